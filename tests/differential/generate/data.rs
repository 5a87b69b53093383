//! Literals, operators, built-ins and paths.

use super::Generator;
use super::names::Variable;
use crate::evaluate::Checks;
use crate::tree::{Gather, Literal, Name, Node, Op};
use crate::types::Ty;

const STRINGS: &[Name] =
    &["", "a", "b", "ab", "a b", "ba1", "12", "é", "né", "%d.", "a\"\\", "]]", "k1", " a\n"];
const WORDS: &[Name] = &["red", "Red", "blue", "k1", "end"];
pub const KEYS: &[Name] = &["k1", "k2", "k-3", "k_3"];

impl Generator {
    /// A value made on the spot.
    pub fn simple(&mut self, ty: &Ty) -> Node {
        match ty {
            Ty::Function(signature) => self.function(signature, None),
            Ty::Lazy if self.chance(50) => self.simple(&Ty::function(Vec::new(), Ty::Integer)),
            Ty::Outcome => self.outcome(&Ty::Any),
            Ty::Context(shape) => self.deeper(|this| this.context(shape)),
            Ty::Block(item) if !item.is_data() => {
                self.deeper(|this| Op::Listed("reduce").of([this.expression(item), this.expression(item)]))
            }
            Ty::Map(item) if !item.is_data() => {
                let values =
                    self.builder(|this| this.deeper(|this| [this.expression(item), this.expression(item)]));
                Op::Map(KEYS[..2].to_vec()).of(values)
            }
            _ => self.constant(ty),
        }
    }

    /// Data that depends on nothing.
    pub fn constant(&mut self, ty: &Ty) -> Node {
        match (self.literal(ty), ty) {
            (Some(literal), _) => literal.node(),
            (_, Ty::Block(item)) => Op::Listed("reduce").of([self.constant(item), self.constant(item)]),
            (_, Ty::Set(item)) => Op::Listed("make set!").of([self.constant(item), self.constant(item)]),
            (_, Ty::Map(item)) => Op::Map(KEYS[..2].to_vec()).of([self.constant(item), self.constant(item)]),
            _ => {
                let fields = ty.fields().into_iter().map(|(name, ty)| Op::Set(name).of([self.constant(&ty)]));
                Op::Context.of([Op::Body.of(fields.collect::<Vec<_>>())])
            }
        }
    }

    pub fn literal(&mut self, ty: &Ty) -> Option<Literal> {
        let small = self.pick(&[0, 1, 1, 2, 2, 3, 4, 5, 7, 10, -1, -3]);
        Some(match ty {
            Ty::Number if self.chance(60) => Literal::Float(self.pick(&[0.5, 1.5, -2.5, 0.25, 2.0, 0.1])),
            Ty::Integer | Ty::Number | Ty::Lazy => Literal::Integer(small),
            Ty::Money => Literal::Money(small * 75),
            Ty::Pair => Literal::Pair(small as f64, self.pick(&[0.0, 1.0, 6.0, -2.0, 1.0, 2.5])),
            Ty::Spelled(name) => Literal::Spelled(
                name,
                self.pick(match *name {
                    "date!" => &["2026-03-05", "2024-02-29", "2026-11-30"],
                    "file!" => crate::evaluate::FILES,
                    "time!" => &["09:05:00", "00:00:00", "23:59:59"],
                    _ => &["1.2.3", "255.0.0.128", "1.2.3.0"],
                }),
            ),
            Ty::String => Literal::String(self.pick(STRINGS)),
            Ty::Logic => Literal::Logic(self.chance(50)),
            Ty::Word => Literal::LitWord(self.pick(WORDS)),
            Ty::Maybe(_) | Ty::Any if self.chance(30) => Literal::None,
            Ty::Maybe(inner) => self.literal(inner)?,
            Ty::Any => {
                let ty = self.pick(&[
                    Ty::Integer,
                    Ty::Number,
                    Ty::Logic,
                    Ty::Logic,
                    Ty::String,
                    Ty::Word,
                    Ty::Pair,
                    Ty::Money,
                    Ty::Any.block(),
                ]);
                self.literal(&ty)?
            }
            Ty::Block(item) => {
                let length = self.pick(&[0, 1, 2, 3, 3, 4]);
                Literal::Block((0..length).map(|_| self.literal(item)).collect::<Option<_>>()?)
            }
            _ => return None,
        })
    }

