//! `kintsugi expand`: a program as one stage of the compiler sees it.

mod calls;
mod dialects;
mod layout;
mod lowered;

use super::plan::Flags;
use super::report::Reporter;
use super::{Outcome, Status, files, terminal};
use crate::base::diagnostic::Diagnostic;
use crate::base::name::Names;
use crate::base::source::Sources;
use crate::driver::compile::{Analysis, Options, lower_program};
use crate::driver::profile::Linkage;
use crate::syntax::{self, Datum, Value};
use crate::tree::Expanded;
use bumpalo::Bump;
use rustc_hash::{FxHashMap, FxHashSet};
use std::path::{Path, PathBuf};

const EXAMPLES: &str = "\
Examples:
  kintsugi expand game.ktg                   See what grouped with what
  kintsugi expand game.ktg --stage macros    See the code that macros made";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Expand {
    /// A source file, or `-` for standard input
    file: PathBuf,
    /// How far to compile
    #[arg(long, value_enum, default_value_t)]
    stage: Stage,
    #[command(flatten)]
    flags: Flags,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, clap::ValueEnum)]
enum Stage {
    /// As read, without comments
    Values,
    /// After @macro, @preprocess and @inline
    Macros,
    /// With every call in parens
    #[default]
    Calls,
    /// As plain control flow, with its modules and without the prelude
    Lowered,
}

impl Expand {
    pub fn execute(self) -> Outcome {
        let (name, bytes) = files::read_source(&self.file)?;
        let options = self.flags.options(Linkage::Whole);
        let (sources, diagnostics, mut text) = match self.stage {
            Stage::Values => as_read(name, bytes),
            stage => {
                let (mut compilation, shown) =
                    files::analyse_text(name, &bytes, &options, |analysis| show(stage, &analysis, &options))?;
                let text = shown.map_err(|errors| compilation.diagnostics.extend(errors));
                (compilation.sources, compilation.diagnostics, text.unwrap_or_default())
            }
        };
        if !text.is_empty() && !text.ends_with('\n') {
            text.push('\n');
        }
        // A faulty program is shown as far as it was understood, which is when it helps most.
        terminal::print(text)?;
        let mut reporter = Reporter::default();
        reporter.report(&sources, &diagnostics)?;
        reporter.finish();
        Ok(Status::fault_if(reporter.errors > 0))
    }
}

fn as_read(name: &Path, bytes: Vec<u8>) -> (Sources, Vec<Diagnostic>, String) {
    let (arena, mut sources, mut diagnostics) = (Bump::new(), Sources::default(), Vec::new());
    let values =
        syntax::read_file(name.into(), bytes, false, &mut sources, &Names::new(&arena), &mut diagnostics);
    (sources, diagnostics, syntax::source_lines(values))
}

fn show(stage: Stage, analysis: &Analysis, options: &Options) -> Result<String, Vec<Diagnostic>> {
    let arena = analysis.names.arena;
    Ok(match stage {
        Stage::Values | Stage::Macros => {
            let made =
                analysis.program.expansions.iter().rev().map(|made| (address(made.word), made)).collect();
            syntax::source_lines(Splicer { arena, made, taken: FxHashSet::default() }.block(analysis.values))
        }
        Stage::Calls => calls::show(analysis),
        Stage::Lowered if !analysis.is_sound => String::new(),
        Stage::Lowered => lower_program(&analysis.program, arena, options)?
            .iter()
            .map(|unit| lowered::show(&unit.chunk))
            .collect(),
    })
}

/// Puts what compile-time code made in the place of its call.
struct Splicer<'a, 'p> {
    arena: &'a Bump,
    /// By the address of the word, as made code has no position of its own.
    made: FxHashMap<usize, &'p Expanded<'a>>,
    taken: FxHashSet<usize>,
}

impl<'a> Splicer<'a, '_> {
    fn block(&mut self, values: &'a [Value<'a>]) -> &'a [Value<'a>] {
        let mut spliced = Vec::new();
        self.splice(values, &mut spliced);
        self.arena.alloc_slice_copy(&spliced)
    }

    fn splice(&mut self, values: &'a [Value<'a>], out: &mut Vec<Value<'a>>) {
        for value in values {
            if self.taken.remove(&address(value)) {
                continue;
            }
            let first = out.len();
            crate::base::with_stack(|| match (self.made.get(&address(value)).copied(), value.datum) {
                (Some(made), _) => {
                    self.taken.extend(made.taken.iter().map(address));
                    self.splice(made.result, out);
                }
                (None, Datum::Block(inner)) => {
                    out.push(Value { datum: Datum::Block(self.block(inner)), ..*value })
                }
                (None, Datum::Paren(inner)) => {
                    out.push(Value { datum: Datum::Paren(self.block(inner)), ..*value })
                }
                (None, _) => out.push(*value),
            });
            if let Some(first) = out.get_mut(first) {
                first.starts_line = value.starts_line;
            }
        }
    }
}

fn address(value: &Value) -> usize {
    std::ptr::from_ref(value) as usize
}
