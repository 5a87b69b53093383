//! Grouping foreign names, calls and assignments: `lua/..`, and the paths under an engine's root.

use super::Resolver;
use super::cursor::{Cursor, ExprPosition, Start};
use super::dialects::bindings::BindingKind;
use super::dispatch::shown;
use super::expression::Exprs;
use super::listed_names::NameUse;
use super::predefined::Predefined;
use super::scopes::Meaning;
use super::words::Path;
use crate::base::code::Code;
use crate::base::diagnostic::Diagnostic;
use crate::base::kinds;
use crate::base::name::{Name, Segment};
use crate::base::source::Span;
use crate::infer::{Event, Key, Node, Style};
use crate::lua::is_identifier;
use crate::platform::Engine;
use crate::platform::Target;
use crate::platform::api::{ApiEntry, ApiKind, find_entry, is_namespace};
use crate::syntax::{Datum, Value, WordKind};
use crate::tree::{Expr, Foreign, ForeignCall, Kind, Step};

/// Where a word stands, if it may take arguments.
pub type Taking<'c, 'a> = Option<(&'c mut Cursor<'a>, ExprPosition)>;

impl<'a> Resolver<'a, '_> {
    /// Extends a place by the named segments of a path, and its Lua spelling with it.
    pub(super) fn extend_place(
        &mut self,
        mut place: Expr<'a>,
        spelling: &mut String,
        segments: &[Segment<'a>],
        span: Span,
    ) -> Expr<'a> {
        for &segment in segments {
            place = match segment {
                Segment::Field(name) => {
                    self.typed(Kind::Foreign(Foreign::Field(place, name.text)), span, kinds::FOREIGN)
                }
                _ => self.step(place, segment, span),
            };
            spelling.extend([".", self.segment_name(segment).text]);
        }
        place
    }

    fn global_place(&mut self, name: Name<'a>, span: Span) -> (Expr<'a>, String) {
        let (root, rest) = match (name.head().text, name.segments()) {
            ("lua", [Segment::Field(first), rest @ ..]) if is_identifier(first.text) => (first.text, rest),
            ("lua", rest) => ("_G", rest),
            other => other,
        };
        let (mut spelling, root) =
            (root.to_string(), self.typed(Kind::Foreign(Foreign::Global(root)), span, kinds::FOREIGN));
        (self.extend_place(root, &mut spelling, rest, span), spelling)
    }

    pub(super) fn global_word(&mut self, path: Path<'a>, taking: Taking<'_, 'a>) -> Expr<'a> {
        let (place, spelling) = self.global_place(path.name, path.token.span);
        self.check_listed(&spelling, path.token.span, NameUse::Read);
        self.unlisted_or_listed(place, &spelling, path, taking)
    }

    pub(super) fn unlisted_or_listed(
        &mut self,
        place: Expr<'a>,
        spelling: &str,
        path: Path<'a>,
        taking: Taking<'_, 'a>,
    ) -> Expr<'a> {
        self.note_foreign(spelling, path.token.span);
        let entry = find_entry(spelling);
        if entry.is_some_and(|entry| entry.kind == ApiKind::Callback) {
            self.foreign.note_callback_named();
        }
        let last = spelling.rsplit('.').next().unwrap_or("");
        let is_k_constant = engine_of(spelling).is_some_and(|engine| engine.has_k_constants)
            && last.strip_prefix('k').is_some_and(|rest| rest.starts_with(char::is_uppercase));
        let is_value = is_k_constant
            || Target::with_root(spelling).is_some()
            || entry.map_or_else(|| is_namespace(spelling), |entry| entry.kind == ApiKind::Constant);
        let Some((cursor, around)) = taking.filter(|_| !is_value) else {
            self.note_unlisted_place(spelling);
            return place;
        };
        let arguments = self.foreign_arguments(entry, path.token, cursor, around);
        let is_test = arguments.is_empty() && entry.is_none();
        self.foreign_call(place, None, &arguments, is_test, spelling)
    }

    /// `value/name` or `value -> name` on a foreign value.
    pub(super) fn foreign_member(
        &mut self,
        member: Expr<'a>,
        path: Path<'a>,
        cursor: &mut Cursor<'a>,
        place: ExprPosition,
    ) -> Expr<'a> {
        let Kind::Get(holder, step) = member.kind else { return member };
        let is_method = !path.name.is_path();
        let takes_arguments = is_method || place.start != Start::Nothing;
        let arguments = if takes_arguments {
            self.foreign_arguments(None, path.token, cursor, place)
        } else {
            Exprs::new()
        };
        match step {
            Step::Field(name) if is_method => {
                self.foreign_call(holder, Some(name.text), &arguments, false, "")
            }
            _ => self.foreign_call(member, None, &arguments, arguments.is_empty(), ""),
        }
    }

    fn foreign_arguments(
        &mut self,
        entry: Option<&ApiEntry>,
        token: &'a Value<'a>,
        cursor: &mut Cursor<'a>,
        place: ExprPosition,
    ) -> Exprs<'a> {
        let mut arguments = Exprs::new();
        if place.start == Start::Paren && cursor.at_expression() {
            while self.next_operand(cursor).is_some() && !cursor.at_arrow() {
                arguments.push(self.expression(
                    cursor,
                    ExprPosition { ends_at_arrow: place.ends_at_arrow, ..ExprPosition::LIST },
                ));
            }
            return arguments;
        }
        let most = entry.and_then(|entry| entry.most);
        let is_fixed = entry.is_some_and(|entry| Some(entry.least) == most);
        while most != Some(arguments.len())
            && self.continues_foreign_call(cursor)
            && self.next_operand(cursor).is_some()
        {
            if place.is_crowded && !is_fixed && arguments.is_empty() {
                let message = format!(
                    "`{}` takes no fixed number of arguments, so here it needs parens to show where they end",
                    shown(token)
                );
                self.report(
                    Diagnostic::new(Code::ForeignArguments, token.span, message)
                        .help(format!("write `({} a b)`, or `({0})` if it takes none", shown(token))),
                );
            }
            arguments.push(self.expression(cursor, place.argument(most != Some(arguments.len() + 1))));
        }
        arguments
    }

    pub(super) fn continues_foreign_call(&mut self, cursor: &Cursor<'a>) -> bool {
        match cursor.peek().filter(|_| cursor.at_expression_on_line()).map(|next| next.datum) {
            None | Some(Datum::Block(_) | Datum::Word(WordKind::Set, _)) => false,
            Some(Datum::Word(WordKind::Meta, name)) => {
                !matches!(name.text, "const" | "macro" | "enter" | "exit")
            }
            Some(Datum::Word(WordKind::Plain, name)) if self.lookup(name.head()).is_none() => {
                match name.text {
                    "do" | "when" | "by" | "then" | "catch" | "fallback" | "retries" => false,
                    "to" => cursor.peek_second().is_some_and(|next| next.word(WordKind::Type).is_some()),
                    _ => !listed_word(name).is_some_and(|entry| entry.returns_nothing),
                }
            }
            _ => true,
        }
    }

    pub(super) fn foreign_call(
        &mut self,
        callee: Expr<'a>,
        method: Option<&'a str>,
        arguments: &[Expr<'a>],
        is_test: bool,
        spelling: &str,
    ) -> Expr<'a> {
        let entry = self.trusted_entry(spelling);
        let mask = match entry {
            Some(entry) if entry.only_reads() => kinds::FUNCTION,
            Some(_) => kinds::ANY - kinds::PASSED_AS_STRING,
            None => kinds::ANY,
        };
        let arguments: Vec<(Expr, usize)> =
            arguments.iter().map(|&argument| (argument, self.hand_over(argument.node, mask))).collect();
        if method.is_some() {
            self.graph.escape(callee.node);
        }
        // For the rule of scope, these are the calls that count as able to run a stored function.
        let is_unknown =
            !spelling.is_empty() && find_entry(spelling).is_none() && engine_of(spelling).is_none();
        if is_unknown || self.foreign.is_assigned(spelling) {
            self.release_callbacks();
        }
        self.group_exposed();
        if !entry.is_some_and(ApiEntry::only_reads) {
            self.event(Event::Foreign);
        }
        let span = arguments.last().map_or(callee.span, |(last, _)| callee.span.to(last.span));
        let field = match (method, callee.kind) {
            _ if entry.is_some() => None,
            (Some(name), _) | (None, Kind::Foreign(Foreign::Field(_, name))) => {
                Some(self.session.names.intern(name).id)
            }
            (None, Kind::Get(_, Step::Field(name))) => Some(name.id),
            _ => None,
        };
        // Under a computed key there can be any function, as in a word.
        let is_computed = method.is_none() && matches!(callee.kind, Kind::Get(_, Step::Computed(_)));
        let style = if is_computed { Style::Open(arguments.len()) } else { Style::Foreign };
        let site = self.functions.add_site(self.frame.function, self.graph.constant(kinds::FOREIGN), style);
        let given = self.slice(&arguments.iter().map(|(argument, _)| argument.node).collect::<Vec<_>>());
        let known = self.functions.site(site);
        (known.arguments, known.field, known.is_arrow) = (given, field, method.is_some());
        let call =
            self.alloc(ForeignCall { callee, method, arguments: self.slice(&arguments), is_test, site });
        self.typed(Kind::ForeignCall(call), span, entry.map_or(kinds::FOREIGN, ApiEntry::result))
    }

    /// Notes a read or a store that may run a metamethod, as its table is no library's.
    fn note_unlisted_place(&mut self, spelling: &str) {
        if spelling.split_once('.').is_some_and(|(root, _)| !is_namespace(root))
            && engine_of(spelling).is_none()
        {
            self.event(Event::Foreign);
        }
    }

    fn hand_over(&mut self, value: Node, mask: kinds::Kinds) -> usize {
        let handed = self.graph.narrow(value, mask);
        self.graph.escape(handed);
        self.event(Event::Operand(value));
        self.call_site(value, Style::Callback)
    }

    /// A set-word or set-path that names a Lua place.
    pub(super) fn foreign_assignment(
        &mut self,
        token: &'a Value<'a>,
        name: Name<'a>,
        cursor: &mut Cursor<'a>,
        around: ExprPosition,
    ) -> Option<Expr<'a>> {
        let (place, spelling) = match (self.path_binding(name), self.lookup(name.head())) {
            (Some(binding), _) => (self.bound_place(binding.path, token.span), binding.path.to_string()),
            (_, Some(Meaning::Foreign(binding)))
                if name.is_path() || matches!(binding.kind, BindingKind::Assign | BindingKind::Override) =>
            {
                let (place, mut spelling) =
                    (self.bound_place(binding.path, token.span), binding.path.to_string());
                (self.extend_place(place, &mut spelling, name.segments(), token.span), spelling)
            }
            (_, None) if name.is_path() && matches!(self.predefined(name), Some(Predefined::Foreign)) => {
                let (place, spelling) = self.global_place(name, token.span);
                self.check_listed(&spelling, token.span, NameUse::Assigned);
                (place, spelling)
            }
            _ => return None,
        };
        self.note_foreign(&spelling, token.span);
        let value = self.assigned_value(token, name, cursor, around);
        Some(self.store_foreign(place, &spelling, value))
    }

    pub(super) fn store_foreign(&mut self, place: Expr<'a>, spelling: &str, value: Expr<'a>) -> Expr<'a> {
        let site = self.note_stored(spelling, value.node);
        let is_in_library = spelling.split_once('.').is_some_and(|(root, _)| is_namespace(root))
            || engine_of(spelling).is_some();
        let key = match place.kind {
            Kind::Foreign(Foreign::Field(_, name)) => Some(Key::Field(self.session.names.intern(name).id)),
            Kind::Get(..) => Some(Key::Any),
            _ => None,
        };
        if let Some(key) = key.filter(|_| !is_in_library) {
            let values = self.graph.gather(value.node);
            self.graph.adopt(key, values);
        }
        self.note_unlisted_place(spelling);
        self.expr(Kind::ForeignAssign(place, value, site), place.span.to(value.span), value.node)
    }
}

/// The engine whose root a dotted path lies under.
fn engine_of(path: &str) -> Option<&'static Engine> {
    Target::with_root(path.split_once('.')?.0).map(Target::engine)
}

/// The row of a path such as `lua/math/floor`.
pub fn listed_word(name: Name) -> Option<&'static ApiEntry> {
    let is_under_root = name.is_path() && Target::with_root(name.head().text).is_some();
    let path = if is_under_root { Some(name.text) } else { name.text.strip_prefix("lua/") };
    find_entry(&path?.replace('/', "."))
}
