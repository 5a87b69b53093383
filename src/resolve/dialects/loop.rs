//! `loop`: reads its header, and binds its variables in a scope for each pass.
//!
//! ```text
//! loop/collect [for [e] in foes when [e/alive] do [e/hp]]
//! ```
//!
//! becomes
//!
//! ```text
//! Loop { source: Series(foes), bindings: [e], guard: e.alive, body: e.hp, gather: Collect }
//! ```

use crate::base::kinds;
use crate::base::name::{Name, Segment};
use crate::base::source::Span;
use crate::infer::{Key, Node, Usage};
use crate::resolve::Resolver;
use crate::resolve::control::Grouped;
use crate::resolve::cursor::{Cursor, ExprPosition};
use crate::resolve::dispatch::{Block, shown};
use crate::resolve::scopes::ScopeKind;
use crate::resolve::words::Path;
use crate::syntax::{Datum, Value, WordKind};
use crate::tree::{Binding, Expr, Gather, Kind, Loop, Role, Source};

const SHAPE: &str =
    "a loop is `[for [x] in series when [guard] do [body]]` or `[for [i] from a to b by step do [body]]`";

/// Each takes one of a Lua function's 200 locals.
const MOST_VARIABLES: usize = 32;

struct Header<'a> {
    words: Vec<(Name<'a>, Span)>,
    source: Source<'a>,
    guard: Option<Block<'a>>,
    body: Block<'a>,
}

