//! One pass over the tokens, before parsing. It measures nesting, finds what only Lua 5.4 has, and
//! respells what the parser or the embedded Lua would refuse, keeping every byte in its place.
//!
//! | Written | The parser gets | The embedded Lua gets |
//! |---|---|---|
//! | `a += 1`, on Playdate | `a  = 1` | `a  = 1` |
//! | `1ULL`, on LuaJIT | `0   ` | `0   ` |
//! | `do ; end` | `do   end` | the same as written |
//! | `break`, which it takes only last in a block | `_br()` | the same as written |

use super::Chunk;
use crate::platform::Grammar;
use full_moon::LuaVersion;
use full_moon::tokenizer::{Lexer, LexerResult, Symbol, TokenKind};
use std::ops::Range;

/// The parser reads every grammar as the sum of them all; what one lacks is found here, by name.
pub fn any_lua() -> LuaVersion {
    LuaVersion::lua54().with_luajit()
}

/// Whether Lua reads the word as a name, which a keyword is not.
pub fn is_name(word: &str) -> bool {
    word.starts_with(|first: char| !first.is_ascii_digit())
        && word.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_')
        && Symbol::from_str(word, any_lua()).is_none()
}

#[derive(Default)]
pub struct Scan {
    pub for_parser: String,
    /// Whether every byte is in a token, and every bracket and block is closed in its turn.
    pub is_whole: bool,
    /// At least the depth of the parser's recursion, in brackets, blocks and operators.
    pub depth: usize,
    /// Where each `break` starts, in order.
    pub breaks: Vec<usize>,
    /// Where the `=` of each compound assignment is, in order.
    pub updates: Vec<usize>,
}

struct Token<'s> {
    kind: TokenKind,
    /// Empty for a string, so that one is never taken for a symbol.
    text: &'s str,
    range: Range<usize>,
}

impl Scan {
    /// Also fills in what the tokens alone tell of the chunk.
    pub fn of(chunk: &mut Chunk, grammar: Grammar) -> Scan {
        // A lone carriage return ends a comment for Lua, but not for the parser. And the parser panics at a
        // backtick, which to Lua is what `$` is: plain text in a string or comment, and a mistake elsewhere.
        let lines: Vec<String> =
            chunk.text.split("\r\n").map(|line| line.replace('\r', "\n").replace('`', "$")).collect();
        let mut scan = Scan { for_parser: lines.join("\r\n"), is_whole: true, ..Scan::default() };
        let tokens = scan.tokens(chunk);
        chunk.opener =
            tokens.first().and_then(|first| first.text.chars().next().filter(|c| "(;".contains(*c)));
        scan.measure(&tokens, chunk);
        scan.respell(&tokens, chunk, grammar);
        if grammar == Grammar::LuaJit {
            chunk.unsupported = (0..tokens.len()).find_map(|at| beyond_luajit(&tokens, at));
        }
        scan
    }

