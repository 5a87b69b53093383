//! A loop visits the elements that were there at its start, so it walks a copy of its block, unless nothing
//! that it runs can move or replace one of them.
//!
//! ```text
//! loop [for [enemy] in enemies do [draw enemy]]
//! ```
//!
//! becomes
//!
//! ```lua
//! local items = copy_block(enemies)  -- before
//! for i = 1, #items do draw(items[i]) end
//!
//! for i = 1, #enemies do draw(enemies[i]) end  -- after
//! ```

use super::Plan;
use super::walk::{Analysis, Event, Site};
use crate::tree::Source;

#[derive(Default)]
pub struct LoopCopies;

impl<'a> Analysis<'a> for LoopCopies {
    fn see(&mut self, event: Event<'a>, site: Site, plan: &mut Plan<'a>) {
        if let Event::Loop(looped) = event
            && let Source::Series(series) = looped.source
            && site.known.is_block(series)
            && !site.known.facts.can_disturb(series.node, looped.events.0, looped.events.1.clone())
        {
            plan.uncopied.insert(looped);
        }
    }
}
