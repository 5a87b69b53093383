//! `try` and `attempt`.

use super::value::Value;
use super::{Env, Failure, Flow, Machine, Stop};
use crate::tree::{Node, Op, Step};

impl<'a> Machine<'a> {
    pub(super) fn outcome(&mut self, kids: &'a [Node], env: &Env<'a>) -> Flow<'a> {
        let described = |failure: Failure<'a>| {
            [("kind", Value::LitWord(failure.kind)), ("message", failure.message), ("data", failure.data)]
        };
        let result = match (self.guarding(true, |this| this.eval(&kids[0], env)), kids.get(1)) {
            (Err(Stop::Error(failure)), Some(handler)) => {
                let handler = self.eval(handler, env)?;
                self.call(&handler, None, vec![Value::context(described(failure))], &[])
            }
            (result, _) => result,
        };
        let (ok, value, rest) = match result {
            Ok(value) => (true, value, ["kind", "message", "data"].map(|name| (name, Value::None))),
            Err(Stop::Error(failure)) => (false, Value::None, described(failure)),
            stop => return stop,
        };
        Ok(Value::context([("ok", Value::Logic(ok)), ("value", value)].into_iter().chain(rest)))
    }

    pub(super) fn attempt(
        &mut self,
        steps: &'a [Node],
        retries: u32,
        mut it: Value<'a>,
        env: &Env<'a>,
    ) -> Flow<'a> {
        for node in steps {
            let Op::Step(step @ (Step::Source | Step::Then | Step::When)) = node.op else { continue };
            let result = match step {
                Step::Source => self.eval(&node.kids[0], env),
                _ => self.scoped(&node.kids[0], env, [("it", it.clone())]),
            };
            let failure = match result {
                Err(Stop::Error(failure)) => failure,
                Ok(value) if step == Step::When && !value.is_truthy() => return Ok(Value::None),
                Ok(_) if step == Step::When => continue,
                result => {
                    it = result?;
                    continue;
                }
            };
            let find = |wanted| steps.iter().find(|node| matches!(node.op, Op::Step(step) if step == wanted));
            match find(Step::Catch(failure.kind)).or(find(Step::Fallback)) {
                Some(handler) if step == Step::Then => {
                    it = self.scoped(&handler.kids[0], env, [("error", failure.message)])?;
                }
                _ if retries > 0 => return self.attempt(steps, retries - 1, Value::None, env),
                Some(handler) => return self.scoped(&handler.kids[0], env, [("error", failure.message)]),
                None => return Err(Stop::Error(failure)),
            }
        }
        Ok(it)
    }
}
