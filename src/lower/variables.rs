//! Where each variable lives.

use super::{Dest, Lowerer, Lua};
use crate::base::kinds::{self, Kinds};
use crate::ir::{self, Effect, ExprKind};
use crate::lua::lua_name;
use crate::syntax::Datum;
use crate::tree::{Expr, Kind, Program, Role, ScopeId, Variable};

/// Code can be lowered more than once, so each entry to a scope starts its variables afresh.
pub struct Slots<'a> {
    /// By scope: its depth, and how often it has been entered.
    scopes: Vec<(u32, u32)>,
    /// By variable: the entry of its scope, and its place then.
    places: Vec<Option<(u32, Lua<'a>)>>,
}

impl Slots<'_> {
    pub fn new(program: &Program) -> Self {
        Slots { scopes: vec![(0, 0); program.scopes], places: vec![None; program.variables.len()] }
    }
}

impl<'a> Lowerer<'a, '_> {
    pub fn enter(&mut self, scope: ScopeId) {
        let (depth, entries) = &mut self.variables.scopes[scope.0 as usize];
        (*depth, *entries) = (self.depth, *entries + 1);
    }

    /// Makes a variable another name for a place, such as a field.
    pub fn alias(&mut self, variable: Variable, place: Lua<'a>) {
        self.variables.places[variable.id as usize] =
            Some((self.variables.scopes[variable.scope.0 as usize].1, place));
    }

    pub fn depth_of(&self, variable: Variable) -> u32 {
        self.variables.scopes[variable.scope.0 as usize].0
    }

    pub fn forget(&mut self, variable: Variable) {
        self.variables.places[variable.id as usize] = None;
    }

    pub fn place(&mut self, variable: Variable<'a>) -> Lua<'a> {
        let (depth, entry) = self.variables.scopes[variable.scope.0 as usize];
        if let Some((_, place)) =
            self.variables.places[variable.id as usize].filter(|(made, _)| *made == entry)
        {
            return place;
        }
        let place = if variable.role == Role::Library {
            let (library, name) =
                (self.library_table(), self.keep(&lua_name(&variable.name.text.replace('/', "-"))));
            self.with_effect(self.field(library, name), Effect::Stable)
        } else {
            let role = match variable.role {
                Role::Constant => ir::Storage::Constant,
                _ if variable.is_pinned.get() => ir::Storage::Pinned,
                _ => ir::Storage::Variable,
            };
            let local = self.new_local(variable.name.text, role, depth, variable.span);
            let effect = if self.optimises() {
                effect_of(variable, self.facts.graph.has_coroutines)
            } else {
                Effect::Reads
            };
            self.node(ExprKind::Local(local), effect, 0)
        };
        self.alias(variable, place);
        place
    }

    /// The local of a parameter or loop variable.
    pub fn local_of(&mut self, variable: Variable<'a>) -> &'a ir::Local<'a> {
        match self.place(variable).kind {
            ExprKind::Local(local) => local,
            _ => self.new_local(variable.name.text, ir::Storage::Variable, self.depth, variable.span),
        }
    }

    pub fn read(&mut self, variable: Variable<'a>, expr: Expr<'a>) -> Lua<'a> {
        let variable = variable.resolved();
        self.growing.read(variable);
        if variable.role == Role::Forward {
            return self.failure("undefined", self.keep(&format!("{} has no value", variable.name)));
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
            self.with_effect(place, place.effect.max(Effect::Reads))
        } else {
            place
        }
    }

    pub fn is_boxed(&self, place: Lua) -> bool {
        !self.boxed_locals.is_empty()
            && matches!(place.kind, ExprKind::Local(local) if self.boxed_locals.contains(&local.id))
    }

    /// The value of a boxed local.
    fn opened(&mut self, place: Lua<'a>, found: Kinds) -> Lua<'a> {
        let place = self.with_effect(place, place.effect.max(Effect::ReadsLocals));
        if !found.meets(kinds::NIL | kinds::FOREIGN) {
            return place;
        }
        if found.meets(kinds::FALSE | kinds::FOREIGN) {
            return self.call_with(self.rt("unbox"), None, &[place], Effect::Stable);
        }
        let none = self.hot("NONE");
        self.or(self.and(self.not(self.equal(place, none)), place), self.nil())
    }

    /// The number that an expression always gives.
    pub fn known_number(&self, value: Lua) -> Option<f64> {
        match value.kind {
            ExprKind::Integer(integer) => Some(integer as f64),
            ExprKind::Float(float) => Some(float),
            ExprKind::Local(local) if value.effect == Effect::Stable => self.numbers.get(&local.id).copied(),
            _ => None,
        }
    }

    pub fn failure(&mut self, kind: &'a str, message: &'a str) -> Lua<'a> {
        self.call(self.rt("fail"), &[self.str(kind), self.str(message)])
    }

    /// Assigns a variable, and yields a read of it.
    pub fn store(&mut self, variable: Variable<'a>, value: Expr<'a>) -> Lua<'a> {
        let (first_local, place) = (self.locals, self.place(variable));
        let may_box = variable.role == Role::Word
            && self.frame.is_function
            && !variable.is_captured.get()
            && !variable.is_pinned.get();
        if let (ExprKind::Local(local), true) =
            (place.kind, may_box && self.locals > first_local && self.has_boxed_form(value))
        {
            self.boxed_locals.insert(local.id);
        }
        if self.is_boxed(place) {
            let element = self.element_value(value);
            self.assign(place, element);
            return self.opened(place, self.kinds(value));
        }
        if variable.role == Role::Constant {
            let value = self.value(value);
            self.assign(place, value);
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
                        && self.depth_of(variable) == self.depth =>
                {
                    self.growing.made(variable, values.len(), self.depth)
                }
                _ => {}
            },
            _ => {}
        }
        place
    }

    /// Gives a variable that a dialect binds its value.
    pub fn bind(&mut self, variable: Variable<'a>, value: Lua<'a>) {
        if is_only_read(variable)
            && value.depth == 0
            && value.effect == Effect::Stable
            && variable.reads.get() == 0
        {
            return;
        }
        let place = self.place(variable);
        self.assign(place, value);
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
