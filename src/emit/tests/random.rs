//! Seeded random programs, whose Lua must log what the reference translation logs.

use super::build::{Builder, set, stmt};
use super::{Limits, TARGETS, emit_within, reference, run, settings};
use crate::ir::{Binary, Expr, ExprKind, Label, Stmt, StmtKind, Storage, Unary};
use crate::platform::Target;
use crate::prelude::Piece;
use bumpalo::Bump;

/// Few, and chosen to clash with each other, with globals and with the emitter's own.
const NAMES: [&str; 14] =
    ["a", "a", "a_2", "b-c", "b_c", "end", "log", "same", "rt", "vars", "self", "done", "_", "table"];

#[test]
fn random_programs_keep_their_meaning() {
    let seeds = std::env::var("EMIT_SEEDS").map_or(150, |count| count.parse().unwrap());
    for seed in 0..seeds {
        let arena = Bump::new();
        let builder = Builder::new(&arena);
        let chunk = builder.chunk(&Generator::new(&builder, seed).program());
        let expected = run(&reference::chunk(chunk.body), Target::Lua54).unwrap();
        assert!(!expected.contains("error"), "seed {seed}: {expected}");
        for target in TARGETS {
            let roomy = Limits::of(target);
            let few_slots = Limits { locals: 24, upvalues: 7, ..roomy };
            let (held_registers, arguments, expression_weight) = (6, 2, 12);
            let short = Limits {
                held_registers,
                arguments,
                expression_weight,
                jump_weight: 120,
                function_weight: 200,
                ..roomy
            };
            for limits in [roomy, few_slots, short, Limits { locals: 24, upvalues: 9, ..short }] {
                let mut settings = settings(target);
                settings.exact_lines = seed % 4 == 0;
                let lua = emit_within(&chunk, &settings, &limits)
                    .unwrap_or_else(|error| panic!("{seed}: {error:?}"))
                    .lua;
                assert!(target != Target::Love2d || !lua.contains("goto"));
                if let Some(logged) = run(&lua, target) {
                    assert_eq!(logged, expected, "seed {seed} on {target:?}:\n{lua}");
                }
            }
        }
    }
}

#[test]
fn editing_one_function_leaves_the_others_alone() {
    let functions = |seeds: [u64; 3], target| {
        let arena = Bump::new();
        let b = Builder::new(&arena);
        let body = seeds.map(|seed| {
            let mut generator = Generator::new(&b, seed);
            (generator.shared, generator.later) = (vec![b.int(1)], b.global("later"));
            generator.file_is_closed = true;
            generator.homes = vec![Default::default(); 2];
            let statements: Vec<Stmt> = (0..8).flat_map(|_| generator.block(0)).collect();
            set(b.global("callback"), b.function(&[], &statements))
        });
        let lua = b.text(&body, target);
        lua.split("function callback").skip(1).map(str::to_owned).collect::<Vec<_>>()
    };
    for (seed, target) in (0..60).zip(TARGETS.into_iter().cycle()) {
        let before = functions([seed, seed + 100, seed + 200], target);
        let after = functions([seed, seed + 300, seed + 200], target);
        assert_ne!(before[1], after[1]);
        assert_eq!((&before[0], &before[2]), (&after[0], &after[2]), "seed {seed}");
    }
}

struct Generator<'b, 'a> {
    b: &'b Builder<'a>,
    state: u64,
    /// By depth: the variables that may be assigned, and all that may be read.
    homes: Vec<(Vec<Expr<'a>>, Vec<Expr<'a>>)>,
    /// Each with whether it is a loop.
    labels: Vec<(Label, bool)>,
    next_label: u32,
    shared: Vec<Expr<'a>>,
    /// Closures that run at the end, when their homes have long been left.
    later: Expr<'a>,
    fuel: u32,
    /// Whether the file's own variables are out of bounds.
    file_is_closed: bool,
}

impl<'b, 'a> Generator<'b, 'a> {
    fn new(b: &'b Builder<'a>, seed: u64) -> Self {
        let piece = b.shared("same", b.node(ExprKind::Runtime(Piece::SAME)));
        let one = b.shared("a", b.call(piece, &[b.int(1), b.int(2)]));
        let shared = vec![one, b.shared("a", b.int(-3)), b.shared("vars", b.binary(one, Binary::Add, one))];
        let state = seed.wrapping_mul(0x9e37_79b9_7f4a_7c15) | 1;
        Self {
            b,
            state,
            homes: Vec::new(),
            labels: Vec::new(),
            next_label: 0,
            shared,
            later: b.var("later", 0),
            fuel: 120,
            file_is_closed: false,
        }
    }

