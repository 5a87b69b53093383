//! Arithmetic and ordering by Lua's own operators.

use crate::base::kinds::{self, Kinds};
use crate::ir::{self, Binary, Effect, Nest};
use crate::lower::expression::unwrapped;
use crate::lower::general::operators::spellings;
use crate::lower::{Lowerer, within};
use crate::syntax::Op;
use crate::tree::{Expr, Kind, Operator};

const NUMBER_OR_NIL: Kinds = kinds::NUMBER.or(kinds::NIL);

/// Values whose arithmetic Lua leaves to their metatables.
const OVERLOADED: Kinds = kinds::PAIR.or(kinds::MONEY);

impl<'a> Lowerer<'a, '_> {
    pub fn ordering(&mut self, op: Op, left: Expr<'a>, right: Expr<'a>) -> ir::Expr<'a> {
        let is_plain = |kind| {
            (self.is(left, kind) && self.is(right, kind))
                || (!self.is_checked && (self.is(left, kind) || self.is(right, kind)))
        };
        let is_unchecked = !self.is_checked
            && !(self.kinds(left) & self.kinds(right))
                .meets((kinds::SCALAR - kinds::NUMBER) | kinds::FOREIGN);
        if is_plain(kinds::STRING)
            || (is_unchecked && !(self.kinds(left) | self.kinds(right)).meets(kinds::FOREIGN))
        {
            let (a, b) = self.two(left, right);
            return self.ir.binary(spellings(op).0, a, b);
        }
        if !self.is(left, NUMBER_OR_NIL) && !self.is(right, NUMBER_OR_NIL) {
            return self.generic(op, left, right);
        }
        let (a, b) = self.numbers(left, right, false);
        self.ir.binary(spellings(op).0, a, b)
    }

    /// Two operands that must be numbers.
    pub fn numbers(
        &mut self,
        left: Expr<'a>,
        right: Expr<'a>,
        as_floats: bool,
    ) -> (ir::Expr<'a>, ir::Expr<'a>) {
        let exprs = [left, right];
        let mut values = self.in_order(2, |this, index| this.numeric(exprs[index], as_floats));
        // Both are evaluated before either is checked.
        if self.is_checked && !self.is(left, kinds::NUMBER) && values[1].effect >= Effect::Raises {
            self.ir.all_simple(&mut values);
        }
        let (a, b) = (self.require_number(values[0], left), self.require_number(values[1], right));
        (self.ir.before_call(a, b), b)
    }

    /// With `as_float`, it does not matter whether a quotient is an integer.
    pub fn numeric(&mut self, expr: Expr<'a>, as_float: bool) -> ir::Expr<'a> {
        match unwrapped(expr).kind {
            Kind::Binary(Operator::Op(Op::Divide), left, right)
                if as_float && self.is(expr, kinds::NUMBER) =>
            {
                let quotient = crate::base::with_stack(|| self.arithmetic(Op::Divide, left, right, true));
                if quotient.depth > 30 { self.ir.hold("value", quotient) } else { quotient }
            }
            _ => self.needed_value(expr),
        }
    }

    pub fn require_number(&mut self, value: ir::Expr<'a>, expr: Expr<'a>) -> ir::Expr<'a> {
        self.require(value, expr, kinds::NUMBER, "number!", "a_number")
    }

    pub fn arithmetic(&mut self, op: Op, left: Expr<'a>, right: Expr<'a>, as_float: bool) -> ir::Expr<'a> {
        let both = self.kinds(left) | self.kinds(right);
        let has_number = self.is(left, NUMBER_OR_NIL) || self.is(right, NUMBER_OR_NIL);
        let is_numeric = !both.meets(OVERLOADED | kinds::FOREIGN)
            || op == Op::Modulo
            || (has_number && matches!(op, Op::Add | Op::Subtract));
        if !is_numeric {
            if !within(both, kinds::NUMBER | OVERLOADED) && self.is_checked
                || (op == Op::Divide && !self.is(left, OVERLOADED))
            {
                return self.generic(op, left, right);
            }
            let (a, b) = self.two(left, right);
            let result = self.ir.binary(spellings(op).0, a, b);
            return self.ir.with_effect(result, result.effect.max(Effect::Raises));
        }
        let has_float = self.is(left, kinds::FLOAT) || self.is(right, kinds::FLOAT);
        let (a, b) = self.numbers(left, right, has_float && op != Op::Modulo);
        // As floats, 0 and a negative integer would give -0.0.
        let keeps_sign = self.known_number(b).is_some_and(|divisor| divisor > 0.0)
            || self.known_number(a).is_some_and(|dividend| dividend != 0.0);
        if op == Op::Divide && !((as_float && keeps_sign) || has_float || !self.lua().has_integers()) {
            let (a, b) = self.nonzero(a, b);
            if !self.is_checked && self.ir.depth() > 0 {
                let mut parts = [a, b];
                self.ir.all_simple(&mut parts);
                let [rest, whole, exact] = [Binary::Modulo, Binary::FloorDivide, Binary::Divide]
                    .map(|op| self.ir.binary(op, parts[0], parts[1]));
                return self.ir.or(self.ir.and(self.ir.equal(rest, self.ir.int(0)), whole), exact);
            }
            let quotient = self.cached_piece("quotient");
            return self.ir.call_with(quotient, None, &[a, b], Effect::Stable);
        }
        let (a, b) = if matches!(op, Op::Divide | Op::Modulo) { self.nonzero(a, b) } else { (a, b) };
        self.ir.binary(spellings(op).0, a, b)
    }

    /// A dividend and divisor, once the divisor has been checked.
    pub fn nonzero(&mut self, dividend: ir::Expr<'a>, divisor: ir::Expr<'a>) -> (ir::Expr<'a>, ir::Expr<'a>) {
        let is_known = self.known_number(divisor).is_some_and(|number| number != 0.0);
        if !self.is_checked || is_known {
            return (dividend, divisor);
        }
        let is_movable = dividend.effect <= Effect::ReadsLocals
            || (dividend.effect == Effect::Reads && divisor.effect < Effect::Writes);
        let dividend = if is_movable { dividend } else { self.ir.stable(dividend) };
        let divisor = if divisor.depth == 0 { divisor } else { self.ir.hold("divisor", divisor) };
        self.when(self.ir.equal(divisor, self.ir.int(0)), |this| {
            this.ir.evaluate(this.call_piece("zero_divisor", &[]))
        });
        (dividend, divisor)
    }
}
