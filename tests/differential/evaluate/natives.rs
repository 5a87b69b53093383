//! The built-in functions that generated programs call.

use super::operators::order;
use super::value::Number::{self, Integer};
use super::value::{Table, Value};
use super::{Failure, Flow, Machine, Stop};

const LONGEST: usize = 300;

impl<'a> Machine<'a> {
    pub(super) fn native(&mut self, name: &str, arguments: &[Value<'a>]) -> Flow<'a> {
        use Value::{Block, Context, Logic, Map, Pair};
        Ok(match (name, arguments) {
            ("print", [value]) => {
                self.output += &(value.text()? + "\n");
                Value::None
            }
            ("probe", [value]) => {
                self.output += &(value.source()? + "\n");
                value.clone()
            }
            ("error", [Value::LitWord(kind), message @ Value::String(_), data]) => {
                return Err(Stop::Error(Failure { kind, message: message.clone(), data: data.clone() }));
            }
            ("rethrow", [Context(outcome)]) => {
                let field = |name| outcome.field(name).ok_or(Stop::Unspecified);
                let Value::LitWord(kind) = field("kind")? else { return field("value") };
                return Err(Stop::Error(Failure { kind, message: field("message")?, data: field("data")? }));
            }
            ("not", [value]) => Logic(!value.is_truthy()),
            ("to string!", [value]) => text(value.text()?)?,
            ("join", [a, b]) => text(a.text()? + &b.text()?)?,
            ("to pair!", [Block(parts)]) => match parts.borrow()[..] {
                [Value::Number(x), Value::Number(y)] => Pair(x, y),
                _ => return Err(Stop::Unspecified),
            },
            ("length" | "empty?", [value]) => {
                let length = match value {
                    Map(table) | Context(table) => table.0.borrow().len(),
                    _ => elements(value)?.len(),
                };
                if name == "length" { Value::integer(length as i64) } else { Logic(length == 0) }
            }
            ("odd?", [Value::Number(Integer(n))]) => Logic(n % 2 != 0),
            ("odd?", [Value::String(_) | Value::None]) => return Err(Stop::Fault("type")),
            ("none?" | "integer?" | "number?" | "string?" | "block?" | "pair?" | "logic?", [value]) => {
                Logic(value.is_a(&name.replace('?', "!"))?)
            }
            ("abs" | "negate" | "floor" | "round", &[Value::Number(n)]) => {
                Value::Number(self.unary(name, n)?)
            }
            ("abs" | "negate", &[Pair(x, y)]) => Pair(self.unary(name, x)?, self.unary(name, y)?),
            (
                "abs" | "negate" | "floor" | "round",
                [Value::String(_) | Value::None | Logic(_) | Block(_)],
            ) => {
                return Err(Stop::Fault("type"));
            }
            ("min" | "max", &[Value::Number(a), Value::Number(b)]) => Value::Number(extreme(name, a, b)?),
            ("min" | "max", &[Pair(x, y), Pair(u, v)]) => Pair(extreme(name, x, u)?, extreme(name, y, v)?),
            (
                "std/math/clamp",
                &[Value::Number(Integer(n)), Value::Number(Integer(low)), Value::Number(Integer(high))],
            ) if low <= high => Value::integer(n.clamp(low, high)),
            ("std/collections/each", [series @ Block(_), function]) => {
                let before = series.source()?;
                let items = elements(series)?.into_iter();
                let results =
                    items.map(|item| self.call(function, None, vec![item], &[])).collect::<Flow<_>>()?;
                if series.source()? != before {
                    return Err(Stop::Unspecified);
                }
                Value::block(results)
            }
            ("copy", [Map(table)]) => Map(Table::of(table.entries())),
            ("copy", [Context(table)]) => Context(Table::of(table.entries())),
            ("words", [Context(table)]) => {
                let word = |(key, _): (Value<'a>, _)| Ok(Value::Word(key.text()?.into()));
                Value::block(table.entries().into_iter().map(word).collect::<Flow<_>>()?)
            }
            ("merge", [Context(a), Context(b)]) => {
                let merged = Table::of(a.entries());
                for (key, value) in b.entries() {
                    if !matches!(value, Value::None) || merged.get(&key).is_none() {
                        merged.put(key, value);
                    }
                }
                Context(merged)
            }
            ("select", [Map(table), key]) | ("select", [Context(table), key @ Value::LitWord(_)]) => {
                table.get(&key.key()?).unwrap_or(Value::None).known()?
            }
            ("has?", [Map(table), key]) | ("has?", [Context(table), key @ Value::LitWord(_)]) => {
                Logic(table.get(&key.key()?).is_some())
            }
            ("remove", [map @ Map(table), key]) => {
                let index = table.position(&key.key()?).ok_or(Stop::Unspecified)?;
                table.0.borrow_mut().remove(index);
                map.clone()
            }
            (_, [Value::String(string), rest @ ..]) => return on_string(name, string, rest),
            (_, [series, rest @ ..]) => return on_series(name, series, rest),
            _ => return Err(Stop::Unspecified),
        })
    }

    fn unary(&mut self, name: &str, n: Number) -> Flow<'a, Number> {
        match name {
            "floor" => Ok(Integer(n.float().floor() as i64)),
            "round" => Ok(Integer(n.float().round() as i64)),
            "abs" if n.float() >= 0.0 => Ok(n),
            _ => self.numeric("*", n, Integer(-1)),
        }
    }
}

fn extreme<'a>(name: &str, a: Number, b: Number) -> Flow<'a, Number> {
    if a.float() == b.float() && matches!(a, Integer(_)) != matches!(b, Integer(_)) {
        return Err(Stop::Unspecified);
    }
    Ok(if (a.float() < b.float()) == (name == "min") { a } else { b })
}

fn on_string<'a>(name: &str, string: &str, rest: &[Value<'a>]) -> Flow<'a> {
    match (name, rest) {
        ("uppercase", []) => text(string.to_ascii_uppercase()),
        ("trim", []) => text(string.trim_ascii().into()),
        ("starts-with?", [Value::String(part)]) => Ok(Value::Logic(string.starts_with(&**part))),
        ("has?", [Value::String(part)]) if !part.is_empty() => Ok(Value::Logic(string.contains(&**part))),
        ("find", [Value::String(part)]) if !part.is_empty() => Ok(string
            .find(&**part)
            .map_or(Value::None, |at| Value::integer(string[..at].chars().count() as i64 + 1))),
        ("split", [Value::String(part)]) if !part.is_empty() && !string.is_empty() => {
            Ok(Value::block(string.split(&**part).map(Value::string).collect()))
        }
        ("replace", [Value::String(old), Value::String(new)]) if !old.is_empty() => {
            text(string.replace(&**old, new))
        }
        ("first" | "last" | "pick" | "append", _) => on_series(name, &Value::string(string), rest),
        ("reverse" | "subset" | "remove" | "copy", _) => {
            let characters = Value::block(elements(&Value::string(string))?);
            text(
                elements(&on_series(name, &characters, rest)?)?
                    .iter()
                    .map(Value::text)
                    .collect::<Flow<_>>()?,
            )
        }
        _ => Err(Stop::Unspecified),
    }
}

