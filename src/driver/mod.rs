//! Joins the stages, for one file or a whole project. Nothing here prints.

pub mod changes;
pub mod compile;
pub mod constants;
pub mod deliver;
#[cfg(fuzzing)]
pub mod fuzzing;
pub mod line_map;
pub mod package;
pub mod profile;
pub mod project;
mod refusal;
pub mod sources;
pub mod starter;
pub mod traceback;
pub mod write;

pub use refusal::Refusal;
