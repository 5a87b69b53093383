//! Interned names. Two names with one spelling are one pointer.

use bumpalo::Bump;
use rustc_hash::FxHashMap;
use std::cell::RefCell;
use std::fmt;

pub type Name<'a> = &'a Symbol<'a>;

/// The spelling of a word, without its prefix or suffix. A path is one name with slashes.
pub struct Symbol<'a> {
    /// Dense, from 0.
    pub id: u32,
    pub text: &'a str,
    /// For a path, its first word and the segments after it.
    path: Option<(Name<'a>, &'a [Segment<'a>])>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Segment<'a> {
    /// `/name`
    Field(Name<'a>),
    /// `/2`
    Position(i64),
    /// `/:word`
    Word(Name<'a>),
}

impl<'a> Symbol<'a> {
    /// The first word of a path, or the name itself.
    pub fn head(&'a self) -> Name<'a> {
        self.path.map_or(self, |(head, _)| head)
    }

    /// What follows the head of a path.
    pub fn segments(&self) -> &'a [Segment<'a>] {
        self.path.map_or(&[], |(_, segments)| segments)
    }

    pub fn is_path(&self) -> bool {
        self.path.is_some()
    }
}

impl PartialEq for Symbol<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.id == other.id
    }
}

impl Eq for Symbol<'_> {}

impl fmt::Debug for Symbol<'_> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(self.text)
    }
}

impl fmt::Display for Symbol<'_> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(self.text)
    }
}

/// The names of one compilation, and the arena that every stage allocates in.
pub struct Names<'a> {
    pub arena: &'a Bump,
    known: RefCell<FxHashMap<&'a str, Name<'a>>>,
}

impl<'a> Names<'a> {
    pub fn new(arena: &'a Bump) -> Self {
        Self { arena, known: RefCell::default() }
    }

    pub fn intern(&self, text: &str) -> Name<'a> {
        if let Some(name) = self.known.borrow().get(text) {
            return name;
        }
        let text: &'a str = self.arena.alloc_str(text);
        let path = self.split_path(text);
        let mut known = self.known.borrow_mut();
        let name: Name<'a> = self.arena.alloc(Symbol { id: known.len() as u32, text, path });
        known.insert(text, name);
        name
    }

    /// The spellings of the names with these ids, which must be sorted.
    pub fn spellings(&self, ids: &[u32]) -> Vec<&'a str> {
        let known = self.known.borrow();
        known.values().filter(|name| ids.binary_search(&name.id).is_ok()).map(|name| name.text).collect()
    }

    /// Every name so far, by id.
    pub fn all(&self) -> Vec<Name<'a>> {
        let mut all: Vec<Name<'a>> = self.known.borrow().values().copied().collect();
        all.sort_unstable_by_key(|name| name.id);
        all
    }

    fn split_path(&self, text: &'a str) -> Option<(Name<'a>, &'a [Segment<'a>])> {
        let (head, rest) = text.split_once('/').filter(|(head, _)| !head.is_empty())?;
        let segment = |part: &str| match (part.strip_prefix(':'), part.parse()) {
            (Some(word), _) => Segment::Word(self.intern(word)),
            (None, Ok(position)) => Segment::Position(position),
            (None, Err(_)) => Segment::Field(self.intern(part)),
        };
        let segments: Vec<Segment<'a>> = rest.split('/').map(segment).collect();
        Some((self.intern(head), self.arena.alloc_slice_copy(&segments)))
    }
}
