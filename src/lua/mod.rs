//! Lua as text: its names and literals, and reading the Lua that users write.

pub mod literal;
mod read;
pub mod spelling;

pub use read::{Chunk, Mention, Usage, rename};
pub use spelling::{is_identifier, lua_name};
