//! What the targets in `fuzz/` need from inside the crate. It exists only in their builds.

use crate::base::name::Names;
use crate::base::source::{Origin, Sources};
use crate::{Target, prelude, syntax};
use bumpalo::Bump;

/// The source form of the values in a file, or `None` if it has mistakes.
///
/// Panics if a diagnostic points outside the text or into the middle of a character.
pub fn read(bytes: &[u8]) -> Option<String> {
    let arena = Bump::new();
    let (names, mut sources, mut diagnostics) = (Names::new(&arena), Sources::default(), Vec::new());
    let values =
        syntax::read_file("a.ktg".into(), bytes.into(), Origin::User, &mut sources, &names, &mut diagnostics);
    let file = &sources.files()[0];
    for diagnostic in &diagnostics {
        let [start, end] = [diagnostic.span.start, diagnostic.span.end].map(|at| (at - file.base) as usize);
        assert!(file.text.get(start..end).is_some(), "{diagnostic:?}");
    }
    diagnostics.is_empty().then(|| syntax::source_form(values))
}

/// The file as `kintsugi fmt` would write it.
pub fn format(bytes: &[u8]) -> Option<String> {
    syntax::format_file("a.ktg".into(), bytes.into(), &mut Sources::default()).ok()
}

/// Lua that defines all of `rt`.
pub fn prelude() -> String {
    prelude::whole(Target::Lua54)
}
