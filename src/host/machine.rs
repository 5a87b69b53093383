//! Runs compiled programs, with all of Lua's libraries, and says where an uncaught error began.

use super::{CHUNK, host_table, kind_and_message};
use mlua::{Function, HookTriggers, Lua, LuaString, Table, VmState};
use std::ffi::OsString;
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};

const MOST_LEVELS: usize = 80;

/// One Lua state.
pub struct Machine {
    lua: Lua,
    runner: Table,
}

/// An error that ended a chunk.
#[derive(Debug)]
pub struct Uncaught {
    pub kind: String,
    pub message: String,
    /// The calls in generated code, innermost first, from where the error was first raised.
    pub frames: Vec<StackFrame>,
    /// Whether there were more frames than are kept.
    pub is_cut: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct StackFrame {
    pub line: usize,
    /// The first line of the running function; 0 for the chunk itself.
    pub defined: usize,
}

impl Machine {
    /// `require` also looks beside `script`, and `arg` holds it and the arguments.
    pub fn new(script: &Path, arguments: &[OsString]) -> mlua::Result<Machine> {
        // SAFETY: the user asked to run this program, and it may do whatever `lua` lets one do.
        let lua = unsafe { Lua::unsafe_new() };
        let arg = lua.create_table()?;
        let words = std::iter::once(script.as_os_str()).chain(arguments.iter().map(OsString::as_os_str));
        for (position, word) in words.enumerate() {
            arg.raw_set(position, lua.create_string(word.as_encoded_bytes())?)?;
        }
        lua.globals().set("arg", arg)?;
        let host = host_table(&lua, |path| Ok(path.to_path_buf()))?;
        let folder = lua.create_string(script.parent().unwrap_or(script).as_os_str().as_encoded_bytes())?;
        let runner = lua.load(include_str!("lua/machine.lua")).set_name("=host").call((
            host,
            folder,
            lua.create_function(current_stack)?,
        ))?;
        Ok(Machine { lua, runner })
    }

    /// Runs Lua text, then flushes what it printed.
    pub fn run(&self, code: &str) -> Result<(), Uncaught> {
        self.try_run(code).unwrap_or_else(|error| {
            Err(Uncaught {
                kind: "lua".into(),
                message: error.to_string(),
                frames: Vec::new(),
                is_cut: false,
            })
        })
    }

    /// Readies the machine for a REPL, whose code stops when `interrupted` is set.
    pub fn replaying(&self, interrupted: &'static AtomicBool) -> mlua::Result<Replay> {
        let is_interrupted = || interrupted.load(Ordering::Relaxed);
        self.lua.set_global_hook(HookTriggers::new().every_nth_instruction(10_000), move |_, _| {
            if is_interrupted() { Err(mlua::Error::runtime("interrupted")) } else { Ok(VmState::Continue) }
        })?;
        let setup = self.lua.load(include_str!("lua/replay.lua")).set_name("=host");
        setup.call(self.lua.create_function(move |_, ()| Ok(is_interrupted()))?).map(Replay)
    }

    fn try_run(&self, code: &str) -> mlua::Result<Result<(), Uncaught>> {
        let program = self.lua.load(code).set_name(format!("={CHUNK}")).into_function()?;
        let run: Function = self.runner.get("run")?;
        let (ok, raised, stack): (bool, mlua::Value, Option<LuaString>) = run.call(program)?;
        if ok {
            return Ok(Ok(()));
        }
        let (kind, message) = kind_and_message(&raised);
        let mut uncaught = Uncaught { kind, message, frames: Vec::new(), is_cut: false };
        if let Some(stack) = stack {
            let bytes = stack.as_bytes();
            let numbers: Vec<usize> =
                bytes.as_chunks().0.iter().map(|bytes| usize::from_ne_bytes(*bytes)).collect();
            uncaught.frames =
                numbers.chunks_exact(2).map(|pair| StackFrame { line: pair[0], defined: pair[1] }).collect();
            uncaught.is_cut = numbers.len() % 2 == 1;
        }
        Ok(Err(uncaught))
    }
}

/// The two numbers of each [`StackFrame`], and one more if the stack goes on. It is taken for every error,
/// caught or not, so it is packed in a string, which costs Lua least.
fn current_stack(lua: &Lua, (): ()) -> mlua::Result<LuaString> {
    let mut packed = Vec::new();
    let mut add = |frame: &mlua::debug::Debug| {
        let Some(line) = frame.current_line() else { return };
        let source = frame.source();
        if source.short_src.as_deref() == Some(CHUNK) {
            packed.extend([line, source.line_defined.unwrap_or(0)].map(usize::to_ne_bytes).as_flattened());
        }
    };
    // The first two levels are this function and the error handler.
    if (2..MOST_LEVELS).all(|level| lua.inspect_stack(level, &mut add).is_some()) {
        packed.extend(0usize.to_ne_bytes());
    }
    lua.create_string(packed)
}

/// The record of what a REPL's entries did outside Lua.
pub struct Replay(Function);

impl Replay {
    /// The Lua global that a program must call before each entry.
    pub const NEXT_ENTRY: &str = "kintsugi_next_entry";

    /// Prepares for a program in which this many entries have run before, and the last is new.
    pub fn rewind(&self, earlier_entries: usize) -> mlua::Result<()> {
        self.0.call(earlier_entries)
    }
}
