//! `kintsugi new`.

use super::flags::target_parser;
use super::{CommandResult, Status, terminal};
use crate::driver::starter;
use crate::platform::Target;
use std::path::PathBuf;

#[derive(clap::Args)]
#[command(after_help = "Examples:\n  kintsugi new tool\n  kintsugi new pong --target love2d")]
pub struct New {
    /// The folder to make; it may exist if it is empty
    name: PathBuf,
    /// What the project is for
    #[arg(short, long, value_parser = target_parser(), default_value = Target::default().name())]
    target: Target,
}

impl New {
    pub fn execute(self) -> CommandResult {
        let folder = &self.name;
        starter::create(folder, self.target)?;
        let next = self.target.engine().starter.command;
        terminal::say(format!("Made {}. In that folder, run: {next}\n", folder.display()));
        Ok(Status::Success)
    }
}
