//! Whether `load/eval` of a literal `.ktg` path is an import, which it is if the program never writes that file.
//!
//! ```text
//! save (to file! rejoin ["saves/" name ".ktg"]) game
//! load/eval %saves/first.ktg      read when the program runs: the `save` may write it
//! load/eval %levels/first.ktg     an import
//! ```

use super::Resolver;
use super::cursor::Cursor;
use super::decisions::Lesson;
use crate::base::files::joined;
use crate::language::Builtin;
use crate::syntax::{Datum, TextKind, Value, WordKind};
use crate::tree::{Expr, Kind, ListKind};
use rustc_hash::FxHashSet;
use std::path::Path;

#[derive(Default)]
pub struct DataFiles<'a> {
    /// The files that were taken for imports, each with whether it holds only data.
    imported: Vec<(&'a [u8], bool)>,
    /// Each text in the program that ends as the name of a source file does.
    mentions: Vec<&'a Value<'a>>,
    /// The addresses of those that only name a file to read.
    only_read: FxHashSet<usize>,
    /// How the name of each file that the program writes starts and ends, as far as its text shows.
    written: Vec<Outline<'a>>,
    /// The `raw` texts that may name a source file.
    lua: Vec<&'a str>,
    /// Whether the program lists a folder, and so can come by names that it does not mention.
    lists_files: bool,
}

#[derive(Clone, Copy, Default)]
struct Outline<'a> {
    start: &'a [u8],
    end: &'a [u8],
    is_whole: bool,
}

impl<'a> DataFiles<'a> {
    pub fn note_literal(&mut self, value: &'a Value<'a>) {
        if matches!(value.datum, Datum::Text(TextKind::File | TextKind::String, text) if text.ends_with(b"ktg"))
        {
            self.mentions.push(value);
        }
    }

    pub fn note_lua(&mut self, text: &'a str) {
        self.lua.extend(text.contains(".ktg").then_some(text));
    }

    pub fn note_call(&mut self, builtin: Builtin, arguments: &[Expr<'a>]) {
        match (builtin, arguments.first()) {
            (Builtin::Save | Builtin::Write, Some(file)) => self.written.push(outline(file)),
            (Builtin::ReadDir, _) => self.lists_files = true,
            (Builtin::Read | Builtin::ReadLines | Builtin::Exists | Builtin::Load, Some(file)) => {
                if let Kind::Literal(value) = file.kind {
                    self.only_read.insert(std::ptr::from_ref(value) as usize);
                }
            }
            _ => {}
        }
    }

    /// The files that were taken for imports although the program may write them.
    pub fn wrongly_imported(&self) -> impl Iterator<Item = &'a [u8]> {
        let mentions = self
            .mentions
            .iter()
            .filter(|&&value| !self.only_read.contains(&(std::ptr::from_ref(value) as usize)));
        let mentions: FxHashSet<Vec<u8>> = mentions.filter_map(|value| text_of(value)).map(plain).collect();
        let can_build_names = self.lists_files || !mentions.is_empty();
        let may_be_written = move |&&(file, is_data): &&(&[u8], bool)| {
            let file = plain(file);
            let fits = |name: &Outline| {
                let start = name.start.strip_prefix(b"./").unwrap_or(name.start);
                !name.is_whole && file.starts_with(start) && file.ends_with(name.end)
            };
            let is_in_lua = || self.lua.iter().any(|text| text.contains(&*String::from_utf8_lossy(&file)));
            mentions.contains(&file)
                || (is_data && ((can_build_names && self.written.iter().any(fits)) || is_in_lua()))
        };
        self.imported.iter().filter(may_be_written).map(|&(file, _)| file)
    }
}

impl<'a> Resolver<'a, '_> {
    /// Takes the file after `load/eval` as an import, if it is one.
    pub(super) fn load_as_import(
        &mut self,
        token: &'a Value<'a>,
        cursor: &mut Cursor<'a>,
    ) -> Option<Expr<'a>> {
        let next = self.next_operand(cursor)?;
        let Datum::Text(TextKind::File, path) = next.datum else { return None };
        if !path.ends_with(b".ktg")
            || self.decisions.knows(Lesson::IsWritten(path))
            || self.expander.is_compile_time()
        {
            return None;
        }
        // A file that may turn out to be data is looked at first, so that its faults are not reported.
        let is_saved = |bytes: Vec<u8>| bytes.windows(4).any(|window| window == b"@id ");
        if self.session.files.read(&self.beside(path)).map_or(true, is_saved) {
            return None;
        }
        cursor.take();
        let is_data = self.session.read(&self.beside(path)).is_ok_and(is_data);
        self.data_files.imported.push((path, is_data));
        Some(self.import(path, token.span.to(next.span), false))
    }
}

/// Whether some values are all of the forms that `save` writes.
fn is_data(values: &[Value]) -> bool {
    let mut is_built = false;
    values.iter().all(|value| {
        let follows_builder =
            std::mem::replace(&mut is_built, value.is_word("context") || value.is_word("object"));
        match value.datum {
            Datum::Block(inner) if follows_builder => crate::base::with_stack(|| is_data(inner)),
            Datum::Word(WordKind::Plain, word) => is_built || word.text == "make",
            Datum::Word(WordKind::Get | WordKind::Meta, _) | Datum::Op(_) | Datum::Paren(_) => false,
            _ => true,
        }
    })
}

fn text_of<'a>(value: &Value<'a>) -> Option<&'a [u8]> {
    if let Datum::Text(_, text) = value.datum { Some(text) } else { None }
}

/// A path without `.` and `..`.
fn plain(path: &[u8]) -> Vec<u8> {
    joined(Path::new(""), path).to_string_lossy().replace('\\', "/").into_bytes()
}

fn outline<'a>(name: Expr<'a>) -> Outline<'a> {
    let ends = |first: Expr<'a>, last: Expr<'a>| {
        let end = Some(outline(last).end).filter(|end| !end.contains(&b'/'));
        let start = Some(outline(first).start).filter(|start| !start.windows(2).any(|pair| pair == b".."));
        Outline { start: start.unwrap_or_default(), end: end.unwrap_or_default(), is_whole: false }
    };
    crate::base::with_stack(|| match name.kind {
        Kind::Literal(value) if let Some(text) = text_of(value) => {
            Outline { start: text, end: text, is_whole: true }
        }
        Kind::Sequence([.., last]) => outline(last),
        Kind::List(ListKind::Rejoin, [only]) => ends(only, only),
        Kind::List(ListKind::Rejoin, [first, .., last]) => ends(first, last),
        Kind::Builtin(call) => match (call.builtin, call.arguments) {
            (Builtin::To, [_, text]) => outline(text),
            (Builtin::Join, [first, last]) => ends(first, last),
            _ => Outline::default(),
        },
        _ => Outline::default(),
    })
}
