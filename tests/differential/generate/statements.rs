//! Bodies, and the expressions that are there for their effect.

use super::names::{Surroundings, Variable};
use super::{Generator, OVERDRAFT};
use crate::tree::{Gather, Literal, Name, Node, Op};
use crate::types::Ty;

pub const ERROR_KINDS: &[Name] = &["user", "oops", "type", "range", "math", "frozen", "lua"];

impl Generator {
    /// Some statements, then a value of the type.
    pub fn body(&mut self, ty: &Ty) -> Node {
        let known = self.scope().variables.len();
        let mut statements = Vec::new();
        for _ in 0..self.pick(&[0, 0, 1, 1, 2, 3]).min(self.depth + 1) {
            self.statement(&mut statements);
        }
        if self.depth > 0 && self.diet.is_multiple_of(3) && self.chance(25) {
            statements.push(self.hook(known));
        }
        statements.push(self.expression(ty));
        Op::Body.of(statements)
    }

    /// A body whose value nothing needs.
    pub fn effects(&mut self) -> Node {
        let mut body = self.body(&Ty::Integer);
        self.statement(&mut body.kids);
        body
    }

    fn hook(&mut self, known: usize) -> Node {
        let is_enter = self.chance(25);
        let outer = self.scope().variables.clone();
        for later in &mut self.scope().variables[known..] {
            // An exit may run before the body has defined a function.
            if is_enter || !later.declared.is_data() {
                *later = Variable::hidden(later.name);
            }
        }
        let body =
            self.within(Surroundings::default(), |this| this.sealed(|this| this.deeper(Self::effects)));
        self.scope().variables = outer;
        if is_enter { Op::Enter } else { Op::Exit }.of([body])
    }

    pub fn statement(&mut self, out: &mut Vec<Node>) {
        match self.below(20) {
            _ if self.overdrawn >= OVERDRAFT => return,
            0..4 if !self.scope().sealed => return self.declaration(out),
            7..10 if self.depth > 1 && !self.scope().sealed && self.scene(out).is_some() => return,
            4..7 if self.depth > 1 && self.definition(out).is_some() => return,
            10 if self.depth > 1 && !self.scope().sealed && self.hazard(out).is_some() => return,
            11..14 if let Some(statement) = self.deeper(Self::border_statement) => {
                return out.push(statement);
            }
            _ => {}
        }
        let nested = if self.depth == 0 { 0 } else { 1 };
        let statement = self.deeper(|this| {
            this.one_of(&[
                (6, &|this| Some(this.report())),
                (7, &|this| this.assignment(None)),
                (6, &|this| this.put()),
                (4, &|this| {
                    let Ty::Block(item) =
                        this.find(|variable| matches!(variable.believed, Ty::Block(_)))?.believed
                    else {
                        return None;
                    };
                    this.growth(&item)
                }),
                (4, &|this| this.call(None)),
                (1, &|this| this.unpack()),
                (5, &|this| {
                    let condition = this.condition();
                    Some(Op::If(true).of([condition, Op::Body.of([this.skippable(Self::jump)?])]))
                }),
                (3 * nested, &|this| {
                    Some(Op::If(this.chance(70)).of([this.condition(), this.skippable(Self::effects)]))
                }),
                (5 * nested, &|this| Some(this.each(Gather::Nothing, &Ty::Any))),
                (nested, &|this| this.forever()),
                (2 * nested, &|this| Some(this.outcome(&Ty::Any))),
                (3 * nested, &|this| this.control(&Ty::Any)),
            ])
        });
        out.push(statement.unwrap_or_else(|| self.report()).hinted(&Ty::Any));
    }

    pub fn declaration(&mut self, out: &mut Vec<Node>) {
        if let Some(template) = self.chance(40).then(|| self.template()).flatten() {
            return out.push(template);
        }
        let ty = self.any_type();
        let Some(name) = self.fresh_name(&ty) else { return };
        let value = self.expression(&ty);
        let is_constant = self.chance(if self.diet.is_multiple_of(7) { 50 } else { 10 });
        self.declare(Variable { writable: !is_constant, ..Variable::new(name, &ty) });
        out.push(if is_constant { Op::Const(name) } else { Op::Set(name) }.of([value]));
        if !ty.is_data() && self.depth > 1 && self.chance(50) {
            self.exercise(&[Op::Word(name)], &ty, out);
        }
    }

