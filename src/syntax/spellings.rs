//! Remembering what the grammar made of each run of text between spaces.
//!
//! A program repeats a few thousand spellings, and looking one up costs a small part of parsing it.
//! A run is parsed alone with a space after it. A token that takes that space too, such as a string
//! or a comment, depends on what follows, so it is parsed again in place each time.

use super::lexer::{Rule, Token, parse};
use rustc_hash::FxHashMap;
use std::ops::Range;

/// The memory starts afresh past this many runs.
const MOST_RUNS: usize = 1 << 16;
/// Longer runs seldom repeat.
const LONGEST_RUN: usize = 64;
/// Once parses outnumber lookups by this much, the rest of a piece is parsed in one go.
const PATIENCE: isize = 200;

#[derive(Default)]
pub struct Spellings<'t> {
    /// For each run, its part of `tokens`.
    known: FxHashMap<&'t str, Range<u32>>,
    /// With offsets from the start of their run.
    tokens: Vec<Token>,
    scratch: String,
}

impl<'t> Spellings<'t> {
    /// The tokens that the grammar would give for a piece of text that starts between tokens.
    pub fn tokens(&mut self, text: &'t str, piece: Range<usize>) -> Vec<Token> {
        let (bytes, is_gap) = (&text.as_bytes()[..piece.end], |byte: &u8| matches!(byte, b' ' | b'\n'));
        let (mut found, mut at, mut debt) = (Vec::with_capacity(piece.len() / 3), piece.start, 0);
        while let Some(gap) = bytes[at..].iter().position(|byte| !is_gap(byte)) {
            let start = at + gap;
            let length = bytes[start..].iter().take(LONGEST_RUN + 1).take_while(|byte| !is_gap(byte)).count();
            if debt > PATIENCE || length > LONGEST_RUN {
                found.extend(parse(Rule::more_tokens, text, start..piece.end));
                break;
            }
            at = start + length;
            let run = &text[start..at];
            let known = self.known.get(run).cloned().unwrap_or_else(|| {
                debt += 2;
                self.learn(run)
            });
            debt -= 1;
            for token in &self.tokens[known.start as usize..known.end as usize] {
                let from = start + token.start as usize;
                if token.end as usize <= length {
                    found.push(Token { start: from as u32, end: start as u32 + token.end, ..*token });
                } else {
                    found.extend(parse(Rule::one_token, text, from..piece.end));
                    at = found.last().map_or(at, |whole| whole.end as usize);
                }
            }
        }
        found
    }

    fn learn(&mut self, run: &'t str) -> Range<u32> {
        if self.known.len() == MOST_RUNS {
            self.known.clear();
            self.tokens.clear();
        }
        self.scratch.clear();
        self.scratch.extend([run, " "]);
        let start = self.tokens.len() as u32;
        self.tokens.extend(parse(Rule::more_tokens, &self.scratch, 0..self.scratch.len()));
        self.known.insert(run, start..self.tokens.len() as u32);
        start..self.tokens.len() as u32
    }
}
