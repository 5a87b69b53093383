//! Runs batches of compiled programs on the two Luas.

use mlua::{HookTriggers, Lua};
use std::io::{Read, Seek, Write};
use std::process::Command;
use std::time::{Duration, Instant};

const SANDBOX: &str = include_str!("sandbox.lua");

/// Far more than any generated program needs; a miscompiled one may never stop.
const INSTRUCTIONS: u32 = 20_000_000;
const BATCH_TIME: Duration = Duration::from_secs(20);

pub fn lua54(programs: &[String]) -> Vec<String> {
    let run = |program: &str| {
        let lua = Lua::new();
        lua.set_memory_limit(1 << 28)?;
        let limit = HookTriggers::new().every_nth_instruction(INSTRUCTIONS);
        lua.set_global_hook(limit, |_, _| Err(mlua::Error::runtime("it does not stop")))?;
        let printed: mlua::LuaString = lua.load(SANDBOX).eval::<mlua::Function>()?.call(program)?;
        mlua::Result::Ok(printed.to_string_lossy())
    };
    programs.iter().map(|program| run(program).unwrap_or_else(|error| format!("failed: {error}"))).collect()
}

pub fn has_luajit() -> bool {
    Command::new("luajit").arg("-v").output().is_ok()
}

/// One process runs the whole batch. A zero byte ends each program, and each output.
pub fn luajit(programs: &[String]) -> Vec<String> {
    let driver = format!(
        "local run = (function() {SANDBOX} end)()
         for source in io.read('*a'):gmatch('(%Z*)%z') do io.write(run(source), '\\0') io.flush() end"
    );
    let run = || {
        let (mut input, mut output) = (tempfile::tempfile()?, tempfile::tempfile()?);
        programs.iter().try_for_each(|program| write!(input, "{program}\0"))?;
        input.rewind()?;
        let mut child =
            Command::new("luajit").args(["-e", &driver]).stdin(input).stdout(output.try_clone()?).spawn()?;
        let started = Instant::now();
        while child.try_wait()?.is_none() {
            if started.elapsed() > BATCH_TIME {
                child.kill()?;
            }
            std::thread::sleep(Duration::from_millis(1));
        }
        let mut bytes = Vec::new();
        output.rewind()?;
        output.read_to_end(&mut bytes)?;
        std::io::Result::Ok(bytes)
    };
    let bytes = run().expect("`luajit` is installed");
    let text = String::from_utf8_lossy(&bytes);
    let outputs = text.split_terminator('\0').chain(std::iter::repeat("failed: no output"));
    outputs.take(programs.len()).map(String::from).collect()
}
