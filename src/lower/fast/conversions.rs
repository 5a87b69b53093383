//! `to` with a literal type.

use super::arithmetic::Wanted;
use crate::base::kinds::{self, Kinds};
use crate::ir::{self, Binary, ExprKind};
use crate::lower::Lowerer;
use crate::lower::general::types::type_piece;
use crate::prelude::Piece;
use crate::tree::{Expr, Kind, ListKind};

impl<'a> Lowerer<'a, '_> {
    pub fn conversion(&mut self, name: &str, operand: Expr<'a>) -> Option<ir::Expr<'a>> {
        match (name, operand.unwrapped().kind) {
            ("string!", _) => return Some(self.text(operand)),
            ("integer!", _) if self.is(operand, kinds::INTEGER) => return Some(self.value(operand)),
            ("integer!", _) if self.is_quotient_of_integers(operand) => {
                return Some(self.truncated_quotient(operand));
            }
            ("float!", _) if self.is(operand, kinds::NUMBER) => {
                let number = self.numeric(operand, Wanted::AsFloat);
                return Some(if !self.lua().has_integers() {
                    number
                } else {
                    self.ir.binary(Binary::Multiply, number, self.ir.leaf(ExprKind::Float(1.0)))
                });
            }
            ("pair!", Kind::List(ListKind::Reduce, parts @ [_, _])) => {
                let parts = self.operands(parts);
                return Some(self.call_piece(Piece::MAKE_PAIR, &parts));
            }
            _ => {}
        }
        let piece = type_piece("to", name)?;
        let convertible =
            (kinds::SIMPLE - kinds::NONE - kinds::TYPE - kinds::OP - kinds::CASED) | kinds::BLOCK;
        (Kinds::of_type(name)?.only(convertible) && !matches!(name, "number!" | "scalar!")).then(|| {
            let operand = self.value(operand);
            self.call_piece(piece, &[operand])
        })
    }
}
