//! Writes expressions, with only the brackets that Lua needs.

use super::{Printer, WIDTH};
use crate::base::source::Span;
use crate::emit::tree::{Call, Expr, FuncId, Held, Kind, NONE, Program, RUNTIME, Raw, Stmt, VarClass, VarId};
use crate::ir::{Binary, Unary};
use crate::lua::literal;
use crate::lua::spelling::is_name;

const UNARY: u8 = 7;
const ATOM: u8 = 9;

impl<'t> Printer<'_, 't> {
    /// Writes an expression where Lua's parser starts a new one.
    pub(super) fn expr(&mut self, value: Expr<'t>) {
        self.nested(|this| this.operand(value));
    }

    pub(super) fn operand(&mut self, value: Expr<'t>) {
        match value {
            Expr::Nil => self.put("nil"),
            Expr::Bool(truth) => self.put(if truth { "true" } else { "false" }),
            Expr::Integer(number) => literal::integer(number, &mut self.out.lua),
            Expr::Float(number) => literal::float(number, &mut self.out.lua),
            Expr::String(bytes) => literal::string(bytes, &mut self.out.lua),
            Expr::Var(var) => self.variable(var),
            Expr::Runtime(piece) => self.put_all([self.name(RUNTIME), ".", piece.name()]),
            Expr::Raw(raw) => self.raw_value(raw),
            Expr::Varargs => self.put("..."),
            Expr::Index(&[table, key]) => {
                self.prefix(table);
                self.key(key, ".");
            }
            Expr::Call(call) => self.call(call),
            Expr::First(inner) => self.operand(*inner),
            Expr::Unary(operator, &operand) => self.unary(operator, operand),
            Expr::Binary(operator, &[left, right]) => self.binary(operator, left, right),
            Expr::List(items) => self.constructor(value, items, 1),
            Expr::Table(items) => self.constructor(value, items, 2),
            Expr::Function(id) => {
                let is_short = self.fits(value, WIDTH.saturating_sub(self.column()));
                self.put("function");
                self.function(id, 0, is_short);
            }
        }
    }

    pub(super) fn variable(&mut self, var: VarId) {
        match self.program.var(var).held {
            Held::ByName => self.put_all([self.way_past_locals(var), self.name(var)]),
            Held::Field(table) => self.put_all([self.name(table), ".", self.names.fields[var as usize]]),
            Held::Inline => self.operand(self.resolved(Expr::Var(var))),
        }
    }

    /// What goes before the name of a global that a local hides.
    fn way_past_locals(&self, var: VarId) -> &'static str {
        match self.names.is_hidden(var, &self.positions) {
            false => "",
            true if !self.settings.target.lua().has_env => "_G.",
            true => "_ENV.",
        }
    }

    pub(super) fn resolved(&self, value: Expr<'t>) -> Expr<'t> {
        resolved(self.program, value)
    }

    fn raw_value(&mut self, raw: &Raw) {
        let is_bare = is_bare(self.program, raw);
        self.put(if is_bare { "" } else { "(" });
        self.put(raw.root.map_or("", |root| self.way_past_locals(root)));
        self.raw_text(raw);
        if self.program.raw_text(raw).ends_in_comment {
            self.new_line();
        }
        self.put(if is_bare { "" } else { ")" });
    }

    fn bracketed(&mut self, value: Expr<'t>) {
        self.put("(");
        self.expr(value);
        self.put(")");
    }

    /// Writes something that is about to be indexed or called.
    fn prefix(&mut self, value: Expr<'t>) {
        match self.resolved(value) {
            Expr::Var(var) => self.variable(var),
            value if is_prefix(value) => self.left_operand(value),
            value => self.bracketed(value),
        }
    }

    /// Lua's parser loops over these, so they are no deeper to it; but they are to this printer.
    fn left_operand(&mut self, value: Expr<'t>) {
        match value {
            Expr::Index(&[Expr::Var(_), _]) | Expr::Var(_) | Expr::Runtime(_) => self.operand(value),
            _ => crate::base::with_stack(|| self.operand(value)),
        }
    }

    fn key(&mut self, key: Expr<'t>, before_name: &str) {
        if let Some(name) = field_name(key) {
            self.put_all([before_name, name]);
        } else {
            self.put("[");
            self.expr(key);
            self.put("]");
        }
    }

    /// Lua blames a call on the line of its callee's start or of its open bracket, depending on
    /// the version, so both are kept on one line where they can be.
    fn call(&mut self, call: &Call<'t>) {
        self.claim_line(call.span, true);
        self.prefix(call.callee);
        self.claim_line(call.span, call.method.is_some() || self.settings.target.lua().breaks_before_bracket);
        if let Some(method) = call.method {
            self.put_all([":", method]);
        }
        self.put("(");
        self.values(call.arguments);
        self.put(")");
    }

    fn claim_line(&mut self, span: Span, may_break: bool) {
        if span.is_nowhere() {
            return;
        }
        if self.settings.exact_lines && may_break && self.out.lines.last() != Some(&span) {
            if !self.out.lua[self.line_start..].trim_ascii_start().is_empty() {
                self.continue_line();
            }
            self.line_has_call = false;
        }
        if !std::mem::replace(&mut self.line_has_call, true) {
            self.set_line_span(span);
        }
    }

    /// Writes a list in which a last call would give all its results.
    pub(super) fn values(&mut self, values: &[Expr<'t>]) {
        for (at, &value) in values.iter().enumerate() {
            if at > 0 {
                self.put(", ");
                self.wrap_before(value);
            }
            self.item(value, at + 1 == values.len());
        }
    }

    fn item(&mut self, value: Expr<'t>, is_last: bool) {
        match self.resolved(value) {
            Expr::First(&Expr::Raw(raw))
                if !is_bare(self.program, raw) || self.program.raw_text(raw).is_dotted() =>
            {
                self.expr(value)
            }
            Expr::First(&inner) if is_last => self.bracketed(inner),
            // A shared value is one value, however it is written.
            inner @ Expr::Call(_) if is_last && matches!(value, Expr::Var(_)) => self.bracketed(inner),
            _ => self.expr(value),
        }
    }

    /// Breaks a line that is already long, if the value would overrun it and cannot break itself.
    fn wrap_before(&mut self, value: Expr<'t>) {
        let column = self.column();
        let breaks_itself = matches!(value, Expr::Function(_) | Expr::List(_) | Expr::Table(_));
        if column > 2 * self.indent + WIDTH / 2
            && !breaks_itself
            && !self.fits(value, WIDTH.saturating_sub(column))
        {
            self.continue_line();
        }
    }

    fn unary(&mut self, operator: Unary, operand: Expr<'t>) {
        self.put(match operator {
            Unary::Not => "not ",
            Unary::Negate => "-",
            Unary::Length => "#",
        });
        let operand = self.resolved(operand);
        let makes_comment = operator == Unary::Negate && is_negative(operand);
        if makes_comment || precedence(operand) < UNARY {
            self.nested(|this| this.bracketed(operand));
        } else {
            self.expr(operand);
        }
    }

    fn binary(&mut self, operator: Binary, left: Expr<'t>, right: Expr<'t>) {
        let (text, own) = spelling(operator);
        let (left, right) = (self.resolved(left), self.resolved(right));
        let groups_right = matches!(operator, Binary::Concat | Binary::Power);
        if precedence(left) < own + u8::from(groups_right) {
            self.bracketed(left);
        } else {
            self.left_operand(left);
        }
        self.put(" ");
        if matches!(operator, Binary::And | Binary::Or | Binary::Concat | Binary::Add | Binary::Subtract) {
            let next = match right {
                Expr::Binary(inner, &[next, _]) if inner == operator => next,
                _ => right,
            };
            self.wrap_before(next);
        }
        self.put_all([text, " "]);
        // `and` and `or` mean the same however a run of them is grouped.
        let is_free = groups_right || matches!(operator, Binary::And | Binary::Or);
        if precedence(right) != UNARY && precedence(right) < own + u8::from(!is_free) {
            self.nested(|this| this.bracketed(right));
        } else {
            self.expr(right);
        }
    }

    /// `step` is 2 when the items are keys and values in turn.
    fn constructor(&mut self, whole: Expr<'t>, items: &[Expr<'t>], step: usize) {
        let room = WIDTH.saturating_sub(self.column()).max(WIDTH / 4);
        let is_broken = !items.is_empty() && !self.fits(whole, room);
        let is_filled = is_broken && step == 1 && items.iter().all(|&item| self.fits(item, WIDTH / 5));
        self.put("{");
        self.indent += usize::from(is_broken);
        for (at, entry) in items.chunks(step).enumerate() {
            let value = entry[step - 1];
            let has_room =
                || at > 0 && is_filled && self.fits(value, (WIDTH - 2).saturating_sub(self.column()));
            if is_broken && !has_room() {
                self.new_line();
            } else if at > 0 {
                self.put(" ");
            }
            if step == 2 {
                self.key(entry[0], "");
                self.put(" = ");
            }
            self.item(value, step == 1 && at + 1 == items.len());
            if is_broken || (at + 1) * step < items.len() {
                self.put(",");
            }
        }
        if is_broken {
            self.indent -= 1;
            self.new_line();
        }
        self.put("}");
    }

    /// Whether the expression takes one line of about this many columns. It gives up as soon as
    /// they are spent, so it costs little however large the expression is.
    fn fits(&self, value: Expr<'t>, columns: usize) -> bool {
        self.columns_left(value, columns).is_some()
    }

    fn columns_left(&self, value: Expr<'t>, columns: usize) -> Option<usize> {
        let list = |items: &[Expr<'t>], columns: usize| {
            items.iter().try_fold(columns, |left, &item| self.columns_left(item, left.checked_sub(2)?))
        };
        let key = |key: Expr<'t>, columns: usize| match field_name(key) {
            Some(name) => columns.checked_sub(name.len() + 1),
            None => self.columns_left(key, columns.checked_sub(2)?),
        };
        let own = match self.resolved(value) {
            Expr::Nil | Expr::Varargs => 3,
            Expr::Bool(_) => 5,
            Expr::Integer(number) => {
                number.unsigned_abs().max(1).ilog10() as usize + 1 + usize::from(number < 0)
            }
            Expr::Float(number) => literal::float_width(number),
            Expr::String(bytes) => bytes.len() + 2,
            Expr::Var(var) => match self.program.var(var).held {
                Held::Field(table) => self.name(table).len() + 1 + self.names.fields[var as usize].len(),
                _ => self.name(var).len(),
            },
            Expr::Runtime(piece) => piece.name().len() + 3,
            Expr::Raw(raw) => self.program.raw_text(raw).text.len(),
            Expr::Index(&[table, field]) => return self.columns_left(table, key(field, columns)?),
            Expr::Call(call) => {
                let method = call.method.map_or(0, |method| method.len() + 1);
                let brackets = if call.arguments.is_empty() { 2 } else { 0 };
                return self.columns_left(
                    call.callee,
                    list(call.arguments, columns.checked_sub(method + brackets)?)?,
                );
            }
            Expr::First(&inner) => return self.columns_left(inner, columns),
            Expr::Unary(_, &inner) => return self.columns_left(inner, columns.checked_sub(2)?),
            Expr::Binary(operator, operands) => {
                return list(operands, columns.checked_sub(spelling(operator).0.len() - 1)?);
            }
            Expr::List(items) => return list(items, columns),
            Expr::Table(items) => {
                let entry = |left: usize, entry: &[Expr<'t>]| {
                    self.columns_left(entry[1], key(entry[0], left.checked_sub(4)?)?)
                };
                return items.chunks(2).try_fold(columns, entry);
            }
            Expr::Function(id) => {
                let parameters = self.program.funcs[id as usize].parameters;
                let names: usize = parameters.iter().map(|&var| self.name(var).len() + 2).sum();
                return list(
                    self.lone_results(id)?,
                    columns.checked_sub("function() return end".len() + names)?,
                );
            }
        };
        columns.checked_sub(own)
    }

    /// What a function returns, if that is all it does and it may be written on one line.
    fn lone_results(&self, id: FuncId) -> Option<&'t [Expr<'t>]> {
        let func = &self.program.funcs[id as usize];
        match func.body {
            [] => Some(&[]),
            [Stmt { kind: Kind::Return(values), site, .. }] if !self.settings.exact_lines => {
                let has_table = self.layout.scope(self.layout.site(site.get()).scope).table != NONE;
                (!has_table && self.layout.declared_at(site.get()).is_empty()).then_some(values)
            }
            _ => None,
        }
    }
}

