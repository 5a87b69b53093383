//! Text to values, and back.

mod value;

pub use value::*;

use crate::diagnostic::Diagnostic;
use crate::name::Names;
use crate::source::Sources;
use std::path::PathBuf;

/// Decodes a file as it was saved, adds it to `sources` and reads its values.
///
/// A mistake is reported and reading goes on, so the values are a best guess when there is one.
pub fn read_file<'a>(
    _path: PathBuf,
    _bytes: Vec<u8>,
    _embedded: bool,
    _sources: &mut Sources,
    _names: &Names<'a>,
    _diagnostics: &mut Vec<Diagnostic>,
) -> &'a [Value<'a>] {
    &[]
}
