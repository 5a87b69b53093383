//! Words and paths as operands.

use super::cursor::{Cursor, ExprPosition, Start};
use super::decisions::Lesson;
use super::evidence::{FollowedBy, Origin, Part, Question, Reading};
use super::scopes::Bindings;
use super::scopes::Meaning;
use super::{Resolver, calls};
use crate::base::code::Code;
use crate::base::diagnostic::Diagnostic;
use crate::base::kinds;
use crate::base::name::{Name, Segment};
use crate::base::source::Span;
use crate::infer::Event;
use crate::infer::Style;
use crate::syntax::{Datum, Value};
use crate::tree::{Expr, Kind, Role, Step};

/// A word or path being read.
#[derive(Clone, Copy)]
pub struct Path<'a> {
    pub token: &'a Value<'a>,
    pub name: Name<'a>,
    /// The segments not yet followed.
    pub rest: &'a [Segment<'a>],
}

impl<'a> Path<'a> {
    pub fn uses(&self, refinement: &str) -> bool {
        self.rest.iter().any(|segment| names(segment, refinement))
    }

    /// The first segment that is none of some refinements.
    pub fn stray<T>(&self, refinements: &[(&str, T)]) -> Option<Segment<'a>> {
        self.rest.iter().copied().find(|segment| !refinements.iter().any(|(name, _)| names(segment, name)))
    }
}

fn names(segment: &Segment, name: &str) -> bool {
    matches!(segment, Segment::Field(field) if field.text == name)
}

