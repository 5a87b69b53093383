//! Scopes, and what a name means in them.
//!
//! A function's body is grouped just before it can first be called, so it sees exactly the outer
//! names that are set by then. Macros and the shadowing of built-ins go by the text instead: each
//! entry has a stamp, and those later than the function's own do not count.

use super::Resolver;
use super::dialects::bindings::ForeignBinding;
use super::macros::Macro;
use super::versions::State;
use crate::base::kinds;
use crate::base::name::Name;
use crate::base::source::Span;
use crate::infer::{FunctionId, Node};
use crate::tree::{Expr, Kind, Role, ScopeId, Template, Variable, VariableData};
use rustc_hash::FxHashMap;
use std::cell::Cell;

/// Past this many entries a scope is searched by hashing.
const SMALL: usize = 12;

pub struct Scope<'a> {
    pub parent: Option<ScopeId>,
    pub kind: ScopeKind,
    pub function: FunctionId,
    /// When it was opened.
    pub stamp: u32,
    pub entries: Vec<NameEntry<'a>>,
    latest: FxHashMap<u32, u32>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ScopeKind {
    Plain,
    Builder,
    /// The block of `scope`, where a set-word also never writes through.
    Private,
    /// With the stamp of the function literal.
    Function(u32),
    /// Holds one definition of [`crate::tree::Program::support`].
    Support,
}

#[derive(Clone, Copy)]
pub struct NameEntry<'a> {
    pub name: Name<'a>,
    pub meaning: Meaning<'a>,
    stamp: u32,
    /// The entry of the same name that this one hides.
    hidden: Option<u32>,
}

#[derive(Clone, Copy)]
pub enum Meaning<'a> {
    Variable(Variable<'a>),
    Macro(&'a Macro<'a>),
    Foreign(&'a ForeignBinding<'a>),
    /// The type that an object defines, with the word that holds the object.
    Template(Variable<'a>, &'a Template<'a>),
    /// Hides any outer binding, so that the predefined word shows.
    Hidden,
}

/// A read of a word that had no binding yet.
pub struct Forward<'a> {
    pub variable: Variable<'a>,
    pub node: Node,
    pub reader: FunctionId,
    pub is_lenient: bool,
    /// Whether it is in a macro's argument, and so need never be bound.
    pub is_skimmed: bool,
}

impl<'a> Scope<'a> {
    fn position(&self, name: Name<'a>) -> Option<u32> {
        if self.entries.len() <= SMALL {
            self.entries.iter().rposition(|entry| std::ptr::eq(entry.name, name)).map(|index| index as u32)
        } else {
            self.latest.get(&name.id).copied()
        }
    }

    /// The entries of a name, latest first.
    fn named(&self, name: Name<'a>) -> impl Iterator<Item = &NameEntry<'a>> {
        std::iter::successors(self.position(name), |&at| self.entries[at as usize].hidden)
            .map(|at| &self.entries[at as usize])
    }

    pub fn meaning(&self, name: Name<'a>) -> Option<Meaning<'a>> {
        self.named(name).next().map(|entry| entry.meaning)
    }
}

impl<'a> Resolver<'a, '_> {
    pub(super) fn tick(&mut self) -> u32 {
        self.clock += 1;
        self.clock
    }

    pub(super) fn scope(&self, id: ScopeId) -> &Scope<'a> {
        &self.scopes[id.0 as usize]
    }

    pub(super) fn new_scope(
        &mut self,
        kind: ScopeKind,
        parent: Option<ScopeId>,
        function: FunctionId,
    ) -> ScopeId {
        let stamp = self.tick();
        self.scopes.push(Scope {
            parent,
            kind,
            function,
            stamp,
            entries: Vec::new(),
            latest: FxHashMap::default(),
        });
        ScopeId(self.scopes.len() as u32 - 1)
    }

    pub(super) fn in_scope<T>(
        &mut self,
        kind: ScopeKind,
        inside: impl FnOnce(&mut Self) -> T,
    ) -> (ScopeId, T) {
        let (outer, definitions) = (self.frame.context.scope, self.frame.context.definitions);
        let scope = self.new_scope(kind, Some(outer), self.frame.function);
        self.frame.context.scope = scope;
        let result = inside(self);
        (self.frame.context.scope, self.frame.context.definitions) = (outer, definitions);
        (scope, result)
    }

    pub(super) fn enter(&mut self, name: Name<'a>, meaning: Meaning<'a>, stamp: u32) {
        let scope = &mut self.scopes[self.frame.context.scope.0 as usize];
        let hidden = scope.position(name);
        scope.entries.push(NameEntry { name, meaning, stamp, hidden });
        if scope.entries.len() > SMALL {
            let from = if scope.latest.is_empty() { 0 } else { scope.entries.len() - 1 };
            scope
                .latest
                .extend(scope.entries.iter().zip(0..).skip(from).map(|(entry, at)| (entry.name.id, at)));
        }
    }

    pub(super) fn hide(&mut self, name: Name<'a>) {
        self.enter(name, Meaning::Hidden, 0);
    }

