//! The Lua tree: the emitter's own copy of a chunk, which its passes reshape.
//!
//! Nodes live in one arena. Variables and functions are dense ids into [`Program`], so a pass can
//! wrap code in a new function without visiting it.

use crate::base::source::Span;
use crate::ir::{Binary, Unary};
use crate::lua;
use crate::prelude::Piece;
use bumpalo::Bump;
use std::cell::Cell;

pub type VarId = u32;
pub type FuncId = u32;
/// A function body or loop body, whose variables are new each time it is entered.
pub type Home = u32;
/// A point that jumps lead to: the end of a loop or of a labelled block.
pub type Exit = u32;

/// Stands for no id at all.
pub const NONE: u32 = u32::MAX;
/// The function that is the file itself.
pub const CHUNK: FuncId = 0;
/// The variable that holds the prelude.
pub const RUNTIME: VarId = 0;

pub struct Program<'t> {
    pub arena: &'t Bump,
    pub vars: Vec<Var<'t>>,
    pub funcs: Vec<Func<'t>>,
    /// The values of [`VarClass::Shared`] variables.
    pub shared: Vec<Expr<'t>>,
    /// The user's own Lua, as it was read.
    pub raw_texts: Vec<lua::Chunk<'t>>,
    pub homes: u32,
    pub exits: u32,
    /// Whether the user's own Lua needs the name `rt`, so that the prelude needs another.
    pub runtime_is_hidden: bool,
}

/// Anything that has a name in the output.
pub struct Var<'t> {
    pub name: &'t str,
    pub role: VarClass,
    pub home: Home,
    pub span: Span,
    pub held: Held,
    pub is_read: bool,
    /// Only kept for globals.
    pub is_assigned: bool,
    /// Whether raw Lua that cannot be rewritten may name it, so that it must be a local of its plain spelling.
    pub is_in_raw: bool,
    /// Whether a function in raw Lua names more variables than it may have upvalues, this among them.
    pub needs_table: bool,
    /// For a name that the compiler does not declare: whether raw Lua makes it a local of the file.
    pub is_raw_local: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum VarClass {
    Variable,
    Temporary,
    Pinned,
    /// The `<const>` local of one assignment to a constant.
    Constant,
    /// Takes a constant's value to the readers that its `<const>` local cannot reach.
    Carrier,
    /// With its index in [`Program::shared`].
    Shared(u32),
    Runtime,
    Global,
    /// A word of raw Lua, which locals that are free to choose their name avoid.
    RawWord,
}

/// How a mention of a variable is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Held {
    ByName,
    /// As a field of this table.
    Field(VarId),
    /// A shared value, written out.
    Inline,
}

#[derive(Clone, Copy, Default)]
pub struct Func<'t> {
    pub name: Option<&'t str>,
    pub parameters: &'t [VarId],
    pub is_variadic: bool,
    /// A part split off a block runs once where it stands, so it has that block's home.
    pub home: Home,
    pub body: Block<'t>,
    /// The sum of its statements' weights, or more.
    pub weight: u32,
}

pub type Block<'t> = &'t [Stmt<'t>];

#[derive(Clone)]
pub struct Stmt<'t> {
    pub kind: Kind<'t>,
    pub span: Span,
    pub cost: Cost,
    /// Its index among the layout's sites.
    pub site: Cell<u32>,
}

/// What a statement's own expressions ask of Lua, leaving out its blocks.
#[derive(Clone, Copy, Default)]
pub struct Cost {
    /// Nodes, each of which is a few instructions and at most one constant.
    pub weight: u16,
    pub registers: u8,
    /// Whether leaving them unevaluated would go unnoticed.
    pub is_harmless: bool,
}

impl Cost {
    /// Enough for the small statements that the emitter adds.
    pub const SMALL: Cost = Cost { weight: 4, registers: 6, is_harmless: false };
}

#[derive(Clone, Copy)]
pub enum Kind<'t> {
    Assign(Expr<'t>, Expr<'t>),
    AssignAll(&'t [Expr<'t>], &'t [Expr<'t>]),
    /// Only of a call, once jumps are settled.
    Evaluate(Expr<'t>),
    If(&'t [Arm<'t>], Block<'t>),
    Loop(&'t Loop<'t>),
    Labelled(Exit, Label, Block<'t>),
    /// A `goto`, once jumps are settled.
    Jump(Exit),
    Break,
    Return(&'t [Expr<'t>]),
    Raw(&'t Raw<'t>),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Label {
    Done,
    /// The block is the whole body of a loop.
    Continue,
    /// Printed as `repeat .. until true`, and left by `break`.
    Repeat,
}

#[derive(Clone, Copy)]
pub struct Arm<'t> {
    pub test: Expr<'t>,
    pub body: Block<'t>,
    pub span: Span,
    pub cost: Cost,
}

