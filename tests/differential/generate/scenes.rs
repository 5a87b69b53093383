//! Runs of statements that belong together, which chance alone would seldom line up.

use super::build::{for_each, integer, shown, when, word};
use super::data::KEYS;
use super::names::Variable;
use super::{Generator, mix};
use crate::tree::{Literal, Name, Node, Op, Spec};
use crate::types::{Signature, Ty};
use std::iter::repeat_n;
use std::sync::LazyLock;

pub type Scene = fn(&mut Generator, &mut Vec<Node>) -> Option<()>;

const SCENES: &[Scene] = &[
    Generator::interference,
    Generator::gaps,
    Generator::skipped_assignment,
    Generator::bound_methods,
    Generator::optional_callback,
    Generator::rebinding,
    Generator::mutual_recursion,
    Generator::parsing,
    Generator::failure,
    Generator::computed_field,
    Generator::constants,
    Generator::crowd,
    Generator::import,
    Generator::aliasing,
    Generator::journey,
    Generator::stowaway,
];

/// Scenes that test what the compiler takes for granted, each with a name and a weight. Some use Lua if they may.
const HAZARDS: &[(Name, usize, Scene)] = &[
    ("meddling", 12, Generator::meddling),
    ("yielding", 4, Generator::yielding),
    ("watching", 8, Generator::watching),
    ("shifting", 3, Generator::shifting),
    ("outliving", 5, Generator::outliving),
    ("saving", 2, Generator::saving),
    ("untaken", 2, Generator::untaken),
    ("shadowing_later", 1, Generator::shadowing_later),
    ("reading_early", 1, Generator::reading_early),
    ("binding_late", 1, Generator::binding_late),
    ("lifting", 1, Generator::lifting),
    ("storing_by_key", 2, Generator::storing_by_key),
    ("telling_apart", 1, Generator::telling_apart),
    ("straining", 3, Generator::straining),
];

/// Further hazards, which cannot do without Lua.
const LUA_HAZARDS: &[(Name, usize, Scene)] = &[
    ("suspending", 6, Generator::suspending),
    ("interleaving", 1, Generator::interleaving),
    ("switching", 2, Generator::switching),
    ("sharing", 3, Generator::sharing),
    ("replacing", 2, Generator::replacing),
    ("rereading", 1, Generator::rereading),
    ("answering", 2, Generator::answering),
    ("returning", 2, Generator::returning),
    ("moving", 2, Generator::moving),
    ("unpacking", 2, Generator::unpacking),
    ("adopting", 2, Generator::adopting),
];

/// The names of the hazards to play, if not all of them.
static ONLY_HAZARDS: LazyLock<Option<String>> = LazyLock::new(|| std::env::var("KINTSUGI_HAZARDS").ok());

impl Generator {
    pub fn hazard(&mut self, out: &mut Vec<Node>) -> Option<()> {
        let hazards = HAZARDS.iter().chain(if self.may_cross() { LUA_HAZARDS } else { &[] });
        let wanted =
            hazards.filter(|(name, ..)| ONLY_HAZARDS.as_ref().is_none_or(|only| only.contains(name)));
        let scenes: Vec<Scene> = wanted.flat_map(|&(_, weight, scene)| repeat_n(scene, weight)).collect();
        let scene = self.pick_any(&scenes).filter(|_| !self.is_folded)?;
        let (depth, known) = (std::mem::replace(&mut self.depth, 1), self.scope().variables.len());
        let result = self.staged(scene, out);
        if result.is_none() {
            self.scope().variables.truncate(known);
        }
        self.depth = depth;
        result
    }
    /// One of the scenes that this program goes in for, sometimes played in a loop.
    pub fn scene(&mut self, out: &mut Vec<Node>) -> Option<()> {
        let index = (0..3)
            .map(|_| self.below(SCENES.len()))
            .collect::<Vec<_>>()
            .into_iter()
            .find(|&index| mix(self.diet ^ index as u64).is_multiple_of(2))?;
        let depth = std::mem::replace(&mut self.depth, 1);
        let result = if self.chance(20) {
            let (pass, mut body) = (self.any_name(&Ty::Integer), Vec::new());
            let result = self.scoped(vec![Variable::fixed(pass, &Ty::Integer)], |this| {
                this.looping(true, |this| SCENES[index](this, &mut body))
            });
            out.push(for_each(vec![pass], Op::Range.of([integer(1), integer(3)]), body));
            result
        } else {
            SCENES[index](self, out)
        };
        self.depth = depth;
        result
    }

