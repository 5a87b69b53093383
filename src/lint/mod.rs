//! Warnings about a program that compiles but cannot mean what it says.
//!
//! One walk over the tree, which allocates only for what it reports. A warning must be worth
//! believing, so nothing is said of code that may be meant to fail (`try`, `attempt`), of code that
//! the user did not write (macro output, `std`), or of values that are foreign or never arrive.

mod annotations;
mod arms;
mod fields;
mod layout;
mod operands;
mod statements;
#[cfg(test)]
mod tests;
mod uncalled;

use crate::base::diagnostic::Diagnostic;
use crate::base::kinds::{self, Kinds};
use crate::base::name::Names;
use crate::base::source::{Sources, Span};
use crate::infer::Facts;
use crate::tree::{
    Arm, CustomType, Expr, Function, Gather, Kind, ListKind, Loop, Pattern, PatternKind, Program, Role,
    ScopeId, Step,
};
use rustc_hash::{FxHashMap, FxHashSet};

const MOST_WARNINGS: usize = 1000;

/// The warnings for a program without errors. `shows_result` says that its last value is printed.
pub fn lint<'a>(
    program: &Program<'a>,
    names: &Names<'a>,
    sources: &Sources,
    shows_result: bool,
) -> Vec<Diagnostic> {
    let mut linter = Linter {
        program,
        facts: &program.facts,
        sources,
        generated: generated_spans(program),
        place: Surroundings::default(),
        tests: 0,
        types: FxHashMap::default(),
        fields: fields::Uses::default(),
        warned: FxHashSet::default(),
        warnings: Vec::new(),
    };
    for &module in &program.load_order {
        let Some(builder) = program.modules[module].builder else { continue };
        linter.place = Surroundings { file_scope: Some(builder.scope), ..Surroundings::default() };
        linter.visit(builder.code, if module == 0 && shows_result { Fate::Used } else { Fate::Dropped });
    }
    linter.report_fields(names);
    linter.warnings
}

struct Linter<'a, 'p> {
    program: &'p Program<'a>,
    facts: &'p Facts<'a>,
    sources: &'p Sources,
    /// Where compile-time code stands or is called: in order, and not overlapping.
    generated: Vec<Span>,
    place: Surroundings<'a>,
    /// How many tests of a type or a key have been passed so far.
    tests: u32,
    /// By variable, the `@type` that is its only value.
    types: FxHashMap<u32, &'a CustomType<'a>>,
    fields: fields::Uses<'a>,
    /// Where warnings start. One mistake often breaks several rules, and the first says it best.
    warned: FxHashSet<u32>,
    warnings: Vec<Diagnostic>,
}

/// What surrounds the expression being visited.
#[derive(Clone, Copy, Default)]
struct Surroundings<'a> {
    file_scope: Option<ScopeId>,
    function: Option<&'a Function<'a>>,
    may_fail: bool,
    guard: Guard,
    /// The strongest guard under which a jump has been seen, which guards all that follows it.
    escape: Guard,
}

/// The analysis does not know which branches run, so under a condition it may see values that
/// never get there.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
enum Guard {
    #[default]
    None,
    Condition,
    /// A condition that asks about a type or a key.
    Test,
}

/// What becomes of an expression's value.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Fate {
    Used,
    /// It is the result of a function whose callers all ignore it.
    Ignored,
    Dropped,
}

