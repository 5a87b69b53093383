//! `kintsugi repl`: reading entries, and the commands that start with a dot.

mod piped;
mod session;
mod words;

use super::{CommandResult, Refusal, Status, terminal};
use crate::base::code::Code;
use crate::base::diagnostic::Diagnostic;
use crate::base::name::Names;
use crate::base::source::{Origin, Sources};
use crate::syntax::{Value, WordKind, read_file};
use piped::Piped;
use rustyline::error::ReadlineError;
use rustyline::history::FileHistory;
use rustyline::{CompletionType, Config, Editor};
use session::Session;
use std::io::{self, IsTerminal};
use std::path::PathBuf;
use words::Words;

const COMMANDS: &str = "\
.doc WORD   What a word takes and does
.lua CODE   The Lua for some code, which is not run
.undo       Forget the last entry
.reset      Forget every entry
.help       This list
.quit       Leave; so does Ctrl-D
";

pub fn start() -> CommandResult {
    let mut input = Input::open()?;
    let mut session = Session::new()?;
    if let Input::Terminal(_) = input {
        session::catch_interrupts()?;
        terminal::print(concat!("Kintsugi ", env!("CARGO_PKG_VERSION"), ". Type .help for commands.\n"))?;
    }
    terminal::end_at_closed_pipe();
    while let Some(entry) = input.entry(&session)? {
        let trimmed = entry.trim();
        let (command, rest) = trimmed.split_once(char::is_whitespace).unwrap_or((trimmed, ""));
        match (command, rest.trim()) {
            ("", _) => {}
            (".quit" | ".exit", _) => break,
            (".help", _) | (".doc" | ".lua", "") => terminal::print(COMMANDS)?,
            (".doc", word) => terminal::print(Words::new(session.entries()).describe(word))?,
            (".lua", code) => session.show_lua(code)?,
            (".undo", _) => session.undo(),
            (".reset", _) => session = Session::new()?,
            _ if command.starts_with('.') => {
                terminal::say(format!("There is no {command}. Try:\n{COMMANDS}"))
            }
            _ => {
                let (header, code) = entry.split_at(header_length(&entry));
                session.enter(header, &with_own_hooks(code))?;
            }
        }
    }
    Ok(Status::Success)
}

enum Input {
    Terminal(Box<Editor<Words, FileHistory>>),
    /// Read with no prompts.
    Piped(Piped),
}

impl Input {
    fn open() -> Result<Input, Refusal> {
        if !io::stdin().is_terminal() {
            return Ok(Input::Piped(Piped::default()));
        }
        let config = Config::builder().completion_type(CompletionType::List).build();
        let mut editor = Editor::with_config(config).map_err(cannot_read)?;
        // There is no history the first time, and the REPL works without one.
        let _ = history_file().map(|file| editor.load_history(&file));
        Ok(Input::Terminal(Box::new(editor)))
    }

    /// Lines up to one that leaves nothing open; none at the end of the input.
    fn entry(&mut self, session: &Session) -> Result<Option<String>, Refusal> {
        let mut entry = String::new();
        loop {
            match self.line(session, if entry.is_empty() { ">> " } else { ".. " }) {
                Ok(line) => {
                    entry = entry + line.trim_start_matches('\u{feff}').trim_end_matches(['\r', '\n']) + "\n"
                }
                Err(ReadlineError::Io(error)) if error.kind() == io::ErrorKind::InvalidData => {
                    super::report::refusal(&Refusal(error.to_string()));
                    return Ok(Some(String::new()));
                }
                Err(ReadlineError::Interrupted) => return Ok(Some(String::new())),
                Err(ReadlineError::Eof) => return Ok(Some(entry).filter(|entry| !entry.is_empty())),
                Err(error) => return Err(cannot_read(error)),
            }
            if !is_open(entry.trim_start().strip_prefix(".lua").unwrap_or(&entry)) {
                break;
            }
        }
        if let Input::Terminal(editor) = self {
            let _ = editor.add_history_entry(entry.trim_end());
            let _ = history_file().map(|file| editor.append_history(&file));
        }
        Ok(Some(entry))
    }

    fn line(&mut self, session: &Session, prompt: &str) -> Result<String, ReadlineError> {
        let editor = match self {
            Input::Terminal(editor) => editor,
            Input::Piped(piped) => return piped.line()?.ok_or(ReadlineError::Eof),
        };
        editor.set_helper(Some(Words::new(session.entries())));
        editor.readline(prompt)
    }
}

fn read<T>(code: &str, inspect: impl FnOnce(&[Value], &[Diagnostic]) -> T) -> T {
    let (arena, mut diagnostics) = (bumpalo::Bump::new(), Vec::new());
    let names = Names::new(&arena);
    let values = read_file(
        PathBuf::new(),
        code.into(),
        Origin::User,
        &mut Sources::default(),
        &names,
        &mut diagnostics,
    );
    inspect(values, &diagnostics)
}

fn is_open(code: &str) -> bool {
    read(code, |_, diagnostics| {
        let has = |code| diagnostics.iter().any(|diagnostic| diagnostic.code == code);
        (has(Code::UnclosedBracket) || has(Code::UnclosedString)) && !has(Code::UnexpectedBracket)
    })
}

/// The bytes that a `Kintsugi [..]` header takes at the start of an entry.
fn header_length(entry: &str) -> usize {
    let end = read(entry, |values, diagnostics| match values {
        [word, block, ..]
            if word.is_word("Kintsugi") && block.block().is_some() && diagnostics.is_empty() =>
        {
            // Offsets count from 1.
            block.span.end as usize - 1
        }
        _ => 0,
    });
    if entry.is_char_boundary(end) { end } else { 0 }
}

/// Wraps an entry that has `@enter` or `@exit` in a block, since they belong to it and not to the session.
fn with_own_hooks(entry: &str) -> String {
    let is_hook =
        |value: &Value| value.word(WordKind::Meta).is_some_and(|word| matches!(word.text, "enter" | "exit"));
    if read(entry, |values, _| values.iter().any(is_hook)) {
        format!("if true [{entry}]")
    } else {
        entry.into()
    }
}

fn history_file() -> Option<PathBuf> {
    Some(std::env::home_dir()?.join(".kintsugi_history"))
}

fn cannot_read(error: ReadlineError) -> Refusal {
    Refusal(format!("cannot read the input: {error}"))
}
