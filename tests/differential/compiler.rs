//! Calls the compiler, and survives whatever it does.

use crate::text::Files;
use kintsugi::Target;
use std::process::Command;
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
pub fn compile(files: &Files, way: Way) -> Result<String, Mismatch> {
    let (sender, receiver) = mpsc::channel();
    let files = files.clone();
    std::thread::spawn(move || sender.send(build(&files, way)));
    let (symptom, detail) = match receiver.recv_timeout(PATIENCE) {
        Ok(Ok(lua)) => return Ok(lua),
        Ok(Err(detail)) => (Symptom::Refused, detail),
        Err(RecvTimeoutError::Disconnected) => (Symptom::Panicked, String::new()),
        Err(RecvTimeoutError::Timeout) => (Symptom::Hung, String::new()),
    };
    Err(Mismatch { symptom, detail })
}

/// The library takes a single file, so a program with modules goes through the command.
fn build(files: &Files, way: Way) -> Result<String, String> {
    if files.modules.is_empty() {
        return kintsugi::compile_source(&files.main, way.target, way.release);
    }
    let folder = tempfile::tempdir().expect("a temporary folder");
    for (name, text) in
        files.modules.iter().map(|(name, text)| (*name, text)).chain([("main.ktg", &files.main)])
    {
        std::fs::write(folder.path().join(name), text).expect("the folder is writable");
    }
    let output = Command::new(env!("CARGO_BIN_EXE_kintsugi"))
        .current_dir(&folder)
        .args(["build", "main.ktg", "-o", "-", "--target", way.target.name()])
        .args(way.release.then_some("--release"))
        .output()
        .expect("the command starts");
    let text = |bytes| String::from_utf8_lossy(bytes).into_owned();
    if output.status.success() { Ok(text(&output.stdout)) } else { Err(text(&output.stderr)) }
}
