//! What the prelude promises across builds and releases.

use crate::support::{Project, repository};

#[test]
fn a_save_from_the_first_release_loads() {
    let program = r#"
        hero: load/eval %first.sav
        append hero/bag "lamp"
        print reduce [hero/me/me/stash (hero/at + 1x1) (hero/debt * 2) (type hero/state) (frozen? hero/rules)]
        print hero/code
        remove hero/bag 2
        save %again.sav hero"#;
    let project = Project::with(&[("main.ktg", program)]);
    project.copy_in(&repository("tests/fixtures/saves"), ".");
    project
        .kintsugi("run main.ktg")
        .prints("[[\"rope\" \"lamp\"] 2.5x-1 -$0.10 word! true]\n[context [a: :b] @c integer! (none)]\n");
    assert_eq!(project.read("again.sav"), project.read("first.sav"));
}

#[test]
fn a_failed_save_leaves_the_old_file() {
    let program = "save %slot.sav context [n: 2]";
    let project =
        Project::with(&[("main.ktg", program), ("slot.sav", "n: 1\n"), ("slot.sav.saving/in-the-way", "")]);
    project.kintsugi("run main.ktg").exits(1).says("cannot save slot.sav");
    assert_eq!(project.read("slot.sav"), "n: 1\n");
}

#[test]
fn two_libraries_exchange_values() {
    exchange("lua54");
}

#[test]
#[ignore = "needs luajit"]
fn two_libraries_exchange_values_on_luajit() {
    exchange("luajit");
}

fn exchange(target: &str) {
    let maker = "
        make-loot: does [
          spots: make map! []
          spot: 1x2
          spots/:spot: 'chest
          context [state: 'open at: spot worth: $1.50 slots: [none 1] spots: spots]
        ]";
    let judge = "
        appraise: function [loot] [
          spot: 1x2
          print match loot/state [['shut] [0] ['open] [1]]
          print reduce [(loot/state = 'open) (loot/at + 1x1) (loot/at = 1x2) (loot/worth + $1) (loot/worth < $2)]
          print reduce [(none? first loot/slots) (select loot/spots spot) (words loot)]
        ]";
    let host = "require('judge').appraise(require('maker').make_loot())";
    let project = Project::with(&[("maker.ktg", maker), ("judge.ktg", judge), ("host.lua", host)]);
    for name in ["maker", "judge"] {
        project.kintsugi(&format!("build {name}.ktg -o {name}.lua --target {target}")).exits(0);
    }
    let ran =
        if target == "luajit" { project.execute("luajit", &["host.lua"]) } else { project.lua("host.lua") };
    ran.prints("1\n[true 2x3 true $2.50 true]\n[true 'chest [state at worth slots spots]]\n");
}
