//! Counting the elements of a block that a loop only appends to, instead of measuring it each time.
//!
//! The block must be a literal that nothing has read yet, so that no other name can reach it.

use crate::ir;
use crate::language::Builtin;
use crate::lower::Lowerer;
use crate::tree::{Expr, Gather, Kind, Loop, Variable};

/// No more blocks than this are watched at once.
const MOST_WATCHED: usize = 4;

#[derive(Default)]
pub struct Growing<'a> {
    /// Each with its length, and the depth at which it was made.
    unread: Vec<(Variable<'a>, usize, u32)>,
    counted: Vec<(u32, ir::Expr<'a>)>,
}

impl<'a> Growing<'a> {
    pub fn made(&mut self, variable: Variable<'a>, length: usize, depth: u32) {
        if self.unread.len() == MOST_WATCHED {
            self.unread.remove(0);
        }
        self.unread.push((variable, length, depth));
    }

    pub fn read(&mut self, variable: Variable) {
        self.unread.retain(|(unread, ..)| unread.id != variable.id);
    }

    pub fn count_of(&self, block: Expr) -> Option<ir::Expr<'a>> {
        let Kind::Read(variable) = block.kind else { return None };
        self.counted.iter().find(|(id, _)| *id == variable.id).map(|(_, count)| *count)
    }
}

impl<'a> Lowerer<'a, '_> {
    /// Lowers a loop with a count for each block that it only appends to.
    pub fn counting<T>(&mut self, looped: &'a Loop<'a>, inside: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.growing.counted.len();
        for (variable, length, depth) in self.growing.unread.clone() {
            let mut appends = 0;
            if depth == self.ir.depth()
                && self.loop_only_appends(looped, variable, &mut appends)
                && appends > 0
            {
                let count = self
                    .ir
                    .counter(self.ir.keep(&format!("{}-count", variable.name)), self.ir.int(length as i64));
                self.growing.counted.push((variable.id, count));
            }
        }
        let result = inside(self);
        self.growing.counted.truncate(outer);
        result
    }

    fn loop_only_appends(&self, looped: &'a Loop<'a>, variable: Variable, appends: &mut usize) -> bool {
        let mut only = true;
        looped.children(&mut |child| {
            let is_discarded = matches!(looped.gather, Gather::Nothing)
                && looped.body.is_some_and(|body| std::ptr::eq(body, child));
            only = only && self.only_appends(child, variable, !is_discarded, appends);
        });
        only
    }

    fn only_appends(&self, expr: Expr<'a>, variable: Variable, is_used: bool, appends: &mut usize) -> bool {
        let is_block = |operand: Expr| matches!(operand.kind, Kind::Read(read) if read.id == variable.id);
        crate::base::with_stack(|| match expr.kind {
            Kind::Read(_) => !is_block(expr),
            Kind::Builtin(call)
                if !is_used
                    && call.builtin == Builtin::Append
                    && is_block(call.arguments[0])
                    && self.appends_one(call) =>
            {
                *appends += 1;
                self.only_appends(call.arguments[1], variable, true, appends)
            }
            Kind::Loop(looped) => self.loop_only_appends(looped, variable, appends),
            _ => {
                let mut only = true;
                expr.children(&mut |child| {
                    let is_used = match expr.kind {
                        Kind::Sequence([.., last]) => is_used && std::ptr::eq(*last, child),
                        Kind::If(condition, ..) => is_used || std::ptr::eq(condition, child),
                        _ => true,
                    };
                    only = only && self.only_appends(child, variable, is_used, appends);
                });
                only
            }
        })
    }
}
