use super::{ApiEffect, ApiKind, find_entry, kinds_named, listed, parse_row, rows};
use crate::base::kinds;
use std::process::Command;

const CLAIMS: &str = include_str!("../../../tests/api/claims.lua");

#[test]
fn no_claim_is_misspelt_or_misplaced() {
    for row in rows() {
        let (entry, effect) = (parse_row(row), row.split('\t').nth(6).unwrap_or(""));
        assert_eq!(entry.effect == ApiEffect::Anything, effect.is_empty(), "{row}");
        assert!(effect.is_empty() || entry.is_event() == (entry.kind == ApiKind::Callback), "{row}");
        for stated in entry.kinds.split_whitespace().filter(|stated| *stated != "any") {
            assert!(!kinds_named(stated).meets(kinds::FOREIGN), "{row}");
        }
    }
}

#[test]
fn what_is_unstated_may_be_anything() {
    for path in
        ["table.unpack", "pcall", "tostring", "math.max", "love.font.newGlyphData", "love.graphics.newImage"]
    {
        let entry = find_entry(path).unwrap();
        assert_eq!((entry.effect, entry.result()), (ApiEffect::Anything, kinds::FOREIGN), "{path}");
    }
    let arguments: Vec<_> = find_entry("love.keypressed").unwrap().argument_kinds().collect();
    assert_eq!(arguments, [kinds::STRING, kinds::FOREIGN, kinds::FOREIGN]);
}

/// Lua that holds each claim about Lua's own library against calls of the function, and raises if one fails.
fn trial() -> String {
    // These would change files, or write to the terminal.
    let untried = ["os.remove", "os.rename", "os.tmpname", "io.write", "print", "warn"];
    let claims = listed().iter().filter(|entry| {
        (entry.only_reads() || !entry.kinds.is_empty())
            && !entry.path.starts_with("love.")
            && !untried.contains(&entry.path)
    });
    let calls =
        claims.map(|entry| format!("try({:?}, {}, {:?})\n", entry.path, entry.only_reads(), entry.kinds));
    CLAIMS.to_owned() + &calls.collect::<String>()
}

#[test]
fn claims_hold_on_lua54() {
    let lua = mlua::Lua::new();
    lua.load(trial()).exec().unwrap();
    for false_claim in
        ["try('math.max', true, '')", "try('tostring', true, '')", "try('select', false, 'number')"]
    {
        assert!(lua.load(CLAIMS.to_owned() + false_claim).exec().is_err(), "{false_claim}");
    }
}

#[test]
#[ignore = "needs luajit"]
fn claims_hold_on_luajit() {
    let ran = Command::new("luajit").args(["-e", &format!(" {}", trial())]).output().unwrap();
    assert!(ran.status.success(), "{}", String::from_utf8_lossy(&ran.stderr));
}
