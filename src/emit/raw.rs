//! Reads just enough of the user's own Lua to place it among generated code.
//!
//! Any text is accepted: whether it is valid Lua is for Lua to say.

use crate::lua::spelling::{is_keyword, is_name_byte};
use std::ops::Range;

/// What the code around a piece of raw Lua has to allow for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Outline {
    /// The locals it leaves in scope.
    pub locals: u32,
    /// The most it has in scope at once, outside its functions.
    pub peak_locals: u32,
    /// Whether it has a `return` or `break` that must end its block.
    pub ends_block: bool,
    pub starts_with_bracket: bool,
    pub ends_in_comment: bool,
    /// Whether it is a name followed only by fields, indexes and calls.
    pub is_prefix: bool,
    /// Whether it is `a.b.c`.
    pub is_dotted: bool,
}

/// Outlines the text, and reports each name that may be a variable, with whether this mention
/// declares a local that outlives the text.
pub fn outline<'s>(text: &'s str, mut word: impl FnMut(&'s str, bool)) -> Outline {
    let mut outline = Outline::default();
    // For each open block: the locals in scope before it, and whether it is a function.
    let mut blocks: Vec<(u32, bool)> = Vec::new();
    let (mut functions, mut loop_slots) = (0, 0);
    let mut declaring = None;
    let mut previous = "";
    let mut shape = PrefixShape::default();
    for (token, range) in tokens(text) {
        outline.ends_in_comment = token == Token::Comment;
        if token == Token::Comment {
            continue;
        }
        let spelt = &text[range];
        outline.starts_with_bracket |= previous.is_empty() && spelt == "(";
        shape.take(token, spelt, previous);
        if token == Token::Name && !matches!(previous, "." | ":") {
            let declares = matches!(previous, "local" | "for" | "," | "function");
            match declaring {
                Some("local") if declares => outline.locals += 1,
                Some("for") if declares => loop_slots += 1,
                _ if previous == "<" => {}
                _ => declaring = None,
            }
            word(spelt, declares && declaring == Some("local") && blocks.is_empty());
            if previous == "function" && declaring.is_some() {
                blocks.last_mut().into_iter().for_each(|(before, _)| *before += 1);
                word(spelt, blocks.len() == 1);
            }
        }
        match spelt {
            "local" => declaring = Some("local"),
            "for" => (declaring, loop_slots) = (Some("for"), 4),
            "," | "<" | ">" => {}
            "function" | "do" | "if" | "repeat" => {
                blocks.push((outline.locals, spelt == "function"));
                functions += u32::from(spelt == "function");
                if spelt == "do" {
                    outline.locals += std::mem::take(&mut loop_slots);
                }
                declaring = declaring.filter(|_| previous == "local");
            }
            "end" | "until" => {
                let (before, is_function) = blocks.pop().unwrap_or((outline.locals, false));
                outline.locals = before;
                functions -= u32::from(is_function);
                declaring = None;
            }
            "return" | "break" if blocks.is_empty() => outline.ends_block = true,
            _ if token != Token::Name => declaring = None,
            _ => {}
        }
        if functions == 0 {
            outline.peak_locals = outline.peak_locals.max(outline.locals);
        }
        previous = spelt;
    }
    outline.is_prefix = !previous.is_empty() && !shape.is_other;
    outline.is_dotted = outline.is_prefix && text.bytes().all(|byte| byte == b'.' || is_name_byte(byte));
    outline
}

/// Follows whether the tokens so far form a prefix expression.
#[derive(Default)]
struct PrefixShape {
    brackets: u32,
    is_other: bool,
}

impl PrefixShape {
    fn take(&mut self, token: Token, spelt: &str, previous: &str) {
        let wants_name = matches!(previous, "" | "." | ":");
        let fits = wants_name == (token == Token::Name)
            && (matches!(token, Token::Name | Token::String) || matches!(spelt, "." | ":" | "(" | "[" | "{"));
        self.is_other |= self.brackets == 0 && !fits;
        match spelt {
            "(" | "[" | "{" => self.brackets += 1,
            ")" | "]" | "}" => self.brackets = self.brackets.saturating_sub(1),
            _ => {}
        }
    }
}

