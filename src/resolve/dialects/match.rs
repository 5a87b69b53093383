//! `match`: reads its arms, and binds the words of each pattern in a scope for that arm.
//!
//! ```text
//! match move [['go n] when [n > 0] [walk n]  default [rest]]
//! ```
//!
//! becomes
//!
//! ```text
//! Match(move, [Arm { pattern: [Named(go), Bind(n)], guard: n > 0, body: walk(n) }, Arm { body: rest() }])
//! ```

use crate::base::kinds;
use crate::base::name::Name;
use crate::base::source::Span;
use crate::infer::{Key, Node};
use crate::resolve::Resolver;
use crate::resolve::control::Grouped;
use crate::resolve::cursor::{Cursor, ExprPosition};
use crate::resolve::dispatch::{Block, shown};
use crate::resolve::scopes::ScopeKind;
use crate::syntax::{Datum, Value, WordKind};
use crate::tree::{Arm, Expr, Kind, Pattern, PatternKind, Role, Variable};

const ARMS: &str =
    "each arm is `[pattern] [body]` or `[pattern] when [guard] [body]`, and `default [body]` comes last";

impl<'a> Resolver<'a, '_> {
    pub(in crate::resolve) fn match_form(
        &mut self,
        token: &'a Value<'a>,
        cursor: &mut Cursor<'a>,
        place: ExprPosition,
    ) -> Grouped<'a> {
        let subject = self.argument(token, cursor, ExprPosition { is_crowded: false, ..place }, false)?;
        let block = self.required_block(cursor, token, "a block of arms")?;
        let (arms, is_total) = self.within(block, |this| this.arms(subject, block))?;
        let mut values: Vec<Node> = arms.iter().map(|arm| arm.body.node).collect();
        values.extend((!is_total).then(|| self.graph.constant(kinds::NONE)));
        let node = self.graph.union(&values);
        Ok(self.expr(Kind::Match(subject, self.slice(&arms)), token.span.to(block.written), node))
    }

    /// The arms, and whether one of them always matches.
    fn arms(&mut self, subject: Expr<'a>, block: Block<'a>) -> Result<(Vec<Arm<'a>>, bool), Expr<'a>> {
        let cursor = &mut Cursor::new(block.values);
        let (mut arms, mut outcomes, mut is_total) = (Vec::<Arm>::new(), Vec::new(), false);
        while let Some(first) = self.next_operand(cursor) {
            if arms.last().is_some_and(|arm| arm.pattern.is_none()) {
                return Err(self.bad_dialect(first.span, "`default` must be the last arm of a match", ARMS));
            }
            let pattern = match (cursor.take_word("default"), first.block()) {
                (Some(_), _) => None,
                (None, Some(values)) => cursor.take().map(|_| values),
                (None, None) => {
                    return Err(self.bad_dialect(
                        first.span,
                        format!("expected a pattern block, found `{}`", shown(first)),
                        ARMS,
                    ));
                }
            };
            let guard = cursor
                .take_word("when")
                .map(|keyword| self.required_block(cursor, keyword, "a guard"))
                .transpose()?;
            if cursor.peek().is_none() {
                return Err(self.bad_dialect(first.span, "this arm has no body", ARMS));
            }
            let body = self.required_block(cursor, first, "a body")?;
            let (scope, (pattern, guard, (body, outcome))) = self.in_scope(ScopeKind::Plain, |this| {
                // A test can stop part of the way, and later arms see what it did.
                let (pattern, guard) = this.arm_test(subject, pattern, guard);
                let body = this.branch(|this| {
                    if let Some([Pattern { kind: PatternKind::Type(test), .. }]) = pattern {
                        this.pass(subject, this.filter(test).or(kinds::BLOCK));
                    }
                    if let Some(guard) = guard {
                        this.assume(guard, true);
                    }
                    this.block_code(body)
                });
                (pattern, guard, body)
            });
            is_total |= guard.is_none()
                && matches!(
                    pattern,
                    None | Some([Pattern { kind: PatternKind::Anything | PatternKind::Bind(_), .. }])
                );
            arms.push(Arm { span: first.span, scope, pattern, guard, body });
            outcomes.push(outcome);
        }
        outcomes.extend((!is_total).then(Default::default));
        self.join(outcomes);
        Ok((arms, is_total))
    }

    fn arm_test(
        &mut self,
        subject: Expr<'a>,
        pattern: Option<&'a [Value<'a>]>,
        guard: Option<Block<'a>>,
    ) -> (Option<&'a [Pattern<'a>]>, Option<Expr<'a>>) {
        let mut words = Vec::new();
        let mut patterns = pattern.map(|values| {
            self.region(|this| this.patterns(values, subject.node, values.len() == 1, &mut words))
        });
        if let (Some([_]), Some([Value { datum: Datum::Word(..), .. }]), [(.., node)]) =
            (&patterns.as_deref(), pattern, &mut words[..])
        {
            *node = self.graph.union(&[*node, subject.node]);
        }
        let variables: Vec<Variable> =
            words.into_iter().map(|(name, span, node)| self.bind(name, span, Role::Bound, node)).collect();
        let patterns =
            patterns.as_mut().map(|patterns| self.settle_patterns(patterns, &mut variables.into_iter()));
        (patterns, guard.map(|guard| self.region(|this| this.block_code(guard))))
    }

    /// Parens are grouped before any word is bound, as they do not see the arm's bindings.
    fn patterns(
        &mut self,
        values: &'a [Value<'a>],
        holder: Node,
        is_alone: bool,
        words: &mut Vec<(Name<'a>, Span, Node)>,
    ) -> Vec<(Draft<'a>, Node)> {
        let blocks = self.graph.narrow(holder, kinds::BLOCK);
        let mut drafts = Vec::new();
        for (value, position) in values.iter().zip(0..) {
            let element = self.graph.read(blocks, Key::Position(position));
            let draft = match value.datum {
                Datum::Word(WordKind::Plain, name) if name.text == "_" => Draft::Ready(PatternKind::Anything),
                Datum::Word(WordKind::Plain, name)
                    if !name.is_path() && name.text != "self" && !name.text.starts_with(['|', '/', '-']) =>
                {
                    words.push((name, value.span, element));
                    Draft::Word
                }
                Datum::Word(WordKind::Lit, name) => Draft::Ready(PatternKind::Named(name)),
                _ if let Some(test) = self.named_type(value) => {
                    self.show_to_guards(element, test);
                    self.show_to_guards(holder, test);
                    self.run_guards(test);
                    Draft::Ready(PatternKind::Type(test))
                }
                Datum::Paren(code) => {
                    let place = ExprPosition::PAREN;
                    Draft::Ready(PatternKind::Equal(
                        self.in_any_order(|this| this.code(code, value.span, place)),
                    ))
                }
                Datum::Block(inner) => {
                    let tried = if is_alone { self.graph.union(&[element, holder]) } else { element };
                    Draft::Block(crate::base::with_stack(|| self.patterns(inner, tried, false, words)))
                }
                Datum::Word(..) | Datum::Op(_) => {
                    let help = "a pattern holds literals, words, 'words, types, (expressions) and blocks; put a path in parens";
                    self.bad_dialect(
                        value.span,
                        format!("`{}` cannot stand in a pattern", shown(value)),
                        help,
                    );
                    Draft::Ready(PatternKind::Anything)
                }
                _ => Draft::Ready(PatternKind::Equal(self.literal(value))),
            };
            drafts.push((draft, element));
        }
        drafts
    }

    fn settle_patterns(
        &self,
        drafts: &[(Draft<'a>, Node)],
        variables: &mut dyn Iterator<Item = Variable<'a>>,
    ) -> &'a [Pattern<'a>] {
        self.session.names.arena.alloc_slice_fill_iter(drafts.iter().map(|(draft, element)| {
            let kind = match draft {
                Draft::Ready(kind) => *kind,
                Draft::Word => variables.next().map_or(PatternKind::Anything, PatternKind::Bind),
                Draft::Block(inner) => PatternKind::Block(self.settle_patterns(inner, variables)),
            };
            Pattern { kind, element: *element }
        }))
    }
}

/// A pattern whose words are not yet bound.
enum Draft<'a> {
    Ready(PatternKind<'a>),
    Word,
    Block(Vec<(Draft<'a>, Node)>),
}
