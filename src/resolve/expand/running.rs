//! Running compile-time code.
//!
//! Each piece is compiled as a program of its own, a [`CompileTimeFunction`], which draws in the earlier
//! definitions that it names. Results are kept in the session, so later rounds see the same values.

use super::{Definition, runaway};
use crate::base::code::Code;
use crate::base::diagnostic::Diagnostic;
use crate::base::source::Span;
use crate::infer::{Arguments, Style};
use crate::resolve::evaluator::Failure;
use crate::resolve::function_table::BodySource;
use crate::resolve::modules::File;
use crate::resolve::session::Occurrence;
use crate::resolve::{LexicalContext, Resolver};
use crate::syntax::{Datum, Value};
use crate::tree::{Expr, ScopeId, Spec};

const DEEPEST_NESTING: u32 = 16;

/// A function to compile and run now.
#[derive(Clone, Copy)]
pub struct CompileTimeFunction<'a> {
    spec: &'a Spec<'a>,
    pub body: &'a [Value<'a>],
    pub span: Span,
    /// Whether its result is what it passes to `emit`.
    emits: bool,
    file: &'a File<'a>,
    definitions: Option<&'a Definition<'a>>,
}

impl CompileTimeFunction<'_> {
    pub(super) fn body_span(&self) -> Span {
        let ends = self.body.first().zip(self.body.last());
        ends.map_or(Span::NOWHERE, |(first, last)| first.span.to(last.span))
    }
}

impl<'a> Resolver<'a, '_> {
    pub(super) fn routine_here(
        &self,
        spec: &'a Spec<'a>,
        body: &'a [Value<'a>],
        span: Span,
        emits: bool,
    ) -> CompileTimeFunction<'a> {
        CompileTimeFunction {
            spec,
            body,
            span,
            emits,
            file: self.frame.context.file,
            definitions: self.frame.context.definitions,
        }
    }

    /// The code of a routine's program, which yields the function.
    pub(in crate::resolve) fn routine(
        &mut self,
        routine: &CompileTimeFunction<'a>,
        scope: ScopeId,
    ) -> Expr<'a> {
        self.expander.inherited = Some(Default::default());
        self.frame.context =
            LexicalContext { definitions: routine.definitions, ..LexicalContext::new(scope, routine.file) };
        let mut body = routine.body;
        if routine.emits {
            let frame = self.session.embedded("emit", || {
                "emitted~: [] emit: function [value] [append emitted~ :value none] scope [] emitted~".into()
            });
            let filled = |value: &Value<'a>| {
                if value.span == frame[7].span {
                    Value { datum: Datum::Block(body), ..*value }
                } else {
                    *value
                }
            };
            body = self.slice(&frame.iter().map(filled).collect::<Vec<_>>());
        }
        let function = self.function(routine.spec, BodySource::Block(body, routine.span), routine.span);
        let data = self.any_data();
        let optional: Vec<_> = routine
            .spec
            .refinements
            .iter()
            .map(|group| (group[0].name.id, self.slice(&vec![data; group.len()])))
            .collect();
        let result = self.graph.node();
        for refinements in [&[], self.slice(&optional)] {
            self.graph.call(
                function.node,
                Arguments { positional: &[], refinements, spread: Some(data), has_receiver: false, result },
            );
        }
        self.call_site(function.node, Style::Callback);
        self.group_reached();
        function
    }

    /// Runs a routine, or recalls what it gave at this place. Failures are reported.
    pub(super) fn run(
        &mut self,
        routine: &CompileTimeFunction<'a>,
        defined: Occurrence,
        called: Occurrence,
        at: Span,
        arguments: &[Value<'a>],
        what: &str,
    ) -> Option<Value<'a>> {
        let session = self.session;
        if session.has_run_away.get() && !session.expansions.borrow().contains_key(&called) {
            return None;
        }
        let known = session.expansions.borrow().get(&called).cloned();
        let result = known.unwrap_or_else(|| {
            let failed = |failure: Failure| {
                session.has_run_away.set(session.has_run_away.get() || failure.is_limit);
                let help = if failure.is_limit {
                    "look for a loop or recursion that never ends"
                } else {
                    "this ran while compiling; fix it, or move it to run time"
                };
                let diagnostic = Diagnostic::new(
                    Code::CompileTime,
                    at,
                    format!("{what} failed while compiling: {}", failure.message),
                )
                .help(help);
                vec![if routine.span.start == at.start {
                    diagnostic
                } else {
                    diagnostic.related(routine.span, "defined here")
                }]
            };
            let loaded = session.routines.borrow().get(&defined).cloned();
            let loaded = loaded.unwrap_or_else(|| {
                let depth = session.nesting.replace(session.nesting.get() + 1);
                let lua = if depth < DEEPEST_NESTING {
                    (session.backend)(session, routine)
                } else {
                    Err(vec![runaway(at, what)])
                };
                session.nesting.set(depth);
                let loaded = lua.and_then(|lua| session.evaluator.borrow_mut().load(&lua).map_err(failed));
                session.routines.borrow_mut().insert(defined, loaded.clone());
                loaded
            });
            let result = loaded.and_then(|loaded| {
                session
                    .evaluator
                    .borrow_mut()
                    .call(loaded, arguments, routine.body, at, session.names)
                    .map_err(failed)
            });
            session.expansions.borrow_mut().insert(called, result.clone());
            result
        });
        result
            .map_err(|diagnostics| diagnostics.into_iter().for_each(|diagnostic| self.report(diagnostic)))
            .ok()
    }
}
