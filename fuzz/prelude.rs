//! Runs a check that is written in Lua against the prelude, and tells libFuzzer which lines it reached.

use mlua::{Function, HookTriggers, Lua, VmState};
use std::cell::{Cell, OnceCell};
use std::sync::atomic::{AtomicU8, Ordering::Relaxed};

const EDGES: usize = 1 << 14;

/// libFuzzer treats every byte in this section as a coverage counter.
#[unsafe(link_section = "__libfuzzer_extra_counters")]
static COUNTERS: [AtomicU8; EDGES] = [const { AtomicU8::new(0) }; EDGES];

/// `script` sees the prelude as `rt`, and returns a function that raises if its input shows a fault.
pub fn check(script: &str, input: &[u8]) {
    thread_local!(static STATE: OnceCell<(Lua, Function)> = const { OnceCell::new() });
    STATE.with(|state| {
        let (lua, function) = state.get_or_init(|| start(script).expect("the script loads"));
        if let Err(error) = lua.create_string(input).and_then(|input| function.call::<()>(input)) {
            panic!("{error}");
        }
    });
}

fn start(script: &str) -> mlua::Result<(Lua, Function)> {
    let lua = Lua::new();
    let function = lua.load(kintsugi::fuzzing::prelude() + script).eval()?;
    let previous = Cell::new(0);
    lua.set_hook(HookTriggers::EVERY_LINE, move |_, debug| {
        let line = debug.current_line().unwrap_or(0);
        let counter = &COUNTERS[(previous.replace(line) * 97 + line) % EDGES];
        counter.store(counter.load(Relaxed).saturating_add(1), Relaxed);
        Ok(VmState::Continue)
    })?;
    Ok((lua, function))
}
