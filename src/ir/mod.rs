//! The IR: what lowering makes and the emitter prints.
//!
//! It has Lua's values, operators and statements, with three things left for the emitter to
//! settle: where each local is declared and what it is called, how a jump is spelt on the target,
//! and how to stay inside Lua's limits.

mod build;
mod nest;
mod order;

pub use build::Builder;
pub use nest::Nest;
pub use order::Operands;

use crate::base::source::Span;
use crate::prelude::Piece;

/// One Lua file.
pub struct Chunk<'a> {
    /// Lua lines that must stand at the top level, before everything but the first comment.
    pub preamble: &'a [&'a str],
    pub body: Block<'a>,
    /// One more than the largest [`Local::id`].
    pub locals: u32,
    pub needs: Needs<'a>,
}

/// By [`Late::need`]: whether the program turned out to have that need.
#[derive(Clone, Copy, Default)]
pub struct Needs<'a>(pub &'a [bool]);

impl<'a> Needs<'a> {
    /// An expression, with the choice made if it is [`Late`]. A need that is not listed is taken to exist.
    pub fn settled(self, mut expr: Expr<'a>) -> Expr<'a> {
        while let ExprKind::Late(late) = expr.kind {
            expr = if self.0.get(late.need) == Some(&false) { late.cheaper } else { late.needed };
        }
        expr
    }
}

pub type Block<'a> = &'a [Stmt<'a>];

/// A variable. No statement declares it, except that functions and `for` loops bind their own.
///
/// Its *home* is the function or loop body, of those around its uses, that lies `depth` of them
/// deep; the chunk is at depth 0. It is a new variable holding nil each time its home is entered.
#[derive(Debug)]
pub struct Local<'a> {
    /// Dense, from 0.
    pub id: u32,
    /// The Kintsugi spelling, or a plain English hint for a temporary.
    pub name: &'a str,
    pub role: Storage,
    pub depth: u32,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Storage {
    Variable,
    Temporary,
    /// An `@const`: every assignment to it is printed as `local NAME <const> = value`.
    Constant,
    /// Raw Lua may name it, so it has first claim on its plain Lua spelling and on being a real local.
    Pinned,
}

/// A value that never changes and costs only time to compute again, such as `math.floor` or an
/// interned word. It gets a local at the top of the file where there is room, and is otherwise
/// written out at each use. Its value names no [`Local`].
#[derive(Debug)]
pub struct Shared<'a> {
    /// Dense, from 0.
    pub id: u32,
    /// A Lua identifier, which another `Shared` may also want.
    pub name: &'a str,
    pub value: Expr<'a>,
}

/// Names a loop or a [`StmtKind::Labelled`] block. A jump never leaves its function.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Label(pub u32);

#[derive(Clone, Copy, Debug)]
pub struct Stmt<'a> {
    pub kind: StmtKind<'a>,
    /// The source that an error here points at; may be nowhere.
    pub span: Span,
}

/// Statements after a jump or a return are allowed, and never run.
#[derive(Clone, Copy, Debug)]
pub enum StmtKind<'a> {
    /// The target is a `Local`, `Global` or `Index`.
    Assign(Expr<'a>, Expr<'a>),
    /// `a, b = x, y`. Only here does a last call yield all its results.
    AssignAll(&'a [Expr<'a>], &'a [Expr<'a>]),
    /// Evaluates for the effect alone. Mostly a call.
    Evaluate(Expr<'a>),
    If(Expr<'a>, Block<'a>, Block<'a>),
    /// The condition lies outside the body, for [`Local::depth`].
    While(Label, Expr<'a>, Block<'a>),
    Count(&'a Count<'a>),
    Each(&'a Each<'a>),
    /// Leaves the loop or labelled block, from any depth.
    Break(Label),
    Continue(Label),
    /// A block that `Break` can leave. It is no home to locals.
    Labelled(Label, Block<'a>),
    /// A lone call is a tail call unless it is wrapped in [`ExprKind::First`].
    Return(&'a [Expr<'a>]),
    /// The user's own Lua statements, and the pinned locals that they may name.
    Raw(&'a str, &'a [&'a Local<'a>]),
}

/// `for variable = from, to, step do body end`; the body never assigns the variable.
#[derive(Debug)]
pub struct Count<'a> {
    pub label: Label,
    pub variable: &'a Local<'a>,
    pub from: Expr<'a>,
    pub to: Expr<'a>,
    pub step: Option<Expr<'a>>,
    pub body: Block<'a>,
}

