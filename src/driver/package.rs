//! Packs a game into the zip file that its engine runs.
//!
//! The same files give the same bytes, since they are sorted and carry no times.

use super::Refusal;
use super::compile::Options;
use super::deliver::{generated_files, output_is_source};
use super::project::{Project, main_files};
use super::sources::compile_path;
use crate::base::files::{self, identity};
use crate::platform::Target;
use std::collections::BTreeMap;
use std::io::{Cursor, Write};
use std::path::{Path, PathBuf};
use zip::write::SimpleFileOptions;

/// A game, compiled for an engine that runs archives.
pub struct Game<'p> {
    folder: &'p Path,
    extension: &'static str,
    pub project: Project,
}

pub struct Archive {
    pub bytes: Vec<u8>,
    /// How many files it holds.
    pub files: usize,
}

impl<'p> Game<'p> {
    /// Compiles a game, given its folder or its main file.
    pub fn compile(path: &'p Path, options: &Options) -> Result<Self, Refusal> {
        let names = Vec::from_iter(main_files());
        let folder =
            if names.iter().any(|name| path.ends_with(name)) { files::folder_of(path) } else { path };
        let Some(main) = names.iter().map(|name| folder.join(name)).find(|main| main.is_file()) else {
            return Err(Refusal(format!(
                "{} is not a folder with a {}",
                folder.display(),
                names.join(" or ")
            )));
        };
        let own = compile_path(&main, options)?.target;
        // A program that names no engine is packed for the first one that has archives.
        let fits_any = options.target.is_none() && own.engine().entry_files.is_empty();
        let packers = || {
            Target::ALL.into_iter().filter_map(|target| Some((target, target.engine().archive_extension?)))
        };
        let Some((target, extension)) = packers().find(|&(target, _)| fits_any || target == own) else {
            let names = Vec::from_iter(packers().map(|(target, _)| target.name())).join(" or ");
            return Err(Refusal(format!(
                "only a {names} game can be packaged; for another target, use `build`"
            )));
        };
        let project = Project::new(folder, None, &Options { target: Some(target), ..options.clone() })?;
        Ok(Game { folder, extension, project })
    }

    /// The folder's name, with the engine's extension.
    pub fn archive_name(&self) -> PathBuf {
        let mut name = identity(self.folder).file_name().unwrap_or("game".as_ref()).to_owned();
        name.push(format!(".{}", self.extension));
        name.into()
    }

    /// Packs a game that has no errors. The archive is meant for `output`, which is therefore left out of it.
    pub fn pack(&self, output: &Path) -> Result<Archive, Refusal> {
        if self.project.inputs().contains(output) {
            return Err(output_is_source(output));
        }
        let name = |path: &Path| files::with_slashes(&files::relative(path, self.folder));
        let mut contents = BTreeMap::new();
        for (asset, _) in
            self.project.assets()?.iter().filter(|(asset, _)| identity(asset) != identity(output))
        {
            check_name(&files::relative(asset, self.folder))?;
            contents.insert(name(asset), std::fs::read(asset).map_err(Refusal::io("read", asset))?);
        }
        for (path, text) in generated_files(&self.project)? {
            contents.insert(name(&path), text.into_owned().into_bytes());
        }
        let bytes = archive(&contents).map_err(|error| Refusal::io("pack", output)(error.into()))?;
        Ok(Archive { bytes, files: contents.len() })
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
