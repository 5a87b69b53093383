//! A value's text, and `rejoin` of a literal block.

use crate::base::kinds::{self, Kinds};
use crate::ir::{self, Binary, Effect, ExprKind};
use crate::language::Builtin;
use crate::lower::{Exprs, Lowerer};
use crate::prelude::Piece;
use crate::tree::{BuiltinCall, Expr, Kind};

/// More parts than this are joined through a table.
const LONGEST_CHAIN: usize = 24;

impl<'a> Lowerer<'a, '_> {
    /// Whether Lua shows a value as the language does, in `..` and `print`.
    pub fn is_shown_natively(&self, expr: Expr) -> bool {
        self.is(expr, self.shown_natively())
    }

    pub fn shown_natively(&self) -> Kinds {
        if !self.lua().has_integers() { kinds::STRING } else { kinds::STRING | kinds::INTEGER }
    }

    pub fn text(&mut self, expr: Expr<'a>) -> ir::Expr<'a> {
        let value = self.value(expr);
        if self.is_shown_natively(expr) && !self.is(expr, kinds::STRING) {
            self.ir.pure("", "tostring", &[value])
        } else {
            self.part_text(value, expr)
        }
    }

    /// A string, or a number that `..` shows rightly.
    pub fn part_text(&mut self, value: ir::Expr<'a>, expr: Expr<'a>) -> ir::Expr<'a> {
        match value.kind {
            _ if self.is_shown_natively(expr) => value,
            ExprKind::Integer(integer) if self.is_exact(integer as f64) => {
                self.ir.str(self.ir.keep(&integer.to_string()))
            }
            _ if self.is(expr, kinds::NUMBER) => self.call_piece(Piece::NUMBER_TEXT, &[value]),
            _ => {
                // The text of a lit-word is its name.
                let is_word = self.is(expr, kinds::ANY - kinds::COLLECTION - kinds::FOREIGN);
                self.call_piece(Piece::TEXT, &[if is_word { self.exempt(value) } else { value }])
            }
        }
    }

    /// A number that is made a string only to be joined.
    fn without_conversion(&self, part: Expr<'a>) -> Expr<'a> {
        match part.unwrapped().kind {
            Kind::Builtin(BuiltinCall { builtin: Builtin::To, arguments: [target, number], .. })
                if matches!(target.kind, Kind::Type("string!")) && self.is(number, kinds::NUMBER) =>
            {
                number
            }
            _ => part,
        }
    }

    /// All the values are found before any is shown, as a later one may change an earlier.
    fn texts(&mut self, parts: &[Expr<'a>]) -> Vec<ir::Expr<'a>> {
        let parts: &[Expr] = &parts.iter().map(|&part| self.without_conversion(part)).collect::<Exprs>();
        let mut values = self.operands(parts);
        let first_collection =
            parts.iter().position(|part| self.kinds(part).meets(kinds::COLLECTION | kinds::FOREIGN));
        if first_collection
            .is_some_and(|first| values[first + 1..].iter().any(|later| later.effect == Effect::Writes))
        {
            self.ir.all_simple(&mut values);
        }
        values.iter().zip(parts).map(|(value, part)| self.part_text(value, part)).collect()
    }

    fn chain(&mut self, texts: &[ir::Expr<'a>]) -> ir::Expr<'a> {
        match texts {
            [] => self.ir.str(""),
            _ if texts.len() > LONGEST_CHAIN => self.ir.pure("table", "concat", &[self.ir.list(texts)]),
            [earlier @ .., last] => {
                earlier.iter().rev().fold(last, |rest, text| self.ir.binary(Binary::Concat, text, rest))
            }
        }
    }

    pub fn concatenate(&mut self, parts: &[Expr<'a>]) -> ir::Expr<'a> {
        if let [only] = parts {
            return self.text(only);
        }
        let texts = self.texts(parts);
        self.chain(&texts)
    }

    pub fn joined(&mut self, parts: &[Expr<'a>], separator: Expr<'a>) -> ir::Expr<'a> {
        let mut texts = self.texts(&[parts, &[separator]].concat());
        let separator = texts.pop().unwrap_or(self.ir.nil());
        self.ir.pure("table", "concat", &[self.ir.list(&texts), separator])
    }
}