/// `for variables in iterator do body end`; the body never assigns the variables.
#[derive(Debug)]
pub struct Each<'a> {
    pub label: Label,
    pub variables: &'a [&'a Local<'a>],
    /// A call, all of whose results are used.
    pub iterator: Expr<'a>,
    pub body: Block<'a>,
}

pub type Expr<'a> = &'a ExprNode<'a>;

#[derive(Debug)]
pub struct ExprNode<'a> {
    pub kind: ExprKind<'a>,
    pub effect: Effect,
    /// Levels of nesting, which lowering keeps far below Lua's limit.
    pub depth: u16,
    pub origin: Origin,
}

/// Lowering's own number for what a value can be. A temporary has the origin of the value that it holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Origin(pub u32);

impl Origin {
    pub const UNKNOWN: Origin = Origin(u32::MAX);
}

/// What evaluating an expression can do, which says what it may be moved past.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Effect {
    /// The same value whenever it is evaluated.
    Stable,
    /// Reads variables, but only ones that no call can change.
    ReadsLocals,
    /// Reads tables, or variables that a call can change; or makes a new table.
    Reads,
    /// May also raise an error.
    Raises,
    /// May do anything.
    Writes,
}

#[derive(Clone, Copy, Debug)]
pub enum ExprKind<'a> {
    Nil,
    Bool(bool),
    Integer(i64),
    /// Infinities and NaN included.
    Float(f64),
    String(&'a [u8]),
    Local(&'a Local<'a>),
    Shared(&'a Shared<'a>),
    /// A Lua global, which no local may hide.
    Global(&'a str),
    /// A piece of the prelude: `rt.name`.
    Runtime(Piece),
    /// An expression of the user's own Lua, and the pinned locals that it may name.
    Raw(&'a str, &'a [&'a Local<'a>]),
    Index(Expr<'a>, Expr<'a>),
    Call(&'a Call<'a>),
    /// Exactly one value, even from a call that gives none or several. In brackets only where
    /// Lua would otherwise take them all: last in a list of arguments, items or results.
    First(Expr<'a>),
    Unary(Unary, Expr<'a>),
    Binary(Binary, Expr<'a>, Expr<'a>),
    /// `{a, b}`, of any length.
    List(&'a [Expr<'a>]),
    /// `{key = value}`, of any length.
    Table(&'a [(Expr<'a>, Expr<'a>)]),
    Function(&'a Function<'a>),

    Late(&'a Late<'a>),
}

/// Two ways to write one value. Which will do is known only once the whole program has been lowered.
#[derive(Debug)]
pub struct Late<'a> {
    pub need: usize,
    pub needed: Expr<'a>,
    pub cheaper: Expr<'a>,
}

#[derive(Debug)]
pub struct Call<'a> {
    /// The function, or with `method` the receiver.
    pub callee: Expr<'a>,
    /// `callee:method(arguments)`; always a Lua identifier.
    pub method: Option<&'a str>,
    /// Of any length.
    pub arguments: &'a [Expr<'a>],
    pub span: Span,
}

#[derive(Debug)]
pub struct Function<'a> {
    /// The Kintsugi name, for call stacks and diff headings; none for a function that only
    /// serves a `try` or the like.
    pub name: Option<&'a str>,
    /// Of any length. The body may assign them.
    pub parameters: &'a [&'a Local<'a>],
    pub body: Block<'a>,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unary {
    Not,
    Negate,
    Length,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Binary {
    Or,
    And,
    Equal,
    NotEqual,
    Less,
    Greater,
    AtMost,
    AtLeast,
    Concat,
    Add,
    Subtract,
    Multiply,
    Divide,
    /// `//`, which only a Lua with integers has.
    FloorDivide,
    Modulo,
    Power,
}
