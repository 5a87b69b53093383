//! What lowering may assume about a value. Every cheaper form is chosen through these questions.
//!
//! Knowing nothing selects the general Lua: a node that the flow analysis found no kinds for may hold
//! anything. The reference build knows only whether a value may be foreign.

use super::Lowerer;
use crate::base::kinds::{self, Kinds};
use crate::infer::Node;
use crate::optimise::Level;
use crate::tree::Expr;

impl Lowerer<'_, '_> {
    /// Whether any form but the general one may be chosen.
    pub fn optimises(&self) -> bool {
        self.settings.level != Level::Reference
    }

    /// The kinds that an expression may have; never none at all.
    pub fn kinds(&self, expr: Expr) -> Kinds {
        self.kinds_at(expr.node)
    }

    pub fn kinds_at(&self, node: Node) -> Kinds {
        self.trusted(self.facts.kinds(node))
    }

    /// The kinds of the elements or entries of a collection.
    pub fn contents(&self, collection: Expr) -> Kinds {
        self.trusted(self.facts.contents(collection.node))
    }

    fn trusted(&self, found: Kinds) -> Kinds {
        match found {
            kinds::EMPTY => kinds::ANY,
            _ if self.optimises() => found,
            _ => found | (kinds::ANY - kinds::FOREIGN),
        }
    }

    /// The kinds that decide how a call is made. They fix the program's meaning, so every build uses them.
    pub fn convention_kinds(&self, node: Node) -> Kinds {
        self.facts.kinds(node)
    }

    /// Whether an expression has no kinds but these.
    pub fn is(&self, expr: Expr, allowed: Kinds) -> bool {
        self.kinds(expr).only(allowed)
    }

    /// Whether an operand can be taken to have one of some kinds: because it must, or because any
    /// other is a fault that this build need not catch. `rivals` are the other kinds that work.
    pub fn assumes(&self, expr: Expr, wanted: Kinds, rivals: Kinds) -> bool {
        self.is(expr, wanted) || (!self.is_checked && !self.kinds(expr).meets(rivals))
    }
}
