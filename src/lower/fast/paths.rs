//! Steps of a path by Lua's own indexing, where the holder is known.

use crate::base::kinds::{self, Kinds};
use crate::ir::{self, Nest};
use crate::lower::Lowerer;
use crate::optimise::Access;
use crate::prelude::Piece;
use crate::tree::{Expr, Step};

impl<'a> Lowerer<'a, '_> {
    /// One step of a path without a call of the prelude's `get`, if the holder is known well enough.
    pub fn fetch_directly(
        &mut self,
        [table, key]: [ir::Expr<'a>; 2],
        holder: Expr<'a>,
        step: Step<'a>,
        whole: Expr<'a>,
    ) -> Option<ir::Expr<'a>> {
        let found = self.kinds(whole);
        Some(match self.known().access(holder, step) {
            Access::Field if !(self.is_checked && self.facts.may_be_missing(whole.node)) => {
                let table = self.not_none(table, holder);
                let field = self.ir.index(table, key);
                if self.is(holder, kinds::PAIR) { self.ir.with_effect(field, table.effect) } else { field }
            }
            Access::Field => {
                let (place, checked) = self.repeatable_place(table, key, holder);
                let slowly = self.call_piece(Piece::GET, &place);
                self.ir.or(self.ir.index(checked, place[1]), slowly)
            }
            Access::Element if !self.is_checked => self.unboxed(self.ir.index(table, key), found),
            Access::Element => self.checked_element(table, key, holder, found, Piece::GET),
            Access::Entry
                if matches!(step, Step::Field(_))
                    && !self.facts.may_be_missing(whole.node)
                    && !self.kinds(holder).meets(kinds::NIL)
                    && !self.may_lose_keys(holder) =>
            {
                self.unboxed(self.ir.index(table, key), found)
            }
            Access::Entry => self.checked_element(table, key, holder, found, Piece::MISSING),
            Access::General if matches!(step, Step::Computed(position) if self.picks_character(holder, position)) => {
                self.character(table, key, holder)
            }
            Access::General => return None,
        })
    }

    /// Stores a value of some kinds without a call of the prelude's `put`. False if that cannot be done.
    pub fn store_directly(
        &mut self,
        [table, key]: [ir::Expr<'a>; 2],
        holder: Expr<'a>,
        step: Step<'a>,
        new: ir::Expr<'a>,
        found: Kinds,
    ) -> bool {
        match self.known().access(holder, step) {
            Access::Field => {
                let table = self.not_none(table, holder);
                self.ir.assign(self.ir.index(table, key), new);
            }
            Access::Element if self.is_checked => {
                let (place, checked) = self.repeatable_place(table, key, holder);
                self.when(self.ir.is_nil(self.ir.index(checked, place[1])), |this| {
                    this.run_piece(Piece::PICK, &place)
                });
                let new = self.boxed(new, found);
                self.ir.assign(self.ir.index(place[0], place[1]), new);
            }
            Access::Element | Access::Entry => {
                let (table, new) = (self.not_none(table, holder), self.boxed(new, found));
                self.ir.assign(self.ir.index(table, key), new);
            }
            Access::General => return false,
        }
        true
    }

    /// A holder that raises if it is `none`.
    pub fn not_none(&mut self, value: ir::Expr<'a>, holder: Expr<'a>) -> ir::Expr<'a> {
        if !self.is_checked || !self.kinds(holder).meets(kinds::NIL) {
            return value;
        }
        let failure = self.call_piece(Piece::NOT_A, &[self.ir.str("a collection")]);
        self.tied(self.ir.or(value, failure), holder.node)
    }

    fn may_lose_keys(&self, map: Expr) -> bool {
        self.facts.graph.objects_of(map.node).iter().any(|&object| self.facts.graph.is_changed(object))
    }

    /// A table and key that can be written twice, and the table as checked for `none`.
    fn repeatable_place(
        &mut self,
        table: ir::Expr<'a>,
        key: ir::Expr<'a>,
        holder: Expr<'a>,
    ) -> ([ir::Expr<'a>; 2], ir::Expr<'a>) {
        let mut place = [table, key];
        self.ir.repeatable(&mut place);
        (place, self.not_none(place[0], holder))
    }

    /// An element or entry; `piece` raises the error if there is none.
    pub fn checked_element(
        &mut self,
        table: ir::Expr<'a>,
        key: ir::Expr<'a>,
        holder: Expr<'a>,
        found: Kinds,
        piece: Piece,
    ) -> ir::Expr<'a> {
        let (place, checked) = self.repeatable_place(table, key, holder);
        let (element, failure) = (
            self.ir.index(checked, place[1]),
            self.call_piece(piece, if piece == Piece::MISSING { &place[1..] } else { &place }),
        );
        if !found.meets(kinds::FALSE | kinds::FOREIGN) {
            return self.unboxed(self.ir.or(element, failure), found);
        }
        let item = self.ir.hold("item", element);
        self.when(self.ir.is_nil(item), |this| this.ir.evaluate(failure));
        self.unbox_in_place(item, found);
        item
    }
}
