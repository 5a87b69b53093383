//! Where each variable lives.

use super::{Dest, Lowerer};
use crate::base::kinds::{self, Kinds};
use crate::ir::{self, Effect, ExprKind};
use crate::lua::lua_name;
use crate::prelude::Piece;
use crate::syntax::Datum;
use crate::tree::{Expr, Kind, Program, Role, ScopeId, Variable};

/// Code can be lowered more than once, so each entry to a scope starts its variables afresh.
pub struct Variables<'a> {
    /// By scope: its depth, and how often it has been entered.
    scopes: Vec<(u32, u32)>,
    /// By variable: the entry of its scope, and its place then.
    places: Vec<Option<(u32, ir::Expr<'a>)>>,
}

impl<'a> Variables<'a> {
    pub fn new(program: &Program) -> Self {
        Variables { scopes: vec![(0, 0); program.scopes], places: vec![None; program.variables.len()] }
    }

    fn enter(&mut self, scope: ScopeId, depth: u32) {
        let (_, entries) = self.scopes[scope.0 as usize];
        self.scopes[scope.0 as usize] = (depth, entries + 1);
    }

    /// The depth of the function or loop body that is home to a variable.
    pub fn depth_of(&self, variable: Variable) -> u32 {
        self.scopes[variable.scope.0 as usize].0
    }

    fn entry_of(&self, variable: Variable) -> u32 {
        self.scopes[variable.scope.0 as usize].1
    }

    /// The place that a variable has been given since its scope was last entered.
    fn find(&self, variable: Variable) -> Option<ir::Expr<'a>> {
        self.places[variable.id as usize]
            .filter(|(made, _)| *made == self.entry_of(variable))
            .map(|(_, place)| place)
    }

    /// Makes a variable another name for a place, such as a field.
    pub fn alias(&mut self, variable: Variable, place: ir::Expr<'a>) {
        self.places[variable.id as usize] = Some((self.entry_of(variable), place));
    }

    pub fn forget(&mut self, variable: Variable) {
        self.places[variable.id as usize] = None;
    }
}

