//! The parts of the tree that belong to one dialect each.

use super::{Expr, ScopeId, Variable};
use crate::base::kinds::Kinds;
use crate::base::name::Name;
use crate::base::source::Span;
use crate::infer::{Allocation, FunctionId, Node};
use crate::syntax::Value;
use std::cell::Cell;
use std::ops::Range;

/// A variable that a dialect binds, with what it is bound to.
#[derive(Clone, Copy)]
pub struct Binding<'a> {
    pub variable: Variable<'a>,
    pub node: Node,
}

pub struct Loop<'a> {
    pub source: Source<'a>,
    pub gather: Gather<'a>,
    pub scope: ScopeId,
    /// The item, then its position or value.
    pub bindings: &'a [Binding<'a>],
    pub guard: Option<Expr<'a>>,
    /// None when the body is empty.
    pub body: Option<Expr<'a>>,
    pub has_continue: bool,
    /// What the guard and body do, among the events of their function.
    pub events: (FunctionId, Range<usize>),
}

#[derive(Clone, Copy)]
pub enum Source<'a> {
    Forever,
    Series(Expr<'a>),
    Range { from: Expr<'a>, to: Expr<'a>, by: Option<Expr<'a>> },
}

#[derive(Clone, Copy)]
pub enum Gather<'a> {
    Nothing,
    Collect,
    Partition,
    /// With the accumulator.
    Fold(Binding<'a>),
}

#[derive(Clone, Copy)]
pub struct Arm<'a> {
    pub span: Span,
    pub scope: ScopeId,
    /// None for `default`.
    pub pattern: Option<&'a [Pattern<'a>]>,
    pub guard: Option<Expr<'a>>,
    pub body: Expr<'a>,
}

#[derive(Clone, Copy)]
pub struct Pattern<'a> {
    pub kind: PatternKind<'a>,
    /// The element that it is tried against.
    pub element: Node,
}

#[derive(Clone, Copy)]
pub enum PatternKind<'a> {
    Anything,
    Bind(Variable<'a>),
    /// A literal or a paren.
    Equal(Expr<'a>),
    /// Any kind of word with this name.
    Named(Name<'a>),
    Type(&'a Test<'a>),
    Block(&'a [Pattern<'a>]),
}

/// One keyword of a `capture` schema, with the number of values it takes.
#[derive(Clone, Copy)]
pub struct Keyword<'a> {
    pub name: Name<'a>,
    pub count: Option<i64>,
}

pub struct Destructure<'a> {
    pub source: Expr<'a>,
    /// Each node may be missing.
    pub bindings: &'a [Binding<'a>],
    pub rest: Option<Variable<'a>>,
}

/// One element of a `@compose` template.
#[derive(Clone, Copy)]
pub enum Composed<'a> {
    Data(&'a Value<'a>),
    /// A paren, and whether a block from it is spliced.
    Code(Expr<'a>, bool),
    Nested(&'a [Composed<'a>]),
}

pub struct Attempt<'a> {
    pub steps: &'a [Stage<'a>],
    /// `catch`es by kind, then the `fallback`.
    pub handlers: &'a [(Option<Name<'a>>, Stage<'a>)],
    pub retries: Option<Expr<'a>>,
}

#[derive(Clone, Copy)]
pub struct Stage<'a> {
    pub kind: StageKind,
    /// Its scope, and `it` or `error` there.
    pub input: Option<(ScopeId, Variable<'a>)>,
    pub code: Expr<'a>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum StageKind {
    Source,
    Then,
    When,
    Handler,
}

/// The block of a `context`, `object` or `make`, or the top level of a file.
pub struct Builder<'a> {
    pub scope: ScopeId,
    pub code: Expr<'a>,
    pub fields: &'a [Binding<'a>],
    pub object: Allocation,
}

pub struct Template<'a> {
    pub builder: Cell<Option<&'a Builder<'a>>>,
    pub declared: &'a [&'a Declared<'a>],
}

pub struct Declared<'a> {
    pub name: Name<'a>,
    /// Its type block.
    pub written: Option<&'a crate::syntax::Value<'a>>,
    /// The type block, resolved last of all, so that it can name the object itself or a later one.
    pub annotation: Cell<Option<Annotation<'a>>>,
    pub is_required: bool,
}

/// A type block, with its text for messages.
#[derive(Clone, Copy)]
pub struct Annotation<'a> {
    pub test: &'a Test<'a>,
    pub text: &'a str,
}

pub enum Test<'a> {
    Builtin(&'a str, Kinds),
    /// A type or template held in a variable.
    Held(Expr<'a>),
    /// A lit-word, and whether its case counts.
    Word(Name<'a>, bool),
    Union(&'a [&'a Test<'a>]),
    /// A block, and each of its elements.
    Elements(&'a Test<'a>, &'a Test<'a>),
    /// A context or flat block with these fields.
    Structure(&'a [(Name<'a>, &'a Test<'a>)]),
    /// A context with these names.
    Fields(&'a str),
}

pub struct CustomType<'a> {
    pub name: Cell<&'a str>,
    pub test: &'a Test<'a>,
    /// A function of the value, and its call site.
    pub guard: Option<(Expr<'a>, usize)>,
}

pub struct Parse<'a> {
    pub input: Expr<'a>,
    pub rule: &'a Rule<'a>,
    /// The rules that are compiled as functions.
    pub named: &'a [(Name<'a>, &'a Rule<'a>)],
    pub captures: &'a [Name<'a>],
    /// The result, unless only a logic is wanted.
    pub object: Option<Allocation>,
}

#[derive(Clone, Copy)]
pub enum Rule<'a> {
    Sequence(&'a [Rule<'a>]),
    Choice(&'a [Rule<'a>]),
    /// Text in a string; an equal element in a block.
    Literal(Expr<'a>),
    /// Ranges of ASCII characters.
    Class(&'static [(u8, u8)]),
    Named(Name<'a>),
    Type(&'a Test<'a>),
    /// The charset or string that a word holds.
    Held(Expr<'a>),
    /// By index in [`Parse::named`].
    Call(usize),
    Skip,
    End,
    Fail,
    Break,
    Code(Expr<'a>),
    Repeat {
        least: i64,
        most: Option<i64>,
        gives_back: bool,
        rule: &'a Rule<'a>,
    },
    /// Matches without moving, if the rule's success is as given.
    Look(bool, &'a Rule<'a>),
    /// Scans for the rule, and whether it is consumed.
    Scan(bool, &'a Rule<'a>),
    Into(&'a Rule<'a>),
    /// By index in [`Parse::captures`].
    Capture(usize, &'a Rule<'a>),
    Collect(Option<usize>, &'a Rule<'a>),
    Keep(&'a Rule<'a>),
}

impl<'a> Rule<'a> {
    /// The rules directly inside this one.
    pub fn children(&self) -> &'a [Rule<'a>] {
        match *self {
            Rule::Sequence(rules) | Rule::Choice(rules) => rules,
            Rule::Repeat { rule, .. }
            | Rule::Look(_, rule)
            | Rule::Scan(_, rule)
            | Rule::Into(rule)
            | Rule::Capture(_, rule)
            | Rule::Collect(_, rule)
            | Rule::Keep(rule) => std::slice::from_ref(rule),
            _ => &[],
        }
    }
}
