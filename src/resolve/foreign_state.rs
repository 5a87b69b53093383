//! What the program has to do with Lua, and so what Lua may do to the program.
//!
//! A program is *closed* while all the Lua that it names is in the tables of [`crate::platform::api`].
//! Then an engine's callback runs only after the top level, with the arguments that its row gives. Any
//! other Lua makes the program *open*: that code may call every callback with anything, use its result,
//! and suspend its caller.

use super::Resolver;
use super::decisions::Lesson;
use crate::base::code::Code;
use crate::base::diagnostic::Diagnostic;
use crate::base::kinds;
use crate::base::source::Span;
use crate::infer::{Arguments, Node, Style, Usage};
use crate::platform::Target;
use crate::platform::api::{ApiEntry, ApiKind, find_entry, is_namespace};
use crate::tree::Variable;
use rustc_hash::FxHashSet;

#[derive(Default)]
pub struct ForeignState<'a> {
    is_used: bool,
    is_open: bool,
    has_path_bindings: bool,
    /// The engine that the program first used.
    engine: Option<Target>,
    /// Functions that an engine or the prelude will call, with their arguments.
    callbacks: Vec<(Node, &'a [Node])>,
    /// What the program has stored in Lua places, until Lua code can next run.
    stored: Vec<Node>,
    /// The engine's callbacks, and whether the program names one, so that it may get any arguments.
    of_engine: Vec<Node>,
    names_callback: bool,
    /// The Lua places that set-paths assign, and those that they or `raw` text assign.
    assigned: FxHashSet<&'a str>,
    replaced: FxHashSet<&'a str>,
    /// The listed functions whose rows the program has relied on.
    trusted: FxHashSet<&'static str>,
    /// The variables that a Lua function in `raw` text names.
    watched: Vec<Variable<'a>>,
}

impl<'a> ForeignState<'a> {
    pub fn is_used(&self) -> bool {
        self.is_used
    }

    pub fn has_path_bindings(&self) -> bool {
        self.has_path_bindings
    }

    pub fn note_path_binding(&mut self) {
        self.has_path_bindings = true;
    }

    pub fn is_assigned(&self, path: &str) -> bool {
        self.assigned.contains(path)
    }

    pub fn note_replaced(&mut self, path: &'a str) {
        self.replaced.insert(path);
    }

    pub fn note_callback_named(&mut self) {
        self.names_callback = true;
    }

    /// Notes that Lua may at any later time read a variable, and so reach whatever it then holds.
    pub fn watch(&mut self, variable: Variable<'a>) {
        self.watched.push(variable);
    }

    fn has_callbacks_to_release(&self) -> bool {
        !self.callbacks.is_empty()
            || !self.stored.is_empty()
            || (self.names_callback && !self.of_engine.is_empty())
    }
}

/// A dotted path and the paths of the tables that it lies in.
pub fn prefixes(path: &str) -> impl Iterator<Item = &str> {
    path.match_indices('.').map(|(at, _)| &path[..at]).chain([path])
}

