//! Functions and calls.

use super::Generator;
use super::names::{Surroundings, Variable};
use crate::evaluate::Checks;
use crate::tree::{Literal, Name, Node, Op, Spec};
use crate::types::{Signature, Ty};
use std::rc::Rc;

impl Generator {
    /// A function literal; with a receiver, a method.
    pub fn function(&mut self, signature: &Signature, receiver: Option<Ty>) -> Node {
        if signature.result == Ty::Integer
            && signature.refinements.is_empty()
            && receiver.is_none()
            && self.chance(15)
        {
            match signature.parameters[..] {
                [Ty::Integer] => return Op::Builtin(self.pick(&["abs", "negate"])).leaf(),
                [Ty::Integer, Ty::Integer] => return Op::Builtin("max").leaf(),
                _ => {}
            }
        }
        let is_step = signature.refinements.is_empty() && signature.parameters == [signature.result.clone()];
        if is_step && signature.result.is_data() && self.chance(20) {
            let steps = self.within(Surroundings::default(), |this| {
                this.scoped(vec![Variable::hidden("self")], |this| {
                    this.deeper(|this| this.steps(&signature.result, 1))
                })
            });
            return Op::Pipeline.of(steps);
        }
        let field =
            receiver.as_ref().map(|receiver| receiver.fields().swap_remove(0)).filter(|_| self.chance(60));
        self.function_with(signature, receiver, |this, _| {
            let touch = field.map(|(name, ty)| {
                let path = Op::Path.of([Op::Word("self").leaf(), Op::Key(name).leaf()]);
                if this.chance(50) {
                    Op::Put.of([this.expression(&ty), path])
                } else {
                    Op::Native("probe").of([path])
                }
            });
            let mut body = this.body(&signature.result);
            body.kids.splice(..0, touch.map(|touch| touch.hinted(&Ty::Any)));
            body
        })
    }

    pub fn function_with(
        &mut self,
        signature: &Signature,
        receiver: Option<Ty>,
        body: impl FnOnce(&mut Self, &Spec) -> Node,
    ) -> Node {
        let mut spec = Spec::default();
        let mut variables =
            vec![receiver.map_or(Variable::hidden("self"), |ty| Variable::fixed("self", &ty))];
        let mut names = self.distinct(6, 6).into_iter();
        let mut parameter = |this: &mut Self, ty: &Ty| {
            let name = names.next().filter(|_| ty.is_data()).unwrap_or_else(|| this.unique_name());
            variables.push(Variable::new(name, ty));
            name
        };
        for ty in &signature.parameters {
            spec.parameters.push((parameter(self, ty), self.chance(25).then(|| self.annotation(ty))));
        }
        spec.result = self.chance(8).then(|| self.annotation(&signature.result));
        // Functions that meet at one call need not have the same refinements.
        if self.chance(6) {
            spec.refinements.push(("spare", Some(parameter(self, &Ty::Any))));
        }
        for (name, extra) in &signature.refinements {
            spec.refinements.push((name, extra.clone().map(|ty| parameter(self, &Ty::Maybe(ty.into())))));
        }
        variables.extend(signature.refinements.iter().map(|(name, _)| Variable::new(name, &Ty::Logic)));
        let around = Surroundings { result: Some(signature.result.clone()), ..Surroundings::default() };
        let body =
            self.within(around, |this| this.scoped(variables, |this| this.deeper(|this| body(this, &spec))));
        Op::Function(spec).of([body])
    }

    /// Defines a function, and usually calls it.
    pub fn definition(&mut self, out: &mut Vec<Node>) -> Option<()> {
        let mut signature = Signature {
            parameters: (0..self.below(4)).map(|_| self.any_type()).collect(),
            refinements: Vec::new(),
            result: self.any_type(),
        };
        if self.chance(33) {
            signature.refinements = self.refinements();
        }
        let is_recursive = self.chance(20);
        if is_recursive {
            signature.parameters.insert(0, Ty::Integer);
        }
        let signature = Rc::new(signature);
        let ty = Ty::Function(signature.clone());
        let name = self.fresh_name(&ty)?;
        let later = if self.chance(15) { self.later_name(&Ty::Integer) } else { None };
        if let Some(later) = later {
            self.declare(Variable::new(later, &Ty::Integer));
        }
        self.depth += 1;
        let function = self.function_with(&signature, None, |this, spec| {
            if is_recursive { this.recursion(name, &signature, spec) } else { this.body(&signature.result) }
        });
        self.depth -= 1;
        let definition = Op::Set(name).of([function]);
        out.push(match later {
            Some(later) => Op::Ahead(later).of([definition, self.constant(&Ty::Integer)]),
            None => definition,
        });
        self.declare(Variable::new(name, &ty));
        for _ in 0..self.below(3) {
            let call = self.call_of(Op::Word(name).leaf(), &signature).hinted(&signature.result);
            out.push(if signature.result.is_data() {
                Op::Native("probe").of([call]).hinted(&Ty::Any)
            } else {
                call
            });
        }
        Some(())
    }

