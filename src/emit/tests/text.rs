//! The exact text of small programs, and the literals and raw Lua that are easy to misprint.

use super::build::{Builder, set, stmt};
use super::{run, settings};
use crate::base::source::Span;
use crate::emit::{GENERATED_MARK, Settings, emit, emit_prelude};
use crate::ir::{Binary, ExprKind, Label, StmtKind, Storage, Unary};
use crate::platform::Target;
use crate::prelude::Piece;
use bumpalo::Bump;

#[test]
fn locals_are_declared_late_and_deep() {
    let arena = Bump::new();
    let b = Builder::new(&arena);
    let [x, y, inner, kept, f, object] =
        ["x", "y", "inner", "kept", "ok?", "object"].map(|name| b.var(name, 0));
    let (this, counter) = (b.var("self", 1), b.var("i", 1));
    let body = [
        set(x, b.binary(x, Binary::Or, b.int(1))),
        b.when(x, &[set(inner, b.int(2)), set(y, inner)], &[b.when(x, &[], &[set(y, b.int(3))])]),
        b.count(Label(0), counter, 2, &[set(kept, counter)]),
        set(f, b.function(&[], &[b.give(&[f, y])])),
        set(object, b.list(&[])),
        set(b.index(object, b.string("get")), b.function(&[this], &[b.give(&[this])])),
        set(b.local("unread", Storage::Temporary, 0), b.call(f, &[])),
    ];
    insta::assert_snapshot!(b.text(&body, Target::Lua54));
}

#[test]
fn jumps_take_the_plainest_form() {
    let arena = Bump::new();
    let b = Builder::new(&arena);
    let (row, column, cell) = (b.var("row", 1), b.var("column", 2), b.var("cell", 2));
    let jump_if = |value, n, jump| b.when(b.binary(value, Binary::Equal, b.int(n)), &[stmt(jump)], &[]);
    let inner = [
        jump_if(column, 1, StmtKind::Continue(Label(1))),
        set(cell, b.binary(row, Binary::Multiply, column)),
        jump_if(cell, 3, StmtKind::Continue(Label(0))),
        jump_if(cell, 6, StmtKind::Break(Label(0))),
        b.log(&[cell]),
    ];
    let body = [b.count(Label(0), row, 3, &[b.count(Label(1), column, 3, &inner)]), b.log(&[b.int(0)])];
    b.assert_logs(&body, "2\n4\n0");
    insta::assert_snapshot!(b.text(&body, Target::Lua54));
    insta::assert_snapshot!(b.text(&body, Target::Love2d));
}

#[test]
fn a_jump_past_locals_closes_the_captured_ones_it_leaves() {
    let arena = Bump::new();
    let b = Builder::new(&arena);
    let (counter, captured, skipped) = (b.var("i", 1), b.var("captured", 1), b.var("skipped", 1));
    let kept = b.var("kept", 0);
    let keep = set(b.index(kept, counter), b.function(&[], &[b.give(&[captured])]));
    let leave = b.when(counter, &[set(captured, counter), keep, stmt(StmtKind::Continue(Label(0)))], &[]);
    let pass = [b.when(counter, &[leave, b.log(&[])], &[]), set(skipped, counter), b.log(&[skipped])];
    let results = b.log(&[1, 2].map(|n| b.call(b.index(kept, b.int(n)), &[])));
    b.assert_logs(&[set(kept, b.list(&[])), b.count(Label(0), counter, 2, &pass), results], "1 2");
}

#[test]
fn a_constant_keeps_its_name_whoever_reads_it() {
    let arena = Bump::new();
    let b = Builder::new(&arena);
    let [speed, hider, outer, inner] =
        ["TOP-SPEED", "same", "N", "N"].map(|name| b.local(name, Storage::Constant, 0));
    let (rival, reader) = (b.var("TOP_SPEED", 0), b.var("reader", 0));
    let body = [
        set(rival, b.int(1)),
        set(reader, b.function(&[], &[b.give(&[speed])])),
        set(speed, b.int(2)),
        set(hider, b.int(3)),
        set(outer, b.int(4)),
        set(inner, b.int(5)),
        b.log(&[inner]),
        b.log(&[rival, speed, outer, b.call(reader, &[]), b.call(b.global("same"), &[hider])]),
    ];
    b.assert_logs(&body, "5\n1 2 4 2 3");
    insta::assert_snapshot!(b.text(&body, Target::Lua54));
    let emitted = b.emit(&body, Target::Lua54);
    let site = &emitted.constants[0];
    assert_eq!((&*site.name, &*site.lua_name), ("TOP-SPEED", "TOP_SPEED"));
    assert_eq!(emitted.lua.lines().nth(site.line - 1), Some("local TOP_SPEED <const> = 2"));
}

