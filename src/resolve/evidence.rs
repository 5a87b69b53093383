//! What the flow graph says so far about how a word is to be read.

use super::function_table::Functions;
use super::versions::Versions;
use crate::base::code::Code;
use crate::base::diagnostic::Diagnostic;
use crate::base::kinds::{self, Kinds};
use crate::base::source::Span;
use crate::infer::{FunctionId, Graph, Key, Node};
use crate::syntax::Value;
use crate::tree::{Spec, Tagged, Template, Variable};
use rustc_hash::FxHashSet;

/// How a word or path is read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reading {
    Value,
    Call(u32),
    /// Called if it turns out to be a function.
    Test,
    /// A call with all that is left of its paren.
    Open,
    /// A path on a foreign value.
    Foreign,
    Clash,
}

/// What stands around one word, or one step of a path.
#[derive(Clone, Copy)]
pub struct Question<'a> {
    pub token: &'a Value<'a>,
    /// How many segments of the path are left.
    pub step: u16,
    pub node: Node,
    pub origin: Origin<'a>,
    pub followed_by: FollowedBy,
    /// Whether it starts a paren that holds further expressions.
    pub opens_paren: bool,
    /// Whether it is the name after a `->`.
    pub is_arrow: bool,
    /// Whether it is in a macro's argument, which may never become code.
    pub is_skimmed: bool,
}

/// Where the value in question was read from.
#[derive(Clone, Copy)]
pub enum Origin<'a> {
    Word(Variable<'a>),
    /// A part of a value, and the part that this value was in its turn.
    Part(Part, Option<Part>),
    Other,
}

#[derive(Clone, Copy)]
pub struct Part {
    pub holder: Node,
    pub key: Key,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum FollowedBy {
    Segment,
    ExpressionOnLine,
    ExpressionOnLaterLine,
    Nothing,
}

pub struct Evidence<'e, 'a> {
    pub graph: &'e Graph<'a>,
    pub functions: &'e Functions<'a>,
    pub versions: &'e Versions<'a>,
    pub literals: &'e [Tagged<'a>],
}

impl<'e, 'a> Evidence<'e, 'a> {
    /// The kinds of value in a node.
    pub fn kinds(&self, node: Node) -> Kinds {
        self.graph.kinds(node) & kinds::ANY
    }

    pub fn reading(&self, question: &Question) -> Reading {
        let found = self.kinds(question.node);
        let others = found - kinds::FUNCTION - kinds::UNSET - kinds::FOREIGN;
        if !found.meets(kinds::FUNCTION) {
            return match question.followed_by {
                _ if !found.meets(kinds::FOREIGN) => Reading::Value,
                FollowedBy::Segment => Reading::Value,
                _ if self.is_foreign_member(question, others) => Reading::Foreign,
                _ if question.opens_paren => Reading::Open,
                _ => Reading::Value,
            };
        }
        let arity = self.arity(question.node);
        let by_name = || self.reading_by_name(question, arity);
        if question.followed_by == FollowedBy::Segment {
            return match arity {
                _ if others.meets(kinds::COLLECTION | kinds::PAIR | kinds::TUPLE | kinds::STRING) => {
                    match by_name() {
                        call @ Reading::Call(_) => call,
                        _ => Reading::Value,
                    }
                }
                Some(arity) => Reading::Call(arity),
                None => Reading::Clash,
            };
        }
        match (arity, question.followed_by) {
            // A word whose assignment did not run reads as `none`.
            (Some(0), _) if found.meets(kinds::UNSET) => Reading::Test,
            (Some(arity), _) if others.is_empty() => Reading::Call(arity),
            (Some(0), _) => Reading::Test,
            (_, FollowedBy::ExpressionOnLaterLine) if !others.is_empty() => match by_name() {
                call @ Reading::Call(1..) if !self.named_kinds(question).meets(kinds::NONE) => call,
                _ => Reading::Test,
            },
            (_, FollowedBy::Nothing) if !others.is_empty() => Reading::Test,
            (Some(arity), _) if others == kinds::NONE => Reading::Call(arity),
            _ if question.opens_paren => Reading::Open,
            _ => by_name(),
        }
    }

    /// Whether a step that finds no function of the program's is one on a foreign value.
    /// `others` is the data that it may find instead.
    fn is_foreign_member(&self, question: &Question, others: Kinds) -> bool {
        let Origin::Part(part, outer) = question.origin else { return false };
        let is_given_foreign = |outer: Part| {
            let named = self.graph.named_kinds(outer.holder, outer.key) & kinds::ANY;
            (named - kinds::NIL).only(kinds::FOREIGN)
        };
        let has_named_data = || !(self.named_kinds(question) - kinds::NIL - kinds::FOREIGN).is_empty();
        self.kinds(part.holder).meets(kinds::FOREIGN)
            && ((others - kinds::NONE).is_empty()
                || ((question.is_arrow || outer.is_some_and(is_given_foreign)) && !has_named_data()))
    }