#[derive(Clone, Copy)]
pub struct Loop<'t> {
    pub form: LoopForm,
    pub variables: &'t [VarId],
    /// The condition, the bounds or the iterator.
    pub head: &'t [Expr<'t>],
    pub exit: Exit,
    pub home: Home,
    pub body: Block<'t>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum LoopForm {
    While,
    Count,
    Each,
}

#[derive(Clone, Copy)]
pub enum Expr<'t> {
    Nil,
    Bool(bool),
    Integer(i64),
    /// Finite.
    Float(f64),
    String(&'t &'t [u8]),
    Var(VarId),
    Runtime(Piece),
    Raw(&'t Raw<'t>),
    Varargs,
    Index(&'t [Expr<'t>; 2]),
    Call(&'t Call<'t>),
    First(&'t Expr<'t>),
    Unary(Unary, &'t Expr<'t>),
    Binary(Binary, &'t [Expr<'t>; 2]),
    List(&'t &'t [Expr<'t>]),
    /// Keys and values in turn.
    Table(&'t &'t [Expr<'t>]),
    Function(FuncId),
}

pub struct Call<'t> {
    pub callee: Expr<'t>,
    pub method: Option<&'t str>,
    pub arguments: &'t [Expr<'t>],
    pub span: Span,
}

/// The user's own Lua.
pub struct Raw<'t> {
    /// Its index in [`Program::raw_texts`].
    pub text: usize,
    /// Every variable and word that it names.
    pub mentions: &'t [VarId],
    /// The mentions in the text that mean a variable of the program's, by their index there.
    pub bound: &'t [(usize, VarId)],
    /// The global that an expression starts with.
    pub root: Option<VarId>,
}

impl<'t> Stmt<'t> {
    pub fn new(kind: Kind<'t>, span: Span, cost: Cost) -> Self {
        Self { kind, span, cost, site: Cell::new(NONE) }
    }

    pub fn small(kind: Kind<'t>, span: Span) -> Self {
        Self::new(kind, span, Cost::SMALL)
    }

    /// A statement of another kind, with the span and cost of this one.
    pub fn with(&self, kind: Kind<'t>) -> Self {
        Self::new(kind, self.span, self.cost)
    }
}

impl<'t> Expr<'t> {
    /// The expressions directly inside, in the order Lua evaluates them. A function has none.
    pub fn each_part(self, mut visit: impl FnMut(Expr<'t>)) {
        let parts: &[Expr] = match self {
            Expr::Index(parts) | Expr::Binary(_, parts) => parts,
            Expr::First(part) | Expr::Unary(_, part) => std::slice::from_ref(part),
            Expr::List(parts) | Expr::Table(parts) => parts,
            Expr::Call(call) => {
                visit(call.callee);
                call.arguments
            }
            _ => &[],
        };
        parts.iter().copied().for_each(visit);
    }

    pub fn is_literal(self) -> bool {
        matches!(self, Expr::Nil | Expr::Bool(_) | Expr::Integer(_) | Expr::Float(_) | Expr::String(_))
    }
}

impl Var<'_> {
    /// Whether other locals give up their plain spelling for it.
    pub fn keeps_spelling(&self) -> bool {
        self.is_in_raw || matches!(self.role, VarClass::Pinned | VarClass::Constant)
    }
}

impl<'t> Program<'t> {
    pub fn new(arena: &'t Bump) -> Self {
        let (vars, funcs, shared) = (Vec::new(), vec![Func::default()], Vec::new());
        let mut program = Self {
            arena,
            vars,
            funcs,
            shared,
            raw_texts: Vec::new(),
            homes: 0,
            exits: 0,
            runtime_is_hidden: false,
        };
        program.add_var("rt", VarClass::Runtime, 0);
        program
    }

