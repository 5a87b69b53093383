//! The lines of standard input when it is no terminal, in any encoding that a source file may have.
//!
//! A program in the session may read standard input too, so UTF-8 is taken only a line at a time.

use crate::base::files::MAX_FILE_SIZE;
use crate::syntax::{decoded, is_utf16};
use std::collections::VecDeque;
use std::io::{self, BufRead, Read};

#[derive(Default)]
pub struct Piped {
    waiting: VecDeque<String>,
    lines_given: usize,
}

impl Piped {
    /// None at the end. After an error of the kind `InvalidData`, the next line can be read.
    pub fn line(&mut self) -> io::Result<Option<String>> {
        self.lines_given += 1;
        if self.waiting.is_empty() {
            let (mut input, mut bytes) = (io::stdin().lock().take(MAX_FILE_SIZE as u64 + 1), Vec::new());
            input.read_until(b'\n', &mut bytes)?;
            if self.lines_given == 1 && is_utf16(&bytes) {
                input.read_to_end(&mut bytes)?;
            }
            if bytes.len() > MAX_FILE_SIZE {
                return Err(io::Error::other(format!("it is over the limit of {} MB", MAX_FILE_SIZE >> 20)));
            }
            let text = decoded(bytes).ok_or_else(|| {
                let line = self.lines_given;
                let message =
                    format!("line {line} is not UTF-8: the input seems to be in a legacy code page");
                io::Error::new(io::ErrorKind::InvalidData, message)
            })?;
            self.waiting.extend(text.lines().map(String::from));
        }
        Ok(self.waiting.pop_front())
    }
}
