//! Compile-time code, and blocks that are compiled in the place of the word that names them.

mod definitions;
mod macro_arguments;
mod macros;
mod running;

pub use definitions::Definition;
pub use macros::{Macro, not_literal};
pub use running::CompileTimeFunction;

use super::Resolver;
use crate::base::code::Code;
use crate::base::diagnostic::Diagnostic;
use crate::base::source::Span;
use crate::syntax::Value;
use crate::tree::{Expanded, ScopeId};
use rustc_hash::{FxHashMap, FxHasher};
use std::hash::{Hash, Hasher};

const DEEPEST_EXPANSION: u32 = 200;
/// The most values that expansions may add to one round of a program.
const MOST_EXPANDED: usize = 4_000_000;

/// What one round has expanded.
#[derive(Default)]
pub struct Expander<'a> {
    expansions: Vec<Expanded<'a>>,
    /// How many values macros and named blocks have added.
    added: usize,
    /// Present in compile-time code: the scope of each earlier definition that it has drawn in, by address.
    inherited: Option<FxHashMap<usize, ScopeId>>,
}

/// A macro call or a named block being grouped, and those around it.
pub struct Expansion<'a> {
    /// Tells this expansion of some code from every other expansion of the same code.
    pub context: u64,
    depth: u32,
    call: Span,
    /// The macro; none for a named block.
    definition: Option<Span>,
    outer: Option<&'a Expansion<'a>>,
}

impl<'a> Expander<'a> {
    /// Whether the program being resolved is itself a piece of compile-time code.
    pub fn is_compile_time(&self) -> bool {
        self.inherited.is_some()
    }

    pub fn finish(self) -> Vec<Expanded<'a>> {
        self.expansions
    }
}

impl<'a> Resolver<'a, '_> {
    /// Whether there is room for one more expansion of this size inside those that are open. If not,
    /// that is reported.
    pub(super) fn may_expand(&mut self, span: Span, size: usize, what: &str) -> bool {
        let open = self.frame.context.expansion;
        let is_too_deep = open.is_some_and(|expansion| expansion.depth >= DEEPEST_EXPANSION);
        // Unlike a macro, a named block cannot decide to stop.
        let chain = std::iter::successors(open, |expansion| expansion.outer).take(DEEPEST_EXPANSION as usize);
        let is_endless = chain.filter(|outer| outer.definition.is_none() && outer.call == span).count() > 2;
        self.may_add(span, if is_too_deep || is_endless { MOST_EXPANDED } else { size }, what)
    }

    /// Whether the program has room for `size` more values, however deep they go. If not, that is reported.
    pub(super) fn may_add(&mut self, span: Span, size: usize, what: &str) -> bool {
        let was_over = self.expander.added > MOST_EXPANDED;
        self.expander.added += size + 20;
        if self.expander.added > MOST_EXPANDED && !was_over {
            self.report(runaway(span, what));
        }
        self.expander.added <= MOST_EXPANDED
    }

    /// Groups the code that stands for `call`.
    pub(super) fn expanding<T>(
        &mut self,
        call: &'a Value<'a>,
        definition: Option<Span>,
        inside: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let (outer, mut context) = (self.frame.context.expansion, FxHasher::default());
        self.occurrence(call).hash(&mut context);
        let depth = outer.map_or(1, |outer| outer.depth + 1);
        let expansion = Expansion { context: context.finish(), depth, call: call.span, definition, outer };
        self.frame.context.expansion = Some(self.alloc(expansion));
        let result = inside(self);
        self.frame.context.expansion = outer;
        result
    }
}

/// Adds to a diagnostic the outermost call that it lies in, and the macro that made the code.
pub fn trace(expansion: Option<&Expansion>, mut diagnostic: Diagnostic) -> Diagnostic {
    let chain = || std::iter::successors(expansion, |expansion| expansion.outer);
    if let Some(outermost) = chain().last().filter(|outermost| outermost.call.start != diagnostic.span.start)
    {
        diagnostic = diagnostic.related(outermost.call, "in the code that this stands for");
    }
    match chain().find_map(|expansion| expansion.definition) {
        Some(span) => diagnostic.related(span, "made by this macro"),
        None => diagnostic,
    }
}

fn runaway(span: Span, what: &str) -> Diagnostic {
    Diagnostic::new(Code::RunawayExpansion, span, format!("{what} keeps expanding, too deep or too far"))
        .help("give it a case that expands to code without itself in it, or use a function")
}
