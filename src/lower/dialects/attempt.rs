//! `attempt`, which passes `it` from step to step.
//!
//! ```text
//! attempt [source [fetch] when [it > 0] then [it * 2]]
//! ```
//!
//! becomes
//!
//! ```lua
//! local it = fetch()
//! if it > 0 then
//!   it = it * 2
//! else
//!   it = nil
//! end
//! ```
//!
//! With handlers or retries, the steps run under one `pcall` in a loop, and a counter says where to go on.

use crate::base::kinds;
use crate::ir::{Binary, Effect, StmtKind};
use crate::lower::{Dest, Lowerer, Lua};
use crate::tree::{Attempt, Stage, StageKind};

impl<'a> Lowerer<'a, '_> {
    pub fn attempt(&mut self, attempt: &'a Attempt<'a>) -> Lua<'a> {
        self.checking(|this| {
            let it = this.counter("it", this.nil());
            if attempt.handlers.is_empty() && attempt.retries.is_none() {
                this.labelled(|this, end| {
                    attempt.steps.iter().for_each(|stage| this.stage(stage, it, &|this| this.leave(end)))
                });
            } else {
                this.recovering(attempt, it);
            }
            this.with_effect(it, Effect::Stable)
        })
    }

    fn stage(&mut self, stage: &Stage<'a>, it: Lua<'a>, stop: &dyn Fn(&mut Self)) {
        self.feed(stage, it);
        if stage.kind != StageKind::When {
            return self.lower(stage.code, Dest::Assign(it));
        }
        let passes = self.condition(stage.code);
        self.when(self.unless(passes), |this| {
            this.assign(it, this.nil());
            stop(this);
        });
    }

    fn feed(&mut self, stage: &Stage<'a>, input: Lua<'a>) {
        if let Some((scope, variable)) = stage.input {
            self.enter(scope);
            if variable.reads.get() > 0 || variable.writes.get() > 1 {
                self.bind(variable, input);
            }
        }
    }

    /// Runs the steps that are left under one `pcall`, again after each retry or handled error.
    fn recovering(&mut self, attempt: &'a Attempt<'a>, it: Lua<'a>) {
        let retries = attempt.retries.map(|count| {
            let value = self.value(count);
            let value = self.require(value, count, kinds::INTEGER, "integer!", "an_integer");
            self.counter("retries", value)
        });
        let step = self.counter("step", self.int(0));
        self.repeat_while(self.bool(true), |this, again| {
            let (function, protection) = this.protected(|this| {
                for (stage, number) in attempt.steps.iter().zip(1..) {
                    this.when(this.binary(Binary::Less, step, this.int(number)), |this| {
                        this.assign(step, this.int(number));
                        this.stage(stage, it, &|this| this.give_back(&[]));
                    });
                }
            });
            let [ok, outcome] = this.pcall(function);
            this.resume_exits(protection);
            this.leave_if(ok, again);
            let failure = this.hold("failure", this.ask("caught", &[outcome]));
            let thens = attempt.steps.iter().zip(1..).filter(|(stage, _)| stage.kind == StageKind::Then);
            let in_then = thens
                .fold(this.bool(false), |any, (_, number)| this.or(any, this.equal(step, this.int(number))));
            let tests: Vec<Lua> = attempt
                .handlers
                .iter()
                .map(|(kind, _)| kind.map_or(this.bool(true), |kind| this.is_kind(failure, kind.text)))
                .collect();
            if let Some(retries) = retries {
                let is_handled = this
                    .both(in_then, tests.iter().fold(this.bool(false), |any, test| this.either(any, test)));
                this.when(
                    this.both(this.binary(Binary::Greater, retries, this.int(0)), this.not(is_handled)),
                    |this| {
                        this.assign_all(&[retries, step], &[this.plus(retries, -1), this.int(0)]);
                        this.emit(StmtKind::Continue(again));
                    },
                );
            }
            this.handlers(attempt, &tests, [failure, outcome], it);
            this.leave_if(this.not(in_then), again);
        });
    }

    fn is_kind(&self, failure: Lua<'a>, kind: &str) -> Lua<'a> {
        self.equal(
            self.field(self.field(failure, "kind"), "key"),
            self.str(self.keep(&kind.to_ascii_lowercase())),
        )
    }

    fn handlers(
        &mut self,
        attempt: &'a Attempt<'a>,
        tests: &[Lua<'a>],
        [failure, raised]: [Lua<'a>; 2],
        it: Lua<'a>,
    ) {
        let Some((test, later)) = tests.split_first() else {
            return self.evaluate(self.call(self.rt("throw"), &[raised]));
        };
        let (_, handler) = &attempt.handlers[attempt.handlers.len() - tests.len()];
        let handle = |this: &mut Self| {
            this.feed(handler, this.field(failure, "message"));
            this.lower(handler.code, Dest::Assign(it));
        };
        self.choose(test, handle, |this| {
            crate::base::with_stack(|| this.handlers(attempt, later, [failure, raised], it))
        });
    }
}
