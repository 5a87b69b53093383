//! Any text gives a diagnostic that blames the program, or Lua that loads. The Lua is never run.
#![no_main]

#[path = "../splice.rs"]
mod splice;

use kintsugi::Target;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

libfuzzer_sys::fuzz_target!(|text: &str| {
    // The length picks the options, so that any source file serves as a seed.
    let target = [Target::Lua54, Target::LuaJit, Target::Love2d, Target::Playdate][text.len() / 2 % 4];
    let result = kintsugi::compile_source(text, target, text.len() % 2 == 1);
    tally(result.is_ok());
    let has_word = |wanted| text.split(|letter: char| !letter.is_alphabetic()).any(|word| word == wanted);
    match result {
        Err(errors) => assert!(!errors.is_empty() && !errors.contains(": error[internal]: "), "{errors}"),
        // These hold the user's own Lua, which for another target need not be 5.4's.
        Ok(_) if has_word("raw") || has_word("bindings") && target != Target::Lua54 => {}
        Ok(lua) => {
            mlua::Lua::new().load(&lua).into_function().unwrap_or_else(|error| panic!("{error}\n{lua}"));
        }
    }
});

libfuzzer_sys::fuzz_mutator!(|data: &mut [u8], size: usize, room: usize, seed: u32| {
    // One time in eight libFuzzer changes bytes, which is how new spellings arise.
    let text = std::str::from_utf8(&data[..size]).ok().filter(|_| !seed.is_multiple_of(8));
    match text.map(|text| splice::mutate(text, seed)).filter(|mutant| mutant.len() <= room) {
        Some(mutant) => {
            data[..mutant.len()].copy_from_slice(mutant.as_bytes());
            mutant.len()
        }
        None => libfuzzer_sys::fuzzer_mutate(data, size, room),
    }
});

/// Only the inputs that compile try the later stages, so their share says how deep a run goes.
fn tally(has_compiled: bool) {
    static RUNS: AtomicUsize = AtomicUsize::new(0);
    static COMPILED: AtomicUsize = AtomicUsize::new(0);
    COMPILED.fetch_add(has_compiled.into(), Relaxed);
    let runs = RUNS.fetch_add(1, Relaxed) + 1;
    if runs.is_multiple_of(10_000) {
        eprintln!("{} of {runs} inputs compiled", COMPILED.load(Relaxed));
    }
}
