//! `@parse`, on strings and blocks.

use super::natives::elements;
use super::value::Value;
use super::{Env, Flow, Machine, Stop, variables};
use crate::tree::{Literal, Name, Node, Op, Rule};

/// How deeply named rules may call each other.
const NESTING: u32 = 20;

/// A string is held as its characters.
#[derive(Clone, Copy)]
struct Input<'i, 'a> {
    items: &'i [Value<'a>],
    is_text: bool,
    env: &'i Env<'a>,
    nesting: u32,
}

/// A way that matching can stand: the position reached, and what was captured and kept on the way.
#[derive(Clone, Default)]
struct State<'a> {
    at: usize,
    captures: Vec<(Name, Value<'a>)>,
    kept: Vec<Value<'a>>,
}

impl<'a> Machine<'a> {
    pub(super) fn parse(&mut self, only_ok: bool, kids: &'a [Node], env: &Env<'a>) -> Flow<'a> {
        let subject @ (Value::String(_) | Value::Block(_)) = self.eval(&kids[0], env)? else {
            return Err(Stop::Unspecified);
        };
        let (items, before) = (elements(&subject)?, subject.source()?);
        let input = Input { items: &items, is_text: matches!(subject, Value::String(_)), env, nesting: 0 };
        let end = self.rule(&kids[1], input, &State::default());
        if !matches!(end, Err(Stop::Refused(_))) && subject.source()? != before {
            return Err(Stop::Unspecified);
        }
        let end = end?.pop();
        let ok = Value::Logic(end.as_ref().is_some_and(|end| end.at == items.len()));
        if only_ok {
            return Ok(ok);
        }
        // The order of the fields is left open, as is a name that the rules do not mention.
        let mut fields = vec![("ok", ok)];
        fields.extend(end.unwrap_or_default().captures.into_iter().rev());
        kids[1].visit(&mut |node| {
            if let Op::Rule(Rule::Capture(name) | Rule::Collect(name)) = node.op {
                fields.push((name, Value::None));
            }
        });
        Ok(Value::context(fields.into_iter().chain([("got", Value::Unknown), ("kept", Value::Unknown)])))
    }

    /// The states that the rule can end in, the one it prefers last.
    fn rule(&mut self, node: &'a Node, input: Input<'_, 'a>, start: &State<'a>) -> Flow<'a, Vec<State<'a>>> {
        let Op::Rule(rule) = &node.op else { unreachable!("grammars hold rules") };
        let rest = &input.items[start.at..];
        let advanced = |count: usize| State { at: start.at + count, ..start.clone() };
        self.steps += 1;
        if self.steps > super::STEPS || input.nesting > NESTING {
            return Err(Stop::Unspecified);
        }
        let end = match *rule {
            Rule::Literal(Literal::String(text)) if input.is_text => {
                let rest: String = rest.iter().map(Value::text).collect::<Flow<_>>()?;
                rest.starts_with(text).then(|| advanced(text.chars().count()))
            }
            Rule::Keyword("end") => rest.is_empty().then(|| advanced(0)),
            Rule::Keyword("fail") => None,
            Rule::Keyword(_) | Rule::Literal(_) => match rest.first() {
                Some(item) => self.accepts(rule, item, input.is_text)?.then(|| advanced(1)),
                None => None,
            },
            Rule::Code => self.eval(&node.kids[0], input.env).map(|_| Some(advanced(0)))?,
            Rule::Named(name) => match variables(node, input.env).field(name) {
                Some(Value::Code(rules)) => {
                    // A grammar stands at the top of its file, so its names are counted from there.
                    let env = std::iter::successors(Some(input.env), |frame| frame.parent.as_ref()).last();
                    self.rule(
                        rules,
                        Input { env: env.unwrap_or(input.env), nesting: input.nesting + 1, ..input },
                        start,
                    )?
                    .pop()
                }
                _ => return Err(Stop::Unspecified),
            },
            Rule::Choice => {
                let mut ends = node.kids.iter().map(|kid| self.series(&kid.kids, input, start));
                ends.find_map(Result::transpose).transpose()?
            }
            Rule::Sequence => unreachable!("a sequence belongs to a choice"),
            Rule::Collect(name) => {
                let end =
                    self.rule(&node.kids[0], input, &State { kept: Vec::new(), ..start.clone() })?.pop();
                end.map(|mut end| {
                    let kept = std::mem::replace(&mut end.kept, start.kept.clone());
                    end.captures.push((name, Value::block(kept)));
                    end
                })
            }
            Rule::Capture(_) | Rule::Prefix("keep") => {
                let mut ends = self.rule(&node.kids[0], input, start)?;
                for end in &mut ends {
                    let mut matched = input.items[start.at..end.at].to_vec();
                    if input.is_text {
                        matched =
                            vec![Value::string(&matched.iter().map(Value::text).collect::<Flow<String>>()?)];
                    }
                    match *rule {
                        Rule::Capture(name) if matched.len() > 1 => {
                            end.captures.push((name, Value::block(matched)))
                        }
                        Rule::Capture(name) => {
                            end.captures.push((name, matched.pop().unwrap_or(Value::None)))
                        }
                        _ => end.kept.extend(matched),
                    }
                }
                return Ok(ends);
            }
            Rule::Prefix("into") => match rest.first() {
                _ if input.is_text => return Err(Stop::Unspecified),
                Some(block @ Value::Block(_)) => {
                    let items = &elements(block)?;
                    let end = self
                        .rule(&node.kids[0], Input { items, ..input }, &State { at: 0, ..start.clone() })?
                        .pop();
                    end.filter(|end| end.at == items.len()).map(|end| State { at: start.at + 1, ..end })
                }
                _ => None,
            },
            Rule::Prefix(word @ ("some" | "any" | "2" | "1 2" | "0 3")) => {
                let (least, most) = match word {
                    "some" => (1, usize::MAX),
                    "any" => (0, usize::MAX),
                    "2" => (2, 2),
                    "1 2" => (1, 2),
                    _ => (0, 3),
                };
                let mut ends = vec![start.clone()];
                while ends.len() <= most {
                    let Some(end) = self.rule(&node.kids[0], input, &ends[ends.len() - 1])?.pop() else {
                        break;
                    };
                    if end.at == ends[ends.len() - 1].at {
                        return Err(Stop::Unspecified);
                    }
                    ends.push(end);
                }
                let first = if most == usize::MAX { least } else { least.max(ends.len() - 1) };
                return Ok(ends.into_iter().skip(first).collect());
            }
            Rule::Prefix(word @ ("to" | "thru")) => {
                for skipped in 0..=rest.len() {
                    if let Some(end) = self.rule(&node.kids[0], input, &advanced(skipped))?.pop() {
                        return Ok(vec![if word == "to" { advanced(skipped) } else { end }]);
                    }
                }
                None
            }
            Rule::Prefix(word) => match (word, self.rule(&node.kids[0], input, start)?.pop()) {
                ("opt", end) => end.or(Some(advanced(0))),
                ("not", None) | ("ahead", Some(_)) => Some(advanced(0)),
                _ => None,
            },
        };
        Ok(end.into_iter().collect())
    }

    /// Whether a rule that takes one element takes this one.
    fn accepts(&mut self, rule: &Rule, item: &Value<'a>, is_text: bool) -> Flow<'a, bool> {
        let is = |class: fn(&u8) -> bool| Ok(class(&item.text()?.as_bytes()[0]));
        match (rule, is_text, item) {
            (Rule::Keyword("skip"), ..) => Ok(true),
            (Rule::Keyword("alpha"), true, _) => is(u8::is_ascii_alphabetic),
            (Rule::Keyword("digit"), true, _) => is(u8::is_ascii_digit),
            (Rule::Keyword("alnum"), true, _) => is(u8::is_ascii_alphanumeric),
            (Rule::Keyword("lower"), true, _) => is(u8::is_ascii_lowercase),
            (Rule::Keyword("space"), true, _) => is(u8::is_ascii_whitespace),
            (Rule::Keyword(ty), false, _) if ty.ends_with('!') => item.is_a(ty),
            (Rule::Literal(Literal::LitWord(name)), false, Value::Word(word)) => {
                Ok(name.eq_ignore_ascii_case(word))
            }
            (Rule::Literal(literal), false, _) => self.literal(literal)?.equals(item),
            _ => Err(Stop::Unspecified),
        }
    }

    fn series(
        &mut self,
        rules: &'a [Node],
        input: Input<'_, 'a>,
        start: &State<'a>,
    ) -> Flow<'a, Option<State<'a>>> {
        let Some((first, later)) = rules.split_first() else { return Ok(Some(start.clone())) };
        let middles = self.rule(first, input, start)?;
        middles.iter().rev().find_map(|middle| self.series(later, input, middle).transpose()).transpose()
    }
}
