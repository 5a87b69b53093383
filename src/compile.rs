//! The pipeline, from an entry file to Lua.

use crate::diagnostic::Diagnostic;
use crate::emit::Emitted;
use crate::source::{Files, Sources};
use crate::target::Target;
use std::io;
use std::path::{Path, PathBuf};

#[derive(Clone, Debug, Default)]
pub struct Options {
    /// Overrides the header and the engine that the program uses.
    pub target: Option<Target>,
    pub release: bool,
    pub purpose: Purpose,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Purpose {
    /// One self-contained file: a program, or without a header a module for `require`.
    #[default]
    Build,
    /// One file for each module, and one for the prelude.
    Split,
    /// For the embedded Lua 5.4, whatever the target.
    Run,
    /// As `Run`, and prints the last value unless it is `none`.
    Eval,
}

/// The result of compiling. It has outputs only if it has no errors.
#[derive(Debug, Default)]
pub struct Compilation {
    pub sources: Sources,
    /// In source order.
    pub diagnostics: Vec<Diagnostic>,
    /// Every file that was read or looked for.
    pub inputs: Vec<PathBuf>,
    pub target: Target,
    /// Whether the entry file has a `Kintsugi [..]` header.
    pub is_program: bool,
    /// The entry file's first.
    pub outputs: Vec<Output>,
}

#[derive(Debug)]
pub struct Output {
    /// The source file; none for the prelude of a split build.
    pub source: Option<PathBuf>,
    /// Where it belongs, relative to the folder of the entry's output.
    pub path: PathBuf,
    pub emitted: Emitted,
}

/// Fails only when the entry file cannot be read.
pub fn compile(files: &dyn Files, entry: &Path, _options: &Options) -> io::Result<Compilation> {
    files.read(entry)?;
    Ok(Compilation::default())
}
