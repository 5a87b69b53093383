//! Runs compile-time code, which may come from a stranger's file.
//!
//! The code sees only the globals that `lua/sandbox.lua` lists. It can read under the project
//! folder and print to standard error, and nothing else leaves the state. Its steps, time, memory
//! and output are bounded, and no `try` can catch the passing of a bound.

use super::convert::{Converter, Made};
use super::{CHUNK, host_table, kind_and_message, lua_result, path_from};
use crate::base::files::{KeptData, describe, tidy};
use crate::base::name::Names;
use crate::base::source::Span;
use crate::platform::Target;
use crate::prelude;
use crate::resolve::{Evaluator, Failure, LoadedFunction};
use crate::syntax::Value;
use cpu_time::ThreadTime;
use mlua::{Function, HookTriggers, Lua, LuaOptions, LuaString, MultiValue, StdLib, Table, VmState};
use std::cell::{Cell, RefCell};
use std::collections::BTreeSet;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::time::{Duration, Instant};

pub use super::convert::PIECES;

/// The name under which a chunk can `require` the whole prelude. One copy serves them all, since a
/// program may have thousands.
pub const PRELUDE: &str = "prelude";

const STEPS_A_CALL: u64 = 150_000_000;
const STEPS_IN_ALL: u64 = 600_000_000;
/// Catches code whose few steps are each slow, such as joining ever longer strings.
const TIME_A_CALL: Duration = Duration::from_secs(5);
const TIME_IN_ALL: Duration = Duration::from_secs(15);
const MEMORY: usize = 256 << 20;
/// The most functions that may be loaded. Compiling one costs memory outside Lua, which no other bound sees.
const MOST_FUNCTIONS: usize = 50_000;
const OUTPUT: usize = 4 << 20;
const OUTPUT_A_WRITE: usize = 8 << 10;
const STEPS_A_CHECK: u32 = 500;

pub struct Sandbox {
    folder: PathBuf,
    meter: Rc<Meter>,
    files_read: Rc<RefCell<BTreeSet<PathBuf>>>,
    kept: Option<Rc<KeptData>>,
    state: Option<State>,
    /// Each function, with its own `rt`.
    functions: Vec<(Function, Table)>,
    made: Made,
}

struct State {
    lua: Lua,
    globals: Table,
    /// Calls a function as `pcall` does.
    protect: Function,
}

impl Evaluator for Sandbox {
    /// Runs a chunk that ends `return the_function, rt`.
    fn load(&mut self, lua: &str) -> Result<LoadedFunction, Failure> {
        if self.functions.len() == MOST_FUNCTIONS {
            return Err(Failure::limit(format!(
                "the program has over {MOST_FUNCTIONS} pieces of compile-time code"
            )));
        }
        if self.state.is_none() {
            self.state = Some(self.start()?);
        }
        let loaded = self.metered(|state| {
            let chunk = state.lua.load(lua).set_name(format!("={CHUNK}"));
            let chunk = chunk.set_environment(state.globals.clone()).into_function()?;
            Ok(state.lua.unpack_multi(state.call(&chunk, MultiValue::new())?)?)
        })?;
        self.functions.push(loaded);
        Ok(LoadedFunction(self.functions.len() - 1))
    }

    fn call<'a>(
        &mut self,
        loaded: LoadedFunction,
        arguments: &[Value<'a>],
        templates: &[Value<'a>],
        at: Span,
        names: &Names<'a>,
    ) -> Result<Value<'a>, Failure> {
        let (function, rt) = &self.functions[loaded.0];
        self.metered(|state| {
            let mut converter = Converter::new(&state.lua, rt, names, at, &self.made)?;
            let given = arguments.iter().map(|argument| converter.argument(argument));
            let result = state.call(function, given.collect::<Result<_, _>>()?)?.pop_front();
            // A result has a limit of its own, on its size, so reading it does not count as running.
            self.meter.call_started.set(None);
            converter.result(result.unwrap_or(mlua::Nil), arguments, templates)
        })
    }

    fn files_read(&self) -> Vec<PathBuf> {
        self.files_read.borrow().iter().cloned().collect()
    }
}

