//! The words that need no definition: built-ins, types, `std`, `system`, and those that an object
//! brings with it.

use super::cursor::{Cursor, Place};
use super::findings::unknown_refinement;
use super::modules::File;
use super::scopes::{Meaning, ScopeKind};
use super::words::{Path, no_value};
use super::{Frame, Resolver, Site};
use crate::builtins::{FORMS, FormInfo, LIBRARY, NATIVES, Native};
use crate::diagnostic::{Diagnostic, nearest};
use crate::infer::FunctionId;
use crate::kinds::{self, Kinds};
use crate::name::{Name, Segment};
use crate::source::Span;
use crate::syntax::{Datum, TextKind, Value, WordKind};
use crate::tree::*;
use rustc_hash::FxHashMap;

#[derive(Clone, Copy)]
pub enum Predefined<'a> {
    Form(&'static FormInfo),
    /// With whether the whole path is its name.
    Native(&'static Native, bool),
    Predicate(&'a Test<'a>),
    Type,
    Logic(bool),
    Pi,
    Std,
    /// `lua`, `love` or `playdate`.
    Foreign,
}

#[derive(Clone, Copy)]
struct Known<'a> {
    predefined: Option<Predefined<'a>>,
    /// For `x?` and `make-x`, the type `x!`.
    derived_from: Option<Name<'a>>,
}

#[derive(Default)]
pub struct Cache<'a> {
    /// By name id.
    known: Vec<Option<Known<'a>>>,
    library: FxHashMap<String, Variable<'a>>,
}

/// Every predefined word.
pub fn spellings<'c>() -> impl Iterator<Item = &'c str> {
    let types = kinds::TYPES.iter().map(|(name, _)| *name);
    NATIVES
        .iter()
        .map(|native| native.name)
        .chain(FORMS.iter().map(|form| form.name))
        .chain(types)
        .chain(["true", "false", "none"])
}

