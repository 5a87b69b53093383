//! References and rename, over every program that shares the files concerned.

use super::hover::name_at;
use super::mentions::{Mention, group_at, groups};
use super::model::{Model, ask, ask_through};
use super::{Buffers, Workspace};
use crate::base::code::Code;
use crate::base::files::identity;
use crate::base::source::Span;
use crate::driver::compile::{Options, compile};
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::path::{Path, PathBuf};

/// A file's identity and a byte of its text. Unlike a span, it means the same in every program.
type Location = (PathBuf, usize);

/// The mentions of one thing, each with whether it is a definition.
type Group = BTreeMap<Location, bool>;

/// Every mention of one thing.
pub struct References {
    name: String,
    mentions: Group,
    /// The entry files of the programs that were searched.
    entries: BTreeSet<PathBuf>,
}

/// Which mentions to list.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Wanted {
    All,
    WithoutDefinitions,
}

impl References {
    /// By each file's identity, the bytes of the mentions in its [`Buffers::file`], in order.
    pub fn by_file(&self, wanted: Wanted) -> BTreeMap<&Path, Vec<Range<usize>>> {
        let mut files: BTreeMap<&Path, Vec<_>> = BTreeMap::new();
        for ((path, start), &is_definition) in &self.mentions {
            if wanted == Wanted::All || !is_definition {
                files.entry(path).or_default().push(*start..start + self.name.len());
            }
        }
        files
    }
}

/// The mentions, in the model's own file, of the name at an offset.
pub fn highlights(model: &Model, at: u32) -> Option<Vec<Span>> {
    let part = name_at(model, at)?;
    let is_here = |span| model.sources.file_of(span).is_some_and(|file| file.base == model.file.base);
    let spans = group_at(model, part.text, part.span)?.into_iter().map(|mention| mention.span);
    Some(spans.filter(|&span| is_here(span)).collect())
}

/// The name at an offset, if it is one that a rename could change.
pub fn name_to_rename(model: &Model, at: u32) -> Option<Span> {
    let part = name_at(model, at)?;
    group_at(model, part.text, part.span).map(|_| part.span)
}

/// The mentions to replace with `new`, or why the rename is refused. The edit is tried first, and must
/// not change what any word means.
pub fn rename(
    path: &Path,
    byte: usize,
    new: &str,
    buffers: &Buffers,
    workspace: &mut Workspace,
) -> Result<References, String> {
    if !crate::syntax::is_word(new) {
        return Err(format!("`{new}` is not a word"));
    }
    let found = references(path, byte, buffers, workspace)
        .filter(|found| found.mentions.values().any(|&is_definition| is_definition))
        .ok_or("only a word or field that the program itself defines can be renamed")?;
    let mut renamed = buffers.clone();
    for (path, ranges) in found.by_file(Wanted::All) {
        renamed = renamed.edited(path, ranges, new);
    }
    for entry in &found.entries {
        let meaning = |buffers| meaning(entry, buffers, [&found.name, new]);
        let Some((before, after)) = meaning(buffers).zip(meaning(&renamed)) else { continue };
        if after.errors > before.errors || (after.errors == before.errors && after.lines != before.lines) {
            let (old, entry) = (&found.name, entry.display());
            return Err(format!("renaming `{old}` to `{new}` would change what a word means in {entry}"));
        }
    }
    Ok(found)
}

/// What a sound rename keeps of a program.
struct Meaning {
    errors: usize,
    /// For each thing with the old or the new name, the lines of its mentions.
    lines: Vec<Vec<usize>>,
}

fn meaning(entry: &Path, buffers: &Buffers, names: [&str; 2]) -> Option<Meaning> {
    let diagnostics = compile(buffers, entry, &Options::default()).ok()?.diagnostics;
    // In a function that nothing calls, an unbound word is only a warning.
    let errors =
        diagnostics.iter().filter(|found| found.is_error() || found.code == Code::UnboundWord).count();
    Some(Meaning { errors, lines: ask_through(entry, entry, buffers, |model| mention_lines(model, names))? })
}

fn mention_lines(model: &Model, names: [&str; 2]) -> Vec<Vec<usize>> {
    let line = |span| model.sources.file_of(span).map_or(0, |file| file.line(span.start));
    let groups = names.into_iter().flat_map(|name| groups(model, name));
    let mut lines: Vec<Vec<usize>> =
        groups.map(|group| group.iter().map(|mention| line(mention.span)).collect()).collect();
    lines.sort();
    lines
}

/// The mentions of the name at a byte of the file whose identity is `path`.
pub fn references(
    path: &Path,
    byte: usize,
    buffers: &Buffers,
    workspace: &mut Workspace,
) -> Option<References> {
    workspace.forget_imports();
    let (name, start) = ask(path, buffers, workspace, |model| {
        let part = name_at(model, model.file.base + byte as u32)?;
        Some((part.text.to_string(), (path.to_path_buf(), model.file.bytes(part.span).start)))
    })??;
    let mut found = References { name, mentions: Group::new(), entries: BTreeSet::new() };
    let (mut others, mut searched, mut files) =
        (Vec::<Group>::new(), BTreeSet::new(), vec![path.to_path_buf()]);
    while let Some(file) = files.pop() {
        let mut entries = workspace.entries(&file, buffers);
        entries.push(file.clone());
        for entry in entries {
            // A module is analysed alone only if no importer got as far as the mention.
            let is_reached = entry == path && others.iter().any(|group| group.contains_key(&start));
            if (entry != file || (entry == path && !is_reached)) && found.entries.insert(entry.clone()) {
                others.extend(
                    ask_through(&entry, &entry, buffers, |model| located(model, &found.name))
                        .unwrap_or_default(),
                );
            }
        }
        searched.insert(file);
        let is_linked = |group: &Group, known: &Group| {
            group.keys().any(|location| *location == start || known.contains_key(location))
        };
        while let Some(linked) = others.iter().position(|group| is_linked(group, &found.mentions)) {
            for (location, is_definition) in others.swap_remove(linked) {
                *found.mentions.entry(location).or_default() |= is_definition;
            }
        }
        files.extend(
            found.mentions.keys().map(|location| &location.0).find(|file| !searched.contains(*file)).cloned(),
        );
    }
    Some(found).filter(|found| !found.mentions.is_empty())
}

/// The mentions of each thing with a name.
fn located(model: &Model, name: &str) -> Vec<Group> {
    let own = model.sources.files().iter().filter(|file| !file.embedded);
    let identities: BTreeMap<u32, PathBuf> = own.map(|file| (file.base, identity(&file.path))).collect();
    let location = |mention: Mention| {
        let file = model.sources.file_of(mention.span)?;
        let start = file.bytes(mention.span).start;
        Some(((identities.get(&file.base)?.clone(), start), mention.is_definition))
    };
    groups(model, name).into_iter().map(|group| group.into_iter().filter_map(location).collect()).collect()
}
