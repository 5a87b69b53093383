//! The words that need no definition: built-ins, types, `std`, `system`, and those that an object
//! brings with it.

use super::Resolver;
use super::cursor::{Cursor, ExprPosition};
use super::scopes::Meaning;
use super::words::{Path, no_value};
use crate::base::kinds::{self, Kinds};
use crate::base::name::{Name, Segment};
use crate::language::{Builtin, FORMS, FormInfo};
use crate::prelude::Piece;
use crate::syntax::{Datum, TextKind, Value, WordKind};
use crate::tree::{Expr, Kind, Template, Test, Variable};
use rustc_hash::FxHashMap;

#[derive(Clone, Copy)]
pub enum Predefined<'a> {
    Form(&'static FormInfo),
    /// With whether the whole path is its name.
    Builtin(Builtin, bool),
    Predicate(&'a Test<'a>),
    Type,
    Logic(bool),
    Pi,
    Std,
    /// `lua`, or the root of an engine's API.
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
    pub library: FxHashMap<String, Variable<'a>>,
}

/// Every predefined word.
pub fn spellings<'c>() -> impl Iterator<Item = &'c str> {
    let types = kinds::TYPES.iter().map(|(name, _)| *name);
    Builtin::ALL
        .iter()
        .map(|builtin| builtin.name())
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
        if let Some(builtin) = Builtin::named(text) {
            return Some(Predefined::Builtin(builtin, true));
        }
        if name.is_path() {
            return match self.known(name.head()).predefined {
                Some(Predefined::Builtin(builtin, _)) => Some(Predefined::Builtin(builtin, false)),
                other => other,
            };
        }
        Some(match text {
            "on" | "yes" => Predefined::Logic(true),
            "off" | "no" => Predefined::Logic(false),
            "pi" => Predefined::Pi,
            "std" => Predefined::Std,
            _ if text == "lua" || crate::platform::Target::with_root(text).is_some() => Predefined::Foreign,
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
        self.predefined(name).is_some() || self.frame.context.file.using.iter().any(|(word, _)| *word == name)
    }

    /// The object that defines a word such as `enemy?` or `make-enemy`.
    pub(super) fn deriving_object(&mut self, name: Name<'a>) -> Option<(Variable<'a>, &'a Template<'a>)> {
        let Known { predefined, derived_from } = self.known(name);
        let bindings =
            if predefined.is_some() { super::scopes::Bindings::Above } else { super::scopes::Bindings::All };
        match self
            .scopes
            .lookup(self.frame.context.scope, derived_from?, bindings)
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
        place: ExprPosition,
    ) -> Option<Expr<'a>> {
        if let Some((variable, template)) = self.deriving_object(path.name) {
            return Some(self.derived_call(variable, template, path, cursor, place));
        }
        if let Some((value, rest)) = self.library_word(path) {
            return Some(self.follow(value, Path { rest, ..path }, cursor, place));
        }
        if let (true, "runtime", [Segment::Field(piece)]) =
            (self.frame.context.file.is_library, path.name.head().text, path.rest)
        {
            return Some(self.runtime_call(Piece::named(piece.text)?, path.token.span, cursor));
        }
        Some(match self.predefined(path.name) {
            Some(Predefined::Form(form)) => self.form(form, path, cursor, place),
            Some(Predefined::Builtin(builtin, is_whole)) => self.builtin_call(
                builtin,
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
                Kind::Runtime(Piece::GETENV, self.slice(&[variable])),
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
                Predefined::Builtin(builtin, true) => {
                    return Some(self.builtin_value(name, Some(builtin), token.span));
                }
                Predefined::Builtin(builtin, false) if path.stray(builtin.refinements()).is_none() => {
                    return Some(self.builtin_value(name, Some(builtin), token.span));
                }
                _ if !rest.is_empty() => return None,
                Predefined::Logic(logic) => Datum::Logic(logic),
                Predefined::Pi => Datum::Float(std::f64::consts::PI),
                Predefined::Type => return Some(self.typed(Kind::Type(name.text), token.span, kinds::TYPE)),
                Predefined::Predicate(_) => return Some(self.builtin_value(name, None, token.span)),
                Predefined::Form(_)
                    if matches!(
                        name.text,
                        "reduce" | "rejoin" | "all?" | "any?" | "apply" | "context" | "make"
                    ) =>
                {
                    return Some(self.builtin_value(name, None, token.span));
                }
                _ => {
                    return Some(self.report_error(no_value(
                        name,
                        token.span,
                        "part of the language's syntax",
                    )));
                }
            },
        };
        Some(self.made_literal(datum, token.span))
    }

    /// For `system/env/NAME`, the name.
    pub(super) fn environment_variable(&mut self, token: &'a Value<'a>, name: Name<'a>) -> Option<Expr<'a>> {
        if !name.text.starts_with("system/env/") || self.lookup(name.head()).is_some() {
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
}
