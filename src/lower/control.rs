//! Conditionals, `and`, `or`, `all?` and `any?`.

use super::operators::unwrapped;
use super::{Dest, Lowerer, Lua};
use crate::base::kinds;
use crate::ir::{self, Effect, StmtKind};
use crate::prelude::Piece;
use crate::tree::{Expr, Kind};

/// The most conditions joined in one Lua expression.
const LONGEST_CHAIN: u16 = 30;
/// Lua reads fewer levels of blocks than Kintsugi allows, so past this depth conditionals stop nesting.
const DEEPEST_NESTING: u32 = 100;
/// Each level copies those inside it. Only branches without brackets go deeper, and the emitter refuses them.
const DEEPEST_FLATTENED: u32 = 1000;
const BRANCH_FLAG: &str = "in-branch";

impl<'a> Lowerer<'a, '_> {
    pub(super) fn conditional(
        &mut self,
        condition: Expr<'a>,
        then: Option<Expr<'a>>,
        otherwise: Option<Expr<'a>>,
        dest: Dest<'a>,
    ) {
        let test = self.condition(condition);
        let side = |this: &mut Self, branch: Option<Expr<'a>>| {
            this.block(|this| match branch {
                Some(branch) => this.lower(branch, dest),
                None => this.deliver(this.nil(), dest),
            })
        };
        let (taken, open_blocks) = (side(self, then), self.open_blocks);
        // An `elseif` is no deeper than its `if`.
        self.open_blocks -=
            u32::from(then.is_some() && otherwise.is_some_and(|branch| self.is_conditional(branch)));
        let skipped = side(self, otherwise);
        self.open_blocks = open_blocks;
        if (DEEPEST_NESTING + 1..DEEPEST_FLATTENED).contains(&self.open_blocks) {
            return self.side_by_side(test, [taken, skipped]);
        }
        if then.is_none() {
            return self.emit(StmtKind::If(self.unless(test), skipped, taken));
        }
        self.emit(StmtKind::If(test, taken, skipped));
    }

    fn is_conditional(&self, branch: Expr<'a>) -> bool {
        let branch = unwrapped(branch);
        self.unchecked_branch(branch)
            .map_or(matches!(branch.kind, Kind::If(..)), |value| self.is_conditional(value))
    }

    /// The value of a branch written as one expression, if it cannot be a block and so needs no check.
    pub(super) fn unchecked_branch(&self, expr: Expr<'a>) -> Option<Expr<'a>> {
        match expr.kind {
            Kind::Runtime(Piece::BRANCH_VALUE, &[value]) if !self.kinds(value).meets(kinds::BLOCK) => {
                Some(value)
            }
            _ => None,
        }
    }

    /// A conditional as a flag for each branch, and then its statements, each under that flag.
    fn side_by_side(&mut self, test: Lua<'a>, branches: [ir::Block<'a>; 2]) {
        let flags = branches.map(|branch| (!branch.is_empty()).then(|| self.temporary(BRANCH_FLAG)));
        let [taken, skipped] = flags.map(|flag| {
            self.block(|this| flag.into_iter().for_each(|flag| this.assign(flag, this.bool(true))))
        });
        self.emit(StmtKind::If(test, taken, skipped));
        // A flag from further in is only ever set under this one.
        let is_flagged = |statement: &ir::Stmt| matches!(statement.kind, StmtKind::If(ir::ExprNode { kind: ir::ExprKind::Local(flag), .. }, ..) if flag.name == BRANCH_FLAG && flag.role == ir::Storage::Temporary);
        for (branch, flag) in branches.into_iter().zip(flags) {
            for run in branch.chunk_by(|a, b| is_flagged(a) == is_flagged(b)) {
                match flag.filter(|_| !is_flagged(&run[0])) {
                    Some(flag) => self.emit(StmtKind::If(flag, run, &[])),
                    None => self.out.extend(run),
                }
            }
        }
    }

    pub(super) fn conditional_value(
        &mut self,
        condition: Expr<'a>,
        then: Option<Expr<'a>>,
        otherwise: Option<Expr<'a>>,
    ) -> Lua<'a> {
        let is_light = |branch: Option<Expr>| branch.is_none_or(is_light);
        if !is_light(then) || !is_light(otherwise) {
            let result = self.temporary("result");
            self.conditional(condition, then, otherwise, Dest::Assign(result));
            return result;
        }
        let test = self.condition(condition);
        let [(first, taken), (second, skipped)] = [then, otherwise]
            .map(|branch| self.block_with(|this| branch.map_or(this.nil(), |branch| this.value(branch))));
        let is_truthy = |branch: Option<Expr>| {
            branch.is_some_and(|branch| !self.kinds(branch).meets(kinds::FALSY | kinds::FOREIGN))
        };
        if first.is_empty() && second.is_empty() && is_truthy(then) {
            return self.or(self.and(test, taken), skipped);
        }
        if first.is_empty() && second.is_empty() && is_truthy(otherwise) {
            return self.or(self.and(self.unless(test), skipped), taken);
        }
        let result = self.temporary("result");
        let [then, otherwise] = [(first, taken), (second, skipped)].map(|(block, value)| {
            self.block(|this| {
                this.out.extend(block);
                this.assign(result, value);
            })
        });
        self.emit(StmtKind::If(test, then, otherwise));
        result
    }

    /// `and` and `or`, whose right side is evaluated whatever the left gives.
    pub(super) fn eager_logic(&mut self, is_and: bool, left: Expr<'a>, right: Expr<'a>) -> Lua<'a> {
        let mut values = self.operands(&[left, right]);
        if values[1].effect >= Effect::Raises {
            self.all_simple(&mut values);
        }
        if is_and { self.and(values[0], values[1]) } else { self.or(values[0], values[1]) }
    }

    pub(super) fn logic_value(&mut self, is_all: bool, items: &'a [Expr<'a>]) -> Lua<'a> {
        let condition = self.short_circuit(is_all, items.len(), &mut |this, index| this.value(items[index]));
        if items.iter().all(|item| self.is(item, kinds::LOGIC)) {
            condition
        } else {
            self.unary(ir::Unary::Not, self.not(condition))
        }
    }

    /// Joins conditions with `and` or `or`, running the statements of each only if it is reached.
    pub(super) fn short_circuit(
        &mut self,
        is_all: bool,
        count: usize,
        part: &mut dyn FnMut(&mut Self, usize) -> Lua<'a>,
    ) -> Lua<'a> {
        let mut runs: Vec<(ir::Block, Lua)> = Vec::new();
        for index in 0..count {
            let (block, condition) = self.block_with(|this| part(this, index));
            match runs.last_mut() {
                Some((_, joined)) if block.is_empty() && joined.depth < LONGEST_CHAIN => {
                    *joined = if is_all { self.and(joined, condition) } else { self.or(joined, condition) };
                }
                _ => runs.push((block, condition)),
            }
        }
        let Some((&(block, first), later)) = runs.split_first() else { return self.bool(is_all) };
        self.out.extend(block);
        if later.is_empty() {
            return first;
        }
        let result = self.hold("holds", first);
        for &(block, condition) in later {
            self.when(if is_all { result } else { self.not(result) }, |this| {
                this.out.extend(block);
                this.assign(result, condition);
            });
        }
        result
    }
}

/// Whether a branch reads well inside `a and b or c`.
fn is_light(branch: Expr) -> bool {
    match branch.kind {
        Kind::Sequence([only]) | Kind::Runtime(Piece::BRANCH_VALUE, [only]) => is_light(only),
        Kind::Sequence([_, _, ..])
        | Kind::If(..)
        | Kind::Match(..)
        | Kind::Loop(_)
        | Kind::Function(_)
        | Kind::Assign(..) => false,
        _ => true,
    }
}
