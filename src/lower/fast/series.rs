//! The built-ins on blocks, maps and sets that Lua can do in place.

use crate::base::kinds::{self, Kinds};
use crate::ir::{self, Binary, Effect, ExprKind, Nest, Unary};
use crate::language::Builtin;
use crate::lower::Lowerer;
use crate::lower::pieces::Callee;
use crate::optimise::SIZED;
use crate::prelude::{Depth, Piece};
use crate::tree::{BuiltinCall, Expr};

impl<'a> Lowerer<'a, '_> {
    fn is_map(&self, operand: Expr, key: Expr) -> bool {
        self.is(operand, kinds::MAP) && self.known().is_plain_key(key)
    }

    /// Lowers a built-in whose value is not used, if it has a form of its own for that.
    pub fn builtin_statement(&mut self, call: &'a BuiltinCall<'a>) -> bool {
        match (call.builtin, call.arguments) {
            (Builtin::Append, _) => self.append(call).is_some(),
            (Builtin::Remove, [map, key]) if self.is_map(map, key) => {
                let values = self.operands(call.arguments);
                // It mends the order of a map that has one, and needs none.
                self.run_piece(Callee::cached(Piece::REMOVE_KEY).to_depth(Depth::Opaque), &values);
                true
            }
            // Equal integers or strings cannot be told apart, so Lua's own sort is stable enough.
            (Builtin::Sort, [block])
                if self.is(block, kinds::BLOCK)
                    && !call.uses("by")
                    && [kinds::INTEGER, kinds::STRING]
                        .iter()
                        .any(|&kind| self.known().contents(block).only(kind)) =>
            {
                let (block, sort) = (self.value(block), self.ir.library("table", "sort"));
                self.ir.evaluate(self.ir.call(sort, &[block]));
                true
            }
            (Builtin::Remove, [block, position])
                if self.is(block, kinds::ANY_BLOCK)
                    && self.assumes(position, kinds::INTEGER, kinds::EMPTY) =>
            {
                self.remove(block, position);
                true
            }
            (Builtin::Insert, [block, value, position])
                if self.known().is_block(block) && !self.is_checked =>
            {
                let mut values = self.in_order(3, |this, index| {
                    if index == 1 { this.element_value(value) } else { this.value(call.arguments[index]) }
                });
                if values[1].effect.max(values[2].effect) >= Effect::Raises {
                    self.ir.all_simple(&mut values);
                }
                let (insert, position) =
                    (self.ir.library("table", "insert"), self.present(values[2], position));
                self.ir.evaluate(self.ir.call(insert, &[values[0], position, values[1]]));
                true
            }
            _ => false,
        }
    }

    fn remove(&mut self, block: Expr<'a>, position: Expr<'a>) {
        let mut place: [ir::Expr; 2] = self.two(block, position).into();
        let is_last =
            matches!(place[1].kind, ExprKind::Unary(Unary::Length, of) if is_same_place(of, place[0]));
        if self.is_checked || is_last {
            self.ir.repeatable(&mut place);
        }
        if self.is_checked {
            self.when(self.ir.is_nil(self.ir.index(place[0], place[1])), |this| {
                this.run_piece(Piece::PICK, &place)
            });
        }
        if is_last {
            return self.ir.assign(self.ir.index(place[0], place[1]), self.ir.nil());
        }
        let remove = self.ir.library("table", "remove");
        self.ir.evaluate(self.ir.call(remove, &place));
    }

    fn append(&mut self, call: &'a BuiltinCall<'a>) -> Option<ir::Expr<'a>> {
        let [block, value] = call.arguments else { return None };
        if !self.known().appends_one(call) {
            return None;
        }
        let mut values =
            self.in_order(
                2,
                |this, index| if index == 0 { this.value(block) } else { this.element_value(value) },
            );
        // The block is checked, and its length read, only once the element has been evaluated.
        let may_fail = self.is_checked && !self.is(block, kinds::ANY_BLOCK);
        let count = self.variables.count_of(block);
        let is_early = match count {
            // An error that the loop survives must not leave the count too high.
            Some(_) => !self.frame.protections.is_empty() && values[1].effect >= Effect::Raises,
            None => values[1].effect >= if may_fail { Effect::Raises } else { Effect::Writes },
        };
        if is_early {
            self.ir.all_simple(&mut values);
        }
        values[0] = self.not_none(values[0], block);
        let block = self.ir.simple(values[0]);
        match count {
            Some(count) => self.push_counted(block, count, values[1]),
            None => self.push(block, values[1]),
        }
        Some(block)
    }

    pub fn series_builtin(&mut self, call: &'a BuiltinCall<'a>, whole: Expr<'a>) -> Option<ir::Expr<'a>> {
        let found = self.kinds(whole);
        Some(match (call.builtin, call.arguments) {
            (Builtin::Append, _) => self.append(call)?,
            (builtin @ (Builtin::Length | Builtin::IsEmpty), [series])
                if self.has_plain_length(series)
                    || (builtin == Builtin::IsEmpty && self.is(series, kinds::SERIES)) =>
            {
                let value = self.value(series);
                let length = self.not_none(value, series);
                let length = self.ir.length(length);
                if builtin == Builtin::Length { length } else { self.ir.equal(length, self.ir.int(0)) }
            }
            (builtin @ (Builtin::First | Builtin::Second | Builtin::Last), [block])
                if self.known().is_block(block) =>
            {
                let mut value = self.value(block);
                let position = if builtin == Builtin::Last {
                    value = self.not_none(value, block);
                    value = self.ir.simple(value);
                    self.ir.length(value)
                } else {
                    self.ir.int(if builtin == Builtin::First { 1 } else { 2 })
                };
                self.pick(value, position, block, found)
            }
            (Builtin::Pick, [block, position]) if self.known().is_block(block) => {
                let (value, position) = self.two(block, position);
                self.pick(value, position, block, found)
            }
            (Builtin::Length, [text]) if self.is(text, kinds::STRING) => {
                let text = self.value(text);
                self.call_piece(Callee::cached(Piece::STRING_LENGTH), &[text])
            }
            (Builtin::Copy, [block]) if self.is(block, kinds::BLOCK) && !call.uses("deep") => {
                let block = self.value(block);
                self.call_piece(Callee::cached(Piece::COPY_BLOCK), &[block])
            }
            (builtin @ (Builtin::Has | Builtin::Find), [block, value])
                if self.is(block, kinds::ANY_BLOCK)
                    && !call.uses("where")
                    && self.is(value, kinds::NUMBER | kinds::STRING) =>
            {
                let has_words = self.known().contents(block).meets(kinds::LIT_WORD);
                self.uses.distinguish_lit_words_if(has_words && self.kinds(value).meets(kinds::STRING));
                let values = self.operands(call.arguments);
                // A number or string is compared with each element by Lua's `==` alone.
                let index_of = Callee::cached(Piece::INDEX_OF).at_most(Effect::Reads).to_depth(Depth::Opaque);
                let position = self.call_piece(index_of, &values);
                if builtin == Builtin::Find { position } else { self.ir.not(self.ir.is_nil(position)) }
            }
            (Builtin::Has, [set, member])
                if self.is(set, kinds::SET) && self.known().is_plain_key(member) =>
            {
                let (set, member) = self.two(set, member);
                self.ir.not(self.ir.is_nil(self.ir.index(self.ir.field(set, "plain"), member)))
            }
            (Builtin::Has, [map, key]) if self.is_map(map, key) => {
                let (map, key) = self.two(map, key);
                self.ir.binary(Binary::NotEqual, self.ir.index(map, key), self.ir.nil())
            }
            (Builtin::Select, [map, key]) if self.is_map(map, key) => {
                let (table, key) = self.two(map, key);
                self.unboxed(self.ir.index(table, key), self.known().contents(map))
            }
            _ => return None,
        })
    }

    fn has_plain_length(&self, series: Expr) -> bool {
        let plain = kinds::ANY_BLOCK | kinds::ASCII;
        self.assumes(series, plain | kinds::NIL, SIZED - plain)
    }

    pub fn pick(
        &mut self,
        block: ir::Expr<'a>,
        position: ir::Expr<'a>,
        holder: Expr<'a>,
        found: Kinds,
    ) -> ir::Expr<'a> {
        if self.is_checked {
            self.checked_element(block, position, holder, found, Piece::PICK)
        } else {
            self.unboxed(self.ir.index(block, position), found)
        }
    }
}

/// Whether two expressions with no effect between them read the same thing.
fn is_same_place(a: ir::Expr, b: ir::Expr) -> bool {
    match (a.kind, b.kind) {
        (ExprKind::Local(a), ExprKind::Local(b)) => a.id == b.id,
        (ExprKind::String(a), ExprKind::String(b)) => a == b,
        (ExprKind::Index(a, key), ExprKind::Index(b, other)) => {
            is_same_place(a, b) && is_same_place(key, other)
        }
        _ => false,
    }
}
