//! Repetition, giving back, and scanning.

use super::atoms::{always_moves, class_of, text_of};
use super::{Exits, Matcher, Step, contains};
use crate::ir::{self, Binary, ExprKind, Nest, StmtKind};
use crate::lower::Lowerer;
use crate::tree::Rule;

impl<'a> Lowerer<'a, '_> {
    /// Matches a rule as often as it will. Before each time, `trail` gets the state.
    pub(super) fn repetition(
        &mut self,
        m: &Matcher<'a>,
        (least, most): (i64, Option<i64>),
        rule: &'a Rule<'a>,
        exits: Exits,
        trail: Option<(ir::Expr<'a>, &[ir::Expr<'a>])>,
    ) {
        if let (0..=1, None, Some(_), Some(class)) = (least, most, m.text, class_of(rule)) {
            if least == 1 {
                self.rule(m, rule, exits);
            }
            let goes_on = self.class_test(m, class);
            return self
                .repeat_while(goes_on, |this, _| this.ir.assign(m.position, this.ir.plus(m.position, 1)));
        }
        m.peeked.take();
        if (least, most) == (0, Some(1)) {
            return self.labelled(|this, matched| {
                this.attempt_rule(m, rule, exits.stop, |this| this.ir.leave(matched))
            });
        }
        let has_break = contains(rule, &|inner| matches!(inner, Rule::Break));
        let is_steady = always_moves(rule) && !has_break;
        let count = (most.is_some() || least > 1 || (least == 1 && !is_steady))
            .then(|| self.ir.counter("times", self.ir.int(0)));
        let start = (least == 1 && count.is_none()).then(|| self.ir.hold("start", m.position));
        let goes_on = count.zip(most).map_or(self.ir.bool(true), |(count, most)| {
            self.ir.binary(Binary::Less, count, self.ir.int(most))
        });
        self.repeat_while(goes_on, |this, again| {
            let before = trail
                .map(|(_, state)| this.save(state))
                .or_else(|| (!is_steady).then(|| this.save(&[m.position])));
            let counted = |this: &mut Self| {
                if let Some(count) = count {
                    this.ir.assign(count, this.ir.plus(count, 1));
                }
            };
            this.labelled(|this, stop| {
                this.attempt_rule(m, rule, Some(stop), |this| {
                    counted(this);
                    if let Some(before) = before.as_ref().filter(|_| !is_steady) {
                        this.when(this.ir.equal(m.position, before[0]), |this| {
                            // It would match in the same way any number of times.
                            if let Some(count) = count.filter(|_| least > 1) {
                                this.ir.assign(count, this.ir.int(least));
                            }
                            this.ir.leave(again);
                        });
                    }
                    if let (Some((trail, _)), Some(before)) = (trail, &before) {
                        let entry = if let [position] = before[..] { position } else { this.ir.list(before) };
                        this.push(trail, entry);
                    }
                    this.ir.emit(StmtKind::Continue(again));
                });
                if has_break {
                    this.ir.leave(again);
                }
            });
            if has_break {
                counted(this);
            }
            this.ir.leave(again);
        });
        match (count, start) {
            (Some(count), _) if least > 0 => {
                self.leave_if(self.ir.binary(Binary::Less, count, self.ir.int(least)), exits.fail)
            }
            (_, Some(start)) => self.leave_if(self.ir.equal(m.position, start), exits.fail),
            _ => {}
        }
    }

    /// `some` or `any`, and then the later steps, tried again with one repetition fewer each time.
    pub(super) fn giving_back(
        &mut self,
        m: &Matcher<'a>,
        least: i64,
        rule: &'a Rule<'a>,
        later: &[Step<'a>],
        exits: Exits,
    ) {
        let is_single = match m.text {
            Some(is_wide) => class_of(rule).is_some() || (!is_wide && matches!(rule, Rule::Skip)),
            None => matches!(rule, Rule::Literal(_) | Rule::Named(_) | Rule::Type(_) | Rule::Skip),
        };
        let repeated = self.state(m, &[Step::Rule(rule)]);
        // Each repetition of a single element moves by one, so there is nothing to remember.
        let trail = self.ir.hold(
            if is_single { "shortest" } else { "trail" },
            if is_single { self.ir.plus(m.position, least) } else { self.ir.list(&[]) },
        );
        self.repetition(m, (least, None), rule, exits, (!is_single).then_some((trail, &repeated)));
        self.repeat_while(self.ir.bool(true), |this, again| {
            let state = this.state(m, later);
            let saved = this.save(&state);
            this.labelled(|this, fail| {
                crate::base::with_stack(|| this.steps(m, later, Exits { fail, ..exits }));
                this.ir.leave(again);
            });
            this.restore(&state, &saved);
            if is_single {
                this.leave_if(this.ir.binary(Binary::AtMost, m.position, trail), exits.fail);
                return this.ir.assign(m.position, this.ir.plus(m.position, -1));
            }
            this.leave_if(
                this.ir.binary(Binary::AtMost, this.ir.length(trail), this.ir.int(least)),
                exits.fail,
            );
            let remove = this.ir.library("table", "remove");
            let entry = this.ir.hold("earlier", this.ir.call(remove, &[trail]));
            let parts: Vec<ir::Expr> = (1..=repeated.len() as i64)
                .map(|part| if repeated.len() == 1 { entry } else { this.ir.index(entry, this.ir.int(part)) })
                .collect();
            this.restore(&repeated, &parts);
        });
    }

    /// `to` and `thru`.
    pub(super) fn scan(&mut self, m: &Matcher<'a>, consumes: bool, rule: &'a Rule<'a>, exits: Exits) {
        let literal = match *rule {
            Rule::End => return self.ir.assign(m.position, self.ir.plus(m.length, 1)),
            Rule::Literal(literal) => text_of(literal),
            Rule::Class([(b'\n', b'\n')]) => Some(&b"\n"[..]),
            _ => None,
        };
        if let (Some(text), Some(_)) = (literal, m.text) {
            let found = self.ir.pure(
                "string",
                "find",
                &[m.input, self.ir.leaf(ExprKind::String(text)), m.position, self.ir.bool(true)],
            );
            let found = self.ir.hold("found", found);
            self.leave_if(self.ir.not(found), exits.fail);
            return self
                .ir
                .assign(m.position, self.ir.plus(found, if consumes { text.len() as i64 } else { 0 }));
        }
        self.repeat_while(self.ir.bool(true), |this, again| {
            let start = (!consumes).then(|| this.ir.hold("start", m.position));
            this.attempt_rule(m, rule, exits.stop, |this| {
                if let Some(start) = start {
                    this.ir.assign(m.position, start);
                }
                this.ir.leave(again);
            });
            this.leave_if(this.ir.binary(Binary::Greater, m.position, m.length), exits.fail);
            let next = this.after_character(m);
            this.ir.assign(m.position, next);
        });
    }
}
