//! Making expressions and statements of the core language.

use super::{Lowerer, Lua};
use crate::base::source::Span;
use crate::ir::{self, Binary, Effect, ExprKind, StmtKind, Unary};

impl<'a> Lowerer<'a, '_> {
    pub fn node(&self, kind: ExprKind<'a>, effect: Effect, depth: u16) -> Lua<'a> {
        self.arena.alloc(ir::ExprNode { kind, effect, depth })
    }

    /// A node with at least the effect of its parts.
    fn over(&self, kind: ExprKind<'a>, effect: Effect, parts: impl IntoIterator<Item = Lua<'a>>) -> Lua<'a> {
        let (effect, depth) = parts
            .into_iter()
            .fold((effect, 0), |(effect, depth), part| (effect.max(part.effect), part.depth.max(depth)));
        self.node(kind, effect, depth.saturating_add(1))
    }

    pub fn leaf(&self, kind: ExprKind<'a>) -> Lua<'a> {
        self.node(kind, Effect::Stable, 0)
    }

    pub fn with_effect(&self, expr: Lua<'a>, effect: Effect) -> Lua<'a> {
        self.node(expr.kind, effect, expr.depth)
    }

    pub fn nil(&self) -> Lua<'a> {
        self.leaf(ExprKind::Nil)
    }

    pub fn bool(&self, value: bool) -> Lua<'a> {
        self.leaf(ExprKind::Bool(value))
    }

    pub fn int(&self, value: i64) -> Lua<'a> {
        self.leaf(ExprKind::Integer(value))
    }

    pub fn str(&self, text: &'a str) -> Lua<'a> {
        self.leaf(ExprKind::String(text.as_bytes()))
    }

    pub fn keep(&self, text: &str) -> &'a str {
        self.arena.alloc_str(text)
    }

    pub fn rt(&self, piece: &'a str) -> Lua<'a> {
        self.leaf(ExprKind::Runtime(piece))
    }

    /// A value with a local of its own at the top of the file. `group` and `key` identify it.
    pub fn shared(
        &mut self,
        group: &'static str,
        key: &'a str,
        make: impl FnOnce(&mut Self) -> (String, Lua<'a>),
    ) -> Lua<'a> {
        if let Some(known) = self.shared.get(&(group, key)) {
            return known;
        }
        let (name, value) = make(self);
        let shared =
            self.arena.alloc(ir::Shared { id: self.shared.len() as u32, name: self.keep(&name), value });
        let expr = self.leaf(ExprKind::Shared(shared));
        self.shared.insert((group, key), expr);
        expr
    }

    /// A function of Lua's own, such as `math.floor` or `type`.
    pub fn library(&mut self, table: &'static str, name: &'static str) -> Lua<'a> {
        self.shared(table, name, |this| match table {
            "" => (name.into(), this.leaf(ExprKind::Global(name))),
            _ if name == "type" => {
                ("number_type".into(), this.field(this.leaf(ExprKind::Global(table)), name))
            }
            _ => (name.into(), this.field(this.leaf(ExprKind::Global(table)), name)),
        })
    }

    /// A piece of the prelude that is used in hot code.
    pub fn hot(&mut self, piece: &'static str) -> Lua<'a> {
        self.shared("rt", piece, |this| (piece.into(), this.rt(piece)))
    }

    pub fn index(&self, table: Lua<'a>, key: Lua<'a>) -> Lua<'a> {
        self.over(ExprKind::Index(table, key), Effect::Reads, [table, key])
    }

    pub fn field(&self, table: Lua<'a>, name: &'a str) -> Lua<'a> {
        self.index(table, self.str(name))
    }

    pub fn call_with(
        &self,
        callee: Lua<'a>,
        method: Option<&'a str>,
        arguments: &[Lua<'a>],
        effect: Effect,
    ) -> Lua<'a> {
        let call = self.arena.alloc(ir::Call {
            callee,
            method,
            arguments: self.arena.alloc_slice_copy(arguments),
            span: self.span,
        });
        self.over(ExprKind::Call(call), effect, arguments.iter().copied().chain([callee]))
    }

    pub fn call(&self, callee: Lua<'a>, arguments: &[Lua<'a>]) -> Lua<'a> {
        self.call_with(callee, None, arguments, Effect::Writes)
    }

    /// A call of a piece that changes nothing, but may raise.
    pub fn ask(&self, piece: &'a str, arguments: &[Lua<'a>]) -> Lua<'a> {
        self.call_with(self.rt(piece), None, arguments, Effect::Raises)
    }

    /// A call of a function of Lua's own that depends only on its arguments.
    pub fn pure(&mut self, table: &'static str, name: &'static str, arguments: &[Lua<'a>]) -> Lua<'a> {
        let function = self.library(table, name);
        self.call_with(function, None, arguments, Effect::Stable)
    }

    pub fn first(&self, expr: Lua<'a>) -> Lua<'a> {
        if matches!(expr.kind, ExprKind::Call(_)) {
            self.node(ExprKind::First(expr), expr.effect, expr.depth)
        } else {
            expr
        }
    }

    pub fn binary(&self, operator: Binary, left: Lua<'a>, right: Lua<'a>) -> Lua<'a> {
        self.over(ExprKind::Binary(operator, left, right), Effect::Stable, [left, right])
    }

    pub fn unary(&self, operator: Unary, operand: Lua<'a>) -> Lua<'a> {
        self.over(
            ExprKind::Unary(operator, operand),
            if operator == Unary::Length { Effect::Reads } else { Effect::Stable },
            [operand],
        )
    }

    pub fn length(&self, operand: Lua<'a>) -> Lua<'a> {
        self.unary(Unary::Length, operand)
    }

    pub fn plus(&self, left: Lua<'a>, amount: i64) -> Lua<'a> {
        match (left.kind, amount) {
            (_, 0) => left,
            (ExprKind::Integer(value), _) => self.int(value.wrapping_add(amount)),
            (_, 1..) => self.binary(Binary::Add, left, self.int(amount)),
            _ => self.binary(Binary::Subtract, left, self.int(-amount)),
        }
    }

    pub fn equal(&self, left: Lua<'a>, right: Lua<'a>) -> Lua<'a> {
        self.binary(Binary::Equal, left, right)
    }

    pub fn is_nil(&self, value: Lua<'a>) -> Lua<'a> {
        self.equal(value, self.nil())
    }

    pub fn not(&self, operand: Lua<'a>) -> Lua<'a> {
        match operand.kind {
            ExprKind::Bool(value) => self.bool(!value),
            ExprKind::Binary(Binary::Equal, left, right) => self.binary(Binary::NotEqual, left, right),
            ExprKind::Binary(Binary::NotEqual, left, right) => self.equal(left, right),
            _ => self.unary(Unary::Not, operand),
        }
    }

    /// The opposite of a condition, right in truthiness alone.
    pub fn unless(&self, condition: Lua<'a>) -> Lua<'a> {
        if let ExprKind::Unary(Unary::Not, inner) = condition.kind { inner } else { self.not(condition) }
    }

    pub fn and(&self, left: Lua<'a>, right: Lua<'a>) -> Lua<'a> {
        match left.kind {
            ExprKind::Bool(true) => right,
            ExprKind::Bool(false) | ExprKind::Nil => left,
            _ => self.binary(Binary::And, left, right),
        }
    }

    pub fn or(&self, left: Lua<'a>, right: Lua<'a>) -> Lua<'a> {
        match left.kind {
            ExprKind::Bool(false) | ExprKind::Nil => right,
            ExprKind::Bool(true) => left,
            _ => self.binary(Binary::Or, left, right),
        }
    }

    /// `and` and `or` on two logics, which also drop a right side that decides nothing.
    pub fn both(&self, left: Lua<'a>, right: Lua<'a>) -> Lua<'a> {
        match right.kind {
            ExprKind::Bool(true) => left,
            ExprKind::Bool(false) if left.effect < Effect::Raises => right,
            _ => self.and(left, right),
        }
    }

    pub fn either(&self, left: Lua<'a>, right: Lua<'a>) -> Lua<'a> {
        match right.kind {
            ExprKind::Bool(false) => left,
            ExprKind::Bool(true) if left.effect < Effect::Raises => right,
            _ => self.or(left, right),
        }
    }

    pub fn list(&self, items: &[Lua<'a>]) -> Lua<'a> {
        self.over(ExprKind::List(self.arena.alloc_slice_copy(items)), Effect::Reads, items.iter().copied())
    }

    pub fn table(&self, entries: &[(Lua<'a>, Lua<'a>)]) -> Lua<'a> {
        self.over(
            ExprKind::Table(self.arena.alloc_slice_copy(entries)),
            Effect::Reads,
            entries.iter().flat_map(|&(key, value)| [key, value]),
        )
    }

    pub fn with_metatable(&mut self, table: Lua<'a>, metatable: Lua<'a>) -> Lua<'a> {
        self.pure("", "setmetatable", &[table, metatable])
    }

    pub fn new_local(
        &mut self,
        name: &'a str,
        role: ir::Storage,
        depth: u32,
        span: Span,
    ) -> &'a ir::Local<'a> {
        self.locals += 1;
        self.arena.alloc(ir::Local { id: self.locals - 1, name, role, depth, span })
    }

    /// A temporary that is not assigned again once it has been used.
    pub fn temporary(&mut self, hint: &'a str) -> Lua<'a> {
        let local = self.new_local(hint, ir::Storage::Temporary, self.depth, Span::NOWHERE);
        self.leaf(ExprKind::Local(local))
    }

    /// A temporary that holds a value from now on.
    pub fn hold(&mut self, hint: &'a str, value: Lua<'a>) -> Lua<'a> {
        let temporary = self.temporary(hint);
        self.assign(temporary, value);
        temporary
    }

    /// The same for one that will be assigned again.
    pub fn counter(&mut self, hint: &'a str, value: Lua<'a>) -> Lua<'a> {
        let local = self.new_local(hint, ir::Storage::Temporary, self.depth, Span::NOWHERE);
        let counter = self.node(ExprKind::Local(local), Effect::Reads, 0);
        self.assign(counter, value);
        counter
    }

    pub fn label(&mut self) -> ir::Label {
        self.labels += 1;
        ir::Label(self.labels)
    }

    pub fn assign(&mut self, target: Lua<'a>, value: Lua<'a>) {
        self.emit(StmtKind::Assign(target, value));
    }

    pub fn assign_all(&mut self, targets: &[Lua<'a>], values: &[Lua<'a>]) {
        self.emit(StmtKind::AssignAll(
            self.arena.alloc_slice_copy(targets),
            self.arena.alloc_slice_copy(values),
        ));
    }

    pub fn evaluate(&mut self, value: Lua<'a>) {
        if value.effect >= Effect::Raises {
            self.emit(StmtKind::Evaluate(if let ExprKind::First(call) = value.kind { call } else { value }));
        }
    }

    pub fn block(&mut self, inside: impl FnOnce(&mut Self)) -> ir::Block<'a> {
        self.block_with(inside).0
    }

    pub fn block_with<T>(&mut self, inside: impl FnOnce(&mut Self) -> T) -> (ir::Block<'a>, T) {
        let start = self.out.len();
        self.open_blocks += 1;
        let result = inside(self);
        self.open_blocks -= 1;
        let block = self.arena.alloc_slice_copy(&self.out[start..]);
        self.out.truncate(start);
        (block, result)
    }

    /// The body of a loop or function, which is a home to locals.
    pub fn home(&mut self, inside: impl FnOnce(&mut Self)) -> ir::Block<'a> {
        self.home_with(inside).0
    }

    fn home_with<T>(&mut self, inside: impl FnOnce(&mut Self) -> T) -> (ir::Block<'a>, T) {
        self.depth += 1;
        let result = self.block_with(inside);
        self.depth -= 1;
        result
    }

    pub fn when(&mut self, condition: Lua<'a>, then: impl FnOnce(&mut Self)) {
        self.choose(condition, then, |_| {});
    }

    pub fn choose(
        &mut self,
        condition: Lua<'a>,
        then: impl FnOnce(&mut Self),
        otherwise: impl FnOnce(&mut Self),
    ) {
        match condition.kind {
            ExprKind::Bool(true) => then(self),
            ExprKind::Bool(false) => otherwise(self),
            _ => {
                let (then, otherwise) = (self.block(then), self.block(otherwise));
                self.emit(StmtKind::If(condition, then, otherwise));
            }
        }
    }

    pub fn leave(&mut self, label: ir::Label) {
        self.emit(StmtKind::Break(label));
    }

    pub fn leave_if(&mut self, condition: Lua<'a>, label: ir::Label) {
        self.when(condition, |this| this.leave(label));
    }

    pub fn labelled(&mut self, inside: impl FnOnce(&mut Self, ir::Label)) {
        let label = self.label();
        let block = self.block(|this| inside(this, label));
        self.emit(StmtKind::Labelled(label, block));
    }

    pub fn repeat_while(&mut self, condition: Lua<'a>, inside: impl FnOnce(&mut Self, ir::Label)) {
        let label = self.label();
        let body = self.home(|this| inside(this, label));
        self.emit(StmtKind::While(label, condition, body));
    }

    /// `for hint = from, to do .. end`
    pub fn count(
        &mut self,
        hint: &'a str,
        from: Lua<'a>,
        to: Lua<'a>,
        inside: impl FnOnce(&mut Self, Lua<'a>, ir::Label),
    ) {
        self.numeric_for(from, to, None, |this, label| {
            let (variable, value) = this.position(hint);
            inside(this, value, label);
            variable
        });
    }

    /// A numeric `for`, whose body is lowered by a function that yields its variable.
    pub fn numeric_for(
        &mut self,
        from: Lua<'a>,
        to: Lua<'a>,
        step: Option<Lua<'a>>,
        inside: impl FnOnce(&mut Self, ir::Label) -> &'a ir::Local<'a>,
    ) {
        let label = self.label();
        let (body, variable) = self.home_with(|this| inside(this, label));
        self.emit(StmtKind::Count(self.arena.alloc(ir::Count { label, variable, from, to, step, body })));
    }

    /// The variable of a `for` that the program has no word for, and a read of it.
    pub fn position(&mut self, hint: &'a str) -> (&'a ir::Local<'a>, Lua<'a>) {
        let local = self.new_local(hint, ir::Storage::Temporary, self.depth, Span::NOWHERE);
        (local, self.leaf(ExprKind::Local(local)))
    }

    /// A function that is no part of the user's program.
    pub fn closure(&mut self, parameters: &[&'a str], inside: impl FnOnce(&mut Self, &[Lua<'a>])) -> Lua<'a> {
        let locals: Vec<_> = parameters
            .iter()
            .map(|name| self.new_local(name, ir::Storage::Temporary, self.depth + 1, Span::NOWHERE))
            .collect();
        let values: Vec<Lua> = locals.iter().map(|local| self.leaf(ExprKind::Local(local))).collect();
        let body = self.home(|this| inside(this, &values));
        let function = ir::Function {
            name: None,
            parameters: self.arena.alloc_slice_copy(&locals),
            body,
            span: self.span,
        };
        self.node(ExprKind::Function(self.arena.alloc(function)), Effect::Reads, 1)
    }

    pub fn give_back(&mut self, values: &[Lua<'a>]) {
        self.emit(StmtKind::Return(self.arena.alloc_slice_copy(values)));
    }
}
