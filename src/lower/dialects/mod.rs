//! The dialects, one file each. The resolver reads each one in a file of the same name.

mod attempt;
mod capture;
mod compose;
mod context;
mod exit;
mod r#loop;
mod make;
mod r#match;
pub mod object;
mod parse;
mod set;
mod r#try;
