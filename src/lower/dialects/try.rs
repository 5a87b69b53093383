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

use crate::lower::{Dest, Lowerer, Lua};
use crate::tree::Expr;

impl<'a> Lowerer<'a, '_> {
    pub fn try_form(&mut self, body: Expr<'a>, handler: Option<(Expr<'a>, usize)>) -> Lua<'a> {
        // The handler is an argument, so it is evaluated before the block is run.
        let handler = handler.map(|(function, site)| {
            let value = self.observed(&[function], false)[0];
            let value = self.as_callback(value, site);
            self.stable(value)
        });
        let (function, protection) =
            self.checking(|this| this.protected(|this| this.lower(body, Dest::Return(true))));
        if !protection.has_exits() && handler.is_none() {
            return self.hold("result", self.call(self.rt("try"), &[function]));
        }
        let [ok, outcome] = self.pcall(function);
        self.resume_exits(protection);
        let result = self.call(self.rt("result"), &[ok, outcome]);
        handler.map_or(result, |handler| {
            self.or(self.and(ok, result), self.call(self.rt("handle"), &[outcome, handler]))
        })
    }
}
