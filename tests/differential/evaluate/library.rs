//! `std`, and the built-ins that call a function.

use super::natives::{elements, text};
use super::operators::order;
use super::value::Number::Integer;
use super::value::{Table, Value};
use super::{Flow, Machine, Stop};

const LONGEST: i64 = 30;

impl<'a> Machine<'a> {
    /// The checks in `std` are not written inside the caller's `try`, and what they raise is left open.
    pub(super) fn library(&mut self, path: &str, arguments: &[Value<'a>]) -> Flow<'a> {
        let name =
            path.strip_prefix("std/").and_then(|rest| rest.split_once('/')).map_or(path, |(_, name)| name);
        let result = match arguments {
            [.., function @ (Value::Function(_) | Value::Builtin(_))] if name != "repeat" => {
                self.with_function(name, &arguments[..arguments.len() - 1], function)
            }
            [item, Value::Number(Integer(count @ 0..LONGEST))] if name == "repeat" => match item {
                Value::String(string) => text(string.repeat(*count as usize)),
                _ => Ok(Value::block(vec![item.clone().scalar()?; *count as usize])),
            },
            [Value::Block(items), rest @ ..] => self.on_block(name, items.borrow().clone(), rest),
            _ => on_integers(name, arguments),
        };
        result.map_err(|stop| if let Stop::Fault(_) = stop { Stop::Unspecified } else { stop })
    }

    fn with_function(&mut self, name: &str, blocks: &[Value<'a>], function: &Value<'a>) -> Flow<'a> {
        let [Value::Block(block), ..] = blocks else { return Err(Stop::Unspecified) };
        let contents = || blocks.iter().map(elements).collect::<Flow<Vec<_>>>();
        let (before, effects) = (contents()?, self.effects);
        let items = before[0].clone();
        let mut results: Vec<Value> = Vec::new();
        for (index, item) in items.iter().enumerate() {
            let arguments = match (name, results.last()) {
                ("scan", None) => {
                    results.push(item.clone());
                    continue;
                }
                ("scan", Some(so_far)) => vec![so_far.clone(), item.clone()],
                ("zip-with", _) if !matches!(blocks[1], Value::Block(_)) => return Err(Stop::Unspecified),
                ("zip-with", _) if index >= before[1].len() => break,
                ("zip-with", _) => vec![item.clone(), before[1][index].clone()],
                _ => vec![item.clone()],
            };
            let result = match self.call(function, None, arguments, &[]) {
                Err(Stop::Error(_)) if name == "sort/by" => return Err(Stop::Unspecified),
                result => result?,
            };
            let is_same = |(old, new): (&Vec<Value<'a>>, &Vec<Value<'a>>)| {
                old.len() == new.len() && old.iter().zip(new).all(|(a, b)| a.is_identical(b))
            };
            if !before.iter().zip(&contents()?).all(is_same) {
                return Err(Stop::Unspecified);
            }
            if name == "find/where" && result.is_truthy() {
                return Ok(item.clone());
            }
            results.push(result);
        }
        Ok(match name {
            "find/where" => Value::None,
            // How often a key is asked for is left open.
            "sort/by" if self.effects != effects => return Err(Stop::Unspecified),
            "sort/by" => {
                *block.borrow_mut() =
                    graded(&results)?.into_iter().map(|index| items[index].clone()).collect();
                blocks[0].clone()
            }
            "group-by" => {
                let groups = Table::default();
                for (key, item) in results.iter().zip(items) {
                    let earlier = groups.get(&key.key()?).map_or(Ok(Vec::new()), |group| elements(&group))?;
                    groups.put(key.key()?, Value::block([earlier, vec![item]].concat()));
                }
                Value::Map(groups)
            }
            _ => Value::block(results),
        })
    }

    fn on_block(&mut self, name: &str, mut items: Vec<Value<'a>>, rest: &[Value<'a>]) -> Flow<'a> {
        let position = |index: usize| Value::integer(index as i64 + 1);
        Ok(Value::block(match (name, rest) {
            ("take", &[Value::Number(Integer(count @ 0..))]) => {
                items.into_iter().take(count as usize).collect()
            }
            ("drop", &[Value::Number(Integer(count @ 0..))]) => {
                items.into_iter().skip(count as usize).collect()
            }
            ("partition", &[Value::Number(Integer(size @ 1..))]) => {
                items.chunks(size as usize).map(|chunk| Value::block(chunk.to_vec())).collect()
            }
            ("rotate", &[Value::Number(Integer(places))]) => {
                let places = places.rem_euclid(items.len().max(1) as i64);
                items.rotate_left(places as usize);
                items
            }
            ("zip" | "interleave", [Value::Block(others)]) => {
                let twos = items.into_iter().zip(others.borrow().clone()).map(|(a, b)| vec![a, b]);
                if name == "zip" { twos.map(Value::block).collect() } else { twos.flatten().collect() }
            }
            ("flatten", []) => flattened(items, 1),
            ("flatten/deep", []) if !Value::block(items.clone()).source()?.contains("...") => {
                flattened(items, u32::MAX)
            }
            ("unique", []) => {
                let mut kept: Vec<Value> = Vec::new();
                for item in items {
                    if !kept.iter().try_fold(false, |is_known, other| Ok(is_known || other.equals(&item)?))? {
                        kept.push(item);
                    }
                }
                kept
            }
            ("where", []) => {
                (0..items.len()).filter(|&index| items[index].is_truthy()).map(position).collect()
            }
            ("grade", []) => graded(&items)?.into_iter().map(position).collect(),
            ("sum", []) if items.iter().all(|item| matches!(item, Value::Number(_))) => {
                return items.iter().try_fold(Value::integer(0), |sum, item| self.binary("+", &sum, item));
            }
            ("tally", []) => {
                let counts = Table::default();
                for item in items {
                    let key = text(item.text()?)?;
                    let count =
                        self.binary("+", &counts.get(&key).unwrap_or(Value::integer(0)), &Value::integer(1))?;
                    counts.put(key, count);
                }
                return Ok(Value::Map(counts));
            }
            _ => return Err(Stop::Unspecified),
        }))
    }
}

