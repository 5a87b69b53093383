//! Byte offsets to and from the protocol's positions, whose columns count UTF-16 units.

use crate::base::source::{SourceFile, Span};
use lsp_types::{Position, Range};

/// The offset in an editor's text, whose lines may end in LF, CRLF or CR.
/// A position past the end of its line, or of the text, means that end.
pub fn offset(text: &str, position: Position) -> usize {
    let mut start = 0;
    for _ in 0..position.line {
        let Some(length) = text[start..].find(['\n', '\r']) else { return text.len() };
        start += length + if text[start + length..].starts_with("\r\n") { 2 } else { 1 };
    }
    let mut units = 0;
    let before = text[start..].chars().take_while(|&character| {
        units += character.len_utf16();
        units <= position.character as usize && !matches!(character, '\n' | '\r')
    });
    start + before.map(char::len_utf8).sum::<usize>()
}

/// The offset in the spans of `file`.
pub fn offset_in(file: &SourceFile, position: Position) -> u32 {
    file.base + offset(&file.text, position) as u32
}

pub fn range(file: &SourceFile, span: Span) -> Range {
    Range { start: position(file, span.start), end: position(file, span.end.max(span.start)) }
}

fn position(file: &SourceFile, offset: u32) -> Position {
    let offset = offset.clamp(file.base, file.base + file.text.len() as u32);
    let line = file.line(offset) - 1;
    let before = file.text.get(file.line_starts()[line] as usize..(offset - file.base) as usize);
    Position { line: line as u32, character: before.map_or(0, |text| text.encode_utf16().count() as u32) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn offsets_follow_every_line_end_and_stay_on_characters() {
        let at = |line, character| offset("a\r\n😀é\rb\n", Position { line, character });
        assert_eq!(
            [at(0, 9), at(1, 0), at(1, 1), at(1, 2), at(1, 3), at(2, 0), at(7, 0)],
            [1, 3, 3, 7, 9, 10, 12]
        );
    }
}
