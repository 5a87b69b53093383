//! The faults that show only in the finished flow graph, reported once a round stands.

use super::Resolver;
use super::expand::not_literal;
use super::scopes::IfUnbound;
use crate::base::code::Code;
use crate::base::diagnostic::{Diagnostic, nearest};
use crate::base::kinds::{self};
use crate::base::name::{Name, Segment};
use crate::base::source::Span;
use crate::infer::Node;
use crate::syntax::Value;
use crate::tree::Variable;
use crate::tree::{Role, Spec};
use rustc_hash::FxHashMap;

#[derive(Default)]
pub struct LateChecks<'a> {
    /// Each with whether it stands where a mistake is only a warning.
    list: Vec<(LateCheck<'a>, bool)>,
    /// By where it starts, each first argument that stands on a later line than its function.
    carried: FxHashMap<u32, &'a Value<'a>>,
}

pub enum LateCheck<'a> {
    /// Every function that reaches a call must have the refinements that it uses.
    Refinements { callee: Node, path: &'a Value<'a>, used: &'a [Segment<'a>] },
    /// A type that an `@type` named before it was set must be set somewhere.
    AwaitedType { variable: Variable<'a>, word: &'a Value<'a> },
    /// A branch that is a single expression must not be a block.
    Branch { value: Node, span: Span },
    /// A word in parse rules that names no literal block must not hold another block.
    RuleWord { value: Node, word: &'a Value<'a> },
    /// A set-path on `x` or `y` assigns the variable, if that holds a pair.
    PairStore { variable: Variable<'a>, holder: Node, span: Span, is_remote: bool },
}

impl<'a> LateChecks<'a> {
    pub fn note_carried(&mut self, argument: Span, function: &'a Value<'a>) {
        self.carried.insert(argument.start, function);
    }

    /// The function on an earlier line that takes what starts here as its first argument.
    pub fn carrier(&self, argument: Span) -> Option<&'a Value<'a>> {
        self.carried.get(&argument.start).copied()
    }
}

impl<'a> Resolver<'a, '_> {
    pub(super) fn check_later(&mut self, check: LateCheck<'a>) {
        self.late_checks.list.push((check, self.frame.context.is_lenient));
    }

    pub(super) fn run_late_checks(&mut self) {
        for clash in self.decisions.clashes(&self.evidence()) {
            self.report(clash);
        }
        for (check, is_lenient) in std::mem::take(&mut self.late_checks.list) {
            self.run_late_check(check, is_lenient);
        }
        for forward in self.scopes.take_unbound() {
            if forward.if_unbound != IfUnbound::Nothing {
                let diagnostic =
                    self.unbound(forward.variable.name, forward.variable.span, forward.variable.scope);
                self.report(diagnostic.only_warning_if(forward.if_unbound == IfUnbound::Warning));
            }
        }
    }

    fn run_late_check(&mut self, check: LateCheck<'a>, is_lenient: bool) {
        let found = |node: Node| self.graph.kinds(node) & kinds::ANY;
        match check {
            LateCheck::Refinements { callee, path, used } => {
                self.check_refinements(callee, path, used, is_lenient)
            }
            LateCheck::AwaitedType { variable, word } if variable.writes.get() == 0 => {
                self.report(self.unknown_type(word, variable.scope).only_warning_if(is_lenient))
            }
            LateCheck::Branch { value, span } if found(value).only(kinds::BLOCK) => {
                self.report(not_literal(span, "a branch"))
            }
            LateCheck::RuleWord { value, word } if found(value).only(kinds::BLOCK | kinds::UNSET) => self
                .report(not_literal(word.span, &format!("the rules in `{}`", super::dispatch::shown(word)))),
            LateCheck::PairStore { variable, holder, span, is_remote } => {
                let variable = variable.resolved();
                if variable.role == Role::Constant && found(holder).meets(kinds::PAIR) {
                    self.report(super::expression::constant_assigned(variable, span));
                } else if variable.role != Role::Constant && found(holder).meets(kinds::PAIR | kinds::FOREIGN)
                {
                    variable.writes.set(variable.writes.get() + 1);
                    variable.is_written_remotely.set(variable.is_written_remotely.get() || is_remote);
                }
            }
            LateCheck::AwaitedType { .. } | LateCheck::Branch { .. } | LateCheck::RuleWord { .. } => {}
        }
    }

    fn check_refinements(&mut self, callee: Node, token: &Value, used: &[Segment<'a>], is_lenient: bool) {
        for segment in used {
            let Segment::Field(name) = *segment else { continue };
            let count = |spec: &Spec<'a>| {
                spec.refinements.iter().find(|refinement| refinement[0].name == name).map(|found| found.len())
            };
            let expected = self.evidence().specs(callee).find_map(|(spec, _)| count(spec));
            let odd = self
                .evidence()
                .specs(callee)
                .find(|(spec, _)| count(spec).is_none() || count(spec) != expected);
            if let (Some((_, span)), Some(_)) = (odd, expected) {
                let message =
                    format!("the functions that reach this call do not agree on the refinement /{name}");
                let diagnostic = Diagnostic::new(Code::UnknownRefinement, token.span, message)
                    .related(span, "this one differs")
                    .help("give each of them the refinement, with the same number of parameters");
                self.report(diagnostic.only_warning_if(is_lenient && expected == Some(1)));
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
