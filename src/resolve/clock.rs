//! The order in which the resolver meets things. Within one function it is the order in which they run.

use std::cell::Cell;

/// A counter that all the parts of the resolver share. A value read from it is a *stamp*.
#[derive(Clone, Copy)]
pub struct Clock<'a>(&'a Cell<u32>);

impl<'a> Clock<'a> {
    pub fn new(arena: &'a bumpalo::Bump) -> Self {
        Clock(arena.alloc(Cell::new(0)))
    }

    /// A stamp later than every one so far.
    pub fn tick(self) -> u32 {
        self.0.set(self.0.get() + 1);
        self.0.get()
    }

    pub fn now(self) -> u32 {
        self.0.get()
    }
}
