//! The pieces of the prelude as constants, with what each one's annotation states.
//!
//! ```lua
//! --: raises, shallow -> INTEGER
//! function rt.floor(n)
//! ```
//!
//! makes `Piece::FLOOR`. What an annotation leaves out is the answer that is true of any piece.

use super::text;
use crate::base::kinds::{self, Kinds};
use std::fmt;

/// One `rt.` name. Pieces are ordered as their names are.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Piece(u16);

/// The most that a call of a piece can do, when its arguments hold only the program's own values.
/// A foreign value's metamethods may do anything, so the caller must allow for those.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Effect {
    /// Gives an equal result whenever it is given the same arguments.
    Stable,
    /// Reads tables, or makes a new one.
    Reads,
    /// May also raise an error.
    Raises,
    /// May do anything: change tables, call functions, or reach outside the program.
    Acts,
}

/// How far into its arguments a piece tells what a value is. Only there must a context have its shape, a
/// map its order, and a lit-word be more than the string of its name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Depth {
    /// Nowhere: it passes them on, or needs only what Lua's `type` tells of a number, logic or function.
    Opaque,
    /// The arguments themselves. It may move their parts about, but does not look at them.
    Shallow,
    /// Everything that the arguments hold.
    Deep,
}

/// New data of any shape, with no function and nothing foreign in it.
pub const DATA: Kinds = kinds::SIMPLE.or(kinds::COLLECTION);

struct Row {
    /// A range of the prelude's text.
    name: (u32, u32),
    effect: Effect,
    depth: Depth,
    yields: Kinds,
}

impl Piece {
    /// The piece with a name that is computed, such as `is_` and a type's name.
    pub fn named(name: &str) -> Option<Piece> {
        ROWS.binary_search_by_key(&name, |row| text(row.name)).ok().map(|at| Piece(at as u16))
    }

    /// What follows `rt.` in Lua.
    pub fn name(self) -> &'static str {
        text(ROWS[self.number()].name)
    }

    pub fn effect(self) -> Effect {
        ROWS[self.number()].effect
    }

    pub fn depth(self) -> Depth {
        ROWS[self.number()].depth
    }

    /// The kinds of its first result; none if it never returns.
    pub fn yields(self) -> Kinds {
        ROWS[self.number()].yields
    }

    pub(super) fn number(self) -> usize {
        self.0.into()
    }
}

impl fmt::Debug for Piece {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "rt.{}", self.name())
    }
}

include!(concat!(env!("OUT_DIR"), "/pieces.rs"));