    pub fn native(&mut self, name: Name, arguments: &[&Ty]) -> Option<Node> {
        Some(Op::Native(name).of(arguments.iter().map(|ty| self.operand(ty)).collect::<Vec<_>>()))
    }

    pub fn some_native(&mut self, names: &[Name], arguments: &[&Ty]) -> Option<Node> {
        let name = self.pick(names);
        self.native(name, arguments)
    }

    fn binary(&mut self, left: &Ty, operators: &[Name], right: &Ty) -> Option<Node> {
        Some(Op::Binary(self.pick(operators)).of([self.operand(left), self.operand(right)]))
    }

    /// Where the check is sure to be made, an operand is sometimes of the wrong type on purpose.
    pub fn operand(&mut self, ty: &Ty) -> Node {
        let is_checked = self.around.in_try || self.checks == Checks::All && self.chance(40);
        let is_wrong = is_checked && ty.is_data() && self.chance(8);
        self.expression(if is_wrong { &Ty::Any } else { ty })
    }

    fn position(&mut self) -> Node {
        if self.chance(70) {
            Literal::Integer(self.pick(&[1, 1, 1, 2, 2, 3])).node()
        } else {
            self.expression(&Ty::Integer)
        }
    }

    /// A call of a built-in whose last argument is a position.
    pub fn positioned(&mut self, name: Name, arguments: &[&Ty]) -> Option<Node> {
        let mut call = self.native(name, arguments)?;
        call.kids.push(self.position());
        Some(call)
    }

    fn subset(&mut self, series: &Ty) -> Option<Node> {
        let mut call = self.positioned("subset", &[series])?;
        call.kids.push(self.position());
        Some(call)
    }

    pub fn listed(&mut self, name: Name, item: &Ty) -> Option<Node> {
        Some(Op::Listed(name).of(self.skippable(|this| this.expressions(item, 4))))
    }

