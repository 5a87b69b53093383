//! Works out what a program prints, straight from the rules of the language.
//!
//! Where the language leaves the result open, or a release build may differ, evaluation gives up and
//! blames the nearest expression instead of guessing.

mod dialects;
mod natives;
mod operators;
mod parse;
mod value;

use crate::scopes;
use crate::tree::{Literal, Name, Node, Op};
use std::rc::Rc;
use value::{Closure, Number, Table, Value};

const STEPS: u32 = 6000;
const CALL_DEPTH: u32 = 12;

/// The output on each kind of Lua.
pub struct Expected {
    pub with_integers: String,
    pub with_doubles: String,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Refusal {
    /// It trips a check that `--release` may drop.
    Unguarded,
    /// It raises an error that nothing catches.
    Uncaught,
    /// It is not valid, runs too long, or has no single right answer.
    Unspecified,
}

pub fn expected(program: &Node) -> Result<Expected, Refusal> {
    scopes::resolve(program).ok_or(Refusal::Unspecified)?;
    let (with_integers, met_whole_float) = run(program, false)?;
    let with_doubles = if met_whole_float { run(program, true)?.0 } else { with_integers.clone() };
    Ok(Expected { with_integers, with_doubles })
}

fn run(program: &Node, only_doubles: bool) -> Result<(String, bool), Refusal> {
    let mut machine = Machine { only_doubles, ..Machine::default() };
    let file = machine.frame(None, []);
    let result = machine.eval(program, &file);
    // Closures and their frames hold each other.
    machine.frames.iter().for_each(|frame| drop(frame.variables.0.take()));
    match result {
        Ok(_) => Ok((machine.output, machine.met_whole_float)),
        Err(Stop::Refused(refusal)) => Err(refusal),
        Err(Stop::Error(_)) => Err(Refusal::Uncaught),
        Err(_) => Err(Refusal::Unspecified),
    }
}

type Flow<'a, T = Value<'a>> = Result<T, Stop<'a>>;

enum Stop<'a> {
    Break,
    Continue,
    Return(Value<'a>),
    Error(Failure<'a>),
    /// A built-in check failed; it becomes an `Error` of this kind inside `try`.
    Fault(Name),
    Unspecified,
    /// On its way out to the nearest expression, to blame it.
    Blame(Refusal),
    Refused(Refusal),
}

#[derive(Clone)]
struct Failure<'a> {
    kind: Name,
    message: Value<'a>,
    data: Value<'a>,
}

struct Frame<'a> {
    variables: Table<'a>,
    parent: Option<Rc<Frame<'a>>>,
}

type Env<'a> = Rc<Frame<'a>>;

#[derive(Default)]
struct Machine<'a> {
    output: String,
    only_doubles: bool,
    met_whole_float: bool,
    steps: u32,
    depth: u32,
    /// Whether the running code is written inside a `try` or `attempt` of its own function.
    guarded: bool,
    receiver: Option<Value<'a>>,
    frames: Vec<Env<'a>>,
}

