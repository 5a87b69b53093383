//! What a file declares that leaves no trace in the tree: macros, foreign names, exports, `using:`.

use super::catalogue::{Signature, definition};
use crate::base::name::Names;
use crate::base::source::{SourceFile, Span};
use crate::syntax::{self, Datum, Value, WordKind, source_form};
use bumpalo::Bump;

#[derive(Default)]
pub struct Declarations {
    /// Macros and `bindings`, each with the place of its name.
    pub words: Vec<(Signature, Span)>,
    pub exports: Vec<Span>,
    pub using: Vec<String>,
    /// Every block and paren.
    pub brackets: Vec<Span>,
}

impl Declarations {
    pub fn of(file: &SourceFile) -> Self {
        let (arena, mut found) = (Bump::new(), Self::default());
        let names = Names::new(&arena);
        let mut pending = vec![syntax::values_of(file, &names)];
        while let Some(values) = pending.pop() {
            for (at, value) in values.iter().enumerate() {
                match value.datum {
                    Datum::Block(inner) | Datum::Paren(inner) => {
                        found.brackets.push(value.span);
                        pending.push(inner);
                    }
                    Datum::Word(kind, name) => found.note(kind, name.text, &values[at + 1..], file),
                    _ => {}
                }
            }
        }
        found
    }

    fn note(&mut self, kind: WordKind, word: &str, after: &[Value], file: &SourceFile) {
        let block = after.first().and_then(Value::block).unwrap_or_default();
        let plain = |value: &Value| value.word(WordKind::Plain).map(|name| name.text.to_string());
        match (kind, word) {
            (WordKind::Plain, "exports") => self.exports.extend(block.iter().map(|value| value.span)),
            (WordKind::Set, "using") => self.using.extend(block.iter().filter_map(plain)),
            (WordKind::Plain, "bindings") => {
                for entry in block.windows(3) {
                    let Some((name, kind)) = plain(&entry[0]).zip(entry[2].word(WordKind::Lit)) else {
                        continue;
                    };
                    let doc = format!("The Lua name {}, bound as '{kind}.", source_form(&entry[1..2]));
                    self.words.push((Signature { name, doc, ..Signature::default() }, entry[0].span));
                }
            }
            (WordKind::Meta, "macro") => self.words.extend(definition(after, file)),
            _ => {}
        }
    }
}
