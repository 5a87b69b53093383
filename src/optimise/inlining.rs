//! Where checks are dropped, a small function is written out in place of each call.
//!
//! ```text
//! double: function [n] [n * 2]
//! loop [from 1 to 3 do [print double it]]
//! ```
//!
//! has the loop
//!
//! ```lua
//! for it = 1, 3 do print(double(it)) end  -- before
//! for it = 1, 3 do print(it * 2) end      -- after
//! ```
//!
//! Only a function that is called by the one word it was given qualifies. The call then lies in the
//! scope of that word, so the variables that the function names are the same ones there.

use super::Plan;
use super::fixed_fields::can_change;
use super::walk::{Analysis, Event, Site};
use crate::tree::{Body, Call, Expr, Function, Kind, Passed, Role, Variable};
use rustc_hash::{FxHashMap, FxHashSet};

/// The most expressions in a function that is written out.
const LARGEST: usize = 24;

#[derive(Default)]
pub struct Inlining<'a> {
    /// By variable: the small function that it always holds, and its size.
    small: FxHashMap<u32, (&'a Body<'a>, usize)>,
    /// The fields that a set-path can give another function.
    replaceable: FxHashSet<u32>,
}

impl<'a> Analysis<'a> for Inlining<'a> {
    fn see(&mut self, event: Event<'a>, site: Site, plan: &mut Plan<'a>) {
        match event {
            // A JIT compiler inlines calls itself, and was measured slower with this done for it.
            _ if site.known.is_checked || site.known.lua.has_jit => {}
            Event::Builder(builder) => {
                let fields = builder.fields.iter().map(|field| field.variable);
                let replaceable = fields.filter(|field| {
                    field.role != Role::Constant && can_change(site.known.facts, builder, field)
                });
                self.replaceable.extend(replaceable.map(|field| field.id));
            }
            Event::Assigned(variable, value) if let Kind::Function(function) = value.kind => {
                self.consider(variable, function, site)
            }
            // A call at the top level runs once, and reads better as it is.
            Event::Call(call)
                if site.repeats > 0
                    && let Some((body, _)) = self.small_callee(call) =>
            {
                plan.inlined.insert(call, body);
            }
            _ => {}
        }
    }
}

impl<'a> Inlining<'a> {
    fn consider(&mut self, variable: Variable, function: &Function<'a>, site: Site) {
        let Some(body) = function.body.get() else { return };
        let always_holds_it = variable.is_only_read()
            && !variable.is_written_remotely.get()
            && !self.replaceable.contains(&variable.id);
        let is_plain = function.spec.refinements.is_empty()
            && body.receiver.is_none()
            && !site.known.facts.traits(function.id).is_recursive;
        if always_holds_it && is_plain {
            let mut size = 0;
            self.measure(body.code, &mut size);
            if size <= LARGEST {
                self.small.insert(variable.id, (body, size));
            }
        }
    }

    /// Adds to `size`, which passes [`LARGEST`] at anything that cannot be written out twice.
    fn measure(&self, expr: Expr<'a>, size: &mut usize) {
        *size += match expr.kind {
            Kind::Sequence(_) => 0,
            Kind::Call(call) => 1 + self.small_callee(call).map_or(0, |(_, size)| size),
            Kind::Literal(value) if value.block().is_none_or(|values| values.len() < 4) => 1,
            Kind::Read(variable) | Kind::Assign(variable, _) if variable.is_pinned.get() => LARGEST + 1,
            Kind::Assign(variable, _) if variable.role == Role::Constant => LARGEST + 1,
            Kind::Read(_)
            | Kind::Assign(..)
            | Kind::Get(..)
            | Kind::Put(..)
            | Kind::Binary(..)
            | Kind::Type(_) => 1,
            Kind::Builtin(_) | Kind::If(..) | Kind::List(..) | Kind::Is(..) | Kind::Runtime(..) => 1,
            _ => LARGEST + 1,
        };
        if *size <= LARGEST {
            crate::base::with_stack(|| expr.children(&mut |child| self.measure(child, size)));
        }
    }

    fn small_callee(&self, call: &Call<'a>) -> Option<(&'a Body<'a>, usize)> {
        let (Kind::Read(variable), Passed::Listed(arguments)) = (call.callee.kind, call.arguments) else {
            return None;
        };
        self.small.get(&variable.id).copied().filter(|(body, _)| body.parameters.len() == arguments.len())
    }
}
