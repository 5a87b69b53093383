//! Walks the finished tree once, numbering its statements and finding where each local is declared.
//!
//! The passes after this one read only these flat tables. A *site* is a statement, numbered in
//! the order of the text; a *position* is an index into [`LocalLayout::mentions`].
//!
//! A local goes in the innermost block that holds all its mentions and lies in no loop or function
//! below its home. Such a block runs at most once each time the home is entered.

use super::tree::{Block, CHUNK, Expr, FuncId, Held, Home, Kind, LoopForm, NONE, Program, RUNTIME};
use super::tree::{Stmt, VarClass, VarId, descend};
use crate::base::source::Span;
use crate::prelude::Piece;
use rustc_hash::FxHashSet;
use std::ops::Range;

pub type SiteId = u32;
pub type ScopeId = u32;

#[derive(Default)]
pub struct LocalLayout<'t> {
    pub sites: Vec<StmtInfo>,
    pub scopes: Vec<Scope>,
    /// Each site and scope starts with a `NONE`, so that no two start at one position.
    pub mentions: Vec<VarId>,
    /// By variable.
    pub places: Vec<Declaration>,
    /// By function.
    pub bodies: Vec<Body>,
    /// The functions that are printed, outer ones first.
    pub functions: Vec<FuncId>,
    /// The outermost scope of each home.
    pub homes: Vec<ScopeId>,
    /// The shared values that are reached, each after those it names.
    pub shared: Vec<VarId>,
    pub pieces: FxHashSet<Piece>,
    /// Locals in the order of their sites.
    declared: Vec<VarId>,
    /// The assignments that may declare several locals at once.
    multiple: Vec<&'t [Expr<'t>]>,
}

pub struct StmtInfo {
    pub scope: ScopeId,
    /// The first site after those inside it.
    pub end: SiteId,
    pub positions: Range<u32>,
    /// The locals in scope that cannot be given up: parameters, loop state and raw Lua's.
    pub fixed: u32,
    pub registers: u8,
    /// Whether a `do` that only saves locals must stop short of it.
    pub stands_alone: bool,
    /// Whether a function or raw Lua lies anywhere inside it.
    pub makes_closures: bool,
    /// The last statement of the `do` block that opens here.
    pub do_until: SiteId,
    pub span: Span,
    declared: Range<u32>,
}

pub struct Scope {
    pub parent: SiteId,
    pub func: FuncId,
    pub first: SiteId,
    /// Its last statement so far.
    pub last: SiteId,
    pub positions: Range<u32>,
    /// The table of the variables that Lua has no room for.
    pub table: VarId,
    is_open: bool,
}

#[derive(Clone, Copy)]
pub struct Declaration {
    pub form: Form,
    pub scope: ScopeId,
    /// The statements of its scope that hold its first and last mention.
    pub site: SiteId,
    pub last: SiteId,
    /// The last statement of the `do` block that ends it early.
    pub until: SiteId,
    /// Its mentions, with those in loops counting for more.
    pub weight: u32,
    pub is_captured: bool,
}

/// How a variable is declared.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Form {
    Unmentioned,
    /// At the top of the file, or not by the compiler at all.
    Outside,
    /// At the start of its scope: a parameter, a loop variable or a scope's table.
    Bound,
    /// `local x`, before its first statement.
    Before,
    /// `local x`, before the `do` that opens at this site.
    Hoisted(SiteId),
    /// `local x = value`
    Merged,
    /// `local function x`
    Function,
}

#[derive(Clone, Default)]
pub struct Body {
    pub scope: ScopeId,
    pub depth: u32,
    /// Upper bounds, which spare most functions an exact count.
    pub locals: u32,
    pub fixed: u32,
    pub registers: u32,
}

impl Declaration {
    pub const UNMENTIONED: Declaration = Declaration {
        form: Form::Unmentioned,
        scope: 0,
        site: NONE,
        last: NONE,
        until: NONE,
        weight: 0,
        is_captured: false,
    };
}

