//! A pair that is worked out by parts, and only ever used by parts, is held as two numbers.
//!
//! ```text
//! gap: function [a b] [d: a - b  d/x + d/y]
//! ```
//!
//! has the body
//!
//! ```lua
//! local d = setmetatable({x = a.x - b.x, y = a.y - b.y}, Pair)  -- before
//! return d.x + d.y
//!
//! local d_x, d_y = a.x - b.x, a.y - b.y  -- after
//! return d_x + d_y
//! ```

use super::walk::{Analysis, Event, Site};
use super::{Knowledge, Plan};
use crate::base::kinds;
use crate::base::source::Span;
use crate::language::Builtin;
use crate::syntax::{Datum, Number, Op, Value};
use crate::tree::{Expr, Kind, ListKind, Operator, Role, Variable};

#[derive(Default)]
pub struct SplitPairs;

impl<'a> Analysis<'a> for SplitPairs {
    fn see(&mut self, event: Event<'a>, site: Site, plan: &mut Plan<'a>) {
        // At the top level it is made once, and reads better whole.
        let (Event::Assigned(variable, value), true) = (event, site.is_statement && site.repeats > 0) else {
            return;
        };
        let is_private = variable.role == Role::Word && variable.is_fresh() && !variable.is_exported.get();
        if is_private
            && variable.reads.get() == variable.part_reads.get()
            && !matches!(PairForm::of(value, site.known, plan), PairForm::Whole)
        {
            plan.split.insert(variable.id);
        }
    }
}

/// How the parts of a pair follow from the expressions below it.
pub enum PairForm<'a> {
    Operation(Op, Expr<'a>, Expr<'a>),
    Negation(Expr<'a>),
    /// `to pair! reduce [x y]`
    Parts(Expr<'a>, Expr<'a>),
    Literal([Number; 2], Span),
    Split(Variable<'a>),
    /// It must be evaluated as it stands, or it is not surely a pair.
    Whole,
}

impl<'a> PairForm<'a> {
    pub fn of(expr: Expr<'a>, known: Knowledge, plan: &Plan) -> Self {
        if !known.is(expr, kinds::PAIR) {
            return PairForm::Whole;
        }
        match expr.unwrapped().kind {
            Kind::Literal(&Value { datum: Datum::Pair(parts), span, .. }) => PairForm::Literal(*parts, span),
            Kind::Read(variable) if plan.is_split(variable) => PairForm::Split(variable),
            Kind::Binary(Operator::Op(op), left, right) if goes_by_parts(op, left, right, known) => {
                PairForm::Operation(op, left, right)
            }
            Kind::Builtin(call) => match (call.builtin, call.arguments) {
                (Builtin::Negate, [pair]) if known.is_pair(pair) => PairForm::Negation(pair),
                (Builtin::To, [_, parts]) => match parts.unwrapped().kind {
                    Kind::List(ListKind::Reduce, [x, y])
                        if known.is(x, kinds::NUMBER) && known.is(y, kinds::NUMBER) =>
                    {
                        PairForm::Parts(x, y)
                    }
                    _ => PairForm::Whole,
                },
                _ => PairForm::Whole,
            },
            _ => PairForm::Whole,
        }
    }
}

impl Knowledge<'_, '_> {
    /// Whether an operand of arithmetic can be taken for a pair.
    pub fn is_pair(self, expr: Expr) -> bool {
        self.kinds(expr).meets(kinds::PAIR)
            && self.assumes(expr, kinds::PAIR, kinds::NUMBER | kinds::MONEY | kinds::FOREIGN)
    }
}

/// Whether Lua's own operator on each part does all that an operator on pairs does.
fn goes_by_parts<'a>(op: Op, left: Expr<'a>, right: Expr<'a>, known: Knowledge) -> bool {
    let is_scale = |expr| known.assumes(expr, kinds::NUMBER, kinds::PAIR | kinds::MONEY | kinds::FOREIGN);
    match op {
        Op::Add | Op::Subtract => known.is_pair(left) && known.is_pair(right),
        Op::Multiply => [left, right].into_iter().all(|side| known.is_pair(side) || is_scale(side)),
        Op::Divide => {
            let is_nonzero = match right.kind {
                Kind::Literal(Value { datum: Datum::Integer(divisor), .. }) => *divisor > 0,
                // The smallest floats are zero on a Lua with 32-bit numbers.
                Kind::Literal(Value { datum: Datum::Float(divisor), .. }) => *divisor as f32 != 0.0,
                _ => false,
            };
            let gives_floats = !known.lua.has_integers() || known.is(right, kinds::FLOAT);
            known.is_pair(left) && is_scale(right) && gives_floats && (is_nonzero || !known.is_checked)
        }
        _ => false,
    }
}
