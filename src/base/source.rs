//! Source files and positions in them.
//!
//! All the files of one compilation share one range of offsets, so a span needs no file id.

use std::ops::Range;
use std::path::PathBuf;
use std::sync::OnceLock;

/// A range of bytes in [`Sources`]. The default span is nowhere.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Span {
    pub start: u32,
    pub end: u32,
}

impl Span {
    pub const NOWHERE: Span = Span { start: 0, end: 0 };

    pub fn is_nowhere(self) -> bool {
        self.start == 0
    }

    /// From this span's start to the end of a later one.
    pub fn to(self, last: Span) -> Span {
        Span { start: self.start, end: last.end.max(self.end) }
    }
}

/// Who wrote a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    User,
    /// It is part of the compiler, as `std` is.
    Embedded,
}

/// One decoded file: UTF-8, with LF line ends.
#[derive(Debug)]
pub struct SourceFile {
    pub path: PathBuf,
    pub text: String,
    /// The offset of the first byte of `text`.
    pub base: u32,
    /// Whether the text is part of the compiler, as `std` is.
    pub embedded: bool,
    line_starts: OnceLock<Vec<u32>>,
}

impl SourceFile {
    /// A file by itself, with the offsets that it would have as the first of a compilation.
    pub fn new(path: PathBuf, text: String, origin: Origin) -> SourceFile {
        SourceFile { path, text, base: 1, embedded: origin == Origin::Embedded, line_starts: OnceLock::new() }
    }

    /// The span of some bytes of `text`.
    pub fn span(&self, bytes: Range<usize>) -> Span {
        Span { start: self.base + bytes.start as u32, end: self.base + bytes.end as u32 }
    }

    /// The bytes of `text` under a span of this file.
    pub fn bytes(&self, span: Span) -> Range<usize> {
        (span.start - self.base) as usize..span.end.saturating_sub(self.base) as usize
    }

    /// The offset in `text` of each line.
    pub fn line_starts(&self) -> &[u32] {
        self.line_starts.get_or_init(|| {
            let breaks = self.text.match_indices('\n').map(|(at, _)| at as u32 + 1);
            std::iter::once(0).chain(breaks).collect()
        })
    }

    /// The line of a compilation-wide offset, from 1.
    pub fn line(&self, offset: u32) -> usize {
        self.line_starts().partition_point(|&start| start <= offset - self.base)
    }
}

/// The files of one compilation.
#[derive(Debug, Default)]
pub struct Sources {
    files: Vec<SourceFile>,
}

impl Sources {
    pub fn add(&mut self, path: PathBuf, text: String, origin: Origin) -> &SourceFile {
        let base = self.files.last().map_or(1, |last| last.base + last.text.len() as u32 + 1);
        self.files.push(SourceFile { base, ..SourceFile::new(path, text, origin) });
        &self.files[self.files.len() - 1]
    }

    pub fn files(&self) -> &[SourceFile] {
        &self.files
    }

    pub fn file_of(&self, span: Span) -> Option<&SourceFile> {
        let after = self.files.partition_point(|file| file.base <= span.start);
        after.checked_sub(1).map(|index| &self.files[index])
    }

    /// The source text under a span, or nothing when it does not lie in one file.
    pub fn text(&self, span: Span) -> &str {
        self.file_of(span).and_then(|file| file.text.get(file.bytes(span))).unwrap_or("")
    }
}
