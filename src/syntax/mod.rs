//! Text to values, and back.
//!
//! Bytes are decoded (`decode`), cut into tokens by the grammar (`lexer`) and nested into values
//! (`reader`). Nothing here knows what any word means.

mod accents;
mod brackets;
mod decode;
mod format;
mod lexer;
mod literal;
mod mistakes;
mod print;
mod reader;
mod spellings;
#[cfg(test)]
mod tests;
mod value;

pub use format::format_file;
pub use print::{source_form, source_lines};
pub use value::*;

use crate::base::diagnostic::Diagnostic;
use crate::base::name::Names;
use crate::base::source::{Origin, SourceFile, Sources, Span};
use lexer::Rule;
use std::ops::ControlFlow;
use std::path::PathBuf;

/// How many brackets may be open at once.
pub const MAX_DEPTH: usize = 256;

/// Decodes a file as it was saved, adds it to `sources` and reads its values.
///
/// A mistake is reported and reading goes on, so the values are a best guess when there is one.
pub fn read_file<'a>(
    path: PathBuf,
    bytes: Vec<u8>,
    origin: Origin,
    sources: &mut Sources,
    names: &Names<'a>,
    diagnostics: &mut Vec<Diagnostic>,
) -> &'a [Value<'a>] {
    let (text, fault) = decode::decode(bytes);
    let file = sources.add(path, text, origin);
    if let Some(fault) = fault {
        let span = Span { start: file.base + fault.at.start as u32, end: file.base + fault.at.end as u32 };
        diagnostics.push(Diagnostic::new(fault.code, span, fault.message).help(fault.help));
        return &[];
    }
    reader::read(&file.text, file.base, names, diagnostics)
}

/// The text that [`read_file`] would read, unless the encoding is at fault.
pub fn decoded(bytes: Vec<u8>) -> Option<String> {
    let (text, fault) = decode::decode(bytes);
    fault.is_none().then_some(text)
}

/// Whether bytes start with one of the marks of UTF-16.
pub fn is_utf16(bytes: &[u8]) -> bool {
    matches!(bytes, [0xFF, 0xFE, ..] | [0xFE, 0xFF, ..])
}

/// The values of a decoded file, with its mistakes unreported.
pub fn values_of<'a>(file: &SourceFile, names: &Names<'a>) -> &'a [Value<'a>] {
    reader::read(&file.text, file.base, names, &mut Vec::new())
}

/// Whether a text is one word, with no prefix, suffix or slash.
pub fn is_word(text: &str) -> bool {
    let arena = bumpalo::Bump::new();
    let values = reader::read(text, 1, &Names::new(&arena), &mut Vec::new());
    let is_whole = |name: crate::base::name::Name| name.text == text && !text.contains(['/', '|', '>']);
    matches!(values, [Value { datum: Datum::Word(_, name), .. }] if is_whole(name) && !matches!(text, "and" | "or"))
}

/// Whether an offset lies inside a string or comment.
pub fn is_in_text(file: &SourceFile, offset: u32) -> bool {
    let (offset, mut is_inside) = (offset - file.base, false);
    let _ = lexer::each_token(&file.text, |token| {
        if token.start >= offset {
            return ControlFlow::Break(());
        }
        is_inside = match token.rule {
            Rule::comment | Rule::shebang | Rule::unclosed_string => offset <= token.end,
            Rule::string | Rule::braced | Rule::quoted_file => offset < token.end,
            _ => false,
        };
        ControlFlow::Continue(())
    });
    is_inside
}
