//! `print` and the string built-ins that Lua does itself.

use crate::base::kinds;
use crate::ir::{self, Binary, Effect, ExprKind, Nest};
use crate::language::Builtin;
use crate::lower::Lowerer;
use crate::lower::pieces::Callee;
use crate::prelude::Piece;
use crate::syntax::{Datum, TextKind};
use crate::tree::{BuiltinCall, Expr, Kind};

/// A count of characters that means "the rest". Added to a position, it could pass 32 bits.
const HUGE_COUNT: i64 = 1_000_000_000;

impl<'a> Lowerer<'a, '_> {
    /// `rejoin` of a block that is known to hold only text.
    pub fn rejoin_block(&mut self, arguments: &[Expr<'a>]) -> Option<ir::Expr<'a>> {
        let is_text = |this: &Self| {
            this.is(arguments[0], kinds::BLOCK)
                && this.known().contents(arguments[0]).only(this.shown_natively())
        };
        (is_text(self) && arguments[1..].iter().all(|separator| self.is(separator, kinds::STRING))).then(
            || {
                let (values, concat) = (self.operands(arguments), self.ir.library("table", "concat"));
                self.ir.call_with(concat, None, &values, Effect::Reads)
            },
        )
    }

    pub fn picks_character(&self, text: Expr, position: Expr) -> bool {
        self.is(text, kinds::STRING) && self.is(position, kinds::INTEGER)
    }

    /// One character of the string that `holder` gives.
    pub fn character(&mut self, text: ir::Expr<'a>, position: ir::Expr<'a>, holder: Expr) -> ir::Expr<'a> {
        let mut place = [text, position];
        if !self.is(holder, kinds::ASCII) {
            return self.call_piece(Callee::cached(Piece::CHARACTER), &place);
        }
        if self.is_checked {
            self.ir.all_simple(&mut place);
            let is_outside = self.ir.or(
                self.ir.binary(Binary::Less, place[1], self.ir.int(1)),
                self.ir.binary(Binary::Greater, place[1], self.ir.length(place[0])),
            );
            self.when(is_outside, |this| this.run_piece(Piece::PICK, &place));
        } else if place[1].depth > 0 {
            self.ir.all_simple(&mut place);
        }
        self.ir.pure("string", "sub", &[place[0], place[1], place[1]])
    }

    pub fn text_builtin(&mut self, call: &'a BuiltinCall<'a>, whole: Expr<'a>) -> Option<ir::Expr<'a>> {
        let is_text = |this: &Self, operand| this.assumes(operand, kinds::STRING, kinds::EMPTY);
        Some(match (call.builtin, call.arguments) {
            (Builtin::Print, [value]) if !call.uses("no-newline") => self.print(value)?,
            (Builtin::Join, parts) => self.concatenate(parts),
            (Builtin::Pick, [text, position]) if self.picks_character(text, position) => {
                let (value, position) = self.two(text, position);
                self.character(value, position, text)
            }
            (builtin @ (Builtin::Uppercase | Builtin::Lowercase), [text]) if is_text(self, text) => {
                let text = self.value(text);
                self.ir.pure("string", if builtin == Builtin::Uppercase { "upper" } else { "lower" }, &[text])
            }
            (builtin @ (Builtin::First | Builtin::Last), [text])
                if self.is(text, kinds::ASCII) && !self.is_checked =>
            {
                let (text, position) =
                    (self.value(text), self.ir.int(if builtin == Builtin::First { 1 } else { -1 }));
                self.ir.pure("string", "sub", &[text, position, position])
            }
            (Builtin::Subset, [text, start, count])
                if self.is(text, kinds::ASCII)
                    && !self.is_checked
                    && self.is(start, kinds::INTEGER)
                    && self.is(count, kinds::INTEGER) =>
            {
                let mut values = self.operands(call.arguments);
                let is_small = self
                    .known_number(values[2])
                    .is_some_and(|count| (0.0..HUGE_COUNT as f64).contains(&count));
                self.ir.all_simple(&mut values[..if is_small { 2 } else { 3 }]);
                if !is_small {
                    // No build may drop this check. The piece raises the error.
                    let is_negative = self.ir.binary(Binary::Less, values[2], self.ir.int(0));
                    self.when(is_negative, |this| this.run_piece(Piece::SUBSET, &values));
                }
                let mut end = self.ir.plus(self.ir.binary(Binary::Add, values[1], values[2]), -1);
                if !is_small {
                    let fits = self.ir.binary(Binary::Less, values[2], self.ir.int(HUGE_COUNT));
                    end = self.ir.or(self.ir.and(fits, end), self.ir.int(-1));
                }
                self.ir.pure("string", "sub", &[values[0], values[1], end])
            }
            (builtin @ (Builtin::StartsWith | Builtin::EndsWith), [text, part]) if is_text(self, text) => {
                let Kind::Literal(literal) = part.kind else { return None };
                let Datum::Text(TextKind::String, bytes @ [_, ..]) = literal.datum else { return None };
                let (text, length) = (self.value(text), bytes.len() as i64);
                let [from, to] = if builtin == Builtin::StartsWith { [1, length] } else { [-length, -1] }
                    .map(|end| self.ir.int(end));
                let end = self.ir.pure("string", "sub", &[text, from, to]);
                self.ir.equal(end, self.ir.leaf(ExprKind::String(bytes)))
            }
            (Builtin::Reverse, [text]) if self.is(text, kinds::ASCII) => {
                let text = self.value(text);
                self.ir.pure("string", "reverse", &[text])
            }
            (builtin @ (Builtin::Find | Builtin::Has), [text, part])
                if self.is(text, kinds::ASCII) && self.is(part, kinds::STRING) && !call.uses("where") =>
            {
                let values = self.operands(call.arguments);
                let found = self.ir.pure(
                    "string",
                    "find",
                    &[values[0], values[1], self.ir.int(1), self.ir.bool(true)],
                );
                if builtin == Builtin::Find {
                    self.ir.first(found)
                } else {
                    self.ir.not(self.ir.is_nil(found))
                }
            }
            (Builtin::Char, [code]) if self.is(whole, kinds::ASCII) && self.is(code, kinds::INTEGER) => {
                let code = self.value(code);
                self.ir.pure("string", "char", &[code])
            }
            (Builtin::Byte, [text]) if is_text(self, text) => {
                let text = self.value(text);
                let text = self.ir.simple(text);
                // The piece raises the error for an empty string, which no build may drop.
                let (byte, failure) =
                    (self.ir.pure("string", "byte", &[text]), self.call_piece(Piece::BYTE, &[text]));
                self.ir.or(byte, failure)
            }
            _ => return None,
        })
    }

    fn print(&mut self, value: Expr<'a>) -> Option<ir::Expr<'a>> {
        let is_logic = self.is(value, kinds::LOGIC);
        let is_word = self.kinds(value).only(kinds::LIT_WORD);
        if !is_logic && !is_word && !self.is(value, kinds::NUMBER) && !self.is_shown_natively(value) {
            return None;
        }
        // The prelude may be holding back the start of this line.
        if self.settings.target.engine().prints_whole_lines {
            return None;
        }
        let shown = self.value(value);
        let shown = if is_logic { shown } else { self.part_text(shown, value) };
        Some(self.ir.call(self.ir.leaf(ExprKind::Global("print")), &[shown]))
    }
}