impl<'a> Machine<'a> {
    fn eval(&mut self, node: &'a Node, env: &Env<'a>) -> Flow<'a> {
        self.steps += 1;
        let result =
            if self.steps > STEPS { Err(Stop::Refused(Refusal::Unspecified)) } else { self.step(node, env) };
        let refusal = match result {
            Err(Stop::Fault(kind)) if self.guarded => {
                return Err(Stop::Error(Failure { kind, message: Value::Unknown, data: Value::Unknown }));
            }
            Err(Stop::Fault(_)) => Refusal::Unguarded,
            Err(Stop::Unspecified) => Refusal::Unspecified,
            Err(Stop::Blame(refusal)) => refusal,
            result => return result,
        };
        node.blamed.set(node.hint.is_some());
        Err(if node.hint.is_some() { Stop::Refused(refusal) } else { Stop::Blame(refusal) })
    }

    fn step(&mut self, node: &'a Node, env: &Env<'a>) -> Flow<'a> {
        let kids = &node.kids[..];
        match &node.op {
            Op::Literal(literal) => self.literal(literal),
            Op::Word(_) | Op::Path => match self.place(node, env)? {
                (function @ (Value::Function(_) | Value::Builtin(_)), holder) => {
                    self.call(&function, holder, Vec::new(), &[])
                }
                (value, _) => Ok(value),
            },
            Op::GetWord(_) => Ok(self.place(node, env)?.0),
            Op::Builtin(name) => Ok(Value::Builtin(name)),
            Op::Key(name) => Ok(Value::string(name)),
            Op::GetPath => Ok(match self.place(&kids[0], env)? {
                (Value::Function(closure), receiver @ Some(_)) if closure.receiver.is_none() => {
                    Value::Function(Rc::new(Closure {
                        node: closure.node,
                        frame: closure.frame.clone(),
                        receiver,
                    }))
                }
                (value, _) => value,
            }),
            Op::Set(name) | Op::Const(name) | Op::Field(name, _) => {
                let value = kids.first().map_or(Ok(Value::None), |kid| self.eval(kid, env))?;
                variables(node, env).put(Value::string(name), value.clone());
                Ok(value)
            }
            Op::Ahead(name) => {
                let value = self.sequence(kids, env)?;
                env.variables.put(Value::string(name), value.clone());
                Ok(value)
            }
            Op::Unpack(names, rest) => unpack(names, *rest, self.eval(&kids[0], env)?, env),
            Op::Put => {
                let value = self.eval(&kids[0], env)?;
                self.store(&kids[1].kids, value.clone(), env)?;
                Ok(value)
            }
            Op::Call(refinements) => {
                let (function, holder) = self.place(&kids[0], env)?;
                if !matches!(function, Value::Function(_) | Value::Builtin(_)) {
                    return Err(Stop::Unspecified);
                }
                node.called.set(true);
                let arguments = self.list(&kids[1..], env)?;
                self.call(&function, holder, arguments, refinements)
            }
            Op::Send(method) => {
                let receiver = self.eval(&kids[0], env)?;
                let Value::Context(fields) = &receiver else { return Err(Stop::Unspecified) };
                let function = fields.field(method).ok_or(Stop::Unspecified)?;
                let arguments = self.list(&kids[1..], env)?;
                self.call(&function, Some(receiver), arguments, &[])
            }
            Op::Apply => {
                let function = self.eval(&kids[0], env)?;
                let arguments = self.list(&kids[1..], env)?;
                self.call(&function, None, arguments, &[])
            }
            Op::Binary(operator) => {
                let operands = self.list(kids, env)?;
                self.binary(operator, &operands[0], &operands[1])
            }
            Op::Native(name) => {
                let arguments = self.list(kids, env)?;
                self.native(name, &arguments)
            }
            Op::Function(_) => {
                Ok(Value::Function(Rc::new(Closure { node, frame: env.clone(), receiver: None })))
            }
            Op::Return => Err(Stop::Return(self.eval(&kids[0], env)?)),
            Op::Break => Err(Stop::Break),
            Op::Continue => Err(Stop::Continue),
            _ => self.dialect(node, env),
        }
    }

    fn list(&mut self, nodes: &'a [Node], env: &Env<'a>) -> Flow<'a, Vec<Value<'a>>> {
        nodes.iter().map(|node| self.eval(node, env)).collect()
    }

    fn sequence(&mut self, nodes: impl IntoIterator<Item = &'a Node>, env: &Env<'a>) -> Flow<'a> {
        nodes.into_iter().try_fold(Value::None, |_, node| self.eval(node, env))
    }

    fn frame(
        &mut self,
        parent: Option<&Env<'a>>,
        bound: impl IntoIterator<Item = (Name, Value<'a>)>,
    ) -> Env<'a> {
        let variables = Table::default();
        bound.into_iter().for_each(|(name, value)| variables.put(Value::string(name), value));
        let frame = Rc::new(Frame { variables, parent: parent.cloned() });
        self.frames.push(frame.clone());
        frame
    }

    fn literal(&mut self, literal: &Literal) -> Flow<'a> {
        Ok(match literal {
            Literal::None => Value::None,
            Literal::Logic(logic) => Value::Logic(*logic),
            Literal::Integer(integer) => Value::integer(*integer),
            Literal::Float(float) => Value::Number(self.float(*float)?),
            Literal::Money(cents) => Value::Money(*cents),
            Literal::Pair(x, y) => Value::Pair(Number::Integer(*x), Number::Integer(*y)),
            Literal::String(string) => Value::string(string),
            Literal::LitWord(name) => Value::LitWord(name),
            Literal::Word(name) => Value::Word((*name).into()),
            Literal::Block(items) => {
                Value::block(items.iter().map(|item| self.literal(item)).collect::<Flow<_>>()?)
            }
        })
    }

    /// What a word or path holds, and the context it was found in.
    fn place(&mut self, node: &'a Node, env: &Env<'a>) -> Flow<'a, (Value<'a>, Option<Value<'a>>)> {
        match node.op {
            Op::Word("self") => Ok((self.receiver.clone().ok_or(Stop::Unspecified)?, None)),
            Op::Word(name) | Op::GetWord(name) => {
                Ok((variables(node, env).field(name).unwrap_or(Value::None).known()?, None))
            }
            _ => self.follow(&node.kids, env),
        }
    }

    fn follow(&mut self, path: &'a [Node], env: &Env<'a>) -> Flow<'a, (Value<'a>, Option<Value<'a>>)> {
        let [holder @ .., _, last] = path else { return self.place(&path[0], env) };
        let holder = self.follow(&path[..=holder.len()], env)?.0;
        let key = self.eval(last, env)?;
        let value = match (&holder, &key) {
            (Value::Context(table), Value::String(_) | Value::LitWord(_)) | (Value::Map(table), _) => {
                table.get(&key.key()?).ok_or(Stop::Fault("undefined"))?.known()?
            }
            (Value::Pair(x, _), Value::String(axis)) if &**axis == "x" => Value::Number(*x),
            (Value::Pair(_, y), Value::String(axis)) if &**axis == "y" => Value::Number(*y),
            (Value::Block(_) | Value::String(_), Value::Number(_)) => {
                self.native("pick", &[holder.clone(), key])?
            }
            _ => return Err(Stop::Unspecified),
        };
        Ok((value, matches!(holder, Value::Context(_)).then_some(holder)))
    }

    fn store(&mut self, path: &'a [Node], value: Value<'a>, env: &Env<'a>) -> Flow<'a, ()> {
        let (last, before) = path.split_last().expect("a path has a head");
        if let Op::Word(name) = last.op {
            variables(last, env).put(Value::string(name), value);
            return Ok(());
        }
        let holder = self.follow(before, env)?.0;
        let key = self.eval(last, env)?;
        match (holder, &key, &value) {
            (Value::Context(table), Value::String(_), _) if matches!(last.op, Op::Key(_)) => {
                table.put(key, value)
            }
            (Value::Map(table), ..) => table.put(key.key()?, value),
            (Value::Block(items), Value::Number(Number::Integer(position)), _) => {
                let index = natives::index(*position, items.borrow().len())?;
                items.borrow_mut()[index] = value;
            }
            (Value::Pair(x, y), _, &Value::Number(part)) => match last.op {
                Op::Key("x") => self.store(before, Value::Pair(part, y), env)?,
                Op::Key("y") => self.store(before, Value::Pair(x, part), env)?,
                _ => return Err(Stop::Unspecified),
            },
            _ => return Err(Stop::Unspecified),
        }
        Ok(())
    }

    fn call(
        &mut self,
        function: &Value<'a>,
        holder: Option<Value<'a>>,
        arguments: Vec<Value<'a>>,
        used: &[Name],
    ) -> Flow<'a> {
        let closure = match function {
            Value::Function(closure) if self.depth < CALL_DEPTH => closure,
            Value::Builtin(name) => return self.native(name, &arguments).map_err(|_| Stop::Unspecified),
            _ => return Err(Stop::Unspecified),
        };
        let Op::Function(spec) = &closure.node.op else { unreachable!("closures are made from functions") };
        let mut arguments = arguments.into_iter();
        let mut bound = Vec::new();
        for &(name, ty) in &spec.parameters {
            let argument = arguments.next().ok_or(Stop::Unspecified)?;
            if !argument.is_a(ty.unwrap_or("any-type!"))? {
                return Err(Stop::Unspecified);
            }
            bound.push((name, argument));
        }
        for &(name, extra) in &spec.refinements {
            bound.push((name, Value::Logic(used.contains(&name))));
            if let Some(extra) = extra.filter(|_| used.contains(&name)) {
                bound.push((extra, arguments.next().ok_or(Stop::Unspecified)?));
            }
        }
        if arguments.next().is_some() {
            return Err(Stop::Unspecified);
        }
        let frame = self.frame(Some(&closure.frame), bound);
        let receiver = std::mem::replace(&mut self.receiver, closure.receiver.clone().or(holder));
        self.depth += 1;
        let result = self.guarding(false, |this| this.eval(&closure.node.kids[0], &frame));
        self.depth -= 1;
        self.receiver = receiver;
        if let Err(Stop::Return(value)) = result { Ok(value) } else { result }
    }

    fn guarding<T>(&mut self, guarded: bool, inside: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.guarded, guarded);
        let result = inside(self);
        self.guarded = outer;
        result
    }
}

/// The scope that has the name in this node.
fn variables<'a, 'e>(node: &Node, env: &'e Env<'a>) -> &'e Table<'a> {
    &(0..node.hops.get()).fold(env, |frame, _| frame.parent.as_ref().expect("names are resolved")).variables
}

fn unpack<'a>(names: &[Name], has_rest: bool, source: Value<'a>, env: &Env<'a>) -> Flow<'a> {
    for (index, name) in names.iter().enumerate() {
        let is_rest = has_rest && index + 1 == names.len();
        let part = match &source {
            Value::Block(items) if is_rest => {
                Some(Value::block(items.borrow().iter().skip(index).cloned().collect()))
            }
            Value::Block(items) => items.borrow().get(index).cloned(),
            Value::Context(fields) if !is_rest => fields.field(name),
            _ => return Err(Stop::Unspecified),
        };
        env.variables.put(Value::string(name), part.unwrap_or(Value::None));
    }
    Ok(source)
}
