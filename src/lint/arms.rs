//! Arms of a `match` that can never be chosen, and members of an enum that no arm takes.

use super::annotations::suggest_member;
use super::{Fate, Linter};
use crate::base::code::Code;
use crate::base::diagnostic::Diagnostic;
use crate::base::name::Name;
use crate::base::source::Span;
use crate::syntax::Datum;
use crate::tree::{Annotation, Arm, Expr, ExprData, Kind, Pattern, PatternKind, Step, Tagged, Test};

/// An arm is compared with this many before it, so that a huge `match` costs linear time.
const MOST_COMPARED: usize = 64;

impl<'a> Linter<'a, '_> {
    pub(super) fn check_arms(&mut self, arms: &'a [Arm<'a>]) {
        for (index, arm) in arms.iter().enumerate() {
            let mut earlier = arms[index.saturating_sub(MOST_COMPARED)..index].iter();
            let Some(hider) = earlier.find(|earlier| earlier.guard.is_none() && self.hides(earlier, arm))
            else {
                continue;
            };
            let (caption, help) = match hider.pattern {
                Some([Pattern { kind: PatternKind::Bind(word), .. }]) => (
                    "this matches every value",
                    format!(
                        "a plain word binds the value; write `['{0}]` to match that word, or `[({0})]` to compare with it",
                        word.name
                    ),
                ),
                _ => ("this matches first", "remove the arm, or move it above the other".into()),
            };
            let warning = Diagnostic::new(Code::UnreachableArm, arm.span, "this arm can never be chosen");
            self.warn(warning.related(hider.span, caption).help(help));
        }
    }

    fn hides(&self, earlier: &Arm<'a>, later: &Arm<'a>) -> bool {
        takes_all(earlier)
            || earlier.pattern.zip(later.pattern).is_some_and(|(wide, narrow)| self.covers(wide, narrow))
    }

    fn covers(&self, wide: &[Pattern<'a>], narrow: &[Pattern<'a>]) -> bool {
        let literal =
            |expr: Expr<'a>| matches!(expr.kind, Kind::Literal(_)).then(|| self.sources.text(expr.span));
        let covers_one = |(wide, narrow): (&Pattern<'a>, &Pattern<'a>)| match (wide.kind, narrow.kind) {
            (PatternKind::Anything | PatternKind::Bind(_), _) => true,
            (PatternKind::Named(a), PatternKind::Named(b)) => same_word(a, b),
            (PatternKind::Equal(a), PatternKind::Equal(b)) => {
                a.span != b.span && literal(a).is_some() && literal(a) == literal(b)
            }
            (PatternKind::Type(&Test::Builtin(name, members)), _) if name != "native!" => match narrow.kind {
                PatternKind::Type(&Test::Builtin(_, inner)) => inner.only(members),
                // `[1]` matches 1.0 too.
                PatternKind::Equal(ExprData { kind: Kind::Literal(value), node, .. }) => match value.datum {
                    Datum::Float(_) | Datum::Integer(_) => crate::base::kinds::NUMBER.only(members),
                    _ => self.facts.kinds(*node).only(members),
                },
                _ => false,
            },
            (PatternKind::Block(a), PatternKind::Block(b)) => self.covers(a, b),
            _ => false,
        };
        wide.len() == narrow.len() && wide.iter().zip(narrow).all(covers_one)
    }

    pub(super) fn check_members(
        &mut self,
        expr: Expr<'a>,
        subject: Expr<'a>,
        arms: &'a [Arm<'a>],
        fate: Fate,
    ) {
        let named = |arm: &Arm<'a>| match arm.pattern {
            Some([Pattern { kind: PatternKind::Named(name), .. }]) => Some(*name),
            _ => None,
        };
        if !arms.iter().any(|arm| named(arm).is_some()) {
            return;
        }
        let Some(annotation) = self.declared_type(subject) else { return };
        let Some(members) = self.members(annotation.test) else { return };
        let mut has_stranger = false;
        for (arm, word) in arms.iter().filter_map(|arm| Some((arm, named(arm)?))) {
            if !members.iter().any(|(member, _)| same_word(member, word)) {
                has_stranger = true;
                let message =
                    format!("this arm can never be chosen, as '{word} is not in {}", annotation.text);
                self.warn(
                    Diagnostic::new(Code::UnreachableArm, arm.span, message)
                        .help(suggest_member(word, &members)),
                );
            }
        }
        // Run only for its effects, a `match` on a plain union may well have nothing to do for some.
        let may_be_partial = fate != Fate::Used && members.iter().all(|(_, is_exact)| !is_exact);
        if has_stranger || may_be_partial || !arms.iter().all(|arm| named(arm).is_some()) {
            return;
        }
        let is_covered = |member: Name<'a>| arms.iter().filter_map(named).any(|word| same_word(member, word));
        let missing: Vec<&str> =
            members.iter().filter(|(member, _)| !is_covered(member)).map(|(member, _)| member.text).collect();
        if let Some(first) = missing.first() {
            let message = format!("no arm covers '{} of {}", missing.join(" or '"), annotation.text);
            let help = format!("add `['{first}] [..]`, or `default []` if yielding none is meant");
            self.warn(
                Diagnostic::new(Code::UncoveredMember, Span { end: subject.span.end, ..expr.span }, message)
                    .help(help),
            );
        }
    }

    /// The type written for the parameter, field or result that an expression is.
    fn declared_type(&self, value: Expr<'a>) -> Option<Annotation<'a>> {
        match value.kind {
            Kind::Sequence([only]) => self.declared_type(only),
            Kind::Read(variable) if variable.writes.get() == 1 => {
                let mut checks = self.place.function?.body.get()?.checks.iter();
                checks.find(|check| check.argument.span == variable.span).map(|check| check.annotation)
            }
            Kind::Get(holder, Step::Field(name)) => {
                let tag = self.facts.only_template(holder.node)?;
                let Tagged::Template(template) = self.program.literals[tag as usize] else { return None };
                template.declared.iter().find(|field| field.name == name)?.annotation.get()
            }
            Kind::Call(call) => {
                self.program.functions[self.facts.only_function(call.callee.node)?.index()]?
                    .body
                    .get()?
                    .returns
            }
            _ => None,
        }
    }
}

fn takes_all(arm: &Arm) -> bool {
    matches!(arm.pattern, Some([Pattern { kind: PatternKind::Anything | PatternKind::Bind(_), .. }]))
}

fn same_word(a: Name, b: Name) -> bool {
    a.text.eq_ignore_ascii_case(b.text)
}