fn on_series<'a>(name: &str, series: &Value<'a>, rest: &[Value<'a>]) -> Flow<'a> {
    let pick = |position: Option<i64>| {
        let items = elements(series)?;
        Ok(items[index(position.unwrap_or(items.len() as i64), items.len())?].clone())
    };
    match (name, series, rest) {
        ("first", _, []) => return pick(Some(1)),
        ("last", _, []) => return pick(None),
        ("pick", _, [Value::Number(Integer(position))]) => return pick(Some(*position)),
        ("append", Value::None | Value::Number(_) | Value::String(_), _) | ("uppercase", Value::None, _) => {
            return Err(Stop::Fault("type"));
        }
        _ => {}
    }
    let Value::Block(block) = series else { return Err(Stop::Unspecified) };
    let mut items = block.borrow().clone();
    match (name, rest) {
        ("copy", []) => return Ok(Value::block(items)),
        ("reverse", []) => return Ok(Value::block(items.into_iter().rev().collect())),
        ("subset", &[Value::Number(Integer(start)), Value::Number(Integer(count))]) => {
            let count = usize::try_from(count).map_err(|_| Stop::Fault("range"))?;
            let start = index(start, items.len().max(1))?;
            return Ok(Value::block(items.into_iter().skip(start).take(count).collect()));
        }
        ("find" | "has?", [wanted]) => {
            let hits = items.iter().map(|item| item.equals(wanted)).collect::<Flow<Vec<_>>>()?;
            let found =
                hits.iter().position(|&hit| hit).map_or(Value::None, |at| Value::integer(at as i64 + 1));
            return Ok(if name == "find" { found } else { Value::Logic(found.is_truthy()) });
        }
        ("append", [Value::Block(more)]) => items.extend(more.borrow().iter().cloned()),
        ("append" | "append/only", [item]) => items.push(item.clone()),
        ("insert", [item, Value::Number(Integer(at))]) => {
            items.insert(index(*at, items.len() + 1)?, item.clone())
        }
        ("remove", [Value::Number(Integer(at))]) => drop(items.remove(index(*at, items.len())?)),
        ("sort", []) if items.iter().all(|item| order(item, &items[0]).is_ok()) => {
            items.sort_by(|a, b| order(a, b).unwrap_or(std::cmp::Ordering::Equal));
        }
        _ => return Err(Stop::Unspecified),
    }
    if items.len() > LONGEST {
        return Err(Stop::Unspecified);
    }
    *block.borrow_mut() = items;
    Ok(series.clone())
}

pub fn elements<'a>(series: &Value<'a>) -> Flow<'a, Vec<Value<'a>>> {
    match series {
        Value::Block(items) => Ok(items.borrow().clone()),
        Value::String(string) => {
            Ok(string.chars().map(|letter| Value::string(&letter.to_string())).collect())
        }
        Value::None | Value::Logic(_) | Value::Number(_) | Value::Money(_) => Err(Stop::Fault("type")),
        _ => Err(Stop::Unspecified),
    }
}

pub fn index<'a>(position: i64, length: usize) -> Flow<'a, usize> {
    if (1..=length as i64).contains(&position) {
        Ok(position as usize - 1)
    } else {
        Err(Stop::Fault("range"))
    }
}

pub fn text<'a>(text: String) -> Flow<'a> {
    if text.len() > LONGEST { Err(Stop::Unspecified) } else { Ok(Value::string(&text)) }
}