    /// The tokens other than white space and comments.
    fn tokens<'s>(&mut self, chunk: &mut Chunk<'s>) -> Vec<Token<'s>> {
        let mut lexer = Lexer::new_lazy(&self.for_parser, any_lua());
        let mut tokens = Vec::new();
        while let Some(result) = lexer.process_next() {
            self.is_whole &= matches!(result, LexerResult::Ok(_));
            let (LexerResult::Ok(token) | LexerResult::Recovered(token, _)) = result else { continue };
            let (kind, range) =
                (token.token_kind(), token.start_position().bytes()..token.end_position().bytes());
            match kind {
                TokenKind::Whitespace | TokenKind::Eof => continue,
                TokenKind::SingleLineComment | TokenKind::MultiLineComment => {
                    chunk.ends_in_comment = true;
                    continue;
                }
                TokenKind::StringLiteral => chunk.strings.push(range.clone()),
                TokenKind::Shebang => self.is_whole = false,
                _ => {}
            }
            chunk.ends_in_comment = false;
            let text = chunk.text.get(range.clone()).filter(|_| kind != TokenKind::StringLiteral);
            tokens.push(Token { kind, text: text.unwrap_or(""), range });
        }
        tokens
    }

    fn measure(&mut self, tokens: &[Token], chunk: &mut Chunk) {
        // For each open bracket or block, what closes it and the depth outside it.
        let mut open: Vec<(&str, usize)> = Vec::new();
        let mut depth = 0;
        for token in tokens {
            // No expression goes on past these.
            if [",", ";", "=", "local", "if", "then", "elseif", "else", "do", "repeat"].contains(&token.text)
            {
                depth = open.last().map_or(0, |(_, outside)| outside + 1);
            }
            let closer = match token.text {
                "(" => ")",
                "[" => "]",
                "{" => "}",
                "function" | "do" | "if" => "end",
                "repeat" => "until",
                _ => "",
            };
            match token.text {
                _ if !closer.is_empty() => {
                    open.push((closer, depth));
                    depth += 1;
                }
                ")" | "]" | "}" | "end" | "until" => match open.pop() {
                    // The condition of `until` is read inside its statement.
                    Some((wanted, outside)) if wanted == token.text => {
                        depth = outside + usize::from(wanted == "until")
                    }
                    _ => self.is_whole = false,
                },

                "return" | "break" => chunk.ends_block |= open.is_empty(),
                "." | ":" | "::" | "..." | "nil" | "true" | "false" | "goto" => {}
                // An operator. Counting a keyword as one too is harmless.
                _ => depth += usize::from(token.kind == TokenKind::Symbol),
            }
            self.depth = self.depth.max(depth);
        }
        self.is_whole &= open.is_empty();
    }

    fn respell(&mut self, tokens: &[Token], chunk: &mut Chunk, grammar: Grammar) {
        let put = |text: &mut String, token: &Token, spelling: &str| {
            text.replace_range(token.range.clone(), &format!("{spelling:0$}", token.range.len()));
        };
        let mut text = std::mem::take(&mut self.for_parser);
        for (at, token) in tokens.iter().enumerate() {
            let equals =
                tokens.get(at + 1).filter(|next| next.text == "=" && next.range.start == token.range.end);
            match (grammar, equals) {
                (Grammar::Lua54Compound, Some(equals)) if COMPOUND.contains(&token.text) => {
                    self.updates.push(equals.range.start);
                    put(&mut text, token, "");
                }
                (Grammar::LuaJit, _) if is_luajit_number(token) => put(&mut text, token, "0"),
                _ => {}
            }
        }
        chunk.as_lua54 = text.clone();
        for (at, token) in tokens.iter().enumerate() {
            if token.text == "break" {
                self.breaks.push(token.range.start);
                put(&mut text, token, "_br()");
            } else if token.text == ";" && (at == 0 || is_empty_statement(tokens, at)) {
                put(&mut text, token, "");
            }
        }
        self.for_parser = text;
    }
}

/// The operators that Playdate's own compiler takes before `=`.
const COMPOUND: [&str; 12] = ["+", "-", "*", "/", "//", "%", "^", "&", "|", "<<", ">>", ".."];

/// `1LL`, `1ULL`, `2i` or `0b101`.
fn is_luajit_number(token: &Token) -> bool {
    token.kind == TokenKind::Number
        && (token.text.ends_with(['l', 'L', 'i', 'I'])
            || token.text.starts_with("0b")
            || token.text.starts_with("0B"))
}

/// Whether the token at `at`, which is not the first, stands where no statement has just ended.
fn is_empty_statement(tokens: &[Token], at: usize) -> bool {
    let is_head = |token: &&Token| {
        token.kind == TokenKind::Identifier || [",", "...", ".", ":", "("].contains(&token.text)
    };
    match tokens[at - 1].text {
        ";" | "do" | "then" | "else" | "repeat" => true,
        // The end of a function's parameters.
        ")" => {
            let head = &tokens[at - 1 - tokens[..at - 1].iter().rev().take_while(is_head).count()..at];
            let before = (at - head.len()).checked_sub(1);
            before.is_some_and(|before| tokens[before].text == "function")
                && head.iter().filter(|token| token.text == "(").count() == 1
        }
        _ => false,
    }
}

/// What the token at `at` starts, if Lua 5.4 has that and LuaJIT does not.
fn beyond_luajit(tokens: &[Token], at: usize) -> Option<String> {
    let text = |ahead: usize| tokens.get(at + ahead).map(|token| token.text);
    match tokens[at].text {
        operator @ ("//" | "&" | "|" | "~" | "<<" | ">>") => Some(format!("the operator `{operator}`")),
        ";" if at > 0 && is_empty_statement(tokens, at) => Some("a `;` that follows no statement".into()),
        "break" => {
            let next = text(if text(1) == Some(";") { 2 } else { 1 })?;
            let is_last = ["end", "else", "elseif", "until"].contains(&next);
            (!is_last).then(|| "a statement after `break` in the same block".into())
        }
        _ => None,
    }
}
