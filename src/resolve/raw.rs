//! `raw`: Lua text in a program. It is not parsed, so any variable that it might name is pinned.

use super::Resolver;
use super::cursor::Cursor;
use super::scopes::Meaning;
use crate::base::kinds;
use crate::base::source::Span;
use crate::infer::Event;
use crate::lua::is_identifier;
use crate::syntax::{Datum, TextKind, Value};
use crate::tree::{Expr, Kind, Role, Variable};

impl<'a> Resolver<'a, '_> {
    pub(super) fn raw(&mut self, token: &'a Value<'a>, cursor: &mut Cursor<'a>) -> Expr<'a> {
        let Some((Datum::Text(TextKind::String, text), span)) =
            self.next_operand(cursor).and_then(|_| cursor.take()).map(|next| (next.datum, next.span))
        else {
            return self.bad_dialect(
                token.span,
                "`raw` needs a literal string after it",
                "write `raw {print(1)}`",
            );
        };
        let text = self.text(&String::from_utf8_lossy(text));
        self.note_foreign("", token.span);

        self.release_callbacks();
        let pinned = self.pin(text, true);
        self.group_exposed();
        self.event(Event::Foreign);
        if let (Some(result), true) = (self.frame.result, text.contains("return")) {
            self.graph.seed(result, kinds::FOREIGN);
        }
        self.typed(Kind::Raw(text, pinned), token.span.to(span), kinds::NONE)
    }

    /// The variables that some Lua text may name; for statements, it may do anything with them.
    pub(super) fn pin(&mut self, text: &str, is_statement: bool) -> &'a [Variable<'a>] {
        let mut pinned = Vec::<Variable>::new();
        for (identifier, is_assigned) in identifiers(text) {
            let asked = identifier.strip_prefix("is_").map(|stem| format!("{}?", stem.replace('_', "-")));
            for spelling in [identifier.to_string(), identifier.replace('_', "-")].into_iter().chain(asked) {
                let Some(Meaning::Variable(variable)) = self.lookup(self.session.names.intern(&spelling))
                else {
                    continue;
                };
                if !is_statement && variable.role != Role::Alias {
                    continue;
                }
                let value = self.read(variable, Span::NOWHERE).node;
                self.graph.escape(value);
                if is_assigned && variable.role != Role::Constant {
                    let foreign = self.graph.constant(kinds::FOREIGN);
                    variable.writes.set(variable.writes.get() + 1);
                    self.versions.assign_remotely(&mut self.graph, variable, foreign);
                }
                variable.is_pinned.set(true);
                if pinned.iter().all(|known| known.id != variable.id) {
                    pinned.push(variable);
                }
            }
        }
        self.slice(&pinned)
    }
}

/// The names in some Lua that are not fields, each with whether it may be assigned there.
fn identifiers(text: &str) -> impl Iterator<Item = (&str, bool)> {
    text.split(|letter: char| !letter.is_ascii_alphanumeric() && letter != '_')
        .filter(|word| is_identifier(word))
        .filter_map(move |word| {
            let at = word.as_ptr() as usize - text.as_ptr() as usize;
            let (before, after) = (text[..at].trim_end(), text[at + word.len()..].trim_start());
            let is_field = (before.ends_with('.') && !before.ends_with("..")) || before.ends_with(':');
            let is_assigned = (after.starts_with('=') && !after.starts_with("=="))
                || after.starts_with(',')
                || before.ends_with("function");
            (!is_field).then_some((word, is_assigned))
        })
}
