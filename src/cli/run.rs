//! `kintsugi run`, and how an uncaught error is shown.

use super::flags::Flags;
use super::position::Position;
use super::{CommandResult, Refusal, Status, report, terminal};
use crate::base::code::Code;
use crate::base::diagnostic::Diagnostic;
use crate::base::files;
use crate::base::source::Span;
use crate::driver::compile::Compilation;
use crate::driver::profile::{Echo, Linkage};
use crate::driver::sources;
use crate::driver::traceback::{self, Call};
use crate::host::machine::{Machine, Uncaught};
use crate::platform::Target;
use std::ffi::OsString;
use std::path::Path;

const EXAMPLES: &str = "\
Examples:
  kintsugi run hello.ktg
  kintsugi run tool.ktg --verbose in.txt    Everything after the file goes to system/args
  echo 'print 1 + 2' | kintsugi run -";

const MOST_CALLS_SHOWN: usize = 20;

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Run {
    #[command(flatten)]
    flags: Flags,
    /// The program (`-` for standard input, or a folder of programs), then its arguments
    #[arg(required = true, trailing_var_arg = true, value_names = ["FILE", "ARGS"], num_args = 1..)]
    #[arg(value_hint = clap::ValueHint::FilePath)]
    words: Vec<OsString>,
}

impl Run {
    pub fn execute(self) -> CommandResult {
        let arguments = &self.words[1..];
        let arguments = arguments.strip_prefix(&["--".into()]).unwrap_or(arguments);
        path(Path::new(&self.words[0]), arguments, self.flags)
    }
}

/// Runs a file, or each one directly in a folder until one fails.
pub fn path(path: &Path, arguments: &[OsString], flags: Flags) -> CommandResult {
    let programs = if path.is_dir() { sources::sources_in(path)? } else { vec![path.to_path_buf()] };
    if programs.is_empty() {
        return Err(sources::no_sources(path));
    }
    for program in programs {
        let compilation = sources::compile_path(&program, &flags.options(Linkage::Script(Echo::Nothing)))?;
        if execute(&compilation, &program, arguments)? != Status::Success {
            return Ok(Status::Fault);
        }
    }
    Ok(Status::Success)
}

pub fn evaluate(expression: String, arguments: &[OsString], flags: Flags) -> CommandResult {
    let name = Path::new("<eval>");
    execute(
        &sources::compile_text(name, expression.as_bytes(), &flags.options(Linkage::Script(Echo::Text)))?,
        name,
        arguments,
    )
}

fn execute(compilation: &Compilation, script: &Path, arguments: &[OsString]) -> CommandResult {
    let has_errors = report::has_errors([compilation])?;
    let Some(output) = compilation.outputs.first().filter(|_| !has_errors) else { return Ok(Status::Fault) };
    terminal::end_at_closed_pipe();
    let result = start(script, arguments)?.run(&output.emitted.lua);
    Ok(Status::fault_if(result.inspect_err(|uncaught| show_uncaught(uncaught, compilation)).is_err()))
}

pub fn start(script: &Path, arguments: &[OsString]) -> Result<Machine, Refusal> {
    Machine::new(script, arguments).map_err(cannot_start)
}

pub fn cannot_start(error: impl std::fmt::Display) -> Refusal {
    Refusal(format!("cannot start Lua: {error}"))
}

pub fn show_uncaught(uncaught: &Uncaught, compilation: &Compilation) {
    let calls = traceback::calls(uncaught, compilation);
    let separator = if uncaught.message.is_empty() { "" } else { ": " };
    let message = format!("uncaught '{}{separator}{}", uncaught.kind, uncaught.message);
    let Some(&Call { span, .. }) = calls.first() else { return report::refusal(&Refusal(message)) };
    let lines = calls.iter().filter_map(|&Call { span, function }| {
        let Position { file, line, .. } = Position::of(&compilation.sources, span)?;
        Some(format!("{}:{line}: {}", files::shown(file), describe(function)))
    });
    let is_shallow = matches!(calls[..], [Call { function: None, .. }]);
    let notes = if is_shallow { Vec::new() } else { vec![call_stack(lines.collect(), uncaught)] };
    let first_line = compilation.sources.text(span).lines().next().unwrap_or_default();
    let span = Span { end: span.start + first_line.len() as u32, ..span };
    let mut diagnostic = Diagnostic::new(Code::Uncaught, span, message);
    let absent = uncaught.message.strip_suffix("')").and_then(|rest| rest.rsplit_once("(global '"));
    if absent.is_some_and(|(_, global)| Target::with_root(global).is_some()) {
        diagnostic =
            diagnostic.help("`run` has no engine: build the game with `kintsugi build`, and open it there");
    }
    report::show(&compilation.sources, &diagnostic, notes);
}

fn describe(function: Option<&str>) -> String {
    match function {
        None => "at the top level".into(),
        Some("function") => "in a function with no name".into(),
        Some(name) => format!("in {name}"),
    }
}

fn call_stack(calls: Vec<String>, uncaught: &Uncaught) -> String {
    let mut text = String::from("call stack, innermost first:");
    let mut runs = calls.chunk_by(|a, b| a == b);
    for run in runs.by_ref().take(MOST_CALLS_SHOWN) {
        text += &format!("\n  {}", run[0]);
        if run.len() > 1 {
            text += &format!(" ({} times)", run.len());
        }
    }
    if uncaught.is_cut || runs.next().is_some() {
        text += "\n  and further calls";
    }
    text
}
