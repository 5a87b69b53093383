//! Writes a tree as Kintsugi, with few parentheses so that the compiler has to group the calls.

pub mod lua;

use crate::evaluate::CUSTOM_TYPES;
use crate::tree::{Gather, Literal, Name, Node, Op, Pattern, Rule, Spec, Spelling, Step};
use std::fmt;

#[derive(Clone)]
pub struct Files {
    pub main: String,
    /// Modules, data and Lua, by file name.
    pub others: Vec<(Name, String)>,
}

impl fmt::Display for Files {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        for (name, text) in &self.others {
            write!(out, "; {name}\n{text}\n")?;
        }
        out.write_str(&self.main)
    }
}

pub fn program(body: &Node) -> Files {
    let module = |node: &Node| {
        let Op::Module(name, exports) = &node.op else { return None };
        let exports = exports.as_ref().map(|names| format!("exports [{}]\n", names.join(" ")));
        Some((*name, exports.unwrap_or_default() + &file(&node.kids[0])))
    };
    let mut others: Vec<_> = body.kids.iter().filter_map(module).collect();
    let code = file(body);
    if others.iter().map(|(_, text)| text).chain([&code]).any(|text| text.contains("%slot.ktg")) {
        others.push(("slot.ktg", "stale: 1\n".into()));
    }
    let library = match lua::library(body) {
        Some(library) if body.kids.iter().any(|kid| matches!(kid.op, Op::InlineLibrary)) => {
            format!("raw {{do\n{library}end}}\n")
        }
        Some(library) => {
            others.push(("host.lua", library));
            "lua/require \"host\"\n".into()
        }
        None => String::new(),
    };
    // Without the header it would be a module, whose values Lua may see and which is optimised less.
    Files { main: format!("Kintsugi []\n{library}{code}"), others }
}

/// The code, below the definitions of the custom types and the blocks that it names.
fn file(body: &Node) -> String {
    let mut held = lua::declarations(statements(body));
    for statement in statements(body) {
        statement.visit(&mut |node| {
            if let Op::Held(name) = node.op {
                held += &format!("{name}: {}\n", text(&node.kids[0]));
            }
        });
    }
    CUSTOM_TYPES.iter().rev().fold(held + &lines(body), |code, (name, definition)| {
        if code.contains(name) { format!("{name}: {definition}\n{code}") } else { code }
    })
}

fn statements(body: &Node) -> impl Iterator<Item = &Node> {
    body.kids.iter().filter(|statement| !matches!(statement.op, Op::Module(..) | Op::InlineLibrary))
}

fn lines(body: &Node) -> String {
    statements(body).map(|statement| format!("{}\n", text(statement).trim_end())).collect()
}

/// A statement or the right side of a set-word. There a path on a value from Lua would take the rest of its
/// line as arguments.
fn closed(node: &Node) -> String {
    text(node) + if matches!(node.op, Op::Path) { "\n" } else { "" }
}

/// A paren that starts with a value from Lua would be a call with all the rest.
fn paren(statements: &[Node]) -> String {
    let may_call = match statements {
        [first, _, ..] => matches!(first.op, Op::Word(_) | Op::Path | Op::Alone | Op::Lua(..)),
        _ => false,
    };
    format!("({}{})", if may_call { "none " } else { "" }, join(statements.iter().map(closed)))
}

/// A call with no parentheses, if its arguments are plain enough that the end of the line ends it.
fn alone(call: &Node) -> String {
    let is_plain = |argument: &Node| match &argument.op {
        Op::Literal(literal) => !matches!(literal, Literal::Block(_)),
        other => matches!(other, Op::Word(_) | Op::GetWord(_)),
    };
    match call.op {
        Op::Lua(name, spelling) if spelling != Spelling::Value && call.kids.iter().all(is_plain) => {
            lua::call(name, spelling, &call.kids)
        }
        Op::Send(method) if call.kids[1..].iter().all(is_plain) && !is_open(&call.kids[0]) => {
            format!("{} -> {method} {}", text(&call.kids[0]), spaced(&call.kids[1..]))
        }
        _ => text(call),
    }
}

fn path(node: &Node) -> String {
    node.kids.iter().map(text).collect::<Vec<_>>().join("/")
}

