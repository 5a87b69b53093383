//! Contexts, templates and their instances.

use super::Generator;
use super::names::Variable;
use crate::tree::{Name, Node, Op};
use crate::types::{Shape, Ty};
use std::rc::Rc;

/// Templates with these names get a predicate and a constructor.
const TEMPLATE_NAMES: &[Name] = &["Card", "BigBox", "Unit", "EndMark"];

impl Generator {
    /// A context with the shape's fields, sometimes in another order or among others.
    pub fn context(&mut self, shape: &Rc<Shape>) -> Node {
        let mut layout = shape.to_vec();
        if self.diet % 3 == 1 && self.chance(40) {
            let data = layout.iter().take_while(|(_, ty)| ty.is_data()).count();
            let name = self.any_name(&Ty::Any);
            layout[..data].rotate_left(1);
            if layout.iter().all(|(other, _)| *other != name) {
                layout.insert(self.below(data + 1), (name, self.pick(&[Ty::Integer, Ty::Any])));
            }
        }
        let fields = self
            .builder(|this| layout.iter().map(|(name, ty)| this.field(name, ty, shape)).collect::<Vec<_>>());
        Op::Context.of([Op::Body.of(fields)])
    }

    fn field(&mut self, name: Name, ty: &Ty, shape: &Rc<Shape>) -> Node {
        let value = match ty {
            Ty::Function(signature) if self.chance(75) => {
                self.declare(Variable::hidden(name));
                self.function(signature, Some(Ty::Context(shape.clone())))
            }
            _ => self.operand(ty),
        };
        self.declare(if ty.is_data() { Variable::new(name, ty) } else { Variable::hidden(name) });
        Op::Set(name).of([value])
    }

    pub fn template(&mut self) -> Option<Node> {
        let Ty::Context(shape) = self.any_type() else { return None };
        let ty = Ty::Template(shape.clone());
        let name = match self.pick(TEMPLATE_NAMES) {
            name if self.taken.contains(&name) => self.fresh_name(&ty)?,
            name => name,
        };
        self.taken.push(name);
        let declarations = self.builder(|this| {
            for (name, _) in shape.iter() {
                this.declare(Variable::hidden(name));
            }
            let declare = |(index, (name, ty)): (usize, &(Name, Ty))| match ty {
                Ty::Function(signature) => {
                    Op::Set(name).of([this.function(signature, Some(Ty::Context(shape.clone())))])
                }
                _ if is_required(&shape, index) => Op::Field(name, this.annotation(ty)).leaf(),
                _ => Op::Field(name, this.annotation(ty)).of([Op::Paren.of([this.simple(ty)])]),
            };
            shape.iter().enumerate().map(declare).collect::<Vec<_>>()
        });
        self.declare(Variable::fixed(name, &ty));
        Some(Op::Set(name).of([Op::Template.of([Op::Body.of(declarations)])]))
    }

    pub fn make(&mut self, shape: &Rc<Shape>) -> Node {
        let ty = Ty::Template(shape.clone());
        let prototype = match self.find(|variable| variable.believed == ty) {
            Some(template) if TEMPLATE_NAMES.contains(&template.name) && self.chance(25) => {
                let required = is_required(shape, 0).then(|| self.operand(&shape[0].1));
                return Op::Construct(template.name).of(Vec::from_iter(required));
            }
            Some(template) if self.chance(80) => Op::Word(template.name).leaf(),
            _ => self
                .path(|part| *part == ty)
                .map(|(path, _)| path)
                .unwrap_or_else(|| self.expression(&Ty::Context(shape.clone()))),
        };
        self.derived(prototype, shape)
    }

    pub fn derived(&mut self, prototype: Node, shape: &Rc<Shape>) -> Node {
        let overrides = self.builder(|this| {
            let mut overrides = Vec::new();
            for (index, (name, ty)) in shape.iter().enumerate() {
                let percent = match ty.is_data() {
                    _ if is_required(shape, index) => {
                        if this.around.in_try {
                            80
                        } else {
                            100
                        }
                    }
                    true => 50,
                    false => 12,
                };
                if this.chance(percent) {
                    overrides.push(this.field(name, ty, shape));
                }
            }
            overrides
        });
        Op::Make.of([prototype, Op::Body.of(overrides)])
    }

    /// Asks whether a value has the fields of a template.
    pub fn conformity(&mut self) -> Option<Node> {
        let template = self.find(|variable| matches!(variable.believed, Ty::Template(_)))?;
        let Ty::Template(shape) = template.believed else { return None };
        let ty = if self.chance(50) { Ty::Context(shape) } else { self.data_type() };
        let by_predicate = TEMPLATE_NAMES.contains(&template.name) && self.chance(60);
        Some(Op::Conforms(template.name, by_predicate).of([self.expression(&ty)]))
    }
}

fn is_required(shape: &Shape, index: usize) -> bool {
    index == 0 && shape.len() > 2
}
