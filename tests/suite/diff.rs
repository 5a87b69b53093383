//! `kintsugi diff`.

use crate::check::json_lines;
use crate::support::Project;

const OLD: &str = "Kintsugi []\ntake-hit: function [hp] [\n  print \"ouch\"\n  hp - 1\n]\nprint take-hit 3\n";

fn built() -> Project {
    let project =
        Project::with(&[("src/a.ktg", OLD), ("src/my b.ktg", "print 2"), ("src/own.lua", "-- mine")]);
    project.kintsugi("build src").exits(0);
    project
}

/// A changed, an orphaned and a missing output.
fn edit(project: &Project) {
    project.write("src/a.ktg", OLD.replace("ouch", "oof"));
    std::fs::rename(project.path("src/my b.ktg"), project.path("src/c é.ktg")).unwrap();
}

#[test]
fn comments_layout_and_crlf_are_no_difference() {
    let project = built();
    project.write("src/a.ktg", format!("; about\n\n{}", OLD.replace("\n  ", "\n\n    ")));
    project.write("src/a.lua", project.read("src/a.lua").replace('\n', "\r\n"));
    project.kintsugi("diff src").prints("");
}

#[test]
fn each_kind_of_difference_is_reported() {
    let project = built();
    edit(&project);
    project.kintsugi("diff src").exits(1).shows("@@ take-hit\n").shows("--- a/src/a.lua\n+++ b/src/a.lua\n");
    project.kintsugi("diff src --stat").exits(1).shows("+1 -1 changed").shows("3 files changed");
    let files = json_lines(&project.kintsugi("diff src --format json").exits(1).stdout);
    assert_eq!(
        files.iter().map(|file| &file["status"]).collect::<Vec<_>>(),
        ["changed", "missing", "orphaned"]
    );
    assert_eq!(files[0]["hunks"][0]["function"], "take-hit");
}

#[test]
#[ignore = "needs git"]
fn git_applies_the_patch() {
    for line_end in ["\n", "\r\n"] {
        let project = built();
        project.write("src/a.lua", project.read("src/a.lua").trim_end().replace('\n', line_end));
        edit(&project);
        project.write("fix.patch", project.kintsugi("diff src").exits(1).stdout);
        project.execute("git", &["apply", "fix.patch"]).exits(0);
        project.kintsugi("diff src").prints("");
        project.lua("src/a.lua").prints("oof\n2\n");
    }
}

#[test]
fn it_takes_builds_flags_and_another_place() {
    let project = built();
    project.kintsugi("build src -o out --target love2d").exits(0);
    project.kintsugi("diff src --against out --target love2d").prints("");
    project.kintsugi("diff src/a.ktg --against out/a.lua --target love2d").prints("");
    project.kintsugi("diff src --against out").exits(1);
}

#[test]
fn two_sources_are_compared_and_a_broken_one_is_trouble() {
    let new = OLD.replace("ouch", "oof");
    let project = Project::with(&[("old.ktg", OLD), ("same.ktg", OLD), ("new.ktg", &new), ("bad.ktg", "[")]);
    project.kintsugi("diff old.ktg --against same.ktg").prints("");
    let patch = project.kintsugi("diff old.ktg --against new.ktg").exits(1).stdout;
    assert!(patch.lines().any(|line| line.starts_with('+') && line.contains("oof")), "{patch}");
    project.kintsugi("diff bad.ktg").exits(2);
    project.kintsugi("diff old.ktg --against bad.ktg").exits(2);
}
