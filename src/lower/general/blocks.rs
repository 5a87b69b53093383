//! Building blocks and maps, in which `none` is stored as a marker: it is *boxed*.

use crate::base::kinds::{self, Kinds};
use crate::infer::Allocation;
use crate::ir::Effect;
use crate::lower::{Lowerer, Lua};
use crate::tree::Expr;

impl<'a> Lowerer<'a, '_> {
    /// A value as it is stored in a block or map.
    pub fn boxed(&mut self, value: Lua<'a>, found: Kinds) -> Lua<'a> {
        if !found.meets(kinds::NIL | kinds::FOREIGN) {
            return value;
        }
        if found.meets(kinds::FALSE | kinds::FOREIGN) {
            return self.call_with(self.rt("box"), None, &[value], Effect::Stable);
        }
        let none = self.hot("NONE");
        self.or(value, none)
    }

    /// A value that was read from a block or map.
    pub fn unboxed(&mut self, element: Lua<'a>, found: Kinds) -> Lua<'a> {
        if !found.meets(kinds::NIL | kinds::FOREIGN) {
            return element;
        }
        let item = self.temporary("item");
        self.unbox_into(item, element, found);
        item
    }

    pub fn unbox_into(&mut self, place: Lua<'a>, element: Lua<'a>, found: Kinds) {
        self.assign(place, element);
        self.unbox_in_place(place, found);
    }

    pub fn unbox_in_place(&mut self, place: Lua<'a>, found: Kinds) {
        if found.meets(kinds::NIL | kinds::FOREIGN) {
            let none = self.hot("NONE");
            self.when(self.equal(place, none), |this| this.assign(place, this.nil()));
        }
    }

    pub fn element_value(&mut self, item: Expr<'a>) -> Lua<'a> {
        self.boxed_element(item).unwrap_or_else(|| {
            let value = self.value(item);
            self.boxed(value, self.kinds(item))
        })
    }

    pub fn reduce(&mut self, items: &[Expr<'a>]) -> Lua<'a> {
        let values = self.in_order(items.len(), |this, index| this.element_value(items[index]));
        self.list(&values)
    }

    pub fn map(&mut self, object: Allocation, entries: &[Expr<'a>]) -> Lua<'a> {
        let values = self.in_order(entries.len(), |this, index| this.element_value(entries[index]));
        let ordered = self.ask("map", &[self.list(&values)]);
        if !entries.iter().step_by(2).all(|key| self.is_plain_key(key)) {
            return ordered;
        }
        let pairs: Vec<_> = values.chunks(2).map(|pair| (pair[0], pair[1])).collect();
        self.if_observed(object, ordered, self.table(&pairs))
    }

    /// `block[#block + 1] = element`
    pub fn push(&mut self, block: Lua<'a>, element: Lua<'a>) {
        self.assign(self.index(block, self.plus(self.length(block), 1)), element);
    }

    pub fn push_counted(&mut self, block: Lua<'a>, count: Lua<'a>, element: Lua<'a>) {
        self.assign(count, self.plus(count, 1));
        self.assign(self.index(block, count), element);
    }
}
