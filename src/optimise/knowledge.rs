//! What may be assumed about a value. Every cheaper form is chosen through these questions.
//!
//! Knowing nothing selects the general Lua: a node that the flow analysis found no kinds for may hold
//! anything. The reference build knows only whether a value may be foreign.

use super::Level;
use crate::base::kinds::{self, Kinds};
use crate::infer::{Facts, Node};
use crate::language::Builtin;
use crate::platform::LuaVersion;
use crate::tree::{BuiltinCall, Expr, Kind, Step};

/// Every kind that has a length.
pub const SIZED: Kinds = kinds::STRING.or(kinds::COLLECTION).or(kinds::FOREIGN);

/// Every kind that a path can be followed into.
const HOLDERS: Kinds = SIZED.or(kinds::PAIR).or(kinds::TUPLE);

#[derive(Clone, Copy)]
pub struct Knowledge<'p, 'a> {
    pub facts: &'p Facts<'a>,
    pub lua: &'static LuaVersion,
    pub level: Level,
    /// Whether the checks that `--release` may drop are wanted here.
    pub is_checked: bool,
}

/// How a step of a path is carried out.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Access {
    /// A named field of a context, object or pair.
    Field,
    Element,
    /// An entry of a map, under a key that Lua holds as it is.
    Entry,
    /// By the prelude.
    General,
}

impl Knowledge<'_, '_> {
    /// What holds inside a `try`.
    pub fn checked(self) -> Self {
        Knowledge { is_checked: true, ..self }
    }

    /// The kinds that an expression may have; never none at all.
    pub fn kinds(self, expr: Expr) -> Kinds {
        self.kinds_at(expr.node)
    }

    pub fn kinds_at(self, node: Node) -> Kinds {
        self.trusted(self.facts.kinds(node))
    }

    /// The kinds of the elements or entries of a collection.
    pub fn contents(self, collection: Expr) -> Kinds {
        self.trusted(self.facts.contents(collection.node))
    }

    fn trusted(self, found: Kinds) -> Kinds {
        match self.level {
            _ if found.is_empty() => kinds::ANY,
            Level::Reference => found | (kinds::ANY - kinds::FOREIGN),
            Level::Default | Level::Release => found,
        }
    }

    /// Whether an expression has no kinds but these.
    pub fn is(self, expr: Expr, allowed: Kinds) -> bool {
        self.kinds(expr).only(allowed)
    }

    /// Whether an operand can be taken to have one of some kinds: because it must, or because any
    /// other is a fault that this build need not catch. `rivals` are the other kinds that work.
    pub fn assumes(self, expr: Expr, wanted: Kinds, rivals: Kinds) -> bool {
        self.is(expr, wanted) || (!self.is_checked && !self.kinds(expr).meets(rivals))
    }

    /// Whether an operand can be taken for a block, once it has been checked for `none`.
    pub fn is_block(self, operand: Expr) -> bool {
        self.assumes(operand, kinds::ANY_BLOCK | kinds::NIL, SIZED - kinds::ANY_BLOCK)
    }

    /// Whether a map holds a key as the Lua value that it is.
    pub fn is_plain_key(self, key: Expr) -> bool {
        self.is(key, kinds::STRING | kinds::INTEGER)
    }

    pub fn access(self, holder: Expr, step: Step) -> Access {
        let holds = |wanted: Kinds| self.assumes(holder, wanted | kinds::NIL, HOLDERS - wanted);
        match step {
            Step::Field(name) if name.text.starts_with("__") => Access::General,
            Step::Field(name) if matches!(name.text, "x" | "y") && holds(kinds::RECORD | kinds::PAIR) => {
                Access::Field
            }
            Step::Field(name) if !matches!(name.text, "x" | "y") && holds(kinds::RECORD) => Access::Field,
            Step::Field(_) if holds(kinds::MAP) => Access::Entry,
            Step::Computed(key)
                if holds(kinds::ANY_BLOCK) && !self.kinds(key).meets(kinds::ANY_WORD | kinds::STRING) =>
            {
                Access::Element
            }
            Step::Computed(key) if holds(kinds::MAP) && self.is_plain_key(key) => Access::Entry,
            _ => Access::General,
        }
    }

    /// Whether an `append` adds one element to a block.
    pub fn appends_one(self, call: &BuiltinCall) -> bool {
        (call.uses("only") || !self.kinds(call.arguments[1]).meets(kinds::BLOCK | kinds::FOREIGN))
            && self.is_block(call.arguments[0])
    }

    /// The block and the position, if an expression reads an element that may be `none`.
    pub fn boxed_source<'a>(self, expr: Expr<'a>) -> Option<(Expr<'a>, Expr<'a>)> {
        match expr.unwrapped().kind {
            _ if !self.kinds(expr).meets(kinds::NIL) || self.kinds(expr).meets(kinds::FOREIGN) => None,
            Kind::Get(block, step @ Step::Computed(position))
                if self.access(block, step) == Access::Element =>
            {
                Some((block, position))
            }
            Kind::Builtin(BuiltinCall { builtin: Builtin::Pick, arguments: [block, position], .. })
                if self.is_block(block) =>
            {
                Some((block, position))
            }
            _ => None,
        }
    }
}
