//! Builds core trees directly, and runs the Lua that they become.

mod build;
mod limits;
mod random;
mod reference;
mod text;

use super::{Emitted, Limits, Prelude, Settings, emit_within};
use crate::ir::{Chunk, Stmt};
use crate::platform::Target;
use build::Builder;
use std::io::Write;
use std::process::{Command, Stdio};

const TARGETS: [Target; 3] = [Target::Lua54, Target::LuaJit, Target::Love2d];

/// Defines `log`, which the trees call, around a chunk; yields all that was logged.
const HARNESS: &str = r#"
local lines = {}
function log(...)
  local parts = {...}
  for i = 1, select('#', ...) do
    local v = parts[i]
    parts[i] = type(v) == 'number' and ('%.17g'):format(v) or tostring(v)
  end
  lines[#lines + 1] = table.concat(parts, ' ')
end
function same(...) return ... end
package.loaded.prelude = {same = same}
log(assert((loadstring or load)(source, '=chunk'))())
return table.concat(lines, '\n')
"#;

fn settings(target: Target) -> Settings {
    Settings { target, prelude: Prelude::Required("prelude"), exact_lines: false }
}

impl<'a> Builder<'a> {
    fn chunk(&self, body: &[Stmt<'a>]) -> Chunk<'a> {
        Chunk { preamble: &[], body: self.slice(body), locals: self.locals.get(), needs: Default::default() }
    }

    fn emit(&self, body: &[Stmt<'a>], target: Target) -> Emitted {
        let emitted = emit_within(&self.chunk(body), &settings(target), &Limits::of(target)).unwrap();
        assert_eq!(emitted.lines.len(), emitted.lua.lines().count());
        emitted
    }

    /// The Lua without its first comment.
    fn text(&self, body: &[Stmt<'a>], target: Target) -> String {
        self.emit(body, target).lua.split_once("\n\n").map_or("", |(_, rest)| rest).to_owned()
    }

    #[track_caller]
    fn assert_logs(&self, body: &[Stmt<'a>], expected: &str) {
        for target in TARGETS {
            let lua = self.emit(body, target).lua;
            if let Some(logged) = run(&lua, target) {
                assert_eq!(logged.trim_end(), expected, "on {target:?}:\n{lua:.4000}");
            }
        }
    }
}

/// What the Lua logs, or its error; nothing if it is for LuaJIT and that is not installed.
fn run(lua: &str, target: Target) -> Option<String> {
    if !target.lua().has_jit {
        let state = mlua::Lua::new();
        state.globals().set("source", lua).unwrap();
        return Some(state.load(HARNESS).eval().unwrap_or_else(|error| error.to_string()));
    }
    let script = format!("source = io.read('*a') io.write((select(2, pcall(function() {HARNESS} end))))");
    let mut command = Command::new("luajit");
    let mut child =
        command.args(["-e", &script]).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().ok()?;
    child.stdin.take()?.write_all(lua.as_bytes()).unwrap();
    Some(String::from_utf8_lossy(&child.wait_with_output().unwrap().stdout).into_owned())
}
