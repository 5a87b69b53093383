//! The resolved program: calls grouped, names bound, dialects parsed but not yet expanded.
//!
//! Every expression has a span and a node of the flow graph. A function's body is filled in when it
//! is grouped, which can be long after the function itself was met.

mod dialects;
mod walk;

pub use dialects::*;

use crate::base::name::Name;
use crate::base::source::Span;
use crate::infer::{Allocation, Facts, FunctionId, Node, Ports};
use crate::language::Builtin;
use crate::platform::Target;
use crate::prelude::Piece;
use crate::syntax::{Op, Value};
use std::cell::Cell;
use std::path::PathBuf;

pub struct Program<'a> {
    /// The entry file first.
    pub modules: Vec<Module<'a>>,
    /// The modules, each after those it imports.
    pub load_order: Vec<usize>,
    /// Definitions that run before everything else: the `std` words in use, built-ins held as
    /// values, and for compile-time code the earlier constants and functions that it names.
    pub support: Vec<Expr<'a>>,
    /// Reads of words whose literal block was compiled in their place. Only editors need them.
    pub inlined: Vec<Expr<'a>>,
    /// By [`FunctionId`]; none for the top level.
    pub functions: Vec<Option<&'a Function<'a>>>,
    /// By the tag of their objects.
    pub literals: Vec<Tagged<'a>>,
    /// By id.
    pub variables: Vec<Variable<'a>>,
    /// What compile-time code put in the program.
    pub expansions: Vec<Expanded<'a>>,
    pub scopes: usize,
    pub target: Target,
    /// Whether the entry file has a header.
    pub has_header: bool,
    pub facts: Facts<'a>,
}

pub struct Module<'a> {
    pub path: PathBuf,
    /// Its fields are the exports.
    pub builder: Option<&'a Builder<'a>>,
}

/// One call of a macro, or one `@preprocess` or `@inline`.
pub struct Expanded<'a> {
    pub word: &'a Value<'a>,
    /// The values after the word that it took.
    pub taken: &'a [Value<'a>],
    /// What stands in their place.
    pub result: &'a [Value<'a>],
    pub call: Span,
    /// The code that ran.
    pub maker: Span,
}

#[derive(Clone, Copy)]
pub enum Tagged<'a> {
    Block(&'a [Value<'a>]),
    Template(&'a Template<'a>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ScopeId(pub u32);

pub type Variable<'a> = &'a VariableData<'a>;

pub struct VariableData<'a> {
    pub id: u32,
    pub name: Name<'a>,
    /// Where it is first bound.
    pub span: Span,
    pub scope: ScopeId,
    pub role: Role,
    /// Bindings and assignments in the source.
    pub writes: Cell<u32>,
    pub reads: Cell<u32>,
    /// The reads that only do arithmetic on it or take its `x` or `y`, and that always find it set.
    pub part_reads: Cell<u32>,
    /// Whether a function other than its own reads or writes it, and whether one writes it.
    pub is_captured: Cell<bool>,
    pub is_written_remotely: Cell<bool>,
    /// Whether code that may be meant to fail reads it.
    pub is_guarded: Cell<bool>,
    /// Whether its module offers it.
    pub is_exported: Cell<bool>,
    /// Whether raw Lua may name it.
    pub is_pinned: Cell<bool>,
    /// For [`Role::Forward`], the variable that turned out to be meant.
    pub target: Cell<Option<Variable<'a>>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// Bound by a set-word or `set`.
    Word,
    Constant,
    Parameter,
    /// The logic that says whether a refinement was used.
    Flag,
    Receiver,
    /// Bound by a dialect: a loop variable, a pattern's word, `it`.
    Bound,
    /// A field of a builder.
    Field,
    /// Declared with `bindings`.
    Alias,
    /// A word of `std`, or a built-in held as a value.
    Library,
    /// Stands for a word that had no binding yet when its reader was grouped.
    Forward,
}

impl<'a> VariableData<'a> {
    /// The variable itself, or the one that a forward reference means.
    pub fn resolved(&'a self) -> Variable<'a> {
        self.target.get().unwrap_or(self)
    }
}

pub type Expr<'a> = &'a ExprData<'a>;

pub struct ExprData<'a> {
    pub kind: Kind<'a>,
    pub span: Span,
    pub node: Node,
}

