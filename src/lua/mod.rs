//! Lua as text: its names and literals, and reading the Lua that users write.

pub mod literal;
pub mod spelling;

pub use spelling::{is_identifier, lua_name};