    /// An operator or built-in that yields the type.
    pub fn operation(&mut self, ty: &Ty) -> Option<Node> {
        let other = &self.data_type();
        let (integer, number, string) = (&Ty::Integer, &Ty::Number, &Ty::String);
        match ty {
            Ty::Integer => self.one_of(&[
                (14, &|this| this.binary(ty, &["+", "+", "-", "*", "%"], ty)),
                (2, &|this| this.some_native(&["abs", "negate"], &[ty])),
                (2, &|this| this.some_native(&["min", "max"], &[ty, ty])),
                (1, &|this| {
                    this.some_native(&["floor", "round", "ceil", "round/down", "round/up"], &[number])
                }),
                (3, &|this| this.native("length", &[&other.block()])),
                (1, &|this| this.native("length", &[string])),
            ]),
            Ty::Number => self.one_of(&[
                (6, &|this| this.binary(ty, &["+", "-", "*", "/", "%"], ty)),
                (2, &|this| this.binary(integer, &["/"], integer)),
                (1, &|this| this.some_native(&["abs", "negate"], &[ty])),
                (1, &|this| this.some_native(&["min", "max"], &[ty, ty])),
            ]),
            Ty::Money => self.one_of(&[
                (2, &|this| this.binary(ty, &["+", "-"], ty)),
                (1, &|this| this.binary(ty, &["*", "/"], integer)),
                (1, &|this| this.binary(ty, &["*", "/"], number)),
                (1, &|this| this.native("negate", &[ty])),
                (1, &|this| this.binary(number, &["*"], ty)),
            ]),
            Ty::Pair => self.one_of(&[
                (6, &|this| this.binary(ty, &["+", "-", "*"], ty)),
                (3, &|this| this.binary(ty, &["*", "/"], number)),
                (2, &|this| this.binary(integer, &["*"], ty)),
                (1, &|this| this.some_native(&["abs", "negate"], &[ty])),
                (1, &|this| this.some_native(&["min", "max"], &[ty, ty])),
                (2, &|this| {
                    let parts = Op::Listed("reduce").of([this.expression(number), this.expression(integer)]);
                    Some(Op::Native("to pair!").of([parts]))
                }),
            ]),
            Ty::String => self.one_of(&[
                (4, &|this| this.native("join", &[ty, other])),
                (4, &|this| this.listed("rejoin", &Ty::Any)),
                (1, &|this| this.native("to string!", &[other])),
                (3, &|this| {
                    this.some_native(
                        &["uppercase", "lowercase", "trim", "reverse", "sort", "first", "last"],
                        &[ty],
                    )
                }),
                (1, &|this| this.some_native(&["replace", "replace/first"], &[ty, ty, ty])),
                (1, &|this| this.subset(ty)),
                (1, &|this| this.positioned("pick", &[ty])),
                (1, &|this| this.positioned("remove", &[ty])),
            ]),
            Ty::Logic => self.one_of(&[
                (6, &|this| this.binary(integer, &["<", ">", "<=", ">=", "=", "<>"], integer)),
                (1, &|this| this.binary(string, &["<", ">=", "="], string)),
                (1, &|this| this.binary(number, &["<", ">=", "=="], number)),
                (3, &|this| this.binary(other, &["=", "<>"], other)),
                (1, &|this| {
                    matches!(other, Ty::Money | Ty::Spelled(_))
                        .then(|| this.binary(other, &["<", ">="], other))?
                }),
                (2, &|this| this.binary(&Ty::Any, &["=", "<>", "=="], other)),
                (2, &|this| this.binary(ty, &["and", "or"], ty)),
                (2, &|this| this.native("not", &[&Ty::Any])),
                (2, &|this| this.listed("all?", ty)),
                (2, &|this| this.listed("any?", other)),
                (1, &|this| this.some_native(&["odd?", "even?"], &[integer])),
                (2, &|this| {
                    this.some_native(&["none?", "integer?", "string?", "block?", "logic?"], &[&Ty::Any])
                }),
                (1, &|this| this.native("empty?", &[&other.block()])),
                (1, &|this| this.native("has?", &[&other.block(), other])),
                (1, &|this| this.some_native(&["has?", "starts-with?", "ends-with?"], &[string, string])),
                (1, &|this| this.lookup("has?")),
                (1, &|this| Some(this.parse(true))),
                (2, &|this| this.conformity()),
            ]),
            Ty::Maybe(inner) => self.one_of(&[
                (3, &|this| Some(this.expression(inner))),
                (2, &|this| Some(this.conditional(inner))),
                (1, &|this| {
                    (**inner == Ty::Integer).then(|| this.native("find", &[&other.block(), other]))?
                }),
                (1, &|this| (**inner == Ty::Integer).then(|| this.native("find", &[string, string]))?),
            ]),
            Ty::Any => self.one_of(&[
                (10, &|this| Some(this.expression(other))),
                (2, &|this| this.binary(ty, &["and", "or"], ty)),
                (2, &|this| Some(this.conditional(other))),
                (2, &|this| this.lookup("select")),
                (1, &|this| Some(this.each(Gather::Partition, &Ty::Logic))),
                (1, &|this| Some(this.each(Gather::Nothing, ty))),
                (1, &|this| Some(this.capture())),
                (1, &|this| {
                    let holder = this.find(|variable| matches!(variable.believed, Ty::Context(_)))?;
                    this.some_native(&["words", "length", "to string!"], &[&holder.believed])
                }),
            ]),
            Ty::Block(item) => self.one_of(&[
                (4, &|this| this.listed("reduce", item)),
                (4, &|this| Some(this.each(Gather::Collect, item))),
                (4, &|this| this.growth(item)),
                (2, &|this| this.some_native(&["copy", "copy/deep", "reverse"], &[ty])),
                (1, &|this| this.subset(ty)),
                (1, &|this| [integer, string].contains(&&**item).then(|| this.native("sort", &[ty]))?),
                (1, &|this| (**item == Ty::String).then(|| this.native("split", &[string, string]))?),
                (1, &|this| Some(this.sealed(|this| this.compose(item)))),
            ]),
            Ty::Map(item) => self.one_of(&[
                (3, &|this| {
                    let values = this.builder(|this| this.expressions(item, KEYS.len()));
                    Some(Op::Map(KEYS[..values.len()].to_vec()).of(values))
                }),
                (1, &|this| this.some_native(&["copy", "copy/deep"], &[ty])),
                (1, &|this| Some(Op::Native("remove").of([this.expression(ty), this.key()]))),
            ]),
            Ty::Context(shape) => self.one_of(&[
                (3, &|this| Some(this.context(shape))),
                (5, &|this| Some(this.make(shape))),
                (2, &|this| this.some_native(&["copy", "copy/deep"], &[ty])),
                (2, &|this| this.some_native(&["merge", "merge", "merge/deep", "merge/freeze"], &[ty, ty])),
                (1, &|this| this.some_native(&["freeze", "freeze", "freeze/deep"], &[ty])),
                (1, &|this| Some(Op::Native("make").of([this.expression(ty), this.variable(ty)?]))),
            ]),
            _ => None,
        }
    }

