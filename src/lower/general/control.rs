//! Conditionals, `and`, `or`, `all?` and `any?`.

use crate::base::kinds;
use crate::ir::{self, Effect, Nest, StmtKind};
use crate::lower::{Dest, Lowerer};
use crate::prelude::Piece;
use crate::tree::{Expr, Kind};

/// The most conditions joined in one Lua expression.
const LONGEST_CHAIN: u16 = 30;

/// Lua reads fewer levels of blocks than Kintsugi allows, so past this depth conditionals stop nesting.
const DEEPEST_NESTING: u32 = 100;

/// Flattening a conditional copies all those inside it, so it stops here. Only branches written without
/// brackets can nest deeper, and the emitter refuses them.
const DEEPEST_FLATTENED: u32 = 1000;

const BRANCH_FLAG: &str = "in-branch";

/// How conditions are joined: by `and`, or by `or`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Junction {
    All,
    Any,
}

impl<'a> Lowerer<'a, '_> {
    pub fn conditional(
        &mut self,
        condition: Expr<'a>,
        then: Option<Expr<'a>>,
        otherwise: Option<Expr<'a>>,
        dest: Dest<'a>,
    ) {
        let test = self.condition(condition);
        let side = |this: &mut Self, branch: Option<Expr<'a>>| match branch {
            Some(branch) => this.lower(branch, dest),
            None => this.deliver(this.ir.nil(), dest),
        };
        let taken = self.block(|this| side(this, then));
        let is_else_if = then.is_some() && otherwise.is_some_and(|branch| self.is_conditional(branch));
        let skipped = if is_else_if {
            self.level_block(|this| side(this, otherwise)).0
        } else {
            self.block(|this| side(this, otherwise))
        };
        if (DEEPEST_NESTING + 1..DEEPEST_FLATTENED).contains(&self.ir.open_blocks()) {
            return self.side_by_side(test, [taken, skipped]);
        }
        if then.is_none() {
            return self.ir.emit(StmtKind::If(self.ir.unless(test), skipped, taken));
        }
        self.ir.emit(StmtKind::If(test, taken, skipped));
    }

    fn is_conditional(&self, branch: Expr<'a>) -> bool {
        let branch = branch.unwrapped();
        self.unchecked_branch(branch)
            .map_or(matches!(branch.kind, Kind::If(..)), |value| self.is_conditional(value))
    }

    /// The value of a branch written as one expression, if it cannot be a block and so needs no check.
    pub fn unchecked_branch(&self, expr: Expr<'a>) -> Option<Expr<'a>> {
        match expr.kind {
            Kind::Runtime(Piece::BRANCH_VALUE, &[value]) if !self.kinds(value).meets(kinds::BLOCK) => {
                Some(value)
            }
            _ => None,
        }
    }

    /// A conditional as a flag for each branch, and then its statements, each under that flag.
    fn side_by_side(&mut self, test: ir::Expr<'a>, branches: [ir::Block<'a>; 2]) {
        let flags = branches.map(|branch| (!branch.is_empty()).then(|| self.ir.temporary(BRANCH_FLAG)));
        let [taken, skipped] = flags.map(|flag| {
            self.block(|this| {
                if let Some(flag) = flag {
                    this.ir.assign(flag, this.ir.bool(true));
                }
            })
        });
        self.ir.emit(StmtKind::If(test, taken, skipped));
        // A flag from further in is only ever set under this one.
        let is_flagged = |statement: &ir::Stmt| matches!(statement.kind, StmtKind::If(ir::ExprNode { kind: ir::ExprKind::Local(flag), .. }, ..) if flag.name == BRANCH_FLAG && flag.role == ir::Storage::Temporary);
        for (branch, flag) in branches.into_iter().zip(flags) {
            for run in branch.chunk_by(|a, b| is_flagged(a) == is_flagged(b)) {
                match flag.filter(|_| !is_flagged(&run[0])) {
                    Some(flag) => self.ir.emit(StmtKind::If(flag, run, &[])),
                    None => self.ir.splice(run),
                }
            }
        }
    }

    pub fn conditional_value(
        &mut self,
        condition: Expr<'a>,
        then: Option<Expr<'a>>,
        otherwise: Option<Expr<'a>>,
    ) -> ir::Expr<'a> {
        let is_light = |branch: Option<Expr>| branch.is_none_or(is_light);
        if !is_light(then) || !is_light(otherwise) {
            let result = self.ir.temporary("result");
            self.conditional(condition, then, otherwise, Dest::Assign(result));
            return result;
        }
        let test = self.condition(condition);
        let [(first, taken), (second, skipped)] = [then, otherwise]
            .map(|branch| self.block_with(|this| branch.map_or(this.ir.nil(), |branch| this.value(branch))));
        let is_truthy = |branch: Option<Expr>| {
            branch.is_some_and(|branch| !self.kinds(branch).meets(kinds::FALSY | kinds::FOREIGN))
        };
        if first.is_empty() && second.is_empty() && is_truthy(then) {
            return self.ir.or(self.ir.and(test, taken), skipped);
        }
        if first.is_empty() && second.is_empty() && is_truthy(otherwise) {
            return self.ir.or(self.ir.and(self.ir.unless(test), skipped), taken);
        }
        let result = self.ir.temporary("result");
        let [then, otherwise] = [(first, taken), (second, skipped)].map(|(block, value)| {
            self.block(|this| {
                this.ir.splice(block);
                this.ir.assign(result, value);
            })
        });
        self.ir.emit(StmtKind::If(test, then, otherwise));
        result
    }

    /// `and` and `or`, whose right side is evaluated whatever the left gives.
    pub fn eager_logic(&mut self, junction: Junction, left: Expr<'a>, right: Expr<'a>) -> ir::Expr<'a> {
        let mut values = self.operands(&[left, right]);
        if values[1].effect >= Effect::Raises {
            self.ir.all_simple(&mut values);
        }
        if junction == Junction::All {
            self.ir.and(values[0], values[1])
        } else {
            self.ir.or(values[0], values[1])
        }
    }

    pub fn logic_value(&mut self, junction: Junction, items: &'a [Expr<'a>]) -> ir::Expr<'a> {
        let condition =
            self.short_circuit(junction, items.len(), &mut |this, index| this.value(items[index]));
        if items.iter().all(|item| self.is(item, kinds::LOGIC)) {
            condition
        } else {
            self.ir.unary(ir::Unary::Not, self.ir.not(condition))
        }
    }

    /// Joins conditions with `and` or `or`, running the statements of each only if it is reached.
    pub fn short_circuit(
        &mut self,
        junction: Junction,
        count: usize,
        part: &mut dyn FnMut(&mut Self, usize) -> ir::Expr<'a>,
    ) -> ir::Expr<'a> {
        let is_all = junction == Junction::All;
        let mut runs: Vec<(ir::Block, ir::Expr)> = Vec::new();
        for index in 0..count {
            let (block, condition) = self.block_with(|this| part(this, index));
            match runs.last_mut() {
                Some((_, joined)) if block.is_empty() && joined.depth < LONGEST_CHAIN => {
                    *joined =
                        if is_all { self.ir.and(joined, condition) } else { self.ir.or(joined, condition) };
                }
                _ => runs.push((block, condition)),
            }
        }
        let Some((&(block, first), later)) = runs.split_first() else { return self.ir.bool(is_all) };
        self.ir.splice(block);
        if later.is_empty() {
            return first;
        }
        let result = self.ir.hold("holds", first);
        for &(block, condition) in later {
            self.when(if is_all { result } else { self.ir.not(result) }, |this| {
                this.ir.splice(block);
                this.ir.assign(result, condition);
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
