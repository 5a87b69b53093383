//! Rules that are one test, and what can be told of a rule without running it.

use super::{ELEMENT, Matcher, Step};
use crate::base::kinds;
use crate::ir::{self, Binary, ExprKind, Nest};
use crate::lower::Lowerer;
use crate::lower::general::control::Junction;
use crate::lower::general::types::Subject;
use crate::prelude::Piece;
use crate::syntax::{Datum, TextKind};
use crate::tree::{Expr, Kind, Rule};

/// A test that changes nothing, and the position after it passes.
pub(super) struct Atom<'a> {
    pub test: ir::Expr<'a>,
    pub after: ir::Expr<'a>,
}

/// A set of ASCII characters.
pub type Class = u128;

impl<'a> Lowerer<'a, '_> {
    /// May emit statements that read the input, so the atom must be used at once.
    pub(super) fn atom(&mut self, m: &Matcher<'a>, rule: &'a Rule<'a>) -> Option<Atom<'a>> {
        let (next, has_more) =
            (self.ir.plus(m.position, 1), self.ir.binary(Binary::AtMost, m.position, m.length));
        let test = match (*rule, m.text) {
            (Rule::Sequence([only]), _) if !matches!(only, Rule::Repeat { .. }) => {
                return crate::base::with_stack(|| self.atom(m, only));
            }
            (_, Some(_)) if let Some(class) = class_of(rule) => self.class_test(m, class),
            (Rule::Literal(literal), Some(_)) => return Some(self.text_atom(m, literal)),
            (Rule::Skip, Some(true)) => return Some(Atom { test: has_more, after: self.after_character(m) }),
            (Rule::Skip, _) => has_more,
            (Rule::Named(_) | Rule::Type(_), Some(_)) | (Rule::Class(_), None) => self.ir.bool(false),
            (Rule::Literal(literal), None) => {
                let expected = self.value(literal);
                let expected = self.boxed(expected, self.kinds(literal));
                let expected = self.tied(expected, literal.node);
                let element = self.ir.index(m.input, m.position);
                if self.is(literal, kinds::NUMBER | kinds::STRING | kinds::LOGIC | kinds::NIL) {
                    self.ir.equal(element, expected)
                } else {
                    self.call_piece(Piece::EQUAL, &[self.exempt(element), expected])
                }
            }
            (Rule::Named(name), None) => self.is_named(
                name,
                Subject {
                    value: self.exempt(self.ir.index(m.input, m.position)),
                    kinds: ELEMENT,
                    node: None,
                },
            ),
            (Rule::Type(test), None) => {
                self.short_circuit(Junction::All, 2, &mut |this, index| match index {
                    0 => has_more,
                    _ => {
                        let element = this.call_piece(Piece::UNBOX, &[this.ir.index(m.input, m.position)]);
                        this.test(test, Subject { value: this.exempt(element), kinds: ELEMENT, node: None })
                    }
                })
            }
            _ => return None,
        };
        Some(Atom { test, after: next })
    }

    pub(super) fn after_character(&mut self, m: &Matcher<'a>) -> ir::Expr<'a> {
        if m.text != Some(true) {
            return self.ir.plus(m.position, 1);
        }
        let byte = self.ir.pure("string", "byte", &[m.input, m.position]);
        let is_narrow = self.ir.binary(Binary::Less, self.ir.or(byte, self.ir.int(0)), self.ir.int(128));
        let width = self.call_piece(Piece::CHAR_WIDTH, &[m.input, m.position]);
        self.ir.binary(Binary::Add, m.position, self.ir.or(self.ir.and(is_narrow, self.ir.int(1)), width))
    }

    fn text_atom(&mut self, m: &Matcher<'a>, literal: Expr<'a>) -> Atom<'a> {
        let Some(text) = text_of(literal) else {
            return Atom { test: self.ir.bool(false), after: m.position };
        };
        let after = self.ir.plus(m.position, text.len() as i64);
        let known =
            usize::from(m.peeked.take().is_some_and(|peeked| {
                text.first().is_some_and(|&first| first < 128 && peeked == 1 << first)
            }));
        if text.len() > 3 {
            let found = self.ir.pure(
                "string",
                "sub",
                &[m.input, m.position, self.ir.plus(m.position, text.len() as i64 - 1)],
            );
            return Atom { test: self.ir.equal(found, self.ir.leaf(ExprKind::String(text))), after };
        }
        let test = text.iter().zip(0..).skip(known).fold(self.ir.bool(true), |all, (&byte, offset)| {
            let found = self.ir.pure("string", "byte", &[m.input, self.ir.plus(m.position, offset)]);
            self.ir.and(all, self.ir.equal(found, self.ir.int(byte.into())))
        });
        Atom { test, after }
    }

    pub(super) fn class_test(&mut self, m: &Matcher<'a>, class: Class) -> ir::Expr<'a> {
        if m.peeked.take().is_some_and(|peeked| peeked & !class == 0) {
            return self.ir.bool(true);
        }
        let byte = self.ir.pure("string", "byte", &[m.input, m.position]);
        self.in_class(byte, class)
    }

    /// Whether a byte, or nil at the end of the input, is in a class.
    pub(super) fn in_class(&mut self, byte: ir::Expr<'a>, class: Class) -> ir::Expr<'a> {
        let members: Vec<u8> = (0..128).filter(|&byte| class >> byte & 1 == 1).collect();
        if members.len() <= 1 + usize::from(byte.depth == 0) {
            return members.iter().fold(self.ir.bool(false), |any, &member| {
                self.ir.or(any, self.ir.equal(byte, self.ir.int(member.into())))
            });
        }
        let ranges = members.chunk_by(|a, b| a + 1 == *b).flat_map(|run| [run[0], run[run.len() - 1]]);
        let ranges = self.ir.keep(&ranges.map(char::from).collect::<String>());
        let name = match ranges {
            "09" => "digits",
            "AZaz" => "letters",
            "09AZaz" => "alphanumerics",
            _ => "class",
        };
        let table =
            self.shared("class", ranges, |this| (name.into(), this.ir.interned(Piece::CLASSES, ranges)));
        self.ir.index(table, byte)
    }

    /// Whether giving back a repetition could ever let the steps after it match.
    pub(super) fn may_need_back(&self, m: &Matcher<'a>, repeated: &Rule<'a>, later: &[Step<'a>]) -> bool {
        let mut rules =
            later.iter().filter_map(|step| if let Step::Rule(rule) = step { Some(*rule) } else { None });
        if !rules.clone().any(can_fail) {
            return false;
        }
        // What follows cannot start with a character that the repetition took.
        let next = rules.next().and_then(first_of);
        !matches!((m.text, first_of(repeated), next), (Some(_), Some(taken), Some(wanted)) if taken & wanted == 0)
    }
}

pub fn text_of<'a>(literal: Expr<'a>) -> Option<&'a [u8]> {
    match literal.kind {
        Kind::Literal(value) if let Datum::Text(TextKind::String, text) = value.datum => Some(text),
        _ => None,
    }
}

/// The characters of a rule that matches exactly one ASCII character.
pub fn class_of(rule: &Rule) -> Option<Class> {
    match *rule {
        Rule::Class(ranges) => {
            Some(ranges.iter().flat_map(|&(low, high)| low..=high).fold(0, |class, byte| class | 1 << byte))
        }
        Rule::Literal(literal) if let Some(&[byte @ ..128]) = text_of(literal) => Some(1 << byte),
        Rule::Sequence([only]) => class_of(only),
        Rule::Choice(choices) => choices.iter().try_fold(0, |class, choice| Some(class | class_of(choice)?)),
        _ => None,
    }
}

/// The ASCII characters that a rule must start with, if it must take one before doing anything else.
pub fn first_of(rule: &Rule) -> Option<Class> {
    match *rule {
        Rule::Class(_) => class_of(rule),
        Rule::Literal(literal) if let Some(&[byte @ ..128, ..]) = text_of(literal) => Some(1 << byte),
        Rule::Sequence([first, ..])
        | Rule::Repeat { least: 1.., rule: first, .. }
        | Rule::Capture(_, first)
        | Rule::Keep(first) => first_of(first),
        Rule::Choice(choices) => choices.iter().try_fold(0, |class, choice| Some(class | first_of(choice)?)),
        Rule::End => Some(0),
        _ => None,
    }
}

fn can_fail(rule: &Rule) -> bool {
    match *rule {
        Rule::Repeat { least: ..=0, .. } | Rule::Code(_) | Rule::Break => false,
        Rule::Sequence(_) | Rule::Capture(..) | Rule::Keep(_) | Rule::Collect(..) => {
            rule.children().iter().any(can_fail)
        }
        Rule::Choice(choices) => choices.iter().all(can_fail),
        _ => true,
    }
}

/// Whether a rule that fails has changed nothing.
pub fn fails_cleanly(rule: &Rule) -> bool {
    match *rule {
        Rule::Literal(_)
        | Rule::Class(_)
        | Rule::Named(_)
        | Rule::Type(_)
        | Rule::Held(_)
        | Rule::Skip
        | Rule::End
        | Rule::Fail => true,
        Rule::Sequence([first, rest @ ..]) => fails_cleanly(first) && !rest.iter().any(can_fail),
        Rule::Choice(choices) => choices.last().is_none_or(fails_cleanly),
        Rule::Repeat { least: ..=1, .. } => true,
        Rule::Capture(_, inner) | Rule::Keep(inner) => fails_cleanly(inner),
        _ => false,
    }
}

/// Whether a rule that matches has always moved on.
pub fn always_moves(rule: &Rule) -> bool {
    match *rule {
        Rule::Literal(literal) => text_of(literal).is_none_or(|text| !text.is_empty()),
        Rule::Class(_) | Rule::Named(_) | Rule::Type(_) | Rule::Skip | Rule::Into(_) | Rule::Fail => true,
        Rule::Sequence(_)
        | Rule::Repeat { least: 1.., .. }
        | Rule::Capture(..)
        | Rule::Keep(_)
        | Rule::Scan(true, _) => rule.children().iter().any(always_moves),
        Rule::Choice(choices) => choices.iter().all(always_moves),
        _ => false,
    }
}
