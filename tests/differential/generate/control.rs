//! Conditionals, loops, error handling and the other dialects, each as an expression of any type.

use super::Generator;
use super::names::{Surroundings, Variable};
use super::statements::ERROR_KINDS;
use crate::tree::{Gather, Literal, Name, Node, Op, Pattern, Step};
use crate::types::Ty;

impl Generator {
    pub fn control(&mut self, ty: &Ty) -> Option<Node> {
        self.one_of(&[
            (5, &|this| Some(Op::Either.of([this.condition(), this.arm(ty), this.arm(ty)]))),
            (5, &|this| this.narrowing(ty)),
            (2, &|this| {
                let condition = this.condition();
                let jump = Op::Body.of([this.skippable(Self::jump)?]);
                Some(Op::Either.of([condition, jump, this.branch(ty)]))
            }),
            (6, &|this| {
                let mut kids = Vec::new();
                this.statement(&mut kids);
                kids.push(this.expression(ty));
                Some(Op::Paren.of(kids))
            }),
            (3, &|this| ty.is_data().then(|| this.native("probe", &[ty]))?),
            (2, &|this| Some(this.private(ty))),
            (4, &|this| Some(this.choice(ty))),
            (2, &|this| Some(this.attempt(ty))),
            (1, &|this| Some(Op::Native("rethrow").of([this.outcome(ty)]))),
            (2, &|this| ty.is_data().then(|| this.each(Gather::Fold, ty))),
            (2, &|this| {
                let maybe = Ty::Maybe(ty.clone().into());
                ty.is_data().then(|| Op::Binary("or").of([this.expression(&maybe), this.expression(ty)]))
            }),
            (1, &|this| {
                this.chance(15).then(|| this.pick(&[Op::Inline, Op::Emit]).of([this.expression(ty)]))
            }),
            (1, &|this| ty.is_data().then(|| this.native("assert", &[ty]))?),
        ])
    }

    pub fn condition(&mut self) -> Node {
        let ty = if self.chance(80) { Ty::Logic } else { Ty::Any };
        self.expression(&ty)
    }

    fn branch(&mut self, ty: &Ty) -> Node {
        self.skippable(|this| this.body(ty))
    }

    /// The branch of a conditional, which may do without brackets.
    fn arm(&mut self, ty: &Ty) -> Node {
        if ty.is_scalar() && self.chance(12) {
            self.skippable(|this| this.expression(ty))
        } else {
            let body = self.branch(ty);
            self.sometimes_held(body)
        }
    }

    /// A block of code, or a word that holds it.
    fn sometimes_held(&mut self, body: Node) -> Node {
        if self.diet % 13 > 1 || self.is_folded || self.chance(70) {
            return body;
        }
        Op::Held(self.unique_name()).of([body])
    }

    pub fn conditional(&mut self, ty: &Ty) -> Node {
        Op::If(self.chance(70)).of([self.condition(), self.arm(ty)])
    }

    /// Tests what a variable of mixed kinds holds, and relies on the answer.
    fn narrowing(&mut self, ty: &Ty) -> Option<Node> {
        let is_mixed = |ty: &Ty| matches!(ty, Ty::Any | Ty::Maybe(_));
        let variable = self.find(|variable| is_mixed(&variable.declared) || is_mixed(&variable.believed))?;
        let word = Op::Word(variable.name).leaf();
        let tests = [
            ("integer?", Ty::Integer),
            ("number?", Ty::Number),
            ("string?", Ty::String),
            ("pair?", Ty::Pair),
            ("block?", Ty::Any.block()),
            ("money?", Ty::Money),
            ("is? positive!", Ty::Integer),
            ("is? short!", Ty::String),
            ("is? label!", Ty::Maybe(Ty::String.into())),
        ];
        let (mut test, narrow, mut sense) = match (&variable.believed, self.below(3)) {
            (Ty::Maybe(inner), 0) => (word, (**inner).clone(), true),
            (Ty::Maybe(inner), 1) => (Op::Native("none?").of([word]), (**inner).clone(), false),
            (Ty::Maybe(inner), _) => {
                (Op::Binary("<>").of([word, Literal::None.node()]), (**inner).clone(), true)
            }
            _ => {
                let (predicate, narrow) = self.pick(&tests[..if self.is_folded { 6 } else { tests.len() }]);
                (Op::Native(predicate).of([word]), narrow, true)
            }
        };
        if self.chance(20) {
            (test, sense) = (Op::Native("not").of([test]), !sense);
        }
        self.believe(variable.name, &narrow);
        if self.chance(30) {
            let more = self.sealed(Self::condition);
            let (list, operator) = if sense { ("all?", "and") } else { ("any?", "or") };
            test = self.pick(&[Op::Listed(list), Op::Binary(operator)]).of([test, more]);
        }
        let [then, otherwise] = [true, false].map(|side| {
            self.believe(variable.name, if side == sense { &narrow } else { &variable.believed });
            self.sealed(|this| this.body(ty))
        });
        self.believe(variable.name, &variable.believed);
        Some(Op::Either.of([test, then, otherwise]))
    }

