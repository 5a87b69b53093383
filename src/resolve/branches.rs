//! Code that may not run, and what a condition shows about the variables that it tests.
//!
//! ```text
//! either function? :v [v 1] [max v 1]
//! ```
//!
//! Here `v` is a call in the first branch and a value in the second, also inside a closure there.

use super::Resolver;
use super::decisions::{Assumption, Lesson};
use super::versions::BranchEnd;
use crate::base::kinds::{self, Kinds};
use crate::infer::{Graph, Node};
use crate::language::Builtin;
use crate::syntax::{Datum, Op, WordKind};
use crate::tree::{Expr, Kind, ListKind, Operator, Role, Test, Variable};

/// What a value is known to be.
#[derive(Clone, Copy)]
pub struct Filter<'a> {
    kinds: Kinds,
    fields: Fields<'a>,
}

/// What is known of a value if it is a context or an object. Fields go by the ids of their names.
#[derive(Clone, Copy)]
enum Fields<'a> {
    Unknown,
    HasAll(&'a [u32]),
    LacksOne(&'a [u32]),
}

/// A test of a type that the code here has passed, and those before it. The functions that capture the
/// variable have no versions of it, so they apply these at each read.
pub struct PassedTest<'a> {
    variable: Variable<'a>,
    filter: Filter<'a>,
    earlier: Option<&'a PassedTest<'a>>,
}

/// What a branch left behind.
#[derive(Default)]
pub struct Branch<'a> {
    versions: BranchEnd<'a>,
    passed: Option<&'a PassedTest<'a>>,
}

impl Branch<'_> {
    pub fn is_dead(&self) -> bool {
        self.versions.is_dead()
    }
}

impl Filter<'_> {
    pub fn of(kinds: Kinds) -> Self {
        Filter { kinds, fields: Fields::Unknown }
    }

    pub fn or(self, kinds: Kinds) -> Self {
        Filter { kinds: self.kinds | kinds, ..self }
    }

    pub fn apply(self, graph: &mut Graph, values: Node) -> Node {
        let sifted = self.sift(graph, values);
        graph.narrow(sifted, self.kinds)
    }

    fn sift(self, graph: &mut Graph, values: Node) -> Node {
        match self.fields {
            Fields::Unknown => values,
            Fields::HasAll(names) => graph.having(values, names),
            Fields::LacksOne(names) => graph.lacking(values, names),
        }
    }
}

