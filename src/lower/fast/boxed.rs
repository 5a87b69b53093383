//! Using an element as its block stores it, where that saves turning the marker for `none` into nil and back.

use super::paths::Access;
use crate::base::kinds;
use crate::ir;
use crate::language::Builtin;
use crate::lower::Lowerer;
use crate::lower::expression::unwrapped;
use crate::tree::{BuiltinCall, Expr, Kind, Role, Step};

impl<'a> Lowerer<'a, '_> {
    /// The block and position of an element that may be `none`.
    fn boxed_source(&self, expr: Expr<'a>) -> Option<(Expr<'a>, Expr<'a>)> {
        match unwrapped(expr).kind {
            _ if !self.kinds(expr).meets(kinds::NIL) || self.kinds(expr).meets(kinds::FOREIGN) => None,
            Kind::Get(block, step @ Step::Computed(position))
                if self.access(block, step) == Access::Element =>
            {
                Some((block, position))
            }
            Kind::Builtin(BuiltinCall { builtin: Builtin::Pick, arguments: [block, position], .. })
                if self.is_block(block) =>
            {
                Some((block, position))
            }
            _ => None,
        }
    }

    pub fn has_boxed_form(&self, expr: Expr<'a>) -> bool {
        self.boxed_source(expr).is_some()
    }

    /// A value that may be `none`, as a block stores it, if that is how it is to hand.
    pub fn boxed_element(&mut self, expr: Expr<'a>) -> Option<ir::Expr<'a>> {
        let found = self.kinds(expr);
        if let (Kind::Read(variable), true) =
            (expr.kind, found.meets(kinds::NONE) && !found.meets(kinds::UNSET))
        {
            let place = (variable.role == Role::Word && self.split_parts(variable).is_none())
                .then(|| self.place(variable));
            return place.filter(|place| self.is_boxed(place));
        }
        let (block, position) = self.boxed_source(expr)?;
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
}
