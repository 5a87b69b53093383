//! Works out what a program prints, straight from the rules of the language.
//!
//! Where the language leaves the result open, or a release build may differ, evaluation gives up and
//! blames the nearest expression instead of guessing.

mod calls;
mod dialects;
mod errors;
mod extremes;
mod files;
mod guards;
mod host;
mod library;
mod macros;
mod modules;
mod natives;
mod operators;
mod parse;
mod tables;
mod types;
mod value;

use crate::scopes;
use crate::tree::{Literal, Name, Node, Op};
pub use files::FILES;
use std::rc::Rc;
pub use types::CUSTOM_TYPES;
use value::{Closure, Number, Table, Value};

const STEPS: u32 = 8000;

/// The output on each kind of Lua.
pub struct Expected {
    pub with_integers: String,
    pub with_doubles: String,
    /// Whether it trips a check that `--release` may drop.
    pub needs_checks: bool,
    /// Whether it runs any Lua but the compiler's own.
    pub crosses: bool,
}

/// The checks that a program may trip.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Checks {
    /// Only those that every build makes.
    #[default]
    Guarded,
    All,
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

pub fn expected(program: &Node, checks: Checks) -> Result<Expected, Refusal> {
    scopes::resolve(program).ok_or(Refusal::Unspecified)?;
    macros::check_folded(program)?;
    let first = run(program, checks, false)?;
    macros::check_arguments(program)?;
    let second = if first.met_whole_float { Some(run(program, checks, true)?) } else { None };
    let second = second.as_ref().unwrap_or(&first);
    Ok(Expected {
        with_integers: first.output.clone(),
        with_doubles: second.output.clone(),
        needs_checks: first.needs_checks || second.needs_checks,
        crosses: first.crosses,
    })
}

fn run(program: &Node, checks: Checks, only_doubles: bool) -> Result<Machine<'_>, Refusal> {
    let mut machine = Machine { only_doubles, checks, ..Machine::default() };
    program.visit(&mut |node| {
        machine.mentions_lua |=
            matches!(node.op, Op::Lua(..) | Op::Raw(..) | Op::Script | Op::Word("lua" | "love"));
    });
    let library = Table::of(vec![(Value::string("kept"), host::table(&machine.host.kept))]);
    machine.host.globals.put(Value::string("Host"), host::table(&library));
    let file = machine.frame(None, []);
    let result = machine.eval(program, &file);
    // Closures and their frames hold each other.
    for frame in &machine.frames {
        drop(frame.variables.0.take());
    }
    match result {
        Ok(_) => Ok(machine),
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
    checks: Checks,
    needs_checks: bool,
    crosses: bool,
    /// Whether the program has Lua in it anywhere, even where it does not run.
    mentions_lua: bool,
    host: host::Host<'a>,
    /// What each file holds, by its name.
    files: Table<'a>,
    /// Counts what has been printed or changed, so that code can be seen to do neither. A set-word that stays in
    /// its own scope does not count.
    effects: u32,
    steps: u32,
    depth: u32,
    /// Whether the running code is written inside a `try` or `attempt` of its own function.
    guarded: bool,
    receiver: Option<Value<'a>>,
    frames: Vec<Env<'a>>,
    /// The arguments of each macro call under way.
    expansions: Vec<&'a [Node]>,
    modules: Vec<modules::Module<'a>>,
}