    /// What the field in question was given under its own name.
    fn named_kinds(&self, question: &Question) -> Kinds {
        let part = match question.origin {
            Origin::Part(part @ Part { key: Key::Field(_), .. }, _) => Some(part),
            Origin::Word(word)
                if let variable = word.target.get().unwrap_or(word)
                    && variable.writes.get() == 1 =>
            {
                self.versions
                    .holder(variable)
                    .map(|holder| Part { holder, key: Key::Field(variable.name.id) })
            }
            _ => None,
        };
        part.map_or(kinds::EMPTY, |part| self.graph.named_kinds(part.holder, part.key) & kinds::ANY)
    }

    /// A store under a computed key, or a loaded file, might fill any field. Where only that makes a field
    /// a mixture, it is read as what it was given by name, and the run-time checks catch the rest.
    fn reading_by_name(&self, question: &Question, arity: Option<u32>) -> Reading {
        let named = self.named_kinds(question) - kinds::NIL - kinds::FOREIGN;
        match arity {
            _ if named.is_empty() => Reading::Clash,
            _ if !named.meets(kinds::FUNCTION) => Reading::Test,

            Some(arity) if named.only(kinds::FUNCTION) => Reading::Call(arity),
            _ => Reading::Clash,
        }
    }

    /// The number of parameters of the functions in a node, if they agree.
    fn arity(&self, node: Node) -> Option<u32> {
        let arity = self.graph.kinds(node).arity()?;
        if arity < kinds::MANY_PARAMETERS {
            return Some(arity as u32);
        }
        let mut counts = self.specs(node).map(|(spec, _)| spec.parameters.len() as u32);
        counts.next().filter(|&first| counts.all(|count| count == first))
    }

    /// The spec and the place of each function in a node.
    pub fn specs(&self, node: Node) -> impl Iterator<Item = (&'a Spec<'a>, Span)> + use<'e, 'a> {
        let functions = self.functions;
        self.graph
            .functions_of(node)
            .filter_map(move |id| functions.get(id))
            .map(|function| (function.spec, function.span))
    }

    /// The function in a node, if nothing else there can be called.
    pub fn sole_function(&self, callee: Node) -> Option<FunctionId> {
        let mut functions = self.graph.functions_of(callee);
        functions.next().filter(|_| functions.next().is_none() && !self.kinds(callee).meets(kinds::FOREIGN))
    }

    /// The literal block in a node, if it can hold nothing else and that never changes.
    pub fn fixed_block(&self, node: Node) -> Option<&'a [Value<'a>]> {
        let (tag, object) = self.graph.only_literal(node, kinds::BLOCK)?;
        match self.literals[tag as usize] {
            Tagged::Block(values) if !self.graph.is_changed_within(object) => Some(values),
            _ => None,
        }
    }

    /// The `object` in a node, with its tag, if the node can hold nothing else.
    pub fn sole_template(&self, node: Node) -> Option<(u32, &'a Template<'a>)> {
        let (tag, _) = self.graph.only_literal(node, kinds::OBJECT)?;
        if let Tagged::Template(template) = self.literals[tag as usize] {
            Some((tag, template))
        } else {
            None
        }
    }

    /// The error for a [`Reading::Clash`].
    pub fn clash(&self, question: &Question) -> Diagnostic {
        let word = crate::syntax::source_form(std::slice::from_ref(question.token));
        let others = self.kinds(question.node) - kinds::FUNCTION - kinds::UNSET - kinds::FOREIGN;
        let what = if others.is_empty() {
            "functions of different arity".into()
        } else {
            format!("a function or {}", others.describe())
        };
        let message =
            format!("`{word}` can hold {what}, so its arguments cannot be counted; use `:{word}` or `apply`");
        let mut diagnostic = Diagnostic::new(Code::ArityClash, question.token.span, message).help(format!(
            "write `:{word}` for the value, and `({word} a b)` or `apply :{word} [a b]` for a call"
        ));
        let mut shown = FxHashSet::default();
        for (spec, span) in
            self.specs(question.node).filter(|(spec, _)| shown.insert(spec.parameters.len())).take(4)
        {
            let count = super::calls::arguments(spec.parameters.len());
            diagnostic = diagnostic.related(span, format!("this one takes {count}"));
        }
        diagnostic
    }
}
