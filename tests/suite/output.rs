//! What the generated Lua looks like, and that it changes only where the source does.

use crate::support::Project;
use proptest::prelude::*;

fn lua(source: &str, target: &str) -> String {
    let project = Project::with(&[("game.ktg", &format!("Kintsugi []\n{source}"))]);
    project.kintsugi(&format!("build game.ktg --target {target}")).exits(0);
    project.read("game.lua")
}

/// The Lua from the line that names `first`, which leaves out the prelude.
fn from<'l>(lua: &'l str, first: &str) -> &'l str {
    let at = lua.find(first).unwrap_or_else(|| panic!("no {first} in:\n{lua}"));
    &lua[lua[..at].rfind('\n').map_or(0, |end| end + 1)..]
}

fn source_above_result(source: &str, target: &str, first: &str) -> String {
    format!("{}\n\n----- {target}\n\n{}", source.trim(), from(&lua(source, target), first))
}

const FALLING: &str = "
@const MAX-FALL: 12
grounded?: function [height [number!]] [height <= 0]
fall: function [height [number!] speed [number!]] [
  speed: either speed < MAX-FALL [speed + 1] [MAX-FALL]
  either grounded? height [0] [height - speed]
]
print fall 30 2
";

const SEARCHING: &str = "
first-gap: function [limit [integer!]] [
  loop [for [n] from 1 to limit do [
    if n > 2 [
      if n = 4 [continue]
      print n
    ]
    if n = 6 [break]
  ]]
  limit
]
print first-gap 9
";

#[test]
fn constants_and_conditionals() {
    insta::assert_snapshot!(source_above_result(FALLING, "lua54", "MAX_FALL"));
}

#[test]
fn jumps_with_and_without_goto() {
    insta::assert_snapshot!(source_above_result(SEARCHING, "lua54", "first_gap"));
    insta::assert_snapshot!(source_above_result(SEARCHING, "love2d", "first_gap"));
}

#[test]
fn raw_text_must_have_the_syntax_of_its_target() {
    for (text, takers) in [
        ("print(7 // 2)", "lua54 playdate"),
        ("local n <const> = 1", "lua54 playdate"),
        ("print(1ULL + 0b11)", "luajit love2d"),
        ("n = 1 n += 1 n %= 2", "playdate"),
        ("n += 1 if then", ""),
        ("print(1LL", ""),
        ("goto done ::done::", "lua54 luajit love2d playdate"),
    ] {
        let project = Project::with(&[("game.ktg", &format!("Kintsugi []\nraw {{{text}}}"))]);
        for target in ["lua54", "luajit", "love2d", "playdate"] {
            let built = project.kintsugi(&format!("build game.ktg --target {target}"));
            if takers.contains(target) {
                built.exits(0);
                assert!(project.read("game.lua").contains(text));
            } else {
                built.exits(1).says("bad-lua");
            }
        }
    }
}

#[test]
fn comments_and_layout_change_nothing() {
    let spread = SEARCHING.replace('\n', " ; a note\n\n\t").replace("[continue]", "[\ncontinue\n]");
    assert_eq!(lua(&spread, "lua54"), lua(SEARCHING, "lua54"));
}

const STEPS: [&str; 8] = [
    "n: n + (either n > 2 [1] [2])",
    "total: 0 loop [for [i] from 1 to 3 do [if i = n [continue] total: total + i]] n: total",
    "n: match n [[1] [5] [2] [7] default [n]]",
    "n: length loop/collect [for [x] in [1 2 3] do [x * n]]",
    "@const STEP: 3 n: n * STEP",
    "r: try [n / 2] if r/ok [n: n + 1]",
    "print rejoin [n \" left\"]",
    "n: scope [n: n + 1 n * 2]",
];

fn steps() -> impl Strategy<Value = String> {
    proptest::sample::subsequence(STEPS.to_vec(), 0..5).prop_shuffle().prop_map(|steps| steps.join("\n"))
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 24, failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn editing_one_function_leaves_the_others_alone(others in [steps(), steps()], edits in [steps(), steps()]) {
        let [before, after] = edits.map(|edited| {
            let functions = [("above", &others[0]), ("edited", &edited), ("below", &others[1])];
            let define = |(name, body)| format!("{name}-step: function [n] [\n{body}\nn]\nprint {name}-step 2\n");
            let lua = lua(&functions.map(define).concat(), "lua54");
            ["above_step", "below_step"].map(|name| from(&lua, name).split("\nend\n").next().unwrap().to_owned())
        });
        prop_assert_eq!(before, after);
    }
}
