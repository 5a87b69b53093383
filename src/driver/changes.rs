//! How the Lua of a project differs from the Lua on disk, or from another project's.

use super::Refusal;
use super::project::{Product, Project};
use super::sources::files_under;
use super::write::is_generated;
use crate::base::files::{has_extension, identity};
use crate::emit::Emitted;
use rustc_hash::FxHashSet;
use similar::{ChangeTag, TextDiff};
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::time::Duration;

/// After searching this long for the shortest patch, a longer one is good enough.
const SEARCH_TIME: Duration = Duration::from_secs(5);

/// One file's way from old to new. A side that is absent is a file that does not exist.
pub struct Change<'p> {
    pub path: PathBuf,
    old: Option<String>,
    new: Option<&'p Emitted>,
}

pub struct Hunk {
    /// The `@@ .. @@` part.
    pub ranges: String,
    /// The function of the new Lua that the first change lies in.
    pub function: Option<String>,
    /// The lines, each with its sign and line end.
    pub lines: Vec<String>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum FileStatus {
    /// There is no old file.
    Missing,
    /// There is no new file.
    Orphaned,
    Changed,
}

/// From the Lua on disk to a project's. A generated file under `folder` that the project lacks is removed.
pub fn against_disk<'p>(project: &'p Project, folder: Option<&Path>) -> Result<Vec<Change<'p>>, Refusal> {
    let mut changes = Vec::new();
    for product in project.products()? {
        changes.push(Change {
            old: read(&product.path)?,
            path: product.path,
            new: Some(&product.output.emitted),
        });
    }
    if let Some(folder) = folder {
        let built: FxHashSet<PathBuf> = changes.iter().map(|change| identity(&change.path)).collect();
        for path in files_under(folder)? {
            if has_extension(&path, "lua") && is_generated(&path) && !built.contains(&identity(&path)) {
                changes.push(Change { old: read(&path)?, path, new: None });
            }
        }
    }
    Ok(differing(changes))
}

/// From one project's Lua to another's.
pub fn between<'p>(old: &Project, new: &'p Project) -> Result<Vec<Change<'p>>, Refusal> {
    let removed = |product: Product| Change {
        path: product.path,
        old: Some(product.output.emitted.lua.clone()),
        new: None,
    };
    let mut changes: Vec<Change> = old.products()?.into_iter().map(removed).collect();
    for product in new.products()? {
        let new = Some(&product.output.emitted);
        match changes.iter_mut().find(|change| change.path == product.path) {
            Some(change) => change.new = new,
            None => changes.push(Change { path: product.path, old: None, new }),
        }
    }
    Ok(differing(changes))
}

/// The changes that change something, in path order.
fn differing(mut changes: Vec<Change>) -> Vec<Change> {
    changes.retain(|change| change.old != change.new_text());
    changes.sort_by(|a, b| a.path.cmp(&b.path));
    changes
}

fn read(path: &Path) -> Result<Option<String>, Refusal> {
    match std::fs::read(path) {
        Err(error) if error.kind() == std::io::ErrorKind::NotFound => Ok(None),
        result => Ok(Some(String::from_utf8_lossy(&result.map_err(Refusal::io("read", path))?).into_owned())),
    }
}

impl Change<'_> {
    /// The new Lua with the old file's mark and line ends, so that they are no difference and the patch applies.
    fn new_text(&self) -> Option<String> {
        let (new, saved) = (&self.new?.lua, self.old.as_deref().unwrap_or_default());
        let (mark, old) = saved.split_at(saved.len() - saved.strip_prefix('\u{feff}').unwrap_or(saved).len());
        Some(match old.split_inclusive('\n').next() {
            _ if old.replace("\r\n", "\n") == *new => saved.to_string(),
            Some(first) if first.ends_with("\r\n") => mark.to_string() + &new.replace('\n', "\r\n"),
            _ => mark.to_string() + new,
        })
    }

    pub fn status(&self) -> FileStatus {
        match (&self.old, self.new) {
            (None, _) => FileStatus::Missing,
            (_, None) => FileStatus::Orphaned,
            _ => FileStatus::Changed,
        }
    }

    pub fn hunks(&self) -> Vec<Hunk> {
        let new = self.new_text().unwrap_or_default();
        let old: Vec<&str> = self.old.as_deref().unwrap_or_default().split_inclusive('\n').collect();
        let new: Vec<&str> = new.split_inclusive('\n').collect();
        let diff = TextDiff::configure().timeout(SEARCH_TIME).diff_slices(&old, &new);
        let functions = self.new.map_or(&[][..], |new| &new.functions);
        let owners = owners(functions, new.len());
        let hunk = |operations: Vec<similar::DiffOp>| {
            let changed = operations.iter().filter(|operation| operation.tag() != similar::DiffTag::Equal);
            let changed = changed.map(similar::DiffOp::new_range);
            // Removed lines belong to the function around the gap that they leave.
            let mut touched = changed.flat_map(|lines| match lines.is_empty() {
                true => vec![(lines.start, lines.start + 1)],
                false => lines.map(|line| (line + 1, line + 1)).collect(),
            });
            let function = touched.find_map(|(first, last)| {
                let mut around = owners.get(first)?.iter().rev().map(|&index| &functions[index]);
                around.find(|(_, lines)| lines.contains(&last))
            });
            let changes = operations.iter().flat_map(|operation| diff.iter_changes(operation));
            let sign = |tag| match tag {
                ChangeTag::Equal => ' ',
                ChangeTag::Delete => '-',
                ChangeTag::Insert => '+',
            };
            Hunk {
                ranges: similar::udiff::UnifiedHunkHeader::new(&operations).to_string(),
                function: function.map(|(name, _)| name.clone()),
                lines: changes.map(|change| format!("{}{}", sign(change.tag()), change.value())).collect(),
            }
        };
        diff.grouped_ops(3).into_iter().filter(|operations| !operations.is_empty()).map(hunk).collect()
    }
}

/// For each line, counted from 1, the functions that it lies in.
fn owners(functions: &[(String, RangeInclusive<usize>)], lines: usize) -> Vec<Vec<usize>> {
    let mut owners = vec![Vec::new(); lines + 1];
    for (index, (_, range)) in functions.iter().enumerate() {
        for line in range.clone().take_while(|&line| line <= lines) {
            owners[line].push(index);
        }
    }
    owners
}
