//! What one compilation keeps between its rounds, and shares with its compile-time code.

use super::evaluator::{Evaluator, LoadedFunction};
use super::expand::CompileTimeFunction;
use crate::base::diagnostic::Diagnostic;
use crate::base::files::Files;
use crate::base::name::Names;
use crate::base::source::{Origin, Sources};
use crate::platform::Target;
use crate::syntax::{self, Value};
use rustc_hash::FxHashMap;
use std::cell::{Cell, RefCell};
use std::io;
use std::path::{Path, PathBuf};

/// The later stages, which turn compile-time code into what the [`Evaluator`] loads.
pub type Backend<'a> = fn(&Session<'a>, &CompileTimeFunction<'a>) -> Result<String, Vec<Diagnostic>>;

/// A place in the source, and the chain of expansions that brought it there.
pub(super) type Occurrence = (usize, u64);

pub struct Session<'a> {
    pub names: &'a Names<'a>,
    pub sources: RefCell<Sources>,
    /// What the reader found. These hold for every round.
    pub syntax_diagnostics: RefCell<Vec<Diagnostic>>,
    pub inputs: RefCell<Vec<PathBuf>>,
    /// Whether the program is run at once rather than built.
    pub is_script: bool,
    pub(super) files: &'a dyn Files,
    pub(super) backend: Backend<'a>,
    pub(super) target: Cell<Target>,
    /// Whether anything has depended on the target.
    pub(super) target_was_read: Cell<bool>,
    parsed: RefCell<FxHashMap<PathBuf, &'a [Value<'a>]>>,
    pub(super) evaluator: RefCell<Box<dyn Evaluator>>,
    pub(super) routines: RefCell<FxHashMap<Occurrence, Result<LoadedFunction, Vec<Diagnostic>>>>,
    pub(super) expansions: RefCell<FxHashMap<Occurrence, Result<Value<'a>, Vec<Diagnostic>>>>,
    /// Compile-time code being compiled inside other such code.
    pub(super) nesting: Cell<u32>,
    /// Whether compile-time code has hit a limit, after which no more is run.
    pub(super) has_run_away: Cell<bool>,
}

impl<'a> Session<'a> {
    pub fn new(
        names: &'a Names<'a>,
        files: &'a dyn Files,
        is_script: bool,
        backend: Backend<'a>,
        evaluator: Box<dyn Evaluator>,
    ) -> Self {
        Session {
            names,
            sources: RefCell::default(),
            syntax_diagnostics: RefCell::default(),
            inputs: RefCell::default(),
            is_script,
            files,
            backend,
            target: Cell::default(),
            target_was_read: Cell::new(false),
            parsed: RefCell::default(),
            evaluator: RefCell::new(evaluator),
            routines: RefCell::default(),
            expansions: RefCell::default(),
            nesting: Cell::new(0),
            has_run_away: Cell::new(false),
        }
    }

    /// The values of a file, which is read only once.
    pub fn read(&self, path: &Path) -> io::Result<&'a [Value<'a>]> {
        let identity = self.files.identity(path);
        if let Some(values) = self.parsed.borrow().get(&identity) {
            return Ok(values);
        }
        if !self.inputs.borrow().iter().rev().take(8).any(|known| known == path) {
            self.inputs.borrow_mut().push(path.to_path_buf());
        }
        let values = self.parse(path.to_path_buf(), self.files.read(path)?, Origin::User);
        self.parsed.borrow_mut().insert(identity, values);
        Ok(values)
    }

    /// The values of Kintsugi text that is part of the compiler.
    pub(super) fn embedded(&self, label: &str, text: impl FnOnce() -> String) -> &'a [Value<'a>] {
        let path = PathBuf::from(format!("<{label}>"));
        if let Some(values) = self.parsed.borrow().get(&path) {
            return values;
        }
        let values = self.parse(path.clone(), text().into_bytes(), Origin::Embedded);
        self.parsed.borrow_mut().insert(path, values);
        values
    }

    fn parse(&self, path: PathBuf, bytes: Vec<u8>, origin: Origin) -> &'a [Value<'a>] {
        let (mut sources, mut diagnostics) =
            (self.sources.borrow_mut(), self.syntax_diagnostics.borrow_mut());
        syntax::read_file(path, bytes, origin, &mut sources, self.names, &mut diagnostics)
    }

    pub(super) fn target(&self) -> Target {
        self.target_was_read.set(true);
        self.target.get()
    }

    /// The files that compile-time code read.
    pub fn data_files(&self) -> Vec<PathBuf> {
        self.evaluator.borrow().files_read()
    }
}
