//! Where files come from, when two paths name the same one, and how a path is spelt.

use rustc_hash::FxHashMap;
use std::cell::RefCell;
use std::io::{self, Read};
use std::path::{Component, Path, PathBuf};
use std::rc::Rc;

/// The most bytes that a source file may have.
pub const MAX_FILE_SIZE: usize = 64 << 20;

/// Where the compiler gets files, so that an editor can supply unsaved text.
pub trait Files {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>>;

    /// The file's [`identity`]. Only files that have nothing to do with the disk need another.
    fn identity(&self, path: &Path) -> PathBuf {
        identity(path)
    }

    /// Where to keep the files that compile-time code reads, if they must outlast one compilation.
    fn kept_data(&self) -> Option<Rc<KeptData>> {
        None
    }
}

/// Files by their paths, each with its bytes or the reason why it could not be read.
pub type KeptData = RefCell<FxHashMap<PathBuf, Result<Vec<u8>, String>>>;

/// The real files.
pub struct Disk;

impl Files for Disk {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        read_bounded(std::fs::File::open(path)?)
    }
}

/// Reads one byte more than the largest source, so that a larger one is refused without being held.
pub fn read_bounded(reader: impl Read) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    reader.take(MAX_FILE_SIZE as u64 + 1).read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// One spelling for every path that reaches the same file, whether or not the file exists yet.
pub fn identity(path: &Path) -> PathBuf {
    let path = Path::new(".").join(path);
    path.canonicalize().unwrap_or_else(|_| {
        let mut resolved = PathBuf::new();
        for part in path.components() {
            match part {
                Component::ParentDir => _ = resolved.pop(),
                _ => resolved.push(part),
            }
            // Even after a part that is absent, `..` may lead back to a link that exists.
            resolved = resolved.canonicalize().unwrap_or(resolved);
        }
        resolved
    })
}

/// The path `written` in a file of `folder`, without `.` and without each `..` that undoes a plain folder.
pub fn joined(folder: &Path, written: &[u8]) -> PathBuf {
    let mut result = PathBuf::new();
    for part in folder.join(&*String::from_utf8_lossy(written)).components() {
        match (part, result.components().next_back()) {
            (Component::CurDir, _) => {}
            (Component::ParentDir, Some(Component::Normal(_))) if !result.is_symlink() => _ = result.pop(),
            _ => result.push(part),
        }
    }
    result
}

/// The same path without `./`.
pub fn tidy(path: &Path) -> PathBuf {
    path.components().filter(|part| *part != Component::CurDir).collect()
}

/// The folder that holds a file; `.` for a bare name.
pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

pub fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension().is_some_and(|found| found.eq_ignore_ascii_case(extension))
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

/// A path for a message. It cannot steer a terminal, or pass for a line of the message.
pub fn shown(path: impl AsRef<Path>) -> String {
    path.as_ref().to_string_lossy().replace(char::is_control, "\u{fffd}")
}

/// A path with `/` between its parts, on every system.
pub fn with_slashes(path: &Path) -> String {
    path.to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/")
}

/// The system's words for a failure, without its number.
pub fn describe(error: &io::Error) -> String {
    let text = error.to_string();
    text.split(" (os error").next().unwrap_or(&text).to_string()
}

#[cfg(all(test, unix))]
mod tests {
    use super::identity;

    #[test]
    fn every_way_to_a_file_has_one_identity_before_and_after_it_is_written() {
        let folder = tempfile::tempdir().unwrap();
        let root = folder.path().canonicalize().unwrap();
        std::fs::create_dir_all(root.join("real/inner")).unwrap();
        std::os::unix::fs::symlink("real/inner", root.join("link")).unwrap();
        let file = root.join("real/inner/a.ktg");
        for _ in ["absent", "present"] {
            for way in ["real/./inner/a.ktg", "link/a.ktg", "link/../inner/a.ktg", "absent/../link/a.ktg"] {
                assert_eq!(identity(&root.join(way)), file, "{way}");
            }
            std::fs::write(&file, "").unwrap();
        }
    }
}
