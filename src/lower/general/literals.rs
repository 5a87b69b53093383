//! Literal data.

use crate::base::code::Code;
use crate::base::diagnostic::Diagnostic;
use crate::base::source::Span;
use crate::ir::{self, Effect, ExprKind, Nest};
use crate::lower::Lowerer;
use crate::lua::lua_name;
use crate::syntax::{Built, Datum, Number, TextKind, Value, WordKind};

/// Literals nested deeper than this are built in steps.
const DEEPEST: u16 = 30;

impl<'a> Lowerer<'a, '_> {
    pub fn literal(&mut self, value: &Value<'a>) -> ir::Expr<'a> {
        let made = |this: &mut Self, piece, parts: &[ir::Expr<'a>]| {
            this.ir.call_with(this.rt(piece), None, parts, Effect::Stable)
        };
        match value.datum {
            Datum::None => self.ir.nil(),
            Datum::Logic(logic) => self.ir.bool(logic),
            Datum::Integer(integer) => self.number(Number::Integer(integer), value.span),
            Datum::Float(float) => self.number(Number::Float(float), value.span),
            Datum::Money(cents) => {
                let cents = self.number(Number::Integer(cents), value.span);
                made(self, "money", &[cents])
            }
            Datum::Pair(parts) => {
                let parts = parts.map(|part| self.number(part, value.span));
                let pair = made(self, "pair", &parts);
                if self.ir.depth() == 0 || !self.optimises() {
                    return pair;
                }
                let text = self.ir.keep(&crate::syntax::source_form(std::slice::from_ref(value)));
                self.shared("pair", text, |_| {
                    (format!("pair_{}", text.replace('-', "m").replace(['.', '+'], "_")), pair)
                })
            }
            Datum::Tuple(parts) => {
                let parts: Vec<ir::Expr> = parts.iter().map(|&part| self.ir.int(part.into())).collect();
                made(self, "tuple", &[self.ir.list(&parts)])
            }
            Datum::Date { year, month, day } => {
                made(self, "date", &[year.into(), month.into(), day.into()].map(|part| self.ir.int(part)))
            }
            Datum::Time(seconds) => made(self, "time", &[self.ir.int(seconds.into())]),
            Datum::Text(kind, bytes) => {
                let text = self.ir.leaf(ExprKind::String(bytes));
                match kind {
                    TextKind::String => text,
                    TextKind::File => made(self, "file", &[text]),
                    TextKind::Url => made(self, "url", &[text]),
                    TextKind::Email => made(self, "email", &[text]),
                }
            }
            Datum::Word(WordKind::Type, name) => self.type_value(name.text),
            Datum::Word(kind, name) => self.word(kind, name.text),
            Datum::Op(op) => self.interned("ops", op.text()),
            Datum::Block(values) => self.elements(values),
            Datum::Paren(values) => {
                let elements = self.elements(values);
                made(self, "paren", &[elements])
            }
            Datum::Built(built, values) => {
                self.facts.distinguish_lit_words_if(true);
                let elements = self.elements(values);
                match built {
                    Built::Context => made(self, "context_from", &[elements]),
                    Built::Object => {
                        let context = made(self, "context_from", &[elements]);
                        made(self, "frozen", &[context])
                    }
                    Built::Map => made(self, "map", &[elements]),
                    Built::Set => made(self, "set", &[elements]),
                }
            }
        }
    }

    pub fn number(&mut self, number: Number, span: Span) -> ir::Expr<'a> {
        let (kind, fits) = match number {
            Number::Integer(integer) => (ExprKind::Integer(integer), i32::try_from(integer).is_ok()),
            Number::Float(float) => {
                (ExprKind::Float(float), (float as f32).is_finite() || !float.is_finite())
            }
        };
        if !fits && self.lua().integer_bits == Some(32) {
            let target = self.settings.target.name();
            let diagnostic = Diagnostic::new(
                Code::OutOfRange,
                span,
                format!("this literal is out of range for the 32-bit numbers of the {target} target"),
            );
            self.diagnostics.push(diagnostic.help("integers end at 2147483647, and money at $21474836.47"));
        }
        self.ir.leaf(kind)
    }

    /// A literal as an element of a block.
    pub fn element(&mut self, value: &Value<'a>) -> ir::Expr<'a> {
        match value.datum {
            Datum::None => self.cached_piece("NONE"),
            // Data can hold any number of different words, and none is worth a local.
            Datum::Word(WordKind::Lit, name) if self.settings.release => {
                self.word_or_name(self.interned("lit", name.text), name.text)
            }
            Datum::Word(kind, name) if kind != WordKind::Type => self.interned(word_table(kind), name.text),
            Datum::Block(_) | Datum::Paren(_) | Datum::Built(..) => {
                let inner = crate::base::with_stack(|| self.literal(value));
                if inner.depth > DEEPEST { self.ir.hold("inner", inner) } else { inner }
            }
            _ => self.literal(value),
        }
    }

    fn elements(&mut self, values: &[Value<'a>]) -> ir::Expr<'a> {
        let elements: Vec<ir::Expr> = values.iter().map(|value| self.element(value)).collect();
        self.ir.list(&elements)
    }

    pub fn word(&mut self, kind: WordKind, name: &'a str) -> ir::Expr<'a> {
        if kind != WordKind::Lit || !self.settings.release {
            return self.shared_word(kind, name);
        }
        let word = self.shared_word(kind, name);
        self.word_or_name(word, name)
    }

    /// A lit-word, which a release build holds as its name if nothing in the program can tell.
    fn word_or_name(&mut self, word: ir::Expr<'a>, name: &'a str) -> ir::Expr<'a> {
        let late = &*self.ir.arena().alloc(crate::ir::Late(std::cell::Cell::new(word)));
        self.late_words.push((late, self.ir.str(name)));
        self.ir.leaf(ExprKind::Late(late))
    }

    fn shared_word(&mut self, kind: WordKind, name: &'a str) -> ir::Expr<'a> {
        let table = word_table(kind);
        self.shared(table, name, |this| {
            (
                format!("{table}_{}", lua_name(&name.replace('/', "-")).trim_matches('_')),
                this.interned(table, name),
            )
        })
    }

    pub fn type_value(&mut self, name: &'a str) -> ir::Expr<'a> {
        self.interned("types", name)
    }
}

fn word_table(kind: WordKind) -> &'static str {
    match kind {
        WordKind::Plain | WordKind::Type => "word",
        WordKind::Set => "set_word",
        WordKind::Get => "get_word",
        WordKind::Lit => "lit",
        WordKind::Meta => "meta_word",
    }
}