    /// A body that calls the named function with a smaller first argument.
    pub fn recursion(&mut self, name: Name, signature: &Signature, spec: &Spec) -> Node {
        let count = || Op::Word(spec.parameters[0].0).leaf();
        let base = self.skippable(|this| Op::Return.of([this.expression(&signature.result)]));
        let is_done = Op::Binary("<").of([count(), Literal::Integer(1).node()]);
        let mut body = vec![Op::If(true).of([is_done, Op::Body.of([base])])];
        self.statement(&mut body);
        let rest = Signature { parameters: signature.parameters[1..].to_vec(), ..signature.clone() };
        let mut again = self.call_of(Op::Word(name).leaf(), &rest).hinted(&signature.result);
        let smaller = Op::Binary("-").of([count(), Literal::Integer(self.pick(&[1, 2, 2])).node()]);
        again.kids.insert(1, smaller);
        match self.fresh_name(&signature.result).filter(|_| self.chance(70)) {
            Some(below) => {
                self.declare(Variable::new(below, &signature.result));
                body.extend([Op::Set(below).of([again]), self.expression(&signature.result)]);
            }
            None => body.push(again),
        }
        Op::Body.of(body)
    }

    /// A call that yields the type, or anything.
    pub fn call(&mut self, wanted: Option<&Ty>) -> Option<Node> {
        let suits = |ty: &Ty| match (ty, wanted) {
            // A call's result is not called in turn, so only a word can force a lazy value.
            (Ty::Function(signature), Some(wanted)) if signature.result == Ty::Lazy => *wanted == Ty::Lazy,
            (Ty::Function(signature), _) => wanted.is_none_or(|wanted| signature.result.fits(wanted)),
            _ => false,
        };
        let path = if self.chance(50) { self.path(suits) } else { None };
        let (callee, ty) = path.or_else(|| {
            self.find(|variable| suits(&variable.believed))
                .map(|found| (Op::Word(found.name).leaf(), found.believed))
        })?;
        let Ty::Function(signature) = &ty else { return None };
        let head = match &callee.kids[..] {
            [Node { op: Op::Word(holder), .. }, Node { op: Op::Key(method), .. }] if self.chance(30) => {
                let holder = self.find(|variable| {
                    variable.name == *holder && matches!(variable.believed, Ty::Context(_))
                })?;
                (Op::Send(method), self.expression(&holder.believed))
            }
            _ if self.chance(10) => (Op::Apply, self.expression(&ty)),
            _ => return Some(self.call_of(callee, signature)),
        };
        let arguments = signature.parameters.iter().map(|ty| self.expression(ty));
        Some(head.0.of(std::iter::once(head.1).chain(arguments).collect::<Vec<_>>()))
    }

    pub fn call_of(&mut self, callee: Node, signature: &Signature) -> Node {
        let mut kids = vec![callee];
        kids.extend(signature.parameters.iter().map(|ty| self.expression(ty)));
        let mut used = Vec::new();
        for (name, extra) in &signature.refinements {
            if self.chance(50) {
                used.insert(self.below(used.len() + 1), (*name, extra.is_some()));
                // A call that is never made may be written without this, so it binds no name.
                kids.extend(extra.iter().map(|ty| self.sealed(|this| this.expression(ty))));
            }
        }
        Op::Call(used).of(kids)
    }

    pub fn refinements(&mut self) -> Vec<(Name, Option<Ty>)> {
        let names = &["loud", "end?"][..1 + self.below(2)];
        names.iter().map(|&name| (name, self.chance(60).then(|| self.data_type()))).collect()
    }

    /// A type block for such values: mostly one that they all pass.
    pub fn annotation(&mut self, ty: &Ty) -> Name {
        let is_near = !self.is_folded && self.chance(if self.checks == Checks::All { 50 } else { 20 });
        if is_near { self.pick(ty.near_annotations()) } else { ty.annotation() }
    }

    /// A single word that names a type.
    pub fn type_word(&mut self, ty: &Ty) -> Name {
        let name = if self.is_folded { ty.annotation() } else { self.pick(ty.near_annotations()) };
        if name.contains(' ') { "scalar!" } else { name }
    }
}
