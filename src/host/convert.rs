//! Syntax values to run-time values and back, for one call of compile-time code.
//!
//! It goes only through the prelude's own constructors and inspectors, so it knows nothing of how
//! a value is laid out beyond what `prelude-lua/README.md` promises.

use super::align::{Aligner, Token};
use crate::base::name::Names;
use crate::base::source::Span;
use crate::base::with_stack;
use crate::prelude::Piece;
use crate::resolve::Failure;
use crate::syntax::{Built, Datum, Number, Op, TextKind, Value, WordKind};
use mlua::{FromLuaMulti, Function, IntoLuaMulti, Lua, LuaString, ObjectLike, Table};
use rustc_hash::FxHashMap;
use std::cell::Cell;
use std::ffi::c_void;

/// The prelude pieces that are used here, which the `rt` of every loaded chunk must therefore have.
#[rustfmt::skip]
pub const PIECES: &[Piece] = &[
    Piece::NONE, Piece::CONTEXT_FROM, Piece::DATE, Piece::EMAIL, Piece::ENTRIES, Piece::EXPORT, Piece::FILE,
    Piece::FROZEN, Piece::GET_WORD, Piece::ITEMS, Piece::KIND, Piece::LIT, Piece::MAP, Piece::META_WORD,
    Piece::MONEY, Piece::OPS, Piece::PAIR, Piece::PAREN, Piece::SET, Piece::SET_WORD, Piece::TEXT,
    Piece::TIME, Piece::TO_BLOCK, Piece::TO_INTEGER, Piece::TUPLE, Piece::TYPES, Piece::URL, Piece::WORD,
];

const MOST_LEVELS: usize = 256;
const MOST_VALUES: usize = 3_000_000;
const MOST_BYTES: usize = 64 << 20;
/// Every result stays in memory until the compile ends.
const VALUES_IN_ALL: usize = 6_000_000;
const BYTES_IN_ALL: usize = 256 << 20;
/// A result is weighed once it has given this many values, in case a few shared blocks stand for billions.
const VALUES_UNWEIGHED: usize = 50_000;

/// Each kind of word, with the table that interns it and the name of its type.
const WORDS: [(WordKind, Piece, &str); 6] = [
    (WordKind::Plain, Piece::WORD, "word"),
    (WordKind::Set, Piece::SET_WORD, "set-word"),
    (WordKind::Get, Piece::GET_WORD, "get-word"),
    (WordKind::Lit, Piece::LIT, "lit-word"),
    (WordKind::Meta, Piece::META_WORD, "meta-word"),
    (WordKind::Type, Piece::TYPES, "type"),
];

#[rustfmt::skip]
const OPS: [Op; 12] = [
    Op::Add, Op::Subtract, Op::Multiply, Op::Divide, Op::Modulo, Op::Equal,
    Op::Same, Op::NotEqual, Op::Less, Op::Greater, Op::AtMost, Op::AtLeast,
];

/// The size of all the results so far.
#[derive(Default)]
pub struct Made {
    values: Cell<usize>,
    bytes: Cell<usize>,
}

pub struct Converter<'c, 'a> {
    lua: &'c Lua,
    rt: &'c Table,
    names: &'c Names<'a>,
    at: Span,
    none: mlua::Value,
    /// The source of each block and paren among the arguments, by its table's address.
    given: FxHashMap<*const c_void, Value<'a>>,
    /// Keeps the tables of `given` alive, so that no new table takes an address of theirs.
    held: Table,
    /// The collections around the value being read.
    open: Vec<*const c_void>,
    /// The result being read, and the words met in it, by address.
    root: mlua::Value,
    words: FxHashMap<*const c_void, Datum<'a>>,
    values: usize,
    bytes: usize,
    made: &'c Made,
}

impl<'c, 'a> Converter<'c, 'a> {
    pub fn new(
        lua: &'c Lua,
        rt: &'c Table,
        names: &'c Names<'a>,
        at: Span,
        made: &'c Made,
    ) -> Result<Self, Failure> {
        let (none, held, given) = (rt.get(Piece::NONE.name())?, lua.create_table()?, FxHashMap::default());
        let (open, root, words) = Default::default();
        Ok(Self { lua, rt, names, at, none, given, held, open, root, words, values: 0, bytes: 0, made })
    }

