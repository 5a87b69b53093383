//! Finds words that look the same and are not.
//!
//! Unicode can store `é` as one character or as `e` and an accent, and pasted text often has the second.
//! Names are compared as stored, so a file that mixes the two has two words that nobody can tell apart.

use crate::base::code::Code;
use crate::base::diagnostic::Diagnostic;
use crate::base::source::Span;
use rustc_hash::{FxHashMap, FxHashSet};
use unicode_normalization::UnicodeNormalization;

#[derive(Default)]
pub struct Accents<'t> {
    seen: FxHashSet<&'t str>,
    /// Where each name first stands, by its composed form.
    first: FxHashMap<String, Span>,
    pub warnings: Vec<Diagnostic>,
}

impl<'t> Accents<'t> {
    /// `token` is a word or path of any kind.
    pub fn note(&mut self, token: &'t str, span: Span) {
        if token.is_ascii() {
            return;
        }
        for name in token.split(['/', ':', '\'', '@']).filter(|name| self.seen.insert(name)) {
            let first = *self.first.entry(name.nfc().collect()).or_insert(span);
            if first != span {
                let message =
                    format!("`{name}` looks like an earlier word, but is stored as other characters");
                self.warnings.push(
                    Diagnostic::new(Code::LookalikeWord, span, message)
                        .related(first, "the earlier word")
                        .help(
                            "an accent can be part of its letter or follow it; copy one word over the other",
                        ),
                );
            }
        }
    }
}
