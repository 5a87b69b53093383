//! Lets proptest shrink a program by editing its tree.
//!
//! Every edit makes the tree smaller, and one that the evaluator refuses is never offered.

use crate::evaluate::{self, Checks};
use crate::tree::{Literal, Node, Op, Rule};
use crate::types::Ty;
use proptest::strategy::ValueTree;

pub struct Shrinker {
    /// The smallest program known to fail.
    failing: Node,
    /// The program on offer, if it is not that one.
    trial: Option<Node>,
    /// The node being edited, counting outermost first, and the next of its edits.
    cursor: (usize, usize),
    shrank_this_round: bool,
    checks: Checks,
}

impl Shrinker {
    pub fn new(failing: Node, checks: Checks) -> Self {
        Shrinker { failing, trial: None, cursor: (0, 0), shrank_this_round: false, checks }
    }

    fn offer(&mut self) -> bool {
        loop {
            let mut trial = self.failing.clone();
            let mut numbers = 0..;
            let Some(node) = trial.find_mut(&mut |_| numbers.next() == Some(self.cursor.0)) else {
                self.cursor = (0, 0);
                if std::mem::take(&mut self.shrank_this_round) {
                    continue;
                }
                return false;
            };
            let Some(smaller) = edits(node).into_iter().nth(self.cursor.1) else {
                self.cursor = (self.cursor.0 + 1, 0);
                continue;
            };
            *node = smaller;
            if evaluate::expected(&trial, self.checks).is_ok() {
                self.trial = Some(trial);
                return true;
            }
            self.cursor.1 += 1;
        }
    }
}

impl ValueTree for Shrinker {
    type Value = Node;

    fn current(&self) -> Node {
        self.trial.as_ref().unwrap_or(&self.failing).clone()
    }

    fn simplify(&mut self) -> bool {
        if let Some(trial) = self.trial.take() {
            self.failing = trial;
            self.shrank_this_round = true;
        }
        self.offer()
    }

    fn complicate(&mut self) -> bool {
        self.trial = None;
        self.cursor.1 += 1;
        self.offer()
    }
}

fn edits(node: &Node) -> Vec<Node> {
    let mut edits = Vec::new();
    if let Some(ty) = &node.hint {
        let constant = match ty {
            Ty::String => Literal::String("a"),
            Ty::Pair => Literal::Pair(1.0, 1.0),
            Ty::Block(_) => Literal::Block(Vec::new()),
            _ => Literal::Integer(1),
        };
        if ty.is_data() && !matches!(node.op, Op::Literal(_)) {
            edits.extend([constant.node().hinted(ty), Literal::None.node().hinted(ty)]);
        }
        node.kids.iter().for_each(|kid| {
            kid.visit(&mut |inner| {
                let suits =
                    inner.hint.as_ref().is_some_and(|other| other == ty || other.is_data() && ty.is_data());
                if suits && edits.len() < 16 {
                    edits.push(inner.clone());
                }
            });
        });
    }
    if let Op::Module(name, Some(_)) = node.op {
        edits.push(Op::Module(name, None).of(node.kids.clone()));
    }
    let first_optional = match node.op {
        Op::Body | Op::Paren | Op::Listed(_) | Op::Compose(_) | Op::Guard => 0,
        Op::Match | Op::Attempt(_) | Op::Pipeline | Op::Try | Op::Rule(Rule::Choice | Rule::Sequence) => 1,
        Op::Script => 2,
        _ => return edits,
    };
    edits.extend((first_optional..node.kids.len()).rev().map(|index| {
        let mut shorter = node.clone();
        shorter.kids.remove(index);
        shorter
    }));
    edits
}
