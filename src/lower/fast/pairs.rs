//! Arithmetic on pairs, done part by part so that only the final pair is allocated.

use crate::base::kinds;
use crate::ir::{self, Effect, ExprKind, Unary};
use crate::language::Builtin;
use crate::lower::Lowerer;
use crate::lower::expression::unwrapped;
use crate::lower::general::operators::spellings;
use crate::lower::pieces::Callee;
use crate::prelude::Piece;
use crate::syntax::{Datum, Op};
use crate::tree::{Expr, Kind, ListKind, Operator, Role, Variable};

/// The most operators fused in one expression.
const DEEPEST: u32 = 12;

pub type Parts<'a> = [ir::Expr<'a>; 2];

/// How a pair is made from the expressions below it.
enum Shape<'a> {
    Operation(Op, Expr<'a>, Expr<'a>),
    Negation(Expr<'a>),
    /// `to pair! reduce [x y]`
    Parts(Expr<'a>, Expr<'a>),
    Literal(Expr<'a>),
    /// A variable that is held in parts.
    Split(Parts<'a>),
    Opaque,
}

impl<'a> Lowerer<'a, '_> {
    /// The value of an expression that makes a pair, if it can be worked out by parts.
    pub fn fused_pair(&mut self, expr: Expr<'a>) -> Option<ir::Expr<'a>> {
        self.has_parts(expr).then(|| {
            let parts = self.parts(expr);
            self.new_pair(parts)
        })
    }

    /// Assigns a pair as two numbers, if only its parts are ever used. True if it did.
    pub fn split_pair(&mut self, variable: Variable<'a>, value: Expr<'a>) -> bool {
        let is_local = variable.role == Role::Word
            && variable.writes.get() == 1
            && !variable.is_captured.get()
            && !variable.is_exported.get()
            && !variable.is_pinned.get();
        if !is_local
            || self.ir.depth() == 0
            || variable.reads.get() != variable.part_reads.get()
            || !self.has_parts(value)
        {
            return false;
        }
        let places = ["x", "y"].map(|part| {
            let local = self.ir.new_local(
                self.ir.keep(&format!("{}-{part}", variable.name)),
                ir::Storage::Variable,
                self.variables.depth_of(variable),
                variable.span,
            );
            self.ir.leaf(ExprKind::Local(local))
        });
        let parts = self.parts(value);
        places.into_iter().zip(parts).for_each(|(place, part)| self.ir.assign(place, part));
        self.split_pairs.insert(variable.id, places);
        true
    }

    pub fn split_parts(&self, variable: Variable) -> Option<&Parts<'a>> {
        if variable.part_reads.get() == 0 { None } else { self.split_pairs.get(&variable.id) }
    }

    fn has_parts(&self, expr: Expr<'a>) -> bool {
        !matches!(self.shape(expr, 0), Shape::Opaque)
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

    fn is_pair(&self, expr: Expr) -> bool {
        self.kinds(expr).meets(kinds::PAIR)
            && self.assumes(expr, kinds::PAIR, kinds::NUMBER | kinds::MONEY | kinds::FOREIGN)
    }

    fn is_scale(&self, expr: Expr) -> bool {
        self.assumes(expr, kinds::NUMBER, kinds::PAIR | kinds::MONEY | kinds::FOREIGN)
    }

    fn shape(&self, expr: Expr<'a>, depth: u32) -> Shape<'a> {
        if depth > DEEPEST || !self.kinds(expr).only(kinds::PAIR) {
            return Shape::Opaque;
        }
        match unwrapped(expr).kind {
            Kind::Literal(_) => Shape::Literal(unwrapped(expr)),
            Kind::Read(variable) => {
                self.split_parts(variable).map_or(Shape::Opaque, |&parts| Shape::Split(parts))
            }
            Kind::Binary(Operator::Op(op), left, right) => {
                let fits = match op {
                    Op::Add | Op::Subtract => self.is_pair(left) && self.is_pair(right),
                    Op::Multiply => {
                        [left, right].iter().all(|side| self.is_pair(side) || self.is_scale(side))
                    }
                    _ => {
                        self.is_pair(left)
                            && self.is_scale(right)
                            && (!self.lua().has_integers() || self.is(right, kinds::FLOAT))
                    }
                };
                let may_raise = op == Op::Divide
                    && self.is_checked
                    && !matches!(right.kind, Kind::Literal(value) if matches!(value.datum, Datum::Integer(1..)) || matches!(value.datum, Datum::Float(by) if by != 0.0));
                if fits && !may_raise { Shape::Operation(op, left, right) } else { Shape::Opaque }
            }
            Kind::Builtin(call) => match (call.builtin, call.arguments) {
                (Builtin::Negate, [pair]) if self.is_pair(pair) => Shape::Negation(pair),
                (Builtin::To, [_, parts]) => match unwrapped(parts).kind {
                    Kind::List(ListKind::Reduce, [x, y])
                        if self.is(x, kinds::NUMBER) && self.is(y, kinds::NUMBER) =>
                    {
                        Shape::Parts(x, y)
                    }
                    _ => Shape::Opaque,
                },
                _ => Shape::Opaque,
            },
            _ => Shape::Opaque,
        }
    }

    /// The two parts of a pair, to be evaluated in order before any further statement.
    fn parts(&mut self, expr: Expr<'a>) -> Parts<'a> {
        if let Shape::Parts(x, y) = self.shape(expr, 0) {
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
        match self.shape(expr, depth) {
            Shape::Operation(_, left, right) => {
                [left, right].into_iter().for_each(|side| self.leaves(side, depth + 1, leaves))
            }
            Shape::Negation(pair) => self.leaves(pair, depth + 1, leaves),
            Shape::Parts(x, y) => leaves.extend([x, y]),
            Shape::Literal(_) | Shape::Split(_) => {}
            Shape::Opaque => leaves.push(expr),
        }
    }

    fn combine(
        &mut self,
        expr: Expr<'a>,
        depth: u32,
        values: &mut dyn Iterator<Item = ir::Expr<'a>>,
    ) -> Parts<'a> {
        let mut next = |this: &Self| values.next().unwrap_or(this.ir.nil());
        match self.shape(expr, depth) {
            Shape::Operation(op, left, right) => {
                let (a, b) = (self.combine(left, depth + 1, values), self.combine(right, depth + 1, values));
                [0, 1].map(|part| match (op, a[part].kind, b[part].kind) {
                    (Op::Multiply, ExprKind::Integer(1), _) => b[part],
                    (Op::Multiply, _, ExprKind::Integer(1)) => a[part],
                    _ => self.ir.binary(spellings(op).0, a[part], b[part]),
                })
            }
            Shape::Negation(pair) => {
                self.combine(pair, depth + 1, values).map(|part| self.ir.unary(Unary::Negate, part))
            }
            Shape::Parts(..) => [next(self), next(self)],
            Shape::Split(parts) => parts,
            Shape::Literal(literal) => match literal.kind {
                Kind::Literal(value) if let Datum::Pair(parts) = value.datum => {
                    parts.map(|part| self.number(part, value.span))
                }
                _ => [self.ir.nil(); 2],
            },
            Shape::Opaque if self.is_pair(expr) => {
                let pair = next(self);
                // A pair never changes, so its parts are as steady as the variable that holds it.
                ["x", "y"].map(|name| self.ir.with_effect(self.ir.field(pair, name), pair.effect))
            }
            Shape::Opaque => [next(self); 2],
        }
    }
}
