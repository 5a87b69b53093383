//! A field that nothing changes once its builder has run can stay a local, for the functions that name it.
//!
//! ```text
//! ruler: context [unit: 8  scale: function [n] [n * unit]]
//! ```
//!
//! has the method
//!
//! ```lua
//! function(n) return n * fields.unit end  -- before
//! function(n) return n * unit end         -- after
//! ```

use super::Plan;
use super::walk::{Analysis, Event, Site};
use crate::infer::Facts;
use crate::tree::{Builder, Variable};

#[derive(Default)]
pub struct FixedFields;

impl<'a> Analysis<'a> for FixedFields {
    fn see(&mut self, event: Event<'a>, site: Site, plan: &mut Plan<'a>) {
        if let Event::Builder(builder) = event {
            // A field that no function names is a local in any case.
            let named =
                builder.fields.iter().map(|field| field.variable).filter(|field| field.is_captured.get());
            plan.fixed_fields.extend(
                named.filter(|field| !can_change(site.known.facts, builder, field)).map(|field| field.id),
            );
        }
    }
}

/// Whether a function, a set-path or foreign code can assign a field.
pub fn can_change(facts: &Facts, builder: &Builder, field: Variable) -> bool {
    field.is_written_remotely.get() || facts.is_written(builder.object, field.name.id)
}
