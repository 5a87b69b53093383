//! Copies the core language into the Lua tree.
//!
//! On the way it drops dead statements, flattens `else` chains, gives each assignment to a
//! constant a local of its own, and rewrites whatever is too wide for one Lua statement.

mod expression;
mod raw;
mod wide;

use super::limits::{Limits, too_deep};
use super::tree::{Arm, Block, CHUNK, Cost, Exit, Expr, Home, Kind, Label, Loop, LoopForm, NONE};
use super::tree::{Program, Stmt, VarClass, VarId};
use crate::base::diagnostic::Diagnostic;
use crate::base::source::Span;
use crate::ir::{self, Effect, ExprKind, StmtKind};
use crate::lua::spelling::lua_name;
use crate::platform::Target;
use bumpalo::Bump;
use rustc_hash::FxHashMap;
use std::marker::PhantomData;

/// Blocks nested deeper than this cannot be brought within Lua's limit.
const HOPELESS_DEPTH: u32 = 1000;
/// An `else` chain that would nest deeper than this is laid flat, with jumps.
const DEEPEST_CHAIN: usize = 8;

pub fn translate<'t, 'a: 't>(
    chunk: &ir::Chunk<'a>,
    arena: &'t Bump,
    target: Target,
    limits: &Limits,
) -> Result<Program<'t>, Diagnostic> {
    let mut program = Program::new(arena);
    program.vars.reserve(chunk.locals as usize);
    let home = program.add_home();
    let mut translator = Translator {
        core: PhantomData,
        needs: chunk.needs,
        program,
        target,
        limits: *limits,
        locals: vec![Binding::UNSEEN; chunk.locals as usize],
        shared: Vec::new(),
        foreign: FxHashMap::default(),
        raw_locals: 0,
        homes: vec![home],
        labels: Vec::new(),
        constants: Vec::new(),
        statements: Vec::new(),
        arms: Vec::new(),
        operands: Vec::new(),
        weight: 0,
        registers: 0,
        function_weight: 0,
        depth: 0,
        span: Span::NOWHERE,
        error: None,
    };
    let (body, _) = translator.block(chunk.body);
    let file = &mut translator.program.funcs[CHUNK as usize];
    (file.body, file.home, file.weight) = (body, home, translator.function_weight);
    translator.error.map_or(Ok(translator.program), Err)
}

struct Translator<'t, 'a> {
    /// The lifetime of the core tree, which cannot be shortened to the arena's.
    core: PhantomData<&'t ir::Chunk<'a>>,
    needs: ir::Needs<'a>,
    program: Program<'t>,
    target: Target,
    limits: Limits,
    /// By [`ir::Local::id`].
    locals: Vec<Binding>,
    /// By [`ir::Shared::id`]: its variable, and the registers that its value needs.
    shared: Vec<(VarId, u32)>,
    /// Globals and the words of raw Lua, by spelling and by whether it is the latter.
    foreign: FxHashMap<(&'t str, bool), VarId>,
    /// How many locals the user's own Lua has left in scope so far, at most.
    raw_locals: u32,
    /// The open homes, by depth.
    homes: Vec<Home>,
    labels: Vec<OpenLabel>,
    /// The ids of the constants whose `<const>` local is in scope.
    constants: Vec<u32>,
    // Stacks that hold the parts of unfinished nodes, so that no node needs a vector.
    statements: Vec<Stmt<'t>>,
    arms: Vec<Arm<'t>>,
    operands: Vec<Expr<'t>>,
    // The cost of the statement in hand.
    weight: u32,
    registers: u32,
    function_weight: u32,
    depth: u32,
    span: Span,
    error: Option<Diagnostic>,
}

#[derive(Clone, Copy)]
struct Binding {
    var: VarId,
    /// The `<const>` local in scope.
    constant: VarId,
    /// Whether a function or loop that is open binds it.
    is_bound: bool,
}

impl Binding {
    const UNSEEN: Binding = Binding { var: NONE, constant: NONE, is_bound: false };
}

/// Its exits are made when a jump first needs them.
struct OpenLabel {
    label: ir::Label,
    exit: Exit,
    next_pass: Exit,
}

impl<'t, 'a> Translator<'t, 'a> {
    /// The block, and whether control can reach its end.
    fn block(&mut self, block: ir::Block<'a>) -> (Block<'t>, bool) {
        let start = self.statements.len();
        let goes_on = self.scope(|this| this.sequence(block));
        (self.finish_block(start), goes_on)
    }

    fn finish_block(&mut self, start: usize) -> Block<'t> {
        self.program.block(self.statements.drain(start..))
    }

