//! What stands at the top of a file (imports, macros and named rules), and the uses of macros.

use super::Generator;
use super::dialects::{Reach, group};
use super::names::{Scope, Surroundings, Variable};
use crate::tree::{Name, Node, Op, Rule};
use crate::types::{Shape, Ty};

impl Generator {
    pub fn preamble(&mut self, is_module: bool, out: &mut Vec<Node>) {
        if is_module {
            self.dial(out);
        } else if self.crosses && self.chance(35) {
            out.push(Op::InlineLibrary.leaf());
        }
        for _ in 0..self.modules.len() {
            self.import(out);
        }
        if self.chance(if is_module { 40 } else { 12 }) {
            let ty = self.pick(&[Ty::Integer, Ty::Integer, Ty::Pair, Ty::String]);
            let name = self.unique_name();
            let statements: Vec<_> = (0..1 + self.below(2)).map(|_| self.macro_code(&ty, 2)).collect();
            out.push(Op::Macro(name).of([Op::Body.of(statements)]));
            self.declare(Variable::fixed(name, &Ty::Macro(ty.into())));
        }
        if self.chance(25) {
            let (name, is_text) = (self.unique_name(), self.chance(50));
            let mut rules =
                self.grammar(Reach { is_text, depth: 1, captures: true, keeps: false, code: false });
            if self.chance(50) {
                let again = Op::Rule(Rule::Named(name)).leaf();
                let rest = if is_text || self.chance(50) {
                    again
                } else {
                    Op::Rule(Rule::Prefix("into")).of([group([again])])
                };
                rules.kids.insert(0, Op::Rule(Rule::Sequence).of([self.terminal(is_text), rest]));
            }
            out.push(Op::Grammar(name).of([rules]));
            self.declare(Variable::fixed(name, &Ty::Grammar(is_text)));
        }
    }

    /// Makes a module of the file just grown, and offers it to later ones.
    pub fn module(&mut self, name: Name, statements: Vec<Node>, bound: &[Name]) -> Node {
        let mut shape = Shape::new();
        for variable in std::mem::take(&mut self.scope().variables) {
            shape.retain(|(name, _)| *name != variable.name);
            let is_value = !matches!(variable.believed, Ty::Grammar(_) | Ty::Module(_));
            if variable.readable
                && bound.contains(&variable.name)
                && is_value
                && (self.dials.as_flattened().contains(&variable.name) || self.chance(85))
            {
                shape.push((variable.name, variable.believed));
            }
        }
        let exports = self.chance(50).then(|| shape.iter().map(|(name, _)| *name).collect());
        self.exporting.extend(exports.as_ref().map(|_| name));
        self.modules.push((name, Ty::Module(shape.into())));
        Op::Module(name, exports).of([Op::Body.of(statements)])
    }

    pub fn import(&mut self, out: &mut Vec<Node>) -> Option<()> {
        let (file, ty) = self.pick_any(&self.modules.clone()).filter(|_| !self.is_folded)?;
        let name = self.fresh_name(&ty)?;
        out.push(Op::Set(name).of([Op::Import(file, self.chance(15)).leaf()]));
        self.declare(Variable::fixed(name, &ty));
        self.turn_dials(name, file, &ty, out);
        self.exercise(&[Op::Word(name)], &ty, out);
        Some(())
    }

    /// Code with no parens of its own, since `@compose` would take them for holes.
    fn macro_code(&mut self, ty: &Ty, depth: usize) -> Node {
        let hole = |this: &mut Self| Op::Hole(this.below(2)).leaf();
        let inner = |this: &mut Self| this.macro_code(ty, depth - 1);
        match self.below(if depth == 0 { 2 } else { 6 }) {
            0 => hole(self),
            1 if *ty == Ty::String => Op::Native("join").of([hole(self), hole(self)]),
            1 | 2 if *ty != Ty::String => {
                Op::Binary(self.pick(&["+", "-", "*"])).of([hole(self), hole(self)])
            }
            3 => Op::Native("probe").of([inner(self)]),
            4 => Op::Native("last").of([Op::Listed("reduce").of([inner(self), inner(self)])]),
            _ => Op::Either.of([Op::Hole(2).leaf(), Op::Body.of([inner(self)]), Op::Body.of([inner(self)])]),
        }
    }

    /// A call of a macro, or code that runs while compiling.
    pub fn expansion(&mut self, ty: &Ty) -> Option<Node> {
        let wanted = Ty::Macro(ty.clone().into());
        let member =
            |holder: &Ty| holder.fields().into_iter().find(|(_, part)| *part == wanted).map(|(name, _)| name);
        if let Some(found) =
            self.find(|variable| variable.believed == wanted || member(&variable.believed).is_some())
        {
            let arguments =
                self.sealed(|this| [this.expression(ty), this.expression(ty), this.expression(&Ty::Logic)]);
            return Some(Op::Expand(found.name, member(&found.believed)).of(arguments));
        }
        if !ty.is_scalar() || self.is_folded || !self.diet.is_multiple_of(11) {
            return None;
        }
        let scopes = std::mem::replace(&mut self.scopes, vec![Scope::default()]);
        self.is_folded = true;
        let code = self.within(Surroundings::default(), |this| this.expression(ty));
        (self.scopes, self.is_folded) = (scopes, false);
        Some(Op::Folded.of([code]))
    }
}