/// The value of a shared variable that is written out, or the expression itself.
fn resolved<'t>(program: &Program<'t>, mut value: Expr<'t>) -> Expr<'t> {
    while let Expr::Var(var) = value
        && let (Held::Inline, VarClass::Shared(index)) = (program.var(var).held, program.var(var).role)
    {
        value = program.shared[index as usize];
    }
    value
}

pub(super) fn field_name<'t>(key: Expr<'t>) -> Option<&'t str> {
    match key {
        Expr::String(bytes) if is_name(bytes) => str::from_utf8(bytes).ok(),
        _ => None,
    }
}

pub(super) fn starts_with_bracket<'t>(program: &Program<'t>, mut value: Expr<'t>) -> bool {
    loop {
        value = match resolved(program, value) {
            Expr::Index(&[inner, _]) | Expr::First(&inner) | Expr::Call(&Call { callee: inner, .. }) => inner,
            Expr::Raw(raw) => return !is_bare(program, raw),
            other => return !is_prefix(other),
        };
    }
}

fn is_bare(program: &Program, raw: &Raw) -> bool {
    let text = program.raw_text(raw);
    text.is_prefix && !text.ends_in_comment
}

fn is_prefix(value: Expr) -> bool {
    matches!(
        value,
        Expr::Var(_) | Expr::Runtime(_) | Expr::Raw(_) | Expr::Index(_) | Expr::Call(_) | Expr::First(_)
    )
}