    pub fn argument(&mut self, value: &Value<'a>) -> Result<mlua::Value, Failure> {
        let number = |number: Number| match number {
            Number::Integer(whole) => mlua::Value::Integer(whole),
            Number::Float(float) => mlua::Value::Number(float),
        };
        match value.datum {
            Datum::None => Ok(mlua::Nil),
            Datum::Logic(logic) => Ok(mlua::Value::Boolean(logic)),
            Datum::Integer(whole) => Ok(mlua::Value::Integer(whole)),
            Datum::Float(float) => Ok(mlua::Value::Number(float)),
            Datum::Money(cents) => self.call_piece(Piece::MONEY, cents),
            Datum::Pair(&[x, y]) => self.call_piece(Piece::PAIR, (number(x), number(y))),
            Datum::Tuple(parts) => self.call_piece(Piece::TUPLE, parts.to_vec()),
            Datum::Date { year, month, day } => self.call_piece(Piece::DATE, (year, month, day)),
            Datum::Time(seconds) => self.call_piece(Piece::TIME, seconds),
            Datum::Text(kind, bytes) => {
                let text = self.lua.create_string(bytes)?;
                match kind {
                    TextKind::String => Ok(mlua::Value::String(text)),
                    TextKind::File => self.call_piece(Piece::FILE, text),
                    TextKind::Url => self.call_piece(Piece::URL, text),
                    TextKind::Email => self.call_piece(Piece::EMAIL, text),
                }
            }
            Datum::Word(kind, name) => {
                let table = WORDS.iter().find(|word| word.0 == kind).map_or(Piece::WORD, |word| word.1);
                Ok(self.rt.get::<Table>(table.name())?.get(name.text)?)
            }
            Datum::Op(op) => Ok(self.rt.get::<Table>(Piece::OPS.name())?.get(op.text())?),
            Datum::Block(values) | Datum::Paren(values) => {
                let mut table = self.sequence(values)?;
                if let Datum::Paren(_) = value.datum {
                    table = self.call_piece(Piece::PAREN, table)?;
                }
                self.held.raw_push(&table)?;
                self.given.insert(table.to_pointer(), *value);
                Ok(mlua::Value::Table(table))
            }
            Datum::Built(kind, values) => {
                let values = self.sequence(values)?;
                match kind {
                    Built::Context => self.call_piece(Piece::CONTEXT_FROM, values),
                    Built::Object => {
                        self.call_piece(Piece::FROZEN, self.call_piece::<Table>(Piece::CONTEXT_FROM, values)?)
                    }
                    Built::Map => self.call_piece(Piece::MAP, values),
                    Built::Set => self.call_piece(Piece::SET, values),
                }
            }
        }
    }

