//! Naming and calling the pieces of the prelude.

use super::Lowerer;
use crate::ir::{self, Effect, ExprKind, Nest};

impl<'a> Lowerer<'a, '_> {
    pub fn rt(&self, piece: &'a str) -> ir::Expr<'a> {
        self.ir.leaf(ExprKind::Runtime(piece))
    }

    /// A piece of the prelude that is used in hot code.
    pub fn cached_piece(&mut self, piece: &'static str) -> ir::Expr<'a> {
        self.shared("rt", piece, |this| (piece.into(), this.rt(piece)))
    }

    /// A call of a piece that changes nothing, but may raise.
    pub fn call_piece(&self, piece: &'a str, arguments: &[ir::Expr<'a>]) -> ir::Expr<'a> {
        self.ir.call_with(self.rt(piece), None, arguments, Effect::Raises)
    }

    pub fn interned(&self, table: &'a str, key: &'a str) -> ir::Expr<'a> {
        self.ir.with_effect(self.ir.field(self.rt(table), key), Effect::Stable)
    }
}
