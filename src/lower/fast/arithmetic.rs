//! Arithmetic and ordering by Lua's own operators.

use crate::base::kinds::{self, Kinds};
use crate::ir::{self, Binary, Effect, ExprKind, Nest, Unary};
use crate::lower::Lowerer;
use crate::lower::general::operators::spellings;
use crate::lower::pieces::Callee;
use crate::prelude::Piece;
use crate::syntax::Op;
use crate::tree::{Expr, Kind, Operator};

const NUMBER_OR_NIL: Kinds = kinds::NUMBER.or(kinds::NIL);

/// Values whose arithmetic Lua leaves to their metatables.
const OVERLOADED: Kinds = kinds::PAIR.or(kinds::MONEY);

/// What is done with a number next.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Wanted {
    AsItIs,
    /// It is turned into a float, so a quotient need not be an integer on the way.
    AsFloat,
}

impl<'a> Lowerer<'a, '_> {
    pub fn ordering(&mut self, op: Op, left: Expr<'a>, right: Expr<'a>) -> ir::Expr<'a> {
        let sides = [left, right];
        let is_text = |side: &Expr| self.is(side, kinds::STRING);
        let are_strings = sides.iter().all(is_text) || (!self.is_checked && sides.iter().any(is_text));
        let (of_left, of_right) = (self.kinds(left), self.kinds(right));
        let is_unchecked = !self.is_checked
            && !(of_left & of_right).meets(kinds::SCALAR - kinds::NUMBER)
            && !(of_left | of_right).meets(kinds::FOREIGN);
        let (a, b) = if are_strings || is_unchecked {
            self.two(left, right)
        } else if self.is(left, NUMBER_OR_NIL) || self.is(right, NUMBER_OR_NIL) {
            self.numbers(left, right, Wanted::AsItIs)
        } else {
            return self.generic(op, left, right);
        };
        self.allowing_for_metamethods(self.ir.binary(spellings(op).0, a, b), &sides)
    }

    /// The result of one of Lua's operators, which may do anything if an operand is foreign. A build that
    /// checks has either made sure that the operands are numbers, or left the operator to the prelude.
    fn allowing_for_metamethods(&self, result: ir::Expr<'a>, operands: &[Expr]) -> ir::Expr<'a> {
        let may_be_foreign =
            !self.is_checked && operands.iter().any(|operand| self.kinds(operand).meets(kinds::FOREIGN));
        if may_be_foreign { self.ir.with_effect(result, Effect::Writes) } else { result }
    }

    /// Two operands that must be numbers.
    pub fn numbers(
        &mut self,
        left: Expr<'a>,
        right: Expr<'a>,
        wanted: Wanted,
    ) -> (ir::Expr<'a>, ir::Expr<'a>) {
        let exprs = [left, right];
        let mut values = self.in_order(2, |this, index| this.numeric(exprs[index], wanted));
        // Both are evaluated before either is checked.
        if self.is_checked && !self.is(left, kinds::NUMBER) && values[1].effect >= Effect::Raises {
            self.ir.all_simple(&mut values);
        }
        let (a, b) = (self.require_number(values[0], left), self.require_number(values[1], right));
        (self.ir.before_call(a, b), b)
    }

    /// The value of an operand that ought to be a number, not yet checked.
    pub fn numeric(&mut self, expr: Expr<'a>, wanted: Wanted) -> ir::Expr<'a> {
        match expr.unwrapped().kind {
            Kind::Binary(Operator::Op(Op::Divide), left, right)
                if wanted == Wanted::AsFloat && self.is(expr, kinds::NUMBER) =>
            {
                let quotient = crate::base::with_stack(|| self.arithmetic(Op::Divide, left, right, wanted));
                if quotient.depth > 30 { self.ir.hold("value", quotient) } else { quotient }
            }
            _ => self.needed_value(expr),
        }
    }

    pub fn require_number(&mut self, value: ir::Expr<'a>, expr: Expr<'a>) -> ir::Expr<'a> {
        self.require(value, expr, kinds::NUMBER, "number!", Piece::A_NUMBER)
    }

    pub fn arithmetic(&mut self, op: Op, left: Expr<'a>, right: Expr<'a>, wanted: Wanted) -> ir::Expr<'a> {
        let both = self.kinds(left) | self.kinds(right);
        let has_number = self.is(left, NUMBER_OR_NIL) || self.is(right, NUMBER_OR_NIL);
        let is_numeric = !both.meets(OVERLOADED | kinds::FOREIGN)
            || op == Op::Modulo
            || (has_number && matches!(op, Op::Add | Op::Subtract));
        if !is_numeric {
            if !both.only(kinds::NUMBER | OVERLOADED) && self.is_checked
                || (op == Op::Divide && !self.is(left, OVERLOADED))
            {
                return self.generic(op, left, right);
            }
            let (a, b) = self.two(left, right);
            let result = self.ir.binary(spellings(op).0, a, b);
            let result = self.ir.with_effect(result, result.effect.max(Effect::Raises));
            return self.allowing_for_metamethods(result, &[left, right]);
        }
        let has_float = self.is(left, kinds::FLOAT) || self.is(right, kinds::FLOAT);
        let (a, b) = self.numbers(
            left,
            right,
            if has_float && op != Op::Modulo { Wanted::AsFloat } else { Wanted::AsItIs },
        );
        let result = match op {
            Op::Divide
                if self.lua().has_integers()
                    && !has_float
                    && !(wanted == Wanted::AsFloat && self.divides_alike_as_floats(a, b)) =>
            {
                self.quotient(a, b)
            }
            Op::Modulo if !self.lua().has_integers() && !self.is_remainder_exact(left, right, b) => {
                let effect = if self.may_be_zero(b) { Effect::Raises } else { Effect::Stable };
                self.call_piece(Callee::cached(Piece::REMAINDER).at_most(effect), &[a, b])
            }
            Op::Divide | Op::Modulo => {
                let (a, b) = self.nonzero(a, b);
                self.ir.binary(spellings(op).0, a, b)
            }
            _ => self.ir.binary(spellings(op).0, a, b),
        };
        self.allowing_for_metamethods(result, &[left, right])
    }

    /// Whether dividing as floats gives the float of the language's quotient, which may be an integer.
    ///
    /// A huge dividend is rounded when it becomes a float, which only a power of two divides without
    /// harm. And as floats, zero and a negative divisor would give -0.0.
    fn divides_alike_as_floats(&self, dividend: ir::Expr, divisor: ir::Expr) -> bool {
        let is_power_of_two = |number: f64| {
            number >= 1.0
                && number.fract() == 0.0
                && self.is_exact(number)
                && (number as u64).is_power_of_two()
        };
        let is_positive = self.known_number(divisor).is_some_and(|divisor| divisor > 0.0);
        self.known_number(divisor).is_some_and(is_power_of_two)
            || (self.is_small(dividend)
                && (is_positive || self.known_number(dividend).is_some_and(|number| number != 0.0)))
    }

    /// Whether a Lua with only doubles, which works out `a - floor(a / b) * b`, has no rounding to do.
    fn is_remainder_exact(&self, left: Expr, right: Expr, divisor: ir::Expr) -> bool {
        (self.is(left, kinds::INTEGER) && self.is(right, kinds::INTEGER))
            || self.known_number(divisor) == Some(1.0)
    }

    /// `/` on two numbers that may both be integers.
    fn quotient(&mut self, dividend: ir::Expr<'a>, divisor: ir::Expr<'a>) -> ir::Expr<'a> {
        let (dividend, divisor) = self.nonzero(dividend, divisor);
        let mut parts = [dividend, divisor];
        if self.is_checked || self.ir.depth() == 0 {
            return self.call_piece(Callee::cached(Piece::QUOTIENT).at_most(Effect::Stable), &parts);
        }
        self.ir.all_simple(&mut parts);
        let [rest, whole, exact] = [Binary::Modulo, Binary::FloorDivide, Binary::Divide]
            .map(|op| self.ir.binary(op, parts[0], parts[1]));
        self.ir.or(self.ir.and(self.ir.equal(rest, self.ir.int(0)), whole), exact)
    }

    /// Whether a float holds every whole number of this size.
    pub fn is_exact(&self, number: f64) -> bool {
        number.abs() < self.lua().exact_floats() as f64
    }

    /// Whether a number is known to lose nothing by becoming a float.
    pub fn is_small(&self, number: ir::Expr) -> bool {
        match number.kind {
            // A table or string with more than 2^24 items does not fit in a machine with 32-bit floats.
            ExprKind::Unary(Unary::Length, _) => true,
            ExprKind::Binary(Binary::Modulo, _, divisor) => self.is_small(divisor),
            _ => self.known_number(number).is_some_and(|number| self.is_exact(number)),
        }
    }

    /// Whether this build must check a divisor.
    fn may_be_zero(&self, divisor: ir::Expr) -> bool {
        // On a Lua with 32-bit floats, a tiny literal is read as zero.
        let is_zero = |number: f64| {
            if self.lua().integer_bits == Some(32) { number as f32 == 0.0 } else { number == 0.0 }
        };
        self.is_checked && self.known_number(divisor).is_none_or(is_zero)
    }

    /// A dividend and divisor, once the divisor has been checked.
    pub fn nonzero(&mut self, dividend: ir::Expr<'a>, divisor: ir::Expr<'a>) -> (ir::Expr<'a>, ir::Expr<'a>) {
        if !self.may_be_zero(divisor) {
            return (dividend, divisor);
        }
        let is_movable = dividend.effect <= Effect::ReadsLocals
            || (dividend.effect == Effect::Reads && divisor.effect < Effect::Writes);
        let dividend = if is_movable { dividend } else { self.ir.stable(dividend) };
        let divisor = if divisor.depth == 0 { divisor } else { self.ir.hold("divisor", divisor) };
        self.when(self.ir.equal(divisor, self.ir.int(0)), |this| this.run_piece(Piece::ZERO_DIVISOR, &[]));
        (dividend, divisor)
    }
}
