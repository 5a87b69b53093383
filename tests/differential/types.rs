//! What the generator intends an expression to yield.
//!
//! For data these are only intentions: the evaluator decides what really happens. For anything that
//! holds a function they are exact, which keeps every program within the language's arity rules.

use crate::tree::Name;
use std::rc::Rc;

#[derive(Clone, Debug, PartialEq)]
pub enum Ty {
    Integer,
    Number,
    Money,
    Pair,
    String,
    Logic,
    Word,
    /// A date, time, tuple or file; holds the type's name.
    Spelled(Name),
    /// Any data.
    Any,
    /// An integer, or a function of no parameters that yields one.
    Lazy,
    Maybe(Rc<Ty>),
    Block(Rc<Ty>),
    Map(Rc<Ty>),
    Set(Rc<Ty>),
    Context(Rc<Shape>),
    Template(Rc<Shape>),
    /// What `try` yields.
    Outcome,
    /// What `@parse` yields.
    Parsed,
    Function(Rc<Signature>),
    Module(Rc<Shape>),
    /// A macro of two such values and a condition, which yields a third.
    Macro(Rc<Ty>),
    /// A block of rules; with `true`, for strings.
    Grammar(bool),
}

/// Fields in order, with the methods last.
pub type Shape = Vec<(Name, Ty)>;

#[derive(Clone, Debug, PartialEq)]
pub struct Signature {
    pub parameters: Vec<Ty>,
    pub refinements: Vec<(Name, Option<Ty>)>,
    pub result: Ty,
}

impl Signature {
    pub fn new(parameters: Vec<Ty>, result: Ty) -> Signature {
        Signature { parameters, refinements: Vec::new(), result }
    }
}

impl Ty {
    pub fn block(&self) -> Ty {
        Ty::Block(Rc::new(self.clone()))
    }

    pub fn function(parameters: Vec<Ty>, result: Ty) -> Ty {
        Ty::Function(Rc::new(Signature::new(parameters, result)))
    }

    /// Whether such a value may go anywhere, because no function hides in it.
    pub fn is_data(&self) -> bool {
        match self {
            Ty::Lazy | Ty::Function(_) | Ty::Template(_) | Ty::Outcome | Ty::Parsed => false,
            Ty::Module(_) | Ty::Macro(_) | Ty::Grammar(_) => false,
            Ty::Maybe(inner) | Ty::Block(inner) | Ty::Map(inner) => inner.is_data(),
            Ty::Context(shape) => shape.iter().all(|(_, field)| field.is_data()),
            _ => true,
        }
    }

    /// Whether Lua may be given such a value. A function's parameters then hold values from Lua as well,
    /// which may not meet functions.
    pub fn can_cross(&self) -> bool {
        match self {
            Ty::Function(signature) => {
                let mut parts = signature.parameters.iter().chain([&signature.result]);
                signature.refinements.is_empty() && parts.all(Ty::is_data)
            }
            Ty::Block(item) => item.can_cross(),
            Ty::Context(shape) => shape.iter().all(|(_, field)| field.can_cross()),
            Ty::Money | Ty::Spelled(_) | Ty::Map(_) | Ty::Set(_) => false,
            _ => self.is_data(),
        }
    }

    pub fn fits(&self, wanted: &Ty) -> bool {
        match (self, wanted) {
            _ if self == wanted => true,
            (_, Ty::Any) => self.is_data(),
            (Ty::Integer, Ty::Number) | (Ty::Lazy, Ty::Integer) => true,
            (_, Ty::Maybe(inner)) => self.fits(inner),
            (Ty::Block(_), Ty::Block(inner)) => **inner == Ty::Any && self.is_data(),
            _ => false,
        }
    }

    /// The fields that a path can read.
    pub fn fields(&self) -> Shape {
        match self {
            Ty::Context(shape) | Ty::Module(shape) => shape.to_vec(),
            Ty::Parsed => vec![("ok", Ty::Logic), ("got", Ty::Any), ("kept", Ty::Any)],
            Ty::Pair => vec![("x", Ty::Number), ("y", Ty::Number)],
            Ty::Outcome => vec![
                ("ok", Ty::Logic),
                ("value", Ty::Any),
                ("kind", Ty::Any),
                ("data", Ty::Any),
                ("message", Ty::Any),
            ],
            _ => Vec::new(),
        }
    }

    pub fn is_scalar(&self) -> bool {
        matches!(self, Ty::Integer | Ty::Number | Ty::Money | Ty::Pair | Ty::String | Ty::Logic | Ty::Word)
    }

    /// Other type blocks that many such values pass, and some fail.
    pub fn near_annotations(&self) -> &'static [Name] {
        match self {
            Ty::Integer | Ty::Number => &["scalar!", "positive!", "assorted!", "integer! | string!"],
            Ty::String => &["label!", "short!"],
            Ty::Word => &["any-word!", "colour!", "exact-colour!", "assorted!"],
            Ty::Block(item) if **item == Ty::Integer => &["block! integer!", "block! positive!", "short!"],
            Ty::Block(_) => &["any-block!", "short!"],
            Ty::Context(_) => &["context! | object!", "record!"],
            Ty::Any | Ty::Maybe(_) => &["label!", "assorted!", "integer!", "scalar! | none!"],
            Ty::Pair | Ty::Money => &["scalar!", "assorted!"],
            _ => &["any-type!"],
        }
    }

    /// How a type block spells it.
    pub fn annotation(&self) -> Name {
        match self {
            Ty::Integer => "integer!",
            Ty::Number => "number!",
            Ty::Money => "money!",
            Ty::Pair => "pair!",
            Ty::String => "string!",
            Ty::Logic => "logic!",
            Ty::Word => "lit-word!",
            Ty::Maybe(inner) if **inner == Ty::Integer => "integer! | none!",
            Ty::Block(_) => "block!",
            Ty::Map(_) => "map!",
            Ty::Set(_) => "set!",
            Ty::Spelled(name) => name,
            Ty::Function(_) => "function! | native!",
            Ty::Context(_) => "context!",
            _ => "any-type!",
        }
    }
}
