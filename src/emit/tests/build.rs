//! Short ways to write core trees.

use crate::base::source::Span;
use crate::ir::*;
use bumpalo::Bump;
use std::cell::Cell;

pub struct Builder<'a> {
    pub arena: &'a Bump,
    pub locals: Cell<u32>,
    shared: Cell<u32>,
}

pub fn stmt(kind: StmtKind) -> Stmt {
    Stmt { kind, span: Span::NOWHERE }
}

pub fn set<'a>(target: Expr<'a>, value: Expr<'a>) -> Stmt<'a> {
    stmt(StmtKind::Assign(target, value))
}

pub fn local_of<'a>(value: Expr<'a>) -> &'a Local<'a> {
    let ExprKind::Local(local) = value.kind else { panic!("not a local") };
    local
}

impl<'a> Builder<'a> {
    pub fn new(arena: &'a Bump) -> Self {
        Self { arena, locals: Cell::new(0), shared: Cell::new(0) }
    }

    pub fn slice<T: Copy>(&self, items: &[T]) -> &'a [T] {
        self.arena.alloc_slice_copy(items)
    }

    pub fn node(&self, kind: ExprKind<'a>) -> Expr<'a> {
        let is_plain = matches!(kind, ExprKind::Integer(_) | ExprKind::Local(_));
        let effect = if is_plain { Effect::Reads } else { Effect::Writes };
        self.arena.alloc(ExprNode { kind, effect, depth: 7, origin: crate::ir::Origin::UNKNOWN })
    }

    pub fn local(&self, name: &str, role: Storage, depth: u32) -> Expr<'a> {
        let (id, name) = (self.locals.replace(self.locals.get() + 1), self.arena.alloc_str(name));
        self.node(ExprKind::Local(self.arena.alloc(Local { id, name, role, depth, span: Span::NOWHERE })))
    }

    pub fn var(&self, name: &str, depth: u32) -> Expr<'a> {
        self.local(name, Storage::Variable, depth)
    }

    pub fn shared(&self, name: &'a str, value: Expr<'a>) -> Expr<'a> {
        let id = self.shared.replace(self.shared.get() + 1);
        self.node(ExprKind::Shared(self.arena.alloc(Shared { id, name, value })))
    }

    pub fn int(&self, number: i64) -> Expr<'a> {
        self.node(ExprKind::Integer(number))
    }

    pub fn string(&self, text: &str) -> Expr<'a> {
        self.node(ExprKind::String(self.slice(text.as_bytes())))
    }

    pub fn global(&self, name: &'a str) -> Expr<'a> {
        self.node(ExprKind::Global(name))
    }

    pub fn index(&self, table: Expr<'a>, key: Expr<'a>) -> Expr<'a> {
        self.node(ExprKind::Index(table, key))
    }

    pub fn unary(&self, operator: Unary, operand: Expr<'a>) -> Expr<'a> {
        self.node(ExprKind::Unary(operator, operand))
    }

    pub fn binary(&self, left: Expr<'a>, operator: Binary, right: Expr<'a>) -> Expr<'a> {
        self.node(ExprKind::Binary(operator, left, right))
    }

    pub fn list(&self, items: &[Expr<'a>]) -> Expr<'a> {
        self.node(ExprKind::List(self.slice(items)))
    }

    pub fn call(&self, callee: Expr<'a>, arguments: &[Expr<'a>]) -> Expr<'a> {
        self.call_at(Span::NOWHERE, callee, arguments)
    }

    pub fn call_at(&self, span: Span, callee: Expr<'a>, arguments: &[Expr<'a>]) -> Expr<'a> {
        let call = Call { callee, method: None, arguments: self.slice(arguments), span };
        self.node(ExprKind::Call(self.arena.alloc(call)))
    }

    fn bound(&self, variables: &[Expr<'a>]) -> &'a [&'a Local<'a>] {
        self.arena.alloc_slice_fill_iter(variables.iter().map(|variable| local_of(variable)))
    }

    pub fn function(&self, parameters: &[Expr<'a>], body: &[Stmt<'a>]) -> Expr<'a> {
        let (parameters, body) = (self.bound(parameters), self.slice(body));
        let function = Function { name: Some("f"), parameters, body, span: Span::NOWHERE };
        self.node(ExprKind::Function(self.arena.alloc(function)))
    }

    pub fn log(&self, values: &[Expr<'a>]) -> Stmt<'a> {
        stmt(StmtKind::Evaluate(self.call(self.global("log"), values)))
    }

    pub fn when(&self, test: Expr<'a>, then: &[Stmt<'a>], otherwise: &[Stmt<'a>]) -> Stmt<'a> {
        stmt(StmtKind::If(test, self.slice(then), self.slice(otherwise)))
    }

    /// `for variable = 1, to`
    pub fn count(&self, label: Label, variable: Expr<'a>, to: i64, body: &[Stmt<'a>]) -> Stmt<'a> {
        let (variable, from, to, body) = (local_of(variable), self.int(1), self.int(to), self.slice(body));
        stmt(StmtKind::Count(self.arena.alloc(Count { label, variable, from, to, step: None, body })))
    }

    pub fn each(&self, label: Label, variables: &[Expr<'a>], list: Expr<'a>, body: &[Stmt<'a>]) -> Stmt<'a> {
        let (variables, iterator) = (self.bound(variables), self.call(self.global("ipairs"), &[list]));
        stmt(StmtKind::Each(self.arena.alloc(Each { label, variables, iterator, body: self.slice(body) })))
    }

    pub fn give(&self, values: &[Expr<'a>]) -> Stmt<'a> {
        stmt(StmtKind::Return(self.slice(values)))
    }

    pub fn raw(&self, text: &'a str, pinned: &[Expr<'a>]) -> Stmt<'a> {
        stmt(StmtKind::Raw(text, self.bound(pinned)))
    }
}