fn text(node: &Node) -> String {
    let kid = |index: usize| text(&node.kids[index]);
    let from = |index: usize| spaced(&node.kids[index..]);
    let value = || closed(&node.kids[0]);
    match &node.op {
        Op::Literal(value) | Op::Quoted(value) | Op::Pattern(Pattern::Literal(value)) => literal(value),
        // Before a lit-word, a handler's `error` would raise.
        Op::Word("error") => "(error)".into(),
        Op::Word(name) | Op::Key(name) | Op::Held(name) | Op::Rule(Rule::Named(name)) => name.to_string(),
        Op::GetWord(name) | Op::Builtin(name) => format!(":{name}"),
        Op::Set(name) | Op::Behind(name) => format!("{name}: {}", value()),
        Op::Grammar(name) | Op::Rule(Rule::Capture(name)) => format!("{name}: {}", kid(0)),
        // The two spellings mean the same, so the name may as well choose.
        Op::Const(name) if name.len() % 2 == 0 => format!("{name}: @const {}", value()),
        Op::Const(name) => format!("@const {name}: {}", value()),
        Op::Ahead(name) => format!("{} {name}: {}", kid(0), kid(1)),
        Op::Later => format!("{}{}", lines(&node.kids[0]), kid(1)),
        Op::Where(name, base) => format!("{name}: @type/where [{base}] {}", kid(0)),
        Op::Untaken(name, user) => format!("if {} [{name}: {}] try [{user} {name}]", kid(0), kid(1)),
        Op::Lua(name, spelling @ (Spelling::Declared | Spelling::Spliced)) => {
            lua::call(name, *spelling, &node.kids)
        }
        Op::Lua(name, spelling) => format!("({})", lua::call(name, *spelling, &node.kids)),
        Op::Raw(decoy, word) => lua::raw(*decoy, word, &node.kids[0]),
        Op::Script => {
            let stretches: Vec<_> = node.kids[1..].iter().map(lines).collect();
            format!(
                "(none (lua/Host/start {})\n{}lua/Host/finish\n)",
                kid(0),
                stretches.join("lua/Host/step\n")
            )
        }
        Op::Alone => alone(&node.kids[0]) + "\n",
        Op::Wrapped => kid(0).replacen(' ', "\n  ", 1),
        Op::Unpack(names, rest) => {
            let (last, others) = names.split_last().expect("`set` has a name");
            let others: String = others.iter().map(|name| format!("{name} ")).collect();
            format!("set [{others}{}{last}] {}", if *rest { "@" } else { "" }, value())
        }
        // A path from `lua` takes what follows it on the line, wherever it stands.
        Op::Path if matches!(node.kids[0].op, Op::Word("lua")) => format!("({})", path(node)),
        Op::Path => path(node),
        Op::GetPath => format!(":{}", path(&node.kids[0])),
        Op::Put => format!("{}: {}", path(&node.kids[1]), value()),
        // If no function reaches the callee, a paren would yield its last argument and mix up the types.
        Op::Call(used) if !node.called.get() && involves_functions(node) => {
            let extras = used.iter().filter(|(_, takes_one)| *takes_one).count();
            format!("(apply :{} [{}])", kid(0), spaced(&node.kids[1..node.kids.len() - extras]))
        }
        Op::Call(refinements) => {
            let path: String = refinements.iter().map(|(name, _)| format!("/{name}")).collect();
            let call = format!("{}{path} {}", kid(0), from(1));
            if node.called.get() { call.trim_end().into() } else { format!("({})", call.trim_end()) }
        }
        Op::Send(method) => format!("(({}) -> {method} {})", kid(0), from(1)),
        Op::Apply => format!("apply {} [{}]", kid(0), from(1)),
        Op::Binary(operator) => {
            let is_chain = matches!(node.kids[1].op, Op::Binary(_));
            format!(
                "{} {operator} {}",
                wrap(&node.kids[0], is_open(&node.kids[0])),
                wrap(&node.kids[1], is_chain)
            )
        }
        Op::Native(name) | Op::Rule(Rule::Prefix(name)) => format!("{name} {}", from(0)),
        Op::Listed(name) => format!("{name} [{}]", from(0)),
        Op::Compose(name) => {
            let part = |kid: &Node| wrap(kid, !matches!(kid.op, Op::Quoted(_) | Op::Compose("")));
            format!("{name} [{}]", join(node.kids.iter().map(part)))
        }
        Op::Members => format!("sort loop/collect [for [member] in ({}) do [member]]", kid(0)),
        Op::Map(keys) => {
            let entries = keys.iter().zip(&node.kids).map(|(key, value)| format!("{key}: {}", text(value)));
            format!("make map! [{}]", join(entries))
        }
        Op::Body if node.kids.len() > 2 => {
            format!("[\n  {}\n]", lines(node).trim_end().replace('\n', "\n  "))
        }
        Op::Body if node.kids.len() == 2 => format!("[{} {}]", value(), kid(1)),
        Op::Body | Op::Pattern(Pattern::Block) => format!("[{}]", from(0)),
        Op::Paren if node.kids.len() > 1 => paren(&node.kids),
        Op::Paren | Op::Pattern(Pattern::Equal) | Op::Rule(Rule::Code) => format!("({})", from(0)),
        Op::Inline => format!("(@inline [[{}]])", kid(0)),
        Op::Emit => format!("(@preprocess [emit [{}]])", kid(0)),
        Op::Folded => format!("(@inline [{}])", kid(0)),
        Op::Macro(name) => format!("@macro {name}: function [p0 p1 p2] [@compose/deep {}]", kid(0)),
        Op::Hole(index) => format!("(p{index})"),
        Op::Expand(name, None) => format!("{name} {}", from(0)),
        Op::Expand(module, Some(name)) => format!("{module}/{name} {}", from(0)),
        Op::Module(..) | Op::InlineLibrary => unreachable!("it is written with the file, not in its place"),
        Op::Import(name, fresh) => format!("import{} %{name}", if *fresh { "/fresh" } else { "" }),
        Op::Construct(name) => format!("make-{} {}", hyphenated(name), from(0)),
        Op::Conforms(name, true) => format!("{}? {}", hyphenated(name), kid(0)),
        Op::Conforms(name, false) => format!("is? :{name} {}", kid(0)),
        Op::Enter => format!("@enter {}", kid(0)),
        Op::Exit => format!("@exit {}", kid(0)),
        Op::If(sense) => format!("{} {}", if *sense { "if" } else { "unless" }, conditional(node)),
        Op::Either => format!("either {}", conditional(node)),
        Op::Scope => format!("scope {}", kid(0)),
        Op::Context => format!("context {}", kid(0)),
        Op::Template => format!("object {}", kid(0)),
        Op::Field(name, ty) if node.kids.is_empty() => format!("field/required [{name} [{ty}]]"),
        Op::Field(name, ty) => format!("field/optional [{name} [{ty}] {}]", kid(0)),
        Op::Make => format!("make {}", from(0)),
        Op::Function(spec) => format!("{} {}", header(spec), kid(0)),
        Op::Return => format!("return {}", kid(0)),
        Op::Break => "break".into(),
        Op::Continue => "continue".into(),
        Op::Try => format!("try{} {}", if node.kids.len() > 1 { "/handle" } else { "" }, from(0)),
        Op::Attempt(0) | Op::Pipeline => format!("attempt [{}]", from(0)),
        Op::Attempt(retries) => format!("attempt [{} retries {retries}]", from(0)),
        Op::Step(Step::Source) => format!("source {}", kid(0)),
        Op::Step(Step::Then) => format!("then {}", kid(0)),
        Op::Step(Step::When) => format!("when {}", kid(0)),
        Op::Step(Step::Catch(kind)) => format!("catch '{kind} {}", kid(0)),
        Op::Step(Step::Fallback) => format!("fallback {}", kid(0)),
        Op::Forever => format!("loop {}", kid(0)),
        Op::Loop(gather, names) => {
            let refinement = match gather {
                Gather::Nothing => "",
                Gather::Collect => "/collect",
                Gather::Partition => "/partition",
                Gather::Fold => "/fold",
            };
            let names =
                if names[..] == ["it"] { String::new() } else { format!("for [{}] ", names.join(" ")) };
            format!("loop{refinement} [{names}{} {}do {}]", kid(0), kid(1), kid(2))
        }
        Op::In => format!("in {}", kid(0)),
        Op::Range => {
            let part = |(keyword, kid)| format!("{keyword} {}", wrap(kid, is_open(kid)));
            join(["from", "to", "by"].into_iter().zip(&node.kids).map(part))
        }
        Op::Guard if node.kids.is_empty() => String::new(),
        Op::Guard => format!("when [{}] ", kid(0)),
        Op::Match => {
            let arm =
                |arm: &Node| if let Op::Arm = arm.op { text(arm) } else { format!("default {}", text(arm)) };
            format!("match {} [{}]", kid(0), join(node.kids[1..].iter().map(arm)))
        }
        Op::Arm => format!("{} {}{}", kid(0), kid(1), kid(2)),
        Op::Pattern(Pattern::Wildcard) => "_".into(),
        Op::Pattern(Pattern::Bind(name) | Pattern::Type(name)) | Op::Rule(Rule::Keyword(name)) => {
            name.to_string()
        }
        Op::Capture(keywords) => {
            let keyword = |(name, count): &(&str, Option<usize>)| match count {
                Some(count) => format!("@{name}/{count}"),
                None => format!("@{name}"),
            };
            format!("capture {} [{}]", kid(0), join(keywords.iter().map(keyword)))
        }
        Op::Parse(only_ok) => format!("@parse{} {}", if *only_ok { "/ok?" } else { "" }, from(0)),
        Op::Rule(Rule::Choice) => format!("[{}]", node.kids.iter().map(text).collect::<Vec<_>>().join(" | ")),
        Op::Rule(Rule::Sequence) => from(0),
        Op::Rule(Rule::Collect(name)) => format!("{name}: collect {}", kid(0)),
        Op::Rule(Rule::Literal(Literal::Integer(integer))) => format!("quote {integer}"),
        Op::Rule(Rule::Literal(value)) => literal(value),
    }
}