impl<'a> Resolver<'a, '_> {
    /// Groups code that may not run, and undoes what it did to the variables.
    pub(super) fn branch<T>(&mut self, inside: impl FnOnce(&mut Self) -> T) -> (T, Branch<'a>) {
        let (start, passed) = (self.versions.begin_branch(), self.frame.context.passed);
        let result = inside(self);
        let versions = self.versions.end_branch(&mut self.graph, start);
        (result, Branch { versions, passed: std::mem::replace(&mut self.frame.context.passed, passed) })
    }

    /// Continues after exactly one of some branches has run.
    pub(super) fn join(&mut self, branches: impl IntoIterator<Item = Branch<'a>>) {
        let (mut ends, mut live) = (Vec::new(), Vec::new());
        for branch in branches {
            live.extend((!branch.is_dead()).then_some(branch.passed));
            ends.push(branch.versions);
        }
        if let [passed @ Some(_)] = live[..] {
            self.frame.context.passed = passed;
        }
        self.versions.join(&mut self.graph, &ends);
    }

    /// Groups code that can run again, or be left at any point.
    pub(super) fn region<T>(&mut self, inside: impl FnOnce(&mut Self) -> T) -> T {
        let definitions = self.frame.context.definitions;
        self.versions.begin_region();
        let (result, _) = self.branch(inside);
        self.versions.end_region();
        self.doubt_definitions(definitions);
        result
    }

    /// Groups one of several pieces of code in a region, which can run in any order.
    pub(super) fn in_any_order<T>(&mut self, inside: impl FnOnce(&mut Self) -> T) -> T {
        self.branch(inside).0
    }

    /// Narrows the variables that a condition tests, given how it came out.
    pub(super) fn assume(&mut self, condition: Expr<'a>, is_true: bool) {
        let is_none =
            |expr: Expr| matches!(expr.kind, Kind::Literal(value) if matches!(value.datum, Datum::None));
        match condition.kind {
            Kind::Read(_) if is_true => self.narrow(condition, Filter::of(kinds::ANY - kinds::FALSY)),
            Kind::Sequence([only]) => self.assume(only, is_true),
            Kind::Builtin(call) if call.builtin == Builtin::Not => {
                crate::base::with_stack(|| self.assume(call.arguments[0], !is_true))
            }
            Kind::Builtin(call)
                if let (Builtin::Has, [holder, key]) = (call.builtin, call.arguments)
                    && let Kind::Literal(key) = key.kind
                    && let Some(name) = key.word(WordKind::Lit) =>
            {
                let names = self.slice(&[name.id]);
                let fields = if is_true { Fields::HasAll(names) } else { Fields::LacksOne(names) };
                self.pass(holder, Filter { kinds: kinds::ANY, fields });
            }
            Kind::Builtin(call)
                if let (Builtin::Is, [object, value]) = (call.builtin, call.arguments)
                    && !self.decisions.knows(Lesson::TemplatesVary)
                    && let Some((tag, template)) = self.evidence().sole_template(object.node) =>
            {
                self.decisions.assume(Assumption::SoleTemplate { node: object.node, tag });
                let test = self.alloc(Test::Fields(self.field_names(template)));
                self.assume(self.expr(Kind::Is(test, value), condition.span, condition.node), is_true);
            }
            Kind::Is(test, value) if is_true => self.pass(value, self.filter(test)),
            Kind::Is(test @ Test::Builtin(_, exact), value) if self.passing(test) == *exact => {
                self.pass(value, Filter::of(kinds::ANY - *exact))
            }
            Kind::Is(Test::Fields(names), value) => {
                let fields = Fields::LacksOne(self.name_ids(names));
                self.pass(value, Filter { kinds: kinds::ANY, fields });
            }
            Kind::Binary(Operator::Op(op @ (Op::Equal | Op::NotEqual)), value, none) if is_none(none) => {
                let is_nil = is_true == (op == Op::Equal);
                self.narrow(value, Filter::of(if is_nil { kinds::NIL } else { kinds::ANY - kinds::NIL }));
            }
            Kind::Binary(operator @ (Operator::And | Operator::Or), left, right)
                if is_true == (operator == Operator::And) =>
            {
                crate::base::with_stack(|| self.assume(left, is_true));
                self.assume(right, is_true);
            }
            Kind::List(kind @ (ListKind::All | ListKind::Any), items)
                if is_true == (kind == ListKind::All) =>
            {
                for item in items {
                    self.assume(item, is_true);
                }
            }
            _ => {}
        }
    }

    /// What a value is once it has passed a test.
    pub(super) fn filter(&self, test: &Test<'a>) -> Filter<'a> {
        let fields = match *test {
            Test::Fields(names) => Fields::HasAll(self.name_ids(names)),
            Test::Structure(fields) => {
                let required = fields.iter().filter(|(_, test)| !self.passing(test).meets(kinds::NIL));
                Fields::HasAll(self.slice(&required.map(|(name, _)| name.id).collect::<Vec<_>>()))
            }
            _ => Fields::Unknown,
        };
        Filter { kinds: self.passing(test), fields }
    }

    fn name_ids(&self, names: &str) -> &'a [u32] {
        self.slice(
            &names.split_whitespace().map(|name| self.session.names.intern(name).id).collect::<Vec<_>>(),
        )
    }

    /// Narrows the variable that an expression read, if it is this function's and still holds that value.
    pub(super) fn narrow(&mut self, value: Expr<'a>, filter: Filter<'a>) {
        if let Kind::Read(variable) = value.kind
            && variable.role != Role::Forward
            && self.versions.owns(variable)
            && self.versions.current(&mut self.graph, variable) == value.node
        {
            let sifted = filter.sift(&mut self.graph, value.node);
            self.versions.narrow(&mut self.graph, variable, sifted, filter.kinds);
        }
    }

    /// Narrows the variable that a test of its type read, for the functions that capture it too.
    pub(super) fn pass(&mut self, value: Expr<'a>, filter: Filter<'a>) {
        if let Kind::Read(variable) = value.kind
            && variable.role != Role::Forward
            && (filter.kinds != kinds::ANY || !matches!(filter.fields, Fields::Unknown))
        {
            let earlier = self.frame.context.passed;
            self.frame.context.passed = Some(self.alloc(PassedTest { variable, filter, earlier }));
            self.narrow(value, filter);
        }
    }

    /// What is left of the view of a captured variable after the tests on the way here.
    pub(super) fn tested_view(&mut self, variable: Variable<'a>, view: Node) -> Node {
        let tests = std::iter::successors(self.frame.context.passed, |test| test.earlier);
        // Any of the tests may be left out. Only the latest are tried, so that a read takes bounded time.
        let own = tests.take(64).filter(|test| test.variable.id == variable.id);
        let narrowed = own.fold(view, |values, test| test.filter.apply(&mut self.graph, values));
        if narrowed == view {
            return view;
        }
        let changes = self.versions.changes(&mut self.graph, variable);
        let node = self.graph.union(&[narrowed, changes]);
        // A word that may have been unset at the test can also have had its first value since.
        let is_unset = |found: Kinds, _| if found.meets(kinds::UNSET) { kinds::TRUE } else { kinds::EMPTY };
        let was_unset = self.graph.compute(is_unset, view, view);
        self.graph.flow_if(was_unset, view, node);
        node
    }
}
