//! Any of the optimiser's passes can be turned off, and the program still does the same.

use crate::cases::{Build, Mode, all_pass};
use crate::support::Project;

/// Each pass, a program that it changes, and what that program prints.
const PASSES: [(&str, &str, &str); 8] = [
    ("inlining", "double: function [n] [n * 2]  loop [from 1 to 2 do [print double it]]", "2\n4\n"),
    ("fixed-fields", "ruler: context [unit: 8  scale: function [n] [n * unit]]  print ruler/scale 2", "16\n"),
    ("numbers", "last: 2  loop [from 1 to last do [print it]]", "1\n2\n"),
    (
        "boxed-locals",
        "move: function [cells a b] [piece: cells/:a  cells/:b: piece  cells]  print move [none 2] 1 2",
        "[none none]\n",
    ),
    ("split-pairs", "gap: function [a b] [d: a - b  d/x + d/y]  print gap 5x7 1x2", "9\n"),
    (
        "append-counts",
        "squares: [0]  loop [from 1 to 2 do [append squares it * it]]  print squares",
        "[0 1 4]\n",
    ),
    ("loop-copies", "loop [for [n] in [1 2] do [print n]]", "1\n2\n"),
    (
        "unused-results",
        "heal: function [who] [who/hp: who/hp + 1]  c: context [hp: 1]  heal c  print c/hp",
        "2\n",
    ),
];

#[test]
fn each_switch_changes_the_lua_and_not_the_output() {
    for (pass, program, printed) in PASSES {
        let project = Project::with(&[("a.ktg", &format!("Kintsugi []\n{program}\n"))]);
        project.kintsugi("build a.ktg -o on.lua --release").exits(0);
        project.kintsugi(&format!("build a.ktg -o off.lua --release --without {pass}")).exits(0);
        // The first line names the flags and the file.
        let code = |file| project.read(file).lines().skip(1).collect::<String>();
        assert_ne!(code("on.lua"), code("off.lua"), "{pass}");
        project.lua("on.lua").prints(printed);
        project.lua("off.lua").prints(printed);
    }
}

#[test]
fn an_unknown_pass_is_refused_with_the_list() {
    let all = PASSES.map(|(pass, ..)| pass).join(", ");
    Project::with(&[("a.ktg", "1")])
        .kintsugi("build a.ktg --without folding")
        .exits(2)
        .says(&format!("are {all}\n"));
}

fn cases_pass(level: &str, passes: &str) {
    all_pass(Mode::Built("lua54", Build::Without(format!("{level} --without {passes}").leak())));
}

#[test]
fn cases_pass_with_an_empty_plan() {
    cases_pass("--release", &PASSES.map(|(pass, ..)| pass).join(","));
}

#[test]
#[ignore = "slow"]
fn cases_pass_with_each_pass_off() {
    for (pass, ..) in PASSES {
        cases_pass("", pass);
        cases_pass("--release", pass);
    }
}
