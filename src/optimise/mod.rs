//! Analyses that let lowering write cheaper Lua.
//!
//! They run before lowering, in one walk of the tree, and fill a [`Plan`] that lowering only reads.
//! Whatever a plan leaves out gets the general Lua, so an empty plan is always right, and any [`Pass`]
//! can be turned off to find the one at fault.

mod append_counts;
mod boxed_locals;
mod fixed_fields;
mod inlining;
mod knowledge;
mod loop_copies;
mod numbers;
mod passes;
mod split_pairs;
mod support;
mod unused_results;
mod walk;

pub use knowledge::{Access, Knowledge, SIZED};
pub use passes::{Pass, Passes};
pub use split_pairs::PairForm;
pub use support::{LibraryWord, library_word, library_words};
pub use walk::LibraryOrder;

use crate::infer::FunctionId;
use crate::tree::{Body, Call, Loop, Program, Variable};
use rustc_hash::{FxHashMap, FxHashSet};

/// How hard the compiler tries.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Level {
    /// Uses only the facts that fix a program's meaning, so that it can check the other two.
    Reference,
    Default,
    /// May also trade the looks of the Lua for speed.
    Release,
}

/// What the analyses have proved. Variables are listed by their ids.
#[derive(Default)]
pub struct Plan<'a> {
    inlined: FxHashMap<*const Call<'a>, &'a Body<'a>>,
    fixed_fields: FxHashSet<u32>,
    numbers: FxHashMap<u32, f64>,
    boxed: FxHashSet<u32>,
    split: FxHashSet<u32>,
    counted: FxHashMap<*const Loop<'a>, Vec<(Variable<'a>, usize)>>,
    uncopied: FxHashSet<*const Loop<'a>>,
    unused_results: FxHashSet<FunctionId>,
}

impl<'a> Plan<'a> {
    /// `known` is what holds outside any `try` or `attempt`.
    pub fn new(program: &Program<'a>, known: Knowledge, passes: Passes, order: LibraryOrder) -> Self {
        let mut plan = Plan::default();
        if known.level != Level::Reference {
            let analyses = Pass::ALL.into_iter().filter(|&pass| passes.has(pass)).map(Pass::analysis);
            walk::walk(program, known, order, analyses.collect(), &mut plan);
        }
        plan
    }

    /// The body to write out in place of a call.
    pub fn inlined(&self, call: &Call<'a>) -> Option<&'a Body<'a>> {
        self.inlined.get(&std::ptr::from_ref(call)).copied()
    }

    /// Whether a field keeps the value that it has when its builder ends.
    pub fn is_fixed(&self, field: Variable) -> bool {
        self.fixed_fields.contains(&field.id)
    }

    /// The number that a variable holds once it is set, to the nearest float.
    pub fn number(&self, variable: Variable) -> Option<f64> {
        self.numbers.get(&variable.id).copied()
    }

    /// Whether a variable holds `none` as a block does.
    pub fn is_boxed(&self, variable: Variable) -> bool {
        self.boxed.contains(&variable.id)
    }

    /// Whether a variable holds a pair as two numbers.
    pub fn is_split(&self, variable: Variable) -> bool {
        self.split.contains(&variable.id)
    }

    /// The blocks that a loop does nothing with but append to, each with its length before the loop.
    pub fn counted(&self, looped: &Loop<'a>) -> &[(Variable<'a>, usize)] {
        self.counted.get(&std::ptr::from_ref(looped)).map_or(&[], Vec::as_slice)
    }

    /// Whether nothing that a loop runs can move or replace the elements of the block that it walks.
    pub fn needs_no_copy(&self, looped: &Loop<'a>) -> bool {
        self.uncopied.contains(&std::ptr::from_ref(looped))
    }

    pub fn is_result_unused(&self, function: FunctionId) -> bool {
        self.unused_results.contains(&function)
    }
}
