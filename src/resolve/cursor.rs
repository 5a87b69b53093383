//! A position in a block of code, into which compile-time code can insert more.

use crate::syntax::{Datum, Value, WordKind};
use crate::tree::Operator;

pub struct Cursor<'a> {
    /// Empty only at the end.
    rest: &'a [Value<'a>],
    /// What follows each insertion, innermost last.
    suspended: Vec<&'a [Value<'a>]>,
    /// How many insertions deep the next value is.
    depths: Vec<u32>,
}

impl<'a> Cursor<'a> {
    pub fn new(values: &'a [Value<'a>]) -> Self {
        Cursor { rest: values, suspended: Vec::new(), depths: Vec::new() }
    }

    pub fn peek(&self) -> Option<&'a Value<'a>> {
        self.rest.first()
    }

    pub fn peek_second(&self) -> Option<&'a Value<'a>> {
        self.rest.get(1).or_else(|| self.suspended.iter().rev().find_map(|values| values.first()))
    }

    pub fn take(&mut self) -> Option<&'a Value<'a>> {
        let (first, rest) = self.rest.split_first()?;
        self.rest = rest;
        while self.rest.is_empty()
            && let Some(values) = self.suspended.pop()
        {
            self.rest = values;
            self.depths.pop();
        }
        Some(first)
    }

    /// Takes the next value if it is this plain word.
    pub fn take_word(&mut self, text: &str) -> Option<&'a Value<'a>> {
        self.peek().filter(|value| value.is_word(text)).and_then(|_| self.take())
    }

    pub fn depth(&self) -> u32 {
        self.depths.last().copied().unwrap_or(0)
    }

    pub fn insert(&mut self, values: &'a [Value<'a>], depth: u32) {
        if !values.is_empty() {
            self.suspended.push(std::mem::replace(&mut self.rest, values));
            self.depths.push(depth);
        }
    }

    /// A position for [`Cursor::since`].
    pub fn mark(&self) -> &'a [Value<'a>] {
        self.rest
    }

    /// The values taken since a mark, as they were before any insertion.
    pub fn since(&self, mark: &'a [Value<'a>]) -> &'a [Value<'a>] {
        let is_suffix = |values: &&&[Value]| values.as_ptr_range().end == mark.as_ptr_range().end;
        let left = [self.rest]
            .iter()
            .chain(self.suspended.iter().rev())
            .find(is_suffix)
            .map_or(0, |values| values.len());
        &mark[..mark.len().saturating_sub(left)]
    }

    pub fn operator(&self) -> Option<Operator> {
        self.peek().and_then(operator)
    }

    pub fn at_arrow(&self) -> bool {
        self.peek().is_some_and(|value| value.is_word("->"))
    }

    /// Whether an expression starts here.
    pub fn at_expression(&self) -> bool {
        self.peek().is_some() && self.operator().is_none() && !self.at_arrow()
    }

    pub fn at_expression_on_line(&self) -> bool {
        self.peek().is_some_and(|value| !value.starts_line) && self.at_expression()
    }
}

pub fn operator(value: &Value) -> Option<Operator> {
    match value.datum {
        Datum::Op(op) => Some(Operator::Op(op)),
        Datum::Word(WordKind::Plain, name) if name.text == "and" => Some(Operator::And),
        Datum::Word(WordKind::Plain, name) if name.text == "or" => Some(Operator::Or),
        _ => None,
    }
}

/// What stands around an expression, which matters to foreign calls and to `->`.
#[derive(Clone, Copy, Default)]
pub struct ExprPosition {
    pub start: Start,
    /// Whether a list or call around it could take what it leaves.
    pub is_crowded: bool,
    /// Whether it is an argument of a `->` call, which the next `->` ends.
    pub ends_at_arrow: bool,
}

/// What an expression is the first thing in.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Start {
    #[default]
    Nothing,
    /// A statement, or the right side of a set-word.
    Statement,
    Paren,
}

impl ExprPosition {
    pub const STATEMENT: ExprPosition =
        ExprPosition { start: Start::Statement, is_crowded: false, ends_at_arrow: false };
    pub const PAREN: ExprPosition = ExprPosition { start: Start::Paren, ..ExprPosition::STATEMENT };
    pub const LIST: ExprPosition =
        ExprPosition { start: Start::Nothing, is_crowded: true, ends_at_arrow: false };

    /// The place of an argument, given whether the call can take more after it.
    pub fn argument(self, more: bool) -> ExprPosition {
        ExprPosition { start: Start::Nothing, is_crowded: self.is_crowded || more, ..self }
    }
}
