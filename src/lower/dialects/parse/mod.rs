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
use crate::ir::{Binary, Effect, Label};
use crate::lower::{Dest, Lowerer, Lua, within};
use crate::tree::{Parse, Rule, Test};
use std::cell::Cell;

/// The variables of one parse.
struct Matcher<'a> {
    parse: &'a Parse<'a>,
    /// For a string, whether it can hold wide characters.
    text: Option<bool>,
    input: Lua<'a>,
    length: Lua<'a>,
    position: Lua<'a>,
    captures: Vec<Lua<'a>>,
    /// The block of the innermost `collect`, and how much of it stands.
    kept: Option<[Lua<'a>; 2]>,
    functions: Vec<Lua<'a>>,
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
    Start(Lua<'a>),
    Capture(usize, Lua<'a>),
    Keep(Lua<'a>),
}

impl<'a> Lowerer<'a, '_> {
    pub fn parse(&mut self, parse: &'a Parse<'a>) -> Lua<'a> {
        let (value, found) = (self.value(parse.input), self.kinds(parse.input));
        self.facts.observe(parse.input.node, true);
        let input = if uses(parse, &|rule| matches!(rule, Rule::Into(_))) {
            self.counter("input", value)
        } else {
            self.stable(value)
        };
        let captures: Vec<Lua> =
            parse.captures.iter().map(|name| self.counter(name.text, self.nil())).collect();
        let ok = self.hold("ok", self.bool(false));
        let run = |this: &mut Self, text| this.run_matcher(parse, text, input, &captures, ok);
        let as_text = |this: &mut Self| run(this, Some(found.meets(kinds::WIDE | kinds::FOREIGN)));
        let as_block = |this: &mut Self| {
            if !within(found - kinds::STRING, kinds::ANY_BLOCK) {
                this.evaluate(this.ask("a_block", &[input]));
            }
            if found.meets(kinds::ANY_BLOCK | kinds::FOREIGN) {
                this.facts.tell_words_if(true);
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
        input: Lua<'a>,
        captures: &[Lua<'a>],
        ok: Lua<'a>,
    ) {
        let (length, position) =
            (self.counter("length", self.length(input)), self.counter("position", self.int(1)));
        let keeps = uses(parse, &|rule| matches!(rule, Rule::Keep(_) | Rule::Collect(..)));
        let kept = keeps.then(|| [self.counter("kept", self.list(&[])), self.counter("count", self.int(0))]);
        let functions =
            parse.named.iter().map(|(name, _)| self.temporary(self.keep(&format!("match-{name}")))).collect();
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
                    this.give_back(&[this.bool(true)]);
                });
                this.give_back(&[this.bool(false)]);
            });
            self.assign(place, function);
        }
        self.labelled(|this, done| {
            this.labelled(|this, fail| {
                this.rule(matcher, parse.rule, Exits { fail, stop: None });
                this.assign(ok, this.binary(Binary::Greater, position, length));
                this.leave(done);
            });
            // Rules that fail as a whole leave no captures.
            captures.iter().for_each(|capture| this.assign(capture, this.nil()));
        });
    }

    fn rule(&mut self, m: &Matcher<'a>, rule: &'a Rule<'a>, exits: Exits) {
        if let Some(atom) = self.atom(m, rule) {
            self.leave_if(self.unless(atom.test), exits.fail);
            return self.assign(m.position, atom.after);
        }
        crate::base::with_stack(|| match *rule {
            Rule::Choice(choices) => self.choice(m, choices, exits),
            Rule::Held(held) => {
                let held = self.observed(&[held], false)[0];
                let after = self.hold("after", self.ask("match_value", &[m.input, m.position, held]));
                self.leave_if(self.not(after), exits.fail);
                self.assign(m.position, after);
            }
            Rule::Call(index) => self.leave_if(self.not(self.call(m.functions[index], &[])), exits.fail),
            Rule::End => self.leave_if(self.binary(Binary::AtMost, m.position, m.length), exits.fail),
            Rule::Break => exits.stop.into_iter().for_each(|stop| self.leave(stop)),
            Rule::Code(code) => self.lower(code, Dest::Discard),
            Rule::Look(wanted, inner) => self.look(m, wanted, inner, exits),
            Rule::Scan(consumes, inner) => self.scan(m, consumes, inner, exits),
            Rule::Into(inner) => self.descend(m, inner, exits),
            Rule::Collect(capture, inner) => self.collect(m, capture, inner, exits),
            Rule::Sequence(_) | Rule::Repeat { .. } | Rule::Capture(..) | Rule::Keep(_) => {
                let mut steps = Vec::new();
                let rules =
                    if let Rule::Sequence(rules) = *rule { rules } else { std::slice::from_ref(rule) };
                rules.iter().for_each(|rule| self.open_up(rule, &mut steps));
                self.steps(m, &steps, exits);
            }
            _ => self.leave(exits.fail),
        });
    }

    fn open_up(&mut self, rule: &'a Rule<'a>, steps: &mut Vec<Step<'a>>) {
        let (Rule::Capture(_, inner) | Rule::Keep(inner)) = *rule else {
            return steps.push(Step::Rule(rule));
        };
        let start = self.temporary("start");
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
                Step::Start(start) => self.assign(start, m.position),
                Step::Capture(capture, start) => {
                    let matched = self.matched(m, start);
                    self.assign(m.captures[capture], matched);
                }
                Step::Keep(start) => self.keep_matched(m, start),
            }
        }
    }

    fn matched(&mut self, m: &Matcher<'a>, start: Lua<'a>) -> Lua<'a> {
        let range = [m.input, start, self.plus(m.position, -1)];
        if m.text.is_some() { self.pure("string", "sub", &range) } else { self.ask("slice", &range) }
    }

    fn keep_matched(&mut self, m: &Matcher<'a>, start: Lua<'a>) {
        let Some([kept, count]) = m.kept else { return };
        let add = |this: &mut Self, value| {
            this.assign(count, this.plus(count, 1));
            this.assign(this.index(kept, count), value);
        };
        if m.text.is_some() {
            let text = self.matched(m, start);
            return add(self, text);
        }
        self.count("i", start, self.plus(m.position, -1), |this, at, _| add(this, this.index(m.input, at)));
    }

    /// The variables that some rules can change.
    fn state(&self, m: &Matcher<'a>, steps: &[Step<'a>]) -> Vec<Lua<'a>> {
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

    fn save(&mut self, variables: &[Lua<'a>]) -> Vec<Lua<'a>> {
        variables.iter().map(|variable| self.hold("saved", variable)).collect()
    }

    fn restore(&mut self, variables: &[Lua<'a>], saved: &[Lua<'a>]) {
        variables.iter().zip(saved).for_each(|(variable, saved)| self.assign(variable, saved));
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
                this.assign(m.position, atom.after);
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
            let byte = self.pure("string", "byte", &[m.input, m.position]);
            self.hold("code", byte)
        });
        self.labelled(|this, matched| {
            for choice in earlier {
                let first = atoms::first_of(choice).filter(|&class| {
                    class != 0 && next.is_some() && !contains(choice, &|rule| matches!(rule, Rule::End))
                });
                let may_match =
                    first.zip(next).map_or(this.bool(true), |(class, next)| this.in_class(next, class));
                this.when(may_match, |this| {
                    m.peeked.set(first);
                    this.attempt_rule(m, choice, exits.stop, |this| this.leave(matched));
                    m.peeked.take();
                });
            }
            this.rule(m, last, exits);
        });
    }

    fn look(&mut self, m: &Matcher<'a>, wanted: bool, inner: &'a Rule<'a>, exits: Exits) {
        if let Some(atom) = self.atom(m, inner) {
            return self.leave_if(if wanted { self.unless(atom.test) } else { atom.test }, exits.fail);
        }
        if !wanted {
            return self.attempt_rule(m, inner, exits.stop, |this| this.leave(exits.fail));
        }
        let start = self.hold("start", m.position);
        self.rule(m, inner, exits);
        self.assign(m.position, start);
    }

    /// Runs a rule with some variables changed, and puts them back however it ends.
    fn with_changed(&mut self, variables: &[Lua<'a>], exits: Exits, inside: impl FnOnce(&mut Self, Exits)) {
        let saved = self.save(variables);
        self.labelled(|this, done| {
            this.labelled(|this, fail| {
                this.labelled(|this, stop| {
                    inside(this, Exits { fail, stop: exits.stop.map(|_| stop) });
                    this.restore(variables, &saved);
                    this.leave(done);
                });
                if let Some(stop) = exits.stop {
                    this.restore(variables, &saved);
                    this.leave(stop);
                }
            });
            this.restore(variables, &saved);
            this.leave(exits.fail);
        });
    }

    fn descend(&mut self, m: &Matcher<'a>, inner: &'a Rule<'a>, exits: Exits) {
        if m.text.is_some() {
            return self.leave(exits.fail);
        }
        let nested = self.hold("nested", self.index(m.input, m.position));
        self.leave_if(
            self.not(self.call_with(self.rt("is_any_block"), None, &[nested], Effect::Reads)),
            exits.fail,
        );
        self.with_changed(&[m.input, m.length, m.position], exits, |this, exits| {
            this.assign_all(&[m.input, m.length, m.position], &[nested, this.length(nested), this.int(1)]);
            this.rule(m, inner, exits);
            this.rule(m, &Rule::End, exits);
        });
        self.assign(m.position, self.plus(m.position, 1));
    }

    fn collect(&mut self, m: &Matcher<'a>, capture: Option<usize>, inner: &'a Rule<'a>, exits: Exits) {
        let Some([kept, count]) = m.kept else { return };
        self.with_changed(&[kept, count], exits, |this, exits| {
            this.assign_all(&[kept, count], &[this.list(&[]), this.int(0)]);
            this.labelled(|this, stop| {
                this.rule(m, inner, Exits { stop: exits.stop.or(Some(stop)), ..exits })
            });
            // What was kept on a path that failed may still lie past the end.
            this.count("i", this.plus(count, 1), this.length(kept), |this, at, _| {
                this.assign(this.index(kept, at), this.nil())
            });
            capture.into_iter().for_each(|capture| this.assign(m.captures[capture], kept));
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
