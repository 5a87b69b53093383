//! Joins the stages, for one file or a whole project.

pub mod compile;
pub mod constants;
#[cfg(fuzzing)]
pub mod fuzzing;
pub mod line_map;
pub mod profile;
pub mod project;
pub mod sources;
pub mod write;
