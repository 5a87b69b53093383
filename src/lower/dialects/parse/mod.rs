//! `@parse`: rules become straight-line matching code.
//!
//! ```text
//! @parse/ok? line ["#" some digit]
//! ```
//!
//! becomes
//!
//! ```lua
//! local ok, length, position = false, #line, 1
//! if byte(line, position) == 35 then
//!   position = position + 1
//!   if digits[byte(line, position)] then
//!     position = position + 1
//!     while digits[byte(line, position)] do position = position + 1 end
//!     ok = position > length
//!   end
//! end
//! ```
//!
//! A rule either falls through, having moved `position`, or leaves a labelled block. Whoever tries
//! something else after a failure first puts back the position, captures and keeps.

mod atoms;
mod repeats;

use crate::base::kinds::{self, Kinds};
use crate::ir::{self, Binary, Label, Nest};
use crate::lower::{Dest, Lowerer};
use crate::prelude::{Depth, Piece};
use crate::tree::{Parse, Rule, Test};
use std::cell::Cell;

/// The variables of one parse.
struct Matcher<'a> {
    parse: &'a Parse<'a>,
    /// None for a block. For a string, whether it can hold characters of more than one byte.
    text: Option<bool>,
    input: ir::Expr<'a>,
    length: ir::Expr<'a>,
    position: ir::Expr<'a>,
    captures: Vec<ir::Expr<'a>>,
    /// The block of the innermost `collect`, and how much of it stands.
    kept: Option<[ir::Expr<'a>; 2]>,
    functions: Vec<ir::Expr<'a>>,
    /// What a choice has already found the next character to be, until a rule takes it.
    peeked: Cell<Option<atoms::Class>>,
}

/// Where a rule goes when it fails, and where `break` goes.
#[derive(Clone, Copy)]
struct Exits {
    fail: Label,
    stop: Option<Label>,
}

