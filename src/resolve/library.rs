//! The words of `std`, and built-ins held as values. Each is a function that is grouped on first use.

use super::cursor::{Cursor, ExprPosition};
use super::late_checks::unknown_refinement;
use super::modules::File;
use super::scopes::ScopeKind;
use super::words::Path;
use super::{Frame, LexicalContext, Resolver};
use crate::base::code::Code;
use crate::base::diagnostic::{Diagnostic, nearest};

use crate::base::name::{Name, Segment};
use crate::base::source::Span;
use crate::infer::FunctionId;
use crate::language::{Builtin, LIBRARY};
use crate::prelude::Piece;
use crate::syntax::{Value, WordKind};
use crate::tree::{Expr, Kind, Role};

impl<'a> Resolver<'a, '_> {
    /// `runtime/name`, by which a word of `std` calls a piece of the prelude.
    pub(super) fn runtime_call(&mut self, piece: Piece, span: Span, cursor: &mut Cursor<'a>) -> Expr<'a> {
        let arguments = self.expressions(cursor, ExprPosition::LIST);
        let arguments = self.slice(&arguments);
        let node = self.piece_flow(piece, arguments);
        self.expr(Kind::Runtime(piece, arguments), span, node)
    }

    /// The words of a `std` module, each with its definition.
    pub(super) fn library_words(
        &self,
        module: usize,
    ) -> impl Iterator<Item = (Name<'a>, &'a [Value<'a>])> + use<'a> {
        let (name, source) = LIBRARY[module];
        let values = self.session.embedded(&format!("std/{name}"), || source.into());
        values.chunks_exact(4).filter_map(|definition| Some((definition[0].word(WordKind::Set)?, definition)))
    }

    pub(super) fn library_module_of(&self, name: Name<'a>) -> Option<&'static str> {
        (0..LIBRARY.len())
            .find(|&module| self.library_words(module).any(|(word, _)| word == name))
            .map(|module| LIBRARY[module].0)
    }

    /// A word of `std`, by its path or through `using:`, with the rest of the path.
    pub(super) fn library_word(&mut self, path: Path<'a>) -> Option<(Expr<'a>, &'a [Segment<'a>])> {
        let (head, span) = (path.name.head(), path.token.span);
        let (module, word, rest) = match (head.text, path.rest) {
            ("std", [Segment::Field(module), Segment::Field(word), rest @ ..]) => {
                (LIBRARY.iter().position(|(name, _)| *name == module.text), Some(*word), rest)
            }
            ("std", _) => (None, None, &[][..]),
            _ => (
                Some(self.frame.context.file.using.iter().find(|(word, _)| *word == head)?.1),
                Some(head),
                path.rest,
            ),
        };
        let found =
            module.and_then(|module| self.library_words(module).find(|(name, _)| Some(*name) == word));
        let (Some(module), Some((word, definition))) = (module, found) else {
            let all = (0..LIBRARY.len()).flat_map(|at| {
                self.library_words(at).map(move |(word, _)| format!("std/{}/{word}", LIBRARY[at].0))
            });
            let all: Vec<String> = all.collect();
            let help = nearest(path.name.text, all.iter().map(String::as_str)).map_or(
                "write `std/module/word`; the modules are math, collections, bits and json".into(),
                |near| format!("did you mean `{near}`?"),
            );
            let diagnostic = Diagnostic::new(Code::UnboundWord, span, format!("{} has no value", path.name));
            return Some((self.report_or_defer(diagnostic.help(help), "undefined"), &[]));
        };
        Some((self.library_value(word, span, |this| (&definition[1..], this.using(&[module]))), rest))
    }

    pub(super) fn using(&self, modules: &[usize]) -> &'a [(Name<'a>, usize)] {
        let words = modules
            .iter()
            .flat_map(|&module| self.library_words(module).map(move |(word, _)| (word, module)));
        self.slice(&words.collect::<Vec<_>>())
    }

    /// A function that calls a word of `std` with the refinements that a get-path names.
    pub(super) fn refined_value(
        &mut self,
        function: Expr<'a>,
        Path { token, name, rest }: Path<'a>,
    ) -> Expr<'a> {
        let Some((spec, _)) = self.evidence().specs(function.node).next() else { return function };
        let used = spec.refinements.iter().filter(|group| rest.contains(&Segment::Field(group[0].name)));
        if used.clone().count() < rest.len() {
            let known = spec.refinements.iter().map(|group| group[0].name.text);
            let last = self.segment_name(rest[rest.len() - 1]);
            return self.report_or_defer(unknown_refinement(token.span, name.text, last, known), "arity");
        }
        let parameters: Vec<&str> = spec
            .parameters
            .iter()
            .chain(used.flat_map(|group| &group[1..]))
            .map(|parameter| parameter.name.text)
            .collect();
        let text = format!("function [{}] [{name} :{}]", parameters.join(" "), parameters.join(" :"));
        let every_module: Vec<usize> = (0..LIBRARY.len()).collect();
        self.library_value(name, token.span, |this| {
            (this.session.embedded(name.text, || text), this.using(&every_module))
        })
    }

    /// A function that does what a built-in does, so that it can be passed around.
    pub(super) fn builtin_value(&mut self, name: Name<'a>, builtin: Option<Builtin>, span: Span) -> Expr<'a> {
        self.library_value(name, span, |this| {
            (this.session.embedded(name.text, || wrapper(name.text, builtin)), &[])
        })
    }

    fn library_value(
        &mut self,
        name: Name<'a>,
        span: Span,
        source: impl FnOnce(&Self) -> (&'a [Value<'a>], &'a [(Name<'a>, usize)]),
    ) -> Expr<'a> {
        if let Some(&variable) = self.predefined.library.get(name.text) {
            return self.read(variable, span);
        }
        let (values, using) = source(self);
        let file = self.alloc(File { using, is_library: true, ..File::default() });
        let [scope, holder] = [(); 2].map(|()| self.scopes.open(ScopeKind::Support, None, FunctionId::TOP));
        let site = LexicalContext::new(scope, file);
        let variable = self.in_frame(Frame::new(FunctionId::TOP, site), |this| {
            let value = this.expression(&mut Cursor::new(values), ExprPosition::STATEMENT);
            if let Kind::Function(function) = value.kind {
                function.name.set(Some(name.text));
                function.is_builtin.set(using.is_empty());
            }
            this.frame.context.scope = holder;
            let variable = this.bind(name, Span::NOWHERE, Role::Library, value.node);
            this.support.push(this.expr(Kind::Assign(variable, value), value.span, value.node));
            variable
        });
        self.predefined.library.insert(name.text.into(), variable);
        self.read(variable, span)
    }
}

