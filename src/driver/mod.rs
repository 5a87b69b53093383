//! Joins the stages, for one file or a whole project.

pub mod compile;
pub mod profile;
