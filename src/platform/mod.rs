//! Where a program runs: the versions of Lua, the engines, and the names that they define.
//!
//! No stage asks which target it is compiling for. It asks the target's rows what they allow.

pub mod api;
mod engines;
mod versions;

pub use engines::{Engine, LineMapSupport, Target};
pub use versions::{Grammar, LuaVersion};

/// The names for which `require` finds something of Lua's or LÖVE's own before any file.
pub const PRELOADED_MODULES: [&str; 20] = [
    "_G",
    "bit",
    "coroutine",
    "debug",
    "enet",
    "ffi",
    "io",
    "jit",
    "love",
    "ltn12",
    "math",
    "mime",
    "os",
    "package",
    "socket",
    "string",
    "string.buffer",
    "table",
    "table.new",
    "utf8",
];
