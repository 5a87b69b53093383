//! Writes blocks and statements.

use super::Printer;
use super::expression::{field_name, starts_with_bracket};
use crate::base::source::Span;
use crate::emit::ConstantSite;
use crate::emit::layout::{Form, SiteId};
use crate::emit::tree::{Arm, Block, Exit, Expr, FuncId, Held, Kind, Label, Loop, LoopForm, NONE};
use crate::emit::tree::{Raw, Stmt, VarClass, VarId};
use std::fmt::Write;
use std::mem::{replace, take};

/// The most names in one `local` that gives them no values.
const NAMES_PER_LINE: usize = 8;

impl<'t> Printer<'_, 't> {
    /// Writes a block one step in, and leaves the text at the start of the line that closes it.
    fn indented(&mut self, write: impl FnOnce(&mut Self)) {
        let span = self.span;
        self.indent += 1;
        (self.separator, self.wants_blank_line) = ("", false);
        self.nested(write);
        self.indent -= 1;
        (self.span, self.wants_blank_line) = (span, false);
        self.new_line();
    }

    /// Writes a whole scope. `ends_block` is whether nothing follows it in its Lua block.
    pub(super) fn body(&mut self, block: Block<'t>, bound: &[VarId], ends_block: bool) {
        let Some(first) = block.first() else { return };
        let table = self.layout.scope(self.layout.site(first.site.get()).scope).table;
        if table != NONE {
            self.start_statement(Span::NOWHERE);
            self.put_all(["local ", self.name(table), " = {}"]);
            for &var in bound.iter().filter(|&&var| self.program.var(var).held != Held::ByName) {
                self.new_line();
                self.variable(var);
                self.put_all([" = ", self.name(var)]);
            }
            self.separator = ";";
        }
        self.statements(block, NONE, ends_block);
    }

    /// `opened` is the site whose `do` is already written.
    fn statements(&mut self, mut block: Block<'t>, opened: SiteId, ends_block: bool) {
        while let Some(stmt) = block.first() {
            let site = stmt.site.get();
            let until = self.layout.site(site).do_until;
            let mut count = 1;
            if until == NONE || site == opened {
                let outer = replace(&mut self.positions, self.layout.site(site).positions.clone());
                self.statement(stmt, ends_block && block.len() == 1);
                self.positions = outer;
            } else {
                count = block.partition_point(|stmt| stmt.site.get() <= until);
                let layout = self.layout;
                let declared = layout.siblings(site, until).flat_map(|site| layout.declared_at(site));
                self.declare(declared, Form::Hoisted(site), stmt.span);
                self.start_statement(stmt.span);
                self.put("do");
                self.indented(|this| this.statements(&block[..count], site, true));
                self.put("end");
                self.separator = ";";
            }
            block = &block[count..];
        }
    }

    fn is_declared_as(&self, var: VarId, form: Form) -> bool {
        self.layout.place(var).form == form && self.program.var(var).held == Held::ByName
    }

    /// Writes `local a, b` for those of the variables that are declared in this form.
    fn declare<'v>(&mut self, vars: impl Iterator<Item = &'v VarId>, form: Form, span: Span) {
        let mut count = 0;
        for &var in vars {
            if self.is_declared_as(var, form) {
                if count % NAMES_PER_LINE == 0 {
                    self.start_statement(span);
                }
                self.put_all([if count % NAMES_PER_LINE == 0 { "local " } else { ", " }, self.name(var)]);
                self.separator = ";";
                count += 1;
            }
        }
    }

    fn statement(&mut self, stmt: &Stmt<'t>, is_last: bool) {
        let site = stmt.site.get();
        let is_definition = matches!(stmt.kind, Kind::Assign(_, Expr::Function(id))
            if !self.program.funcs[id as usize].body.is_empty());
        let is_export = self.indent == 0 && matches!(stmt.kind, Kind::Return(_));
        self.wants_blank_line |= (is_definition || is_export) && !self.separator.is_empty();
        self.declare(self.layout.declared_at(site).iter(), Form::Before, stmt.span);
        if let Kind::Labelled(exit, label, body) = stmt.kind {
            self.labelled(exit, label, body, stmt.span);
            self.separator = ";";
            return;
        }
        if matches!(stmt.kind, Kind::Raw(raw) if self.program.raw_text(raw).text.trim_ascii().is_empty()) {
            return;
        }
        self.start_statement(stmt.span);
        match stmt.kind {
            Kind::Assign(target, value) => self.assign(target, value, site),
            Kind::AssignAll(targets, values) => {
                if self.declares(targets[0], Form::Merged, site) {
                    self.put("local ");
                }
                self.separate(targets[0]);
                self.values(targets);
                self.put(" = ");
                self.values(values);
            }
            Kind::Evaluate(call) => {
                self.separate(call);
                self.expr(call);
            }
            Kind::If(arms, otherwise) => self.conditional(arms, otherwise),
            Kind::Loop(each) => self.repeat(each),
            Kind::Jump(exit) => {
                self.put("goto ");
                self.label(exit);
            }
            Kind::Break => self.put(if is_last { "break" } else { "do break end" }),
            Kind::Return(values) => {
                self.put_all([
                    if is_last { "return" } else { "do return" },
                    if values.is_empty() { "" } else { " " },
                ]);
                self.values(values);
                self.put(if is_last { "" } else { " end" });
            }
            Kind::Raw(raw) => return self.raw_statements(raw, is_last),
            Kind::Labelled(..) => {}
        }
        (self.separator, self.wants_blank_line) = (";", is_definition);
    }

    fn separate(&mut self, first: Expr<'t>) {
        if starts_with_bracket(self.program, first) {
            self.put(self.separator);
        }
    }

    fn declares(&self, target: Expr, form: Form, site: SiteId) -> bool {
        matches!(target, Expr::Var(var) if self.layout.place(var).site == site && self.is_declared_as(var, form))
    }

    fn assign(&mut self, target: Expr<'t>, value: Expr<'t>, site: SiteId) {
        let constant = match target {
            Expr::Var(var) => Some(self.program.var(var)).filter(|var| var.role == VarClass::Constant),
            _ => None,
        };
        if let (Expr::Function(id), None) = (value, constant)
            && self.definition(target, id, site)
        {
            return;
        }
        let is_declared = self.declares(target, Form::Merged, site);
        if is_declared {
            self.put("local ");
        }
        self.separate(target);
        let start = self.out.lua.len();
        self.operand(target);
        if let Some(constant) = constant {
            let (name, lua_name) = (constant.name.to_owned(), self.out.lua[start..].to_owned());
            self.out.constants.push(ConstantSite { name, span: constant.span, lua_name, line: self.line() });
            if is_declared && self.settings.target.lua().has_const {
                self.put(" <const>");
            }
        } else if is_declared && matches!(value, Expr::Nil) {
            return;
        }
        self.put(" = ");
        match value {
            Expr::Function(id) => {
                self.put("function");
                self.function(id, 0, false);
            }
            _ => self.expr(value),
        }
    }

    /// Writes `function name() .. end`, if the target can be written so.
    fn definition(&mut self, target: Expr<'t>, id: FuncId, site: SiteId) -> bool {
        let is_local = self.declares(target, Form::Function, site);
        // `function f()` would also assign a local, but it reads as making a global.
        let is_plain_local = matches!(target, Expr::Var(var)
            if self.program.var(var).role != VarClass::Global && self.program.var(var).held == Held::ByName);
        if !is_local && (is_plain_local || !self.is_dotted(target)) {
            return false;
        }
        self.put(if is_local { "local function " } else { "function " });
        let parameters = self.program.funcs[id as usize].parameters;
        let takes_self = parameters.first().is_some_and(|&first| self.name(first) == "self");
        match target {
            Expr::Index(&[table, key]) if takes_self => {
                self.operand(table);
                self.put_all([":", field_name(key).unwrap_or_default()]);
                self.function(id, 1, false);
            }
            _ => {
                self.operand(target);
                self.function(id, 0, false);
            }
        }
        true
    }

    fn is_dotted(&self, target: Expr<'t>) -> bool {
        match self.resolved(target) {
            Expr::Index(&[table, key]) => field_name(key).is_some() && self.is_dotted(table),
            Expr::Raw(raw) => self.program.raw_text(raw).is_dotted(),
            other => matches!(other, Expr::Var(_) | Expr::Runtime(_)),
        }
    }

    /// Writes a function from its parameters on, leaving out the first `implied` of them.
    pub(super) fn function(&mut self, id: FuncId, implied: usize, is_short: bool) {
        let func = self.program.funcs[id as usize];
        let (entry, first_line) = (self.out.functions.len(), self.line());
        self.out.functions.extend(func.name.map(|name| (name.to_owned(), first_line..=first_line)));
        self.put("(");
        self.name_list(&func.parameters[implied..]);
        self.put(if func.is_variadic { ", ...)" } else { ")" });
        match func.body {
            [] => self.put(" "),
            [Stmt { kind: Kind::Return(values), .. }] if is_short => {
                self.put(" return ");
                self.nested(|this| this.values(values));
                self.put(" ");
            }
            body => {
                let outer = (take(&mut self.labels), take(&mut self.done_labels));
                self.indented(|this| this.body(body, func.parameters, true));
                (self.labels, self.done_labels) = outer;
            }
        }
        self.put("end");
        if func.name.is_some() {
            self.out.functions[entry].1 = first_line..=self.line();
        }
    }

    fn name_list(&mut self, vars: &[VarId]) {
        for (at, &var) in vars.iter().enumerate() {
            self.put_all([if at > 0 { ", " } else { "" }, self.name(var)]);
        }
    }

    fn conditional(&mut self, arms: &[Arm<'t>], otherwise: Block<'t>) {
        for (at, arm) in arms.iter().enumerate() {
            if !arm.span.is_nowhere() {
                self.span = arm.span;
                self.set_line_span(arm.span);
            }
            self.put(if at == 0 { "if " } else { "elseif " });
            self.expr(arm.test);
            self.put(" then");
            self.indented(|this| this.body(arm.body, &[], true));
        }
        if !otherwise.is_empty() {
            self.put("else");
            self.indented(|this| this.body(otherwise, &[], true));
        }
        self.put("end");
    }

    fn repeat(&mut self, each: &Loop<'t>) {
        self.put(if each.form == LoopForm::While { "while " } else { "for " });
        self.name_list(each.variables);
        match each.form {
            LoopForm::While => self.expr(each.head[0]),
            LoopForm::Count => {
                self.put(" = ");
                for (at, &bound) in each.head.iter().enumerate() {
                    self.put(if at > 0 { ", " } else { "" });
                    self.expr(bound);
                }
            }
            LoopForm::Each => {
                self.put(" in ");
                self.values(each.head);
            }
        }
        self.put(" do");
        self.indented(|this| this.body(each.body, each.variables, true));
        self.put("end");
    }

    /// A `goto` may not jump into the scope of a local, so the block's locals get a `do`. A label
    /// that ends a loop body is exempt; but jumping there past locals, Lua 5.4 fails to close the
    /// captured locals of the blocks it leaves, so a body that makes closures gets the `do` too.
    fn labelled(&mut self, exit: Exit, label: Label, body: Block<'t>, span: Span) {
        if label == Label::Repeat {
            self.start_statement(span);
            self.put("repeat");
            self.indented(|this| this.body(body, &[], true));
            return self.put("until true");
        }
        if label == Label::Continue {
            let outer = self.labels.iter().filter(|(_, name, _)| *name == "continue").count();
            self.labels.push((exit, "continue", outer as u32 + 1));
        } else {
            self.done_labels += 1;
            self.labels.push((exit, "done", self.done_labels));
        }
        let declares = |stmt: &Stmt| {
            matches!(stmt.kind, Kind::Raw(_)) || !self.layout.declared_at(stmt.site.get()).is_empty()
        };
        let makes_closures = |stmt: &Stmt| self.layout.site(stmt.site.get()).makes_closures;
        if body.iter().any(declares) && (label == Label::Done || body.iter().any(makes_closures)) {
            self.start_statement(span);
            self.put("do");
            self.indented(|this| this.body(body, &[], true));
            self.put("end");
        } else {
            crate::base::with_stack(|| self.body(body, &[], false));
        }
        self.start_statement(Span::NOWHERE);
        self.put("::");
        self.label(exit);
        self.put("::");
        self.labels.pop();
    }

    fn label(&mut self, exit: Exit) {
        match self.labels.iter().rfind(|(open, ..)| *open == exit) {
            Some(&(_, name, number)) if number > 1 => _ = write!(self.out.lua, "{name}_{number}"),
            found => self.put(found.map_or("", |(_, name, _)| name)),
        }
    }

    fn raw_statements(&mut self, raw: &Raw, is_last: bool) {
        let text = self.program.raw_text(raw);
        // LuaJIT takes a `;` only after a statement.
        let filler = if text.opener == Some(';') { "do end " } else { "" };
        if text.ends_block && !is_last {
            self.put("do");
            self.indented(|this| {
                this.new_line();
                this.put(filler);
                this.raw_text(raw);
            });
            self.put("end");
        } else {
            self.put(if text.opener == Some('(') { self.separator } else { filler });
            self.raw_text(raw);
        }
        // It may hold no statement or end in `;`, and LuaJIT takes a `;` only after a statement.
        self.separator = "do end ";
    }
}
