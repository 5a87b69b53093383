//! Literal data.

use crate::base::code::Code;
use crate::base::diagnostic::Diagnostic;
use crate::base::source::Span;
use crate::ir::{self, Effect, ExprKind, Nest};
use crate::lower::Lowerer;
use crate::lower::pieces::Callee;
use crate::lower::uses::LIT_WORDS;
use crate::lua::lua_name;
use crate::prelude::{Depth, Piece};
use crate::syntax::{Built, Datum, Number, TextKind, Value, WordKind};

/// Literals nested deeper than this are built in steps.
const DEEPEST: u16 = 30;

impl<'a> Lowerer<'a, '_> {
    pub fn literal(&mut self, value: &Value<'a>) -> ir::Expr<'a> {
        // What these pieces are given is written out in full, and they cannot refuse it.
        let made = |this: &mut Self, piece: Piece, parts: &[ir::Expr<'a>]| {
            this.call_piece(Callee::from(piece).at_most(Effect::Stable).to_depth(Depth::Opaque), parts)
        };
        match value.datum {
            Datum::None => self.ir.nil(),
            Datum::Logic(logic) => self.ir.bool(logic),
            Datum::Integer(integer) => self.number(Number::Integer(integer), value.span),
            Datum::Float(float) => self.number(Number::Float(float), value.span),
            Datum::Money(cents) => {
                let cents = self.number(Number::Integer(cents), value.span);
                made(self, Piece::MONEY, &[cents])
            }
            Datum::Pair(parts) => {
                let parts = parts.map(|part| self.number(part, value.span));
                let pair = made(self, Piece::PAIR, &parts);
                // Lua may write to a pair that it is given, which must not change the literal.
                if self.ir.depth() == 0
                    || !self.optimises()
                    || self.facts.has_exposed(crate::base::kinds::PAIR)
                {
                    return pair;
                }
                let text = self.ir.keep(&crate::syntax::source_form(std::slice::from_ref(value)));
                self.shared("pair", text, |_| {
                    (format!("pair_{}", text.replace('-', "m").replace(['.', '+'], "_")), pair)
                })
            }
            Datum::Tuple(parts) => {
                let parts: Vec<ir::Expr> = parts.iter().map(|&part| self.ir.int(part.into())).collect();
                made(self, Piece::TUPLE, &[self.ir.list(&parts)])
            }
            Datum::Date { year, month, day } => made(
                self,
                Piece::DATE,
                &[year.into(), month.into(), day.into()].map(|part| self.ir.int(part)),
            ),
            Datum::Time(seconds) => made(self, Piece::TIME, &[self.ir.int(seconds.into())]),
            Datum::Text(kind, bytes) => {
                let text = self.ir.leaf(ExprKind::String(bytes));
                match kind {
                    TextKind::String => text,
                    TextKind::File => made(self, Piece::FILE, &[text]),
                    TextKind::Url => made(self, Piece::URL, &[text]),
                    TextKind::Email => made(self, Piece::EMAIL, &[text]),
                }
            }
            Datum::Word(WordKind::Type, name) => self.type_value(name.text),
            Datum::Word(kind, name) => self.word(kind, name.text),
            Datum::Op(op) => self.ir.interned(Piece::OPS, op.text()),
            Datum::Block(values) => self.elements(values),
            Datum::Paren(values) => {
                let elements = self.elements(values);
                made(self, Piece::PAREN, &[elements])
            }
            Datum::Built(built, values) => {
                self.uses.distinguish_lit_words_if(true);
                let elements = self.elements(values);
                match built {
                    Built::Context => made(self, Piece::CONTEXT_FROM, &[elements]),
                    Built::Object => {
                        let context = made(self, Piece::CONTEXT_FROM, &[elements]);
                        made(self, Piece::FROZEN, &[context])
                    }
                    Built::Map => made(self, Piece::MAP, &[elements]),
                    Built::Set => made(self, Piece::SET, &[elements]),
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
            Datum::None => self.cached_piece(Piece::NONE),
            // Data can hold any number of different words, and none is worth a local.
            Datum::Word(WordKind::Lit, name) if self.settings.release => {
                self.word_or_name(self.ir.interned(Piece::LIT, name.text), name.text)
            }
            Datum::Word(kind, name) if kind != WordKind::Type => {
                self.ir.interned(word_table(kind), name.text)
            }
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
        self.ir.late(LIT_WORDS, word, self.ir.str(name))
    }

    fn shared_word(&mut self, kind: WordKind, name: &'a str) -> ir::Expr<'a> {
        let table = word_table(kind);
        self.shared(table.name(), name, |this| {
            let spelling = lua_name(&name.replace('/', "-"));
            (format!("{}_{}", table.name(), spelling.trim_matches('_')), this.ir.interned(table, name))
        })
    }

    pub fn type_value(&self, name: &'a str) -> ir::Expr<'a> {
        self.ir.interned(Piece::TYPES, name)
    }
}

fn word_table(kind: WordKind) -> Piece {
    match kind {
        WordKind::Plain | WordKind::Type => Piece::WORD,
        WordKind::Set => Piece::SET_WORD,
        WordKind::Get => Piece::GET_WORD,
        WordKind::Lit => Piece::LIT,
        WordKind::Meta => Piece::META_WORD,
    }
}
