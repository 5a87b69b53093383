//! Calls of built-ins, each by its piece of the prelude.

use crate::ir::{self, Effect};
use crate::language::Builtin;
use crate::lower::pieces::Callee;
use crate::lower::{Exprs, Lowerer};
use crate::prelude::Piece;
use crate::tree::{BuiltinCall, Expr, Kind};

impl<'a> Lowerer<'a, '_> {
    pub fn builtin(&mut self, call: &'a BuiltinCall<'a>, whole: Expr<'a>) -> ir::Expr<'a> {
        self.fast_builtin(call, whole).unwrap_or_else(|| self.builtin_piece(call))
    }

    /// A call of a built-in's own piece. Each refinement is passed as a logic and then its arguments, and
    /// those that are unused at the end are left out.
    fn builtin_piece(&mut self, call: &'a BuiltinCall<'a>) -> ir::Expr<'a> {
        let given: Exprs = call
            .arguments
            .iter()
            .chain(call.refinements.iter().flatten().copied().flatten())
            .copied()
            .collect();
        // Lit-words have no order, as their names would.
        self.uses.distinguish_lit_words_if(call.builtin == Builtin::Sort && self.is_checked);
        let mut values = self.operands(&given);
        if let (Some(site), Some(function)) = (call.callback, values.last_mut()) {
            *function = self.as_callback(function, site);
        }
        let mut optional = values.drain(call.arguments.len()..).collect::<Vec<_>>().into_iter();
        let mut needed = values.len();
        for ((_, extra), used) in call.builtin.refinements().iter().zip(call.refinements) {
            values.push(self.ir.bool(used.is_some()));
            values.extend(extra.iter().map(|_| used.and_then(|_| optional.next()).unwrap_or(self.ir.nil())));
            needed = if used.is_some() { values.len() } else { needed };
        }
        let callee = Callee::from(call.builtin.piece()).to_depth(call.builtin.depth(|name| call.uses(name)));
        // The annotation of a piece that takes a function allows for calling it.
        let is_inert = call.callback.is_none() && call.builtin.effects() == crate::language::Effects::Pure;
        self.call_piece(if is_inert { callee.at_most(Effect::Raises) } else { callee }, &values[..needed])
    }

    /// A call that the resolver has already given its piece.
    pub fn runtime_call(&mut self, piece: Piece, arguments: &[Expr<'a>]) -> ir::Expr<'a> {
        if piece == Piece::REJOIN
            && let Some(joined) = self.rejoin_block(arguments)
        {
            return joined;
        }
        // The list of a literal set has no allocation of its own, through which its members would be found.
        if let (Piece::SET, Some(Kind::List(_, members))) = (piece, arguments.first().map(|first| first.kind))
        {
            for member in members {
                self.inspect(member.node, piece.depth());
            }
        }
        let values = self.operands(arguments);
        self.call_piece(piece, &values)
    }
}
