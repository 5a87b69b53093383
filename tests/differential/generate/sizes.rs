//! Code that is large enough to pass a threshold in the compiler or a limit of Lua.

use super::Generator;
use super::build::{for_each, integer, shown, when, word};
use super::names::Variable;
use crate::tree::{Name, Node, Op, Spec};
use crate::types::{Signature, Ty};
use std::sync::LazyLock;

static MANY_NAMES: LazyLock<Vec<String>> =
    LazyLock::new(|| (0..260).map(|index| format!("w{index}")).collect());

impl Generator {
    /// More than ten collections or functions that meet in one place.
    pub fn crowd(&mut self, out: &mut Vec<Node>) -> Option<()> {
        if self.scopes.len() > 2 {
            return None;
        }
        let is_object = |ty: &Ty| matches!(ty, Ty::Block(_) | Ty::Map(_) | Ty::Context(_) | Ty::Function(_));
        let ty = (0..4).map(|_| self.any_type()).find(is_object)?;
        let count = 11 + self.below(4);
        let mut members = Vec::new();
        // Some have names too, so that a change made through the crowd can be seen from outside.
        for _ in 0..2 {
            let member = self.simple(&ty).hinted(&ty);
            members.push(Op::GetWord(self.bind(member, &ty, out)?).leaf());
        }
        self.overdrawn += 2;
        let others: Vec<_> = (2..count)
            .map(|_| self.sealed(|this| this.deeper(|this| this.simple(&ty))).hinted(&ty))
            .collect();
        self.overdrawn -= 2;
        let last = members.pop();
        members.extend(others.into_iter().chain(last));
        if self.chance(60) {
            let name = self.bind(Op::Listed("reduce").of(members), &ty.block(), out)?;
            self.exercise(&[Op::Word(name)], &ty.block(), out);
            return Some(());
        }
        let signature =
            Signature { parameters: vec![ty.clone()], refinements: Vec::new(), result: ty.clone() };
        let function = self.function_with(&signature, None, |this, spec| {
            let (parameter, mut body) = (spec.parameters[0].0, Vec::new());
            this.exercise(&[Op::Word(parameter)], &ty, &mut body);
            this.statement(&mut body);
            body.push(Op::GetWord(parameter).leaf());
            Op::Body.of(body)
        });
        let name = self.bind(function, &Ty::Function(signature.into()), out)?;
        out.extend(
            members.into_iter().map(|member| Op::Call(Vec::new()).of([word(name), member]).hinted(&ty)),
        );
        Some(())
    }

    /// A file, loop or function with too many locals, upvalues or temporaries for Lua.
    pub fn sprawl(&mut self, out: &mut Vec<Node>) {
        self.depth = 2;
        match self.below(3) {
            0 => out.extend(self.many_variables()),
            1 => {
                let body = self.scoped(vec![Variable::fixed("it", &Ty::Integer)], |this| {
                    this.looping(true, Self::many_variables)
                });
                out.push(for_each(vec!["it"], Op::Range.of([integer(1), integer(2)]), body));
            }
            _ => {
                let signature =
                    Signature { parameters: vec![Ty::Integer], refinements: Vec::new(), result: Ty::Any };
                self.depth += 1;
                let function =
                    self.function_with(&signature, None, |this, _| Op::Body.of(this.many_variables()));
                let ty = Ty::Function(signature.into());
                if let Some(name) = self.bind(function, &ty, out) {
                    for _ in 0..2 {
                        self.exercise(&[Op::Word(name)], &ty, out);
                    }
                }
            }
        }
    }

    fn many_variables(&mut self) -> Vec<Node> {
        let names: Vec<Name> =
            MANY_NAMES[..self.pick(&[70, 130, 195, 210, 260])].iter().map(String::as_str).collect();
        let plus = |name, step| Op::Binary("+").of([word(name), integer(step)]);
        let start = Op::Binary("%").of([self.expression(&Ty::Integer), integer(7)]).hinted(&Ty::Integer);
        let mut out = vec![Op::Set(names[0]).of([start])];
        let mut writable = vec![names[0]];
        for pair in names.windows(2) {
            let (value, name) = (plus(pair[0], 1), pair[1]);
            out.push(match self.below(12) {
                0 => Op::Const(name).of([value]),
                roll => {
                    writable.push(name);
                    let set = Op::Set(name).of([value]);
                    if roll == 1 { when(word(pair[0]), [set]) } else { set }
                }
            });
            // Offering them all would crowd out the program's other variables.
            if self.chance(4) {
                self.declare(Variable {
                    writable: writable.contains(&name),
                    ..Variable::new(name, &Ty::Integer)
                });
            }
            if self.chance(1) {
                self.statement(&mut out);
            }
            if self.chance(1) && self.may_cross() {
                self.meddling(&mut out);
            }
        }
        let all =
            |names: &[Name]| Op::Listed("reduce").of(names.iter().map(|name| word(name)).collect::<Vec<_>>());
        let shared = &writable[self.below(writable.len().saturating_sub(65) + 1)..];
        let mut changes: Vec<_> =
            shared.iter().step_by(1 + self.below(6)).map(|name| Op::Set(name).of([plus(name, 2)])).collect();
        changes.push(Op::Native("std/collections/sum").of([all(shared)]));
        let (ty, changes) = (Ty::function(Vec::new(), Ty::Integer), Op::Body.of(changes));
        // The body of a `try` is a closure too.
        let changer = if self.chance(30) {
            out.push(Op::Try.of([changes]));
            None
        } else {
            self.bind(Op::Function(Spec::default()).of([changes]), &ty, &mut out)
        };
        self.statement(&mut out);
        let mut list = all(&names);
        // Every operand before this one has to be kept while it runs.
        list.kids.push(match changer {
            Some(changer) => Op::Paren.of([when(word(names[1]), [Op::Call(Vec::new()).of([word(changer)])])]),
            None => Op::Set(names[0]).of([integer(0)]),
        });
        out.extend([shown(list), shown(all(&names[names.len() - 20..]))]);
        out
    }
}
