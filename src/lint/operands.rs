//! Operators and calls that are given what they cannot work on, most often by the way they grouped.

use super::{Guard, Linter};
use crate::base::code::Code;
use crate::base::diagnostic::Diagnostic;
use crate::base::kinds::{self, Kinds};
use crate::base::source::Span;
use crate::language::{self, Builtin};
use crate::syntax::Op;
use crate::tree::{BuiltinCall, Call, Expr, Kind, Operator, Passed};

/// Each pair that `<` can compare lies within one of these.
const ORDERED: [Kinds; 5] = [kinds::NUMBER, kinds::STRING, kinds::MONEY, kinds::DATE, kinds::TIME];
/// Stands for the other operand, to ask whether one can work at all.
const ANY_OPERAND: Kinds = kinds::SIMPLE;

impl<'a> Linter<'a, '_> {
    pub(super) fn check_operator(
        &mut self,
        expr: Expr<'a>,
        operator: Operator,
        left: Expr<'a>,
        right: Expr<'a>,
    ) {
        let Operator::Op(op) = operator else { return };
        match left.kind {
            Kind::Binary(joint @ (Operator::And | Operator::Or), first, second) => {
                self.check_joined(expr, joint, [first, second, right], op)
            }
            Kind::Binary(Operator::Op(Op::Equal), target, again)
                if language::arithmetic(op).is_some()
                    && self.sources.text(target.span) == self.sources.text(again.span) =>
            {
                self.warn_of_equals(target)
            }
            _ => {}
        }
        let Some((a, b)) = self.known(left).zip(self.known(right)).filter(|&(a, b)| !works(op, a, b)) else {
            return;
        };
        let or_any = |side| self.certain(side).unwrap_or(ANY_OPERAND);
        if works(op, or_any(left), or_any(right)) {
            return;
        }
        let help = match left.kind {
            _ if op == Op::Add && (a | b).meets(kinds::STRING) => {
                "to put text together, write `join a b` or `rejoin [a b c]`"
            }
            Kind::Binary(..) => "operators apply from left to right, with no precedence; add parens",
            _ if op == Op::Same => "`==` is for plain values; `=` compares collections by their contents",
            _ if language::arithmetic(op).is_some() => {
                "arithmetic is for numbers, pairs and money; `to` converts a value"
            }
            _ => "only two numbers, strings, moneys, dates or times have an order; `to` converts a value",
        };
        let message = format!("`{}` cannot work on {} and {}", op.text(), a.describe(), b.describe());
        self.warn(Diagnostic::new(Code::WrongType, expr.span, message).help(help));
    }

    /// `first and second op right`, where `op` meets the logic of `first` whenever that decides.
    fn check_joined(
        &mut self,
        expr: Expr<'a>,
        joint: Operator,
        [first, second, right]: [Expr<'a>; 3],
        op: Op,
    ) {
        let (word, deciding) = if joint == Operator::And { ("and", false) } else { ("or", true) };
        // `a = 1 and b = 2` comes out right, as `false = 2` is false.
        let is_harmless = match op {
            Op::Equal | Op::Same => !deciding,
            Op::NotEqual => deciding,
            _ => false,
        };
        let compares_logic = matches!(op, Op::Equal | Op::Same | Op::NotEqual)
            && self.facts.kinds(right.node).meets(kinds::LOGIC);
        if is_harmless || compares_logic || !self.facts.kinds(first.node).only(kinds::LOGIC) {
            return;
        }
        let (op, before, after) = (op.text(), self.quote(first.span), self.quote(second.span.to(right.span)));
        let message = format!(
            "this groups as `({}) {op} {}`, so `{op}` may be given {deciding}",
            self.quote(first.span.to(second.span)),
            self.quote(right.span)
        );
        let warning = Diagnostic::new(Code::MissingParens, expr.span, message)
            .help(format!("operators apply from left to right; write `({before}) {word} ({after})`"));
        self.warn(warning);
    }

    pub(super) fn check_builtin(&mut self, expr: Expr<'a>, call: &'a BuiltinCall<'a>) {
        let builtin = call.builtin;
        if matches!(builtin, Builtin::Type | Builtin::Is | Builtin::Has | Builtin::Select | Builtin::Words) {
            self.tests += 1;
        }
        if builtin.flow().never_returns() {
            self.note_jump();
        }
        if let Some((&last, &(_, accepted))) = call.arguments.last().zip(builtin.parameters().last()) {
            self.check_swallowed(expr, last, accepted);
        }
        for (&argument, &(parameter, accepted)) in call.arguments.iter().zip(builtin.parameters()) {
            self.check_line(expr, expr.span.start, argument, "an argument");
            // Without an integer type, a whole float is one.
            let accepted = if accepted == kinds::INTEGER && !self.program.target.lua().has_integers() {
                kinds::NUMBER
            } else {
                accepted
            };
            let Some(found) = self.certain(argument).filter(|found| !found.meets(accepted)) else { continue };
            let message = format!(
                "`{}` expects {} as its {parameter}, but this is {}",
                builtin.name(),
                accepted.describe(),
                found.describe()
            );
            let help = match builtin {
                Builtin::Append if found.meets(kinds::STRING) => {
                    "a string never changes; make a longer one with `join a b`"
                }
                _ if call.arguments.len() > 1 => "check the order of the arguments; `to` converts a value",
                _ => "pass a value of that type; `to` converts one",
            };
            self.warn(Diagnostic::new(Code::WrongType, argument.span, message).help(help));
        }
    }

    pub(super) fn check_call(&mut self, expr: Expr<'a>, call: &'a Call<'a>) {
        let Passed::Listed(listed) = call.arguments else { return };
        // The callee of `apply` is wrapped, and its arguments stand in a block.
        let is_applied = matches!(call.callee.kind, Kind::Sequence(_));
        if !is_applied {
            let optional = call.refinements.iter().flat_map(|(_, arguments)| *arguments);
            for argument in listed.iter().chain(optional) {
                self.check_line(expr, call.callee.span.end.saturating_sub(1), argument, "an argument");
            }
            if let Some(last) = listed.last() {
                self.check_swallowed(expr, last, kinds::ANY);
            }
        }
        self.check_parameters(call, listed);
    }

    /// `length items - 1`: an operator that cannot work inside the last argument, but could on the result.
    fn check_swallowed(&mut self, call: Expr<'a>, argument: Expr<'a>, accepted: Kinds) {
        let Some((operator, left, right)) = first_operation(argument) else { return };
        let Some(operand) = self.known(left).filter(|found| found.meets(accepted)) else { return };
        let (other, result) = (self.facts.kinds(right.node), self.facts.kinds(call.node));
        let is_mistake = match operator {
            Operator::Op(Op::Equal | Op::NotEqual) => {
                !accepted.meets(kinds::LOGIC)
                    || (other == kinds::TYPE && result == kinds::TYPE && !operand.meets(kinds::TYPE))
            }
            Operator::Op(op) if language::arithmetic(op).is_none() && !accepted.meets(kinds::LOGIC) => true,
            Operator::Op(op) => {
                !works(op, operand, ANY_OPERAND)
                    && !operand.meets(kinds::STRING)
                    && (result.is_empty() || works(op, result, ANY_OPERAND))
                    || self
                        .known(right)
                        .is_some_and(|other| !works(op, operand, other) && works(op, result, other))
            }
            Operator::And | Operator::Or => !accepted.meets(kinds::LOGIC) && other.only(kinds::LOGIC),
        };
        if !is_mistake
            || self.place.guard == Guard::Test
            || argument.span.end != call.span.end
            || self.is_silent(call.span)
        {
            return;
        }
        let word = match call.kind {
            Kind::Call(call) => call.callee.span,
            _ => self.word_at(call.span.start),
        };
        let rest = self.quote(Span { start: left.span.end, end: argument.span.end });
        let meant = self.quote(Span { start: call.span.start, end: left.span.end });
        let message =
            format!("`{}` takes all of `{}` as its argument", self.quote(word), self.quote(argument.span));
        let warning = Diagnostic::new(Code::SwallowedOperator, argument.span, message).help(format!(
            "an argument is a whole expression; to use the call's result, write `({meant}){rest}`"
        ));
        self.warn(warning);
    }
}

/// The leftmost operation of a chain that has no parens around it.
pub fn first_operation<'a>(mut expr: Expr<'a>) -> Option<(Operator, Expr<'a>, Expr<'a>)> {
    let mut found = None;
    while let Kind::Binary(operator, left, right) = expr.kind {
        (found, expr) = (Some((operator, left, right)), left);
    }
    found
}

/// Whether some values of these kinds get through an operator without an error.
fn works(op: Op, left: Kinds, right: Kinds) -> bool {
    let is_plain = |side: Kinds| !side.only(kinds::COLLECTION | kinds::FUNCTION);
    match (language::arithmetic(op), op) {
        (Some(rule), _) => !rule(left, right).is_empty(),
        (None, Op::Equal | Op::NotEqual) => true,
        (None, Op::Same) => is_plain(left) && is_plain(right),
        (None, _) => ORDERED.iter().any(|&family| left.meets(family) && right.meets(family)),
    }
}
