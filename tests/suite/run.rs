//! `kintsugi run`, the short spellings, and uncaught errors.

use crate::support::{KINTSUGI, Project};

#[test]
fn everything_after_the_file_is_the_programs() {
    let project = Project::with(&[("a.ktg", "print system/args")]);
    project.kintsugi("run a.ktg --help -o x").prints("[\"--help\" \"-o\" \"x\"]\n");
    project.kintsugi("run --release a.ktg -- x").prints("[\"x\"]\n");
    project.kintsugi("a.ktg one --two").prints("[\"one\" \"--two\"]\n");
}

#[test]
fn eval_prints_its_value_unless_none() {
    let project = Project::with(&[]);
    project.execute(KINTSUGI, &["-e", "-1 + 3"]).prints("2\n");
    project.execute(KINTSUGI, &["--eval", "print 1"]).prints("1\n");
    project.execute(KINTSUGI, &["-e", ""]).prints("");
}

#[test]
fn a_folder_runs_its_own_files_in_name_order() {
    let project =
        Project::with(&[("d/b.ktg", "print 2"), ("d/a.ktg", "print 1"), ("d/sub/c.ktg", "print 3")]);
    project.kintsugi("d").prints("1\n2\n");
}

#[test]
fn a_dash_is_standard_input() {
    let project = Project::with(&[("m.ktg", "n: 4")]);
    project.feed("run -", "m: import %m.ktg print m/n").prints("4\n");
    project.feed("check -", "print 1\nprint nope").exits(1).says("<stdin>:2:7");
    project.write("out.lua", project.feed("build -", "print 5").exits(0).stdout);
    project.lua("out.lua").prints("5\n");
}

#[test]
fn exit_codes_tell_faults_from_bad_usage() {
    let project = Project::with(&[("bad.ktg", "print nope"), ("quit.ktg", "print/no-newline 1 exit 7")]);
    project.kintsugi("run bad.ktg").exits(1).says("bad.ktg:1:7");
    project.kintsugi("run absent.ktg").exits(2).says("cannot read absent.ktg");
    project.kintsugi("build bad.ktg --target nes").exits(2).says("love2d");
    project.kintsugi("biuld bad.ktg").exits(2).says("kintsugi build");
    assert_eq!(project.kintsugi("run quit.ktg").exits(7).stdout, "1");
}

#[test]
fn an_uncaught_error_shows_the_kintsugi_stack() {
    let library = "open: function [key] [\n  @exit [print \"tidied\"]\n  if key <> 7 [error 'locked \"wrong key\" key]\n]";
    let main = "door: import %door.ktg\nenter: does [\n  door/open 3\n  print \"in\"\n]\nenter";
    let ran = Project::with(&[("door.ktg", library), ("main.ktg", main)]).kintsugi("run main.ktg").exits(1);
    assert_eq!(ran.stdout, "tidied\n");
    insta::assert_snapshot!(ran.stderr);
}

#[test]
fn runaway_recursion_is_summarised() {
    let project = Project::with(&[("a.ktg", "dive: function [n] [\n  1 + dive n + 1\n]\ndive 1")]);
    let ran = project.kintsugi("run a.ktg").exits(1).says("'stack").says("a.ktg:2: in dive (");
    assert!(ran.stderr.lines().count() < 20);
}

#[test]
fn a_lua_error_keeps_its_line_through_an_exit_hook() {
    let project =
        Project::with(&[("a.ktg", "scope [\n  @exit [print 1]\n  lua/string/rep \"a\" \"b\"\n  2\n]")]);
    project.kintsugi("run a.ktg").exits(1).says("'lua").says("a.ktg:3:");
}

#[test]
fn a_lua_library_beside_the_program_can_be_required() {
    let library = "return { twice = function(n) return n * 2 end }";
    let project = Project::with(&[
        ("d/lib.lua", library),
        ("d/a.ktg", "lib: lua/require \"lib\"\nprint (lib/twice 4)"),
    ]);
    project.kintsugi("run d/a.ktg").prints("8\n");
}

#[test]
#[cfg(unix)]
fn a_closed_pipe_ends_quietly() {
    let long: String = (0..9000).map(|n| format!("print \"line {n}\"\n")).collect();
    let project = Project::with(&[("forever.ktg", "loop [print 1]"), ("long.ktg", &long)]);
    for command in ["run forever.ktg", "build long.ktg -o -"] {
        let ran = project.execute("sh", &["-c", &format!("\"$0\" {command} | head -n 1"), KINTSUGI]).exits(0);
        assert_eq!((ran.stdout.lines().count(), ran.stderr.as_str()), (1, ""));
    }
}

#[test]
#[cfg(target_os = "linux")]
fn output_keeps_its_order_and_a_full_disk_is_reported() {
    let project = Project::with(&[("a.ktg", "print 1\nlua/os/execute \"echo 2\"\nprint 3")]);
    project.kintsugi("run a.ktg").prints("1\n2\n3\n");
    let long = "pad \"\" 8192 \"x\"";
    for code in ["1", "print 1 exit 0", &format!("print {long}"), &format!("print/no-newline {long}")] {
        project
            .execute("sh", &["-c", "\"$0\" -e \"$1\" >/dev/full", KINTSUGI, code])
            .exits(1)
            .says("cannot write");
    }
}

#[test]
fn help_has_examples_and_completions_name_the_commands() {
    let project = Project::with(&[]);
    for command in ["", "run", "build", "check", "diff", "new", "package", "trace"] {
        project.kintsugi(&format!("{command} --help")).exits(0).shows("Examples:");
    }
    for shell in ["bash", "zsh", "fish", "powershell"] {
        project.kintsugi(&format!("completions {shell}")).exits(0).shows("deny-warnings");
    }
}

#[test]
fn a_data_file_in_utf_16_is_refused_by_name() {
    let project = Project::with(&[]);
    project.write("wide", b"\xff\xfe1\0");
    for (code, kind) in [("read/lines", "'io"), ("load", "'load"), ("std/json/decode read", "'parse")] {
        project.write("a.ktg", format!("print {code} %wide"));
        project.kintsugi("run a.ktg").exits(1).says(kind).says("is UTF-16");
    }
}
