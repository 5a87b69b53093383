//! Writing to the two streams, where a reader that has gone away is no error.

use super::Refusal;
use codespan_reporting::term::termcolor::{Buffer, ColorSpec, WriteColor};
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

/// Keeps text from steering the terminal.
pub fn printable(text: &str) -> String {
    text.replace(|letter: char| letter.is_control() && !matches!(letter, '\n' | '\t'), "\u{fffd}")
}

/// A buffer that takes colours as they are, and text only as [`printable`].
pub struct Screened(pub Buffer);

impl Write for Screened {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write_all(printable(&String::from_utf8_lossy(bytes)).as_bytes()).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

impl WriteColor for Screened {
    fn supports_color(&self) -> bool {
        self.0.supports_color()
    }

    fn set_color(&mut self, colour: &ColorSpec) -> io::Result<()> {
        self.0.set_color(colour)
    }

    fn reset(&mut self) -> io::Result<()> {
        self.0.reset()
    }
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
