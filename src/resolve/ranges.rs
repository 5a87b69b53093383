//! The bounds of a number, where the text makes them plain.
//!
//! `char` of a number under 128 is ASCII, and one string that may not be costs every string it is
//! joined with the fast way of counting characters.

use super::Resolver;
use super::decisions::{Assumption, Lesson};
use crate::language::Builtin;
use crate::syntax::{Datum, Op};
use crate::tree::{Expr, Kind, Operator, Passed, Variable};

/// The least and the greatest.
type Bounds = (i64, i64);

const DEEPEST: u32 = 8;

impl<'a> Resolver<'a, '_> {
    pub(super) fn is_ascii_code(&mut self, code: Expr<'a>) -> bool {
        !self.decisions.knows(Lesson::CalleesVary)
            && self.bounds(code, &[], 0).is_some_and(|(least, most)| least >= 0 && most < 128)
    }

    fn bounds(
        &mut self,
        expr: Expr<'a>,
        known: &[(Variable<'a>, Option<Bounds>)],
        depth: u32,
    ) -> Option<Bounds> {
        let mut of = |inner| if depth < DEEPEST { self.bounds(inner, known, depth + 1) } else { None };
        match expr.kind {
            Kind::Literal(value) if let Datum::Integer(number) = value.datum => Some((number, number)),
            Kind::Sequence([.., last]) => of(last),
            Kind::Read(variable) => known.iter().find(|(parameter, _)| parameter.id == variable.id)?.1,
            Kind::Binary(Operator::Op(Op::Modulo), _, divisor) => {
                of(divisor).filter(|(least, _)| *least > 0).map(|(_, most)| (0, most))
            }
            Kind::Binary(Operator::Op(Op::Add), left, right) => {
                let (a, b) = (of(left)?, of(right)?);
                a.0.checked_add(b.0).zip(a.1.checked_add(b.1))
            }
            Kind::Builtin(call) => match (call.builtin, call.arguments) {
                (Builtin::RandomInt, [limit]) => Some((1, of(limit)?.1)),
                (Builtin::RandomIntRange, [low, high]) => Some((of(low)?.0, of(high)?.1)),
                _ => None,
            },
            Kind::Call(call) if let (Passed::Listed(arguments), true) = (call.arguments, depth < DEEPEST) => {
                let arguments: Vec<_> = arguments.iter().map(|argument| of(argument)).collect();
                let body =
                    self.functions.get(self.evidence().sole_function(call.callee.node)?)?.body.get()?;
                let mut has_return = false;
                body.code.walk(&mut |inner| {
                    has_return |= matches!(inner.kind, Kind::Return(_) | Kind::Function(_) | Kind::Raw(..))
                });
                let steady = body
                    .parameters
                    .iter()
                    .copied()
                    .zip(arguments)
                    .filter(|(parameter, _)| parameter.writes.get() == 1);
                self.decisions.assume(Assumption::SoleCallee(call.callee.node));
                if has_return { None } else { self.bounds(body.code, &steady.collect::<Vec<_>>(), depth + 1) }
            }
            _ => None,
        }
    }
}