impl<'t> LocalLayout<'t> {
    pub fn of(program: &Program<'t>) -> Self {
        let layout = LocalLayout {
            places: vec![Declaration::UNMENTIONED; program.vars.len()],
            bodies: vec![Body::default(); program.funcs.len()],
            homes: vec![NONE; program.homes as usize],
            ..LocalLayout::default()
        };
        let deepest = vec![NONE; program.homes as usize];
        let mut walker = Walker {
            program,
            layout,
            deepest,
            scope: NONE,
            func: CHUNK,
            fixed: 0,
            home: NONE,
            loops: 0,
            closures: 0,
            level: 0,
        };
        walker.function(CHUNK);
        let mut layout = walker.layout;
        layout.index_declarations();
        layout
    }

    fn index_declarations(&mut self) {
        let has_site = |place: &&Declaration| place.site != NONE;
        for place in self.places.iter().filter(has_site) {
            self.sites[place.site as usize].declared.end += 1;
            self.bodies[self.scopes[place.scope as usize].func as usize].locals += 1;
        }
        let mut total = 0;
        for site in &mut self.sites {
            let count = site.declared.end;
            site.declared = total..total;
            total += count;
        }
        self.declared = vec![NONE; total as usize];
        for (var, place) in (0..).zip(&self.places).filter(|(_, place)| has_site(place)) {
            let slots = &mut self.sites[place.site as usize].declared;
            self.declared[slots.end as usize] = var;
            slots.end += 1;
        }
    }

    /// `local a, b = f()` needs all of its targets to be declared there. Call once nothing more
    /// will be hoisted or spilled.
    pub fn settle_multiple_assignments(&mut self, program: &Program) {
        for targets in &self.multiple {
            let vars = || {
                targets
                    .iter()
                    .filter_map(|target| if let Expr::Var(var) = target { Some(*var) } else { None })
            };
            let is_merged =
                |var| self.places[var as usize].form == Form::Merged && program.var(var).held == Held::ByName;
            if !vars().all(is_merged) {
                for var in vars() {
                    let form = &mut self.places[var as usize].form;
                    if *form == Form::Merged {
                        *form = Form::Before;
                    }
                }
            }
        }
    }

    pub fn site(&self, id: SiteId) -> &StmtInfo {
        &self.sites[id as usize]
    }

    pub fn scope(&self, id: ScopeId) -> &Scope {
        &self.scopes[id as usize]
    }

    pub fn place(&self, var: VarId) -> &Declaration {
        &self.places[var as usize]
    }

    /// The locals whose first mention is in this statement of their scope.
    pub fn declared_at(&self, site: SiteId) -> &[VarId] {
        let slots = &self.site(site).declared;
        &self.declared[slots.start as usize..slots.end as usize]
    }

    /// The statements of one scope from `first` to `last`.
    pub fn siblings(&self, first: SiteId, last: SiteId) -> impl Iterator<Item = SiteId> {
        let next = move |&site: &SiteId| (site < last).then(|| self.site(site).end);
        std::iter::successors((last != NONE).then_some(first), next)
    }

    /// The first and last statement of its scope over which a local exists.
    pub fn extent(&self, var: VarId) -> (SiteId, SiteId) {
        let place = self.place(var);
        let scope = self.scope(place.scope);
        let first = match place.form {
            Form::Hoisted(site) => site,
            Form::Bound | Form::Outside => scope.first,
            _ => place.site,
        };
        (first, place.until.min(scope.last))
    }

    /// Visits the names that are printed for one mention of a variable.
    pub fn each_name(&self, program: &Program, var: VarId, visit: &mut impl FnMut(VarId)) {
        match program.vars.get(var as usize).map(|known| (known.held, known.role)) {
            None => {}
            Some((Held::Field(table), _)) => visit(table),
            Some((Held::Inline, VarClass::Shared(index))) => {
                self.each_name_in(program, program.shared[index as usize], visit)
            }
            Some(_) => visit(var),
        }
    }

    /// Visits the names that are printed where a shared value is written out.
    pub fn each_name_in(&self, program: &Program, value: Expr, visit: &mut impl FnMut(VarId)) {
        match value {
            Expr::Var(var) => self.each_name(program, var, visit),
            Expr::Runtime(_) => visit(RUNTIME),
            Expr::Raw(raw) => raw.mentions.iter().for_each(|&var| visit(var)),
            _ => value.each_part(|part| self.each_name_in(program, part, visit)),
        }
    }
}