/// A sequence, with captures and keeps opened up so that giving back can pass through them.
#[derive(Clone, Copy)]
enum Step<'a> {
    Rule(&'a Rule<'a>),
    Start(ir::Expr<'a>),
    Capture(usize, ir::Expr<'a>),
    Keep(ir::Expr<'a>),
}

impl<'a> Lowerer<'a, '_> {
    pub fn parse(&mut self, parse: &'a Parse<'a>) -> ir::Expr<'a> {
        let (value, found) = (self.value(parse.input), self.kinds(parse.input));
        // This covers every piece that a rule hands the input, or an element of it.
        self.inspect(parse.input.node, Depth::Deep);
        let input = if uses(parse, &|rule| matches!(rule, Rule::Into(_))) {
            self.ir.counter("input", value)
        } else {
            self.ir.stable(value)
        };
        let input = self.exempt(input);
        let captures: Vec<ir::Expr> =
            parse.captures.iter().map(|name| self.ir.counter(name.text, self.ir.nil())).collect();
        let ok = self.ir.hold("ok", self.ir.bool(false));
        let run = |this: &mut Self, text| this.run_matcher(parse, text, input, &captures, ok);
        let as_text = |this: &mut Self| run(this, Some(found.meets(kinds::WIDE | kinds::FOREIGN)));
        let as_block = |this: &mut Self| {
            if !found.only(kinds::SERIES) {
                this.run_piece(Piece::A_BLOCK, &[input]);
            }
            if found.meets(kinds::ANY_BLOCK | kinds::FOREIGN) {
                this.uses.distinguish_lit_words_if(true);
                run(this, None);
            }
        };
        let is_text =
            self.test(&Test::Builtin("string!", kinds::STRING), self.subject(input, parse.input.node));
        self.choose(is_text, as_text, as_block);
        let fields =
            [("ok", ok)].into_iter().chain(parse.captures.iter().map(|name| name.text).zip(captures));
        parse.object.map_or(ok, |object| self.record(&fields.collect::<Vec<_>>(), Some(object)))
    }

    fn run_matcher(
        &mut self,
        parse: &'a Parse<'a>,
        text: Option<bool>,
        input: ir::Expr<'a>,
        captures: &[ir::Expr<'a>],
        ok: ir::Expr<'a>,
    ) {
        let (length, position) =
            (self.ir.counter("length", self.ir.length(input)), self.ir.counter("position", self.ir.int(1)));
        let keeps = uses(parse, &|rule| matches!(rule, Rule::Keep(_) | Rule::Collect(..)));
        let kept = keeps
            .then(|| [self.ir.counter("kept", self.ir.list(&[])), self.ir.counter("count", self.ir.int(0))]);
        let functions = parse
            .named
            .iter()
            .map(|(name, _)| self.ir.temporary(self.ir.keep(&format!("match-{name}"))))
            .collect();
        let matcher = &Matcher {
            parse,
            text,
            input,
            length,
            position,
            captures: captures.to_vec(),
            kept,
            functions,
            peeked: Cell::new(None),
        };
        for (&(_, rule), &place) in parse.named.iter().zip(&matcher.functions) {
            let function = self.closure(&[], |this, _| {
                this.labelled(|this, fail| {
                    this.rule(matcher, rule, Exits { fail, stop: None });
                    this.ir.emit_return(&[this.ir.bool(true)]);
                });
                this.ir.emit_return(&[this.ir.bool(false)]);
            });
            self.ir.assign(place, function);
        }
        self.labelled(|this, done| {
            this.labelled(|this, fail| {
                this.rule(matcher, parse.rule, Exits { fail, stop: None });
                this.ir.assign(ok, this.ir.binary(Binary::Greater, position, length));
                this.ir.leave(done);
            });
            // Rules that fail as a whole leave no captures.
            for capture in captures {
                this.ir.assign(capture, this.ir.nil());
            }
        });
    }

    fn rule(&mut self, m: &Matcher<'a>, rule: &'a Rule<'a>, exits: Exits) {
        if let Some(atom) = self.atom(m, rule) {
            self.leave_if(self.ir.unless(atom.test), exits.fail);
            return self.ir.assign(m.position, atom.after);
        }
        crate::base::with_stack(|| match *rule {
            Rule::Choice(choices) => self.choice(m, choices, exits),
            Rule::Held(held) => {
                let held = self.value(held);
                let after = self.call_piece(Piece::MATCH_VALUE, &[m.input, self.exempt(m.position), held]);
                let after = self.ir.hold("after", after);
                self.leave_if(self.ir.not(after), exits.fail);
                self.ir.assign(m.position, after);
            }
            Rule::Call(index) => {
                self.leave_if(self.ir.not(self.ir.call(m.functions[index], &[])), exits.fail)
            }
            Rule::End => self.leave_if(self.ir.binary(Binary::AtMost, m.position, m.length), exits.fail),
            Rule::Break => {
                if let Some(stop) = exits.stop {
                    self.ir.leave(stop);
                }
            }
            Rule::Code(code) => self.lower(code, Dest::Discard),
            Rule::Look(wanted, inner) => self.look(m, wanted, inner, exits),
            Rule::Scan(consumes, inner) => self.scan(m, consumes, inner, exits),
            Rule::Into(inner) => self.descend(m, inner, exits),
            Rule::Collect(capture, inner) => self.collect(m, capture, inner, exits),
            Rule::Sequence(_) | Rule::Repeat { .. } | Rule::Capture(..) | Rule::Keep(_) => {
                let mut steps = Vec::new();
                let rules =
                    if let Rule::Sequence(rules) = *rule { rules } else { std::slice::from_ref(rule) };
                for rule in rules {
                    self.open_up(rule, &mut steps);
                }
                self.steps(m, &steps, exits);
            }
            _ => self.ir.leave(exits.fail),
        });
    }

    fn open_up(&mut self, rule: &'a Rule<'a>, steps: &mut Vec<Step<'a>>) {
        let (Rule::Capture(_, inner) | Rule::Keep(inner)) = *rule else {
            return steps.push(Step::Rule(rule));
        };
        let start = self.ir.temporary("start");
        steps.push(Step::Start(start));
        crate::base::with_stack(|| self.open_up(inner, steps));
        steps.push(if let Rule::Capture(index, _) = *rule {
            Step::Capture(index, start)
        } else {
            Step::Keep(start)
        });
    }

    fn steps(&mut self, m: &Matcher<'a>, steps: &[Step<'a>], exits: Exits) {
        for (index, step) in steps.iter().enumerate() {
            match *step {
                Step::Rule(&Rule::Repeat { least, most, gives_back, rule }) => {
                    let later = &steps[index + 1..];
                    if gives_back && self.may_need_back(m, rule, later) {
                        return self.giving_back(m, least, rule, later, exits);
                    }
                    self.repetition(m, (least, most), rule, exits, None);
                }
                Step::Rule(rule) => self.rule(m, rule, exits),
                Step::Start(start) => self.ir.assign(start, m.position),
                Step::Capture(capture, start) => {
                    let matched = self.matched(m, start);
                    self.ir.assign(m.captures[capture], matched);
                }
                Step::Keep(start) => self.keep_matched(m, start),
            }
        }
    }

    fn matched(&mut self, m: &Matcher<'a>, start: ir::Expr<'a>) -> ir::Expr<'a> {
        let range = [m.input, start, self.ir.plus(m.position, -1)];
        if m.text.is_some() {
            self.ir.pure("string", "sub", &range)
        } else {
            self.call_piece(Piece::SLICE, &range)
        }
    }

    fn keep_matched(&mut self, m: &Matcher<'a>, start: ir::Expr<'a>) {
        let Some([kept, count]) = m.kept else { return };
        let add = |this: &mut Self, value| {
            this.ir.assign(count, this.ir.plus(count, 1));
            this.ir.assign(this.ir.index(kept, count), value);
        };
        if m.text.is_some() {
            let text = self.matched(m, start);
            return add(self, text);
        }
        self.count("i", start, self.ir.plus(m.position, -1), |this, at, _| {
            add(this, this.ir.index(m.input, at))
        });
    }

    /// The variables that some rules can change.
    fn state(&self, m: &Matcher<'a>, steps: &[Step<'a>]) -> Vec<ir::Expr<'a>> {
        let changes = |test: &dyn Fn(&Rule) -> bool, own: &dyn Fn(&Step) -> bool| {
            let in_named = || m.parse.named.iter().any(|(_, rule)| contains(rule, test));
            let deeply = |rule: &Rule| test(rule) || (matches!(rule, Rule::Call(_)) && in_named());
            steps.iter().any(|step| own(step) || matches!(step, Step::Rule(rule) if contains(rule, &deeply)))
        };
        let captures = m.captures.iter().enumerate().filter(|&(index, _)| {
            let fills = |rule: &Rule| matches!(*rule, Rule::Capture(filled, _) | Rule::Collect(Some(filled), _) if filled == index);
            changes(&fills, &|step| matches!(*step, Step::Capture(filled, _) if filled == index))
        });
        let count = m.kept.filter(|_| {
            changes(&|rule| matches!(rule, Rule::Keep(_)), &|step| matches!(step, Step::Keep(_)))
        });
        [m.position]
            .into_iter()
            .chain(captures.map(|(_, capture)| *capture))
            .chain(count.map(|[_, count]| count))
            .collect()
    }

    fn save(&mut self, variables: &[ir::Expr<'a>]) -> Vec<ir::Expr<'a>> {
        variables.iter().map(|variable| self.ir.hold("saved", variable)).collect()
    }

    fn restore(&mut self, variables: &[ir::Expr<'a>], saved: &[ir::Expr<'a>]) {
        for (variable, saved) in variables.iter().zip(saved) {
            self.ir.assign(variable, saved);
        }
    }

    /// Tries a rule, and runs `then` if it matches; if not, puts everything back and falls through.
    fn attempt_rule(
        &mut self,
        m: &Matcher<'a>,
        rule: &'a Rule<'a>,
        stop: Option<Label>,
        then: impl FnOnce(&mut Self),
    ) {
        if let Some(atom) = self.atom(m, rule) {
            return self.when(atom.test, |this| {
                this.ir.assign(m.position, atom.after);
                then(this);
            });
        }
        let state = if atoms::fails_cleanly(rule) { Vec::new() } else { self.state(m, &[Step::Rule(rule)]) };
        let saved = self.save(&state);
        self.labelled(|this, fail| {
            this.rule(m, rule, Exits { fail, stop });
            then(this);
        });
        self.restore(&state, &saved);
    }

    fn choice(&mut self, m: &Matcher<'a>, choices: &'a [Rule<'a>], exits: Exits) {
        let Some((last, earlier)) = choices.split_last() else { return };
        m.peeked.take();
        let is_worth_peeking =
            m.text.is_some() && earlier.iter().filter(|choice| atoms::first_of(choice).is_some()).count() > 1;
        let next = is_worth_peeking.then(|| {
            let byte = self.ir.pure("string", "byte", &[m.input, m.position]);
            self.ir.hold("code", byte)
        });
        self.labelled(|this, matched| {
            for choice in earlier {
                let first = atoms::first_of(choice).filter(|&class| {
                    class != 0 && next.is_some() && !contains(choice, &|rule| matches!(rule, Rule::End))
                });
                let may_match =
                    first.zip(next).map_or(this.ir.bool(true), |(class, next)| this.in_class(next, class));
                this.when(may_match, |this| {
                    m.peeked.set(first);
                    this.attempt_rule(m, choice, exits.stop, |this| this.ir.leave(matched));
                    m.peeked.take();
                });
            }
            this.rule(m, last, exits);
        });
    }

    fn look(&mut self, m: &Matcher<'a>, wanted: bool, inner: &'a Rule<'a>, exits: Exits) {
        if let Some(atom) = self.atom(m, inner) {
            return self.leave_if(if wanted { self.ir.unless(atom.test) } else { atom.test }, exits.fail);
        }
        if !wanted {
            return self.attempt_rule(m, inner, exits.stop, |this| this.ir.leave(exits.fail));
        }
        let start = self.ir.hold("start", m.position);
        self.rule(m, inner, exits);
        self.ir.assign(m.position, start);
    }

    /// Runs a rule with some variables changed, and puts them back however it ends.
    fn with_changed(
        &mut self,
        variables: &[ir::Expr<'a>],
        exits: Exits,
        inside: impl FnOnce(&mut Self, Exits),
    ) {
        let saved = self.save(variables);
        self.labelled(|this, done| {
            this.labelled(|this, fail| {
                this.labelled(|this, stop| {
                    inside(this, Exits { fail, stop: exits.stop.map(|_| stop) });
                    this.restore(variables, &saved);
                    this.ir.leave(done);
                });
                if let Some(stop) = exits.stop {
                    this.restore(variables, &saved);
                    this.ir.leave(stop);
                }
            });
            this.restore(variables, &saved);
            this.ir.leave(exits.fail);
        });
    }

    fn descend(&mut self, m: &Matcher<'a>, inner: &'a Rule<'a>, exits: Exits) {
        if m.text.is_some() {
            return self.ir.leave(exits.fail);
        }
        let nested = self.ir.hold("nested", self.ir.index(m.input, m.position));
        let is_block = self.call_piece(Piece::IS_ANY_BLOCK, &[self.exempt(nested)]);
        self.leave_if(self.ir.not(is_block), exits.fail);
        self.with_changed(&[m.input, m.length, m.position], exits, |this, exits| {
            this.ir.assign_all(
                &[m.input, m.length, m.position],
                &[nested, this.ir.length(nested), this.ir.int(1)],
            );
            this.rule(m, inner, exits);
            this.rule(m, &Rule::End, exits);
        });
        self.ir.assign(m.position, self.ir.plus(m.position, 1));
    }

    fn collect(&mut self, m: &Matcher<'a>, capture: Option<usize>, inner: &'a Rule<'a>, exits: Exits) {
        let Some([kept, count]) = m.kept else { return };
        self.with_changed(&[kept, count], exits, |this, exits| {
            this.ir.assign_all(&[kept, count], &[this.ir.list(&[]), this.ir.int(0)]);
            this.labelled(|this, stop| {
                this.rule(m, inner, Exits { stop: exits.stop.or(Some(stop)), ..exits })
            });
            // What was kept on a path that failed may still lie past the end.
            this.count("i", this.ir.plus(count, 1), this.ir.length(kept), |this, at, _| {
                this.ir.assign(this.ir.index(kept, at), this.ir.nil())
            });
            if let Some(capture) = capture {
                this.ir.assign(m.captures[capture], kept);
            }
        });
    }
}

/// The kinds that an element of a block under a parse is taken to have.
const ELEMENT: Kinds = kinds::ANY;

fn contains(rule: &Rule, test: &dyn Fn(&Rule) -> bool) -> bool {
    test(rule) || crate::base::with_stack(|| rule.children().iter().any(|inner| contains(inner, test)))
}

fn uses(parse: &Parse, test: &dyn Fn(&Rule) -> bool) -> bool {
    contains(parse.rule, test) || parse.named.iter().any(|(_, rule)| contains(rule, test))
}