impl<'a> Resolver<'a, '_> {
    /// Adopts the engine that the program uses. True if the round must be done again for it.
    pub(super) fn retarget(&mut self) -> bool {
        let Some(engine) = self.foreign.engine.filter(|_| !self.modules.is_target_fixed()) else {
            return false;
        };
        let is_stale = self.session.target.replace(engine) != engine && self.session.target_was_read.get();
        if is_stale {
            self.session.routines.borrow_mut().clear();
            self.session.expansions.borrow_mut().clear();
        }
        is_stale
    }

    /// Notes a use of the Lua at a dotted path, or with an empty path, of Lua text.
    pub(super) fn note_foreign(&mut self, path: &str, span: Span) {
        let root = path.split('.').next().unwrap_or("");
        let engine = Target::with_root(root);
        self.foreign.engine = self.foreign.engine.or(engine);
        self.foreign.is_used = true;
        match find_entry(path) {
            Some(entry) if !entry.runs_unknown_code() => self.graph.has_coroutines |= entry.may_yield(),
            // An engine that has no table is still no library, but any of its functions may wait.
            None if engine.is_some() && !is_namespace(root) => self.graph.has_coroutines = true,
            _ => self.open_to_lua(),
        }
        if self.expander.is_compile_time() {
            let diagnostic = Diagnostic::new(
                Code::CompileTime,
                span,
                "compile-time code cannot use foreign code or `raw`",
            );
            self.report(
                diagnostic.help("yield a block that holds the call, so that it runs with the program"),
            );
        }
    }

    /// Notes that Lua code of which nothing is known takes part in the program.
    pub(super) fn open_to_lua(&mut self) {
        (self.foreign.is_open, self.graph.has_coroutines) = (true, true);
    }

    /// The row of a Lua function, unless the program may put another function in its place.
    pub(super) fn trusted_entry(&mut self, path: &str) -> Option<&'static ApiEntry> {
        let entry = find_entry(path)?;
        self.foreign.trusted.insert(entry.path);
        prefixes(entry.path).all(|path| !self.decisions.knows(Lesson::IsReplaced(path))).then_some(entry)
    }

    /// Notes that a value is stored in a Lua place, and gives the call site of a function there.
    pub(super) fn note_stored(&mut self, path: &str, value: Node) -> usize {
        let path = self.text(path);
        self.foreign.assigned.insert(path);
        self.foreign.note_replaced(path.strip_prefix("_G.").unwrap_or(path));
        let Some(entry) =
            find_entry(path).filter(|entry| entry.kind == ApiKind::Callback && entry.is_event())
        else {
            self.foreign.stored.push(self.graph.gather(value));
            return self.functions.add_site(self.frame.function, value, Style::Callback);
        };
        let function = self.graph.gather(value);
        self.foreign.of_engine.push(function);
        let arguments: Vec<Node> = entry.argument_kinds().map(|kinds| self.graph.constant(kinds)).collect();
        self.defer_callback(
            function,
            &arguments,
            if entry.is_result_used() { Usage::Used } else { Usage::Discarded },
        )
    }

    /// Notes a function that will be called from outside, once the top level has had its turn.
    pub(super) fn defer_callback(&mut self, function: Node, arguments: &[Node], usage: Usage) -> usize {
        self.graph.outlive(function);
        self.foreign.callbacks.push((function, self.slice(arguments)));
        let site = self.functions.add_site(self.frame.function, function, Style::Callback);
        self.functions.site(site).usage = usage;
        site
    }

    /// Groups every function that Lua has been given so far, as called.
    pub(super) fn release_callbacks(&mut self) {
        let log = self.graph.suspend_log(false);
        while self.foreign.has_callbacks_to_release()
            || !self.graph.exposed.is_empty()
            || !self.graph.reached.is_empty()
        {
            for (function, positional) in std::mem::take(&mut self.foreign.callbacks) {
                let (result, spread) = (self.graph.node(), Some(self.graph.constant(kinds::FOREIGN)));
                self.graph.call(
                    function,
                    Arguments { positional, refinements: &[], spread, has_receiver: false, result },
                );
                self.group_reached();
            }
            if self.foreign.names_callback {
                self.foreign.stored.append(&mut self.foreign.of_engine);
            }
            for value in std::mem::take(&mut self.foreign.stored) {
                self.graph.escape(value);
            }
            self.group_exposed();
        }
        self.graph.resume_log(log, None);
    }

    /// Gives Lua all else that it can reach. True if there was anything.
    ///
    /// This waits until every function has been grouped, because grouping a function fixes which
    /// variables its names mean, and that must not depend on what Lua might do.
    pub(super) fn release_to_lua(&mut self) -> bool {
        let mut values = Vec::new();
        if let Some(exports) = self.modules.take_exports_for_lua() {
            self.open_to_lua();
            values.push(self.graph.read(exports, crate::infer::Key::Any));
        }
        if self.foreign.is_open {
            values.append(&mut self.foreign.of_engine);
        }
        for variable in std::mem::take(&mut self.foreign.watched) {
            values.extend(self.versions.all(&mut self.graph, variable));
        }
        self.graph.is_exporting |= !values.is_empty();
        for &value in &values {
            self.graph.escape(value);
        }
        !values.is_empty()
    }

    /// Has the round done again if it relied on the row of a function that the program replaces.
    pub(super) fn review_trusted_entries(&mut self) {
        let paths = self.foreign.trusted.iter().flat_map(|path| prefixes(path));
        for path in paths.filter(|path| self.foreign.replaced.contains(path)) {
            self.decisions.learn(Lesson::IsReplaced(path));
        }
    }
}
