//! No failure, and no slip of the hand, destroys a file.

use crate::support::{KINTSUGI, Project};

/// A project whose `a.lua` is built, and whose source has since grown to give over 100 KB of Lua.
fn built_then_grown() -> (Project, String) {
    let project = Project::with(&[("a.ktg", "print 1")]);
    project.kintsugi("build a.ktg").exits(0);
    project.write("a.ktg", format!("print \"{}\"", "long ".repeat(25_000)));
    let old = project.read("a.lua");
    (project, old)
}

#[test]
fn a_failed_build_changes_no_output() {
    let (project, old) = built_then_grown();
    project.write("b.ktg", "print nope");
    project.kintsugi("build .").exits(1);
    assert_eq!(project.read("a.lua"), old);
    assert_eq!(project.names("."), ["a.ktg", "a.lua", "b.ktg"]);
}

#[test]
fn a_file_without_the_mark_is_replaced_only_on_request() {
    let project = Project::with(&[("a.ktg", "print 1"), ("a.lua", "mine"), ("out/a.lua", "mine")]);
    for command in ["build a.ktg", "-c a.ktg", "build . -o out"] {
        project.kintsugi(command).exits(2).says("--force");
    }
    assert_eq!([project.read("a.lua"), project.read("out/a.lua")], ["mine", "mine"]);
    project.kintsugi("build a.ktg --force").exits(0);
    project.kintsugi("build a.ktg -o out/a.lua").exits(0);
    project.lua("a.lua").prints("1\n");
    project.lua("out/a.lua").prints("1\n");
}

#[test]
fn an_output_that_is_a_source_is_refused() {
    let files =
        [("a.ktg", "m: import %m.ktg print @inline [read %d.txt]"), ("m.ktg", "n: 1"), ("d.txt", "data")];
    let project = Project::with(&files);
    let mut outputs = vec!["a.ktg", "./m.ktg", "d.txt", "absent/../a.ktg"];
    #[cfg(unix)]
    {
        std::os::unix::fs::symlink("a.ktg", project.path("link.lua")).unwrap();
        std::fs::hard_link(project.path("m.ktg"), project.path("hard.lua")).unwrap();
        outputs.extend(["link.lua", "hard.lua"]);
        project
            .execute("sh", &["-c", "\"$0\" build - -o a.ktg < a.ktg", KINTSUGI])
            .exits(2)
            .says("is a source");
    }
    for output in outputs {
        project.kintsugi(&format!("build a.ktg --force -o {output}")).exits(2).says("is a source");
    }
    files.iter().for_each(|(name, text)| assert_eq!(project.read(name), *text));
}

/// Runs a command that may write only a few KB to a file. Past that a write fails, as on a full
/// disk, or with `is_killed` a signal ends the process in the middle of it.
#[cfg(unix)]
fn with_little_room(project: &Project, command: &str, is_killed: bool) -> crate::support::Ran {
    let trap = if is_killed { "" } else { "trap '' XFSZ;" };
    project
        .execute("sh", &["-c", &format!("{trap} ulimit -c 0; ulimit -f 16; exec \"$0\" {command}"), KINTSUGI])
}

#[test]
#[cfg(unix)]
fn a_full_disk_or_a_kill_leaves_the_old_output() {
    let (project, old) = built_then_grown();
    with_little_room(&project, "build a.ktg", false).exits(2).says("cannot write a.lua");
    assert_eq!(project.names("."), ["a.ktg", "a.lua"]);
    assert_eq!(with_little_room(&project, "build a.ktg", true).code, None);
    assert_eq!(project.read("a.lua"), old);
}

#[test]
#[cfg(unix)]
fn a_full_disk_or_a_kill_leaves_every_file_of_a_batch() {
    let noise: String =
        (0..30_000u64).map(|n| format!("{:x}  ", n.wrapping_mul(0x9E37_79B9_7F4A_7C15))).collect();
    let main = "Kintsugi [target: 'love2d] m: import %m.ktg print m/s";
    let project = Project::with(&[("g/main.ktg", main), ("g/m.ktg", "s: 1")]);
    let commands = ["build g --split -o out", "package g -o g.love", "fmt g"];
    commands.iter().for_each(|command| drop(project.kintsugi(command).exits(0)));
    project.write("g/main.ktg", format!("{main}   print 2"));
    project.write("g/m.ktg", format!("s:   \"{noise}\""));
    let all =
        || ["g/main.ktg", "g/m.ktg", "out/main.lua", "out/m.lua", "g.love"].map(|name| project.read(name));
    let old = all();
    for command in commands {
        with_little_room(&project, command, false).exits(2).says("cannot write");
        assert_eq!(with_little_room(&project, command, true).code, None);
        assert!(all() == old, "{command}");
    }
}

#[test]
#[cfg(unix)]
fn a_full_disk_or_a_kill_leaves_the_old_save() {
    let program = "save %slot.sav loop/collect [from 1 to 30000 do [it]]";
    let project = Project::with(&[("a.ktg", program), ("slot.sav", "1 2 3")]);
    with_little_room(&project, "run a.ktg", false).exits(1).says("'io");
    assert_eq!(with_little_room(&project, "run a.ktg", true).code, None);
    assert_eq!(project.read("slot.sav"), "1 2 3");
}

