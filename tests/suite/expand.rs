//! `kintsugi expand`.

use crate::support::{Project, entries, file_name, repository};

const PROGRAM: &str = "Kintsugi []
; Doubles while compiling.
@macro twice: function [n] [@compose [(n) * 2]]
@preprocess [emit [base: 10]]
bonus: function [items /extra n] [
  loop [for [item] in items do [if item > base [return item]]]
  1 + max base twice n * 3
]
print bonus/extra [1 2] 4
";

#[test]
fn each_stage_shows_the_program() {
    let project = Project::with(&[("main.ktg", PROGRAM)]);
    let stage = |stage| {
        format!(
            "; {stage}\n{}\n",
            project.kintsugi(&format!("expand main.ktg --stage {stage}")).exits(0).stdout
        )
    };
    insta::assert_snapshot!(["values", "macros", "calls", "lowered"].map(stage).concat());
}

#[test]
fn a_faulty_program_is_shown_as_far_as_it_goes() {
    let project = Project::with(&[]);
    project
        .feed("expand -", "print 1 + 2 * 3 print nothing")
        .exits(1)
        .shows("(print ((1 + 2) * 3))\n")
        .says("unbound-word");
    project.feed("expand - --stage values", "print   nothing").prints("print nothing\n");
    assert_eq!(project.feed("expand - --stage lowered", "print nothing").exits(1).stdout, "");
    project.kintsugi("expand absent.ktg").exits(2).says("cannot read absent.ktg");
}

/// Runs the cases of an area as written and as expanded.
fn assert_same_when_expanded(area: &str, stage: &str) {
    let project = Project::with(&[]);
    let folder = repository("tests/cases").join(area);
    project.copy_in(&folder, "cases");
    for case in entries(&folder).iter().filter(|case| case.is_file()).map(|case| file_name(case)) {
        let expanded = project.kintsugi(&format!("expand cases/{case} --stage {stage}"));
        if expanded.code != Some(0) || project.read(&format!("cases/{case}")).contains(";!") {
            continue;
        }
        project.write("cases/expanded.ktg", &expanded.stdout);
        let [before, after] =
            [&case, "expanded.ktg"].map(|file| project.kintsugi(&format!("run cases/{file}")));
        assert_eq!(before.stdout, after.stdout, "{case}:\n{}\n{}", expanded.stdout, after.stderr);
    }
}

#[test]
fn programs_do_the_same_with_their_calls_in_parens() {
    assert_same_when_expanded("programs", "calls");
}

#[test]
fn programs_do_the_same_with_their_macros_expanded() {
    assert_same_when_expanded("macros", "macros");
}
