//! `kintsugi package`. The same files give the same bytes: entries are sorted and carry no times.

use super::files::{self, identity};
use super::plan::{Flags, Plan};
use super::write::Batch;
use super::{Outcome, Refusal, Status, build, report, terminal};
use crate::driver::profile::Linkage;
use crate::platform::Target;
use std::collections::BTreeMap;
use std::io::{Cursor, Write};
use std::path::{Path, PathBuf};
use zip::write::SimpleFileOptions;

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
    pub fn execute(self) -> Outcome {
        let folder = if self.path.ends_with("main.ktg") { files::folder_of(&self.path) } else { &self.path };
        if !folder.join("main.ktg").is_file() {
            return Err(Refusal(format!("{} is not a folder with a main.ktg", folder.display())));
        }
        let own = files::compile_path(&folder.join("main.ktg"), &self.flags.options(Linkage::Whole))?.target;
        if own == Target::Playdate || self.flags.target.is_some_and(|target| target != Target::Love2d) {
            return Err(Refusal(
                "only a love2d game can be packaged; for another target, use `build`".into(),
            ));
        }
        let flags = Flags { target: Some(Target::Love2d), ..self.flags };
        let plan = Plan::new(folder, None, &flags.options(Linkage::Whole))?;
        if report::has_errors(plan.compilations())? {
            return Ok(Status::Fault);
        }
        let output = self.output.clone().unwrap_or_else(|| {
            let mut name = identity(folder).file_name().unwrap_or("game".as_ref()).to_owned();
            name.push(".love");
            name.into()
        });
        if plan.inputs().contains(&output) {
            return Err(build::output_is_source(&output));
        }
        let name = |path: &Path| files::with_slashes(&files::relative(path, folder));
        let mut contents = BTreeMap::new();
        for (asset, _) in plan.assets()?.iter().filter(|(asset, _)| identity(asset) != identity(&output)) {
            check_name(&files::relative(asset, folder))?;
            contents.insert(name(asset), std::fs::read(asset).map_err(Refusal::io("read", asset))?);
        }
        for (path, text) in build::generated_files(&plan)? {
            contents.insert(name(&path), text.into_owned().into_bytes());
        }
        let archive = archive(&contents).map_err(|error| Refusal::io("pack", &output)(error.into()))?;
        if files::is_standard_stream(&output) {
            return terminal::print(archive).map(|()| Status::Success);
        }
        let mut batch = Batch::default();
        batch.add(&output, &archive)?;
        batch.commit()?;
        terminal::say(format!(
            "Packed {} into {}.\n",
            terminal::counted(contents.len(), "file"),
            files::shown(&output)
        ));
        Ok(Status::Success)
    }
}

/// A zip file spells names in UTF-8, and Windows unpacks a backslash in one as the end of a folder.
fn check_name(path: &Path) -> Result<(), Refusal> {
    let reason = match path.to_str() {
        None => "is not UTF-8",
        Some(name) if name.starts_with('\\') || name.contains("\\..\\") || name.contains("\\../") => {
            "would lead out of the game's folder on Windows"
        }
        Some(_) => return Ok(()),
    };
    Err(Refusal(format!("the name {} {reason}, so it cannot be packed; rename the file", files::shown(path))))
}

fn archive(contents: &BTreeMap<String, Vec<u8>>) -> zip::result::ZipResult<Vec<u8>> {
    let options = SimpleFileOptions::default()
        .compression_method(zip::CompressionMethod::Deflated)
        .last_modified_time(zip::DateTime::DEFAULT)
        .system(zip::System::Unix)
        .unix_permissions(0o644);
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in contents {
        archive.start_file(name, options)?;
        archive.write_all(bytes)?;
    }
    Ok(archive.finish()?.into_inner())
}