impl<'a> Resolver<'a, '_> {
    /// What the program itself has bound a name to here.
    pub(super) fn meaning(&mut self, name: Name<'a>) -> Option<Meaning<'a>> {
        if let (Some(body), "self") = (self.frame.selfless, name.text) {
            self.decisions.learn(Lesson::UsesSelf(body));
        }
        // Once a predefined word has been hidden, its name is like any other.
        let is_predefined = self.is_predefined(name)
            && self.scopes.lookup(self.frame.context.scope, name, Bindings::Above).is_none();
        (!is_predefined).then(|| self.lookup(name)).flatten().or_else(|| self.inherit(name))
    }

    pub(super) fn word(
        &mut self,
        token: &'a Value<'a>,
        name: Name<'a>,
        cursor: &mut Cursor<'a>,
        place: ExprPosition,
    ) -> Expr<'a> {
        let path = Path { token, name, rest: name.segments() };
        if let Some(binding) = self.path_binding(name) {
            return self.bound_word(binding, Path { rest: &[], ..path }, Some((cursor, place)));
        }
        let head = match self.meaning(name.head()) {
            Some(Meaning::Variable(variable)) => {
                if variable.role == Role::Bound
                    && Self::raises_anyway(path, cursor)
                    && let Some(raise) = self.predefined_word(path, cursor, place)
                {
                    return raise;
                }
                if let Some((found, rest)) = self.imported_macro(variable, path.rest) {
                    return self.expand_macro(found, Path { rest, ..path }, cursor, place);
                }
                self.read(variable, token.span)
            }
            Some(Meaning::Macro(found)) => return self.expand_macro(found, path, cursor, place),
            Some(Meaning::Foreign(binding)) => return self.bound_word(binding, path, Some((cursor, place))),
            Some(Meaning::Template(_, template)) => self.object_type(name, template, token.span),
            Some(Meaning::Hidden) | None => match self.predefined_word(path, cursor, place) {
                Some(expr) => return expr,
                None => self.unknown(name.head(), token.span),
            },
        };
        self.follow(head, path, cursor, place)
    }

    /// Follows the rest of a path from a value, and calls what it finds if that is a function.
    pub(super) fn follow(
        &mut self,
        mut value: Expr<'a>,
        mut path: Path<'a>,
        cursor: &mut Cursor<'a>,
        place: ExprPosition,
    ) -> Expr<'a> {
        loop {
            let question = Question {
                token: path.token,
                step: path.rest.len() as u16,
                node: value.node,
                origin: origin(value),
                followed_by: match path.rest {
                    [_, ..] => FollowedBy::Segment,
                    [] if cursor.at_expression_on_line() => FollowedBy::ExpressionOnLine,
                    [] if cursor.at_expression() => FollowedBy::ExpressionOnLaterLine,
                    [] => FollowedBy::Nothing,
                },
                is_arrow: !path.name.is_path() && matches!(value.kind, Kind::Get(..)),
                opens_paren: place.start == Start::Paren && cursor.at_expression(),
                is_skimmed: false,
            };
            match (self.decide(question), path.rest.split_first()) {
                ((Reading::Value, _), None) => return value,
                ((Reading::Call(arity), spec), _) => {
                    return self.fixed_call(value, arity as usize, spec, path, cursor, place);
                }
                ((Reading::Clash, _), _) => {
                    while cursor.at_expression_on_line() && self.next_operand(cursor).is_some() {
                        self.expression(cursor, place.argument(false));
                    }
                    let nothing = self.nothing();
                    return self.expr(Kind::Sequence(&[]), value.span, nothing);
                }
                (_, Some((&segment, rest))) => {
                    (value, path.rest) = (self.step(value, segment, path.token.span), rest)
                }
                ((Reading::Test, _), None) => return self.tested_call(value),
                ((Reading::Open, _), None) => return self.open_call(value, cursor),
                ((Reading::Foreign, _), None) => return self.foreign_member(value, path, cursor, place),
            }
        }
    }

    pub(super) fn step(&mut self, holder: Expr<'a>, segment: Segment<'a>, span: Span) -> Expr<'a> {
        let step = match segment {
            Segment::Field(name) => Step::Field(name),
            Segment::Position(position) => Step::Computed(self.made_literal(Datum::Integer(position), span)),
            Segment::Word(name) => Step::Computed(self.path_head(self.made_value(Datum::None, span), name)),
        };
        if matches!(segment, Segment::Field(name) if matches!(name.text, "x" | "y")) {
            self.read_by_parts(holder);
        }
        let node = self.graph.read(holder.node, calls::key_of(step));
        self.note_operand(holder);
        // Had it been `none`, this step would have raised.
        if self.graph.kinds(holder.node).meets(kinds::NONE) {
            self.narrow(holder, super::branches::Filter::of(kinds::ANY - kinds::NIL));
        }
        self.expr(Kind::Get(holder, step), holder.span.to(span), node)
    }

    /// Notes a value that is indexed or computed with, which runs foreign code if it has metamethods.
    pub(super) fn note_operand(&mut self, operand: Expr<'a>) {
        if !self.graph.is_constant(operand.node) || self.graph.kinds(operand.node).meets(kinds::FOREIGN) {
            self.event(Event::Operand(operand.node));
        }
    }

    /// The value of a single word, never called.
    pub(super) fn path_head(&mut self, token: &'a Value<'a>, name: Name<'a>) -> Expr<'a> {
        let path = Path { token, name, rest: &[] };
        match self.meaning(name) {
            Some(Meaning::Variable(variable)) => self.read(variable, token.span),
            Some(Meaning::Foreign(binding)) => self.bound_word(binding, path, None),
            Some(Meaning::Template(_, template)) => self.object_type(name, template, token.span),
            Some(Meaning::Macro(_)) => self.report_error(no_value(name, token.span, "a macro")),
            Some(Meaning::Hidden) | None => {
                self.predefined_value(path).unwrap_or_else(|| self.unknown(name, token.span))
            }
        }
    }

    pub(super) fn get_word(&mut self, token: &'a Value<'a>, name: Name<'a>) -> Expr<'a> {
        let path = Path { token, name, rest: name.segments() };
        if let Some(binding) = self.path_binding(name) {
            return self.bound_word(binding, Path { rest: &[], ..path }, None);
        }
        if name.is_path() {
            match self.meaning(name.head()) {
                Some(Meaning::Foreign(binding)) => return self.bound_word(binding, path, None),
                None if let Some(value) = self.predefined_value(path) => return value,
                _ => {}
            }
        }
        let head = self.path_head(token, name.head());
        let value = path.rest.iter().fold(head, |holder, &segment| self.step(holder, segment, token.span));
        let Kind::Get(holder, step) = value.kind else { return value };
        self.graph.receive(holder.node, calls::key_of(step));
        let (site, node) = (self.call_site(value.node, Style::Bind), self.graph.bind(value.node));
        self.expr(Kind::Bind(value, site), token.span, node)
    }

    /// `receiver -> method arguments`
    pub(super) fn arrow(
        &mut self,
        receiver: Expr<'a>,
        cursor: &mut Cursor<'a>,
        place: ExprPosition,
    ) -> Expr<'a> {
        let span = cursor.take().map_or(receiver.span, |arrow| arrow.span);
        let Some((token, name)) =
            cursor.take().and_then(|token| Some((token, token.word(crate::syntax::WordKind::Plain)?)))
        else {
            let diagnostic =
                Diagnostic::new(Code::MissingMethod, span, "`->` needs the name of a method after it");
            return self.report_error(diagnostic.help("write it as `enemy -> damage 10`"));
        };
        let method = self.step(receiver, Segment::Field(name.head()), token.span);
        let path = Path { token, name, rest: name.segments() };
        let result = self.follow(method, path, cursor, ExprPosition { ends_at_arrow: true, ..place });
        if let Kind::Call(call) = result.kind {
            self.functions.site(call.site).is_arrow = true;
        }
        result
    }
}

fn origin<'a>(value: Expr<'a>) -> Origin<'a> {
    let part = |value: Expr| match value.kind {
        Kind::Get(holder, step) => Some(Part { holder: holder.node, key: calls::key_of(step) }),
        _ => None,
    };
    match (value.kind, part(value)) {
        (Kind::Read(variable), _) => Origin::Word(variable),
        (Kind::Get(holder, _), Some(own)) => Origin::Part(own, part(holder)),
        _ => Origin::Other,
    }
}

pub fn no_value(name: Name, span: Span, what: &str) -> Diagnostic {
    Diagnostic::new(Code::NotAValue, span, format!("`{name}` is {what}, and cannot be held as a value"))
        .help("wrap its use in a function")
}
