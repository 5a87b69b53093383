//! Small questions about the tree that several stages ask.

use super::{Expr, ExprData, Kind, VariableData};

impl<'a> ExprData<'a> {
    /// The expression without the parens around it.
    pub fn unwrapped(&'a self) -> Expr<'a> {
        let mut expr = self;
        while let Kind::Sequence([only]) = expr.kind {
            expr = only;
        }
        expr
    }
}

impl VariableData<'_> {
    /// Whether nothing assigns it after it is bound.
    pub fn is_only_read(&self) -> bool {
        self.writes.get() <= 1 && !self.is_pinned.get()
    }

    /// Whether nothing can see it before its one assignment is complete.
    pub fn is_fresh(&self) -> bool {
        self.is_only_read() && !self.is_captured.get()
    }
}
