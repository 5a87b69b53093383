//! A program printed as one stage of the compiler sees it. Each function here takes a file's name and text.

mod calls;
mod dialects;
mod layout;
mod lowered;
mod macros;

use crate::base::diagnostic::Diagnostic;
use crate::base::name::Names;
use crate::base::source::{Origin, Sources};
use crate::driver::Refusal;
use crate::driver::compile::{Analysis, Options, lower_program};
use crate::driver::sources::analyse_text;
use crate::syntax;
use bumpalo::Bump;
use std::path::Path;

/// A program as far as it was understood, and what is wrong with it.
pub struct Shown {
    /// Whole lines.
    pub text: String,
    pub sources: Sources,
    pub diagnostics: Vec<Diagnostic>,
}

/// As read, without comments.
pub fn values(name: &Path, bytes: Vec<u8>) -> Shown {
    let (arena, mut sources, mut diagnostics) = (Bump::new(), Sources::default(), Vec::new());
    let values = syntax::read_file(
        name.into(),
        bytes,
        Origin::User,
        &mut sources,
        &Names::new(&arena),
        &mut diagnostics,
    );
    Shown { text: whole_lines(syntax::source_lines(values)), sources, diagnostics }
}

/// After compile-time code has run.
pub fn macros(name: &Path, bytes: &[u8], options: &Options) -> Result<Shown, Refusal> {
    resolved(name, bytes, options, |analysis| Ok(macros::show(analysis)))
}

/// With every call in parens.
pub fn calls(name: &Path, bytes: &[u8], options: &Options) -> Result<Shown, Refusal> {
    resolved(name, bytes, options, |analysis| Ok(calls::show(analysis)))
}

/// As the IR. A program with errors has none.
pub fn lowered(name: &Path, bytes: &[u8], options: &Options) -> Result<Shown, Refusal> {
    resolved(name, bytes, options, |analysis| {
        if !analysis.is_sound {
            return Ok(String::new());
        }
        let units = lower_program(&analysis.program, analysis.names.arena, options)?;
        Ok(units.iter().map(|unit| lowered::show(&unit.chunk)).collect())
    })
}

fn resolved(
    name: &Path,
    bytes: &[u8],
    options: &Options,
    show: impl FnOnce(&Analysis) -> Result<String, Vec<Diagnostic>>,
) -> Result<Shown, Refusal> {
    let (mut compilation, text) = analyse_text(name, bytes, options, |analysis| show(&analysis))?;
    let text = text.map_err(|errors| compilation.diagnostics.extend(errors)).unwrap_or_default();
    Ok(Shown { text: whole_lines(text), sources: compilation.sources, diagnostics: compilation.diagnostics })
}

fn whole_lines(text: String) -> String {
    if text.is_empty() || text.ends_with('\n') { text } else { text + "\n" }
}
