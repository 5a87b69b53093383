//! The words that every program starts with.

mod builtins;
mod forms;
mod operators;

pub use builtins::{BUILTINS, text_of};
pub use forms::{FORMS, Form, FormInfo};
pub use operators::{arithmetic, numbers};

use crate::base::kinds::Kinds;

/// The modules of `std`, with their source.
pub static LIBRARY: [(&str, &str); 4] = [
    ("math", include_str!("std/math.ktg")),
    ("collections", include_str!("std/collections.ktg")),
    ("bits", include_str!("std/bits.ktg")),
    ("json", include_str!("std/json.ktg")),
];

/// A built-in function.
///
/// Unless lowering knows better, a call is `rt.helper(arguments)`, followed for each refinement in
/// order by a logic and then its own arguments; what is unused at the end is left out. The helper
/// makes every check that the language asks for.
#[derive(Debug)]
pub struct Builtin {
    pub name: &'static str,
    pub helper: &'static str,
    /// Each with the kinds that can work.
    pub parameters: &'static [(&'static str, Kinds)],
    pub refinements: &'static [(&'static str, &'static [&'static str])],
    pub yields: FlowRule,
    pub effects: Effects,
    pub doc: &'static str,
}

/// How the flow analysis finds a built-in's result.
#[derive(Clone, Copy, Debug)]
pub enum FlowRule {
    Kinds(Kinds),
    /// A function of the kinds of the first and last arguments.
    Computed(fn(Kinds, Kinds) -> Kinds),
    /// One element of the first argument.
    Element,
    /// A rule of its own, in `resolve::builtins`.
    Special,
    /// It never returns.
    Nothing,
}

/// What lowering must allow for in a call of a built-in's helper.
#[derive(Clone, Copy, Debug)]
pub struct Effects {
    /// Whether it changes something, or can give another result for the same arguments.
    pub acts: bool,
    /// Whether it moves the parts of its arguments about without looking inside them.
    pub is_shallow: bool,
}
