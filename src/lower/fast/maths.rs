//! The numeric built-ins that Lua does itself.

use super::arithmetic::Wanted;
use crate::base::kinds;
use crate::ir::{self, Binary, Effect, ExprKind, Unary};
use crate::language::Builtin;
use crate::lower::Lowerer;
use crate::lower::pieces::Callee;
use crate::prelude::Piece;
use crate::syntax::{Datum, Op, Value};
use crate::tree::{BuiltinCall, Expr, Kind, Operator};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Toward {
    Floor,
    Ceiling,
}

impl<'a> Lowerer<'a, '_> {
    pub fn numeric_builtin(&mut self, call: &'a BuiltinCall<'a>) -> Option<ir::Expr<'a>> {
        let is_number =
            |this: &Self, operand| !this.kinds(operand).meets(kinds::PAIR | kinds::MONEY | kinds::FOREIGN);
        Some(match (call.builtin, call.arguments) {
            (builtin, [operand]) if let Some(name) = float_function(builtin) => {
                let operand = self.number_operand(operand, Wanted::AsFloat);
                self.ir.pure("math", name, &[operand])
            }
            (Builtin::Atan2, [y, x]) => {
                let (y, x) = self.numbers(y, x, Wanted::AsFloat);
                self.ir.pure("math", if self.lua().has_old_library { "atan2" } else { "atan" }, &[y, x])
            }
            (Builtin::Floor | Builtin::Ceil | Builtin::Round, [operand])
                if self.is(operand, kinds::INTEGER) =>
            {
                self.value(operand)
            }
            (Builtin::Floor, [operand]) if let Some(quotient) = self.floored_quotient(operand) => quotient,
            (builtin @ (Builtin::Floor | Builtin::Ceil), [operand]) => {
                let number = self.number_operand(operand, Wanted::AsItIs);
                self.whole(if builtin == Builtin::Floor { Toward::Floor } else { Toward::Ceiling }, number)
            }
            (Builtin::Round, [operand]) => self.round(call, operand)?,
            (Builtin::Abs, [operand]) if is_number(self, operand) => {
                let operand = self.number_operand(operand, Wanted::AsItIs);
                self.ir.pure("math", "abs", &[operand])
            }
            (Builtin::Negate, [operand]) if is_number(self, operand) => {
                let operand = self.number_operand(operand, Wanted::AsItIs);
                self.ir.unary(Unary::Negate, operand)
            }
            (Builtin::Min, [a, b]) if is_number(self, a) || is_number(self, b) => {
                self.extreme("min", Binary::Less, a, b)
            }
            (Builtin::Max, [a, b]) if is_number(self, a) || is_number(self, b) => {
                self.extreme("max", Binary::Greater, a, b)
            }
            (builtin @ (Builtin::IsOdd | Builtin::IsEven), [operand])
                if self.assumes(operand, kinds::INTEGER, kinds::EMPTY) =>
            {
                let operand = self.value(operand);
                let rest = self.ir.binary(Binary::Modulo, operand, self.ir.int(2));
                self.ir.equal(rest, self.ir.int((builtin == Builtin::IsOdd).into()))
            }
            (Builtin::Pow, [base, exponent])
                if matches!(exponent.kind, Kind::Literal(Value { datum: Datum::Integer(2), .. })) =>
            {
                let base = self.number_operand(base, Wanted::AsItIs);
                let base = self.ir.simple(base);
                self.ir.binary(Binary::Multiply, base, base)
            }
            (Builtin::Pow, [base, exponent])
                if !self.lua().has_integers()
                    || self.is(base, kinds::FLOAT)
                    || self.is(exponent, kinds::FLOAT) =>
            {
                let (base, exponent) = self.numbers(base, exponent, Wanted::AsItIs);
                self.ir.binary(Binary::Power, base, exponent)
            }
            _ => return None,
        })
    }

    /// An operand that must be a number.
    fn number_operand(&mut self, operand: Expr<'a>, wanted: Wanted) -> ir::Expr<'a> {
        let value = self.numeric(operand, wanted);
        let value = self.require_number(value, operand);
        self.present(value, operand)
    }

    /// `min` or `max`: the second number if it `beats` the first, and otherwise the first, even if one is NaN.
    fn extreme(
        &mut self,
        name: &'static str,
        beats: Binary,
        left: Expr<'a>,
        right: Expr<'a>,
    ) -> ir::Expr<'a> {
        let (a, b) = self.numbers(left, right, Wanted::AsItIs);
        let calls_library = if self.lua().has_jit {
            // A JIT compiler makes it one instruction with no branch, but one with its own rule for NaN.
            self.is(left, kinds::INTEGER) && self.is(right, kinds::INTEGER)
        } else {
            // The call reads better, and the comparison is several times as fast.
            self.ir.depth() == 0 || (self.is_checked && a.depth + b.depth > 0)
        };
        if calls_library {
            return self.ir.pure("math", name, &[a, b]);
        }
        let mut sides = [a, b];
        self.ir.all_simple(&mut sides);
        let [a, b] = sides;
        self.ir.or(self.ir.and(self.ir.binary(beats, b, a), b), a)
    }

    fn round(&mut self, call: &BuiltinCall, operand: Expr<'a>) -> Option<ir::Expr<'a>> {
        match (call.uses("down"), call.uses("up")) {
            (true, false) if self.is_quotient_of_integers(operand) => Some(self.truncated_quotient(operand)),
            (true, false) if !self.is_checked && self.is(operand, kinds::NUMBER) => {
                let number = self.value(operand);
                Some(self.toward_zero(number, Self::whole))
            }
            (false, false) if !self.is_checked && self.lua().has_integers() => {
                let number = self.number_operand(operand, Wanted::AsItIs);
                let nearest = self.call_piece(Callee::cached(Piece::NEAREST), &[number]);
                Some(self.as_integer(nearest))
            }
            _ => None,
        }
    }

    pub fn is_quotient_of_integers(&self, operand: Expr<'a>) -> bool {
        matches!(operand.unwrapped().kind, Kind::Binary(Operator::Op(Op::Divide), a, b) if self.is(a, kinds::INTEGER) && self.is(b, kinds::INTEGER))
    }

    /// The two sides of a division of numbers, on a Lua that has `//`.
    fn division(&self, operand: Expr<'a>) -> Option<[Expr<'a>; 2]> {
        let Kind::Binary(Operator::Op(Op::Divide), left, right) = operand.unwrapped().kind else {
            return None;
        };
        (self.is(operand, kinds::NUMBER) && self.lua().has_integers()).then_some([left, right])
    }

    /// `floor a / b` by Lua's `//`.
    ///
    /// The language rounds an inexact quotient to a float before it takes the floor, and `//` on integers
    /// does not. The two agree as long as a float can hold the dividend.
    fn floored_quotient(&mut self, operand: Expr<'a>) -> Option<ir::Expr<'a>> {
        let [left, right] = self.division(operand)?;
        let (a, b) = self.numbers(left, right, Wanted::AsItIs);
        let mut sides: [ir::Expr; 2] = self.nonzero(a, b).into();
        let are_integers = self.is_quotient_of_integers(operand);
        if self.is(left, kinds::FLOAT) || self.is(right, kinds::FLOAT) || self.is_small(sides[0]) {
            let floored = self.ir.binary(Binary::FloorDivide, sides[0], sides[1]);
            return Some(if are_integers { floored } else { self.whole(Toward::Floor, floored) });
        }
        let piece = if are_integers { Piece::FLOOR_QUOTIENT } else { Piece::QUOTIENT };
        let result = if self.is_checked || self.ir.depth() == 0 {
            self.call_piece(Callee::cached(piece).at_most(Effect::Stable), &sides)
        } else {
            self.ir.all_simple(&mut sides);
            let limit = self.lua().exact_floats();
            let is_small = self.ir.and(
                self.ir.binary(Binary::Less, sides[0], self.ir.int(limit)),
                self.ir.binary(Binary::Greater, sides[0], self.ir.int(-limit)),
            );
            let slowly = self.call_piece(Callee::from(piece).at_most(Effect::Stable), &sides);
            self.ir.or(self.ir.and(is_small, self.ir.binary(Binary::FloorDivide, sides[0], sides[1])), slowly)
        };
        Some(if are_integers { result } else { self.whole(Toward::Floor, result) })
    }

    /// A quotient of two integers, rounded toward zero. It cannot be too large for an integer.
    pub fn truncated_quotient(&mut self, operand: Expr<'a>) -> ir::Expr<'a> {
        let Some([left, right]) = self.division(operand) else {
            let number = self.value(operand);
            return self.toward_zero(number, Self::rounded_unchecked);
        };
        let (a, b) = self.numbers(left, right, Wanted::AsItIs);
        let (a, b) = self.nonzero(a, b);
        self.call_piece(Callee::cached(Piece::WHOLE_QUOTIENT).at_most(Effect::Stable), &[a, b])
    }

    fn toward_zero(
        &mut self,
        number: ir::Expr<'a>,
        round: fn(&mut Self, Toward, ir::Expr<'a>) -> ir::Expr<'a>,
    ) -> ir::Expr<'a> {
        let number = self.ir.simple(number);
        let [above, below] = [Toward::Ceiling, Toward::Floor].map(|toward| round(self, toward, number));
        self.ir.or(self.ir.and(self.ir.binary(Binary::Less, number, self.ir.int(0)), above), below)
    }

    /// `floor` or `ceil` of a number. In every build it raises for NaN, and beyond the range of integers.
    fn whole(&mut self, toward: Toward, number: ir::Expr<'a>) -> ir::Expr<'a> {
        if self.is_checked || !self.lua().has_integers() {
            let piece = if toward == Toward::Floor { Piece::FLOOR } else { Piece::CEIL };
            return self.call_piece(Callee::cached(piece), &[self.exempt(number)]);
        }
        let floor = |number| self.ir.binary(Binary::FloorDivide, number, self.ir.int(1));
        let negated = |number| self.ir.unary(Unary::Negate, number);
        let rounded = match (toward, number.kind) {
            (Toward::Floor, ExprKind::Binary(Binary::FloorDivide, ..)) => number,
            (Toward::Floor, _) => floor(number),
            (Toward::Ceiling, _) => negated(floor(negated(number))),
        };
        self.as_integer(rounded)
    }

    /// Lua's own `floor` or `ceil`, which yield a float where no integer is large enough.
    fn rounded_unchecked(&mut self, toward: Toward, number: ir::Expr<'a>) -> ir::Expr<'a> {
        self.ir.pure("math", if toward == Toward::Floor { "floor" } else { "ceil" }, &[number])
    }

    /// The integer that a rounded number equals. It raises if there is none.
    fn as_integer(&mut self, rounded: ir::Expr<'a>) -> ir::Expr<'a> {
        let (integer, failure) =
            (self.ir.pure("math", "tointeger", &[rounded]), self.call_piece(Piece::CANNOT_ROUND, &[]));
        self.ir.or(integer, failure)
    }
}

/// The name in Lua's `math` of a built-in that takes one number and yields a float.
fn float_function(builtin: Builtin) -> Option<&'static str> {
    Some(match builtin {
        Builtin::Sqrt => "sqrt",
        Builtin::Sin => "sin",
        Builtin::Cos => "cos",
        Builtin::Tan => "tan",
        Builtin::Asin => "asin",
        Builtin::Acos => "acos",
        Builtin::Exp => "exp",
        Builtin::Log => "log",
        Builtin::ToDegrees => "deg",
        Builtin::ToRadians => "rad",
        _ => return None,
    })
}
