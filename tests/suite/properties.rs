//! Round trips that must hold for any data. `PROPTEST_CASES` sets how many samples each one tries.

use crate::support::Project;
use proptest::prelude::*;
use proptest::test_runner::{RngSeed, TestRunner};
use serde_json::Value as Json;

#[derive(Clone, Copy, PartialEq)]
enum Lua {
    Five,
    Jit,
}

#[test]
fn load_reads_source_form_back() {
    source_form(Lua::Five);
}

#[test]
fn a_saved_graph_keeps_its_shape() {
    graphs(Lua::Five);
}

#[test]
fn json_survives_decode_and_encode() {
    json(Lua::Five);
}

#[test]
fn any_bytes_survive_as_a_literal() {
    bytes(Lua::Five);
}

#[test]
#[ignore = "needs luajit"]
fn all_hold_on_luajit() {
    [source_form, graphs, json, bytes].iter().for_each(|property| property(Lua::Jit));
}

fn for_any<S: Strategy>(strategy: S, check: impl Fn(S::Value)) {
    let cases = std::env::var("PROPTEST_CASES").map_or(24, |count| count.parse().unwrap());
    let config = ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Default::default()
    };
    let result = TestRunner::new(config).run(&strategy, |sample| {
        check(sample);
        Ok(())
    });
    result.unwrap();
}

/// What the program prints, with `data` in the file `data`.
fn run(lua: Lua, program: &str, data: &str) -> String {
    let project = Project::with(&[("a.ktg", &format!("Kintsugi []\n{program}")), ("data", data)]);
    if lua == Lua::Five {
        return project.kintsugi("run a.ktg").exits(0).stdout;
    }
    project.kintsugi("build a.ktg --target luajit").exits(0);
    project.execute("luajit", &["a.lua"]).exits(0).stdout
}

fn quoted(text: &str) -> String {
    format!("\"{}\"", text.chars().map(|letter| format!("\\u{{{:x}}}", letter as u32)).collect::<String>())
}

fn any_text() -> impl Strategy<Value = String> {
    prop::collection::vec(any::<char>(), 0..12).prop_map(String::from_iter)
}

/// Integers that the Lua holds exactly.
fn integers(lua: Lua) -> impl Strategy<Value = i64> {
    any::<i64>().prop_map(move |integer| if lua == Lua::Jit { integer >> 12 } else { integer })
}

fn floats() -> impl Strategy<Value = f64> {
    use prop::num::f64::{NEGATIVE, NORMAL, POSITIVE, SUBNORMAL};
    prop_oneof![POSITIVE | NEGATIVE | NORMAL | SUBNORMAL, -1e3..1e3]
}

fn source_form(lua: Lua) {
    let atom = prop_oneof![
        integers(lua).prop_map(|integer| integer.to_string()),
        floats().prop_map(|float| format!("{float:?}")),
        any_text().prop_map(|text| quoted(&text)),
        any_text().prop_map(|text| format!("%{}", quoted(&text))),
        r"-?\$[0-9]{1,9}\.[0-9]{2}",
        r"-?[0-9]{1,4}(\.[0-9]{1,3})?x-?[0-9]{1,4}",
        r"1?[0-9]{1,2}(\.1?[0-9]{1,2}){2,5}",
        r"[12][0-9]{3}-0[1-9]-[012][1-8]|1?[0-9]:[0-5][0-9](:[0-5][0-9])?",
        r"[':@]?[a-eéЖ_][a-e0-9_?~-]{0,5}(/[a-e]{1,2})?|[a-e][a-e0-9?-]{0,5}:",
        r"https://[a-z]{1,5}\.org/[a-z?=&#;]{0,5}|[a-z]{1,4}@[a-z]{1,4}\.org",
        r"true|false|none|integer!|<>|<=|==|[-+*/%=<>|]|->|/only",
    ];
    let value = atom.prop_recursive(4, 40, 8, |inner| {
        (prop::collection::vec(inner, 0..8), any::<bool>()).prop_map(|(items, is_paren)| {
            if is_paren { format!("({})", items.join(" ")) } else { format!("[{}]", items.join(" ")) }
        })
    });
    for_any(prop::collection::vec(value, 0..12), |values| {
        let source = values.join(" ");
        let program = format!(
            "compiled: [{source}]
             write %shown to string! compiled
             print compiled = load %data
             print compiled = first load %shown
             print (read %shown) = to string! load %data"
        );
        assert_eq!(run(lua, &program, &source), "true\ntrue\ntrue\n");
    });
}

