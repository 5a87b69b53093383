//! Calls of built-ins: the general case, and the numeric ones that Lua does itself.

use super::operators::unwrapped;
use super::{Exprs, Lowerer, Lua};
use crate::base::kinds;
use crate::ir::{Binary, Effect, ExprKind, Unary};
use crate::syntax::{Datum, Op, WordKind};
use crate::tree::{BuiltinCall, Expr, Kind, ListKind, Operator};

impl<'a> Lowerer<'a, '_> {
    pub(super) fn builtin(&mut self, call: &'a BuiltinCall<'a>, whole: Expr<'a>) -> Lua<'a> {
        self.fused_pair(whole)
            .or_else(|| self.numeric_builtin(call))
            .or_else(|| self.series_builtin(call, whole))
            .or_else(|| self.text_builtin(call, whole))
            .or_else(|| self.other_builtin(call))
            .unwrap_or_else(|| self.helper_call(call))
    }

    /// The call of a built-in's own piece of the prelude.
    pub(super) fn helper_call(&mut self, call: &'a BuiltinCall<'a>) -> Lua<'a> {
        let helper = call.builtin.helper();
        let given: Exprs = call
            .arguments
            .iter()
            .chain(call.refinements.iter().flatten().copied().flatten())
            .copied()
            .collect();
        let is_shallow = (call.builtin.is_shallow() && !call.uses("deep")) || call.uses("where");
        // Lit-words have no order, as their names would.
        self.facts.tell_words_if(helper == "sort" && self.is_checked);
        let mut values = self.observed(&given, !is_shallow);
        if let (Some(site), Some(function)) = (call.callback, values.last_mut()) {
            *function = self.as_callback(function, site);
        }
        let mut optional = values.drain(call.arguments.len()..).collect::<Vec<_>>().into_iter();
        let mut needed = values.len();
        for ((_, extra), used) in call.builtin.refinements().iter().zip(call.refinements) {
            values.push(self.bool(used.is_some()));
            values.extend(extra.iter().map(|_| used.and_then(|_| optional.next()).unwrap_or(self.nil())));
            needed = if used.is_some() { values.len() } else { needed };
        }
        let is_inert = call.callback.is_none()
            && matches!(
                call.builtin.effects(),
                crate::language::Effects::Pure | crate::language::Effects::Checks
            );
        self.call_with(
            self.rt(helper),
            None,
            &values[..needed],
            if is_inert { Effect::Raises } else { Effect::Writes },
        )
    }

    /// An operand that must be a number, whose being an integer or not may not matter.
    fn number_operand(&mut self, operand: Expr<'a>, as_float: bool) -> Lua<'a> {
        let value = self.numeric(operand, as_float);
        let value = self.require_number(value, operand);
        if matches!(value.kind, ExprKind::Call(_)) && !self.is(operand, kinds::NUMBER) {
            self.present(value, operand)
        } else {
            value
        }
    }

    fn numeric_builtin(&mut self, call: &'a BuiltinCall<'a>) -> Option<Lua<'a>> {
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
                self.pure("math", name, &[operand])
            }
            ("atan2", [y, x]) => {
                let (y, x) = self.numbers(y, x, true);
                self.pure("math", if self.on_luajit() { "atan2" } else { "atan" }, &[y, x])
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
                self.pure("math", "abs", &[operand])
            }
            ("negate", [operand]) if is_number(self, operand) => {
                let operand = self.number_operand(operand, false);
                self.unary(Unary::Negate, operand)
            }
            (name @ ("min" | "max"), [a, b]) if is_number(self, a) || is_number(self, b) => {
                let (a, b) = self.numbers(a, b, false);
                if self.on_luajit() || self.depth == 0 || (self.is_checked && a.depth + b.depth > 0) {
                    return Some(self.pure("math", name, &[a, b]));
                }
                // On Lua 5.4 a comparison is several times as fast as a call.
                let mut sides = [a, b];
                self.all_simple(&mut sides);
                let [a, b] = sides;
                let is_second = self.binary(if name == "min" { Binary::Less } else { Binary::Greater }, b, a);
                self.or(self.and(is_second, b), a)
            }
            (name @ ("odd?" | "even?"), [operand]) if self.assumes(operand, kinds::INTEGER, kinds::EMPTY) => {
                let operand = self.value(operand);
                self.equal(
                    self.binary(Binary::Modulo, operand, self.int(2)),
                    self.int((name == "odd?").into()),
                )
            }
            ("pow", [base, exponent]) if matches!(exponent.kind, Kind::Literal(two) if matches!(two.datum, Datum::Integer(2))) =>
            {
                let base = self.number_operand(base, false);
                let base = self.simple(base);
                self.binary(Binary::Multiply, base, base)
            }
            ("round", [operand]) if !self.is_checked && !call.uses("down") && !call.uses("up") => {
                let (operand, nearest) = (self.number_operand(operand, false), self.hot("nearest"));
                self.call_with(nearest, None, &[operand], Effect::Stable)
            }
            ("pow", [base, exponent])
                if self.on_luajit() || self.is(base, kinds::FLOAT) || self.is(exponent, kinds::FLOAT) =>
            {
                let (base, exponent) = self.numbers(base, exponent, false);
                self.binary(Binary::Power, base, exponent)
            }
            _ => return None,
        })
    }

    fn is_quotient_of_integers(&self, operand: Expr<'a>) -> bool {
        matches!(unwrapped(operand).kind, Kind::Binary(Operator::Op(Op::Divide), a, b) if self.is(a, kinds::INTEGER) && self.is(b, kinds::INTEGER))
    }

    /// The two sides of a division of numbers, checked.
    fn division(&mut self, operand: Expr<'a>) -> Option<(Lua<'a>, Lua<'a>, bool)> {
        let Kind::Binary(Operator::Op(Op::Divide), left, right) = unwrapped(operand).kind else {
            return None;
        };
        (self.is(operand, kinds::NUMBER) && !self.on_luajit()).then(|| {
            let (a, b) = self.numbers(left, right, false);
            let (a, b) = self.nonzero(a, b);
            (a, b, self.is(left, kinds::INTEGER) && self.is(right, kinds::INTEGER))
        })
    }

    fn rounded(&mut self, name: &'static str, operand: Expr<'a>) -> Lua<'a> {
        if self.is(operand, kinds::INTEGER) {
            return self.value(operand);
        }
        if let Some((a, b, are_integers)) = (name == "floor").then(|| self.division(operand)).flatten() {
            let quotient = self.binary(Binary::FloorDivide, a, b);
            return if are_integers { quotient } else { self.whole(name, quotient) };
        }
        let operand = self.number_operand(operand, false);
        self.whole(name, operand)
    }

    /// `floor` or `ceil`. Lua's own yield a float for a number that is too large for an integer.
    fn whole(&mut self, name: &'static str, number: Lua<'a>) -> Lua<'a> {
        if !self.is_checked {
            return self.pure("math", name, &[number]);
        }
        let piece = self.hot(name);
        self.call_with(piece, None, &[number], Effect::Raises)
    }

    /// A number rounded toward zero, where its being too large for an integer need not be caught.
    fn truncated(&mut self, operand: Expr<'a>) -> Lua<'a> {
        if let Some((a, b, _)) = self.division(operand) {
            let divide = self.hot("whole_quotient");
            return self.call_with(divide, None, &[a, b], Effect::Stable);
        }
        let number = self.value(operand);
        let number = self.simple(number);
        let [above, below] = ["ceil", "floor"].map(|name| self.pure("math", name, &[number]));
        self.or(self.and(self.binary(Binary::Less, number, self.int(0)), above), below)
    }

    fn other_builtin(&mut self, call: &'a BuiltinCall<'a>) -> Option<Lua<'a>> {
        Some(match (call.builtin.name(), call.arguments) {
            ("not", [operand]) => {
                let operand = self.condition(operand);
                self.not(operand)
            }
            ("error", [kind, message, data]) if self.is(message, kinds::STRING) => {
                let Kind::Literal(kind) = kind.kind else { return None };
                let kind = self.str(kind.word(WordKind::Lit)?.text);
                let values = self.operands(&[message, data]);
                let given = if matches!(values[1].kind, ExprKind::Nil) { 2 } else { 3 };
                self.call(self.rt("fail"), &[kind, values[0], values[1]][..given])
            }
            ("to", [target, operand]) => {
                let Kind::Type(name) = target.kind else { return None };
                self.conversion(name, operand)?
            }
            _ => return None,
        })
    }

    fn conversion(&mut self, name: &str, operand: Expr<'a>) -> Option<Lua<'a>> {
        match (name, unwrapped(operand).kind) {
            ("string!", _) => return Some(self.text(operand)),
            ("integer!", _) if self.is(operand, kinds::INTEGER) => return Some(self.value(operand)),
            ("integer!", _) if self.is_quotient_of_integers(operand) => return Some(self.truncated(operand)),
            ("float!", _) if self.is(operand, kinds::NUMBER) => {
                let number = self.numeric(operand, true);
                return Some(if self.on_luajit() {
                    number
                } else {
                    self.binary(Binary::Multiply, number, self.leaf(ExprKind::Float(1.0)))
                });
            }
            ("pair!", Kind::List(ListKind::Reduce, parts @ [_, _])) => {
                let parts = self.observed(parts, false);
                return Some(self.ask("make_pair", &parts));
            }
            _ => {}
        }
        let piece = self.type_piece("to", name);
        let convertible =
            (kinds::SIMPLE - kinds::NONE - kinds::TYPE - kinds::OP - kinds::CASED) | kinds::BLOCK;
        (kinds::Kinds::of_type(name)?.only(convertible) && !matches!(name, "number!" | "scalar!")).then(
            || {
                let operand = self.observed(&[operand], true);
                self.ask(piece, &operand)
            },
        )
    }
}
