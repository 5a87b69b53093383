//! The integration tests, as one binary so that it links once.

mod as_saved;
mod build;
mod cases;
mod check;
mod diff;
mod docs;
mod editor;
mod expand;
mod explain;
mod formatter;
mod layers;
mod limits;
mod love;
mod nothing_lost;
mod output;
mod passes;
mod playdate;
mod projects;
mod properties;
mod repl;
mod run;
mod runtime;
mod sandbox;
mod server;
mod speed;
mod support;
