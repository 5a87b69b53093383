//! Reading and writing by path.

use crate::base::kinds::{self, Kinds};
use crate::ir::{self, Effect, Nest};
use crate::lower::Lowerer;
use crate::lower::fast::paths::Access;
use crate::tree::{Expr, Kind, Role, Step};

impl<'a> Lowerer<'a, '_> {
    /// The holder and key of a step, after some earlier operands.
    pub fn holder_and_key(&mut self, holder: Expr<'a>, step: Step<'a>) -> [ir::Expr<'a>; 2] {
        match step {
            Step::Field(name) => [self.needed_value(holder), self.ir.str(name.text)],
            Step::Computed(key) => {
                let values =
                    self.in_order(
                        2,
                        |this, index| if index == 0 { this.needed_value(holder) } else { this.value(key) },
                    );
                [self.ir.before_call(values[0], values[1]), values[1]]
            }
        }
    }

    pub fn get(&mut self, holder: Expr<'a>, step: Step<'a>, whole: Expr<'a>) -> ir::Expr<'a> {
        if let (Kind::Read(variable), Step::Field(name)) = (holder.kind, step)
            && let (Some(parts), Some(index)) =
                (self.split_parts(variable), ["x", "y"].iter().position(|part| *part == name.text))
        {
            return parts[index];
        }
        let place = self.holder_and_key(holder, step);
        self.fetch(place, holder, step, whole)
    }

    /// One step of a path, from a holder and key that have been lowered.
    pub fn fetch(
        &mut self,
        [table, key]: [ir::Expr<'a>; 2],
        holder: Expr<'a>,
        step: Step<'a>,
        whole: Expr<'a>,
    ) -> ir::Expr<'a> {
        let (found, access) = (self.kinds(whole), self.access(holder, step));
        match access {
            Access::Field if !(self.is_checked && self.facts.may_be_missing(whole.node)) => {
                let table = self.not_none(table, holder);
                let field = self.ir.index(table, key);
                if self.is(holder, kinds::PAIR) { self.ir.with_effect(field, table.effect) } else { field }
            }
            Access::Field => {
                self.facts.observe(holder.node, false);
                let (table, checked) = self.repeatable_place(table, key, holder);
                self.ir.or(self.ir.index(checked, table[1]), self.call_piece("get", &table))
            }
            Access::Element if !self.is_checked => self.unboxed(self.ir.index(table, key), found),
            Access::Element => self.checked_element(table, key, holder, found, "get"),
            Access::Entry
                if matches!(step, Step::Field(_))
                    && !self.facts.may_be_missing(whole.node)
                    && !self.kinds(holder).meets(kinds::NIL)
                    && !self.may_lose_keys(holder) =>
            {
                self.unboxed(self.ir.index(table, key), found)
            }
            Access::Entry => self.checked_element(table, key, holder, found, "missing"),
            Access::General if matches!(step, Step::Computed(position) if self.picks_character(holder, position)) => {
                self.character(table, key, holder)
            }
            Access::General => {
                self.facts.observe(holder.node, false);
                let get =
                    self.cached_piece(if self.may_name_in_block(holder, step) { "get_own" } else { "get" });
                self.ir.call_with(get, None, &[table, key], Effect::Raises)
            }
        }
    }

    /// The prelude cannot tell a block from a foreign table, whose missing fields are `none`.
    fn may_name_in_block(&self, holder: Expr<'a>, step: Step<'a>) -> bool {
        let found = self.kinds(holder);
        self.is_checked
            && found.meets(kinds::BLOCK)
            && !found.meets(kinds::FOREIGN)
            && !matches!(step, Step::Computed(key) if self.is(key, kinds::NUMBER))
    }

    /// A set-path. Its right side is evaluated first.
    pub fn put(&mut self, place: Expr<'a>, value: Expr<'a>, is_used: bool) -> ir::Expr<'a> {
        let Kind::Get(holder, step) = place.kind else { return self.value(value) };
        if self.may_hold_pair(holder, step) {
            let new = self.value(value);
            let new = self.ir.stable(new);
            self.put_in_pair(holder, step, new, value);
            return new;
        }
        let key = if let Step::Computed(key) = step { Some(key) } else { None };
        let (exprs, access) = ([value, holder, key.unwrap_or(holder)], self.access(holder, step));
        let is_boxed = !is_used && matches!(access, Access::Element | Access::Entry);
        let mut values = self.in_order(2 + usize::from(key.is_some()), |this, index| match index {
            0 if is_boxed => this.element_value(value),
            1 => this.needed_value(holder),
            _ => this.value(exprs[index]),
        });
        values.extend(if let Step::Field(name) = step { Some(self.ir.str(name.text)) } else { None });
        let path_effect = values[1].effect.max(values[2].effect).max(
            if self.is_checked && self.kinds(holder).meets(kinds::NIL) {
                Effect::Raises
            } else {
                Effect::Stable
            },
        );
        let is_tested = access == Access::Element && self.is_checked;
        let conflicts = match values[0].effect {
            Effect::Writes => path_effect >= Effect::Reads || is_tested,
            Effect::Raises => path_effect >= Effect::Raises || is_tested,
            Effect::Reads => path_effect == Effect::Writes,
            _ => false,
        };
        let new = if is_used || conflicts { self.ir.stable(values[0]) } else { values[0] };
        self.store_at(
            [values[1], values[2]],
            holder,
            step,
            new,
            if is_boxed { kinds::EMPTY } else { self.kinds(value) },
        );
        new
    }

    fn store_at(
        &mut self,
        [table, key]: [ir::Expr<'a>; 2],
        holder: Expr<'a>,
        step: Step<'a>,
        new: ir::Expr<'a>,
        found: Kinds,
    ) {
        match self.access(holder, step) {
            Access::Field => {
                let table = self.not_none(table, holder);
                self.ir.assign(self.ir.index(table, key), new);
            }
            Access::Element if self.is_checked => {
                let (place, checked) = self.repeatable_place(table, key, holder);
                self.when(self.ir.is_nil(self.ir.index(checked, place[1])), |this| {
                    this.ir.evaluate(this.call_piece("pick", &place))
                });
                let new = self.boxed(new, found);
                self.ir.assign(self.ir.index(place[0], place[1]), new);
            }
            Access::Element | Access::Entry => {
                let (table, new) = (self.not_none(table, holder), self.boxed(new, found));
                self.ir.assign(self.ir.index(table, key), new);
            }
            Access::General => {
                let put = self.general_put([table, key, new], holder, step);
                self.ir.evaluate(put);
            }
        }
    }

    fn general_put(&self, arguments: [ir::Expr<'a>; 3], holder: Expr<'a>, step: Step<'a>) -> ir::Expr<'a> {
        self.facts.observe(holder.node, false);
        self.ir
            .call(self.rt(if self.may_name_in_block(holder, step) { "put_own" } else { "put" }), &arguments)
    }

    fn may_hold_pair(&self, holder: Expr<'a>, step: Step<'a>) -> bool {
        self.kinds(holder).meets(kinds::PAIR | kinds::FOREIGN)
            && match step {
                Step::Field(name) => matches!(name.text, "x" | "y"),
                Step::Computed(key) => !self.is(key, kinds::NUMBER),
            }
    }

    /// Sets a part of what may be a pair, which makes a new pair to store where the old one was.
    fn put_in_pair(&mut self, holder: Expr<'a>, step: Step<'a>, new: ir::Expr<'a>, value: Expr<'a>) {
        let outer = match holder.kind {
            Kind::Get(outer, outer_step) => {
                let mut place = self.holder_and_key(outer, outer_step);
                self.ir.all_simple(&mut place);
                Some((place, outer, outer_step))
            }
            _ => None,
        };
        let old = match outer {
            Some((place, outer, outer_step)) => self.fetch(place, outer, outer_step, holder),
            None => self.value(holder),
        };
        let old = if self.optimises() { self.ir.simple(old) } else { self.ir.stable(old) };
        let changed = match step {
            Step::Field(name)
                if self.is(holder, kinds::PAIR)
                    && self.is(value, kinds::NUMBER)
                    && matches!(name.text, "x" | "y") =>
            {
                self.new_pair(
                    ["x", "y"].map(|part| if part == name.text { new } else { self.ir.field(old, part) }),
                )
            }
            _ => {
                let key = match step {
                    Step::Field(name) => self.ir.str(name.text),
                    Step::Computed(key) => self.value(key),
                };
                self.general_put([old, key, new], holder, step)
            }
        };
        let store = |this: &mut Self, changed| match (outer, holder.kind) {
            (Some((place, outer, outer_step)), _) => {
                this.store_at(place, outer, outer_step, changed, this.kinds(holder))
            }
            (None, Kind::Read(variable)) if variable.resolved().role != Role::Constant => {
                let place = this.place(variable.resolved());
                this.ir.assign(place, changed);
            }
            _ => this.ir.evaluate(changed),
        };
        if self.is(holder, kinds::PAIR | kinds::NIL) || (outer.is_none() && self.optimises()) {
            return store(self, changed);
        }
        let changed = self.ir.hold("changed", changed);
        let is_same = self.ir.pure("", "rawequal", &[changed, old]);
        self.when(self.ir.not(is_same), |this| store(this, changed));
    }
}