/// The source of a function that passes its arguments and refinements on to a built-in.
fn wrapper(name: &str, builtin: Option<Builtin>) -> String {
    fn calls(path: &str, arguments: &str, refinements: &[(&str, &[&str])]) -> String {
        let Some(((flag, extra), rest)) = refinements.split_first() else {
            return format!("{path}{arguments}");
        };
        let more: String = extra.iter().map(|name| format!(" :{name}")).collect();
        let (with, without) = (
            calls(&format!("{path}/{flag}"), &format!("{arguments}{more}"), rest),
            calls(path, arguments, rest),
        );
        format!("either {flag} [{with}] [{without}]")
    }
    let mut parameters: Vec<&str> = match (builtin, name) {
        (Some(builtin), _) => builtin.parameters().iter().map(|(name, _)| *name).collect(),
        (None, "apply" | "make") => vec!["value", "block"],
        (None, _) => vec!["value"],
    };
    let mut refinements = builtin.map_or(&[][..], |builtin| builtin.refinements());
    if builtin.is_some_and(|builtin| builtin.name() != name) {
        let is_fixed = |flag: &str| name.split('/').skip(1).any(|used| used == flag);
        parameters.extend(
            std::mem::take(&mut refinements)
                .iter()
                .filter(|(flag, _)| is_fixed(flag))
                .flat_map(|(_, extra)| *extra),
        );
    }
    // A parameter must not hide the built-in itself.
    let head = name.split('/').next();
    parameters
        .iter_mut()
        .filter(|parameter| Some(**parameter) == head)
        .for_each(|parameter| *parameter = "value");
    let optional: String =
        refinements.iter().map(|(flag, extra)| format!(" /{flag} {}", extra.join(" "))).collect();
    let arguments: String = parameters.iter().map(|parameter| format!(" :{parameter}")).collect();
    format!("function [{}{optional}] [{}]", parameters.join(" "), calls(name, &arguments, refinements))
}