    pub fn var(&self, id: VarId) -> &Var<'t> {
        &self.vars[id as usize]
    }

    pub fn raw_text(&self, raw: &Raw) -> &lua::Chunk<'t> {
        &self.raw_texts[raw.text]
    }

    pub fn var_mut(&mut self, id: VarId) -> &mut Var<'t> {
        &mut self.vars[id as usize]
    }

    pub fn add_var(&mut self, name: &'t str, role: VarClass, home: Home) -> VarId {
        self.vars.push(Var {
            name,
            role,
            home,
            span: Span::NOWHERE,
            held: Held::ByName,
            is_read: false,
            is_assigned: false,
            is_in_raw: false,
            needs_table: false,
            is_raw_local: false,
        });
        self.vars.len() as VarId - 1
    }

    /// A variable of the emitter's own, whose assignments are all kept.
    pub fn add_temporary(&mut self, name: &'t str, home: Home) -> VarId {
        let id = self.add_var(name, VarClass::Temporary, home);
        self.var_mut(id).is_read = true;
        id
    }

    pub fn add_home(&mut self) -> Home {
        self.homes += 1;
        self.homes - 1
    }

    pub fn add_exit(&mut self) -> Exit {
        self.exits += 1;
        self.exits - 1
    }

    pub fn add_func(&mut self, func: Func<'t>) -> Expr<'t> {
        self.funcs.push(func);
        Expr::Function(self.funcs.len() as FuncId - 1)
    }

    /// `(function() body end)()`, which has registers, constants and jumps of its own.
    pub fn run_apart(&mut self, home: Home, body: Block<'t>) -> Expr<'t> {
        let callee = self.add_func(Func { home, body, ..Func::default() });
        self.call(callee, &[])
    }

    pub fn block(
        &self,
        statements: impl IntoIterator<Item = Stmt<'t>, IntoIter: ExactSizeIterator>,
    ) -> Block<'t> {
        self.arena.alloc_slice_fill_iter(statements)
    }

    pub fn exprs(&self, exprs: &[Expr<'t>]) -> &'t [Expr<'t>] {
        self.arena.alloc_slice_copy(exprs)
    }

    pub fn call(&self, callee: Expr<'t>, arguments: &[Expr<'t>]) -> Expr<'t> {
        let arguments = self.exprs(arguments);
        Expr::Call(self.arena.alloc(Call { callee, method: None, arguments, span: Span::NOWHERE }))
    }

    pub fn list(&self, items: &[Expr<'t>]) -> Expr<'t> {
        Expr::List(self.arena.alloc(self.exprs(items)))
    }

    pub fn index(&self, table: Expr<'t>, key: Expr<'t>) -> Expr<'t> {
        Expr::Index(self.arena.alloc([table, key]))
    }

    pub fn binary(&self, operator: Binary, left: Expr<'t>, right: Expr<'t>) -> Expr<'t> {
        Expr::Binary(operator, self.arena.alloc([left, right]))
    }

    /// `not value`, or the opposite comparison.
    pub fn not(&self, value: Expr<'t>) -> Expr<'t> {
        match value {
            Expr::Binary(Binary::Equal, operands) => Expr::Binary(Binary::NotEqual, operands),
            Expr::Binary(Binary::NotEqual, operands) => Expr::Binary(Binary::Equal, operands),
            _ => Expr::Unary(Unary::Not, self.arena.alloc(value)),
        }
    }

    /// The opposite of a test, where only truth matters.
    pub fn opposite(&self, test: Expr<'t>) -> Expr<'t> {
        match test {
            Expr::Unary(Unary::Not, inner) => *inner,
            _ => self.not(test),
        }
    }

    /// `if test then body end`, where the test is a small one.
    pub fn when(&self, test: Expr<'t>, body: Block<'t>, span: Span) -> Stmt<'t> {
        let arm = Arm { test, body, span, cost: Cost::SMALL };
        Stmt::small(Kind::If(self.arena.alloc([arm]), &[]), span)
    }

    /// The statement with each of its blocks replaced.
    pub fn map_blocks(
        arena: &'t Bump,
        stmt: &Stmt<'t>,
        mut map: impl FnMut(Block<'t>) -> Block<'t>,
    ) -> Stmt<'t> {
        stmt.with(match stmt.kind {
            Kind::If(arms, otherwise) => {
                let arms: Vec<Arm> = arms.iter().map(|arm| Arm { body: map(arm.body), ..*arm }).collect();
                Kind::If(arena.alloc_slice_copy(&arms), map(otherwise))
            }
            Kind::Loop(each) => Kind::Loop(arena.alloc(Loop { body: map(each.body), ..*each })),
            Kind::Labelled(exit, label, body) => Kind::Labelled(exit, label, map(body)),
            other => other,
        })
    }
}

/// Runs one level of a recursion over expressions, checking the stack only now and then.
pub fn descend<T>(level: u32, step: impl FnOnce() -> T) -> T {
    if level % 8 == 7 { crate::base::with_stack(step) } else { step() }
}
