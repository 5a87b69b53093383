//! `kintsugi new`.

use super::arguments::target_parser;
use super::write::Batch;
use super::{Outcome, Refusal, Status, files, terminal};
use crate::platform::Target;
use std::path::PathBuf;

#[derive(clap::Args)]
#[command(after_help = "Examples:\n  kintsugi new tool\n  kintsugi new pong --target love2d")]
pub struct New {
    /// The folder to make; it may exist if it is empty
    name: PathBuf,
    /// What the project is for
    #[arg(short, long, value_parser = target_parser(), default_value = "lua54")]
    target: Target,
}

impl New {
    pub fn execute(self) -> Outcome {
        let folder = &self.name;
        if folder.exists() && !files::entries(folder)?.is_empty() {
            return Err(Refusal(format!(
                "{} already has files in it; choose another name",
                folder.display()
            )));
        }
        let (templates, next): (&[(&str, &str)], &str) = match self.target {
            Target::Lua54 | Target::LuaJit => {
                (&[("main.ktg", include_str!("../platform/templates/script.ktg"))], "kintsugi run main.ktg")
            }
            Target::Love2d => (
                &[
                    ("main.ktg", include_str!("../platform/templates/love-main.ktg")),
                    ("conf.ktg", include_str!("../platform/templates/love-conf.ktg")),
                    (".gitignore", "*.love\n*.lua.map\n"),
                ],
                "kintsugi build && love .",
            ),
            Target::Playdate => (
                &[
                    ("main.ktg", include_str!("../platform/templates/playdate.ktg")),
                    ("pdxinfo", "name={name}\nbundleID=com.example.{id}\nversion=0.1\nbuildNumber=1\n"),
                    (".gitignore", "*.pdx\n"),
                ],
                "kintsugi build && pdc . game.pdx",
            ),
        };
        // The name goes into strings and settings, so it keeps only what is plain in all of them.
        let name = files::identity(folder).file_name().unwrap_or_default().to_string_lossy().into_owned();
        let name = name.replace(|letter: char| !letter.is_alphanumeric() && !" ._".contains(letter), "-");
        let id = name.to_lowercase().replace(|letter: char| !letter.is_ascii_alphanumeric(), "-");
        let mut batch = Batch::default();
        for (file, template) in templates.iter().filter(|(file, _)| !folder.join(file).exists()) {
            let text = template.replace("{name}", &name).replace("{id}", &id);
            batch.add(&folder.join(file), text.replace("{target}", self.target.name()).as_bytes())?;
        }
        batch.commit()?;
        terminal::say(format!("Made {}. In that folder, run: {next}\n", folder.display()));
        Ok(Status::Success)
    }
}
