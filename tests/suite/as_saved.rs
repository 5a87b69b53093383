//! Files as people save them, through every way that a source or a data file comes in.

use crate::support::{KINTSUGI, Project, Ran};

const PROGRAM: &str =
    "Kintsugi []\n; résumé 名前\ngröße: function [n] [\n  n * 2\n]\nprint rejoin [\"é😀\" größe 21 {a\nб}]\n";
const OUTPUT: &str = "é😀42a\nб\n";

fn utf16(text: &str, unit: fn(u16) -> [u8; 2]) -> Vec<u8> {
    format!("\u{feff}{text}").encode_utf16().flat_map(unit).collect()
}

/// The text must have no space inside a string.
fn ways_to_save(text: &str) -> [(&'static str, Vec<u8>); 9] {
    let crlf = text.replace('\n', "\r\n");
    let spaced = |space: &str| {
        let line = |line: &str| if line.starts_with(';') { line.into() } else { line.replace(' ', space) };
        text.split_inclusive('\n').map(line).collect::<String>().into_bytes()
    };
    [
        ("a UTF-8 mark", format!("\u{feff}{text}").into()),
        ("UTF-16, little-endian", utf16(text, u16::to_le_bytes)),
        ("UTF-16, big-endian", utf16(text, u16::to_be_bytes)),
        ("UTF-16 and CRLF", utf16(&crlf, u16::to_le_bytes)),
        ("CRLF", crlf.into()),
        ("CR", text.replace('\n', "\r").into()),
        ("tabs", spaced("\t")),
        ("non-breaking spaces", spaced("\u{a0}")),
        ("no final newline", text.trim_end().into()),
    ]
}

/// Every way to read the source `a.ktg`.
const COMMANDS: [&str; 14] = [
    "run a.ktg",
    "run -",
    "run importer.ktg",
    "build a.ktg -o -",
    "build -",
    "build importer.ktg -o -",
    "check a.ktg",
    "check -",
    "diff a.ktg",
    "diff - --against a.lua",
    "expand a.ktg",
    "expand -",
    "fmt -",
    "repl",
];

fn outcomes(bytes: &[u8]) -> [Ran; 14] {
    let project = Project::with(&[("importer.ktg", "import %a.ktg")]);
    project.write("a.ktg", bytes);
    COMMANDS.map(|command| project.feed(command, bytes))
}

#[test]
fn every_command_gives_the_result_of_the_clean_file() {
    let clean = outcomes(PROGRAM.as_bytes());
    assert_eq!(clean[0].stdout, OUTPUT);
    for (way, bytes) in ways_to_save(PROGRAM) {
        for ((ran, clean), command) in outcomes(&bytes).iter().zip(&clean).zip(COMMANDS) {
            let stdout = ran.stdout.replace("\r\n", "\n");
            assert_eq!(
                (ran.code, &stdout, &*ran.stderr),
                (clean.code, &clean.stdout, ""),
                "{command}: {way}"
            );
        }
    }
}

#[test]
fn mistakes_keep_their_line_and_column() {
    let project = Project::with(&[("importer.ktg", "import %a.ktg")]);
    for last in ["nope", "12abc", "error 'stop \"here\" none"] {
        for (_, bytes) in ways_to_save(&format!("s: {{a\nb}}\nif true [\n  é: \"😀\" {last}\n]\n")) {
            project.write("a.ktg", &bytes);
            project.kintsugi("run importer.ktg").exits(1).says("a.ktg:4:10\n");
            project.feed("run -", &bytes).exits(1).says("<stdin>:4:10\n");
        }
    }
}

#[test]
fn a_column_is_right_far_along_a_line() {
    let source = format!("[{0}] nope [{0}] nada", "é ".repeat(9000));
    let ran = Project::with(&[]).feed("check --format json -", source).exits(1);
    ran.shows("\"column\":18004,").shows("\"column\":36012,");
}

#[test]
fn an_empty_file_is_an_empty_program() {
    for bytes in [&b""[..], b"\xef\xbb\xbf", b"\xff\xfe"] {
        for (ran, command) in outcomes(bytes).into_iter().zip(COMMANDS) {
            let is_built = command.starts_with("build") || command.starts_with("diff");
            assert_eq!((&*ran.stderr, ran.stdout.is_empty()), ("", !is_built), "{command}");
        }
    }
}

#[test]
fn a_code_page_and_curly_quotes_are_named_with_their_place() {
    let mistakes: [(&[u8], &str, &str); 4] = [
        (b"1\nprint \"caf\xe9\"\n", "legacy code page", ":2:11\n"),
        ("1\nprint “a b”\n".as_bytes(), "curly quote", ":2:7\n"),
        ("1\nprint \"a b”\n".as_bytes(), "curly quote", ":2:11\n"),
        ("1\nprint \"a”\nprint \"b\"\n".as_bytes(), "curly quote", ":2:9\n"),
    ];
    for (bytes, cause, place) in mistakes {
        for (ran, command) in outcomes(bytes).into_iter().zip(COMMANDS) {
            match command {
                "repl" => ran.says(cause),
                _ => ran.exits(if command.starts_with("diff") { 2 } else { 1 }).says(cause).says(place),
            };
        }
    }
}

#[test]
fn one_accent_stored_in_two_ways_is_explained() {
    let project = Project::with(&[
        ("a.ktg", "caf\u{e9}: 1\nprint cafe\u{301}\n"),
        ("b.ktg", "e\u{301}: 1 print e\u{301}"),
    ]);
    project.kintsugi("run a.ktg").exits(1).says("lookalike-word").says("a.ktg:2:7");
    project.kintsugi("fmt --check a.ktg").prints("");
    assert_eq!(project.kintsugi("run b.ktg").prints("1\n").stderr, "");
}

#[test]
fn imports_and_data_may_have_spaces_and_any_script_in_their_paths() {
    let main = "m: import %\"мой код/größe 2.ktg\" print m/n print @inline [read %\"名 前.txt\"]";
    let project = Project::with(&[
        ("é 1/a b.ktg", main),
        ("é 1/мой код/größe 2.ktg", "n: 1"),
        ("é 1/名 前.txt", "text"),
    ]);
    project.execute(KINTSUGI, &["run", "é 1/a b.ktg"]).prints("1\ntext\n");
    for command in ["fmt", "build", "check", "diff"] {
        project.execute(KINTSUGI, &[command, "é 1"]).prints("");
    }
    project.lua("é 1/a b.lua").prints("1\ntext\n");
}

#[test]
fn a_mark_on_the_lua_is_no_difference() {
    let project = Project::with(&[("a.ktg", "print 1")]);
    project.kintsugi("build a.ktg").exits(0);
    project.write("a.lua", format!("\u{feff}{}", project.read("a.lua").replace('\n', "\r\n")));
    project.kintsugi("diff a.ktg").prints("");
}

const READERS: &str = "Kintsugi []
probe load %data probe load/eval %data probe read/lines %lines probe std/json/decode read %json";

fn data_is_read_as_saved(run: impl Fn(&Project) -> Ran) {
    let project = Project::with(&[("a.ktg", READERS)]);
    let files =
        [("data", "a: 1 ; é\nb: [\"x\ny\" {z\n}]\n"), ("lines", "é\n\nb\n"), ("json", "{\"é\":\n[1]}\n")];
    let read = "[a: 1 b: [\"x\\ny\" \"z\\n\"]]\ncontext [a: 1 b: [\"x\\ny\" \"z\\n\"]]\n[\"é\" \"\" \"b\"]\nmake map! [é: [1]]\n";
    let ways: [fn(&str) -> String; 3] = [
        |text| format!("\u{feff}{text}"),
        |text| format!("\u{feff}{}", text.replace('\n', "\r\n")),
        |text| text.trim_end().into(),
    ];
    for save in ways {
        files.iter().for_each(|(name, text)| project.write(name, save(text)));
        run(&project).prints(read);
    }
    project.write("data", files[0].1.replace(' ', "\u{a0}").replace('\n', "\r"));
    run(&project).prints(read);
    project.write("data", "a: %x\u{a0}y\n");
    run(&project).shows("[a: %x\u{a0}y]");
    project.write("data", "a: 1\r\nb: “x y”");
    run(&project).exits(1).says("line 2: curly quotes");
}

#[test]
fn data_is_read_as_saved_on_lua54() {
    data_is_read_as_saved(|project| project.kintsugi("run a.ktg"));
}

#[test]
#[ignore = "needs luajit"]
fn data_is_read_as_saved_on_luajit() {
    data_is_read_as_saved(|project| {
        project.kintsugi("build a.ktg --target luajit").exits(0);
        project.execute("luajit", &["a.lua"])
    });
}

#[test]
#[cfg(unix)]
fn every_command_ends_quietly_at_a_closed_pipe() {
    let project = Project::with(&[("a.ktg", "print  1"), ("b.ktg", "nope")]);
    let others = ["check --format json b.ktg", "fmt --check .", "explain", "completions bash", "--help"];
    for command in COMMANDS.iter().filter(|command| !command.contains("importer")).chain(&others) {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let mut child = project.command(KINTSUGI, &command.split(' ').collect::<Vec<_>>());
        let output =
            child.stdin(std::fs::File::open(project.path("a.ktg")).unwrap()).stdout(writer).output().unwrap();
        assert_eq!(String::from_utf8_lossy(&output.stderr), "", "{command}");
    }
}
