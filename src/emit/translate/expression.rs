//! Copies expressions, counting their weight and the registers Lua needs for them.
//!
//! `base` is the number of registers that the enclosing expressions hold meanwhile.

use super::Translator;
use super::raw::RAW_REGISTERS;
use crate::emit::tree::{Call, Expr, Func, NONE, VarClass, VarId, descend};
use crate::ir::{self, Binary, ExprKind, Unary};

use std::mem::{replace, take};

/// The most operands joined in one run of `..`, each of which takes a register.
const LONGEST_JOIN: usize = 24;

impl<'t, 'a> Translator<'t, 'a> {
    pub(super) fn expr(&mut self, value: ir::Expr<'a>, base: u32) -> Expr<'t> {
        let value = self.needs.settled(value);
        self.weight += 1;
        self.registers = self.registers.max(base + 2);
        match &value.kind {
            ExprKind::Nil => Expr::Nil,
            ExprKind::Bool(truth) => Expr::Bool(*truth),
            ExprKind::Integer(number) => self.integer(*number),
            ExprKind::Float(number) => self.float(*number),
            ExprKind::String(bytes) => Expr::String(bytes),
            ExprKind::Local(local) => Expr::Var(self.read(local)),
            ExprKind::Shared(shared) => self.shared(shared, base),
            ExprKind::Global(name) => Expr::Var(self.foreign(name, VarClass::Global)),
            ExprKind::Runtime(piece) => Expr::Runtime(*piece),
            _ => descend(u32::from(value.depth), || self.within_limits(value, base)),
        }
    }

    pub(super) fn compound(&mut self, value: ir::Expr<'a>, base: u32) -> Expr<'t> {
        let arena = self.program.arena;
        match value.kind {
            ExprKind::Raw(text, pinned) => {
                self.registers = self.registers.max(base + RAW_REGISTERS);
                Expr::Raw(self.raw_value(text, pinned))
            }
            ExprKind::Index(table, key) => {
                Expr::Index(arena.alloc([self.expr(table, base), self.expr(key, base + 1)]))
            }
            ExprKind::Call(call) => {
                let callee = self.expr(call.callee, base);
                let arguments = self.values(call.arguments, base + 3);
                Expr::Call(arena.alloc(Call { callee, method: call.method, arguments, span: call.span }))
            }
            ExprKind::First(inner) => match self.expr(inner, base) {
                several @ (Expr::Call(_) | Expr::Raw(_)) => Expr::First(arena.alloc(several)),
                one => one,
            },
            ExprKind::Unary(operator, operand) => match (operator, self.expr(operand, base)) {
                (Unary::Not, operand) => self.program.not(operand),
                (_, operand) => Expr::Unary(operator, arena.alloc(operand)),
            },
            ExprKind::Binary(Binary::Concat, ..) => {
                let start = self.operands.len();
                self.join(value, base, start, 0);
                let operands = self.operands.drain(start..).rev();
                let joined = operands.reduce(|right, left| self.program.binary(Binary::Concat, left, right));
                joined.unwrap_or(Expr::Nil)
            }
            ExprKind::Binary(operator, left, right) => {
                Expr::Binary(operator, arena.alloc([self.expr(left, base), self.expr(right, base + 1)]))
            }
            ExprKind::List(items) => self.list(items, base),
            ExprKind::Table(entries) => self.table(entries, base),
            ExprKind::Function(function) => self.function(function),
            _ => self.expr(value, base),
        }
    }

    /// Gathers the operands of nested `..`, since Lua joins a run of them in one step.
    fn join(&mut self, value: ir::Expr<'a>, base: u32, start: usize, waiting: usize) {
        let count = self.operands.len() - start;
        match self.needs.settled(value).kind {
            ExprKind::Binary(Binary::Concat, left, right) if count + waiting + 2 <= LONGEST_JOIN => {
                self.join(left, base, start, waiting + 1);
                self.join(right, base, start, waiting);
            }
            _ => {
                let operand = self.expr(value, base + count as u32);
                self.operands.push(operand);
            }
        }
    }

    /// Lua reads the least integer's digits as a float, before it sees the sign.
    fn integer(&self, number: i64) -> Expr<'t> {
        if Some(number) == self.target.lua().least_integer() {
            return self.program.binary(Binary::Subtract, Expr::Integer(number + 1), Expr::Integer(1));
        }
        Expr::Integer(number)
    }

    fn float(&self, number: f64) -> Expr<'t> {
        if number.is_finite() {
            return Expr::Float(number);
        }
        let dividend = if number.is_nan() { 0 } else { number.signum() as i64 };
        self.program.binary(Binary::Divide, Expr::Integer(dividend), Expr::Integer(0))
    }

    pub(super) fn read(&mut self, local: &'a ir::Local<'a>) -> VarId {
        let var = match self.locals[local.id as usize].constant {
            NONE => self.variable(local),
            constant => constant,
        };
        self.program.var_mut(var).is_read = true;
        var
    }

    fn shared(&mut self, shared: &'a ir::Shared<'a>, base: u32) -> Expr<'t> {
        let id = shared.id as usize;
        if self.shared.len() <= id {
            self.shared.resize(id + 1, (NONE, 0));
        }
        if self.shared[id].0 == NONE {
            let (funcs, outer) = (self.program.funcs.len(), take(&mut self.registers));
            let value = self.expr(shared.value, 0);
            let registers = replace(&mut self.registers, outer);
            if self.program.funcs.len() > funcs {
                // A function has a place in the tree, so it cannot be printed in several.
                self.registers = self.registers.max(base + registers);
                return value;
            }
            let role = VarClass::Shared(self.program.shared.len() as u32);
            self.program.shared.push(value);
            self.shared[id] = (self.program.add_var(shared.name, role, 0), registers);
        }
        let (var, registers) = self.shared[id];
        self.registers = self.registers.max(base + registers);
        self.weight += 1;
        Expr::Var(var)
    }

    fn function(&mut self, function: &'a ir::Function<'a>) -> Expr<'t> {
        let outer = (take(&mut self.weight), take(&mut self.registers), take(&mut self.function_weight));
        let labels = take(&mut self.labels);
        let (home, all) = self.open_home(function.parameters);
        let start = self.statements.len();
        let parameters = self.receive(all, function.span);
        self.scope(|this| this.sequence(function.body));
        self.close_home(function.parameters);
        let func = Func {
            name: function.name,
            parameters,
            is_variadic: parameters.len() < all.len(),
            home,
            body: self.finish_block(start),
            weight: self.function_weight,
        };
        self.labels = labels;
        (self.weight, self.registers, self.function_weight) = outer;
        self.program.add_func(func)
    }
}
