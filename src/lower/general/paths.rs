//! Reading and writing by path.

use crate::base::kinds::{self, Kinds};
use crate::ir::{self, Effect, Nest};
use crate::lower::pieces::Callee;
use crate::lower::{Lowerer, Usage};
use crate::optimise::Access;
use crate::prelude::Piece;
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
                (self.variables.parts_of(variable), ["x", "y"].iter().position(|part| *part == name.text))
        {
            return parts[index];
        }
        let place = self.holder_and_key(holder, step);
        self.fetch(place, holder, step, whole)
    }

    /// One step of a path, from a holder and key that have been lowered.
    pub fn fetch(
        &mut self,
        place: [ir::Expr<'a>; 2],
        holder: Expr<'a>,
        step: Step<'a>,
        whole: Expr<'a>,
    ) -> ir::Expr<'a> {
        let value = self.fetch_directly(place, holder, step, whole).unwrap_or_else(|| {
            let piece = match step {
                Step::Computed(_) if self.is_foreign(holder) => Piece::GET_KEYED,
                _ if self.may_name_in_block(holder, step) => Piece::GET_OWN,
                _ => Piece::GET,
            };
            self.call_piece(Callee::cached(piece), &[place[0], self.as_key(place[1], step)])
        });
        self.tied(value, whole.node)
    }

    /// A key for the prelude, to which a lit-word and its name are the same key.
    fn as_key(&self, key: ir::Expr<'a>, step: Step<'a>) -> ir::Expr<'a> {
        match step {
            Step::Computed(computed)
                if self.is(computed, kinds::LIT_WORD | kinds::STRING | kinds::NUMBER | kinds::NIL) =>
            {
                self.exempt(key)
            }
            _ => key,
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
    pub fn put(&mut self, place: Expr<'a>, value: Expr<'a>, usage: Usage) -> ir::Expr<'a> {
        let Kind::Get(holder, step) = place.kind else { return self.value(value) };
        if self.may_hold_pair(holder, step) {
            let new = self.value(value);
            let new = self.ir.stable(new);
            self.put_in_pair(holder, step, new, value);
            return new;
        }
        let key = if let Step::Computed(key) = step { Some(key) } else { None };
        let (exprs, access) = ([value, holder, key.unwrap_or(holder)], self.known().access(holder, step));
        let is_boxed = usage == Usage::Discarded && matches!(access, Access::Element | Access::Entry);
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
        let new = if usage == Usage::Used || conflicts { self.ir.stable(values[0]) } else { values[0] };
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
        if !self.store_directly([table, key], holder, step, new, found) {
            let put = self.general_put([table, key, new], holder, step);
            self.ir.evaluate(put);
        }
    }

    fn general_put(
        &mut self,
        [table, key, new]: [ir::Expr<'a>; 3],
        holder: Expr<'a>,
        step: Step<'a>,
    ) -> ir::Expr<'a> {
        let piece = match step {
            Step::Computed(_) if self.is_foreign(holder) => Piece::PUT_KEYED,
            _ if self.may_name_in_block(holder, step) => Piece::PUT_OWN,
            _ => Piece::PUT,
        };
        // The new value is only stored, except as a part of a pair, which must be a number.
        let new = if self.kinds(holder).meets(kinds::PAIR) { new } else { self.exempt(new) };
        let key = self.as_key(key, step);
        let changed = self.call_piece(piece, &[table, key, new]);
        self.tied(changed, holder.node)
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