#[derive(Clone, Copy)]
pub enum Kind<'a> {
    /// Data, blocks included.
    Literal(&'a Value<'a>),
    /// A built-in type, by name.
    Type(&'a str),
    Read(Variable<'a>),
    Assign(Variable<'a>, Expr<'a>),
    /// One step of a path.
    Get(Expr<'a>, Step<'a>),
    /// A set-path: the `Get` that names the place, and the value.
    Put(Expr<'a>, Expr<'a>),
    /// A get-path, which binds a method; with its call site.
    Bind(Expr<'a>, usize),
    Binary(Operator, Expr<'a>, Expr<'a>),
    /// Yields the last, or `none`.
    Sequence(&'a [Expr<'a>]),
    Scope(ScopeId, Expr<'a>),
    Function(&'a Function<'a>),
    Call(&'a Call<'a>),
    Builtin(&'a BuiltinCall<'a>),
    /// A call of a prelude piece, by name.
    Runtime(Piece, &'a [Expr<'a>]),
    Return(Expr<'a>),
    Break,
    Continue,
    /// Raises an error of this kind with this message.
    Fail(&'static str, &'a str),
    /// A missing branch yields `none`.
    If(Expr<'a>, Option<Expr<'a>>, Option<Expr<'a>>),
    List(ListKind, &'a [Expr<'a>]),
    /// `rejoin/with` on a literal block.
    Joined(&'a [Expr<'a>], Expr<'a>),
    Compose(&'a [Composed<'a>]),
    Destructure(&'a Destructure<'a>),
    /// A body and the `@exit` code that follows it whatever happens.
    Finally(Expr<'a>, Expr<'a>),
    Loop(&'a Loop<'a>),
    Match(Expr<'a>, &'a [Arm<'a>]),
    Capture(Expr<'a>, &'a [Keyword<'a>]),
    /// With a handler, and its call site.
    Try(Expr<'a>, Option<(Expr<'a>, usize)>),
    Attempt(&'a Attempt<'a>),
    Parse(&'a Parse<'a>),
    Context(&'a Builder<'a>),
    Object(&'a Template<'a>),
    Make(Expr<'a>, &'a Builder<'a>),
    /// Keys and values in turn.
    Map(Allocation, &'a [Expr<'a>]),
    Is(&'a Test<'a>, Expr<'a>),
    CustomType(&'a CustomType<'a>),
    /// By index in [`Program::modules`]; and whether it runs again.
    Import(usize, bool),
    /// A Lua expression: a global, or the text of a binding.
    Foreign(Foreign<'a>),
    ForeignCall(&'a ForeignCall<'a>),
    /// Assigns a Lua place, with the call site of a function stored there.
    ForeignAssign(Expr<'a>, Expr<'a>, usize),
    Raw(&'a str, &'a [Variable<'a>]),
}

#[derive(Clone, Copy)]
pub enum Step<'a> {
    Field(Name<'a>),
    Computed(Expr<'a>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Op(Op),
    And,
    Or,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ListKind {
    Reduce,
    Rejoin,
    All,
    Any,
}

pub struct Function<'a> {
    pub id: FunctionId,
    /// The word or field it was first assigned to.
    pub name: Cell<Option<&'a str>>,
    pub span: Span,
    pub spec: &'a Spec<'a>,
    pub ports: &'a Ports<'a>,
    /// Whether it stands for a built-in.
    pub is_builtin: Cell<bool>,
    /// None if it was never grouped, which happens only in compile-time code that cannot call it.
    pub body: Cell<Option<&'a Body<'a>>>,
}

/// A function's spec as written.
#[derive(Default)]
pub struct Spec<'a> {
    pub parameters: &'a [Parameter<'a>],
    /// Each refinement's flag, then its parameters.
    pub refinements: &'a [&'a [Parameter<'a>]],
    pub returns: Option<&'a Value<'a>>,
}

#[derive(Clone, Copy)]
pub struct Parameter<'a> {
    pub name: Name<'a>,
    pub span: Span,
    pub annotation: Option<&'a Value<'a>>,
}

pub struct Body<'a> {
    pub scope: ScopeId,
    /// `self`, and the `self` of an enclosing function that a plain call sees instead.
    pub receiver: Option<(Variable<'a>, Option<Expr<'a>>)>,
    /// In the order of the spec, flags included.
    pub parameters: &'a [Variable<'a>],
    pub checks: &'a [Check<'a>],
    pub returns: Option<Annotation<'a>>,
    /// Its results before that annotation is checked.
    pub results: Node,
    pub code: Expr<'a>,
}

/// A parameter's annotation, with a read of the unchecked argument.
#[derive(Clone, Copy)]
pub struct Check<'a> {
    pub argument: Expr<'a>,
    pub name: Name<'a>,
    pub annotation: Annotation<'a>,
    /// The refinement without which it is not checked.
    pub flag: Option<Variable<'a>>,
}

pub struct Call<'a> {
    /// A `Get` passes its holder as `self`.
    pub callee: Expr<'a>,
    pub arguments: Passed<'a>,
    /// In the order that their arguments stand.
    pub refinements: &'a [(Name<'a>, &'a [Expr<'a>])],
    pub site: usize,
}

#[derive(Clone, Copy)]
pub enum Passed<'a> {
    Listed(&'a [Expr<'a>]),
    /// The elements of a block.
    Spread(Expr<'a>),
    /// Nothing, and only if the callee is a function.
    Test,
}

pub struct BuiltinCall<'a> {
    pub builtin: Builtin,
    pub arguments: &'a [Expr<'a>],
    /// For each of the built-in's refinements, its arguments if it is used.
    pub refinements: &'a [Option<&'a [Expr<'a>]>],
    /// The call site of a function that it calls.
    pub callback: Option<usize>,
    /// The elements of the block that it may splice.
    pub spliced: Option<Node>,
}

impl BuiltinCall<'_> {
    pub fn uses(&self, refinement: &str) -> bool {
        let mut declared = self.builtin.refinements().iter().zip(self.refinements);
        declared.any(|((name, _), used)| *name == refinement && used.is_some())
    }
}

#[derive(Clone, Copy)]
pub enum Foreign<'a> {
    Global(&'a str),
    Field(Expr<'a>, &'a str),
    Text(&'a str, &'a [Variable<'a>]),
}

pub struct ForeignCall<'a> {
    /// The function, or with `method` the receiver.
    pub callee: Expr<'a>,
    pub method: Option<&'a str>,
    /// Each with the call site of a function passed there.
    pub arguments: &'a [(Expr<'a>, usize)],
    /// Whether it is called only if it turns out to be a function.
    pub is_test: bool,
    pub site: usize,
}
