//! The sandbox by itself, with functions written in Lua. `tests/suite/sandbox.rs` goes through macros.

use super::sandbox::Sandbox;
use crate::base::name::Names;
use crate::base::source::{Origin, Sources, Span};
use crate::platform::Target;
use crate::resolve::{Evaluator, Failure};
use crate::syntax::{read_file, source_form};

/// Calls `function(a, b)` with the first two values of `text`; the third is its template. Gives each
/// value of the result with its source line, and a `|` where it starts a line.
fn call(body: &str, text: &str) -> Result<String, Failure> {
    let (arena, mut sources) = (bumpalo::Bump::new(), Sources::default());
    let names = Names::new(&arena);
    let values = read_file("a.ktg".into(), text.into(), Origin::User, &mut sources, &names, &mut Vec::new());
    let prelude = crate::prelude::whole(Target::Lua54);
    let mut sandbox = Sandbox::new("".as_ref(), None);
    let routine = sandbox.load(&format!("{prelude} return function(a, b) {body} end, rt"))?;
    let (arguments, templates) = values.split_at(values.len().min(2));
    let result = sandbox.call(routine, arguments, templates, Span::NOWHERE, &names)?;
    let shown = result.block().unwrap().iter().map(|value| {
        let line = sources.file_of(value.span).map_or(0, |file| file.line(value.span.start));
        format!("{}{}@{line}", if value.starts_line { "|" } else { "" }, source_form(&[*value]))
    });
    Ok(shown.collect::<Vec<_>>().join(" "))
}

#[test]
fn values_keep_their_form_and_place() {
    let text = "1 2.5 -$3.10 4x5.5 1.2.3 2026-03-05 09:05:00 \"a\" %b https://c.org d@e.org none true w x: :y 'z @m a/b integer! + (1)";
    let placed: Vec<String> = text.split(' ').map(|value| format!("{value}@1")).collect();
    assert_eq!(call("return a", &format!("[{text}]")).unwrap(), placed.join(" "));
}

#[test]
fn collections_come_back_in_order() {
    let body = "local c = rt.context_from({rt.set_word.z, 1, rt.set_word.a, rt.NONE})
        return {c, rt.frozen(c), rt.map({7, rt.NONE, 'k', 2}), rt.set({1})}";
    let expected =
        "context [z: 1 a: none]@0 object [z: 1 a: none]@0 make map! [7 none \"k\" 2]@0 make set! [1]@0";
    assert_eq!(call(body, "").unwrap(), expected);
}

#[test]
fn a_spliced_run_takes_the_line_break_of_its_hole() {
    let body = "return {rt.word.start, a[1], a[2], a[3], b, 9, rt.word.finish}";
    let result = call(body, "[f 1\ng]\n5\n[start\n(a) (b)\n(4 + 5)\nfinish]");
    assert_eq!(result.unwrap(), "start@4 |f@1 1@1 |g@2 5@3 |9@0 |finish@7");
}

#[test]
fn repeated_statements_do_not_run_together() {
    assert_eq!(call("return {a[1], a[2], a[1], a[2]}", "[f 1]").unwrap(), "f@1 1@1 |f@1 1@1");
}

#[test]
fn a_hundred_million_steps_are_allowed_and_pcall_buys_no_more() {
    assert_eq!(call("for _ = 1, 100000000 do end return {1}", "").unwrap(), "1@0");
    assert!(call("while true do pcall(function() while true do end end) end", "").unwrap_err().is_limit);
    assert!(call("while true do pcall(string.rep, 'x', 1e9) end", "").unwrap_err().is_limit);
}

#[test]
fn the_number_of_functions_is_bounded() {
    let mut sandbox = Sandbox::new("".as_ref(), None);
    let refused =
        (0..60_000).find_map(|loaded| Some((loaded, sandbox.load("return print, {}").err()?.is_limit)));
    assert_eq!(refused, Some((50_000, true)));
}
