//! The command line: one file a command, over the shared `plan`, `report` and `write`.
//!
//! Results go to standard output and everything else to standard error. A command ends in a
//! [`Status`], or is refused with a message.

pub mod arguments;
mod build;
mod check;
mod diff;
mod expand;
mod explain;
mod fmt;
#[cfg(unix)]
mod memory;
mod new;
mod package;
pub mod position;
mod repl;
pub mod report;
mod run;
pub mod terminal;
mod trace;
mod watch;

pub use crate::driver::{constants, line_map, project as plan, sources as files, write};
use arguments::{Arguments, Command};
use clap::{CommandFactory, Parser};
use std::io;
use std::path::Path;
use std::process::ExitCode;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    Success = 0,
    /// A fault in the user's program, or for `diff` a difference.
    Fault = 1,
    /// The command could not do its job.
    Trouble = 2,
}

impl Status {
    fn fault_if(is_faulty: bool) -> Status {
        if is_faulty { Status::Fault } else { Status::Success }
    }
}

/// Bad usage, or a file that cannot be read or written.
#[derive(Debug)]
pub struct Refusal(pub String);

impl Refusal {
    /// For `map_err`: "cannot `verb` `path`", and why.
    pub fn io(verb: &str, path: &Path) -> impl FnOnce(io::Error) -> Refusal {
        move |error| {
            Refusal(format!("cannot {verb} {}: {}", files::shown(path), crate::base::files::describe(&error)))
        }
    }
}

type Outcome = Result<Status, Refusal>;

pub fn main() -> ExitCode {
    #[cfg(unix)]
    memory::explain_exhaustion();
    let status = dispatch(Arguments::parse()).unwrap_or_else(|refusal| {
        report::refusal(&refusal);
        Status::Trouble
    });
    ExitCode::from(status as u8)
}

fn dispatch(arguments: Arguments) -> Outcome {
    let Some(command) = arguments.command else { return arguments.short.dispatch() };
    match command {
        Command::Run(command) => command.execute(),
        Command::Build(command) => command.execute(),
        Command::Check(command) => command.execute(),
        Command::Diff(command) => command.execute(),
        Command::Repl => repl::start(),
        Command::Explain(command) => command.execute(),
        Command::Expand(command) => command.execute(),
        Command::Fmt(command) => command.execute(),
        Command::Lsp { .. } => match crate::lsp::serve() {
            Ok(was_shut_down) => Ok(Status::fault_if(!was_shut_down)),
            Err(error) => Err(Refusal(format!("the language server stopped: {error}"))),
        },
        Command::New(command) => command.execute(),
        Command::Package(command) => command.execute(),
        Command::Trace(command) => command.execute(),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "kintsugi", &mut script);
            terminal::print(script)?;
            Ok(Status::Success)
        }
    }
}