#[test]
fn operators_get_only_the_brackets_they_need() {
    let arena = Bump::new();
    let b = Builder::new(&arena);
    let (x, minus) = (b.global("x"), |value| b.unary(Unary::Negate, value));
    let values = [
        minus(minus(x)),
        minus(b.int(-1)),
        b.binary(b.int(-2), Binary::Power, minus(x)),
        minus(b.binary(x, Binary::Power, x)),
        b.binary(
            b.binary(x, Binary::Subtract, x),
            Binary::Subtract,
            b.binary(x, Binary::Subtract, b.int(-1)),
        ),
        b.binary(b.binary(x, Binary::Concat, b.int(1)), Binary::Concat, x),
        b.unary(Unary::Not, b.binary(x, Binary::Equal, x)),
        b.unary(Unary::Not, b.binary(x, Binary::Less, x)),
        b.index(b.string("say \"hi\""), b.string("end")),
        b.list(&[b.node(ExprKind::First(b.call(x, &[]))); 2]),
    ];
    insta::assert_snapshot!(b.text(&values.map(|value| set(x, value)), Target::Lua54));
}

#[test]
fn literals_read_back_exactly() {
    let arena = Bump::new();
    let b = Builder::new(&arena);
    let floats =
        [0.1, 1e300, 5e-324, -0.0, f64::INFINITY, f64::NEG_INFINITY].map(|n| b.node(ExprKind::Float(n)));
    let nan = b.node(ExprKind::Float(f64::NAN));
    let bytes: Vec<u8> = (0..=255).flat_map(|byte| [byte, b'1']).chain("é\u{2028}".bytes()).collect();
    let string_byte = b.index(b.global("string"), b.string("byte"));
    let body = [
        b.log(&floats),
        b.log(&[b.binary(nan, Binary::Equal, nan), b.int(i64::MIN)]),
        b.log(&[b.call(string_byte, &[b.node(ExprKind::String(b.slice(&bytes))), b.int(1), b.int(-1)])]),
    ];
    let codes: Vec<String> = bytes.iter().map(u8::to_string).collect();
    let numbers = "0.10000000000000001 1.0000000000000001e+300 4.9406564584124654e-324 -0 inf -inf";
    b.assert_logs(&body, &format!("{numbers}\nfalse -9.2233720368547758e+18\n{}", codes.join(" ")));
    let least = b.binary(b.int(i64::MIN), Binary::Concat, b.string(""));
    assert_eq!(
        run(&b.text(&[b.give(&[least])], Target::Lua54), Target::Lua54).unwrap(),
        i64::MIN.to_string()
    );
}

#[test]
fn raw_lua_stays_apart_from_its_neighbours() {
    let arena = Bump::new();
    let b = Builder::new(&arena);
    let [outer, inner, rt] = ["x", "x", "rt"].map(|name| b.local(name, Storage::Pinned, 0));
    let temporary = b.local("count", Storage::Temporary, 0);
    let bracketed = stmt(StmtKind::Evaluate(b.call(b.function(&[], &[b.log(&[b.int(1)])]), &[])));
    let body = [
        set(temporary, b.global("log")),
        bracketed,
        b.raw("local count = 2; -- a note", &[]),
        bracketed,
        b.when(temporary, &[b.raw("\n    log([[a\n    b]], count)\n", &[])], &[]),
        set(outer, b.int(3)),
        set(inner, b.int(4)),
        set(rt, b.int(5)),
        b.raw("(log)(x, rt)", &[inner, rt]),
        b.log(&[b.call(
            b.node(ExprKind::Runtime(Piece::SAME)),
            &[b.node(ExprKind::Raw("count + 1 -- more", &[]))],
        )]),
        b.raw("return x", &[outer]),
        b.log(&[]),
    ];
    b.assert_logs(&body, "1\n1\na\n    b 2\n4 5\n3\n3");
}

#[test]
fn exact_lines_blame_the_call_that_failed() {
    let arena = Bump::new();
    let b = Builder::new(&arena);
    for failing in 1..=3 {
        let span = |start| Span { start, end: start + 1 };
        let callee = |at| b.global(if at == failing { "missing" } else { "same" });
        let arguments = [2, 3].map(|at| b.call_at(span(at), callee(at), &[b.int(0)]));
        let body = [set(b.var("x", 0), b.call_at(span(1), callee(1), &arguments))];
        let emitted =
            emit(&b.chunk(&body), &Settings { exact_lines: true, ..settings(Target::Lua54) }).unwrap();
        let error = run(&emitted.lua, Target::Lua54).unwrap();
        let line: usize = error.split("chunk:").nth(1).unwrap().split(':').next().unwrap().parse().unwrap();
        assert_eq!(emitted.lines[line - 1], span(failing));
    }
}

#[test]
fn the_shared_prelude_is_a_module() {
    let emitted = emit_prelude(&[Piece::UNBOX], Target::Lua54).unwrap();
    assert!(emitted.lua.starts_with(GENERATED_MARK));
    let use_it = format!("return (function() {} end)().unbox(3)", emitted.lua);
    assert_eq!(run(&use_it, Target::Lua54).unwrap(), "3");
}
