//! Grows a random program from a seed, a statement at a time.
//!
//! The productions only aim at a valid program. After each statement the evaluator runs the whole; an
//! expression that it blames is wrapped in `attempt` or replaced, and failing that the statement is
//! dropped. So what comes out terminates, and has one right output.

mod border;
mod build;
mod control;
mod corners;
mod crossings;
mod data;
mod dialects;
mod files;
mod functions;
mod interruptions;
mod library;
mod names;
mod objects;
mod places;
mod routes;
mod scenes;
mod sizes;
mod staging;
mod statements;
mod surprises;
mod triggers;

use crate::evaluate::{self, Checks, Refusal};
use crate::scopes;
use crate::tree::{Literal, Name, Node, Op, Step};
use crate::types::{Shape, Signature, Ty};
use names::{Scope, Surroundings};
use std::rc::Rc;

const REPAIRS: usize = 8;
/// How many levels a tree may go past its depth. A function or `try` needs a body at any depth, and
/// statements in that body may need more of them, without end.
const OVERDRAFT: usize = 4;

pub fn program(seed: u64) -> Node {
    let mut generator = Generator::new(seed);
    let mut modules = Vec::new();
    for name in ["one.ktg", "two.ktg"].into_iter().take(generator.below(12).saturating_sub(9)) {
        let length = 3 + generator.below(4);
        let mut file = generator.file(&modules, length, true);
        let bound = scopes::resolve(&file).expect("a file is valid at every step");
        let body = file.kids.split_off(modules.len());
        modules.push(generator.module(name, body, &bound));
    }
    let length = 6 + generator.below(12);
    generator.file(&modules, length, false)
}

struct Generator {
    state: u64,
    /// Decides which productions this program goes without. An optimisation often applies only when
    /// some feature is absent from the whole program.
    diet: u64,
    /// How much deeper the tree may grow.
    depth: usize,
    /// How far past that it has grown.
    overdrawn: usize,
    scopes: Vec<Scope>,
    around: Surroundings,
    /// The types that this program keeps coming back to, so that its parts fit together.
    favourites: Vec<Ty>,
    /// Names of things that hold functions, which are never reused.
    taken: Vec<Name>,
    checks: Checks,
    /// Each file that can be imported, and its type.
    modules: Vec<(Name, Ty)>,
    /// Whether the code being made runs while compiling, where the file's custom types do not exist.
    is_folded: bool,
    /// Whether the program may use Lua.
    crosses: bool,
    /// The places where the Lua library keeps values, and what each is meant for.
    slots: Vec<(Name, Ty)>,
    /// For each module, a word, the function that reads it and the function that assigns it.
    dials: Vec<[Name; 3]>,
    /// The files that list their exports.
    exporting: Vec<Name>,
}

/// A way to make a node, which may turn out not to apply here.
type Production<'p> = &'p dyn Fn(&mut Generator) -> Option<Node>;

impl Generator {
    fn new(seed: u64) -> Self {
        let mut generator = Generator {
            state: seed,
            diet: 0,
            depth: 0,
            overdrawn: 0,
            scopes: vec![Scope::default()],
            around: Surroundings::default(),
            favourites: vec![Ty::Integer, Ty::Integer, Ty::Integer.block()],
            taken: Vec::new(),
            checks: Checks::Guarded,
            modules: Vec::new(),
            is_folded: false,
            crosses: false,
            slots: Vec::new(),
            dials: Vec::new(),
            exporting: Vec::new(),
        };
        generator.diet = generator.next();
        if generator.chance(12) {
            generator.checks = Checks::All;
        }
        for _ in 0..2 + generator.below(7) {
            let ty = generator.new_type();
            generator.favourites.push(ty);
        }
        generator.crosses = generator.chance(80);
        for _ in 0..3 {
            let ty = generator.any_type();
            if ty.can_cross() {
                generator.slot(&ty);
            }
        }
        generator
    }