    fn sequence(&mut self, values: &[Value<'a>]) -> Result<Table, Failure> {
        let table = self.lua.create_table_with_capacity(values.len(), 0)?;
        for value in values {
            let element = with_stack(|| self.argument(value))?;
            table.raw_push(if element.is_nil() { &self.none } else { &element })?;
        }
        Ok(table)
    }

    pub fn result(
        mut self,
        result: mlua::Value,
        arguments: &[Value<'a>],
        templates: &[Value<'a>],
    ) -> Result<Value<'a>, Failure> {
        let mut aligner = Aligner::default();
        if result.is_table() {
            aligner.add_sources(self.names.arena.alloc_slice_copy(arguments), templates);
        }
        self.root = result.clone();
        let value = self.token(result, &mut aligner)?.value;
        self.made.values.set(self.made.values.get() + self.values);
        self.made.bytes.set(self.made.bytes.get() + self.bytes);
        Ok(value)
    }

    fn count_value(&mut self) -> Result<(), Failure> {
        self.values += 1;
        let at_least = match self.values {
            VALUES_UNWEIGHED => weigh(&self.root, 0, &mut FxHashMap::default()),
            counted => counted,
        };
        let over = |what: &str, values: usize, bytes: usize| {
            Err(Failure::limit(format!(
                "{what} over {} million values or {} MB",
                values / 1_000_000,
                bytes >> 20
            )))
        };
        if at_least > MOST_VALUES || self.bytes > MOST_BYTES {
            return over("its result is", MOST_VALUES, MOST_BYTES);
        }
        if self.made.values.get() + at_least > VALUES_IN_ALL
            || self.made.bytes.get() + self.bytes > BYTES_IN_ALL
        {
            return over("the program's compile-time code has made", VALUES_IN_ALL, BYTES_IN_ALL);
        }
        Ok(())
    }

    fn token(&mut self, value: mlua::Value, aligner: &mut Aligner<'a>) -> Result<Token<'a>, Failure> {
        self.count_value()?;
        let datum = match value {
            mlua::Value::Nil => Datum::None,
            _ if value.is_table() && value == self.none => Datum::None,
            mlua::Value::Boolean(logic) => Datum::Logic(logic),
            mlua::Value::Integer(whole) => Datum::Integer(whole),
            mlua::Value::Number(float) => Datum::Float(float),
            mlua::Value::String(text) => self.text(TextKind::String, &text),
            mlua::Value::Table(table) if let Some(&word) = self.words.get(&table.to_pointer()) => word,
            mlua::Value::Table(table) if is_filled_block(&table) => {
                return with_stack(|| self.collection("block", &table, aligner));
            }
            mlua::Value::Table(table) => {
                let kind: String = self.call_piece(Piece::KIND, &table)?;
                match kind.trim_end_matches('!') {
                    kind @ ("block" | "paren" | "context" | "object" | "map" | "set") => {
                        return with_stack(|| self.collection(kind, &table, aligner));
                    }
                    kind => self.scalar(kind, &table)?,
                }
            }
            other => return Err(no_source_form(other.type_name())),
        };
        Ok(Token::scalar(self.placed(datum)))
    }

    fn scalar(&mut self, kind: &str, table: &Table) -> Result<Datum<'a>, Failure> {
        if let Some(&(word_kind, ..)) = WORDS.iter().find(|word| word.2 == kind) {
            let name: String = self.call_piece(Piece::TEXT, table)?;
            self.bytes += name.len();
            let is_type = word_kind == WordKind::Plain && name.ends_with('!') && !name.contains('/');
            let word =
                Datum::Word(if is_type { WordKind::Type } else { word_kind }, self.names.intern(&name));
            self.words.insert(table.to_pointer(), word);
            return Ok(word);
        }
        let number = |value: mlua::Value| match value {
            mlua::Value::Integer(whole) => Number::Integer(whole),
            other => Number::Float(other.as_number().unwrap_or(f64::NAN)),
        };
        let arena = self.names.arena;
        Ok(match kind {
            "money" => Datum::Money(self.call_piece(Piece::TO_INTEGER, table)?),
            "time" => Datum::Time(self.call_piece(Piece::TO_INTEGER, table)?),
            "pair" => Datum::Pair(arena.alloc([number(table.get("x")?), number(table.get("y")?)])),
            "tuple" => {
                Datum::Tuple(arena.alloc_slice_copy(&self.call_piece::<Vec<u8>>(Piece::TO_BLOCK, table)?))
            }
            "file" => self.text(TextKind::File, &self.call_piece(Piece::EXPORT, table)?),
            "url" => self.text(TextKind::Url, &self.call_piece(Piece::TEXT, table)?),
            "email" => self.text(TextKind::Email, &self.call_piece(Piece::TEXT, table)?),
            "date" => {
                date(&self.call_piece::<String>(Piece::TEXT, table)?).ok_or_else(|| no_source_form(kind))?
            }
            "op" => {
                let text: String = self.call_piece(Piece::TEXT, table)?;
                Datum::Op(OPS.into_iter().find(|op| op.text() == text).ok_or_else(|| no_source_form(kind))?)
            }
            _ => return Err(no_source_form(kind)),
        })
    }

    fn collection(
        &mut self,
        kind: &str,
        table: &Table,
        aligner: &mut Aligner<'a>,
    ) -> Result<Token<'a>, Failure> {
        if self.open.contains(&table.to_pointer()) {
            return Err(Failure::new(format!("its result holds a {kind} that is inside itself")));
        }
        if self.open.len() == MOST_LEVELS {
            return Err(Failure::limit(format!("its result is nested more than {MOST_LEVELS} levels deep")));
        }
        self.open.push(table.to_pointer());
        let mut tokens = match kind {
            "block" | "paren" => self.elements(table, aligner)?,
            "set" => self.elements(&self.call_piece(Piece::ITEMS, table)?, aligner)?,
            _ => self.entries(table, kind, aligner)?,
        };
        self.open.pop();
        let original = self.given.get(&table.to_pointer()).copied();
        if let "block" | "paren" = kind {
            aligner.align(&mut tokens, original.as_ref());
        }
        let values = &*self.names.arena.alloc_slice_fill_iter(tokens.iter().map(|token| token.value));
        let datum = match kind {
            "block" => Datum::Block(values),
            "paren" => Datum::Paren(values),
            "context" => Datum::Built(Built::Context, values),
            "object" => Datum::Built(Built::Object, values),
            "map" => Datum::Built(Built::Map, values),
            _ => Datum::Built(Built::Set, values),
        };
        let value = Value { datum, ..original.unwrap_or(self.placed(datum)) };
        Ok(Token::collection(value, &tokens, original.is_some()))
    }

    fn elements(&mut self, table: &Table, aligner: &mut Aligner<'a>) -> Result<Vec<Token<'a>>, Failure> {
        table.sequence_values().map(|element| self.token(element?, aligner)).collect()
    }

    fn entries(
        &mut self,
        table: &Table,
        kind: &str,
        aligner: &mut Aligner<'a>,
    ) -> Result<Vec<Token<'a>>, Failure> {
        let (next, state, mut count): (Function, mlua::Value, mlua::Value) =
            self.call_piece(Piece::ENTRIES, table)?;
        let mut tokens = Vec::new();
        loop {
            let (key, value): (mlua::Value, mlua::Value);
            (count, key, value) = next.call((&state, count))?;
            if count.is_nil() {
                return Ok(tokens);
            }
            tokens.push(if kind == "map" {
                self.token(key, aligner)?
            } else {
                Token::scalar(self.placed(Datum::Word(WordKind::Set, self.names.intern(&key.to_string()?))))
            });
            tokens.push(self.token(value, aligner)?);
        }
    }

    fn text(&mut self, kind: TextKind, text: &LuaString) -> Datum<'a> {
        self.bytes += text.as_bytes().len();
        Datum::Text(kind, self.names.arena.alloc_slice_copy(&text.as_bytes()))
    }

