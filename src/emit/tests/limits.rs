//! Programs at the size where Lua's real limits bite.

use super::build::{Builder, set, stmt};
use super::{TARGETS, settings};
use crate::base::code::Code;
use crate::emit::emit;
use crate::ir::{Binary, Expr, ExprKind, Label, Stmt, StmtKind, Storage, Unary};
use crate::platform::Target;
use bumpalo::Bump;

fn numbered<'a>(
    b: &Builder<'a>,
    stem: &str,
    count: i64,
    role: Storage,
    depth: u32,
) -> (Vec<Expr<'a>>, Vec<Stmt<'a>>) {
    let vars: Vec<Expr> = (1..=count).map(|n| b.local(&format!("{stem}{n}"), role, depth)).collect();
    let assignments = vars.iter().zip(1..).map(|(var, n)| set(var, b.int(n))).collect();
    (vars, assignments)
}

/// Statements that add up the values in `total`.
fn sum<'a>(b: &Builder<'a>, total: Expr<'a>, values: &[Expr<'a>]) -> Vec<Stmt<'a>> {
    let additions = values.iter().map(|value| set(total, b.binary(total, Binary::Add, value)));
    [set(total, b.int(0))].into_iter().chain(additions).collect()
}

#[test]
fn a_function_captures_hundreds_of_variables_from_several_homes() {
    let arena = Bump::new();
    let b = Builder::new(&arena);
    let (outer, mut body) = numbered(&b, "a", 190, Storage::Variable, 0);
    let (inner, mut pass) = numbered(&b, "b", 300, Storage::Variable, 1);
    let (total, counter, closures) = (b.var("total", 2), b.var("i", 1), b.var("closures", 0));
    let adding =
        [sum(&b, total, &[&outer[..], &inner, &[counter]].concat()), vec![b.give(&[total])]].concat();
    pass.extend([set(inner[299], counter), set(b.index(closures, counter), b.function(&[], &adding))]);
    body.extend([set(closures, b.list(&[])), b.count(Label(0), counter, 2, &pass)]);
    body.push(b.log(&[1, 2].map(|n| b.call(b.index(closures, b.int(n)), &[]))));
    b.assert_logs(&body, "62997 62999");
}

#[test]
fn short_lived_locals_get_blocks_rather_than_a_table() {
    let arena = Bump::new();
    let b = Builder::new(&arena);
    let (vars, mut body) = (numbered(&b, "w", 2000, Storage::Variable, 0).0, Vec::new());
    body.push(set(vars[0], b.int(1)));
    for pair in vars.windows(2) {
        body.push(set(pair[1], b.binary(pair[0], Binary::Add, b.int(1))));
    }
    body.push(b.log(&[vars[1999]]));
    b.assert_logs(&body, "2000");
    assert!(!b.text(&body, Target::Lua54).contains("vars"));
}

#[test]
fn constants_are_the_last_to_lose_their_locals() {
    for (count, kept) in [(199, 199), (250, 199)] {
        let arena = Bump::new();
        let b = Builder::new(&arena);
        let (variables, first) = numbered(&b, "v", 50, Storage::Variable, 0);
        let (constants, second) = numbered(&b, "C", count, Storage::Constant, 0);
        let total = b.var("total", 0);
        let body =
            [first, second, sum(&b, total, &[variables, constants].concat()), vec![b.log(&[total])]].concat();
        b.assert_logs(&body, &(1275 + count * (count + 1) / 2).to_string());
        let emitted = b.emit(&body, Target::Lua54);
        assert_eq!((emitted.lua.matches("<const>").count(), emitted.constants.len()), (kept, count as usize));
    }
}

#[test]
fn raw_lua_keeps_its_locals_and_the_words_it_names() {
    let arena = Bump::new();
    let b = Builder::new(&arena);
    let (vars, mut body) = numbered(&b, "v", 250, Storage::Variable, 0);
    let (pinned, total) = (b.local("seen", Storage::Pinned, 0), b.var("total", 0));
    let own: String = (0..100).map(|n| format!("local r{n} = {n}\n")).collect();
    body.extend([set(pinned, b.int(1)), b.raw(arena.alloc_str(&own), &[])]);
    body.extend(sum(&b, total, &vars));
    body.extend([b.raw("log(seen + r99)", &[pinned]), b.log(&[total])]);
    b.assert_logs(&body, "100\n31375");
}

#[test]
fn raw_lua_reaches_variables_that_were_moved_into_a_table() {
    let arena = Bump::new();
    let b = Builder::new(&arena);
    let (vars, mut body) = numbered(&b, "v", 300, Storage::Pinned, 0);
    let doubling: String = (1..=300).map(|n| format!("v{n} = v{n} * 2\n")).collect();
    body.push(b.raw(arena.alloc_str(&format!("local vars = 0\n{doubling}")), &vars));
    let total = b.var("total", 0);
    body.extend(sum(&b, total, &vars));
    body.push(b.log(&[total]));
    b.assert_logs(&body, "90300");
}

