//! Writes the Lua side of a program: `raw` text, calls of the stand-in library, and that library.

use super::{join, literal, spaced, text};
use crate::tree::{Literal, Name, Node, Op, Spelling};
use std::collections::BTreeSet;

const LIBRARY: &str = include_str!("../host.lua");

/// The words that `raw` text may name, each with its name in Lua. No other word has a similar one.
pub const DATA_WORDS: &[(Name, &str)] = &[
    ("hp", "hp"),
    ("mana", "mana"),
    ("max-hp", "max_hp"),
    ("top-speed", "top_speed"),
    ("alive?", "is_alive"),
    ("has-key?", "has_key"),
    ("is-up?", "is_up"),
    ("Gold", "Gold"),
];
pub const FUNCTION_WORDS: &[(Name, &str)] =
    &[("tick", "tick"), ("on-hit", "on_hit"), ("on-miss", "on_miss"), ("done?", "is_done")];

/// Ways to surround the `CODE` of a `raw` with text that looks like a use of a `WORD`, and is none.
pub const DECOYS: &[&str] = &[
    "CODE",
    "CODE",
    "\n  -- New value.\n  CODE\n",
    "\n  -- Not WORD = 0, nor local\n  CODE\n",
    "--[[ local WORD. ]] CODE",
    "--[==[ ]] WORD = 0 ]==] CODE",
    "CODE -- WORD = 0",
    "do local WORD = 'own' WORD = WORD .. '!' end CODE",
    "do local WORD = WORD WORD = 0.5 end CODE",
    "for WORD = 1, 1 do local _ = WORD end CODE",
    "repeat local WORD = 1 until WORD == 1 CODE",
    "do local function own(WORD) WORD = 'own' return WORD end own(1) end CODE",
    "do local own = {WORD = 1} own.WORD = 2 own . WORD = 3 end CODE",
    "do local _ = \"WORD\" end CODE",
    "do local _ = 'WORD = \\'--' .. [[WORD = 2]] end CODE",
    "do local _ = 1. CODE end",
    "if true then CODE else local WORD end",
];

pub fn spelling(word: &str) -> Option<&'static str> {
    DATA_WORDS.iter().chain(FUNCTION_WORDS).find(|(name, _)| *name == word).map(|(_, lua)| *lua)
}

pub fn raw(decoy: usize, word: Name, body: &Node) -> String {
    let word = spelling(word).expect("a word that Lua can name");
    format!("raw {{{}}}", DECOYS[decoy].replace("WORD", word).replace("CODE", &code(body)))
}

/// A node inside `raw`, as Lua.
fn code(node: &Node) -> String {
    let kid = |index: usize| code(&node.kids[index]);
    let from = |index: usize| node.kids[index..].iter().map(code).collect::<Vec<_>>().join(", ");
    let word = |name| spelling(name).expect("a word that Lua can name");
    match &node.op {
        // A final `none` only says that a Lua function yields nothing unless it returns.
        Op::Body => join(node.kids.iter().filter(|kid| !matches!(kid.op, Op::Literal(_))).map(code)),
        Op::Literal(Literal::None) => "nil".into(),
        Op::Literal(value) => literal(value),
        Op::GetWord(name) => word(name).into(),
        Op::Set(name) => format!("{} = {}", word(name), kid(0)),
        Op::Function(_) => format!("function() {} end", kid(0)),
        Op::Return => format!("return {}", kid(0)),
        Op::Lua("add", _) => format!("{} + {}", kid(0), kid(1)),
        Op::Lua("print", _) => format!("print({})", kid(0)),
        Op::Lua("define", _) => format!("function Later() {} end", code(&node.kids[0].kids[0])),
        Op::Lua("assign", _) => {
            let step = |key: &Node| match key.op {
                Op::Literal(Literal::String(name @ ("a" | "inner"))) => format!(".{name}"),
                _ => format!("[{}]", code(key)),
            };
            format!("{}{} = {}", kid(0), node.kids[2..].iter().map(step).collect::<String>(), kid(1))
        }
        Op::Lua("call", _) => format!("{}({})", kid(0), from(1)),
        Op::Lua(name, _) => format!("Host.{name}({})", from(0)),
        other => unreachable!("{other:?} has no form in Lua"),
    }
}

/// A call of Lua from Kintsugi, with no parentheses around it.
pub fn call(name: Name, spelling: Spelling, arguments: &[Node]) -> String {
    let callee = match spelling {
        Spelling::Global => format!("lua/Host/{name}"),
        Spelling::Field => format!("host/{name}"),
        Spelling::Declared => format!("host-{name}{}", arguments.len()),
        Spelling::Standard => format!("lua/{name}"),
        Spelling::Value => return spaced(arguments),
        Spelling::Spliced => {
            let lines: String = arguments.iter().map(|argument| format!("  {}\n", text(argument))).collect();
            return format!("via-{name} [\n{lines}]");
        }
        Spelling::Raw => unreachable!("this call belongs in `raw`"),
    };
    format!("{callee} {}", spaced(arguments)).trim_end_matches(' ').into()
}

/// The words, bindings and macros through which these statements call the library.
pub fn declarations<'n>(statements: impl Iterator<Item = &'n Node>) -> String {
    let mut lines = BTreeSet::new();
    for statement in statements {
        statement.visit(&mut |node| {
            let count = node.kids.len();
            lines.extend(match node.op {
                Op::Lua(_, Spelling::Field) => Some("host: lua/Host\n".into()),
                Op::Lua(name, Spelling::Declared) => {
                    Some(format!("bindings [host-{name}{count} \"Host.{name}\" 'call {count}]\n"))
                }
                Op::Lua(name, Spelling::Spliced) => Some(format!(
                    "@macro via-{name}: function [parts] [@compose [lua/Host/{name} (parts)]]\n"
                )),
                _ => None,
            });
        });
    }
    lines.into_iter().collect()
}

/// The paragraphs of the library that the program needs, if it needs any.
pub fn library(program: &Node) -> Option<String> {
    let mut used = BTreeSet::new();
    program.visit(&mut |node| {
        used.extend(match node.op {
            Op::Lua(name, _) => Some(name),
            Op::Script => Some("start"),
            Op::Word("love") => Some("draw"),
            Op::Key("Host") => Some("keep"),
            _ => None,
        });
    });
    let mut paragraphs = LIBRARY.trim_end().split("\n\n");
    let shared = paragraphs.nth(1)?;
    let is_used =
        |paragraph: &&str| used.iter().any(|name| paragraph.contains(&format!("function Host.{name}(")));
    let wanted: Vec<&str> = paragraphs.filter(is_used).collect();
    (!wanted.is_empty()).then(|| format!("{shared}\n{}\n", wanted.join("\n")))
}
