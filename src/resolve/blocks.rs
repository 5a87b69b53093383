//! Blocks of code: their statements, and their `@enter` and `@exit` hooks.

use super::Resolver;
use super::cursor::{Cursor, ExprPosition};
use super::expression::Exprs;
use crate::base::source::Span;
use crate::infer::Usage;
use crate::syntax::{Value, WordKind};
use crate::tree::{Expr, Kind};

/// Each `@exit` runs although one before it failed. Past this many, some share a `pcall`.
const MOST_PROTECTIONS: usize = 16;

/// Whether it is an `@exit`, and its block.
pub type Hook<'a> = (bool, &'a Value<'a>);

impl<'a> Resolver<'a, '_> {
    pub(super) fn code(&mut self, values: &'a [Value<'a>], span: Span, first: ExprPosition) -> Expr<'a> {
        let known = values.first().and_then(|start| self.decisions.hooks(self.occurrence(start)));
        let written =
            || values.windows(2).filter_map(|pair| Some((hook_kind(&pair[0])?, &pair[1]))).collect();
        let hooks: Vec<Hook> = known.unwrap_or_else(written);
        if hooks.is_empty() {
            return self.statements(values, span, first, 0);
        }
        let blocks =
            |of_exits| hooks.iter().filter(|hook| hook.0 == of_exits).map(|hook| hook.1).collect::<Vec<_>>();
        let (enters, exits) = (blocks(false), blocks(true));
        let groups: Vec<_> = exits.chunks(exits.len().div_ceil(MOST_PROTECTIONS).max(1)).collect();
        self.before_exits(&groups, span, &|this| {
            let mut statements = this.hooks(&enters);
            statements.push(this.statements(values, span, first, hooks.len()));
            this.sequence(&statements, span)
        })
    }

    fn before_exits(
        &mut self,
        groups: &[&[&'a Value<'a>]],
        span: Span,
        main: &dyn Fn(&mut Self) -> Expr<'a>,
    ) -> Expr<'a> {
        let Some((last, earlier)) = groups.split_last() else { return main(self) };
        let body = self.region(|this| this.before_exits(earlier, span, main));
        let exits = self.hooks(last);
        let exits = self.sequence(&exits, span);
        self.set_usage(exits, Usage::Discarded);
        self.expr(Kind::Finally(body, exits), span, body.node)
    }

    fn hooks(&mut self, blocks: &[&'a Value<'a>]) -> Exprs<'a> {
        let group = |&block: &&'a Value<'a>| {
            self.code_argument(&mut Cursor::new(std::slice::from_ref(block)), block, "a hook")
        };
        blocks.iter().map(group).collect()
    }

    /// The statements other than the hooks, of which `expected` have been allowed for.
    fn statements(
        &mut self,
        values: &'a [Value<'a>],
        span: Span,
        first: ExprPosition,
        expected: usize,
    ) -> Expr<'a> {
        let (mut cursor, mut statements, mut place) = (Cursor::new(values), Exprs::new(), first);
        let mut hooks = Vec::new();
        while let Some(next) = self.next_operand(&mut cursor) {
            if let Some(hook) = hook_kind(next).zip(cursor.peek_second()) {
                hooks.push(hook);
                cursor.take();
                cursor.take();
                continue;
            }
            let statement = self.expression(&mut cursor, place);
            if let (Kind::Assign(word, value), Some(_)) = (statement.kind, cursor.peek())
                && matches!(value.kind, Kind::Function(_))
                && word.scope == self.frame.context.scope
            {
                self.versions.shelve(word, value.node);
            }
            statements.push(statement);
            place = ExprPosition::STATEMENT;
        }
        // Compile-time code put in more, which the next round will know of from the start.
        if let (true, Some(start)) = (hooks.len() > expected, values.first()) {
            self.decisions.learn_hooks(self.occurrence(start), hooks);
        }
        self.sequence(&statements, span)
    }
}

/// For `@enter` and `@exit`, whether it is the latter.
fn hook_kind(value: &Value) -> Option<bool> {
    value
        .word(WordKind::Meta)
        .filter(|word| matches!(word.text, "enter" | "exit"))
        .map(|word| word.text == "exit")
}
