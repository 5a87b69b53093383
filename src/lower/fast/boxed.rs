//! Using an element as its block stores it, where that saves turning the marker for `none` into nil and back.

use crate::base::kinds::{self, Kinds};
use crate::ir::{self, Effect};
use crate::lower::Lowerer;
use crate::prelude::Piece;
use crate::tree::{Expr, Kind};

impl<'a> Lowerer<'a, '_> {
    /// A value that may be `none`, as a block stores it, if that is how it is to hand.
    pub fn boxed_element(&mut self, expr: Expr<'a>) -> Option<ir::Expr<'a>> {
        let found = self.kinds(expr);
        if let Kind::Read(variable) = expr.kind {
            let is_boxed =
                found.meets(kinds::NONE) && !found.meets(kinds::UNSET) && self.plan.is_boxed(variable);
            return is_boxed.then(|| self.place(variable));
        }
        let (block, position) = self.known().boxed_source(expr)?;
        let (table, position) = self.two(block, position);
        Some(self.pick(table, position, block, found - kinds::NIL))
    }

    /// The value of an operand for which `none` would be a fault, and so need not be told apart.
    pub fn needed_value(&mut self, expr: Expr<'a>) -> ir::Expr<'a> {
        match if self.is_checked { None } else { self.boxed_element(expr) } {
            Some(element) => self.tied(element, expr.node),
            None => self.value(expr),
        }
    }

    /// The value of a boxed local.
    pub fn opened(&mut self, place: ir::Expr<'a>, found: Kinds) -> ir::Expr<'a> {
        let place = self.ir.with_effect(place, place.effect.max(Effect::ReadsLocals));
        if !found.meets(kinds::NIL | kinds::FOREIGN) {
            return place;
        }
        if found.meets(kinds::FALSE | kinds::FOREIGN) {
            return self.call_piece(Piece::UNBOX, &[place]);
        }
        let none = self.cached_piece(Piece::NONE);
        self.ir.or(self.ir.and(self.ir.not(self.ir.equal(place, none)), place), self.ir.nil())
    }
}