/// The lines of the text without the margin they share, each with whether it may be indented,
/// which one that starts inside a string may not.
pub fn lines(text: &str) -> Vec<(&str, bool)> {
    let mut strings = tokens(text).filter(|(token, _)| *token == Token::String).map(|(_, at)| at).peekable();
    let mut in_string = |at: usize| {
        while strings.next_if(|string| string.end <= at).is_some() {}
        strings.peek().is_some_and(|string| string.start < at)
    };
    let mut lines = Vec::new();
    let mut start = 0;
    for line in text.split('\n') {
        let is_free = !in_string(start);
        lines.push((if in_string(start + line.len()) { line } else { line.trim_ascii_end() }, is_free));
        start += line.len() + 1;
    }
    // The first line follows the opening quote, so its own margin says nothing.
    lines[0].0 = lines[0].0.trim_ascii_start();
    let margins = lines[1..].iter().filter(|(line, is_free)| *is_free && !line.is_empty());
    let margin = margins.map(|(line, _)| line.len() - line.trim_ascii_start().len()).min().unwrap_or(0);
    for (line, _) in lines[1..].iter_mut().filter(|(line, is_free)| *is_free && !line.is_empty()) {
        *line = &line[margin..];
    }
    let blank = |line: &&(&str, bool)| line.0.is_empty();
    lines.truncate(lines.len() - lines.iter().rev().take_while(blank).count());
    lines.drain(..lines.iter().take_while(blank).count());
    lines
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Token {
    Name,
    String,
    Comment,
    Other,
}

fn tokens(text: &str) -> impl Iterator<Item = (Token, Range<usize>)> {
    let bytes = text.as_bytes();
    let mut at = 0;
    std::iter::from_fn(move || {
        let rest = bytes[at..].trim_ascii_start();
        let run = |keep: fn(u8) -> bool| rest.iter().take_while(|&&byte| keep(byte)).count();
        let (token, length) = match *rest {
            [] => return None,
            [b'-', b'-', ..] => {
                let long = long_bracket(&rest[2..]).map(|length| length + 2);
                (Token::Comment, long.unwrap_or_else(|| run(|byte| byte != b'\n')))
            }
            [b'"' | b'\'', ..] => (Token::String, quoted(rest)),
            [b'0'..=b'9', ..] => (Token::Other, run(|byte| byte == b'.' || is_name_byte(byte))),
            [b'.', ..] => (Token::Other, run(|byte| byte == b'.')),
            [first, ..] if is_name_byte(first) || !first.is_ascii() => {
                let length = run(|byte| is_name_byte(byte) || !byte.is_ascii());
                (if is_keyword(&rest[..length]) { Token::Other } else { Token::Name }, length)
            }
            _ => long_bracket(rest).map_or((Token::Other, 1), |length| (Token::String, length)),
        };
        let start = bytes.len() - rest.len();
        at = start + length;
        Some((token, start..at))
    })
}

/// The length of the `[==[ .. ]==]` at the start of the text.
fn long_bracket(text: &[u8]) -> Option<usize> {
    let level = text.strip_prefix(b"[")?.iter().take_while(|&&byte| byte == b'=').count();
    let body = text[level + 1..].strip_prefix(b"[")?;
    let closes = |end: &[u8]| {
        end[0] == b']' && end[level + 1] == b']' && end[1..=level].iter().all(|&byte| byte == b'=')
    };
    Some(body.windows(level + 2).position(closes).map_or(text.len(), |at| at + 2 * (level + 2)))
}

fn quoted(text: &[u8]) -> usize {
    let mut at = 1;
    while at < text.len() && text[at] != text[0] {
        at += if text[at] == b'\\' { 2 } else { 1 };
    }
    text.len().min(at + 1)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counts_the_locals_that_stay_in_scope() {
        let text = "local a, b <const> = f(x, y) local function g(p, q) local r end \
                    for i, v in z do local s end t.u = 'local w' -- local c";
        let mut lasting = Vec::new();
        let found = outline(text, |word, lasts| lasting.extend(lasts.then_some(word)));
        assert_eq!(lasting, ["a", "b", "g"]);
        assert_eq!((found.locals, found.peak_locals, found.ends_in_comment), (3, 10, true));
    }

    #[test]
    fn tells_prefix_expressions_from_others() {
        for (text, is_prefix) in [("a.b", true), ("a[1 + 2]:c 'x'", true), ("a + b", false), ("{}", false)] {
            assert_eq!(outline(text, |_, _| {}).is_prefix, is_prefix, "{text}");
        }
    }

    #[test]
    fn leaves_the_lines_of_a_long_string_alone() {
        let expected = [("a = [[x  ", true), ("   y]]", false), ("b()", true)];
        assert_eq!(lines("\n    a = [[x  \n   y]]  \n    b()\n  "), expected);
    }
}
