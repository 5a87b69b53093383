//! Files: the entry, headers, `import` and `exports`.

use super::control::Grouped;
use super::cursor::{Cursor, ExprPosition};
use super::object_words::hyphenated;
use super::scopes::{Meaning, ScopeKind};
use super::{EntryUse, Frame, Input, LexicalContext, Resolver};
use crate::base::code::Code;
use crate::base::diagnostic::{Diagnostic, nearest};
use crate::base::kinds;
use crate::base::name::Name;
use crate::base::source::Span;
use crate::infer::{FunctionId, Node, Usage};
use crate::language::LIBRARY;
use crate::platform::Target;
use crate::syntax::{Datum, TextKind, Value, WordKind};
use crate::tree::{Expr, Kind, Module, Role, ScopeId, Variable};
use rustc_hash::{FxHashMap, FxHashSet};
use std::path::{Path, PathBuf};

/// What all the code of one file shares.
#[derive(Default)]
pub struct File<'a> {
    pub module: usize,
    /// The folder that its imports are relative to.
    pub folder: &'a str,
    /// The words of `std` in scope, each with its module.
    pub using: &'a [(Name<'a>, usize)],
    pub is_library: bool,
}

#[derive(Default)]
pub struct Modules<'a> {
    list: Vec<Loaded<'a>>,
    by_identity: FxHashMap<PathBuf, usize>,
    /// The imports being followed, outermost first.
    chain: Vec<Span>,
    pub load_order: Vec<usize>,
    pub has_header: bool,
    /// Whether a flag or the header chose the target.
    pub is_target_fixed: bool,
    /// The `.ktg` files that the program names, other than to read them; and those it loads.
    pub mentioned: Vec<&'a [u8]>,
    loaded: Vec<&'a [u8]>,
    /// The entry's context, while it has yet to be handed to Lua.
    for_lua: Option<Node>,
}

struct Loaded<'a> {
    module: Module<'a>,
    scope: ScopeId,
    exports: Option<Vec<(Name<'a>, Span)>>,
    /// Its context, once it has been grouped.
    node: Option<Node>,
}

impl<'a> Modules<'a> {
    pub fn into_list(self) -> Vec<Module<'a>> {
        self.list.into_iter().map(|loaded| loaded.module).collect()
    }
}

