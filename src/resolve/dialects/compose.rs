//! `@compose`: a block of data in which each paren is code.
//!
//! ```text
//! @compose [hit (damage) times]
//! ```
//!
//! becomes
//!
//! ```text
//! Compose([Data(hit), Code(damage), Data(times)])
//! ```

use crate::base::kinds;
use crate::infer::Node;
use crate::resolve::Resolver;
use crate::resolve::control::Grouped;
use crate::resolve::cursor::{Cursor, ExprPosition};
use crate::syntax::{Datum, Value};
use crate::tree::{Composed, Kind};

impl<'a> Resolver<'a, '_> {
    pub(in crate::resolve) fn compose(
        &mut self,
        token: &'a Value<'a>,
        splices: bool,
        is_deep: bool,
        cursor: &mut Cursor<'a>,
    ) -> Grouped<'a> {
        let block = self.required_block(cursor, token, "a template")?;
        let (pieces, node) = self.within(block, |this| this.pieces(block.values, splices, is_deep));
        Ok(self.expr(Kind::Compose(pieces), token.span.to(block.written), node))
    }

    fn pieces(
        &mut self,
        values: &'a [Value<'a>],
        splices: bool,
        is_deep: bool,
    ) -> (&'a [Composed<'a>], Node) {
        let mut elements = Vec::new();
        let mut piece = |value: &'a Value<'a>| match value.datum {
            Datum::Paren(code) => {
                let code = crate::base::with_stack(|| self.code(code, value.span, ExprPosition::PAREN));
                elements.push(if splices { self.spliced(code.node).1 } else { code.node });
                Composed::Code(code, splices)
            }
            Datum::Block(inner) if is_deep => {
                let (inner, node) = crate::base::with_stack(|| self.pieces(inner, splices, is_deep));
                elements.push(node);
                Composed::Nested(inner)
            }
            _ => Composed::Data(value),
        };
        let pieces: Vec<Composed> = values.iter().map(&mut piece).collect();
        let mut data = pieces
            .iter()
            .filter_map(|piece| if let Composed::Data(value) = piece { Some(*value) } else { None });
        elements.push(self.data(&mut data));
        let elements = self.graph.union(&elements);
        (self.slice(&pieces), self.graph.collection(kinds::BLOCK, elements))
    }
}
