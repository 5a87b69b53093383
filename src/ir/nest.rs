//! Statements that hold other statements, for any type that owns a [`Builder`].
//!
//! Each takes closures that fill its blocks. They are given the owner, so they can do more than build.

use super::order::Marks;
use super::{
    Block, Builder, Count, Effect, Expr, ExprKind, Function, Label, Local, Operands, StmtKind, Storage,
};
use crate::base::source::Span;
use smallvec::SmallVec;

pub trait Nest<'a>: Sized {
    fn builder(&mut self) -> &mut Builder<'a>;

    /// Runs `inside` with its statements and calls pointing at a place in the source.
    fn at_span<T>(&mut self, span: Span, inside: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.builder().span, span);
        let result = inside(self);
        self.builder().span = outer;
        result
    }

    /// A value with a local of its own at the top of the file. `group` and `key` identify it, and `make`
    /// gives its name and value the first time.
    fn shared(
        &mut self,
        group: &'static str,
        key: &'a str,
        make: impl FnOnce(&Self) -> (String, Expr<'a>),
    ) -> Expr<'a> {
        if let Some(known) = self.builder().shared.get(&(group, key)) {
            return known;
        }
        let (name, value) = make(self);
        self.builder().share((group, key), &name, value)
    }

    /// The statements that `inside` emits, which are not yet placed anywhere.
    fn block(&mut self, inside: impl FnOnce(&mut Self)) -> Block<'a> {
        self.block_with(inside).0
    }

    fn block_with<T>(&mut self, inside: impl FnOnce(&mut Self) -> T) -> (Block<'a>, T) {
        self.builder().open_blocks += 1;
        let result = self.level_block(inside);
        self.builder().open_blocks -= 1;
        result
    }

    /// A block that will be printed no deeper than the statement that holds it, as an `elseif` is.
    fn level_block<T>(&mut self, inside: impl FnOnce(&mut Self) -> T) -> (Block<'a>, T) {
        let start = self.builder().out.len();
        let result = inside(self);
        let ir = self.builder();
        let block = ir.arena.alloc_slice_copy(&ir.out[start..]);
        ir.out.truncate(start);
        (block, result)
    }

    /// The body of a loop or function, which is a home to locals.
    fn home(&mut self, inside: impl FnOnce(&mut Self)) -> Block<'a> {
        self.home_with(inside).0
    }

    fn home_with<T>(&mut self, inside: impl FnOnce(&mut Self) -> T) -> (Block<'a>, T) {
        self.builder().depth += 1;
        let result = self.block_with(inside);
        self.builder().depth -= 1;
        result
    }

    /// The body of a function that does not run where it is written, and so disturbs no operand there.
    fn deferred_home(&mut self, inside: impl FnOnce(&mut Self)) -> Block<'a> {
        let marks = self.builder().marks;
        let body = self.home(inside);
        self.builder().marks = marks;
        body
    }

    fn when(&mut self, condition: Expr<'a>, then: impl FnOnce(&mut Self)) {
        self.choose(condition, then, |_| {});
    }

    fn choose(
        &mut self,
        condition: Expr<'a>,
        then: impl FnOnce(&mut Self),
        otherwise: impl FnOnce(&mut Self),
    ) {
        match condition.kind {
            ExprKind::Bool(true) => then(self),
            ExprKind::Bool(false) => otherwise(self),
            _ => {
                let (then, otherwise) = (self.block(then), self.block(otherwise));
                self.builder().emit(StmtKind::If(condition, then, otherwise));
            }
        }
    }

    fn leave_if(&mut self, condition: Expr<'a>, label: Label) {
        self.when(condition, |this| this.builder().leave(label));
    }

    /// A block that a `Break` of its label leaves.
    fn labelled(&mut self, inside: impl FnOnce(&mut Self, Label)) {
        let label = self.builder().label();
        let block = self.block(|this| inside(this, label));
        self.builder().emit(StmtKind::Labelled(label, block));
    }

    fn repeat_while(&mut self, condition: Expr<'a>, inside: impl FnOnce(&mut Self, Label)) {
        let label = self.builder().label();
        let body = self.home(|this| inside(this, label));
        self.builder().emit(StmtKind::While(label, condition, body));
    }

    /// `for hint = from, to do .. end`
    fn count(
        &mut self,
        hint: &'a str,
        from: Expr<'a>,
        to: Expr<'a>,
        inside: impl FnOnce(&mut Self, Expr<'a>, Label),
    ) {
        self.numeric_for(from, to, None, |this, label| {
            let (variable, value) = this.builder().position(hint);
            inside(this, value, label);
            variable
        });
    }

    /// A numeric `for`, whose body is made by a function that yields its variable.
    fn numeric_for(
        &mut self,
        from: Expr<'a>,
        to: Expr<'a>,
        step: Option<Expr<'a>>,
        inside: impl FnOnce(&mut Self, Label) -> &'a Local<'a>,
    ) {
        let label = self.builder().label();
        let (body, variable) = self.home_with(|this| inside(this, label));
        let ir = self.builder();
        ir.emit(StmtKind::Count(ir.arena.alloc(Count { label, variable, from, to, step, body })));
    }

    /// A function that is no part of the user's program.
    fn closure(&mut self, parameters: &[&'a str], inside: impl FnOnce(&mut Self, &[Expr<'a>])) -> Expr<'a> {
        let ir = self.builder();
        let locals: Vec<_> = parameters
            .iter()
            .map(|name| ir.new_local(name, Storage::Temporary, ir.depth + 1, Span::NOWHERE))
            .collect();
        let values: Vec<Expr> = locals.iter().map(|local| ir.leaf(ExprKind::Local(local))).collect();
        let body = self.home(|this| inside(this, &values));
        let ir = self.builder();
        let function =
            Function { name: None, parameters: ir.arena.alloc_slice_copy(&locals), body, span: ir.span };
        ir.node(ExprKind::Function(ir.arena.alloc(function)), Effect::Reads, 1)
    }

    /// The values of `count` operands, right if they are then evaluated in order.
    fn in_order(
        &mut self,
        count: usize,
        mut operand: impl FnMut(&mut Self, usize) -> Expr<'a>,
    ) -> Operands<'a> {
        let (mut values, mut points) = (Operands::new(), SmallVec::<[(usize, Marks); 4]>::new());
        for index in 0..count {
            values.push(operand(self, index));
            let ir = self.builder();
            points.push((ir.out.len(), ir.marks));
        }
        self.builder().save_disturbed(&mut values, &points);
        values
    }
}
