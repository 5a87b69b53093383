//! Keeps every function within Lua's counts of locals, registers and upvalues.
//!
//! A function with too many first gets `do` blocks, then writes shared values out, and then keeps
//! its least used variables in a table that belongs to their home.

use super::enclose::enclose_short_lives;
use super::free_slots::FreeSlots;
use super::layout::{Declaration, Form, LocalLayout, SiteId};
use super::tree::{CHUNK, FuncId, Held, NONE, Program, RUNTIME, VarClass, VarId};
use crate::base::code::Code;
use crate::base::diagnostic::Diagnostic;
use crate::base::source::Span;
use crate::platform::Target;
use rustc_hash::FxHashSet;
use std::cmp::Reverse;
use std::ops::Range;

/// Weights are in nodes of the tree, reckoned at three instructions each.
#[derive(Clone, Copy)]
pub struct Limits {
    pub locals: u32,
    /// For locals and the values of unfinished expressions together.
    pub registers: u32,
    pub upvalues: u32,
    /// The registers that the expressions around another may hold.
    pub held_registers: u32,
    /// Also parameters and results.
    pub arguments: usize,
    /// Blocks and expressions inside one another.
    pub levels: u32,
    pub expression_weight: u32,
    pub jump_weight: u32,
    pub function_weight: u32,
}

impl Limits {
    pub fn of(target: Target) -> Self {
        Self {
            locals: 200,
            registers: 246,
            upvalues: target.lua().upvalues,
            held_registers: 80,
            arguments: 60,
            // The calls that load a file count against Lua's 200 as well.
            levels: 185,
            expression_weight: 4000,
            jump_weight: target.lua().jump_weight,
            function_weight: 60_000,
        }
    }
}

pub fn beyond_lua(span: Span, message: impl Into<String>) -> Diagnostic {
    Diagnostic::new(Code::LuaLimit, span, message)
}

pub fn too_deep(span: Span) -> Diagnostic {
    beyond_lua(span, "this is nested more deeply than Lua allows")
        .help("move some of the inner blocks into a function of their own")
}

pub fn fit(program: &mut Program, layout: &mut LocalLayout, limits: &Limits) -> Result<(), Diagnostic> {
    let mut fitter = Fitter { is_enclosed: vec![false; program.funcs.len()], program, layout, limits };
    for var in 0..fitter.program.vars.len() as VarId {
        if fitter.program.var(var).needs_table
            && fitter.layout.place(var).form != Form::Unmentioned
            && fitter.can_leave(var)
        {
            fitter.evict(var);
        }
    }
    loop {
        // Inner functions go first, since a part split off a function uses that one's table.
        for at in (0..fitter.layout.functions.len()).rev() {
            while fitter.make_room(fitter.layout.functions[at])? {}
        }
        if !fitter.shed_upvalues()? {
            return Ok(());
        }
    }
}

struct Fitter<'p, 't, 's> {
    program: &'p mut Program<'t>,
    layout: &'p mut LocalLayout<'s>,
    limits: &'p Limits,
    /// By function.
    is_enclosed: Vec<bool>,
}

/// A local, and the range of its function's statements that it lasts for.
type LiveRange = (VarId, Range<usize>);

