//! What a path builds to. Every command that compiles for a target starts here, so that they agree.
//!
//! In a tree, each .ktg file gives one .lua file. A folder whose main file is for an engine is a
//! *game*: only the files that the engine starts from are entry files, and what they do not import is
//! an asset.

use super::compile::{Compilation, Options, Output};
use super::profile::{DebugInfo, Linkage, Profile};
use super::sources::{self, Inputs};
use super::write::is_generated;
use super::{Refusal, line_map};
use crate::base::files::{self, has_extension, identity};
use crate::emit::emit_prelude;
use crate::platform::{LineMapSupport, Target};
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

#[derive(Default)]
pub struct Project {
    pub entries: Vec<EntryFile>,
    /// The folder of each game, and of its output.
    games: Vec<(PathBuf, PathBuf)>,
}

/// One entry file, compiled.
pub struct EntryFile {
    pub source: PathBuf,
    pub output: PathBuf,
    pub compilation: Compilation,
    /// Present if each of its outputs has a line map.
    pub line_map: Option<&'static LineMapSupport>,
}

/// One Lua file to write.
pub struct Product<'p> {
    pub path: PathBuf,
    pub entry: &'p EntryFile,
    pub output: &'p Output,
}

impl Project {
    /// Compiles a file or a tree. Without `output`, each Lua file belongs beside its source.
    pub fn new(path: &Path, output: Option<&Path>, options: &Options) -> Result<Project, Refusal> {
        if !path.is_dir() {
            let is_folder = |output: &Path| output.is_dir() || output.to_string_lossy().ends_with('/');
            let output = match output {
                Some(folder) if is_folder(folder) => lua_path(path, folder),
                Some(file) => file.to_path_buf(),
                None => path.with_extension("lua"),
            };
            return Ok(Project {
                entries: vec![EntryFile::new(path.to_path_buf(), output, options)?],
                games: Vec::new(),
            });
        }
        let (mut project, mut pending) = (Project::default(), Vec::new());
        let output = output.unwrap_or(path);
        project.explore(path, output, &identity(output), options, &mut pending)?;
        project.complete(path, pending, options)
    }

    /// Compiles only the files directly in a folder.
    pub fn shallow(folder: &Path, output: Option<&Path>, options: &Options) -> Result<Project, Refusal> {
        let placed = |source: PathBuf| (lua_path(&source, output.unwrap_or(folder)), source);
        Project::default().complete(
            folder,
            sources::sources_in(folder)?.into_iter().map(placed).collect(),
            options,
        )
    }

    /// Adds to `pending` the output and source of each file that is still to compile.
    fn explore(
        &mut self,
        folder: &Path,
        output: &Path,
        output_root: &Path,
        options: &Options,
        pending: &mut Vec<(PathBuf, PathBuf)>,
    ) -> Result<(), Refusal> {
        let mut sources = sources::sources_in(folder)?;
        let mut take = |name: &str| {
            sources.iter().position(|source| source.ends_with(name)).map(|index| sources.remove(index))
        };
        for name in main_files() {
            let Some(source) = take(name) else { continue };
            let main = EntryFile::new(source, lua_path(name.as_ref(), output), options)?;
            let target = main.compilation.target;
            self.entries.push(main);
            if let [first, others @ ..] = target.engine().entry_files
                && *first == name
            {
                // An engine runs these before the game's own files can be required.
                let profile = Profile { linkage: Linkage::Whole, ..options.profile };
                let options = Options { target: Some(target), profile };
                for source in others.iter().filter_map(|name| take(name)) {
                    let lua = lua_path(&source, output);
                    self.entries.push(EntryFile::new(source, lua, &options)?);
                }
                self.games.push((folder.to_path_buf(), output.to_path_buf()));
                return Ok(());
            }
        }
        pending.extend(sources.into_iter().map(|source| (lua_path(&source, output), source)));
        for inner in sources::folders_in(folder)?.into_iter().filter(|inner| identity(inner) != output_root) {
            self.explore(
                &inner,
                &output.join(inner.file_name().unwrap_or_default()),
                output_root,
                options,
                pending,
            )?;
        }
        Ok(())
    }

    fn complete(
        mut self,
        folder: &Path,
        pending: Vec<(PathBuf, PathBuf)>,
        options: &Options,
    ) -> Result<Project, Refusal> {
        let entries: Vec<_> =
            pending.into_par_iter().map(|(output, source)| EntryFile::new(source, output, options)).collect();
        self.entries.extend(entries.into_iter().collect::<Result<Vec<_>, _>>()?);
        self.entries.sort_by(|a, b| a.source.cmp(&b.source));
        // Alone, a module is a library for Lua, and nothing says what its parameters hold. One that needs
        // its callers to be grouped counts as sound if their program is.
        let sound = self.entries.iter().filter(|entry| !entry.compilation.outputs.is_empty());
        let used: FxHashSet<_> =
            sound.flat_map(|entry| &entry.compilation.inputs).map(|path| identity(path)).collect();
        self.entries.retain(|entry| {
            !entry.compilation.outputs.is_empty() || !used.contains(&identity(&entry.source))
        });
        if options.profile.linkage == Linkage::Split {
            // A module's file comes from the program that imports it, which knows how it is used.
            let imports = self.entries.iter().flat_map(|entry| entry.compilation.outputs.iter().skip(1));
            let imported: FxHashSet<_> =
                imports.filter_map(|output| output.source.as_deref()).map(identity).collect();
            self.entries.retain(|entry| !imported.contains(&identity(&entry.source)));
            self.share_preludes()?;
        }
        if self.entries.is_empty() { Err(sources::no_sources(folder)) } else { Ok(self) }
    }

