//! Lowering one expression: to a destination, to a value, or to a condition.

use super::general::control::Junction;
use super::general::protection::Exit;
use super::{Dest, Lowerer, Tail, Usage};
use crate::base::kinds;
use crate::ir::{self, Effect, ExprKind, Nest, Operands, StmtKind};
use crate::prelude::Piece;
use crate::tree::{Expr, Kind, ListKind, Operator, Role};

/// Deeper Lua expressions are cut by a temporary.
const DEEPEST: u16 = 40;

impl<'a> Lowerer<'a, '_> {
    /// Runs one step of lowering with errors pointing at an expression.
    fn at<T>(&mut self, expr: Expr<'a>, step: impl FnOnce(&mut Self) -> T) -> T {
        let span = if expr.span.is_nowhere() { self.ir.span() } else { expr.span };
        self.at_span(span, |this| crate::base::with_stack(|| step(this)))
    }

    pub fn lower(&mut self, expr: Expr<'a>, dest: Dest<'a>) {
        self.at(expr, |this| match expr.kind {
            Kind::Sequence([earlier @ .., last]) => {
                for statement in earlier {
                    this.lower(statement, Dest::Discard);
                }
                this.lower(last, dest);
            }
            Kind::Scope(scope, inner) => {
                this.enter(scope);
                this.lower(inner, dest);
            }
            Kind::If(condition, then, otherwise) => this.conditional(condition, then, otherwise, dest),
            Kind::Runtime(..) if let Some(value) = this.unchecked_branch(expr) => this.lower(value, dest),
            Kind::Loop(looped) => this.loop_into(looped, dest, None),
            Kind::Match(subject, arms) => this.match_into(subject, arms, dest),
            Kind::Finally(body, exits) => this.finally(body, exits, dest),
            Kind::Return(value) => this.return_form(value),
            Kind::Call(call) if let Some(code) = this.open_call(call) => this.lower(code, dest),
            Kind::Assign(variable, value) if matches!(dest, Dest::Discard) => this.store(variable, value),
            Kind::Break => this.jump(Exit::Break),
            Kind::Continue => this.jump(Exit::Continue),
            Kind::Literal(_) | Kind::Type(_) if matches!(dest, Dest::Discard) => {}
            Kind::Put(place, value) if matches!(dest, Dest::Discard) => {
                _ = this.put(place, value, Usage::Discarded)
            }
            Kind::ForeignAssign(place, value, site) if matches!(dest, Dest::Discard) => {
                _ = this.foreign_assign(place, value, site, Usage::Discarded)
            }
            Kind::Destructure(set) if matches!(dest, Dest::Discard) => {
                _ = this.destructure(set, Usage::Discarded)
            }
            Kind::Builtin(call) if matches!(dest, Dest::Discard) && this.builtin_statement(call) => {}
            _ => {
                let value = this.value(expr);
                if matches!((dest, value.kind), (Dest::Return(_), ExprKind::Call(_)))
                    && this.kinds(expr).only(kinds::NONE)
                    && !matches!(expr.kind, Kind::Call(_))
                {
                    this.ir.evaluate(value);
                    return this.deliver(this.ir.nil(), dest);
                }
                this.deliver(value, dest);
            }
        });
    }

    pub fn deliver(&mut self, value: ir::Expr<'a>, dest: Dest<'a>) {
        match dest {
            Dest::Discard => self.ir.evaluate(value),
            Dest::Assign(target) => self.ir.assign(target, value),
            Dest::Return(Tail::Last) if matches!(value.kind, ExprKind::Nil) => {}
            Dest::Return(_) if matches!(value.kind, ExprKind::Call(call) if matches!(call.callee.kind, ExprKind::Runtime(Piece::FAIL | Piece::RAISE))) =>
            {
                self.ir.emit(StmtKind::Evaluate(value));
            }
            Dest::Return(_) => {
                let keeps_frame = match value.kind {
                    ExprKind::Call(call) => match call.callee.kind {
                        // Lua's own functions are written in C, and a tail call of one loses nothing.
                        ExprKind::Shared(shared) if !matches!(shared.value.kind, ExprKind::Runtime(_)) => {
                            false
                        }
                        ExprKind::Runtime(_) | ExprKind::Shared(_) => {
                            self.settings.keeps_frames && value.effect >= Effect::Raises
                        }
                        _ => self.settings.keeps_frames || (self.frame.is_recursive && self.is_checked),
                    },
                    _ => false,
                };
                self.ir.emit_return(&[if keeps_frame { self.ir.first(value) } else { value }]);
            }
        }
    }

    /// The value of an expression, after any statements that it needs.
    pub fn value(&mut self, expr: Expr<'a>) -> ir::Expr<'a> {
        let value = match expr.kind {
            Kind::Literal(value) => self.literal(value),
            Kind::Read(variable) if variable.role == Role::Flag && variable.writes.get() == 1 => {
                let flag = self.read(variable, expr);
                self.ir.or(flag, self.ir.bool(false))
            }
            Kind::Read(variable) if variable.role != Role::Forward => self.read(variable, expr),
            _ => self.at(expr, |this| this.compound(expr)),
        };
        let value = self.tied(value, expr.node);
        if value.depth > DEEPEST { self.ir.hold("value", value) } else { value }
    }

    fn compound(&mut self, expr: Expr<'a>) -> ir::Expr<'a> {
        match expr.kind {
            Kind::Literal(value) => self.literal(value),
            Kind::Type(name) => self.type_value(name),
            Kind::Read(variable) => self.read(variable, expr),
            Kind::Assign(variable, value) => {
                self.store(variable, value);
                self.content(variable, self.kinds(value))
            }
            Kind::Get(holder, step) => self.get(holder, step, expr),
            Kind::Put(place, value) => self.put(place, value, Usage::Used),
            Kind::Bind(path, site) => self.bound_path(path, site),
            Kind::Binary(Operator::Op(op), left, right) => self.operation(op, left, right, expr),
            Kind::Binary(Operator::And, left, right) => self.eager_logic(Junction::All, left, right),
            Kind::Binary(Operator::Or, left, right) => self.eager_logic(Junction::Any, left, right),
            Kind::Sequence([]) => self.ir.nil(),
            Kind::Sequence([earlier @ .., last]) => {
                for statement in earlier {
                    self.lower(statement, Dest::Discard);
                }
                self.value(last)
            }
            Kind::Scope(scope, inner) => {
                self.enter(scope);
                self.value(inner)
            }
            Kind::Function(function) => self.function(function),
            Kind::Call(call) if let Some(code) = self.open_call(call) => self.value(code),
            Kind::Call(call) => self.user_call(call),
            Kind::Builtin(call) => self.builtin(call, expr),
            Kind::Runtime(..) if let Some(value) = self.unchecked_branch(expr) => self.value(value),
            Kind::Runtime(piece, arguments) => self.runtime_call(piece, arguments),
            Kind::Fail(kind, message) => self.failure(kind, message),
            Kind::If(condition, then, otherwise) => self.conditional_value(condition, then, otherwise),
            Kind::List(ListKind::Reduce, items) => self.reduce(items),
            Kind::List(ListKind::Rejoin, items) => self.concatenate(items),
            Kind::List(ListKind::All, items) => self.logic_value(Junction::All, items),
            Kind::List(ListKind::Any, items) => self.logic_value(Junction::Any, items),
            Kind::Joined(items, separator) => self.joined(items, separator),
            Kind::Compose(pieces) => self.compose(pieces),
            Kind::Destructure(set) => self.destructure(set, Usage::Used),
            Kind::Capture(data, keywords) => self.capture(data, keywords),
            Kind::Try(body, handler) => self.try_form(body, handler),
            Kind::Attempt(attempt) => self.attempt(attempt),
            Kind::Parse(parse) => self.parse(parse),
            Kind::Context(builder) => self.context(builder),
            Kind::Object(template) => self.object(template),
            Kind::Make(prototype, overrides) => self.make(prototype, overrides),
            Kind::Map(object, entries) => self.map(object, entries),
            Kind::Is(test, value) => self.is_test(test, value),
            Kind::CustomType(custom) => self.custom_type(custom),
            Kind::Import(module, is_fresh) => self.import(module, is_fresh),
            Kind::Foreign(foreign) => self.foreign(foreign),
            Kind::ForeignCall(call) => {
                let call = self.foreign_call(call);
                self.ir.first(call)
            }
            Kind::ForeignAssign(place, value, site) => self.foreign_assign(place, value, site, Usage::Used),
            Kind::Raw(text, pinned) => self.raw(text, pinned),
            Kind::Loop(looped) => self.loop_value(looped, None),
            Kind::Return(_) | Kind::Break | Kind::Continue => {
                self.lower(expr, Dest::Discard);
                self.ir.nil()
            }
            Kind::Match(..) | Kind::Finally(..) => {
                let result = self.ir.temporary("result");
                self.lower(expr, Dest::Assign(result));
                result
            }
        }
    }

    /// An expression that is truthy when this one is.
    pub fn condition(&mut self, expr: Expr<'a>) -> ir::Expr<'a> {
        self.at(expr, |this| match expr.kind {
            Kind::Sequence([only]) => this.condition(only),
            _ if !this.kinds(expr).meets(kinds::FALSE | kinds::FOREIGN)
                && let Some(element) = this.boxed_element(expr) =>
            {
                let none = this.cached_piece(Piece::NONE);
                this.ir.not(this.ir.equal(element, none))
            }
            Kind::Read(variable) => this.read(variable, expr),
            Kind::List(kind @ (ListKind::All | ListKind::Any), items) => {
                let junction = if kind == ListKind::All { Junction::All } else { Junction::Any };
                this.short_circuit(junction, items.len(), &mut |this, index| this.condition(items[index]))
            }
            _ => this.value(expr),
        })
    }

    /// A value for a function of Lua's own, which tells a missing argument from nil.
    pub fn present(&self, value: ir::Expr<'a>, expr: Expr<'a>) -> ir::Expr<'a> {
        if self.kinds(expr).meets(kinds::NIL | kinds::FOREIGN) { self.ir.first(value) } else { value }
    }

    /// The values of some expressions, right if they are then evaluated in order.
    pub fn operands(&mut self, exprs: &[Expr<'a>]) -> Operands<'a> {
        self.in_order(exprs.len(), |this, index| this.value(exprs[index]))
    }

    /// The two operands of a Lua operator or index.
    pub fn two(&mut self, left: Expr<'a>, right: Expr<'a>) -> (ir::Expr<'a>, ir::Expr<'a>) {
        let values = self.operands(&[left, right]);
        (self.ir.before_call(values[0], values[1]), values[1])
    }
}
