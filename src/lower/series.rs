//! Blocks and maps: building them, and the built-ins that Lua can do in place.

use super::operators::unwrapped;
use super::paths::Access;
use super::{Lowerer, Lua};
use crate::base::kinds::{self, Kinds};
use crate::infer::Allocation;
use crate::ir::{Binary, Effect, ExprKind};
use crate::tree::{BuiltinCall, Composed, Expr, Kind, Role, Step};

/// Every kind that has a length.
const SIZED: Kinds = kinds::STRING.or(kinds::COLLECTION).or(kinds::FOREIGN);

impl<'a> Lowerer<'a, '_> {
    pub(super) fn element_value(&mut self, item: Expr<'a>) -> Lua<'a> {
        self.boxed_element(item).unwrap_or_else(|| {
            let value = self.value(item);
            self.boxed(value, self.kinds(item))
        })
    }

    /// The block and position of an element that may be `none`.
    fn boxed_source(&self, expr: Expr<'a>) -> Option<(Expr<'a>, Expr<'a>)> {
        match unwrapped(expr).kind {
            _ if !self.kinds(expr).meets(kinds::NIL) || self.kinds(expr).meets(kinds::FOREIGN) => None,
            Kind::Get(block, step @ Step::Computed(position))
                if self.access(block, step) == Access::Element =>
            {
                Some((block, position))
            }
            Kind::Builtin(BuiltinCall { builtin, arguments: [block, position], .. })
                if builtin.name() == "pick" && self.is_block(block) =>
            {
                Some((block, position))
            }
            _ => None,
        }
    }

    pub(super) fn has_boxed_form(&self, expr: Expr<'a>) -> bool {
        self.boxed_source(expr).is_some()
    }

    /// A value that may be `none`, as a block stores it, if that is how it is to hand.
    pub(super) fn boxed_element(&mut self, expr: Expr<'a>) -> Option<Lua<'a>> {
        let found = self.kinds(expr);
        if let (Kind::Read(variable), true) =
            (expr.kind, found.meets(kinds::NONE) && !found.meets(kinds::UNSET))
        {
            let place = (variable.role == Role::Word && self.split_parts(variable).is_none())
                .then(|| self.place(variable));
            return place.filter(|place| self.is_boxed(place));
        }
        let (block, position) = self.boxed_source(expr)?;
        let (table, position) = self.two(block, position);
        Some(self.pick(table, position, block, found - kinds::NIL))
    }

    /// The value of an operand for which `none` would be a fault, and so need not be told apart.
    pub(super) fn needed_value(&mut self, expr: Expr<'a>) -> Lua<'a> {
        if self.is_checked { None } else { self.boxed_element(expr) }.unwrap_or_else(|| self.value(expr))
    }

    pub(super) fn reduce(&mut self, items: &[Expr<'a>]) -> Lua<'a> {
        let values = self.in_order(items.len(), |this, index| this.element_value(items[index]));
        self.list(&values)
    }

    pub(super) fn map(&mut self, object: Allocation, entries: &[Expr<'a>]) -> Lua<'a> {
        let values = self.in_order(entries.len(), |this, index| this.element_value(entries[index]));
        let ordered = self.ask("map", &[self.list(&values)]);
        if !entries.iter().step_by(2).all(|key| self.is_plain_key(key)) {
            return ordered;
        }
        let pairs: Vec<_> = values.chunks(2).map(|pair| (pair[0], pair[1])).collect();
        self.if_observed(object, ordered, self.table(&pairs))
    }

    pub(super) fn compose(&mut self, pieces: &'a [Composed<'a>]) -> Lua<'a> {
        let splices = |this: &Self, piece: &Composed| matches!(piece, Composed::Code(code, true) if this.kinds(code).meets(kinds::BLOCK | kinds::FOREIGN));
        let element = |this: &mut Self, piece: &Composed<'a>| match *piece {
            Composed::Data(value) => this.element(value),
            Composed::Code(code, _) => this.element_value(code),
            Composed::Nested(inner) => {
                let inner = crate::base::with_stack(|| this.compose(inner));
                if inner.depth > 30 { this.hold("inner", inner) } else { inner }
            }
        };
        let plain = pieces.iter().take_while(|piece| !splices(self, piece)).count();
        let start = self.in_order(plain, |this, index| element(this, &pieces[index]));
        if plain == pieces.len() {
            return self.list(&start);
        }
        let block = self.hold("block", self.list(&start));
        for piece in &pieces[plain..] {
            if let (Composed::Code(code, _), true) = (piece, splices(self, piece)) {
                let value = self.observed(&[code], false)[0];
                self.evaluate(self.call(self.rt("append"), &[block, value]));
            } else {
                let value = element(self, piece);
                self.push(block, value);
            }
        }
        block
    }

    /// `block[#block + 1] = element`
    pub(super) fn push(&mut self, block: Lua<'a>, element: Lua<'a>) {
        self.assign(self.index(block, self.plus(self.length(block), 1)), element);
    }

    pub(super) fn push_counted(&mut self, block: Lua<'a>, count: Lua<'a>, element: Lua<'a>) {
        self.assign(count, self.plus(count, 1));
        self.assign(self.index(block, count), element);
    }

    /// Whether an operand can be taken for a block, once it has been checked for `none`.
    pub(super) fn is_block(&self, operand: Expr) -> bool {
        self.assumes(operand, kinds::ANY_BLOCK | kinds::NIL, SIZED - kinds::ANY_BLOCK)
    }

    fn is_map(&self, operand: Expr, key: Expr) -> bool {
        self.is(operand, kinds::MAP) && self.is_plain_key(key)
    }

    /// Lowers a built-in whose value is not used, if it has a form of its own for that.
    pub(super) fn builtin_statement(&mut self, call: &'a BuiltinCall<'a>) -> bool {
        match (call.builtin.name(), call.arguments) {
            ("append", _) => self.append(call).is_some(),
            ("remove", [map, key]) if self.is_map(map, key) => {
                let (values, remove) = (self.operands(call.arguments), self.hot("remove_key"));
                self.evaluate(self.call(remove, &values));
                true
            }
            // Equal integers or strings cannot be told apart, so Lua's own sort is stable enough.
            ("sort", [block])
                if self.is(block, kinds::BLOCK)
                    && !call.uses("by")
                    && [kinds::INTEGER, kinds::STRING]
                        .iter()
                        .any(|&kind| super::within(self.facts.contents(block.node), kind)) =>
            {
                let (block, sort) = (self.value(block), self.library("table", "sort"));
                self.evaluate(self.call(sort, &[block]));
                true
            }
            ("remove", [block, position])
                if self.is(block, kinds::ANY_BLOCK)
                    && self.assumes(position, kinds::INTEGER, kinds::EMPTY) =>
            {
                self.remove(block, position);
                true
            }
            ("insert", [block, value, position]) if self.is_block(block) && !self.is_checked => {
                let mut values = self.in_order(3, |this, index| {
                    if index == 1 { this.element_value(value) } else { this.value(call.arguments[index]) }
                });
                if values[1].effect.max(values[2].effect) >= Effect::Raises {
                    self.all_simple(&mut values);
                }
                let (insert, position) = (self.library("table", "insert"), self.present(values[2], position));
                self.evaluate(self.call(insert, &[values[0], position, values[1]]));
                true
            }
            _ => false,
        }
    }

    fn remove(&mut self, block: Expr<'a>, position: Expr<'a>) {
        let mut place: [Lua; 2] = self.two(block, position).into();
        let is_last = matches!(place[1].kind, ExprKind::Unary(crate::ir::Unary::Length, of) if is_same_place(of, place[0]));
        if self.is_checked || is_last {
            self.repeatable(&mut place);
        }
        if self.is_checked {
            self.when(self.is_nil(self.index(place[0], place[1])), |this| {
                this.evaluate(this.ask("pick", &place))
            });
        }
        if is_last {
            return self.assign(self.index(place[0], place[1]), self.nil());
        }
        let remove = self.library("table", "remove");
        self.evaluate(self.call(remove, &place));
    }

    /// Whether an `append` is known to add one element to a block.
    pub(super) fn appends_one(&self, call: &BuiltinCall<'a>) -> bool {
        (call.uses("only") || !self.kinds(call.arguments[1]).meets(kinds::BLOCK | kinds::FOREIGN))
            && self.is_block(call.arguments[0])
    }

    fn append(&mut self, call: &'a BuiltinCall<'a>) -> Option<Lua<'a>> {
        let [block, value] = call.arguments else { return None };
        if !self.appends_one(call) {
            return None;
        }
        let mut values =
            self.in_order(
                2,
                |this, index| if index == 0 { this.value(block) } else { this.element_value(value) },
            );
        // The block is checked, and its length read, only once the element has been evaluated.
        let may_fail = self.is_checked && !self.is(block, kinds::ANY_BLOCK);
        let count = self.growing.count_of(block);
        let is_early = match count {
            // An error that the loop survives must not leave the count too high.
            Some(_) => !self.frame.protections.is_empty() && values[1].effect >= Effect::Raises,
            None => values[1].effect >= if may_fail { Effect::Raises } else { Effect::Writes },
        };
        if is_early {
            self.all_simple(&mut values);
        }
        values[0] = self.not_none(values[0], block);
        let block = self.simple(values[0]);
        match count {
            Some(count) => self.push_counted(block, count, values[1]),
            None => self.push(block, values[1]),
        }
        Some(block)
    }

    pub(super) fn series_builtin(&mut self, call: &'a BuiltinCall<'a>, whole: Expr<'a>) -> Option<Lua<'a>> {
        let found = self.kinds(whole);
        Some(match (call.builtin.name(), call.arguments) {
            ("append", _) => self.append(call)?,
            (name @ ("length" | "empty?"), [series])
                if self.has_plain_length(series) || (name == "empty?" && self.is(series, kinds::SERIES)) =>
            {
                let value = self.value(series);
                let length = self.not_none(value, series);
                let length = self.length(length);
                if name == "length" { length } else { self.equal(length, self.int(0)) }
            }
            (name @ ("first" | "second" | "last"), [block]) if self.is_block(block) => {
                let mut value = self.value(block);
                let position = if name == "last" {
                    value = self.not_none(value, block);
                    value = self.simple(value);
                    self.length(value)
                } else {
                    self.int(if name == "first" { 1 } else { 2 })
                };
                self.pick(value, position, block, found)
            }
            ("pick", [block, position]) if self.is_block(block) => {
                let (value, position) = self.two(block, position);
                self.pick(value, position, block, found)
            }
            ("length", [text]) if self.is(text, kinds::STRING) => {
                let (text, length) = (self.value(text), self.hot("string_length"));
                self.call_with(length, None, &[text], Effect::Stable)
            }
            ("copy", [block]) if self.is(block, kinds::BLOCK) && !call.uses("deep") => {
                let (block, copy) = (self.value(block), self.hot("copy_block"));
                self.call_with(copy, None, &[block], Effect::Reads)
            }
            (name @ ("has?" | "find"), [block, value])
                if self.is(block, kinds::ANY_BLOCK)
                    && !call.uses("where")
                    && self.is(value, kinds::NUMBER | kinds::STRING) =>
            {
                let has_words = self.facts.contents(block.node).meets(kinds::LIT_WORD);
                self.facts.tell_words_if(has_words && self.kinds(value).meets(kinds::STRING));
                let (values, index_of) = (self.operands(call.arguments), self.hot("index_of"));
                let position = self.call_with(index_of, None, &values, Effect::Reads);
                if name == "find" { position } else { self.not(self.is_nil(position)) }
            }
            ("has?", [set, member]) if self.is(set, kinds::SET) && self.is_plain_key(member) => {
                let (set, member) = self.two(set, member);
                self.not(self.is_nil(self.index(self.field(set, "plain"), member)))
            }
            ("has?", [map, key]) if self.is_map(map, key) => {
                let (map, key) = self.two(map, key);
                self.binary(Binary::NotEqual, self.index(map, key), self.nil())
            }
            ("select", [map, key]) if self.is_map(map, key) => {
                let (table, key) = self.two(map, key);
                self.unboxed(self.index(table, key), self.facts.contents(map.node))
            }
            _ => return None,
        })
    }

    fn has_plain_length(&self, series: Expr) -> bool {
        let plain = kinds::ANY_BLOCK | kinds::ASCII;
        self.assumes(series, plain | kinds::NIL, SIZED - plain)
    }

    fn pick(&mut self, block: Lua<'a>, position: Lua<'a>, holder: Expr<'a>, found: Kinds) -> Lua<'a> {
        if self.is_checked {
            self.checked_element(block, position, holder, found, "pick")
        } else {
            self.unboxed(self.index(block, position), found)
        }
    }
}

/// Whether two expressions with no effect between them read the same thing.
fn is_same_place(a: Lua, b: Lua) -> bool {
    match (a.kind, b.kind) {
        (ExprKind::Local(a), ExprKind::Local(b)) => a.id == b.id,
        (ExprKind::String(a), ExprKind::String(b)) => a == b,
        (ExprKind::Index(a, key), ExprKind::Index(b, other)) => {
            is_same_place(a, b) && is_same_place(key, other)
        }
        _ => false,
    }
}