fn is_negative(value: Expr) -> bool {
    match value {
        Expr::Integer(number) => number < 0,
        Expr::Float(number) => number.is_sign_negative(),
        _ => matches!(value, Expr::Unary(Unary::Negate, _)),
    }
}

fn precedence(value: Expr) -> u8 {
    match value {
        Expr::Binary(operator, _) => spelling(operator).1,
        Expr::Unary(..) => UNARY,
        _ if is_negative(value) => UNARY,
        _ => ATOM,
    }
}

/// The operator's text and precedence.
fn spelling(operator: Binary) -> (&'static str, u8) {
    match operator {
        Binary::Or => ("or", 1),
        Binary::And => ("and", 2),
        Binary::Equal => ("==", 3),
        Binary::NotEqual => ("~=", 3),
        Binary::Less => ("<", 3),
        Binary::Greater => (">", 3),
        Binary::AtMost => ("<=", 3),
        Binary::AtLeast => (">=", 3),
        Binary::Concat => ("..", 4),
        Binary::Add => ("+", 5),
        Binary::Subtract => ("-", 5),
        Binary::Multiply => ("*", 6),
        Binary::Divide => ("/", 6),
        Binary::FloorDivide => ("//", 6),
        Binary::Modulo => ("%", 6),
        Binary::Power => ("^", 8),
    }
}