    /// Gives the programs that split into one folder a prelude that serves them all.
    fn share_preludes(&mut self) -> Result<(), Refusal> {
        let destination =
            |entry: &EntryFile| (files::folder_of(&entry.output).to_path_buf(), entry.compilation.target);
        let mut wanted: FxHashMap<_, BTreeSet<_>> = FxHashMap::default();
        for entry in &self.entries {
            let pieces = entry.compilation.outputs.iter().flat_map(|output| output.emitted.pieces.clone());
            wanted.entry(destination(entry)).or_default().extend(pieces);
        }
        for entry in &mut self.entries {
            let pieces = Vec::from_iter(wanted[&destination(entry)].iter().cloned());
            let target = entry.compilation.target;
            if let Some(prelude) =
                entry.compilation.outputs.last_mut().filter(|output| output.source.is_none())
            {
                prelude.emitted =
                    emit_prelude(&pieces, target).map_err(|failure| Refusal(failure.message))?;
                if let Some(support) = entry.line_map {
                    line_map::add_loader(&mut prelude.emitted, support);
                }
            }
        }
        Ok(())
    }

    pub fn compilations(&self) -> impl Iterator<Item = &Compilation> {
        self.entries.iter().map(|entry| &entry.compilation)
    }

    /// Every file that compiling read or looked for.
    pub fn inputs(&self) -> Inputs {
        Inputs::new(
            self.entries.iter().flat_map(|entry| entry.compilation.inputs.iter().chain([&entry.source])),
        )
    }

    pub fn products(&self) -> Result<Vec<Product<'_>>, Refusal> {
        let mut products: Vec<Product> = Vec::new();
        let mut taken: FxHashMap<PathBuf, usize> = FxHashMap::default();
        for entry in &self.entries {
            for (index, output) in entry.compilation.outputs.iter().enumerate() {
                let beside = || files::folder_of(&entry.output).join(&output.path);
                let path = files::tidy(&if index == 0 { entry.output.clone() } else { beside() });
                let number = *taken.entry(path.clone()).or_insert(products.len());
                match products.get(number) {
                    None => products.push(Product { path, entry, output }),
                    Some(earlier) if earlier.output.emitted.lua == output.emitted.lua => {}
                    Some(earlier) => {
                        let (first, second) = (earlier.entry.source.display(), entry.source.display());
                        return Err(Refusal(format!(
                            "{first} and {second} each need their own {}; build them into separate folders",
                            path.display()
                        )));
                    }
                }
            }
        }
        Ok(products)
    }

    /// Each file that a game needs beside its Lua, and where it belongs.
    pub fn assets(&self) -> Result<Vec<(PathBuf, PathBuf)>, Refusal> {
        let mut assets = Vec::new();
        for (folder, output) in &self.games {
            let sources = self.compilations().flat_map(|compilation| compilation.sources.files());
            let code: FxHashSet<PathBuf> = sources.map(|file| identity(&file.path)).collect();
            let inner_output = Some(identity(output)).filter(|output| *output != identity(folder));
            let inner_output = inner_output.filter(|output| output.starts_with(identity(folder)));
            let all = sources::files_under(folder)?;
            // A folder with a generated main file is an earlier build, assets and all.
            let built_mains: Vec<_> =
                main_files().into_iter().map(|name| Path::new(name).with_extension("lua")).collect();
            let is_built_main =
                |file: &&PathBuf| built_mains.iter().any(|name| file.ends_with(name)) && is_generated(file);
            let builds = all.iter().filter(is_built_main).map(|main| identity(files::folder_of(main)));
            let builds: Vec<_> =
                builds.filter(|built| *built != identity(folder)).chain(inner_output).collect();
            for file in &all {
                let real = identity(file);
                let is_built = is_archive(file)
                    || builds.iter().any(|built| real.starts_with(built))
                    || (has_extension(file, "lua") || has_extension(file, "map")) && is_generated(file);
                if !is_built && !code.contains(&real) {
                    assets.push((file.clone(), files::tidy(&output.join(files::relative(file, folder)))));
                }
            }
        }
        Ok(assets)
    }
}

impl EntryFile {
    fn new(source: PathBuf, output: PathBuf, options: &Options) -> Result<EntryFile, Refusal> {
        let mut compilation = sources::compile_path(&source, options)?;
        let engine = compilation.target.engine();
        if options.profile.linkage == Linkage::Split && !engine.has_require {
            return Err(Refusal(format!(
                "{} is for {}, which has no `require` to join split files; leave out --split",
                source.display(),
                engine.title
            )));
        }
        let line_map = engine.line_map.as_ref().filter(|_| options.profile.debug_info == DebugInfo::LineMap);
        if let Some(support) = line_map {
            for output in &mut compilation.outputs {
                line_map::add_loader(&mut output.emitted, support);
            }
        }
        Ok(EntryFile { source, output, compilation, line_map })
    }
}

/// The names that the main file of a game can have.
pub fn main_files() -> BTreeSet<&'static str> {
    Target::ALL.into_iter().filter_map(|target| target.engine().entry_files.first().copied()).collect()
}

/// Whether a file is a packaged game.
fn is_archive(path: &Path) -> bool {
    let mut extensions = Target::ALL.into_iter().filter_map(|target| target.engine().archive_extension);
    extensions.any(|extension| has_extension(path, extension))
}

fn lua_path(source: &Path, folder: &Path) -> PathBuf {
    folder.join(source.file_name().unwrap_or_default()).with_extension("lua")
}
