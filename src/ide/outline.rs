//! Document symbols. They come from the values alone, so a file that does not resolve has them too.

use crate::base::source::{SourceFile, Span};
use crate::lsp::position;
use crate::syntax::{Datum, Value, WordKind, source_form};
use lsp_types::{DocumentSymbol, SymbolKind};

#[derive(Clone, Copy, PartialEq)]
enum Within {
    File,
    Builder,
    /// Only functions are listed here.
    Code,
}

pub fn outline(values: &[Value], file: &SourceFile) -> Vec<DocumentSymbol> {
    let header = if values.first().is_some_and(|first| first.is_word("Kintsugi")) { 2 } else { 0 };
    symbols(values.get(header..).unwrap_or_default(), Within::File, file)
}

fn symbols(values: &[Value], within: Within, file: &SourceFile) -> Vec<DocumentSymbol> {
    let mut found = Vec::new();
    let mut seen = rustc_hash::FxHashSet::default();
    let mut at = 0;
    while let Some(value) = values.get(at) {
        let (before, after) = (at.checked_sub(1).map(|before| &values[before]), &values[at + 1..]);
        at += 1;
        match value.datum {
            Datum::Word(WordKind::Set, name) => {
                let is_constant =
                    before.into_iter().chain(after.first()).any(|near| spelling(near) == "const");
                let (kind, length, inside) = definition(after, within, is_constant);
                let is_function = matches!(kind, SymbolKind::FUNCTION | SymbolKind::METHOD);
                let is_new = seen.insert(name.id) && !name.is_path() && within != Within::Code;
                if is_function || is_new {
                    let whole = after[..length].last().map_or(value.span, |last| value.span.to(last.span));
                    let mut symbol = symbol(name.text, kind, whole, value.span, file);
                    let body = after[..length].last().and_then(Value::block).zip(inside);
                    symbol.children =
                        body.map(|(body, inside)| crate::base::with_stack(|| symbols(body, inside, file)));
                    symbol.detail = (is_function && length == 3).then(|| source_form(&after[1..2]));
                    found.push(symbol);
                    at += if inside.is_some() { length } else { 0 };
                }
            }
            Datum::Block([first, ..]) if before.is_some_and(|before| declares_field(before, within)) => {
                let name = first.word(WordKind::Plain);
                found.extend(
                    name.map(|name| symbol(name.text, SymbolKind::FIELD, value.span, first.span, file)),
                );
            }
            Datum::Block(inner)
                if within == Within::Builder && before.is_some_and(|word| word.is_word("fields")) =>
            {
                found.extend(symbols(inner, within, file));
            }
            Datum::Block(inner) | Datum::Paren(inner) => {
                found.extend(crate::base::with_stack(|| symbols(inner, Within::Code, file)));
            }
            _ => {}
        }
    }
    found
}

/// What a set-word before these values defines, how many of them it takes, and what its last block is.
fn definition(after: &[Value], within: Within, is_constant: bool) -> (SymbolKind, usize, Option<Within>) {
    let function = if within == Within::Builder { SymbolKind::METHOD } else { SymbolKind::FUNCTION };
    let (kind, length, inside) = match after.first().map_or("", spelling) {
        "function" => (function, 3, Within::Code),
        "does" => (function, 2, Within::Code),
        "object" => (SymbolKind::CLASS, 2, Within::Builder),
        "context" => (SymbolKind::OBJECT, 2, Within::Builder),
        "make" => (SymbolKind::OBJECT, 3, Within::Builder),
        word => {
            let kind = match word {
                "import" | "import/fresh" => SymbolKind::MODULE,
                "type/enum" => SymbolKind::ENUM,
                _ if is_constant => SymbolKind::CONSTANT,
                _ if within == Within::Builder => SymbolKind::FIELD,
                _ => SymbolKind::VARIABLE,
            };
            let on_line = |value: &&Value| !value.starts_line && value.word(WordKind::Set).is_none();
            return (kind, after.iter().take_while(on_line).count(), None);
        }
    };
    (kind, length.min(after.len()), Some(inside))
}

fn declares_field(word: &Value, within: Within) -> bool {
    within == Within::Builder
        && matches!(spelling(word).trim_start_matches("field/"), "required" | "optional")
}

fn spelling<'a>(value: &Value<'a>) -> &'a str {
    value.word(WordKind::Plain).or(value.word(WordKind::Meta)).map_or("", |name| name.text)
}

#[allow(deprecated, reason = "the protocol's type still has the field")]
fn symbol(name: &str, kind: SymbolKind, whole: Span, own: Span, file: &SourceFile) -> DocumentSymbol {
    let (range, selection_range) = (position::range(file, whole), position::range(file, own));
    let name = name.into();
    DocumentSymbol {
        name,
        kind,
        range,
        selection_range,
        detail: None,
        tags: None,
        deprecated: None,
        children: None,
    }
}
