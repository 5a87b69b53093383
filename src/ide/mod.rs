//! Questions about a program, answered in spans and plain structs for the editor and the REPL.

pub mod catalogue;
pub mod completion;
mod declarations;
pub mod expand;
pub mod grouping;
pub mod hover;
mod mentions;
pub mod model;
pub mod outline;
pub mod references;
mod signature;
mod words;
pub mod workspace;
