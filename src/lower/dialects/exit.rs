//! `@exit`: code that runs however the rest of its block ends.
//!
//! ```text
//! @exit [print "done"] work
//! ```
//!
//! becomes
//!
//! ```lua
//! local ok, outcome = pcall(function()
//!   work()
//! end)
//! print("done")
//! if not ok then
//!   rt.throw(outcome)
//! end
//! ```

use crate::ir::Nest;
use crate::lower::{Dest, Lowerer, Tail};
use crate::prelude::Piece;
use crate::tree::Expr;

impl<'a> Lowerer<'a, '_> {
    pub fn finally(&mut self, body: Expr<'a>, exits: Expr<'a>, dest: Dest<'a>) {
        let is_used = !matches!(dest, Dest::Discard);
        let (function, protection) = self.protected(|this| {
            this.lower(body, if is_used { Dest::Return(Tail::Last) } else { Dest::Discard })
        });
        let [ok, outcome] = self.pcall(function);
        self.lower(exits, Dest::Discard);
        self.when(self.ir.not(ok), |this| this.run_piece(Piece::THROW, &[outcome]));
        self.resume_exits(protection);
        self.deliver(outcome, dest);
    }
}
