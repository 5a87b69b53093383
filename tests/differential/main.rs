//! Compiles random programs and compares what they print with what an independent evaluator expects.
//!
//! `docs/testing.md` lists the settings. A failure is shrunk and shown in the format of `tests/cases`.

mod compare;
mod compiler;
mod evaluate;
mod generate;
mod luas;
mod scopes;
mod shrink;
mod text;
mod tree;
mod types;

use compare::{Plan, Tally, is_turn_of};
use compiler::{Build, Way};
use kintsugi::Target;
use rayon::prelude::*;
use std::collections::BTreeSet;
use tree::Op;

const QUICK_RUN: u64 = 300;
const BATCH: usize = 50;
/// A long run says how far it has come after this many programs.
const STRETCH: usize = 2000;

/// Each program is built by default for Lua 5.4, and with `--release` for one Lua, and some in the other ways.
/// LuaJIT takes part if it is installed.
#[test]
fn quick_run() {
    let targets = [Target::Lua54, Target::LuaJit];
    run(&targets[..if luas::has_luajit() { 2 } else { 1 }], |seed, way| match way.build {
        Build::Default => way.target == Target::Lua54 || seed.is_multiple_of(4),
        Build::Release => is_turn_of(way.target, seed),
        Build::Reference => seed % 4 == 1 && is_turn_of(way.target, seed / 4),
        Build::Split => is_split(seed, way),
    });
}

/// Each program is built in the default, release and reference builds for both Luas.
#[test]
#[ignore = "needs luajit"]
fn full_run() {
    run(&[Target::Lua54, Target::LuaJit], |seed, way| way.build != Build::Split || is_split(seed, way));
}

/// Splitting a program with no modules only moves the prelude, so a few of those are enough.
fn is_split(seed: u64, way: Way) -> bool {
    seed % 8 == 2 && is_turn_of(way.target, seed / 8)
}

/// A generator that drops most of what it tries would pass the comparison and prove nothing.
#[test]
fn programs_use_every_construct_and_print_plenty() {
    let (mut constructs, mut lines, mut crossing) = (BTreeSet::new(), 0, 0);
    for program in (0..QUICK_RUN).map(generate::program) {
        let expected = compare::expected(&program);
        lines += expected.with_integers.lines().count();
        crossing += u64::from(expected.crosses);
        program.visit(&mut |node| {
            constructs.insert(format!("{:?}", node.op).split('(').next().map(String::from));
        });
    }
    assert_eq!(constructs.len(), Op::KINDS, "{constructs:?}");
    assert!(lines as u64 > QUICK_RUN * 10, "only {lines} lines");
    assert!((65..85).contains(&(crossing * 100 / QUICK_RUN)), "{crossing} programs cross into Lua");
}

fn run(targets: &[Target], is_due: fn(u64, Way) -> bool) {
    let setting = |name, default| std::env::var(name).map_or(default, |text| text.parse().expect("a number"));
    let first = setting("KINTSUGI_SEED", 0);
    let seeds: Vec<u64> = (first..first + setting("KINTSUGI_PROGRAMS", QUICK_RUN)).collect();
    let builds = [Build::Default, Build::Release, Build::Reference, Build::Split];
    let ways = builds.iter().flat_map(|&build| targets.iter().map(move |&target| Way { target, build }));
    let plan = Plan { ways: ways.collect(), is_due, shrinks: setting("KINTSUGI_SHRINK", 3).into() };
    let mut tally = Tally::default();
    for stretch in seeds.chunks(STRETCH) {
        tally = stretch
            .par_chunks(BATCH)
            .map(|batch| compare::batch(batch, &plan))
            .reduce(Tally::default, Tally::plus)
            .plus(tally);
        let Tally { programs, crossing, runs, failures } = tally;
        let share = crossing * 100 / programs;
        println!(
            "; {programs} programs from seed {first}, of which {crossing} ({share}%) cross into Lua, \
             in {runs} runs: {failures} failed"
        );
    }
    assert_eq!(tally.failures, 0, "some programs were compiled wrongly");
}
