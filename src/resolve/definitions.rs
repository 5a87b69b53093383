//! The earlier constants, functions and macros that compile-time code may name.
//!
//! They are kept as source, and one is grouped again inside each routine that names it.

use super::cursor::{Cursor, ExprPosition, operator};
use super::macros::Macro;
use super::scopes::{Meaning, ScopeKind};
use super::{Frame, LexicalContext, Resolver};
use crate::base::kinds::Kinds;
use crate::base::name::Name;
use crate::infer::FunctionId;
use crate::syntax::{Datum, Value, WordKind, source_form};
use crate::tree::{Role, ScopeId};
use rustc_hash::FxHashMap;

/// Something that compile-time code may use, and all that came before it.
pub struct Definition<'a> {
    word: &'a Value<'a>,
    source: Defined<'a>,
    /// Whether it is a constant made only of literals and other such constants.
    is_known: bool,
    earlier: Option<&'a Definition<'a>>,
}

#[derive(Clone, Copy)]
enum Defined<'a> {
    Constant(&'a [Value<'a>]),
    Word(&'a [Value<'a>]),
    Macro(&'a Macro<'a>),
    /// A word whose definition depends on the branch that a conditional takes.
    Undecided,
}

/// The definitions that a routine has drawn in, by address.
pub type Inherited<'a> = FxHashMap<usize, ScopeId>;

impl<'a> Resolver<'a, '_> {
    /// Notes a definition for later compile-time code.
    pub(super) fn define(&mut self, word: &'a Value<'a>, values: &'a [Value<'a>], is_constant: bool) {
        let source = if is_constant { Defined::Constant(values) } else { Defined::Word(values) };
        let definition = Definition {
            word,
            source,
            is_known: is_constant && self.is_known(values),
            earlier: self.frame.context.definitions,
        };
        self.frame.context.definitions = Some(self.alloc(definition));
    }

    pub(super) fn note_macro(&mut self, word: &'a Value<'a>, found: &'a Macro<'a>) {
        let earlier = self.frame.context.definitions;
        self.frame.context.definitions =
            Some(self.alloc(Definition { word, source: Defined::Macro(found), is_known: false, earlier }));
    }

    /// After a conditional, hides the words whose definition depends on the branch that it takes.
    pub(super) fn join_definitions(&mut self, before: Option<&'a Definition<'a>>) {
        let added = std::iter::successors(self.frame.context.definitions, |definition| definition.earlier)
            .take_while(|&definition| !before.is_some_and(|before| std::ptr::eq(before, definition)));
        let text = |definition: &Definition| match definition.source {
            Defined::Constant(values) | Defined::Word(values) => Some(source_form(values)),
            Defined::Macro(_) | Defined::Undecided => None,
        };
        for definition in
            added.filter(|definition| matches!(definition.source, Defined::Constant(_) | Defined::Word(_)))
        {
            let Some(name) = definition.word.word(WordKind::Set) else { continue };
            // A constant that hides one of an outer scope has no rival.
            let has_rival = matches!(self.lookup(name, false), Some(Meaning::Variable(variable)) if variable.writes.get() > 1);
            let mut others = std::iter::successors(definition.earlier, |other| other.earlier);
            if has_rival
                && others
                    .find(|other| other.word.word(WordKind::Set) == Some(name))
                    .is_some_and(|other| text(other) != text(definition))
            {
                let earlier = self.frame.context.definitions;
                let undecided = Definition {
                    word: definition.word,
                    source: Defined::Undecided,
                    is_known: false,
                    earlier,
                };
                self.frame.context.definitions = Some(self.alloc(undecided));
            }
        }
    }

    pub(super) fn definition(&self, name: Name<'a>) -> Option<&'a Definition<'a>> {
        let defines =
            |definition: &Definition<'a>| match (definition.word.word(WordKind::Set), definition.source) {
                (Some(word), Defined::Word([form, ..])) if form.is_word("object") && word != name => {
                    let stem = name.text.strip_suffix(['!', '?']).or(name.text.strip_prefix("make-"));
                    stem.is_some_and(|stem| stem == super::object_words::hyphenated(word.text))
                }
                (word, _) => word == Some(name),
            };
        std::iter::successors(self.frame.context.definitions, |definition| definition.earlier)
            .find(|definition| defines(definition))
    }

    /// Whether some code is only literals, known constants and operators.
    pub(super) fn is_known(&mut self, values: &'a [Value<'a>]) -> bool {
        values.iter().all(|value| match value.datum {
            Datum::Paren(inner) => !inner.is_empty() && self.is_known(inner),
            Datum::Word(WordKind::Plain | WordKind::Type, name) if operator(value).is_none() => {
                match self.lookup(name, false) {
                    Some(Meaning::Variable(variable)) => {
                        variable.role == Role::Constant
                            && self.definition(name).is_some_and(|found| found.is_known)
                    }
                    Some(_) => false,
                    None => {
                        matches!(name.text, "on" | "off" | "yes" | "no" | "pi")
                            || Kinds::of_type(name.text).is_some()
                    }
                }
            }
            Datum::Word(kind, _) => matches!(kind, WordKind::Lit | WordKind::Plain),
            _ => true,
        })
    }

    /// In a routine, draws in the earlier definition of a name.
    pub(super) fn inherit(&mut self, name: Name<'a>) -> Option<Meaning<'a>> {
        self.inherited.as_ref()?;
        let definition = self.definition(name)?;
        let (values, definitions) = match definition.source {
            Defined::Macro(found) => return Some(Meaning::Macro(found)),
            Defined::Undecided => return None,
            Defined::Constant(values) => (values, definition.earlier),
            Defined::Word(values) => (values, self.frame.context.definitions),
        };
        let address = std::ptr::from_ref(definition) as usize;
        let scope = self.inherited.as_ref()?.get(&address).copied().unwrap_or_else(|| {
            let [scope, holder] = [(); 2].map(|()| self.new_scope(ScopeKind::Support, None, FunctionId::TOP));
            self.inherited.get_or_insert_default().insert(address, holder);
            let site = LexicalContext {
                scope,
                definitions,
                expansion: None,
                is_lenient: false,
                ..self.frame.context
            };
            self.in_frame(Frame::new(FunctionId::TOP, site), |this| {
                let word = definition.word.word(WordKind::Set).unwrap_or(name);
                let value = this.assigned_value(
                    definition.word,
                    word,
                    &mut Cursor::new(values),
                    ExprPosition::STATEMENT,
                );
                this.frame.context.scope = holder;
                let assignment = this.store(word, definition.word.span, 0, value);
                this.support.push(assignment);
            });
            holder
        });
        self.scope(scope).meaning(name)
    }

    /// The object behind `enemy?` or `make-enemy`, in a routine.
    pub(super) fn inherit_object(&mut self, type_name: Name<'a>) -> Option<Meaning<'a>> {
        self.inherit(type_name).filter(|meaning| matches!(meaning, Meaning::Template(..)))
    }
}