    /// A `scope` that shadows something.
    fn private(&mut self, ty: &Ty) -> Node {
        self.builder(|this| {
            let own = this.data_type();
            let name = this.any_name(&own);
            let first = Op::Set(name).of([this.expression(&own)]);
            this.declare(Variable::new(name, &own));
            let mut body = this.body(ty);
            body.kids.retain(|kid| !matches!(kid.op, Op::Enter));
            body.kids.insert(0, first);
            Op::Scope.of([body])
        })
    }

    /// A loop whose body yields the type.
    pub fn each(&mut self, gather: Gather, ty: &Ty) -> Node {
        let (header, item, detail) = self.looping(false, |this| this.sealed(|this| this.header(gather, ty)));
        let names = self.distinct(3, 3);
        let is_table = matches!(detail, Some((_, true)));
        let name = match header.op {
            Op::Range if gather != Gather::Fold && self.chance(20) => "it",
            _ if item.is_data() => names[0],
            _ => self.unique_name(),
        };
        let writable = matches!(gather, Gather::Nothing | Gather::Collect);
        let mut variables = vec![Variable { writable, ..Variable::new(name, &item) }];
        if let Some((detail, _)) = detail.filter(|_| is_table || writable && self.chance(30)) {
            let name = if detail.is_data() { names[1] } else { self.unique_name() };
            variables.push(Variable::new(name, &detail));
        }
        if gather == Gather::Fold {
            variables.insert(0, Variable::hidden(names[2]));
        }
        let names: Vec<Name> = variables.iter().map(|variable| variable.name).collect();
        self.scoped(variables, |this| {
            let guard = this.looping(false, Self::guard);
            if gather == Gather::Fold {
                this.declare(Variable::new(names[0], ty));
            }
            let body = this
                .looping(true, |this| if gather == Gather::Nothing { this.effects() } else { this.body(ty) });
            let body = if gather == Gather::Collect && item == *ty && this.chance(20) {
                Op::Body.leaf()
            } else {
                body
            };
            Op::Loop(gather, names).of([header, guard, body])
        })
    }

    /// What a loop walks, the type of its items, and that of a second variable and whether it is needed.
    fn header(&mut self, gather: Gather, ty: &Ty) -> (Node, Ty, Option<(Ty, bool)>) {
        let series = match gather {
            Gather::Fold => Some(ty.block()).filter(|_| *ty != Ty::Integer || self.chance(60)),
            _ if self.chance(35) => None,
            Gather::Partition => Some(self.data_type().block()),
            _ => self
                .find(|variable| match &variable.believed {
                    Ty::Context(_) => variable.believed.is_data(),
                    other => matches!(other, Ty::Block(_) | Ty::Map(_) | Ty::String),
                })
                .map(|variable| variable.believed),
        };
        let Some(series) = series else {
            let count = if self.chance(30) { 3 } else { 2 };
            let bounds: Vec<_> =
                (0..count).map(|_| self.deeper(|this| this.expression(&Ty::Integer))).collect();
            return (Op::Range.of(bounds), Ty::Integer, None);
        };
        let walked =
            self.variable(&series).filter(|_| self.chance(60)).unwrap_or_else(|| self.expression(&series));
        let (item, detail) = match series {
            Ty::Block(item) => ((*item).clone(), (Ty::Integer, false)),
            Ty::Map(item) => (Ty::Any, ((*item).clone(), true)),
            Ty::Context(_) => (Ty::String, (Ty::Any, true)),
            _ => (Ty::String, (Ty::Integer, false)),
        };
        (Op::In.of([walked]), item, Some(detail))
    }

    fn guard(&mut self) -> Node {
        let test = self.chance(25).then(|| self.sealed(Self::condition));
        Op::Guard.of(Vec::from_iter(test))
    }