    fn scope(&mut self, fill: impl FnOnce(&mut Self) -> bool) -> bool {
        if self.depth > HOPELESS_DEPTH {
            self.fail(too_deep(self.span));
            return true;
        }
        let constants = self.constants.len();
        self.depth += 1;
        let goes_on = crate::base::with_stack(|| fill(self));
        self.depth -= 1;
        for id in self.constants.drain(constants..) {
            self.locals[id as usize].constant = NONE;
        }
        goes_on
    }

    fn sequence(&mut self, block: ir::Block<'a>) -> bool {
        let mut goes_on = true;
        for stmt in block {
            if goes_on || must_appear(stmt) {
                goes_on &= self.statement(stmt);
            }
        }
        goes_on
    }

    fn statement(&mut self, stmt: &'a ir::Stmt<'a>) -> bool {
        let span = stmt.span;
        if !span.is_nowhere() {
            self.span = span;
        }
        match stmt.kind {
            StmtKind::Assign(target, value) | StmtKind::AssignAll(&[target], &[value]) => {
                let translated = self.expr(value, 2);
                self.assign(target, translated, value.effect < Effect::Raises, span);
            }
            StmtKind::AssignAll(targets, values) => self.assign_all(targets, values, span),
            StmtKind::Evaluate(value) => self.evaluate(value, span),
            StmtKind::If(..) => return self.conditional(stmt),
            StmtKind::While(label, test, body) => {
                self.repeat(LoopForm::While, label, &[], &[test], body, span)
            }
            StmtKind::Count(count) => {
                let bounds = [count.from, count.to, count.step.unwrap_or(count.to)];
                let head = &bounds[..2 + usize::from(count.step.is_some())];
                self.repeat(LoopForm::Count, count.label, &[count.variable], head, count.body, span);
            }
            StmtKind::Each(each) => {
                self.repeat(LoopForm::Each, each.label, each.variables, &[each.iterator], each.body, span);
            }
            StmtKind::Break(label) | StmtKind::Continue(label) => {
                let exit = self.exit(label, matches!(stmt.kind, StmtKind::Continue(_)));
                self.push(Kind::Jump(exit), span, false);
                return false;
            }
            StmtKind::Labelled(label, body) => {
                self.labels.push(OpenLabel { label, exit: NONE, next_pass: NONE });
                let start = self.statements.len();
                let goes_on = self.scope(|this| this.sequence(body));
                let exit = self.labels.pop().map_or(NONE, |open| open.exit);
                self.label_from(start, exit, Label::Done, span);
                return goes_on || exit != NONE;
            }
            StmtKind::Return(values) => {
                let values = self.values(values, 0);
                self.push(Kind::Return(values), span, false);
                return false;
            }
            StmtKind::Raw(text, pinned) => {
                let raw = self.raw_statements(text, pinned);
                self.push(Kind::Raw(raw), span, false);
            }
        }
        true
    }

    fn take_cost(&mut self, is_harmless: bool) -> Cost {
        let weight = std::mem::take(&mut self.weight) + 1;
        self.function_weight = self.function_weight.saturating_add(weight);
        let registers = u8::try_from(std::mem::take(&mut self.registers)).unwrap_or(u8::MAX);
        Cost { weight: u16::try_from(weight).unwrap_or(u16::MAX), registers, is_harmless }
    }

    fn push(&mut self, kind: Kind<'t>, span: Span, is_harmless: bool) {
        let cost = self.take_cost(is_harmless);
        self.statements.push(Stmt::new(kind, span, cost));
    }

    fn evaluate(&mut self, value: ir::Expr<'a>, span: Span) {
        if value.effect >= Effect::Raises || matches!(self.needs.settled(value).kind, ExprKind::Call(_)) {
            let value = self.expr(value, 0);
            self.push(Kind::Evaluate(value), span, false);
        }
    }

    fn assign(&mut self, target: ir::Expr<'a>, value: Expr<'t>, is_harmless: bool, span: Span) {
        let Some(local) = constant(target) else {
            let target = self.target(target, 0);
            return self.push(Kind::Assign(target, value), span, is_harmless);
        };
        let carrier = self.variable(local);
        let is_first = !std::mem::replace(&mut self.program.var_mut(carrier).is_assigned, true);
        let own = self.program.add_var(local.name, VarClass::Constant, self.home());
        self.program.var_mut(own).span = if is_first || span.is_nowhere() { local.span } else { span };
        self.push(Kind::Assign(Expr::Var(own), value), span, false);
        // Like any unread temporary, the carrier goes if every reader can see the `<const>` local.
        self.push(Kind::Assign(Expr::Var(carrier), Expr::Var(own)), span, true);
        self.locals[local.id as usize].constant = own;
        self.constants.push(local.id);
    }

