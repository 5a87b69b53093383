//! Keeping evaluation in source order when an operand needs statements of its own.
//!
//! Those statements run before the expression that holds the operands. So an earlier operand is
//! first put in a temporary, unless they cannot affect it and it cannot affect them.

use super::{Builder, Effect, Expr, ExprKind, Stmt, StmtKind, Storage};
use smallvec::SmallVec;

pub type Operands<'a> = SmallVec<[Expr<'a>; 4]>;

/// Counts of the statements emitted so far, by what they can do.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Marks {
    statements: u32,
    raises: u32,
    writes: u32,
    assignments: u32,
}

impl<'a> Builder<'a> {
    pub fn emit(&mut self, kind: StmtKind<'a>) {
        let most = |exprs: &[Expr]| exprs.iter().map(|expr| expr.effect).max().unwrap_or(Effect::Stable);
        let (effect, targets) = match &kind {
            StmtKind::Assign(target, value) => (value.effect, std::slice::from_ref(target)),
            StmtKind::AssignAll(targets, values) => (most(values), *targets),
            StmtKind::Evaluate(value) | StmtKind::If(value, ..) | StmtKind::While(_, value, _) => {
                (value.effect, &[][..])
            }
            StmtKind::Count(count) => (count.from.effect.max(count.to.effect).max(Effect::Raises), &[][..]),
            StmtKind::Labelled(..) => (Effect::Stable, &[][..]),
            StmtKind::Each(each) => (each.iterator.effect, &[][..]),
            StmtKind::Break(_) | StmtKind::Continue(_) => (Effect::Raises, &[][..]),
            StmtKind::Return(values) => (most(values).max(Effect::Raises), &[][..]),
            StmtKind::Raw(..) => (Effect::Writes, &[][..]),
        };
        self.note(effect);
        self.marks.assignments += u32::from(matches!(kind, StmtKind::Raw(_, [_, ..])));
        for target in targets {
            match target.kind {
                ExprKind::Local(local) if local.role == Storage::Temporary => {}
                ExprKind::Local(_) => self.marks.assignments += 1,
                _ => self.marks.writes += 1,
            }
        }
        self.out.push(Stmt { kind, span: self.span });
    }

    /// Counts a statement that is placed by other means than [`Builder::emit`].
    pub fn note(&mut self, effect: Effect) {
        self.marks.statements += 1;
        self.marks.raises += u32::from(effect >= Effect::Raises);
        self.marks.writes += u32::from(effect == Effect::Writes);
    }

    /// Puts in a temporary each operand that the statements of later ones could disturb. Its point is the
    /// length of the output, and the marks, just after the operand was made.
    pub(super) fn save_disturbed(&mut self, values: &mut [Expr<'a>], points: &[(usize, Marks)]) {
        let mut spills = Vec::new();
        for (value, &(at, then)) in values.iter_mut().zip(points).rev() {
            let now = self.marks;
            let is_disturbed = match value.effect {
                Effect::Stable => false,
                Effect::ReadsLocals => now.assignments != then.assignments,
                Effect::Reads => now.assignments != then.assignments || now.writes != then.writes,
                Effect::Raises => Marks { statements: 0, ..now } != Marks { statements: 0, ..then },
                Effect::Writes => now != then,
            };
            if is_disturbed {
                let temporary = self.temporary_for(hint_for(value), value);
                spills.push((at, Stmt { kind: StmtKind::Assign(temporary, value), span: self.span }));
                self.note(value.effect);
                *value = temporary;
            }
        }
        if let Some(&(first, _)) = spills.last() {
            for (statement, at) in self.out.split_off(first).into_iter().zip(first..) {
                while let Some((_, spill)) = spills.pop_if(|(wanted, _)| *wanted == at) {
                    self.out.push(spill);
                }
                self.out.push(statement);
            }
            self.out.extend(spills.into_iter().rev().map(|(_, spill)| spill));
        }
    }

    /// Places statements that were emitted into a block of their own, and counted then.
    pub fn splice(&mut self, block: &[Stmt<'a>]) {
        self.out.extend(block);
    }

    /// The left operand of a Lua operator or index. Lua reads a local there only after it has evaluated
    /// the right one, so a variable that a call there can assign is saved first.
    pub fn before_call(&mut self, earlier: Expr<'a>, later: Expr<'a>) -> Expr<'a> {
        let is_exposed = matches!(earlier.kind, ExprKind::Local(_))
            && earlier.effect == Effect::Reads
            && later.effect == Effect::Writes;
        if is_exposed { self.hold(hint_for(earlier), earlier) } else { earlier }
    }

    /// An expression that can be written more than once, until the next statement of the user's.
    pub fn simple(&mut self, value: Expr<'a>) -> Expr<'a> {
        if value.depth == 0 { value } else { self.hold(hint_for(value), value) }
    }

    /// Makes each of several values [`simple`](Self::simple), keeping the order of their evaluation.
    pub fn all_simple(&mut self, values: &mut [Expr<'a>]) {
        for index in 0..values.len() {
            let is_exposed = values[index].effect == Effect::Reads
                && values[index + 1..].iter().any(|later| later.effect == Effect::Writes);
            values[index] = if is_exposed { self.stable(values[index]) } else { self.simple(values[index]) };
        }
    }

    /// Lets a table and a key be written twice, leaving in place what is as cheap to read again as to keep.
    pub fn repeatable(&mut self, values: &mut [Expr<'a>]) {
        if values.iter().any(|value| value.effect > Effect::Reads || value.depth > 1 || !is_plain(value)) {
            self.all_simple(values);
        }
    }

    /// An expression whose value stays the same whatever runs later.
    pub fn stable(&mut self, value: Expr<'a>) -> Expr<'a> {
        if value.depth == 0 && value.effect == Effect::Stable {
            value
        } else {
            self.hold(hint_for(value), value)
        }
    }
}

fn is_plain(value: Expr) -> bool {
    value.depth == 0 || matches!(value.kind, ExprKind::Index(..) | ExprKind::Binary(..) | ExprKind::Unary(..))
}

/// A name for a temporary that holds an expression.
fn hint_for<'a>(value: Expr<'a>) -> &'a str {
    match value.kind {
        ExprKind::Index(_, key) => match key.kind {
            ExprKind::String(name) => std::str::from_utf8(name)
                .ok()
                .filter(|name| crate::lua::is_identifier(name))
                .unwrap_or("value"),
            _ => "item",
        },
        ExprKind::Local(_) => "before",
        ExprKind::Call(_) | ExprKind::First(_) => "result",
        _ => "value",
    }
}
