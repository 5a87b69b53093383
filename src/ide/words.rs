//! The places of the names inside a word or path. The tree's spans cover whole tokens.

use crate::base::source::{SourceFile, Sources, Span};

/// One name in a token.
#[derive(Clone, Copy)]
pub struct Part<'t> {
    /// Without a prefix or suffix.
    pub text: &'t str,
    pub span: Span,
    /// Whether it is the head of its path or a `:word` segment, rather than a field or refinement.
    pub is_word: bool,
}

fn is_boundary(character: char) -> bool {
    character.is_whitespace() || "[](){}\";,\u{feff}".contains(character)
}

/// The span of the token that an offset is in or at either end of; empty if there is none.
pub fn token_at(file: &SourceFile, offset: u32) -> Span {
    let Some((before, after)) = file.text.split_at_checked((offset - file.base) as usize) else {
        return Span { start: offset, end: offset };
    };
    let length = |run: Option<&str>| run.map_or(0, str::len) as u32;
    Span {
        start: offset - length(before.rsplit(is_boundary).next()),
        end: offset + length(after.split(is_boundary).next()),
    }
}

/// The names in the token at an offset.
pub fn parts_at(sources: &Sources, offset: u32) -> Vec<Part<'_>> {
    let Some(file) = sources.file_of(Span { start: offset, end: offset }) else { return Vec::new() };
    let token = token_at(file, offset);
    let mut at = token.start;
    let part = |piece| {
        let unmarked = str::trim_start_matches(piece, [':', '\'', '@']);
        let (start, text) = (at + (str::len(piece) - unmarked.len()) as u32, unmarked.trim_end_matches(':'));
        let is_word = at == token.start || str::starts_with(piece, ':');
        at += piece.len() as u32 + 1;
        Part { text, span: Span { start, end: start + text.len() as u32 }, is_word }
    };
    sources.text(token).split('/').map(part).filter(|part| !part.text.is_empty()).collect()
}

pub fn part_at(sources: &Sources, offset: u32) -> Option<Part<'_>> {
    parts_at(sources, offset).into_iter().find(|part| offset <= part.span.end)
}
