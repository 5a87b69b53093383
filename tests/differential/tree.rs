//! The generator's own picture of a program.
//!
//! Every construct is an [`Op`] with a list of children, so that printing, repairing and shrinking
//! need one traversal each.

use crate::types::Ty;
use std::cell::Cell;

pub type Name = &'static str;

#[derive(Clone, Debug)]
pub struct Node {
    pub op: Op,
    pub kids: Vec<Node>,
    /// What the generator meant this to yield. Present only where any expression may stand.
    pub hint: Option<Ty>,
    /// How many scopes out the named variable lives; filled in by `scopes`.
    pub hops: Cell<usize>,
    /// Whether the last evaluation made this call, which proves that a function reaches it.
    /// On a branch or the argument of a macro, whether it gave a value.
    pub called: Cell<bool>,
    /// Whether the last evaluation gave up here.
    pub blamed: Cell<bool>,
}

/// The comment on a variant lists its children.
#[derive(Clone, Debug)]
pub enum Op {
    Literal(Literal),
    Word(Name),
    GetWord(Name),
    /// A built-in function as a value.
    Builtin(Name),
    /// value
    Set(Name),
    /// value
    Const(Name),
    /// A function's definition, then the first value of a variable that the function uses.
    Ahead(Name),
    /// A `Body` whose functions read a word, then the `Set` or `Const` that binds that word.
    Later,
    /// value; binds a name that a function which has already run sets too, and so keeps for itself.
    Behind(Name),
    /// source; with `true`, the last name takes the rest.
    Unpack(Vec<Name>, bool),
    /// a `Word`, then `Key`s, integer literals and `GetWord`s
    Path,
    /// `Path`
    GetPath,
    /// value, `Path`
    Put,
    Key(Name),
    /// callee, arguments; holds the refinements used, and whether each takes an argument.
    Call(Vec<(Name, bool)>),
    /// receiver, arguments
    Send(Name),
    /// function, arguments
    Apply,
    /// left, right
    Binary(Name),
    /// arguments
    Native(Name),
    /// The expressions given to `reduce`, `rejoin`, `all?`, `any?` or `make set!`.
    Listed(Name),
    /// `Quoted`s, the contents of its parens, and nested blocks, which are this with no name
    Compose(Name),
    Quoted(Literal),
    /// a set, whose members it yields in order
    Members,
    /// a value for each key
    Map(Vec<Name>),
    /// statements
    Body,
    /// `Body`, which is written at the top of the file and given this name
    Held(Name),
    /// statements
    Paren,
    /// code that passes through `@inline` unchanged
    Inline,
    /// code that passes through `@preprocess` unchanged
    Emit,
    /// an expression that names nothing outside it, for `@inline` to work out
    Folded,
    /// a `Body` with `Hole`s and no parens; the macro has three parameters.
    Macro(Name),
    /// Where a macro puts the argument with this index.
    Hole(usize),
    /// the arguments; holds the macro's name, or that of a module and of the macro in it.
    Expand(Name, Option<Name>),
    /// `Body`; holds the file's name and what it exports, if it says.
    Module(Name, Option<Vec<Name>>),
    /// With `true`, it is `import/fresh`.
    Import(Name, bool),
    /// `Body`
    Enter,
    /// `Body`
    Exit,
    /// condition, `Body`; with `false`, it is `unless`.
    If(bool),
    /// condition, `Body`, `Body`
    Either,
    /// `Body`
    Scope,
    /// `Body`
    Context,
    /// `Body` of `Field`s and `Set`s
    Template,
    /// the default, unless it is required; holds the name and type.
    Field(Name, Name),
    /// prototype, `Body`
    Make,
    /// the required fields of the template
    Construct(Name),
    /// value; asks whether it has the template's fields, with `true` by the template's own predicate.
    Conforms(Name, bool),
    /// `Body`
    Function(Spec),
    /// value
    Return,
    Break,
    Continue,
    /// `Body`, and perhaps a handler
    Try,
    /// `Step`s; holds the number of retries.
    Attempt(u32),
    /// `Step`s with no source
    Pipeline,
    /// `Body`
    Step(Step),
    /// `Body`
    Forever,
    /// `In` or `Range`, `Guard`, `Body`; holds the refinement and the variables.
    Loop(Gather, Vec<Name>),
    /// series
    In,
    /// from, to, and perhaps a step
    Range,
    /// a condition, or nothing
    Guard,
    /// subject, `Arm`s, and perhaps a default `Body`
    Match,
    /// `Pattern::Block`, `Guard`, `Body`
    Arm,
    Pattern(Pattern),
    /// data; holds each keyword and its count.
    Capture(Vec<(Name, Option<usize>)>),
    /// input, `Rule::Choice`; with `true`, it is `@parse/ok?`.
    Parse(bool),
    /// `Rule::Choice`
    Grammar(Name),
    Rule(Rule),
    /// the guard's `Body`; holds the name of the new type, and its base.
    Where(Name, Name),
    /// A false condition, and a `Body` that gets a name only if it is true. Holds that name, and the start
    /// of a conditional that takes it as a branch.
    Untaken(Name, Name),
    /// arguments; holds a function of `host.lua` or of Lua.
    Lua(Name, Spelling),
    /// A `Body` that is written as Lua; holds an index in `DECOYS`, and the word for that decoy.
    Raw(usize, Name),
    /// A function to run as a coroutine, then a `Body` to run at each of its pauses.
    Script,
    /// Says that `host.lua` is written in a `raw` and not required.
    InlineLibrary,
    /// a call, which ends its line and has no parentheses
    Alone,
    /// a `Call`, whose arguments start on the next line
    Wrapped,
}

