//! The limits of docs/limits.md: large input works, and input past a limit is refused by name.
//!
//! Every command runs under a cap of 1 GB on its data. Work that grew with the square of these sizes
//! would outlast the harness's patience.
#![cfg(unix)]

use crate::support::{KINTSUGI, Project, Ran};

fn capped(project: &Project, program: &str, arguments: &str) -> Ran {
    project.execute("sh", &["-c", &format!("ulimit -d 1048576; exec \"$0\" {arguments}"), program])
}

fn run(source: &str) -> Ran {
    capped(&Project::with(&[("a.ktg", source)]), KINTSUGI, "run a.ktg")
}

fn nested(open: &str, inside: &str, close: &str, depth: usize) -> String {
    format!("{}{inside}{}", open.repeat(depth), close.repeat(depth))
}

/// Programs near no limit but far above ordinary sizes, and what they print.
fn large_programs() -> [(String, &'static str); 6] {
    let row = format!("[{}]\n", "0 1 2 3 4 5 6 7 8 9 ".repeat(100));
    [
        (format!("f: function [n] [n{}]\nprint f 2", " + n".repeat(20_000)), "40002\n"),
        (format!("print length \"{}\"", "0123456789".repeat(1_000_000)), "10000000\n"),
        (format!("level: [{}]\nprint reduce [length level last last level]", row.repeat(1000)), "[1000 9]\n"),
        (format!("level: [{}]\nprint length level", "1 2 ".repeat(500_000)), "1000000\n"),
        (format!("f: function [n] [n + 1]\nprint {}0", "f ".repeat(5000)), "5000\n"),
        (format!("x: 1\nprint {}", nested("if x > 0 [", "x", "]", 256)), "1\n"),
    ]
}

#[test]
fn large_programs_run() {
    for (source, output) in large_programs() {
        run(&source).prints(output);
    }
}

#[test]
#[ignore = "needs luajit"]
fn large_programs_run_on_luajit() {
    for (source, output) in large_programs() {
        let project = Project::with(&[("a.ktg", &format!("Kintsugi []\n{source}"))]);
        capped(&project, KINTSUGI, "build a.ktg --target luajit").exits(0);
        capped(&project, "luajit", "a.lua").prints(output);
    }
}

#[test]
fn a_file_over_64_mb_is_refused() {
    run(&" ".repeat((64 << 20) + 1)).exits(1).says("64 MB");
}

#[test]
fn source_nests_256_deep() {
    run(&format!("print {}", nested("(", "1", ")", 256))).prints("1\n");
    for depth in [257, 1_000_000] {
        run(&nested("[", "", "]", depth)).exits(1).says("256");
    }
}

#[test]
fn functions_nested_past_what_lua_loads_are_refused() {
    run(&format!("x: 1\nprint {}", nested("does [", "x", "]", 256))).exits(1).says("nested more deeply");
}

#[test]
fn data_nests_256_deep() {
    let program = "r: try [load %data] j: try [std/json/decode read %data] print reduce [r/kind j/kind]";
    for (depth, kinds) in [(256, "[none none]\n"), (257, "['load 'parse]\n"), (1_000_000, "['load 'parse]\n")]
    {
        let project = Project::with(&[("a.ktg", program), ("data", &nested("[", "", "]", depth))]);
        capped(&project, KINTSUGI, "run a.ktg").prints(kinds);
    }
}

#[test]
fn ten_thousand_mistakes_make_a_short_report() {
    for line in ["print 12abc\n", "print missing\n", "]\n"] {
        let ran = run(&line.repeat(10_000)).exits(1);
        assert!((5..600).contains(&ran.stderr.lines().count()), "{}", ran.stderr);
    }
}

#[test]
fn runaway_macros_are_refused() {
    run("@macro again: function [] [[again]]\nagain").exits(1).says("again");
    run("@macro split-up: function [] [[split-up split-up]]\nsplit-up").exits(1).says("split-up");
    run("@inline [s: \"x\" loop [s: join s s]]").exits(1).says("memory");
}
