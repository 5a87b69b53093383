//! The Lua files of a build: their names, and what each gathers while it is lowered.

use crate::base::source::Span;
use crate::ir::{self, ExprKind};
use crate::platform::PRELOADED_MODULES;
use crate::tree::Program;
use rustc_hash::FxHashMap;
use std::path::{Component, Path, PathBuf};

/// What a split build calls its shared files.
pub const PRELUDE_MODULE: &str = "kintsugi_prelude";

pub const LIBRARY_MODULE: &str = "kintsugi_std";

/// One Lua file.
pub struct Unit<'a> {
    pub chunk: ir::Chunk<'a>,
    pub source: Option<PathBuf>,
    /// Relative to the entry's output.
    pub path: PathBuf,
    /// The user's own Lua in it, as statements.
    pub foreign_text: Vec<(&'a str, Span)>,
}

#[derive(Default)]
pub struct Units<'a> {
    /// By module, in a build of one file: the local that holds the function that runs it.
    loaders: FxHashMap<usize, ir::Expr<'a>>,
    /// The table of `std` words, if the file in hand defines it.
    library: Option<ir::Expr<'a>>,
    preamble: Vec<&'a str>,
    foreign_text: Vec<(&'a str, Span)>,
}

impl<'a> Units<'a> {
    pub fn library(&self) -> Option<ir::Expr<'a>> {
        self.library
    }

    /// Starts an empty table of `std` words in the file in hand.
    pub fn define_library(&mut self, ir: &mut ir::Builder<'a>) {
        let library = top_level_local(ir, "std");
        ir.assign(library, ir.list(&[]));
        self.library = Some(library);
    }

    /// The local that holds the function that runs a module.
    pub fn loader(&mut self, ir: &mut ir::Builder<'a>, program: &Program, module: usize) -> ir::Expr<'a> {
        self.loaders.entry(module).or_insert_with(|| {
            let name = required_name(program, module)
                .join("-")
                .replace(|letter: char| !letter.is_alphanumeric(), "-");
            top_level_local(ir, ir.keep(&format!("import-{name}")))
        })
    }

    /// Puts a line of Lua at the very top of the file in hand, once.
    pub fn hoist(&mut self, line: &'a str) {
        if !self.preamble.contains(&line) {
            self.preamble.push(line);
        }
    }

    /// Notes statements of the user's own Lua, so that their syntax is checked.
    pub fn note_foreign_text(&mut self, text: &'a str, span: Span) {
        self.foreign_text.push((text, span));
    }

    /// Ends the file in hand, which is a module's, or with none that of `std`.
    pub fn finish(
        &mut self,
        ir: &ir::Builder<'a>,
        program: &Program,
        module: Option<usize>,
        body: ir::Block<'a>,
    ) -> Unit<'a> {
        let preamble = ir.arena().alloc_slice_copy(&std::mem::take(&mut self.preamble));
        let name = module.map_or(LIBRARY_MODULE.into(), |module| required_name(program, module).join("/"));
        Unit {
            chunk: ir::Chunk { preamble, body, locals: ir.locals(), needs: ir::Needs::default() },
            source: module.map(|module| program.modules[module].path.clone()),
            path: format!("{name}.lua").into(),
            foreign_text: std::mem::take(&mut self.foreign_text),
        }
    }
}

fn top_level_local<'a>(ir: &mut ir::Builder<'a>, name: &'a str) -> ir::Expr<'a> {
    let local = ir.new_local(name, ir::Storage::Variable, 0, ir.span());
    ir.leaf(ExprKind::Local(local))
}

/// The folders and name of a module's own file, none with a dot that `require` would misread.
pub fn required_name(program: &Program, module: usize) -> Vec<String> {
    let (entry, path) = (&program.modules[0].path, program.modules[module].path.with_extension(""));
    let folder: Vec<Component> = entry
        .parent()
        .unwrap_or(Path::new(""))
        .components()
        .filter(|part| *part != Component::CurDir)
        .collect();
    let parts: Vec<Component> = path.components().filter(|part| *part != Component::CurDir).collect();
    let common = folder.iter().zip(&parts).take_while(|(a, b)| a == b).count();
    let own = parts[common..].iter().map(|part| match part {
        Component::Normal(name) => name.to_string_lossy().replace(['.', ';', '?'], "_"),
        _ => "_up".into(),
    });
    let mut parts: Vec<String> =
        std::iter::repeat_n("_up".to_string(), folder.len() - common).chain(own).collect();
    if let (true, Some(last)) =
        (module > 0 && PRELOADED_MODULES.contains(&parts.join(".").as_str()), parts.last_mut())
    {
        last.push_str("_ktg");
    }
    parts
}
