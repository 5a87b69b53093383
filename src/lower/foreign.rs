//! Foreign names and calls, and raw Lua.

use super::pieces::Callee;
use super::{Lowerer, Usage};
use crate::base::code::Code;
use crate::base::diagnostic::Diagnostic;
use crate::base::kinds;
use crate::infer::Dispatch;
use crate::ir::{self, Effect, ExprKind, Nest, StmtKind};
use crate::lua::{Chunk, Mention, is_identifier, lua_name, rename};
use crate::platform::Target;
use crate::platform::api::is_namespace;
use crate::prelude::Piece;
use crate::syntax::{Datum, TextKind, WordKind};
use crate::tree::{Call, Expr, Foreign, ForeignCall, Kind, Operator, Passed, Step, Variable};
use rustc_hash::FxHashMap;

/// Whether a Lua place is, or lies in, one of Lua's libraries or an engine's API.
fn is_in_library(mut place: Expr) -> bool {
    while let Kind::Foreign(Foreign::Field(holder, _)) = place.kind {
        place = holder;
    }
    matches!(place.kind, Kind::Foreign(Foreign::Global(root)) if is_namespace(root) || Target::with_root(root).is_some())
}

impl<'a> Lowerer<'a, '_> {
    pub fn foreign(&mut self, foreign: Foreign<'a>) -> ir::Expr<'a> {
        match foreign {
            Foreign::Global(name) => self.ir.node(ExprKind::Global(name), Effect::Reads, 0),
            Foreign::Field(holder, name) => {
                let table = self.value(holder);
                let field = self.ir.field(table, name);
                // Only a library's own tables are known to have no `__index` function.
                if is_in_library(holder) { field } else { self.ir.with_effect(field, Effect::Writes) }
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

    /// Whether an expression is foreign whenever it is not `none`. That fixes meaning, so every build asks.
    pub fn is_foreign(&self, expr: Expr) -> bool {
        (self.convention_kinds(expr.node) - kinds::NIL).only(kinds::FOREIGN)
    }

    /// What `set` takes apart after a paren or `apply` that calls a foreign value.
    pub fn call_for_set(&mut self, call: &'a Call<'a>) -> ir::Expr<'a> {
        let values = self.in_order(2, |this, index| match (index, call.arguments) {
            (0, _) => this.value(call.callee),
            (_, Passed::Listed(listed)) => {
                let values = this.operands(listed);
                let boxed: Vec<_> = values
                    .iter()
                    .zip(listed)
                    .map(|(value, item)| this.boxed(value, this.kinds(item)))
                    .collect();
                this.ir.list(&boxed)
            }
            (_, Passed::Spread(block)) => {
                let block = this.value(block);
                this.call_piece(Piece::INERT, &[block])
            }
            (_, Passed::Test) => this.ir.list(&[]),
        });
        self.call_piece(Piece::CALL_FOR_SET, &[values[0], self.exempt(values[1])])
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
        let is_computed = matches!(argument.unwrapped().kind, Kind::Binary(Operator::Op(_), ..));
        if (self.facts.graph.may_pass_as_string(argument.node) && !is_computed)
            || self.kinds(argument).meets(kinds::PASSED_AS_STRING)
        {
            let string = self.call_piece(Callee::from(Piece::EXPORT).only_testing_types(), &[value]);
            self.tied(string, argument.node)
        } else {
            self.present(value, argument)
        }
    }

    /// A call whose callee may be a function of the program's that Lua has handed back.
    fn member_call(&mut self, call: &ForeignCall<'a>) -> ir::Expr<'a> {
        let mut receiver = None;
        let mut values = self.in_order(call.arguments.len() + 1, |this, index| match index.checked_sub(1) {
            Some(index) => {
                let (argument, site) = call.arguments[index];
                let value = this.value(argument);
                let value = this.as_callback(value, site);
                this.present(value, argument)
            }
            None if call.method.is_some() => this.value(call.callee),
            None => this.foreign_callee(call, &mut receiver),
        });
        values.insert(1, call.method.map(|name| self.ir.str(name)).or(receiver).unwrap_or(self.ir.nil()));
        self.call_piece(if call.method.is_some() { Piece::SEND_MEMBER } else { Piece::CALL_MEMBER }, &values)
    }

    /// What `set` takes apart after a path that is called only if it holds a function.
    pub fn results_or_value(&mut self, call: &ForeignCall<'a>) -> ir::Expr<'a> {
        let mut receiver = None;
        let callee = self.foreign_callee(call, &mut receiver);
        let arguments: Vec<_> = [callee].into_iter().chain(receiver).collect();
        self.call_piece(Piece::RESULTS_OR_VALUE, &arguments)
    }

    /// A call with all its results.
    pub fn foreign_call(&mut self, call: &ForeignCall<'a>) -> ir::Expr<'a> {
        let converts = |(argument, _): &(Expr, usize)| self.facts.graph.may_pass_as_string(argument.node);
        if self.facts.dispatch(call.site) == Dispatch::Dynamic
            && (call.method.is_some() || call.arguments.iter().any(converts))
        {
            return self.member_call(call);
        }
        let mut receiver = None;
        let mut values = self.in_order(call.arguments.len() + 1, |this, index| match index.checked_sub(1) {
            Some(index) => this.exported(call.arguments[index].0, Some(call.arguments[index].1)),
            None if call.method.is_some() => this.value(call.callee),
            None => this.foreign_callee(call, &mut receiver),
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

    /// The function of a call that has no arrow. If its holder may be a context of the program's that
    /// has been away, that is given as the `receiver`.
    fn foreign_callee(
        &mut self,
        call: &ForeignCall<'a>,
        receiver: &mut Option<ir::Expr<'a>>,
    ) -> ir::Expr<'a> {
        match call.callee.kind {
            Kind::Get(holder, step) => {
                let [mut table, key] = self.holder_and_key(holder, step);
                if self.facts.has_exposed_methods() {
                    table = self.ir.stable(table);
                    *receiver = Some(table);
                }
                self.fetch([table, key], holder, step, call.callee)
            }
            Kind::Foreign(Foreign::Field(holder, name))
                if self.facts.dispatch(call.site) == Dispatch::Dynamic =>
            {
                let table = self.value(holder);
                let table = self.ir.stable(table);
                *receiver = Some(table);
                self.ir.field(table, name)
            }
            _ => self.value(call.callee),
        }
    }

    /// A Lua place, as the target of an assignment.
    fn foreign_place(&mut self, place: Expr<'a>) -> ir::Expr<'a> {
        match place.kind {
            Kind::Get(holder, step) => {
                let [table, key] = self.holder_and_key(holder, step);
                self.ir.index(table, key)
            }
            _ => self.value(place),
        }
    }

    /// Sets a part of what may be a pair in a Lua place, which makes a new pair to store there.
    /// False if the place cannot be such a part.
    fn put_in_foreign_pair(&mut self, place: Expr<'a>, new: ir::Expr<'a>) -> bool {
        let (holder, key) = match place.kind {
            _ if !self.facts.has_exposed(kinds::PAIR) => return false,
            Kind::Foreign(Foreign::Field(holder, "x" | "y")) => (holder, None),
            Kind::Get(holder, Step::Computed(key)) if !matches!(key.kind, Kind::Literal(_)) => {
                (holder, Some(key))
            }
            _ => return false,
        };
        let new = self.ir.stable(new);
        let home = match self.foreign_place(holder) {
            ir::ExprNode { kind: ExprKind::Index(table, key), .. } => {
                let mut place = [*table, *key];
                self.ir.all_simple(&mut place);
                self.ir.index(place[0], place[1])
            }
            home => home,
        };
        let old = self.ir.stable(home);
        let name = if let Kind::Foreign(Foreign::Field(_, name)) = place.kind { name } else { "" };
        let key = match key {
            Some(key) => self.value(key),
            None => self.ir.str(name),
        };
        let changed = self.call_piece(
            Piece::PUT_FOREIGN,
            &[self.tied(old, holder.node), self.exempt(key), self.exempt(new)],
        );
        let changed = self.ir.hold("changed", changed);
        self.when(changed, |this| this.assign_foreign(home, changed, holder));
        true
    }

    pub fn foreign_assign(
        &mut self,
        place: Expr<'a>,
        value: Expr<'a>,
        site: usize,
        usage: Usage,
    ) -> ir::Expr<'a> {
        let new = self.value(value);
        // A function that takes `self` is a method of the table that it is stored in.
        let is_in_table = !is_in_library(place)
            && !matches!(place.kind, Kind::Foreign(Foreign::Global(_) | Foreign::Text(..)));
        let new = if is_in_table { new } else { self.as_callback(new, site) };
        let new =
            if usage == Usage::Used || new.effect == Effect::Writes { self.ir.stable(new) } else { new };
        if !self.put_in_foreign_pair(place, new) {
            let target = self.foreign_place(place);
            self.assign_foreign(target, new, place);
        }
        new
    }

    fn assign_foreign(&mut self, target: ir::Expr<'a>, new: ir::Expr<'a>, place: Expr<'a>) {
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
            self.units.note_foreign_text(text, self.ir.span());
            let (text, tables) = self.with_fields_spelt_out(text, pinned);
            let locals = [self.pinned(pinned), &tables].concat();
            self.ir.emit(StmtKind::Raw(text, self.ir.arena().alloc_slice_copy(&locals)));
        }
        self.ir.nil()
    }

    /// Lua text in which each word that lives in the table of its context or module is `owner.word`,
    /// and the locals that it has for those tables.
    fn with_fields_spelt_out(
        &mut self,
        text: &'a str,
        pinned: &[Variable<'a>],
    ) -> (&'a str, Vec<&'a ir::Local<'a>>) {
        let (mut tables, mut fields) = (Vec::<(ir::Expr, &ir::Local)>::new(), FxHashMap::default());
        for variable in pinned {
            let ExprKind::Index(table, _) = self.place(variable).kind else { continue };
            let known = tables.iter().find(|(known, _)| std::ptr::eq(*known, table)).map(|&(_, local)| local);
            let local = known.unwrap_or_else(|| {
                let names =
                    std::iter::once("owner".to_string()).chain((2..).map(|number| format!("owner{number}")));
                let name =
                    names.filter(|name| !text.contains(name.as_str())).nth(tables.len()).unwrap_or_default();
                let local = self.ir.new_local(
                    self.ir.keep(&name),
                    ir::Storage::Pinned,
                    self.ir.depth(),
                    self.ir.span(),
                );
                self.ir.assign(self.ir.leaf(ExprKind::Local(local)), table);
                tables.push((table, local));
                local
            });
            let word = variable.name.text;
            // A word holds no quote or backslash.
            let step = if is_identifier(word) { format!(".{word}") } else { format!("[\"{word}\"]") };
            fields.insert(lua_name(word), format!("{}{step}", local.name));
        }
        if fields.is_empty() {
            return (text, Vec::new());
        }
        let chunk = Chunk::read(text, self.lua().grammar);
        if !chunk.is_exact {
            let message =
                "this Lua names a field of the context around it, but is too unusual to be read exactly";
            self.diagnostics.push(
                Diagnostic::new(Code::BadLua, self.ir.span(), message)
                    .help("pass the value through a word of a function, or split the text"),
            );
        }
        let renamed = |mention: &Mention| Some((mention.range.clone(), fields.get(mention.name)?.clone()));
        let names: Vec<_> = chunk.mentions.iter().filter_map(renamed).collect();
        (self.ir.keep(&rename(text, &names)), tables.into_iter().map(|(_, local)| local).collect())
    }
}
