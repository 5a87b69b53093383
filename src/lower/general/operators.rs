//! Operators on values of any type, and the checks of operands.

use crate::base::kinds::{self, Kinds};
use crate::infer::Node;
use crate::ir::{self, Binary, Effect};
use crate::lower::Lowerer;
use crate::lower::fast::arithmetic::Wanted;
use crate::lower::pieces::Callee;
use crate::prelude::Piece;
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
            _ => self.arithmetic(op, left, right, Wanted::AsItIs),
        }
    }

    pub fn equality(
        &mut self,
        (a, left): (ir::Expr<'a>, Node),
        (b, right): (ir::Expr<'a>, Node),
    ) -> ir::Expr<'a> {
        let (of_left, of_right) = (self.kinds_at(left), self.kinds_at(right));
        let is_mixed = |a: Kinds, b: Kinds| a.meets(kinds::LIT_WORD) && b.meets(kinds::STRING);
        self.uses.distinguish_lit_words_if(is_mixed(of_left, of_right) || is_mixed(of_right, of_left));
        let are_uncased = !(of_left | of_right).meets(kinds::CASED | kinds::FOREIGN);
        let plain = if are_uncased { BY_IDENTITY | kinds::ANY_WORD } else { BY_IDENTITY };
        if of_left.only(plain) || of_right.only(plain) {
            return self.ir.equal(a, b);
        }
        self.call_piece(
            Callee::cached(Piece::EQUAL).at_most(Effect::Reads),
            &[self.tied(a, left), self.tied(b, right)],
        )
    }

    pub fn generic(&mut self, op: Op, left: Expr<'a>, right: Expr<'a>) -> ir::Expr<'a> {
        let values = self.operands(&[left, right]);
        self.call_piece(spellings(op).1, &values)
    }

    /// A value that raises unless it has one of some kinds, where this build checks.
    pub fn require(
        &mut self,
        value: ir::Expr<'a>,
        expr: Expr<'a>,
        wanted: Kinds,
        name: &'a str,
        checker: Piece,
    ) -> ir::Expr<'a> {
        if !self.is_checked || self.is(expr, wanted) {
            return value;
        }
        if self.is(expr, wanted | kinds::NIL) {
            let failure = self.call_piece(Piece::NOT_A, &[self.ir.str(name)]);
            return self.tied(self.ir.or(value, failure), expr.node);
        }
        self.call_piece(Callee::cached(checker).only_testing_types(), &[self.tied(value, expr.node)])
    }
}

/// An operator in Lua, and its piece of the prelude.
pub fn spellings(op: Op) -> (Binary, Piece) {
    match op {
        Op::Add => (Binary::Add, Piece::ADD),
        Op::Subtract => (Binary::Subtract, Piece::SUBTRACT),
        Op::Multiply => (Binary::Multiply, Piece::MULTIPLY),
        Op::Divide => (Binary::Divide, Piece::DIVIDE),
        Op::Modulo => (Binary::Modulo, Piece::MODULO),
        Op::Equal | Op::NotEqual => (Binary::Equal, Piece::EQUAL),
        Op::Same => (Binary::Equal, Piece::SAME),
        Op::Less => (Binary::Less, Piece::LESS),
        Op::Greater => (Binary::Greater, Piece::GREATER),
        Op::AtMost => (Binary::AtMost, Piece::AT_MOST),
        Op::AtLeast => (Binary::AtLeast, Piece::AT_LEAST),
    }
}