/// How a call of Lua is written.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Spelling {
    /// `lua/Host/keep`
    Global,
    /// `host/keep`
    Field,
    /// By a name from `bindings`.
    Declared,
    /// By a macro, given a block with an argument on each line.
    Spliced,
    /// `lua/pcall`, for a global that is not part of the library.
    Standard,
    /// As a paren that starts with the first argument, which is the function.
    Value,
    /// As Lua, inside `raw`.
    Raw,
}

/// The names that a `Where` may give its type.
pub const GUARDED_TYPES: &[Name] = &["fit!", "sound!", "ready!", "fair!"];

#[derive(Clone, Debug)]
pub enum Literal {
    None,
    Logic(bool),
    Integer(i64),
    Float(f64),
    Money(i64),
    Pair(f64, f64),
    /// The type and source form of a date, time, tuple, file or type.
    Spelled(Name, Name),
    String(Name),
    LitWord(Name),
    /// Only inside a block.
    Word(Name),
    Block(Vec<Literal>),
}

#[derive(Clone, Debug, Default)]
pub struct Spec {
    /// Each name, and perhaps its type.
    pub parameters: Vec<(Name, Option<Name>)>,
    /// Each name, and perhaps a parameter.
    pub refinements: Vec<(Name, Option<Name>)>,
    pub result: Option<Name>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Step {
    Source,
    Then,
    When,
    Catch(Name),
    Fallback,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Gather {
    Nothing,
    Collect,
    Partition,
    Fold,
}

#[derive(Clone, Debug)]
pub enum Pattern {
    Literal(Literal),
    Wildcard,
    Bind(Name),
    Type(Name),
    /// expression
    Equal,
    /// patterns
    Block,
}

#[derive(Clone, Debug)]
pub enum Rule {
    /// `Sequence`s
    Choice,
    /// rules
    Sequence,
    Literal(Literal),
    /// The word of a `Grammar`.
    Named(Name),
    /// A character class, a type, `skip`, `end` or `fail`.
    Keyword(Name),
    /// rule; holds `opt`, `some`, `any`, `not`, `ahead`, `to`, `thru`, `into`, `keep` or counts.
    Prefix(Name),
    /// rule
    Capture(Name),
    /// `Choice`
    Collect(Name),
    /// expression
    Code,
}

impl Op {
    /// The number of variants.
    pub const KINDS: usize = 74;

    pub fn of(self, kids: impl Into<Vec<Node>>) -> Node {
        let (hops, called, blamed) = Default::default();
        Node { op: self, kids: kids.into(), hint: None, hops, called, blamed }
    }

    pub fn leaf(self) -> Node {
        self.of([])
    }
}

impl Literal {
    pub fn node(self) -> Node {
        Op::Literal(self).leaf()
    }
}

impl Node {
    pub fn hinted(self, ty: &Ty) -> Node {
        Node { hint: Some(ty.clone()), ..self }
    }

    /// The first node, outermost first, that passes the test.
    pub fn find_mut(&mut self, test: &mut impl FnMut(&Node) -> bool) -> Option<&mut Node> {
        if test(self) { Some(self) } else { self.kids.iter_mut().find_map(|kid| kid.find_mut(test)) }
    }

    /// Visits every node, outermost first.
    pub fn visit<'a>(&'a self, visitor: &mut impl FnMut(&'a Node)) {
        visitor(self);
        for kid in &self.kids {
            kid.visit(visitor);
        }
    }
}