impl Sandbox {
    /// The Lua state starts on first use.
    pub fn new(project_folder: &Path, kept: Option<Rc<KeptData>>) -> Sandbox {
        Sandbox {
            folder: Path::new(".").join(project_folder),
            meter: Rc::default(),
            files_read: Rc::default(),
            kept,
            state: None,
            functions: Vec::new(),
            made: Made::default(),
        }
    }

    fn metered<T>(&self, work: impl FnOnce(&State) -> Result<T, Failure>) -> Result<T, Failure> {
        let state = self.state.as_ref().ok_or_else(|| Failure::new("no compile-time code is loaded"))?;
        let started = self.meter.begin();
        let result = self.meter.check(0).map_err(Failure::from).and_then(|()| work(state));
        self.meter.send_output();
        self.meter.time_spent.set(self.meter.time_spent.get() + started.elapsed());
        self.meter.passed.take().map_or(result, |limit| Err(limit.failure()))
    }

    fn start(&self) -> mlua::Result<State> {
        let libraries = StdLib::STRING | StdLib::TABLE | StdLib::MATH | StdLib::UTF8 | StdLib::OS;
        let lua = Lua::new_with(libraries, LuaOptions::new())?;
        let (folder, files_read) = (self.folder.clone(), self.files_read.clone());
        let locate = move |path: &Path| {
            let (spelt, real) = confine(&folder, path)?;
            files_read.borrow_mut().insert(spelt);
            real
        };
        let host = host_table(&lua, locate.clone())?;
        let kept = self.kept.clone();
        let read_file = lua.create_function(move |lua, path: LuaString| {
            let path = path_from(&path);
            let read =
                || locate(&path).and_then(|real| read_plain_file(&real)).map_err(|error| describe(&error));
            let bytes = match &kept {
                Some(kept) => kept.borrow_mut().entry(path.clone()).or_insert_with(read).clone(),
                None => read(),
            };
            lua_result(lua, &path, bytes.map(mlua::BString::from).map_err(io::Error::other))
        })?;
        let meter = self.meter.clone();
        let write_error = lua.create_function(move |_, text: LuaString| {
            meter.printed.set(meter.printed.get() + text.as_bytes().len());
            if meter.printed.get() > OUTPUT {
                return Err(meter.pass(Limit::Output));
            }
            meter.unsent.borrow_mut().extend_from_slice(&text.as_bytes());
            if meter.unsent.borrow().len() > OUTPUT_A_WRITE {
                meter.send_output();
            }
            Ok(())
        })?;
        let meter = self.meter.clone();
        let stop = lua.create_function(move |_, limit: Option<String>| {
            if let Some(limit) = limit {
                meter.pass(if limit == "memory" { Limit::Memory } else { Limit::Time });
            }
            Ok(meter.passed.get().is_some())
        })?;
        let setup = lua.load(include_str!("lua/sandbox.lua")).set_name("=host");
        let prelude = prelude::whole(Target::EMBEDDED);
        let (globals, protect) = setup.call((host, read_file, write_error, stop, PRELUDE, prelude, CHUNK))?;
        let meter = self.meter.clone();
        lua.set_hook(HookTriggers::new().every_nth_instruction(STEPS_A_CHECK), move |_, _| {
            meter.check(STEPS_A_CHECK.into()).map(|()| VmState::Continue)
        })?;
        lua.set_memory_limit(MEMORY)?;
        Ok(State { lua, globals, protect })
    }
}

impl State {
    fn call(&self, function: &Function, arguments: MultiValue) -> Result<MultiValue, Failure> {
        let (ok, results): (bool, MultiValue) = self.protect.call((function, arguments))?;
        if ok {
            return Ok(results);
        }
        let (kind, message) = kind_and_message(results.front().unwrap_or(&mlua::Nil));
        let is_limit = kind == "stack";
        Err(Failure {
            message: if kind == "lua" { message } else { format!("'{kind}: {message}") },
            is_limit,
        })
    }
}

