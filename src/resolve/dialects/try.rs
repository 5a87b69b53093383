//! `try`: groups a block that may be meant to fail, so that its mistakes are only warnings.
//!
//! ```text
//! try/handle [risky] :recover
//! ```
//!
//! becomes
//!
//! ```text
//! Try(risky(), handler: recover)
//! ```

use crate::base::kinds;
use crate::resolve::Resolver;
use crate::resolve::control::Grouped;
use crate::resolve::cursor::{Cursor, ExprPosition};
use crate::syntax::Value;
use crate::tree::Kind;

impl<'a> Resolver<'a, '_> {
    /// Groups code that may be meant to fail.
    pub(in crate::resolve) fn guarded<T>(&mut self, inside: impl FnOnce(&mut Self) -> T) -> T {
        let was_lenient = std::mem::replace(&mut self.frame.context.is_lenient, true);
        let result = self.region(inside);
        self.frame.context.is_lenient = was_lenient;
        result
    }

    pub(in crate::resolve) fn try_form(
        &mut self,
        token: &'a Value<'a>,
        has_handler: bool,
        cursor: &mut Cursor<'a>,
        place: ExprPosition,
    ) -> Grouped<'a> {
        let block = self.required_block(cursor, token, "a block")?;
        // The handler is an argument, so it is evaluated before the block is run.
        let function = has_handler.then(|| self.argument(token, cursor, place, false)).transpose()?;
        let code = self.guarded(|this| this.block_code(block));
        let [kind, message] =
            [kinds::LIT_WORD | kinds::CASED, kinds::STRING].map(|kinds| self.graph.constant(kinds));
        let failure = [("kind", kind), ("message", message), ("data", self.or_none(self.thrown))];
        let (mut value, mut handler) = (code.node, None);
        if let Some(function) = function {
            let error = self.record(&failure);
            let (site, result) = self.callback(function.node, &[error]);
            (value, handler) = (self.graph.union(&[value, result]), Some((function, site)));
        }
        let mut fields = vec![("ok", self.graph.constant(kinds::LOGIC))];
        fields.extend(
            [("value", value)].into_iter().chain(failure).map(|(name, node)| (name, self.or_none(node))),
        );
        let node = self.record(&fields);
        let span = token.span.to(handler.map_or(block.written, |(function, _)| function.span));
        Ok(self.expr(Kind::Try(code, handler), span, node))
    }
}