    fn placed(&self, datum: Datum<'a>) -> Value<'a> {
        Value { datum, span: self.at, starts_line: false }
    }

    fn call_piece<R: FromLuaMulti>(&self, piece: Piece, arguments: impl IntoLuaMulti) -> Result<R, Failure> {
        Ok(self.rt.call_function(piece.name(), arguments)?)
    }
}

fn is_filled_block(table: &Table) -> bool {
    table.raw_len() > 0 && table.metatable().is_none()
}

/// A lower bound on the values that a result stands for, which visits each block once.
fn weigh(value: &mlua::Value, level: usize, known: &mut FxHashMap<*const c_void, usize>) -> usize {
    let Some(block) = value.as_table().filter(|table| level < MOST_LEVELS && is_filled_block(table)) else {
        return 1;
    };
    if let Some(&weight) = known.get(&block.to_pointer()) {
        return weight;
    }
    known.insert(block.to_pointer(), 1);
    let weights =
        block.sequence_values().flatten().map(|inner| with_stack(|| weigh(&inner, level + 1, known)));
    let weight = weights.fold(1, usize::saturating_add);
    known.insert(block.to_pointer(), weight);
    weight
}

fn date(text: &str) -> Option<Datum<'static>> {
    let mut parts = text.split('-');
    let (year, month, day) = (parts.next()?, parts.next()?, parts.next()?);
    Some(Datum::Date { year: year.parse().ok()?, month: month.parse().ok()?, day: day.parse().ok()? })
}

fn no_source_form(kind: &str) -> Failure {
    Failure::new(format!("its result holds a {kind}, which cannot be written into a program"))
}