    /// A bare `loop` that counts its passes.
    pub fn forever(&mut self) -> Option<Node> {
        let name = self.fresh_name(&Ty::Integer)?;
        self.declare(Variable::fixed(name, &Ty::Integer));
        let integer = |integer| Literal::Integer(integer).node();
        let count = Op::Set(name).of([Op::Binary("+").of([Op::Word(name).leaf(), integer(1)])]);
        let stop =
            Op::If(true).of([Op::Binary(">").of([count, integer(3)]), Op::Body.of([Op::Break.leaf()])]);
        let mut body = self.scoped(Vec::new(), |this| this.looping(true, Self::effects));
        body.kids.insert(0, stop);
        Some(Op::Paren.of([Op::Set(name).of([integer(0)]), Op::Forever.of([body])]))
    }

    fn choice(&mut self, ty: &Ty) -> Node {
        let part = self.data_type();
        let (subject, width) = match self.below(3) {
            0 => (Op::Listed("reduce").of([self.expression(&part), self.expression(&part)]), 2),
            1 => (self.expression(&part.block()), 1 + self.below(3)),
            _ => (self.expression(&part), 1),
        };
        let mut kids = vec![subject];
        for _ in 0..1 + self.below(3) {
            let mut bound = Vec::new();
            let pattern = self.sealed(|this| this.patterns(width, &part, &mut bound));
            kids.push(self.scoped(bound, |this| Op::Arm.of([pattern, this.guard(), this.body(ty)])));
        }
        if !matches!(ty, Ty::Any | Ty::Maybe(_)) || self.chance(50) {
            kids.push(self.scoped(Vec::new(), |this| this.body(ty)));
        }
        Op::Match.of(kids)
    }

    fn patterns(&mut self, width: usize, ty: &Ty, bound: &mut Vec<Variable>) -> Node {
        let mut pattern = || match (self.below(10), ty) {
            (0..3, Ty::Block(item)) => self.patterns(2, item, bound),
            (0..4, _) => match self.literal(ty) {
                None | Some(Literal::Block(_)) => Op::Pattern(Pattern::Wildcard).leaf(),
                Some(literal) => Op::Pattern(Pattern::Literal(literal)).leaf(),
            },
            (4, _) => Op::Pattern(Pattern::Equal).of([self.expression(ty)]),
            (5, _) if ty.is_data() => Op::Pattern(Pattern::Type(self.type_word(ty))).leaf(),
            (5 | 6, _) => {
                Op::Pattern(Pattern::Type(self.pick(&["integer!", "string!", "block!", "none!", "logic!"])))
                    .leaf()
            }
            _ => {
                let name = self.any_name(ty);
                bound.push(Variable::new(name, ty));
                Op::Pattern(Pattern::Bind(name)).leaf()
            }
        };
        Op::Pattern(Pattern::Block).of((0..width).map(|_| pattern()).collect::<Vec<_>>())
    }

    fn trying(&mut self, ty: &Ty) -> Node {
        self.within(Surroundings { in_try: true, ..self.around.clone() }, |this| {
            this.deeper(|this| this.branch(ty))
        })
    }

    pub fn outcome(&mut self, ty: &Ty) -> Node {
        let is_handled = self.chance(20);
        let mut kids = vec![if is_handled { self.sealed(|this| this.trying(ty)) } else { self.trying(ty) }];
        if is_handled {
            let failure = vec![("kind", Ty::Word), ("data", Ty::Any)];
            let handler = Ty::function(vec![Ty::Context(failure.into())], ty.clone());
            kids.push(self.simple(&handler));
        }
        Op::Try.of(kids)
    }

    fn attempt(&mut self, ty: &Ty) -> Node {
        let source = Op::Step(Step::Source).of([self.trying(ty)]);
        let steps = self.steps(ty, 0);
        Op::Attempt(self.pick(&[0, 0, 1, 2])).of([vec![source], steps].concat())
    }

    /// What follows the source of an `attempt`, with at least so many steps that are not handlers.
    pub fn steps(&mut self, ty: &Ty, least: usize) -> Vec<Node> {
        let mut steps = Vec::new();
        for _ in 0..self.below(3).max(least) {
            let (step, yields) =
                if ty.is_data() && self.chance(25) { (Step::When, &Ty::Logic) } else { (Step::Then, ty) };
            let it = if ty.is_data() { Variable::fixed("it", ty) } else { Variable::hidden("it") };
            steps.push(Op::Step(step).of([self.scoped(vec![it], |this| this.trying(yields))]));
        }
        for step in [Step::Catch(self.pick(ERROR_KINDS)), Step::Fallback] {
            if self.chance(60) {
                let variables = vec![Variable::hidden("it"), Variable::fixed("error", &Ty::String)];
                steps.push(Op::Step(step).of([self.scoped(variables, |this| this.body(ty))]));
            }
        }
        steps
    }
}
