//! The resolved tree as Kintsugi, with every call in parens.
//!
//! An operator or a form such as `if` gets parens only as an operand or an argument. Declarations
//! that leave no code (`exports`, `bindings`, `@macro`) are not shown.

use super::layout::{Text, run};
use crate::base::files;
use crate::base::kinds;
use crate::base::source::Sources;
use crate::driver::compile::Analysis;
use crate::platform::Target;
use crate::prelude::Piece;
use crate::syntax::{Datum, TextKind, Value, source_form};
use crate::tree::{
    Call, Expr, ExprData, Foreign, Kind, ListKind, Operator, Passed, Program, Role, Step, Test,
};
use rustc_hash::FxHashMap;
use std::slice;

pub fn show(analysis: &Analysis) -> String {
    let printer = Printer {
        program: &analysis.program,
        sources: analysis.sources,
        object_types: object_types(&analysis.program),
    };
    let mut out = String::new();
    if analysis.program.has_header {
        out = source_form(&analysis.values[..2]) + "\n";
    }
    let code = analysis.program.modules.first().and_then(|entry| entry.builder);
    for statement in code.into_iter().flat_map(|builder| printer.statements(builder.code)) {
        statement.write(0, &mut out);
        out.push('\n');
    }
    out
}

pub struct Printer<'a, 'p> {
    program: &'p Program<'a>,
    sources: &'p Sources,
    /// The tree has an object's type as the names of its fields, by which its word is found here.
    pub object_types: FxHashMap<String, String>,
}

fn object_types(program: &Program) -> FxHashMap<String, String> {
    let mut types = FxHashMap::default();
    let Some(entry) = program.modules.first().and_then(|entry| entry.builder) else { return types };
    entry.code.walk(&mut |expr| {
        let Kind::Assign(word, ExprData { kind: Kind::Object(template), .. }) = expr.kind else { return };
        let mut names: Vec<&str> = template.declared.iter().map(|field| field.name.text).collect();
        if let (true, Some(builder)) = (names.is_empty(), template.builder.get()) {
            names.extend(builder.fields.iter().map(|field| field.variable.name.text));
        }
        types.entry(names.join(" ")).or_insert_with(|| crate::resolve::hyphenated(word.name.text) + "!");
    });
    types
}

