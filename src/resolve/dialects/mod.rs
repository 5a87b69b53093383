//! The dialects, one file each. `lower/dialects` has the file of the same name that expands each.

mod attempt;
pub mod bindings;
mod capture;
mod compose;
mod context;
mod r#loop;
mod make;
mod r#match;
mod object;
pub mod parse;
mod set;
mod r#try;
