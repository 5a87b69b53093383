//! `@parse`: reads its rules, writing named ones out in place unless they recur.
//!
//! ```text
//! @parse text [name: some alpha "!"]
//! ```
//!
//! becomes
//!
//! ```text
//! Parse { rule: Sequence([Capture(name, Repeat { least: 1, rule: Class(alpha) }), Literal("!")]) }
//! ```

use crate::base::code::Code;
use crate::base::diagnostic::Diagnostic;
use crate::base::kinds;
use crate::base::name::Name;
use crate::base::source::Span;
use crate::infer::{Key, Node};
use crate::resolve::Resolver;
use crate::resolve::control::Grouped;
use crate::resolve::cursor::{Cursor, ExprPosition};
use crate::resolve::dispatch::{Block, shown};
use crate::resolve::late_checks::LateCheck;
use crate::resolve::scopes::Meaning;
use crate::syntax::{Datum, Value, WordKind};
use crate::tree::{Expr, Kind, Parse, Rule};
use rustc_hash::FxHashMap;

/// Named rules are written out in place until a grammar has this many rules.
const INLINE_BUDGET: usize = 150;

/// Rules nest without brackets too.
const DEEPEST: usize = 1000;

#[derive(Default)]
struct Grammar<'a> {
    named: Vec<(Name<'a>, Option<&'a Rule<'a>>)>,
    /// The named rules being read, outermost first.
    open: Vec<Name<'a>>,
    /// Each with whether it is filled by a `collect`, and whether by anything else.
    captures: Vec<(Name<'a>, bool, bool)>,
    /// By the id of its name.
    capture_indices: FxHashMap<u32, usize>,
    size: usize,
    /// The words such as `some` and the captures around the rule being read.
    depth: usize,
    has_custom_type: bool,
}

impl<'a> Resolver<'a, '_> {
    pub(in crate::resolve) fn parse(
        &mut self,
        token: &'a Value<'a>,
        only_logic: bool,
        cursor: &mut Cursor<'a>,
        place: ExprPosition,
    ) -> Grouped<'a> {
        let input = self.argument(token, cursor, place, true)?;
        let block = self.required_block(cursor, token, "the rules")?;
        let mut grammar = Grammar::default();
        let rule = self.region(|this| this.within(block, |this| this.choice(block.values, &mut grammar)));
        if grammar.has_custom_type {
            let (_, elements) = self.nested_blocks(input.node);
            self.graph.flow(elements, self.guards.tested());
        }
        let (object, node) = if only_logic {
            (None, self.graph.constant(kinds::LOGIC))
        } else {
            self.parse_result(input.node, &grammar)
        };
        let named: Vec<_> =
            grammar.named.iter().map(|&(name, rule)| (name, rule.unwrap_or(&Rule::Fail))).collect();
        if named.iter().any(|(_, rule)| jumps_out(rule)) {
            let help =
                "move the `return`, `break` or `continue` out of the rule, and set a word there instead";
            return Err(self.bad_dialect(
                block.written,
                "code in a recursive or much-used rule cannot jump out of the parse",
                help,
            ));
        }
        let captures: Vec<Name> = grammar.captures.iter().map(|(name, ..)| *name).collect();
        let parse = Parse {
            input,
            rule: self.alloc(rule),
            named: self.slice(&named),
            captures: self.slice(&captures),
            object,
        };
        Ok(self.expr(Kind::Parse(self.alloc(parse)), token.span.to(block.written), node))
    }

    /// The blocks that `into` can reach, at any depth, and their elements.
    fn nested_blocks(&mut self, input: Node) -> (Node, Node) {
        let blocks = self.graph.node();
        self.graph.flow_only(input, blocks, kinds::ANY_BLOCK);
        let elements = self.graph.read(blocks, Key::Any);
        self.graph.flow_only(elements, blocks, kinds::ANY_BLOCK);
        (blocks, elements)
    }

    fn parse_result(
        &mut self,
        input: Node,
        grammar: &Grammar<'a>,
    ) -> (Option<crate::infer::Allocation>, Node) {
        let ((blocks, elements), text) = (self.nested_blocks(input), self.graph.narrow(input, kinds::STRING));
        let pieces = self.graph.union(&[elements, text]);
        let collected = self.graph.collection(kinds::BLOCK, pieces);
        let several = self.graph.copy(blocks, kinds::BLOCK);
        let matched = self.graph.union(&[pieces, several]);
        let object = self.graph.allocate(kinds::CONTEXT, None, None);
        let (logic, none) = (self.graph.constant(kinds::LOGIC), self.graph.constant(kinds::NONE));
        self.graph.initialise(object, Key::Field(self.session.names.intern("ok").id), logic);
        for &(name, is_collected, is_matched) in &grammar.captures {
            let values = [Some(none), is_collected.then_some(collected), is_matched.then_some(matched)];
            values
                .into_iter()
                .flatten()
                .for_each(|value| self.graph.initialise(object, Key::Field(name.id), value));
        }
        (Some(object), self.graph.holder(object))
    }

    fn choice(&mut self, values: &'a [Value<'a>], grammar: &mut Grammar<'a>) -> Rule<'a> {
        let (cursor, mut choices) = (&mut Cursor::new(values), Vec::new());
        loop {
            let mut rules = Vec::new();
            while self.next_operand(cursor).is_some_and(|next| !next.is_word("|")) {
                rules.push(crate::base::with_stack(|| self.rule(cursor, Span::NOWHERE, grammar)));
            }
            choices.push(Rule::Sequence(self.slice(&rules)));
            if cursor.take().is_none() {
                return if let [only] = choices[..] { only } else { Rule::Choice(self.slice(&choices)) };
            }
        }
    }

    fn bad_rule(&mut self, span: Span, message: String) -> Rule<'a> {
        let help = "a rule is text, a character class, a type, a 'word, a [group], (code), or a word such as `some`, `opt` or `thru` and a rule";
        self.report(Diagnostic::new(Code::BadRule, span, message).help(help));
        Rule::Fail
    }

    fn rule(&mut self, cursor: &mut Cursor<'a>, after: Span, grammar: &mut Grammar<'a>) -> Rule<'a> {
        let Some(value) = cursor.peek().filter(|next| !next.is_word("|")).and_then(|_| cursor.take()) else {
            return self.bad_rule(after, "this needs a rule after it".into());
        };
        grammar.size += 1;
        let mut inner = |this: &mut Self, cursor: &mut Cursor<'a>| {
            grammar.depth += 1;
            let rule = if grammar.depth > DEEPEST {
                while cursor.take().is_some() {}
                this.report(
                    Diagnostic::new(
                        Code::TooDeep,
                        value.span,
                        format!("parse rules nest more than {DEEPEST} deep"),
                    )
                    .help("give the inner rules a name"),
                );
                Rule::Fail
            } else {
                crate::base::with_stack(|| this.rule(cursor, value.span, grammar))
            };
            grammar.depth -= 1;
            this.alloc(rule)
        };
        match value.datum {
            Datum::Block(values) => self.choice(values, grammar),
            Datum::Paren(code) => {
                Rule::Code(self.in_any_order(|this| this.code(code, value.span, ExprPosition::PAREN)))
            }
            Datum::Integer(least) => {
                let most = match cursor.peek().map(|next| next.datum) {
                    Some(Datum::Integer(most)) => cursor.take().map(|_| most),
                    _ => Some(least),
                };
                Rule::Repeat { least, most, gives_back: false, rule: inner(self, cursor) }
            }
            Datum::Word(WordKind::Set, name) if !name.is_path() => {
                let rule = inner(self, cursor);
                self.captured(name, value.span, rule, grammar)
            }
            Datum::Word(WordKind::Lit, name) => Rule::Named(name),
            _ if let Some(test) = self.named_type(value) => {
                grammar.has_custom_type |= test.is_custom();
                self.run_guards(test);
                Rule::Type(test)
            }
            Datum::Word(WordKind::Plain, name) => match name.text {
                "skip" => Rule::Skip,
                "end" => Rule::End,
                "fail" => Rule::Fail,
                "break" => Rule::Break,
                "opt" => {
                    Rule::Repeat { least: 0, most: Some(1), gives_back: false, rule: inner(self, cursor) }
                }
                "some" | "any" => Rule::Repeat {
                    least: (name.text == "some").into(),
                    most: None,
                    gives_back: true,
                    rule: inner(self, cursor),
                },
                "not" | "ahead" => Rule::Look(name.text == "ahead", inner(self, cursor)),
                "to" | "thru" => Rule::Scan(name.text == "thru", inner(self, cursor)),
                "into" => Rule::Into(inner(self, cursor)),
                "collect" => Rule::Collect(None, inner(self, cursor)),
                "keep" => Rule::Keep(inner(self, cursor)),
                "quote" => match cursor.take() {
                    Some(quoted) => Rule::Literal(self.literal(quoted)),
                    None => self.bad_rule(value.span, "`quote` needs a value after it".into()),
                },
                _ => class(name.text).map_or_else(|| self.word_rule(value, name, grammar), Rule::Class),
            },
            Datum::Word(..) => self.bad_rule(value.span, format!("`{}` is not a parse rule", shown(value))),
            _ => Rule::Literal(self.literal(value)),
        }
    }

    fn captured(
        &mut self,
        name: Name<'a>,
        span: Span,
        rule: &'a Rule<'a>,
        grammar: &mut Grammar<'a>,
    ) -> Rule<'a> {
        if name.text == "ok" {
            return self.bad_rule(span, "`ok` is the result's own field, so it cannot be a capture".into());
        }
        let index = *grammar.capture_indices.entry(name.id).or_insert_with(|| {
            grammar.captures.push((name, false, false));
            grammar.captures.len() - 1
        });
        if let Rule::Collect(None, inner) = *rule {
            grammar.captures[index].1 = true;
            return Rule::Collect(Some(index), inner);
        }
        grammar.captures[index].2 = true;
        Rule::Capture(index, rule)
    }

    fn word_rule(&mut self, token: &'a Value<'a>, name: Name<'a>, grammar: &mut Grammar<'a>) -> Rule<'a> {
        let values = match self.meaning(name) {
            Some(Meaning::Variable(variable)) => self.named_block(token, variable),
            _ => None,
        };
        let Some(values) = values else {
            let held = self.get_word(token, name);
            self.check_later(LateCheck::RuleWord { value: held.node, word: token });
            return Rule::Held(held);
        };
        let position = |grammar: &Grammar<'a>| grammar.named.iter().position(|(known, _)| *known == name);
        if let Some(index) = position(grammar) {
            return Rule::Call(index);
        }
        if grammar.open.contains(&name) {
            grammar.named.push((name, None));
            return Rule::Call(grammar.named.len() - 1);
        }
        // Code in a rule can start another parse, which names the rule afresh.
        let has_room = match grammar.open.is_empty() {
            true => self.may_expand(token.span, values.len(), "this rule"),
            false => self.may_add(token.span, values.len(), "this rule"),
        };
        if !has_room {
            return Rule::Fail;
        }
        grammar.open.push(name);
        let block = Block { values, span: token.span, written: token.span, word: Some(token) };
        let rule = self.within(block, |this| this.choice(values, grammar));
        grammar.open.pop();
        if position(grammar).is_none()
            && grammar.size > INLINE_BUDGET
            && !has_free_break(&rule)
            && !jumps_out(&rule)
        {
            grammar.named.push((name, None));
        }
        position(grammar).map_or(rule, |index| {
            grammar.named[index].1 = Some(self.alloc(rule));
            Rule::Call(index)
        })
    }
}

