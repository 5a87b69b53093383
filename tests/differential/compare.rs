//! Runs programs in each way, and reports those that do not print what they should.

use crate::compiler::{self, Mismatch, Symptom, Way};
use crate::evaluate::{self, Checks, Expected};
use crate::text::Files;
use crate::tree::Node;
use crate::{generate, luas, shrink, text};
use kintsugi::Target;
use proptest::test_runner::{Config, TestCaseError, TestError, TestRunner};

#[derive(Clone, Copy, Default)]
pub struct Tally {
    pub programs: usize,
    /// Each is one program, built and run in one way.
    pub runs: usize,
    pub failures: usize,
}

impl Tally {
    pub fn plus(self, other: Tally) -> Tally {
        Tally {
            programs: self.programs + other.programs,
            runs: self.runs + other.runs,
            failures: self.failures + other.failures,
        }
    }
}

/// A program that fails is reported once, in the first way that shows it.
pub fn batch(seeds: &[u64], targets: &[Target]) -> Tally {
    let mut tally = Tally { programs: seeds.len(), ..Tally::default() };
    let mut cases: Vec<Case> = seeds.iter().map(|&seed| Case::new(seed, generate::program(seed))).collect();
    for way in targets.iter().flat_map(|&target| [false, true].map(|release| Way { target, release })) {
        let due: Vec<&Case> =
            cases.iter().filter(|case| !(way.release && case.expected.needs_checks)).collect();
        tally.runs += due.len();
        let mut failed = Vec::new();
        for (case, mismatch) in due.iter().zip(check(&due, way)) {
            let Some(mismatch) = mismatch else { continue };
            let Way { target, release } = way;
            let report = report(case, way, &mismatch);
            println!("; seed {}, {}, release: {release}\n{report}", case.seed, target.name());
            failed.push(case.seed);
        }
        tally.failures += failed.len();
        cases.retain(|case| !failed.contains(&case.seed));
    }
    tally
}

pub fn expected(program: &Node) -> Expected {
    evaluate::expected(program, Checks::All).expect("the generator and the shrinker keep programs valid")
}

struct Case {
    seed: u64,
    program: Node,
    expected: Expected,
    files: Files,
}

impl Case {
    fn new(seed: u64, program: Node) -> Case {
        // How a call is written depends on whether the evaluator made it.
        let expected = expected(&program);
        Case { seed, files: text::program(&program), program, expected }
    }

    fn output(&self, way: Way) -> &str {
        if way.target == Target::LuaJit { &self.expected.with_doubles } else { &self.expected.with_integers }
    }
}

fn check(cases: &[&Case], way: Way) -> Vec<Option<Mismatch>> {
    let compiled: Vec<_> = cases.iter().map(|case| compiler::compile(&case.files, way)).collect();
    let chunks: Vec<&str> = compiled.iter().map(|result| result.as_deref().unwrap_or("")).collect();
    let outputs = if way.target == Target::LuaJit { luas::luajit(&chunks) } else { luas::lua54(&chunks) };
    let judge = |((case, compiled), detail): ((&&Case, Result<String, Mismatch>), String)| {
        let is_wrong = detail != case.output(way);
        compiled.err().or(is_wrong.then_some(Mismatch { symptom: Symptom::WrongOutput, detail }))
    };
    cases.iter().zip(compiled).zip(outputs).map(judge).collect()
}

/// The smallest program found with the same symptom, what it should print, and what happened.
fn report(case: &Case, way: Way, first: &Mismatch) -> String {
    let marked =
        |mark: &str, text: &str| text.lines().map(|line| format!("{mark} {line}\n")).collect::<String>();
    let show = |case: &Case, detail: &str| {
        let wanted = marked(";=>", case.output(way));
        format!("{}{wanted}; {:?}:\n{}", case.files, first.symptom, marked(";  ", detail))
    };
    if first.symptom == Symptom::Hung {
        return show(case, "");
    }
    let mut runner =
        TestRunner::new(Config { max_shrink_iters: 3000, failure_persistence: None, ..Config::default() });
    let checks = if way.release { Checks::Guarded } else { Checks::All };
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
