//! Lists of values, and what becomes of those too long for Lua's registers or constants.
//!
//! The way out is always a table, or a function called on the spot, which starts afresh on both.

use super::{Translator, constant};
use crate::base::source::Span;
use crate::emit::limits::beyond_lua;
use crate::emit::tree::{Cost, Expr, Kind, Loop, LoopForm, Stmt, VarClass, VarId};
use crate::ir::{self, Binary};
use std::mem::replace;

/// Lua 5.4 holds this many items of a list in registers before it stores them.
const ITEMS_PER_FLUSH: u32 = 50;
/// Each target of an assignment is a level of nesting to Lua's parser.
const MOST_TARGETS: usize = 24;
/// The most values that LuaJIT's `unpack` yields.
const MOST_UNPACKED: usize = 7900;

impl<'t, 'a> Translator<'t, 'a> {
    /// Copies an expression that has parts, into a function of its own if it needs one.
    pub(super) fn within_limits(&mut self, value: ir::Expr<'a>, base: u32) -> Expr<'t> {
        let (weight, registers) = (self.weight, self.registers);
        let is_crowded = base > self.limits.held_registers;
        let translated = self.compound(value, if is_crowded { 0 } else { base });
        if !is_crowded && self.weight - weight <= self.limits.expression_weight {
            return translated;
        }
        let apart = self.apart(translated);
        (self.weight, self.registers) = (weight + 2, registers.max(base + 3));
        apart
    }

    fn apart(&mut self, value: Expr<'t>) -> Expr<'t> {
        let body = [self.part_statement(Kind::Return(self.program.exprs(&[value])))];
        let home = self.program.add_home();
        self.program.run_apart(home, self.program.block(body))
    }

    /// A statement made of part of the one in hand.
    fn part_statement(&self, kind: Kind<'t>) -> Stmt<'t> {
        let registers = u8::try_from(self.registers + 4).unwrap_or(u8::MAX);
        Stmt::new(kind, self.span, Cost { registers, ..Cost::SMALL })
    }

    /// Arguments or results.
    pub(super) fn values(&mut self, values: &[ir::Expr<'a>], base: u32) -> &'t [Expr<'t>] {
        if values.len() <= self.limits.arguments {
            let arena = self.program.arena;
            return arena.alloc_slice_fill_with(values.len(), |at| self.expr(values[at], base + at as u32));
        }
        if values.len() > MOST_UNPACKED {
            let message = format!("Lua cannot pass {} values at once", values.len());
            self.fail(beyond_lua(self.span, message).help("pass them in one block"));
        }
        let all = self.list(values, base + 3);
        let unpack = if self.target.lua().has_old_library {
            Expr::Var(self.foreign("unpack", VarClass::Global))
        } else {
            const UNPACK: &[u8] = b"unpack";
            let table = Expr::Var(self.foreign("table", VarClass::Global));
            self.program.index(table, Expr::String(&UNPACK))
        };
        let call = self.program.call(unpack, &[all, Expr::Integer(1), Expr::Integer(values.len() as i64)]);
        self.program.exprs(&[call])
    }

    /// Yields the parameters to declare, and assigns the others from `...`.
    pub(super) fn receive(&mut self, parameters: &'t [VarId], span: Span) -> &'t [VarId] {
        let (declared, others) = parameters.split_at(parameters.len().min(self.limits.arguments));
        if !others.is_empty() {
            let rest = self.hold("rest", self.program.list(&[Expr::Varargs]), span);
            for (position, &var) in (1..).zip(others) {
                let value = self.program.index(rest, Expr::Integer(position));
                (self.weight, self.registers) = (4, 4);
                self.push(Kind::Assign(Expr::Var(var), value), span, true);
            }
        }
        declared
    }

    fn hold(&mut self, name: &'static str, value: Expr<'t>, span: Span) -> Expr<'t> {
        let var = Expr::Var(self.program.add_temporary(name, self.home()));
        self.registers += 4;
        self.push(Kind::Assign(var, value), span, false);
        var
    }

    pub(super) fn assign_all(&mut self, targets: &[ir::Expr<'a>], values: &[ir::Expr<'a>], span: Span) {
        let arena = self.program.arena;
        if targets.is_empty() {
            values.iter().for_each(|value| self.evaluate(value, span));
        } else if targets.len() <= MOST_TARGETS && targets.iter().all(|target| constant(target).is_none()) {
            let targets =
                arena.alloc_slice_fill_with(targets.len(), |at| self.target(targets[at], 2 * at as u32));
            let held = 2 * targets.len() as u32;
            let values = if values.is_empty() { &[Expr::Nil] } else { self.values(values, held) };
            self.registers = self.registers.max(held + targets.len() as u32 + 2);
            self.push(Kind::AssignAll(targets, values), span, false);
        } else {
            let all = self.list(values, 2);
            let all = self.hold("values", all, span);
            for (position, target) in (1..).zip(targets) {
                (self.weight, self.registers) = (3, 6);
                self.assign(target, self.program.index(all, Expr::Integer(position)), true, span);
            }
        }
    }

    pub(super) fn list(&mut self, items: &[ir::Expr<'a>], base: u32) -> Expr<'t> {
        let pending = if self.target.lua().batches_list_items { ITEMS_PER_FLUSH } else { 1 };
        let weight = self.weight;
        let (items, parts) =
            self.in_parts(items.len(), 1, |this, at| this.expr(items[at], base + 2 + at as u32 % pending));
        let is_data = items.iter().all(|item| item.is_literal());
        if is_data {
            // It is one constant to LuaJIT, and one instruction an item to Lua 5.4.
            self.weight = weight
                + if self.target.lua().batches_list_items { items.len().div_ceil(3) as u32 } else { 0 };
        }
        if is_data || parts.is_empty() {
            return Expr::List(self.program.arena.alloc(items));
        }
        // An item's place in its run, and so its register, is not the one it was counted at.
        let registers = self.registers;
        self.registers += pending;
        let home = self.program.add_home();
        let [whole, part] = ["items", "part"].map(|name| Expr::Var(self.program.add_temporary(name, home)));
        let mut body = vec![Stmt::small(Kind::Assign(whole, self.program.list(&[])), self.span)];
        for range in parts {
            let some = self.apart(self.program.list(&items[range.clone()]));
            body.push(Stmt::small(Kind::Assign(part, some), self.span));
            body.push(self.copy_loop(part, range.len(), whole, range.start));
        }
        body.push(Stmt::small(Kind::Return(self.program.exprs(&[whole])), self.span));
        (self.weight, self.registers) = (weight + 2, registers);
        self.program.run_apart(home, self.program.block(body))
    }

    /// `for i = 1, count do to[offset + i] = from[i] end`
    fn copy_loop(&mut self, from: Expr<'t>, count: usize, to: Expr<'t>, offset: usize) -> Stmt<'t> {
        let (home, exit) = (self.program.add_home(), self.program.add_exit());
        let counter = self.program.add_temporary("i", home);
        let program = &self.program;
        let position = program.binary(Binary::Add, Expr::Integer(offset as i64), Expr::Var(counter));
        let copy = Kind::Assign(program.index(to, position), program.index(from, Expr::Var(counter)));
        let each = Loop {
            form: LoopForm::Count,
            variables: program.arena.alloc([counter]),
            head: program.exprs(&[Expr::Integer(1), Expr::Integer(count as i64)]),
            exit,
            home,
            body: program.block([Stmt::small(copy, self.span)]),
        };
        Stmt::small(Kind::Loop(program.arena.alloc(each)), self.span)
    }

    pub(super) fn table(&mut self, entries: &[(ir::Expr<'a>, ir::Expr<'a>)], base: u32) -> Expr<'t> {
        let weight = self.weight;
        let (items, parts) = self.in_parts(2 * entries.len(), 2, |this, at| {
            let (key, value) = entries[at / 2];
            this.expr(if at % 2 == 0 { key } else { value }, base + 2)
        });
        if parts.is_empty() || items.iter().all(|item| item.is_literal()) {
            return Expr::Table(self.program.arena.alloc(items));
        }
        let home = self.program.add_home();
        let whole = Expr::Var(self.program.add_temporary("fields", home));
        let mut body = vec![Stmt::small(Kind::Assign(whole, self.program.list(&[])), self.span)];
        for range in parts {
            let store = |entry: &[Expr<'t>]| Kind::Assign(self.program.index(whole, entry[0]), entry[1]);
            let stores =
                self.program.block(items[range].chunks(2).map(|entry| self.part_statement(store(entry))));
            let part_home = self.program.add_home();
            body.push(Stmt::small(Kind::Evaluate(self.program.run_apart(part_home, stores)), self.span));
        }
        body.push(Stmt::small(Kind::Return(self.program.exprs(&[whole])), self.span));
        self.weight = weight + 2;
        self.program.run_apart(home, self.program.block(body))
    }

    /// Copies the items of a literal. If they are too heavy for one function, also cuts them into
    /// runs that are not, at multiples of `step`.
    fn in_parts(
        &mut self,
        count: usize,
        step: usize,
        mut item: impl FnMut(&mut Self, usize) -> Expr<'t>,
    ) -> (&'t [Expr<'t>], Vec<std::ops::Range<usize>>) {
        let mut parts = Vec::new();
        let (mut start, mut weight) = (0, self.weight);
        let items = self.program.arena.alloc_slice_fill_with(count, |at| {
            if at % step == 0 && self.weight - weight > self.limits.expression_weight {
                parts.push(replace(&mut start, at)..at);
                weight = self.weight;
            }
            item(self, at)
        });
        if !parts.is_empty() {
            parts.push(start..count);
        }
        (items, parts)
    }
}