impl<'a> Machine<'a> {
    fn eval(&mut self, node: &'a Node, env: &Env<'a>) -> Flow<'a> {
        self.steps += 1;
        let result = if self.steps > STEPS {
            Err(Stop::Refused(Refusal::Unspecified))
        } else {
            // An unoptimised build has large frames, and a recursive program nests hundreds of them.
            stacker::maybe_grow(256 << 10, 4 << 20, || self.step(node, env))
        };
        let result = match result {
            Err(Stop::Fault("math")) => Err(self.trip("math", Value::string("division by zero"))),
            Err(Stop::Fault(kind)) => Err(self.trip(kind, Value::Unknown)),
            result => result,
        };
        let refusal = match result {
            Err(Stop::Unspecified) => Refusal::Unspecified,
            Err(Stop::Blame(refusal)) => refusal,
            result => return result,
        };
        node.blamed.set(node.hint.is_some());
        Err(if node.hint.is_some() { Stop::Refused(refusal) } else { Stop::Blame(refusal) })
    }

    /// What comes of failing a check that `--release` may drop.
    fn trip(&mut self, kind: Name, message: Value<'a>) -> Stop<'a> {
        if !self.guarded && self.checks == Checks::Guarded {
            return Stop::Blame(Refusal::Unguarded);
        }
        self.needs_checks |= !self.guarded;
        Stop::Error(Failure { kind, message, data: Value::Unknown })
    }

    fn step(&mut self, node: &'a Node, env: &Env<'a>) -> Flow<'a> {
        let kids = &node.kids[..];
        let writes_through = matches!(node.op, Op::Set(_)) && node.hops.get() > 0;
        self.effects += u32::from(writes_through || matches!(node.op, Op::Put | Op::Import(..)));
        match &node.op {
            Op::Literal(literal) | Op::Quoted(literal) => self.literal(literal),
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
            Op::Macro(name) | Op::Grammar(name) => {
                env.variables.put(Value::string(name), Value::Code(&kids[0]));
                Ok(Value::Unknown)
            }
            Op::Expand(..) | Op::Hole(_) | Op::Folded => self.expand(node, env),
            Op::Module(..) | Op::Import(..) => self.module(node),
            Op::Ahead(name) => {
                let value = self.sequence(kids, env)?;
                env.variables.put(Value::string(name), value.clone());
                Ok(value)
            }
            Op::Behind(name) if self.frames.iter().any(|frame| frame.variables.field(name).is_some()) => {
                let value = self.eval(&kids[0], env)?;
                env.variables.put(Value::string(name), value.clone());
                Ok(value)
            }
            Op::Where(name, _) => {
                let guard = Closure { node, frame: env.clone(), receiver: None };
                env.variables.put(Value::string(name), Value::Function(Rc::new(guard)));
                Ok(Value::Unknown)
            }
            Op::Lua(..) | Op::Raw(..) | Op::Script => self.border(node, env),
            Op::Unpack(names, false) if matches!(kids[0].op, Op::Lua("both", _)) => {
                unpack(names, false, self.results(&kids[0], env)?, env).map(|_| Value::Unknown)
            }
            Op::Unpack(..) if ends_in_lua(&kids[0]) => Err(Stop::Unspecified),
            Op::Unpack(names, rest) => unpack(names, *rest, self.eval(&kids[0], env)?, env),
            Op::Put => {
                let value = self.eval(&kids[0], env)?;
                self.store(&kids[1].kids, value.clone(), env)?;
                Ok(value)
            }
            Op::Call(refinements) => {
                let (function, holder) = self.place(&kids[0], env)?;
                let is_quiet = kids.len() > 1 && kids[1..].iter().all(|kid| matches!(kid.op, Op::Literal(_)));
                match function {
                    Value::Function(_) | Value::Builtin(_) => {}
                    // Whether the arguments come before the error is left open.
                    Value::None if node.called.get() && is_quiet => return Err(Stop::Fault("type")),
                    _ => return Err(Stop::Unspecified),
                }
                node.called.set(true);
                let arguments = self.list(&kids[1..], env)?;
                self.call(&function, holder, arguments, refinements)
            }
            Op::Send(method) => {
                let receiver = self.eval(&kids[0], env)?;
                if let (Value::Foreign(object), "swap") = (&receiver, *method) {
                    let arguments = self.list(&kids[1..], env)?;
                    return self.swap(object, arguments);
                }
                let function =
                    receiver.fields().and_then(|fields| fields.field(method)).ok_or(Stop::Unspecified)?;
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
            Op::Native(name) if name.starts_with("is? ") => {
                let value = self.eval(&kids[0], env)?;
                self.has_type(&value, &name[4..], env).map(Value::Logic)
            }
            Op::Native(name) => {
                let arguments = self.list(kids, env)?;
                self.native(name, &arguments)
            }
            Op::Function(_) | Op::Pipeline => {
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
        for (name, value) in bound {
            variables.put(Value::string(name), value);
        }
        let frame = Rc::new(Frame { variables, parent: parent.cloned() });
        self.frames.push(frame.clone());
        frame
    }

    fn literal(&mut self, literal: &Literal) -> Flow<'a> {
        Ok(match literal {
            Literal::None => Value::None,
            Literal::Logic(logic) => Value::Logic(*logic),
            Literal::Integer(integer) if *integer > 1 << 40 => self.large(*integer),
            Literal::Integer(integer) => Value::integer(*integer),
            Literal::Float(float) => Value::Number(self.float(*float)?),
            Literal::Money(cents) => Value::Money(*cents),
            Literal::Pair(x, y) => {
                let part = |part: f64| {
                    if part.fract() == 0.0 { Number::Integer(part as i64) } else { Number::Float(part) }
                };
                Value::Pair(part(*x), part(*y))
            }
            Literal::Spelled(ty, text) => Value::Spelled(ty, text),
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
            Op::Word("lua") => Ok((host::table(&self.host.globals), None)),
            Op::Word("love") => Ok((host::table(&self.host.love), None)),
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
            (Value::Module(words), Value::String(name)) => {
                words.field(name).ok_or(Stop::Unspecified)?.known()?
            }
            (Value::Foreign(foreign), _) => self.index(foreign, &key)?,
            _ if self.may_miss_quietly(&holder, &key) => return Err(Stop::Unspecified),
            (Value::None, _) => return Err(Stop::Fault("type")),
            (
                Value::Context(table) | Value::Object(table),
                Value::String(_) | Value::LitWord(_) | Value::Word(_),
            )
            | (Value::Map(table), _) => table.get(&key.key()?).ok_or(Stop::Fault("undefined"))?.known()?,
            (Value::Pair(x, _), Value::String(axis)) if &**axis == "x" => Value::Number(*x),
            (Value::Pair(_, y), Value::String(axis)) if &**axis == "y" => Value::Number(*y),
            (Value::Block(_) | Value::String(_), Value::Number(_)) => {
                self.native("pick", &[holder.clone(), key])?
            }
            _ => return Err(Stop::Unspecified),
        };
        Ok((value, holder.fields().is_some().then_some(holder)))
    }

    /// Whether a path finds nothing in what, for all the compiler knows, may be a table of Lua's. Such a path
    /// may raise or not.
    fn may_miss_quietly(&self, holder: &Value<'a>, key: &Value<'a>) -> bool {
        self.mentions_lua
            && match (holder, key) {
                (Value::Context(fields) | Value::Object(fields), _) => {
                    key.key().is_ok_and(|key| fields.get(&key).is_none())
                }
                (Value::Block(items), &Value::Number(Number::Integer(position))) => {
                    natives::index(position, items.borrow().len()).is_err()
                }
                (Value::Block(_), _) => true,
                _ => false,
            }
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
            (Value::Context(table), Value::String(_) | Value::LitWord(_), _) => table.put(key.key()?, value),
            (Value::Module(words), Value::String(name), _) if words.field(name).is_some() => {
                words.put(key.clone(), value);
            }
            (Value::Foreign(foreign), ..) => self.new_index(&foreign, &key, value)?,
            (block @ Value::Block(_), ..) if self.may_miss_quietly(&block, &key) => {
                return Err(Stop::Unspecified);
            }
            (Value::Object(_), Value::String(_), _) => return Err(raise("frozen")),
            (Value::None, ..) => return Err(Stop::Fault("type")),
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

    fn guarding<T>(&mut self, guarded: bool, inside: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.guarded, guarded);
        let result = inside(self);
        self.guarded = outer;
        result
    }
}

/// An error that every build raises, in words of its own.
fn raise<'a>(kind: Name) -> Stop<'a> {
    Stop::Error(Failure { kind, message: Value::Unknown, data: Value::Unknown })
}

/// The scope that has the name in this node.
fn variables<'a, 'e>(node: &Node, env: &'e Env<'a>) -> &'e Table<'a> {
    &(0..node.hops.get()).fold(env, |frame, _| frame.parent.as_ref().expect("names are resolved")).variables
}

/// Whether `set` might take this for a call of Lua, and bind its results in place of taking one apart.
fn ends_in_lua(node: &Node) -> bool {
    match node.op {
        Op::Paren | Op::Inline | Op::Emit => node.kids.last().is_some_and(ends_in_lua),
        Op::Send("swap") | Op::Lua(..) => true,
        _ => false,
    }
}

fn unpack<'a>(names: &[Name], has_rest: bool, source: Value<'a>, env: &Env<'a>) -> Flow<'a> {
    for (index, name) in names.iter().enumerate() {
        let is_rest = has_rest && index + 1 == names.len();
        let part = match &source {
            Value::Block(items) if is_rest => {
                Some(Value::block(items.borrow().iter().skip(index).cloned().collect()))
            }
            Value::Block(items) => items.borrow().get(index).cloned(),
            Value::Context(fields) | Value::Object(fields) if !is_rest => fields.field(name),
            _ => return Err(Stop::Unspecified),
        };
        env.variables.put(Value::string(name), part.unwrap_or(Value::None));
    }
    Ok(source)
}