impl<'a> Resolver<'a, '_> {
    fn known(&mut self, name: Name<'a>) -> Known<'a> {
        if let Some(Some(known)) = self.predefined.known.get(name.id as usize) {
            return *known;
        }
        let stem =
            name.text.strip_suffix('?').or(name.text.strip_prefix("make-")).filter(|_| !name.is_path());
        let derived_from = stem.map(|stem| self.session.names.intern(&format!("{stem}!")));
        let known = Known { predefined: self.classify(name, derived_from), derived_from };
        if self.predefined.known.len() <= name.id as usize {
            self.predefined.known.resize(name.id as usize + 1, None);
        }
        self.predefined.known[name.id as usize] = Some(known);
        known
    }

    fn classify(&mut self, name: Name<'a>, derived_from: Option<Name<'a>>) -> Option<Predefined<'a>> {
        let text = if name.text == "random/range/int" { "random/int/range" } else { name.text };
        if let Some(native) = NATIVES.iter().find(|native| native.name == text) {
            return Some(Predefined::Native(native, true));
        }
        if name.is_path() {
            return match self.known(name.head()).predefined {
                Some(Predefined::Native(native, _)) => Some(Predefined::Native(native, false)),
                other => other,
            };
        }
        Some(match text {
            "on" | "yes" => Predefined::Logic(true),
            "off" | "no" => Predefined::Logic(false),
            "pi" => Predefined::Pi,
            "std" => Predefined::Std,
            "lua" | "love" | "playdate" => Predefined::Foreign,
            _ if let Some(form) = FORMS.iter().find(|form| form.name == text) => Predefined::Form(form),
            _ if self.builtin_test(text).is_some() => Predefined::Type,
            _ => {
                Predefined::Predicate(self.builtin_test(derived_from.filter(|_| text.ends_with('?'))?.text)?)
            }
        })
    }

    pub(super) fn builtin_test(&self, name: &'a str) -> Option<&'a Test<'a>> {
        let members = Kinds::of_type(name).or((name == "native!").then_some(kinds::FUNCTION))?;
        Some(self.alloc(Test::Builtin(name, members)))
    }

    pub(super) fn predefined(&mut self, name: Name<'a>) -> Option<Predefined<'a>> {
        self.known(name).predefined
    }

    pub(super) fn is_predefined(&mut self, name: Name<'a>) -> bool {
        self.predefined(name).is_some() || self.frame.site.file.using.iter().any(|(word, _)| *word == name)
    }

    /// The object that defines a word such as `enemy?` or `make-enemy`.
    pub(super) fn deriving_object(&mut self, name: Name<'a>) -> Option<(Variable<'a>, &'a Template<'a>)> {
        let Known { predefined, derived_from } = self.known(name);
        match self
            .lookup(derived_from?, predefined.is_some())
            .or_else(|| self.inherit_object(derived_from?))?
        {
            Meaning::Template(variable, template) => Some((variable, template)),
            _ => None,
        }
    }

    pub(super) fn predefined_word(
        &mut self,
        path: Path<'a>,
        cursor: &mut Cursor<'a>,
        place: Place,
    ) -> Option<Expr<'a>> {
        if let Some((variable, template)) = self.deriving_object(path.name) {
            return Some(self.derived_call(variable, template, path, cursor, place));
        }
        if let Some((value, rest)) = self.library_word(path) {
            return Some(self.follow(value, Path { rest, ..path }, cursor, place));
        }
        if let (true, "runtime", [Segment::Field(piece)]) =
            (self.frame.site.file.is_library, path.name.head().text, path.rest)
        {
            return Some(self.runtime_call(piece.text, path.token.span, cursor));
        }
        Some(match self.predefined(path.name) {
            Some(Predefined::Form(form)) => self.form(form, path, cursor, place),
            Some(Predefined::Native(native, is_whole)) => self.native_call(
                native,
                if is_whole { Path { rest: &[], ..path } } else { path },
                cursor,
                place,
            ),
            Some(Predefined::Predicate(test)) if path.rest.is_empty() => {
                self.type_test(test, path.token, cursor, place)
            }
            Some(Predefined::Foreign) => self.global_word(path, Some((cursor, place))),
            _ => return self.predefined_value(path),
        })
    }

    pub(super) fn predefined_value(&mut self, path: Path<'a>) -> Option<Expr<'a>> {
        let Path { token, name, rest } = path;
        if let Some((_, template)) = self.deriving_object(name) {
            return Some(self.derived_function(template, name, token.span));
        }
        if let Some((value, rest)) = self.library_word(path) {
            return Some(if rest.is_empty() {
                value
            } else {
                self.refined_value(value, Path { rest, ..path })
            });
        }
        if let Some(variable) = self.environment_variable(token, name) {
            return Some(self.typed(
                Kind::Runtime("getenv", self.slice(&[variable])),
                token.span,
                kinds::STRING | kinds::NONE,
            ));
        }
        let word = |text| Datum::Word(WordKind::Lit, self.session.names.intern(text));
        let datum = match name.text {
            "system/platform" => word(if self.session.is_script { "script" } else { "lua" }),
            "system/target" => word(self.session.target().name()),
            _ => match self.predefined(name)? {
                Predefined::Foreign => return Some(self.global_word(path, None)),
                Predefined::Native(native, true) => {
                    return Some(self.native_value(name, Some(native), token.span));
                }
                Predefined::Native(native, false) if path.stray(native.refinements).is_none() => {
                    return Some(self.native_value(name, Some(native), token.span));
                }
                _ if !rest.is_empty() => return None,
                Predefined::Logic(logic) => Datum::Logic(logic),
                Predefined::Pi => Datum::Float(std::f64::consts::PI),
                Predefined::Type => return Some(self.typed(Kind::Type(name.text), token.span, kinds::TYPE)),
                Predefined::Predicate(_) => return Some(self.native_value(name, None, token.span)),
                Predefined::Form(_)
                    if matches!(
                        name.text,
                        "reduce" | "rejoin" | "all?" | "any?" | "apply" | "context" | "make"
                    ) =>
                {
                    return Some(self.native_value(name, None, token.span));
                }
                _ => return Some(self.reject(no_value(name, token.span, "part of the language's syntax"))),
            },
        };
        Some(self.made_literal(datum, token.span))
    }

    /// For `system/env/NAME`, the name.
    pub(super) fn environment_variable(&mut self, token: &'a Value<'a>, name: Name<'a>) -> Option<Expr<'a>> {
        if !name.text.starts_with("system/env/") || self.lookup(name.head(), false).is_some() {
            return None;
        }
        match *name.segments() {
            [_, Segment::Field(key)] => {
                Some(self.made_literal(Datum::Text(TextKind::String, key.text.as_bytes()), token.span))
            }
            [_, Segment::Word(key)] => Some(self.path_head(token, key)),
            _ => None,
        }
    }

    fn runtime_call(&mut self, piece: &'a str, span: Span, cursor: &mut Cursor<'a>) -> Expr<'a> {
        let arguments = self.expressions(cursor, Place::LIST);
        let node = match piece {
            "json_decode" => self.any_data(),
            "json_encode" | "to_hex" => self.graph.constant(kinds::STRING),
            _ => self.graph.constant(kinds::INTEGER),
        };
        self.expr(Kind::Runtime(piece, self.slice(&arguments)), span, node)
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
                Some(self.frame.site.file.using.iter().find(|(word, _)| *word == head)?.1),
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
            let diagnostic = Diagnostic::error("unbound-word", span, format!("{} has no value", path.name));
            return Some((self.complain(diagnostic.help(help), "undefined"), &[]));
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
    fn refined_value(&mut self, function: Expr<'a>, Path { token, name, rest }: Path<'a>) -> Expr<'a> {
        let Some((spec, _)) = self.specs(function.node).next() else { return function };
        let used = spec.refinements.iter().filter(|group| rest.contains(&Segment::Field(group[0].name)));
        if used.clone().count() < rest.len() {
            let known = spec.refinements.iter().map(|group| group[0].name.text);
            let last = self.segment_name(rest[rest.len() - 1]);
            return self.complain(unknown_refinement(token.span, name.text, last, known), "arity");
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
    fn native_value(&mut self, name: Name<'a>, native: Option<&'static Native>, span: Span) -> Expr<'a> {
        self.library_value(name, span, |this| {
            (this.session.embedded(name.text, || wrapper(name.text, native)), &[])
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
        let [scope, holder] = [(); 2].map(|()| self.new_scope(ScopeKind::Support, None, FunctionId::TOP));
        let site = Site { scope, file, definitions: None, expansion: None, is_lenient: false };
        let variable = self.in_frame(Frame::new(FunctionId::TOP, site), |this| {
            let value = this.expression(&mut Cursor::new(values), Place::STATEMENT);
            if let Kind::Function(function) = value.kind {
                function.name.set(Some(name.text));
                function.is_native.set(using.is_empty());
            }
            this.frame.site.scope = holder;
            let variable = this.bind(name, Span::NOWHERE, Role::Library, value.node);
            this.support.push(this.expr(Kind::Assign(variable, value), value.span, value.node));
            variable
        });
        self.predefined.library.insert(name.text.into(), variable);
        self.read(variable, span)
    }
}

/// The source of a function that passes its arguments and refinements on to a built-in.
fn wrapper(name: &str, native: Option<&Native>) -> String {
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
    let mut parameters: Vec<&str> = match (native, name) {
        (Some(native), _) => native.parameters.iter().map(|(name, _)| *name).collect(),
        (None, "apply" | "make") => vec!["value", "block"],
        (None, _) => vec!["value"],
    };
    let mut refinements = native.map_or(&[][..], |native| native.refinements);
    if native.is_some_and(|native| native.name != name) {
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