impl<'a> Printer<'a, '_> {
    pub fn statements(&self, code: Expr<'a>) -> Vec<Text> {
        let mut out = Vec::new();
        self.flatten(code, &mut out);
        out
    }

    fn flatten(&self, code: Expr<'a>, out: &mut Vec<Text>) {
        match code.kind {
            Kind::Sequence(statements) => {
                for statement in statements {
                    crate::base::with_stack(|| self.flatten(statement, out));
                }
            }
            Kind::Finally(body, exit) => {
                self.flatten(body, out);
                out.push(run!["@exit", self.code(exit)]);
            }
            // Words such as `make-foe`, which the resolver adds for a module's objects, are not in the source.
            Kind::Assign(variable, _) if variable.span.is_nowhere() && variable.role == Role::Word => {}
            _ => out.push(self.statement(code)),
        }
    }

    pub fn code(&self, code: Expr<'a>) -> Text {
        Text::code(['[', ']'], self.statements(code))
    }

    pub fn paren(&self, code: Expr<'a>) -> Text {
        Text::code(['(', ')'], self.statements(code))
    }

    pub fn statement(&self, expr: Expr<'a>) -> Text {
        self.expression(expr).0
    }

    pub fn operand(&self, expr: Expr<'a>) -> Text {
        let (text, is_closed) = self.expression(expr);
        if is_closed { text } else { text.in_parens() }
    }

    pub fn operands(&self, exprs: &[Expr<'a>]) -> Vec<Text> {
        exprs.iter().map(|expr| self.operand(expr)).collect()
    }

    /// The text, and whether it is one value as it stands.
    fn expression(&self, expr: Expr<'a>) -> (Text, bool) {
        crate::base::with_stack(|| match expr.kind {
            Kind::Sequence([only]) | Kind::Runtime(Piece::BRANCH_VALUE, [only]) => self.expression(only),
            _ => match self.closed(expr) {
                Some(text) => (text, true),
                None => (self.open(expr), false),
            },
        })
    }

    fn closed(&self, expr: Expr<'a>) -> Option<Text> {
        Some(match expr.kind {
            Kind::Literal(value) => data(value),
            Kind::Type(name) => name.into(),
            Kind::Read(_) | Kind::Get(..) | Kind::Foreign(_) => {
                let is_function = self.program.facts.kinds(expr.node).meets(kinds::FUNCTION);
                self.member(expr, if is_function { ":" } else { "" })
            }
            Kind::Bind(path, _) => self.member(path, ":"),
            Kind::Sequence([]) => "none".into(),
            Kind::Sequence(_) | Kind::Finally(..) => self.paren(expr),
            Kind::Break => "break".into(),
            Kind::Continue => "continue".into(),
            Kind::Call(call) => self.call(call),
            Kind::Builtin(call) => {
                let used = || {
                    call.builtin
                        .refinements()
                        .iter()
                        .zip(call.refinements)
                        .filter_map(|(declared, given)| Some((declared.0, (*given)?)))
                };
                let name =
                    used().fold(call.builtin.name().to_string(), |path, (name, _)| format!("{path}/{name}"));
                let optional = used().flat_map(|(_, given)| self.operands(given));
                Text::from(name).then(self.operands(call.arguments).into_iter().chain(optional)).in_parens()
            }
            Kind::ForeignCall(call) => {
                let arguments = call.arguments.iter().map(|(argument, _)| self.operand(argument));
                match call.method {
                    Some(method) => run![self.operand(call.callee), "->", method].then(arguments).in_parens(),
                    None => self.called(call.callee, "", arguments.collect()),
                }
            }
            Kind::Runtime(Piece::GETENV, [name]) => self.environment(name).into(),
            Kind::Runtime(Piece::SETENV, _) => return None,
            Kind::Runtime(Piece::SET, [ExprData { kind: Kind::List(_, members), .. }]) => {
                run!["make set!", Text::block(self.operands(members))].in_parens()
            }
            Kind::Runtime(piece, arguments) => {
                let words = match (piece, arguments.len()) {
                    (Piece::INERT, _) => "reduce",
                    (Piece::ALL, _) => "all?",
                    (Piece::ANY, _) => "any?",
                    (Piece::REJOIN, 2) => "rejoin/with",
                    (Piece::CONTEXT_FROM, _) => "context",
                    (Piece::MAP_FROM, _) => "make map!",
                    (Piece::SET_FROM, _) => "make set!",
                    _ => piece.name(),
                };
                Text::from(words).then(self.operands(arguments)).in_parens()
            }
            Kind::Fail(kind, message) => {
                run!["error", format!("'{kind}"), string(message), "none"].in_parens()
            }
            Kind::List(kind, items) => {
                let word = match kind {
                    ListKind::Reduce => "reduce",
                    ListKind::Rejoin => "rejoin",
                    ListKind::All => "all?",
                    ListKind::Any => "any?",
                };
                run![word, Text::block(self.operands(items))].in_parens()
            }
            Kind::Joined(items, separator) => {
                run!["rejoin/with", Text::block(self.operands(items)), self.operand(separator)].in_parens()
            }
            Kind::Is(test, value) => {
                let test = match test {
                    Test::Builtin(..) | Test::Held(_) | Test::Fields(_) => self.test(test),
                    _ => Text::block([self.test(test)]),
                };
                run!["is?", test, self.operand(value)].in_parens()
            }
            _ => return None,
        })
    }

    fn open(&self, expr: Expr<'a>) -> Text {
        match expr.kind {
            Kind::Assign(variable, value) => {
                let prefix = if variable.role == Role::Constant { "@const " } else { "" };
                run![format!("{prefix}{}:", variable.name), self.statement(value)]
            }
            Kind::Put(place, value) | Kind::ForeignAssign(place, value, _) => {
                run![self.path(place).unwrap_or_default() + ":", self.statement(value)]
            }
            Kind::Runtime(_, [name, value]) => run![self.environment(name) + ":", self.statement(value)],
            Kind::Binary(operator, left, right) => {
                let operator = match operator {
                    Operator::Op(op) => op.text(),
                    Operator::And => "and",
                    Operator::Or => "or",
                };
                run![self.operand(left), operator, self.operand(right)]
            }
            Kind::Scope(_, code) => run!["scope", self.code(code)],
            Kind::Return(value) => run!["return", self.operand(value)],
            Kind::If(condition, then, otherwise) => {
                let word = match (then, otherwise) {
                    (Some(_), Some(_)) => "either",
                    (Some(_), None) => "if",
                    (None, _) => "unless",
                };
                run![word, self.operand(condition)]
                    .then(then.into_iter().chain(otherwise).map(|branch| self.code(branch)))
            }
            Kind::Import(module, is_fresh) => {
                let [entry, imported] = [0, module].map(|index| &self.program.modules[index].path);
                let path = files::with_slashes(&files::relative(imported, files::folder_of(entry)));
                run![if is_fresh { "import/fresh" } else { "import" }, text(TextKind::File, &path)]
            }
            Kind::Raw(lua, _) => run!["raw", string(lua)],
            _ => self.dialect(expr),
        }
    }

    fn call(&self, call: &Call<'a>) -> Text {
        let listed = match (call.callee.kind, call.arguments) {
            (_, Passed::Spread(block)) => {
                return run!["apply", self.operand(call.callee), self.operand(block)].in_parens();
            }
            (Kind::Sequence(_), Passed::Listed(listed)) => {
                return run!["apply", self.operand(call.callee), Text::block(self.operands(listed))]
                    .in_parens();
            }
            (_, Passed::Listed(listed)) => listed,
            (_, Passed::Test) => &[],
        };
        let refinements: String = call.refinements.iter().map(|(name, _)| format!("/{name}")).collect();
        let mut arguments = self.operands(listed);
        arguments.extend(call.refinements.iter().flat_map(|(_, given)| self.operands(given)));
        self.called(call.callee, &refinements, arguments)
    }

    fn called(&self, callee: Expr<'a>, refinements: &str, arguments: Vec<Text>) -> Text {
        match self.path(callee) {
            Some(path) => Text::from(path + refinements).then(arguments).in_parens(),
            None => self.arrow(callee, refinements.into(), arguments),
        }
    }

    fn member(&self, expr: Expr<'a>, prefix: &str) -> Text {
        match self.path(expr) {
            Some(path) => format!("{prefix}{path}").into(),
            None => self.arrow(expr, String::new(), Vec::new()),
        }
    }

    /// A path that starts at something other than a word.
    fn arrow(&self, mut holder: Expr<'a>, mut path: String, arguments: Vec<Text>) -> Text {
        while let Kind::Get(outer, step) = holder.kind {
            (holder, path) = (outer, format!("/{}{path}", self.step(step)));
        }
        run![self.operand(holder), "->", path.trim_start_matches('/')].then(arguments).in_parens()
    }

    pub fn path(&self, expr: Expr<'a>) -> Option<String> {
        Some(match expr.kind {
            Kind::Read(variable) if variable.role == Role::Library => {
                let written = self.sources.text(expr.span).trim_start_matches(':');
                let parts = written.split('/').take(3).collect::<Vec<_>>();
                if parts[0] == "std" { parts.join("/") } else { variable.name.text.into() }
            }
            Kind::Read(variable) => variable.name.text.into(),
            Kind::Get(holder, step) => {
                format!("{}/{}", crate::base::with_stack(|| self.path(holder))?, self.step(step))
            }
            Kind::Foreign(Foreign::Global(root)) if Target::with_root(root).is_some() => root.into(),
            Kind::Foreign(Foreign::Global(name)) => format!("lua/{name}"),
            Kind::Foreign(Foreign::Field(holder, name)) => {
                format!("{}/{name}", crate::base::with_stack(|| self.path(holder))?)
            }
            Kind::Foreign(Foreign::Text(..)) => self.sources.text(expr.span).trim_matches(':').into(),
            _ => return None,
        })
    }

    fn step(&self, step: Step<'a>) -> String {
        match step {
            Step::Field(name) => name.text.into(),
            Step::Computed(ExprData { kind: Kind::Literal(value), .. }) => {
                source_form(slice::from_ref(value))
            }
            Step::Computed(key) => format!(":{}", self.path(key).unwrap_or_default()),
        }
    }

    fn environment(&self, name: Expr<'a>) -> String {
        format!("system/env/{}", self.step(Step::Computed(name)).trim_matches('"'))
    }
}

pub fn data(value: &Value) -> Text {
    match value.datum {
        Datum::Block(values) if values.iter().any(|inner| inner.starts_line) => {
            let lines = values.chunk_by(|_, next| !next.starts_line);
            Text::block(lines.map(|line| {
                Text::Run(line.iter().map(|inner| crate::base::with_stack(|| data(inner))).collect())
            }))
        }
        _ => source_form(slice::from_ref(value)).into(),
    }
}

fn string(content: &str) -> Text {
    text(TextKind::String, content)
}

fn text(kind: TextKind, content: &str) -> Text {
    data(&Value {
        datum: Datum::Text(kind, content.as_bytes()),
        span: Default::default(),
        starts_line: false,
    })
}
