//! The built-in functions that generated programs call.

use super::operators::order;
use super::value::Number::{self, Integer};
use super::value::Value;
use super::{Failure, Flow, Machine, Stop, raise, tables};

const LONGEST: usize = 300;

impl<'a> Machine<'a> {
    pub(super) fn native(&mut self, name: &str, arguments: &[Value<'a>]) -> Flow<'a> {
        use Value::{Block, Context, Logic, Map, Pair};
        let changes = ["print", "probe", "append", "insert", "remove", "sort"];
        self.effects += u32::from(changes.iter().any(|change| name.starts_with(change)));
        Ok(match (name, arguments) {
            ("print", [value]) => {
                self.output += &(value.text()? + "\n");
                Value::None
            }
            ("probe", [value]) => {
                self.output += &(value.source()? + "\n");
                value.clone()
            }
            _ if arguments.iter().any(|value| matches!(value, Value::Extreme(_))) => {
                return self.extreme(name, arguments);
            }
            _ if arguments.iter().any(|value| matches!(value, Value::Foreign(_))) => {
                return Err(Stop::Unspecified);
            }
            ("sqrt", [Value::Number(Integer(..0))]) => Value::Extreme(Number::Float(f64::NAN)),
            ("to file!" | "save" | "load/eval" | "write" | "read", _) => return self.file(name, arguments),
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
                    Map(table) | Context(table) | Value::Object(table) => table.0.borrow().len(),
                    Value::Set(members) => members.len(),
                    _ => elements(value)?.len(),
                };
                if name == "length" { Value::integer(length as i64) } else { Logic(length == 0) }
            }
            ("odd?" | "even?", [Value::Number(Integer(n))]) => Logic((n % 2 != 0) == (name == "odd?")),
            ("odd?" | "even?", [Value::String(_) | Value::None]) => return Err(Stop::Fault("type")),
            (
                "none?" | "integer?" | "number?" | "string?" | "block?" | "pair?" | "logic?" | "money?"
                | "map?" | "set?" | "context?" | "object?" | "word?" | "lit-word?",
                [value],
            ) => Logic(value.is_a(&name.replace('?', "!"))?),
            (
                "abs" | "negate" | "floor" | "ceil" | "round" | "round/down" | "round/up",
                &[Value::Number(n)],
            ) => Value::Number(self.unary(name, n)?),
            ("abs" | "negate", &[Pair(x, y)]) => Pair(self.unary(name, x)?, self.unary(name, y)?),
            (
                "abs" | "negate" | "floor" | "round",
                [Value::String(_) | Value::None | Logic(_) | Block(_)],
            ) => {
                return Err(Stop::Fault("type"));
            }
            ("min" | "max", &[Value::Number(a), Value::Number(b)]) => Value::Number(extreme(name, a, b)?),
            ("min" | "max", &[Pair(x, y), Pair(u, v)]) => Pair(extreme(name, x, u)?, extreme(name, y, v)?),
            ("negate", &[Value::Money(cents)]) => Value::Money(-cents),
            ("min" | "max", [Value::None | Logic(_), _] | [_, Value::None | Logic(_)]) => {
                return Err(Stop::Fault("type"));
            }
            ("assert", [value]) if value.is_truthy() => value.clone(),
            ("assert", _) => return Err(raise("user")),
            ("type", [value]) => Value::Spelled("type!", value.type_name()?),
            ("function?", [value]) => Logic(value.is_a("function! | native!")?),
            ("to block!", &[Pair(x, y)]) => Value::block(vec![Value::Number(x), Value::Number(y)]),
            ("to block!", [block @ Block(_)]) => block.clone(),
            ("to block!", [value @ (Value::Number(_) | Value::String(_) | Value::None | Logic(_))]) => {
                Value::block(vec![value.clone()])
            }
            ("to integer!", &[Value::Number(n)]) => Value::integer(n.float() as i64),
            ("to integer!", &[Value::Money(cents)]) => Value::integer(cents),
            ("to integer!", [Value::String(digits)]) if digits.len() < 10 && !digits.contains(['.', 'e']) => {
                Value::integer(digits.parse().map_err(|_| Stop::Fault("type"))?)
            }
            ("to integer!", [Value::None | Logic(_) | Block(_) | Pair(..)]) => {
                return Err(Stop::Fault("type"));
            }
            ("to float!", &[Value::Number(n)]) => Value::Number(self.float(n.float())?),
            ("to float!", &[Value::Money(cents)]) => Value::Number(self.float(cents as f64 / 100.0)?),
            ("to money!", &[Value::Number(n @ Integer(_))]) => {
                self.binary("*", &Value::Money(100), &Value::Number(n))?
            }
            ("to word!", [Value::LitWord(name)]) => Value::Word((*name).into()),
            // A word among the elements of a literal would be code.
            ("reduce" | "rejoin" | "all?" | "any?" | "make set!", [Block(items)]) => {
                let plain = |item: &Value<'a>| {
                    if let Value::Word(_) = item { Err(Stop::Unspecified) } else { item.clone().scalar() }
                };
                let items = items.borrow().iter().map(plain).collect::<Flow<Vec<_>>>()?;
                match name {
                    "reduce" => Value::block(items),
                    "rejoin" => text(items.iter().map(Value::text).collect::<Flow<_>>()?)?,
                    "all?" => Logic(items.iter().all(Value::is_truthy)),
                    "any?" => Logic(items.iter().any(Value::is_truthy)),
                    _ => tables::set(items)?,
                }
            }

            _ if name.starts_with("std/") || ["sort/by", "find/where"].contains(&name) => {
                return self.library(name, arguments);
            }
            ("copy/deep" | "charset", _)
            | (_, [Map(_) | Context(_) | Value::Object(_) | Value::Set(_), ..]) => {
                return tables::native(name, arguments);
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
            "ceil" => Ok(Integer(n.float().ceil() as i64)),
            "round/down" => Ok(Integer(n.float() as i64)),
            "round/up" => Ok(Integer(n.float().abs().ceil().copysign(n.float()) as i64)),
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
        ("lowercase", []) => text(string.to_ascii_lowercase()),
        ("ends-with?", [Value::String(part)]) => Ok(Value::Logic(string.ends_with(&**part))),
        ("split", [Value::String(part)]) if part.is_empty() => {
            elements(&Value::string(string)).map(Value::block)
        }
        ("replace/first", [Value::String(old), Value::String(new)]) if !old.is_empty() => {
            text(string.replacen(&**old, new, 1))
        }
        ("replace" | "replace/first", [Value::String(old), Value::String(_)]) if old.is_empty() => {
            Err(raise("range"))
        }
        ("starts-with?" | "ends-with?" | "split", [Value::None | Value::Logic(_) | Value::Number(_)]) => {
            Err(Stop::Fault("type"))
        }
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
        ("first" | "second" | "last" | "pick" | "append", _) => on_series(name, &Value::string(string), rest),
        ("reverse" | "sort" | "subset" | "remove" | "copy", _) => {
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
        ("second", _, []) => return pick(Some(2)),
        ("pick", Value::Block(_), [Value::None | Value::String(_) | Value::Logic(_)])
        | (
            "reverse" | "sort" | "subset" | "insert" | "remove" | "trim" | "lowercase" | "uppercase",
            Value::None | Value::Logic(_) | Value::Number(_),
            _,
        ) => return Err(Stop::Fault("type")),
        ("last", _, []) => return pick(None),
        ("pick", _, [Value::Number(Integer(position))]) => return pick(Some(*position)),
        ("append", Value::None | Value::Number(_) | Value::String(_), _) => {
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
