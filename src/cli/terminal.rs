//! Writing to the two streams, where a reader that has gone away is no error.

use super::Refusal;
use codespan_reporting::term::termcolor::Buffer;
use std::io::{self, IsTerminal, Write};
use std::path::Path;

pub fn print(text: impl AsRef<[u8]>) -> Result<(), Refusal> {
    let mut out = io::stdout().lock();
    match out.write_all(text.as_ref()).and_then(|()| out.flush()) {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        result => result.map_err(Refusal::io("write to", Path::new("standard output"))),
    }
}

/// Writes to standard error. If that fails there is nowhere left to say so.
pub fn say(text: impl AsRef<[u8]>) {
    let _ = io::stderr().write_all(text.as_ref());
}

pub fn wants_colour(stream: &impl IsTerminal) -> bool {
    let setting = |name| std::env::var_os(name).filter(|value| !value.is_empty());
    setting("NO_COLOR").is_none() && stream.is_terminal() && setting("TERM").is_none_or(|term| term != "dumb")
}

/// A buffer for standard error, which keeps colours only if they are wanted there.
pub fn error_buffer() -> Buffer {
    if wants_colour(&io::stderr()) { Buffer::ansi() } else { Buffer::no_color() }
}

/// Lets a closed pipe end the process as it ends `lua`, or a program that prints for ever would not stop.
pub fn end_at_closed_pipe() {
    // SAFETY: restoring a signal's default action runs none of our code in a handler.
    #[cfg(unix)]
    unsafe {
        libc::signal(libc::SIGPIPE, libc::SIG_DFL);
    }
}

/// "1 file", "2 files".
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
