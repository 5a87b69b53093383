//! `try` and `try/handle`.
//!
//! ```text
//! result: try [risky 1]
//! ```
//!
//! becomes
//!
//! ```lua
//! local result = rt.try(function()
//!   return risky(1)
//! end)
//! ```
//!
//! The block keeps every check, even under `--release`.

use crate::ir;
use crate::lower::{Dest, Lowerer, Tail};
use crate::prelude::Piece;
use crate::tree::Expr;

impl<'a> Lowerer<'a, '_> {
    pub fn try_form(&mut self, body: Expr<'a>, handler: Option<(Expr<'a>, usize)>) -> ir::Expr<'a> {
        // The handler is an argument, so it is evaluated before the block is run.
        let handler = handler.map(|(function, site)| {
            let value = self.value(function);
            let value = self.as_callback(value, site);
            self.ir.stable(value)
        });
        let (function, protection) =
            self.checking(|this| this.protected(|this| this.lower(body, Dest::Return(Tail::Last))));
        if !protection.has_exits() && handler.is_none() {
            let result = self.call_piece(Piece::TRY, &[function]);
            return self.ir.hold("result", result);
        }
        let [ok, outcome] = self.pcall(function);
        self.resume_exits(protection);
        let result = self.call_piece(Piece::RESULT, &[ok, outcome]);
        handler.map_or(result, |handler| {
            let handled = self.call_piece(Piece::HANDLE, &[outcome, handler]);
            self.ir.or(self.ir.and(ok, result), handled)
        })
    }
}
