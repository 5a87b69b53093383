//! The files that a round has loaded as modules, and what each offers.

use crate::base::name::Name;
use crate::base::source::Span;
use crate::infer::Node;
use crate::tree::{Builder, Module, ScopeId};
use rustc_hash::FxHashMap;
use std::path::{Path, PathBuf};

#[derive(Default)]
pub struct Modules<'a> {
    /// The entry file first.
    list: Vec<Loaded<'a>>,
    by_identity: FxHashMap<PathBuf, usize>,
    /// The imports being followed, outermost first.
    chain: Vec<Span>,
    load_order: Vec<usize>,
    /// Whether a flag or the header chose the target.
    is_target_fixed: bool,
    /// The entry's context, while it has yet to be handed to Lua.
    for_lua: Option<Node>,
}

struct Loaded<'a> {
    module: Module<'a>,
    scope: ScopeId,
    exports: Option<Vec<(Name<'a>, Span)>>,
    /// Its context, once it has been grouped.
    context: Option<Node>,
}

pub enum Progress {
    Unseen,
    /// Its top level is being grouped, so that importing it makes a cycle.
    Open,
    Done {
        module: usize,
        context: Node,
    },
}

impl<'a> Modules<'a> {
    /// Adds a module whose top level has `scope`, and gives its index.
    pub fn open(&mut self, path: PathBuf, identity: PathBuf, scope: ScopeId) -> usize {
        self.by_identity.insert(identity, self.list.len());
        self.list.push(Loaded {
            module: Module { path, builder: None },
            scope,
            exports: None,
            context: None,
        });
        self.list.len() - 1
    }

    pub fn close(&mut self, module: usize, builder: &'a Builder<'a>, context: Node) {
        self.load_order.push(module);
        let loaded = &mut self.list[module];
        (loaded.module.builder, loaded.context) = (Some(builder), Some(context));
    }

    pub fn progress(&self, identity: &Path) -> Progress {
        match self.by_identity.get(identity).map(|&module| (module, self.list[module].context)) {
            None => Progress::Unseen,
            Some((module @ 1.., Some(context))) => Progress::Done { module, context },
            Some(_) => Progress::Open,
        }
    }

    pub fn begin_import(&mut self, import: Span) {
        self.chain.push(import);
    }

    pub fn end_import(&mut self) {
        self.chain.pop();
    }

    /// The imports being followed, innermost first.
    pub fn chain(&self) -> impl Iterator<Item = Span> {
        self.chain.iter().rev().copied()
    }

    pub fn scope(&self, module: usize) -> ScopeId {
        self.list[module].scope
    }

    /// The words of the module's `exports`, if it has any.
    pub fn exports(&self, module: usize) -> Option<&[(Name<'a>, Span)]> {
        self.list[module].exports.as_deref()
    }

    pub fn add_exports(&mut self, module: usize, words: Vec<(Name<'a>, Span)>) {
        self.list[module].exports.get_or_insert_default().extend(words);
    }

    /// Whether importers can see the module's word of this name.
    pub fn offers(&self, module: usize, name: Name<'a>) -> bool {
        self.exports(module).is_none_or(|words| words.iter().any(|(word, _)| *word == name))
    }

    pub fn is_target_fixed(&self) -> bool {
        self.is_target_fixed
    }

    pub fn fix_target(&mut self) {
        self.is_target_fixed = true;
    }

    pub fn export_to_lua(&mut self, context: Node) {
        self.for_lua = Some(context);
    }

    pub fn take_exports_for_lua(&mut self) -> Option<Node> {
        self.for_lua.take()
    }

    /// The modules, and the order in which they finished loading.
    pub fn finish(self) -> (Vec<Module<'a>>, Vec<usize>) {
        (self.list.into_iter().map(|loaded| loaded.module).collect(), self.load_order)
    }
}