    /// The modules, followed by about so many statements.
    fn file(&mut self, modules: &[Node], length: usize, is_module: bool) -> Node {
        self.scopes = vec![Scope::default()];
        let mut program = Op::Body.of(modules);
        let sprawls_at = self.chance(4).then(|| length - 1);
        for index in 0..length + 4 {
            let scopes = self.scopes.clone();
            let mut longer = program.clone();
            let out = &mut longer.kids;
            self.depth = 2 + self.below(3);
            match index {
                _ if Some(index) == sprawls_at => self.sprawl(out),
                0 => self.preamble(is_module, out),
                1..4 => self.declaration(out),
                4.. if index <= length && index % 3 == 0 => drop(self.hazard(out)),
                4..7 if self.diet % 9 < 2 => drop(self.aliasing(out).and_then(|()| self.journey(out))),
                _ if index <= length => self.statement(out),
                _ => out.push(self.report().hinted(&Ty::Any)),
            }
            if self.repair(&mut longer) {
                program = longer;
            } else {
                self.scopes = scopes;
            }
        }
        program
    }

    fn repair(&mut self, program: &mut Node) -> bool {
        for _ in 0..REPAIRS {
            let Err(refusal) = evaluate::expected(program, self.checks) else { return true };
            if refusal == Refusal::Uncaught {
                // Several statements may be new, so look for the one that raises.
                let mut later = Vec::new();
                while evaluate::expected(program, self.checks).err() == Some(Refusal::Uncaught) {
                    later.extend(program.kids.pop());
                }
                let last = later.pop().expect("something raised");
                // Using a function whose assignment was skipped may read as `none` or raise.
                if matches!(last.op, Op::Set(_) | Op::Const(_))
                    && !last.kids[0].hint.as_ref().is_some_and(Ty::is_data)
                {
                    return false;
                }
                let outcome = Op::Try.of([Op::Body.of([last])]);
                let kind = Op::Native("select").of([outcome, Literal::LitWord("kind").node()]);
                program.kids.push(Op::Native("print").of([kind]).hinted(&Ty::Any));
                program.kids.extend(later.into_iter().rev());
                continue;
            }
            let Some(node) = program.find_mut(&mut |node| node.blamed.replace(false)) else { return false };
            let Some(ty) = node.hint.clone().filter(Ty::is_data) else { return false };
            let spare = self.constant(&ty).hinted(&ty);
            *node = if refusal == Refusal::Unguarded && self.chance(60) {
                let step = |step, node| Op::Step(step).of([Op::Body.of([node])]);
                Op::Attempt(0).of([step(Step::Source, node.clone()), step(Step::Fallback, spare)]).hinted(&ty)
            } else {
                spare
            };
        }
        false
    }

    fn expression(&mut self, ty: &Ty) -> Node {
        let node = if self.depth == 0 || self.chance(15) {
            self.variable(ty).filter(|_| self.chance(80))
        } else {
            self.deeper(|this| {
                this.one_of(&[
                    (4, &|this| this.variable(ty)),
                    (12, &|this| this.operation(ty)),
                    (5, &|this| this.access(ty)),
                    (7, &|this| this.call(Some(ty))),
                    (2, &|this| this.assignment(Some(ty))),
                    (7, &|this| this.control(ty)),
                    (3, &|this| this.library(ty)),
                    (2, &|this| this.expansion(ty)),
                    (3, &|this| this.foreign(ty)),
                ])
            })
        };
        node.unwrap_or_else(|| self.simple(ty)).hinted(ty)
    }

    fn expressions(&mut self, ty: &Ty, most: usize) -> Vec<Node> {
        (0..self.below(most + 1)).map(|_| self.expression(ty)).collect()
    }

    fn deeper<T>(&mut self, inside: impl FnOnce(&mut Self) -> T) -> T {
        let outer = (self.depth, self.overdrawn);
        self.overdrawn += usize::from(self.depth == 0);
        self.depth = self.depth.saturating_sub(1);
        let result = inside(self);
        (self.depth, self.overdrawn) = outer;
        result
    }