impl<'a> Resolver<'a, '_> {
    pub(super) fn entry(&mut self, entry: Input<'a, '_>) {
        match entry {
            Input::File { path, values, target, outcome } => {
                let (header, _) = split_header(values);
                self.modules.has_header = header.is_some();
                let declared = self.header_target(header.unwrap_or_default());
                if let Some(target) = target.or(declared) {
                    self.session.target.set(target);
                    self.modules.is_target_fixed = true;
                }
                let is_library = outcome == EntryUse::Exports && header.is_none();
                let node = self.load_module(path, values, is_library, outcome == EntryUse::Value);
                self.modules.for_lua = is_library.then_some(node);
            }
            Input::Routine(routine) => {
                self.modules.is_target_fixed = true;
                let scope = self.open_module(PathBuf::new());
                let code = self.routine(routine, scope);
                self.modules.list[0].module.builder =
                    Some(self.finish_builder(scope, code, &[], (kinds::CONTEXT, None, None)).0);
            }
        }
    }

    /// Hands a library's exports to Lua, once. True if it did.
    pub(super) fn export_to_lua(&mut self) -> bool {
        let written = self.modules.loaded.iter().filter(|file| self.modules.mentioned.contains(file));
        written.for_each(|file| self.review.is_overturned |= self.hints.data_files.insert(file));
        let Some(context) = self.modules.for_lua.take() else { return false };
        let values = self.graph.read(context, crate::infer::Key::Any);
        self.graph.is_exporting = true;
        self.graph.escape(values);
        true
    }

    fn header_target(&mut self, header: &'a [Value<'a>]) -> Option<Target> {
        let value = header_field(header, "target")?;
        let target = if let Datum::Word(_, name) = value.datum { Target::named(name.text) } else { None };
        if target.is_none() {
            let diagnostic = Diagnostic::new(Code::BadHeader, value.span, "this is not a target");
            self.report(diagnostic.help("write 'lua54, 'luajit, 'love2d or 'playdate"));
        }
        target
    }

    fn header_using(&mut self, header: &'a [Value<'a>]) -> &'a [(Name<'a>, usize)] {
        let words = header_field(header, "using")
            .map_or(&[][..], |value| value.block().unwrap_or(std::slice::from_ref(value)));
        let mut modules = Vec::new();
        for word in words {
            match LIBRARY
                .iter()
                .position(|(name, _)| matches!(word.datum, Datum::Word(_, found) if found.text == *name))
            {
                Some(module) => modules.push(module),
                None => {
                    let diagnostic = Diagnostic::new(
                        Code::BadHeader,
                        word.span,
                        format!("std has no module `{}`", super::dispatch::shown(word)),
                    );
                    self.report(diagnostic.help("its modules are math, collections, bits and json"));
                }
            }
        }
        self.using(&modules)
    }

    fn open_module(&mut self, path: PathBuf) -> ScopeId {
        let scope = self.new_scope(ScopeKind::Plain, None, FunctionId::TOP);
        self.modules.by_identity.insert(self.session.files.identity(&path), self.modules.list.len());
        self.modules.list.push(Loaded {
            module: Module { path, builder: None },
            scope,
            exports: None,
            node: None,
        });
        scope
    }

    fn load_module(
        &mut self,
        path: &Path,
        values: &'a [Value<'a>],
        has_exports: bool,
        yields_value: bool,
    ) -> Node {
        let (module, (header, values)) = (self.modules.list.len(), split_header(values));
        let scope = self.open_module(path.to_path_buf());
        let folder = self.text(&path.parent().unwrap_or(Path::new("")).to_string_lossy());
        let using = self.header_using(header.unwrap_or_default());
        let file = self.alloc(File { module, folder, using, is_library: false });
        let site = LexicalContext { scope, file, definitions: None, expansion: None, is_lenient: false };
        let (builder, node) = self.in_frame(Frame::new(FunctionId::TOP, site), |this| {
            let span =
                values.first().map_or(Span::NOWHERE, |first| first.span.to(values[values.len() - 1].span));
            let mut code = this.code(values, span, ExprPosition::STATEMENT);
            if !yields_value {
                this.set_usage(code, Usage::Discarded);
            }
            let mut exported = Vec::new();
            if has_exports {
                let mut statements = vec![code];
                statements.extend(this.object_words(module));
                (code, exported) = (this.sequence(&statements, span), this.exported(module));
                exported.iter().for_each(|variable| variable.is_exported.set(true));
            }
            this.finish_builder(scope, code, &exported, (kinds::CONTEXT, None, None))
        });
        self.modules.load_order.push(module);
        let loaded = &mut self.modules.list[module];
        (loaded.module.builder, loaded.node) = (Some(builder), Some(node));
        node
    }

    /// Defines, as ordinary words, those that a module's objects bring and that it offers.
    fn object_words(&mut self, module: usize) -> Vec<Expr<'a>> {
        let scope = self.modules.list[module].scope;
        let objects = self.scope(scope).entries.iter().filter_map(|entry| {
            match self.scope(scope).meaning(entry.name) {
                Some(Meaning::Template(variable, template)) => Some((variable, template)),
                _ => None,
            }
        });
        let mut definitions = Vec::new();
        for (variable, template) in objects.collect::<Vec<_>>() {
            let stem = hyphenated(variable.name.text);
            for text in [format!("{stem}?"), format!("make-{stem}"), format!("{stem}!")] {
                let name = self.session.names.intern(&text);
                let is_offered = self.modules.list[module]
                    .exports
                    .as_ref()
                    .is_none_or(|words| words.iter().any(|(word, _)| *word == name));
                if !is_offered || matches!(self.scope(scope).meaning(name), Some(Meaning::Variable(_))) {
                    continue;
                }
                // Its own scope keeps the object's type in sight, whatever the module goes on to define.
                let (inner, value) = self.in_scope(ScopeKind::Plain, |this| {
                    this.enter(
                        this.session.names.intern(&format!("{stem}!")),
                        Meaning::Template(variable, template),
                        0,
                    );
                    this.hide(name);
                    if text.ends_with('!') {
                        this.object_type(name, template, variable.span)
                    } else {
                        this.derived_function(template, name, variable.span)
                    }
                });
                let (stamp, value) =
                    (self.tick(), self.expr(Kind::Scope(inner, value), value.span, value.node));
                let word = self.declare(name, Span::NOWHERE, Role::Word, stamp);
                self.assign(word, value.node);
                definitions.push(self.expr(Kind::Assign(word, value), variable.span, value.node));
            }
        }
        definitions
    }

    fn exported(&mut self, module: usize) -> Vec<Variable<'a>> {
        let scope = self.modules.list[module].scope;
        let Some(words) = self.modules.list[module].exports.clone() else { return self.variables_of(scope) };
        let (mut variables, mut seen) = (Vec::new(), FxHashSet::default());
        for (name, span) in words {
            match self.scope(scope).meaning(name) {
                Some(Meaning::Variable(variable)) if seen.insert(variable.id) => variables.push(variable),
                Some(Meaning::Variable(_) | Meaning::Macro(_)) => {}
                _ => {
                    let help = nearest(name.text, self.visible_names(scope))
                        .map_or("set it at the top level of this file".into(), |near| {
                            format!("did you mean `{near}`?")
                        });
                    self.report(
                        Diagnostic::new(Code::UnboundWord, span, format!("{name} has no value to export"))
                            .help(help),
                    );
                }
            }
        }
        variables
    }

    /// What a module offers under a name.
    pub(super) fn offered(&self, module: usize, name: Name<'a>) -> Option<Meaning<'a>> {
        let loaded = &self.modules.list[module];
        self.scope(loaded.scope).meaning(name).filter(|_| {
            loaded.exports.as_ref().is_none_or(|words| words.iter().any(|(word, _)| *word == name))
        })
    }

    pub(super) fn exports(&mut self, token: &'a Value<'a>, cursor: &mut Cursor<'a>) -> Grouped<'a> {
        let block = self.required_block(cursor, token, "a block of words")?;
        let module = self.frame.context.file.module;
        if self.modules.list.get(module).is_none_or(|loaded| loaded.scope != self.frame.context.scope) {
            return Err(self.report_error(
                Diagnostic::new(Code::Misplaced, token.span, "`exports` belongs at the top level of a file")
                    .help("move it there"),
            ));
        }
        let mut words = self.modules.list[module].exports.take().unwrap_or_default();
        for value in block.values {
            match value.datum {
                Datum::Word(WordKind::Plain | WordKind::Type, name) => words.push((name, value.span)),
                _ => {
                    _ = self.bad_dialect(
                        value.span,
                        "only words can be exported",
                        "write `exports [update draw]`",
                    )
                }
            }
        }
        self.modules.list[module].exports = Some(words);
        Ok(self.sequence(&[], token.span.to(block.written)))
    }

    pub(super) fn import_form(
        &mut self,
        token: &'a Value<'a>,
        is_fresh: bool,
        cursor: &mut Cursor<'a>,
    ) -> Expr<'a> {
        match self.next_operand(cursor).map(|next| (next.datum, next.span)) {
            Some((Datum::Text(TextKind::File | TextKind::String, path), span)) => {
                cursor.take();
                self.import(path, token.span.to(span), is_fresh)
            }
            _ => {
                let span = self
                    .argument(token, cursor, ExprPosition::default(), false)
                    .map_or(token.span, |path| path.span);
                let diagnostic = Diagnostic::new(
                    Code::BadImport,
                    span,
                    "import needs a literal file, as modules are found while compiling",
                );
                self.report_error(
                    diagnostic.help("write `import %enemies.ktg`; to choose at run time, import each one"),
                )
            }
        }
    }

    pub(super) fn beside(&self, path: &[u8]) -> PathBuf {
        crate::base::files::joined(Path::new(self.frame.context.file.folder), path)
    }

    /// `load/eval` of a source file that the program never writes.
    pub(super) fn load_as_import(
        &mut self,
        token: &'a Value<'a>,
        cursor: &mut Cursor<'a>,
    ) -> Option<Expr<'a>> {
        let next = self.next_operand(cursor)?;
        let Datum::Text(TextKind::File, path) = next.datum else { return None };
        if !path.ends_with(b".ktg") || self.hints.data_files.contains(path) || self.inherited.is_some() {
            return None;
        }
        // A file that may turn out to be data is looked at first, so that its faults are not reported.
        let is_saved = |bytes: Vec<u8>| bytes.windows(4).any(|window| window == b"@id ");
        if self.session.files.read(&self.beside(path)).map_or(true, is_saved) {
            return None;
        }
        cursor.take();
        self.modules.loaded.push(path);
        Some(self.import(path, token.span.to(next.span), false))
    }

    fn import(&mut self, written: &[u8], span: Span, is_fresh: bool) -> Expr<'a> {
        let path = self.beside(written);
        let module = self.modules.by_identity.get(&self.session.files.identity(&path)).copied();
        let failure = match (module, module.and_then(|module| self.modules.list[module].node)) {
            (Some(module), Some(node)) if module > 0 => {
                return self.expr(Kind::Import(module, is_fresh), span, node);
            }
            (Some(_), _) => Diagnostic::new(
                Code::ImportCycle,
                span,
                format!("this import of {} makes a cycle", path.display()),
            )
            .help("move what both files need into a third, or pass it as an argument"),
            (None, _) => match self.session.read(&path) {
                Ok(values) => {
                    let module = self.modules.list.len();
                    self.modules.chain.push(span);
                    let node = self.load_module(&path, values, true, false);
                    self.modules.chain.pop();
                    return self.expr(Kind::Import(module, is_fresh), span, node);
                }
                Err(error) => Diagnostic::new(
                    Code::MissingModule,
                    span,
                    format!("cannot import {}: {}", path.display(), crate::base::files::describe(&error)),
                )
                .help(match path.extension() {
                    Some(_) => "the path is relative to the file that imports it",
                    None => "give the file's whole name, with its `.ktg`",
                }),
            },
        };
        let failure = self
            .modules
            .chain
            .iter()
            .rev()
            .take(20)
            .fold(failure, |failure, &link| failure.related(link, "reached through this import"));
        self.report_error(failure)
    }
}

fn split_header<'a>(values: &'a [Value<'a>]) -> (Option<&'a [Value<'a>]>, &'a [Value<'a>]) {
    match values {
        [word, Value { datum: Datum::Block(header), .. }, rest @ ..] if word.is_word("Kintsugi") => {
            (Some(header), rest)
        }
        _ => (None, values),
    }
}

fn header_field<'a>(header: &'a [Value<'a>], name: &str) -> Option<&'a Value<'a>> {
    header
        .windows(2)
        .find(|pair| pair[0].word(WordKind::Set).is_some_and(|word| word.text == name))
        .map(|pair| &pair[1])
}
