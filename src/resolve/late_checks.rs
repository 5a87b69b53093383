//! The faults that show only in the finished flow graph, reported once a round stands.

use super::decisions::{Question, Reading, Review};
use super::{Resolver, macros};
use crate::base::code::Code;
use crate::base::diagnostic::{Diagnostic, Severity, nearest};
use crate::base::kinds::{self, Kinds};
use crate::base::name::{Name, Segment};
use crate::base::source::Span;
use crate::infer::Node;
use crate::syntax::Value;
use crate::tree::{Role, Spec};
use rustc_hash::FxHashSet;

impl<'a> Resolver<'a, '_> {
    pub(super) fn report_findings(&mut self, review: &Review<'a>) {
        for (question, context, _) in review
            .readings
            .iter()
            .filter(|(question, _, reading)| *reading == Reading::Clash && !question.is_skimmed)
        {
            let lasting = self.hints.clashes.get(&question.key(*context)).cloned().flatten();
            self.report(lasting.unwrap_or_else(|| self.clash(question)));
        }
        for &(callee, token, used, is_lenient) in &review.refined {
            self.check_refinements(callee, token, used, is_lenient);
        }
        for &(variable, word, is_lenient) in
            review.awaited_types.iter().filter(|(variable, ..)| variable.writes.get() == 0)
        {
            let mut diagnostic = self.unknown_type(word, variable.scope);
            diagnostic.severity = if is_lenient { Severity::Warning } else { Severity::Error };
            self.report(diagnostic);
        }
        for &(node, span) in &review.branches {
            if (self.graph.kinds(node) & kinds::ANY).only(kinds::BLOCK) {
                self.report(macros::not_literal(span, "a branch"));
            }
        }
        for &(node, word) in &review.rule_words {
            if (self.graph.kinds(node) & kinds::ANY).only(kinds::BLOCK | kinds::UNSET) {
                self.report(macros::not_literal(
                    word.span,
                    &format!("the rules in `{}`", super::dispatch::shown(word)),
                ));
            }
        }
        for &(variable, node, span, is_remote) in &review.pair_stores {
            let variable = variable.resolved();
            if self.graph.kinds(node).meets(kinds::PAIR | kinds::FOREIGN) {
                if variable.role == Role::Constant && self.graph.kinds(node).meets(kinds::PAIR) {
                    self.report(super::expression::constant_assigned(variable, span));
                } else if variable.role != Role::Constant {
                    variable.writes.set(variable.writes.get() + 1);
                    variable.is_written_remotely.set(variable.is_written_remotely.get() || is_remote);
                }
            }
        }
        let mut unbound: Vec<_> = std::mem::take(&mut self.forwards).into_values().flatten().collect();
        unbound.retain(|forward| !forward.is_skimmed);
        unbound.sort_by_key(|forward| forward.variable.id);
        for forward in unbound {
            let mut diagnostic =
                self.unbound(forward.variable.name, forward.variable.span, forward.variable.scope);
            diagnostic.severity = if forward.is_lenient { Severity::Warning } else { Severity::Error };
            self.report(diagnostic);
        }
    }

    pub(super) fn clash(&self, question: &Question) -> Diagnostic {
        let word = crate::syntax::source_form(std::slice::from_ref(question.token));
        let others: Kinds =
            (self.graph.kinds(question.node) & kinds::ANY) - kinds::FUNCTION - kinds::UNSET - kinds::FOREIGN;
        let what = if others.is_empty() {
            "functions of different arity".into()
        } else {
            format!("a function or {}", others.describe())
        };
        let message =
            format!("`{word}` can hold {what}, so its arguments cannot be counted; use `:{word}` or `apply`");
        let mut diagnostic = Diagnostic::new(Code::ArityClash, question.token.span, message).help(format!(
            "write `:{word}` for the value, and `({word} a b)` or `apply :{word} [a b]` for a call"
        ));
        let mut shown = FxHashSet::default();
        for (spec, span) in
            self.specs(question.node).filter(|(spec, _)| shown.insert(spec.parameters.len())).take(4)
        {
            diagnostic = diagnostic
                .related(span, format!("this one takes {}", super::calls::arguments(spec.parameters.len())));
        }
        diagnostic
    }

    fn check_refinements(&mut self, callee: Node, token: &Value, used: &[Segment<'a>], is_lenient: bool) {
        for segment in used {
            let Segment::Field(name) = *segment else { continue };
            let count = |spec: &Spec<'a>| {
                spec.refinements.iter().find(|refinement| refinement[0].name == name).map(|found| found.len())
            };
            let expected = self.specs(callee).find_map(|(spec, _)| count(spec));
            let odd = self.specs(callee).find(|(spec, _)| count(spec).is_none() || count(spec) != expected);
            if let (Some((_, span)), Some(_)) = (odd, expected) {
                let message =
                    format!("the functions that reach this call do not agree on the refinement /{name}");
                let mut diagnostic = Diagnostic::new(Code::UnknownRefinement, token.span, message)
                    .related(span, "this one differs")
                    .help("give each of them the refinement, with the same number of parameters");
                diagnostic.severity =
                    if is_lenient && expected == Some(1) { Severity::Warning } else { Severity::Error };
                self.report(diagnostic);
            }
        }
    }
}

pub fn unknown_refinement<'c>(
    span: Span,
    function: &str,
    name: Name,
    known: impl Iterator<Item = &'c str>,
) -> Diagnostic {
    let known: Vec<&str> = known.collect();
    let help = match (nearest(name.text, known.iter().copied()), known.is_empty()) {
        (Some(near), _) => format!("did you mean /{near}?"),
        (None, true) => "it has none; to read a field of its result, give the result a name first".into(),
        (None, false) => format!("it has /{}", known.join(" /")),
    };
    Diagnostic::new(Code::UnknownRefinement, span, format!("`{function}` has no refinement /{name}"))
        .help(help)
}
