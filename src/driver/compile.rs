//! The pipeline, from an entry file to Lua.

use super::profile::{Checks, DebugInfo, Echo, Linkage, Profile};
use crate::base::diagnostic::Diagnostic;
use crate::base::files::{Files, folder_of};
use crate::base::name::Names;
use crate::base::source::Sources;
use crate::emit::{self, Emitted, Prelude};
use crate::host::sandbox::{self, Sandbox};
use crate::host::syntax_check::check_statements;
use crate::lower::{self, Ending};
use crate::optimise::Level;
use crate::platform::Target;
use crate::prelude::Piece;
use crate::resolve::{self, CompileTimeFunction, EntryUse, Input, Session};
use crate::syntax::Value;
use crate::tree::Program;
use bumpalo::Bump;
use std::io;
use std::path::{Path, PathBuf};

#[derive(Clone, Debug, Default)]
pub struct Options {
    /// Overrides the header and the engine that the program uses.
    pub target: Option<Target>,
    pub profile: Profile,
}

/// The file that holds one entry of a REPL session, counting from 0.
pub fn repl_entry(number: usize) -> PathBuf {
    format!("<entry {number}>").into()
}

/// The result of compiling. It has outputs only if it has no errors.
#[derive(Debug, Default)]
pub struct Compilation {
    pub sources: Sources,
    /// In source order.
    pub diagnostics: Vec<Diagnostic>,
    /// Every file that was read or looked for.
    pub inputs: Vec<PathBuf>,
    pub target: Target,

    /// The entry file's first.
    pub outputs: Vec<Output>,
}

#[derive(Debug)]
pub struct Output {
    /// The source file; none for the prelude of a split build.
    pub source: Option<PathBuf>,
    /// Where it belongs, relative to the folder of the entry's output.
    pub path: PathBuf,
    pub emitted: Emitted,
}

/// Fails only when the entry file cannot be read.
pub fn compile(files: &dyn Files, entry: &Path, options: &Options) -> io::Result<Compilation> {
    let (mut compilation, outputs) = analyse(files, entry, options, |analysis| match analysis.is_sound {
        true => generate(analysis.program, analysis.names.arena, options),
        false => Ok(Vec::new()),
    })?;
    match outputs {
        Ok(outputs) => compilation.outputs = outputs,
        Err(diagnostics) => compilation.diagnostics.extend(diagnostics),
    }
    Ok(compilation)
}

/// A resolved program, which lives only as long as the call that is given it.
pub struct Analysis<'a, 'p> {
    pub program: Program<'a>,
    /// The entry file, as read.
    pub values: &'a [Value<'a>],
    pub names: &'a Names<'a>,
    pub sources: &'p Sources,
    /// Whether it has no errors. If it has, the tree is a best guess.
    pub is_sound: bool,
}

/// Reads and resolves a program, and lets `inspect` look at it.
pub fn analyse<T>(
    files: &dyn Files,
    entry: &Path,
    options: &Options,
    inspect: impl FnOnce(Analysis) -> T,
) -> io::Result<(Compilation, T)> {
    let arena = Bump::new();
    let names = Names::new(&arena);
    let (is_script, linkage) = (options.profile.is_script(), options.profile.linkage);
    let sandbox = Box::new(Sandbox::new(folder_of(entry), files.kept_data()));
    let session = Session::new(&names, files, is_script, compile_routine, sandbox);
    let entry_use = match linkage {
        Linkage::Whole | Linkage::Split => EntryUse::Exports,
        Linkage::Script(Echo::Nothing) => EntryUse::Nothing,
        Linkage::Script(Echo::Text | Echo::Repl(_)) => EntryUse::Value,
    };
    let mut values = session.read(entry)?;
    if let Linkage::Script(Echo::Repl(earlier)) = linkage {
        let files = (0..earlier).map(|number| session.read(&repl_entry(number))).chain([Ok(values)]);
        values = arena.alloc_slice_copy(&files.collect::<io::Result<Vec<_>>>()?.concat());
    }
    let target = if is_script { Some(Target::EMBEDDED) } else { options.target };
    let (program, found) =
        resolve::resolve(&session, Input::File { path: entry, values, target, outcome: entry_use });
    let mut diagnostics = session.syntax_diagnostics.take();
    // What follows from a syntax error would only mislead.
    if !diagnostics.iter().any(Diagnostic::is_error) {
        diagnostics.extend(found);
    }
    let (sources, is_sound) = (session.sources.take(), !diagnostics.iter().any(Diagnostic::is_error));
    // At the prompt, each earlier entry would look like a value thrown away.
    if is_sound && !matches!(linkage, Linkage::Script(Echo::Repl(_))) {
        diagnostics.extend(crate::lint::lint(&program, &names, &sources, entry_use == EntryUse::Value));
    }
    diagnostics.sort_by_key(|diagnostic| diagnostic.span);
    diagnostics.dedup();
    let target = program.target;
    let result = inspect(Analysis { program, values, names: &names, sources: &sources, is_sound });
    let inputs = [session.inputs.take(), session.data_files()].concat();
    Ok((Compilation { sources, diagnostics, inputs, target, outputs: Vec::new() }, result))
}

