//! Cheaper Lua for an operation whose operands are known well enough, one file for each family.
//!
//! The reference build uses none of it.

pub mod arithmetic;
mod boxed;
mod conversions;

mod inline;
mod maths;
pub mod pairs;
mod paths;
mod series;
mod text;

use super::Lowerer;
use crate::base::kinds;
use crate::ir::{self, ExprKind};
use crate::language::Builtin;
use crate::prelude::Piece;
use crate::syntax::WordKind;
use crate::tree::{BuiltinCall, Expr, Kind};

impl<'a> Lowerer<'a, '_> {
    /// A cheaper form of a call of a built-in, if there is one. If not, nothing has been emitted.
    pub fn fast_builtin(&mut self, call: &'a BuiltinCall<'a>, whole: Expr<'a>) -> Option<ir::Expr<'a>> {
        if !self.optimises() {
            return None;
        }
        self.fused_pair(whole)
            .or_else(|| self.numeric_builtin(call))
            .or_else(|| self.series_builtin(call, whole))
            .or_else(|| self.text_builtin(call, whole))
            .or_else(|| self.other_builtin(call))
    }

    fn other_builtin(&mut self, call: &'a BuiltinCall<'a>) -> Option<ir::Expr<'a>> {
        Some(match (call.builtin, call.arguments) {
            (Builtin::Not, [operand]) => {
                let operand = self.condition(operand);
                self.ir.not(operand)
            }
            (Builtin::Error, [kind, message, data]) if self.is(message, kinds::STRING) => {
                let Kind::Literal(kind) = kind.kind else { return None };
                let kind = self.ir.str(kind.word(WordKind::Lit)?.text);
                let values = self.operands(&[message, data]);
                let given = if matches!(values[1].kind, ExprKind::Nil) { 2 } else { 3 };
                self.call_piece(Piece::FAIL, &[kind, values[0], values[1]][..given])
            }
            (Builtin::To, [target, operand]) => {
                let Kind::Type(name) = target.kind else { return None };
                self.conversion(name, operand)?
            }
            _ => return None,
        })
    }
}
