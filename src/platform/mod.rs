//! Where a program runs: the versions of Lua, the engines, and the names that they define.
//!
//! No stage asks which target it is compiling for. It asks the target's rows what they allow.

pub mod api;
mod engines;
mod versions;

pub use engines::{Engine, LineMapSupport, Target};
pub use versions::{Grammar, LuaVersion};
