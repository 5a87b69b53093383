//! Finds the programs that a file belongs to.
//!
//! What reaches a module's functions depends on their callers, and so do its diagnostics and the
//! uses of its words. A module is therefore analysed through the files that import it.

use super::Buffers;
use crate::base::files::{Files, identity};
use crate::base::name::Names;
use crate::base::source::{Origin, Sources};
use crate::driver::sources::is_hidden;
use crate::syntax::{self, Datum, TextKind, Value};
use bumpalo::Bump;
use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::path::{Path, PathBuf};
use std::time::SystemTime;
use walkdir::WalkDir;

/// Bounds the search when the editor was started somewhere vast, such as a home folder.
const MOST_NAMES: usize = 50_000;

pub struct Workspace {
    folders: Vec<PathBuf>,
    /// What each saved file imports, and when the file was written.
    saved: BTreeMap<PathBuf, (Option<SystemTime>, Vec<PathBuf>)>,
    /// For each imported file, those that import it.
    importers: Option<BTreeMap<PathBuf, Vec<PathBuf>>>,
}

impl Workspace {
    /// `folders` are the identities of those that the editor has open.
    pub fn new(folders: Vec<PathBuf>) -> Self {
        Self { folders, saved: BTreeMap::new(), importers: None }
    }

    /// The imports are looked for again when next needed.
    pub fn forget_imports(&mut self) {
        self.importers = None;
    }

    /// The files that reach `path` and that nothing imports, open ones first; or `path` itself.
    pub fn entries(&mut self, path: &Path, buffers: &Buffers) -> Vec<PathBuf> {
        let importers = self.importers.take().unwrap_or_else(|| self.find_importers(buffers));
        let (mut seen, mut pending, mut entries) = (BTreeSet::from([path]), vec![path], Vec::new());
        while let Some(file) = pending.pop() {
            match importers.get(file) {
                Some(users) => {
                    pending.extend(users.iter().map(PathBuf::as_path).filter(|user| seen.insert(user)))
                }
                None => entries.push(file.to_path_buf()),
            }
        }
        if entries.is_empty() {
            entries.push(path.to_path_buf());
        }
        entries.sort_by_key(|entry| (!buffers.is_open(entry), entry.clone()));
        self.importers = Some(importers);
        entries
    }

    fn find_importers(&mut self, buffers: &Buffers) -> BTreeMap<PathBuf, Vec<PathBuf>> {
        let mut importers: BTreeMap<PathBuf, Vec<PathBuf>> = BTreeMap::new();
        let mut earlier = std::mem::take(&mut self.saved);
        for file in self.source_files(buffers) {
            let is_open = buffers.is_open(&file);
            let written = file.metadata().and_then(|about| about.modified()).ok().filter(|_| !is_open);
            let unchanged = earlier.remove(&file).filter(|(then, _)| written.is_some() && *then == written);
            let imports = unchanged.map_or_else(|| imports_of(&file, buffers), |(_, imports)| imports);
            for import in &imports {
                importers.entry(import.clone()).or_default().push(file.clone());
            }
            self.saved.insert(file, (written, imports));
        }
        importers
    }

    /// The open files, and the `.ktg` files in the workspace or beside an open file.
    fn source_files(&self, buffers: &Buffers) -> BTreeSet<PathBuf> {
        let mut files: BTreeSet<PathBuf> = buffers.paths().map(PathBuf::from).collect();
        let beside = buffers.paths().filter_map(|file| Some((file.parent()?.to_path_buf(), Search::Shallow)));
        let mut pending: VecDeque<_> =
            beside.chain(self.folders.iter().map(|top| (top.clone(), Search::Deep))).collect();
        let (mut seen, mut budget) = (BTreeSet::new(), MOST_NAMES);
        // One level at a time, so that a vast folder cannot use up the budget before its neighbours are seen.
        while let Some((folder, search)) = pending.pop_front()
            && budget > 0
        {
            if !seen.insert((folder.clone(), search)) {
                continue;
            }
            for item in WalkDir::new(folder).min_depth(1).max_depth(1).into_iter().flatten().take(budget) {
                budget -= 1;
                let name = item.file_name();
                if is_hidden(name) || name == "node_modules" {
                    continue;
                }
                if item.file_type().is_dir() {
                    pending.extend((search == Search::Deep).then(|| (item.into_path(), search)));
                } else if name.as_encoded_bytes().ends_with(b".ktg") && item.path().is_file() {
                    files.insert(identity(item.path()));
                }
            }
        }
        files
    }
}

/// Whether the folders inside a folder are searched too.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Search {
    Shallow,
    Deep,
}

fn imports_of(file: &Path, buffers: &Buffers) -> Vec<PathBuf> {
    let mentions_a_module = |bytes: &Vec<u8>| bytes.contains(&b'%');
    let Some(bytes) = buffers.read(file).ok().filter(mentions_a_module) else { return Vec::new() };
    let arena = Bump::new();
    let (names, mut sources) = (Names::new(&arena), Sources::default());
    let mut pending: Vec<&[Value]> =
        vec![syntax::read_file(file.into(), bytes, Origin::User, &mut sources, &names, &mut Vec::new())];
    let mut imports = Vec::new();
    while let Some(values) = pending.pop() {
        for (index, value) in values.iter().enumerate() {
            let after = |word| index > 0 && values[index - 1].is_word(word);
            match value.datum {
                Datum::Block(inner) | Datum::Paren(inner) => pending.push(inner),
                Datum::Text(TextKind::File, name)
                    if ["import", "import/fresh", "load/eval"].into_iter().any(after) =>
                {
                    let folder = file.parent().unwrap_or(file);
                    imports.push(identity(&folder.join(&*String::from_utf8_lossy(name))));
                }
                _ => {}
            }
        }
    }
    imports
}
