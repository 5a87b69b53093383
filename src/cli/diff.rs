//! `kintsugi diff`: the patch that would bring the Lua on disk up to date.

use super::files::{self, has_extension, identity, with_slashes};
use super::plan::{BuildFlags, Plan};
use super::terminal::{self, counted};
use super::write::is_generated;
use super::{Outcome, Refusal, Status, report};
use crate::emit::Emitted;
use rustc_hash::FxHashSet;
use serde_json::json;
use similar::{ChangeTag, TextDiff};
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::time::Duration;

const EXAMPLES: &str = "\
Examples:
  kintsugi diff src                         Compare with the Lua beside the sources
  kintsugi diff src --against lua --stat
  kintsugi diff src | git apply             Bring the Lua up to date
  kintsugi diff old.ktg --against new.ktg   Compare the Lua of two sources

Exit status: 0 for the same, 1 for different, 2 if it could not compile.";

/// After this, a correct but longer patch is good enough.
const SEARCH_TIME: Duration = Duration::from_secs(5);

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Diff {
    /// A .ktg file or a folder
    #[arg(default_value = ".")]
    path: PathBuf,
    /// The Lua file or folder to compare with, or a second .ktg file [default: where `build` writes]
    #[arg(long, short = 'o', visible_alias = "output", value_name = "FILE_OR_DIR")]
    against: Option<PathBuf>,
    #[command(flatten)]
    flags: BuildFlags,
    /// Count the changed lines of each file instead of showing them
    #[arg(long)]
    stat: bool,
    /// How to report
    #[arg(long, value_enum, default_value_t)]
    format: Format,
}

#[derive(Clone, Copy, Default, PartialEq, clap::ValueEnum)]
enum Format {
    /// A unified diff
    #[default]
    Human,
    /// One JSON object for each file that differs
    Json,
}

/// One file's way from old to new. A side that is absent is a file that does not exist.
struct Change<'p> {
    path: PathBuf,
    old: Option<String>,
    new: Option<&'p Emitted>,
}

struct Hunk {
    /// The `@@ .. @@` part.
    ranges: String,
    function: Option<String>,
    /// Each with its sign and line end.
    lines: Vec<String>,
}

impl Diff {
    pub fn execute(self) -> Outcome {
        let options = self.flags.options();
        let second = self.against.as_deref().filter(|path| has_extension(path, "ktg") && !path.is_dir());
        let plan = Plan::new(&self.path, self.against.as_deref().filter(|_| second.is_none()), &options)?;
        if second.is_some() && self.path.is_dir() {
            return Err(Refusal("a folder cannot be compared with one .ktg file".into()));
        }
        let newer = second.map(|path| Plan::new(path, Some(&plan.units[0].output), &options)).transpose()?;
        if report::has_errors(plan.compilations().chain(newer.iter().flat_map(Plan::compilations)))? {
            return Ok(Status::Trouble);
        }
        let mut changes = match &newer {
            Some(newer) => between(&plan, newer)?,
            None => self.against_disk(&plan)?,
        };
        changes.retain(|change| change.old.as_deref() != change.new_text().as_deref());
        changes.sort_by(|a, b| a.path.cmp(&b.path));
        terminal::print(match self.format {
            Format::Json => changes.iter().map(|change| format!("{}\n", change.as_json(self.stat))).collect(),
            Format::Human if self.stat => statistics(&changes),
            Format::Human => changes.iter().map(Change::as_patch).collect(),
        })?;
        Ok(Status::fault_if(!changes.is_empty()))
    }

    fn against_disk<'p>(&self, plan: &'p Plan) -> Result<Vec<Change<'p>>, Refusal> {
        let mut changes = Vec::new();
        for product in plan.products()? {
            changes.push(Change {
                old: read(&product.path)?,
                path: product.path,
                new: Some(&product.output.emitted),
            });
        }
        let folder = self.against.as_ref().unwrap_or(&self.path);
        if self.path.is_dir() && folder.is_dir() {
            let built: FxHashSet<PathBuf> = changes.iter().map(|change| identity(&change.path)).collect();
            for path in files::files_under(folder)? {
                if has_extension(&path, "lua") && is_generated(&path) && !built.contains(&identity(&path)) {
                    changes.push(Change { old: read(&path)?, path, new: None });
                }
            }
        }
        Ok(changes)
    }
}

