//! A loop that does nothing with a block but append to it counts the elements, and does not measure it.
//!
//! ```text
//! squares: []
//! loop [from 1 to 9 do [append squares it * it]]
//! ```
//!
//! has the body
//!
//! ```lua
//! squares[#squares + 1] = it * it  -- before
//!
//! squares_count = squares_count + 1  -- after
//! squares[squares_count] = it * it
//! ```
//!
//! The block must be a literal that nothing has read yet, so that no other name can reach it. Its
//! assignment must run before the loop each time, so that the length at the start is the literal's.

use super::walk::{Analysis, Event, Site};
use super::{Knowledge, Plan};
use crate::language::Builtin;
use crate::syntax::Datum;
use crate::tree::{Expr, Gather, Kind, Loop, Role, Variable};

/// No more blocks than this are watched at once, since each is looked for in every loop.
const MOST_WATCHED: usize = 4;

#[derive(Default)]
pub struct AppendCounts<'a> {
    unread: Vec<Unread<'a>>,
}

struct Unread<'a> {
    variable: Variable<'a>,
    length: usize,
    /// As in the [`Site`] of its assignment.
    repeats: u32,
    sequences: u32,
}

impl<'a> Analysis<'a> for AppendCounts<'a> {
    fn see(&mut self, event: Event<'a>, site: Site, plan: &mut Plan<'a>) {
        match event {
            Event::Assigned(variable, value)
                if let Kind::Literal(literal) = value.kind
                    && let Datum::Block(values) = literal.datum
                    && site.is_statement
                    && variable.role == Role::Word
                    && variable.is_fresh() =>
            {
                if self.unread.len() == MOST_WATCHED {
                    self.unread.remove(0);
                }
                self.unread.push(Unread {
                    variable,
                    length: values.len(),
                    repeats: site.repeats,
                    sequences: site.sequences,
                });
            }
            Event::Read(variable) => self.unread.retain(|block| block.variable.id != variable.id),
            Event::EndOfSequence => self.unread.retain(|block| block.sequences < site.sequences),
            Event::Loop(looped) => self.unread.retain(|block| {
                // An `append` may be inside a `try`, so nothing may be assumed that holds only without checks.
                let mut search = Search { variable: block.variable, known: site.known.checked(), appends: 0 };
                let is_counted =
                    block.repeats == site.repeats && search.loop_only_appends(looped) && search.appends > 0;
                if is_counted {
                    plan.counted.entry(looped).or_default().push((block.variable, block.length));
                }
                !is_counted
            }),
            _ => {}
        }
    }
}

/// Looks through a loop for the reads of one variable.
struct Search<'p, 'f, 'a> {
    variable: Variable<'a>,
    known: Knowledge<'p, 'f>,
    appends: usize,
}

/// What becomes of an expression's value. That of an `append` is the block itself.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Fate {
    Used,
    Discarded,
}

impl<'a> Search<'_, '_, 'a> {
    fn loop_only_appends(&mut self, looped: &Loop<'a>) -> bool {
        let mut only = true;
        looped.children(&mut |child| {
            let is_discarded = matches!(looped.gather, Gather::Nothing)
                && looped.body.is_some_and(|body| std::ptr::eq(body, child));
            only = only && self.only_appends(child, if is_discarded { Fate::Discarded } else { Fate::Used });
        });
        only
    }

    fn is_the_block(&self, expr: Expr) -> bool {
        matches!(expr.kind, Kind::Read(read) if read.id == self.variable.id)
    }

    fn only_appends(&mut self, expr: Expr<'a>, fate: Fate) -> bool {
        crate::base::with_stack(|| match expr.kind {
            Kind::Read(_) => !self.is_the_block(expr),
            Kind::Builtin(call)
                if fate == Fate::Discarded
                    && call.builtin == Builtin::Append
                    && self.is_the_block(call.arguments[0])
                    && self.known.appends_one(call) =>
            {
                self.appends += 1;
                self.only_appends(call.arguments[1], Fate::Used)
            }
            Kind::Loop(looped) => self.loop_only_appends(looped),
            _ => {
                let mut only = true;
                expr.children(&mut |child| {
                    let fate = match expr.kind {
                        Kind::Sequence([.., last]) if !std::ptr::eq(*last, child) => Fate::Discarded,
                        Kind::Sequence(_) => fate,
                        Kind::If(condition, ..) if !std::ptr::eq(condition, child) => fate,
                        _ => Fate::Used,
                    };
                    only = only && self.only_appends(child, fate);
                });
                only
            }
        })
    }
}
