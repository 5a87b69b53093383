//! Document symbols. They come from the values alone, so a file that does not resolve has them too.

use crate::base::name::Names;
use crate::base::source::{SourceFile, Span};
use crate::syntax::{self, Datum, Value, WordKind, source_form};
use bumpalo::Bump;

pub struct Symbol {
    pub name: String,
    pub kind: SymbolKind,
    /// The whole definition.
    pub whole: Span,
    pub name_span: Span,
    /// The spec of a function, as written.
    pub spec: Option<String>,
    /// What its body defines, if it has a body.
    pub children: Option<Vec<Symbol>>,
}

#[derive(Clone, Copy)]
pub enum SymbolKind {
    Constant,
    Context,
    Enum,
    Field,
    Function,
    Method,
    Module,
    Template,
    Variable,
}

/// What holds the values being listed.
#[derive(Clone, Copy, PartialEq)]
enum Within {
    File,
    Builder,
    /// Only functions are listed here.
    Code,
}

pub fn outline(file: &SourceFile) -> Vec<Symbol> {
    let arena = Bump::new();
    let values = syntax::values_of(file, &Names::new(&arena));
    let header = if values.first().is_some_and(|first| first.is_word("Kintsugi")) { 2 } else { 0 };
    symbols(values.get(header..).unwrap_or_default(), Within::File)
}

fn symbols(values: &[Value], within: Within) -> Vec<Symbol> {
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
                let is_function = matches!(kind, SymbolKind::Function | SymbolKind::Method);
                let is_new = seen.insert(name.id) && !name.is_path() && within != Within::Code;
                if is_function || is_new {
                    let whole = after[..length].last().map_or(value.span, |last| value.span.to(last.span));
                    let mut symbol = symbol(name.text, kind, whole, value.span);
                    let body = after[..length].last().and_then(Value::block).zip(inside);
                    symbol.children =
                        body.map(|(body, inside)| crate::base::with_stack(|| symbols(body, inside)));
                    symbol.spec = (is_function && length == 3).then(|| source_form(&after[1..2]));
                    found.push(symbol);
                    at += if inside.is_some() { length } else { 0 };
                }
            }
            Datum::Block([first, ..]) if before.is_some_and(|before| declares_field(before, within)) => {
                let name = first.word(WordKind::Plain);
                found.extend(name.map(|name| symbol(name.text, SymbolKind::Field, value.span, first.span)));
            }
            Datum::Block(inner)
                if within == Within::Builder && before.is_some_and(|word| word.is_word("fields")) =>
            {
                found.extend(symbols(inner, within));
            }
            Datum::Block(inner) | Datum::Paren(inner) => {
                found.extend(crate::base::with_stack(|| symbols(inner, Within::Code)));
            }
            _ => {}
        }
    }
    found
}

/// What a set-word before these values defines, how many of them it takes, and what its last block is.
fn definition(after: &[Value], within: Within, is_constant: bool) -> (SymbolKind, usize, Option<Within>) {
    let function = if within == Within::Builder { SymbolKind::Method } else { SymbolKind::Function };
    let (kind, length, inside) = match after.first().map_or("", spelling) {
        "function" => (function, 3, Within::Code),
        "does" => (function, 2, Within::Code),
        "object" => (SymbolKind::Template, 2, Within::Builder),
        "context" => (SymbolKind::Context, 2, Within::Builder),
        "make" => (SymbolKind::Context, 3, Within::Builder),
        word => {
            let kind = match word {
                "import" | "import/fresh" => SymbolKind::Module,
                "type/enum" => SymbolKind::Enum,
                _ if is_constant => SymbolKind::Constant,
                _ if within == Within::Builder => SymbolKind::Field,
                _ => SymbolKind::Variable,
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

fn symbol(name: &str, kind: SymbolKind, whole: Span, name_span: Span) -> Symbol {
    Symbol { name: name.into(), kind, whole, name_span, spec: None, children: None }
}