    fn below(&mut self, bound: usize) -> usize {
        self.state ^= self.state << 13;
        self.state ^= self.state >> 7;
        self.state ^= self.state << 17;
        (self.state >> 20) as usize % bound
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }

    fn program(&mut self) -> Vec<Stmt<'a>> {
        let b = self.b;
        self.homes.push(Default::default());
        let mut body = vec![set(self.later, b.list(&[]))];
        while self.fuel > 0 {
            body.extend(self.block(0));
        }
        let (index, closure) = (b.var("i", 1), b.var("f", 1));
        let call = b.log(&[b.node(ExprKind::First(b.call(closure, &[b.int(5)])))]);
        let closures = b.list(&[b.call(b.global("same"), &[self.later])]);
        body.push(b.each(Label(0), &[index, closure], b.index(closures, b.int(1)), &[call]));
        body
    }

    fn depth(&mut self) -> usize {
        self.below(self.homes.len()).max(usize::from(self.file_is_closed))
    }

    fn fresh(&mut self, role: Storage, depth: usize) -> Expr<'a> {
        let name = self.pick(&NAMES);
        self.b.local(name, role, depth as u32)
    }

    fn target(&mut self) -> Expr<'a> {
        let depth = self.depth().max(self.depth());
        if self.homes[depth].0.is_empty() || self.below(2) == 0 {
            let role = self.pick(&[Storage::Variable, Storage::Temporary]);
            let new = self.fresh(role, depth);
            self.homes[depth].0.push(new);
            self.homes[depth].1.push(new);
            return new;
        }
        self.pick(&self.homes[depth].0.clone())
    }

    fn read(&mut self) -> Expr<'a> {
        let depth = self.depth();
        let known = self.homes[depth].1.clone();
        let recent = self.pick(&[2, 1000]);
        if known.is_empty() || self.below(12) == 0 {
            return self.target();
        }
        self.pick(&known[known.len().saturating_sub(recent)..])
    }

    /// Always a small integer.
    fn number(&mut self, depth: u32) -> Expr<'a> {
        let b = self.b;
        match self.below(if depth == 0 { 5 } else { 12 }) {
            0 => b.int(self.below(9) as i64 - 3),
            1 => self.pick(&self.shared.clone()),
            2..=4 => b.binary(self.read(), Binary::Or, b.int(1)),
            5 => b.binary(b.unary(Unary::Negate, self.number(depth - 1)), Binary::Modulo, b.int(7)),
            6 => b.node(ExprKind::First(
                b.call(b.global("same"), &[self.number(depth - 1), b.int(0), b.int(0)]),
            )),
            7 => {
                let items: Vec<Expr> = (0..4).map(|_| self.number(depth - 1)).collect();
                b.index(b.list(&items), b.int(self.below(4) as i64 + 1))
            }
            8 => {
                let entries = ["x", "end", "y z"].map(|key| (b.string(key), self.number(depth - 1)));
                b.index(b.node(ExprKind::Table(b.slice(&entries))), self.pick(&entries).0)
            }
            _ => {
                let operator =
                    self.pick(&[Binary::Add, Binary::Subtract, Binary::Multiply, Binary::And, Binary::Or]);
                let whole = b.binary(self.number(depth - 1), operator, self.number(depth - 1));
                b.binary(whole, Binary::Modulo, b.int(11))
            }
        }
    }

    fn test(&mut self) -> Expr<'a> {
        let operator = self.pick(&[Binary::Less, Binary::Equal, Binary::NotEqual, Binary::AtLeast]);
        let test = self.b.binary(self.number(1), operator, self.number(0));
        match self.below(12) {
            0 => self.b.node(ExprKind::Bool(self.below(2) == 0)),
            1..=3 => self.b.unary(Unary::Not, test),
            _ => test,
        }
    }

    fn block(&mut self, nesting: u32) -> Vec<Stmt<'a>> {
        let mut block = Vec::new();
        for _ in 0..self.below(6) {
            self.fuel = self.fuel.saturating_sub(1);
            self.statement(nesting, &mut block);
        }
        block
    }

    fn in_home(&mut self, bound: &[Expr<'a>], label: Option<Label>, nesting: u32) -> Vec<Stmt<'a>> {
        self.homes.push((if label.is_none() { bound.to_vec() } else { Vec::new() }, bound.to_vec()));
        let outer = self.labels.clone();
        match label {
            Some(label) => self.labels.push((label, true)),
            None => self.labels.clear(),
        }
        let body = self.block(nesting + 1);
        self.labels = outer;
        self.homes.pop();
        body
    }

    fn jump(&mut self) -> Vec<Stmt<'a>> {
        if self.labels.is_empty() || self.below(8) == 0 {
            let may_return = self.homes.len() > 1 && self.labels.is_empty() || self.below(20) == 0;
            return may_return.then(|| self.b.give(&[self.number(1)])).into_iter().collect();
        }
        let (label, is_loop) = self.pick(&self.labels.clone());
        vec![stmt(if is_loop && self.below(2) == 0 {
            StmtKind::Continue(label)
        } else {
            StmtKind::Break(label)
        })]
    }

    fn statement(&mut self, nesting: u32, out: &mut Vec<Stmt<'a>>) {
        let (b, depth) = (self.b, self.homes.len());
        self.next_label += 1;
        let label = Label(self.next_label);
        let is_simple = self.fuel == 0 || nesting > 4;
        let next = match self.below(if is_simple {
            9
        } else if depth > 3 {
            15
        } else {
            20
        }) {
            0..=2 => {
                let value = self.number(2);
                set(self.target(), value)
            }
            3 | 4 => b.log(&[self.read(), self.number(2), self.read()]),
            5 => {
                let (values, first) =
                    (b.call(b.global("same"), &[self.number(1), self.number(1)]), self.target());
                let second = self.fresh(Storage::Variable, depth - 1);
                self.homes[depth - 1].1.push(second);
                stmt(StmtKind::AssignAll(b.slice(&[first, second]), b.slice(&[values])))
            }
            6 => {
                let constant = self.fresh(Storage::Constant, depth - 1);
                let value = self.number(1);
                self.homes[depth - 1].1.push(constant);
                set(constant, value)
            }
            7 => {
                let (operator, logged) = (self.pick(&[Binary::And, Binary::Or]), self.number(0));
                stmt(StmtKind::Evaluate(b.binary(self.test(), operator, b.call(b.global("log"), &[logged]))))
            }
            8 | 9 => b.when(self.test(), &self.jump(), &[]),
            10..=12 => {
                let test = self.test();
                let mut branches = [self.block(nesting + 1), self.block(nesting + 1)];
                if self.below(2) == 0 {
                    let (which, dead) =
                        (self.below(2), self.pick(&[None, None, Some("_G.log('raw') -- note")]));
                    branches[which].extend(self.jump().into_iter().chain(dead.map(|text| b.raw(text, &[]))));
                }
                let has_else = self.below(3) > 0;
                b.when(test, &branches[0], if has_else { &branches[1] } else { &[] })
            }
            13 | 14 => {
                self.labels.push((label, false));
                let body = self.block(nesting + 1);
                self.labels.pop();
                stmt(StmtKind::Labelled(label, b.slice(&body)))
            }
            15 | 16 => {
                let counter = self.fresh(Storage::Variable, depth);
                b.count(label, counter, 3, &self.in_home(&[counter], Some(label), nesting))
            }
            17 => {
                let passes = self.fresh(Storage::Variable, depth - 1);
                let so_far = b.binary(passes, Binary::Or, b.int(0));
                let mut body = vec![set(passes, b.binary(so_far, Binary::Add, b.int(1)))];
                body.extend(self.in_home(&[], Some(label), nesting));
                stmt(StmtKind::While(label, b.binary(so_far, Binary::Less, b.int(2)), b.slice(&body)))
            }
            _ => return self.closure(nesting, out),
        };
        out.push(next);
    }

    fn closure(&mut self, nesting: u32, out: &mut Vec<Stmt<'a>>) {
        let (b, depth) = (self.b, self.homes.len());
        let parameters: Vec<Expr> =
            (0..self.below(4)).map(|_| self.fresh(Storage::Variable, depth)).collect();
        let name = self.fresh(Storage::Variable, depth - 1);
        out.push(set(name, b.function(&parameters, &self.in_home(&parameters, None, nesting))));
        out.push(b.log(&[b.node(ExprKind::First(b.call(name, &[b.int(2), b.int(3), b.int(4)])))]));
        let end = b.binary(b.unary(Unary::Length, self.later), Binary::Add, b.int(1));
        out.push(set(b.index(self.later, end), name));
    }
}
