//! The language server.

use crate::editor::{Editor, places, range};
use crate::support::{KINTSUGI, Project, repository, wait_until};
use serde_json::{Value as Json, json};

const LIB: &str = "exports [double]\n; Twice as much.\ndouble: function [n /plus extra] [n * 2]\n";
const FOE: &str =
    "Foe: object [\n  field/optional [hp [integer!] 1]\n  hit: function [n] [self/hp: self/hp - n]\n]\n";

fn edit(line: u32, from: u32, to: u32, text: &str) -> Json {
    let range =
        json!({ "start": { "line": line, "character": from }, "end": { "line": line, "character": to } });
    json!({ "range": range, "text": text })
}

#[test]
fn diagnostics_follow_edits_in_utf16() {
    let mut editor = Editor::with(&[]);
    editor.open("main.ktg", "score: 1\r\nprint join \"😀é\" scroe\r\n");
    let found = &editor.diagnostics("main.ktg")[0];
    assert_eq!((range(&found["range"]), &found["code"]), ("1:17-1:22".into(), &json!("unbound-word")));
    assert!(found["message"].as_str().unwrap().contains("`score`"));
    for (change, code) in
        [(edit(1, 17, 22, "[score"), json!("unclosed-bracket")), (edit(1, 17, 18, ""), Json::Null)]
    {
        let change = editor.change("main.ktg", change);
        editor.send(vec![change]);
        assert_eq!(editor.diagnostics("main.ktg")[0]["code"], code);
    }
}

#[test]
fn an_unsaved_import_counts_until_it_is_closed() {
    let mut editor = Editor::with(&[]);
    editor.open("main.ktg", "m: import %lib/../new.ktg\nprint m/double 1");
    assert_eq!(editor.diagnostics("main.ktg")[0]["severity"], 1);
    editor.open("new.ktg", "double: function [n] [n * 2]");
    assert_eq!(editor.diagnostics("main.ktg"), json!([]));
    editor.notify("textDocument/didClose", json!({ "textDocument": { "uri": editor.uri("new.ktg") } }));
    assert_eq!(editor.diagnostics("main.ktg")[0]["severity"], 1);
}

#[test]
fn a_burst_of_edits_is_not_compiled_one_by_one() {
    let mut editor = Editor::with(&[]);
    editor.open("main.ktg", &"print 1 + 2\n".repeat(3000));
    let burst = (0..200).map(|_| editor.change("main.ktg", edit(0, 0, 0, " "))).collect();
    editor.send(burst);
    let versions = std::iter::repeat_with(|| editor.next(|_| true)["params"]["version"].clone());
    assert!(versions.take_while(|version| *version != editor.clock).count() < 50);
}

#[test]
fn bad_messages_do_not_end_it_and_shutdown_does() {
    let mut editor = Editor::with(&[]);
    editor.notify("textDocument/didOpen", json!({ "textDocument": 1 }));
    assert_eq!(editor.request("textDocument/hover", json!({}))["code"], -32602);
    assert_eq!(editor.request("unheard/of", json!({}))["code"], -32601);
    assert_eq!(editor.request("shutdown", Json::Null), Json::Null);
    editor.notify("exit", Json::Null);
    wait_until("the server ends", || editor.server.0.try_wait().unwrap().is_some());
    assert!(editor.server.0.wait().unwrap().success());
}

#[test]
fn hover_shows_signatures_kinds_and_documentation() {
    let mut editor = Editor::with(&[("lib.ktg", LIB)]);
    for (source, expected) in [
        ("m: import %lib.ktg\nprint m/dou‸ble 4", &["double n [integer!] /plus extra", "Twice as much."][..]),
        ("; The name.\nx: either odd? 1 [\"a\"] [none]\nprint ‸x", &["x [none! | string!]", "The name."]),
        ("c: context [b: 1 a: 2]\nprint c‸", &["c [context!]", "fields: a b"]),
        ("len‸gth [1]", &["length series", "The number of"]),
        ("loop/col‸lect [from 1 to 2 do [it]]", &["loop dialect /collect"]),
        ("std/math/cla‸mp 1 2 3", &["clamp v", "The nearest"]),
        ("love/graphics/cir‸cle \"fill\" 1 2 3", &["circle mode x y radius"]),
        ("@macro twice: function [x] [x * 2]\nprint tw‸ice 2", &["twice x"]),
        ("f: function [a] [\n  if a‸ [12abc\nf 1.5", &["a [float!]"]),
    ] {
        let shown = editor.at("hover", source)["contents"]["value"].to_string();
        assert!(expected.iter().all(|text| shown.contains(text)), "{source}\n{shown}");
    }
    assert_eq!(editor.at("hover", "print \"a len‸gth b\""), Json::Null);
}

