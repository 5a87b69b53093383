//! A foreign value that is read where a call was meant.
//!
//! ```text
//! sleep 2                      `sleep` came from Lua, so this reads it and throws 2 away
//! if keys/held "left" [..]     the test ends at `keys/held`, and "left" is the branch
//! ```

use super::{Fate, Linter};
use crate::base::code::Code;
use crate::base::diagnostic::Diagnostic;
use crate::base::kinds;
use crate::base::source::Span;
use crate::syntax::Datum;
use crate::tree::{Expr, Kind};

impl<'a> Linter<'a, '_> {
    /// Looks at the first of some statements, the last of which has the fate `last`. True if it warned.
    pub(super) fn check_uncalled(&mut self, statements: &[Expr<'a>], last: Fate) -> bool {
        let [statement, rest @ ..] = statements else { return false };
        if let Kind::If(condition, Some(branch), _) | Kind::If(condition, None, Some(branch)) = statement.kind
        {
            let (callee, written) =
                (super::statements::last_operand(condition), self.indent_if_first(branch.span.start));
            let has_block_left = matches!(rest.first().map(|next| next.kind), Some(Kind::Literal(value)) if value.block().is_some());
            let is_slip = has_block_left
                && written.is_none()
                && !matches!(branch.kind, Kind::Sequence(_))
                && self.is_uncalled(callee);
            return is_slip && self.warn_of_uncalled(callee, branch.span);
        }
        let callee = super::statements::last_operand(statement);
        if !self.is_uncalled(callee) {
            return false;
        }
        let is_alone = std::ptr::eq(callee, *statement) && matches!(callee.kind, Kind::Read(_));
        let is_dropped = |index: usize| index + 1 < rest.len() || last == Fate::Dropped;
        let is_lost = |&(index, value): &(usize, &Expr<'a>)| {
            self.indent_if_first(value.span.start).is_none()
                && is_argument(value)
                && (is_alone || is_dropped(index))
        };
        match rest.iter().enumerate().take_while(is_lost).last() {
            Some((_, value)) => self.warn_of_uncalled(callee, value.span),
            None => {
                is_alone
                    && (!rest.is_empty() || last == Fate::Dropped)
                    && self.warn_of_uncalled(callee, callee.span)
            }
        }
    }

    /// Whether an expression is a word that holds only foreign values, or a path on one that took nothing.
    fn is_uncalled(&self, expr: Expr<'a>) -> bool {
        match expr.kind {
            Kind::Read(_) => {
                (self.facts.kinds(expr.node) - kinds::NIL).only(kinds::FOREIGN)
                    && !self.sources.text(expr.span).starts_with(':')
            }
            Kind::ForeignCall(call) => call.is_test && matches!(call.callee.kind, Kind::Get(..)),
            _ => false,
        }
    }

    fn warn_of_uncalled(&mut self, callee: Expr<'a>, last: Span) -> bool {
        let name = self.quote(callee.span);
        let call = match self.quote(callee.span.to(last)) {
            ".." => format!("{name} .."),
            whole => whole.to_string(),
        };
        let message = format!("`{name}` comes from Lua, so it takes no arguments here");
        let help = format!("to call it, write a paren: `({call})`");
        self.warn(Diagnostic::new(Code::UncalledForeign, callee.span, message).help(help));
        true
    }
}

/// Whether an expression does nothing as a statement, and is no usual way to end a body.
fn is_argument(expr: Expr) -> bool {
    match expr.kind {
        Kind::Literal(value) => !matches!(value.datum, Datum::None),
        Kind::Read(_)
        | Kind::Get(..)
        | Kind::Bind(..)
        | Kind::Binary(..)
        | Kind::Function(_)
        | Kind::Context(_)
        | Kind::List(..) => true,
        _ => false,
    }
}
