//! The editor's unsaved text, laid over the disk.

use crate::base::files::{Disk, Files, identity};
use crate::base::source::{Origin, SourceFile};
use std::borrow::Cow;
use std::collections::BTreeMap;
use std::io;
use std::ops::Range;
use std::path::Path;

/// The text of each open file, by the file's identity.
#[derive(Clone)]
pub struct Buffers<'t>(BTreeMap<&'t Path, Cow<'t, str>>);

impl<'t> Buffers<'t> {
    /// Of two texts for one file, the later stands.
    pub fn new(texts: impl Iterator<Item = (&'t Path, &'t str)>) -> Self {
        let mut buffers = BTreeMap::new();
        buffers.extend(texts.map(|(path, text)| (path, text.into())));
        Buffers(buffers)
    }

    pub fn paths(&self) -> impl Iterator<Item = &'t Path> {
        self.0.keys().copied()
    }

    /// Whether the file with this identity is open.
    pub fn is_open(&self, path: &Path) -> bool {
        self.0.contains_key(path)
    }

    /// A file as the compiler sees it, whether or not it is open.
    pub fn file(&self, path: &Path) -> Option<SourceFile> {
        Some(SourceFile::new(path.into(), crate::syntax::decoded(self.read(path).ok()?)?, Origin::User))
    }

    /// These buffers with `new` in the place of some ranges of one [`Buffers::file`], given in order.
    pub fn edited(
        mut self,
        path: &'t Path,
        ranges: impl IntoIterator<Item = Range<usize>>,
        new: &str,
    ) -> Self {
        let Some(old) = self.file(path) else { return self };
        let (mut text, mut done) = (String::new(), 0);
        for range in ranges {
            // A file that is not open may have been written since the ranges were found.
            text.extend([old.text.get(done..range.start).unwrap_or_default(), new]);
            done = range.end;
        }
        text += old.text.get(done..).unwrap_or_default();
        self.0.insert(path, text.into());
        self
    }
}

impl Files for Buffers<'_> {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        match self.0.get(&*identity(path)) {
            // The reader drops one byte-order mark, but the editor counts its own as a column.
            Some(text) if text.starts_with('\u{feff}') => Ok(format!("\u{feff}{text}").into()),
            Some(text) => Ok(text.as_bytes().into()),
            None => Disk.read(path),
        }
    }
}
