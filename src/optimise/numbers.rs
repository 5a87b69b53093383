//! A word that is only ever set to one literal number needs none of the tests that an unknown number does.
//!
//! ```text
//! width: 16
//! print count % width
//! ```
//!
//! becomes
//!
//! ```lua
//! if width == 0 then rt.zero_divisor() end  -- before, and not after
//! print(count % width)
//! ```

use super::Plan;
use super::walk::{Analysis, Event, Site};
use crate::syntax::Datum;
use crate::tree::Kind;

#[derive(Default)]
pub struct Numbers;

impl<'a> Analysis<'a> for Numbers {
    fn see(&mut self, event: Event<'a>, _: Site, plan: &mut Plan<'a>) {
        if let Event::Assigned(variable, value) = event
            && let Kind::Literal(literal) = value.kind
            && variable.is_only_read()
        {
            let number = match literal.datum {
                Datum::Integer(integer) => integer as f64,
                Datum::Float(float) => float,
                _ => return,
            };
            plan.numbers.insert(variable.id, number);
        }
    }
}
