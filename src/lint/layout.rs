//! What the source text shows that the tree does not: lines, indentation and spelling.

use super::Linter;
use crate::base::code::Code;
use crate::base::diagnostic::Diagnostic;
use crate::base::source::Span;
use crate::syntax::Datum;
use crate::tree::{Expr, Kind};

/// Longer code is not quoted in a message.
const LONGEST_QUOTE: usize = 48;

impl<'a, 'p> Linter<'a, 'p> {
    /// Warns if something that `taker` takes is laid out as a statement of its own.
    pub(super) fn check_line(&mut self, taker: Expr<'a>, word_at: u32, taken: Expr<'a>, what: &str) {
        let is_block = matches!(taken.kind, Kind::Literal(value) if matches!(value.datum, Datum::Block(_)));
        if is_block || taken.span.start <= word_at || taken.span.end > taker.span.end {
            return;
        }
        let Some(indent) = self.indent_if_first(taken.span.start) else { return };
        if indent > self.indent(word_at) || self.is_silent(taker.span) {
            return;
        }
        let word = self.word_at(word_at);
        let message = format!("`{}` takes the next line as {what}", self.sources.text(word));
        let warning = Diagnostic::new(Code::SwallowedLine, word, message)
            .related(taken.span, "this is laid out as a statement of its own")
            .help(
                "a line break ends nothing: add what is missing, or indent the line if it does belong here",
            );
        self.warn(warning);
    }

    /// The text of a file up to an offset.
    fn before(&self, offset: u32) -> &'p [u8] {
        let file = self.sources.file_of(Span { start: offset, end: offset });
        file.and_then(|file| file.text.as_bytes().get(..(offset - file.base) as usize)).unwrap_or_default()
    }

    /// The indentation of a value that is the first on its line.
    pub(super) fn indent_if_first(&self, offset: u32) -> Option<usize> {
        let mut earlier = self.before(offset).iter().rev().enumerate();
        earlier.find(|(_, byte)| !is_blank(byte)).filter(|(_, byte)| **byte == b'\n').map(|(count, _)| count)
    }

    /// The indentation of the line that holds an offset.
    pub(super) fn indent(&self, offset: u32) -> usize {
        let before = self.before(offset);
        let start = before.iter().rposition(|byte| *byte == b'\n').map_or(0, |at| at + 1);
        before[start..].iter().take_while(|byte| is_blank(byte)).count()
    }

    /// The word or path that an offset lies in.
    pub(super) fn word_at(&self, offset: u32) -> Span {
        let is_inside = |byte: &&u8| !byte.is_ascii_whitespace() && !b"[]()\"{};".contains(byte);
        let Some(file) = self.sources.file_of(Span { start: offset, end: offset }) else {
            return Span::NOWHERE;
        };
        let (before, after) = file.text.as_bytes().split_at(self.before(offset).len());
        Span {
            start: offset - before.iter().rev().take_while(is_inside).count() as u32,
            end: offset + after.iter().take_while(is_inside).count() as u32,
        }
    }

    /// Some source for a message, or `..` if it is too long to help.
    pub(super) fn quote(&self, span: Span) -> &'p str {
        let text = self.sources.text(span);
        if text.is_empty() || text.len() > LONGEST_QUOTE || text.contains('\n') { ".." } else { text }
    }
}

fn is_blank(byte: &u8) -> bool {
    matches!(byte, b' ' | b'\t')
}
