//! A file's values, with what compile-time code made in the place of each call.

use crate::driver::compile::Analysis;
use crate::syntax::{self, Datum, Value};
use crate::tree::Expanded;
use bumpalo::Bump;
use rustc_hash::{FxHashMap, FxHashSet};

pub fn show(analysis: &Analysis) -> String {
    let made = analysis.program.expansions.iter().rev().map(|made| (address(made.word), made)).collect();
    let mut splicer = Splicer { arena: analysis.names.arena, made, taken: FxHashSet::default() };
    syntax::source_lines(splicer.block(analysis.values))
}

struct Splicer<'a, 'p> {
    arena: &'a Bump,
    /// By the address of the word, as made code has no position of its own.
    made: FxHashMap<usize, &'p Expanded<'a>>,
    taken: FxHashSet<usize>,
}

impl<'a> Splicer<'a, '_> {
    fn block(&mut self, values: &'a [Value<'a>]) -> &'a [Value<'a>] {
        let mut spliced = Vec::new();
        self.splice(values, &mut spliced);
        self.arena.alloc_slice_copy(&spliced)
    }

    fn splice(&mut self, values: &'a [Value<'a>], out: &mut Vec<Value<'a>>) {
        for value in values {
            if self.taken.remove(&address(value)) {
                continue;
            }
            let first = out.len();
            crate::base::with_stack(|| match (self.made.get(&address(value)).copied(), value.datum) {
                (Some(made), _) => {
                    self.taken.extend(made.taken.iter().map(address));
                    self.splice(made.result, out);
                }
                (None, Datum::Block(inner)) => {
                    out.push(Value { datum: Datum::Block(self.block(inner)), ..*value })
                }
                (None, Datum::Paren(inner)) => {
                    out.push(Value { datum: Datum::Paren(self.block(inner)), ..*value })
                }
                (None, _) => out.push(*value),
            });
            if let Some(first) = out.get_mut(first) {
                first.starts_line = value.starts_line;
            }
        }
    }
}

fn address(value: &Value) -> usize {
    std::ptr::from_ref(value) as usize
}
