//! What the program inspects, which says where a cheaper form of a value would be noticed.
//!
//! A context needs its shape, and a map its order, only if a piece of the prelude can look at it. Under
//! `--release` a lit-word is the string of its name, unless something can tell the two apart. Both forms
//! of each such value are lowered, and when the whole program has been, [`Uses::needs`] chooses.

use crate::base::kinds;
use crate::infer::{Allocation, Facts, Node};
use crate::ir;
use crate::prelude::Depth;
use bumpalo::Bump;

/// The need of every lit-word. Those of allocations follow it.
pub const LIT_WORDS: usize = 0;

#[derive(Default)]
pub struct Uses {
    /// The collections that are looked at, and those that are looked into as well.
    shallow: Vec<Node>,
    deep: Vec<Node>,
    /// Whether a value was inspected that could be any of the program's.
    inspects_everything: bool,
    distinguishes_lit_words: bool,
    /// The allocations that have a cheaper form, in the order of their needs.
    allocations: Vec<Allocation>,
}

impl Uses {
    pub fn inspect(&mut self, facts: &Facts, node: Node, depth: Depth) {
        self.distinguish_lit_words_if(depth > Depth::Opaque && facts.kinds(node).meets(kinds::LIT_WORD));
        self.inspect_collections(facts, node, depth);
    }

    /// Notes an inspection to which a lit-word and its name are the same, unless it is inside a collection.
    pub fn inspect_collections(&mut self, facts: &Facts, node: Node, depth: Depth) {
        match depth {
            Depth::Opaque => {}
            _ if !facts.kinds(node).meets(kinds::COLLECTION) => {}
            Depth::Shallow => self.shallow.push(node),
            Depth::Deep => self.deep.push(node),
        }
    }

    pub fn inspect_everything(&mut self) {
        self.inspects_everything = true;
    }

    /// Notes something that needs a lit-word to be more than the string of its name.
    pub fn distinguish_lit_words_if(&mut self, condition: bool) {
        self.distinguishes_lit_words |= condition;
    }

    /// A new need, which the program has if it inspects what an allocation makes.
    pub fn need_of(&mut self, allocation: Allocation) -> usize {
        self.allocations.push(allocation);
        LIT_WORDS + self.allocations.len()
    }

    pub fn needs<'a>(self, facts: &Facts, arena: &'a Bump) -> ir::Needs<'a> {
        if self.inspects_everything {
            return ir::Needs::default();
        }
        let seen = facts.seen_from(self.shallow, self.deep);
        let mut needs = vec![self.distinguishes_lit_words || seen.has_lit_words];
        needs.extend(self.allocations.into_iter().map(|allocation| seen.includes(allocation)));
        ir::Needs(arena.alloc_slice_copy(&needs))
    }
}
