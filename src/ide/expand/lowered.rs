//! The IR as text: close to Lua, but with the source's names and with labelled jumps.

use crate::ir::*;
use rustc_hash::FxHashMap;

pub fn show(chunk: &Chunk) -> String {
    let mut printer = Printer { needs: chunk.needs, ..Printer::default() };
    for line in chunk.preamble {
        printer.line(&format!("raw {line:?}"));
    }
    printer.statements(chunk.body);
    printer.out
}

#[derive(Default)]
struct Printer<'a> {
    out: String,
    indent: usize,
    needs: crate::ir::Needs<'a>,
    /// By local, how many others of its name came before it.
    numbers: FxHashMap<u32, u32>,
    counts: FxHashMap<&'a str, u32>,
}

impl<'a> Printer<'a> {
    fn start_line(&mut self) {
        self.out.extend(std::iter::repeat_n("  ", self.indent.min(super::layout::DEEPEST_INDENT)));
    }

    fn line(&mut self, text: &str) {
        self.start_line();
        self.out += text;
        self.out += "\n";
    }

    fn statements(&mut self, block: Block<'a>) {
        for statement in block {
            self.start_line();
            crate::base::with_stack(|| self.statement(statement.kind));
            self.out += "\n";
        }
    }

    /// Ends a line with `open`, and starts the one after the block with `close`.
    fn nested(&mut self, open: &str, block: Block<'a>, close: &str) {
        self.out += open;
        self.out += "\n";
        self.indent += 1;
        self.statements(block);
        self.indent -= 1;
        self.start_line();
        self.out += close;
    }

    fn statement(&mut self, statement: StmtKind<'a>) {
        match statement {
            StmtKind::Assign(target, value) => {
                let is_constant =
                    matches!(target.kind, ExprKind::Local(local) if local.role == Storage::Constant);
                self.list(if is_constant { "const " } else { "" }, &[target], " = ");
                self.expression(value);
            }
            StmtKind::AssignAll(targets, values) => {
                self.list("", targets, " = ");
                self.list("", values, "");
            }
            StmtKind::Evaluate(value) => self.expression(value),
            StmtKind::If(condition, then, otherwise) => {
                self.list("if ", &[condition], "");
                self.nested(" then", then, if otherwise.is_empty() { "end" } else { "else" });
                match otherwise {
                    [] => {}
                    [Stmt { kind: chained @ StmtKind::If(..), .. }] => {
                        crate::base::with_stack(|| self.statement(*chained))
                    }
                    _ => self.nested("", otherwise, "end"),
                }
            }
            StmtKind::While(label, condition, body) => {
                self.list(&format!("L{}: while ", label.0), &[condition], "");
                self.nested(" do", body, "end");
            }
            StmtKind::Count(count) => {
                self.locals(&format!("L{}: for ", count.label.0), &[count.variable]);
                self.list(
                    " = ",
                    &[count.from, count.to].into_iter().chain(count.step).collect::<Vec<_>>(),
                    "",
                );
                self.nested(" do", count.body, "end");
            }
            StmtKind::Each(each) => {
                self.locals(&format!("L{}: for ", each.label.0), each.variables);
                self.list(" in ", &[each.iterator], "");
                self.nested(" do", each.body, "end");
            }
            StmtKind::Break(label) => self.out += &format!("break L{}", label.0),
            StmtKind::Continue(label) => self.out += &format!("continue L{}", label.0),
            StmtKind::Labelled(label, body) => self.nested(&format!("L{}: do", label.0), body, "end"),
            StmtKind::Return(values) => {
                self.list(if values.is_empty() { "return" } else { "return " }, values, "")
            }
            StmtKind::Raw(lua, _) => self.out += &format!("raw {lua:?}"),
        }
    }

