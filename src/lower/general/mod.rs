//! The Lua that is right for any value. It is all that the reference build writes.

mod blocks;
mod builtins;
mod calls;
pub mod control;
pub mod functions;
mod literals;
pub mod operators;
mod paths;
pub mod protection;
mod text;
pub mod types;
