//! The built-ins on contexts, maps and sets.

use super::natives::elements;
use super::value::{Number, Table, Value};
use super::{Flow, Stop};
use std::collections::BTreeMap;

pub fn native<'a>(name: &str, arguments: &[Value<'a>]) -> Flow<'a> {
    use Value::{Context, Logic, Map, Object, Set};
    Ok(match (name, arguments) {
        ("copy", [Map(table)]) => Map(Table::of(table.entries())),
        ("copy", [Context(table)]) => Context(Table::of(table.entries())),
        ("copy", [set @ Set(_)]) => set.clone(),
        ("copy/deep", [value @ (Value::Block(_) | Map(_) | Context(_))]) => {
            deep_copy(value, &mut Vec::new())?
        }
        ("freeze", [Context(table) | Object(table)]) => Object(Table::of(table.entries())),
        ("freeze/deep", [context @ Context(_)]) => deep_freeze(context, &mut Vec::new())?,
        ("frozen?", [value @ (Context(_) | Object(_))]) => Logic(matches!(value, Object(_))),
        ("words", [Context(table) | Object(table) | Map(table)]) => {
            let word = |(key, _)| match key {
                Value::String(name) => Ok(Value::Word(name)),
                _ => Err(Stop::Unspecified),
            };
            Value::block(table.entries().into_iter().map(word).collect::<Flow<_>>()?)
        }
        ("make", [Context(a), Context(b)]) => Context(a.overlaid(b.entries())),
        ("merge" | "merge/freeze" | "merge/deep", [Context(a) | Object(a), Context(b) | Object(b)]) => {
            let wins =
                |(key, value): &(Value<'a>, Value<'a>)| !matches!(value, Value::None) || a.get(key).is_none();
            let merged = a.overlaid(b.entries().into_iter().filter(wins));
            match name {
                "merge" => Context(merged),
                "merge/freeze" => Object(merged),
                _ => deep_copy(&Context(merged), &mut Vec::new())?,
            }
        }
        (
            "select" | "has?",
            [Map(table), key] | [Context(table) | Object(table), key @ Value::LitWord(_)],
        ) => {
            let found = table.get(&key.key()?);
            if name == "has?" { Logic(found.is_some()) } else { found.unwrap_or(Value::None).known()? }
        }
        ("remove", [map @ Map(table), key]) => {
            let index = table.position(&key.key()?).ok_or(Stop::Unspecified)?;
            table.0.borrow_mut().remove(index);
            map.clone()
        }
        ("charset", [string @ Value::String(_)]) => set(elements(string)?)?,
        ("has?", [Set(members), value]) => Logic(holds(members, member(value)?)),
        ("union", [Set(a), Set(b)]) => set([&a[..], b].concat())?,
        ("intersect", [Set(a), Set(b)]) => set(a.iter().filter(|value| holds(b, value)).cloned().collect())?,
        _ => return Err(Stop::Unspecified),
    })
}

pub fn set(members: Vec<Value<'_>>) -> Flow<'_> {
    let sorted = members.into_iter().map(|value| Ok((member(&value)?.source()?, value)));
    Ok(Value::Set(sorted.collect::<Flow<BTreeMap<_, _>>>()?.into_values().collect()))
}

/// Gives up on values that can be equal and yet show differently.
fn member<'a, 'v>(value: &'v Value<'a>) -> Flow<'a, &'v Value<'a>> {
    match value {
        Value::Number(Number::Float(float)) if float.fract() == 0.0 => Err(Stop::Unspecified),
        Value::Number(_) | Value::String(_) | Value::Money(_) | Value::Pair(..) | Value::Logic(_) => {
            Ok(value)
        }
        _ => Err(Stop::Unspecified),
    }
}

fn holds<'a>(members: &[Value<'a>], value: &Value<'a>) -> bool {
    members.iter().any(|member| member.is_identical(value))
}

type Seen = Vec<Option<*const ()>>;

/// What becomes of a collection that is met twice is left open.
fn first_meeting<'a>(value: &Value<'a>, seen: &mut Seen) -> Flow<'a, ()> {
    if seen.contains(&value.address()) {
        return Err(Stop::Unspecified);
    }
    seen.push(value.address());
    Ok(())
}

fn converted<'a>(table: &Table<'a>, mut convert: impl FnMut(&Value<'a>) -> Flow<'a>) -> Flow<'a, Table<'a>> {
    let entries = table.entries().into_iter().map(|(key, value)| Ok((key, convert(&value)?)));
    entries.collect::<Flow<_>>().map(Table::of)
}

fn deep_copy<'a>(value: &Value<'a>, seen: &mut Seen) -> Flow<'a> {
    if let Value::Block(_) | Value::Map(_) | Value::Context(_) = value {
        first_meeting(value, seen)?;
    }
    let mut copy = |inner: &Value<'a>| deep_copy(inner, seen);
    Ok(match value {
        Value::Block(items) => Value::block(items.borrow().iter().map(&mut copy).collect::<Flow<_>>()?),
        Value::Map(table) => Value::Map(converted(table, copy)?),
        Value::Context(table) => Value::Context(converted(table, copy)?),
        Value::Object(_) => return Err(Stop::Unspecified),
        _ => value.clone(),
    })
}

fn deep_freeze<'a>(value: &Value<'a>, seen: &mut Seen) -> Flow<'a> {
    match value {
        Value::Context(table) => {
            first_meeting(value, seen)?;
            converted(table, |inner| deep_freeze(inner, seen)).map(Value::Object)
        }
        Value::Function(_) => Ok(value.clone()),
        _ => value.clone().scalar(),
    }
}
