//! `kintsugi trace`. It compiles the program again, so it needs no map and serves every target.

use super::flags::BuildFlags;
use super::{CommandResult, Refusal, Status, report, terminal};
use crate::driver::project::Project;
use crate::driver::sources;
use crate::driver::traceback::rewrite;
use std::io::BufRead;
use std::path::{Path, PathBuf};

const EXAMPLES: &str = "\
Examples:
  lua game.lua 2>&1 | kintsugi trace game.ktg
  kintsugi trace main.ktg --target playdate --release < crash.txt";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Trace {
    /// The .ktg file or folder, as it was given to `build`
    path: PathBuf,
    /// Where `build` wrote, if it was told
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    #[command(flatten)]
    flags: BuildFlags,
}

impl Trace {
    pub fn execute(self) -> CommandResult {
        if sources::is_standard_stream(&self.path) {
            return Err(Refusal("standard input is for the traceback, so the program must be a file".into()));
        }
        let project = Project::new(&self.path, self.output.as_deref(), &self.flags.options())?;
        if project.compilations().any(|compilation| compilation.outputs.is_empty()) {
            report::has_errors(project.compilations())?;
            return Ok(Status::Fault);
        }
        let products = project.products()?;
        for product in &products {
            let on_disk = std::fs::read_to_string(&product.path);
            if on_disk.is_ok_and(|text| text.replace("\r\n", "\n") != product.output.emitted.lua) {
                let path = product.path.display();
                terminal::say(format!(
                    "warning: {path} is from other source or other flags, so lines may be wrong\n"
                ));
            }
        }
        for line in std::io::stdin().lock().split(b'\n') {
            let line = line.map_err(Refusal::io("read", Path::new("standard input")))?;
            terminal::print(rewrite(&String::from_utf8_lossy(&line), &products) + "\n")?;
        }
        Ok(Status::Success)
    }
}
