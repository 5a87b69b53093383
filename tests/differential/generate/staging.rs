//! The surroundings of a hazard. A rule that holds for plain statements may be forgotten in a dialect.

use super::Generator;
use super::build::{
    call, context, for_each, function, integer, loose, native, path, reduced, set, string, when, word,
};
use super::dialects::group;
use super::names::{Surroundings, Variable};
use super::scenes::Scene;
use crate::tree::{Gather, Literal, Node, Op, Pattern, Rule, Step};
use crate::types::Ty;

fn anything() -> Node {
    Op::Pattern(Pattern::Block).of([Op::Pattern(Pattern::Wildcard).leaf()])
}

fn truth() -> Node {
    native("empty?", [string("")])
}

impl Generator {
    /// Plays a scene where it stands, inside another construct, or in a function that is called twice.
    pub fn staged(&mut self, scene: Scene, out: &mut Vec<Node>) -> Option<()> {
        // A statement of any kind, which will interrupt the scene.
        let mut noise = Vec::new();
        if self.chance(25) {
            self.within(Surroundings::default(), |this| this.sealed(|this| this.statement(&mut noise)));
        }
        let mut play = |this: &mut Self| {
            let mut body = Vec::new();
            scene(this, &mut body)?;
            let at = this.below(body.len());
            body.splice(at..at, std::mem::take(&mut noise));
            Some(body)
        };
        match self.below(20) {
            0..10 => out.extend(play(self)?),
            10..12 => {
                let body = self.skippable(play)?;
                out.push(self.in_same_scope(body));
            }
            roll => {
                let own = vec![Variable::hidden("self"), Variable::hidden("it")];
                let mut body = self.within(Surroundings::default(), |this| this.scoped(own, play))?;
                body.push(integer(0));
                if roll < 15 {
                    out.push(self.in_own_scope(body));
                } else {
                    let trigger = self.in_function(body, out)?;
                    out.extend([trigger.clone(), trigger]);
                }
            }
        }
        Some(())
    }

    fn in_same_scope(&mut self, body: Vec<Node>) -> Node {
        loose(match self.below(4) {
            0 => when(truth(), body),
            1 => Op::Either.of([native("not", [truth()]), Op::Body.leaf(), Op::Body.of(body)]),
            2 => native("rethrow", [Op::Try.of([Op::Body.of([body, vec![integer(0)]].concat())])]),
            _ => when(truth(), [body, vec![Op::Exit.of([Op::Body.of([integer(0)])])]].concat()),
        })
    }

    fn in_own_scope(&mut self, body: Vec<Node>) -> Node {
        loose(match self.below(6) {
            0 => Op::Match.of([integer(1), Op::Arm.of([anything(), Op::Guard.leaf(), Op::Body.of(body)])]),
            1 => Op::Forever.of([Op::Body.of([body, vec![when(truth(), [Op::Break.leaf()])]].concat())]),
            2 => {
                let step = |step, body| Op::Step(step).of([Op::Body.of(body)]);
                Op::Attempt(0).of([step(Step::Source, vec![integer(1)]), step(Step::Then, body)])
            }
            _ => for_each(vec!["it"], Op::Range.of([integer(1), integer(2)]), body),
        })
    }

    /// Makes the statements the body of a function, a method or a callback, and gives its trigger.
    fn in_function(&mut self, body: Vec<Node>, out: &mut Vec<Node>) -> Option<Node> {
        Some(loose(match self.below(6) {
            0 => {
                let method = self.unique_name();
                let holder = self.bind_privately(context([set(method, function(&[], body))]), out)?;
                call(path(holder, &[method]), [])
            }
            1 if self.may_cross() => self.by_lua(function(&[], body), out)?,
            _ => call(word(self.bind(function(&[], body), &Ty::function(Vec::new(), Ty::Any), out)?), []),
        }))
    }

    /// Runs a trigger once, from a part of some construct that seldom has effects.
    pub fn disguised(&mut self, trigger: Node) -> Node {
        let then = |value| Op::Paren.of([trigger.clone(), value]);
        let one = || reduced([integer(1)]);
        loose(match self.below(13) {
            0 => self.in_same_scope(vec![trigger]),
            1 => Op::Listed(self.pick(&["all?", "any?", "rejoin", "reduce"])).of([then(integer(1))]),
            2 => Op::If(true).of([then(truth()), Op::Body.leaf()]),
            3 => when(truth(), [self.pick(&[Op::Enter, Op::Exit]).of([Op::Body.of([trigger])]), integer(0)]),
            4 => Op::Match
                .of([integer(1), Op::Arm.of([anything(), Op::Guard.of([then(truth())]), Op::Body.leaf()])]),
            5 => {
                let guard = Op::Guard.of([then(truth())]);
                Op::Loop(Gather::Nothing, vec!["pass"]).of([Op::In.of([one()]), guard, Op::Body.leaf()])
            }
            6 => Op::Parse(true).of([string(""), group([Op::Rule(Rule::Code).of([then(integer(1))])])]),
            7 => Op::Compose("@compose").of([then(integer(1))]),
            8 => context([set("held", then(integer(1)))]),
            9 => Op::Map(vec!["held"]).of([then(integer(1))]),
            10 => {
                let raise = native("error", [Literal::LitWord("oops").node(), string("a"), integer(1)]);
                Op::Try.of([Op::Body.of([raise]), function(&["failure"], [then(integer(1))])])
            }
            11 => native("find/where", [one(), function(&["pass"], [then(truth())])]),
            _ => Op::Binary("or").of([truth(), then(integer(1))]),
        })
    }
}