impl Fitter<'_, '_, '_> {
    /// Takes one step towards fitting the function's locals, unless they fit already.
    fn make_room(&mut self, func: FuncId) -> Result<bool, Diagnostic> {
        let (layout, limits) = (&*self.layout, self.limits);
        let body = &layout.bodies[func as usize];
        let most = body.locals + body.fixed;
        if func != CHUNK && most <= limits.locals && most + body.registers <= limits.registers {
            return Ok(false);
        }
        let sites = self.own_sites(func);
        let mut free = self.free_slots(func, &sites);
        let (mut tenants, staying): (Vec<LiveRange>, Vec<LiveRange>) =
            self.tenants(&sites).into_iter().partition(|(var, _)| self.can_leave(*var));
        occupy(&mut free, &staying);
        let mut left = free.clone();
        occupy(&mut left, &tenants);
        let spare = left.iter().copied().min().unwrap_or(0);
        let mut shared: Vec<VarId> = layout.shared.iter().copied().filter(|_| func == CHUNK).collect();
        shared.retain(|&var| self.program.var(var).held == Held::ByName);
        if spare >= shared.len() as i32 {
            return Ok(false);
        }
        if spare >= 0 {
            shared.sort_by_key(|&var| Reverse(self.worth(var)));
            shared[spare as usize..].iter().for_each(|&var| _ = self.evict(var));
            return Ok(false);
        }
        if !std::mem::replace(&mut self.is_enclosed[func as usize], true) {
            for &site in &sites {
                let scope = self.layout.site(site).scope;
                if self.layout.scope(scope).first == site {
                    enclose_short_lives(self.program, self.layout, scope);
                }
            }
            return Ok(true);
        }
        if let Some(at) = free.iter().position(|&slots| slots < 0) {
            let message = "this needs more local variables than the 200 that Lua allows a function";
            let help = "nest fewer loops here, or declare fewer locals in `raw` code";
            return Err(beyond_lua(self.span_near(sites[at]), message).help(help));
        }
        let top = body.scope;
        let for_table = i32::from(layout.scope(top).table == NONE);
        let mut room = FreeSlots::new(free.iter().map(|slots| slots - for_table));
        tenants.extend(shared.into_iter().map(|var| (var, 0..sites.len())));
        // A local of an inner block gives its slot back, so it costs the others little.
        tenants.sort_by_cached_key(|&(var, _)| {
            let (place, (keeps_spelling, uses, age)) = (layout.place(var), self.worth(var));
            Reverse((keeps_spelling, place.scope != top || place.until != NONE, uses, age))
        });
        for (var, range) in tenants {
            if !room.take(range) {
                self.evict(var);
            }
        }
        Ok(true)
    }

    fn own_sites(&self, func: FuncId) -> Vec<SiteId> {
        let layout = &*self.layout;
        let top = layout.scope(layout.bodies[func as usize].scope);
        let end = layout.sites.get(top.last as usize).map_or(0, |last| last.end);
        (top.first..end).filter(|&site| layout.scope(layout.site(site).scope).func == func).collect()
    }

    fn free_slots(&self, func: FuncId, sites: &[SiteId]) -> Vec<i32> {
        let has_runtime = func == CHUNK && !self.layout.pieces.is_empty();
        let runtime = i32::from(has_runtime) * (1 + i32::from(self.program.runtime_is_hidden));
        let free = |&site: &SiteId| {
            let site = self.layout.site(site);
            let beside_values = self.limits.registers as i32 - i32::from(site.registers);
            beside_values.min(self.limits.locals as i32) - site.fixed as i32 - runtime
        };
        sites.iter().map(free).collect()
    }

    fn tenants(&self, sites: &[SiteId]) -> Vec<LiveRange> {
        let layout = &*self.layout;
        let mut tenants = Vec::new();
        for &site in sites {
            let scope = layout.scope(layout.site(site).scope);
            let table = (scope.first == site && scope.table != NONE).then_some(&scope.table);
            for &var in layout.declared_at(site).iter().chain(table) {
                if self.program.var(var).held == Held::ByName {
                    let (first, last) = layout.extent(var);
                    let index = |bound: SiteId| sites.partition_point(|&site| site < bound);
                    tenants.push((var, index(first)..index(layout.site(last).end)));
                }
            }
        }
        tenants
    }

    fn can_leave(&self, var: VarId) -> bool {
        let known = self.program.var(var);
        let is_table = self.layout.scope(self.layout.place(var).scope).table == var;
        !(known.is_in_raw
            || is_table
            || matches!(known.role, VarClass::Runtime | VarClass::Global | VarClass::RawWord))
    }

    /// Uses are counted coarsely, so that one more of them seldom changes which locals stay.
    fn worth(&self, var: VarId) -> (bool, u32, Reverse<VarId>) {
        let uses = self.layout.place(var).weight.max(1).ilog2();
        (self.program.var(var).keeps_spelling(), uses, Reverse(var))
    }

    /// Yields the table that the variable now lives in, if it needs one.
    fn evict(&mut self, var: VarId) -> Option<VarId> {
        if let VarClass::Shared(_) = self.program.var(var).role {
            self.program.var_mut(var).held = Held::Inline;
            return None;
        }
        let home = self.program.var(var).home;
        let id = self.layout.homes[home as usize];
        let scope = &mut self.layout.scopes[id as usize];
        if scope.table == NONE {
            scope.table = self.program.add_temporary("vars", home);
            self.layout.places.push(Declaration { form: Form::Bound, scope: id, ..Declaration::UNMENTIONED });
            self.layout.bodies[scope.func as usize].locals += 1;
        }
        self.program.var_mut(var).held = Held::Field(scope.table);
        Some(scope.table)
    }

    /// How many functions deep the variable is declared, unless it is a global.
    fn depth(&self, var: VarId) -> Option<u32> {
        let known = self.program.var(var);
        let is_local = known.is_raw_local || !matches!(known.role, VarClass::Global | VarClass::RawWord);
        let func = self.layout.scope(self.layout.place(var).scope).func;
        is_local.then(|| self.layout.bodies[func as usize].depth)
    }

    /// Relieves the functions that have too many upvalues, and says whether there were any.
    fn shed_upvalues(&mut self) -> Result<bool, Diagnostic> {
        let mut is_changed = false;
        for func in self.crowded_functions() {
            let body = &self.layout.bodies[func as usize];
            let (depth, scope) = (body.depth, self.layout.scope(body.scope));
            let parent = scope.parent;
            let mut captured = FxHashSet::default();
            for &var in &self.layout.mentions[scope.positions.start as usize..scope.positions.end as usize] {
                self.layout.each_name(self.program, var, &mut |name| {
                    captured
                        .extend(self.depth(name).is_some_and(|declared| declared < depth).then_some(name));
                });
            }
            let mut leavers: Vec<VarId> =
                captured.iter().copied().filter(|&var| self.can_leave(var)).collect();
            leavers.sort_by_key(|&var| {
                (!matches!(self.program.var(var).role, VarClass::Shared(_)), self.worth(var))
            });
            let mut leavers = leavers.into_iter();
            while captured.len() > self.limits.upvalues as usize {
                let Some(var) = leavers.next() else {
                    let message = "this function uses more outer variables than Lua allows";
                    let help = "declare fewer locals in `raw` code, or keep some of them in a table";
                    return Err(beyond_lua(self.span_near(parent), message).help(help));
                };
                captured.remove(&var);
                captured.insert(self.evict(var).unwrap_or(RUNTIME));
                is_changed = true;
            }
        }
        Ok(is_changed)
    }

    /// A function has an upvalue for each outer local that it or a function inside it mentions.
    fn crowded_functions(&self) -> Vec<FuncId> {
        let layout = &*self.layout;
        let positions = |func: FuncId| &layout.scope(layout.bodies[func as usize].scope).positions;
        let mut counts = vec![0; layout.bodies.len()];
        let mut latest = vec![0; layout.places.len()];
        let mut waiting = layout.functions.iter().map(|&func| (func, positions(func))).peekable();
        let mut open: Vec<(FuncId, &Range<u32>)> = Vec::new();
        for (position, &var) in (0..).zip(&layout.mentions).filter(|(_, var)| **var != NONE) {
            while open.pop_if(|(_, range)| range.end <= position).is_some() {}
            while let Some(next) = waiting.next_if(|(_, range)| range.start <= position) {
                open.extend((next.1.end > position).then_some(next));
            }
            layout.each_name(self.program, var, &mut |name| {
                let before = std::mem::replace(&mut latest[name as usize], position);
                if open.last().is_some_and(|(_, range)| before < range.start) {
                    let inside =
                        open.iter().skip(self.depth(name).map_or(open.len(), |depth| depth as usize));
                    for (func, _) in inside.rev().take_while(|(_, range)| before < range.start) {
                        counts[*func as usize] += 1;
                    }
                }
            });
        }
        layout
            .functions
            .iter()
            .copied()
            .filter(|&func| counts[func as usize] > self.limits.upvalues)
            .collect()
    }

    fn span_near(&self, site: SiteId) -> Span {
        let spans = self.layout.sites[..=site as usize].iter().map(|site| site.span);
        spans.rev().find(|span| !span.is_nowhere()).unwrap_or_default()
    }
}

fn occupy(free: &mut [i32], tenants: &[LiveRange]) {
    let mut changes = vec![0; free.len() + 1];
    for (_, range) in tenants {
        changes[range.start] += 1;
        changes[range.end] -= 1;
    }
    let mut present = 0;
    for (slots, change) in free.iter_mut().zip(changes) {
        present += change;
        *slots -= present;
    }
}
