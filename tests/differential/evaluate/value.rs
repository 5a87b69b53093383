//! Values, and how they compare and show.

use super::host::Foreign;
use super::{Flow, Frame, Stop};
use crate::text::{money, quoted};
use crate::tree::{Name, Node};
use std::cell::RefCell;
use std::rc::Rc;

#[derive(Clone)]
pub enum Value<'a> {
    None,
    Logic(bool),
    Number(Number),
    Money(i64),
    Pair(Number, Number),
    String(Rc<str>),
    Word(Rc<str>),
    LitWord(Name),
    /// The type and source form of a date, time, tuple, file or type.
    Spelled(Name, Name),
    Block(Rc<RefCell<Vec<Value<'a>>>>),
    Map(Table<'a>),
    /// The members, sorted by source form.
    Set(Rc<[Value<'a>]>),
    Context(Table<'a>),
    /// A frozen context.
    Object(Table<'a>),
    /// The module's own variables.
    Module(Table<'a>),
    Foreign(Rc<Foreign<'a>>),
    /// NaN, or a number beyond those that behave alike on every target.
    Extreme(Number),
    /// The template of a macro, or the rules of a grammar.
    Code(&'a Node),
    /// The defaults and methods, and the `object` that declared them.
    Template(Table<'a>, &'a Node),
    Function(Rc<Closure<'a>>),
    Builtin(Name),
    /// Something the language leaves open, such as the wording of an error. Looking at it gives up.
    Unknown,
}

#[derive(Clone, Copy)]
pub enum Number {
    Integer(i64),
    Float(f64),
}

pub struct Closure<'a> {
    pub node: &'a Node,
    pub frame: Rc<Frame<'a>>,
    pub receiver: Option<Value<'a>>,
}

/// Entries in the order they were added.
#[derive(Clone, Default)]
pub struct Table<'a>(pub Rc<RefCell<Vec<(Value<'a>, Value<'a>)>>>);

impl<'a> Table<'a> {
    pub fn of(entries: Vec<(Value<'a>, Value<'a>)>) -> Self {
        Table(Rc::new(RefCell::new(entries)))
    }

    pub fn entries(&self) -> Vec<(Value<'a>, Value<'a>)> {
        self.0.borrow().clone()
    }

    pub fn position(&self, key: &Value<'a>) -> Option<usize> {
        self.0.borrow().iter().position(|(held, _)| match (held, key) {
            (Value::String(a), Value::String(b)) => a == b,
            _ => held.equals(key).unwrap_or(false),
        })
    }

    /// A copy with more entries, which win.
    pub fn overlaid(&self, entries: impl IntoIterator<Item = (Value<'a>, Value<'a>)>) -> Self {
        let copy = Table::of(self.entries());
        for (key, value) in entries {
            copy.put(key, value);
        }
        copy
    }

    pub fn get(&self, key: &Value<'a>) -> Option<Value<'a>> {
        self.position(key).map(|index| self.0.borrow()[index].1.clone())
    }

    pub fn field(&self, name: &str) -> Option<Value<'a>> {
        let entries = self.0.borrow();
        entries
            .iter()
            .find(|(key, _)| matches!(key, Value::String(key) if **key == *name))
            .map(|entry| entry.1.clone())
    }

    pub fn put(&self, key: Value<'a>, value: Value<'a>) {
        match self.position(&key) {
            Some(index) => self.0.borrow_mut()[index].1 = value,
            None => self.0.borrow_mut().push((key, value)),
        }
    }
}

impl Number {
    pub fn float(self) -> f64 {
        match self {
            Number::Integer(integer) => integer as f64,
            Number::Float(float) => float,
        }
    }
}

impl<'a> Value<'a> {
    pub fn integer(integer: i64) -> Self {
        Value::Number(Number::Integer(integer))
    }

    pub fn string(string: &str) -> Self {
        Value::String(string.into())
    }

    pub fn block(items: Vec<Value<'a>>) -> Self {
        Value::Block(Rc::new(RefCell::new(items)))
    }

    pub fn context(fields: impl IntoIterator<Item = (Name, Value<'a>)>) -> Self {
        Value::Context(Table::of(
            fields.into_iter().map(|(name, value)| (Value::string(name), value)).collect(),
        ))
    }

    pub fn is_truthy(&self) -> bool {
        !matches!(self, Value::None | Value::Logic(false))
    }

    pub fn known(self) -> Flow<'a> {
        if let Value::Unknown = self { Err(Stop::Unspecified) } else { Ok(self) }
    }

    /// The value as the key of a map or context.
    pub fn key(&self) -> Flow<'a> {
        match self {
            Value::String(_) | Value::Number(Number::Integer(_)) | Value::Money(_) | Value::Pair(..) => {
                Ok(self.clone())
            }
            Value::Number(Number::Float(float)) if float.fract() != 0.0 => Ok(self.clone()),
            Value::Word(name) => Ok(Value::String(name.clone())),
            Value::LitWord(name) => Ok(Value::string(name)),
            _ => Err(Stop::Unspecified),
        }
    }

    /// Gives up on anything that has an identity.
    pub fn scalar(self) -> Flow<'a> {
        if self.address().is_some() { Err(Stop::Unspecified) } else { self.known() }
    }

    pub fn fields(&self) -> Option<&Table<'a>> {
        match self {
            Value::Context(table) | Value::Object(table) => Some(table),
            _ => None,
        }
    }

    pub fn address(&self) -> Option<*const ()> {
        Some(match self {
            Value::Block(items) => Rc::as_ptr(items).cast(),
            Value::Map(table) | Value::Context(table) | Value::Object(table) | Value::Template(table, _) => {
                Rc::as_ptr(&table.0).cast()
            }
            Value::Function(closure) => Rc::as_ptr(closure).cast(),
            Value::Foreign(foreign) => Rc::as_ptr(foreign).cast(),
            Value::Code(node) => std::ptr::from_ref(*node).cast(),
            _ => return None,
        })
    }

    /// Whether nothing could tell the two apart.
    pub fn is_identical(&self, other: &Self) -> bool {
        match (self, other) {
            (Value::Builtin(a), Value::Builtin(b)) => a == b,
            _ if self.address().is_some() => self.address() == other.address(),
            _ => self.source().is_ok_and(|source| other.source().is_ok_and(|other| source == other)),
        }
    }

    pub fn equals(&self, other: &Self) -> Flow<'a, bool> {
        self.equals_within(other, 8)
    }

    fn equals_within(&self, other: &Self, depth: u32) -> Flow<'a, bool> {
        let depth = depth.checked_sub(1).ok_or(Stop::Unspecified)?;
        Ok(match (self, other) {
            (Value::Unknown | Value::Foreign(_) | Value::Extreme(_), _)
            | (_, Value::Unknown | Value::Foreign(_) | Value::Extreme(_)) => return Err(Stop::Unspecified),
            (Value::Function(a), Value::Function(b)) => {
                // Whether binding a method, or passing a literal again, makes another function is left open.
                if std::ptr::eq(a.node, b.node) && !Rc::ptr_eq(a, b) {
                    return Err(Stop::Unspecified);
                }
                Rc::ptr_eq(a, b)
            }
            (Value::Builtin(a), Value::Builtin(b)) | (Value::Spelled(_, a), Value::Spelled(_, b)) => a == b,
            (Value::Set(_), Value::Set(_)) => self.source()? == other.source()?,
            (Value::None, Value::None) => true,
            (Value::Logic(a), Value::Logic(b)) => a == b,
            (Value::Number(a), Value::Number(b)) => a.float() == b.float(),
            (Value::Money(a), Value::Money(b)) => a == b,
            (Value::Pair(a, b), Value::Pair(c, d)) => a.float() == c.float() && b.float() == d.float(),
            (Value::String(a), Value::String(b)) => a == b,
            (Value::Word(a), Value::Word(b)) => a.eq_ignore_ascii_case(b),
            (Value::LitWord(a), Value::LitWord(b)) => a.eq_ignore_ascii_case(b),
            (Value::Block(a), Value::Block(b)) => {
                let (a, b) = (a.borrow(), b.borrow());
                let mut same = a.len() == b.len();
                for (a, b) in a.iter().zip(b.iter()) {
                    same = same && a.equals_within(b, depth)?;
                }
                same
            }
            (Value::Map(a), Value::Map(b))
            | (Value::Context(a), Value::Context(b))
            | (Value::Object(a), Value::Object(b)) => {
                let mut same = a.0.borrow().len() == b.0.borrow().len();
                for (key, a) in a.entries() {
                    same = same && b.get(&key).map_or(Ok(false), |b| a.equals_within(&b, depth))?;
                }
                same
            }
            _ => false,
        })
    }

    pub fn text(&self) -> Flow<'a, String> {
        match self {
            Value::String(text) | Value::Word(text) => Ok(text.to_string()),
            Value::LitWord(name) => Ok(name.to_string()),
            _ => self.source(),
        }
    }

    pub fn source(&self) -> Flow<'a, String> {
        self.source_inside(&[])
    }

    fn source_inside(&self, open: &[Option<*const ()>]) -> Flow<'a, String> {
        let address = self.address();
        if address.is_some() && open.contains(&address) {
            return Ok("...".into());
        }
        let inner = |value: &Self| value.source_inside(&[open, &[address]].concat());
        let entries = |table: &Table<'a>| -> Flow<'a, String> {
            let entry = |(key, value): &(Self, Self)| match key {
                Value::String(name) if is_word(name)? => Ok(format!("{name}: {}", inner(value)?)),
                _ => Ok(format!("{} {}", key.source()?, inner(value)?)),
            };
            Ok(table.0.borrow().iter().map(entry).collect::<Flow<'a, Vec<_>>>()?.join(" "))
        };
        let source = match self {
            Value::None => "none".into(),
            Value::Logic(logic) => logic.to_string(),
            Value::Number(Number::Integer(integer)) => integer.to_string(),
            Value::Number(Number::Float(float)) => format!("{float:?}"),
            Value::Money(cents) => money(*cents),
            Value::Pair(x, y) => format!("{}x{}", x.float(), y.float()),
            Value::String(string) => quoted(string),
            Value::Word(name) => name.to_string(),
            Value::LitWord(name) => format!("'{name}"),
            Value::Block(items) => {
                format!("[{}]", items.borrow().iter().map(inner).collect::<Flow<'a, Vec<_>>>()?.join(" "))
            }
            Value::Map(table) => format!("make map! [{}]", entries(table)?),
            Value::Context(table) => format!("context [{}]", entries(table)?),
            Value::Object(table) => format!("object [{}]", entries(table)?),
            Value::Set(members) => {
                format!("make set! [{}]", members.iter().map(inner).collect::<Flow<'a, Vec<_>>>()?.join(" "))
            }
            Value::Spelled(_, text) => text.to_string(),
            Value::Function(_) => "function!".into(),
            Value::Builtin(_) => "native!".into(),
            Value::Extreme(number) if number.float().is_nan() => "nan".into(),
            Value::Template(..)
            | Value::Module(_)
            | Value::Code(_)
            | Value::Foreign(_)
            | Value::Extreme(_)
            | Value::Unknown => {
                return Err(Stop::Unspecified);
            }
        };
        if source.len() > 2000 { Err(Stop::Unspecified) } else { Ok(source) }
    }
}

fn is_word<'a>(name: &str) -> Flow<'a, bool> {
    if ["none", "true", "false"].contains(&&*name.to_lowercase()) || name.ends_with('!') {
        return Err(Stop::Unspecified);
    }
    Ok(name.starts_with(|first: char| first.is_alphabetic() || first == '_')
        && name.chars().all(|letter| letter.is_alphanumeric() || "-_?!~".contains(letter)))
}
