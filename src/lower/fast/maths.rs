//! The numeric built-ins that Lua does itself.

use crate::base::kinds;
use crate::ir::{self, Binary, Effect, ExprKind, Unary};
use crate::lower::Lowerer;
use crate::lower::expression::unwrapped;
use crate::syntax::{Datum, Op};
use crate::tree::{BuiltinCall, Expr, Kind, Operator};

impl<'a> Lowerer<'a, '_> {
    /// An operand that must be a number, whose being an integer or not may not matter.
    fn number_operand(&mut self, operand: Expr<'a>, as_float: bool) -> ir::Expr<'a> {
        let value = self.numeric(operand, as_float);
        let value = self.require_number(value, operand);
        if matches!(value.kind, ExprKind::Call(_)) && !self.is(operand, kinds::NUMBER) {
            self.present(value, operand)
        } else {
            value
        }
    }

    pub fn numeric_builtin(&mut self, call: &'a BuiltinCall<'a>) -> Option<ir::Expr<'a>> {
        let is_number =
            |this: &Self, operand| !this.kinds(operand).meets(kinds::PAIR | kinds::MONEY | kinds::FOREIGN);
        Some(match (call.builtin.name(), call.arguments) {
            (
                name @ ("sqrt" | "sin" | "cos" | "tan" | "asin" | "acos" | "exp" | "log" | "to-degrees"
                | "to-radians"),
                [operand],
            ) => {
                let operand = self.number_operand(operand, true);
                let name = match name {
                    "to-degrees" => "deg",
                    "to-radians" => "rad",
                    _ => name,
                };
                self.ir.pure("math", name, &[operand])
            }
            ("atan2", [y, x]) => {
                let (y, x) = self.numbers(y, x, true);
                self.ir.pure("math", if self.lua().has_old_library { "atan2" } else { "atan" }, &[y, x])
            }
            (name @ ("floor" | "ceil"), [operand]) => self.rounded(name, operand),
            ("round", [operand]) if self.is(operand, kinds::INTEGER) => self.value(operand),
            ("round", [operand])
                if call.uses("down")
                    && !call.uses("up")
                    && (self.is_quotient_of_integers(operand)
                        || (!self.is_checked && self.is(operand, kinds::NUMBER))) =>
            {
                self.truncated(operand)
            }
            ("abs", [operand]) if is_number(self, operand) => {
                let operand = self.number_operand(operand, false);
                self.ir.pure("math", "abs", &[operand])
            }
            ("negate", [operand]) if is_number(self, operand) => {
                let operand = self.number_operand(operand, false);
                self.ir.unary(Unary::Negate, operand)
            }
            (name @ ("min" | "max"), [a, b]) if is_number(self, a) || is_number(self, b) => {
                let (a, b) = self.numbers(a, b, false);
                if !self.lua().has_integers()
                    || self.ir.depth() == 0
                    || (self.is_checked && a.depth + b.depth > 0)
                {
                    return Some(self.ir.pure("math", name, &[a, b]));
                }
                // On Lua 5.4 a comparison is several times as fast as a call.
                let mut sides = [a, b];
                self.ir.all_simple(&mut sides);
                let [a, b] = sides;
                let is_second =
                    self.ir.binary(if name == "min" { Binary::Less } else { Binary::Greater }, b, a);
                self.ir.or(self.ir.and(is_second, b), a)
            }
            (name @ ("odd?" | "even?"), [operand]) if self.assumes(operand, kinds::INTEGER, kinds::EMPTY) => {
                let operand = self.value(operand);
                self.ir.equal(
                    self.ir.binary(Binary::Modulo, operand, self.ir.int(2)),
                    self.ir.int((name == "odd?").into()),
                )
            }
            ("pow", [base, exponent]) if matches!(exponent.kind, Kind::Literal(two) if matches!(two.datum, Datum::Integer(2))) =>
            {
                let base = self.number_operand(base, false);
                let base = self.ir.simple(base);
                self.ir.binary(Binary::Multiply, base, base)
            }
            ("round", [operand]) if !self.is_checked && !call.uses("down") && !call.uses("up") => {
                let (operand, nearest) = (self.number_operand(operand, false), self.cached_piece("nearest"));
                self.ir.call_with(nearest, None, &[operand], Effect::Stable)
            }
            ("pow", [base, exponent])
                if !self.lua().has_integers()
                    || self.is(base, kinds::FLOAT)
                    || self.is(exponent, kinds::FLOAT) =>
            {
                let (base, exponent) = self.numbers(base, exponent, false);
                self.ir.binary(Binary::Power, base, exponent)
            }
            _ => return None,
        })
    }

    pub fn is_quotient_of_integers(&self, operand: Expr<'a>) -> bool {
        matches!(unwrapped(operand).kind, Kind::Binary(Operator::Op(Op::Divide), a, b) if self.is(a, kinds::INTEGER) && self.is(b, kinds::INTEGER))
    }

    /// The two sides of a division of numbers, checked.
    fn division(&mut self, operand: Expr<'a>) -> Option<(ir::Expr<'a>, ir::Expr<'a>, bool)> {
        let Kind::Binary(Operator::Op(Op::Divide), left, right) = unwrapped(operand).kind else {
            return None;
        };
        (self.is(operand, kinds::NUMBER) && self.lua().has_integers()).then(|| {
            let (a, b) = self.numbers(left, right, false);
            let (a, b) = self.nonzero(a, b);
            (a, b, self.is(left, kinds::INTEGER) && self.is(right, kinds::INTEGER))
        })
    }

    fn rounded(&mut self, name: &'static str, operand: Expr<'a>) -> ir::Expr<'a> {
        if self.is(operand, kinds::INTEGER) {
            return self.value(operand);
        }
        if let Some((a, b, are_integers)) = (name == "floor").then(|| self.division(operand)).flatten() {
            let quotient = self.ir.binary(Binary::FloorDivide, a, b);
            return if are_integers { quotient } else { self.whole(name, quotient) };
        }
        let operand = self.number_operand(operand, false);
        self.whole(name, operand)
    }

    /// `floor` or `ceil`. Lua's own yield a float for a number that is too large for an integer.
    fn whole(&mut self, name: &'static str, number: ir::Expr<'a>) -> ir::Expr<'a> {
        if !self.is_checked {
            return self.ir.pure("math", name, &[number]);
        }
        let piece = self.cached_piece(name);
        self.ir.call_with(piece, None, &[number], Effect::Raises)
    }

    /// A number rounded toward zero, where its being too large for an integer need not be caught.
    pub fn truncated(&mut self, operand: Expr<'a>) -> ir::Expr<'a> {
        if let Some((a, b, _)) = self.division(operand) {
            let divide = self.cached_piece("whole_quotient");
            return self.ir.call_with(divide, None, &[a, b], Effect::Stable);
        }
        let number = self.value(operand);
        let number = self.ir.simple(number);
        let [above, below] = ["ceil", "floor"].map(|name| self.ir.pure("math", name, &[number]));
        self.ir.or(self.ir.and(self.ir.binary(Binary::Less, number, self.ir.int(0)), above), below)
    }
}
