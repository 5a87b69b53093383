//! What a path builds to. Every command that compiles for a target starts here, so that they agree.
//!
//! In a tree, each .ktg file gives one .lua file. A folder whose `main.ktg` is for an engine is a
//! *game*: only `main.ktg` and `conf.ktg` are entry files, and what they do not import is an asset.

use crate::cli::arguments::target_parser;
use crate::cli::files::{self, Inputs, has_extension, identity};
use crate::cli::{Refusal, line_map};
use crate::driver::compile::{Compilation, Options, Output};
use crate::driver::profile::{DebugInfo, Linkage, Profile};
use crate::emit::emit_prelude;
use crate::optimise::Level;
use crate::platform::Target;
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

#[derive(Clone, Copy, clap::Args)]
pub struct Flags {
    /// The Lua to write for [default: the header's, else the engine that the program uses, else lua54]
    #[arg(short, long, value_parser = target_parser())]
    pub target: Option<Target>,
    /// Leave out run-time checks that a correct program always passes
    #[arg(long)]
    pub release: bool,
    /// Use no optimisation at all, to check the other builds against
    #[arg(long, hide = true, conflicts_with = "release")]
    pub reference: bool,
}

impl Flags {
    pub fn options(self, linkage: Linkage) -> Options {
        let level = match (self.reference, self.release) {
            (true, _) => Level::Reference,
            (_, true) => Level::Release,
            _ => Level::Default,
        };
        Options { target: self.target, profile: Profile::new(level, linkage) }
    }
}

#[derive(Clone, Copy, clap::Args)]
pub struct BuildFlags {
    #[command(flatten)]
    pub flags: Flags,
    /// Write one .lua file for each module, and one for the prelude
    #[arg(long)]
    pub split: bool,
}

impl BuildFlags {
    pub fn options(self) -> Options {
        self.flags.options(if self.split { Linkage::Split } else { Linkage::Whole })
    }
}

#[derive(Default)]
pub struct Plan {
    pub units: Vec<Unit>,
    /// The folder of each game, and of its output.
    games: Vec<(PathBuf, PathBuf)>,
}

/// One entry file, compiled.
pub struct Unit {
    pub entry: PathBuf,
    pub output: PathBuf,
    pub compilation: Compilation,
    pub has_line_map: bool,
}

/// One Lua file to write.
pub struct Product<'p> {
    pub path: PathBuf,
    pub unit: &'p Unit,
    pub output: &'p Output,
}

impl Plan {
    /// Compiles a file or a tree. Without `output`, each Lua file belongs beside its source.
    pub fn new(path: &Path, output: Option<&Path>, options: &Options) -> Result<Plan, Refusal> {
        if !path.is_dir() {
            let is_folder = |output: &Path| output.is_dir() || output.to_string_lossy().ends_with('/');
            let output = match output {
                Some(folder) if is_folder(folder) => lua_path(path, folder),
                Some(file) => file.to_path_buf(),
                None => path.with_extension("lua"),
            };
            return Ok(Plan {
                units: vec![Unit::new(path.to_path_buf(), output, options)?],
                games: Vec::new(),
            });
        }
        let (mut plan, mut entries) = (Plan::default(), Vec::new());
        let output = output.unwrap_or(path);
        plan.explore(path, output, &identity(output), options, &mut entries)?;
        plan.complete(path, entries, options)
    }

    /// Compiles only the files directly in a folder.
    pub fn shallow(folder: &Path, output: Option<&Path>, options: &Options) -> Result<Plan, Refusal> {
        let placed = |source: PathBuf| (lua_path(&source, output.unwrap_or(folder)), source);
        Plan::default().complete(
            folder,
            files::sources_in(folder)?.into_iter().map(placed).collect(),
            options,
        )
    }

    /// Adds to `entries` the output and source of each file that is still to compile.
    fn explore(
        &mut self,
        folder: &Path,
        output: &Path,
        output_root: &Path,
        options: &Options,
        entries: &mut Vec<(PathBuf, PathBuf)>,
    ) -> Result<(), Refusal> {
        let mut sources = files::sources_in(folder)?;
        let mut take = |name: &str| {
            sources.iter().position(|source| source.ends_with(name)).map(|index| sources.remove(index))
        };
        if let Some(main) = take("main.ktg") {
            let main = Unit::new(main, output.join("main.lua"), options)?;
            let target = main.compilation.target;
            self.units.push(main);
            if let [_, others @ ..] = target.engine().entry_files {
                // An engine runs these before the game's own files can be required.
                let profile = Profile { linkage: Linkage::Whole, ..options.profile };
                let options = Options { target: Some(target), profile };
                for source in others.iter().filter_map(|name| take(name)) {
                    let lua = lua_path(&source, output);
                    self.units.push(Unit::new(source, lua, &options)?);
                }
                self.games.push((folder.to_path_buf(), output.to_path_buf()));
                return Ok(());
            }
        }
        entries.extend(sources.into_iter().map(|source| (lua_path(&source, output), source)));
        for inner in files::folders_in(folder)?.into_iter().filter(|inner| identity(inner) != output_root) {
            self.explore(
                &inner,
                &output.join(inner.file_name().unwrap_or_default()),
                output_root,
                options,
                entries,
            )?;
        }
        Ok(())
    }

