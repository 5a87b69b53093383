//! Calls: parameters, refinements, annotations and `self`.

use super::types::is_built_in;
use super::value::{Closure, Value};
use super::{Flow, Machine, Stop};
use crate::tree::{Name, Op, Spec};

const CALL_DEPTH: u32 = 12;

impl<'a> Machine<'a> {
    pub(super) fn call(
        &mut self,
        function: &Value<'a>,
        holder: Option<Value<'a>>,
        arguments: Vec<Value<'a>>,
        used: &[(Name, bool)],
    ) -> Flow<'a> {
        let closure = match function {
            Value::Function(closure) if self.depth < CALL_DEPTH => closure,
            Value::Builtin(name) => return self.native(name, &arguments).map_err(|_| Stop::Unspecified),
            _ => return Err(Stop::Unspecified),
        };
        let receiver = std::mem::replace(&mut self.receiver, closure.receiver.clone().or(holder));
        self.depth += 1;
        let result = match (&closure.node.op, &arguments[..]) {
            (Op::Function(spec), _) => {
                self.guarding(false, |this| this.enter(closure, spec, arguments, used))
            }
            (_, [it]) => {
                self.guarding(true, |this| this.attempt(&closure.node.kids, 0, it.clone(), &closure.frame))
            }
            _ => Err(Stop::Unspecified),
        };
        self.depth -= 1;
        self.receiver = receiver;
        result
    }

    fn enter(
        &mut self,
        closure: &Closure<'a>,
        spec: &Spec,
        arguments: Vec<Value<'a>>,
        used: &[(Name, bool)],
    ) -> Flow<'a> {
        let mut arguments = arguments.into_iter();
        let mut bound = Vec::new();
        for &(name, ty) in &spec.parameters {
            let argument = arguments.next().ok_or(Stop::Unspecified)?;
            let ty = ty.unwrap_or("any-type!");
            if !self.passes_annotation(&argument, ty, &closure.frame)? {
                let got = argument.type_name().ok().filter(|_| is_built_in(ty));
                let message = got.map(|got| Value::string(&format!("{name} expects {ty}, got {got}")));
                return Err(self.trip("type", message.unwrap_or(Value::Unknown)));
            }
            bound.push((name, argument));
        }
        for &(name, extra) in &spec.refinements {
            let is_used = used.iter().any(|(other, _)| *other == name);
            bound.push((name, Value::Logic(is_used)));
            if let Some(extra) = extra.filter(|_| is_used) {
                bound.push((extra, arguments.next().ok_or(Stop::Unspecified)?));
            }
        }
        if arguments.next().is_some() {
            return Err(Stop::Unspecified);
        }
        let frame = self.frame(Some(&closure.frame), bound);
        let result = match self.eval(&closure.node.kids[0], &frame) {
            Ok(value) => value,
            Err(Stop::Return(value)) => value,
            stop => return stop,
        };
        if result.is_a(spec.result.unwrap_or("any-type!"))? {
            Ok(result)
        } else {
            Err(self.trip("type", Value::Unknown))
        }
    }
}
