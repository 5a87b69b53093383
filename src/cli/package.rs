//! `kintsugi package`.

use super::flags::Flags;
use super::{CommandResult, Status, report, terminal};
use crate::base::files::shown;
use crate::driver::package::Game;
use crate::driver::profile::Linkage;
use crate::driver::sources::is_standard_stream;
use crate::driver::write::Batch;
use std::path::PathBuf;

const EXAMPLES: &str = "\
Examples:
  kintsugi package                          In the folder pong, write pong.love
  kintsugi package pong --release -o dist/pong.love";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Package {
    /// The folder that holds main.ktg
    #[arg(default_value = ".")]
    path: PathBuf,
    /// The file to write, or `-` for standard output [default: the folder's name with .love]
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    #[command(flatten)]
    flags: Flags,
}

impl Package {
    pub fn execute(self) -> CommandResult {
        let game = Game::compile(&self.path, &self.flags.options(Linkage::Whole))?;
        if report::has_errors(game.project.compilations())? {
            return Ok(Status::Fault);
        }
        let output = self.output.clone().unwrap_or_else(|| game.archive_name());
        let archive = game.pack(&output)?;
        if is_standard_stream(&output) {
            return terminal::print(archive.bytes).map(|()| Status::Success);
        }
        let mut batch = Batch::default();
        batch.add(&output, &archive.bytes)?;
        batch.commit()?;
        terminal::say(format!(
            "Packed {} into {}.\n",
            terminal::counted(archive.files, "file"),
            shown(&output)
        ));
        Ok(Status::Success)
    }
}
