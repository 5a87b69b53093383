//! The types that a program defines with `@type/where`, whose guards are code like any other.

use super::value::Value;
use super::{Checks, Env, Flow, Machine, Stop};
use crate::tree::{GUARDED_TYPES, Op};

impl<'a> Machine<'a> {
    /// Whether the value has a type that is named in this scope.
    pub(super) fn has_type(&mut self, value: &Value<'a>, ty: &str, env: &Env<'a>) -> Flow<'a, bool> {
        if !GUARDED_TYPES.contains(&ty) {
            return value.is_a(ty);
        }
        let mut frames = std::iter::successors(Some(env), |frame| frame.parent.as_ref());
        let Some(Value::Function(guard)) = frames.find_map(|frame| frame.variables.field(ty)) else {
            return Err(Stop::Unspecified);
        };
        let Op::Where(_, base) = guard.node.op else { unreachable!("only `Where` binds such a name") };
        if !value.is_a(base)? {
            return Ok(false);
        }
        self.depth += 1;
        let body = &guard.node.kids[0];
        let verdict = self.guarding(false, |this| this.scoped(body, &guard.frame, [("it", value.clone())]));
        self.depth -= 1;
        Ok(verdict?.is_truthy())
    }

    /// Checks a parameter's type block. `--release` may drop the check, and with it whatever a guard does.
    pub(super) fn passes_annotation(&mut self, value: &Value<'a>, ty: &str, env: &Env<'a>) -> Flow<'a, bool> {
        let effects = self.effects;
        let result = self.has_type(value, ty, env);
        let is_noticed = self.effects != effects || matches!(result, Err(Stop::Error(_)));
        if is_noticed && self.checks == Checks::Guarded {
            return Err(Stop::Unspecified);
        }
        self.needs_checks |= is_noticed;
        result
    }
}
