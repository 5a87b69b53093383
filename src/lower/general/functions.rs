//! Function literals and `return`.

use super::protection::{Exit, Protection};
use crate::base::kinds;
use crate::base::source::Span;
use crate::infer::Node;
use crate::ir::{self, Effect, ExprKind, Nest};
use crate::lower::{Dest, Lowerer, Tail};
use crate::prelude::Piece;
use crate::tree::{Annotation, Body, Expr, Function, Role};

/// What jumps need to know about the function being lowered.
#[derive(Default)]
pub struct FunctionState<'a> {
    pub is_recursive: bool,
    is_result_unused: bool,
    /// The annotation of its result, and all that is checked against it.
    returns: Option<(Annotation<'a>, Node)>,
    /// Each loop's label, and how many protections were open at its start.
    pub loops: Vec<(ir::Label, usize)>,
    pub protections: Vec<Protection<'a>>,
}

impl<'a> Lowerer<'a, '_> {
    pub fn function(&mut self, function: &'a Function<'a>) -> ir::Expr<'a> {
        let traits = self.facts.traits(function.id);
        let Some(body) = function.body.get() else { return self.closure(&[], |_, _| {}) };
        let returns = body.returns.filter(|_| self.is_checked).map(|annotation| (annotation, body.results));
        let frame = FunctionState {
            is_recursive: traits.is_recursive || !self.optimises(),
            is_result_unused: self.plan.is_result_unused(function.id),
            returns,
            ..FunctionState::default()
        };
        let outer = std::mem::replace(&mut self.frame, frame);
        let mut parameters = Vec::new();
        let code = self.deferred_home(|this| {
            this.enter(body.scope);
            parameters.extend(this.receiver(function, body, traits.takes_self));
            this.parameters(function, body, &mut parameters);
            this.check_arguments(body);
            this.yield_result(body.code, Tail::Last);
        });
        self.frame = outer;
        let name = Some(function.name.get().unwrap_or("function"));
        let lowered = ir::Function {
            name,
            parameters: self.ir.arena().alloc_slice_copy(&parameters),
            body: code,
            span: function.span,
        };
        let value = self.ir.node(ExprKind::Function(self.ir.arena().alloc(lowered)), Effect::Stable, 1);
        if !traits.is_recorded && !function.is_builtin.get() {
            return value;
        }
        let record = [
            value,
            self.ir.int(function.spec.parameters.len() as i64),
            self.ir.bool(traits.takes_self),
            self.ir.bool(true),
        ];
        let given = if function.is_builtin.get() { 4 } else { 2 + usize::from(traits.takes_self) };
        self.call_piece(Piece::SIGNATURE, &record[..given])
    }

    /// The parameter that takes `self`, if there is one.
    fn receiver(
        &mut self,
        function: &Function,
        body: &Body<'a>,
        takes_self: bool,
    ) -> Option<&'a ir::Local<'a>> {
        let given = self.convention_kinds(function.ports.receiver);
        let unnamed = |this: &mut Self, name| {
            takes_self.then(|| this.ir.new_local(name, ir::Storage::Variable, this.ir.depth(), Span::NOWHERE))
        };
        match body.receiver {
            None => unnamed(self, "_"),
            Some((own, Some(outer))) if !takes_self || (given - kinds::UNSET).is_empty() => {
                let outer = self.value(outer);
                self.variables.alias(own, outer);
                unnamed(self, "_")
            }
            Some((own, outer)) => {
                if let Some(outer) = outer.filter(|_| {
                    given.meets(kinds::UNSET | kinds::FOREIGN) || self.facts.traits(function.id).is_recorded
                }) {
                    let (place, outer) = (self.place(own), self.value(outer));
                    self.ir.assign(place, self.ir.or(place, outer));
                }
                takes_self.then(|| self.local_of(own))
            }
        }
    }

    fn parameters(&mut self, function: &Function, body: &Body<'a>, parameters: &mut Vec<&'a ir::Local<'a>>) {
        let (positional, optional) = body.parameters.split_at(function.spec.parameters.len());
        parameters.extend(positional.iter().map(|variable| self.local_of(variable)).collect::<Vec<_>>());
        let groups: Vec<_> = optional.chunk_by(|_, next| next.role != Role::Flag).collect();
        let own: Vec<(u32, usize)> = groups.iter().map(|group| (group[0].name.id, group.len() - 1)).collect();
        let mut needed = parameters.len();
        for slot in self.facts.layout_of(function.id).unwrap_or(&own) {
            match own.iter().position(|known| known == slot) {
                Some(index) => {
                    for variable in groups[index] {
                        parameters.push(self.local_of(variable));
                    }
                    needed = parameters.len();
                }
                None => {
                    for _ in 0..=slot.1 {
                        parameters.push(self.ir.new_local(
                            "_",
                            ir::Storage::Variable,
                            self.ir.depth(),
                            Span::NOWHERE,
                        ));
                    }
                }
            }
        }
        parameters.truncate(needed);
        // A flag that is only read is made a logic where it is read, and only if that matters.
        for flag in
            optional.iter().filter(|variable| variable.role == Role::Flag && variable.writes.get() > 1)
        {
            let place = self.place(flag);
            self.ir.assign(place, self.ir.or(place, self.ir.bool(false)));
        }
    }

    fn check_arguments(&mut self, body: &Body<'a>) {
        if !self.is_checked {
            return;
        }
        for check in body.checks {
            let value = self.value(check.argument);
            let flag = check.flag.map_or(self.ir.bool(true), |flag| self.place(flag));
            self.at_span(check.argument.span, |this| {
                this.check(value, check.argument.node, check.annotation, check.name.text, flag)
            });
        }
    }

    pub fn return_form(&mut self, value: Expr<'a>) {
        if self.frame.protections.is_empty() {
            return self.yield_result(value, Tail::Early);
        }
        let result = self.result_value(value);
        self.exit(Exit::Return, result);
    }

    /// Ends the function once a `return` has left every `try`, which must not catch a mismatch.
    pub fn finish_return(&mut self, result: Option<ir::Expr<'a>>) {
        if let (Some(result), Some((annotation, results))) = (result, self.frame.returns) {
            self.check(result, results, annotation, "return", self.ir.bool(true));
        }
        self.ir.emit_return(result.as_slice());
    }

    /// The function's result; none if nothing uses or checks it.
    fn result_value(&mut self, value: Expr<'a>) -> Option<ir::Expr<'a>> {
        if self.frame.is_result_unused && self.frame.returns.is_none() {
            self.lower(value, Dest::Discard);
            return None;
        }
        Some(self.value(value))
    }

    fn yield_result(&mut self, value: Expr<'a>, tail: Tail) {
        let doubted =
            self.frame.returns.filter(|(annotation, _)| !self.always_passes(annotation.test, value.node));
        if !self.frame.is_result_unused && doubted.is_none() {
            return self.lower(value, Dest::Return(tail));
        }
        match (self.result_value(value), doubted) {
            (Some(result), Some((annotation, _))) => {
                let result = self.ir.simple(result);
                self.check(result, value.node, annotation, "return", self.ir.bool(true));
                self.deliver(result, Dest::Return(tail));
            }
            (Some(result), None) => self.deliver(result, Dest::Return(tail)),
            (None, _) if tail == Tail::Early => self.ir.emit_return(&[]),
            (None, _) => {}
        }
    }
}
