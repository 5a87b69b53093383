//! Foreign names and calls, and raw Lua.

use super::{Lowerer, Lua};
use crate::base::kinds;
use crate::ir::{self, Effect, ExprKind, StmtKind};
use crate::lua::is_identifier;
use crate::platform::Target;
use crate::syntax::{Datum, TextKind, WordKind};
use crate::tree::{Expr, Foreign, ForeignCall, Kind, Step, Variable};

impl<'a> Lowerer<'a, '_> {
    pub fn foreign(&mut self, foreign: Foreign<'a>) -> Lua<'a> {
        match foreign {
            Foreign::Global(name) => self.node(ExprKind::Global(name), Effect::Reads, 0),
            Foreign::Field(holder, name) => {
                let holder = self.value(holder);
                self.field(holder, name)
            }
            Foreign::Text(text, pinned) => {
                self.links.foreign_text.push((self.keep(&format!("local _ = ({text})")), self.span));
                let pinned = self.pinned(pinned);
                self.node(ExprKind::Raw(text, pinned), Effect::Writes, 1)
            }
        }
    }

    fn pinned(&mut self, variables: &[Variable<'a>]) -> &'a [&'a ir::Local<'a>] {
        let locals: Vec<_> = variables
            .iter()
            .filter_map(|variable| {
                if let ExprKind::Local(local) = self.place(variable).kind { Some(local) } else { None }
            })
            .collect();
        self.arena.alloc_slice_copy(&locals)
    }

    /// An argument as foreign code gets it.
    pub fn exported(&mut self, argument: Expr<'a>, site: Option<usize>) -> Lua<'a> {
        match argument.kind {
            Kind::Literal(value) if let Datum::Word(WordKind::Lit, name) = value.datum => {
                return self.str(name.text);
            }
            Kind::Literal(value) if let Datum::Text(TextKind::File, path) = value.datum => {
                return self.leaf(ExprKind::String(path));
            }
            _ => {}
        }
        let value = self.value(argument);
        let value = site.map_or(value, |site| self.as_callback(value, site));
        if self.kinds(argument).meets(kinds::PASSED_AS_STRING) {
            self.ask("export", &[value])
        } else {
            self.present(value, argument)
        }
    }

    /// A call with all its results.
    pub fn foreign_call(&mut self, call: &ForeignCall<'a>) -> Lua<'a> {
        let mut receiver = None;
        let mut values = self.in_order(call.arguments.len() + 1, |this, index| {
            match (index.checked_sub(1), call.callee.kind) {
                (Some(index), _) => this.exported(call.arguments[index].0, Some(call.arguments[index].1)),
                (None, Kind::Get(holder, step)) if call.method.is_none() => {
                    this.member(holder, step, call.callee, &mut receiver)
                }
                (None, _) => this.value(call.callee),
            }
        });
        let callee = values.remove(0);
        match (call.method, receiver) {
            (Some(name), _) if is_identifier(name) => {
                self.call_with(callee, Some(name), &values, Effect::Writes)
            }
            (Some(name), _) => {
                values.insert_many(0, [callee, self.str(name)]);
                self.call(self.rt("send"), &values)
            }
            (None, Some(receiver)) if call.is_test => self.call(self.rt("force"), &[callee, receiver]),
            (None, Some(receiver)) => self.call(self.ask("bound", &[receiver, callee]), &values),
            (None, None) if call.is_test => self.call(self.rt("call_or_read"), &[callee]),
            (None, None) => self.call(callee, &values),
        }
    }

    /// A member of a foreign value, which may be a context of ours that has been away.
    fn member(
        &mut self,
        holder: Expr<'a>,
        step: Step<'a>,
        whole: Expr<'a>,
        receiver: &mut Option<Lua<'a>>,
    ) -> Lua<'a> {
        let [mut table, key] = self.holder_and_key(holder, step);
        if self.facts.has_exposed_methods() {
            table = self.stable(table);
            *receiver = Some(table);
        }
        self.fetch([table, key], holder, step, whole)
    }

    pub fn foreign_assign(
        &mut self,
        place: Expr<'a>,
        value: Expr<'a>,
        site: usize,
        is_used: bool,
    ) -> Lua<'a> {
        let new = self.value(value);
        let new = self.as_callback(new, site);
        let new = if is_used || new.effect == Effect::Writes { self.stable(new) } else { new };
        let target = match place.kind {
            Kind::Get(holder, step) => {
                let [table, key] = self.holder_and_key(holder, step);
                self.index(table, key)
            }
            _ => self.value(place),
        };
        match target.kind {
            ExprKind::Raw(text, pinned) => {
                let local = self.new_local("assigned", ir::Storage::Pinned, self.depth, self.span);
                self.assign(self.leaf(ExprKind::Local(local)), new);
                let pinned = self.arena.alloc_slice_copy(&[pinned, &[local]].concat());
                let statement = self.keep(&format!("{text} = assigned"));
                self.links.foreign_text.push((statement, place.span));
                self.emit(StmtKind::Raw(statement, pinned));
            }
            _ => self.assign(target, new),
        }
        new
    }

    pub fn raw(&mut self, text: &'a str, pinned: &[Variable<'a>]) -> Lua<'a> {
        let is_import = |line: &str| {
            line.trim().strip_prefix("import").is_some_and(|rest| rest.starts_with([' ', '"', '\'', '(']))
        };
        // Playdate's own compiler looks for imports only at the top level of a file.
        if self.settings.target == Target::Playdate
            && self.depth > 0
            && text.lines().all(|line| is_import(line) || line.trim().is_empty())
        {
            self.links.preamble.extend(text.lines().map(str::trim).filter(|line| !line.is_empty()));
        } else {
            let pinned = self.pinned(pinned);
            self.links.foreign_text.push((text, self.span));
            self.emit(StmtKind::Raw(text, pinned));
        }
        self.nil()
    }
}
