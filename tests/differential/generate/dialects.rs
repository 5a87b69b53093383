//! The dialects that work on data: `@compose`, `capture` and `@parse`.

use super::Generator;
use crate::tree::{Literal, Name, Node, Op, Rule};
use crate::types::Ty;

/// What a rule may hold.
#[derive(Clone, Copy)]
pub struct Reach {
    pub is_text: bool,
    pub depth: usize,
    pub captures: bool,
    pub keeps: bool,
    pub code: bool,
}

impl Generator {
    pub fn compose(&mut self, item: &Ty) -> Node {
        let name = self.pick(&["@compose", "@compose/only", "@compose/deep", "@compose/deep/only"]);
        Op::Compose(name).of(self.template_parts(name, item))
    }

    fn template_parts(&mut self, form: Name, item: &Ty) -> Vec<Node> {
        let part = |this: &mut Self| match (this.below(5), item) {
            (0 | 1, Ty::Block(inner)) if form.contains("/deep") => {
                Op::Compose("").of(this.template_parts(form, inner))
            }
            (0, Ty::Any) if form.contains("/deep") => Op::Compose("").of(this.template_parts(form, item)),
            (2, _) if item.is_scalar() => {
                Op::Quoted(this.literal(item).expect("a scalar has literals")).leaf()
            }
            (0..4, _) if !form.ends_with("/only") && !matches!(item, Ty::Block(_)) => this.expression(item),
            _ if form.ends_with("/only") => this.expression(item),
            _ => this.expression(&item.block()),
        };
        (0..self.below(4)).map(|_| part(self)).collect()
    }

    /// A block of values and keywords.
    fn sentence(&mut self, keywords: &[Name]) -> Node {
        let item = |this: &mut Self| match this.literal(&Ty::Any) {
            Some(literal) if this.chance(60) => literal,
            _ => Literal::Word(this.pick(keywords)),
        };
        let data = Literal::Block((0..self.below(9)).map(|_| item(self)).collect()).node();
        if self.chance(50) { Op::Native("append").of([data, self.expression(&Ty::Any)]) } else { data }
    }

    pub fn capture(&mut self) -> Node {
        let data = self.sentence(&["at", "end", "other", "At"]);
        let counts = [None, None, Some(1), Some(2)];
        Op::Capture(vec![("at", self.pick(&counts)), ("end", self.pick(&counts))]).of([data])
    }

    pub fn parse(&mut self, only_ok: bool) -> Node {
        let is_text = self.chance(45);
        let input = match self.data_type().block() {
            _ if is_text => self.expression(&Ty::String),
            ty if self.chance(50) => self.expression(&ty),
            _ => self.sentence(&["red", "blue", "k1"]),
        };
        let reach = Reach { is_text, depth: 2, captures: true, keeps: false, code: true };
        let mut rules = self.sealed(|this| this.looping(false, |this| this.grammar(reach)));
        // Random rules seldom match, so let these ones pass over what they cannot.
        if self.chance(60) {
            rules.kids.push(Op::Rule(Rule::Sequence).of([Op::Rule(Rule::Keyword("skip")).leaf()]));
            rules = group([Op::Rule(Rule::Prefix("any")).of([rules])]);
        }
        if !only_ok && self.chance(50) {
            let kept = Op::Rule(Rule::Prefix("keep")).of([self.terminal(is_text)]);
            let other = self.sealed(|this| {
                this.looping(false, |this| this.rule(Reach { depth: 1, keeps: true, ..reach }))
            });
            let mut each = group([kept, other]);
            each.kids.push(Op::Rule(Rule::Sequence).of([Op::Rule(Rule::Keyword("skip")).leaf()]));
            let collect =
                Op::Rule(Rule::Collect("kept")).of([group([Op::Rule(Rule::Prefix("any")).of([each])])]);
            rules = group([collect, rules]);
        }
        Op::Parse(only_ok).of([input, rules])
    }

    pub fn grammar(&mut self, reach: Reach) -> Node {
        let sequence = |this: &mut Self| {
            Op::Rule(Rule::Sequence)
                .of((0..this.pick(&[1, 1, 2, 2, 3])).map(|_| this.rule(reach)).collect::<Vec<_>>())
        };
        Op::Rule(Rule::Choice).of((0..1 + self.below(2)).map(|_| sequence(self)).collect::<Vec<_>>())
    }

    /// A rule that takes at least one element.
    pub fn terminal(&mut self, is_text: bool) -> Node {
        Op::Rule(match (is_text, self.below(4)) {
            (true, 0) => Rule::Literal(Literal::String(self.pick(&["a", "b", "ab", "é"]))),
            (true, _) => {
                Rule::Keyword(self.pick(&["alpha", "digit", "alnum", "lower", "space", "skip", "skip"]))
            }
            (false, 0) => Rule::Literal(self.pick(&[
                Literal::Integer(1),
                Literal::Integer(2),
                Literal::LitWord("red"),
                Literal::LitWord("blue"),
                Literal::String("a"),
                Literal::Logic(false),
                Literal::None,
            ])),
            (false, 1) if !self.is_folded => Rule::Keyword(self.pick(&["positive!", "label!", "scalar!"])),
            (false, _) => Rule::Keyword(self.pick(&[
                "integer!", "number!", "string!", "word!", "logic!", "none!", "block!", "skip", "skip",
            ])),
        })
        .leaf()
    }

    fn rule(&mut self, reach: Reach) -> Node {
        let inner = Reach { depth: reach.depth.saturating_sub(1), ..reach };
        let plain = Reach { captures: false, keeps: false, ..inner };
        let prefix = |word, rule| Op::Rule(Rule::Prefix(word)).of([rule]);
        match self.below(if reach.depth == 0 { 4 } else { 17 }) {
            0 if self.chance(30) => Op::Rule(Rule::Keyword(self.pick(&["end", "end", "fail"]))).leaf(),
            0..4 => self.terminal(reach.is_text),
            4 | 5 if reach.captures => Op::Rule(Rule::Capture("got")).of([self.rule(plain)]),
            6 if reach.code => Op::Rule(Rule::Code).of([self.expression(&Ty::Any)]),
            7 => self.grammar(inner),
            8 => prefix(self.pick(&["not", "ahead", "to", "thru"]), self.grammar(plain)),
            9 if !reach.is_text => prefix("into", self.grammar(inner)),
            10 | 11 if reach.keeps => prefix("keep", self.rule(plain)),
            12 | 13
                if reach.captures
                    && let Some(named) =
                        self.find(|variable| variable.believed == Ty::Grammar(reach.is_text)) =>
            {
                Op::Rule(Rule::Named(named.name)).leaf()
            }
            _ => {
                let repeated =
                    if self.chance(60) { self.terminal(reach.is_text) } else { self.grammar(inner) };
                prefix(self.pick(&["some", "some", "any", "any", "opt", "2", "1 2", "0 3"]), repeated)
            }
        }
    }
}

/// A block of rules with no alternatives.
pub fn group(rules: impl Into<Vec<Node>>) -> Node {
    Op::Rule(Rule::Choice).of([Op::Rule(Rule::Sequence).of(rules)])
}
