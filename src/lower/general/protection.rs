//! Code that runs under `pcall`, for `try`, `attempt` and `@exit`.
//!
//! A `return`, `break` or `continue` cannot cross the function that `pcall` needs. It leaves a note
//! outside instead, and is made again once `pcall` has returned.

use crate::base::source::Span;
use crate::ir::{self, ExprKind, Nest};
use crate::lower::Lowerer;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Exit {
    Return,
    Break,
    Continue,
}

pub struct Protection<'a> {
    /// The depth just outside its function.
    depth: u32,
    /// Which jump was made, and the value of a `return`.
    note: Option<ir::Expr<'a>>,
    returned: Option<ir::Expr<'a>>,
    exits: Vec<Exit>,
}

impl Protection<'_> {
    /// Whether a `return`, `break` or `continue` leaves the protected code.
    pub fn has_exits(&self) -> bool {
        !self.exits.is_empty()
    }
}

impl Exit {
    fn name(self) -> &'static str {
        match self {
            Exit::Return => "return",
            Exit::Break => "break",
            Exit::Continue => "continue",
        }
    }
}

impl<'a> Lowerer<'a, '_> {
    /// A function for `pcall`, and the jumps that leave it.
    pub fn protected(&mut self, inside: impl FnOnce(&mut Self)) -> (ir::Expr<'a>, Protection<'a>) {
        let empty = |depth| Protection { depth, note: None, returned: None, exits: Vec::new() };
        self.frame.protections.push(empty(self.ir.depth()));
        let function = self.closure(&[], |this, _| inside(this));
        (function, self.frame.protections.pop().unwrap_or(empty(0)))
    }

    pub fn checking<T>(&mut self, inside: impl FnOnce(&mut Self) -> T) -> T {
        let was_checked = std::mem::replace(&mut self.is_checked, true);
        let result = inside(self);
        self.is_checked = was_checked;
        result
    }

    pub fn pcall(&mut self, function: ir::Expr<'a>) -> [ir::Expr<'a>; 2] {
        let results = [self.ir.temporary("ok"), self.ir.temporary("outcome")];
        self.ir.assign_all(&results, &[self.ir.call(self.ir.leaf(ExprKind::Global("pcall")), &[function])]);
        // A result is only passed on. An error is the prelude's own table, or something that foreign code held.
        results.map(|result| self.exempt(result))
    }

    /// Leaves the innermost protection by a jump.
    pub fn exit(&mut self, exit: Exit, value: Option<ir::Expr<'a>>) {
        let Some(mut protection) = self.frame.protections.pop() else { return };
        let outside = |this: &mut Self, hint| {
            let local = this.ir.new_local(hint, ir::Storage::Temporary, protection.depth, Span::NOWHERE);
            this.ir.leaf(ExprKind::Local(local))
        };
        if let Some(value) = value {
            let returned = *protection.returned.get_or_insert_with(|| outside(self, "returned"));
            self.ir.assign(returned, value);
        }
        let note = *protection.note.get_or_insert_with(|| outside(self, "jump"));
        self.ir.assign(note, self.ir.str(exit.name()));
        self.ir.emit_return(&[]);
        protection.exits.extend(Some(exit).filter(|exit| !protection.exits.contains(exit)));
        self.frame.protections.push(protection);
    }

    pub fn resume_exits(&mut self, protection: Protection<'a>) {
        let Protection { note: Some(note), returned, exits, .. } = protection else { return };
        for &exit in &exits {
            self.when(
                if exits.len() == 1 { note } else { self.ir.equal(note, self.ir.str(exit.name())) },
                |this| match exit {
                    Exit::Return if this.frame.protections.is_empty() => this.finish_return(returned),
                    Exit::Return => this.exit(exit, returned),
                    _ => this.jump(exit),
                },
            );
        }
    }
}
