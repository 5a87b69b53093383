//! Sends a value through constructs that hand it on unchanged, and then relies on what arrives.
//!
//! Flow inference has an edge for each such construct. A missing edge shows only when something of an
//! unexpected kind travels along it, which well-typed productions never arrange.

use super::Generator;
use super::build::{self, for_each, integer, native, reduced, selected, shown, word};
use super::dialects::group;
use super::names::Variable;
use crate::tree::{Gather, Literal, Name, Node, Op, Pattern, Rule, Step};
use crate::types::Ty;

impl Generator {
    /// Changes the kind of a part through an alias, and looks at it through the first name.
    pub fn aliasing(&mut self, out: &mut Vec<Node>) -> Option<()> {
        let (part, stranger) = (self.plain_type(), self.stranger());
        let (ty, key) = match self.below(3) {
            0 => (part.block(), Op::Literal(Literal::Integer(1))),
            1 => (Ty::Map(part.clone().into()), Op::Key("k1")),
            _ => (Ty::Context(vec![("a", part.clone())].into()), Op::Key("a")),
        };
        let first = if let Ty::Block(_) = ty { reduced([self.constant(&part)]) } else { self.constant(&ty) };
        let first = self.bind(first, &ty, out)?;
        let alias = self.route(word(first));
        let alias = self.bind(alias, &ty, out)?;
        let path = |name| Op::Path.of([word(name), key.clone().leaf()]);
        let (written, read) = if self.chance(70) { (alias, first) } else { (first, alias) };
        let change = match ty {
            Ty::Block(_) if self.chance(40) => native("insert", [word(written), stranger, integer(1)]),
            _ if self.chance(85) => Op::Put.of([stranger, path(written)]),
            Ty::Block(_) => native("append", [word(written), stranger]),
            _ => Op::Put.of([stranger, Op::Path.of([word(written), Op::Key("added").leaf()])]),
        };
        let mut statements = vec![self.inspection(path(read), &part), change.hinted(&Ty::Any)];
        if self.chance(30) {
            statements = vec![for_each(vec!["it"], Op::Range.of([integer(1), integer(2)]), statements)];
        }
        out.extend(statements);
        out.push(self.inspection(path(read), &part));
        out.extend(self.chance(40).then(|| shown(word(read))));
        Some(())
    }

    /// A value that may be of either of two kinds, looked at where it ends up.
    pub fn journey(&mut self, out: &mut Vec<Node>) -> Option<()> {
        let ty = self.plain_type();
        let either =
            [self.sealed(Self::condition), Op::Body.of([self.stranger()]), Op::Body.of([self.constant(&ty)])];
        let value = if self.chance(70) { Op::Either.of(either) } else { self.stranger() };
        let arrived = self.route(value);
        let name = self.bind(arrived, &Ty::Any, out)?;
        out.extend([self.inspection(word(name), &ty), self.inspection(word(name), &ty)]);
        Some(())
    }

    /// A function that has to be known for one after a spell in a block.
    pub fn stowaway(&mut self, out: &mut Vec<Node>) -> Option<()> {
        let ty = self.function_type();
        let block = reduced([self.expression(&ty)]);
        let block = (0..1 + self.below(2)).fold(block, |block, _| self.through_block(block));
        let name = self.fresh_name(&ty.block())?;
        out.push(Op::Set(name).of([block]));
        self.declare(Variable::new(name, &ty.block()));
        self.exercise(&[Op::Word(name), Op::Literal(Literal::Integer(1))], &ty, out);
        Some(())
    }

    fn plain_type(&mut self) -> Ty {
        self.pick(&[Ty::Integer, Ty::Integer, Ty::String, Ty::Pair, Ty::Word, Ty::Logic, Ty::Money])
    }

    fn stranger(&mut self) -> Node {
        let ty = if self.chance(70) { Ty::Any } else { self.data_type() };
        self.constant(&ty)
    }

    /// A use that has a shortcut when the value is known to be of the type.
    pub fn inspection(&mut self, value: Node, ty: &Ty) -> Node {
        let usual = self.constant(ty);
        shown(match self.below(9) {
            0 => native(self.pick(&["none?", "not", "type", "string?", "number?"]), [value]),
            1 => Op::Binary("=").of([value, usual]),
            2 => Op::Listed("rejoin").of([value, usual]),
            3 => Op::Binary("or").of([value, usual]),
            4 => native("length", [native("append", [reduced([usual]), value])]),
            5 => native("has?", [reduced([value]), usual]),
            6 | 7 => {
                let sum = Op::Binary(self.pick(&["+", "*", "<", "=="])).of([value, usual]);
                selected(Op::Try.of([Op::Body.of([sum])]), self.pick(&["kind", "value"]))
            }
            _ => value,
        })
    }

    fn route(&mut self, value: Node) -> Node {
        (0..1 + self.below(2)).fold(value, |value, _| self.hop(value)).hinted(&Ty::Any)
    }

