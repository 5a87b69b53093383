//! Questions about a program, answered in spans and plain structs for the editor and the REPL.

pub mod catalogue;
