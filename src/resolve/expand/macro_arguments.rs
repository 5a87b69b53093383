//! Finding where an expression ends without giving it any meaning, for the arguments of macros.

use crate::base::code::Code;
use crate::base::diagnostic::Diagnostic;
use crate::base::kinds;
use crate::base::name::{Name, Segment};
use crate::infer::{FunctionId, Key, Node};
use crate::resolve::Resolver;
use crate::resolve::cursor::Cursor;
use crate::resolve::dialects::bindings::BindingKind;
use crate::resolve::evidence::{FollowedBy, Origin, Part, Question, Reading};
use crate::resolve::foreign::listed_word;
use crate::resolve::predefined::Predefined;
use crate::resolve::scopes::IfUnbound;
use crate::resolve::scopes::Meaning;
use crate::resolve::words::Path;
use crate::syntax::{Datum, Value, WordKind};
use crate::tree::{Function, Spec};

/// What a word takes after it.
enum Takes {
    Exactly(usize),
    /// The rest of its line, up to a limit.
    Line(Option<usize>),
}

impl<'a> Resolver<'a, '_> {
    /// Takes the values of one expression.
    pub(in crate::resolve) fn skim(
        &mut self,
        cursor: &mut Cursor<'a>,
        ends_at_arrow: bool,
    ) -> &'a [Value<'a>] {
        self.next_operand(cursor);
        let (mark, mut taken) = (cursor.mark(), Vec::new());
        self.skim_expression(cursor, &mut taken, ends_at_arrow);
        // The source's own values keep their addresses from one round to the next.
        let is_in_place =
            taken.iter().zip(mark).filter(|(a, b)| std::ptr::eq(**a, *b)).count() == taken.len();
        if is_in_place {
            &mark[..taken.len()]
        } else {
            self.slice(&taken.into_iter().copied().collect::<Vec<_>>())
        }
    }

    fn skim_expression(
        &mut self,
        cursor: &mut Cursor<'a>,
        taken: &mut Vec<&'a Value<'a>>,
        ends_at_arrow: bool,
    ) {
        crate::base::with_stack(|| {
            self.skim_operand(cursor, taken, ends_at_arrow);
            while cursor.operator().is_some() {
                taken.extend(cursor.take());
                self.skim_operand(cursor, taken, ends_at_arrow);
            }
        });
    }

    fn skim_operand(&mut self, cursor: &mut Cursor<'a>, taken: &mut Vec<&'a Value<'a>>, ends_at_arrow: bool) {
        let Some(token) = self.next_operand(cursor).and_then(|_| cursor.take()) else { return };
        taken.push(token);
        let (mut takes, mut receiver) = match token.datum {
            Datum::Word(WordKind::Set, _) => (Takes::Exactly(1), None),
            Datum::Word(WordKind::Plain | WordKind::Type, name) => {
                self.takes(Path { token, name, rest: name.segments() })
            }
            Datum::Word(WordKind::Meta, name) => self.takes(Path {
                token,
                name: self.session.names.intern(&format!("@{name}")),
                rest: name.segments(),
            }),
            _ => (Takes::Exactly(0), None),
        };
        let mut is_method = false;
        loop {
            let mut count = 0;
            while match takes {
                Takes::Exactly(wanted) => count < wanted && cursor.at_expression(),
                Takes::Line(most) => most != Some(count) && self.continues_foreign_call(cursor),
            } {
                self.skim_expression(cursor, taken, ends_at_arrow || is_method);
                count += 1;
            }
            let Some(method) = cursor
                .peek_second()
                .and_then(|method| method.word(WordKind::Plain))
                .filter(|_| cursor.at_arrow() && !ends_at_arrow)
            else {
                return;
            };
            taken.extend(cursor.take().into_iter().chain(cursor.take()));
            let token = taken[taken.len() - 1];
            let segments: Vec<Segment> = [Segment::Field(method.head())]
                .into_iter()
                .chain(method.segments().iter().copied())
                .collect();
            (takes, receiver) =
                match receiver.filter(|&node| !self.graph.kinds(node).only(kinds::FOREIGN | kinds::NIL)) {
                    Some(node) => self.takes_from(token, node, Origin::Other, &segments),
                    None if receiver.is_some() => (Takes::Line(None), None),
                    None => (self.takes_by_name(token, method), None),
                };
            is_method = true;
        }
    }

    /// What a method takes when its receiver is the result of code that has not been grouped.
    fn takes_by_name(&mut self, token: &'a Value<'a>, method: Name<'a>) -> Takes {
        let is_named = |function: &&Function| {
            function.name.get().and_then(|name| name.rsplit('/').next()) == Some(method.head().text)
        };
        let counts: Vec<usize> = self
            .functions
            .all()
            .filter(is_named)
            .map(|function| count(function.spec, method.segments()))
            .collect();
        let mut counts = counts.into_iter();
        let Some(first) = counts.next() else {
            return if self.foreign.is_used() { Takes::Line(None) } else { Takes::Exactly(0) };
        };
        if counts.any(|other| other != first) {
            let message = format!(
                "methods named `{}` differ in arity, so this argument of a macro has no clear end",
                method.head()
            );
            self.report(
                Diagnostic::new(Code::ArityClash, token.span, message)
                    .help("put the whole argument in parens"),
            );
        }
        Takes::Exactly(first)
    }

    /// What a word takes, and its value if it is not a call.
    fn takes(&mut self, path: Path<'a>) -> (Takes, Option<Node>) {
        let binding = self.path_binding(path.name).map(|binding| (Meaning::Foreign(binding), true));
        let takes = match binding.or_else(|| Some((self.meaning(path.name.head())?, path.rest.is_empty()))) {
            Some((Meaning::Variable(variable), _)) => match self.imported_macro(variable, path.rest) {
                Some((found, rest)) => Takes::Exactly(count(found.spec, rest)),
                None => {
                    let node = self.read(variable, path.token.span).node;
                    return self.takes_from(path.token, node, Origin::Word(variable), path.rest);
                }
            },
            Some((Meaning::Macro(found), _)) => Takes::Exactly(count(found.spec, path.rest)),
            Some((Meaning::Foreign(binding), true)) => match binding.kind {
                BindingKind::Call(count) => Takes::Exactly(count),
                BindingKind::Override => Takes::Line(None),
                kind => Takes::Exactly((kind == BindingKind::Assign).into()),
            },
            Some((Meaning::Foreign(_), false)) => Takes::Line(None),
            Some(_) => Takes::Exactly(0),
            None if let Some((_, template)) = self.deriving_object(path.name) => {
                Takes::Exactly(if path.name.text.ends_with('?') {
                    1
                } else {
                    template.declared.iter().filter(|field| field.is_required).count()
                })
            }
            None if let Some((value, rest)) = self.library_word(path) => {
                return self.takes_from(path.token, value.node, Origin::Other, rest);
            }
            None => match self.predefined(path.name) {
                Some(Predefined::Form(form)) => Takes::Exactly(form.arity(|name| path.uses(name))),
                Some(Predefined::Builtin(builtin, _)) => {
                    Takes::Exactly(builtin.arity(|name| path.uses(name)))
                }
                Some(Predefined::Predicate(_)) => Takes::Exactly(1),
                Some(Predefined::Foreign) => Takes::Line(
                    listed_word(path.name)
                        .and_then(|entry| entry.most.or(entry.parameters.is_empty().then_some(0))),
                ),
                None if self.frame.function != FunctionId::TOP => {
                    let node = self.forward(path.name.head(), path.token.span, IfUnbound::Nothing).node;
                    return self.takes_from(path.token, node, Origin::Other, path.rest);
                }
                _ => Takes::Exactly(0),
            },
        };
        (takes, None)
    }

    /// Asks as the expanded code will, so that a function found later corrects the answer.
    fn takes_from(
        &mut self,
        token: &'a Value<'a>,
        mut node: Node,
        mut origin: Origin<'a>,
        mut rest: &[Segment<'a>],
    ) -> (Takes, Option<Node>) {
        loop {
            let question = Question {
                token,
                step: rest.len() as u16,
                node,
                origin,
                followed_by: if rest.is_empty() { FollowedBy::ExpressionOnLine } else { FollowedBy::Segment },
                is_arrow: false,
                opens_paren: false,
                is_skimmed: true,
            };
            match self.decide(question) {
                (Reading::Call(_) | Reading::Clash, hinted) => {
                    let specs = self.evidence().specs(node).map(|(spec, _)| spec).chain(hinted);
                    return (Takes::Exactly(specs.map(|spec| count(spec, rest)).max().unwrap_or(0)), None);
                }
                (Reading::Test, _) if rest.is_empty() => return (Takes::Exactly(0), None),
                _ => {}
            }
            let Some((segment, later)) = rest.split_first() else { return (Takes::Exactly(0), Some(node)) };
            let key = if let Segment::Field(name) = segment { Key::Field(name.id) } else { Key::Any };
            (origin, node, rest) =
                (Origin::Part(Part { holder: node, key }, None), self.graph.read(node, key), later);
        }
    }
}

fn count<'a>(spec: &Spec<'a>, refinements: &[Segment<'a>]) -> usize {
    let is_used = |name: Name<'a>| refinements.contains(&Segment::Field(name));
    spec.parameters.len()
        + spec
            .refinements
            .iter()
            .filter(|group| is_used(group[0].name))
            .map(|group| group.len() - 1)
            .sum::<usize>()
}
