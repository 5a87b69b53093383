//! What to say about text that is not a value. Most of it is a habit from another language.

use super::lexer::Rule;
use super::literal::Invalid;
use crate::base::code::Code;
use crate::base::diagnostic::Diagnostic;
use crate::base::source::Span;

const STRAIGHTEN: &str = "use straight quotes, \"like this\"; word processors and web pages often curl them";

/// For a `mistake` token of the grammar that needs no context.
pub fn describe(rule: Rule, text: &str, span: Span) -> Diagnostic {
    match rule {
        Rule::comma => Diagnostic::new(Code::Comma, span, "values are separated by spaces, not commas")
            .help("remove the comma, as in `[1 2 3]`"),
        Rule::curly_string => {
            Diagnostic::new(Code::CurlyQuotes, span, "curly quotes do not make a string").help(STRAIGHTEN)
        }
        Rule::foreign_comment => {
            let marker = if text.starts_with('#') { "#" } else { &text[..2] };
            let span = Span { start: span.start, end: span.start + marker.len() as u32 };
            let help = match marker {
                "//" => "comments start with `;`, and whole-number division is `floor a / b`",
                _ => "comments start with `;` and run to the end of the line",
            };
            Diagnostic::new(Code::CommentSyntax, span, format!("`{marker}` does not start a comment"))
                .help(help)
        }
        Rule::stray_brace => Diagnostic::new(Code::UnexpectedBracket, span, "this `}` closes nothing")
            .help("braces hold a string; code and data go between `[` and `]`"),
        _ => malformed(text, span),
    }
}

pub fn out_of_range(text: &str, span: Span, Invalid(reason, help): Invalid) -> Diagnostic {
    Diagnostic::new(Code::MalformedLiteral, span, format!("`{}` {reason}", excerpt(text))).help(help)
}

/// For `callee(a, b)`.
pub fn call_with_commas(callee: &str, comma: Span) -> Diagnostic {
    let callee = excerpt(callee);
    Diagnostic::new(Code::CallSyntax, comma, "a call has no commas or parentheses around its arguments")
        .help(format!("write `{callee} a b`, or `({callee} a b)` to show where the call ends"))
}

/// `text` runs from the opening quote or brace to the end of the file.
pub fn unclosed_string(text: &str, start: u32) -> Diagnostic {
    let diagnostic = |message| Diagnostic::new(Code::UnclosedString, Span { start, end: start + 1 }, message);
    if text.starts_with('{') {
        diagnostic("this `{` starts a string that is never closed")
            .help("add a `}`; braces inside the string must balance, at most 256 deep")
    } else if let Some(at) = text.lines().next().and_then(|line| line.rfind(['“', '”'])) {
        let quote = Span { start: start + at as u32, end: start + (at + '”'.len_utf8()) as u32 };
        Diagnostic::new(Code::CurlyQuotes, quote, "a curly quote does not end a string")
            .related(Span { start, end: start + 1 }, "this string is never closed")
            .help(STRAIGHTEN)
    } else {
        diagnostic("this string is never closed")
            .help("add a straight `\"` at its end; inside a string, a quote is `\\\"` and a backslash `\\\\`")
    }
}

fn malformed(text: &str, span: Span) -> Diagnostic {
    let shown = excerpt(text);
    if text.contains(['‘', '’', '‚', '‛', '“', '”', '„', '‟', '＂']) {
        return Diagnostic::new(Code::CurlyQuotes, span, format!("`{shown}` has a curly quote in it"))
            .help("use straight quotes: \"text\" for a string, 'name for a lit-word");
    }
    let is_foreign = |c: char| c.is_control() || !(c.is_ascii() || c.is_alphanumeric());
    if let Some((at, odd)) = text.char_indices().find(|&(_, c)| is_foreign(c)) {
        let start = span.start + at as u32;
        let help = match odd {
            '−' | '–' | '—' => "a minus sign or hyphen is the plain `-`",
            _ => "remove it, or put it in a string; some characters are invisible in an editor",
        };
        let message = format!("the character U+{:04X} cannot be part of a word or number", odd as u32);
        let span = Span { start, end: start + odd.len_utf8() as u32 };
        return Diagnostic::new(Code::UnexpectedCharacter, span, message).help(help);
    }
    if text.trim_start_matches(['-', '+', '.']).starts_with(|c: char| c.is_ascii_digit() || c == '$') {
        return Diagnostic::new(Code::MalformedLiteral, span, format!("`{shown}` is not a valid literal"))
            .help(literal_help(&shown));
    }
    Diagnostic::new(Code::MalformedWord, span, format!("`{shown}` is not a word, a path or an operator"))
        .help(word_help(&shown))
}

