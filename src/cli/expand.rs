//! `kintsugi expand`: a program as one stage of the compiler sees it.

use super::flags::Flags;
use super::report::Reporter;
use super::{CommandResult, Status, terminal};
use crate::driver::profile::Linkage;
use crate::driver::sources;
use crate::ide::expand;
use std::path::PathBuf;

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
    pub fn execute(self) -> CommandResult {
        let (name, bytes) = sources::read_source(&self.file)?;
        let options = self.flags.options(Linkage::Whole);
        let expand::Shown { text, sources, diagnostics } = match self.stage {
            Stage::Values => expand::values(name, bytes),
            Stage::Macros => expand::macros(name, &bytes, &options)?,
            Stage::Calls => expand::calls(name, &bytes, &options)?,
            Stage::Lowered => expand::lowered(name, &bytes, &options)?,
        };
        // A faulty program is shown as far as it was understood, which is when it helps most.
        terminal::print(text)?;
        let mut reporter = Reporter::default();
        reporter.report(&sources, &diagnostics)?;
        reporter.finish();
        Ok(Status::fault_if(reporter.errors > 0))
    }
}