fn between<'p>(old: &Plan, new: &'p Plan) -> Result<Vec<Change<'p>>, Refusal> {
    let removed = |product: super::plan::Product| Change {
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
    Ok(changes)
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

    fn hunks(&self) -> Vec<Hunk> {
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
            let mut places = changed.flat_map(|lines| match lines.is_empty() {
                true => vec![(lines.start, lines.start + 1)],
                false => lines.map(|line| (line + 1, line + 1)).collect(),
            });
            let function = places.find_map(|(first, last)| {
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

    /// `git apply` wants a path from the current folder.
    fn name(&self) -> String {
        with_slashes(&files::relative(&self.path, Path::new(".")))
    }

    fn as_patch(&self) -> String {
        let side = |prefix, exists| {
            if exists { quoted(&format!("{prefix}/{}", self.name())) } else { "/dev/null".into() }
        };
        let has_colour = terminal::wants_colour(&std::io::stdout());
        let mut patch =
            format!("--- {}\n+++ {}\n", side("a", self.old.is_some()), side("b", self.new.is_some()));
        for hunk in self.hunks() {
            let heading = format!("{} {}\n", hunk.ranges, hunk.function.as_deref().unwrap_or("(top level)"));
            for line in std::iter::once(&heading).chain(&hunk.lines) {
                let colour =
                    [('+', 32), ('-', 31), ('@', 36)].into_iter().find(|(sign, _)| line.starts_with(*sign));
                match colour.filter(|_| has_colour) {
                    Some((_, colour)) => patch += &format!("\x1b[{colour}m{line}\x1b[0m"),
                    None => patch += line,
                }
                if !line.ends_with('\n') {
                    patch += "\n\\ No newline at end of file\n";
                }
            }
        }
        patch
    }

    fn status(&self) -> &'static str {
        match (&self.old, self.new) {
            (None, _) => "missing",
            (_, None) => "orphaned",
            _ => "changed",
        }
    }

    fn as_json(&self, only_counts: bool) -> serde_json::Value {
        let hunks = self.hunks();
        let (added, removed) = (count(&hunks, '+'), count(&hunks, '-'));
        let mut object =
            json!({ "file": self.name(), "status": self.status(), "added": added, "removed": removed });
        if !only_counts {
            let as_json = |hunk: &Hunk| {
                let lines: Vec<&str> =
                    hunk.lines.iter().map(|line| line.trim_end_matches(['\r', '\n'])).collect();
                json!({ "header": hunk.ranges, "function": hunk.function, "lines": lines })
            };
            object["hunks"] = hunks.iter().map(as_json).collect();
        }
        object
    }
}

/// For each line, counted from 1, the functions that it lies in.
fn owners(functions: &[(String, RangeInclusive<usize>)], lines: usize) -> Vec<Vec<usize>> {
    let mut owners = vec![Vec::new(); lines + 1];
    for (index, (_, range)) in functions.iter().enumerate() {
        range.clone().take_while(|&line| line <= lines).for_each(|line| owners[line].push(index));
    }
    owners
}

fn count(hunks: &[Hunk], sign: char) -> usize {
    hunks.iter().flat_map(|hunk| &hunk.lines).filter(|line| line.starts_with(sign)).count()
}

/// A file name as git spells one in a patch.
fn quoted(name: &str) -> String {
    let is_special = |letter: char| letter.is_ascii_control() || matches!(letter, '"' | '\\');
    if name.contains(is_special) {
        let spelt =
            |letter| if is_special(letter) { format!("\\{:03o}", letter as u8) } else { letter.to_string() };
        return format!("\"{}\"", name.chars().map(spelt).collect::<String>());
    }
    if name.contains(' ') { format!("{name}\t") } else { name.to_string() }
}

fn statistics(changes: &[Change]) -> String {
    let Some(width) = changes.iter().map(|change| change.name().chars().count()).max() else {
        return String::new();
    };
    let (mut text, mut all_added, mut all_removed) = (String::new(), 0, 0);
    for change in changes {
        let hunks = change.hunks();
        let (added, removed) = (count(&hunks, '+'), count(&hunks, '-'));
        text += &format!(
            "{:width$} | +{added} -{removed} {}\n",
            terminal::one_line(&change.name()),
            change.status()
        );
        (all_added, all_removed) = (all_added + added, all_removed + removed);
    }
    let (files, added) = (counted(changes.len(), "file"), counted(all_added, "line"));
    text + &format!("{files} changed, {added} added, {all_removed} removed\n")
}