/// A path under `folder` as the user would spell it, and where it really leads if it exists.
fn confine(folder: &Path, path: &Path) -> io::Result<(PathBuf, io::Result<PathBuf>)> {
    let root = folder.canonicalize()?;
    let joined = root.join(path);
    // The nearest part that exists decides, so a refusal tells nothing of what exists outside.
    let nearest = joined.ancestors().find(|part| part.symlink_metadata().is_ok());
    if !nearest.and_then(|part| part.canonicalize().ok()).is_some_and(|real| real.starts_with(&root)) {
        let reason = "compile-time code cannot read outside the project folder";
        return Err(io::Error::new(io::ErrorKind::PermissionDenied, reason));
    }
    let spelt = tidy(&folder.join(path));
    Ok((spelt, joined.canonicalize()))
}

/// Refuses anything but a plain file, since a pipe or a device could block for ever.
fn read_plain_file(path: &Path) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    if !path.is_file() {
        return Err(io::Error::other("not a plain file"));
    }
    std::fs::File::open(path)?.take(MEMORY as u64).read_to_end(&mut bytes)?;
    Ok(bytes)
}

#[derive(Clone, Copy)]
enum Limit {
    Steps,
    AllSteps,
    Time,
    AllTime,
    Memory,
    Output,
}

impl Limit {
    fn failure(self) -> Failure {
        Failure::limit(match self {
            Self::Steps => format!("it did not finish in {} million steps", STEPS_A_CALL / 1_000_000),
            Self::AllSteps => {
                format!(
                    "the program's compile-time code took over {} million steps",
                    STEPS_IN_ALL / 1_000_000
                )
            }
            Self::Time => format!("it did not finish in {} seconds", TIME_A_CALL.as_secs()),
            Self::AllTime => {
                format!("the program's compile-time code took over {} seconds", TIME_IN_ALL.as_secs())
            }
            Self::Memory => format!("it used more than {} MB of memory", MEMORY >> 20),
            Self::Output => format!("it printed more than {} MB", OUTPUT >> 20),
        })
    }
}

/// What the code has used so far.
#[derive(Default)]
struct Meter {
    steps: Cell<u64>,
    steps_before_call: Cell<u64>,
    time_spent: Cell<Duration>,
    /// When the running call began: by the clock, which is cheap to read, and in processor time, which
    /// a busy machine does not stretch.
    call_started: Cell<Option<(Instant, ThreadTime)>>,
    printed: Cell<usize>,
    unsent: RefCell<Vec<u8>>,
    passed: Cell<Option<Limit>>,
}

impl Meter {
    fn begin(&self) -> ThreadTime {
        let now = ThreadTime::now();
        self.steps_before_call.set(self.steps.get());
        self.call_started.set(Some((Instant::now(), now)));
        now
    }

    fn check(&self, new_steps: u64) -> mlua::Result<()> {
        let steps = self.steps.get() + new_steps;
        self.steps.set(steps);
        let allowed = TIME_A_CALL.min(TIME_IN_ALL.saturating_sub(self.time_spent.get()));
        let overdue = self.call_started.get().filter(|(by_clock, _)| by_clock.elapsed() > allowed);
        let time = overdue.map(|(_, started)| started.elapsed()).unwrap_or_default();
        let bounds = [
            (steps - self.steps_before_call.get() > STEPS_A_CALL, Limit::Steps),
            (steps > STEPS_IN_ALL, Limit::AllSteps),
            (time > TIME_A_CALL, Limit::Time),
            (time + self.time_spent.get() > TIME_IN_ALL, Limit::AllTime),
        ];
        bounds.iter().find(|(is_passed, _)| *is_passed).map_or(Ok(()), |(_, limit)| Err(self.pass(*limit)))
    }

    fn send_output(&self) {
        // A closed standard error is no fault of the program's.
        let _ = io::stderr().write_all(&self.unsent.take());
    }

    fn pass(&self, limit: Limit) -> mlua::Error {
        self.passed.set(self.passed.get().or(Some(limit)));
        mlua::Error::runtime("a limit was passed")
    }
}

impl From<mlua::Error> for Failure {
    fn from(error: mlua::Error) -> Failure {
        match error {
            mlua::Error::MemoryError(_) => Limit::Memory.failure(),
            other => Failure::new(other.to_string().lines().next().unwrap_or_default()),
        }
    }
}
