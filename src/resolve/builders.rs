//! Builders: the scopes whose words become the fields of a context, an object, an instance or a module.

use super::Resolver;
use super::scopes::ScopeKind;
use crate::base::kinds::{self, Kinds};
use crate::infer::{Key, Node, Usage};
use crate::tree::{Binding, Builder, Expr, ScopeId, Variable};

impl<'a> Resolver<'a, '_> {
    /// Makes a context of some variables as they stand.
    pub(super) fn finish_builder(
        &mut self,
        scope: ScopeId,
        code: Expr<'a>,
        variables: &[Variable<'a>],
        made: (Kinds, Option<Node>, Option<u32>),
    ) -> (&'a Builder<'a>, Node) {
        let object = self.graph.allocate(made.0, made.1, made.2);
        let binding = |&variable: &Variable<'a>| Binding {
            variable,
            node: self.versions.current(&mut self.graph, variable),
        };
        let fields: Vec<Binding> = variables.iter().map(binding).collect();
        for field in &fields {
            self.graph.initialise(object, Key::Field(field.variable.name.id), field.node);
        }
        let holder = self.graph.holder(object);
        for variable in variables {
            self.versions.note_read(variable);
            self.versions.set_holder(&mut self.graph, variable, holder);
        }
        (self.alloc(Builder { scope, code, fields: self.slice(&fields), object }), holder)
    }

    pub(super) fn builder(
        &mut self,
        kind: Kinds,
        sources: Option<Node>,
        inside: impl FnOnce(&mut Self) -> Expr<'a>,
    ) -> (&'a Builder<'a>, Node) {
        let (scope, code) = self.in_scope(ScopeKind::Builder, inside);
        self.set_usage(code, Usage::Discarded);
        let (builder, node) =
            self.finish_builder(scope, code, &self.scopes.variables_of(scope), (kind, sources, None));
        for field in builder.fields.iter().filter(|_| sources.is_some()) {
            let given = self.guards.overrides_of(&mut self.graph, field.variable.name);
            self.graph.flow(field.node, given);
        }
        if let Some(prototype) = sources {
            self.run_guards_of_fields(prototype);
        }
        (builder, node)
    }

    /// A new record of the pairs in a block built at run time, or of the fields of a context.
    pub(super) fn record_from(&mut self, kind: Kinds, pairs: Expr<'a>) -> Node {
        let contents = self.graph.read(pairs.node, Key::Any);
        self.open_record(kind, contents, kinds::SIMPLE - kinds::ANY_WORD)
    }
}
