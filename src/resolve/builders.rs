//! Builders: the scopes whose words become the fields of a context, an object, an instance or a module.

use super::Resolver;
use super::scopes::{Meaning, ScopeKind};
use crate::base::kinds::{self, Kinds};
use crate::base::name::Name;
use crate::infer::{Key, Node, Usage};
use crate::tree::{Binding, Builder, Expr, ScopeId, Variable};

impl<'a> Resolver<'a, '_> {
    /// The variables of a scope, in the order they were first set.
    pub(super) fn variables_of(&self, scope: ScopeId) -> Vec<Variable<'a>> {
        let own = |meaning| if let Meaning::Variable(variable) = meaning { Some(variable) } else { None };
        let entries = self.scope(scope).entries.iter();
        let latest =
            entries.filter_map(|entry| own(entry.meaning)).filter(|variable| variable.scope == scope);
        latest
            .filter(|variable| {
                self.scope(scope)
                    .meaning(variable.name)
                    .and_then(own)
                    .is_some_and(|last| last.id == variable.id)
            })
            .collect()
    }

    /// Makes a context of some variables as they stand.
    pub(super) fn finish_builder(
        &mut self,
        scope: ScopeId,
        code: Expr<'a>,
        variables: &[Variable<'a>],
        made: (Kinds, Option<Node>, Option<u32>),
    ) -> (&'a Builder<'a>, Node) {
        let object = self.graph.allocate(made.0, made.1, made.2);
        let fields: Vec<Binding> =
            variables.iter().map(|&variable| Binding { variable, node: self.current(variable) }).collect();
        fields
            .iter()
            .for_each(|field| self.graph.initialise(object, Key::Field(field.variable.name.id), field.node));
        let holder = self.graph.holder(object);
        variables.iter().for_each(|variable| self.set_holder(variable, holder));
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
            self.finish_builder(scope, code, &self.variables_of(scope), (kind, sources, None));
        for field in builder.fields.iter().filter(|_| sources.is_some()) {
            let given = self.overrides_of(field.variable.name);
            self.graph.flow(field.node, given);
        }
        (builder, node)
    }

    pub(super) fn overrides_of(&mut self, name: Name<'a>) -> Node {
        *self.overrides.entry(name.id).or_insert_with(|| self.graph.shared_node())
    }

    /// A new record of the pairs in a block built at run time, or of the fields of a context.
    pub(super) fn record_from(&mut self, kind: Kinds, pairs: Expr<'a>) -> Node {
        let contents = self.graph.read(pairs.node, Key::Any);
        self.open_record(kind, contents, kinds::SIMPLE - kinds::ANY_WORD)
    }
}
