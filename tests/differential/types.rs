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
    /// Any data.
    Any,
    /// An integer, or a function of no parameters that yields one.
    Lazy,
    Maybe(Rc<Ty>),
    Block(Rc<Ty>),
    Map(Rc<Ty>),
    Context(Rc<Shape>),
    Template(Rc<Shape>),
    /// What `try` yields.
    Outcome,
    Function(Rc<Signature>),
}

/// Fields in order, with the methods last.
pub type Shape = Vec<(Name, Ty)>;

#[derive(Debug, PartialEq)]
pub struct Signature {
    pub parameters: Vec<Ty>,
    pub refinements: Vec<(Name, Option<Ty>)>,
    pub result: Ty,
}

impl Ty {
    pub fn block(&self) -> Ty {
        Ty::Block(Rc::new(self.clone()))
    }

    pub fn function(parameters: Vec<Ty>, result: Ty) -> Ty {
        Ty::Function(Rc::new(Signature { parameters, refinements: Vec::new(), result }))
    }

    /// Whether such a value may go anywhere, because no function hides in it.
    pub fn is_data(&self) -> bool {
        match self {
            Ty::Lazy | Ty::Function(_) | Ty::Template(_) | Ty::Outcome => false,
            Ty::Maybe(inner) | Ty::Block(inner) | Ty::Map(inner) => inner.is_data(),
            Ty::Context(shape) => shape.iter().all(|(_, field)| field.is_data()),
            _ => true,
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
            Ty::Context(shape) => shape.to_vec(),
            Ty::Pair => vec![("x", Ty::Number), ("y", Ty::Number)],
            Ty::Outcome => vec![("ok", Ty::Logic), ("value", Ty::Any), ("kind", Ty::Any), ("data", Ty::Any)],
            _ => Vec::new(),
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
            Ty::Context(_) => "context!",
            _ => "any-type!",
        }
    }
}
