//! Macros and `@inline`. A macro's argument is evaluated each time that the template reaches it.

use super::value::Value;
use super::{Checks, Env, Flow, Machine, Refusal, Stop, run, variables};
use crate::tree::{Node, Op};

impl<'a> Machine<'a> {
    pub(super) fn expand(&mut self, node: &'a Node, env: &Env<'a>) -> Flow<'a> {
        match node.op {
            Op::Expand(name, member) => {
                let found = match (variables(node, env).field(name), member) {
                    (Some(Value::Module(exports)), Some(member)) => exports.field(member),
                    (found, _) => found,
                };
                let Some(Value::Code(template)) = found else {
                    return Err(Stop::Unspecified);
                };
                self.expansions.push(&node.kids);
                let result = self.eval(template, env);
                self.expansions.pop();
                result
            }
            Op::Hole(index) => {
                let argument = &self.expansions[self.expansions.len() - 1][index];
                let value = self.eval(argument, env)?;
                argument.called.set(true);
                // A block that is known while compiling would be spliced in as code.
                value.scalar()
            }
            _ => {
                let frame = self.frame(None, []);
                self.guarding(false, |this| this.eval(&node.kids[0], &frame))?.scalar()
            }
        }
    }
}

/// `@inline` code runs whether or not the program reaches it, and always on Lua 5.4.
pub fn check_folded(program: &Node) -> Result<(), Refusal> {
    let mut folded = Vec::new();
    program.visit(&mut |node| folded.extend(matches!(node.op, Op::Folded).then_some(node)));
    folded.into_iter().try_for_each(|node| match run(node, Checks::Guarded, false) {
        Ok(machine) if machine.output.is_empty() && !machine.met_whole_float => Ok(()),
        Ok(_) | Err(Refusal::Uncaught) => blame(node),
        Err(refusal) => Err(refusal),
    })
}

/// Operators on constants are worked out while compiling, so the run must have shown that they succeed.
pub fn check_arguments(program: &Node) -> Result<(), Refusal> {
    let mut arguments = Vec::new();
    program
        .visit(&mut |node| arguments.extend(node.kids.iter().filter(|_| matches!(node.op, Op::Expand(..)))));
    let is_unproven =
        |argument: &&Node| !argument.kids.is_empty() && may_be_known(argument) && !argument.called.get();
    arguments.into_iter().find(is_unproven).map_or(Ok(()), blame)
}

fn may_be_known(node: &Node) -> bool {
    matches!(
        node.op,
        Op::Literal(_) | Op::Word(_) | Op::GetWord(_) | Op::Paren | Op::Binary(_) | Op::Inline | Op::Emit
    ) && node.kids.iter().all(may_be_known)
        || matches!(node.op, Op::Folded)
}

fn blame(node: &Node) -> Result<(), Refusal> {
    node.blamed.set(true);
    Err(Refusal::Unspecified)
}