#[test]
fn definitions_are_found_through_scopes_modules_and_fields() {
    let mut editor = Editor::with(&[("lib.ktg", LIB)]);
    for (source, expected) in [
        ("x: 1\nf: function [x] [x‸]", "main.ktg 1:13"),
        ("f: does [‸g]\ng: does [1]\nf", "main.ktg 1:0"),
        ("m: import %lib.ktg\nm/‸double 1", "lib.ktg 2:0"),
        ("m: import %lib.ktg\nm/double/pl‸us 1 2", "lib.ktg 2:21"),
        ("body: [print 1]\nif true bo‸dy", "main.ktg 0:0"),
        ("A: object [n: 1]\nB: object [n: 2 f: does [self/‸n]]", "main.ktg 1:11"),
        ("m: import %li‸b.ktg", "lib.ktg 0:0"),
        ("a: context [n: 1]\nb: context [n: 2]\nprint b/n‸", "main.ktg 1:12"),
        ("a: context [a: context [a: 1]]\nprint a/a‸/a", "main.ktg 0:12"),
        ("loop [for [k] in [1] do [print pick [1] ‸k]]", "main.ktg 0:11"),
        (&format!("{FOE}(make Foe []) -> h‸it 1"), "main.ktg 2:2"),
        (&format!("{FOE}foe: make Foe []\nprint foe/h‸p"), "main.ktg 1:18"),
    ] {
        assert_eq!(places(&editor.at("definition", source)), [expected], "{source}");
    }
}

#[test]
fn references_reach_importers_that_are_not_open() {
    let importer = "m: import %../lib.ktg\ndouble: 1\nprint m/double double";
    let mut editor = Editor::with(&[("lib.ktg", LIB), ("a/one.ktg", importer), ("b/two.ktg", importer)]);
    let expected = ["one.ktg 2:8", "two.ktg 2:8", "lib.ktg 0:9", "lib.ktg 2:0"];
    assert_eq!(
        places(&editor.ask("references", "lib.ktg", &LIB.replace("double:", "‸double:"), json!({}))),
        expected
    );
    assert_eq!(
        places(&editor.ask("references", "a/one.ktg", &importer.replace("m/", "m/‸"), json!({}))),
        expected
    );
}

/// The text after a rename, or the refusal.
fn renamed(marked: &str, name: &str) -> String {
    let mut editor = Editor::with(&[]);
    let answer = editor.ask("rename", "main.ktg", marked, json!({ "newName": name }));
    let Some(edits) = answer["changes"][editor.uri("main.ktg")].as_array() else {
        return answer["message"].to_string();
    };
    let mut lines: Vec<String> = marked.replace('‸', "").split('\n').map(String::from).collect();
    for edit in edits.iter().rev() {
        let number = |end: &str, part: &str| edit["range"][end][part].as_u64().unwrap() as usize;
        lines[number("start", "line")]
            .replace_range(number("start", "character")..number("end", "character"), name);
    }
    lines.join("\n")
}

#[test]
fn rename_changes_every_spelling_of_one_thing() {
    assert_eq!(
        renamed("‸i: 1 b: [i]\nb/:i: :i set [i] [1]\nf: function [i] [i] i: 2", "at"),
        "at: 1 b: [i]\nb/:at: :at set [at] [1]\nf: function [i] [i] at: 2"
    );
    let uses = "foe: make Foe [hp: 3]\nprint foe/hp\nunused: function [other] [other/hp]";
    assert_eq!(
        renamed(&format!("{FOE}{uses}").replace("foe/hp", "foe/‸hp"), "life"),
        format!("{FOE}{uses}").replace("hp", "life")
    );
    assert_eq!(renamed("f: function [/‸loud] [loud]\nf/loud", "big"), "f: function [/big] [big]\nf/big");
}

#[test]
fn rename_refuses_to_change_a_meaning() {
    for (source, name, reason) in [
        ("‸a: 1", "two words", "not a word"),
        ("‸print 1", "say", "itself defines"),
        ("‸a: 1\nf: function [b] [a + b]", "b", "would change"),
        ("‸a: 1\nprint pi", "pi", "would change"),
        ("‸Foe: object []\nprint foe? 1", "Enemy", "would change"),
    ] {
        let answer = renamed(source, name);
        assert!(answer.contains(reason), "{source}\n{answer}");
    }
}

