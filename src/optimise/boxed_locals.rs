//! A local that starts as an element of a block keeps the block's marker for `none`, so that testing it
//! and storing it again need no conversion.
//!
//! ```text
//! move: function [cells from to] [piece: cells/:from  cells/:to: piece]
//! ```
//!
//! has the body
//!
//! ```lua
//! local piece = cells[from]  -- before
//! if piece == NONE then piece = nil end
//! cells[to] = piece or NONE
//!
//! local piece = cells[from]  -- after
//! cells[to] = piece
//! ```

use super::Plan;
use super::walk::{Analysis, Event, Site};
use crate::tree::{Role, Variable};
use rustc_hash::FxHashSet;

#[derive(Default)]
pub struct BoxedLocals {
    /// The variables with several assignments, of which one has been seen.
    assigned: FxHashSet<u32>,
}

impl<'a> Analysis<'a> for BoxedLocals {
    fn see(&mut self, event: Event<'a>, site: Site, plan: &mut Plan<'a>) {
        match event {
            Event::Assigned(variable, value) if site.is_in_function => {
                // Other functions and raw Lua read a variable as it is.
                let is_private =
                    variable.role == Role::Word && !variable.is_captured.get() && !variable.is_pinned.get();
                if is_private
                    && self.is_first_assignment(variable)
                    && site.known.boxed_source(value).is_some()
                {
                    plan.boxed.insert(variable.id);
                }
            }
            Event::Destructure(set) => {
                self.assigned.extend(set.bindings.iter().map(|binding| binding.variable.id))
            }
            _ => {}
        }
    }
}

impl BoxedLocals {
    fn is_first_assignment(&mut self, variable: Variable) -> bool {
        variable.writes.get() == 1 || self.assigned.insert(variable.id)
    }
}