    /// Uses what a word or path holds: calls it, walks it, or shows it.
    pub fn exercise(&mut self, steps: &[Op], ty: &Ty, out: &mut Vec<Node>) {
        let mut parts: Vec<Node> = steps.iter().cloned().map(Op::leaf).collect();
        let place = if parts.len() == 1 { parts.remove(0) } else { Op::Path.of(parts) };
        match ty {
            Ty::Function(signature) => {
                let call = self.deeper(|this| this.call_of(place, signature)).hinted(&signature.result);
                if signature.result.is_data() {
                    out.push(shown(call));
                } else if let Some(name) = self.bind(call, &signature.result, out) {
                    self.exercise(&[Op::Word(name)], &signature.result, out);
                }
            }
            Ty::Block(item) | Ty::Map(item) => {
                let name = self.any_name(item);
                let mut variables = vec![Variable::new(name, item)];
                if let Ty::Map(_) = ty {
                    variables.insert(0, Variable::hidden("key"));
                }
                let (names, mut body) =
                    (variables.iter().map(|variable| variable.name).collect(), Vec::new());
                self.scoped(variables, |this| {
                    this.looping(true, |this| {
                        this.exercise(&[Op::Word(name)], item, &mut body);
                        this.deeper(|this| this.statement(&mut body));
                    })
                });
                out.push(for_each(names, Op::In.of([place]), body));
            }
            Ty::Context(shape) | Ty::Module(shape) => {
                for (name, part) in shape.iter().rev() {
                    if self.chance(if part.is_data() { 40 } else { 70 }) {
                        self.exercise(&[steps, &[Op::Key(name)]].concat(), part, out);
                    }
                }
            }
            _ if ty.is_data() || *ty == Ty::Lazy => out.push(shown(place)),
            _ => {}
        }
    }

    /// Gives the value a new name.
    pub fn bind(&mut self, value: Node, ty: &Ty, out: &mut Vec<Node>) -> Option<Name> {
        let name = (0..3).find_map(|_| self.fresh_name(ty))?;
        out.push(Op::Set(name).of([value]));
        self.declare(Variable::new(name, ty));
        Some(name)
    }

    /// A condition that is likely to differ from one pass or call to the next.
    fn wavering(&mut self) -> Node {
        match self.variable(&Ty::Integer).filter(|_| self.chance(60)) {
            Some(count) => {
                Op::Binary(self.pick(&["=", "<", "<>"])).of([count, integer(2)]).hinted(&Ty::Logic)
            }
            None => self.sealed(Self::condition),
        }
    }

    /// Defines a function that assigns a variable, and calls it between two reads of that variable.
    fn interference(&mut self, out: &mut Vec<Node>) -> Option<()> {
        let ty = self.pick(&[Ty::Integer, Ty::Integer, Ty::Pair, Ty::String]);
        let function_type = Ty::function(Vec::new(), ty.clone());
        let (name, function) = (self.fresh_name(&ty)?, self.fresh_name(&function_type)?);
        out.push(Op::Set(name).of([self.constant(&ty)]));
        self.declare(Variable::new(name, &ty));
        // The loop keeps the function from being inlined.
        let change = Op::Body.of([Op::Set(name).of([self.constant(&ty)]), Op::Break.leaf()]);
        let body = Op::Body.of([Op::Forever.of([change]), self.constant(&ty)]);
        out.push(Op::Set(function).of([Op::Function(Spec::default()).of([body])]));
        self.declare(Variable::new(function, &function_type));
        let (read, call) = (Op::Word(name).leaf(), Op::Call(Vec::new()).of([Op::Word(function).leaf()]));
        let combine = match ty {
            Ty::String => self.pick(&[Op::Native("join"), Op::Listed("rejoin"), Op::Binary("<")]),
            _ => self.pick(&[
                Op::Binary("+"),
                Op::Binary("-"),
                Op::Binary("="),
                Op::Native("max"),
                Op::Listed("reduce"),
            ]),
        };
        out.push(Op::Native("probe").of([combine.of([read, call])]).hinted(&Ty::Any));
        Some(())
    }

    /// Declares a block that may hold `none`, and tests an element, since printing would hide a stand-in.
    fn gaps(&mut self, out: &mut Vec<Node>) -> Option<()> {
        let item = self.pick(&[Ty::Any, Ty::Maybe(Ty::Integer.into())]);
        let name = self.fresh_name(&item.block())?;
        let items = [Literal::None.node(), self.expression(&item), self.expression(&item)];
        out.push(Op::Set(name).of([Op::Listed("reduce").of(items)]));
        self.declare(Variable::new(name, &item.block()));
        let test = Op::Native(self.pick(&["none?", "not"])).of([self.access(&item)?.hinted(&item)]);
        out.push(Op::Native("probe").of([test]).hinted(&Ty::Any));
        Some(())
    }

