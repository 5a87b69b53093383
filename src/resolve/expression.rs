//! Expressions, operands and assignments.

use super::cursor::{Cursor, ExprPosition, Start};
use super::decisions::{Assumption, Lesson};
use super::late_checks::LateCheck;
use super::scopes::{Meaning, ScopeKind};
use super::{Resolver, calls};
use crate::base::code::Code;
use crate::base::diagnostic::Diagnostic;
use crate::base::kinds::{self, Kinds};
use crate::base::name::{Name, Segment};
use crate::base::source::Span;
use crate::infer::{Change, Event, Key, Usage};
use crate::language;
use crate::prelude::Piece;
use crate::syntax::{Datum, Op, Value, WordKind};
use crate::tree::{Expr, Kind, Operator, Role, Step, Variable};
use smallvec::SmallVec;

pub type Exprs<'a> = SmallVec<[Expr<'a>; 6]>;

impl<'a> Resolver<'a, '_> {
    /// Every expression that is left.
    pub(super) fn expressions(&mut self, cursor: &mut Cursor<'a>, place: ExprPosition) -> Exprs<'a> {
        let mut items = Exprs::new();
        while self.next_operand(cursor).is_some() {
            items.push(self.expression(cursor, place));
        }
        items
    }

    pub(super) fn sequence(&mut self, statements: &[Expr<'a>], span: Span) -> Expr<'a> {
        let Some((last, earlier)) = statements.split_last() else {
            return self.typed(Kind::Sequence(&[]), span, kinds::NONE);
        };
        earlier.iter().for_each(|statement| self.set_usage(statement, Usage::Discarded));
        self.expr(Kind::Sequence(self.slice(statements)), span, last.node)
    }

    /// Notes what becomes of the results of the calls that give an expression its value.
    pub(super) fn set_usage(&mut self, expr: Expr<'a>, usage: Usage) {
        match expr.kind {
            Kind::Call(call) => self.functions.site(call.site).usage = usage,
            Kind::Sequence([.., last]) => self.set_usage(last, usage),
            Kind::Scope(_, inner) => self.set_usage(inner, usage),
            Kind::If(_, then, otherwise) => {
                then.into_iter().chain(otherwise).for_each(|branch| self.set_usage(branch, usage))
            }
            Kind::Match(_, arms) => arms.iter().for_each(|arm| self.set_usage(arm.body, usage)),
            _ => {}
        }
    }

    /// The cursor must be at an operand: see [`Resolver::next_operand`].
    pub(super) fn expression(&mut self, cursor: &mut Cursor<'a>, place: ExprPosition) -> Expr<'a> {
        let mut left = self.operand(cursor, place);
        while let Some((operator, token)) = cursor.operator().zip(cursor.peek()) {
            cursor.take();
            if self.next_operand(cursor).is_none() {
                return self.report_or_defer(missing_operand(token, "after"), "arity");
            }
            let right = self.operand(cursor, place.argument(false));
            if let Operator::Op(_) = operator {
                self.note_operand(left);
                self.note_operand(right);
            }
            let node = match operator {
                Operator::Op(op) => match language::arithmetic(op) {
                    Some(rule) => {
                        self.read_by_parts(left);
                        self.read_by_parts(right);
                        self.graph.compute(rule, left.node, right.node)
                    }
                    None => self.graph.constant(kinds::LOGIC),
                },
                _ => {
                    let mask =
                        if operator == Operator::And { kinds::FALSY } else { kinds::ANY - kinds::FALSY };
                    let kept = self.graph.narrow(left.node, mask);
                    self.graph.union(&[kept, right.node])
                }
            };
            left = self.expr(Kind::Binary(operator, left, right), left.span.to(right.span), node);
        }
        left
    }

    fn operand(&mut self, cursor: &mut Cursor<'a>, place: ExprPosition) -> Expr<'a> {
        let Some(token) = cursor.take() else { return self.sequence(&[], Span::NOWHERE) };
        let mut operand = match token.datum {
            Datum::Op(_) => return self.report_error(missing_operand(token, "before")),
            Datum::Paren(values) => {
                crate::base::with_stack(|| self.code(values, token.span, ExprPosition::PAREN))
            }
            Datum::Word(WordKind::Lit, _) => return self.literal(token),
            Datum::Word(kind, name) => crate::base::with_stack(|| match kind {
                WordKind::Set => self.assignment(token, name, cursor, place),
                WordKind::Get => self.get_word(token, name),
                WordKind::Meta => self.meta_word(token, name, cursor, place),
                _ => self.word(token, name, cursor, place),
            }),
            _ => return self.literal(token),
        };
        while !place.ends_at_arrow && cursor.at_arrow() {
            operand = self.arrow(operand, cursor, place);
        }
        operand
    }

    /// The right side of a set-word.
    pub(super) fn assigned_value(
        &mut self,
        token: &'a Value<'a>,
        name: Name<'a>,
        cursor: &mut Cursor<'a>,
        place: ExprPosition,
    ) -> Expr<'a> {
        if self.next_operand(cursor).is_none() {
            let diagnostic =
                Diagnostic::new(Code::MissingValue, token.span, format!("`{name}:` has no value after it"));
            return self.report_or_defer(diagnostic.help("write the value to assign, or `none`"), "arity");
        }
        let value = self.expression(cursor, ExprPosition { start: Start::Statement, ..place });
        match value.kind {
            Kind::Function(function) => function.name.set(function.name.get().or(Some(name.text))),
            Kind::CustomType(custom) => custom.name.set(name.text),
            _ => {}
        }
        value
    }

    fn assignment(
        &mut self,
        token: &'a Value<'a>,
        name: Name<'a>,
        cursor: &mut Cursor<'a>,
        place: ExprPosition,
    ) -> Expr<'a> {
        if let Some(assignment) = self.foreign_assignment(token, name, cursor, place) {
            return assignment;
        }
        if name.is_path() {
            return self.set_path(token, name, cursor, place);
        }
        if cursor.peek().and_then(|next| next.word(WordKind::Meta)).is_some_and(|word| word.text == "const") {
            cursor.take();
            return self.constant(token, name, cursor, place);
        }
        let (stamp, mark) = (self.clock.tick(), cursor.mark());
        let value = self.assigned_value(token, name, cursor, place);
        let assignment = self.store(name, token.span, stamp, value);
        let is_at_top = self.scopes[self.frame.context.scope].parent.is_none();
        if is_at_top
            && matches!(
                value.kind,
                Kind::Function(_) | Kind::Import(..) | Kind::Object(_) | Kind::CustomType(_)
            )
        {
            self.define_word(token, cursor.since(mark));
        }
        assignment
    }

    /// Assigns a word, which the scope has had since `stamp` if it is new.
    pub(super) fn store(&mut self, name: Name<'a>, span: Span, stamp: u32, value: Expr<'a>) -> Expr<'a> {
        if name.text == "self" {
            let diagnostic = Diagnostic::new(Code::SelfAssigned, span, "`self` cannot be assigned");
            return self.report_error(
                diagnostic.help("set one of its fields, as in `self/hp: 1`, or use another word"),
            );
        }
        let kind = self.scopes[self.frame.context.scope].kind;
        let in_builder = kind == ScopeKind::Builder;
        let variable = match self.assignable(name, !in_builder && kind != ScopeKind::Private) {
            Some(variable) if variable.role == Role::Constant => {
                return self.report_error(constant_assigned(variable, span));
            }
            Some(variable) => {
                if self.is_predefined(name) && !self.versions.owns(variable) {
                    self.enter(name, Meaning::Variable(variable), stamp);
                }
                variable
            }
            None => self.declare(name, span, if in_builder { Role::Field } else { Role::Word }, stamp),
        };
        self.give(variable, span, stamp, value)
    }

    fn give(&mut self, variable: Variable<'a>, span: Span, stamp: u32, value: Expr<'a>) -> Expr<'a> {
        let earlier = self.versions.module(variable);
        let module = match value.kind {
            Kind::Import(module, _) => Some(module),
            Kind::Read(other) => self.versions.module(other),
            _ => None,
        };
        self.assign(variable, value.node);
        self.versions.note_module(variable, module, earlier);
        match value.kind {
            Kind::Object(template) => self.define_object_type(variable, template, stamp),
            Kind::Function(function) => self.functions.note_holder(function.id, variable),
            Kind::CustomType(custom) => self.guards.note_named(variable.name, custom),
            _ => {}
        }
        self.expr(Kind::Assign(variable, value), span.to(value.span), value.node)
    }

    /// The variable that a set-word writes to, looking outward or only in this scope.
    pub(super) fn assignable(&self, name: Name<'a>, outward: bool) -> Option<Variable<'a>> {
        let meaning =
            if outward { self.lookup(name) } else { self.scopes[self.frame.context.scope].meaning(name) };
        match meaning? {
            Meaning::Variable(variable) if outward || variable.scope == self.frame.context.scope => {
                Some(variable)
            }
            _ => None,
        }
    }

    pub(super) fn constant(
        &mut self,
        token: &'a Value<'a>,
        name: Name<'a>,
        cursor: &mut Cursor<'a>,
        place: ExprPosition,
    ) -> Expr<'a> {
        let (stamp, mark) = (self.clock.tick(), cursor.mark());
        let value = self.assigned_value(token, name, cursor, place);
        if name.is_path() || name.text == "self" {
            let diagnostic =
                Diagnostic::new(Code::BadConstant, token.span, format!("`{name}` cannot be a constant"));
            return self
                .report_error(diagnostic.help("@const takes a plain set-word, as in `@const SPEED: 100`"));
        }
        let earlier = self.assignable(name, false);
        let variable = match earlier.filter(|variable| variable.role == Role::Constant) {
            Some(variable) if self.versions.is_set(variable) => {
                return self.report_error(constant_assigned(variable, token.span));
            }
            Some(from_other_branch) => from_other_branch,
            None => self.declare(name, token.span, Role::Constant, stamp),
        };
        self.define_constant(token, cursor.since(mark), variable);
        let assignment = self.give(variable, token.span, stamp, value);
        // The functions that already name a word of this scope must see its new value.
        match earlier.filter(|earlier| earlier.role != Role::Constant && earlier.is_captured.get()) {
            Some(earlier) => {
                self.assign(earlier, value.node);
                self.expr(Kind::Assign(earlier, assignment), assignment.span, value.node)
            }
            None => assignment,
        }
    }

    fn set_path(
        &mut self,
        token: &'a Value<'a>,
        name: Name<'a>,
        cursor: &mut Cursor<'a>,
        place: ExprPosition,
    ) -> Expr<'a> {
        let value = self.assigned_value(token, name, cursor, place);
        let span = token.span.to(value.span);
        if let Some(variable) = self.environment_variable(token, name) {
            return self.expr(Kind::Runtime(Piece::SETENV, self.slice(&[variable, value])), span, value.node);
        }
        let Some((&last, earlier)) = name.segments().split_last() else { return value };
        let head = self.path_head(token, name.head());
        let holder = earlier.iter().fold(head, |holder, &segment| self.step(holder, segment, token.span));
        let target = self.step(holder, last, token.span);
        if let Kind::Get(_, step) = target.kind {
            self.write_step(holder, step, value.node);
            let may_be_component = match step {
                Step::Field(name) => matches!(name.text, "x" | "y"),
                Step::Computed(key) => matches!(last, Segment::Word(_)) && !self.is_position(key, holder),
            };
            match holder.kind {
                Kind::Read(variable) if may_be_component => {
                    let is_remote = !self.versions.owns(variable) || variable.role == Role::Forward;
                    self.check_later(LateCheck::PairStore {
                        variable,
                        holder: holder.node,
                        span: token.span,
                        is_remote,
                    });
                }
                Kind::Get(outer, outer_step) if may_be_component => {
                    // A foreign value that turns out to be a pair is replaced by one that is as foreign.
                    let pairs = self.graph.compute(|found, _| found & kinds::PAIR, holder.node, holder.node);
                    self.write_step(outer, outer_step, pairs);
                }
                _ => {}
            }
        }
        self.expr(Kind::Put(target, value), span, value.node)
    }

    /// Whether a key is a number, and so names no part of a pair. The review confirms it.
    fn is_position(&mut self, key: Expr<'a>, holder: Expr<'a>) -> bool {
        let is_number = !self.decisions.knows(Lesson::KeysNameParts)
            && self.graph.kinds(key.node).only(kinds::NUMBER | kinds::MISSING);
        if is_number {
            self.decisions.assume(Assumption::Position { key: key.node, holder: holder.node });
        }
        is_number
    }

    fn write_step(&mut self, holder: Expr<'a>, step: Step<'a>, value: crate::infer::Node) {
        self.graph.write(holder.node, calls::key_of(step), value);
        if let Step::Computed(key) = step {
            let keys = self.graph.compute(|key, _| as_key(key), key.node, key.node);
            self.graph.write(holder.node, Key::Keys, keys);
            self.shuffle(holder);
        } else {
            let is_ascii = matches!(step, Step::Field(name) if name.text.is_ascii());
            let names = self.graph.constant(if is_ascii { kinds::ASCII } else { kinds::STRING });
            self.graph.write(holder.node, Key::Keys, names);
        }
    }

    /// Notes that the elements of a block may be moved or replaced.
    pub(super) fn shuffle(&mut self, block: Expr<'a>) {
        self.graph.change(block.node, Change::Shuffle);
        self.event(Event::Shuffle(block.node));
    }
}

