//! Compiles random programs and compares what they print with what an independent evaluator expects.
//!
//! `KINTSUGI_PROGRAMS` sets how many to try and `KINTSUGI_SEED` the first seed. A failure is shrunk and
//! shown in the format of `tests/cases`.

mod evaluate;
mod generate;
mod luas;
mod scopes;
mod shrink;
mod text;
mod tree;
mod types;

use kintsugi::Target;
use proptest::test_runner::{Config, TestCaseError, TestError, TestRunner};
use std::collections::BTreeSet;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;
use tree::{Node, Op};

const BATCH: usize = 100;
const MOST_REPORTS: usize = 6;
const PATIENCE: Duration = Duration::from_secs(10);

#[test]
fn programs_print_what_is_expected_on_lua54() {
    compare(Target::Lua54);
}

#[test]
#[ignore = "needs luajit"]
fn programs_print_what_is_expected_on_luajit() {
    compare(Target::LuaJit);
}

/// A generator that drops most of what it tries would pass the comparison and prove nothing.
#[test]
fn programs_use_every_construct_and_print_plenty() {
    let (mut constructs, mut lines) = (BTreeSet::new(), 0);
    for program in (0..300).map(generate::program) {
        lines += expected(&program, Target::Lua54).lines().count();
        program.visit(&mut |node| {
            constructs.insert(format!("{:?}", node.op).split('(').next().map(String::from));
        });
    }
    assert_eq!(constructs.len(), Op::KINDS, "{constructs:?}");
    assert!(lines > 300 * 10, "only {lines} lines");
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Symptom {
    Panicked,
    Refused,
    WrongOutput,
}

struct Mismatch {
    symptom: Symptom,
    detail: String,
}

fn compare(target: Target) {
    let setting = |name, default| std::env::var(name).map_or(default, |text| text.parse().expect("a number"));
    let first = setting("KINTSUGI_SEED", 0);
    let seeds: Vec<u64> = (first..first + setting("KINTSUGI_PROGRAMS", 300)).collect();
    let mut reports = 0;
    for batch in seeds.chunks(BATCH) {
        let programs: Vec<Node> = batch.iter().copied().map(generate::program).collect();
        let [default, release] = [false, true].map(|release| check(&programs, target, release));
        for (index, results) in default.into_iter().zip(release).enumerate() {
            let ((Some(mismatch), _, release) | (None, Some(mismatch), release)) =
                (results.0.as_ref(), results.1.as_ref(), results.0.is_none())
            else {
                continue;
            };
            println!("; seed {}, {}, release: {release}", batch[index], target.name());
            if mismatch.symptom == Symptom::Refused {
                println!("; at first: {}", mismatch.detail.trim_end().replace('\n', "\n; "));
            }
            println!("{}", shrunk(&programs[index], target, release, mismatch.symptom));
            reports += 1;
            assert!(reports < MOST_REPORTS, "stopped at seed {}", batch[index]);
        }
    }
    assert_eq!(reports, 0, "some programs were compiled wrongly");
}

fn check(programs: &[Node], target: Target, release: bool) -> Vec<Option<Mismatch>> {
    let prepare = |program: &Node| {
        let expected = expected(program, target);
        compile(text::program(program), target, release).map(|lua| (lua, expected))
    };
    let compiled: Vec<_> = programs.iter().map(prepare).collect();
    let sources: Vec<&str> =
        compiled.iter().map(|result| result.as_ref().map_or("", |(lua, _)| lua)).collect();
    let outputs = if target == Target::LuaJit { luas::luajit(&sources) } else { luas::lua54(&sources) };
    let judge = |(compiled, detail): (Result<(String, String), Mismatch>, String)| match compiled {
        Ok((_, expected)) => {
            (detail != expected).then_some(Mismatch { symptom: Symptom::WrongOutput, detail })
        }
        Err(mismatch) => Some(mismatch),
    };
    compiled.into_iter().zip(outputs).map(judge).collect()
}

/// Compiles on another thread, so that a compiler that never finishes still shows the program.
fn compile(source: String, target: Target, release: bool) -> Result<String, Mismatch> {
    let (sender, receiver) = mpsc::channel();
    let text = source.clone();
    std::thread::spawn(move || sender.send(kintsugi::compile_source(&text, target, release)));
    match receiver.recv_timeout(PATIENCE) {
        Ok(result) => result.map_err(|detail| Mismatch { symptom: Symptom::Refused, detail }),
        Err(RecvTimeoutError::Disconnected) => {
            Err(Mismatch { symptom: Symptom::Panicked, detail: String::new() })
        }
        Err(RecvTimeoutError::Timeout) => panic!("the compiler does not finish this:\n{source}"),
    }
}

fn expected(program: &Node, target: Target) -> String {
    let expected = evaluate::expected(program).expect("the generator and the shrinker keep programs valid");
    if target == Target::LuaJit { expected.with_doubles } else { expected.with_integers }
}

/// The smallest program found with the same symptom, what it should print, and what happened.
fn shrunk(program: &Node, target: Target, release: bool, symptom: Symptom) -> String {
    let mut runner =
        TestRunner::new(Config { max_shrink_iters: 3000, failure_persistence: None, ..Config::default() });
    let result = runner.run_one(shrink::Shrinker::new(program.clone()), |trial| {
        match check(&[trial], target, release).remove(0) {
            Some(mismatch) if mismatch.symptom == symptom => Err(TestCaseError::fail(mismatch.detail)),
            _ => Ok(()),
        }
    });
    let Err(TestError::Fail(detail, smallest)) = result else { return "; it fails only in its batch".into() };
    let marked =
        |mark: &str, text: &str| text.lines().map(|line| format!("{mark} {line}\n")).collect::<String>();
    let wanted = marked(";=>", &expected(&smallest, target));
    format!("{}{wanted}; {symptom:?}:\n{}", text::program(&smallest), marked(";  ", detail.message()))
}