    /// A variable whose first assignment may not run, and which a closure assigns too.
    fn skipped_assignment(&mut self, out: &mut Vec<Node>) -> Option<()> {
        let ty = self.data_type();
        let name = self.fresh_name(&ty)?;
        let (condition, first) =
            (self.wavering(), Op::Set(name).of([self.sealed(|this| this.expression(&ty))]));
        out.push(match self.below(4) {
            0 => Op::Listed("all?").of([condition, first]),
            1 => Op::Try.of([Op::Body.of([Op::Native("assert").of([condition]), first])]),
            _ => Op::If(self.chance(70)).of([condition, Op::Body.of([first])]),
        });
        let maybe = Ty::Maybe(ty.clone().into());
        self.declare(Variable { believed: maybe.clone(), ..Variable::new(name, &ty) });
        let signature = Signature { parameters: Vec::new(), refinements: Vec::new(), result: maybe.clone() };
        let writer = self.function_with(&signature, None, |this, _| {
            let value = if this.chance(30) { Literal::None.node() } else { this.expression(&ty) };
            let change = Op::Set(name).of([value]);
            let change = if this.chance(50) { when(this.wavering(), [change]) } else { change };
            Op::Body.of(if this.chance(50) { [change, word(name)] } else { [shown(word(name)), change] })
        });
        let writer = self.bind(writer, &Ty::Function(signature.into()), out)?;
        let write = || Op::Call(Vec::new()).of([word(writer)]).hinted(&maybe);
        for _ in 0..2 + self.below(3) {
            out.push(match self.below(6) {
                0 => shown(Op::Native("none?").of([word(name)])),
                1 => shown(Op::Listed("reduce").of([word(name), write(), word(name)])),
                2 => when(word(name), [write(), shown(Op::Listed("rejoin").of([word(name)]))]),
                3 => when(self.wavering(), [write()]),
                4 => shown(Op::Binary("or").of([word(name), self.constant(&ty)])),
                _ => shown(Op::Binary("=").of([word(name), write()])),
            });
        }
        Some(())
    }

    /// Takes a method from two contexts, keeps it somewhere else, and calls it from there.
    fn bound_methods(&mut self, out: &mut Vec<Node>) -> Option<()> {
        let has_method =
            |ty: &Ty| matches!(ty, Ty::Context(shape) if matches!(shape.last(), Some((_, Ty::Function(_)))));
        let ty = self.favourites.iter().find(|ty| has_method(ty)).cloned();
        let ty = ty.unwrap_or_else(|| {
            Ty::Context(vec![("n", self.data_type()), (self.unique_name(), self.function_type())].into())
        });
        let Ty::Context(shape) = &ty else { return None };
        let (method, function) = shape.last()?;
        let first = self.expression(&ty);
        let first = self.bind(first, &ty, out)?;
        let second = self.derived(word(first), shape).hinted(&ty);
        let second = self.bind(second, &ty, out)?;
        let path = |holder| Op::Path.of([word(holder), Op::Key(method).leaf()]);
        let taken = |holder| Op::GetPath.of([path(holder)]).hinted(function);
        let (value, kept) = match self.below(5) {
            0 => (taken(second), function.clone()),
            1 => (
                Op::Listed("reduce").of([taken(first), self.expression(function), taken(second)]),
                function.block(),
            ),
            2 => (
                Op::Map(KEYS[..2].to_vec()).of([taken(first), taken(second)]),
                Ty::Map(function.clone().into()),
            ),
            3 => (Op::Make.of([word(second), Op::Body.of([Op::Set(method).of([taken(first)])])]), ty.clone()),
            _ => {
                out.push(Op::Put.of([taken(first), path(second)]).hinted(&Ty::Any));
                (word(second), ty.clone())
            }
        };
        let keeper = self.bind(value, &kept, out)?;
        out.extend(self.put().map(|put| put.hinted(&Ty::Any)));
        for (name, ty) in [(keeper, &kept), (first, &ty), (second, &ty)] {
            self.exercise(&[Op::Word(name)], ty, out);
        }
        Some(())
    }

    /// A word that holds a function or `none`.
    fn optional_callback(&mut self, out: &mut Vec<Node>) -> Option<()> {
        let ty = Ty::function(vec![Ty::Integer], self.data_type());
        let name = self.fresh_name(&ty)?;
        let call = Op::Call(Vec::new()).of([word(name), integer(2)]);
        let tested = when(Op::GetWord(name).leaf(), [shown(call.clone())]);
        let function = self.expression(&ty);
        if self.chance(50) {
            out.extend(self.chance(50).then(|| Op::Set(name).of([Literal::None.node()])));
            out.extend([
                Op::If(true).of([self.wavering(), Op::Body.of([Op::Set(name).of([function])])]),
                tested,
            ]);
        } else {
            let callbacks = Op::Listed("reduce").of([function, Literal::None.node(), self.expression(&ty)]);
            let kind =
                Op::Native("select").of([Op::Try.of([Op::Body.of([call])]), Literal::LitWord("kind").node()]);
            let body = if self.chance(50) { tested } else { shown(kind) };
            out.push(for_each(vec![name], Op::In.of([callbacks]), vec![body]));
        }
        Some(())
    }

