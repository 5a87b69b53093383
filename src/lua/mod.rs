//! Lua as text: its names and literals, and reading the Lua that users write.

mod check;
pub mod literal;
mod read;
pub mod spelling;

pub use check::check_statements;
pub use read::{Chunk, Mention, rename};
pub use spelling::{is_identifier, lua_name};
