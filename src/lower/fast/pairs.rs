//! Arithmetic on pairs, done part by part so that only the final pair is allocated.

use crate::ir::{self, Effect, ExprKind, Unary};
use crate::lower::Lowerer;
use crate::lower::general::operators::spellings;
use crate::lower::pieces::Callee;
use crate::optimise::PairForm;
use crate::prelude::Piece;
use crate::syntax::Op;
use crate::tree::Expr;

/// The most operators fused in one expression.
const DEEPEST: u32 = 12;

pub type Parts<'a> = [ir::Expr<'a>; 2];

impl<'a> Lowerer<'a, '_> {
    /// The value of an expression that makes a pair, if it can be worked out by parts.
    pub fn fused_pair(&mut self, expr: Expr<'a>) -> Option<ir::Expr<'a>> {
        if matches!(self.pair_form(expr, 0), PairForm::Whole) {
            return None;
        }
        let parts = self.parts(expr);
        Some(self.new_pair(parts))
    }

    /// The form of an expression that lies under `depth` fused operators.
    fn pair_form(&self, expr: Expr<'a>, depth: u32) -> PairForm<'a> {
        if depth > DEEPEST { PairForm::Whole } else { PairForm::of(expr, self.known(), self.plan) }
    }

    pub fn new_pair(&mut self, [x, y]: Parts<'a>) -> ir::Expr<'a> {
        // A JIT compiler makes the call free; without one it would cost as much as the table.
        if self.lua().has_jit {
            return self.call_piece(Callee::cached(Piece::PAIR).at_most(Effect::Stable), &[x, y]);
        }
        let (table, metatable) = (
            self.ir.table(&[(self.ir.str("x"), x), (self.ir.str("y"), y)]),
            self.cached_piece(Piece::PAIR_META),
        );
        self.ir.with_metatable(table, metatable)
    }

    /// The two parts of a pair, to be evaluated in order before any further statement.
    pub fn parts(&mut self, expr: Expr<'a>) -> Parts<'a> {
        if let PairForm::Parts(x, y) = self.pair_form(expr, 0) {
            let values = self.operands(&[x, y]);
            return [values[0], values[1]];
        }
        let mut leaves = Vec::new();
        self.leaves(expr, 0, &mut leaves);
        let mut values = self.operands(&leaves);
        self.ir.all_simple(&mut values);
        self.combine(expr, 0, &mut values.into_iter())
    }

    fn leaves(&self, expr: Expr<'a>, depth: u32, leaves: &mut Vec<Expr<'a>>) {
        match self.pair_form(expr, depth) {
            PairForm::Operation(_, left, right) => {
                self.leaves(left, depth + 1, leaves);
                self.leaves(right, depth + 1, leaves);
            }
            PairForm::Negation(pair) => self.leaves(pair, depth + 1, leaves),
            PairForm::Parts(x, y) => leaves.extend([x, y]),
            PairForm::Literal(..) | PairForm::Split(_) => {}
            PairForm::Whole => leaves.push(expr),
        }
    }

    fn combine(
        &mut self,
        expr: Expr<'a>,
        depth: u32,
        values: &mut dyn Iterator<Item = ir::Expr<'a>>,
    ) -> Parts<'a> {
        let mut next = |this: &Self| values.next().unwrap_or(this.ir.nil());
        match self.pair_form(expr, depth) {
            PairForm::Operation(op, left, right) => {
                let (a, b) = (self.combine(left, depth + 1, values), self.combine(right, depth + 1, values));
                [0, 1].map(|part| match (op, a[part].kind, b[part].kind) {
                    (Op::Multiply, ExprKind::Integer(1), _) => b[part],
                    (Op::Multiply, _, ExprKind::Integer(1)) => a[part],
                    _ => self.ir.binary(spellings(op).0, a[part], b[part]),
                })
            }
            PairForm::Negation(pair) => {
                self.combine(pair, depth + 1, values).map(|part| self.ir.unary(Unary::Negate, part))
            }
            PairForm::Parts(..) => [next(self), next(self)],
            PairForm::Split(variable) => self.variables.parts_of(variable).unwrap_or([self.ir.nil(); 2]),
            PairForm::Literal(parts, span) => parts.map(|part| self.number(part, span)),
            PairForm::Whole if self.known().is_pair(expr) => {
                let pair = next(self);
                // A pair never changes, so its parts are as steady as the variable that holds it.
                ["x", "y"].map(|name| self.ir.with_effect(self.ir.field(pair, name), pair.effect))
            }
            PairForm::Whole => [next(self); 2],
        }
    }
}
