//! Gives the values that compile-time code returns their source positions back.
//!
//! A run-time value has no position, but errors need one and foreign calls end at line breaks. So
//! each result block is matched, longest run first, against the blocks that the code was given or
//! holds as literals. Matching sets only spans and line breaks, never a value.

use crate::base::source::Span;
use crate::base::with_stack;
use crate::syntax::{Datum, Value};
use rustc_hash::{FxHashMap, FxHasher};
use std::hash::{Hash, Hasher};

/// How many places with the same values are weighed, which keeps matching linear.
const MOST_CANDIDATES: usize = 24;

/// A value of the result, with a hash of its contents.
pub struct Token<'a> {
    pub value: Value<'a>,
    key: u64,
    /// Whether it is one of the argument's own blocks, and so has its span already.
    is_original: bool,
}

impl<'a> Token<'a> {
    pub fn scalar(value: Value<'a>) -> Self {
        Self { value, key: key(&value, []), is_original: false }
    }

    pub fn collection(value: Value<'a>, contents: &[Token], is_original: bool) -> Self {
        Self { value, key: key(&value, contents.iter().map(|token| token.key)), is_original }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum SourceKind {
    /// The arguments themselves, whose line breaks belong to the call.
    Call,
    Argument,
    Template,
}

/// One block that the values of a result may have come from.
struct Source<'a> {
    values: &'a [Value<'a>],
    keys: Vec<u64>,
    kind: SourceKind,
    uses: usize,
}

/// The number of a [`Source`], and of a value in it.
type SourceIndex = (usize, usize);

#[derive(Default)]
pub struct Aligner<'a> {
    sources: Vec<Source<'a>>,
    /// Where each value stands, and each two neighbours.
    places: FxHashMap<(u64, Option<u64>), Vec<SourceIndex>>,
    by_span: FxHashMap<Span, usize>,
}

impl<'a> Aligner<'a> {
    pub fn add_sources(&mut self, arguments: &'a [Value<'a>], templates: &[Value<'a>]) {
        self.add_source(arguments, SourceKind::Call);
        for template in templates {
            self.add_value(template, SourceKind::Template);
        }
    }

    fn add_value(&mut self, value: &Value<'a>, kind: SourceKind) -> u64 {
        let (Datum::Block(values) | Datum::Paren(values) | Datum::Built(_, values)) = value.datum else {
            return key(value, []);
        };
        let source = with_stack(|| self.add_source(values, kind));
        self.by_span.insert(value.span, source);
        key(value, self.sources[source].keys.iter().copied())
    }

