//! Places whose values change kind out of the compiler's sight, and ways to look at them.
//!
//! A place starts with a value of its *usual* kind, and is later given a *stranger*.

use super::Generator;
use super::border::in_lua;
use super::build::{
    binary, context, float, integer, loose, native, quoted, reduced, set, shown, string, word,
};
use super::names::Variable;
use crate::text::lua::DATA_WORDS;
use crate::tree::{Literal, Name, Node, Op};
use crate::types::Ty;

/// A word, or a part of the table that a word holds.
#[derive(Clone)]
pub struct Place {
    pub name: Name,
    /// The steps from the word, as the literals that Lua would index with.
    pub keys: Vec<Node>,
    pub usual: Ty,
    pub stranger: Node,
    /// The template that the innermost table is made from, which declares the field to be of the usual type.
    pub template: Option<Name>,
}

impl Place {
    pub fn node(&self) -> Node {
        let step = |key: &Node| match key.op {
            Op::Literal(Literal::String(name)) => Op::Key(name).leaf(),
            _ => key.clone(),
        };
        if self.keys.is_empty() {
            return word(self.name);
        }
        Op::Path.of([vec![word(self.name)], self.keys.iter().map(step).collect()].concat())
    }

    /// Gives the word a new table, or a new value if it is the place itself.
    pub fn filled(&self, value: Node) -> Node {
        set(self.name, self.holding(value))
    }

    pub fn holding(&self, value: Node) -> Node {
        let wrap = |inner, (depth, key): (usize, &Node)| match (&key.op, self.template.filter(|_| depth == 0))
        {
            (Op::Literal(Literal::String(name)), Some(template)) => {
                Op::Make.of([word(template), Op::Body.of([set(name, inner)])])
            }
            (Op::Literal(Literal::String(name)), None) => context([set(name, inner)]),
            _ => reduced([inner]),
        };
        self.keys.iter().rev().enumerate().fold(value, wrap)
    }

    /// The arguments for `put` or `assign` that store the stranger here, starting from the target.
    pub fn stored_through(&self, target: Node) -> Vec<Node> {
        [vec![target, self.stranger.clone()], self.keys.clone()].concat()
    }

    /// Lua that changes the place.
    pub fn changed_in_lua(&self, adds: bool) -> Node {
        match self.keys[..] {
            [] if adds => set(self.name, in_lua("add", [quoted(self.name), float(0.5)])),
            [] => set(self.name, self.stranger.clone()),
            _ => in_lua("assign", self.stored_through(quoted(self.name))),
        }
    }
}

impl Generator {
    /// A fresh word that `raw` text can name. The rest of the program leaves it alone until it is declared.
    pub fn lua_word(&mut self) -> Option<Name> {
        let is_free = |name: &Name| {
            self.scopes.iter().flat_map(|scope| &scope.variables).all(|used| used.name != *name)
        };
        let free: Vec<Name> = DATA_WORDS.iter().map(|(name, _)| *name).filter(is_free).collect();
        let name = self.pick_any(&free).filter(|_| !self.scope().sealed)?;
        self.declare(Variable::hidden(name));
        Some(name)
    }

    pub fn place(&mut self) -> Option<Place> {
        let (usual, stranger) = match self.below(14) {
            0..6 | 10.. => (Ty::Integer, float(self.pick(&[0.5, 2.5, -1.5]))),
            6 => (Ty::Integer, self.pick(&[string("12"), Literal::Logic(false).node()])),
            _ => (self.pick(&[Ty::String, Ty::Logic, Ty::Word, Ty::Pair]), self.lua_literal()),
        };
        let keys = match self.below(10) {
            0..5 => Vec::new(),
            5 | 6 => vec![string(self.pick(&["a", "a", "max-hp", "end"]))],
            7 | 8 => vec![integer(1)],
            _ => vec![self.pick(&[string("inner"), integer(1)]), self.pick(&[string("a"), integer(1)])],
        };
        Some(Place { name: self.lua_word()?, keys, usual, stranger, template: None })
    }

    /// Shows the place in a way that goes wrong if it is taken to be of its usual kind.
    pub fn look(&mut self, place: &Place) -> Node {
        self.look_at(place.node(), place)
    }

    pub fn look_at(&mut self, value: Node, place: &Place) -> Node {
        if place.usual == Ty::Integer && matches!(place.stranger.op, Op::Literal(Literal::Float(_))) {
            self.numeric_inspection(value)
        } else {
            self.inspection(value, &place.usual)
        }
    }

    /// Shows a number that may not be the integer that it seems.
    pub fn numeric_inspection(&mut self, value: Node) -> Node {
        match self.below(12) {
            0..7 => shown(native(
                self.pick(&["floor", "floor", "round", "ceil", "to integer!", "integer?"]),
                [value],
            )),
            7 => shown(binary(binary(value, "*", integer(4)), "/", integer(2))),
            8 => shown(native("floor", [binary(value, "+", integer(1))])),
            9 => loose(native("print", [binary(value, "/", integer(5))])),
            _ => self.inspection(value, &Ty::Integer),
        }
    }

    pub fn refill(&mut self, place: &Place) -> Node {
        place.filled(self.constant(&place.usual))
    }

    /// Lets the rest of the program use the word, in the belief that nothing has changed.
    pub fn release(&mut self, place: &Place) {
        let holder = |inner: Ty, key: &Node| match key.op {
            Op::Literal(Literal::String(name)) => Ty::Context(vec![(name, inner)].into()),
            _ => inner.block(),
        };
        self.declare(Variable::new(place.name, &place.keys.iter().rev().fold(place.usual.clone(), holder)));
    }
}
