//! What a variable holds at each point of its own function, and as seen from others.
//!
//! Each assignment makes a new *version*, a node of its own. Branches are undone through a trail
//! and then joined. A *region* (a loop, or code that an error can leave) gives each outer variable
//! it touches one node that takes every version made inside. Other functions share a *view* that
//! takes all the versions.

use super::Resolver;
use super::scopes::ScopeKind;
use crate::base::kinds::{self, Kinds};
use crate::infer::{FunctionId, Key, Node};
use crate::syntax::{Datum, Op};
use crate::tree::{Expr, Kind, ListKind, Operator, Test, Variable};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

pub struct State {
    current: Node,
    /// When `current` was made.
    stamp: u32,
    versions: SmallVec<[Node; 2]>,
    shared: Option<Box<Sharing>>,
    /// The context that it is a field of.
    holder: Option<Node>,
    /// The module that it was last given, and whether it held another just before.
    pub module: Option<usize>,
    pub had_other_module: bool,
}

#[derive(Default)]
struct Sharing {
    view: Option<View>,
    /// Views from before the word was rebound to another arity.
    retired: Vec<View>,
    /// What other functions assign.
    remote: Option<Node>,
    /// Versions that were hidden after a callback, not yet grouped, may have run.
    hidden: Vec<Node>,
}

#[derive(Clone)]
struct View {
    node: Node,
    readers: Vec<FunctionId>,
}

/// A version that a retired view takes only if one of its readers can still be called.
pub struct Delayed {
    version: Node,
    view: View,
    /// How many events of the top level came before it.
    time: usize,
}

pub struct Region<'a> {
    start: u32,
    /// Each variable's node, and whether the region assigns it.
    phis: FxHashMap<u32, (Node, bool)>,
    assigned: Vec<Variable<'a>>,
}

pub struct Undo<'a> {
    variable: Variable<'a>,
    node: Node,
    stamp: u32,
    is_assignment: bool,
}