    fn list(&mut self, open: &str, exprs: &[Expr<'a>], close: &str) {
        self.out += open;
        for (index, expr) in exprs.iter().enumerate() {
            self.out += if index > 0 { ", " } else { "" };
            self.expression(expr);
        }
        self.out += close;
    }

    fn locals(&mut self, open: &str, locals: &[&'a Local<'a>]) {
        self.out += open;
        for (index, local) in locals.iter().enumerate() {
            let count = self.counts.entry(local.name).or_default();
            let number = *self.numbers.entry(local.id).or_insert_with(|| {
                *count += 1;
                *count
            });
            self.out += if index > 0 { ", " } else { "" };
            self.out += local.name;
            self.out.extend((number > 1).then(|| format!("#{number}")));
        }
    }

    fn operand(&mut self, expr: Expr<'a>) {
        match expr.kind {
            ExprKind::Late(_) => self.operand(self.needs.settled(expr)),
            ExprKind::First(inner) => self.operand(inner),
            ExprKind::Binary(..) | ExprKind::Unary(Unary::Not | Unary::Negate, _) | ExprKind::Function(_) => {
                self.list("(", &[expr], ")")
            }
            _ => self.expression(expr),
        }
    }

    fn expression(&mut self, expr: Expr<'a>) {
        crate::base::with_stack(|| match expr.kind {
            ExprKind::Nil => self.out += "nil",
            ExprKind::Bool(logic) => self.out += &logic.to_string(),
            ExprKind::Integer(integer) => self.out += &integer.to_string(),
            ExprKind::Float(float) => self.out += &format!("{float:?}"),
            ExprKind::String(bytes) => self.out += &format!("{:?}", String::from_utf8_lossy(bytes)),
            ExprKind::Local(local) => self.locals("", &[local]),
            ExprKind::Shared(shared) => self.expression(shared.value),
            ExprKind::Global(name) => self.out += name,
            ExprKind::Runtime(piece) => self.out += &format!("rt.{}", piece.name()),
            ExprKind::Raw(lua, _) => self.out += &format!("raw {lua:?}"),
            ExprKind::Index(table, key) => {
                self.operand(table);
                match as_name(key) {
                    Some(name) => self.out += &format!(".{name}"),
                    None => self.list("[", &[key], "]"),
                }
            }
            ExprKind::Call(call) => {
                self.operand(call.callee);
                self.out.extend(call.method.map(|method| format!(":{method}")));
                self.list("(", call.arguments, ")");
            }
            ExprKind::First(inner) => self.expression(inner),
            ExprKind::Late(_) => self.expression(self.needs.settled(expr)),
            ExprKind::Unary(operator, operand) => {
                self.out += match operator {
                    Unary::Not => "not ",
                    Unary::Negate => "-",
                    Unary::Length => "#",
                };
                self.operand(operand);
            }
            ExprKind::Binary(operator, left, right) => {
                self.operand(left);
                self.out += &format!(" {} ", spelling(operator));
                self.operand(right);
            }
            ExprKind::List(items) => self.list("{", items, "}"),
            ExprKind::Table(entries) => {
                self.out += "{";
                for (index, &(key, value)) in entries.iter().enumerate() {
                    self.out += if index > 0 { ", " } else { "" };
                    match as_name(key) {
                        Some(name) => self.out += name,
                        None => self.list("[", &[key], "]"),
                    }
                    self.list(" = ", &[value], "");
                }
                self.out += "}";
            }
            ExprKind::Function(function) => {
                self.locals("function(", function.parameters);
                self.nested(")", function.body, "end");
            }
        })
    }
}

fn as_name<'a>(key: Expr<'a>) -> Option<&'a str> {
    let ExprKind::String(bytes) = key.kind else { return None };
    let is_name = |text: &&str| {
        text.starts_with(|first: char| first.is_alphabetic() || first == '_')
            && text.chars().all(|letter| letter.is_alphanumeric() || "-_?!".contains(letter))
    };
    std::str::from_utf8(bytes).ok().filter(is_name)
}

fn spelling(operator: Binary) -> &'static str {
    match operator {
        Binary::Or => "or",
        Binary::And => "and",
        Binary::Equal => "==",
        Binary::NotEqual => "~=",
        Binary::Less => "<",
        Binary::Greater => ">",
        Binary::AtMost => "<=",
        Binary::AtLeast => ">=",
        Binary::Concat => "..",
        Binary::Add => "+",
        Binary::Subtract => "-",
        Binary::Multiply => "*",
        Binary::Divide => "/",
        Binary::FloorDivide => "//",
        Binary::Modulo => "%",
        Binary::Power => "^",
    }
}
