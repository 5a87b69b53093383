//! The Lua side of a program: the library in `host.lua`, a few of Lua's own functions, and `raw` text.
//!
//! Lua works on the program's own values, so a change made here is simply a change. The evaluation gives
//! up wherever the language does not say how a value looks from Lua.

use super::value::{Number, Table, Value};
use super::{Env, Flow, Machine, Stop, raise};
use crate::tree::{Node, Op, Spelling};
use std::rc::Rc;

/// A value that Lua made, other than a plain sequence.
pub enum Foreign<'a> {
    Table(Table<'a>),
    /// A table whose metamethods all call this function.
    Proxy(Value<'a>),
    /// `Host.pause`
    Pause,
}

/// What Lua holds.
#[derive(Default)]
pub struct Host<'a> {
    pub globals: Table<'a>,
    pub love: Table<'a>,
    pub kept: Table<'a>,
    script: Script<'a>,
}

/// A coroutine is evaluated inside out: at each pause, it calls the code that would have resumed it next.
#[derive(Default)]
enum Script<'a> {
    #[default]
    Absent,
    Running(Resumer<'a>),
    Paused,
    /// Running, under a C function that it cannot yield through.
    Pinned,
}

/// The code that started a script: what it has left to do, and its surroundings.
struct Resumer<'a> {
    stretches: &'a [Node],
    env: Env<'a>,
    receiver: Option<Value<'a>>,
    guarded: bool,
}

pub fn table<'a>(fields: &Table<'a>) -> Value<'a> {
    Value::Foreign(Rc::new(Foreign::Table(fields.clone())))
}

/// Gives up on a value that Lua cannot simply hold and hand back.
pub fn crossing(value: Value) -> Flow {
    use Value::{Block, Builtin, Context, Foreign, Function, Logic, Number, Object, Pair, String};
    match value {
        Value::None | Logic(_) | Number(_) | String(_) | Pair(..) | Block(_) | Context(_) | Object(_) => {
            Ok(value)
        }
        Function(_) | Builtin(_) | Foreign(_) | Value::Module(_) => Ok(value),
        _ => Err(Stop::Unspecified),
    }
}

fn argument(value: Value) -> Flow {
    match value {
        Value::LitWord(name) => Ok(Value::string(name)),
        Value::Spelled("file!", name) => Ok(Value::string(&name[1..])),
        value => crossing(value),
    }
}

/// Gives up on a block that holds `none`, since Lua may or may not see a hole there.
fn sequence<'a, 'v>(value: &'v Value<'a>) -> Flow<'a, std::cell::RefMut<'v, Vec<Value<'a>>>> {
    match value {
        Value::Block(items) if items.borrow().len() < 100 && !items.borrow().iter().any(is_nil) => {
            Ok(items.borrow_mut())
        }
        _ => Err(Stop::Unspecified),
    }
}

fn is_nil(value: &Value) -> bool {
    matches!(value, Value::None)
}

fn get<'a>(holder: &Value<'a>, key: &Value<'a>) -> Flow<'a> {
    crossing(match (holder, key) {
        (Value::Context(fields), Value::String(name)) => fields.field(name).unwrap_or(Value::None),
        (&Value::Pair(x, _), Value::String(axis)) if &**axis == "x" => Value::Number(x),
        (&Value::Pair(_, y), Value::String(axis)) if &**axis == "y" => Value::Number(y),
        (_, &Value::Number(Number::Integer(position @ 1..))) => {
            sequence(holder)?.get(position as usize - 1).cloned().unwrap_or(Value::None)
        }
        _ => return Err(Stop::Unspecified),
    })
}

