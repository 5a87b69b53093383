//! Foreign names and calls: `lua/..`, `love/..` and `playdate/..`, and the functions handed to them.

use super::Resolver;
use super::cursor::{Cursor, ExprPosition, Start};
use super::dialects::bindings::BindingKind;
use super::dispatch::shown;
use super::expression::Exprs;
use super::predefined::Predefined;
use super::scopes::Meaning;
use super::words::Path;
use crate::base::code::Code;
use crate::base::diagnostic::{Diagnostic, nearest};
use crate::base::kinds;
use crate::base::name::{Name, Segment};
use crate::base::source::Span;
use crate::infer::{Event, Node, Style, Usage};
use crate::lua::is_identifier;
use crate::platform::Target;
use crate::platform::api::{ApiEntry, ApiKind, find_entry, is_namespace, listed};
use crate::syntax::{Datum, Value, WordKind};
use crate::tree::{Expr, Foreign, ForeignCall, Kind, Step};
use rustc_hash::FxHashSet;

#[derive(Default)]
pub struct Uses<'a> {
    pub has_path_bindings: bool,
    /// The engine that the program first used.
    engine: Option<Target>,
    /// Functions that were stored where foreign code will call them, with their arguments.
    callbacks: Vec<(Node, &'a [Node])>,
    stored: Vec<Node>,
    /// Whether one of those functions may have run already, and whether they are being grouped.
    pub may_have_called_back: bool,
    pub is_releasing: bool,
    /// LÖVE's callbacks, and whether the program names one, so that it may get any arguments.
    of_engine: Vec<Node>,
    names_callback: bool,
    pub is_used: bool,
    /// The Lua places that the program assigns.
    assigned: FxHashSet<&'a str>,
}

/// Where a word stands, if it may take arguments.
pub type Taking<'c, 'a> = Option<(&'c mut Cursor<'a>, ExprPosition)>;

