//! Short ways to write the nodes that scenes are made of.

use crate::tree::{Gather, Literal, Name, Node, Op, Spec};
use crate::types::Ty;

pub fn word(name: Name) -> Node {
    Op::Word(name).leaf()
}

/// `:name`
pub fn quoted(name: Name) -> Node {
    Op::GetWord(name).leaf()
}

pub fn integer(integer: i64) -> Node {
    Literal::Integer(integer).node()
}

pub fn float(float: f64) -> Node {
    Literal::Float(float).node()
}

pub fn string(string: Name) -> Node {
    Literal::String(string).node()
}

pub fn path(head: Name, keys: &[Name]) -> Node {
    let keys = keys.iter().map(|key| Op::Key(key).leaf());
    Op::Path.of(std::iter::once(word(head)).chain(keys).collect::<Vec<_>>())
}

pub fn set(name: Name, value: Node) -> Node {
    Op::Set(name).of([value])
}

/// Marks an expression that a repair or the shrinker may replace with any data.
pub fn loose(node: Node) -> Node {
    node.hinted(&Ty::Any)
}

/// Assigns a word or a path.
pub fn assign(place: &Node, value: Node) -> Node {
    loose(match place.op {
        Op::Word(name) => set(name, value),
        _ => Op::Put.of([value, place.clone()]),
    })
}

pub fn native(name: Name, arguments: impl Into<Vec<Node>>) -> Node {
    Op::Native(name).of(arguments)
}

pub fn binary(left: Node, operator: Name, right: Node) -> Node {
    Op::Binary(operator).of([left, right])
}

pub fn call(callee: Node, arguments: impl Into<Vec<Node>>) -> Node {
    Op::Call(Vec::new()).of([vec![callee], arguments.into()].concat())
}

pub fn shown(value: Node) -> Node {
    loose(native("probe", [value]))
}

pub fn reduced(items: impl Into<Vec<Node>>) -> Node {
    Op::Listed("reduce").of(items)
}

pub fn selected(table: Node, key: Name) -> Node {
    native("select", [table, Literal::LitWord(key).node()])
}

pub fn context(fields: impl Into<Vec<Node>>) -> Node {
    Op::Context.of([Op::Body.of(fields)])
}

pub fn function(names: &[Name], statements: impl Into<Vec<Node>>) -> Node {
    let spec = Spec { parameters: names.iter().map(|&name| (name, None)).collect(), ..Spec::default() };
    Op::Function(spec).of([Op::Body.of(statements)])
}

pub fn when(condition: Node, statements: impl Into<Vec<Node>>) -> Node {
    loose(Op::If(true).of([condition, Op::Body.of(statements)]))
}

pub fn for_each(names: Vec<Name>, header: Node, body: Vec<Node>) -> Node {
    loose(Op::Loop(Gather::Nothing, names).of([header, Op::Guard.leaf(), Op::Body.of(body)]))
}
