//! Runs programs in each way, and reports those that do not print what they should.

use crate::compiler::{Build, Mismatch, Project, Symptom, Way};
use crate::evaluate::{self, Checks, Expected};
use crate::tree::Node;
use crate::{generate, luas, shrink, text};
use kintsugi::Target;
use proptest::test_runner::{Config, TestCaseError, TestError, TestRunner};
use std::sync::atomic::{AtomicU64, Ordering};

/// What a run is to do.
pub struct Plan {
    pub ways: Vec<Way>,
    /// Whether the program with this seed is built in this way. One with modules is always split, for one Lua.
    pub is_due: fn(u64, Way) -> bool,
    /// How many more failures to shrink. Shrinking one takes as long as running hundreds of programs.
    pub shrinks: AtomicU64,
}

#[derive(Clone, Copy, Default)]
pub struct Tally {
    pub programs: usize,
    /// The programs that ran Lua other than the compiler's own.
    pub crossing: usize,
    /// Each is one program, built and run in one way.
    pub runs: usize,
    pub failures: usize,
}

impl Tally {
    pub fn plus(self, other: Tally) -> Tally {
        Tally {
            programs: self.programs + other.programs,
            crossing: self.crossing + other.crossing,
            runs: self.runs + other.runs,
            failures: self.failures + other.failures,
        }
    }
}

/// A program that fails is reported once, in the first way that shows it.
pub fn batch(seeds: &[u64], plan: &Plan) -> Tally {
    let mut cases: Vec<Case> = seeds.iter().map(|&seed| Case::new(seed, generate::program(seed))).collect();
    let crossing = cases.iter().filter(|case| case.expected.crosses).count();
    let mut tally = Tally { programs: seeds.len(), crossing, ..Tally::default() };
    for &way in &plan.ways {
        let is_due = |case: &&Case| match way.build {
            Build::Release if case.expected.needs_checks => false,
            Build::Split if case.project.has_modules() => is_turn_of(way.target, case.seed),
            _ => (plan.is_due)(case.seed, way),
        };
        let due: Vec<&Case> = cases.iter().filter(is_due).collect();
        tally.runs += due.len();
        let mut failed = Vec::new();
        for (case, mismatch) in due.iter().zip(check(&due, way)) {
            let Some(mismatch) = mismatch else { continue };
            let turn =
                plan.shrinks.fetch_update(Ordering::Relaxed, Ordering::Relaxed, |left| left.checked_sub(1));
            let report = if turn.is_ok() { report(case, way, &mismatch) } else { String::new() };
            print!("; seed {}, {way}: {}\n{report}", case.seed, summary(case, way, &mismatch));
            failed.push(case.seed);
        }
        tally.failures += failed.len();
        cases.retain(|case| !failed.contains(&case.seed));
    }
    tally
}

/// Lets the two Luas take turns.
pub fn is_turn_of(target: Target, turn: u64) -> bool {
    turn.is_multiple_of(2) == (target == Target::Lua54)
}

pub fn expected(program: &Node) -> Expected {
    evaluate::expected(program, Checks::All).expect("the generator and the shrinker keep programs valid")
}

struct Case {
    seed: u64,
    program: Node,
    expected: Expected,
    project: Project,
}

impl Case {
    fn new(seed: u64, program: Node) -> Case {
        // How a call is written depends on whether the evaluator made it.
        let expected = expected(&program);
        Case { seed, project: Project::new(text::program(&program)), program, expected }
    }

    fn output(&self, way: Way) -> &str {
        if way.target == Target::LuaJit { &self.expected.with_doubles } else { &self.expected.with_integers }
    }
}

fn check(cases: &[&Case], way: Way) -> Vec<Option<Mismatch>> {
    let (mut chunks, mut refusals) = (Vec::new(), Vec::new());
    for case in cases {
        let built = case.project.build(way);
        chunks.push(built.iter().flatten().flat_map(|(name, text)| [name, "\x01", text, "\x01"]).collect());
        refusals.push(built.err());
    }
    let outputs = if way.target == Target::LuaJit { luas::luajit(&chunks) } else { luas::lua54(&chunks) };
    let judge = |((case, refusal), detail): ((&&Case, Option<Mismatch>), String)| {
        let is_wrong = detail != case.output(way);
        refusal.or(is_wrong.then_some(Mismatch { symptom: Symptom::WrongOutput, detail }))
    };
    cases.iter().zip(refusals).zip(outputs).map(judge).collect()
}

/// One line about a failure: the first wrong line of output, or the start of the compiler's message.
fn summary(case: &Case, way: Way, mismatch: &Mismatch) -> String {
    let mut lines = mismatch.detail.lines();
    if mismatch.symptom != Symptom::WrongOutput {
        return format!("{:?} {}", mismatch.symptom, lines.next().unwrap_or_default());
    }
    let mut pairs = lines.chain(["the end"]).zip(case.output(way).lines().chain(["the end"]));
    let (found, wanted) = pairs.find(|(found, wanted)| found != wanted).unwrap_or_default();
    format!("printed {found:.120} for {wanted:.120}")
}

/// The smallest program found with the same symptom, what it should print, and what happened.
fn report(case: &Case, way: Way, first: &Mismatch) -> String {
    let marked =
        |mark: &str, text: &str| text.lines().map(|line| format!("{mark} {line}\n")).collect::<String>();
    let show = |case: &Case, detail: &str| {
        let wanted = marked(";=>", case.output(way));
        format!("{}{wanted}; {:?}:\n{}\n", case.project.files, first.symptom, marked(";  ", detail))
    };
    if first.symptom == Symptom::Hung {
        return show(case, "");
    }
    let mut runner =
        TestRunner::new(Config { max_shrink_iters: 3000, failure_persistence: None, ..Config::default() });
    let checks = if way.build == Build::Release { Checks::Guarded } else { Checks::All };
    let result = runner.run_one(shrink::Shrinker::new(case.program.clone(), checks), |trial| {
        match check(&[&Case::new(case.seed, trial)], way).remove(0) {
            Some(mismatch) if mismatch.is_like(first) => Err(TestCaseError::fail(mismatch.detail)),
            _ => Ok(()),
        }
    });
    match result {
        Err(TestError::Fail(detail, smallest)) => show(&Case::new(case.seed, smallest), detail.message()),
        _ => format!("; it fails only in its batch\n{}", show(case, &first.detail)),
    }
}
