//! Files: the entry, headers, `import` and `exports`.

use super::control::Grouped;
use super::cursor::{Cursor, ExprPosition};
use super::module_table::Progress;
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
use crate::tree::{Expr, Kind, Role, ScopeId, Variable};
use rustc_hash::FxHashSet;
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

impl<'a> Resolver<'a, '_> {
    pub(super) fn entry(&mut self, entry: Input<'a, '_>) {
        match entry {
            Input::File { path, values, target, outcome } => {
                let (header, _) = split_header(values);

                let declared = self.header_target(header.unwrap_or_default());
                if let Some(target) = target.or(declared) {
                    self.session.target.set(target);
                    self.modules.fix_target();
                }
                let is_library = outcome == EntryUse::Exports && header.is_none();
                let (_, node) = self.load_module(path, values, is_library, outcome == EntryUse::Value);
                if is_library {
                    self.modules.export_to_lua(node);
                }
            }
            Input::Routine(routine) => {
                self.modules.fix_target();
                let (module, scope) = self.open_module(PathBuf::new());
                let code = self.routine(routine, scope);
                let (builder, context) = self.finish_builder(scope, code, &[], (kinds::CONTEXT, None, None));
                self.modules.close(module, builder, context);
            }
        }
    }

    fn header_target(&mut self, header: &'a [Value<'a>]) -> Option<Target> {
        let value = header_field(header, "target")?;
        let target = if let Datum::Word(_, name) = value.datum { Target::named(name.text) } else { None };
        if target.is_none() {
            let diagnostic = Diagnostic::new(Code::BadHeader, value.span, "this is not a target");
            let [others @ .., last] = Target::ALL.map(|target| format!("'{}", target.name()));
            self.report(diagnostic.help(format!("write {} or {last}", others.join(", "))));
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

    fn open_module(&mut self, path: PathBuf) -> (usize, ScopeId) {
        let scope = self.scopes.open(ScopeKind::Plain, None, FunctionId::TOP);
        let identity = self.session.files.identity(&path);
        (self.modules.open(path, identity, scope), scope)
    }

    fn load_module(
        &mut self,
        path: &Path,
        values: &'a [Value<'a>],
        has_exports: bool,
        yields_value: bool,
    ) -> (usize, Node) {
        let (header, values) = split_header(values);
        let (module, scope) = self.open_module(path.to_path_buf());
        let folder = self.text(&path.parent().unwrap_or(Path::new("")).to_string_lossy());
        let using = self.header_using(header.unwrap_or_default());
        let file = self.alloc(File { module, folder, using, is_library: false });
        let site = LexicalContext::new(scope, file);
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
        self.modules.close(module, builder, node);
        (module, node)
    }

    /// Defines, as ordinary words, those that a module's objects bring and that it offers.
    fn object_words(&mut self, module: usize) -> Vec<Expr<'a>> {
        let scope = self.modules.scope(module);
        let objects = self.scopes[scope].names().filter_map(|name| match self.scopes[scope].meaning(name) {
            Some(Meaning::Template(variable, template)) => Some((variable, template)),
            _ => None,
        });
        let mut definitions = Vec::new();
        for (variable, template) in objects.collect::<Vec<_>>() {
            let stem = hyphenated(variable.name.text);
            for text in [format!("{stem}?"), format!("make-{stem}"), format!("{stem}!")] {
                let name = self.session.names.intern(&text);
                if !self.modules.offers(module, name)
                    || matches!(self.scopes[scope].meaning(name), Some(Meaning::Variable(_)))
                {
                    continue;
                }
                // Its own scope keeps the object's type in sight, whatever the module goes on to define.
                let (inner, value) = self.in_scope(ScopeKind::Plain, |this| {
                    this.enter(
                        this.session.names.intern(&format!("{stem}!")),
                        Meaning::Template(variable, template),
                        0,
                    );
                    this.enter(name, Meaning::Hidden, 0);
                    if text.ends_with('!') {
                        this.object_type(name, template, variable.span)
                    } else {
                        this.derived_function(template, name, variable.span)
                    }
                });
                let (stamp, value) =
                    (self.clock.tick(), self.expr(Kind::Scope(inner, value), value.span, value.node));
                let word = self.declare(name, Span::NOWHERE, Role::Word, stamp);
                self.assign(word, value.node);
                definitions.push(self.expr(Kind::Assign(word, value), variable.span, value.node));
            }
        }
        definitions
    }

    fn exported(&mut self, module: usize) -> Vec<Variable<'a>> {
        let scope = self.modules.scope(module);
        let Some(words) = self.modules.exports(module).map(<[_]>::to_vec) else {
            return self.scopes.variables_of(scope);
        };
        let (mut variables, mut seen) = (Vec::new(), FxHashSet::default());
        for (name, span) in words {
            match self.scopes[scope].meaning(name) {
                Some(Meaning::Variable(variable)) if seen.insert(variable.id) => variables.push(variable),
                Some(Meaning::Variable(_) | Meaning::Macro(_)) => {}
                _ => {
                    let help = nearest(name.text, self.scopes.visible_names(scope))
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

    pub(super) fn exports(&mut self, token: &'a Value<'a>, cursor: &mut Cursor<'a>) -> Grouped<'a> {
        let block = self.required_block(cursor, token, "a block of words")?;
        let module = self.frame.context.file.module;
        if self.modules.scope(module) != self.frame.context.scope {
            return Err(self.report_error(
                Diagnostic::new(Code::Misplaced, token.span, "`exports` belongs at the top level of a file")
                    .help("move it there"),
            ));
        }
        let mut words = Vec::new();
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
        self.modules.add_exports(module, words);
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

    pub(super) fn import(&mut self, written: &[u8], span: Span, is_fresh: bool) -> Expr<'a> {
        let path = self.beside(written);
        let failure = match self.modules.progress(&self.session.files.identity(&path)) {
            Progress::Done { module, context } => {
                return self.expr(Kind::Import(module, is_fresh), span, context);
            }
            Progress::Open => Diagnostic::new(
                Code::ImportCycle,
                span,
                format!("this import of {} makes a cycle", path.display()),
            )
            .help("move what both files need into a third, or pass it as an argument"),
            Progress::Unseen => match self.session.read(&path) {
                Ok(values) => {
                    self.modules.begin_import(span);
                    let (module, context) = self.load_module(&path, values, true, false);
                    self.modules.end_import();
                    return self.expr(Kind::Import(module, is_fresh), span, context);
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
            .chain()
            .take(20)
            .fold(failure, |failure, link| failure.related(link, "reached through this import"));
        self.report_error(failure)
    }
}

pub fn split_header<'a>(values: &'a [Value<'a>]) -> (Option<&'a [Value<'a>]>, &'a [Value<'a>]) {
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
