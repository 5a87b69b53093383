//! `kintsugi check`, with `--consts`.

use crate::support::Project;
use serde_json::Value;

pub fn json_lines(text: &str) -> Vec<Value> {
    text.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

#[test]
fn each_format_places_the_mistake_and_nothing_is_written() {
    let project = Project::with(&[("a.ktg", "score: 1\nprint \"é\" print scroe")]);
    let human = project.kintsugi("check a.ktg").exits(1).says("a.ktg:2:17").says("print scroe");
    assert!(human.stdout.is_empty() && !human.stderr.contains('\x1b'));
    project.kintsugi("check --format github a.ktg").exits(1).shows("::error file=a.ktg,line=2,col=17,");
    let found = &json_lines(&project.kintsugi("check --format json a.ktg").exits(1).stdout)[0];
    assert!(
        found["file"] == "a.ktg" && found["line"] == 2 && found["column"] == 17 && found["end_column"] == 22
    );
    assert_eq!(project.names("."), ["a.ktg"]);
}

#[test]
fn a_warning_fails_only_on_request() {
    let project = Project::with(&[("a.ktg", "print try [nope]")]);
    project.kintsugi("check a.ktg").exits(0).says("warning");
    project.kintsugi("check --deny-warnings a.ktg").exits(1);
}

#[test]
fn a_modules_mistake_is_reported_once() {
    let import = "m: import %m.ktg print m/n";
    let project = Project::with(&[("a.ktg", import), ("b.ktg", import), ("m.ktg", "n: nope")]);
    assert_eq!(json_lines(&project.kintsugi("check --format json .").exits(1).stdout).len(), 1);
}

#[test]
fn the_report_is_capped() {
    let source: String = (0..10_000).map(|n| format!("print missing-{n}\n")).collect();
    let ran = Project::with(&[("a.ktg", &source)]).kintsugi("check a.ktg").exits(1).says("more not shown");
    assert!(ran.stderr.lines().count() < 600);
}

#[test]
fn constants_are_listed_with_their_lua() {
    let main = "m: import %m.ktg\n@const MAX-SPEED: 100\n@const TWICE: function [n] [\n  n * 2\n]\nprint TWICE m/TILE";
    let project = Project::with(&[("a.ktg", main), ("m.ktg", "@const TILE: 16")]);
    project.kintsugi("check --consts --deny-warnings a.ktg").exits(0).shows("local MAX_SPEED <const> = 100");
    let listed = json_lines(&project.kintsugi("check --consts --format json a.ktg").exits(0).stdout);
    let lua = project.kintsugi("build a.ktg -o -").stdout;
    assert_eq!(listed.len(), 3);
    for constant in &listed {
        assert_eq!(constant["held"], "const");
        let line = lua.lines().nth(constant["lua_line"].as_u64().unwrap() as usize - 1).unwrap();
        assert_eq!(constant["lua"], line.trim());
    }
    assert!(listed.iter().any(|constant| constant["name"] == "TILE" && constant["file"] == "m.ktg"));
    project.kintsugi("check --consts --deny-warnings --target luajit a.ktg").exits(0).shows("plain local");
}

#[test]
fn a_constant_that_does_not_fit_is_reported() {
    let declare = (0..260).map(|n| format!("@const C{n}: random 9\n"));
    let source: String = declare.chain((0..260).map(|n| format!("print C{n}\n"))).collect();
    let project = Project::with(&[("a.ktg", &source)]);
    project.kintsugi("check --consts a.ktg").exits(0).shows("<const>").shows("200 locals");
    project.kintsugi("check --consts --deny-warnings a.ktg").exits(1).says("is not <const>");
}

#[test]
fn a_module_that_needs_its_callers_is_checked_through_them() {
    let module = "walk: function [map] [loop [for [x] in map/near 1 do [print x]]]";
    let main = "Kintsugi []\nm: import %m.ktg\nm/walk context [near: function [n] [reduce [n]]]";
    let project = Project::with(&[("main.ktg", main), ("m.ktg", module)]);
    project.kintsugi("check .").exits(0);
    project.kintsugi("build .").exits(0);
    project.lua("main.lua").prints("1\n");
    project.write("m.ktg", module.replace("print x", "print y"));
    project.kintsugi("check .").exits(1).says("y has no value");
}

#[test]
fn the_users_lua_is_checked_for_playdate_unless_it_has_playdates_syntax() {
    let check = |source: &str| Project::with(&[]).feed("check --target playdate -", source);
    check("bindings [odd \"a b\" 'call 1] odd 1").exits(1).says("bad-lua");
    check("raw {x = = 1}").exits(1).says("bad-lua");
    check("raw {import \"CoreLibs/timer\"} print 1 raw {x += 1}").exits(0);
}