    /// Runs a production chosen by weight, and others if it does not apply.
    fn one_of(&mut self, productions: &[(usize, Production)]) -> Option<Node> {
        let menu =
            mix(self.diet ^ productions.iter().fold(0, |sum, (weight, _)| mix(sum + *weight as u64) >> 8));
        let weight =
            |index: usize| if mix(menu ^ index as u64).is_multiple_of(5) { 0 } else { productions[index].0 };
        let total: usize = (0..productions.len()).map(weight).sum();
        (0..if total == 0 { 0 } else { 4 }).find_map(|_| {
            let mut roll = self.below(total);
            let index = (0..productions.len()).find(|&index| {
                let is_hit = roll < weight(index);
                roll = roll.saturating_sub(weight(index));
                is_hit
            })?;
            productions[index].1(self)
        })
    }

    fn new_type(&mut self) -> Ty {
        match self.below(23) {
            20 => Ty::Set(Rc::new(self.pick(&[Ty::Integer, Ty::Integer, Ty::String, Ty::Pair]))),
            21 if self.chance(40) => Ty::Spelled(self.pick(&["date!", "time!", "tuple!"])),
            21 => Ty::Context(Rc::new(vec![("a", Ty::Integer), ("b", Ty::String)])),
            0..6 => self.pick(&[
                Ty::Number,
                Ty::Pair,
                Ty::Pair,
                Ty::String,
                Ty::String,
                Ty::Logic,
                Ty::Word,
                Ty::Money,
            ]),
            6..8 => Ty::Any,
            8 => Ty::Maybe(Rc::new(self.pick(&[Ty::Integer, Ty::String, Ty::Pair, Ty::Integer.block()]))),
            9..12 => self.part_type().block(),
            12 => Ty::Map(Rc::new(self.part_type())),
            13..17 => Ty::Context(Rc::new(self.shape())),
            17 => self.pick(&[Ty::Lazy, Ty::Outcome]),
            _ => self.function_type(),
        }
    }

    fn shape(&mut self) -> Shape {
        let names = self.distinct(1, 3);
        let mut shape: Shape = names.into_iter().map(|name| (name, self.data_type())).collect();
        if let part @ (Ty::Block(_) | Ty::Map(_) | Ty::Context(_)) = self.part_type()
            && !part.is_data()
        {
            shape.push((self.unique_name(), part));
        }
        for _ in 0..self.below(4).saturating_sub(1) {
            shape.push((self.unique_name(), self.function_type()));
        }
        shape
    }

    fn function_type(&mut self) -> Ty {
        let parameters = (0..self.below(3)).map(|_| self.any_type()).collect();
        let refinements = if self.chance(25) { self.refinements() } else { Vec::new() };
        Ty::Function(Rc::new(Signature { parameters, refinements, result: self.any_type() }))
    }

    /// A type for what a collection holds.
    fn part_type(&mut self) -> Ty {
        Some(self.any_type()).filter(|ty| *ty != Ty::Lazy).unwrap_or(Ty::Any)
    }

    fn any_type(&mut self) -> Ty {
        let index = self.below(self.favourites.len());
        self.favourites[index].clone()
    }

    fn data_type(&mut self) -> Ty {
        Some(self.any_type()).filter(Ty::is_data).unwrap_or(Ty::Integer)
    }

    fn next(&mut self) -> u64 {
        self.state = self.state.wrapping_add(0x9e37_79b9_7f4a_7c15);
        mix(self.state)
    }

    fn below(&mut self, limit: usize) -> usize {
        (self.next() % limit as u64) as usize
    }

    fn chance(&mut self, percent: usize) -> bool {
        self.below(100) < percent
    }

    fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())].clone()
    }

    fn pick_any<T: Clone>(&mut self, choices: &[T]) -> Option<T> {
        (!choices.is_empty()).then(|| self.pick(choices))
    }
}

/// SplitMix64's finaliser, written out so that a seed means the same program for good.
fn mix(bits: u64) -> u64 {
    let bits = (bits ^ (bits >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    bits ^ (bits >> 31)
}
