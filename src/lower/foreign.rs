//! Foreign names and calls, and raw Lua.

use super::Lowerer;
use super::pieces::Callee;
use crate::base::kinds;
use crate::ir::{self, Effect, ExprKind, Nest, StmtKind};
use crate::lua::is_identifier;
use crate::prelude::Piece;
use crate::syntax::{Datum, TextKind, WordKind};
use crate::tree::{Expr, Foreign, ForeignCall, Kind, Step, Variable};

impl<'a> Lowerer<'a, '_> {
    pub fn foreign(&mut self, foreign: Foreign<'a>) -> ir::Expr<'a> {
        match foreign {
            Foreign::Global(name) => self.ir.node(ExprKind::Global(name), Effect::Reads, 0),
            Foreign::Field(holder, name) => {
                let holder = self.value(holder);
                self.ir.field(holder, name)
            }
            Foreign::Text(text, pinned) => {
                self.units.note_foreign_text(self.ir.keep(&format!("local _ = ({text})")), self.ir.span());
                let pinned = self.pinned(pinned);
                self.ir.node(ExprKind::Raw(text, pinned), Effect::Writes, 1)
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
        self.ir.arena().alloc_slice_copy(&locals)
    }

    /// An argument as foreign code gets it.
    pub fn exported(&mut self, argument: Expr<'a>, site: Option<usize>) -> ir::Expr<'a> {
        match argument.kind {
            Kind::Literal(value) if let Datum::Word(WordKind::Lit, name) = value.datum => {
                return self.ir.str(name.text);
            }
            Kind::Literal(value) if let Datum::Text(TextKind::File, path) = value.datum => {
                return self.ir.leaf(ExprKind::String(path));
            }
            _ => {}
        }
        let value = self.value(argument);
        let value = site.map_or(value, |site| self.as_callback(value, site));
        if self.kinds(argument).meets(kinds::PASSED_AS_STRING) {
            let string = self.call_piece(Callee::from(Piece::EXPORT).only_testing_types(), &[value]);
            self.tied(string, argument.node)
        } else {
            self.present(value, argument)
        }
    }

    /// A call with all its results.
    pub fn foreign_call(&mut self, call: &ForeignCall<'a>) -> ir::Expr<'a> {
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
                self.ir.call_with(callee, Some(name), &values, Effect::Writes)
            }
            (Some(name), _) => {
                values.insert_many(0, [callee, self.ir.str(name)]);
                self.call_piece(Piece::SEND, &values)
            }
            (None, Some(receiver)) if call.is_test => self.call_piece(Piece::FORCE, &[callee, receiver]),
            (None, Some(receiver)) => {
                let bound = self.call_piece(Piece::BOUND, &[receiver, callee]);
                self.ir.call(bound, &values)
            }
            (None, None) if call.is_test => self.call_piece(Piece::CALL_OR_READ, &[callee]),
            (None, None) => self.ir.call(callee, &values),
        }
    }

    /// A member of a foreign value, which may be a context of ours that has been away.
    fn member(
        &mut self,
        holder: Expr<'a>,
        step: Step<'a>,
        whole: Expr<'a>,
        receiver: &mut Option<ir::Expr<'a>>,
    ) -> ir::Expr<'a> {
        let [mut table, key] = self.holder_and_key(holder, step);
        if self.facts.has_exposed_methods() {
            table = self.ir.stable(table);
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
    ) -> ir::Expr<'a> {
        let new = self.value(value);
        let new = self.as_callback(new, site);
        let new = if is_used || new.effect == Effect::Writes { self.ir.stable(new) } else { new };
        let target = match place.kind {
            Kind::Get(holder, step) => {
                let [table, key] = self.holder_and_key(holder, step);
                self.ir.index(table, key)
            }
            _ => self.value(place),
        };
        match target.kind {
            ExprKind::Raw(text, pinned) => {
                let local =
                    self.ir.new_local("assigned", ir::Storage::Pinned, self.ir.depth(), self.ir.span());
                self.ir.assign(self.ir.leaf(ExprKind::Local(local)), new);
                let pinned = self.ir.arena().alloc_slice_copy(&[pinned, &[local]].concat());
                let statement = self.ir.keep(&format!("{text} = assigned"));
                self.units.note_foreign_text(statement, place.span);
                self.ir.emit(StmtKind::Raw(statement, pinned));
            }
            _ => self.ir.assign(target, new),
        }
        new
    }

    pub fn raw(&mut self, text: &'a str, pinned: &[Variable<'a>]) -> ir::Expr<'a> {
        let is_import = |line: &str| {
            line.trim().strip_prefix("import").is_some_and(|rest| rest.starts_with([' ', '"', '\'', '(']))
        };
        if self.settings.target.engine().hoists_imports
            && self.ir.depth() > 0
            && text.lines().all(|line| is_import(line) || line.trim().is_empty())
        {
            for line in text.lines().map(str::trim).filter(|line| !line.is_empty()) {
                self.units.hoist(line);
            }
        } else {
            let pinned = self.pinned(pinned);
            self.units.note_foreign_text(text, self.ir.span());
            self.ir.emit(StmtKind::Raw(text, pinned));
        }
        self.ir.nil()
    }
}
