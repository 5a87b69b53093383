//! Text to values, and back.
//!
//! Bytes are decoded (`decode`), cut into tokens by the grammar (`lexer`) and nested into values
//! (`reader`). Nothing here knows what any word means.

mod brackets;
mod decode;
mod format;
mod lexer;
mod literal;
mod mistakes;
mod print;
mod reader;
#[cfg(test)]
mod tests;
mod value;

pub use format::format_file;
pub use print::{source_form, source_lines};
pub use value::*;

use crate::diagnostic::Diagnostic;
use crate::name::Names;
use crate::source::{Sources, Span};
use std::path::PathBuf;

/// The size of the largest source file, in bytes.
pub const MAX_FILE_SIZE: usize = 64 << 20;

/// How many brackets may be open at once.
pub const MAX_DEPTH: usize = 256;

/// Decodes a file as it was saved, adds it to `sources` and reads its values.
///
/// A mistake is reported and reading goes on, so the values are a best guess when there is one.
pub fn read_file<'a>(
    path: PathBuf,
    bytes: Vec<u8>,
    embedded: bool,
    sources: &mut Sources,
    names: &Names<'a>,
    diagnostics: &mut Vec<Diagnostic>,
) -> &'a [Value<'a>] {
    let (text, fault) = decode::decode(bytes);
    let file = sources.add(path, text, embedded);
    if let Some(fault) = fault {
        let span = Span { start: file.base + fault.at.start as u32, end: file.base + fault.at.end as u32 };
        diagnostics.push(Diagnostic::error(fault.code, span, fault.message).help(fault.help));
        return &[];
    }
    reader::read(&file.text, file.base, names, diagnostics)
}
