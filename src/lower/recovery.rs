//! `try`, `attempt` and `@exit`: code that runs under `pcall`.
//!
//! A `return`, `break` or `continue` cannot cross the function that `pcall` needs. It leaves a note
//! outside instead, and is made again once `pcall` has returned.

use super::{Dest, Lowerer, Lua};
use crate::base::kinds;
use crate::base::source::Span;
use crate::ir::{self, Binary, Effect, ExprKind, StmtKind};
use crate::tree::{Attempt, Expr, Stage, StageKind};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Exit {
    Return,
    Break,
    Continue,
}

pub struct Protection<'a> {
    /// The depth just outside its function.
    depth: u32,
    /// Which jump was made, and the value of a `return`.
    note: Option<Lua<'a>>,
    returned: Option<Lua<'a>>,
    exits: Vec<Exit>,
}

impl Exit {
    fn name(self) -> &'static str {
        match self {
            Exit::Return => "return",
            Exit::Break => "break",
            Exit::Continue => "continue",
        }
    }
}

impl<'a> Lowerer<'a, '_> {
    /// A function for `pcall`, and the jumps that leave it.
    fn protected(&mut self, inside: impl FnOnce(&mut Self)) -> (Lua<'a>, Protection<'a>) {
        let empty = |depth| Protection { depth, note: None, returned: None, exits: Vec::new() };
        self.frame.protections.push(empty(self.depth));
        let function = self.closure(&[], |this, _| inside(this));
        (function, self.frame.protections.pop().unwrap_or(empty(0)))
    }

    fn checking<T>(&mut self, inside: impl FnOnce(&mut Self) -> T) -> T {
        let was_checked = std::mem::replace(&mut self.is_checked, true);
        let result = inside(self);
        self.is_checked = was_checked;
        result
    }

    fn pcall(&mut self, function: Lua<'a>) -> [Lua<'a>; 2] {
        let results = [self.temporary("ok"), self.temporary("outcome")];
        self.assign_all(&results, &[self.call(self.leaf(ExprKind::Global("pcall")), &[function])]);
        results
    }

    /// Leaves the innermost protection by a jump.
    pub(super) fn exit(&mut self, exit: Exit, value: Option<Lua<'a>>) {
        let Some(mut protection) = self.frame.protections.pop() else { return };
        let outside = |this: &mut Self, hint| {
            let local = this.new_local(hint, ir::Storage::Temporary, protection.depth, Span::NOWHERE);
            this.leaf(ExprKind::Local(local))
        };
        if let Some(value) = value {
            let returned = *protection.returned.get_or_insert_with(|| outside(self, "returned"));
            self.assign(returned, value);
        }
        let note = *protection.note.get_or_insert_with(|| outside(self, "jump"));
        self.assign(note, self.str(exit.name()));
        self.give_back(&[]);
        protection.exits.extend(Some(exit).filter(|exit| !protection.exits.contains(exit)));
        self.frame.protections.push(protection);
    }

    fn resume_exits(&mut self, protection: Protection<'a>) {
        let Protection { note: Some(note), returned, exits, .. } = protection else { return };
        for &exit in &exits {
            self.when(
                if exits.len() == 1 { note } else { self.equal(note, self.str(exit.name())) },
                |this| match exit {
                    Exit::Return if this.frame.protections.is_empty() => this.finish_return(returned),
                    Exit::Return => this.exit(exit, returned),
                    _ => this.jump(exit == Exit::Break),
                },
            );
        }
    }

    pub(super) fn try_form(&mut self, body: Expr<'a>, handler: Option<(Expr<'a>, usize)>) -> Lua<'a> {
        // The handler is an argument, so it is evaluated before the block is run.
        let handler = handler.map(|(function, site)| {
            let value = self.observed(&[function], false)[0];
            let value = self.as_callback(value, site);
            self.stable(value)
        });
        let (function, protection) =
            self.checking(|this| this.protected(|this| this.lower(body, Dest::Return(true))));
        if protection.exits.is_empty() && handler.is_none() {
            return self.hold("result", self.call(self.rt("try"), &[function]));
        }
        let [ok, outcome] = self.pcall(function);
        self.resume_exits(protection);
        let result = self.call(self.rt("result"), &[ok, outcome]);
        handler.map_or(result, |handler| {
            self.or(self.and(ok, result), self.call(self.rt("handle"), &[outcome, handler]))
        })
    }

    pub(super) fn finally(&mut self, body: Expr<'a>, exits: Expr<'a>, dest: Dest<'a>) {
        let is_used = !matches!(dest, Dest::Discard);
        let (function, protection) =
            self.protected(|this| this.lower(body, if is_used { Dest::Return(true) } else { Dest::Discard }));
        let [ok, outcome] = self.pcall(function);
        self.lower(exits, Dest::Discard);
        self.when(self.not(ok), |this| this.evaluate(this.call(this.rt("throw"), &[outcome])));
        self.resume_exits(protection);
        self.deliver(outcome, dest);
    }

    pub(super) fn attempt(&mut self, attempt: &'a Attempt<'a>) -> Lua<'a> {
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
