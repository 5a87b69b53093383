//! Values that are thrown away, and words that nothing reads.

use super::operands::first_operation;
use super::{Fate, Linter};
use crate::base::code::Code;
use crate::base::diagnostic::{Diagnostic, nearest};
use crate::base::kinds;
use crate::base::source::Span;
use crate::language::Builtin;
use crate::syntax::{Datum, Op};
use crate::tree::{BuiltinCall, Call, Expr, Kind, ListKind, Operator, Passed, Role, Variable};

/// Each search for a near word reads every name, so only the first warnings get one.
const MOST_SEARCHES: usize = 20;

impl<'a> Linter<'a, '_> {
    pub(super) fn statements(&mut self, statements: &'a [Expr<'a>], last: Fate) {
        let mut previous = None;
        // Whether a warning has explained the line that the statements so far end on.
        let mut is_explained = false;
        for (index, &statement) in statements.iter().enumerate() {
            let next = statements.get(index + 1);
            let fate = if next.is_some() { Fate::Dropped } else { last };
            is_explained &= self.indent_if_first(statement.span.start).is_none();
            is_explained = is_explained || self.check_uncalled(&statements[index..], last);
            if !is_explained
                && !next.is_some_and(|next| {
                    self.check_minus(statement, next, statements.len() > index + 2 || last != Fate::Used)
                })
                && fate != Fate::Used
            {
                self.check_dropped(previous, statement, fate);
            }
            self.visit(statement, fate);
            previous = Some(statement);
        }
    }

    /// `a -1`, where the negative number starts a statement. True if that is so.
    fn check_minus(&mut self, before: Expr<'a>, statement: Expr<'a>, is_unused: bool) -> bool {
        let number = first_operation(statement).map_or(statement, |(_, left, _)| left);
        if !self.is_negative(number) || self.indent_if_first(number.span.start).is_some() {
            return false;
        }
        let operand = last_operand(before);
        let is_number = self.facts.kinds(operand.node).meets(kinds::NUMBER | kinds::MONEY | kinds::PAIR);
        // `[print n -1]` may well print and then yield -1.
        let is_mistake = is_unused
            || self.is_inert(before)
            || matches!(before.kind, Kind::Assign(..) | Kind::Put(..) | Kind::Return(_))
                && !matches!(operand.kind, Kind::Literal(_));
        if is_number && is_mistake {
            self.warn_of_minus(operand, number);
        }
        is_number && is_mistake
    }

    fn is_negative(&self, expr: Expr<'a>) -> bool {
        matches!(expr.kind, Kind::Literal(_)) && self.sources.text(expr.span).starts_with('-')
    }

    fn warn_of_minus(&mut self, operand: Expr<'a>, number: Expr<'a>) {
        let (left, right) = (self.quote(operand.span), self.sources.text(number.span));
        let message = format!("`{right}` is a negative number, so nothing is subtracted here");
        let help = format!("to subtract, put a space after the minus: `{left} - {}`", &right[1..]);
        self.warn(Diagnostic::new(Code::MinusSpacing, number.span, message).help(help));
    }

    fn check_dropped(&mut self, previous: Option<Expr<'a>>, statement: Expr<'a>, fate: Fate) {
        if !self.is_inert(statement) || self.is_silent(statement.span) {
            return;
        }
        if let Some((Operator::Op(Op::Equal), target, _)) = first_operation(statement)
            && matches!(target.kind, Kind::Read(_) | Kind::Get(..))
        {
            return self.warn_of_equals(target);
        }
        let continues = |previous: &Expr| {
            let indent = self.indent_if_first(statement.span.start);
            indent.is_none_or(|indent| indent > self.indent(previous.span.start))
        };
        match previous.filter(continues) {
            Some(previous) if fate == Fate::Dropped || self.is_printing(previous, statement) => {
                self.warn_of_left_over(previous, statement)
            }
            _ if fate == Fate::Dropped => self.warn_of_unused_value(statement),
            _ => {}
        }
    }

    /// `print "score: " score`, rather than a call and then a result such as `true`.
    fn is_printing(&self, previous: Expr<'a>, value: Expr<'a>) -> bool {
        matches!(previous.kind, Kind::Builtin(call) if call.builtin == Builtin::Print)
            && !matches!(value.kind, Kind::Literal(_))
            && matches!(last_operand(previous).kind, Kind::Literal(text) if matches!(text.datum, Datum::Text(_, [.., b' ' | b':' | b'='])))
    }

    pub(super) fn warn_of_equals(&mut self, target: Expr<'a>) {
        let name = self.quote(target.span);
        let message = format!("`=` compares, so `{name}` keeps the value it has");
        let help = format!("to assign, write `{name}: value`");
        self.warn(Diagnostic::new(Code::EqualsAssignment, target.span, message).help(help));
    }

    fn warn_of_left_over(&mut self, previous: Expr<'a>, value: Expr<'a>) {
        let mut call = previous;
        while let Kind::Assign(_, inner) | Kind::Put(_, inner) = call.kind {
            call = inner;
        }
        let (name, count) = match call.kind {
            Kind::Builtin(builtin) => (builtin.builtin.name(), builtin.arguments.len()),
            Kind::Call(Call { callee, arguments: Passed::Listed(listed), .. }) => {
                (self.quote(callee.span), listed.len())
            }
            Kind::If(condition, Some(branch), _) | Kind::If(condition, None, Some(branch)) => {
                return self.warn_after_conditional(condition, branch, value);
            }
            _ => return self.warn_of_unused_value(value),
        };
        let takes = crate::resolve::arguments(count);
        let message = format!("this value is left over, as `{name}` takes {takes}");
        let help = match call.kind {
            Kind::Builtin(BuiltinCall { builtin: Builtin::Print | Builtin::Join, .. }) => {
                "to put several values together, write `rejoin [a b c]`"
            }
            _ => "remove it, or look for a missing operator or refinement",
        };
        let warning = Diagnostic::new(Code::LeftOverValue, value.span, message);
        self.warn(warning.related(call.span, "the call ends here").help(help));
    }

    fn warn_after_conditional(&mut self, condition: Expr<'a>, branch: Expr<'a>, value: Expr<'a>) {
        let written = if let Kind::Runtime(_, [inner]) = branch.kind { inner } else { branch };
        let number = first_operation(written).map_or(written, |(_, left, _)| left);
        if self.is_negative(number) {
            return self.warn_of_minus(last_operand(condition), number);
        }
        let is_block = matches!(value.kind, Kind::Literal(literal) if literal.block().is_some());
        let help = match branch.kind {
            Kind::Sequence(_) if !is_block => return self.warn_of_unused_value(value),
            Kind::Sequence(_) => "`if` and `unless` take one branch; for two, write `either test [..] [..]`",
            _ => "the test ends before that; look for a missing operator in it",
        };
        let warning = Diagnostic::new(
            Code::LeftOverValue,
            value.span,
            "this value is left over, and no part of the conditional",
        );
        self.warn(warning.related(branch.span, "this is the branch").help(help));
    }

    fn warn_of_unused_value(&mut self, value: Expr<'a>) {
        let help = match value.kind {
            // A lone string serves as a note, and `none` as an empty branch.
            Kind::Literal(literal)
                if matches!(literal.datum, Datum::Text(..) | Datum::None | Datum::Logic(_)) =>
            {
                return;
            }
            Kind::Literal(literal) if literal.block().is_some() => {
                "a block alone is data; `scope [..]` runs one, and a foreign call takes one only inside parens".into()
            }
            Kind::Builtin(call) => {
                format!(
                    "`{}` changes nothing, and yields a new value: keep that with a set-word",
                    call.builtin.name()
                )
            }
            _ => "keep it with a set-word, `return` it, or remove it".into(),
        };
        self.warn(Diagnostic::new(Code::UnusedValue, value.span, "this value is thrown away").help(help));
    }

    /// Whether an expression is there only for its value.
    fn is_inert(&self, expr: Expr<'a>) -> bool {
        match expr.kind {
            Kind::Literal(_) | Kind::Binary(Operator::Op(_), ..) | Kind::List(ListKind::Rejoin, _) => true,
            Kind::Read(_) | Kind::Get(..) => self.known(expr).is_some(),
            Kind::Builtin(call) => call.builtin.effects().is_only_for_value(),
            _ => false,
        }
    }

    pub(super) fn check_unused(&mut self, variable: Variable<'a>, assignment: Expr<'a>) {
        let name = variable.name.text;
        if variable.reads.get() > 0
            || variable.role != Role::Word
            || variable.is_pinned.get()
            || Some(variable.scope) == self.place.file_scope
            || variable.span.start != assignment.span.start
            || name.starts_with('_')
            || self.is_silent(variable.span)
            || self.may_be_given_to_macro(variable)
        {
            return;
        }
        let is_in_sight = |other: &&Variable| {
            other.reads.get() > 0
                && (other.scope == variable.scope || Some(other.scope) == self.place.file_scope)
        };
        let searched = if self.warnings.len() < MOST_SEARCHES { &self.program.variables[..] } else { &[] };
        let near = nearest(name, searched.iter().filter(is_in_sight).map(|other| other.name.text));
        let help = match near.filter(|_| name.len() > 3) {
            Some(near) => format!("did you mean `{near}`?"),
            None => format!("remove it, or call it `_{name}` if it is meant to go unread"),
        };
        let message = format!("`{name}` is set here, but never read");
        self.warn(Diagnostic::new(Code::UnusedLocal, variable.span, message).help(help));
    }

    /// A macro may drop its argument, as one for logging does in some builds.
    fn may_be_given_to_macro(&self, variable: Variable<'a>) -> bool {
        let end = self.place.function.map_or(u32::MAX, |function| function.span.end);
        let later =
            &self.generated[self.generated.partition_point(|span| span.start < variable.span.start)..];
        let mentions = |span: &Span| self.sources.text(*span).contains(variable.name.text);
        later.iter().take_while(|span| span.start < end).any(mentions)
    }
}

/// The operand that an expression's text ends with.
pub(super) fn last_operand(mut expr: Expr<'_>) -> Expr<'_> {
    loop {
        expr = match expr.kind {
            Kind::Assign(_, last) | Kind::Put(_, last) | Kind::Return(last) | Kind::Binary(_, _, last) => {
                last
            }
            Kind::Builtin(BuiltinCall { arguments: [.., last], .. })
            | Kind::Call(Call { arguments: Passed::Listed([.., last]), .. })
                if last.span.end == expr.span.end
                    && !matches!(last.kind, Kind::Literal(value) if value.block().is_some()) =>
            {
                last
            }
            _ => return expr,
        }
    }
}
