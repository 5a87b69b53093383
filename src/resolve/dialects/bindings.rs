//! `bindings`: the words that a program declares for Lua places, and their use.
//!
//! ```text
//! bindings [say "print" 'call 1]  say 5
//! ```
//!
//! becomes
//!
//! ```text
//! ForeignCall { callee: Global(print), arguments: [5] }
//! ```

use crate::base::code::Code;
use crate::base::diagnostic::Diagnostic;
use crate::base::kinds;
use crate::base::name::Name;
use crate::base::source::Span;
use crate::lua::{is_identifier, lua_name};
use crate::resolve::Resolver;
use crate::resolve::control::Grouped;
use crate::resolve::cursor::{Cursor, ExprPosition, Start};
use crate::resolve::expression::Exprs;
use crate::resolve::foreign::Taking;
use crate::resolve::scopes::Meaning;
use crate::resolve::words::Path;
use crate::syntax::{Datum, TextKind, Value, WordKind};
use crate::tree::{Expr, Foreign, Kind, Role};

pub struct ForeignBinding<'a> {
    pub path: &'a str,
    pub kind: BindingKind,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum BindingKind {
    Call(usize),
    Value,
    Assign,
    /// Assigned like the last, but its plain word calls it.
    Override,
}

impl<'a> Resolver<'a, '_> {
    pub(in crate::resolve) fn bindings(
        &mut self,
        token: &'a Value<'a>,
        cursor: &mut Cursor<'a>,
    ) -> Grouped<'a> {
        const SHAPE: &str = "each entry is `name \"lua.path\"` and then `'call N`, `'const`, `'alias`, `'assign` or `'override`";
        let values = match self.next_operand(cursor).map(|next| (next.datum, next.span)) {
            Some((Datum::Paren([load, Value { datum: Datum::Text(TextKind::File, path), .. }]), span))
                if load.is_word("load") =>
            {
                cursor.take();
                let path = self.beside(path);
                self.session.read(&path).map_err(|error| {
                    let message =
                        format!("cannot read {}: {}", path.display(), crate::base::files::describe(&error));
                    self.report_error(
                        Diagnostic::new(Code::MissingModule, span, message)
                            .help("the path is relative to this file"),
                    )
                })?
            }
            _ => self.required_block(cursor, token, "a block")?.values,
        };
        let (entries, mut aliases) = (&mut Cursor::new(values), Exprs::new());
        while let Some(word) = entries.take() {
            let (
                Datum::Word(_, name),
                Some(Datum::Text(TextKind::String, path)),
                Some(Datum::Word(WordKind::Lit, kind)),
            ) = (word.datum, entries.take().map(|path| path.datum), entries.take().map(|kind| kind.datum))
            else {
                return Err(self.bad_dialect(word.span, "this binding is not complete", SHAPE));
            };
            let path = self.text(&String::from_utf8_lossy(path));
            self.note_foreign(path, word.span);
            let kind = match (kind.text, entries.peek().map(|count| count.datum)) {
                ("call", Some(Datum::Integer(count @ 0..=250))) => {
                    entries.take().map_or(BindingKind::Value, |_| BindingKind::Call(count as usize))
                }
                ("const", _) => BindingKind::Value,
                ("assign", _) => BindingKind::Assign,
                ("override", _) => BindingKind::Override,
                ("alias", _) if !name.is_path() => {
                    let value = self.bound_place(path, word.span);
                    let alias = self.bind(name, word.span, Role::Alias, value.node);
                    alias.is_pinned.set(true);
                    aliases.push(self.expr(Kind::Assign(alias, value), word.span, value.node));
                    continue;
                }
                _ => {
                    return Err(self.bad_dialect(
                        word.span,
                        format!("`{name}` has no kind of binding that can be used"),
                        SHAPE,
                    ));
                }
            };
            if name.is_path() {
                self.foreign.note_path_binding();
            }
            let stamp = self.clock.tick();
            self.enter(name, Meaning::Foreign(self.alloc(ForeignBinding { path, kind })), stamp);
        }
        aliases.push(self.sequence(&[], token.span));
        Ok(self.sequence(&aliases, token.span))
    }

    pub(in crate::resolve) fn path_binding(&mut self, name: Name<'a>) -> Option<&'a ForeignBinding<'a>> {
        match self.lookup(Some(name).filter(|name| name.is_path() && self.foreign.has_path_bindings())?)? {
            Meaning::Foreign(binding) => Some(binding),
            _ => None,
        }
    }

    pub(in crate::resolve) fn bound_word(
        &mut self,
        binding: &'a ForeignBinding<'a>,
        path: Path<'a>,
        taking: Taking<'_, 'a>,
    ) -> Expr<'a> {
        let (token, mut spelling) = (path.token, binding.path.to_string());
        let place = self.bound_place(binding.path, token.span);
        if !path.rest.is_empty() {
            let place = self.extend_place(place, &mut spelling, path.rest, token.span);
            return self.unlisted_or_listed(place, &spelling, path, taking);
        }
        self.note_foreign(&spelling, token.span);
        match (binding.kind, taking) {
            (BindingKind::Call(count), Some((cursor, around))) => {
                let mut arguments = match self.arguments(token, count, cursor, around) {
                    Ok(arguments) => Exprs::from_slice(arguments),
                    Err(failure) => return failure,
                };
                if around.start == Start::Paren && cursor.at_expression() {
                    arguments.extend(self.expressions(cursor, ExprPosition::LIST));
                }
                self.foreign_call(place, None, &arguments, false, &spelling)
            }
            (BindingKind::Override, Some((cursor, around))) if !cursor.peek().is_some_and(gives_function) => {
                self.unlisted_or_listed(place, &spelling, path, Some((cursor, around)))
            }
            (BindingKind::Assign | BindingKind::Override, Some((cursor, around))) => {
                let value = self.assigned_value(token, path.name, cursor, around);
                self.store_foreign(place, &spelling, value)
            }
            (BindingKind::Value, Some((cursor, around)))
                if around.start == Start::Paren && cursor.at_expression() =>
            {
                let arguments = self.expressions(cursor, ExprPosition::LIST);
                self.foreign_call(place, None, &arguments, false, &spelling)
            }
            _ => place,
        }
    }

    /// The Lua expression of a binding's text.
    pub(in crate::resolve) fn bound_place(&mut self, path: &'a str, span: Span) -> Expr<'a> {
        let is_plain = path.split('.').all(is_identifier);
        let pinned = self.aliases_in(path);
        let mut parts = path.split('.');
        let (Some(first), true) = (parts.next(), is_plain) else {
            return self.typed(Kind::Foreign(Foreign::Text(path, pinned)), span, kinds::FOREIGN);
        };
        let root = match pinned
            .iter()
            .find(|variable| variable.role == Role::Alias && lua_name(variable.name.text) == first)
        {
            Some(alias) => Kind::Read(alias),
            None => Kind::Foreign(Foreign::Global(first)),
        };
        let root = self.typed(root, span, kinds::FOREIGN);
        parts.fold(root, |holder, name| {
            self.typed(Kind::Foreign(Foreign::Field(holder, name)), span, kinds::FOREIGN)
        })
    }
}

/// Whether a value after the word of an `'override` is a new function for it, and no argument.
fn gives_function(next: &Value) -> bool {
    next.is_word("function") || next.is_word("does") || next.word(WordKind::Get).is_some()
}
