//! `new`, game builds, `package` and `trace`, as far as they need no engine.

use crate::support::Project;

#[test]
fn a_new_project_is_clean_for_every_target() {
    let project = Project::with(&[]);
    for target in ["lua54", "luajit", "love2d", "playdate"] {
        project.kintsugi(&format!("new {target} --target {target}")).exits(0);
        project.kintsugi(&format!("check --deny-warnings {target}")).exits(0);
        project.kintsugi(&format!("build {target}")).exits(0);
        project.kintsugi(&format!("new {target}")).exits(2).says("already has files");
    }
    project.kintsugi("run lua54/main.ktg you").prints("Hello, you!\n");
    project.lua("lua54/main.lua").prints("Hello, world!\n");
}

fn game() -> Project {
    Project::with(&[
        ("game/main.ktg", "m: import %lib/m.ktg\nlove/draw: does [print m/n]"),
        ("game/conf.ktg", "love/conf: function [t] [t/identity: \"game\"]"),
        ("game/lib/m.ktg", "n: 1"),
        ("game/levels/one.ktg", "wall wall door"),
        ("game/art/a.png", "picture"),
        ("game/.secret", "hidden"),
    ])
}

#[test]
fn a_game_builds_with_its_assets_and_not_its_modules() {
    let project = game();
    for _ in 0..2 {
        project.kintsugi("build game -o game/out --release").exits(0);
    }
    assert_eq!(project.names("game/out"), ["art", "conf.lua", "levels", "main.lua"]);
    assert_eq!(project.read("game/out/levels/one.ktg"), "wall wall door");
}

#[test]
fn a_package_is_reproducible_and_leaves_out_earlier_builds() {
    let (first, second) = (game(), game());
    first.kintsugi("package game").exits(0);
    for command in ["build game", "build game -o game/out", "package game -o game/old.love", "package game"] {
        second.kintsugi(command).exits(0);
    }
    let bytes = std::fs::read(first.path("game.love")).unwrap();
    assert!(bytes == std::fs::read(second.path("game.love")).unwrap());
    let mut archive = zip::ZipArchive::new(std::io::Cursor::new(bytes)).unwrap();
    for name in ["art/a.png", "conf.lua", "conf.lua.map", "levels/one.ktg", "main.lua", "main.lua.map"] {
        assert_eq!(archive.by_name(name).unwrap().last_modified(), Some(zip::DateTime::DEFAULT));
    }
    assert_eq!(archive.len(), 6);
}

#[test]
fn trace_rewrites_only_our_lines() {
    let project = Project::with(&[("src/a.ktg", "; one\n; two\nprint \"here\"")]);
    for flags in ["--target love2d", "--target playdate --release"] {
        let lua = project.kintsugi(&format!("build src/a.ktg -o - {flags}")).stdout;
        let n = lua.lines().position(|line| line.contains("\"here\"")).unwrap() + 1;
        let input = format!(
            "lua: /x/a.lua:{n}: oh\n\t[string \"a.lua\"]:{n}: in <a.lua:{n}>\n\tdata.lua:{n}: a.lua:1\n"
        );
        let expected =
            format!("lua: src/a.ktg:3: oh\n\tsrc/a.ktg:3: in <src/a.ktg:3>\n\tdata.lua:{n}: a.lua:1\n");
        project.feed(&format!("trace src/a.ktg {flags}"), &input).prints(&expected);
    }
}
