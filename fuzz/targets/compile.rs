//! Any text gives a diagnostic or Lua that loads. The Lua is never run.
#![no_main]

use kintsugi::Target;

libfuzzer_sys::fuzz_target!(|text: &str| {
    // The length picks the options, so that any source file serves as a seed.
    let target = [Target::Lua54, Target::LuaJit, Target::Love2d, Target::Playdate][text.len() / 2 % 4];
    let Ok(lua) = kintsugi::compile_source(text, target, text.len() % 2 == 1) else { return };
    // What `raw` holds is the user's own Lua.
    if !text.contains("raw") {
        mlua::Lua::new().load(&lua).into_function().unwrap_or_else(|error| panic!("{error}\n{lua}"));
    }
});
