//! `context`: runs a block in a scope of its own, and keeps the words set there as fields.
//!
//! ```text
//! context [x: 1  y: x + 1]
//! ```
//!
//! becomes
//!
//! ```text
//! Context(Builder { code: { x = 1; y = x + 1 }, fields: [x, y] })
//! ```

use crate::base::kinds::{self};
use crate::prelude::Piece;
use crate::resolve::Resolver;
use crate::resolve::control::Grouped;
use crate::resolve::cursor::{Cursor, ExprPosition};
use crate::syntax::Value;
use crate::tree::Kind;

impl<'a> Resolver<'a, '_> {
    pub(in crate::resolve) fn context(
        &mut self,
        token: &'a Value<'a>,
        cursor: &mut Cursor<'a>,
        place: ExprPosition,
    ) -> Grouped<'a> {
        let Some(block) = self.literal_block(cursor) else {
            let pairs = self.argument(token, cursor, place, false)?;
            let node = self.record_from(kinds::CONTEXT, pairs);
            return Ok(self.expr(
                Kind::Runtime(Piece::CONTEXT_FROM, self.slice(&[pairs])),
                token.span.to(pairs.span),
                node,
            ));
        };
        let (builder, node) = self.builder(kinds::CONTEXT, None, |this| this.block_code(block));
        Ok(self.expr(Kind::Context(builder), token.span.to(block.written), node))
    }
}