    /// Changes the length of a block, and yields the block.
    pub fn growth(&mut self, item: &Ty) -> Option<Node> {
        let block = &item.block();
        match self.below(7) {
            0..3 => {
                self.native(if let Ty::Block(_) = item { "append/only" } else { "append" }, &[block, item])
            }
            3 => self.native("append", &[block, block]),
            4 => self.positioned("insert", &[block, item]),
            _ => self.positioned("remove", &[block]),
        }
    }

    fn key(&mut self) -> Node {
        match self.below(5) {
            0 => self.expression(&Ty::String),
            1 => {
                let ty = self.pick(&[Ty::Integer, Ty::Integer, Ty::Number, Ty::Pair, Ty::Money]);
                self.expression(&ty)
            }
            2 => Literal::String(self.pick(KEYS)).node(),
            _ => Literal::LitWord(self.pick(KEYS)).node(),
        }
    }

    fn lookup(&mut self, name: Name) -> Option<Node> {
        let is_table = |ty: &Ty| matches!(ty, Ty::Map(_) | Ty::Context(_)) && ty.is_data();
        let ty = self.find(|variable| is_table(&variable.believed))?.believed;
        let table = self.expression(&ty);
        let field = self.pick_any(&ty.fields()).filter(|_| self.chance(80));
        let key = field.map_or_else(|| self.key(), |(name, _)| Literal::LitWord(name).node());
        Some(Op::Native(name).of([table, key]))
    }

    /// Takes a value of the type out of something.
    pub fn access(&mut self, ty: &Ty) -> Option<Node> {
        if self.chance(75) {
            let (path, _) = self.path(|part| part.fits(ty))?;
            return Some(if let Ty::Function(_) = ty { Op::GetPath.of([path]) } else { path });
        }
        let block =
            &self.find(|variable| matches!(&variable.believed, Ty::Block(item) if item.fits(ty)))?.believed;
        if self.chance(50) {
            self.positioned("pick", &[block])
        } else {
            self.some_native(&["first", "last"], &[block])
        }
    }

    /// A path to a part whose type passes the test, and that type.
    pub fn path(&mut self, test: impl Fn(&Ty) -> bool) -> Option<(Node, Ty)> {
        (0..4).find_map(|_| {
            let has_parts = |ty: &Ty| matches!(ty, Ty::Block(_) | Ty::Map(_)) || !ty.fields().is_empty();
            let Variable { name, believed: mut ty, .. } =
                self.find(|variable| has_parts(&variable.believed))?;
            let mut steps = vec![Op::Word(name).leaf()];
            while steps.len() == 1 || !test(&ty) {
                let is_key = |variable: &Variable| match (&ty, &variable.believed) {
                    (Ty::Map(_), Ty::String | Ty::Word | Ty::Pair | Ty::Money) | (_, Ty::Integer) => {
                        variable.name != "error"
                    }
                    _ => false,
                };
                let dynamic = self.find(is_key).filter(|_| self.chance(35)).map(|key| Op::GetWord(key.name));
                let (step, part) = match &ty {
                    Ty::Block(item) => (
                        dynamic.unwrap_or(Op::Literal(Literal::Integer(self.pick(&[1, 1, 2, 3])))),
                        (**item).clone(),
                    ),
                    Ty::Map(item) => (dynamic.unwrap_or(Op::Key(self.pick(&KEYS[..3]))), (**item).clone()),
                    _ => self.pick_any(&ty.fields()).map(|(name, part)| (Op::Key(name), part))?,
                };
                steps.push(step.leaf());
                ty = part;
            }
            Some((Op::Path.of(steps), ty))
        })
    }
}
