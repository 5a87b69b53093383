//! The command line: one file a command, each of which reads its arguments, asks `driver` or `ide`, and
//! prints the answer.
//!
//! Results go to standard output and everything else to standard error. A command ends in a
//! [`Status`], or is refused with a message.

mod arguments;
mod build;
mod check;
mod constants;
mod diff;
mod expand;
mod explain;
mod flags;
mod fmt;
#[cfg(unix)]
mod memory;
mod new;
mod package;
mod position;
mod repl;
mod report;
mod run;
mod terminal;
mod trace;
mod watch;

use crate::driver::Refusal;
use arguments::{Arguments, Command};
use clap::{CommandFactory, Parser};
use std::process::ExitCode;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Status {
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

type CommandResult = Result<Status, Refusal>;

pub fn main() -> ExitCode {
    #[cfg(unix)]
    memory::explain_exhaustion();
    let status = dispatch(Arguments::parse()).unwrap_or_else(|refusal| {
        report::refusal(&refusal);
        Status::Trouble
    });
    ExitCode::from(status as u8)
}

fn dispatch(arguments: Arguments) -> CommandResult {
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