impl<'a> Resolver<'a, '_> {
    /// Adopts the engine that the program uses. True if the round must be done again for it.
    pub(super) fn retarget(&mut self) -> bool {
        let Some(engine) = self.foreign.engine.filter(|_| !self.modules.is_target_fixed) else {
            return false;
        };
        let is_stale = self.session.target.replace(engine) != engine && self.session.target_was_read.get();
        if is_stale {
            self.session.routines.borrow_mut().clear();
            self.session.expansions.borrow_mut().clear();
        }
        is_stale
    }

    pub(super) fn note_foreign(&mut self, path: &str, span: Span) {
        let engine = match path.split('.').next() {
            Some("love") => Some(Target::Love2d),
            Some("playdate") => Some(Target::Playdate),
            _ => None,
        };
        self.foreign.engine = self.foreign.engine.or(engine);
        self.foreign.is_used = true;
        self.graph.has_coroutines |= path.contains("coroutine");
        if self.inherited.is_some() {
            let diagnostic = Diagnostic::new(
                Code::CompileTime,
                span,
                "compile-time code cannot use foreign code or `raw`",
            );
            self.report(
                diagnostic.help("yield a block that holds the call, so that it runs with the program"),
            );
        }
    }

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
        self.check_listed(&spelling, path.token.span, false);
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
            (self.foreign.names_callback, self.foreign.may_have_called_back) = (true, true);
        }
        let last = spelling.rsplit('.').next().unwrap_or("");
        let is_playdate_constant = spelling.starts_with("playdate.")
            && last.strip_prefix('k').is_some_and(|rest| rest.starts_with(char::is_uppercase));
        let is_value = is_playdate_constant
            || spelling == "playdate"
            || entry.map_or_else(|| is_namespace(spelling), |entry| entry.kind == ApiKind::Constant);
        let Some((cursor, around)) = taking.filter(|_| !is_value) else { return place };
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
            Some(Datum::Word(WordKind::Plain, name)) if self.lookup(name.head(), false).is_none() => {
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
        let entry = find_entry(spelling).filter(|_| !self.foreign.assigned.contains(&spelling));
        let mask = if entry.is_some_and(ApiEntry::only_reads) { kinds::FUNCTION } else { kinds::ANY };
        let arguments: Vec<(Expr, usize)> =
            arguments.iter().map(|&argument| (argument, self.hand_over(argument.node, mask))).collect();
        if method.is_some() {
            self.graph.escape(callee.node);
        }
        let is_engine =
            spelling.is_empty() || spelling.starts_with("love.") || spelling.starts_with("playdate.");
        if self.foreign.assigned.contains(&spelling) || (entry.is_none() && !is_engine) {
            self.release_callbacks();
        }
        self.group_exposed();
        if !entry.is_some_and(ApiEntry::only_reads) {
            self.event(Event::Foreign);
        }
        let span = arguments.last().map_or(callee.span, |(last, _)| callee.span.to(last.span));
        let call = self.alloc(ForeignCall { callee, method, arguments: self.slice(&arguments), is_test });
        self.typed(Kind::ForeignCall(call), span, entry.map_or(kinds::FOREIGN, ApiEntry::result))
    }

    fn hand_over(&mut self, value: Node, mask: kinds::Kinds) -> usize {
        let handed = self.graph.narrow(value, mask);
        self.graph.escape(handed);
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
        let (place, spelling) = match (self.path_binding(name), self.lookup(name.head(), false)) {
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
                self.check_listed(&spelling, token.span, true);
                (place, spelling)
            }
            _ => return None,
        };
        self.note_foreign(&spelling, token.span);
        let value = self.assigned_value(token, name, cursor, around);
        Some(self.store_foreign(place, &spelling, value))
    }

    pub(super) fn store_foreign(&mut self, place: Expr<'a>, spelling: &str, value: Expr<'a>) -> Expr<'a> {
        self.foreign.assigned.insert(self.text(spelling));
        let site = match find_entry(spelling).filter(|entry| entry.kind == ApiKind::Callback) {
            Some(entry) if !matches!(spelling, "love.run" | "love.errorhandler") => {
                self.foreign.of_engine.push(value.node);
                self.foreign.may_have_called_back |= self.foreign.names_callback;
                let arguments: Vec<Node> =
                    entry.argument_kinds().map(|kinds| self.graph.constant(kinds)).collect();
                self.defer_callback(
                    value.node,
                    &arguments,
                    if spelling == "love.quit" { Usage::Used } else { Usage::Discarded },
                )
            }
            _ => {
                self.foreign.stored.push(value.node);
                self.foreign.may_have_called_back = true;
                self.call_site(value.node, Style::Callback)
            }
        };
        self.expr(Kind::ForeignAssign(place, value, site), place.span.to(value.span), value.node)
    }

    /// Notes a function that will be called from outside, once the top level has had its turn.
    pub(super) fn defer_callback(&mut self, function: Node, arguments: &[Node], usage: Usage) -> usize {
        self.graph.outlive(function);
        self.foreign.callbacks.push((function, self.slice(arguments)));
        let site = self.call_site(function, Style::Callback);
        self.sites[site].usage = usage;
        site
    }

    pub(super) fn release_callbacks(&mut self) {
        let log = self.graph.suspend_log(false);
        let was_releasing = std::mem::replace(&mut self.foreign.is_releasing, true);
        while !self.foreign.callbacks.is_empty()
            || !self.foreign.stored.is_empty()
            || (self.foreign.names_callback && !self.foreign.of_engine.is_empty())
            || !self.graph.exposed.is_empty()
            || !self.graph.reached.is_empty()
        {
            for (function, positional) in std::mem::take(&mut self.foreign.callbacks) {
                let (result, spread) = (self.graph.node(), Some(self.graph.constant(kinds::FOREIGN)));
                self.graph.call(
                    function,
                    crate::infer::Arguments {
                        positional,
                        refinements: &[],
                        spread,
                        has_receiver: false,
                        result,
                    },
                );
                self.group_reached();
            }
            if self.foreign.names_callback {
                self.foreign.stored.append(&mut self.foreign.of_engine);
            }
            std::mem::take(&mut self.foreign.stored).into_iter().for_each(|value| self.graph.escape(value));
            self.group_exposed();
        }
        (self.foreign.is_releasing, self.foreign.may_have_called_back) = (was_releasing, false);
        self.graph.resume_log(log, None);
    }

    /// Warns of a name that a known library does not have.
    fn check_listed(&mut self, spelling: &str, span: Span, is_assigned: bool) {
        let is_known = |path: &str| {
            find_entry(path).is_some() || is_namespace(path) || self.foreign.assigned.contains(&path)
        };
        let prefixes = spelling.match_indices('.').map(|(at, _)| &spelling[..at]).chain([spelling]);
        let Some(unknown) =
            prefixes.take_while(|path| find_entry(path).is_none()).find(|path| !is_known(path))
        else {
            return;
        };
        let (parent, name) = unknown.rsplit_once('.').unwrap_or(("", unknown));
        let prefix = if parent.is_empty() { String::new() } else { format!("{parent}.") };
        let siblings =
            listed().iter().filter_map(|entry| entry.path.strip_prefix(prefix.as_str())?.split('.').next());
        let near = nearest(name, siblings).filter(|_| name.len() > 3 || !parent.is_empty());
        // A global, or something new stored in a library, is suspect only when it looks like a slip.
        let is_open =
            parent.is_empty() || is_assigned || !is_namespace(parent) || name.starts_with([':', '_']);
        if (is_open && near.is_none())
            || matches!(unknown, "love.handlers" | "love.arg" | "love.errhand" | "playdate")
        {
            return;
        }
        let library = if spelling.starts_with("love") { "LÖVE" } else { "Lua" };
        let help = near.map_or("if you define it yourself, declare it with `bindings`".into(), |near| {
            format!("did you mean `{near}`?")
        });
        self.report(
            Diagnostic::new(Code::UnknownForeign, span, format!("{library} has no `{unknown}`")).help(help),
        );
    }
}

pub fn listed_word(name: Name) -> Option<&'static ApiEntry> {
    let path = if name.text.starts_with("love/") { Some(name.text) } else { name.text.strip_prefix("lua/") };
    find_entry(&path?.replace('/', "."))
}
