//! The meaning of the core language, as the dullest Lua 5.4 that has it: every home is a table,
//! every jump a `goto`, and everything is in brackets.

use crate::ir::*;

pub fn chunk(body: Block) -> String {
    format!("local rt, home0 = require('prelude'), {{}}\n{}", block(body, 0))
}

fn block(body: Block, depth: u32) -> String {
    body.iter().map(|stmt| format!("do {} end\n", statement(stmt, depth))).collect()
}

/// The variables' names, and the body of the home that binds them.
fn home(variables: &[&Local], body: Block, depth: u32) -> (String, String) {
    let names: Vec<String> = variables.iter().map(|local| format!("v{}", local.id)).collect();
    let fields: String = names.iter().map(|name| format!("{name} = {name},")).collect();
    (names.join(", "), format!("local home{} = {{{fields}}}\n{}", depth + 1, block(body, depth + 1)))
}

fn statement(stmt: &Stmt, depth: u32) -> String {
    let one = |value| expr(value, depth);
    let repeat =
        |head: String, body: String, Label(id)| format!("{head} do {body} ::next{id}:: end ::exit{id}::");
    match stmt.kind {
        StmtKind::Assign(target, value) => format!("{} = {}", one(target), one(value)),
        StmtKind::AssignAll(targets, values) => format!("{} = {}", list(targets, depth), list(values, depth)),
        StmtKind::Evaluate(value) => format!("local _ = {}", one(value)),
        StmtKind::If(test, then, otherwise) => {
            format!("if {} then {} else {} end", one(test), block(then, depth), block(otherwise, depth))
        }
        StmtKind::While(label, test, body) => {
            repeat(format!("while {}", one(test)), home(&[], body, depth).1, label)
        }
        StmtKind::Count(count) => {
            let (name, body) = home(&[count.variable], count.body, depth);
            repeat(format!("for {name} = {}, {}", one(count.from), one(count.to)), body, count.label)
        }
        StmtKind::Each(each) => {
            let (names, body) = home(each.variables, each.body, depth);
            repeat(format!("for {names} in {}", one(each.iterator)), body, each.label)
        }
        StmtKind::Break(Label(id)) => format!("goto exit{id}"),
        StmtKind::Continue(Label(id)) => format!("goto next{id}"),
        StmtKind::Labelled(Label(id), body) => format!("{} ::exit{id}::", block(body, depth)),
        StmtKind::Return(values) => format!("return {}", list(values, depth)),
        StmtKind::Raw(text, _) => format!("{text}\n"),
    }
}

fn list(values: &[Expr], depth: u32) -> String {
    values.iter().map(|value| expr(value, depth)).collect::<Vec<_>>().join(", ")
}

fn expr(value: Expr, depth: u32) -> String {
    let one = |value| expr(value, depth);
    match value.kind {
        ExprKind::Nil => "nil".to_owned(),
        ExprKind::Bool(truth) => truth.to_string(),
        ExprKind::Integer(number) => format!("({number})"),
        ExprKind::Float(number) => format!("({number:?})"),
        ExprKind::String(bytes) => format!("'{}'", bytes.escape_ascii()),
        ExprKind::Local(local) => format!("home{}.v{}", local.depth, local.id),
        ExprKind::Shared(shared) => format!("({})", one(shared.value)),
        ExprKind::Global(name) => name.to_owned(),
        ExprKind::Runtime(piece) => format!("rt.{}", piece.name()),
        ExprKind::Raw(text, _) => format!("({text}\n)"),
        ExprKind::Index(table, key) => format!("({})[{}]", one(table), one(key)),
        ExprKind::Call(call) => format!("({})({})", one(call.callee), list(call.arguments, depth)),
        ExprKind::First(inner) => format!("({})", one(inner)),
        ExprKind::Late(late) => one(late.needed),
        ExprKind::Unary(operator, operand) => {
            format!("({} {})", ["not", "-", "#"][operator as usize], one(operand))
        }
        ExprKind::Binary(operator, left, right) => {
            let symbol =
                "or and == ~= < > <= >= .. + - * / // % ^".split(' ').nth(operator as usize).unwrap();
            format!("({} {symbol} {})", one(left), one(right))
        }
        ExprKind::List(items) => format!("{{{}}}", list(items, depth)),
        ExprKind::Table(entries) => {
            let fields: String =
                entries.iter().map(|(key, value)| format!("[{}] = {},", one(key), one(value))).collect();
            format!("{{{fields}}}")
        }
        ExprKind::Function(function) => {
            let (names, body) = home(function.parameters, function.body, depth);
            format!("function({names}) {body} end")
        }
    }
}