impl<'a> Lowerer<'a, '_> {
    pub fn enter(&mut self, scope: ScopeId) {
        self.variables.enter(scope, self.ir.depth());
    }

    /// Where a variable is read and assigned.
    pub fn place(&mut self, variable: Variable<'a>) -> ir::Expr<'a> {
        if let Some(place) = self.variables.find(variable) {
            return place;
        }
        let place = if variable.role == Role::Library {
            let (library, name) =
                (self.library_table(), self.ir.keep(&lua_name(&variable.name.text.replace('/', "-"))));
            self.ir.with_effect(self.ir.field(library, name), Effect::Stable)
        } else {
            let role = match variable.role {
                Role::Constant => ir::Storage::Constant,
                _ if variable.is_pinned.get() => ir::Storage::Pinned,
                _ => ir::Storage::Variable,
            };
            let local =
                self.ir.new_local(variable.name.text, role, self.variables.depth_of(variable), variable.span);
            let effect = if self.optimises() {
                effect_of(variable, self.facts.graph.has_coroutines)
            } else {
                Effect::Reads
            };
            self.ir.node(ExprKind::Local(local), effect, 0)
        };
        self.variables.alias(variable, place);
        place
    }
    /// The local of a parameter or loop variable.
    pub fn local_of(&mut self, variable: Variable<'a>) -> &'a ir::Local<'a> {
        match self.place(variable).kind {
            ExprKind::Local(local) => local,
            _ => self.ir.new_local(variable.name.text, ir::Storage::Variable, self.ir.depth(), variable.span),
        }
    }

    pub fn read(&mut self, variable: Variable<'a>, expr: Expr<'a>) -> ir::Expr<'a> {
        let variable = variable.resolved();
        self.growing.read(variable);
        if variable.role == Role::Forward {
            return self.failure("undefined", self.ir.keep(&format!("{} has no value", variable.name)));
        }
        if let Some(&parts) = self.split_parts(variable) {
            return self.new_pair(parts);
        }
        let place = self.place(variable);
        if self.is_boxed(place) {
            return self.opened(place, self.kinds(expr));
        }
        // Its one assignment may be still to come.
        if self.kinds(expr).meets(kinds::UNSET) {
            self.ir.with_effect(place, place.effect.max(Effect::Reads))
        } else {
            place
        }
    }

    pub fn is_boxed(&self, place: ir::Expr) -> bool {
        !self.boxed_locals.is_empty()
            && matches!(place.kind, ExprKind::Local(local) if self.boxed_locals.contains(&local.id))
    }

    /// The value of a boxed local.
    fn opened(&mut self, place: ir::Expr<'a>, found: Kinds) -> ir::Expr<'a> {
        let place = self.ir.with_effect(place, place.effect.max(Effect::ReadsLocals));
        if !found.meets(kinds::NIL | kinds::FOREIGN) {
            return place;
        }
        if found.meets(kinds::FALSE | kinds::FOREIGN) {
            return self.call_piece(Piece::UNBOX, &[place]);
        }
        let none = self.cached_piece(Piece::NONE);
        self.ir.or(self.ir.and(self.ir.not(self.ir.equal(place, none)), place), self.ir.nil())
    }

    /// The number that an expression always gives.
    pub fn known_number(&self, value: ir::Expr) -> Option<f64> {
        match value.kind {
            ExprKind::Integer(integer) => Some(integer as f64),
            ExprKind::Float(float) => Some(float),
            ExprKind::Local(local) if value.effect == Effect::Stable => self.numbers.get(&local.id).copied(),
            _ => None,
        }
    }

    pub fn failure(&mut self, kind: &'a str, message: &'a str) -> ir::Expr<'a> {
        self.call_piece(Piece::FAIL, &[self.ir.str(kind), self.ir.str(message)])
    }

    /// Assigns a variable, and yields a read of it.
    pub fn store(&mut self, variable: Variable<'a>, value: Expr<'a>) -> ir::Expr<'a> {
        let (first_local, place) = (self.ir.locals(), self.place(variable));
        let may_box = variable.role == Role::Word
            && self.frame.is_function
            && !variable.is_captured.get()
            && !variable.is_pinned.get();
        if let (ExprKind::Local(local), true) =
            (place.kind, may_box && self.ir.locals() > first_local && self.has_boxed_form(value))
        {
            self.boxed_locals.insert(local.id);
        }
        if self.is_boxed(place) {
            let element = self.element_value(value);
            self.ir.assign(place, element);
            return self.opened(place, self.kinds(value));
        }
        if variable.role == Role::Constant {
            let value = self.value(value);
            self.ir.assign(place, value);
        } else if let (Kind::Loop(looped), true) = (
            value.kind,
            self.optimises() && is_fresh(variable) && place.depth == 0 && self.frame.protections.is_empty(),
        ) {
            self.loop_into(looped, Dest::Assign(place), Some(place));
        } else {
            self.lower(value, Dest::Assign(place));
        }
        match (value.kind, place.kind) {
            _ if !self.optimises() => {}
            (Kind::Function(function), _) if place.effect == Effect::Stable => {
                self.note_function(variable, function)
            }
            (Kind::Literal(literal), ExprKind::Local(local)) if is_only_read(variable) => match literal.datum
            {
                Datum::Integer(integer) => _ = self.numbers.insert(local.id, integer as f64),
                Datum::Float(float) => _ = self.numbers.insert(local.id, float),
                Datum::Block(values)
                    if variable.role == Role::Word
                        && is_fresh(variable)
                        && self.variables.depth_of(variable) == self.ir.depth() =>
                {
                    self.growing.made(variable, values.len(), self.ir.depth())
                }
                _ => {}
            },
            _ => {}
        }
        place
    }

    /// Gives a variable that a dialect binds its value.
    pub fn bind(&mut self, variable: Variable<'a>, value: ir::Expr<'a>) {
        if is_only_read(variable)
            && value.depth == 0
            && value.effect == Effect::Stable
            && variable.reads.get() == 0
        {
            return;
        }
        let place = self.place(variable);
        self.ir.assign(place, value);
    }
}

fn effect_of(variable: Variable, has_coroutines: bool) -> Effect {
    match (variable.is_written_remotely.get(), variable.writes.get()) {
        (true, _) => Effect::Reads,
        (_, 0 | 1) => Effect::Stable,
        _ if has_coroutines && variable.is_captured.get() => Effect::Reads,
        // A function that reads it may be called between two of its owner's assignments, but
        // nothing that the reader itself calls can make them.
        _ => Effect::ReadsLocals,
    }
}

/// Whether nothing assigns a variable after it is bound.
pub fn is_only_read(variable: Variable) -> bool {
    variable.writes.get() <= 1 && !variable.is_pinned.get()
}

/// Whether nothing can see a variable before its one assignment is complete.
pub fn is_fresh(variable: Variable) -> bool {
    is_only_read(variable) && !variable.is_captured.get()
}