fn on_integers<'a>(name: &str, arguments: &[Value<'a>]) -> Flow<'a> {
    let integer =
        |value: &Value| if let &Value::Number(Integer(n)) = value { Ok(n) } else { Err(Stop::Unspecified) };
    let range = |from: i64, to: i64, by: i64| {
        let steps = (0..).map(|pass| from + pass * by).take_while(|n| (to - n).signum() != -by.signum());
        Ok(Value::block(steps.map(Value::integer).collect()))
    };
    Ok(Value::integer(match (name, &arguments.iter().map(integer).collect::<Flow<Vec<_>>>()?[..]) {
        ("range", &[from, to]) if to - from < LONGEST => return range(from, to, 1),
        ("range/by", &[from, to, by]) if by != 0 && (to - from).abs() < LONGEST => {
            return range(from, to, by);
        }
        ("clamp", &[n, low, high]) if low <= high => n.clamp(low, high),
        ("wrap", &[n, low, high]) if low < high => low + (n - low).rem_euclid(high - low),
        ("approach", &[n, target, step]) if step >= 0 => target.clamp(n - step, n + step),
        ("sign", &[n]) => n.signum(),
        ("bit-and", &[a, b]) => i64::from((a & b) as u32),
        ("bit-xor", &[a, b]) => i64::from((a ^ b) as u32),
        _ => return Err(Stop::Unspecified),
    }))
}

/// The indexes of the keys in stable sorted order.
fn graded<'a>(keys: &[Value<'a>]) -> Flow<'a, Vec<usize>> {
    keys.iter().try_for_each(|key| order(key, &keys[0]).map(drop))?;
    let mut indexes: Vec<usize> = (0..keys.len()).collect();
    indexes.sort_by(|&a, &b| order(&keys[a], &keys[b]).unwrap_or(std::cmp::Ordering::Equal));
    Ok(indexes)
}

fn flattened(items: Vec<Value<'_>>, levels: u32) -> Vec<Value<'_>> {
    let spliced = |item| match item {
        Value::Block(inner) if levels > 0 => flattened(inner.borrow().clone(), levels - 1),
        item => vec![item],
    };
    items.into_iter().flat_map(spliced).collect()
}