fn lowering(program: &Program, options: &Options) -> lower::Settings {
    let (target, profile) = (program.target, options.profile);
    let ending = match profile.linkage {
        Linkage::Script(Echo::Text) => Ending::Print(Piece::PRINT),
        Linkage::Script(Echo::Repl(_)) => Ending::Print(Piece::PROBE),
        Linkage::Whole | Linkage::Split if !program.has_header => Ending::Exports,
        _ => Ending::Nothing,
    };
    let keeps_frames = match profile.debug_info {
        DebugInfo::None => false,
        DebugInfo::LineMap => target.engine().line_map.is_some(),
        DebugInfo::Exact => true,
    };
    let (release, split) = (profile.checks == Checks::Essential, profile.linkage == Linkage::Split);
    lower::Settings { target, level: profile.optimise, release, keeps_frames, split, ending }
}

/// A program without errors, as IR.
pub fn lower_program<'a>(
    program: &Program<'a>,
    arena: &'a Bump,
    options: &Options,
) -> Result<Vec<lower::Unit<'a>>, Vec<Diagnostic>> {
    let (units, mut diagnostics) = lower::lower(program, arena, lowering(program, options));
    diagnostics.extend(units.iter().flat_map(|unit| check_statements(&unit.foreign_text, program.target)));
    if diagnostics.is_empty() { Ok(units) } else { Err(diagnostics) }
}

fn generate<'a>(
    program: Program<'a>,
    arena: &'a Bump,
    options: &Options,
) -> Result<Vec<Output>, Vec<Diagnostic>> {
    let lower::Settings { target, split, ending, .. } = lowering(&program, options);
    let units = lower_program(&program, arena, options)?;
    // The emitter takes over the memory of the flow graph.
    drop(program);
    let prelude = match ending {
        _ if split => Prelude::Required(lower::PRELUDE_MODULE),
        Ending::Exports if target.engine().has_require => Prelude::Library,
        _ => Prelude::Inline,
    };
    let settings =
        emit::Settings { target, prelude, exact_lines: options.profile.debug_info == DebugInfo::Exact };
    let emit_unit = |unit: lower::Unit| {
        Ok(Output { emitted: emit::emit(&unit.chunk, &settings)?, source: unit.source, path: unit.path })
    };
    let mut outputs = units
        .into_iter()
        .map(emit_unit)
        .collect::<Result<Vec<Output>, Diagnostic>>()
        .map_err(|failure| vec![failure])?;
    if split {
        let pieces: Vec<Piece> = outputs.iter().flat_map(|output| &output.emitted.pieces).copied().collect();
        let emitted = emit::emit_prelude(&pieces, target).map_err(|failure| vec![failure])?;
        outputs.push(Output { source: None, path: format!("{}.lua", lower::PRELUDE_MODULE).into(), emitted });
    }
    Ok(outputs)
}

/// Compile-time code goes through the same stages, for the embedded Lua.
fn compile_routine<'a>(
    session: &Session<'a>,
    routine: &CompileTimeFunction<'a>,
) -> Result<String, Vec<Diagnostic>> {
    let (program, mut diagnostics) = resolve::resolve(session, Input::Routine(routine));
    diagnostics.retain(Diagnostic::is_error);
    if !diagnostics.is_empty() {
        return Err(diagnostics);
    }
    let (target, ending) = (Target::EMBEDDED, Ending::Routine(sandbox::PIECES));
    let settings = lower::Settings {
        target,
        level: Level::Default,
        release: false,
        keeps_frames: false,
        split: false,
        ending,
    };
    let (units, _) = lower::lower(&program, session.names.arena, settings);
    let prelude = Prelude::Required(sandbox::PRELUDE);
    let settings = emit::Settings { target, prelude, exact_lines: false };
    emit::emit(&units[0].chunk, &settings).map(|emitted| emitted.lua).map_err(|failure| vec![failure])
}

/// Compiles one program that imports nothing, giving its Lua or the text of its errors.
///
/// ```
/// let lua = kintsugi::compile_source("Kintsugi [] print 1 + 2", kintsugi::Target::Lua54, false).unwrap();
/// assert!(lua.contains("print(1 + 2)"));
/// ```
pub fn compile_source(text: &str, target: Target, release: bool) -> Result<String, String> {
    struct Alone<'t>(&'t str);
    impl Files for Alone<'_> {
        fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
            if path == Path::new(NAME) { Ok(self.0.into()) } else { Err(io::ErrorKind::NotFound.into()) }
        }

        fn identity(&self, path: &Path) -> PathBuf {
            path.to_path_buf()
        }
    }
    const NAME: &str = "source.ktg";
    let level = if release { Level::Release } else { Level::Default };
    let options = Options { target: Some(target), profile: Profile::new(level, Linkage::Whole) };
    let Compilation { outputs, diagnostics, sources, .. } =
        compile(&Alone(text), Path::new(NAME), &options).map_err(|error| error.to_string())?;
    let describe = |error: &Diagnostic| {
        let line = sources.file_of(error.span).map_or(0, |file| file.line(error.span.start));
        format!("line {line}: error[{}]: {}\n", error.code, error.message)
    };
    let errors = || diagnostics.iter().filter(|diagnostic| diagnostic.is_error()).map(describe).collect();
    outputs.into_iter().next().map(|output| output.emitted.lua).ok_or_else(errors)
}