fn literal_help(text: &str) -> String {
    let unsigned = text.trim_start_matches('-');
    let only = |others: &str| unsigned.chars().all(|c| c.is_ascii_digit() || others.contains(c));
    match unsigned.as_bytes() {
        [b'+', ..] => format!("write `{0}` for the number, or `+ {0}` to add it", &unsigned[1..]),
        [b'.', ..] => format!("a float starts with a digit: `{}`", text.replacen('.', "0.", 1)),
        [b'$', ..] => "money is written `$19.99` or `-$0.50`".into(),
        [b'0', b'x' | b'X', ..] => "there are no hexadecimal literals; use `std/bits/from-hex \"ff\"`".into(),
        _ if only(":.") && text.contains(':') => "a time is written `9:05` or `14:30:00`".into(),
        _ if only("-") && unsigned.matches('-').count() == 2 => {
            "a date is written `2026-03-05`; to subtract, put spaces around `-`".into()
        }
        _ if only("_") => format!("digits are not grouped: `{}`", text.replace('_', "")),
        _ if only(".") && text.contains("..") => "count with `loop [for [i] from 1 to 9 do [..]]`".into(),
        _ if only(".") => "a float is written `1.5`, and a tuple `1.2.3`".into(),
        _ if only("xX.-") && text.contains(['x', 'X']) => {
            "a pair is two numbers around an `x`: `3x-4`".into()
        }
        _ if unsigned.contains(['+', '-', '*', '/', '%', '<', '>', '=']) => SPACE_OPERATORS.into(),
        _ => "a word cannot start with a digit; put a space between a number and a word".into(),
    }
}

const SPACE_OPERATORS: &str = "an operator needs a space on each side, as in `a + 1`";

fn word_help(text: &str) -> String {
    let instead = match text {
        "!=" | "~=" | "!==" => "`<>` tests that two values differ",
        "===" => "`==` compares both type and value",
        "&&" | "&" => "write `and`, or `all? [a b]` to stop at the first that fails",
        "||" => "write `or`, or `any? [a b]` to stop at the first that holds",
        ".." => "join text with `join a b` or `rejoin [a b c]`",
        "^" | "**" => "a power is `pow a b`",
        ":=" | ":" => "assign with a colon directly after the name: `x: 1`",
        "=>" => "a function is `function [x] [body]`; at least is `>=`",
        "+=" | "-=" | "*=" | "/=" => return format!("write it out: `x: x {} 1`", &text[..1]),
        _ if text.ends_with("++") => "write it out: `x: x + 1`",
        _ if text.starts_with('!') => "write `not value`",
        _ if text.starts_with('#') => "the size of a series is `length series`",
        _ if text.ends_with('\'') || text.starts_with('`') => {
            "a string goes in double quotes; a lit-word is `'name`"
        }
        _ if text.contains("->") => "`->` needs a space on each side",
        _ if text.starts_with('-') => "write `negate x`, or put a space after `-` to subtract",
        _ if text.contains('=') && !text.contains(['<', '>']) => {
            "assign with `x: 1`, and compare with `x = 1`"
        }
        _ if text.contains(['+', '*', '<', '>', '%']) => SPACE_OPERATORS,
        _ if text.trim_matches('.').contains('.') => {
            return format!(
                "a field is reached with a slash, `{}`; a file name starts with `%`",
                text.replace('.', "/")
            );
        }
        _ if text.starts_with([':', '\'', '@']) => {
            "`:`, `'` and `@` stand directly before a word, with no `:` after it"
        }
        _ if text.replace("/:", "").trim_end_matches(':').contains(':') => {
            "put a space after the colon of a set-word; a method call is `value -> name`"
        }
        _ if text.contains('/') => {
            "each part of a path is a name, an integer or a `:word`; to divide, write `a / b`"
        }
        _ => "a word starts with a letter or `_`, and goes on with letters, digits and `- _ ? ! ~`",
    };
    instead.into()
}

/// The start of a token, short enough for a message.
fn excerpt(text: &str) -> String {
    let shown: String = text.chars().take(40).take_while(|c| !c.is_control()).collect();
    if shown.len() < text.len() { shown + "…" } else { shown }
}
