//! Finding and reading source files. The path `-` stands for standard input.

use super::Refusal;
use super::compile::{Analysis, Compilation, Options, analyse, compile};
use crate::base::files::{Disk, Files, has_extension, identity, read_bounded, tidy};
use rustc_hash::FxHashSet;
use std::ffi::OsStr;
use std::io;
use std::path::{Path, PathBuf};
use walkdir::{DirEntry, WalkDir};

/// Compiles a file, or standard input for `-`.
pub fn compile_path(path: &Path, options: &Options) -> Result<Compilation, Refusal> {
    if !is_standard_stream(path) {
        return compile(&Disk, path, options).map_err(Refusal::io("read", path));
    }
    let (name, text) = read_source(path)?;
    compile_text(name, &text, options)
}

/// The name and bytes of a file, or of standard input for `-`.
pub fn read_source(path: &Path) -> Result<(&Path, Vec<u8>), Refusal> {
    if is_standard_stream(path) {
        let text = read_bounded(io::stdin()).map_err(Refusal::io("read", Path::new("standard input")))?;
        return Ok((Path::new("<stdin>"), text));
    }
    Ok((path, Disk.read(path).map_err(Refusal::io("read", path))?))
}

/// Resolves text as if it were the file `name`, and lets `inspect` look at it.
pub fn analyse_text<T>(
    name: &Path,
    text: &[u8],
    options: &Options,
    inspect: impl FnOnce(Analysis) -> T,
) -> Result<(Compilation, T), Refusal> {
    analyse(&Overlay { name, text }, name, options, inspect).map_err(Refusal::io("read", name))
}

/// Compiles text as if it were the file `name`.
pub fn compile_text(name: &Path, text: &[u8], options: &Options) -> Result<Compilation, Refusal> {
    compile(&Overlay { name, text }, name, options).map_err(Refusal::io("read", name))
}

/// The real files, and one that exists only in memory.
struct Overlay<'t> {
    name: &'t Path,
    text: &'t [u8],
}

impl Files for Overlay<'_> {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        if path == self.name { Ok(self.text.to_vec()) } else { Disk.read(path) }
    }
}

pub fn is_standard_stream(path: &Path) -> bool {
    path.as_os_str() == "-"
}

pub fn is_hidden(name: &OsStr) -> bool {
    name.as_encoded_bytes().starts_with(b".")
}

/// What is directly in a folder, in name order, less what is hidden.
pub fn listing(folder: &Path) -> Result<Vec<PathBuf>, Refusal> {
    let listing = folder.read_dir().and_then(Iterator::collect::<io::Result<Vec<_>>>);
    let names = listing.map_err(Refusal::io("read", folder))?.into_iter().map(|item| item.file_name());
    let mut paths: Vec<PathBuf> =
        names.filter(|name| !is_hidden(name)).map(|name| tidy(&folder.join(name))).collect();
    paths.sort();
    Ok(paths)
}

/// The .ktg files directly in a folder, in name order.
pub fn sources_in(folder: &Path) -> Result<Vec<PathBuf>, Refusal> {
    let mut sources = listing(folder)?;
    sources.retain(|path| has_extension(path, "ktg") && !path.is_dir());
    Ok(sources)
}

/// The folders directly in a folder, in name order.
pub fn folders_in(folder: &Path) -> Result<Vec<PathBuf>, Refusal> {
    let mut folders = listing(folder)?;
    folders.retain(|path| path.is_dir() && !leads_up(path));
    Ok(folders)
}

/// Whether a path is a link to a folder above it, which a search would never get out of.
fn leads_up(path: &Path) -> bool {
    path.is_symlink() && {
        let real = identity(path);
        path.ancestors().skip(1).any(|above| identity(above).starts_with(&real))
    }
}

/// Every file under a folder, less what is hidden: in name order, and a folder's files before its folders.
pub fn files_under(folder: &Path) -> Result<Vec<PathBuf>, Refusal> {
    let is_folder =
        |item: &DirEntry| item.file_type().is_dir() || item.path_is_symlink() && item.path().is_dir();
    let walk = WalkDir::new(folder)
        .min_depth(1)
        .sort_by_key(move |item| (is_folder(item), item.file_name().to_owned()));
    let mut files = Vec::new();
    for item in walk.into_iter().filter_entry(|item| !is_hidden(item.file_name())) {
        let item = item.map_err(|error| {
            let path = error.path().filter(|path| *path != folder).map_or(folder.into(), tidy);
            Refusal::io("read", &path)(error.into_io_error().unwrap_or(io::ErrorKind::Other.into()))
        })?;
        let path = tidy(item.path());
        if path.is_file() {
            files.push(path);
        } else if item.path_is_symlink() && path.is_dir() && !leads_up(&path) {
            // The walk follows no link itself: it would fail at a broken one, and enter one that leads above its root.
            files.extend(files_under(&path)?);
        }
    }
    Ok(files)
}

pub fn no_sources(folder: &Path) -> Refusal {
    Refusal(format!("there are no .ktg files in {}", folder.display()))
}

/// The files that a command has read, by whatever name or link they are reached.
pub struct Inputs {
    paths: FxHashSet<PathBuf>,
    files: FxHashSet<FileId>,
}

impl Inputs {
    pub fn new<'p>(paths: impl Iterator<Item = &'p PathBuf>) -> Inputs {
        let spellings: FxHashSet<_> = paths.collect();
        Inputs {
            files: spellings.iter().filter_map(|path| file_id(path)).collect(),
            paths: spellings.into_iter().map(|path| identity(path)).collect(),
        }
    }

    pub fn contains(&self, path: &Path) -> bool {
        !is_standard_stream(path)
            && (self.paths.contains(&identity(path))
                || file_id(path).is_some_and(|id| self.files.contains(&id)))
    }

    /// Each path as [`identity`] gives it.
    pub fn into_paths(self) -> FxHashSet<PathBuf> {
        self.paths
    }
}

/// A device, and the number of a file on it.
type FileId = (u64, u64);

/// The number of a plain file, or for `-` that of the file that standard input comes from.
#[cfg(unix)]
fn file_id(path: &Path) -> Option<FileId> {
    use std::os::{fd::AsFd, unix::fs::MetadataExt};
    let metadata = match is_standard_stream(path) {
        true => std::fs::File::from(io::stdin().as_fd().try_clone_to_owned().ok()?).metadata(),
        false => path.metadata(),
    };
    metadata.ok().filter(|metadata| metadata.is_file()).map(|metadata| (metadata.dev(), metadata.ino()))
}

#[cfg(not(unix))]
fn file_id(_: &Path) -> Option<FileId> {
    None
}

#[cfg(all(test, unix))]
mod tests {
    use super::files_under;

    #[test]
    fn a_walk_lists_files_first_and_follows_only_links_that_lead_aside() {
        let folder = tempfile::tempdir().unwrap();
        let game = folder.path().join("game");
        for file in ["game/z", "game/a/y", "game/a/b/x", "game/.hidden/w", "game/a/.v", "side/u"] {
            let path = folder.path().join(file);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, "").unwrap();
        }
        for (link, target) in
            [("l", "z"), ("s", "../side"), ("a/up", ".."), ("out", ".."), ("broken", "none")]
        {
            std::os::unix::fs::symlink(target, game.join(link)).unwrap();
        }
        assert_eq!(
            files_under(&game).unwrap(),
            ["l", "z", "a/y", "a/b/x", "s/u"].map(|file| game.join(file))
        );
    }
}
