//! `save`, `load/eval`, `write` and `read`. A file holds a copy of the value, not its text.

use super::value::{Number, Table, Value};
use super::{Flow, Machine, Stop, raise};
use crate::tree::Name;

/// The program's folder holds the last of these from the start, with contents that must never be seen.
pub const FILES: &[Name] = &["%a.sav", "%b.sav", "%slot.ktg"];

impl<'a> Machine<'a> {
    pub(super) fn file(&mut self, name: &str, arguments: &[Value<'a>]) -> Flow<'a> {
        if let ("to file!", [Value::String(path)]) = (name, arguments) {
            let file = FILES.iter().find(|file| file[1..] == **path).ok_or(Stop::Unspecified)?;
            return Ok(Value::Spelled("file!", file));
        }
        let [Value::Spelled("file!", path), rest @ ..] = arguments else { return Err(Stop::Unspecified) };
        match (name, rest, self.files.field(path)) {
            ("save", [value @ Value::Context(_)], _) | ("write", [value @ Value::String(_)], _) => {
                self.effects += 1;
                self.files.put(Value::string(path), stored(value, &mut Vec::new())?);
                Ok(Value::Unknown)
            }
            ("load/eval", [], Some(value @ Value::Context(_)))
            | ("read", [], Some(value @ Value::String(_))) => stored(&value, &mut Vec::new()),
            ("load/eval" | "read", [], None) if path.ends_with(".sav") => Err(raise("io")),
            _ => Err(Stop::Unspecified),
        }
    }
}

/// A copy that shares with itself what the original shares.
fn stored<'a>(value: &Value<'a>, copies: &mut Vec<(*const (), Value<'a>)>) -> Flow<'a> {
    let is_whole_float = |part: &Number| matches!(part, Number::Float(float) if float.fract() == 0.0);
    let copy = match value {
        // The part would come back as an integer.
        Value::Pair(x, y) if is_whole_float(x) || is_whole_float(y) => return Err(Stop::Unspecified),
        Value::Block(_) => Value::block(Vec::new()),
        Value::Context(_) => Value::Context(Table::default()),
        Value::Map(_) => Value::Map(Table::default()),
        Value::Builtin(_) | Value::Module(_) | Value::Extreme(_) => return Err(Stop::Unspecified),
        _ => return value.clone().scalar(),
    };
    let address = value.address().expect("a collection has one");
    if let Some((_, earlier)) = copies.iter().find(|(original, _)| *original == address) {
        return Ok(earlier.clone());
    }
    copies.push((address, copy.clone()));
    match (value, &copy) {
        (Value::Block(items), Value::Block(new)) => {
            let items = items.borrow().iter().map(|item| stored(item, copies)).collect::<Flow<_>>()?;
            *new.borrow_mut() = items;
        }
        (Value::Context(old), Value::Context(new)) | (Value::Map(old), Value::Map(new)) => {
            for (key, entry) in old.entries() {
                new.put(stored(&key, copies)?, stored(&entry, copies)?);
            }
        }
        _ => unreachable!("the copy is of the same type"),
    }
    Ok(copy)
}
