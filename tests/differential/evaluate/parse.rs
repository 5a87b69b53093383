//! `@parse` on strings.

use super::value::Value;
use super::{Env, Flow, Machine, Stop};
use crate::tree::{Name, Node, Op, Rule};

/// A way that matching can stand: the byte reached, and the captures made on the way.
#[derive(Clone, Default)]
struct State {
    at: usize,
    captures: Vec<(Name, usize, usize)>,
}

impl<'a> Machine<'a> {
    pub(super) fn parse(&mut self, only_ok: bool, kids: &'a [Node], env: &Env<'a>) -> Flow<'a> {
        let Value::String(input) = self.eval(&kids[0], env)? else { return Err(Stop::Unspecified) };
        let end = self.rule(&kids[1], &input, &State::default(), env)?.pop();
        let ok = Value::Logic(end.as_ref().is_some_and(|end| end.at == input.len()));
        if only_ok {
            return Ok(ok);
        }
        let captures = end.unwrap_or_default().captures.into_iter().rev();
        Ok(Value::context(
            captures.map(|(name, from, to)| (name, Value::string(&input[from..to]))).chain([("ok", ok)]),
        ))
    }

    /// The states that the rule can end in, the one it prefers last.
    fn rule(&mut self, node: &'a Node, input: &str, start: &State, env: &Env<'a>) -> Flow<'a, Vec<State>> {
        let Op::Rule(rule) = &node.op else { unreachable!("grammars hold rules") };
        let rest = &input[start.at..];
        let advanced = |bytes: usize| State { at: start.at + bytes, captures: start.captures.clone() };
        self.steps += 1;
        if self.steps > super::STEPS {
            return Err(Stop::Unspecified);
        }
        let end = match *rule {
            Rule::Text(text) => rest.starts_with(text).then(|| advanced(text.len())),
            Rule::Keyword("end") => rest.is_empty().then(|| advanced(0)),
            Rule::Keyword(class) => {
                let belongs = |letter: &char| match class {
                    "alpha" => letter.is_ascii_alphabetic(),
                    "digit" => letter.is_ascii_digit(),
                    _ => true,
                };
                rest.chars().next().filter(belongs).map(|letter| advanced(letter.len_utf8()))
            }
            Rule::Code => self.eval(&node.kids[0], env).map(|_| Some(advanced(0)))?,
            Rule::Choice => {
                let mut ends = node.kids.iter().map(|kid| self.series(&kid.kids, input, start, env));
                ends.find_map(Result::transpose).transpose()?
            }
            Rule::Sequence => unreachable!("a sequence belongs to a choice"),
            Rule::Capture(name) => {
                let mut ends = self.rule(&node.kids[0], input, start, env)?;
                ends.iter_mut().for_each(|end| end.captures.push((name, start.at, end.at)));
                return Ok(ends);
            }
            Rule::Prefix(word @ ("some" | "any")) => {
                let mut ends = vec![start.clone()];
                while let Some(end) = self.rule(&node.kids[0], input, &ends[ends.len() - 1], env)?.pop() {
                    if end.at == ends[ends.len() - 1].at {
                        return Err(Stop::Unspecified);
                    }
                    ends.push(end);
                }
                return Ok(ends.split_off(usize::from(word == "some")));
            }
            Rule::Prefix(word @ ("to" | "thru")) => {
                for skipped in (0..=rest.len()).filter(|&bytes| rest.is_char_boundary(bytes)) {
                    if let Some(end) = self.rule(&node.kids[0], input, &advanced(skipped), env)?.pop() {
                        return Ok(vec![if word == "to" { advanced(skipped) } else { end }]);
                    }
                }
                None
            }
            Rule::Prefix(word) => match (word, self.rule(&node.kids[0], input, start, env)?.pop()) {
                ("opt", end) => end.or(Some(advanced(0))),
                ("not", None) | ("ahead", Some(_)) => Some(advanced(0)),
                ("2", Some(end)) if end.at == start.at => return Err(Stop::Unspecified),
                ("2", Some(end)) => self.rule(&node.kids[0], input, &end, env)?.pop(),
                _ => None,
            },
        };
        Ok(end.into_iter().collect())
    }

    fn series(
        &mut self,
        rules: &'a [Node],
        input: &str,
        start: &State,
        env: &Env<'a>,
    ) -> Flow<'a, Option<State>> {
        let Some((first, later)) = rules.split_first() else { return Ok(Some(start.clone())) };
        let middles = self.rule(first, input, start, env)?;
        middles.iter().rev().find_map(|middle| self.series(later, input, middle, env).transpose()).transpose()
    }
}
