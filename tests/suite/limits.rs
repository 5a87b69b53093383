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
fn large_programs() -> [(String, &'static str); 7] {
    let chain: String = (0..16_000).map(|n| format!("either x = {n} [{n}] ")).collect();
    let row = format!("[{}]\n", "0 1 2 3 4 5 6 7 8 9 ".repeat(100));
    [
        (format!("f: function [n] [n{}]\nprint f 2", " + n".repeat(20_000)), "40002\n"),
        (format!("print length \"{}\"", "0123456789".repeat(1_000_000)), "10000000\n"),
        (format!("level: [{}]\nprint reduce [length level last last level]", row.repeat(1000)), "[1000 9]\n"),
        (format!("level: [{}]\nprint length level", "1 2 ".repeat(500_000)), "1000000\n"),
        (format!("f: function [n] [n + 1]\nprint {}0", "f ".repeat(5000)), "5000\n"),
        (format!("x: 15000\nprint {chain} -1"), "15000\n"),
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
fn nesting_without_brackets_is_refused_where_it_cannot_work() {
    let chain = |word: &str| word.repeat(30_000);
    run(&format!("f: function [x [{}integer!]] [x] f []", chain("block! "))).exits(1).says("not a type");
    run(&format!("@parse \"a\" [{}skip]", chain("opt "))).exits(1).says("1000 deep");
    run(&format!("x: 1 {}1", chain("if x "))).exits(1).says("nested more deeply");
    run(&format!("x: random 1 if {}x [print 1]", chain("not "))).prints("1\n");
}

/// A generated program whose contexts and functions nearly all reach each other.
#[test]
fn a_tangled_program_is_analysed() {
    let project = Project::with(&[("a.ktg", include_str!("../fixtures/tangled.ktg"))]);
    capped(&project, KINTSUGI, "build a.ktg").exits(0);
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
    let project = Project::with(&[("a.ktg", &"1 ".repeat((32 << 20) + 1)), ("b.ktg", "import %a.ktg")]);
    for command in
        ["run a.ktg", "build a.ktg", "check a.ktg", "fmt a.ktg", "expand a.ktg", "run b.ktg", "run - < a.ktg"]
    {
        capped(&project, KINTSUGI, command).exits(1).says("64 MB");
    }
    for command in ["diff a.ktg", "repl < a.ktg"] {
        capped(&project, KINTSUGI, command).exits(2).says("64 MB");
    }
}

#[test]
fn a_file_of_64_mb_is_compiled() {
    let (start, end) = ("print 1 ;", "\nprint 2");
    run(&[start, &"x".repeat((64 << 20) - start.len() - end.len()), end].concat()).prints("1\n2\n");
}

#[test]
#[cfg(target_os = "linux")]
fn running_out_of_memory_is_a_message_and_costs_no_output() {
    let project = Project::with(&[("a.ktg", "print 1")]);
    project.kintsugi("build a.ktg").exits(0);
    // One long block fails as a list grows, and many short ones as the arena does.
    for piece in ["1 ", "[1 1 1 1 1 1 1 1 1 1 1 1 1 1 1 1 1 1 1 1]"] {
        project.write("a.ktg", piece.repeat((8 << 20) / piece.len()));
        let ran = project.execute("sh", &["-c", "ulimit -d 65536; exec \"$0\" build a.ktg", KINTSUGI]);
        assert!(!ran.exits(2).says("error: out of memory").stderr.contains("panicked"));
    }
    project.lua("a.lua").prints("1\n");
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

fn data_has_its_limits(run: impl Fn(&Project) -> Ran) {
    let program =
        "Kintsugi [] r: try [load %data] e: try [load/eval %data] j: try [std/json/decode read %data]
        print reduce [r/kind e/kind j/kind]";
    let refused = "['load 'load 'parse]\n";
    for (depth, kinds) in [(256, "[none none none]\n"), (257, refused), (1_000_000, refused)] {
        run(&Project::with(&[("a.ktg", program), ("data", &nested("[", "", "]", depth))])).prints(kinds);
    }
    let program = "Kintsugi [] b: std/json/decode read %json save %data b b: load/eval %data
        print reduce [length b length last b length read/lines %json]";
    let json = format!("[{}\"{}\"]", "7,\n".repeat(999_999), "0123456789".repeat(1_000_000));
    run(&Project::with(&[("a.ktg", program), ("json", &json)])).prints("[1000000 10000000 1000000]\n");
}

#[test]
fn data_nests_256_deep_and_may_be_large() {
    data_has_its_limits(|project| capped(project, KINTSUGI, "run a.ktg"));
}

#[test]
#[ignore = "needs luajit"]
fn data_nests_256_deep_and_may_be_large_on_luajit() {
    data_has_its_limits(|project| {
        project.kintsugi("build a.ktg --target luajit").exits(0);
        capped(project, "luajit", "a.lua")
    });
}

#[test]
fn a_long_chain_of_conditionals_expands_to_text_in_step_with_it() {
    let size = |links: usize, stage: &str| {
        let source = format!("x: random 1 print {}0", "either x = 1 [print 1 2] ".repeat(links));
        Project::with(&[]).feed(&format!("expand - --stage {stage}"), source).exits(0).stdout.len()
    };
    for stage in ["calls", "lowered"] {
        assert!(size(4000, stage) < size(2000, stage) * 5 / 2, "{stage}");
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
    run("@inline [s: \"x\" loop [s: join s s]]").exits(1).says("256 MB of memory");
    run("@inline [pad \"\" 9000000000 \"x\"]").exits(1).says("256 MB of memory");
    run("f: function [n] [1 + f n] @inline [f 1]").exits(1).says("too deep");
    run("@inline [s: pad \"\" 1000 \"x\" loop [print s]]").exits(1).says("printed more than 4 MB");
    run("x: @inline [b: [1] loop [from 1 to 60 do [b: reduce [b b]]] b]").exits(1).says("3 million values");
}

#[test]
fn what_all_macros_make_is_bounded() {
    let doubled = |body: &str| {
        let levels: String = (0..40).map(|n| format!("@macro m{}: does [[m{n} m{n}]]\n", n + 1)).collect();
        run(&format!("@macro m0: does [{body}]\n{levels}m40")).exits(1)
    };
    doubled("s: \"x\" loop [from 1 to 24 do [s: join s s]] s").says("has made over");
    doubled("b: [1] loop [from 1 to 21 do [append b b]] reduce [b]").says("has made over");
}

#[test]
fn thousands_of_pieces_of_compile_time_code_fit_in_its_memory() {
    let calls: String = (0..6000).map(|n| format!("sum: sum + same N + {n}\n")).collect();
    run(&format!("@const N: 1 @macro same: function [n] [n] sum: 0\n{calls}print sum")).prints("18003000\n");
}
