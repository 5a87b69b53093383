//! What compile-time code can reach, and what it gives back.

use crate::support::{Project, Ran};

fn check(code: &str) -> (Project, Ran) {
    let project = Project::with(&[("p/a.ktg", code), ("p/in.txt", "inside"), ("out.txt", "outside")]);
    #[cfg(unix)]
    std::os::unix::fs::symlink("..", project.path("p/up")).unwrap();
    let ran = project.kintsugi("build p/a.ktg -o -");
    (project, ran)
}

#[test]
fn it_reads_only_under_the_project_folder() {
    check("print @inline [read %in.txt]").1.exits(0).shows("\"inside\"");
    for code in ["read %../out.txt", "read %up/out.txt", "read/dir %..", "read %absent/../../out.txt"] {
        assert_eq!(check(&format!("print @inline [{code}]")).1.exits(1).stdout, "");
    }
    check("print @inline [either exists? %../out.txt [\"seen\"] [\"unseen\"]]")
        .1
        .exits(0)
        .shows("\"unseen\"");
    check("print @inline [system/env/PATH or \"unset\"]").1.exits(0).shows("\"unset\"");
}

#[test]
fn it_cannot_write_exit_or_call_lua() {
    for code in
        ["write %in.txt \"x\"", "save %in.txt 1", "exit 0", "lua/os/remove \"p/in.txt\"", "raw {x = 1}"]
    {
        let (project, ran) = check(&format!("@preprocess [{code}]"));
        ran.exits(1).says("a.ktg:1:");
        assert_eq!(project.read("p/in.txt"), "inside");
    }
}

#[test]
fn it_prints_to_standard_error() {
    let ran = check("@preprocess [print join \"no\" \"te\"]").1.exits(0).says("note");
    assert!(!ran.stdout.contains("note"));
}

#[test]
fn a_runaway_is_stopped_even_inside_try() {
    check("@preprocess [loop [try [loop []]]]").1.exits(1).says("did not finish");
    check("@preprocess [s: \"ab\" loop [try [s: join s s]]]").1.exits(1).says("memory");
}

#[test]
fn a_result_must_have_a_source_form() {
    check("x: @inline [b: copy [] append/only b b b]").1.exits(1).says("inside itself");
    check("x: @inline [reduce [does [1]]]").1.exits(1).says("function");
    check("x: @inline [b: [] loop [from 1 to 300 do [b: reduce [b]]] b]").1.exits(1).says("256 levels");
}

#[test]
fn random_numbers_repeat() {
    let code = "print @inline [random/int 1000000000]";
    assert_eq!(check(code).1.exits(0).stdout, check(code).1.stdout);
}

#[test]
fn every_kind_of_value_goes_in_and_comes_back() {
    let values = r#"[1 2.5 -$3.10 4x5.5 1.2.3 2026-03-05 09:05:00 "a" %b.txt https://c.org d@e.org none true w x: :y 'z @m a/b integer! + (1 [2])]"#;
    let code = format!("@macro same: function [b] [reduce [copy/deep b]]\nprint same {values}");
    Project::with(&[("a.ktg", &code)]).kintsugi("run a.ktg").prints(&format!("{values}\n"));
}

#[test]
fn spliced_code_keeps_its_lines() {
    let code = "\
@macro twice: function [body] [
  @compose [
    lua/print \"start\"
    (body)
    (body)
    lua/print \"end\"
  ]
]
twice [lua/print 1
  lua/print 2]
twice [
  error 'stop \"here\" none
]";
    let ran = Project::with(&[("a.ktg", code)]).kintsugi("run a.ktg").exits(1).says("a.ktg:12:");
    assert_eq!(ran.stdout, "start\n1\n2\n1\n2\nend\nstart\n");
}