    fn target(&mut self, target: ir::Expr<'a>, base: u32) -> Expr<'t> {
        self.weight += 1;
        match self.needs.settled(target).kind {
            ExprKind::Local(local) => Expr::Var(self.variable(local)),
            ExprKind::Global(name) => {
                let global = self.foreign(name, VarClass::Global);
                self.program.var_mut(global).is_assigned = true;
                Expr::Var(global)
            }
            _ => self.compound(self.needs.settled(target), base),
        }
    }

    /// Follows a chain of `else` blocks that each end in an `if`, without recursion.
    fn conditional(&mut self, first: &'a ir::Stmt<'a>) -> bool {
        let chain = std::iter::successors(Some(first), |stmt| match stmt.kind {
            StmtKind::If(_, _, [.., last @ ir::Stmt { kind: StmtKind::If(..), .. }]) => Some(last),
            _ => None,
        });
        let nests = |stmt: &&ir::Stmt| matches!(stmt.kind, StmtKind::If(_, _, [_, _, ..]));
        if chain.filter(nests).nth(DEEPEST_CHAIN).is_none() {
            return self.arms_from(first, NONE).0;
        }
        let exit = self.program.add_exit();
        let start = self.statements.len();
        let goes_on = self.scope(|this| {
            let (mut goes_on, mut rest) = this.arms_from(first, exit);
            while let [before @ .., last @ ir::Stmt { kind: StmtKind::If(..), .. }] = rest {
                this.sequence(before);
                let arms_go_on;
                (arms_go_on, rest) = this.arms_from(last, exit);
                goes_on |= arms_go_on;
            }
            this.sequence(rest) || goes_on
        });
        self.label_from(start, exit, Label::Done, first.span);
        goes_on
    }

    /// Makes one `if .. elseif`. Given an exit, each arm jumps there, and the last `else` block is
    /// handed back to be put after the statement.
    fn arms_from(&mut self, first: &'a ir::Stmt<'a>, exit: Exit) -> (bool, ir::Block<'a>) {
        let start = self.arms.len();
        let mut goes_on = false;
        let mut rest = std::slice::from_ref(first);
        while let [ir::Stmt { kind: StmtKind::If(test, then, otherwise), span }] = *rest {
            rest = match self.needs.settled(test).kind {
                ExprKind::Bool(true) if !otherwise.iter().any(must_appear) => then,
                ExprKind::Bool(false) | ExprKind::Nil if !then.iter().any(must_appear) => otherwise,
                _ => {
                    let translated = self.expr(test, 0);
                    let cost = self.take_cost(test.effect < Effect::Raises);
                    let body_start = self.statements.len();
                    if self.scope(|this| this.sequence(then)) {
                        goes_on = true;
                        self.statements.extend((exit != NONE).then(|| Stmt::small(Kind::Jump(exit), span)));
                    }
                    let body = self.finish_block(body_start);
                    self.arms.push(Arm { test: translated, body, span, cost });
                    otherwise
                }
            };
        }
        let otherwise_start = self.statements.len();
        if exit == NONE {
            goes_on |= rest.is_empty() || self.scope(|this| this.sequence(rest));
        }
        if self.arms.len() > start {
            let otherwise = self.finish_block(otherwise_start);
            let arms = self.program.arena.alloc_slice_fill_iter(self.arms.drain(start..));
            self.statements.push(Stmt::small(Kind::If(arms, otherwise), first.span));
        }
        (goes_on, rest)
    }

    fn repeat(
        &mut self,
        form: LoopForm,
        label: ir::Label,
        variables: &[&'a ir::Local<'a>],
        head: &[ir::Expr<'a>],
        body: ir::Block<'a>,
        span: Span,
    ) {
        let head = self.values(head, 0);
        let cost = self.take_cost(false);
        let (home, mut bound) = self.open_home(variables);
        if form == LoopForm::Each && bound.is_empty() {
            bound = self.program.arena.alloc([self.program.add_temporary("_", home)]);
        }
        let exit = self.program.add_exit();
        self.labels.push(OpenLabel { label, exit, next_pass: NONE });
        let start = self.statements.len();
        self.scope(|this| this.sequence(body));
        let next_pass = self.labels.pop().map_or(NONE, |open| open.next_pass);
        self.label_from(start, next_pass, Label::Continue, span);
        self.close_home(variables);
        let each = Loop { form, variables: bound, head, exit, home, body: self.finish_block(start) };
        self.statements.push(Stmt::new(Kind::Loop(self.program.arena.alloc(each)), span, cost));
    }

    /// Puts the latest statements in a labelled block, if anything jumps to its end.
    fn label_from(&mut self, start: usize, exit: Exit, label: Label, span: Span) {
        if exit != NONE {
            let body = self.finish_block(start);
            self.statements.push(Stmt::small(Kind::Labelled(exit, label, body), span));
        }
    }

    fn exit(&mut self, label: ir::Label, is_next_pass: bool) -> Exit {
        let Some(open) = self.labels.iter_mut().rfind(|open| open.label == label) else {
            self.broken("a jump lies outside the block it leaves");
            return NONE;
        };
        let exit = if is_next_pass { &mut open.next_pass } else { &mut open.exit };
        if *exit == NONE {
            *exit = self.program.add_exit();
        }
        *exit
    }

    fn home(&self) -> Home {
        self.homes[self.homes.len() - 1]
    }

    fn open_home(&mut self, bound: &[&'a ir::Local<'a>]) -> (Home, &'t [VarId]) {
        let home = self.program.add_home();
        self.homes.push(home);
        let vars = self.program.arena.alloc_slice_fill_iter(bound.iter().map(|local| {
            let var = self.add_local(local, home);
            self.locals[local.id as usize] = Binding { var, constant: NONE, is_bound: true };
            var
        }));
        (home, vars)
    }

    fn close_home(&mut self, bound: &[&ir::Local]) {
        self.homes.pop();
        for local in bound {
            self.locals[local.id as usize] = Binding::UNSEEN;
        }
    }

    /// Code that lowering has used twice gets separate variables, because their homes differ.
    fn variable(&mut self, local: &'a ir::Local<'a>) -> VarId {
        let Binding { var, is_bound, .. } = self.locals[local.id as usize];
        if is_bound {
            return var;
        }
        let home = self.homes.get(local.depth as usize).copied().unwrap_or_else(|| {
            self.broken(&format!("`{}` is used outside its home", local.name));
            self.home()
        });
        if var != NONE && self.program.var(var).home == home {
            return var;
        }
        let var = self.add_local(local, home);
        self.locals[local.id as usize].var = var;
        var
    }

    fn add_local(&mut self, local: &'a ir::Local<'a>, home: Home) -> VarId {
        let role = match local.role {
            ir::Storage::Variable => VarClass::Variable,
            ir::Storage::Temporary => VarClass::Temporary,
            ir::Storage::Constant => VarClass::Carrier,
            ir::Storage::Pinned => VarClass::Pinned,
        };
        if matches!(role, VarClass::Carrier | VarClass::Pinned) && lua_name(local.name) == "rt" {
            self.program.runtime_is_hidden = true;
        }
        let var = self.program.add_var(local.name, role, home);
        self.program.var_mut(var).span = local.span;
        var
    }

    fn foreign(&mut self, name: &'t str, role: VarClass) -> VarId {
        let entry = self.foreign.entry((name, role == VarClass::RawWord));
        *entry.or_insert_with(|| self.program.add_var(name, role, 0))
    }

    fn fail(&mut self, error: Diagnostic) {
        self.error.get_or_insert(error);
    }

    fn broken(&mut self, fault: &str) {
        self.fail(super::internal(self.span, fault));
    }
}

fn constant<'a>(target: ir::Expr<'a>) -> Option<&'a ir::Local<'a>> {
    match target.kind {
        ExprKind::Local(local) if local.role == ir::Storage::Constant => Some(local),
        _ => None,
    }
}

/// Whether the statement is printed even where it cannot run.
fn must_appear(stmt: &ir::Stmt) -> bool {
    let within = |block: ir::Block| crate::base::with_stack(|| block.iter().any(must_appear));
    match stmt.kind {
        StmtKind::Raw(..) => true,
        StmtKind::Assign(target, _) => constant(target).is_some(),
        StmtKind::AssignAll(targets, _) => targets.iter().any(|target| constant(target).is_some()),
        StmtKind::If(_, then, otherwise) => within(then) || within(otherwise),
        StmtKind::While(_, _, body) | StmtKind::Labelled(_, body) => within(body),
        StmtKind::Count(count) => within(count.body),
        StmtKind::Each(each) => within(each.body),
        StmtKind::Evaluate(_) | StmtKind::Break(_) | StmtKind::Continue(_) | StmtKind::Return(_) => false,
    }
}
