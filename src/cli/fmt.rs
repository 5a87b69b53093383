//! `kintsugi fmt`.

use super::report::Reporter;
use super::{CommandResult, Refusal, Status, terminal};
use crate::base::files;
use crate::base::source::Sources;
use crate::driver::sources;
use crate::driver::write::Batch;
use crate::syntax::format_file;
use std::path::PathBuf;

const EXAMPLES: &str = "\
Examples:
  kintsugi fmt src            Format every .ktg file under src
  kintsugi fmt --check .      List the files that would change, and fail if there are any
  kintsugi fmt - < main.ktg   Print the formatted text";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Fmt {
    /// Files, folders, or - for standard input
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// Write nothing, and fail if a file is not formatted
    #[arg(long)]
    check: bool,
}

impl Fmt {
    pub fn execute(self) -> CommandResult {
        let (mut reporter, mut batch, mut differs) = (Reporter::default(), Batch::default(), false);
        for path in self.sources()? {
            let is_stream = sources::is_standard_stream(&path);
            let (name, saved) = sources::read_source(&path)?;
            let mut sources = Sources::default();
            match format_file(name.into(), saved.clone(), &mut sources) {
                Err(errors) => reporter.report(&sources, &errors)?,
                Ok(text) if is_stream && !self.check => terminal::print(text)?,
                Ok(text) if text.as_bytes() == saved => {}
                Ok(text) if !self.check => batch.add(name, text.as_bytes())?,
                Ok(_) => {
                    differs = true;
                    terminal::print(format!("{}\n", files::shown(name)))?;
                }
            }
        }
        reporter.finish();
        batch.commit()?;
        Ok(Status::fault_if(differs || reporter.errors > 0))
    }

    fn sources(&self) -> Result<Vec<PathBuf>, Refusal> {
        let mut sources = Vec::new();
        for path in &self.paths {
            if sources::is_standard_stream(path) || !path.is_dir() {
                sources.push(path.clone());
                continue;
            }
            let before = sources.len();
            sources.extend(
                sources::files_under(path)?.into_iter().filter(|file| files::has_extension(file, "ktg")),
            );
            if sources.len() == before {
                return Err(sources::no_sources(path));
            }
        }
        Ok(sources)
    }
}
