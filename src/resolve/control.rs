//! Conditionals, jumps, lists of expressions and `apply`.

use super::Resolver;
use super::cursor::{Cursor, ExprPosition, Start};
use super::dispatch::Block;
use super::expression::Exprs;
use crate::base::code::Code;
use crate::base::diagnostic::Diagnostic;
use crate::base::kinds;
use crate::infer::{Key, Node, Style, Usage};
use crate::language::{Form, text_of};
use crate::prelude::Piece;
use crate::syntax::Datum;
use crate::syntax::Value;
use crate::tree::{Expr, Kind, ListKind, Passed, Role};

pub type Grouped<'a> = Result<Expr<'a>, Expr<'a>>;

impl<'a> Resolver<'a, '_> {
    pub(super) fn conditional(
        &mut self,
        form: Form,
        token: &'a Value<'a>,
        cursor: &mut Cursor<'a>,
        place: ExprPosition,
    ) -> Grouped<'a> {
        let place = ExprPosition { is_crowded: false, ..place };
        let condition = self.argument(token, cursor, place, false)?;
        let definitions = self.frame.context.definitions;
        let mut side = |this: &mut Self, when: bool, is_written: bool| {
            this.branch(|this| {
                this.assume(condition, when);
                is_written.then(|| this.branch_argument(token, cursor, place))
            })
        };
        let result = self.frame.result;
        self.return_only_if(condition);
        let (then, taken) = side(self, true, form != Form::Unless);
        self.frame.result = result;
        let (otherwise, skipped) = side(self, false, form != Form::If);
        self.join([taken, skipped]);
        self.join_definitions(definitions);
        let is_true = matches!(condition.kind, Kind::Literal(Value { datum: Datum::Logic(true), .. }));
        if !(is_true && form == Form::If) {
            self.doubt_definitions(definitions);
        }
        let none = self.graph.constant(kinds::NONE);
        let node =
            self.graph.union(&[then, otherwise].map(|branch| branch.map_or(none, |branch| branch.node)));
        let span = token.span.to(otherwise.or(then).unwrap_or(condition).span);
        Ok(self.expr(Kind::If(condition, then, otherwise), span, node))
    }

    /// What a word of `std` returns under a refinement reaches only the calls that use it.
    fn return_only_if(&mut self, condition: Expr<'a>) {
        if let (Kind::Read(flag), Some(result)) = (condition.kind, self.frame.result)
            && flag.role == Role::Flag
            && self.frame.context.file.is_library
        {
            let returned = self.graph.node();
            self.graph.flow_if(condition.node, returned, result);
            self.frame.result = Some(returned);
        }
    }

    fn branch_argument(
        &mut self,
        token: &'a Value<'a>,
        cursor: &mut Cursor<'a>,
        place: ExprPosition,
    ) -> Expr<'a> {
        let mark = self.frame.unset_blocks.len();
        if let Some(block) = self.literal_block(cursor) {
            let (word, code) =
                (self.frame.unset_blocks.drain(mark..).next(), |this: &mut Self| this.block_code(block));
            // A word that was never set is `none`, and as a branch that is a single expression.
            let Some(word) = word else { return code(self) };
            let (code, ran) = self.branch(code);
            self.join([ran, Default::default()]);
            let node = self.or_none(code.node);
            return self.expr(Kind::If(word, Some(code), None), code.span, node);
        }
        if !cursor.at_expression() {
            return self.lacks(token, "a branch");
        }
        let value = self.expression(cursor, place.argument(false));
        if matches!(value.kind, Kind::Literal(_) | Kind::Return(_) | Kind::Break | Kind::Continue) {
            return value;
        }
        self.check_later(super::late_checks::LateCheck::Branch { value: value.node, span: value.span });
        self.expr(Kind::Runtime(Piece::BRANCH_VALUE, self.slice(&[value])), value.span, value.node)
    }

    pub(super) fn return_form(
        &mut self,
        token: &'a Value<'a>,
        cursor: &mut Cursor<'a>,
        place: ExprPosition,
    ) -> Expr<'a> {
        let value = match self.next_operand(cursor) {
            Some(_) => self.expression(cursor, ExprPosition { start: Start::Statement, ..place }),
            None => self.sequence(&[], token.span),
        };
        let Some(result) = self.frame.result else {
            let diagnostic = Diagnostic::new(Code::Misplaced, token.span, "`return` is outside any function");
            return self.report_error(diagnostic.help("to end the program, write `exit 0`"));
        };
        self.graph.flow(value.node, result);
        if self.functions.get(self.frame.function).is_some_and(|function| function.spec.returns.is_none()) {
            self.set_usage(value, Usage::Returned);
        }
        let never = self.never();
        self.expr(Kind::Return(value), token.span.to(value.span), never)
    }

    pub(super) fn jump(&mut self, token: &'a Value<'a>, is_break: bool) -> Expr<'a> {
        let Some(has_jump) = &mut self.frame.loop_breaks else {
            let message = format!(
                "`{}` is outside the body of any loop in this function",
                if is_break { "break" } else { "continue" }
            );
            return self.report_error(
                Diagnostic::new(Code::Misplaced, token.span, message)
                    .help("to leave a function, write `return`"),
            );
        };
        has_jump[usize::from(!is_break)] = true;
        let never = self.never();
        self.expr(if is_break { Kind::Break } else { Kind::Continue }, token.span, never)
    }

    pub(super) fn listed(&mut self, block: Block<'a>) -> &'a [Expr<'a>] {
        let items =
            self.within(block, |this| this.expressions(&mut Cursor::new(block.values), ExprPosition::LIST));
        self.slice(&items)
    }

    pub(super) fn list(
        &mut self,
        kind: ListKind,
        token: &'a Value<'a>,
        cursor: &mut Cursor<'a>,
        place: ExprPosition,
    ) -> Grouped<'a> {
        let Some(block) = self.literal_block(cursor) else {
            let block = self.argument(token, cursor, place, false)?;
            let (piece, node) = match kind {
                ListKind::Reduce => (Piece::INERT, self.graph.copy(block.node, kinds::BLOCK)),
                ListKind::Rejoin => (Piece::REJOIN, self.text_of_block(block, &[])),
                ListKind::All => (Piece::ALL, self.graph.constant(kinds::LOGIC)),
                ListKind::Any => (Piece::ANY, self.graph.constant(kinds::LOGIC)),
            };
            return Ok(self.expr(
                Kind::Runtime(piece, self.slice(&[block])),
                token.span.to(block.span),
                node,
            ));
        };
        let items = if matches!(kind, ListKind::All | ListKind::Any) {
            self.short_circuit(block, kind == ListKind::All)
        } else {
            self.listed(block)
        };
        let node = match kind {
            ListKind::Reduce => self.positional(self.nodes_of(items)),
            ListKind::Rejoin => self.text_of_all(items),
            ListKind::All | ListKind::Any => self.graph.constant(kinds::LOGIC),
        };
        Ok(self.expr(Kind::List(kind, items), token.span.to(block.written), node))
    }

    /// A new block whose positions are known.
    pub(super) fn positional(&mut self, elements: &[Node]) -> Node {
        let object = self.graph.allocate(kinds::BLOCK, None, None);
        for (&element, position) in elements.iter().zip(0..) {
            self.graph.initialise(
                object,
                if position < 32 { Key::Position(position) } else { Key::Any },
                element,
            );
        }
        self.graph.holder(object)
    }

    fn text_of_block(&mut self, block: Expr<'a>, separator: &[Expr<'a>]) -> Node {
        let (elements, between) = (self.graph.read(block.node, Key::Any), self.text_of_all(separator));
        self.graph.compute(|elements, between| text_of(elements) | between, elements, between)
    }

    fn text_of_all(&mut self, items: &[Expr<'a>]) -> Node {
        let all = self.graph.union(self.nodes_of(items));
        self.graph.compute(|parts, _| text_of(parts), all, all)
    }

    /// The conditions of `all?` or `any?`, each seeing what those before it have shown.
    fn short_circuit(&mut self, block: Block<'a>, go_on_when: bool) -> &'a [Expr<'a>] {
        let mut cursor = Cursor::new(block.values);
        let mut items = Exprs::new();
        self.within(block, |this| {
            if this.next_operand(&mut cursor).is_some() {
                items.push(this.expression(&mut cursor, ExprPosition::LIST));
            }
            this.region(|this| {
                while this.next_operand(&mut cursor).is_some() {
                    this.assume(items[items.len() - 1], go_on_when);
                    items.push(this.expression(&mut cursor, ExprPosition::LIST));
                }
            });
        });
        self.slice(&items)
    }

    pub(super) fn joined(
        &mut self,
        token: &'a Value<'a>,
        cursor: &mut Cursor<'a>,
        place: ExprPosition,
    ) -> Grouped<'a> {
        let Some(block) = self.literal_block(cursor) else {
            let arguments = self.arguments(token, 2, cursor, place)?;
            let node = self.text_of_block(arguments[0], &arguments[1..]);
            return Ok(self.expr(
                Kind::Runtime(Piece::REJOIN, arguments),
                token.span.to(arguments[1].span),
                node,
            ));
        };
        let items = self.listed(block);
        let separator = self.argument(token, cursor, place, false)?;
        let node = self.text_of_all(&[items, &[separator]].concat());
        Ok(self.expr(Kind::Joined(items, separator), token.span.to(separator.span), node))
    }

    pub(super) fn apply(
        &mut self,
        token: &'a Value<'a>,
        cursor: &mut Cursor<'a>,
        place: ExprPosition,
    ) -> Grouped<'a> {
        let function = self.argument(token, cursor, place, true)?;
        // Wrapped, so that a path there does not pass its holder as `self`.
        let function = self.sequence(&[function], function.span);
        if let Some(block) = self.literal_block(cursor) {
            let listed = self.listed(block);
            return Ok(self.call(
                function,
                Passed::Listed(listed),
                &[],
                Style::Open(listed.len()),
                token.span.to(block.written),
            ));
        }
        let block = self.argument(token, cursor, place, false)?;
        Ok(self.call(function, Passed::Spread(block), &[], Style::Spread, token.span.to(block.span)))
    }
}
