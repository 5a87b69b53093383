//! `kintsugi explain`, and the examples on the page behind it.

use crate::support::{Project, repository};

/// Each code of the page, with its wrong and right examples.
fn page() -> Vec<(String, Vec<String>)> {
    let text = std::fs::read_to_string(repository("docs/diagnostics.md")).unwrap();
    let entry = |section: &str| {
        let examples =
            section.split("```kintsugi\n").skip(1).map(|rest| rest.split("```").next().unwrap().to_string());
        (section.lines().next().unwrap().to_string(), examples.collect())
    };
    text.split("\n### ").skip(1).map(entry).collect()
}

/// A wrong program that is too large or too odd to print. None where no program is known to be wrong so.
fn unprintable(code: &str) -> Option<Vec<u8>> {
    Some(match code {
        "encoding" => b"print \"caf\xe9\"\n".into(),
        "file-too-large" => vec![b' '; (64 << 20) + 1],
        "lookalike-word" => "caf\u{e9}: 1\ncafe\u{301}: 2\n".into(),
        "too-deep" => ("[".repeat(257) + &"]".repeat(257)).into(),
        "too-many-errors" => "1x\n".repeat(2000).into(),
        "const-given-up" => {
            let names = || (0..201).map(|n| format!("C{n}"));
            let constants: String = names().map(|name| format!("@const {name}: random 1\n")).collect();
            (constants + &names().map(|name| format!("print {name}\n")).collect::<String>()).into()
        }
        "too-complex" => {
            let lines = (0..2400).map(|n| format!("append b context [v{n}: 1] print b/1/v{n}\n"));
            format!("b: []\n{}", lines.collect::<String>()).into()
        }
        "internal" | "unsettled-arity" => return None,
        _ => panic!("`{code}` has no examples"),
    })
}

#[test]
fn wrong_examples_draw_their_code_and_right_ones_nothing() {
    let project = Project::with(&[("util.ktg", "one: 1")]);
    let mut rendered = String::new();
    for (code, examples) in page() {
        let mark = format!("[{code}]");
        let [wrong, right] = &examples[..] else {
            let Some(wrong) = unprintable(&code) else { continue };
            project.write("main.ktg", wrong);
            let report = project.kintsugi("check --consts --format json main.ktg").stdout;
            let line = report.lines().find(|line| line.contains(&format!("\"{code}\""))).expect(&code);
            let found: serde_json::Value = serde_json::from_str(line).unwrap();
            rendered += &format!("{mark}: {}\n  help: {}\n\n", found["message"], found["help"]);
            continue;
        };
        project.write("main.ktg", wrong);
        let report = project.kintsugi("check --deny-warnings main.ktg").exits(1).says(&mark).stderr;
        rendered += report.split("Checked 1 file").next().unwrap();
        project.write("main.ktg", right);
        project.kintsugi("check --deny-warnings main.ktg").exits(0);
        project.kintsugi("run main.ktg").exits(0);
    }
    insta::assert_snapshot!(rendered);
}

#[test]
fn codes_are_listed_described_and_corrected() {
    let project = Project::with(&[]);
    let list = project.kintsugi("explain").exits(0).stdout;
    assert!(page().iter().all(|(code, _)| list.contains(&format!("\n  {code} "))), "{list}");
    let comma = project
        .kintsugi("explain error[comma]:")
        .shows("comma: A comma")
        .shows("Right:\n\n    sizes: [8 16]\n");
    assert!(!comma.stdout.contains("```") && !comma.stdout.contains('#'));
    project.kintsugi("explain unbuond-word").exits(2).says("did you mean `unbound-word`?");
    project.kintsugi("explain E0308").exits(2).says("`kintsugi explain` lists them");
}
