//! Writing out the body of a small function in place of a call, where the plan says to.

use crate::ir::{Effect, ExprKind};
use crate::lower::Lowerer;
use crate::tree::{Call, Expr, Passed};

impl<'a> Lowerer<'a, '_> {
    /// The code that stands for a call, once its arguments have been bound. With none, nothing is emitted.
    pub fn open_call(&mut self, call: &Call<'a>) -> Option<Expr<'a>> {
        let (body, Passed::Listed(arguments)) = (self.plan.inlined(call)?, call.arguments) else {
            return None;
        };
        let values = self.operands(arguments);
        self.enter(body.scope);
        for (&parameter, value) in body.parameters.iter().zip(values) {
            let is_cheap = value.depth == 0
                || (parameter.reads.get() == 1
                    && value.depth < 4
                    && !matches!(value.kind, ExprKind::Function(_)));
            if parameter.is_only_read() && value.effect <= Effect::ReadsLocals && is_cheap {
                self.variables.alias(parameter, value);
            } else {
                let place = self.place(parameter);
                self.ir.assign(place, value);
            }
        }
        Some(body.code)
    }
}