/// A branch stays bare only if it gave a value and does not start with a block: one that can only yield a
/// block is refused.
fn conditional(node: &Node) -> String {
    let branch = |kid: &Node| match text(kid) {
        text if matches!(kid.op, Op::Body | Op::Held(_)) => text,
        text if text.starts_with('[') || !kid.called.get() => format!("[{text}]"),
        text => text,
    };
    format!("{} {}", text(&node.kids[0]), join(node.kids[1..].iter().map(branch)))
}

/// Whether an operator written after this would be swallowed by its last argument.
fn is_open(node: &Node) -> bool {
    match node.op {
        Op::Literal(_) | Op::Word(_) | Op::GetWord(_) | Op::Path | Op::Paren | Op::Send(_) | Op::Inline => {
            false
        }
        Op::Hole(_) | Op::Emit | Op::Folded => false,
        Op::Lua(_, spelling) => matches!(spelling, Spelling::Declared | Spelling::Spliced),
        Op::Binary(_) => !matches!(node.kids[1].op, Op::Binary(_)) && is_open(&node.kids[1]),
        Op::Call(_) => node.called.get() && node.kids.len() > 1,
        _ => true,
    }
}

fn involves_functions(call: &Node) -> bool {
    call.kids.iter().chain([call]).any(|node| node.hint.as_ref().is_some_and(|ty| !ty.is_data()))
}

