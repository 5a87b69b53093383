//! Operators on values of any type, and the checks of operands.

use crate::base::kinds::{self, Kinds};
use crate::infer::Node;
use crate::ir::{self, Binary, Effect};
use crate::lower::{Lowerer, within};
use crate::syntax::Op;
use crate::tree::Expr;

/// Values that Lua's `==` compares as the language does.
const BY_IDENTITY: Kinds =
    kinds::NIL.or(kinds::LOGIC).or(kinds::NUMBER).or(kinds::STRING).or(kinds::FUNCTION).or(kinds::OP);

impl<'a> Lowerer<'a, '_> {
    pub fn operation(&mut self, op: Op, left: Expr<'a>, right: Expr<'a>, whole: Expr<'a>) -> ir::Expr<'a> {
        match op {
            _ if !self.optimises() && !matches!(op, Op::Equal | Op::NotEqual) => {
                self.generic(op, left, right)
            }
            Op::Equal | Op::NotEqual => {
                let (a, b) = self.two(left, right);
                let equal = self.equality((a, left.node), (b, right.node));
                if op == Op::Equal { equal } else { self.ir.not(equal) }
            }
            Op::Same => {
                let is_plain = |kind| self.is(left, kind) && self.is(right, kind);
                if is_plain(kinds::INTEGER) || is_plain(kinds::STRING | kinds::LOGIC | kinds::NIL) {
                    let (a, b) = self.two(left, right);
                    return self.ir.equal(a, b);
                }
                self.generic(op, left, right)
            }
            Op::Less | Op::Greater | Op::AtMost | Op::AtLeast => self.ordering(op, left, right),
            _ if let Some(pair) = self.fused_pair(whole) => pair,
            _ => self.arithmetic(op, left, right, false),
        }
    }

    pub fn equality(
        &mut self,
        (a, left): (ir::Expr<'a>, Node),
        (b, right): (ir::Expr<'a>, Node),
    ) -> ir::Expr<'a> {
        let (of_left, of_right) = (self.kinds_at(left), self.kinds_at(right));
        let is_mixed = |a: Kinds, b: Kinds| a.meets(kinds::LIT_WORD) && b.meets(kinds::STRING);
        self.facts.distinguish_lit_words_if(is_mixed(of_left, of_right) || is_mixed(of_right, of_left));
        let are_uncased = !(of_left | of_right).meets(kinds::CASED | kinds::FOREIGN);
        let plain = if are_uncased { BY_IDENTITY | kinds::ANY_WORD } else { BY_IDENTITY };
        if within(of_left, plain) || within(of_right, plain) {
            return self.ir.equal(a, b);
        }
        [left, right].into_iter().for_each(|node| self.facts.observe(node, true));
        let equal = self.cached_piece("equal");
        self.ir.call_with(equal, None, &[a, b], Effect::Reads)
    }

    pub fn generic(&mut self, op: Op, left: Expr<'a>, right: Expr<'a>) -> ir::Expr<'a> {
        let values = self.observed(&[left, right], false);
        self.call_piece(spellings(op).1, &values)
    }

    /// A value that raises unless it has one of some kinds, where this build checks.
    pub fn require(
        &mut self,
        value: ir::Expr<'a>,
        expr: Expr<'a>,
        wanted: Kinds,
        name: &'a str,
        checker: &'static str,
    ) -> ir::Expr<'a> {
        if !self.is_checked || self.is(expr, wanted) {
            return value;
        }
        if self.is(expr, wanted | kinds::NIL) {
            return self.ir.or(value, self.call_piece("not_a", &[self.ir.str(name)]));
        }
        self.facts.observe(expr.node, false);
        let checker = self.cached_piece(checker);
        self.ir.call_with(checker, None, &[value], Effect::Raises)
    }
}

/// An operator in Lua, and its piece of the prelude.
pub fn spellings(op: Op) -> (Binary, &'static str) {
    match op {
        Op::Add => (Binary::Add, "add"),
        Op::Subtract => (Binary::Subtract, "subtract"),
        Op::Multiply => (Binary::Multiply, "multiply"),
        Op::Divide => (Binary::Divide, "divide"),
        Op::Modulo => (Binary::Modulo, "modulo"),
        Op::Equal | Op::NotEqual => (Binary::Equal, "equal"),
        Op::Same => (Binary::Equal, "same"),
        Op::Less => (Binary::Less, "less"),
        Op::Greater => (Binary::Greater, "greater"),
        Op::AtMost => (Binary::AtMost, "at_most"),
        Op::AtLeast => (Binary::AtLeast, "at_least"),
    }
}
