//! Under `--release`, writing a small function out in place of each call.
//!
//! Only a function that is called by the one word it was given qualifies. The call then lies in the
//! scope of that word, so the variables that the function names are the same ones there.

use crate::ir::{self, Effect, ExprKind};
use crate::lower::variables::is_only_read;
use crate::lower::{Dest, Lowerer};
use crate::tree::{Body, Call, Expr, Function, Kind, Passed, Role, Variable};

/// The most expressions in a function that is written out.
const LARGEST: usize = 24;

#[derive(Clone, Copy)]
pub struct Small<'a> {
    body: &'a Body<'a>,
    size: usize,
}

impl<'a> Lowerer<'a, '_> {
    pub fn note_function(&mut self, variable: Variable<'a>, function: &'a Function<'a>) {
        // A JIT compiler inlines calls itself, and was measured slower with this done for it.
        let is_plain = !self.is_checked
            && !self.lua().has_jit
            && is_only_read(variable)
            && function.spec.refinements.is_empty();
        let body = function.body.get().filter(|body| {
            is_plain && body.receiver.is_none() && !self.facts.traits(function.id).is_recursive
        });
        if let Some(body) = body {
            let mut size = 0;
            self.measure(body.code, &mut size);
            if size <= LARGEST {
                self.small.insert(variable.id, Small { body, size });
            }
        }
    }

    fn measure(&self, expr: Expr<'a>, size: &mut usize) {
        *size += match expr.kind {
            Kind::Sequence(_) => 0,
            Kind::Call(call) => 1 + self.small_callee(call).map_or(0, |small| small.size),
            Kind::Literal(value) if value.block().is_none_or(|values| values.len() < 4) => 1,
            Kind::Read(variable) | Kind::Assign(variable, _)
                if variable.is_pinned.get()
                    || variable.role == Role::Constant && matches!(expr.kind, Kind::Assign(..)) =>
            {
                LARGEST + 1
            }
            Kind::Read(_)
            | Kind::Assign(..)
            | Kind::Get(..)
            | Kind::Put(..)
            | Kind::Binary(..)
            | Kind::Type(_) => 1,
            Kind::Builtin(_) | Kind::If(..) | Kind::List(..) | Kind::Is(..) | Kind::Runtime(..) => 1,
            _ => LARGEST + 1,
        };
        if *size <= LARGEST {
            expr.children(&mut |child| self.measure(child, size));
        }
    }

    fn small_callee(&self, call: &Call<'a>) -> Option<Small<'a>> {
        let (Kind::Read(variable), Passed::Listed(arguments)) = (call.callee.kind, call.arguments) else {
            return None;
        };
        self.small.get(&variable.id).copied().filter(|small| small.body.parameters.len() == arguments.len())
    }

    /// The body of a small function, once the call's arguments have been bound.
    fn open_call(&mut self, call: &Call<'a>) -> Option<Expr<'a>> {
        // A call at the top level runs once, and reads better as it is.
        let (Small { body, .. }, Passed::Listed(arguments)) =
            (self.small_callee(call).filter(|_| self.ir.depth() > 0 && !self.is_checked)?, call.arguments)
        else {
            return None;
        };
        let values = self.operands(arguments);

        self.enter(body.scope);
        for (&parameter, value) in body.parameters.iter().zip(values) {
            let is_cheap = value.depth == 0
                || (parameter.reads.get() == 1
                    && value.depth < 4
                    && !matches!(value.kind, ExprKind::Function(_)));
            if is_only_read(parameter) && value.effect <= Effect::ReadsLocals && is_cheap {
                self.variables.alias(parameter, value);
            } else {
                let place = self.place(parameter);
                self.ir.assign(place, value);
            }
        }
        Some(body.code)
    }

    pub fn inlined_value(&mut self, call: &Call<'a>) -> Option<ir::Expr<'a>> {
        self.open_call(call).map(|code| self.value(code))
    }

    /// True if the call was written out.
    pub fn inline_into(&mut self, call: &Call<'a>, dest: Dest<'a>) -> bool {
        self.open_call(call).map(|code| self.lower(code, dest)).is_some()
    }
}
