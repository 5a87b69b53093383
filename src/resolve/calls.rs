//! Taking arguments, and calls of the program's own functions.

use super::Resolver;
use super::cursor::{Cursor, ExprPosition, Start};
use super::expression::Exprs;
use super::late_checks::{LateCheck, unknown_refinement};
use super::words::Path;
use crate::base::code::Code;
use crate::base::diagnostic::Diagnostic;
use crate::base::kinds;
use crate::base::name::{Name, Segment};
use crate::base::source::Span;
use crate::infer::{Arguments, Key, Node, Style};
use crate::syntax::Value;
use crate::tree::{Call, Expr, Kind, Passed, Spec, Step};

impl<'a> Resolver<'a, '_> {
    /// Takes `count` expressions. If there are too few, the error holds what stands for the call.
    pub(super) fn arguments(
        &mut self,
        token: &'a Value<'a>,
        count: usize,
        cursor: &mut Cursor<'a>,
        place: ExprPosition,
    ) -> Result<&'a [Expr<'a>], Expr<'a>> {
        let mut taken = Exprs::new();
        while taken.len() < count {
            if self.next_operand(cursor).is_none() || !cursor.at_expression() {
                let failure = self.report_or_defer(too_few(token, count, &taken), "arity");
                taken.push(failure);
                return Err(self.sequence(&taken, token.span));
            }
            taken.push(self.expression(cursor, place.argument(taken.len() + 1 < count)));
        }
        Ok(self.slice(&taken))
    }

    pub(super) fn fixed_call(
        &mut self,
        callee: Expr<'a>,
        arity: usize,
        hinted: Option<&'a Spec<'a>>,
        path: Path<'a>,
        cursor: &mut Cursor<'a>,
        place: ExprPosition,
    ) -> Expr<'a> {
        let used = match self.refinements_used(callee, hinted, path) {
            Ok(used) => used,
            Err(diagnostic) => return self.report_or_defer(diagnostic, "arity"),
        };
        let count = arity + used.iter().map(|(_, count)| count).sum::<usize>();
        if let Some(next) =
            cursor.peek().filter(|next| count > 0 && next.starts_line && place.start == Start::Statement)
        {
            self.late_checks.note_carried(next.span, path.token);
        }
        let (listed, mut rest) = match self.arguments(path.token, count, cursor, place) {
            Ok(all) => all.split_at(arity),
            Err(failure) => return failure,
        };
        let span = rest.last().or(listed.last()).map_or(callee.span, |last| callee.span.to(last.span));
        let refinements =
            self.session.names.arena.alloc_slice_fill_iter(used.iter().map(|&(name, count)| {
                let own;
                (own, rest) = rest.split_at(count);
                (name, own)
            }));
        let style = if used.is_empty() { Style::Fixed } else { Style::Refined };
        self.call(callee, Passed::Listed(listed), refinements, style, span)
    }

    /// The refinements that a path names, in the order declared, each with its number of arguments.
    fn refinements_used(
        &mut self,
        callee: Expr<'a>,
        hinted: Option<&'a Spec<'a>>,
        path: Path<'a>,
    ) -> Result<Vec<(Name<'a>, usize)>, Diagnostic> {
        if path.rest.is_empty() {
            return Ok(Vec::new());
        }
        let known = self.evidence().specs(callee.node).map(|(spec, _)| spec).chain(hinted);
        let has = |spec: &Spec<'a>, segment: &Segment<'a>| {
            spec.refinements.iter().any(|found| *segment == Segment::Field(found[0].name))
        };
        let spec = known
            .max_by_key(|spec| path.rest.iter().filter(|segment| has(spec, segment)).count())
            .unwrap_or(self.alloc(Spec::default()));
        if let Some(segment) = path.rest.iter().find(|segment| !has(spec, segment)) {
            let function = path.name.text.rsplitn(path.rest.len() + 1, '/').last().unwrap_or("");
            let declared = spec.refinements.iter().map(|refinement| refinement[0].name.text);
            return Err(unknown_refinement(path.token.span, function, self.segment_name(*segment), declared));
        }
        self.check_later(LateCheck::Refinements { callee: callee.node, path: path.token, used: path.rest });
        let used = spec
            .refinements
            .iter()
            .filter(|refinement| path.rest.contains(&Segment::Field(refinement[0].name)));
        Ok(used.map(|refinement| (refinement[0].name, refinement.len() - 1)).collect())
    }

    pub(super) fn segment_name(&self, segment: Segment<'a>) -> Name<'a> {
        match segment {
            Segment::Field(name) => name,
            Segment::Word(name) => self.session.names.intern(&format!(":{name}")),
            Segment::Position(position) => self.session.names.intern(&position.to_string()),
        }
    }

    pub(super) fn open_call(&mut self, callee: Expr<'a>, cursor: &mut Cursor<'a>) -> Expr<'a> {
        let listed = self.expressions(cursor, ExprPosition::LIST);
        let span = listed.last().map_or(callee.span, |last| callee.span.to(last.span));
        self.call(callee, Passed::Listed(self.slice(&listed)), &[], Style::Open(listed.len()), span)
    }

    pub(super) fn tested_call(&mut self, callee: Expr<'a>) -> Expr<'a> {
        let call = self.call(callee, Passed::Test, &[], Style::Test, callee.span);
        self.graph.flow_only(callee.node, call.node, kinds::ANY - kinds::FUNCTION);
        call
    }

    pub(super) fn call(
        &mut self,
        callee: Expr<'a>,
        arguments: Passed<'a>,
        refinements: &'a [(Name<'a>, &'a [Expr<'a>])],
        style: Style,
        span: Span,
    ) -> Expr<'a> {
        if let Kind::Get(holder, step) = callee.kind {
            self.graph.receive(holder.node, key_of(step));
        }
        let (positional, spread) = match arguments {
            Passed::Listed(listed) => (self.nodes_of(listed), None),
            Passed::Spread(block) => (&[][..], Some(self.graph.read(block.node, Key::Any))),
            Passed::Test => (&[][..], None),
        };
        let optional = refinements.iter().map(|(name, given)| (name.id, self.nodes_of(given)));
        let optional = self.session.names.arena.alloc_slice_fill_iter(optional);
        let (result, has_receiver) = (self.graph.node(), matches!(callee.kind, Kind::Get(..)));
        self.graph
            .call(callee.node, Arguments { positional, refinements: optional, spread, has_receiver, result });
        let site = self.call_site(callee.node, style);
        let field = if let Kind::Get(_, Step::Field(name)) = callee.kind { Some(name.id) } else { None };
        let known = self.functions.site(site);
        (known.arguments, known.field) = (positional, field);
        self.group_reached();
        self.expr(Kind::Call(self.alloc(Call { callee, arguments, refinements, site })), span, result)
    }

    /// A call that the prelude or an engine makes. Yields its call site and its result.
    pub(super) fn callback(&mut self, callee: Node, positional: &[Node]) -> (usize, Node) {
        let (result, spread) = (self.graph.node(), Some(self.graph.constant(kinds::NONE)));
        let positional = self.slice(positional);
        self.graph
            .call(callee, Arguments { positional, refinements: &[], spread, has_receiver: false, result });
        let site = self.call_site(callee, Style::Callback);
        self.group_reached();
        (site, result)
    }
}

pub fn key_of(step: Step) -> Key {
    match step {
        Step::Field(name) => Key::Field(name.id),
        Step::Computed(_) => Key::Any,
    }
}

/// `1 argument`, `2 arguments`
pub fn arguments(count: usize) -> String {
    format!("{count} argument{}", if count == 1 { "" } else { "s" })
}

fn too_few(token: &Value, count: usize, taken: &[Expr]) -> Diagnostic {
    let word = crate::syntax::source_form(std::slice::from_ref(token));
    let message = format!("`{word}` takes {}, but has only {}", arguments(count), taken.len());
    let diagnostic = Diagnostic::new(Code::TooFewArguments, token.span, message);
    let numbered = taken.iter().zip(1..).take(4);
    let diagnostic = numbered.fold(diagnostic, |diagnostic, (argument, number)| {
        diagnostic.related(argument.span, format!("argument {number}"))
    });
    diagnostic.help(format!(
        "each argument is a whole expression; add what is missing, or write `:{word}` for the function itself"
    ))
}
