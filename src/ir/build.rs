//! Making expressions and statements of the IR.

use super::order::Marks;
use super::{
    Binary, Call, Effect, Expr, ExprKind, ExprNode, Label, Late, Local, Origin, Shared, Stmt, StmtKind,
    Storage, Unary,
};
use crate::base::source::Span;
use crate::prelude::Piece;
use bumpalo::Bump;
use rustc_hash::FxHashMap;

/// Makes IR in the order that it will run. It knows Lua's values and effects, and nothing of Kintsugi.
pub struct Builder<'a> {
    pub(super) arena: &'a Bump,
    /// The statements of every block that is still open, outermost first.
    pub(super) out: Vec<Stmt<'a>>,
    pub(super) span: Span,
    pub(super) depth: u32,
    pub(super) open_blocks: u32,
    pub(super) marks: Marks,
    pub(super) shared: FxHashMap<(&'static str, &'a str), Expr<'a>>,
    locals: u32,
    labels: u32,
}

impl<'a> Builder<'a> {
    pub fn new(arena: &'a Bump) -> Self {
        Builder {
            arena,
            out: Vec::new(),
            span: Span::NOWHERE,
            depth: 0,
            open_blocks: 0,
            marks: Marks::default(),
            shared: FxHashMap::default(),
            locals: 0,
            labels: 0,
        }
    }

