//! A function whose every call throws the result away does not return one.
//!
//! ```text
//! heal: function [who] [who/hp: who/hp + 1]
//! heal hero
//! ```
//!
//! has the body
//!
//! ```lua
//! local value = who.hp + 1  -- before
//! who.hp = value
//! return value
//!
//! who.hp = who.hp + 1  -- after
//! ```

use super::Plan;
use super::walk::{Analysis, Event, Site};

#[derive(Default)]
pub struct UnusedResults;

impl<'a> Analysis<'a> for UnusedResults {
    fn see(&mut self, event: Event<'a>, site: Site, plan: &mut Plan<'a>) {
        if let Event::Function(function) = event
            && !site.known.facts.traits(function.id).is_result_used
        {
            plan.unused_results.insert(function.id);
        }
    }
}
