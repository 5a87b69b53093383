//! The words that every program starts with.

mod builtins;
mod forms;
mod operators;
#[cfg(test)]
mod tests;

pub use builtins::{Builtin, text_of};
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

/// The number of arguments that a call takes: the parameters, and those of each refinement that it uses.
pub fn arity<'n>(
    parameters: usize,
    refinements: impl IntoIterator<Item = (&'n str, usize)>,
    is_used: impl Fn(&str) -> bool,
) -> usize {
    let used = refinements.into_iter().filter(|(name, _)| is_used(name));
    parameters + used.map(|(_, count)| count).sum::<usize>()
}

/// How values flow through a built-in: what it yields, and what it stores in its arguments.
/// `resolve::builtins` turns each rule into edges of the flow graph.
#[derive(Clone, Copy, Debug)]
pub enum FlowRule {
    /// Yields the kinds that its piece's annotation states. Unless those are values without parts, or new
    /// data, the call is taken for a foreign one.
    Declared,
    /// Yields a function of the kinds of the first and last arguments.
    Computed(fn(Kinds, Kinds) -> Kinds),
    /// Yields the first argument.
    Argument,
    /// Yields the first argument, unless that is falsy.
    Truthy,
    /// Yields one element of the first argument.
    Element,
    /// Yields none, or what the first argument holds under the key that the second gives, if any.
    Lookup,
    /// Yields a position or none; with `/where`, an element that it has passed to the last argument.
    Find,
    /// Yields a string of one byte, which is ASCII if the argument is plainly under 128.
    Character,
    /// Adds the second argument, or its elements, to the end of the first, and yields the first.
    Append,
    /// Puts the second argument among the elements of the first, and yields the first.
    Insert,
    /// Takes an element out of the first argument, and yields that argument.
    Remove,
    /// Reorders the first argument, passing each element to the function of `/by`, and yields it.
    Sort,
    /// Yields a copy of the first argument, of the same type.
    Copy,
    /// Yields a new block or string of some of the first argument's elements.
    Part,
    /// Yields a new block or string of the first argument's elements and the third argument.
    EditedCopy,
    /// Yields a new block of parts of a string.
    Split,
    /// Yields a new block of any strings.
    Strings,
    /// Yields a new block of the first argument's keys.
    Keys,
    /// Yields a new set of strings.
    Characters,
    /// Yields a new collection of this kind, which holds what the arguments hold.
    Combine(Kinds),
    /// Yields a new context, or with `/freeze` an object, which holds what the arguments hold.
    Merge,
    /// Passes the second argument to the guard of any custom type, and yields a logic.
    TypeTest,
    /// Yields the second argument as the type that the first names.
    Convert,
    /// Yields any data that a file can hold.
    Load,
    /// Throws the third argument as an error's data, and never returns.
    Raise,
    /// Throws the `data` of the first argument, or yields its `value`.
    Rethrow,
    /// Never returns.
    Nothing,
}

impl FlowRule {
    pub fn never_returns(self) -> bool {
        matches!(self, FlowRule::Raise | FlowRule::Nothing)
    }
}

/// What a call of a built-in does besides yielding a value. Any of them may raise an error.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effects {
    /// Nothing, and its result depends only on its arguments.
    Pure,
    /// Nothing, but its result depends on the clock, the files or the like.
    Senses,
    /// It changes nothing itself, but may be called just to raise, or to run a function that it is given.
    Checks,
    /// It changes something.
    Acts,
}

impl Effects {
    /// Whether a call whose result is thrown away must be a mistake.
    pub fn is_only_for_value(self) -> bool {
        matches!(self, Effects::Pure | Effects::Senses)
    }
}