    /// What a name means here. With `is_predefined`, bindings later in the text do not count.
    pub(super) fn lookup(&self, name: Name<'a>, is_predefined: bool) -> Option<Meaning<'a>> {
        let (mut at, mut limit) = (Some(self.frame.context.scope), u32::MAX);
        while let Some(scope) = at.map(|id| self.scope(id)) {
            let counts = |entry: &&NameEntry| {
                entry.stamp <= limit || !(is_predefined || matches!(entry.meaning, Meaning::Macro(_)))
            };
            if let Some(entry) = scope.named(name).find(counts) {
                return Some(entry.meaning).filter(|meaning| !matches!(meaning, Meaning::Hidden));
            }
            if let ScopeKind::Function(stamp) = scope.kind {
                limit = stamp;
            }
            at = scope.parent;
        }
        None
    }

    /// Every name in sight of a scope.
    pub(super) fn visible_names(&self, scope: ScopeId) -> impl Iterator<Item = &'a str> {
        let scopes =
            std::iter::successors(Some(self.scope(scope)), |scope| scope.parent.map(|id| self.scope(id)));
        scopes.flat_map(|scope| &scope.entries).map(|entry| entry.name.text)
    }

    fn new_variable(&mut self, name: Name<'a>, span: Span, role: Role) -> Variable<'a> {
        let scope = self.frame.context.scope;
        let variable = self.alloc(VariableData {
            id: self.variables.len() as u32,
            name,
            span,
            scope,
            role,
            writes: Cell::new(0),
            reads: Cell::new(0),
            part_reads: Cell::new(0),
            is_captured: Cell::new(false),
            is_written_remotely: Cell::new(false),
            is_guarded: Cell::new(false),
            is_exported: Cell::new(false),
            is_pinned: Cell::new(false),
            target: Cell::new(None),
        });
        self.variables.push(variable);
        self.states.push(State::new(self.unset, self.scope(scope).stamp));
        variable
    }

    /// Adds a variable to the current scope, which has had the name since `stamp`.
    pub(super) fn declare(&mut self, name: Name<'a>, span: Span, role: Role, stamp: u32) -> Variable<'a> {
        let variable = self.new_variable(name, span, role);
        self.enter(name, Meaning::Variable(variable), stamp);
        if let Some(waiting) = self.forwards.remove(&name.id) {
            let (met, waiting): (Vec<_>, Vec<_>) =
                waiting.into_iter().partition(|forward| self.is_meant(forward, variable));
            met.into_iter().for_each(|forward| self.link_forward(&forward, variable));
            if !waiting.is_empty() {
                self.forwards.insert(name.id, waiting);
            }
        }
        variable
    }

    /// Declares a variable and gives it its value.
    pub(super) fn bind(&mut self, name: Name<'a>, span: Span, role: Role, value: Node) -> Variable<'a> {
        let stamp = self.tick();
        let variable = self.declare(name, span, role, stamp);
        self.assign(variable, value);
        variable
    }

    /// Whether a variable lies around the function that made a forward reference.
    fn is_meant(&self, forward: &Forward, variable: Variable) -> bool {
        let mut scopes = std::iter::successors(Some(forward.variable.scope), |&id| self.scope(id).parent);
        self.scope(variable.scope).function != forward.reader && scopes.any(|id| id == variable.scope)
    }

    fn link_forward(&mut self, forward: &Forward<'a>, variable: Variable<'a>) {
        forward.variable.target.set(Some(variable));
        variable.reads.set(variable.reads.get() + 1);
        let seen = self.view(variable, forward.reader);
        self.graph.shared_flow(seen, forward.node);
        self.graph.shared_flow(self.unset, forward.node);
    }

    /// Reads a word that an enclosing scope may still bind.
    pub(super) fn forward(&mut self, name: Name<'a>, span: Span, is_skimmed: bool) -> Expr<'a> {
        let variable = self.new_variable(name, span, Role::Forward);
        let node = self.graph.shared_node();
        let forward = Forward {
            variable,
            node,
            reader: self.frame.function,
            is_lenient: self.frame.context.is_lenient,
            is_skimmed,
        };
        self.forwards.entry(name.id).or_default().push(forward);
        self.expr(Kind::Read(variable), span, node)
    }

    pub(super) fn read(&mut self, variable: Variable<'a>, span: Span) -> Expr<'a> {
        variable.is_guarded.set(variable.is_guarded.get() || self.frame.context.is_lenient);
        variable.reads.set(variable.reads.get() + 1);
        let node = if self.owns(variable) {
            self.current(variable)
        } else {
            self.view(variable, self.frame.function)
        };
        self.expr(Kind::Read(variable), span, node)
    }

    /// Notes a read that would not need a pair to be allocated.
    pub(super) fn read_by_parts(&self, operand: Expr<'a>) {
        if let (Kind::Read(variable), true) = (operand.kind, self.graph.kinds(operand.node) == kinds::PAIR) {
            variable.part_reads.set(variable.part_reads.get() + 1);
        }
    }

    pub(super) fn owns(&self, variable: Variable) -> bool {
        let scope = self.scope(variable.scope);
        scope.function == self.frame.function && scope.kind != ScopeKind::Support
    }

    pub(super) fn nothing(&mut self) -> Node {
        self.graph.constant(kinds::EMPTY)
    }
}
