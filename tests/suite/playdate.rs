//! Playdate builds, on a Lua 5.4 with 32-bit numbers and a stand-in for the SDK.

use crate::cases::{Build, Mode, all_pass};
use crate::support::{Project, Ran, entries, file_name, repository};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

#[test]
fn the_cases_that_fit_pass() {
    all_pass(Mode::Built("playdate", Build::Default));
}

#[test]
fn the_example_plays() {
    let player = "
        print(device.calls[1])
        device.crank = 160
        playdate.update()
        device.crank = 0
        for _ = 1, 108 do playdate.update() end
        device.pressed = playdate.kButtonA
        playdate.update()
        print(device.calls[#device.calls], device.files['record.sav'])";
    let project = Project::with(&[("player.lua", player)]);
    project.copy_in(&repository("examples/fishing"), ".");
    project.kintsugi("build main.ktg -o out.lua").exits(0);
    run(&project, &["out.lua", "player.lua"])
        .prints("import(CoreLibs/graphics)\ndrawText(Sold $1.25  Best $1.25, 8, 8)\t$1.25\n\n");
}

#[test]
fn files_time_and_numbers_follow_the_device() {
    let program = r#"
        print reduce [now date/now time/now 1 / 3 1e15 0.00025 2147483647 + 1 std/bits/bit-not 0]
        overflow: try [$20000000 * 2]
        print/no-newline overflow/kind
        print/no-newline " and "
        print std/bits/to-hex std/bits/shift-left 3 31
        write %slots/long.txt pad "" 10000 "ab"
        save %slots/a.sav context [luck: 0.1 gold: $21474836.47]
        raw {device.is_full = true}
        failed: try [save %slots/a.sav context [luck: 0]]
        print reduce [failed/kind load/eval %slots/a.sav length read %slots/long.txt]
        print reduce [read/dir %slots dir? %slots exists? %slots/b.sav]"#;
    let project = Project::with(&[("main.ktg", program)]);
    project.kintsugi("build main.ktg -o out.lua --target playdate").exits(0);
    run(&project, &["out.lua"]).prints(
        "[1773585000 2026-03-15 14:30:00 0.33333334 1000000000000000.0 0.00025 -2147483648 -1]\n\
         math and 80000000\n\
         ['io context [luck: 0.1 gold: $21474836.47] 10000]\n\
         [[\"a.sav\" \"long.txt\"] true false]\n",
    );
}

/// Runs Lua files in turn on the stand-in.
pub fn run(project: &Project, files: &[&str]) -> Ran {
    static LUA: LazyLock<PathBuf> = LazyLock::new(build_lua);
    let device = repository("tests/fixtures/playdate/device.lua");
    project.execute(LUA.to_str().unwrap(), &[&[device.to_str().unwrap()], files].concat())
}

/// Compiles the sources that the embedded Lua comes from, once for each version of them.
fn build_lua() -> PathBuf {
    let sources = lua_sources();
    let binary = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("{}-32", file_name(&sources)));
    if binary.exists() {
        return binary;
    }
    let project = Project::with(&[]);
    project.copy_in(&sources, ".");
    project.copy_in(&repository("tests/fixtures/playdate/main.c"), "main.c");
    project.write("luaconf.h", project.read("luaconf.h").replace("LUA_32BITS\t0", "LUA_32BITS\t1"));
    let draft = binary.with_extension(std::process::id().to_string());
    let names = project.names(".");
    let mut arguments: Vec<&str> =
        names.iter().map(String::as_str).filter(|name| name.ends_with(".c")).collect();
    arguments.extend(["-lm", "-o", draft.to_str().unwrap()]);
    project.execute("cc", &arguments).exits(0);
    std::fs::rename(draft, &binary).unwrap();
    binary
}

fn lua_sources() -> PathBuf {
    let cargo = |arguments: &[&str]| {
        let output =
            Command::new(env!("CARGO")).args(arguments).current_dir(repository(".")).output().unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap()
    };
    let version = cargo(&["-vV"]);
    let host = version.lines().find_map(|line| line.strip_prefix("host: ")).unwrap();
    let metadata = cargo(&["metadata", "--format-version", "1", "--locked", "--filter-platform", host]);
    let metadata: serde_json::Value = serde_json::from_str(&metadata).unwrap();
    let package =
        metadata["packages"].as_array().unwrap().iter().find(|package| package["name"] == "lua-src");
    let folder = Path::new(package.unwrap()["manifest_path"].as_str().unwrap()).parent().unwrap();
    entries(folder).into_iter().find(|path| file_name(path).starts_with("lua-5.4")).unwrap()
}