    fn add_source(&mut self, values: &'a [Value<'a>], kind: SourceKind) -> usize {
        let inner = if kind == SourceKind::Call { SourceKind::Argument } else { kind };
        let keys: Vec<u64> = values.iter().map(|value| self.add_value(value, inner)).collect();
        let source = self.sources.len();
        for (position, &key) in keys.iter().enumerate() {
            for next in std::iter::once(None).chain(keys.get(position + 1).copied().map(Some)) {
                let places = self.places.entry((key, next)).or_default();
                if places.len() < MOST_CANDIDATES {
                    places.push((source, position));
                }
            }
        }
        self.sources.push(Source { values, keys, kind, uses: 0 });
        source
    }

    /// Places the values of one block; `original` is that block, if it was an argument's.
    pub fn align(&mut self, tokens: &mut [Token<'a>], original: Option<&Value<'a>>) {
        // Where the block that gives the result its outline goes on.
        let mut outline = original.and_then(|block| self.by_span.get(&block.span)).map(|&source| (source, 0));
        let mut follows_argument = false;
        let mut done = 0;
        while done < tokens.len() {
            let rest = &mut tokens[done..];
            let hole = outline.and_then(|place| self.hole(place));
            let resumed = outline.map(|place| self.past_holes(place));
            let run = self.longest_run(rest, [outline, resumed]);
            let mut starts_line = false;
            let mut is_outline = false;
            if let Some(((index, position), length)) = run {
                let source = &mut self.sources[index];
                source.uses += 1;
                for (token, found) in rest.iter_mut().zip(&source.values[position..position + length]) {
                    token.value.starts_line = found.starts_line && source.kind != SourceKind::Call;
                    if !token.is_original {
                        token.value.span = found.span;
                    }
                }
                // A lone literal may have been computed, and match by chance.
                let is_word = matches!(rest[0].value.datum, Datum::Word(..));
                let is_expected = [outline, resumed].contains(&Some((index, position)));
                let is_sure = is_expected || length > 1 || is_word;
                let is_argument = source.kind == SourceKind::Argument;
                is_outline = is_expected || is_sure && source.kind == SourceKind::Template;
                starts_line = is_sure && rest[0].value.starts_line
                    || follows_argument && is_argument && position == 0 && is_word;
                follows_argument = is_argument && position + length == source.values.len();
                if is_outline {
                    outline = Some((index, position + length));
                }
            } else {
                follows_argument = false;
            }
            if let Some(hole) = hole.filter(|_| !is_outline) {
                starts_line = hole.starts_line;
                outline = outline.map(|(source, position)| (source, position + 1));
            }
            rest[0].value.starts_line = starts_line;
            done += run.map_or(1, |(_, length)| length);
        }
    }

    /// The paren of a template that stands here, which `@compose` would have replaced.
    fn hole(&self, (source, position): SourceIndex) -> Option<Value<'a>> {
        let source = &self.sources[source];
        let value = source.values.get(position).copied();
        value.filter(|value| source.kind == SourceKind::Template && matches!(value.datum, Datum::Paren(_)))
    }

    fn past_holes(&self, mut place: SourceIndex) -> SourceIndex {
        while self.hole(place).is_some() {
            place.1 += 1;
        }
        place
    }

    fn longest_run(
        &self,
        tokens: &[Token],
        expected: [Option<SourceIndex>; 2],
    ) -> Option<(SourceIndex, usize)> {
        let listed = |next| self.places.get(&(tokens[0].key, next));
        let listed = listed(tokens.get(1).map(|token| token.key)).or_else(|| listed(None));
        let candidates = listed.into_iter().flatten().copied().rev().chain(expected.into_iter().flatten());
        let runs = candidates.map(|place| (place, self.run_length(tokens, place)));
        runs.filter(|(_, length)| *length > 0).max_by_key(|&(place, length)| {
            let source = &self.sources[place.0];
            let is_whole = length == source.values.len();
            (length, expected.contains(&Some(place)), is_whole, std::cmp::Reverse(source.uses))
        })
    }

    fn run_length(&self, tokens: &[Token], (source, position): SourceIndex) -> usize {
        let source = &self.sources[source];
        let found = source.values[position..].iter().zip(&source.keys[position..]);
        let matches = |(token, (value, key)): &(&Token, (&Value, &u64))| {
            if token.is_original {
                return token.value.span == value.span;
            }
            // A template's inner blocks differ from their results wherever they have holes.
            let both_blocks = value.block().is_some() && token.value.block().is_some();
            token.key == **key || both_blocks && source.kind == SourceKind::Template
        };
        tokens.iter().zip(found).take_while(matches).count()
    }
}

fn key(value: &Value, contents: impl IntoIterator<Item = u64>) -> u64 {
    let mut hasher = FxHasher::default();
    std::mem::discriminant(&value.datum).hash(&mut hasher);
    match value.datum {
        Datum::Word(kind, name) => (kind as u8, name.id).hash(&mut hasher),
        Datum::Integer(number) | Datum::Money(number) => number.hash(&mut hasher),
        Datum::Float(number) => number.to_bits().hash(&mut hasher),
        Datum::Text(_, bytes) | Datum::Tuple(bytes) => bytes.hash(&mut hasher),
        Datum::Op(op) => op.hash(&mut hasher),
        Datum::Block(_) | Datum::Paren(_) | Datum::Built(..) => {
            for key in contents {
                key.hash(&mut hasher);
            }
        }
        rare => format!("{rare:?}").hash(&mut hasher),
    }
    hasher.finish()
}