    /// Prints something, often a variable.
    pub fn report(&mut self) -> Node {
        let ty = self
            .find(|variable| variable.believed.is_data())
            .map_or(Ty::Integer, |variable| variable.believed);
        let is_whole = !self.diet.is_multiple_of(4) || ty.fields().is_empty();
        let shown = match self.below(3) {
            0 => self.path(Ty::is_data).map(|(path, ty)| path.hinted(&ty)),
            1 if is_whole => self.variable(&ty),
            2 if self.diet % 4 == 1 && self.chance(30) => {
                let holder = self
                    .find(|variable| matches!(variable.believed, Ty::Block(_) | Ty::Map(_) | Ty::Context(_)));
                return Op::Native("print")
                    .of([holder.map_or(Literal::None.node(), |holder| Op::Word(holder.name).leaf())]);
            }
            _ => None,
        };
        let shown = shown.unwrap_or_else(|| self.expression(if is_whole { &ty } else { &Ty::Integer }));
        Op::Native(self.pick(&["print", "probe"])).of([shown])
    }

    /// Assigns a variable that exists, and yields the type if one is wanted.
    pub fn assignment(&mut self, wanted: Option<&Ty>) -> Option<Node> {
        let own: Option<Vec<Name>> = self
            .scope()
            .is_builder
            .then(|| self.scope().variables.iter().map(|variable| variable.name).collect());
        let target = self.find(|variable| {
            variable.writable
                && own.as_ref().is_none_or(|own| own.contains(&variable.name))
                && wanted
                    .is_none_or(|ty| *ty == variable.declared || ty.is_data() && ty.fits(&variable.declared))
        })?;
        let ty = match wanted {
            Some(ty) => ty.clone(),
            None if target.declared == Ty::Any && self.chance(70) => self.data_type(),
            None => target.declared,
        };
        let value = self.expression(&ty);
        self.believe(target.name, &ty);
        Some(Op::Set(target.name).of([value]))
    }

    pub fn put(&mut self) -> Option<Node> {
        let stops_early = self.chance(70);
        let (mut path, ty) = self.path(|ty| stops_early || ty.fields().is_empty())?;
        let head =
            self.find(|variable| matches!(path.kids[0].op, Op::Word(name) if name == variable.name))?;
        match head.believed {
            Ty::Outcome | Ty::Parsed => return None,
            Ty::Module(_) if path.kids.len() == 2 || matches!(ty, Ty::Template(_) | Ty::Macro(_)) => {
                return None;
            }
            Ty::Context(_) if ty.is_data() && self.chance(8) => {
                path.kids.splice(1.., [Op::Key(self.pick(&["added", "also-added"])).leaf()]);
            }
            _ => {}
        }
        // The path's names are written first, so the value must not shadow them.
        Some(Op::Put.of([self.sealed(|this| this.expression(&ty)), path]))
    }

    fn unpack(&mut self) -> Option<Node> {
        if self.scope().sealed {
            return None;
        }
        let ty = self.data_type();
        let (source, parts, has_rest) = if let Ty::Context(shape) = &ty {
            (self.expression(&ty), shape.to_vec(), false)
        } else {
            let mut parts: Vec<_> = self.distinct(1, 3).into_iter().map(|name| (name, ty.clone())).collect();
            let source = if self.chance(50) {
                Op::Listed("reduce").of(parts.iter().map(|_| self.expression(&ty)).collect::<Vec<_>>())
            } else {
                self.expression(&ty.block())
            };
            let has_rest = self.chance(30);
            if has_rest {
                parts.last_mut()?.1 = ty.block();
            }
            (source, parts, has_rest)
        };
        for (name, ty) in &parts {
            self.declare(Variable::new(name, ty));
        }
        Some(Op::Unpack(parts.iter().map(|part| part.0).collect(), has_rest).of([source]))
    }

    /// Leaves the current expression by some route that is open here.
    pub fn jump(&mut self) -> Option<Node> {
        match (self.below(7), self.around.result.clone()) {
            (0 | 1, _) if self.around.in_loop => Some(Op::Break.leaf()),
            (2 | 3, _) if self.around.in_loop => Some(Op::Continue.leaf()),
            (0..6, Some(result)) => Some(Op::Return.of([self.expression(&result)])),
            _ if self.around.in_try || self.chance(10) => {
                let kind = Literal::LitWord(self.pick(ERROR_KINDS)).node();
                Some(Op::Native("error").of([kind, self.expression(&Ty::String), self.expression(&Ty::Any)]))
            }
            _ => None,
        }
    }
}