/// What a value is once it has been a map's key.
pub fn as_key(key: Kinds) -> Kinds {
    let named =
        if key.meets(kinds::ANY_WORD) { language::text_of(key & kinds::ANY_WORD) } else { kinds::EMPTY };
    let whole = if key.meets(kinds::FLOAT) { kinds::INTEGER } else { kinds::EMPTY };
    let opaque = if key.meets(kinds::COLLECTION | kinds::FUNCTION) { kinds::FOREIGN } else { kinds::EMPTY };
    (key - kinds::ANY_WORD - kinds::COLLECTION - kinds::FUNCTION) | named | whole | opaque
}

pub fn missing_operand(token: &Value, side: &str) -> Diagnostic {
    let text = crate::syntax::source_form(std::slice::from_ref(token));
    let help = match token.datum {
        Datum::Op(Op::Subtract) if side == "before" => "to turn the sign of a value, write `negate x`",
        _ => "an operator stands between two values, as in `a + b`",
    };
    Diagnostic::new(Code::MissingOperand, token.span, format!("`{text}` has no value {side} it")).help(help)
}

pub fn constant_assigned(constant: Variable, span: Span) -> Diagnostic {
    Diagnostic::new(
        Code::ConstantAssigned,
        span,
        format!("`{}` is a constant and cannot be assigned again", constant.name),
    )
    .related(constant.span, "declared with @const here")
    .help("use another word, or remove the @const")
}
