//! `raw`: Lua text in a program, and what it can do to the variables that it names.

use super::Resolver;
use super::cursor::Cursor;
use super::decisions::Lesson;
use crate::base::kinds;
use crate::base::source::Span;
use crate::infer::Event;
use crate::lua::{Chunk, Mention};
use crate::platform::Grammar;
use crate::syntax::{Datum, TextKind, Value};
use crate::tree::{Expr, Kind, Role, Variable};
use rustc_hash::FxHashMap;

/// What some Lua text does with one variable, as it runs and in the functions that it makes.
#[derive(Clone, Copy, Default)]
struct Uses {
    now: Access,
    later: Access,
}

#[derive(Clone, Copy, Default)]
struct Access {
    reads: bool,
    assigns: bool,
}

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
        let chunk = Chunk::read(self.text(&String::from_utf8_lossy(text)), self.grammar());
        self.note_foreign("", token.span);
        self.data_files.note_lua(chunk.text);
        if let (Some(body), true) =
            (self.frame.selfless, chunk.is_exact && chunk.mentions.iter().any(|found| found.name == "self"))
        {
            self.decisions.learn(Lesson::UsesSelf(body));
        }
        self.release_callbacks();
        let pinned = self.pin(&chunk.mentions);
        for path in chunk.assigned_paths() {
            let root = path.split('.').next().unwrap_or("");
            if self.scopes.lookup_lua(self.frame.context.scope, root).is_none() {
                self.foreign.note_replaced(self.text(&path));
            }
        }
        self.group_exposed();
        self.event(Event::Foreign);
        if let (Some(result), true) = (self.frame.result, chunk.returns) {
            self.graph.seed(result, kinds::FOREIGN);
        }
        if let (Some(jumps), true) = (&mut self.frame.loop_breaks, chunk.jumps_out) {
            jumps[0] = true;
        }
        self.typed(Kind::Raw(chunk.text, pinned), token.span.to(span), kinds::NONE)
    }

    /// The grammar to read Lua text in. The names that a text uses are the same in every grammar that
    /// accepts it, so this does not count as depending on the target.
    fn grammar(&self) -> Grammar {
        self.session.target.get().lua().grammar
    }

    /// The aliases that the Lua expression of a binding names.
    pub(super) fn aliases_in(&mut self, text: &'a str) -> &'a [Variable<'a>] {
        let mut mentions = Chunk::read_expression(text, self.grammar()).mentions;
        mentions.retain(|mention| {
            let variable = self.scopes.lookup_lua(self.frame.context.scope, mention.name);
            variable.is_some_and(|variable| variable.role == Role::Alias)
        });
        self.pin(&mentions)
    }

    /// Notes what Lua text does with the variables that it names, and gives them.
    fn pin(&mut self, mentions: &[Mention]) -> &'a [Variable<'a>] {
        let (mut pinned, mut uses) = (Vec::new(), FxHashMap::<u32, Uses>::default());
        for mention in mentions {
            let Some(variable) = self.scopes.lookup_lua(self.frame.context.scope, mention.name) else {
                continue;
            };
            let uses = uses.entry(variable.id).or_insert_with(|| {
                pinned.push(variable);
                Uses::default()
            });
            let access = if mention.in_function { &mut uses.later } else { &mut uses.now };
            access.reads |= mention.is_read();
            access.assigns |= mention.is_assigned();
        }
        for variable in &pinned {
            self.expose(variable, uses[&variable.id]);
        }
        self.slice(&pinned)
    }

    fn expose(&mut self, variable: Variable<'a>, Uses { now, later }: Uses) {
        variable.is_pinned.set(true);
        let (value, foreign) = (self.read(variable, Span::NOWHERE).node, self.graph.constant(kinds::FOREIGN));
        if now.reads || later.reads {
            self.graph.escape(value);
        }
        if later.reads || later.assigns {
            // A Lua function shares the variable, as a closure would, with every later use of it.
            self.graph.forbid_copies();
            variable.is_captured.set(true);
        }
        if later.reads {
            self.foreign.watch(variable);
        }
        if variable.role == Role::Constant {
            return;
        }
        if later.assigns || (now.assigns && !self.versions.owns(variable)) {
            variable.writes.set(variable.writes.get() + 1);
            self.versions.assign_remotely(&mut self.graph, variable, foreign);
            self.note_writer(variable);
        } else if now.assigns {
            let either = self.graph.union(&[value, foreign]);
            self.assign(variable, either);
        }
    }
}
