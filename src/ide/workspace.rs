//! Finds the programs that a file belongs to.
//!
//! What reaches a module's functions depends on their callers, and so do its diagnostics and the
//! uses of its words. A module is therefore analysed through the files that import it.

use crate::base::files::Files;
use crate::base::name::Names;
use crate::base::source::Sources;
use crate::lsp::documents::{Documents, path_of};
use crate::syntax::{self, Datum, TextKind, Value};
use bumpalo::Bump;
use serde_json::Value as Json;
use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

/// Bounds the search when the editor was started somewhere vast, such as a home folder.
const MAX_ENTRIES: usize = 50_000;

pub struct Project {
    folders: Vec<PathBuf>,
    /// What each saved file imports, and when the file was written.
    saved: BTreeMap<PathBuf, (Option<SystemTime>, Vec<PathBuf>)>,
    /// For each imported file, those that import it.
    importers: Option<BTreeMap<PathBuf, Vec<PathBuf>>>,
}

impl Project {
    /// From the parameters of `initialize`.
    pub fn new(parameters: &Json) -> Self {
        let listed =
            parameters["workspaceFolders"].as_array().into_iter().flatten().map(|folder| &folder["uri"]);
        let uris = listed.chain([&parameters["rootUri"]]).filter_map(|uri| uri.as_str()?.parse().ok());
        let folders = uris.filter_map(|uri| path_of(&uri).canonicalize().ok()).collect();
        Self { folders, saved: BTreeMap::new(), importers: None }
    }

    /// The imports are looked for again when next needed.
    pub fn forget_imports(&mut self) {
        self.importers = None;
    }

    /// The files that reach `path` and that nothing imports, open ones first; or `path` itself.
    pub fn entries(&mut self, path: &Path, documents: &Documents) -> Vec<PathBuf> {
        let importers = self.importers.take().unwrap_or_else(|| self.find_importers(documents));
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
        entries.sort_by_key(|entry| (documents.at(entry).is_none(), entry.clone()));
        self.importers = Some(importers);
        entries
    }

    fn find_importers(&mut self, documents: &Documents) -> BTreeMap<PathBuf, Vec<PathBuf>> {
        let mut importers: BTreeMap<PathBuf, Vec<PathBuf>> = BTreeMap::new();
        let mut earlier = std::mem::take(&mut self.saved);
        for file in self.source_files(documents) {
            let is_open = documents.at(&file).is_some();
            let written = file.metadata().and_then(|about| about.modified()).ok().filter(|_| !is_open);
            let unchanged = earlier.remove(&file).filter(|(then, _)| written.is_some() && *then == written);
            let imports = unchanged.map_or_else(|| imports_of(&file, documents), |(_, imports)| imports);
            for import in &imports {
                importers.entry(import.clone()).or_default().push(file.clone());
            }
            self.saved.insert(file, (written, imports));
        }
        importers
    }

    /// The open files, and the `.ktg` files in the workspace or beside an open file.
    fn source_files(&self, documents: &Documents) -> BTreeSet<PathBuf> {
        let mut files: BTreeSet<PathBuf> = documents.latest_first().map(|open| open.path.clone()).collect();
        let beside = files.iter().filter_map(|file| Some((file.parent()?.to_path_buf(), false)));
        let mut pending: VecDeque<_> =
            beside.chain(self.folders.iter().map(|top| (top.clone(), true))).collect();
        let (mut seen, mut budget) = (BTreeSet::new(), MAX_ENTRIES);
        while let Some((folder, deep)) = pending.pop_front() {
            if !seen.insert((folder.clone(), deep)) {
                continue;
            }
            for entry in std::fs::read_dir(folder).into_iter().flatten().flatten().take(budget) {
                budget -= 1;
                let name = entry.file_name().to_string_lossy().into_owned();
                if name.starts_with('.') || name == "node_modules" {
                    continue;
                }
                if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
                    pending.extend(deep.then(|| (entry.path(), true)));
                } else if name.ends_with(".ktg") && entry.path().is_file() {
                    files.insert(documents.identity(&entry.path()));
                }
            }
        }
        files
    }
}

fn imports_of(file: &Path, documents: &Documents) -> Vec<PathBuf> {
    let mentions_a_module = |bytes: &Vec<u8>| bytes.contains(&b'%');
    let Some(bytes) = documents.read(file).ok().filter(mentions_a_module) else { return Vec::new() };
    let arena = Bump::new();
    let (names, mut sources) = (Names::new(&arena), Sources::default());
    let mut pending: Vec<&[Value]> =
        vec![syntax::read_file(file.into(), bytes, false, &mut sources, &names, &mut Vec::new())];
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
                    imports.push(documents.identity(&folder.join(&*String::from_utf8_lossy(name))));
                }
                _ => {}
            }
        }
    }
    imports
}
