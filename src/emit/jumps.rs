//! Spells each jump as plainly as its place allows, and drops the statements that do nothing.
//!
//! Exits with no code between them are one *landing*, named by the outermost. A jump to the
//! landing that its block falls into is no jump at all; one to the landing of the innermost loop
//! is `break`; one to the end of the function is `return`. The rest stay [`Kind::Jump`].

use super::tree::{Arm, Block, Cost, Exit, Expr, Home, Kind, Label, Loop, NONE, Program, Stmt, VarClass};
use crate::ir::{Binary, Unary};

/// The landing at the end of a function.
const FUNCTION_END: Exit = NONE - 1;
/// How many levels of nesting may be spent on doing without jumps.
const SPARE_LEVELS: usize = 3;

/// Without `has_goto`, `break`s stay jumps too, for the pass that replaces them all.
pub fn settle_jumps(program: &mut Program, has_goto: bool) {
    let exits = program.exits as usize;
    let mut settler = Settler {
        program,
        has_goto,
        landings: vec![NONE; exits],
        is_used: vec![false; exits],
        innermost_loop: NONE,
        spare_levels: SPARE_LEVELS,
        home: 0,
        out: Vec::new(),
        arms: Vec::new(),
    };
    for id in 0..settler.program.funcs.len() {
        let func = settler.program.funcs[id];
        settler.home = func.home;
        settler.program.funcs[id].body = settler.block(func.body, FUNCTION_END);
    }
}

struct Settler<'p, 't> {
    program: &'p mut Program<'t>,
    has_goto: bool,
    /// By exit.
    landings: Vec<Exit>,
    is_used: Vec<bool>,
    innermost_loop: Exit,
    spare_levels: usize,
    home: Home,
    out: Vec<Stmt<'t>>,
    arms: Vec<Arm<'t>>,
}

