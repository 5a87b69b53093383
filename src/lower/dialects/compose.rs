//! `@compose`, which fills the parens of a block with their values.
//!
//! ```text
//! @compose [move (speed) (path)]
//! ```
//!
//! becomes
//!
//! ```lua
//! local block = {rt.word.move, speed}
//! rt.append(block, path)
//! ```

use crate::base::kinds;
use crate::ir::{self, Nest};
use crate::lower::Lowerer;
use crate::prelude::Piece;
use crate::tree::Composed;

impl<'a> Lowerer<'a, '_> {
    pub fn compose(&mut self, pieces: &'a [Composed<'a>]) -> ir::Expr<'a> {
        let splices = |this: &Self, piece: &Composed| matches!(piece, Composed::Code(code, true) if this.kinds(code).meets(kinds::BLOCK | kinds::FOREIGN));
        let element = |this: &mut Self, piece: &Composed<'a>| match *piece {
            Composed::Data(value) => this.element(value),
            Composed::Code(code, _) => this.element_value(code),
            Composed::Nested(inner) => {
                let inner = crate::base::with_stack(|| this.compose(inner));
                if inner.depth > 30 { this.ir.hold("inner", inner) } else { inner }
            }
        };
        let plain = pieces.iter().take_while(|piece| !splices(self, piece)).count();
        let start = self.in_order(plain, |this, index| element(this, &pieces[index]));
        if plain == pieces.len() {
            return self.ir.list(&start);
        }
        let block = self.ir.hold("block", self.ir.list(&start));
        for piece in &pieces[plain..] {
            if let (Composed::Code(code, _), true) = (piece, splices(self, piece)) {
                let value = self.value(code);
                self.run_piece(Piece::APPEND, &[self.exempt(block), value]);
            } else {
                let value = element(self, piece);
                self.push(block, value);
            }
        }
        block
    }
}
