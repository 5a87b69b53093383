//! Whole files: the entry, the modules it imports, and the words of `std` it uses.
//!
//! A module is a function that runs it and yields its exports, wrapped so that it runs only once.

use super::{Dest, Lowerer, Lua};
use crate::base::kinds;
use crate::base::source::Span;
use crate::ir::{self, Effect, ExprKind};
use crate::lua::lua_name;
use crate::tree::{Binding, Builder, Expr, Kind, Role};
use rustc_hash::{FxHashMap, FxHashSet};
use std::path::{Component, Path, PathBuf};

/// What a split build calls its shared files.
pub const PRELUDE_MODULE: &str = "kintsugi_prelude";
const LIBRARY_MODULE: &str = "kintsugi_std";
/// The names for which `require` finds something of Lua's or LÖVE's own before any file.
const LUA_MODULES: [&str; 20] = [
    "_G",
    "bit",
    "coroutine",
    "debug",
    "enet",
    "ffi",
    "io",
    "jit",
    "love",
    "ltn12",
    "math",
    "mime",
    "os",
    "package",
    "socket",
    "string",
    "string.buffer",
    "table",
    "table.new",
    "utf8",
];

/// What the entry file does once it has run.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Ending {
    Nothing,
    /// Returns its exports, under Lua spellings.
    Exports,
    /// Prints its last value, with this piece of the prelude.
    Print(&'static str),
    /// Returns its last value, a function for the sandbox, with these pieces of the prelude.
    Routine(&'static [&'static str]),
}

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
pub struct Links<'a> {
    loaders: FxHashMap<usize, Lua<'a>>,
    library: Option<Lua<'a>>,
    pub preamble: Vec<&'a str>,
    pub foreign_text: Vec<(&'a str, Span)>,
}