/// What a branch left in the variables around it.
#[derive(Default)]
pub struct BranchEnd<'a> {
    changes: SmallVec<[(Variable<'a>, Node, bool); 4]>,
    is_dead: bool,
}

impl State {
    pub fn new(unset: Node, stamp: u32) -> State {
        State {
            current: unset,
            stamp,
            versions: SmallVec::new(),
            shared: None,
            holder: None,
            module: None,
            had_other_module: false,
        }
    }
}

impl<'a> Resolver<'a, '_> {
    pub(super) fn state(&mut self, variable: Variable) -> &mut State {
        &mut self.states[variable.id as usize]
    }

    pub(super) fn latest(&self, variable: Variable) -> Node {
        self.states[variable.id as usize].current
    }

    /// The value of one of this function's own variables here.
    pub(super) fn current(&mut self, variable: Variable<'a>) -> Node {
        let node = self.through_regions(variable);
        // Only a version takes what other functions assign.
        if node == self.unset { self.version(variable, node, kinds::ANY) } else { node }
    }

    /// Gives a variable its node in each region that has begun since it last changed.
    fn through_regions(&mut self, variable: Variable<'a>) -> Node {
        let State { current: mut node, stamp, .. } = *self.state(variable);
        for index in
            self.frame.regions.partition_point(|region| region.start < stamp)..self.frame.regions.len()
        {
            node = match self.frame.regions[index].phis.get(&variable.id) {
                Some(&(phi, _)) => phi,
                None => {
                    let phi = self.version(variable, node, kinds::ANY);
                    self.frame.regions[index].phis.insert(variable.id, (phi, false));
                    phi
                }
            };
        }
        node
    }

    fn version(&mut self, variable: Variable<'a>, from: Node, mask: Kinds) -> Node {
        let node = self.graph.node();
        self.graph.flow_only(from, node, mask);
        let state = &mut self.states[variable.id as usize];
        state.versions.push(node);
        if let Some(shared) = &state.shared {
            shared.view.iter().for_each(|view| self.graph.shared_flow(node, view.node));
            shared.remote.into_iter().for_each(|remote| self.graph.shared_flow(remote, node));
            let time = self.events[FunctionId::TOP.index()].len();
            self.delayed.extend(shared.retired.iter().map(|view| Delayed {
                version: node,
                view: view.clone(),
                time,
            }));
        }
        node
    }

    fn set_current(&mut self, variable: Variable<'a>, node: Node, is_assignment: bool) {
        let now = self.tick();
        let state = &mut self.states[variable.id as usize];
        if self.frame.branches > 0 {
            self.frame.trail.push(Undo { variable, node: state.current, stamp: state.stamp, is_assignment });
        }
        (state.current, state.stamp) = (node, now);
    }

    pub(super) fn assign(&mut self, variable: Variable<'a>, value: Node) {
        variable.writes.set(variable.writes.get() + 1);
        self.state(variable).module = None;
        let scope = self.scope(variable.scope);
        if scope.function != self.frame.function {
            return self.assign_remotely(variable, value);
        }
        let opened = scope.stamp;
        if self.frame.function == FunctionId::TOP
            && self.frame.branches == 0
            && scope.kind != ScopeKind::Support
        {
            self.start_afresh(variable, value);
        }
        self.through_regions(variable);
        let node = self.version(variable, value, kinds::ANY);
        for region in self.frame.regions.iter_mut().filter(|region| region.start > opened) {
            if let Some((phi, is_assigned)) = region.phis.get_mut(&variable.id) {
                self.graph.flow(node, *phi);
                if !std::mem::replace(is_assigned, true) {
                    region.assigned.push(variable);
                }
            }
        }
        self.set_current(variable, node, true);
    }

    /// An assignment that always runs, once, hides the earlier versions from later readers.
    fn start_afresh(&mut self, variable: Variable<'a>, value: Node) {
        let state = &mut self.states[variable.id as usize];
        if (self.foreign.may_have_called_back || !self.graph.exposed.is_empty()) && !state.versions.is_empty()
        {
            state.shared.get_or_insert_default().hidden.extend(&state.versions);
        }
        state.versions.clear();
        let Some(shared) = &mut state.shared else { return };
        let (old, new) = (
            shared.view.as_ref().map_or(kinds::EMPTY, |view| self.graph.kinds(view.node)),
            self.graph.kinds(value),
        );
        let has_values = |found: Kinds| !(found - kinds::NIL).is_empty();
        if has_values(old) && has_values(new) && old & kinds::FUNCTION != new & kinds::FUNCTION {
            shared.retired.extend(shared.view.take());
        }
    }

    /// A callback is grouped after it may first have run, so it must meet the versions of that time.
    /// Those of another arity stay hidden, as the word could not be read at all with them.
    fn reveal_versions(&mut self, variable: Variable<'a>) {
        let state = &mut self.states[variable.id as usize];
        let Some(shared) = state.shared.as_mut().filter(|_| self.foreign.is_releasing) else { return };
        let arities = self.graph.kinds(state.current) & kinds::FUNCTION;
        for node in std::mem::take(&mut shared.hidden) {
            let found = self.graph.kinds(node);
            if found & kinds::FUNCTION == arities || found.only(kinds::NIL) {
                state.versions.push(node);
                shared.view.iter().for_each(|view| self.graph.shared_flow(node, view.node));
                shared.remote.into_iter().for_each(|remote| self.graph.shared_flow(remote, node));
            }
        }
    }

    pub(super) fn assign_remotely(&mut self, variable: Variable<'a>, value: Node) {
        self.reveal_versions(variable);
        variable.is_captured.set(true);
        variable.is_written_remotely.set(true);
        let state = &mut self.states[variable.id as usize];
        let shared = state.shared.get_or_insert_default();
        let remote = *shared.remote.get_or_insert_with(|| {
            let remote = self.graph.shared_node();
            let views = shared.view.iter().chain(&shared.retired).map(|view| view.node);
            state.versions.iter().copied().chain(views).for_each(|to| self.graph.shared_flow(remote, to));
            remote
        });
        self.graph.flow(value, remote);
    }

    /// A variable as another function sees it.
    pub(super) fn view(&mut self, variable: Variable<'a>, reader: FunctionId) -> Node {
        self.reveal_versions(variable);
        variable.is_captured.set(true);
        let state = &mut self.states[variable.id as usize];
        let shared = state.shared.get_or_insert_default();
        let is_new = shared.view.is_none();
        let view =
            shared.view.get_or_insert_with(|| View { node: self.graph.shared_node(), readers: Vec::new() });
        if view.readers.last() != Some(&reader) {
            view.readers.push(reader);
        }
        let node = view.node;
        if state.current == self.unset {
            self.graph.shared_flow(self.unset, node);
        }
        if is_new {
            state.versions.iter().chain(&shared.remote).for_each(|&from| self.graph.shared_flow(from, node));
            if let Some(holder) = state.holder {
                self.see_field(variable, holder, node);
            }
        }
        node
    }

    /// Lets the functions that name a field see what is stored in it by path.
    pub(super) fn set_holder(&mut self, variable: Variable<'a>, holder: Node) {
        let state = self.state(variable);
        state.holder = Some(holder);
        if let Some(view) =
            state.shared.as_ref().and_then(|shared| shared.view.as_ref()).map(|view| view.node)
        {
            self.see_field(variable, holder, view);
        }
    }

    fn see_field(&mut self, variable: Variable<'a>, holder: Node, view: Node) {
        let log = self.graph.suspend_log(false);
        let field = self.graph.read(holder, Key::Field(variable.name.id));
        self.graph.shared_flow(field, view);
        self.graph.resume_log(log, None);
    }

    /// Gives retired views the versions that their readers can live to see. True if it gave any.
    pub(super) fn release_delayed(&mut self) -> bool {
        if self.delayed.is_empty() {
            return false;
        }
        let last = self.graph.last_called(&self.events[FunctionId::TOP.index()], &self.events);
        let is_due =
            |delayed: &Delayed| delayed.view.readers.iter().any(|reader| last[reader.index()] > delayed.time);
        let (due, waiting): (Vec<_>, Vec<_>) =
            std::mem::take(&mut self.delayed).into_iter().partition(is_due);
        self.delayed = waiting;
        due.iter().for_each(|delayed| self.graph.shared_flow(delayed.version, delayed.view.node));
        !due.is_empty()
    }

    /// Groups code that may not run, and undoes what it did to the variables.
    pub(super) fn branch<T>(&mut self, inside: impl FnOnce(&mut Self) -> T) -> (T, BranchEnd<'a>) {
        let (mark, start, was_dead) =
            (self.frame.trail.len(), self.tick(), std::mem::take(&mut self.frame.is_dead));
        self.frame.branches += 1;
        let result = inside(self);
        self.frame.branches -= 1;
        let mut outcome = BranchEnd {
            changes: SmallVec::new(),
            is_dead: std::mem::replace(&mut self.frame.is_dead, was_dead),
        };
        let mut undone = self.frame.trail.split_off(mark);
        undone.sort_by_key(|undo| undo.variable.id);
        for steps in undone.chunk_by(|a, b| a.variable.id == b.variable.id) {
            let Undo { variable, node, stamp, .. } = steps[0];
            if self.scope(variable.scope).stamp < start {
                let state = self.state(variable);
                outcome.changes.push((variable, state.current, steps.iter().any(|undo| undo.is_assignment)));
                (state.current, state.stamp) = (node, stamp);
                // A function that was grouped inside the branch can also be called outside it.
                let view =
                    state.shared.as_ref().and_then(|shared| shared.view.as_ref()).map(|view| view.node);
                if let (Some(view), true) = (view, node == self.unset) {
                    self.graph.shared_flow(node, view);
                }
            }
        }
        (result, outcome)
    }

    /// Continues after exactly one of some branches has run.
    pub(super) fn join(&mut self, outcomes: &[BranchEnd<'a>]) {
        let live: SmallVec<[&BranchEnd; 4]> = outcomes.iter().filter(|outcome| !outcome.is_dead).collect();
        self.frame.is_dead |= live.is_empty();
        if let [only] = live[..] {
            return only.changes.iter().for_each(|&(variable, node, is_assignment)| {
                self.set_current(variable, node, is_assignment)
            });
        }
        let mut changes: SmallVec<[_; 8]> = live.iter().flat_map(|outcome| &outcome.changes).collect();
        changes.sort_by_key(|(variable, ..)| variable.id);
        for versions in changes
            .chunk_by(|a, b| a.0.id == b.0.id)
            .filter(|versions| versions.iter().any(|change| change.2))
        {
            let variable = versions[0].0;
            if self.state(variable).had_other_module {
                self.state(variable).module = None;
            }
            let unchanged = if versions.len() < live.len() { self.current(variable) } else { versions[0].1 };
            let phi = self.version(variable, unchanged, kinds::ANY);
            versions.iter().for_each(|&&(_, node, _)| self.graph.flow(node, phi));
            self.set_current(variable, phi, true);
        }
    }

    /// Groups code that can run again, or be left at any point.
    pub(super) fn region<T>(&mut self, inside: impl FnOnce(&mut Self) -> T) -> T {
        let start = self.tick();
        self.frame.regions.push(Region { start, phis: FxHashMap::default(), assigned: Vec::new() });
        let (result, _) = self.branch(inside);
        if let Some(Region { phis, assigned, .. }) = self.frame.regions.pop() {
            assigned.into_iter().for_each(|variable| self.set_current(variable, phis[&variable.id].0, true));
        }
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
        let side = |kinds: Kinds, is_inside: bool| if is_inside { kinds } else { kinds::ANY - kinds };
        match condition.kind {
            Kind::Read(_) if is_true => self.narrow(condition, kinds::ANY - kinds::FALSY),
            Kind::Sequence([only]) => self.assume(only, is_true),
            Kind::Builtin(call) if call.builtin == crate::language::Builtin::Not => {
                crate::base::with_stack(|| self.assume(call.arguments[0], !is_true))
            }
            Kind::Is(test @ Test::Builtin(_, exact), value) => {
                let is_blurred = self.passing(test) != *exact;
                if is_true || !is_blurred {
                    self.narrow(value, if is_true { self.passing(test) } else { kinds::ANY - *exact });
                }
            }
            Kind::Binary(Operator::Op(op @ (Op::Equal | Op::NotEqual)), value, none) if is_none(none) => {
                self.narrow(value, side(kinds::NIL, is_true == (op == Op::Equal)));
            }
            Kind::List(kind @ (ListKind::All | ListKind::Any), items)
                if is_true == (kind == ListKind::All) =>
            {
                items.iter().for_each(|item| self.assume(item, is_true));
            }
            _ => {}
        }
    }

    /// Narrows the variable that an expression read, if it still holds that value.
    pub(super) fn narrow(&mut self, value: Expr<'a>, mask: Kinds) {
        if let Kind::Read(variable) = value.kind
            && variable.role != crate::tree::Role::Forward
            && self.owns(variable)
            && self.current(variable) == value.node
        {
            let node = self.version(variable, value.node, mask);
            self.set_current(variable, node, false);
        }
    }
}
