//! The flow analysis, which finds the kinds, functions and collections that a word may hold.
//!
//! The resolver adds constraints as it groups the program, and the [`Graph`] solves each one at
//! once, because the next grouping decision may depend on it. Facts only grow. When the program has
//! been grouped, [`Facts`] answers lowering's questions.

mod abroad;
mod calls;
mod facts;
mod functions;
mod graph;
mod objects;
mod timeline;

use crate::base::kinds::{self, Kinds};

pub use calls::{CallSite, Dispatch, Event, Style, Usage};
pub use facts::Facts;
pub use functions::{Arguments, Ports};
pub use graph::Graph;
pub use timeline::{History, Keeper, Timeline};

/// A set of possible values.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Node(u32);

/// Every function or collection that one place in the program makes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Allocation(u32);

/// A function literal; the top level of every file counts as [`FunctionId::TOP`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct FunctionId(pub u32);

impl FunctionId {
    pub const TOP: FunctionId = FunctionId(0);

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A part of a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Key {
    /// Any element, member or field.
    Any,
    /// By the id of its name.
    Field(u32),
    /// From 0. Known only for the blocks that a literal `reduce` makes.
    Position(u32),
    /// Any element of a series.
    Element,
    /// The keys of a map.
    Keys,
    /// What the first and second variables of a `for .. in` see.
    First,
    Second,
    /// The `self` of a function.
    Receiver,
    /// The `self` of a function that is stored in a foreign table, unless it was written inside a method.
    ForeignReceiver,
}

/// What a test has shown about a field of a context.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Presence {
    Present,
    Missing,
}

impl Presence {
    /// The kinds in a field's node that make this outcome possible. Foreign code can clear a field.
    fn signs(self) -> Kinds {
        match self {
            Presence::Present => kinds::ANY,
            Presence::Missing => kinds::MISSING | kinds::FOREIGN | kinds::NIL,
        }
    }
}

/// How a block is changed in place.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Change {
    /// The elements that were there keep their positions.
    Grow,
    Shuffle,
}
