//! Runs the grammar over a text and yields its tokens in order.
//!
//! pest keeps every token of a parse in memory, so the text is parsed in pieces. A piece is parsed
//! on the guess that it starts between tokens, which lets other threads work ahead. Where the guess
//! is wrong, as after a string that spans two pieces, the piece is parsed again from the right
//! place. The tokens therefore never depend on how the text was cut.

use super::spellings::Spellings;
use pest::Parser;
use std::ops::{ControlFlow, Range};
use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::mpsc;
use std::thread;

#[derive(pest_derive::Parser)]
#[grammar = "../grammar/kintsugi.pest"]
struct Grammar;

/// Small enough for a piece's tokens to stay in the processor's cache.
const PIECE_SIZE: usize = 8 * 1024;

/// Below this many pieces, starting threads costs more than it saves.
const PIECES_FOR_THREADS: usize = 16;

/// One reader cannot keep up with more.
const MAX_THREADS: usize = 4;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Token {
    pub rule: Rule,
    pub start: u32,
    pub end: u32,
}

impl Token {
    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

/// Hands each token to `take`, until it breaks. Only white space lies between tokens.
pub fn each_token<'t>(text: &'t str, mut take: impl FnMut(Token) -> ControlFlow<()>) -> ControlFlow<()> {
    let pieces = cut(text, PIECE_SIZE);
    if pieces.len() < PIECES_FOR_THREADS {
        return join(text, &pieces, |_| None, take);
    }
    let threads = thread::available_parallelism().map_or(1, usize::from).min(MAX_THREADS);
    // How far the tokens taken so far reach. The pieces inside a long string need no parsing.
    let reached = AtomicU32::new(0);
    let parse_ahead = |piece: &Range<usize>, spellings: &mut Spellings<'t>| {
        let is_passed = piece.start < reached.load(Ordering::Relaxed) as usize;
        if is_passed { Vec::new() } else { parse_piece(text, piece.clone(), spellings) }
    };
    let take = |token: Token| {
        reached.store(token.end, Ordering::Relaxed);
        take(token)
    };
    thread::scope(|scope| {
        let work_ahead = |first: usize| {
            let (sender, receiver) = mpsc::sync_channel(32);
            let mut share = pieces.iter().skip(first).step_by(threads);
            let mut spellings = Spellings::default();
            let work = move || share.try_for_each(|piece| sender.send(parse_ahead(piece, &mut spellings)));
            thread::Builder::new().spawn_scoped(scope, work).ok().map(|_| receiver)
        };
        let workers: Vec<_> = (0..threads).map(work_ahead).collect();
        join(text, &pieces, |index| workers[index % threads].as_ref()?.recv().ok(), take)
    })
}

/// Pieces of about `size` bytes, which end at a line's end if one is near.
fn cut(text: &str, size: usize) -> Vec<Range<usize>> {
    let mut pieces = Vec::new();
    let mut start = 0;
    while start < text.len() {
        let mut end = (start + size).min(text.len());
        if let Some(line) = text.as_bytes()[end..].iter().take(size).position(|&byte| byte == b'\n') {
            end += line + 1;
        }
        while !text.is_char_boundary(end) {
            end += 1;
        }
        pieces.push(start..end);
        start = end;
    }
    pieces
}

fn join(
    text: &str,
    pieces: &[Range<usize>],
    mut parsed_ahead: impl FnMut(usize) -> Option<Vec<Token>>,
    mut take: impl FnMut(Token) -> ControlFlow<()>,
) -> ControlFlow<()> {
    let (mut at, mut spellings) = (0, Spellings::default());
    for (index, piece) in pieces.iter().enumerate() {
        let mut guess = parsed_ahead(index).filter(|_| at == piece.start);
        while at < piece.end {
            let mut tokens = guess.take().unwrap_or_else(|| parse_piece(text, at..piece.end, &mut spellings));
            at = piece.end;
            // A token that reaches the end of the piece may go on beyond it.
            if let Some(last) = tokens.pop_if(|last| last.end as usize == at && at < text.len()) {
                let rule =
                    if last.start == 0 && text.starts_with("#!") { Rule::shebang } else { Rule::one_token };
                tokens.extend(parse(rule, text, last.start as usize..text.len()));
                at = tokens.last().map_or(at, |whole| whole.end as usize);
            }
            tokens.into_iter().try_for_each(&mut take)?;
        }
    }
    ControlFlow::Continue(())
}

fn parse_piece<'t>(text: &'t str, piece: Range<usize>, spellings: &mut Spellings<'t>) -> Vec<Token> {
    // Only the first piece can have a `#!` line, and a short file has too little to repeat.
    if piece.start == 0 { parse(Rule::tokens, text, piece) } else { spellings.tokens(text, piece) }
}

pub fn parse(rule: Rule, text: &str, within: Range<usize>) -> Vec<Token> {
    let offset = |position: pest::Position| (within.start + position.pos()) as u32;
    let pairs = crate::base::with_stack(|| Grammar::parse(rule, &text[within.clone()]));
    let mut tokens =
        Vec::with_capacity(if rule == Rule::one_token { 1 } else { within.len().min(PIECE_SIZE) / 3 + 1 });
    let mut start = 0;
    for edge in pairs.expect("the grammar matches every text").tokens() {
        match edge {
            pest::Token::Start { pos, .. } => start = offset(pos),
            pest::Token::End { rule: Rule::tokens | Rule::more_tokens | Rule::one_token, .. } => {}
            pest::Token::End { rule, pos } => tokens.push(Token { rule, start, end: offset(pos) }),
        }
    }
    tokens
}

#[cfg(test)]
mod tests {
    use super::*;

    fn tokens(text: &str, size: usize) -> Vec<Token> {
        let (mut all, pieces) = (Vec::new(), cut(text, size));
        let ahead = |index: usize| Some(parse_piece(text, pieces[index].clone(), &mut Spellings::default()));
        let _ = join(text, &pieces, ahead, |token| {
            all.push(token);
            ControlFlow::Continue(())
        });
        all
    }

    proptest::proptest! {
        #[test]
        fn tokens_cover_the_text_however_it_is_cut(
            text in r#"(#!)?([ \n\t"{}\[\]()\\;,%:/@'.$#“”é\u{a0}ax1-]|://|\PC){0,60}"#,
            size in 1..40usize,
        ) {
            let whole = tokens(&text, 1000);
            proptest::prop_assert_eq!(&tokens(&text, size), &whole);
            let mut rest = text.clone();
            whole.iter().rev().for_each(|token| rest.replace_range(token.range(), ""));
            proptest::prop_assert_eq!(rest.replace('\u{feff}', "").trim().len(), 0);
        }
    }
}
