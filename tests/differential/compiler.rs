//! Calls the compiler, and survives whatever it does.

use kintsugi::Target;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

const PATIENCE: Duration = Duration::from_secs(30);

#[derive(Clone, Copy)]
pub struct Way {
    pub target: Target,
    pub release: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Symptom {
    Panicked,
    Hung,
    Refused,
    WrongOutput,
}

pub struct Mismatch {
    pub symptom: Symptom,
    pub detail: String,
}

impl Mismatch {
    /// Keeps shrinking from sliding off one diagnostic on to another.
    pub fn is_like(&self, other: &Mismatch) -> bool {
        self.symptom == other.symptom && (self.symptom != Symptom::Refused || self.code() == other.code())
    }

    fn code(&self) -> Option<&str> {
        self.detail.split_once("error[")?.1.split(']').next()
    }
}

/// Compiles on another thread, so that a compiler that never finishes still shows the program.
pub fn compile(source: &str, way: Way) -> Result<String, Mismatch> {
    let (sender, receiver) = mpsc::channel();
    let source = source.to_string();
    std::thread::spawn(move || sender.send(kintsugi::compile_source(&source, way.target, way.release)));
    let (symptom, detail) = match receiver.recv_timeout(PATIENCE) {
        Ok(Ok(lua)) => return Ok(lua),
        Ok(Err(detail)) => (Symptom::Refused, detail),
        Err(RecvTimeoutError::Disconnected) => (Symptom::Panicked, String::new()),
        Err(RecvTimeoutError::Timeout) => (Symptom::Hung, String::new()),
    };
    Err(Mismatch { symptom, detail })
}
