//! Building blocks and maps, in which `none` is stored as a marker: it is *boxed*.

use crate::base::kinds::{self, Kinds};
use crate::infer::Allocation;
use crate::ir::{self, Nest};
use crate::lower::Lowerer;
use crate::prelude::Piece;
use crate::tree::Expr;

impl<'a> Lowerer<'a, '_> {
    /// A value as it is stored in a block or map.
    pub fn boxed(&mut self, value: ir::Expr<'a>, found: Kinds) -> ir::Expr<'a> {
        if !found.meets(kinds::NIL | kinds::FOREIGN) {
            return value;
        }
        if found.meets(kinds::FALSE | kinds::FOREIGN) {
            return self.call_piece(Piece::BOX, &[value]);
        }
        let none = self.cached_piece(Piece::NONE);
        self.ir.or(value, none)
    }

    /// A value that was read from a block or map.
    pub fn unboxed(&mut self, element: ir::Expr<'a>, found: Kinds) -> ir::Expr<'a> {
        if !found.meets(kinds::NIL | kinds::FOREIGN) {
            return element;
        }
        let item = self.ir.temporary("item");
        self.unbox_into(item, element, found);
        item
    }

    pub fn unbox_into(&mut self, place: ir::Expr<'a>, element: ir::Expr<'a>, found: Kinds) {
        self.ir.assign(place, element);
        self.unbox_in_place(place, found);
    }

    pub fn unbox_in_place(&mut self, place: ir::Expr<'a>, found: Kinds) {
        if found.meets(kinds::NIL | kinds::FOREIGN) {
            let none = self.cached_piece(Piece::NONE);
            self.when(self.ir.equal(place, none), |this| this.ir.assign(place, this.ir.nil()));
        }
    }

    pub fn element_value(&mut self, item: Expr<'a>) -> ir::Expr<'a> {
        self.boxed_element(item).unwrap_or_else(|| {
            let value = self.value(item);
            self.boxed(value, self.kinds(item))
        })
    }

    pub fn reduce(&mut self, items: &[Expr<'a>]) -> ir::Expr<'a> {
        let values = self.in_order(items.len(), |this, index| this.element_value(items[index]));
        self.ir.list(&values)
    }

    pub fn map(&mut self, object: Allocation, entries: &[Expr<'a>]) -> ir::Expr<'a> {
        let values = self.in_order(entries.len(), |this, index| this.element_value(entries[index]));
        let ordered = self.call_piece(Piece::MAP, &[self.ir.list(&values)]);
        if !entries.iter().step_by(2).all(|key| self.known().is_plain_key(key)) {
            return ordered;
        }
        let pairs: Vec<_> = values.chunks(2).map(|pair| (pair[0], pair[1])).collect();
        self.if_inspected(object, ordered, self.ir.table(&pairs))
    }

    /// `block[#block + 1] = element`
    pub fn push(&mut self, block: ir::Expr<'a>, element: ir::Expr<'a>) {
        self.ir.assign(self.ir.index(block, self.ir.plus(self.ir.length(block), 1)), element);
    }

    pub fn push_counted(&mut self, block: ir::Expr<'a>, count: ir::Expr<'a>, element: ir::Expr<'a>) {
        self.ir.assign(count, self.ir.plus(count, 1));
        self.ir.assign(self.ir.index(block, count), element);
    }
}
