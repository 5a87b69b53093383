//! Spans as people count: lines and columns from 1, with columns in characters.

use crate::base::files;
use crate::base::source::{SourceFile, Sources, Span};
use rustc_hash::FxHashMap;
use std::ops::Range;

/// A long line's characters are counted once, in stretches of this many bytes.
const STRETCH: usize = 4096;

pub struct Position {
    pub file: String,
    pub line: usize,
    pub column: usize,
}

impl Position {
    pub fn of(sources: &Sources, span: Span) -> Option<Position> {
        Positions::new(sources).ends(span).map(|(start, _)| start)
    }
}

/// `file:line:column`, with any control character in the name replaced.
impl std::fmt::Display for Position {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(out, "{}:{}:{}", files::shown(&self.file), self.line, self.column)
    }
}

/// Places many spans, in time that does not grow with the length of their lines.
pub struct Positions<'s> {
    sources: &'s Sources,
    /// By the offset of a line, the characters up to the end of each stretch.
    counts: FxHashMap<u32, Vec<usize>>,
}

impl<'s> Positions<'s> {
    pub fn new(sources: &'s Sources) -> Self {
        Self { sources, counts: FxHashMap::default() }
    }

    pub fn ends(&mut self, span: Span) -> Option<(Position, Position)> {
        let (file, range) = locate(self.sources, span)?;
        let file = &self.sources.files()[file];
        Some((self.at(file, range.start), self.at(file, range.end)))
    }

    fn at(&mut self, file: &SourceFile, offset: usize) -> Position {
        let line = file.line(file.base + offset as u32);
        let start = file.line_starts()[line - 1];
        let (stretches, rest) = file.text.as_bytes()[start as usize..offset].as_chunks::<STRETCH>();
        let mut column = characters(rest) + 1;
        if let Some(last) = stretches.len().checked_sub(1) {
            let counts = self.counts.entry(file.base + start).or_default();
            for stretch in stretches.iter().skip(counts.len()) {
                counts.push(counts.last().unwrap_or(&0) + characters(stretch));
            }
            column += counts[last];
        }
        Position { file: files::with_slashes(&files::tidy(&file.path)), line, column }
    }
}

/// The characters that start in some bytes of UTF-8.
fn characters(bytes: &[u8]) -> usize {
    bytes.iter().filter(|byte| !matches!(byte, 0x80..0xC0)).count()
}

/// The number of a span's file, and the span's bytes in it.
pub fn locate(sources: &Sources, span: Span) -> Option<(usize, Range<usize>)> {
    let index = sources.files().partition_point(|file| file.base <= span.start).checked_sub(1)?;
    let file = &sources.files()[index];
    let inside = |offset: u32| file.text.floor_char_boundary((offset - file.base) as usize);
    Some((index, inside(span.start)..inside(span.end.max(span.start))))
}