/// Lists each collection reachable from the loaded root, numbered in the order met.
const DESCRIBE: &str = "
save %saved pick nodes 1
met: reduce [load/eval %saved]
number: function [node] [
  loop [for [other i] in met do [if (lua/rawequal node other) [return i]]]
  length append/only met node
]
at: 0
loop [
  if (at: at + 1) > length met [break]
  node: pick met at
  edges: loop/collect [for [a b] in node do [
    part: either block? node [a] [b]
    either any? [block? part map? part context? part] [number part] [to string! part]
  ]]
  print reduce [type node edges]
]";

fn graphs(lua: Lua) {
    const KINDS: [(&str, &str); 3] = [("block!", "[]"), ("context!", "context []"), ("map!", "make map! []")];
    const LEAVES: [&str; 3] = ["none", "false", "7"];
    let node = (0..KINDS.len(), prop::collection::vec(0..60usize, 0..5));
    for_any(prop::collection::vec(node, 1..8), |nodes| {
        // An edge leads to a node or, past the last of them, to a leaf.
        let target = |edge: usize| edge % (nodes.len() + LEAVES.len());
        let leaf = |edge: usize| target(edge).checked_sub(nodes.len()).map(|index| LEAVES[index]);
        let empty: Vec<_> = nodes.iter().map(|(kind, _)| format!("({})", KINDS[*kind].1)).collect();
        let mut program = format!("nodes: reduce [{}]\n", empty.join(" "));
        for (index, (kind, edges)) in nodes.iter().enumerate() {
            for (key, &edge) in edges.iter().enumerate() {
                let holder = format!("nodes/{}", index + 1);
                let place =
                    if *kind == 0 { format!("append/only {holder}") } else { format!("{holder}/k{key}:") };
                program += &format!(
                    "{place} {}\n",
                    leaf(edge).map_or(format!("nodes/{}", target(edge) + 1), String::from)
                );
            }
        }
        let (mut met, mut expected) = (vec![0], Vec::new());
        while let Some((kind, edges)) = met.get(expected.len()).map(|&index| &nodes[index]) {
            let describe = |&edge: &usize| {
                if let Some(leaf) = leaf(edge) {
                    return format!("{leaf:?}");
                }
                if !met.contains(&target(edge)) {
                    met.push(target(edge));
                }
                (met.iter().position(|&index| index == target(edge)).unwrap() + 1).to_string()
            };
            expected.push(format!(
                "[{} [{}]]\n",
                KINDS[*kind].0,
                edges.iter().map(describe).collect::<Vec<_>>().join(" ")
            ));
        }
        assert_eq!(run(lua, &(program + DESCRIBE), ""), expected.concat());
    });
}

fn json(lua: Lua) {
    let atom = prop_oneof![
        Just(Json::Null),
        any::<bool>().prop_map(Json::from),
        integers(lua).prop_map(Json::from),
        // Eighths are read exactly by every JSON parser, and odd ones are floats on every Lua.
        any::<i32>().prop_map(|eighths| Json::from(f64::from(eighths | 1) / 8.0)),
        any_text().prop_map(Json::from),
    ];
    let value = atom.prop_recursive(5, 60, 6, |inner| {
        prop_oneof![
            prop::collection::vec(inner.clone(), 0..6).prop_map(Json::from),
            prop::collection::vec((any_text(), inner), 0..6).prop_map(Json::from_iter),
        ]
    });
    for_any(value, |value| {
        let encoded = run(lua, "print std/json/encode std/json/decode read %data", &format!("{value:#}"));
        // Compared as text, so that the order of keys counts.
        assert_eq!(serde_json::from_str::<Json>(&encoded).unwrap().to_string(), value.to_string());
    });
}

fn bytes(lua: Lua) {
    let byte = prop_oneof![any::<u8>(), prop::sample::select(&b"\0\n\r\x1a\"\\[]=-019"[..])];
    for_any((prop::collection::vec(byte, 0..80), any_text()), |(bytes, text)| {
        let characters: String = bytes.iter().map(|byte| format!("(char {byte}) ")).collect();
        let braced = text.replace(['{', '}', '\r'], "");
        let program = format!(
            "show: function [s] [loop [for [i] from 1 to (lua/string/len s) by 1 do [print (lua/string/byte s i)]]]
             show @inline [rejoin [{characters}]]
             show {}
             show {{{braced}}}",
            quoted(&text)
        );
        let expected = [&bytes, text.as_bytes(), braced.as_bytes()].concat();
        assert_eq!(
            run(lua, &program, ""),
            expected.iter().map(|byte| format!("{byte}\n")).collect::<String>()
        );
    });
}