/// Replaces a field or an element. Whether a context lists a field that Lua added or cleared is left open,
/// and a field need only be known for a pair if the program itself stores one under that name.
fn put<'a>(holder: &Value<'a>, value: &Value<'a>, keys: &[Value<'a>]) -> Flow<'a> {
    match (holder, keys) {
        _ if is_nil(value) => return Err(Stop::Unspecified),
        (_, [key, inner]) => return put(&get(holder, key)?, value, std::slice::from_ref(inner)),
        (Value::Context(fields) | Value::Module(fields), [key])
            if fields.get(key).is_some() && !matches!(value, Value::Pair(..)) =>
        {
            fields.put(key.clone(), value.clone());
        }
        (_, &[Value::Number(Number::Integer(position @ 1..))]) => {
            *sequence(holder)?.get_mut(position as usize - 1).ok_or(Stop::Unspecified)? = value.clone();
        }
        _ => return Err(Stop::Unspecified),
    }
    Ok(Value::None)
}

impl<'a> Machine<'a> {
    pub(super) fn border(&mut self, node: &'a Node, env: &Env<'a>) -> Flow<'a> {
        self.crosses = true;
        self.effects += 1;
        match node.op {
            Op::Lua(name, spelling) => {
                let mut arguments = Vec::new();
                for kid in &node.kids {
                    let value = self.eval(kid, env)?;
                    arguments.push(if spelling == Spelling::Raw {
                        crossing(value)
                    } else {
                        argument(value)
                    }?);
                }
                self.host_call(name, &arguments)
            }
            Op::Raw(..) => self.eval(&node.kids[0], env).map(|_| Value::None),
            _ => self.script(node, env),
        }
    }

    /// Every result of a call of `Host.both`.
    pub(super) fn results(&mut self, call: &'a Node, env: &Env<'a>) -> Flow<'a> {
        self.crosses = true;
        self.list(&call.kids, env)?.into_iter().map(argument).collect::<Flow<_>>().map(Value::block)
    }

    pub(super) fn index(&mut self, holder: &Foreign<'a>, key: &Value<'a>) -> Flow<'a> {
        self.crosses = true;
        match holder {
            Foreign::Table(fields) => Ok(fields.get(&key.key()?).unwrap_or(Value::None)),
            Foreign::Proxy(callback) => self.call_back(callback, &[]),
            Foreign::Pause => Err(Stop::Unspecified),
        }
    }

    pub(super) fn new_index(
        &mut self,
        holder: &Foreign<'a>,
        key: &Value<'a>,
        value: Value<'a>,
    ) -> Flow<'a, ()> {
        let Foreign::Table(fields) = holder else { return self.index(holder, key).map(drop) };
        self.crosses = true;
        fields.put(key.key()?, crossing(value)?);
        Ok(())
    }

    /// The one method of what `Host.object` makes.
    pub(super) fn swap(&mut self, object: &Foreign<'a>, arguments: Vec<Value<'a>>) -> Flow<'a> {
        let (Foreign::Table(fields), [value]) = (object, &arguments[..]) else {
            return Err(Stop::Unspecified);
        };
        let old = fields.field("a").ok_or(Stop::Unspecified)?;
        self.effects += 1;
        fields.put(Value::string("a"), argument(value.clone())?);
        Ok(old)
    }

    fn host_call(&mut self, name: &str, arguments: &[Value<'a>]) -> Flow<'a> {
        use Value::{Logic, String};
        Ok(match (name, arguments) {
            ("keep", [slot @ String(_), value]) => {
                self.host.kept.put(slot.clone(), value.clone());
                Value::None
            }
            ("give", [String(slot)]) => self.host.kept.field(slot).unwrap_or(Value::None),
            ("same", [value]) | ("both", [value, _]) => value.clone(),
            ("count", _) => Value::integer(arguments.len() as i64),
            ("kind" | "type", [value]) => Value::string(match value {
                Value::None => "nil",
                Logic(_) => "boolean",
                Value::Number(_) => "number",
                String(_) => "string",
                Value::Function(_) | Value::Builtin(_) => "function",
                Value::Block(_) | Value::Context(_) | Value::Pair(..) => "table",
                _ => return Err(Stop::Unspecified),
            }),
            ("list", _) if !arguments.iter().any(is_nil) => Value::block(arguments.to_vec()),
            ("fail", []) => return Err(raise("lua")),
            ("object", [value]) => table(&Table::of(vec![(Value::string("a"), value.clone())])),
            ("proxy", [callback]) => Value::Foreign(Rc::new(Foreign::Proxy(callback.clone()))),
            ("add", [a @ Value::Number(_), b @ Value::Number(_)]) => self.binary("+", a, b)?,
            ("print", [value @ (String(_) | Logic(_) | Value::Number(Number::Integer(1..1000)))]) => {
                self.native("print", std::slice::from_ref(value))?
            }
            ("assign", [holder, value, keys @ ..]) => put(holder, value, keys)?,
            ("rawset", [holder, key, value]) => {
                put(holder, value, std::slice::from_ref(key)).map(|_| holder.clone())?
            }
            ("define", [function]) => {
                self.host.globals.put(Value::string("Later"), function.clone());
                Value::None
            }
            ("pause", []) => self.pause()?,
            ("draw" | "update" | "keypressed" | "mousepressed", _) => self.engine_event(name, arguments)?,
            ("get" | "put" | "push" | "shift" | "run" | "invoke" | "survives", [target, rest @ ..]) => {
                let target = match target {
                    String(slot) => self.host.kept.field(slot).unwrap_or(Value::None),
                    _ => target.clone(),
                };
                if target.is_truthy() { self.on_target(name, &target, rest)? } else { Value::None }
            }
            ("table/insert", [block, rest @ ..]) => self.on_target("push", block, rest)?,
            ("table/remove", [block, Value::Number(Number::Integer(1))]) => {
                self.on_target("shift", block, &[])?
            }
            ("pcall", [function, rest @ ..]) => self.on_target("survives", function, rest)?,
            ("call", [function, rest @ ..]) => self.call_back(function, rest)?,
            ("Later", _) => {
                let function = self.host.globals.field("Later").ok_or(Stop::Unspecified)?;
                self.call_back(&function, arguments)?
            }
            ("choose", [test, yes, no]) => {
                if self.call_back(test, &[])?.is_truthy() { yes } else { no }.clone()
            }
            ("each", [block, visit]) => {
                for position in (1..).map(Value::integer) {
                    let item = get(block, &position)?;
                    if is_nil(&item) {
                        break;
                    }
                    self.call_back(visit, &[item, position])?;
                }
                Value::None
            }
            ("tostring", [proxy @ Value::Foreign(_)]) => {
                self.pinned(|this| this.call_back(proxy, &[]))?;
                Value::string("proxy")
            }
            ("string/gsub", [String(text), String(pattern), replace])
                if **text == *"a" && pattern == text =>
            {
                match self.pinned(|this| this.call_back(replace, &[String(text.clone())]))? {
                    Value::None | Logic(false) => String(text.clone()),
                    replacement @ String(_) => replacement,
                    Value::Number(Number::Integer(n @ 1..1000)) => Value::string(&n.to_string()),
                    _ => return Err(Stop::Unspecified),
                }
            }
            _ => return Err(Stop::Unspecified),
        })
    }

    fn on_target(&mut self, name: &str, target: &Value<'a>, rest: &[Value<'a>]) -> Flow<'a> {
        match (name, rest) {
            ("get", [key]) => get(target, key),
            ("put", [value, keys @ ..]) => put(target, value, keys),
            ("push", [value]) if !is_nil(value) => {
                sequence(target)?.push(value.clone());
                Ok(Value::None)
            }
            ("shift", []) if !sequence(target)?.is_empty() => crossing(sequence(target)?.remove(0)),
            ("run", _) => self.call_back(target, rest),
            ("invoke", [key, rest @ ..]) => self.call_back(&get(target, key)?, rest),
            ("survives", _) => match self.call_back(target, rest) {
                Err(Stop::Error(_)) => Ok(Value::Logic(false)),
                result => result.map(|_| Value::Logic(true)),
            },
            _ => Err(Stop::Unspecified),
        }
    }

    /// Calls one of LÖVE's callbacks, with the kinds of argument that LÖVE gives it.
    fn engine_event(&mut self, name: &str, given: &[Value<'a>]) -> Flow<'a> {
        let (no, one) = (Value::Logic(false), Value::integer(1));
        let arguments = match (name, given) {
            ("draw", []) | ("update", [Value::Number(_)]) => given.to_vec(),
            ("keypressed", [key @ Value::String(_)]) => vec![key.clone(), key.clone(), no],
            ("mousepressed", [Value::Number(_), Value::Number(_)]) => {
                [given, &[one.clone(), no, one]].concat()
            }
            _ => return Err(Stop::Unspecified),
        };
        match self.host.love.field(name) {
            None | Some(Value::None) => Ok(Value::None),
            Some(callback) => self.call_back(&callback, &arguments),
        }
    }

    /// A call made by Lua, which drops spare arguments and gives nil for missing ones.
    fn call_back(&mut self, function: &Value<'a>, arguments: &[Value<'a>]) -> Flow<'a> {
        let mut arguments = arguments.to_vec();
        match function {
            Value::Function(closure) => match &closure.node.op {
                Op::Function(spec)
                    if spec.refinements.is_empty() || arguments.len() <= spec.parameters.len() =>
                {
                    arguments.resize(spec.parameters.len(), Value::None);
                }
                Op::Pipeline => arguments.resize(1, Value::None),
                _ => return Err(Stop::Unspecified),
            },
            Value::Foreign(foreign) => {
                return match &**foreign {
                    Foreign::Proxy(callback) => self.call_back(callback, &[]),
                    Foreign::Pause => self.pause(),
                    Foreign::Table(_) => Err(Stop::Unspecified),
                };
            }
            _ => {}
        }
        self.call(function, None, arguments, &[]).and_then(crossing)
    }

    fn script(&mut self, node: &'a Node, env: &Env<'a>) -> Flow<'a> {
        let function = self.eval(&node.kids[0], env)?;
        let Script::Absent = self.host.script else { return Err(Stop::Unspecified) };
        let (receiver, guarded) = (self.receiver.clone(), self.guarded);
        self.host.script =
            Script::Running(Resumer { stretches: &node.kids[1..], env: env.clone(), receiver, guarded });
        self.call_back(&function, &[Value::Foreign(Rc::new(Foreign::Pause))]).map_err(confined)?;
        for _ in &node.kids[1..] {
            self.pause()?;
        }
        self.host.script = Script::Absent;
        Ok(Value::None)
    }

    fn pause(&mut self) -> Flow<'a> {
        self.effects += 1;
        self.host.script = match std::mem::replace(&mut self.host.script, Script::Paused) {
            Script::Pinned => return Err(Stop::Unspecified),
            Script::Running(resumer) if let [next, stretches @ ..] = resumer.stretches => {
                let receiver = std::mem::replace(&mut self.receiver, resumer.receiver.clone());
                self.guarding(resumer.guarded, |this| this.sequence(&next.kids, &resumer.env))
                    .map_err(confined)?;
                self.receiver = receiver;
                Script::Running(Resumer { stretches, ..resumer })
            }
            unchanged => unchanged,
        };
        Ok(Value::None)
    }

    /// Runs code that a C function calls, such as a module under `require`.
    pub(super) fn pinned(&mut self, inside: impl FnOnce(&mut Self) -> Flow<'a>) -> Flow<'a> {
        let Script::Running(_) = self.host.script else { return inside(self) };
        let script = std::mem::replace(&mut self.host.script, Script::Pinned);
        let result = inside(self);
        self.host.script = script;
        result
    }
}

/// An error that leaves a script, or the code between its steps, would unwind the wrong side here.
fn confined(stop: Stop) -> Stop {
    if let Stop::Error(_) = stop { Stop::Unspecified } else { stop }
}
