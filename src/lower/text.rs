//! Text: `print`, `join`, `rejoin`, and the string built-ins that Lua does itself.

use super::operators::unwrapped;
use super::{Lowerer, Lua};
use crate::base::kinds;
use crate::ir::{Binary, Effect, ExprKind};
use crate::platform::Target;
use crate::syntax::{Datum, TextKind};
use crate::tree::{BuiltinCall, Expr, Kind};

/// More parts than this are joined through a table.
const LONGEST_CHAIN: usize = 24;
/// A count of characters that means "the rest". Added to a position, it could pass 32 bits.
const HUGE_COUNT: i64 = 1_000_000_000;

impl<'a> Lowerer<'a, '_> {
    /// Whether Lua shows a value as the language does, in `..` and `print`.
    fn is_shown_natively(&self, expr: Expr) -> bool {
        self.is(expr, self.shown_natively())
    }

    fn shown_natively(&self) -> kinds::Kinds {
        if self.on_luajit() { kinds::STRING } else { kinds::STRING | kinds::INTEGER }
    }

    pub(super) fn text(&mut self, expr: Expr<'a>) -> Lua<'a> {
        let value = self.value(expr);
        if self.is_shown_natively(expr) && !self.is(expr, kinds::STRING) {
            self.pure("", "tostring", &[value])
        } else {
            self.part_text(value, expr)
        }
    }

    /// A string, or a number that `..` shows rightly.
    fn part_text(&mut self, value: Lua<'a>, expr: Expr<'a>) -> Lua<'a> {
        match value.kind {
            _ if self.is_shown_natively(expr) => value,
            ExprKind::Integer(integer) => self.str(self.keep(&integer.to_string())),
            _ if self.is(expr, kinds::NUMBER) => {
                self.call_with(self.rt("number_text"), None, &[value], Effect::Stable)
            }
            _ => {
                self.facts.observe_collections(expr.node, true);
                self.call_with(self.rt("text"), None, &[value], Effect::Reads)
            }
        }
    }

    /// A number that is made a string only to be joined.
    fn without_conversion(&self, part: Expr<'a>) -> Expr<'a> {
        match unwrapped(part).kind {
            Kind::Builtin(BuiltinCall { builtin, arguments: [target, number], .. })
                if builtin.name() == "to"
                    && matches!(target.kind, Kind::Type("string!"))
                    && self.is(number, kinds::NUMBER) =>
            {
                number
            }
            _ => part,
        }
    }

    /// All the values are found before any is shown, as a later one may change an earlier.
    fn texts(&mut self, parts: &[Expr<'a>]) -> Vec<Lua<'a>> {
        let parts: &[Expr] =
            &parts.iter().map(|&part| self.without_conversion(part)).collect::<super::Exprs>();
        let mut values = self.operands(parts);
        let first_collection =
            parts.iter().position(|part| self.kinds(part).meets(kinds::COLLECTION | kinds::FOREIGN));
        if first_collection
            .is_some_and(|first| values[first + 1..].iter().any(|later| later.effect == Effect::Writes))
        {
            self.all_simple(&mut values);
        }
        values.iter().zip(parts).map(|(value, part)| self.part_text(value, part)).collect()
    }

    fn chain(&mut self, texts: &[Lua<'a>]) -> Lua<'a> {
        match texts {
            [] => self.str(""),
            _ if texts.len() > LONGEST_CHAIN => self.pure("table", "concat", &[self.list(texts)]),
            [earlier @ .., last] => {
                earlier.iter().rev().fold(last, |rest, text| self.binary(Binary::Concat, text, rest))
            }
        }
    }

    pub(super) fn concatenate(&mut self, parts: &[Expr<'a>]) -> Lua<'a> {
        if let [only] = parts {
            return self.text(only);
        }
        let texts = self.texts(parts);
        self.chain(&texts)
    }

    pub(super) fn joined(&mut self, parts: &[Expr<'a>], separator: Expr<'a>) -> Lua<'a> {
        let mut texts = self.texts(&[parts, &[separator]].concat());
        let separator = texts.pop().unwrap_or(self.nil());
        self.pure("table", "concat", &[self.list(&texts), separator])
    }

    /// `rejoin` of a block that is known to hold only text.
    pub(super) fn rejoin_block(&mut self, piece: &str, arguments: &[Expr<'a>]) -> Option<Lua<'a>> {
        let is_text = |this: &Self| {
            this.is(arguments[0], kinds::BLOCK)
                && super::within(this.facts.contents(arguments[0].node), this.shown_natively())
        };
        (piece == "rejoin"
            && is_text(self)
            && arguments[1..].iter().all(|separator| self.is(separator, kinds::STRING)))
        .then(|| {
            let (values, concat) = (self.operands(arguments), self.library("table", "concat"));
            self.call_with(concat, None, &values, Effect::Reads)
        })
    }

    pub(super) fn picks_character(&self, text: Expr, position: Expr) -> bool {
        self.is(text, kinds::STRING) && self.is(position, kinds::INTEGER)
    }

    /// One character of the string that `holder` gives.
    pub(super) fn character(&mut self, text: Lua<'a>, position: Lua<'a>, holder: Expr) -> Lua<'a> {
        let mut place = [text, position];
        if !self.is(holder, kinds::ASCII) {
            let character = self.hot("character");
            return self.call_with(character, None, &place, Effect::Raises);
        }
        if self.is_checked {
            self.all_simple(&mut place);
            let is_outside = self.or(
                self.binary(Binary::Less, place[1], self.int(1)),
                self.binary(Binary::Greater, place[1], self.length(place[0])),
            );
            self.when(is_outside, |this| this.evaluate(this.ask("pick", &place)));
        } else if place[1].depth > 0 {
            self.all_simple(&mut place);
        }
        self.pure("string", "sub", &[place[0], place[1], place[1]])
    }

    pub(super) fn text_builtin(&mut self, call: &'a BuiltinCall<'a>, whole: Expr<'a>) -> Option<Lua<'a>> {
        let is_text = |this: &Self, operand| this.assumes(operand, kinds::STRING, kinds::EMPTY);
        Some(match (call.builtin.name(), call.arguments) {
            ("print", [value]) if !call.uses("no-newline") => self.print(value)?,
            ("join", parts) => self.concatenate(parts),
            ("pick", [text, position]) if self.picks_character(text, position) => {
                let (value, position) = self.two(text, position);
                self.character(value, position, text)
            }
            (name @ ("uppercase" | "lowercase"), [text]) if is_text(self, text) => {
                let text = self.value(text);
                self.pure("string", if name == "uppercase" { "upper" } else { "lower" }, &[text])
            }
            (name @ ("first" | "last"), [text]) if self.is(text, kinds::ASCII) && !self.is_checked => {
                let (text, position) = (self.value(text), self.int(if name == "first" { 1 } else { -1 }));
                self.pure("string", "sub", &[text, position, position])
            }
            ("subset", [text, start, count])
                if self.is(text, kinds::ASCII)
                    && !self.is_checked
                    && self.is(start, kinds::INTEGER)
                    && self.is(count, kinds::INTEGER) =>
            {
                let mut values = self.operands(call.arguments);
                let is_small = self.known_number(values[2]).is_some_and(|count| count < HUGE_COUNT as f64);
                self.all_simple(&mut values[..if is_small { 2 } else { 3 }]);
                let mut end = self.plus(self.binary(Binary::Add, values[1], values[2]), -1);
                if !is_small {
                    let fits = self.binary(Binary::Less, values[2], self.int(HUGE_COUNT));
                    end = self.or(self.and(fits, end), self.int(-1));
                }
                self.pure("string", "sub", &[values[0], values[1], end])
            }
            (name @ ("starts-with?" | "ends-with?"), [text, part]) if is_text(self, text) => {
                let Kind::Literal(literal) = part.kind else { return None };
                let Datum::Text(TextKind::String, bytes @ [_, ..]) = literal.datum else { return None };
                let (text, length) = (self.value(text), bytes.len() as i64);
                let [from, to] =
                    if name == "starts-with?" { [1, length] } else { [-length, -1] }.map(|end| self.int(end));
                let end = self.pure("string", "sub", &[text, from, to]);
                self.equal(end, self.leaf(ExprKind::String(bytes)))
            }
            ("reverse", [text]) if self.is(text, kinds::ASCII) => {
                let text = self.value(text);
                self.pure("string", "reverse", &[text])
            }
            (name @ ("find" | "has?"), [text, part])
                if self.is(text, kinds::ASCII) && self.is(part, kinds::STRING) && !call.uses("where") =>
            {
                let values = self.operands(call.arguments);
                let found =
                    self.pure("string", "find", &[values[0], values[1], self.int(1), self.bool(true)]);
                if name == "find" { self.first(found) } else { self.not(self.is_nil(found)) }
            }
            ("char", [code]) if self.is(whole, kinds::ASCII) && self.is(code, kinds::INTEGER) => {
                let code = self.value(code);
                self.pure("string", "char", &[code])
            }
            ("byte", [text]) if is_text(self, text) => {
                let text = self.value(text);
                let text = if self.is_checked { self.simple(text) } else { text };
                let byte = self.pure("string", "byte", &[text]);
                if self.is_checked { self.or(byte, self.ask("byte", &[text])) } else { byte }
            }
            _ => return None,
        })
    }

    fn print(&mut self, value: Expr<'a>) -> Option<Lua<'a>> {
        let is_logic = self.is(value, kinds::LOGIC);
        let is_word = self.kinds(value).only(kinds::LIT_WORD);
        if !is_logic && !is_word && !self.is(value, kinds::NUMBER) && !self.is_shown_natively(value) {
            return None;
        }
        // Playdate can only print whole lines, so the prelude keeps what is printed without one.
        if self.settings.target == Target::Playdate {
            return None;
        }
        let shown = self.value(value);
        let shown = if is_logic { shown } else { self.part_text(shown, value) };
        Some(self.call(self.leaf(ExprKind::Global("print")), &[shown]))
    }
}
