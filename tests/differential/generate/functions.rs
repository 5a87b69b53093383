//! Functions, calls, and the contexts and templates that hold methods.

use super::Generator;
use super::names::{Surroundings, Variable};
use crate::tree::{Literal, Name, Node, Op, Spec};
use crate::types::{Shape, Signature, Ty};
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
        self.function_with(signature, receiver, |this, _| this.body(&signature.result))
    }

    fn function_with(
        &mut self,
        signature: &Signature,
        receiver: Option<Ty>,
        body: impl FnOnce(&mut Self, &Spec) -> Node,
    ) -> Node {
        let mut spec = Spec::default();
        let mut variables =
            vec![receiver.map_or(Variable::hidden("self"), |ty| Variable::fixed("self", &ty))];
        let mut names = self.distinct(5, 5).into_iter();
        let mut parameter = |this: &mut Self, ty: &Ty| {
            let name = names.next().filter(|_| ty.is_data()).unwrap_or_else(|| this.unique_name());
            variables.push(Variable::new(name, ty));
            name
        };
        for ty in &signature.parameters {
            spec.parameters.push((parameter(self, ty), self.chance(25).then(|| ty.annotation())));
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
        for name in ["loud", "end?"].into_iter().take(self.below(6).saturating_sub(3)) {
            signature.refinements.push((name, self.chance(60).then(|| self.data_type())));
        }
        let is_recursive = signature.refinements.is_empty() && self.chance(20);
        if is_recursive {
            signature.parameters.insert(0, Ty::Integer);
        }
        let signature = Rc::new(signature);
        let ty = Ty::Function(signature.clone());
        let name = self.fresh_name(&ty)?;
        let later = if self.chance(15) { self.fresh_name(&Ty::Integer) } else { None };
        // Above its first set-word, a built-in's name still means the built-in.
        let later = later.filter(|later| !["sin", "exp", "byte"].contains(later));
        later.into_iter().for_each(|later| self.declare(Variable::new(later, &Ty::Integer)));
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
        self.declare(Variable { writable: signature.refinements.is_empty(), ..Variable::new(name, &ty) });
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

    /// A body that calls its own function with a smaller first argument.
    fn recursion(&mut self, name: Name, signature: &Signature, spec: &Spec) -> Node {
        let count = || Op::Word(spec.parameters[0].0).leaf();
        let base = self.skippable(|this| Op::Return.of([this.expression(&signature.result)]));
        let is_done = Op::Binary("<").of([count(), Literal::Integer(1).node()]);
        let mut body = vec![Op::If(true).of([is_done, Op::Body.of([base])])];
        self.statement(&mut body);
        let mut again =
            vec![Op::Word(name).leaf(), Op::Binary("-").of([count(), Literal::Integer(2).node()])];
        again.extend(signature.parameters[1..].iter().map(|ty| self.expression(ty)));
        let again = Op::Call(Vec::new()).of(again).hinted(&signature.result);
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
                let holder = self.find(|variable| variable.name == *holder)?;
                (Op::Send(method), self.expression(&holder.believed))
            }
            _ if signature.refinements.is_empty() && self.chance(10) => (Op::Apply, self.expression(&ty)),
            _ => return Some(self.call_of(callee, signature)),
        };
        let arguments = signature.parameters.iter().map(|ty| self.expression(ty));
        Some(head.0.of(std::iter::once(head.1).chain(arguments).collect::<Vec<_>>()))
    }

    fn call_of(&mut self, callee: Node, signature: &Signature) -> Node {
        let mut kids = vec![callee];
        kids.extend(signature.parameters.iter().map(|ty| self.expression(ty)));
        let mut used = Vec::new();
        for (name, extra) in &signature.refinements {
            if self.chance(50) {
                used.insert(self.below(used.len() + 1), *name);
                kids.extend(extra.iter().map(|ty| self.expression(ty)));
            }
        }
        Op::Call(used).of(kids)
    }

    pub fn context(&mut self, shape: &Rc<Shape>) -> Node {
        let fields = self
            .builder(|this| shape.iter().map(|(name, ty)| this.field(name, ty, shape)).collect::<Vec<_>>());
        Op::Context.of([Op::Body.of(fields)])
    }

    fn field(&mut self, name: Name, ty: &Ty, shape: &Rc<Shape>) -> Node {
        let value = match ty {
            Ty::Function(signature) if self.chance(85) => {
                self.declare(Variable::hidden(name));
                self.function(signature, Some(Ty::Context(shape.clone())))
            }
            _ => self.expression(ty),
        };
        self.declare(if ty.is_data() { Variable::new(name, ty) } else { Variable::hidden(name) });
        Op::Set(name).of([value])
    }

    pub fn template(&mut self) -> Option<Node> {
        let Ty::Context(shape) = self.any_type() else { return None };
        let ty = Ty::Template(shape.clone());
        let name = self.fresh_name(&ty)?;
        let declarations = self.builder(|this| {
            shape.iter().for_each(|(name, _)| this.declare(Variable::hidden(name)));
            let declare = |(index, (name, ty)): (usize, &(Name, Ty))| match ty {
                Ty::Function(signature) => {
                    Op::Set(name).of([this.function(signature, Some(Ty::Context(shape.clone())))])
                }
                _ if index == 0 && shape.len() > 2 => Op::Field(name, ty.annotation()).leaf(),
                _ => Op::Field(name, ty.annotation()).of([Op::Paren.of([this.constant(ty)])]),
            };
            shape.iter().enumerate().map(declare).collect::<Vec<_>>()
        });
        self.declare(Variable::fixed(name, &ty));
        Some(Op::Set(name).of([Op::Template.of([Op::Body.of(declarations)])]))
    }

    pub fn make(&mut self, shape: &Rc<Shape>) -> Node {
        let template = self.find(|variable| variable.believed == Ty::Template(shape.clone()));
        let prototype = match template {
            Some(template) => Op::Word(template.name).leaf(),
            None => self.expression(&Ty::Context(shape.clone())),
        };
        let overrides = self.builder(|this| {
            let mut overrides = Vec::new();
            for (index, (name, ty)) in shape.iter().enumerate().filter(|(_, (_, ty))| ty.is_data()) {
                if index == 0 && shape.len() > 2 || this.chance(50) {
                    overrides.push(this.field(name, ty, shape));
                }
            }
            overrides
        });
        Op::Make.of([prototype, Op::Body.of(overrides)])
    }
}