    fn complete(
        mut self,
        folder: &Path,
        entries: Vec<(PathBuf, PathBuf)>,
        options: &Options,
    ) -> Result<Plan, Refusal> {
        let units: Vec<_> =
            entries.into_par_iter().map(|(output, entry)| Unit::new(entry, output, options)).collect();
        self.units.extend(units.into_iter().collect::<Result<Vec<_>, _>>()?);
        self.units.sort_by(|a, b| a.entry.cmp(&b.entry));
        // Alone, a module is a library for Lua, and nothing says what its parameters hold. One that needs
        // its callers to be grouped counts as sound if their program is.
        let sound = self.units.iter().filter(|unit| !unit.compilation.outputs.is_empty());
        let used: FxHashSet<_> =
            sound.flat_map(|unit| &unit.compilation.inputs).map(|path| identity(path)).collect();
        self.units
            .retain(|unit| !unit.compilation.outputs.is_empty() || !used.contains(&identity(&unit.entry)));
        if options.profile.linkage == Linkage::Split {
            // A module's file comes from the program that imports it, which knows how it is used.
            let imports = self.units.iter().flat_map(|unit| unit.compilation.outputs.iter().skip(1));
            let imported: FxHashSet<_> =
                imports.filter_map(|output| output.source.as_deref()).map(identity).collect();
            self.units.retain(|unit| !imported.contains(&identity(&unit.entry)));
            self.share_preludes()?;
        }
        if self.units.is_empty() { Err(files::no_sources(folder)) } else { Ok(self) }
    }

    /// Gives the programs that split into one folder a prelude that serves them all.
    fn share_preludes(&mut self) -> Result<(), Refusal> {
        let place = |unit: &Unit| (files::folder_of(&unit.output).to_path_buf(), unit.compilation.target);
        let mut wanted: FxHashMap<_, BTreeSet<String>> = FxHashMap::default();
        for unit in &self.units {
            let pieces = unit.compilation.outputs.iter().flat_map(|output| output.emitted.pieces.clone());
            wanted.entry(place(unit)).or_default().extend(pieces);
        }
        for unit in &mut self.units {
            let pieces = Vec::from_iter(wanted[&place(unit)].iter().cloned());
            let target = unit.compilation.target;
            if let Some(prelude) =
                unit.compilation.outputs.last_mut().filter(|output| output.source.is_none())
            {
                prelude.emitted =
                    emit_prelude(&pieces, target).map_err(|failure| Refusal(failure.message))?;
                if unit.has_line_map {
                    line_map::add_loader(&mut prelude.emitted);
                }
            }
        }
        Ok(())
    }

    pub fn compilations(&self) -> impl Iterator<Item = &Compilation> {
        self.units.iter().map(|unit| &unit.compilation)
    }

    /// Every file that compiling read or looked for.
    pub fn inputs(&self) -> Inputs {
        Inputs::new(self.units.iter().flat_map(|unit| unit.compilation.inputs.iter().chain([&unit.entry])))
    }

    pub fn products(&self) -> Result<Vec<Product<'_>>, Refusal> {
        let mut products: Vec<Product> = Vec::new();
        let mut taken: FxHashMap<PathBuf, usize> = FxHashMap::default();
        for unit in &self.units {
            for (index, output) in unit.compilation.outputs.iter().enumerate() {
                let beside = || files::folder_of(&unit.output).join(&output.path);
                let path = files::tidy(&if index == 0 { unit.output.clone() } else { beside() });
                let number = *taken.entry(path.clone()).or_insert(products.len());
                match products.get(number) {
                    None => products.push(Product { path, unit, output }),
                    Some(earlier) if earlier.output.emitted.lua == output.emitted.lua => {}
                    Some(earlier) => {
                        let (first, second) = (earlier.unit.entry.display(), unit.entry.display());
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
            let all = files::files_under(folder)?;
            // A folder with a generated main.lua is an earlier build, assets and all.
            let is_built_main =
                |file: &&PathBuf| file.ends_with("main.lua") && crate::cli::write::is_generated(file);
            let builds = all.iter().filter(is_built_main).map(|main| identity(files::folder_of(main)));
            let builds: Vec<_> =
                builds.filter(|built| *built != identity(folder)).chain(inner_output).collect();
            for file in &all {
                let real = identity(file);
                let is_built = has_extension(file, "love")
                    || builds.iter().any(|built| real.starts_with(built))
                    || (has_extension(file, "lua") || has_extension(file, "map"))
                        && crate::cli::write::is_generated(file);
                if !is_built && !code.contains(&real) {
                    assets.push((file.clone(), files::tidy(&output.join(files::relative(file, folder)))));
                }
            }
        }
        Ok(assets)
    }
}

impl Unit {
    fn new(entry: PathBuf, output: PathBuf, options: &Options) -> Result<Unit, Refusal> {
        let mut compilation = files::compile_path(&entry, options)?;
        if options.profile.linkage == Linkage::Split && !compilation.target.engine().has_require {
            return Err(Refusal(format!(
                "{} is for {}, which has no `require` to join split files; leave out --split",
                entry.display(),
                compilation.target.engine().title
            )));
        }
        let has_line_map =
            compilation.target.engine().has_line_map && options.profile.debug_info == DebugInfo::LineMap;
        if has_line_map {
            compilation.outputs.iter_mut().for_each(|output| line_map::add_loader(&mut output.emitted));
        }
        Ok(Unit { entry, output, compilation, has_line_map })
    }
}

fn lua_path(source: &Path, folder: &Path) -> PathBuf {
    folder.join(source.file_name().unwrap_or_default()).with_extension("lua")
}
