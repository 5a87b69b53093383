//! `set`, which takes a block or context apart.
//!
//! ```text
//! set [low high] bounds
//! ```
//!
//! becomes
//!
//! ```lua
//! local low = bounds[1]
//! local high = bounds[2]
//! ```

use crate::base::kinds;
use crate::ir;
use crate::lower::{Lowerer, Usage};
use crate::prelude::Piece;
use crate::tree::{Binding, Destructure, Gather, Kind, ListKind, Loop};

impl<'a> Lowerer<'a, '_> {
    pub fn destructure(&mut self, set: &'a Destructure<'a>, usage: Usage) -> ir::Expr<'a> {
        let places: Vec<ir::Expr> = set.bindings.iter().map(|binding| self.place(binding.variable)).collect();
        let is_direct = self.optimises() && usage == Usage::Discarded
            && !set.bindings.iter().any(|binding| self.plan.is_boxed(binding.variable))
            && set.rest.is_none()
            && (1..=40).contains(&places.len())
            // Lua leaves the order of a multiple assignment open.
            && !repeats_a_word(set.bindings);
        let source = match set.source.unwrapped().kind {
            Kind::ForeignCall(call) if call.is_test => self.results_or_value(call),
            Kind::Call(call)
                if self.is_foreign(call.callee) && !matches!(call.callee.kind, Kind::Get(..)) =>
            {
                self.call_for_set(call)
            }
            Kind::ForeignCall(call) => {
                let results = self.foreign_call(call);
                if is_direct {
                    self.ir.assign_all(&places, &[results]);
                    return self.ir.nil();
                }
                self.call_piece(Piece::RESULTS, &[results])
            }
            Kind::List(ListKind::Reduce, items) if is_direct && items.len() == places.len() => {
                let mut values = self.operands(items);
                if let Some(last) = values.last_mut() {
                    *last = self.ir.first(last);
                }
                self.ir.assign_all(&places, &values);
                return self.ir.nil();
            }
            Kind::Loop(looped @ Loop { gather: Gather::Partition, .. }) if is_direct && places.len() == 2 => {
                let sides = self.partition(looped);
                self.ir.assign_all(&places, &sides);
                return self.ir.nil();
            }
            _ => self.value(set.source),
        };
        let source = self.ir.stable(source);
        let is_block = self.is(set.source, kinds::ANY_BLOCK);
        let source = self.tied(source, set.source.node);
        for ((binding, place), position) in set.bindings.iter().zip(places).zip(1..) {
            if is_block {
                self.unbox_into(
                    place,
                    self.ir.index(source, self.ir.int(position)),
                    self.kinds_at(binding.node),
                );
            } else {
                let name = self.ir.str(binding.variable.name.text);
                let part = self.call_piece(Piece::DESTRUCTURE, &[source, self.ir.int(position), name]);
                self.ir.assign(place, part);
            }
            if self.plan.is_boxed(binding.variable) {
                let element = self.boxed(place, kinds::ANY);
                self.ir.assign(place, element);
            }
        }
        if let Some(rest) = set.rest {
            let place = self.place(rest);
            let others = self.call_piece(Piece::REST, &[source, self.ir.int(set.bindings.len() as i64 + 1)]);
            self.ir.assign(place, others);
        }
        source
    }
}

fn repeats_a_word(bindings: &[Binding]) -> bool {
    let is_earlier =
        |at: usize| bindings[..at].iter().any(|earlier| earlier.variable.id == bindings[at].variable.id);
    (0..bindings.len()).any(|at| is_earlier(at) && bindings[at].variable.name.text != "_")
}
