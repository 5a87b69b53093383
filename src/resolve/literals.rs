//! Literal data, and what the flow graph learns from it.

use super::Resolver;
use super::expression::as_key;
use crate::base::kinds::{self, Kinds};
use crate::base::source::Span;
use crate::infer::{Key, Node};
use crate::syntax::{Built, Datum, TextKind, Value, WordKind};
use crate::tree::{Expr, Kind, Tagged};

impl<'a> Resolver<'a, '_> {
    pub(super) fn literal(&mut self, value: &'a Value<'a>) -> Expr<'a> {
        let node = match value.datum {
            Datum::Block(values) => {
                self.literals.push(Tagged::Block(values));
                let elements = self.data(&mut values.iter());
                let object = self.graph.allocate(kinds::BLOCK, None, Some(self.literals.len() as u32 - 1));
                self.graph.initialise(object, Key::Any, elements);
                self.graph.holder(object)
            }
            Datum::Paren(_) | Datum::Built(..) => self.data(&mut std::iter::once(value)),
            _ => {
                self.data_files.note_literal(value);
                self.graph.constant(kinds_of(value))
            }
        };
        self.expr(Kind::Literal(value), value.span, node)
    }

    pub(super) fn made_value(&self, datum: Datum<'a>, span: Span) -> &'a Value<'a> {
        self.alloc(Value { datum, span, starts_line: false })
    }

    pub(super) fn made_literal(&mut self, datum: Datum<'a>, span: Span) -> Expr<'a> {
        self.literal(self.made_value(datum, span))
    }

    /// A node for some values. The blocks among them share one object, and so on down.
    pub(super) fn data(&mut self, values: &mut dyn Iterator<Item = &'a Value<'a>>) -> Node {
        let (mut simple, mut parts, mut nested) = (kinds::EMPTY, Vec::new(), [Vec::new(), Vec::new()]);
        for value in values {
            match value.datum {
                Datum::Block(inner) => nested[0].push(inner),
                Datum::Paren(inner) => nested[1].push(inner),
                Datum::Built(built, inner) => parts.push(self.built(built, inner)),
                _ => {
                    self.data_files.note_literal(value);
                    simple |= kinds_of(value);
                }
            }
        }
        for (kind, lists) in
            [kinds::BLOCK, kinds::PAREN].into_iter().zip(nested).filter(|(_, lists)| !lists.is_empty())
        {
            let elements = crate::base::with_stack(|| self.data(&mut lists.into_iter().flatten()));
            parts.push(self.graph.collection(kind, elements));
        }
        parts.push(self.graph.constant(simple));
        self.graph.union(&parts)
    }

    fn built(&mut self, built: Built, values: &'a [Value<'a>]) -> Node {
        let kind = match built {
            Built::Context => kinds::CONTEXT,
            Built::Object => kinds::OBJECT,
            Built::Map => kinds::MAP,
            Built::Set => {
                let members = self.data(&mut values.iter());
                return self.graph.collection(kinds::SET, members);
            }
        };
        let contents = self.data(&mut values.iter().skip(1).step_by(2));
        let keys = values.iter().step_by(2).fold(kinds::EMPTY, |all, key| all | as_key(kinds_of(key)));
        self.open_record(kind, contents, keys)
    }

    /// A new context or map whose keys are known only at run time.
    pub(super) fn open_record(&mut self, kind: Kinds, contents: Node, keys: Kinds) -> Node {
        let object = self.graph.allocate(kind, None, None);
        let keys = self.graph.constant(keys);
        self.graph.initialise(object, Key::Keys, keys);
        let holder = self.graph.holder(object);
        self.graph.write(holder, Key::Any, contents);
        holder
    }

    pub(super) fn nothing(&mut self) -> Node {
        self.graph.constant(kinds::EMPTY)
    }

    /// Any data at all, such as a file may hold.
    pub(super) fn any_data(&mut self) -> Node {
        let data = self.graph.node();
        self.graph.seed(data, kinds::SIMPLE);
        for kind in [kinds::BLOCK, kinds::PAREN, kinds::SET] {
            let series = self.graph.collection(kind, data);
            self.graph.flow(series, data);
        }
        for kind in [kinds::CONTEXT, kinds::OBJECT, kinds::MAP] {
            let record = self.open_record(kind, data, kinds::SIMPLE);
            self.graph.flow(record, data);
        }
        data
    }

    /// A new context with these fields.
    pub(super) fn record(&mut self, fields: &[(&str, Node)]) -> Node {
        let object = self.graph.allocate(kinds::CONTEXT, None, None);
        for &(name, value) in fields {
            self.graph.initialise(object, Key::Field(self.session.names.intern(name).id), value);
        }
        self.graph.holder(object)
    }
}

pub fn kinds_of(value: &Value) -> Kinds {
    match value.datum {
        Datum::None => kinds::NONE,
        Datum::Logic(true) => kinds::TRUE,
        Datum::Logic(false) => kinds::FALSE,
        Datum::Integer(_) => kinds::INTEGER,
        Datum::Float(_) => kinds::FLOAT,
        Datum::Money(_) => kinds::MONEY,
        Datum::Pair(_) => kinds::PAIR,
        Datum::Tuple(_) => kinds::TUPLE,
        Datum::Date { .. } => kinds::DATE,
        Datum::Time(_) => kinds::TIME,
        Datum::Text(TextKind::String, bytes) if bytes.is_ascii() => kinds::ASCII,
        Datum::Text(TextKind::String, _) => kinds::WIDE,
        Datum::Text(TextKind::File, _) => kinds::FILE,
        Datum::Text(TextKind::Url, _) => kinds::URL,
        Datum::Text(TextKind::Email, _) => kinds::EMAIL,
        Datum::Word(kind, name) => {
            let cased = if name.text.bytes().any(|byte| byte.is_ascii_uppercase() || !byte.is_ascii()) {
                kinds::CASED
            } else {
                kinds::EMPTY
            };
            match kind {
                WordKind::Plain => kinds::WORD | cased,
                WordKind::Set => kinds::SET_WORD | cased,
                WordKind::Get => kinds::GET_WORD | cased,
                WordKind::Lit => kinds::LIT_WORD | cased,
                WordKind::Meta => kinds::META_WORD | cased,
                WordKind::Type => kinds::TYPE,
            }
        }
        Datum::Op(_) => kinds::OP,
        Datum::Block(_) => kinds::BLOCK,
        Datum::Paren(_) => kinds::PAREN,
        Datum::Built(Built::Context, _) => kinds::CONTEXT,
        Datum::Built(Built::Object, _) => kinds::OBJECT,
        Datum::Built(Built::Map, _) => kinds::MAP,
        Datum::Built(Built::Set, _) => kinds::SET,
    }
}
