//! The earlier constants, functions and macros that compile-time code may name.
//!
//! They are kept as source, and one is grouped again inside each routine that names it.

use super::Macro;
use crate::base::kinds::{Kinds, UNSET};
use crate::base::name::Name;
use crate::infer::FunctionId;
use crate::resolve::cursor::{Cursor, ExprPosition, operator};
use crate::resolve::scopes::{Meaning, ScopeKind};
use crate::resolve::{Frame, LexicalContext, Resolver};
use crate::syntax::{Datum, Value, WordKind, source_form};
use crate::tree::Role;
use crate::tree::Variable;

/// Something that compile-time code may use, and all that came before it.
pub struct Definition<'a> {
    word: &'a Value<'a>,
    source: Defined<'a>,
    /// The variable, if it is a constant made only of literals and other such constants.
    known: Option<Variable<'a>>,
    earlier: Option<&'a Definition<'a>>,
}

#[derive(Clone, Copy)]
enum Defined<'a> {
    Constant(&'a [Value<'a>]),
    Word(&'a [Value<'a>]),
    Macro(&'a Macro<'a>),
    /// A word whose definition depends on the branch that a conditional takes.
    Undecided,
    /// A constant that may not have been set, and so is no longer known as a macro's argument.
    MayBeUnset,
}

impl<'a> Resolver<'a, '_> {
    fn push_definition(&mut self, word: &'a Value<'a>, source: Defined<'a>, known: Option<Variable<'a>>) {
        let earlier = self.frame.context.definitions;
        self.frame.context.definitions = Some(self.alloc(Definition { word, source, known, earlier }));
    }

    /// Notes a top-level function, module or type for later compile-time code.
    pub(in crate::resolve) fn define_word(&mut self, word: &'a Value<'a>, values: &'a [Value<'a>]) {
        self.push_definition(word, Defined::Word(values), None);
    }

    pub(in crate::resolve) fn define_constant(
        &mut self,
        word: &'a Value<'a>,
        values: &'a [Value<'a>],
        variable: Variable<'a>,
    ) {
        let known = self.is_known(values).then_some(variable);
        self.push_definition(word, Defined::Constant(values), known);
    }

    pub(super) fn note_macro(&mut self, word: &'a Value<'a>, found: &'a Macro<'a>) {
        self.push_definition(word, Defined::Macro(found), None);
    }

    /// The definitions made since `before`, latest first.
    fn definitions_since(
        &self,
        before: Option<&'a Definition<'a>>,
    ) -> impl Iterator<Item = &'a Definition<'a>> + use<'a> {
        std::iter::successors(self.frame.context.definitions, |definition| definition.earlier)
            .take_while(move |&definition| !before.is_some_and(|before| std::ptr::eq(before, definition)))
    }

    /// After code that may not have run, stops taking its constants for known values.
    pub(in crate::resolve) fn doubt_definitions(&mut self, before: Option<&'a Definition<'a>>) {
        for definition in self.definitions_since(before) {
            if definition
                .known
                .is_some_and(|variable| self.graph.kinds(self.versions.latest(variable)).meets(UNSET))
            {
                self.push_definition(definition.word, Defined::MayBeUnset, None);
            }
        }
    }

    /// After a conditional, hides the words whose definition depends on the branch that it takes.
    pub(in crate::resolve) fn join_definitions(&mut self, before: Option<&'a Definition<'a>>) {
        let added = self.definitions_since(before);
        let text = |definition: &Definition| match definition.source {
            Defined::Constant(values) | Defined::Word(values) => Some(source_form(values)),
            Defined::Macro(_) | Defined::Undecided | Defined::MayBeUnset => None,
        };
        for definition in
            added.filter(|definition| matches!(definition.source, Defined::Constant(_) | Defined::Word(_)))
        {
            let Some(name) = definition.word.word(WordKind::Set) else { continue };
            // A constant that hides one of an outer scope has no rival.
            let has_rival =
                matches!(self.lookup(name), Some(Meaning::Variable(variable)) if variable.writes.get() > 1);
            let mut others = std::iter::successors(definition.earlier, |other| other.earlier)
                .filter(|other| !matches!(other.source, Defined::MayBeUnset));
            if has_rival
                && others
                    .find(|other| other.word.word(WordKind::Set) == Some(name))
                    .is_some_and(|other| text(other) != text(definition))
            {
                self.push_definition(definition.word, Defined::Undecided, None);
            }
        }
    }

    pub(in crate::resolve) fn definition(&self, name: Name<'a>) -> Option<&'a Definition<'a>> {
        self.definitions_of(name).find(|definition| !matches!(definition.source, Defined::MayBeUnset))
    }

    fn definitions_of(&self, name: Name<'a>) -> impl Iterator<Item = &'a Definition<'a>> {
        let defines =
            move |definition: &Definition<'a>| match (definition.word.word(WordKind::Set), definition.source)
            {
                (Some(word), Defined::Word([form, ..])) if form.is_word("object") && word != name => {
                    let stem = name.text.strip_suffix(['!', '?']).or(name.text.strip_prefix("make-"));
                    stem.is_some_and(|stem| stem == crate::resolve::object_words::hyphenated(word.text))
                }
                (word, _) => word == Some(name),
            };
        self.definitions_since(None).filter(move |definition| defines(definition))
    }

    /// Whether some code is only literals, known constants and operators.
    pub(in crate::resolve) fn is_known(&mut self, values: &'a [Value<'a>]) -> bool {
        values.iter().all(|value| match value.datum {
            Datum::Paren(inner) => !inner.is_empty() && self.is_known(inner),
            Datum::Word(WordKind::Plain | WordKind::Type, name) if operator(value).is_none() => {
                match self.lookup(name) {
                    Some(Meaning::Variable(variable)) => {
                        let is_this =
                            |found: &Definition| found.known.is_some_and(|known| known.id == variable.id);
                        variable.role == Role::Constant
                            && self.versions.is_set(variable)
                            && self.definitions_of(name).next().is_some_and(is_this)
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
    pub(in crate::resolve) fn inherit(&mut self, name: Name<'a>) -> Option<Meaning<'a>> {
        self.expander.inherited.as_ref()?;
        let definition = self.definition(name)?;
        let (values, definitions) = match definition.source {
            Defined::Macro(found) => return Some(Meaning::Macro(found)),
            Defined::Undecided | Defined::MayBeUnset => return None,
            Defined::Constant(values) => (values, definition.earlier),
            Defined::Word(values) => (values, self.frame.context.definitions),
        };
        let address = std::ptr::from_ref(definition) as usize;
        let scope = self.expander.inherited.as_ref()?.get(&address).copied().unwrap_or_else(|| {
            let [scope, holder] =
                [(); 2].map(|()| self.scopes.open(ScopeKind::Support, None, FunctionId::TOP));
            self.expander.inherited.get_or_insert_default().insert(address, holder);
            let site = LexicalContext { definitions, ..LexicalContext::new(scope, self.frame.context.file) };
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
        self.scopes[scope].meaning(name)
    }

    /// The object behind `enemy?` or `make-enemy`, in a routine.
    pub(in crate::resolve) fn inherit_object(&mut self, type_name: Name<'a>) -> Option<Meaning<'a>> {
        self.inherit(type_name).filter(|meaning| matches!(meaning, Meaning::Template(..)))
    }
}
