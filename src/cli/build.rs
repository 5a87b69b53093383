//! `kintsugi build`.

use super::flags::{BuildFlags, Flags};
use super::{CommandResult, Refusal, Status, report, terminal, watch};
use crate::driver::deliver::{Overwrite, deliver};
use crate::driver::project::Project;
use crate::driver::sources::is_standard_stream;
use std::path::PathBuf;

const EXAMPLES: &str = "\
Examples:
  kintsugi build hello.ktg                   Write hello.lua
  kintsugi build hello.ktg -o -              Print the Lua
  kintsugi build src -o lua --release        Build a tree
  kintsugi build game --watch                Rebuild a game at each change";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Build {
    /// A .ktg file, a folder, or `-` for standard input
    #[arg(default_value = ".")]
    pub path: PathBuf,
    /// The file or folder to write, or `-` for standard output [default: beside the source]
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    #[command(flatten)]
    flags: BuildFlags,
    /// Replace files that kintsugi did not generate
    #[arg(long)]
    force: bool,
    /// Build again whenever a file that the program uses changes
    #[arg(short, long)]
    watch: bool,
    /// Print the Lua and write nothing
    #[arg(long)]
    dry_run: bool,
    #[arg(skip)]
    is_shallow: bool,
}

impl Build {
    /// A build that does not look into the folders of a folder.
    pub fn shallow(path: PathBuf, output: Option<PathBuf>, flags: Flags, overwrite: Overwrite) -> Build {
        let force = overwrite == Overwrite::Anything;
        let flags = BuildFlags { flags, split: false };
        Build { path, output, flags, force, watch: false, dry_run: false, is_shallow: true }
    }

    pub fn execute(self) -> CommandResult {
        if self.flags.split && self.prints() {
            return Err(Refusal("--split makes several files, so it needs a place to write them".into()));
        }
        if self.watch && is_standard_stream(&self.path) {
            return Err(Refusal("--watch needs a file or folder, not standard input".into()));
        }
        if self.watch { watch::watch(&self) } else { self.deliver(&self.compile()?) }
    }

    fn prints(&self) -> bool {
        self.dry_run || is_standard_stream(self.output.as_ref().unwrap_or(&self.path))
    }

    pub fn compile(&self) -> Result<Project, Refusal> {
        let make = if self.is_shallow && self.path.is_dir() { Project::shallow } else { Project::new };
        make(&self.path, self.output.as_deref().filter(|_| !self.prints()), &self.flags.options())
    }

    /// Reports on a project, and writes all of it if it has no error.
    pub fn deliver(&self, project: &Project) -> CommandResult {
        if report::has_errors(project.compilations())? {
            return Ok(Status::Fault);
        }
        if self.prints() {
            project
                .products()?
                .iter()
                .try_for_each(|product| terminal::print(&product.output.emitted.lua))?;
            return Ok(Status::Success);
        }
        let overwrite = if self.force { Overwrite::Anything } else { Overwrite::OnlyGenerated };
        deliver(project, self.output.as_deref(), overwrite)?;
        Ok(Status::Success)
    }
}
