//! Declaring, reading and assigning variables in the code being grouped.

use super::Resolver;
use super::scopes::{Bindings, Forward, IfUnbound, Meaning, ScopeKind};
use crate::base::kinds;
use crate::base::name::Name;
use crate::base::source::Span;
use crate::infer::{FunctionId, Node};
use crate::tree::{Expr, Kind, Role, ScopeId, Variable, VariableData};
use std::cell::Cell;

impl<'a> Resolver<'a, '_> {
    pub(super) fn in_scope<T>(
        &mut self,
        kind: ScopeKind,
        inside: impl FnOnce(&mut Self) -> T,
    ) -> (ScopeId, T) {
        let (outer, definitions) = (self.frame.context.scope, self.frame.context.definitions);
        let scope = self.scopes.open(kind, Some(outer), self.frame.function);
        self.frame.context.scope = scope;
        let result = inside(self);
        (self.frame.context.scope, self.frame.context.definitions) = (outer, definitions);
        (scope, result)
    }

    pub(super) fn enter(&mut self, name: Name<'a>, meaning: Meaning<'a>, stamp: u32) {
        self.scopes.enter(self.frame.context.scope, name, meaning, stamp);
    }

    /// What a name is bound to here, counting every binding so far.
    pub(super) fn lookup(&self, name: Name<'a>) -> Option<Meaning<'a>> {
        self.scopes.lookup(self.frame.context.scope, name, Bindings::All)
    }

    fn new_variable(&mut self, name: Name<'a>, span: Span, role: Role) -> Variable<'a> {
        let (scope, arena) = (self.frame.context.scope, self.session.names.arena);
        self.versions.declare(&self.scopes[scope]);
        self.scopes.add_variable(|id| {
            arena.alloc(VariableData {
                id,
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
            })
        })
    }

    /// Adds a variable to the current scope, which has had the name since `stamp`.
    pub(super) fn declare(&mut self, name: Name<'a>, span: Span, role: Role, stamp: u32) -> Variable<'a> {
        let variable = self.new_variable(name, span, role);
        self.enter(name, Meaning::Variable(variable), stamp);
        for forward in self.scopes.take_waiting(variable) {
            forward.variable.target.set(Some(variable));
            variable.reads.set(variable.reads.get() + 1);
            let seen = self.view(variable, forward.reader);
            self.graph.shared_flow(seen, forward.node);
        }
        variable
    }

    /// Declares a variable and gives it its value.
    pub(super) fn bind(&mut self, name: Name<'a>, span: Span, role: Role, value: Node) -> Variable<'a> {
        let variable = self.declare(name, span, role, self.clock.tick());
        self.assign(variable, value);
        variable
    }

    pub(super) fn assign(&mut self, variable: Variable<'a>, value: Node) {
        self.versions.assign(&mut self.graph, variable, value);
        self.note_writer(variable);
    }

    /// Follows an assignment, which may be of a variable that belongs to another function.
    pub(super) fn note_writer(&mut self, variable: Variable<'a>) {
        let scope = &self.scopes[variable.scope];
        if scope.function != self.frame.function {
            let writer = self.functions.reader(self.frame.function, scope);
            self.versions.note_writer(&mut self.graph, variable, writer);
        }
    }

    /// Reads a word that an enclosing scope may still bind.
    pub(super) fn forward(&mut self, name: Name<'a>, span: Span, if_unbound: IfUnbound) -> Expr<'a> {
        let (variable, node) = (self.new_variable(name, span, Role::Forward), self.graph.shared_node());
        self.scopes.await_binding(Forward { variable, node, reader: self.frame.function, if_unbound });
        self.expr(Kind::Read(variable), span, node)
    }

    fn view(&mut self, variable: Variable<'a>, reader: FunctionId) -> Node {
        let reader = self.functions.reader(reader, &self.scopes[variable.scope]);
        self.versions.view(&mut self.graph, variable, reader)
    }

    pub(super) fn read(&mut self, variable: Variable<'a>, span: Span) -> Expr<'a> {
        self.versions.note_read(variable);
        variable.is_guarded.set(variable.is_guarded.get() || self.frame.context.is_lenient);
        variable.reads.set(variable.reads.get() + 1);
        let node = if self.versions.owns(variable) {
            self.versions.current(&mut self.graph, variable)
        } else {
            let view = self.view(variable, self.frame.function);
            self.tested_view(variable, view)
        };
        self.expr(Kind::Read(variable), span, node)
    }

    /// Notes a read that would not need a pair to be allocated.
    pub(super) fn read_by_parts(&self, operand: Expr<'a>) {
        if let (Kind::Read(variable), true) = (operand.kind, self.graph.kinds(operand.node) == kinds::PAIR) {
            variable.part_reads.set(variable.part_reads.get() + 1);
        }
    }
}