#[test]
fn raw_lua_names_more_variables_than_a_function_has_upvalues() {
    let arena = Bump::new();
    let b = Builder::new(&arena);
    let adding: String = (1..=100).map(|n| format!("n = n + v{n}\n")).collect();
    let adding = arena.alloc_str(&format!("local n = 0\n{adding}log(n)"));
    let own_function = arena.alloc_str(&format!("local function add()\n{adding}\nend\nadd()"));
    for is_own in [true, false] {
        let (vars, mut body) = numbered(&b, "v", 100, Storage::Pinned, 0);
        body.push(match is_own {
            true => b.raw(own_function, &vars),
            false => stmt(StmtKind::Evaluate(b.call(b.function(&[], &[b.raw(adding, &vars)]), &[]))),
        });
        b.assert_logs(&body, "5050");
    }
}

#[test]
fn hundreds_of_arguments_parameters_and_targets() {
    let arena = Bump::new();
    let b = Builder::new(&arena);
    let (parameters, targets) =
        (numbered(&b, "p", 400, Storage::Variable, 1).0, numbered(&b, "t", 400, Storage::Variable, 0).0);
    let mut arguments: Vec<Expr> = (1..=400).map(|n| b.int(n)).collect();
    arguments[100] = b.node(ExprKind::Nil);
    let call = b.call(b.function(&parameters, &[b.give(&parameters)]), &arguments);
    let body = [
        stmt(StmtKind::AssignAll(b.slice(&targets), b.slice(&[call]))),
        b.log(&[targets[100], targets[399]]),
    ];
    b.assert_logs(&body, "nil 400");
}

#[test]
fn huge_and_deep_literals() {
    let arena = Bump::new();
    let b = Builder::new(&arena);
    let flat = b.list(&(1..=300_000).map(|n| b.int(n)).collect::<Vec<_>>());
    let tiles: Vec<Expr> = (1..=70_000).map(|n| b.list(&[b.int(n), b.int(n % 7)])).collect();
    let entries: Vec<_> =
        tiles.iter().zip(1..).map(|(&tile, n)| (b.string(&format!("k{n}")), tile)).collect();
    let keyed = b.index(b.node(ExprKind::Table(b.slice(&entries))), b.string("k65537"));
    let deep = (0..50).fold(b.int(0), |inner, _| b.list(&[vec![b.global("log"); 48], vec![inner]].concat()));
    let lengths = [flat, b.list(&tiles), deep].map(|list| b.unary(Unary::Length, list));
    b.assert_logs(&[b.log(&lengths), b.log(&[b.index(keyed, b.int(1))])], "300000 70000 49\n65537");
}

#[test]
fn chains_of_thousands_of_arms_in_a_loop() {
    for has_steps in [false, true] {
        let arena = Bump::new();
        let b = Builder::new(&arena);
        let (counter, key) = (b.var("i", 1), b.var("key", 1));
        let mut chain = vec![stmt(StmtKind::Break(Label(0)))];
        for n in (1..=6000).rev() {
            let step = b.local("step", Storage::Temporary, 1);
            let test = b.binary(if has_steps { step } else { key }, Binary::Equal, b.int(n));
            let arm = b.when(test, &[b.log(&[b.int(n), counter])], &chain);
            chain = has_steps.then(|| set(step, key)).into_iter().chain([arm]).collect();
        }
        chain.insert(0, set(key, b.binary(counter, Binary::Multiply, b.int(2999))));
        b.assert_logs(&[b.count(Label(0), counter, 9, &chain), b.log(&[b.int(0)])], "2999 1\n5998 2\n0");
    }
}

#[test]
fn one_function_with_more_constants_than_luajit_has_room_for() {
    let arena = Bump::new();
    let b = Builder::new(&arena);
    let text = b.var("text", 0);
    let mut body: Vec<Stmt> = (0..70_000).map(|n| set(text, b.string(&n.to_string()))).collect();
    body.push(b.give(&[text]));
    b.assert_logs(&body, "69999");
}

#[test]
fn nesting_either_loads_or_is_refused() {
    let arena = Bump::new();
    let b = Builder::new(&arena);
    let nest =
        |levels| (0..levels).fold(b.log(&[b.int(1)]), |inner, _| b.when(b.global("log"), &[inner], &[]));
    b.assert_logs(&[nest(180)], "1");
    for (target, levels) in TARGETS.into_iter().zip([190, 900, 50_000]) {
        assert_eq!(emit(&b.chunk(&[nest(levels)]), &settings(target)).unwrap_err().code, Code::LuaLimit);
    }
}
