//! Finding and reading source files.

use crate::base::files::{Disk, Files};
pub use crate::base::files::{folder_of, identity, read_bounded, tidy};
use crate::cli::Refusal;
use crate::driver::compile::{Analysis, Compilation, Options, analyse, compile};
use rustc_hash::FxHashSet;
use std::io;
use std::path::{Component, Path, PathBuf};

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

pub fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension().is_some_and(|found| found.eq_ignore_ascii_case(extension))
}

/// What is directly in a folder, in name order, without hidden entries.
pub fn entries(folder: &Path) -> Result<Vec<PathBuf>, Refusal> {
    let listing = folder.read_dir().and_then(Iterator::collect::<io::Result<Vec<_>>>);
    let names = listing.map_err(Refusal::io("read", folder))?.into_iter().map(|entry| entry.file_name());
    let mut paths: Vec<PathBuf> = names
        .filter(|name| !name.as_encoded_bytes().starts_with(b"."))
        .map(|name| tidy(&folder.join(name)))
        .collect();
    paths.sort();
    Ok(paths)
}

/// The .ktg files directly in a folder, in name order.
pub fn sources_in(folder: &Path) -> Result<Vec<PathBuf>, Refusal> {
    let mut sources = entries(folder)?;
    sources.retain(|path| has_extension(path, "ktg") && !path.is_dir());
    Ok(sources)
}

/// The folders directly in a folder, but for links that lead back up and would never end.
pub fn folders_in(folder: &Path) -> Result<Vec<PathBuf>, Refusal> {
    let leads_up = |link: &Path| {
        let real = identity(link);
        link.ancestors().skip(1).any(|above| identity(above).starts_with(&real))
    };
    let mut folders = entries(folder)?;
    folders.retain(|path| path.is_dir() && !(path.is_symlink() && leads_up(path)));
    Ok(folders)
}

/// Every file under a folder, in a fixed order.
pub fn files_under(folder: &Path) -> Result<Vec<PathBuf>, Refusal> {
    let mut files = entries(folder)?;
    files.retain(|path| path.is_file());
    for inner in folders_in(folder)? {
        files.extend(files_under(&inner)?);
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

    /// Each as [`identity`] gives it.
    pub fn into_paths(self) -> FxHashSet<PathBuf> {
        self.paths
    }
}

/// A device, and the number of a file on it.
type FileId = (u64, u64);

/// Of a plain file, or for `-` of the one that standard input comes from.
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

/// The way from `folder` to `path`.
pub fn relative(path: &Path, folder: &Path) -> PathBuf {
    if let Ok(inside) = tidy(path).strip_prefix(tidy(folder))
        && inside.components().all(|part| matches!(part, Component::Normal(_)))
    {
        return inside.to_path_buf();
    }
    let (path, folder) = (identity(path), identity(folder));
    let shared = path.components().zip(folder.components()).take_while(|(a, b)| a == b).count();
    let up = folder.components().skip(shared).map(|_| Component::ParentDir);
    up.chain(path.components().skip(shared)).collect()
}

/// A path for a message.
pub fn shown(path: &Path) -> String {
    crate::cli::terminal::one_line(&path.to_string_lossy())
}

/// A path with `/` between its parts, on every system.
pub fn with_slashes(path: &Path) -> String {
    path.to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/")
}
