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
use crate::ir::{self, Binary, Effect, Nest, StmtKind};
use crate::lower::{Dest, Lowerer};
use crate::prelude::Piece;
use crate::tree::{Attempt, Stage, StageKind};

impl<'a> Lowerer<'a, '_> {
    pub fn attempt(&mut self, attempt: &'a Attempt<'a>) -> ir::Expr<'a> {
        self.checking(|this| {
            let it = this.ir.counter("it", this.ir.nil());
            if attempt.handlers.is_empty() && attempt.retries.is_none() {
                this.labelled(|this, end| {
                    for stage in attempt.steps {
                        this.stage(stage, it, &|this| this.ir.leave(end));
                    }
                });
            } else {
                this.recovering(attempt, it);
            }
            this.ir.with_effect(it, Effect::Stable)
        })
    }

    fn stage(&mut self, stage: &Stage<'a>, it: ir::Expr<'a>, stop: &dyn Fn(&mut Self)) {
        self.feed(stage, it);
        if stage.kind != StageKind::When {
            return self.lower(stage.code, Dest::Assign(it));
        }
        let passes = self.condition(stage.code);
        self.when(self.ir.unless(passes), |this| {
            this.ir.assign(it, this.ir.nil());
            stop(this);
        });
    }

    fn feed(&mut self, stage: &Stage<'a>, input: ir::Expr<'a>) {
        if let Some((scope, variable)) = stage.input {
            self.enter(scope);
            if variable.reads.get() > 0 || variable.writes.get() > 1 {
                self.bind(variable, input);
            }
        }
    }

    /// Runs the steps that are left under one `pcall`, again after each retry or handled error.
    fn recovering(&mut self, attempt: &'a Attempt<'a>, it: ir::Expr<'a>) {
        let retries = attempt.retries.map(|count| {
            let value = self.value(count);
            let value = self.require(value, count, kinds::INTEGER, "integer!", Piece::AN_INTEGER);
            self.ir.counter("retries", value)
        });
        let step = self.ir.counter("step", self.ir.int(0));
        self.repeat_while(self.ir.bool(true), |this, again| {
            let (function, protection) = this.protected(|this| {
                for (stage, number) in attempt.steps.iter().zip(1..) {
                    this.when(this.ir.binary(Binary::Less, step, this.ir.int(number)), |this| {
                        this.ir.assign(step, this.ir.int(number));
                        this.stage(stage, it, &|this| this.ir.emit_return(&[]));
                    });
                }
            });
            let [ok, outcome] = this.pcall(function);
            this.resume_exits(protection);
            this.leave_if(ok, again);
            let failure = this.call_piece(Piece::CAUGHT, &[outcome]);
            let failure = this.ir.hold("failure", failure);
            let thens = attempt.steps.iter().zip(1..).filter(|(stage, _)| stage.kind == StageKind::Then);
            let in_then = thens.fold(this.ir.bool(false), |any, (_, number)| {
                this.ir.or(any, this.ir.equal(step, this.ir.int(number)))
            });
            let tests: Vec<ir::Expr> = attempt
                .handlers
                .iter()
                .map(|(kind, _)| kind.map_or(this.ir.bool(true), |kind| this.is_kind(failure, kind.text)))
                .collect();
            if let Some(retries) = retries {
                let is_handled = this.ir.both(
                    in_then,
                    tests.iter().fold(this.ir.bool(false), |any, test| this.ir.either(any, test)),
                );
                this.when(
                    this.ir.both(
                        this.ir.binary(Binary::Greater, retries, this.ir.int(0)),
                        this.ir.not(is_handled),
                    ),
                    |this| {
                        this.ir.assign_all(&[retries, step], &[this.ir.plus(retries, -1), this.ir.int(0)]);
                        this.ir.emit(StmtKind::Continue(again));
                    },
                );
            }
            this.handlers(attempt, &tests, [failure, outcome], it);
            this.leave_if(this.ir.not(in_then), again);
        });
    }

    fn is_kind(&self, failure: ir::Expr<'a>, kind: &str) -> ir::Expr<'a> {
        self.ir.equal(
            self.ir.field(self.ir.field(failure, "kind"), "key"),
            self.ir.str(self.ir.keep(&kind.to_ascii_lowercase())),
        )
    }

    fn handlers(
        &mut self,
        attempt: &'a Attempt<'a>,
        tests: &[ir::Expr<'a>],
        [failure, raised]: [ir::Expr<'a>; 2],
        it: ir::Expr<'a>,
    ) {
        let Some((test, later)) = tests.split_first() else {
            return self.run_piece(Piece::THROW, &[raised]);
        };
        let (_, handler) = &attempt.handlers[attempt.handlers.len() - tests.len()];
        let handle = |this: &mut Self| {
            this.feed(handler, this.ir.field(failure, "message"));
            this.lower(handler.code, Dest::Assign(it));
        };
        self.choose(test, handle, |this| {
            crate::base::with_stack(|| this.handlers(attempt, later, [failure, raised], it))
        });
    }
}
