//! `kintsugi check`.

use super::constants::Listing;
use super::flags::Flags;
use super::report::{Format, Reporter};
use super::terminal::{self, counted};
use super::{CommandResult, Status};
use crate::driver::constants::constants;
use crate::driver::profile::Linkage;
use crate::driver::project::Project;
use std::path::PathBuf;

const EXAMPLES: &str = "\
Examples:
  kintsugi check src
  kintsugi check --format github --deny-warnings src
  kintsugi check --consts game.ktg          Show what each @const became";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Check {
    /// Files, folders, or `-` for standard input
    #[arg(default_value = ".", value_name = "PATH")]
    paths: Vec<PathBuf>,
    #[command(flatten)]
    flags: Flags,
    /// How to report
    #[arg(long, value_enum, default_value_t)]
    format: Format,
    /// Fail on a warning too
    #[arg(long)]
    deny_warnings: bool,
    /// List each @const, and how the Lua holds it
    #[arg(long)]
    consts: bool,
}

impl Check {
    pub fn execute(self) -> CommandResult {
        let mut reporter = Reporter::new(self.format);
        let mut listing = Listing::new(self.format);
        let mut checked = 0;
        for path in &self.paths {
            for entry in Project::new(path, None, &self.flags.options(Linkage::Whole))?.entries {
                let compilation = &entry.compilation;
                reporter.report(&compilation.sources, &compilation.diagnostics)?;
                if self.consts {
                    let (constants, warnings) = constants(compilation);
                    listing.add(&entry, &constants);
                    reporter.report(&compilation.sources, &warnings)?;
                }
                checked += 1;
            }
        }
        reporter.finish();
        listing.print()?;
        if self.format == Format::Human && reporter.errors + reporter.warnings > 0 {
            let (errors, warnings) =
                (counted(reporter.errors, "error"), counted(reporter.warnings, "warning"));
            terminal::say(format!("Checked {}: {errors}, {warnings}.\n", counted(checked, "file")));
        }
        Ok(Status::fault_if(reporter.errors > 0 || self.deny_warnings && reporter.warnings > 0))
    }
}
