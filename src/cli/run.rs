//! `kintsugi run`, and how an uncaught error is shown.

use super::plan::Flags;
use super::position::Position;
use super::{Outcome, Refusal, Status, files, line_map, report, terminal};
use crate::base::code::Code;
use crate::base::diagnostic::Diagnostic;
use crate::base::source::Span;
use crate::driver::compile::Compilation;
use crate::driver::profile::{Echo, Linkage};
use crate::host::machine::{Machine, Uncaught};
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
    pub fn execute(self) -> Outcome {
        let arguments = &self.words[1..];
        let arguments = arguments.strip_prefix(&["--".into()]).unwrap_or(arguments);
        path(Path::new(&self.words[0]), arguments, self.flags)
    }
}

/// Runs a file, or each one directly in a folder until one fails.
pub fn path(path: &Path, arguments: &[OsString], flags: Flags) -> Outcome {
    let programs = if path.is_dir() { files::sources_in(path)? } else { vec![path.to_path_buf()] };
    if programs.is_empty() {
        return Err(files::no_sources(path));
    }
    for program in programs {
        let compilation = files::compile_path(&program, &flags.options(Linkage::Script(Echo::Nothing)))?;
        if execute(&compilation, &program, arguments)? != Status::Success {
            return Ok(Status::Fault);
        }
    }
    Ok(Status::Success)
}

pub fn evaluate(expression: String, arguments: &[OsString], flags: Flags) -> Outcome {
    let name = Path::new("<eval>");
    execute(
        &files::compile_text(name, expression.as_bytes(), &flags.options(Linkage::Script(Echo::Text)))?,
        name,
        arguments,
    )
}

fn execute(compilation: &Compilation, script: &Path, arguments: &[OsString]) -> Outcome {
    let has_errors = report::has_errors([compilation])?;
    let Some(output) = compilation.outputs.first().filter(|_| !has_errors) else { return Ok(Status::Fault) };
    terminal::end_at_closed_pipe();
    let result = start(script, arguments)?.run(&output.emitted.lua);
    Ok(Status::fault_if(result.inspect_err(|uncaught| show_uncaught(uncaught, compilation)).is_err()))
}

pub fn start(script: &Path, arguments: &[OsString]) -> Result<Machine, Refusal> {
    Machine::new(script, arguments).map_err(cannot_start)
}

pub fn cannot_start(error: mlua::Error) -> Refusal {
    Refusal(format!("cannot start Lua: {error}"))
}

pub fn show_uncaught(uncaught: &Uncaught, compilation: &Compilation) {
    let emitted = &compilation.outputs[0].emitted;
    let mut calls: Vec<(Span, Option<&str>)> = Vec::new();
    let mut is_inside_caller = false;
    for frame in &uncaught.frames {
        let Some(span) = line_map::source_of(&compilation.sources, emitted, frame.line) else { continue };
        let around = |(_, lines): &&(String, std::ops::RangeInclusive<usize>)| {
            lines.contains(&frame.line) && *lines.start() <= frame.defined
        };
        let function = emitted.functions.iter().rfind(around);
        let name = function.map(|(name, _)| name.as_str());
        // The body of a `try` is a function in Lua, but no call in Kintsugi.
        if !(is_inside_caller && calls.last().is_some_and(|call| call.1 == name)) {
            calls.push((span, name));
        }
        is_inside_caller = frame.defined != function.map_or(0, |(_, lines)| *lines.start());
    }
    let separator = if uncaught.message.is_empty() { "" } else { ": " };
    let message = format!("uncaught '{}{separator}{}", uncaught.kind, uncaught.message);
    let Some(&(span, _)) = calls.first() else { return report::refusal(&Refusal(message)) };
    let lines = calls.iter().filter_map(|&(span, function)| {
        let Position { file, line, .. } = Position::of(&compilation.sources, span)?;
        Some(format!("{}:{line}: {}", terminal::one_line(&file), describe(function)))
    });
    let is_shallow = matches!(calls[..], [(_, None)]);
    let notes = if is_shallow { Vec::new() } else { vec![call_stack(lines.collect(), uncaught.is_cut)] };
    let first_line = compilation.sources.text(span).lines().next().unwrap_or_default();
    let span = Span { end: span.start + first_line.len() as u32, ..span };
    let mut diagnostic = Diagnostic::new(Code::Uncaught, span, message);
    if ["(global 'love')", "(global 'playdate')"].iter().any(|engine| uncaught.message.ends_with(engine)) {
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

fn call_stack(calls: Vec<String>, is_cut: bool) -> String {
    let mut text = String::from("call stack, innermost first:");
    let mut runs = calls.chunk_by(|a, b| a == b);
    for run in runs.by_ref().take(MOST_CALLS_SHOWN) {
        text += &format!("\n  {}", run[0]);
        if run.len() > 1 {
            text += &format!(" ({} times)", run.len());
        }
    }
    if is_cut || runs.next().is_some() {
        text += "\n  and further calls";
    }
    text
}