#[test]
fn completion_offers_what_can_stand_there() {
    let mut editor = Editor::with(&[("lib.ktg", LIB)]);
    for (source, offered, withheld) in [
        (
            "top: 1\nf: function [mine] [print ‸]\ng: function [theirs] []",
            "top mine g append loop love",
            "theirs",
        ),
        ("f: function [a] [\n  loop [for [item] in a do [\n    print it‸\n", "a item", ""),
        ("Kintsugi [using: [math]]\ncl‸", "clamp", "flatten"),
        ("m: import %lib.ktg\nm/‸", "double", "append"),
        ("m: import %lib.ktg\nm/double/‸", "plus", "double"),
        (&format!("{FOE}foe: make Foe []\nprint foe/h‸"), "hp hit", "foe"),
        (&format!("{FOE}foe: make Foe []\nfoe -> ‸"), "hit", "foe"),
        ("Foe: object [hp: 1 hit: does [self/‸]]", "hp hit", "Foe"),
        ("append/‸", "only", "append"),
        ("love/‸", "graphics draw", "circle"),
        ("love/graphics/ci‸", "circle", "graphics"),
        ("std/math/‸", "clamp", "flatten"),
        ("@‸", "const compose", "append"),
        ("print 1 ; app‸", "", "append"),
    ] {
        let items = editor.at("completion", source);
        let has = |label: &str| items.as_array().unwrap().iter().any(|item| item["label"] == label);
        assert!(
            offered.split_whitespace().all(has) && !withheld.split_whitespace().any(has),
            "{source}\n{:.600}",
            items.to_string()
        );
    }
}

#[test]
fn signature_help_follows_unfinished_calls() {
    let mut editor = Editor::with(&[("lib.ktg", LIB)]);
    for (source, label, active) in [
        ("f: function [a b c] []\nf 1 + 2 ‸", "f a", 1),
        ("f: function [a b c] []\nf 1 length ‸\nprint 2", "length series", 0),
        ("f: function [a b c] []\nf 1 length [] ‸\nprint 2", "f a", 2),
        ("m: import %lib.ktg\nm/double/plus 1 ‸", "m/double/plus n", 1),
        ("loop [for [x] in reverse ‸ do []]", "reverse", 0),
        ("love/graphics/circle \"fill\" 1‸0 20 5", "love/graphics/circle mode", 1),
    ] {
        let help = editor.at("signatureHelp", source);
        assert!(
            help["signatures"][0]["label"].as_str().is_some_and(|shown| shown.starts_with(label)),
            "{source}\n{help}"
        );
        assert_eq!(help["activeParameter"], active, "{source}");
    }
}

#[test]
fn selections_grow_by_calls() {
    let ranges = Editor::with(&[]).at("selectionRange", "if true [print max 1 ‸2 + 3 print 4]\n");
    let chain = std::iter::successors(Some(&ranges[0]), |inner| inner.get("parent"));
    let chain: Vec<String> = chain.map(|link| range(&link["range"])).collect();
    assert_eq!(chain, ["0:21-0:22", "0:21-0:26", "0:15-0:26", "0:9-0:26", "0:8-0:35", "0:0-0:35", "0:0-1:0"]);
}

#[test]
fn symbols_nest_and_formatting_skips_broken_text() {
    let mut editor = Editor::with(&[]);
    let symbols =
        editor.at("documentSymbol", &format!("Kintsugi [name: 'a]\n@const MAX: 1\n{FOE}f: does [x: 1"));
    let listed = |symbols: &Json| {
        Vec::from_iter(
            symbols.as_array().unwrap().iter().map(|one| format!("{} {}", one["name"], one["kind"])),
        )
        .join(" ")
    };
    assert_eq!(
        [listed(&symbols), listed(&symbols[1]["children"])],
        [r#""MAX" 14 "Foe" 5 "f" 12"#, r#""hp" 8 "hit" 6"#]
    );
    let edits = editor.at("formatting", "f [\n\"😀\" ]");
    assert_eq!(
        (range(&edits[0]["range"]), &edits[0]["newText"]),
        ("0:0-1:6".into(), &json!("f [\n  \"😀\"]\n"))
    );
    assert_eq!(editor.at("formatting", "f   ["), Json::Null);
}

#[test]
fn ten_thousand_mistakes_are_capped_with_the_errors_first() {
    let mut editor = Editor::with(&[]);
    let warnings: String = (0..10_000).map(|n| format!("try [absent{n}]\n")).collect();
    editor.open("main.ktg", &(warnings + "nope"));
    let diagnostics = editor.diagnostics("main.ktg");
    assert_eq!((diagnostics.as_array().unwrap().len(), &diagnostics[0]["severity"]), (1000, &json!(1)));
}

#[test]
#[ignore = "needs nvim"]
fn neovim_highlights_and_uses_the_server() {
    let project = Project::with(&[
        ("main.ktg", "m: import %lib.ktg\nprint   join \"😀\" m/double scroe\n"),
        ("lib.ktg", LIB),
    ]);
    let mut command = project
        .command("nvim", &["--headless", "--clean", "-n", "--cmd", "lua dofile(vim.env.SCRIPT)", "main.ktg"]);
    command
        .env("SCRIPT", repository("tests/fixtures/neovim.lua"))
        .env("PLUGIN", repository("editors/neovim"));
    command
        .env("KINTSUGI", KINTSUGI)
        .env("XDG_CACHE_HOME", project.path("cache"))
        .env("XDG_STATE_HOME", project.path("state"));
    let expected = "kintsugiSetWord\nunbound-word at byte 29\nTwice as much.\nlib.ktg\nprint join \"😀\" m/double scroe\n";
    crate::support::finish(command, "").prints(expected);
}
