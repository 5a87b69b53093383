//! Source text as values: the tree that the reader gives and macros work on.

use crate::base::name::Name;
use crate::base::source::Span;

#[derive(Clone, Copy, Debug)]
pub struct Value<'a> {
    pub datum: Datum<'a>,
    /// Brackets included.
    pub span: Span,
    /// Whether a line break lies between this value and the one before it in its block.
    pub starts_line: bool,
}

#[derive(Clone, Copy, Debug)]
pub enum Datum<'a> {
    None,
    Logic(bool),
    Integer(i64),
    Float(f64),
    /// Whole cents.
    Money(i64),
    Pair(&'a [Number; 2]),
    Tuple(&'a [u8]),
    Date {
        year: u16,
        month: u8,
        day: u8,
    },
    /// Seconds since midnight.
    Time(u32),
    /// With escapes resolved. Only compile-time code can make one that is not UTF-8.
    Text(TextKind, &'a [u8]),
    /// Paths too. `and`, `or`, `->`, `|` and `/refinement` are plain words.
    Word(WordKind, Name<'a>),
    Op(Op),
    Block(&'a [Value<'a>]),
    Paren(&'a [Value<'a>]),
    /// A collection that compile-time code built, which has no literal form.
    Built(Built, &'a [Value<'a>]),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Number {
    Integer(i64),
    Float(f64),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TextKind {
    String,
    /// Without the `%`.
    File,
    Url,
    Email,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum WordKind {
    Plain,
    Set,
    Get,
    Lit,
    Meta,
    /// A word with no prefix, suffix or slash that ends in `!`; the name keeps the `!`.
    Type,
}

/// Contexts, objects and maps hold keys and values in turn; a set holds its members.
/// The keys of a context or object are set-words.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Built {
    Context,
    Object,
    Map,
    Set,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    Add,
    Subtract,
    Multiply,
    Divide,
    Modulo,
    Equal,
    Same,
    NotEqual,
    Less,
    Greater,
    AtMost,
    AtLeast,
}

impl Op {
    pub fn text(self) -> &'static str {
        match self {
            Self::Add => "+",
            Self::Subtract => "-",
            Self::Multiply => "*",
            Self::Divide => "/",
            Self::Modulo => "%",
            Self::Equal => "=",
            Self::Same => "==",
            Self::NotEqual => "<>",
            Self::Less => "<",
            Self::Greater => ">",
            Self::AtMost => "<=",
            Self::AtLeast => ">=",
        }
    }
}

impl<'a> Value<'a> {
    /// The name, if this is a word of that kind.
    pub fn word(&self, kind: WordKind) -> Option<Name<'a>> {
        match self.datum {
            Datum::Word(found, name) if found == kind => Some(name),
            _ => None,
        }
    }

    /// Whether this is the plain word with that spelling.
    pub fn is_word(&self, text: &str) -> bool {
        self.word(WordKind::Plain).is_some_and(|name| name.text == text)
    }

    pub fn block(&self) -> Option<&'a [Value<'a>]> {
        match self.datum {
            Datum::Block(values) => Some(values),
            _ => None,
        }
    }
}
