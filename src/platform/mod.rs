//! Where a program runs: the versions of Lua, the engines, and the names that they define.

pub mod api;
mod target;

pub use target::Target;