    fn hop(&mut self, value: Node) -> Node {
        if self.may_cross() && self.chance(15) {
            return if self.chance(50) {
                self.lua("same", [value])
            } else {
                self.lua("get", [reduced([value]), integer(1)])
            };
        }
        let body = |node| Op::Body.of([node]);
        let step = |step, node| Op::Step(step).of([body(node)]);
        let context = |value| Op::Context.of([body(Op::Set("held").of([value]))]);
        let empty = || Op::Context.of([Op::Body.leaf()]);
        let raised =
            |value| native("error", [Literal::LitWord("oops").node(), Literal::String("a").node(), value]);
        let patterns = |pattern| Op::Pattern(Pattern::Block).of([pattern]);
        match self.below(24) {
            0 => Op::Apply.of([function(&["held"], word("held")), value]),
            1 => selected(Op::Try.of([body(value)]), "value"),
            2 => selected(Op::Try.of([body(raised(value))]), "data"),
            3 => native(
                "rethrow",
                [Op::Try.of([body(raised(value)), function(&["held"], selected(word("held"), "data"))])],
            ),
            4 => Op::Attempt(0).of([step(Step::Source, value), step(Step::Then, word("it"))]),
            5 => Op::Apply.of([Op::Pipeline.of([step(Step::Then, word("it"))]), value]),
            6 => selected(native(self.pick(&["copy", "freeze"]), [context(value)]), "held"),
            7 => {
                let mut both = [context(value), empty()];
                both.rotate_left(self.below(2));
                selected(native(self.pick(&["merge", "merge/freeze"]), both), "held")
            }
            8 => selected(Op::Make.of([context(value), Op::Body.leaf()]), "held"),
            9 => selected(Op::Make.of([context(integer(1)), body(Op::Set("held").of([value]))]), "held"),
            10 => selected(native("copy", [Op::Map(vec!["held"]).of([value])]), "held"),
            11 => {
                let bind = patterns(Op::Pattern(Pattern::Bind("held")).leaf());
                Op::Match.of([reduced([value]), Op::Arm.of([bind, Op::Guard.leaf(), body(word("held"))])])
            }
            12 => {
                let data = Op::Compose("@compose/only").of([Op::Quoted(Literal::Word("at")).leaf(), value]);
                selected(Op::Capture(vec![("at", self.pick(&[None, Some(1)]))]).of([data]), "at")
            }
            13 => {
                let rule = Op::Rule(Rule::Capture("got")).of([Op::Rule(Rule::Keyword("skip")).leaf()]);
                selected(Op::Parse(false).of([reduced([value]), group([rule])]), "got")
            }
            14 => {
                let table = if self.chance(50) { context(value) } else { Op::Map(vec!["held"]).of([value]) };
                native("first", [gathered(Gather::Collect, vec!["key", "held"], table, word("held"))])
            }
            15 => gathered(Gather::Fold, vec!["key", "held"], reduced([value]), integer(1)),
            16 => native("find/where", [reduced([value]), function(&["held"], Literal::Logic(true).node())]),
            17 => {
                let unpack = Op::Unpack(vec!["part"], false).of([word("held")]);
                let unpacker = build::function(&["held"], [unpack, word("part")]);
                Op::Apply.of([unpacker, self.through_block(reduced([value]))])
            }
            _ => native(self.pick(&["first", "last"]), [self.through_block(reduced([value]))]),
        }
    }

    /// Another block with the same single element.
    fn through_block(&mut self, block: Node) -> Node {
        let item = || Op::GetWord("held").leaf();
        let first = |block| native("first", [block]);
        let empty = || Literal::Block(Vec::new()).node();
        match self.below(15) {
            0 => native(self.pick(&["copy", "reverse", "std/collections/unique"]), [block]),
            1 => native(self.pick(&["std/collections/take", "std/collections/rotate"]), [block, integer(1)]),
            2 => native("std/collections/drop", [block, integer(0)]),
            3 => native("subset", [block, integer(1), integer(2)]),
            4 => native("append", [empty(), block]),
            5 => native("insert", [empty(), first(block), integer(1)]),
            6 => native("sort/by", [block, function(&["held"], integer(1))]),
            7 => native("std/collections/each", [block, function(&["held"], item())]),
            8 => native("std/collections/scan", [block, function(&["key", "held"], item())]),
            9 => native(
                "std/collections/zip-with",
                [block, reduced([integer(1)]), function(&["held", "key"], item())],
            ),
            10 => first(native("std/collections/partition", [block, integer(2)])),
            11 => Op::Compose("@compose").of([block]),
            12 => gathered(Gather::Collect, vec!["held"], block, item()),
            13 => first(gathered(Gather::Partition, vec!["held"], block, integer(1))),
            _ => native("to block!", [block]),
        }
    }
}

fn function(names: &[Name], result: Node) -> Node {
    build::function(names, [result])
}

fn gathered(gather: Gather, names: Vec<Name>, series: Node, value: Node) -> Node {
    Op::Loop(gather, names).of([Op::In.of([series]), Op::Guard.leaf(), Op::Body.of([value])])
}