impl<'a> Resolver<'a, '_> {
    pub(in crate::resolve) fn loop_form(&mut self, path: Path<'a>, cursor: &mut Cursor<'a>) -> Grouped<'a> {
        let block = self.required_block(cursor, path.token, "a block")?;
        let span = path.token.span.to(block.written);
        let refinement = match *path.rest {
            [] => "",
            [Segment::Field(name)] => name.text,
            _ => {
                return Err(self.bad_dialect(
                    path.token.span,
                    "a loop takes one refinement",
                    "choose /collect, /fold or /partition",
                ));
            }
        };
        if !block.values.first().is_some_and(|first| first.is_word("for") || first.is_word("from")) {
            if !refinement.is_empty() {
                return Err(self.bad_dialect(
                    span,
                    format!("loop/{refinement} needs `for` or `from`"),
                    SHAPE,
                ));
            }
            return Ok(self.forever(block, span));
        }
        self.within(block, |this| {
            let outer = this.frame.loop_breaks.take();
            let header = this.header(block, path.token);
            let looped = header.and_then(|header| this.passes(header, refinement, span));
            this.frame.loop_breaks = outer;
            looped
        })
    }

    fn forever(&mut self, block: Block<'a>, span: Span) -> Expr<'a> {
        let outer = self.frame.loop_breaks.replace([false; 2]);
        let (scope, body) =
            self.in_scope(ScopeKind::Plain, |this| this.region(|this| this.block_code(block)));
        let [has_break, has_continue] =
            std::mem::replace(&mut self.frame.loop_breaks, outer).unwrap_or_default();
        self.group_reached();
        self.set_usage(body, Usage::Discarded);
        let events = (self.frame.function, 0..0);
        let looped = Loop {
            source: Source::Forever,
            gather: Gather::Nothing,
            scope,
            bindings: &[],
            guard: None,
            body: Some(body),
            has_continue,
            events,
        };
        let node = if has_break { self.graph.constant(kinds::NONE) } else { self.never() };
        self.expr(Kind::Loop(self.alloc(looped)), span, node)
    }

    fn header(&mut self, block: Block<'a>, token: &'a Value<'a>) -> Result<Header<'a>, Expr<'a>> {
        let cursor = &mut Cursor::new(block.values);
        let mut words = Vec::new();
        if let Some(keyword) = cursor.take_word("for") {
            for value in self.required_block(cursor, keyword, "a block of words")?.values {
                match value.datum {
                    Datum::Word(WordKind::Plain | WordKind::Type, name)
                        if !name.is_path() && name.text != "self" =>
                    {
                        words.push((name, value.span))
                    }
                    _ => {
                        return Err(self.bad_dialect(
                            value.span,
                            format!("`{}` cannot be a loop variable", shown(value)),
                            SHAPE,
                        ));
                    }
                }
            }
        } else {
            words.push((self.session.names.intern("it"), token.span));
        }
        let mut clause = |this: &mut Self, word: &str| match cursor.take_word(word) {
            Some(keyword) => this.argument(keyword, cursor, ExprPosition::default(), false).map(Some),
            None => Ok(None),
        };
        let source = match clause(self, "in")? {
            Some(series) => Some(Source::Series(series)),
            None => match (clause(self, "from")?, clause(self, "to")?, clause(self, "by")?) {
                (Some(from), Some(to), by) => Some(Source::Range { from, to, by }),
                _ => None,
            },
        };
        let mut part = |this: &mut Self, word: &str| {
            cursor.take_word(word).map(|keyword| this.required_block(cursor, keyword, "a block")).transpose()
        };
        let (guard, body) = (part(self, "when")?, part(self, "do")?);
        match (cursor.peek(), source, body) {
            (None, Some(source), Some(body)) => Ok(Header { words, source, guard, body }),
            (Some(stray), _, None) if stray.block().is_some() => {
                Err(self.bad_dialect(stray.span, "the body of this loop needs `do` before it", SHAPE))
            }
            (Some(stray), ..) => Err(self.bad_dialect(
                stray.span,
                format!("`{}` does not belong here in a loop", shown(stray)),
                SHAPE,
            )),
            (None, None, _) => {
                Err(self.bad_dialect(block.span, "this loop needs `in`, or `from` and `to`", SHAPE))
            }
            (None, _, None) => Err(self.bad_dialect(block.span, "this loop has no `do` and body", SHAPE)),
        }
    }

    fn passes(&mut self, mut header: Header<'a>, refinement: &str, span: Span) -> Grouped<'a> {
        let accumulator = (refinement == "fold" && !header.words.is_empty()).then(|| header.words.remove(0));
        let most = match header.source {
            // An iterator of Lua's can give any number of values.
            Source::Series(series) if self.evidence().kinds(series.node).only(kinds::FOREIGN) => {
                MOST_VARIABLES
            }
            Source::Series(_) => 2,
            Source::Range { .. } | Source::Forever => 1,
        };
        if !(1..=most).contains(&header.words.len()) {
            let help = "write `for [x]`; with `in` also `for [x position]` or `for [key value]`; with /fold `for [total x]`";
            return Err(self.bad_dialect(
                span,
                "this loop has the wrong number of variables after `for`",
                help,
            ));
        }
        let items: Vec<Node> = match header.source {
            Source::Series(series) => {
                self.note_operand(series);
                let keys = [Key::First, Key::Second].into_iter().chain(std::iter::repeat(Key::Any));
                keys.take(header.words.len()).map(|key| self.graph.read(series.node, key)).collect()
            }
            Source::Range { from, by, .. } => {
                let step = by.map_or(self.graph.constant(kinds::INTEGER), |by| by.node);
                vec![self.graph.compute(crate::language::numbers, from.node, step)]
            }
            Source::Forever => Vec::new(),
        };
        let first_event = self.functions.event_count(self.frame.function);
        self.frame.loop_breaks = Some([false; 2]);
        let (scope, (bindings, guard, total, body)) = self.region(|this| {
            this.in_scope(ScopeKind::Plain, |this| {
                let bind = |this: &mut Self, (name, span), node| Binding {
                    variable: this.bind(name, span, Role::Bound, node),
                    node,
                };
                let bindings: Vec<Binding> =
                    header.words.iter().zip(&items).map(|(&word, &node)| bind(this, word, node)).collect();
                let guard = header.guard.map(|guard| this.block_code(guard));
                if let Some(guard) = guard {
                    this.assume(guard, true);
                }
                let total = accumulator.map(|word| {
                    let node = this.graph.node();
                    this.graph.flow(items[0], node);
                    bind(this, word, node)
                });
                (
                    bindings,
                    guard,
                    total,
                    (!header.body.values.is_empty()).then(|| this.block_code(header.body)),
                )
            })
        });
        let value = body.map_or(items[0], |body| body.node);
        let (gather, node) = match (refinement, total) {
            (_, Some(total)) => {
                self.graph.flow(value, total.node);
                self.versions.keep(total.node);
                (Gather::Fold(total), self.or_none(total.node))
            }
            ("collect", _) => (Gather::Collect, self.graph.collection(kinds::BLOCK, value)),
            ("partition", _) => {
                let sides = [(); 2].map(|()| self.graph.collection(kinds::BLOCK, items[0]));
                (Gather::Partition, self.positional(&sides))
            }
            _ => {
                if let Some(body) = body {
                    self.set_usage(body, Usage::Discarded);
                }
                (Gather::Nothing, self.graph.constant(kinds::NONE))
            }
        };
        self.group_reached();
        let events = (self.frame.function, first_event..self.functions.event_count(self.frame.function));
        let [_, has_continue] = self.frame.loop_breaks.unwrap_or_default();
        let looped = Loop {
            source: header.source,
            gather,
            scope,
            bindings: self.slice(&bindings),
            guard,
            body,
            has_continue,
            events,
        };
        Ok(self.expr(Kind::Loop(self.alloc(looped)), span, node))
    }
}