struct Walker<'p, 't> {
    program: &'p Program<'t>,
    layout: LocalLayout<'t>,
    /// For each open home, the innermost open scope that may declare its variables.
    deepest: Vec<ScopeId>,
    scope: ScopeId,
    func: FuncId,
    fixed: u32,
    home: Home,
    loops: u32,
    /// The functions and pieces of raw Lua so far.
    closures: u32,
    level: u32,
}

impl<'t> Walker<'_, 't> {
    fn function(&mut self, id: FuncId) {
        let func = self.program.funcs[id as usize];
        let depth = self.layout.bodies[self.func as usize].depth + 1;
        self.layout.bodies[id as usize] =
            Body { scope: self.layout.scopes.len() as u32, depth, ..Body::default() };
        self.layout.functions.push(id);
        self.closures += 1;
        let outer = (self.func, self.fixed);
        (self.func, self.fixed) = (id, 0);
        self.block(func.body, func.home, func.parameters, 0);
        (self.func, self.fixed) = outer;
    }

    fn block(&mut self, block: Block<'t>, home: Home, bound: &[VarId], hidden: u32) {
        let layout = &mut self.layout;
        let id = layout.scopes.len() as ScopeId;
        layout.mentions.push(NONE);
        let start = layout.mentions.len() as u32;
        layout.scopes.push(Scope {
            parent: layout.scopes.get(self.scope as usize).map_or(NONE, |outer| outer.last),
            func: self.func,
            first: layout.sites.len() as SiteId,
            last: NONE,
            positions: start..start,
            table: NONE,
            is_open: true,
        });
        layout.homes[home as usize] = layout.homes[home as usize].min(id);
        for &var in bound {
            layout.places[var as usize] =
                Declaration { form: Form::Bound, scope: id, ..Declaration::UNMENTIONED };
        }
        let outer = (self.scope, self.home, self.fixed, self.deepest[home as usize]);
        (self.scope, self.home, self.deepest[home as usize]) = (id, home, id);
        self.fixed += bound.len() as u32 + hidden;
        crate::base::with_stack(|| block.iter().for_each(|stmt| self.statement(stmt)));
        (self.scope, self.home, self.fixed, self.deepest[home as usize]) = outer;
        let scope = &mut self.layout.scopes[id as usize];
        (scope.positions.end, scope.is_open) = (self.layout.mentions.len() as u32, false);
    }

    fn statement(&mut self, stmt: &Stmt<'t>) {
        let id = self.layout.sites.len() as SiteId;
        stmt.site.set(id);
        let closures = self.closures;
        self.layout.scopes[self.scope as usize].last = id;
        self.layout.mentions.push(NONE);
        let start = self.layout.mentions.len() as u32;
        let (mut fixed, mut registers) = (self.fixed, stmt.cost.registers);
        self.layout.sites.push(StmtInfo {
            scope: self.scope,
            end: NONE,
            positions: start..start,
            fixed,
            registers,
            stands_alone: matches!(stmt.kind, Kind::Raw(_) | Kind::Assign(_, Expr::Function(_))),
            makes_closures: false,
            do_until: NONE,
            span: stmt.span,
            declared: 0..0,
        });
        match stmt.kind {
            Kind::Assign(target, value) => self.assign(target, value),
            Kind::AssignAll(targets, values) => self.assign_all(targets, values),
            Kind::Evaluate(value) => self.expr(value),
            Kind::If(arms, otherwise) => {
                for arm in arms {
                    registers = registers.max(arm.cost.registers);
                    self.expr(arm.test);
                    self.block(arm.body, self.home, &[], 0);
                }
                if !otherwise.is_empty() {
                    self.block(otherwise, self.home, &[], 0);
                }
            }
            Kind::Loop(each) => {
                let hidden = match each.form {
                    LoopForm::While => 0,
                    LoopForm::Count => 3,
                    LoopForm::Each => 4,
                };
                fixed += hidden + each.variables.len() as u32;
                self.loops += 1;
                each.head.iter().for_each(|&value| self.expr(value));
                self.block(each.body, each.home, each.variables, hidden);
                self.loops -= 1;
            }
            Kind::Labelled(_, _, body) => self.block(body, self.home, &[], 0),
            Kind::Return(values) => values.iter().for_each(|&value| self.expr(value)),
            Kind::Raw(raw) => {
                self.expr(Expr::Raw(raw));
                let text = self.program.raw_text(raw);
                fixed += text.peak_locals;
                self.fixed += if text.is_exact { text.declared.len() as u32 } else { text.peak_locals };
            }
            Kind::Jump(_) | Kind::Break => {}
        }
        let layout = &mut self.layout;
        let (end, position) = (layout.sites.len() as SiteId, layout.mentions.len() as u32);
        let site = &mut layout.sites[id as usize];
        site.makes_closures = self.closures > closures;
        (site.end, site.positions.end, site.fixed, site.registers) = (end, position, fixed, registers);
        let body = &mut layout.bodies[self.func as usize];
        (body.fixed, body.registers) = (body.fixed.max(fixed), body.registers.max(u32::from(registers)));
    }

    fn assign(&mut self, target: Expr<'t>, value: Expr<'t>) {
        match (target, value) {
            (Expr::Var(var), Expr::Function(_)) if self.program.var(var).role != VarClass::Constant => {
                self.declare(var, Form::Function);
                self.expr(value);
            }
            (Expr::Var(var), _) => {
                self.expr(value);
                self.declare(var, Form::Merged);
            }
            _ => {
                self.expr(target);
                self.expr(value);
            }
        }
    }

    fn assign_all(&mut self, targets: &'t [Expr<'t>], values: &[Expr<'t>]) {
        values.iter().for_each(|&value| self.expr(value));
        let mut are_new = true;
        for &target in targets {
            are_new &= matches!(target, Expr::Var(var) if self.layout.place(var).form == Form::Unmentioned);
            self.expr(target);
        }
        if are_new {
            self.layout.multiple.push(targets);
            for target in targets {
                if let Expr::Var(var) = *target {
                    self.merge(var, Form::Merged);
                }
            }
        }
    }

    /// Mentions the target of an assignment, which declares it if it is the first.
    fn declare(&mut self, var: VarId, form: Form) {
        let is_new = self.layout.place(var).form == Form::Unmentioned;
        self.mention(var);
        if is_new {
            self.merge(var, form);
        }
    }

    fn merge(&mut self, var: VarId, form: Form) {
        let place = &mut self.layout.places[var as usize];
        if place.form == Form::Before && place.scope == self.scope {
            place.form = form;
        }
    }

    fn expr(&mut self, value: Expr<'t>) {
        match value {
            Expr::Var(var) => self.mention(var),
            Expr::Runtime(piece) => {
                self.layout.pieces.insert(piece);
                self.mention(RUNTIME);
            }
            Expr::Raw(raw) => {
                self.closures += 1;
                raw.mentions.iter().for_each(|&var| self.mention(var));
            }
            Expr::Function(id) => self.function(id),
            _ if value.is_literal() => {}
            _ => {
                self.level += 1;
                descend(self.level, || value.each_part(|part| self.expr(part)));
                self.level -= 1;
            }
        }
    }

    fn mention(&mut self, var: VarId) {
        if self.layout.place(var).form == Form::Unmentioned {
            self.first_mention(var);
        }
        let LocalLayout { places, scopes, sites, mentions, .. } = &mut self.layout;
        mentions.push(var);
        let place = &mut places[var as usize];
        place.weight = place.weight.saturating_add(1 << (3 * self.loops.min(4)));
        if place.site != NONE {
            while !scopes[place.scope as usize].is_open {
                place.site = scopes[place.scope as usize].parent;
                (place.scope, place.form) = (sites[place.site as usize].scope, Form::Before);
            }
            let scope = &scopes[place.scope as usize];
            place.last = scope.last;
            place.is_captured |= scope.func != self.func;
        }
    }

    fn first_mention(&mut self, var: VarId) {
        let known = self.program.var(var);
        match known.role {
            VarClass::Runtime | VarClass::Global | VarClass::RawWord => {
                self.layout.places[var as usize].form = Form::Outside
            }
            VarClass::Shared(index) => {
                self.layout.places[var as usize].form = Form::Outside;
                // Its value is printed at the top of the file, not here.
                let position = self.layout.mentions.len();
                self.expr(self.program.shared[index as usize]);
                self.layout.mentions.truncate(position);
                self.layout.shared.push(var);
            }
            _ => {
                let scope = self.deepest[known.home as usize];
                let site = self.layout.scope(scope).last;
                self.layout.places[var as usize] =
                    Declaration { form: Form::Before, scope, site, ..Declaration::UNMENTIONED };
            }
        }
    }
}
