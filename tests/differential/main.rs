//! Compiles random programs and compares what they print with what an independent evaluator expects.
//!
//! `KINTSUGI_PROGRAMS` sets how many to try and `KINTSUGI_SEED` the first seed. A failure is shrunk and
//! shown in the format of `tests/cases`.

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

use compare::Tally;
use kintsugi::Target;
use rayon::prelude::*;
use std::collections::BTreeSet;
use tree::Op;

const QUICK_RUN: u64 = 300;
const BATCH: usize = 50;
/// A long run says how far it has come after this many programs.
const STRETCH: usize = 2000;

#[test]
fn programs_print_what_is_expected_on_lua54() {
    run(&[Target::Lua54]);
}

#[test]
#[ignore = "needs luajit"]
fn programs_print_what_is_expected_on_both_luas() {
    run(&[Target::Lua54, Target::LuaJit]);
}

/// A generator that drops most of what it tries would pass the comparison and prove nothing.
#[test]
fn programs_use_every_construct_and_print_plenty() {
    let (mut constructs, mut lines) = (BTreeSet::new(), 0);
    for program in (0..QUICK_RUN).map(generate::program) {
        lines += compare::expected(&program).with_integers.lines().count();
        program.visit(&mut |node| {
            constructs.insert(format!("{:?}", node.op).split('(').next().map(String::from));
        });
    }
    assert_eq!(constructs.len(), Op::KINDS, "{constructs:?}");
    assert!(lines as u64 > QUICK_RUN * 10, "only {lines} lines");
}

fn run(targets: &[Target]) {
    let setting = |name, default| std::env::var(name).map_or(default, |text| text.parse().expect("a number"));
    let first = setting("KINTSUGI_SEED", 0);
    let seeds: Vec<u64> = (first..first + setting("KINTSUGI_PROGRAMS", QUICK_RUN)).collect();
    let mut tally = Tally::default();
    for stretch in seeds.chunks(STRETCH) {
        tally = stretch
            .par_chunks(BATCH)
            .map(|batch| compare::batch(batch, targets))
            .reduce(Tally::default, Tally::plus)
            .plus(tally);
        let Tally { programs, runs, failures } = tally;
        println!("; {programs} programs compared from seed {first}, in {runs} runs: {failures} failed");
    }
    assert_eq!(tally.failures, 0, "some programs were compiled wrongly");
}
