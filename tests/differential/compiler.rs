//! Calls the compiler, and survives whatever it does.

use crate::text::Files;
use kintsugi::Target;
use std::cell::OnceCell;
use std::fmt;
use std::fs;
use std::io::{Read, Seek};
use std::process::{Command, Stdio};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;
use tempfile::TempDir;

const PATIENCE: Duration = Duration::from_secs(60);

#[derive(Clone, Copy, PartialEq)]
pub struct Way {
    pub target: Target,
    pub build: Build,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Build {
    Default,
    Release,
    Reference,
    Split,
}

impl Build {
    fn flag(self) -> Option<&'static str> {
        match self {
            Build::Default => None,
            Build::Release => Some("--release"),
            Build::Reference => Some("--reference"),
            Build::Split => Some("--split"),
        }
    }
}

impl fmt::Display for Way {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "--target {} {}", self.target.name(), self.build.flag().unwrap_or_default())
    }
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
        self.symptom == other.symptom && self.code() == other.code()
    }

    pub fn code(&self) -> Option<&str> {
        self.detail.split_once("error[")?.1.split(']').next()
    }
}

/// A program's files, which are put on disk only if a build needs them there.
pub struct Project {
    pub files: Files,
    folder: OnceCell<TempDir>,
}

/// The name and text of every file that a program needs to run.
pub type Built = Vec<(String, String)>;

impl Project {
    pub fn new(files: Files) -> Project {
        Project { files, folder: OnceCell::new() }
    }

    pub fn has_modules(&self) -> bool {
        self.files.others.iter().any(|(name, _)| name.ends_with(".ktg"))
    }

    /// The library has fewer options than the command and takes a single file, but is quicker to call.
    pub fn build(&self, way: Way) -> Result<Built, Mismatch> {
        let other_compiler = std::env::var("KINTSUGI_COMPILER").ok();

        let mut built = match way.build {
            Build::Default | Build::Release if !self.has_modules() && other_compiler.is_none() => {
                let (main, is_release) = (self.files.main.clone(), way.build == Build::Release);
                let lua = patiently(move || kintsugi::compile_source(&main, way.target, is_release))?;
                vec![(
                    "main.lua".into(),
                    lua.map_err(|detail| Mismatch { symptom: Symptom::Refused, detail })?,
                )]
            }
            _ => self.by_command(other_compiler.as_deref().unwrap_or(env!("CARGO_BIN_EXE_kintsugi")), way)?,
        };
        built.extend(self.files.others.iter().map(|(name, text)| (name.to_string(), text.clone())));
        Ok(built)
    }

    fn folder(&self) -> &TempDir {
        self.folder.get_or_init(|| {
            let folder = tempfile::tempdir().expect("a temporary folder");
            for (name, text) in self.files.others.iter().chain([&("main.ktg", self.files.main.clone())]) {
                fs::write(folder.path().join(name), text).expect("the folder is writable");
            }
            folder
        })
    }

    fn by_command(&self, compiler: &str, way: Way) -> Result<Built, Mismatch> {
        let out = format!("out-{}", way.target.name());
        let destination = if way.build == Build::Split { &format!("{out}/main.lua") } else { "-" };
        let mut errors = tempfile::tempfile().expect("a temporary file");
        let mut child = Command::new(compiler)
            .current_dir(self.folder())
            .args(["build", "main.ktg", "-o", destination, "--target", way.target.name()])
            .args(way.build.flag())
            .stdout(Stdio::piped())
            .stderr(errors.try_clone().expect("a second handle"))
            .spawn()
            .expect("the command starts");
        let stdout = child.stdout.take().expect("it is piped");
        let lua = patiently(move || std::io::read_to_string(stdout).expect("Lua is written as UTF-8"));
        if lua.is_err() {
            child.kill().expect("it can be stopped");
        }
        let (status, lua) = (child.wait().expect("it ends"), lua?);
        if !status.success() {
            let mut said = String::new();
            errors.rewind().and_then(|()| errors.read_to_string(&mut said)).expect("the file is readable");
            let symptom = if status.code() == Some(1) { Symptom::Refused } else { Symptom::Panicked };
            let errors = said.split("\n\n").filter(|message| !message.starts_with("warning"));
            return Err(Mismatch { symptom, detail: errors.collect::<Vec<_>>().join("\n") });
        }
        if way.build != Build::Split {
            return Ok(vec![("main.lua".into(), lua)]);
        }
        let read = |entry: std::io::Result<fs::DirEntry>| {
            let entry = entry?;
            Ok((entry.file_name().to_string_lossy().into(), fs::read_to_string(entry.path())?))
        };
        let outputs =
            fs::read_dir(self.folder().path().join(out)).and_then(|entries| entries.map(read).collect());
        Ok(outputs.expect("the build wrote its folder"))
    }
}

/// Works on another thread, so that a compiler that panics or never finishes still shows the program.
fn patiently<T: Send + 'static>(work: impl FnOnce() -> T + Send + 'static) -> Result<T, Mismatch> {
    let (sender, receiver) = mpsc::channel();
    std::thread::spawn(move || sender.send(work()));
    receiver.recv_timeout(PATIENCE).map_err(|error| {
        let symptom = if error == RecvTimeoutError::Timeout { Symptom::Hung } else { Symptom::Panicked };
        Mismatch { symptom, detail: String::new() }
    })
}