    /// One word as functions of several arities and as data, in turn.
    fn rebinding(&mut self, out: &mut Vec<Node>) -> Option<()> {
        let name = self.fresh_name(&Ty::Lazy)?;
        for _ in 0..2 + self.below(2) {
            let ty = if self.chance(70) { self.function_type() } else { self.data_type() };
            out.push(Op::Set(name).of([self.simple(&ty)]));
            self.exercise(&[Op::Word(name)], &ty, out);
        }
        Some(())
    }

    fn mutual_recursion(&mut self, out: &mut Vec<Node>) -> Option<()> {
        let signature = Signature {
            parameters: vec![Ty::Integer, self.any_type()],
            refinements: Vec::new(),
            result: self.any_type(),
        };
        let ty = Ty::Function(signature.clone().into());
        let (first, second) = (self.fresh_name(&ty)?, self.later_name(&ty)?);
        let [above, below] = [second, first].map(|other| {
            self.function_with(&signature, None, |this, spec| this.recursion(other, &signature, spec))
        });
        out.push(Op::Ahead(second).of([Op::Set(first).of([above]), below]));
        for name in [first, second] {
            self.declare(Variable::fixed(name, &ty));
        }
        self.exercise(&[Op::Word(first)], &ty, out);
        Some(())
    }

    fn parsing(&mut self, out: &mut Vec<Node>) -> Option<()> {
        let result = self.parse(false);
        self.show_fields(result, &Ty::Parsed, out)
    }

    /// Tries something with operands that are often wrong, and looks at what came of it.
    fn failure(&mut self, out: &mut Vec<Node>) -> Option<()> {
        let ty = self.data_type();
        let mut risky =
            self.sealed(|this| if this.chance(70) { this.operation(&ty) } else { this.call(Some(&ty)) })?;
        let operands: Vec<usize> = (0..risky.kids.len())
            .filter(|&index| risky.kids[index].hint.as_ref().is_some_and(Ty::is_data))
            .collect();
        if let Some(index) =
            self.pick_any(&operands).filter(|_| matches!(risky.op, Op::Binary(_) | Op::Call(_)))
        {
            risky.kids[index] = self.sealed(|this| this.expression(&Ty::Any));
        }
        self.show_fields(Op::Try.of([Op::Body.of([risky.hinted(&ty)])]), &Ty::Outcome, out)
    }

    fn show_fields(&mut self, value: Node, ty: &Ty, out: &mut Vec<Node>) -> Option<()> {
        let name = self.fresh_name(ty)?;
        out.push(Op::Set(name).of([value]));
        self.declare(Variable::fixed(name, ty));
        for (field, part) in ty.fields().into_iter().filter(|(field, _)| *field != "data") {
            self.exercise(&[Op::Word(name), Op::Key(field)], &part, out);
        }
        Some(())
    }

    /// Reaches a context's field by a name held in a variable.
    fn computed_field(&mut self, out: &mut Vec<Node>) -> Option<()> {
        let holder =
            self.find(|variable| matches!(variable.believed, Ty::Context(_)) && variable.believed.is_data())?;
        let (field, ty) = self.pick_any(&holder.believed.fields())?;
        let key = self.pick(&[Literal::String(field), Literal::LitWord(field)]).node();
        let name = self.fresh_name(&Ty::Any)?;
        let path = || Op::Path.of([word(holder.name), Op::GetWord(name).leaf()]);
        out.extend([Op::Set(name).of([key]), shown(path())]);
        out.push(Op::Put.of([self.sealed(|this| this.expression(&ty)), path()]).hinted(&Ty::Any));
        self.exercise(&[Op::Word(holder.name), Op::Key(field)], &ty, out);
        Some(())
    }

    /// A constant that is declared on some paths only, and one that shadows it.
    fn constants(&mut self, out: &mut Vec<Node>) -> Option<()> {
        let ty = self.data_type();
        let name = self.fresh_name(&ty)?;
        let constant = |this: &mut Self| Op::Const(name).of([this.sealed(|this| this.expression(&ty))]);
        out.push(Op::If(true).of([self.wavering(), Op::Body.of([constant(self)])]));
        self.declare(Variable::fixed(name, &Ty::Maybe(ty.clone().into())));
        let inner = self.scoped(Vec::new(), |this| vec![constant(this), shown(word(name))]);
        out.extend([for_each(vec!["it"], Op::Range.of([integer(1), integer(2)]), inner), shown(word(name))]);
        Some(())
    }
}
