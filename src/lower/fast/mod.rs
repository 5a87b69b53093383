//! Cheaper Lua for an operation whose operands are known well enough, one file for each family.
//!
//! The reference build uses none of it.

mod arithmetic;
mod boxed;
mod conversions;
pub mod growing;
pub mod inline;
mod maths;
pub mod pairs;
pub mod paths;
mod series;
mod text;

use super::Lowerer;
use crate::base::kinds;
use crate::ir::{self, ExprKind};
use crate::syntax::WordKind;
use crate::tree::{BuiltinCall, Kind};

impl<'a> Lowerer<'a, '_> {
    pub fn other_builtin(&mut self, call: &'a BuiltinCall<'a>) -> Option<ir::Expr<'a>> {
        Some(match (call.builtin.name(), call.arguments) {
            ("not", [operand]) => {
                let operand = self.condition(operand);
                self.ir.not(operand)
            }
            ("error", [kind, message, data]) if self.is(message, kinds::STRING) => {
                let Kind::Literal(kind) = kind.kind else { return None };
                let kind = self.ir.str(kind.word(WordKind::Lit)?.text);
                let values = self.operands(&[message, data]);
                let given = if matches!(values[1].kind, ExprKind::Nil) { 2 } else { 3 };
                self.ir.call(self.rt("fail"), &[kind, values[0], values[1]][..given])
            }
            ("to", [target, operand]) => {
                let Kind::Type(name) = target.kind else { return None };
                self.conversion(name, operand)?
            }
            _ => return None,
        })
    }
}