impl<'t> Settler<'_, 't> {
    /// `end` is the landing that the block falls into, if any.
    fn block(&mut self, block: Block<'t>, end: Exit) -> Block<'t> {
        if block.iter().enumerate().all(|(at, stmt)| self.is_settled(stmt, at + 1 == block.len())) {
            return block;
        }
        let start = self.out.len();
        self.sequence(block, end);
        self.program.block(self.out.drain(start..))
    }

    fn is_settled(&self, stmt: &Stmt, is_last: bool) -> bool {
        match stmt.kind {
            Kind::Assign(target, _) => !self.is_unread(target),
            Kind::Return(values) => !(is_last && values.is_empty()),
            kind => matches!(kind, Kind::AssignAll(..) | Kind::Raw(_) | Kind::Evaluate(Expr::Call(_))),
        }
    }

    fn is_unread(&self, target: Expr) -> bool {
        let Expr::Var(var) = target else { return false };
        let var = self.program.var(var);
        !var.is_read && matches!(var.role, VarClass::Temporary | VarClass::Carrier)
    }

    fn sequence(&mut self, block: Block<'t>, end: Exit) {
        crate::base::with_stack(|| {
            let guard = self.first_guard(block, end);
            for (at, stmt) in block[..guard.unwrap_or(block.len())].iter().enumerate() {
                self.statement(stmt, if at + 1 == block.len() { end } else { NONE });
            }
            if let Some(at) = guard {
                let nested = self.nest(&block[at..]);
                self.spare_levels -= 1;
                self.statement(&nested, end);
                self.spare_levels += 1;
            }
        });
    }

    /// The first guard of the block, if all its guards can be turned into nesting.
    fn first_guard(&self, block: Block<'t>, end: Exit) -> Option<usize> {
        let guards = &block[..block.len().saturating_sub(1)];
        let first = guards.iter().position(|stmt| self.is_guard(stmt, end))?;
        let opens_level = |at: &usize| {
            let follows_guard = *at > first && is_plain_guard(&guards[at - 1]);
            self.is_guard(&guards[*at], end) && !(follows_guard && is_plain_guard(&guards[*at]))
        };
        ((first..guards.len()).filter(opens_level).count() <= self.spare_levels).then_some(first)
    }

    /// Whether this is an `if` with one way on, and a branch that jumps to the block's end.
    fn is_guard(&self, stmt: &Stmt<'t>, end: Exit) -> bool {
        let Kind::If(arms, otherwise) = stmt.kind else { return false };
        let branches = || arms.iter().map(|arm| arm.body).chain([otherwise]);
        let skips = |body: Block| matches!(body, [.., Stmt { kind: Kind::Jump(exit), .. }] if self.landings[*exit as usize] == end);
        end != NONE && branches().any(skips) && branches().filter(|body| !leaves(body)).count() == 1
    }

    /// Moves the statements after a guard into its one branch that goes on.
    fn nest(&self, block: Block<'t>) -> Stmt<'t> {
        let plain = block.iter().take_while(|stmt| is_plain_guard(stmt)).count();
        let (guards, rest) = block.split_at(plain.max(1));
        let extend = |body: Block<'t>| match body {
            [] => rest,
            _ if leaves(body) => body,
            _ => self.program.block([body, rest].concat()),
        };
        let (mut all, mut last) = (Vec::new(), &[][..]);
        for guard in guards {
            if let Kind::If(arms, otherwise) = guard.kind {
                all.extend(arms.iter().map(|arm| Arm { body: extend(arm.body), ..*arm }));
                last = otherwise;
            }
        }
        block[0].with(Kind::If(self.program.arena.alloc_slice_copy(&all), extend(last)))
    }

    fn statement(&mut self, stmt: &Stmt<'t>, end: Exit) {
        match stmt.kind {
            Kind::Assign(target, value) if self.is_unread(target) => self.discard(value, stmt),
            Kind::Evaluate(value) => self.discard(value, stmt),
            Kind::If(arms, otherwise) => self.conditional(stmt, arms, otherwise, end),
            Kind::Loop(each) => self.repeat(stmt, each, end),
            Kind::Labelled(exit, label, body) => {
                let landing = self.open(exit, end);
                let start = self.out.len();
                self.sequence(body, landing);
                self.close(start, exit, label, stmt);
            }
            Kind::Jump(exit) => self.jump(stmt, self.landings[exit as usize], end),
            Kind::Return([]) if end == FUNCTION_END => {}
            _ => self.out.push(stmt.clone()),
        }
    }

    fn open(&mut self, exit: Exit, end: Exit) -> Exit {
        self.landings[exit as usize] = if end == NONE { exit } else { end };
        self.landings[exit as usize]
    }

    fn close(&mut self, start: usize, exit: Exit, label: Label, stmt: &Stmt<'t>) {
        if self.is_used[exit as usize] {
            let body = self.program.block(self.out.drain(start..));
            self.out.push(Stmt::small(Kind::Labelled(exit, label, body), stmt.span));
        }
    }

    fn jump(&mut self, stmt: &Stmt<'t>, landing: Exit, end: Exit) {
        let kind = if landing == end {
            return;
        } else if self.landings.get(self.innermost_loop as usize) == Some(&landing) {
            if self.has_goto { Kind::Break } else { Kind::Jump(self.innermost_loop) }
        } else if landing == FUNCTION_END {
            Kind::Return(&[])
        } else {
            self.is_used[landing as usize] = true;
            Kind::Jump(landing)
        };
        self.out.push(stmt.with(kind));
    }

    fn repeat(&mut self, stmt: &Stmt<'t>, each: &Loop<'t>, end: Exit) {
        self.open(each.exit, end);
        let outer = (self.innermost_loop, self.home, self.spare_levels);
        (self.innermost_loop, self.home, self.spare_levels) = (each.exit, each.home, SPARE_LEVELS);
        let body = self.block(each.body, NONE);
        (self.innermost_loop, self.home, self.spare_levels) = outer;
        self.out.push(stmt.with(Kind::Loop(self.program.arena.alloc(Loop { body, ..*each }))));
        if self.has_goto {
            self.close(self.out.len() - 1, each.exit, Label::Done, stmt);
        }
    }

    fn conditional(&mut self, stmt: &Stmt<'t>, arms: &[Arm<'t>], otherwise: Block<'t>, end: Exit) {
        let start = self.arms.len();
        for arm in arms {
            let body = self.block(arm.body, end);
            self.arms.push(Arm { body, ..*arm });
        }
        let mut otherwise = self.block(otherwise, end);
        while let [.., last] = &mut self.arms[start..] {
            if !last.body.is_empty() {
                break;
            } else if !otherwise.is_empty() {
                (last.test, last.body, otherwise) = (self.program.opposite(last.test), otherwise, &[]);
            } else {
                let effect = Stmt::new(Kind::Evaluate(last.test), last.span, last.cost);
                self.arms.pop();
                otherwise = self.block(self.program.block([effect]), NONE);
            }
        }
        if self.arms.len() == start {
            return self.out.extend_from_slice(otherwise);
        }
        if let [Stmt { kind: Kind::If(more, last), .. }] = otherwise {
            self.arms.extend_from_slice(more);
            otherwise = last;
        }
        let arms = self.program.arena.alloc_slice_fill_iter(self.arms.drain(start..));
        self.out.push(stmt.with(Kind::If(arms, otherwise)));
    }

    /// Evaluates for the effect alone.
    fn discard(&mut self, value: Expr<'t>, stmt: &Stmt<'t>) {
        match value {
            _ if stmt.cost.is_harmless || value.is_literal() => {}
            Expr::Var(_) | Expr::Runtime(_) | Expr::Function(_) => {}
            Expr::Call(_) => self.out.push(stmt.with(Kind::Evaluate(value))),
            Expr::First(inner) | Expr::Unary(Unary::Not, inner) => self.discard(*inner, stmt),
            Expr::Binary(operator @ (Binary::And | Binary::Or), &[left, right]) => {
                let test = if operator == Binary::And { left } else { self.program.opposite(left) };
                let body = self.program.block([stmt.with(Kind::Evaluate(right))]);
                self.conditional(stmt, &[Arm { test, body, span: stmt.span, cost: stmt.cost }], &[], NONE);
            }
            _ => {
                let unused = Expr::Var(self.program.add_temporary("_", self.home));
                let cost = Cost { registers: stmt.cost.registers.saturating_add(2), ..stmt.cost };
                self.out.push(Stmt::new(Kind::Assign(unused, value), stmt.span, cost));
            }
        }
    }
}

/// Whether the block ends in a jump or a return.
fn leaves(block: Block) -> bool {
    matches!(block, [.., Stmt { kind: Kind::Jump(_) | Kind::Return(_), .. }])
}

/// Whether this is an `if` that goes on only when no test holds, so that what follows is its `else`.
fn is_plain_guard(stmt: &Stmt) -> bool {
    matches!(stmt.kind, Kind::If(arms, []) if arms.iter().all(|arm| leaves(arm.body)))
}
