//! Whether the closures that a function has made so far can have run, or have got out of its hands.
//!
//! A closure that was only assigned to a word, which nothing has read since, can have done neither. So
//! in `even?: function [n] [.. odd? ..]  odd?: function [n] [..]`, `even?` never finds `odd?` unset.

use super::Versions;
use crate::infer::{FunctionId, Node};
use crate::tree::Variable;
use rustc_hash::FxHashMap;

#[derive(Default)]
pub struct Closures {
    /// By the function that made them.
    made: Vec<Made>,
    /// By the id of a word, when the closure in it was made, until the word is read.
    unread: FxHashMap<u32, u32>,
    /// The value of the assignment under way.
    being_stored: Option<Node>,
}

#[derive(Clone, Copy, Default)]
struct Made {
    /// When the latest closure that is in use was made.
    in_use: u32,
    /// The newest closure and when it was made, while it is not known what becomes of it.
    newest: Option<(Node, u32)>,
}

impl Closures {
    fn made_by(&mut self, function: FunctionId) -> &mut Made {
        if self.made.len() <= function.index() {
            self.made.resize(function.index() + 1, Made::default());
        }
        &mut self.made[function.index()]
    }

    /// Notes an assignment at the time `now`. Its value counts only if nothing has happened since it was made.
    pub fn begin_storing(&mut self, function: FunctionId, value: Node, now: u32) {
        let newest = self.made.get(function.index()).and_then(|made| made.newest);
        self.being_stored = (newest == Some((value, now))).then_some(value);
    }

    pub fn end_storing(&mut self) {
        self.being_stored = None;
    }

    /// When the closure was made that `function` is assigning, if it is assigning one as it makes it.
    pub fn stored_since(&self, function: FunctionId) -> Option<u32> {
        let (node, stamp) = self.made.get(function.index())?.newest?;
        (Some(node) == self.being_stored).then_some(stamp)
    }

    /// Whether a closure that `function` made after `stamp` can have run or got away.
    pub fn is_any_in_use(&self, function: FunctionId, stamp: u32) -> bool {
        self.made.get(function.index()).is_some_and(|made| {
            let newest = made.newest.filter(|&(node, _)| Some(node) != self.being_stored);
            made.in_use > stamp || newest.is_some_and(|(_, at)| at > stamp)
        })
    }
}

impl Versions<'_> {
    /// Notes a function literal, made at `stamp`. It is in use unless [`Versions::shelve`] follows.
    pub fn note_closure(&mut self, closure: Node, stamp: u32) {
        let made = self.closures.made_by(self.position.function);
        if let Some((_, earlier)) = made.newest.replace((closure, stamp)) {
            made.in_use = made.in_use.max(earlier);
        }
    }

    /// Notes that a whole statement did no more than assign a closure to a word of the current scope.
    pub fn shelve(&mut self, variable: Variable, closure: Node) {
        // A function that already names the word may be running when it next gets its turn.
        let is_named = variable.is_captured.get();
        let made = self.closures.made_by(self.position.function);
        if let Some((_, stamp)) = made.newest.take_if(|&mut (node, _)| node == closure && !is_named) {
            self.closures.unread.insert(variable.id, stamp);
        }
    }

    /// Notes a read of a word, which puts any closure there to use.
    pub fn note_read(&mut self, variable: Variable) {
        if variable.reads.get() == 0 || variable.writes.get() > 1 {
            let owner = self.owner(variable);
            if let Some(stamp) = self.closures.unread.remove(&variable.id) {
                let made = self.closures.made_by(owner);
                made.in_use = made.in_use.max(stamp);
            }
        }
    }
}
