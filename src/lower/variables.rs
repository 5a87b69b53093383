//! Where each variable lives.

use super::fast::pairs::Parts;
use super::{Dest, Lowerer};
use crate::base::kinds::{self, Kinds};
use crate::infer::Facts;
use crate::ir::{self, Effect, ExprKind};
use crate::lua::lua_name;
use crate::prelude::Piece;
use crate::tree::{Expr, Kind, Program, Role, ScopeId, Variable};
use rustc_hash::FxHashMap;

/// Code can be lowered more than once, so each entry to a scope starts its variables afresh.
pub struct Variables<'a> {
    /// By scope: its depth, and how often it has been entered.
    scopes: Vec<(u32, u32)>,
    /// By variable: the entry of its scope, and its place then.
    places: Vec<Option<(u32, ir::Expr<'a>)>>,
    /// By variable: the two locals of a split pair, made by its latest assignment.
    parts: FxHashMap<u32, Parts<'a>>,
    /// The blocks that the open loops append to, each with the local that counts its elements.
    counts: Vec<(u32, ir::Expr<'a>)>,
    /// By local: the number that the plan says its variable holds.
    numbers: FxHashMap<u32, f64>,
}

impl<'a> Variables<'a> {
    pub fn new(program: &Program) -> Self {
        Variables {
            scopes: vec![(0, 0); program.scopes],
            places: vec![None; program.variables.len()],
            parts: FxHashMap::default(),
            counts: Vec::new(),
            numbers: FxHashMap::default(),
        }
    }

    fn enter(&mut self, scope: ScopeId, depth: u32) {
        let (_, entries) = self.scopes[scope.0 as usize];
        self.scopes[scope.0 as usize] = (depth, entries + 1);
    }

    /// The depth of the function or loop body that is home to a variable.
    fn depth_of(&self, variable: Variable) -> u32 {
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

    /// Gives a split pair two new locals.
    pub fn split(&mut self, ir: &mut ir::Builder<'a>, variable: Variable) -> Parts<'a> {
        let parts = ["x", "y"].map(|part| {
            let name = ir.keep(&format!("{}-{part}", variable.name));
            let local = ir.new_local(name, ir::Storage::Variable, self.depth_of(variable), variable.span);
            ir.leaf(ExprKind::Local(local))
        });
        self.parts.insert(variable.id, parts);
        parts
    }

    pub fn parts_of(&self, variable: Variable) -> Option<Parts<'a>> {
        self.parts.get(&variable.id).copied()
    }

    /// Starts to count the elements of a block, until [`Variables::stop_counting`].
    pub fn start_counting(&mut self, ir: &mut ir::Builder<'a>, block: Variable, length: usize) {
        let count = ir.counter(ir.keep(&format!("{}-count", block.name)), ir.int(length as i64));
        self.counts.push((block.id, count));
    }

    pub fn stop_counting(&mut self, block: Variable) {
        self.counts.retain(|(id, _)| *id != block.id);
    }

    /// The local that counts the elements of a block, if the expression reads a variable that has one.
    pub fn count_of(&self, block: Expr) -> Option<ir::Expr<'a>> {
        let Kind::Read(variable) = block.kind else { return None };
        self.counts.iter().find(|(id, _)| *id == variable.id).map(|(_, count)| *count)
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
            self.variables.numbers.extend(self.plan.number(variable).map(|number| (local.id, number)));
            let effect = if self.optimises() { effect_of(variable, self.facts) } else { Effect::Reads };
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

        if variable.role == Role::Forward {
            return self.failure("undefined", self.ir.keep(&format!("{} has no value", variable.name)));
        }
        let content = self.content(variable, self.kinds(expr));
        // Its one assignment may be still to come.
        if self.kinds(expr).meets(kinds::UNSET) && !self.plan.is_boxed(variable) {
            self.ir.with_effect(content, content.effect.max(Effect::Reads))
        } else {
            content
        }
    }

    /// The value that a variable holds, which has one of some kinds.
    pub fn content(&mut self, variable: Variable<'a>, found: Kinds) -> ir::Expr<'a> {
        if let Some(parts) = self.variables.parts_of(variable) {
            return self.new_pair(parts);
        }
        let place = self.place(variable);
        if self.plan.is_boxed(variable) { self.opened(place, found) } else { place }
    }

    pub fn store(&mut self, variable: Variable<'a>, value: Expr<'a>) {
        if self.plan.is_split(variable) {
            let places = self.variables.split(&mut self.ir, variable);
            for (place, part) in places.into_iter().zip(self.parts(value)) {
                self.ir.assign(place, part);
            }
            return;
        }
        let place = self.place(variable);
        match value.kind {
            _ if self.plan.is_boxed(variable) => {
                let element = self.element_value(value);
                self.ir.assign(place, element);
            }
            // A constant is declared by its assignment, so it can have only one.
            _ if variable.role == Role::Constant => {
                let value = self.value(value);
                self.ir.assign(place, value);
            }
            // Nothing can see the variable while the loop runs, or after the loop has failed.
            Kind::Loop(looped)
                if self.optimises()
                    && variable.is_fresh()
                    && place.depth == 0
                    && self.frame.protections.is_empty() =>
            {
                self.loop_into(looped, Dest::Assign(place), Some(place));
            }
            _ => self.lower(value, Dest::Assign(place)),
        }
    }

    /// The number that an expression always gives.
    pub fn known_number(&self, value: ir::Expr) -> Option<f64> {
        match value.kind {
            ExprKind::Integer(integer) => Some(integer as f64),
            ExprKind::Float(float) => Some(float),
            ExprKind::Local(local) if value.effect == Effect::Stable => {
                self.variables.numbers.get(&local.id).copied()
            }
            _ => None,
        }
    }

    pub fn failure(&mut self, kind: &'a str, message: &'a str) -> ir::Expr<'a> {
        self.call_piece(Piece::FAIL, &[self.ir.str(kind), self.ir.str(message)])
    }

    /// Gives a variable that a dialect binds its value.
    pub fn bind(&mut self, variable: Variable<'a>, value: ir::Expr<'a>) {
        if variable.is_only_read()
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

/// What reading a variable can be moved past.
fn effect_of(variable: Variable, facts: &Facts) -> Effect {
    match (variable.is_written_remotely.get(), variable.writes.get()) {
        (true, _) => Effect::Reads,
        (_, 0 | 1) if !variable.is_pinned.get() => Effect::Stable,
        _ if facts.graph.has_coroutines && variable.is_captured.get() => Effect::Reads,
        // A function that reads it may be called between two of its owner's assignments, but
        // nothing that the reader itself calls can make them.
        _ => Effect::ReadsLocals,
    }
}
