//! Lowering's short ways to ask what is known at the point that it has reached.

use super::Lowerer;
use crate::base::kinds::Kinds;
use crate::infer::Node;
use crate::optimise::{Knowledge, Level};
use crate::tree::Expr;

impl<'a, 'p> Lowerer<'a, 'p> {
    pub fn known(&self) -> Knowledge<'p, 'a> {
        Knowledge {
            facts: self.facts,
            lua: self.lua(),
            level: self.settings.level,
            is_checked: self.is_checked,
        }
    }

    /// Whether any form but the general one may be chosen.
    pub fn optimises(&self) -> bool {
        self.settings.level != Level::Reference
    }

    pub fn kinds(&self, expr: Expr) -> Kinds {
        self.known().kinds(expr)
    }

    pub fn kinds_at(&self, node: Node) -> Kinds {
        self.known().kinds_at(node)
    }

    pub fn is(&self, expr: Expr, allowed: Kinds) -> bool {
        self.known().is(expr, allowed)
    }

    pub fn assumes(&self, expr: Expr, wanted: Kinds, rivals: Kinds) -> bool {
        self.known().assumes(expr, wanted, rivals)
    }

    /// The kinds that decide how a call is made. They fix the program's meaning, so every build uses them.
    pub fn convention_kinds(&self, node: Node) -> Kinds {
        self.facts.kinds(node)
    }
}
