//! `attempt`: a pipeline of steps that pass `it` on, with handlers and retries.
//!
//! ```text
//! attempt [source [read f] then [trim it] fallback [""] retries 2]
//! ```
//!
//! becomes
//!
//! ```text
//! Attempt { steps: [Source(read(f)), Then(trim(it))], handlers: [""], retries: 2 }
//! ```

use crate::base::kinds;
use crate::base::name::Name;
use crate::base::source::Span;
use crate::infer::Node;
use crate::resolve::Resolver;
use crate::resolve::control::Grouped;
use crate::resolve::cursor::{Cursor, ExprPosition};
use crate::resolve::dispatch::{Block, shown};
use crate::resolve::function_table::BodySource;
use crate::resolve::scopes::ScopeKind;
use crate::syntax::{Value, WordKind};
use crate::tree::{Attempt, Expr, Kind, Role, Stage, StageKind, Variable};

const STEPS: &str = "the steps are `source [..]`, `then [..]`, `when [..]`, `catch 'kind [..]`, `fallback [..]` and `retries 3`";

#[derive(Default)]
struct Steps<'a> {
    stages: Vec<(StageKind, Block<'a>)>,
    handlers: Vec<(Option<Name<'a>>, Block<'a>)>,
    retries: Option<Expr<'a>>,
}

impl<'a> Resolver<'a, '_> {
    pub(in crate::resolve) fn attempt(
        &mut self,
        token: &'a Value<'a>,
        cursor: &mut Cursor<'a>,
    ) -> Grouped<'a> {
        let block = self.required_block(cursor, token, "a block of steps")?;
        let span = token.span.to(block.written);
        Ok(self.within(block, |this| match block.values.iter().any(|value| value.is_word("source")) {
            true => this.pipeline(block.values, span, None),
            false => {
                this.function(this.spec_of_it(token.span), BodySource::Pipeline(block.values, span), span)
            }
        }))
    }

    /// The steps of an `attempt`, fed by a parameter if they have no `source`.
    pub(in crate::resolve) fn pipeline(
        &mut self,
        values: &'a [Value<'a>],
        span: Span,
        parameter: Option<Variable<'a>>,
    ) -> Expr<'a> {
        let steps = match self.steps(values) {
            Ok(steps) => steps,
            Err(failure) => return failure,
        };
        let (handled, result) = (self.graph.node(), self.graph.node());
        let (stages, handlers) = self.guarded(|this| {
            let mut stages: Vec<Stage> = Vec::new();
            stages.extend(parameter.map(|parameter| Stage {
                kind: StageKind::Source,
                input: None,
                code: this.read(parameter, span),
            }));
            let mut it = stages.first().map_or(handled, |stage| stage.code.node);
            for &(kind, block) in &steps.stages {
                let stage = this.stage(kind, "it", it, block);
                match kind {
                    StageKind::When => this.graph.seed(result, kinds::NONE),
                    StageKind::Then => it = this.graph.union(&[stage.code.node, handled]),
                    _ => it = stage.code.node,
                }
                stages.push(stage);
            }
            [it, handled].into_iter().for_each(|value| this.graph.flow(value, result));
            let message = this.graph.constant(kinds::STRING);
            let handlers = steps
                .handlers
                .iter()
                .map(|&(kind, block)| (kind, this.stage(StageKind::Handler, "error", message, block)));
            (stages, handlers.collect::<Vec<_>>())
        });
        handlers.iter().for_each(|(_, handler)| self.graph.flow(handler.code.node, handled));
        let attempt =
            Attempt { steps: self.slice(&stages), handlers: self.slice(&handlers), retries: steps.retries };
        self.expr(Kind::Attempt(self.alloc(attempt)), span, result)
    }

    fn stage(&mut self, kind: StageKind, word: &str, input: Node, block: Block<'a>) -> Stage<'a> {
        if kind == StageKind::Source {
            return Stage { kind, input: None, code: self.in_any_order(|this| this.block_code(block)) };
        }
        let name = self.session.names.intern(word);
        let (scope, (variable, code)) = self.in_any_order(|this| {
            this.in_scope(ScopeKind::Plain, |this| {
                (this.bind(name, block.span, Role::Bound, input), this.block_code(block))
            })
        });
        Stage { kind, input: Some((scope, variable)), code }
    }

    fn steps(&mut self, values: &'a [Value<'a>]) -> Result<Steps<'a>, Expr<'a>> {
        let (cursor, mut steps, mut fallback) = (&mut Cursor::new(values), Steps::default(), None);
        while let Some(keyword) = cursor.take() {
            let has_source = steps.stages.first().is_some_and(|(kind, _)| *kind == StageKind::Source);
            match keyword.word(WordKind::Plain).map_or("", |name| name.text) {
                "source" if !has_source => steps
                    .stages
                    .insert(0, (StageKind::Source, self.required_block(cursor, keyword, "a block")?)),
                "then" => {
                    steps.stages.push((StageKind::Then, self.required_block(cursor, keyword, "a block")?))
                }
                "when" => {
                    steps.stages.push((StageKind::When, self.required_block(cursor, keyword, "a block")?))
                }
                "catch" if let Some(kind) = cursor.peek().and_then(|kind| kind.word(WordKind::Lit)) => {
                    cursor.take();
                    steps.handlers.push((Some(kind), self.required_block(cursor, keyword, "a block")?));
                }
                "fallback" if fallback.is_none() => {
                    fallback = Some((None, self.required_block(cursor, keyword, "a block")?))
                }
                "retries" if steps.retries.is_none() => {
                    steps.retries = Some(self.argument(keyword, cursor, ExprPosition::default(), false)?)
                }
                _ => {
                    return Err(self.bad_dialect(
                        keyword.span,
                        format!("`{}` does not belong here in an attempt", shown(keyword)),
                        STEPS,
                    ));
                }
            }
        }
        steps.handlers.extend(fallback);
        Ok(steps)
    }
}
