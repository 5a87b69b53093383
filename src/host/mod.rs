//! The embedded Lua 5.4: running programs, and the sandbox for compile-time code.