#[test]
#[cfg(unix)]
fn a_read_only_folder_leaves_the_old_output_and_save() {
    use std::os::unix::{fs::MetadataExt, fs::PermissionsExt, process::CommandExt};
    let (project, old) = built_then_grown();
    let set_mode =
        |mode| std::fs::set_permissions(project.path("."), PermissionsExt::from_mode(mode)).unwrap();
    // No folder is read-only to root, so root runs a copy of the compiler as a user who owns nothing.
    assert!(project.execute("cp", &[KINTSUGI, "kintsugi"]).stderr.is_empty());
    project.write("slot.sav", "1");
    let run = |arguments| {
        let mut command = project.command("./kintsugi", arguments);
        if project.path(".").metadata().unwrap().uid() == 0 {
            command.uid(65534);
        }
        crate::support::finish(command, "")
    };
    set_mode(0o555);
    let (built, saved) = (run(&["build", "a.ktg"]), run(&["-e", "save %slot.sav 2"]));
    set_mode(0o755);
    built.exits(2).says("cannot write a.lua");
    saved.exits(1).says("cannot save slot.sav");
    assert_eq!(project.read("slot.sav"), "1");
    assert_eq!(project.read("a.lua"), old);
}

#[test]
#[cfg(unix)]
fn an_output_keeps_its_link_and_its_permissions() {
    use std::os::unix::fs::{PermissionsExt, symlink};
    let project = Project::with(&[("a.ktg", "print 1"), ("real.lua", "old")]);
    std::fs::set_permissions(project.path("real.lua"), PermissionsExt::from_mode(0o750)).unwrap();
    symlink("real.lua", project.path("link.lua")).unwrap();
    project.kintsugi("build a.ktg -o link.lua").exits(0);
    project.lua("real.lua").prints("1\n");
    assert_eq!(project.path("real.lua").metadata().unwrap().permissions().mode() & 0o777, 0o750);
}

#[test]
#[cfg(unix)]
fn a_file_name_stays_text() {
    let name = "a\nprint('out') --]]\",x::y.ktg";
    let project = Project::with(&[(name, "print 1")]);
    project.execute(KINTSUGI, &["build", name, "-o", "out.lua", "--target", "love2d"]).exits(0);
    project.lua("out.lua").prints("1\n");
    assert!(!project.read("out.lua.map").contains("print('out')"));
    project.write(name, "print nope");
    let ran = project.execute(KINTSUGI, &["check", "--format", "github", name]).exits(1);
    assert_eq!(ran.stdout.lines().count(), 1);
    ran.shows("file=a%0Aprint('out') --]]\"%2Cx%3A%3Ay.ktg,");
}

#[test]
#[cfg(unix)]
fn a_module_name_stays_text_in_every_build() {
    let main = "Kintsugi [] m: import %\"a\\nos.exit(3) --]]\\\"'.ktg\" print m/n";
    let project = Project::with(&[("main.ktg", main), ("a\nos.exit(3) --]]\"'.ktg", "n: 1")]);
    for flags in ["", "--split", "--split --target love2d"] {
        project.kintsugi(&format!("build main.ktg {flags}")).exits(0);
        project.lua("main.lua").prints("1\n");
    }
}

#[test]
#[cfg(unix)]
fn names_and_strings_stay_text_in_every_report() {
    let name = "a\x1b[2J\n::error::\".ktg";
    let sources = [
        "print  \"\x1b[2J\" nope",
        "f:  does [error 'a \"\x1b[2J\" 1] f",
        "@const A:  1 print @inline [error 'a \"\x1b[2J\\r::error::\" 1]",
        "@const A:  \"\x1b[2J\\n::error::\"",
    ];
    let reports =
        ["run", "check --consts", "check --consts --format json", "fmt --check", "diff --stat", "diff"];
    for source in sources {
        let project = Project::with(&[(name, source)]);
        for (report, name) in reports.iter().flat_map(|report| [(report, name), (report, &name[1..])]) {
            let ran = project.execute(KINTSUGI, &report.split(' ').chain([name]).collect::<Vec<_>>());
            let text = format!("\n{}\n{}", ran.stdout, ran.stderr);
            assert!(!text.contains(['\x1b', '\r']) && !text.contains("\n::"), "{report}: {text:?}");
            if report.ends_with("json") {
                for line in ran.stdout.lines() {
                    assert_eq!(serde_json::from_str::<serde_json::Value>(line).unwrap()["file"], name);
                }
            }
        }
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_name_that_a_zip_file_would_change_is_refused() {
    use std::os::unix::ffi::OsStrExt;
    for name in [&b"caf\xe9.png"[..], b"a\\..\\..\\b.png"] {
        let project = Project::with(&[("main.ktg", "Kintsugi [target: 'love2d]")]);
        std::fs::write(project.path("").join(std::ffi::OsStr::from_bytes(name)), "image").unwrap();
        project.kintsugi("package -o g.love").exits(2).says("cannot be packed");
    }
}
