//! Calling the pieces of the prelude.
//!
//! A call takes its effect, and how deeply it inspects its arguments, from the piece's annotation. Each
//! value of the program carries its node of the flow graph as its origin, so the inspection is recorded
//! with no word from the caller. An argument with no origin may be anything: it costs every context its
//! cheaper form, but the Lua is still right.

use super::Lowerer;
use crate::base::kinds;
use crate::infer::{Allocation, Node};
use crate::ir::{self, Binary, Effect, ExprKind, Nest, Origin, Unary};
use crate::prelude::{Depth, Piece};

/// The origin of a value whose inspection need not be recorded.
const EXEMPT: Origin = Origin(Origin::UNKNOWN.0 - 1);

/// A piece, with whatever its caller knows beyond its annotation.
#[derive(Clone, Copy)]
pub struct Callee {
    piece: Piece,
    effect: Effect,
    depth: Depth,
    is_cached: bool,
    runs_metamethods: bool,
}

impl From<Piece> for Callee {
    fn from(piece: Piece) -> Self {
        let effect = match piece.effect() {
            crate::prelude::Effect::Stable => Effect::Stable,
            crate::prelude::Effect::Reads => Effect::Reads,
            crate::prelude::Effect::Raises => Effect::Raises,
            crate::prelude::Effect::Acts => Effect::Writes,
        };
        Callee { piece, effect, depth: piece.depth(), is_cached: false, runs_metamethods: true }
    }
}

impl Callee {
    /// A piece that is called in hot code, through a local of its own.
    pub fn cached(piece: Piece) -> Self {
        Callee { is_cached: true, ..piece.into() }
    }

    /// Says that with these arguments it has no more than this effect.
    pub fn at_most(self, effect: Effect) -> Self {
        Callee { effect: self.effect.min(effect), ..self }
    }

    /// Says how deeply it inspects these arguments.
    pub fn to_depth(self, depth: Depth) -> Self {
        Callee { depth, ..self }
    }

    /// Says that it only asks what type its arguments have, and so runs no metamethod of a foreign one.
    pub fn only_testing_types(self) -> Self {
        Callee { runs_metamethods: false, ..self }
    }
}

impl<'a> Lowerer<'a, '_> {
    pub fn call_piece(&mut self, callee: impl Into<Callee>, arguments: &[ir::Expr<'a>]) -> ir::Expr<'a> {
        let Callee { piece, mut effect, depth, is_cached, runs_metamethods } = callee.into();
        if depth > Depth::Opaque {
            for argument in arguments {
                if self.inspect_argument(argument, depth) && runs_metamethods {
                    effect = Effect::Writes;
                }
            }
        }
        let function = if is_cached { self.cached_piece(piece) } else { self.ir.piece(piece) };
        let call = self.ir.call_with(function, None, arguments, effect);
        if piece.yields().meets(kinds::COLLECTION | kinds::LIT_WORD | kinds::FOREIGN) {
            call
        } else {
            self.exempt(call)
        }
    }

    /// Calls a piece for its effect alone.
    pub fn run_piece(&mut self, callee: impl Into<Callee>, arguments: &[ir::Expr<'a>]) {
        let call = self.call_piece(callee, arguments);
        self.ir.evaluate(call);
    }

    /// A piece as a value, in a local at the top of the file.
    pub fn cached_piece(&mut self, piece: Piece) -> ir::Expr<'a> {
        let name = piece.name();
        self.shared("rt", name, |this| (name.into(), this.ir.piece(piece)))
    }

    /// Records that a piece inspects a value. True if it may meet a foreign one there.
    fn inspect_argument(&mut self, value: ir::Expr<'a>, depth: Depth) -> bool {
        match (value.origin, value.kind) {
            (EXEMPT, _) => false,
            (Origin(number), _) if value.origin != Origin::UNKNOWN => {
                let node = Node::numbered(number);
                self.inspect(node, depth);
                self.kinds_at(node).meets(kinds::FOREIGN)
                    || (depth == Depth::Deep && self.facts.may_contain_foreign(node))
            }
            (_, ExprKind::Binary(Binary::And | Binary::Or, left, right)) => {
                self.inspect_argument(left, depth) | self.inspect_argument(right, depth)
            }
            (_, ExprKind::List(_)) if depth == Depth::Shallow => false,
            (
                _,
                ExprKind::Nil
                | ExprKind::Bool(_)
                | ExprKind::Integer(_)
                | ExprKind::Float(_)
                | ExprKind::String(_)
                | ExprKind::Function(_)
                | ExprKind::Unary(Unary::Not | Unary::Length, _),
            ) => false,
            _ => {
                self.uses.inspect_everything();
                true
            }
        }
    }

    /// Records an inspection that no call of a piece shows.
    pub fn inspect(&mut self, node: Node, depth: Depth) {
        self.uses.inspect(self.facts, node, depth);
    }

    /// Marks a value as one of those of a node.
    pub fn tied(&self, value: ir::Expr<'a>, node: Node) -> ir::Expr<'a> {
        self.ir.with_origin(value, Origin(node.number()))
    }

    /// Marks an argument whose inspection need not be recorded: the piece only passes it on, or it has no
    /// cheaper form, or the caller has recorded it.
    pub fn exempt(&self, value: ir::Expr<'a>) -> ir::Expr<'a> {
        self.ir.with_origin(value, EXEMPT)
    }

    /// `full` if the prelude turns out to look at what an allocation makes, and otherwise `bare`.
    pub fn if_inspected(
        &mut self,
        allocation: Allocation,
        full: ir::Expr<'a>,
        bare: ir::Expr<'a>,
    ) -> ir::Expr<'a> {
        if self.optimises() { self.ir.late(self.uses.need_of(allocation), full, bare) } else { full }
    }
}