impl<'a> Lowerer<'a, '_> {
    pub fn units(&mut self) -> Vec<Unit<'a>> {
        let modules = &self.program.modules;
        let entry = self.unit(Some(0), |this| {
            if !this.settings.split {
                let inherited = this.support();
                for module in this.program.load_order.iter().copied().filter(|&module| module > 0) {
                    let (loader, value) = (this.loader(module), this.module(module));
                    this.assign(loader, value);
                }
                inherited.into_iter().for_each(|definition| this.lower(definition, Dest::Discard));
            }
            modules[0].builder.into_iter().for_each(|builder| this.entry(builder));
        });
        let mut units = vec![entry];
        if self.settings.split {
            for module in 1..modules.len() {
                units.push(self.unit(Some(module), |this| {
                    let loader = this.module(module);
                    this.give_back(&[loader]);
                }));
            }
            if !self.program.support.is_empty() {
                units.push(self.unit(None, |this| {
                    this.support();
                    let library = this.library_table();
                    this.give_back(&[library]);
                }));
            }
        }
        let locals = self.locals;
        units.iter_mut().for_each(|unit| unit.chunk.locals = locals);
        units
    }

    fn unit(&mut self, module: Option<usize>, inside: impl FnOnce(&mut Self)) -> Unit<'a> {
        let body = self.block(inside);
        let mut preamble = Vec::new();
        for line in std::mem::take(&mut self.links.preamble) {
            if !preamble.contains(&line) {
                preamble.push(line);
            }
        }
        Unit {
            foreign_text: std::mem::take(&mut self.links.foreign_text),
            chunk: ir::Chunk { preamble: self.arena.alloc_slice_copy(&preamble), body, locals: 0 },
            source: module.map(|module| self.program.modules[module].path.clone()),
            path: PathBuf::from(format!(
                "{}.lua",
                module.map_or(LIBRARY_MODULE.into(), |module| self.required_name(module).join("/"))
            )),
        }
    }

    /// The folders and name of a module's own file, none with a dot that `require` would misread.
    fn required_name(&self, module: usize) -> Vec<String> {
        let (entry, path) =
            (&self.program.modules[0].path, self.program.modules[module].path.with_extension(""));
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
            (module > 0 && LUA_MODULES.contains(&parts.join(".").as_str()), parts.last_mut())
        {
            last.push_str("_ktg");
        }
        parts
    }

    fn require_module(&mut self, name: &str) -> Lua<'a> {
        let require = self.leaf(ExprKind::Global("require"));
        self.call_with(require, None, &[self.str(self.keep(name))], Effect::Stable)
    }

    pub fn library_table(&mut self) -> Lua<'a> {
        if self.settings.split && self.links.library.is_none() {
            return self.shared("module", "std", |this| ("std".into(), this.require_module(LIBRARY_MODULE)));
        }
        self.links.library.unwrap_or(self.nil())
    }

    /// Defines the words of `std`, and yields what compile-time code draws in, which may import modules.
    fn support(&mut self) -> Vec<Expr<'a>> {
        let library_word = |definition: &Expr<'a>| match definition.kind {
            Kind::Assign(variable, _) if variable.role == Role::Library => Some(variable),
            _ => None,
        };
        let (mut definitions, inherited): (Vec<_>, Vec<_>) =
            self.program.support.iter().copied().partition(|definition| library_word(definition).is_some());
        definitions.sort_by_key(|definition| library_word(definition).map(|variable| variable.name.text));
        if !definitions.is_empty() {
            let local = self.new_local("std", ir::Storage::Variable, 0, self.span);
            let library = self.leaf(ExprKind::Local(local));
            self.assign(library, self.list(&[]));
            self.links.library = Some(library);
            self.program.support.iter().filter_map(library_word).for_each(|variable| self.forget(variable));
        }
        let guarded = guarded_words(&definitions);
        for definition in definitions {
            let is_guarded = library_word(&definition).is_some_and(|word| guarded.contains(&word.id));
            let was_checked = self.is_checked;
            self.is_checked |= is_guarded;
            self.lower(definition, Dest::Discard);
            self.is_checked = was_checked;
        }
        inherited
    }

    fn entry(&mut self, builder: &'a Builder<'a>) {
        self.enter(builder.scope);
        match self.settings.ending {
            Ending::Nothing => self.lower(builder.code, Dest::Discard),
            Ending::Exports => {
                self.lower(builder.code, Dest::Discard);
                let export = |field: &Binding<'a>| {
                    (self.str(self.keep(&lua_name(field.variable.name.text))), self.place(field.variable))
                };
                let exports: Vec<_> = builder.fields.iter().map(export).collect();
                self.give_back(&[self.table(&exports)]);
            }
            Ending::Print(piece) => {
                let value = self.observed(&[builder.code], true)[0];
                if self.is(builder.code, kinds::NIL) {
                    return self.evaluate(value);
                }
                let value = self.simple(value);
                self.when(self.not(self.is_nil(value)), |this| {
                    this.evaluate(this.call(this.rt(piece), &[value]))
                });
            }
            Ending::Routine(pieces) => {
                if let Kind::Function(function) = builder.code.kind {
                    self.facts.observe(function.ports.result, true);
                }
                let function = self.value(builder.code);
                let pieces: Vec<_> = pieces.iter().map(|piece| (self.str(piece), self.rt(piece))).collect();
                self.give_back(&[function, self.table(&pieces)]);
            }
        }
    }

    fn module(&mut self, module: usize) -> Lua<'a> {
        let run = self.closure(&[], |this, _| {
            let exports = this.program.modules[module]
                .builder
                .map_or(this.nil(), |builder| this.module_context(builder));
            this.give_back(&[exports]);
        });
        self.call_with(self.rt("module"), None, &[run], Effect::Stable)
    }

    fn loader(&mut self, module: usize) -> Lua<'a> {
        if self.settings.split {
            return self.require_module(&self.required_name(module).join("."));
        }
        if let Some(loader) = self.links.loaders.get(&module) {
            return loader;
        }
        let name: String = self
            .required_name(module)
            .join("-")
            .chars()
            .map(|letter| if letter.is_alphanumeric() { letter } else { '-' })
            .collect();
        let local = self.new_local(self.keep(&format!("import-{name}")), ir::Storage::Variable, 0, self.span);
        let loader = self.leaf(ExprKind::Local(local));
        self.links.loaders.insert(module, loader);
        loader
    }

    pub fn import(&mut self, module: usize, is_fresh: bool) -> Lua<'a> {
        let loader = self.loader(module);
        self.call(loader, &[self.bool(true)][..usize::from(is_fresh)])
    }
}

/// The words of `std` that are named inside a `try` or `attempt`, and those that they name in turn.
fn guarded_words(definitions: &[Expr]) -> FxHashSet<u32> {
    let mut guarded = FxHashSet::default();
    loop {
        let known = guarded.len();
        for definition in definitions {
            if let Kind::Assign(word, value) = definition.kind
                && (word.is_guarded.get() || guarded.contains(&word.id))
            {
                guarded.insert(word.id);
                value.walk(&mut |inner| {
                    if let Kind::Read(named) = inner.kind {
                        guarded.insert(named.id);
                    }
                });
            }
        }
        if guarded.len() == known {
            return guarded;
        }
    }
}
