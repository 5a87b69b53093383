//! Replacing files whole or not at all.

use super::Refusal;
use crate::base::files;
use crate::emit::GENERATED_MARK;
use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use tempfile::TempPath;

const STAGED_PREFIX: &str = ".kintsugi-";

/// Files written under other names, none of which takes its place until all are complete.
#[derive(Default)]
pub struct Batch {
    staged: Vec<(TempPath, PathBuf)>,
}

impl Batch {
    pub fn add(&mut self, path: &Path, contents: &[u8]) -> Result<(), Refusal> {
        self.stage(path, contents).map_err(Refusal::io("write", path))
    }

    fn stage(&mut self, path: &Path, contents: &[u8]) -> io::Result<()> {
        let existing = fs::metadata(path).ok();
        // Renaming over a device or a pipe would destroy it.
        if existing.as_ref().is_some_and(|existing| !existing.is_file()) {
            return fs::write(path, contents);
        }
        let path = if path.is_symlink() { files::identity(path) } else { path.to_path_buf() };
        let folder = files::folder_of(&path);
        if existing.is_none() {
            fs::create_dir_all(folder)?;
        }
        let create = |path: &Path| File::create_new(path);
        let mut file = tempfile::Builder::new().prefix(STAGED_PREFIX).make_in(folder, create)?;
        file.as_file_mut().write_all(contents)?;
        if let Some(existing) = existing {
            file.as_file().set_permissions(existing.permissions())?;
        }
        self.staged.push((file.into_temp_path(), path));
        Ok(())
    }

    pub fn commit(self) -> Result<(), Refusal> {
        let place = |(file, path): (TempPath, PathBuf)| {
            file.persist(&path).map_err(|failure| Refusal::io("write", &path)(failure.error))
        };
        self.staged.into_iter().try_for_each(place)
    }
}

/// Whether a file is an output, or one on its way to its place.
pub fn is_ours(path: &Path) -> bool {
    path.file_name().is_some_and(|name| name.to_string_lossy().starts_with(STAGED_PREFIX))
        || is_generated(path)
}

/// Whether a file starts with the mark of our outputs.
pub fn is_generated(path: &Path) -> bool {
    let mut start = Vec::new();
    let read = |file: File| file.take(GENERATED_MARK.len() as u64 + 3).read_to_end(&mut start);
    path.is_file()
        && File::open(path).and_then(read).is_ok()
        && start.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&start).starts_with(GENERATED_MARK.as_bytes())
}
