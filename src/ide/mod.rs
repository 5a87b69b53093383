//! Questions about a program, answered in spans and plain structs for the editor and the REPL.
//!
//! There is no parser or analysis here beyond the compiler's own passes, which are run on the
//! editor's unsaved text.

mod buffers;
pub mod catalogue;
pub mod completion;
mod declarations;
pub mod expand;
pub mod grouping;
pub mod hover;
mod mentions;
mod model;
pub mod outline;
pub mod references;
mod signature;
#[cfg(test)]
mod tests;
mod words;
mod workspace;

pub use buffers::Buffers;
pub use model::{Model, ask};
pub use workspace::Workspace;