fn wrap(node: &Node, needed: bool) -> String {
    if needed { format!("({})", text(node)) } else { text(node) }
}

fn spaced(nodes: &[Node]) -> String {
    join(nodes.iter().map(text))
}

fn join(parts: impl Iterator<Item = String>) -> String {
    parts.collect::<Vec<_>>().join(" ")
}

fn header(spec: &Spec) -> String {
    if spec.parameters.is_empty() && spec.refinements.is_empty() && spec.result.is_none() {
        return "does".into();
    }
    let parameters =
        spec.parameters.iter().map(|(name, ty)| ty.map_or(name.to_string(), |ty| format!("{name} [{ty}]")));
    let refinements = spec.refinements.iter().map(|(name, extra)| format!("/{name} {}", extra.unwrap_or("")));
    let result = spec.result.map(|ty| format!("return: [{ty}]"));
    format!("function [{}]", join(parameters.chain(refinements).chain(result)))
}

/// `BigBox` as `big-box`.
fn hyphenated(name: &str) -> String {
    let marked = |letter: char| if letter.is_uppercase() { format!("-{letter}") } else { letter.into() };
    name.chars().map(marked).collect::<String>()[1..].to_lowercase()
}

fn literal(value: &Literal) -> String {
    match value {
        Literal::None => "none".into(),
        Literal::Logic(logic) => logic.to_string(),
        Literal::Integer(integer) => integer.to_string(),
        Literal::Float(float) => format!("{float:?}"),
        Literal::Money(cents) => money(*cents),
        Literal::Pair(x, y) => format!("{x}x{y}"),
        Literal::String(string) => quoted(string),
        Literal::LitWord(name) => format!("'{name}"),
        Literal::Word(name) | Literal::Spelled(_, name) => name.to_string(),
        Literal::Block(items) => format!("[{}]", join(items.iter().map(literal))),
    }
}

pub fn money(cents: i64) -> String {
    format!("{}${}.{:02}", if cents < 0 { "-" } else { "" }, cents.abs() / 100, cents.abs() % 100)
}

pub fn quoted(string: &str) -> String {
    format!("\"{}\"", string.replace('\\', "\\\\").replace('"', "\\\"").replace('\n', "\\n"))
}