pub fn class(name: &str) -> Option<&'static [(u8, u8)]> {
    Some(match name {
        "alpha" => &[(b'a', b'z'), (b'A', b'Z')],
        "digit" => &[(b'0', b'9')],
        "alnum" => &[(b'a', b'z'), (b'A', b'Z'), (b'0', b'9')],
        "upper" => &[(b'A', b'Z')],
        "lower" => &[(b'a', b'z')],
        "space" => &[(b' ', b' '), (b'\t', b'\n'), (b'\r', b'\r')],
        "newline" => &[(b'\n', b'\n')],
        _ => return None,
    })
}

fn has_free_break(rule: &Rule) -> bool {
    matches!(rule, Rule::Break)
        || (!matches!(rule, Rule::Repeat { most: None, .. }) && rule.children().iter().any(has_free_break))
}

fn jumps_out(rule: &Rule) -> bool {
    fn jumps(expr: Expr, in_loop: bool) -> bool {
        let mut found = matches!(expr.kind, Kind::Return(_))
            || (!in_loop && matches!(expr.kind, Kind::Break | Kind::Continue));
        if !matches!(expr.kind, Kind::Function(_)) {
            expr.children(&mut |child| {
                found |=
                    crate::base::with_stack(|| jumps(child, in_loop || matches!(expr.kind, Kind::Loop(_))))
            });
        }
        found
    }
    matches!(rule, Rule::Code(code) if jumps(code, false)) || rule.children().iter().any(jumps_out)
}