    pub fn arena(&self) -> &'a Bump {
        self.arena
    }

    /// The source that an error in what is made now will point at.
    pub fn span(&self) -> Span {
        self.span
    }

    /// How many functions and loop bodies are around this point.
    pub fn depth(&self) -> u32 {
        self.depth
    }

    /// How many blocks of any kind are around this point.
    pub fn open_blocks(&self) -> u32 {
        self.open_blocks
    }

    /// How many locals have been made.
    pub fn locals(&self) -> u32 {
        self.locals
    }
    pub fn node(&self, kind: ExprKind<'a>, effect: Effect, depth: u16) -> Expr<'a> {
        self.arena.alloc(ExprNode { kind, effect, depth, origin: Origin::UNKNOWN })
    }

    /// A node with at least the effect of its parts.
    fn over(
        &self,
        kind: ExprKind<'a>,
        effect: Effect,
        parts: impl IntoIterator<Item = Expr<'a>>,
    ) -> Expr<'a> {
        let (effect, depth) = parts
            .into_iter()
            .fold((effect, 0), |(effect, depth), part| (effect.max(part.effect), part.depth.max(depth)));
        self.node(kind, effect, depth.saturating_add(1))
    }

    pub fn leaf(&self, kind: ExprKind<'a>) -> Expr<'a> {
        self.node(kind, Effect::Stable, 0)
    }

    pub fn with_effect(&self, expr: Expr<'a>, effect: Effect) -> Expr<'a> {
        self.arena.alloc(ExprNode { effect, ..*expr })
    }

    pub fn with_origin(&self, expr: Expr<'a>, origin: Origin) -> Expr<'a> {
        if expr.origin == origin { expr } else { self.arena.alloc(ExprNode { origin, ..*expr }) }
    }

    /// `needed`, unless the chunk's [`Needs`](super::Needs) say that `cheaper` will do.
    pub fn late(&self, need: usize, needed: Expr<'a>, cheaper: Expr<'a>) -> Expr<'a> {
        let late = self.arena.alloc(Late { need, needed, cheaper });
        self.node(ExprKind::Late(late), needed.effect.max(cheaper.effect), needed.depth.max(cheaper.depth))
    }

    pub fn piece(&self, piece: Piece) -> Expr<'a> {
        self.leaf(ExprKind::Runtime(piece))
    }

    /// The entry of a piece that makes each value once, the first time that its key is read.
    pub fn interned(&self, table: Piece, key: &'a str) -> Expr<'a> {
        self.with_effect(self.field(self.piece(table), key), Effect::Stable)
    }

    pub fn nil(&self) -> Expr<'a> {
        self.leaf(ExprKind::Nil)
    }

    pub fn bool(&self, value: bool) -> Expr<'a> {
        self.leaf(ExprKind::Bool(value))
    }

    pub fn int(&self, value: i64) -> Expr<'a> {
        self.leaf(ExprKind::Integer(value))
    }

    pub fn str(&self, text: &'a str) -> Expr<'a> {
        self.leaf(ExprKind::String(text.as_bytes()))
    }

    pub fn keep(&self, text: &str) -> &'a str {
        self.arena.alloc_str(text)
    }

    pub(super) fn share(&mut self, key: (&'static str, &'a str), name: &str, value: Expr<'a>) -> Expr<'a> {
        let shared = self.arena.alloc(Shared { id: self.shared.len() as u32, name: self.keep(name), value });
        let expr = self.leaf(ExprKind::Shared(shared));
        self.shared.insert(key, expr);
        expr
    }

    /// A function of Lua's own, such as `math.floor`. The table of a global such as `type` is `""`.
    pub fn library(&mut self, table: &'static str, name: &'static str) -> Expr<'a> {
        if let Some(known) = self.shared.get(&(table, name)) {
            return known;
        }
        let value = match table {
            "" => self.leaf(ExprKind::Global(name)),
            _ => self.field(self.leaf(ExprKind::Global(table)), name),
        };
        self.share((table, name), if (table, name) == ("math", "type") { "number_type" } else { name }, value)
    }

    pub fn index(&self, table: Expr<'a>, key: Expr<'a>) -> Expr<'a> {
        self.over(ExprKind::Index(table, key), Effect::Reads, [table, key])
    }

    pub fn field(&self, table: Expr<'a>, name: &'a str) -> Expr<'a> {
        self.index(table, self.str(name))
    }

    pub fn call_with(
        &self,
        callee: Expr<'a>,
        method: Option<&'a str>,
        arguments: &[Expr<'a>],
        effect: Effect,
    ) -> Expr<'a> {
        let call = self.arena.alloc(Call {
            callee,
            method,
            arguments: self.arena.alloc_slice_copy(arguments),
            span: self.span,
        });
        self.over(ExprKind::Call(call), effect, arguments.iter().copied().chain([callee]))
    }

    pub fn call(&self, callee: Expr<'a>, arguments: &[Expr<'a>]) -> Expr<'a> {
        self.call_with(callee, None, arguments, Effect::Writes)
    }

    /// A call of a function of Lua's own that depends only on its arguments.
    pub fn pure(&mut self, table: &'static str, name: &'static str, arguments: &[Expr<'a>]) -> Expr<'a> {
        let function = self.library(table, name);
        self.call_with(function, None, arguments, Effect::Stable)
    }

    pub fn first(&self, expr: Expr<'a>) -> Expr<'a> {
        if matches!(expr.kind, ExprKind::Call(_)) {
            self.arena.alloc(ExprNode { kind: ExprKind::First(expr), ..*expr })
        } else {
            expr
        }
    }

    pub fn binary(&self, operator: Binary, left: Expr<'a>, right: Expr<'a>) -> Expr<'a> {
        self.over(ExprKind::Binary(operator, left, right), Effect::Stable, [left, right])
    }

    pub fn unary(&self, operator: Unary, operand: Expr<'a>) -> Expr<'a> {
        self.over(
            ExprKind::Unary(operator, operand),
            if operator == Unary::Length { Effect::Reads } else { Effect::Stable },
            [operand],
        )
    }

    pub fn length(&self, operand: Expr<'a>) -> Expr<'a> {
        self.unary(Unary::Length, operand)
    }

    pub fn plus(&self, left: Expr<'a>, amount: i64) -> Expr<'a> {
        match (left.kind, amount) {
            (_, 0) => left,
            (ExprKind::Integer(value), _) => self.int(value.wrapping_add(amount)),
            (_, 1..) => self.binary(Binary::Add, left, self.int(amount)),
            _ => self.binary(Binary::Subtract, left, self.int(-amount)),
        }
    }

    pub fn equal(&self, left: Expr<'a>, right: Expr<'a>) -> Expr<'a> {
        self.binary(Binary::Equal, left, right)
    }

    pub fn is_nil(&self, value: Expr<'a>) -> Expr<'a> {
        self.equal(value, self.nil())
    }

    pub fn not(&self, operand: Expr<'a>) -> Expr<'a> {
        match operand.kind {
            ExprKind::Bool(value) => self.bool(!value),
            ExprKind::Binary(Binary::Equal, left, right) => self.binary(Binary::NotEqual, left, right),
            ExprKind::Binary(Binary::NotEqual, left, right) => self.equal(left, right),
            _ => self.unary(Unary::Not, operand),
        }
    }

    /// The opposite of a condition, right in truthiness alone.
    pub fn unless(&self, condition: Expr<'a>) -> Expr<'a> {
        if let ExprKind::Unary(Unary::Not, inner) = condition.kind { inner } else { self.not(condition) }
    }

    pub fn and(&self, left: Expr<'a>, right: Expr<'a>) -> Expr<'a> {
        match left.kind {
            ExprKind::Bool(true) => right,
            ExprKind::Bool(false) | ExprKind::Nil => left,
            _ => self.binary(Binary::And, left, right),
        }
    }

    pub fn or(&self, left: Expr<'a>, right: Expr<'a>) -> Expr<'a> {
        match left.kind {
            ExprKind::Bool(false) | ExprKind::Nil => right,
            ExprKind::Bool(true) => left,
            _ => self.binary(Binary::Or, left, right),
        }
    }

    /// `and` and `or` on two logics, which also drop a right side that decides nothing.
    pub fn both(&self, left: Expr<'a>, right: Expr<'a>) -> Expr<'a> {
        match right.kind {
            ExprKind::Bool(true) => left,
            ExprKind::Bool(false) if left.effect < Effect::Raises => right,
            _ => self.and(left, right),
        }
    }

    pub fn either(&self, left: Expr<'a>, right: Expr<'a>) -> Expr<'a> {
        match right.kind {
            ExprKind::Bool(false) => left,
            ExprKind::Bool(true) if left.effect < Effect::Raises => right,
            _ => self.or(left, right),
        }
    }

    pub fn list(&self, items: &[Expr<'a>]) -> Expr<'a> {
        self.over(ExprKind::List(self.arena.alloc_slice_copy(items)), Effect::Reads, items.iter().copied())
    }

    pub fn table(&self, entries: &[(Expr<'a>, Expr<'a>)]) -> Expr<'a> {
        self.over(
            ExprKind::Table(self.arena.alloc_slice_copy(entries)),
            Effect::Reads,
            entries.iter().flat_map(|&(key, value)| [key, value]),
        )
    }

    pub fn with_metatable(&mut self, table: Expr<'a>, metatable: Expr<'a>) -> Expr<'a> {
        self.pure("", "setmetatable", &[table, metatable])
    }

    pub fn new_local(&mut self, name: &'a str, role: Storage, depth: u32, span: Span) -> &'a Local<'a> {
        self.locals += 1;
        self.arena.alloc(Local { id: self.locals - 1, name, role, depth, span })
    }

    /// A temporary that is not assigned again once it has been used.
    pub fn temporary(&mut self, hint: &'a str) -> Expr<'a> {
        let local = self.new_local(hint, Storage::Temporary, self.depth, Span::NOWHERE);
        self.leaf(ExprKind::Local(local))
    }

    /// A temporary that is about to be given a value, and will keep it.
    pub(super) fn temporary_for(&mut self, hint: &'a str, value: Expr<'a>) -> Expr<'a> {
        let local = self.new_local(hint, Storage::Temporary, self.depth, Span::NOWHERE);
        self.arena.alloc(ExprNode {
            kind: ExprKind::Local(local),
            effect: Effect::Stable,
            depth: 0,
            origin: value.origin,
        })
    }

    /// A temporary that holds a value from now on.
    pub fn hold(&mut self, hint: &'a str, value: Expr<'a>) -> Expr<'a> {
        let temporary = self.temporary_for(hint, value);
        self.assign(temporary, value);
        temporary
    }

    /// A temporary that holds a value for now, and will be assigned again.
    pub fn counter(&mut self, hint: &'a str, value: Expr<'a>) -> Expr<'a> {
        let local = self.new_local(hint, Storage::Temporary, self.depth, Span::NOWHERE);
        let counter = self.node(ExprKind::Local(local), Effect::Reads, 0);
        self.assign(counter, value);
        counter
    }

    pub fn label(&mut self) -> Label {
        self.labels += 1;
        Label(self.labels)
    }

    pub fn assign(&mut self, target: Expr<'a>, value: Expr<'a>) {
        self.emit(StmtKind::Assign(target, value));
    }

    pub fn assign_all(&mut self, targets: &[Expr<'a>], values: &[Expr<'a>]) {
        self.emit(StmtKind::AssignAll(
            self.arena.alloc_slice_copy(targets),
            self.arena.alloc_slice_copy(values),
        ));
    }

    pub fn evaluate(&mut self, value: Expr<'a>) {
        if value.effect >= Effect::Raises {
            self.emit(StmtKind::Evaluate(if let ExprKind::First(call) = value.kind { call } else { value }));
        }
    }

    pub fn leave(&mut self, label: Label) {
        self.emit(StmtKind::Break(label));
    }

    /// The variable of a `for` that the program has no word for, and a read of it.
    pub fn position(&mut self, hint: &'a str) -> (&'a Local<'a>, Expr<'a>) {
        let local = self.new_local(hint, Storage::Temporary, self.depth, Span::NOWHERE);
        (local, self.leaf(ExprKind::Local(local)))
    }

    pub fn emit_return(&mut self, values: &[Expr<'a>]) {
        self.emit(StmtKind::Return(self.arena.alloc_slice_copy(values)));
    }
}