impl<'a> Linter<'a, '_> {
    fn visit(&mut self, expr: Expr<'a>, fate: Fate) {
        match expr.kind {
            Kind::Literal(_) | Kind::Read(_) | Kind::Type(_) => {}
            _ => crate::base::with_stack(|| self.visit_compound(expr, fate)),
        }
    }

    fn visit_compound(&mut self, expr: Expr<'a>, fate: Fate) {
        match expr.kind {
            Kind::Sequence(statements) => return self.statements(statements, fate),
            Kind::Scope(_, code) => return self.visit(code, fate),
            Kind::Function(function) => {
                let is_used = self.facts.traits(function.id).is_result_used;
                return self.function(function, if is_used { Fate::Used } else { Fate::Ignored });
            }
            Kind::If(condition, then, otherwise) => {
                let guard = self.condition(condition);
                for branch in then.into_iter().chain(otherwise) {
                    if !matches!(branch.kind, Kind::Sequence(_)) {
                        self.check_line(expr, expr.span.start, branch, "a branch");
                    }
                    self.guarded(guard, |this| this.visit(branch, fate));
                }
                return;
            }
            Kind::List(ListKind::All | ListKind::Any, conditions) => {
                let mut guard = Guard::None;
                for condition in conditions {
                    guard = guard.max(self.guarded(guard, |this| this.condition(condition)));
                }
                return;
            }
            Kind::Match(subject, arms) => return self.visit_match(expr, subject, arms, fate),
            Kind::Loop(looped) => return self.visit_loop(expr, looped),
            Kind::Try(..) | Kind::Attempt(_) => {
                let outer = std::mem::replace(&mut self.place.may_fail, true);
                self.visit_children(expr);
                self.place.may_fail = outer;
                return;
            }
            Kind::Context(builder) => return self.visit(builder.code, Fate::Dropped),
            Kind::Make(prototype, builder) => {
                self.check_make(expr, prototype, builder);
                self.visit(prototype, Fate::Used);
                return self.visit(builder.code, Fate::Dropped);
            }
            Kind::Put(target, value) => {
                self.note_store(target);
                self.visit_children(target);
                return self.visit(value, Fate::Used);
            }
            Kind::Assign(variable, value) => {
                self.fields.written.insert(variable.name);
                self.check_unused(variable, expr);
                self.check_line(expr, expr.span.start, value, "its value");
                if let (Kind::CustomType(custom), 1) = (value.kind, variable.writes.get()) {
                    self.types.insert(variable.id, custom);
                }
            }
            Kind::Get(holder, Step::Field(name)) => self.note_read(expr, holder, name),
            Kind::Destructure(set) => {
                set.bindings.iter().for_each(|binding| self.fields.read.insert(binding.variable.name))
            }
            Kind::Binary(operator, left, right) => self.check_operator(expr, operator, left, right),
            Kind::Call(call) => self.check_call(expr, call),
            Kind::Builtin(call) => self.check_builtin(expr, call),
            Kind::Is(..) => self.tests += 1,
            Kind::Return(_) | Kind::Break | Kind::Continue => {
                self.visit_children(expr);
                return self.note_jump();
            }
            _ => {}
        }
        self.visit_children(expr);
    }

    fn visit_children(&mut self, expr: Expr<'a>) {
        expr.children(&mut |child| self.visit(child, Fate::Used));
    }

    fn function(&mut self, function: &'a Function<'a>, fate: Fate) {
        let Some(body) = function.body.get() else { return };
        let outer = self.place;
        self.place.function = Some(function);
        self.visit(body.code, fate);
        self.place = outer;
    }

    fn visit_loop(&mut self, expr: Expr<'a>, looped: &'a Loop<'a>) {
        let mut guard = Guard::None;
        let is = |part: Option<Expr<'a>>, child: Expr<'a>| part.is_some_and(|part| std::ptr::eq(part, child));
        let fate = if matches!(looped.gather, Gather::Nothing) { Fate::Dropped } else { Fate::Used };
        expr.children(&mut |child| {
            if is(looped.guard, child) {
                guard = self.condition(child);
            } else if is(looped.body, child) {
                self.guarded(guard, |this| this.visit(child, fate));
            } else {
                self.visit(child, Fate::Used);
            }
        });
    }

    fn visit_match(&mut self, expr: Expr<'a>, subject: Expr<'a>, arms: &'a [Arm<'a>], fate: Fate) {
        self.check_arms(arms);
        self.check_members(expr, subject, arms, fate);
        let mut guard = self.condition(subject);
        for arm in arms {
            let is_type = |pattern: &Pattern| matches!(pattern.kind, PatternKind::Type(_));
            if arm.pattern.unwrap_or_default().iter().any(is_type) {
                guard = Guard::Test;
            }
            if let Some(condition) = arm.guard {
                guard = guard.max(self.guarded(guard, |this| this.condition(condition)));
            }
            self.guarded(guard, |this| this.visit(arm.body, fate));
        }
    }

    /// Visits a condition, and says how it guards what depends on it.
    fn condition(&mut self, condition: Expr<'a>) -> Guard {
        let before = self.tests;
        self.visit(condition, Fate::Used);
        if self.tests == before { Guard::Condition } else { Guard::Test }
    }

    fn guarded<T>(&mut self, guard: Guard, inside: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.place.guard;
        self.place.guard = outer.max(guard);
        let result = inside(self);
        self.place.guard = outer.max(self.place.escape);
        result
    }

    fn note_jump(&mut self) {
        self.place.escape = self.place.escape.max(self.place.guard);
    }

    /// The kinds of an expression, if enough is known of them to blame it.
    ///
    /// A `none` counts only where it is written: elsewhere it mostly stands for "not yet".
    fn known(&self, expr: Expr<'a>) -> Option<Kinds> {
        let found = self.facts.kinds(expr.node);
        let found = if matches!(expr.kind, Kind::Literal(_)) { found } else { found - kinds::NIL };
        Some(found).filter(|found| !found.is_empty() && !found.meets(kinds::FOREIGN))
    }

    /// The kinds that an expression is known to have, unless a condition around it may keep those values away.
    fn certain(&self, expr: Expr<'a>) -> Option<Kinds> {
        let doubted_from = match expr.kind {
            Kind::Literal(_) => return self.known(expr),
            Kind::Sequence([only]) => return self.certain(only),
            Kind::Read(variable) if matches!(variable.role, Role::Parameter | Role::Bound) => {
                Guard::Condition
            }
            Kind::Get(..) => Guard::Condition,
            _ => Guard::Test,
        };
        self.known(expr).filter(|_| self.place.guard < doubted_from)
    }

    fn is_silent(&self, span: Span) -> bool {
        let after = self.generated.partition_point(|generated| generated.start <= span.start);
        self.place.may_fail
            || self.warnings.len() >= MOST_WARNINGS
            || self.warned.contains(&span.start)
            || self.generated[..after].last().is_some_and(|generated| span.start < generated.end)
            || self.sources.file_of(span).is_none_or(|file| file.embedded)
    }

    fn warn(&mut self, warning: Diagnostic) {
        if !self.is_silent(warning.span) {
            self.warned.insert(warning.span.start);
            self.warnings.push(warning);
        }
    }
}

/// Made code carries the positions of its call, or of the text in the macro that it came from.
fn generated_spans(program: &Program) -> Vec<Span> {
    let mut spans: Vec<Span> = program.expansions.iter().flat_map(|made| [made.call, made.maker]).collect();
    spans.sort_unstable();
    spans.dedup_by(|later, earlier| {
        let overlaps = later.start < earlier.end;
        if overlaps {
            *earlier = earlier.to(*later);
        }
        overlaps
    });
    spans
}
