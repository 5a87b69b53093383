//! What a variable holds at each point of its own function.
//!
//! Each assignment makes a new *version*, a node of the flow graph. After a conditional, one more
//! version joins those of its branches:
//!
//! ```text
//! x: 1                 x1 = integer
//! if c [x: "a"]        x2 = string
//! print x              x3 = x1 or x2
//! ```
//!
//! A *region* is code that can run again or be left at any point, such as a loop or a `try`. It gives
//! each outer variable that it touches one version that takes all those made inside. How other
//! functions see a variable is in [`views`].

mod closures;
mod views;

use views::Ending;
pub use views::Reader;

use super::clock::Clock;
use super::scopes::{Scope, ScopeKind};
use crate::base::kinds::{self, Kinds};
use crate::infer::{FunctionId, Graph, Keeper, Node};
use crate::tree::Variable;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

pub struct Versions<'a> {
    clock: Clock<'a>,
    /// What a variable holds before its first assignment.
    unset: Node,
    /// By the variable's id.
    states: Vec<State>,
    position: Position<'a>,
    closures: closures::Closures,
    withheld: Vec<views::Withheld>,
    keepers: Vec<Keeper>,
}

struct State {
    owner: FunctionId,
    /// When its scope was opened.
    opened: u32,
    is_support: bool,
    /// Whether it lasts as long as the program, so that the top level's timeline covers it.
    is_timed: bool,
    current: Node,
    /// When `current` was made.
    stamp: u32,
    /// When it last went from unset to set.
    set_at: views::Moment,
    /// The versions that a function meets if it first runs now.
    live: SmallVec<[Node; 2]>,
    shared: Option<Box<views::Sharing>>,
    /// The context that it is a field of.
    holder: Option<Node>,
    /// The module that it was last given, and whether it held another just before.
    module: Option<usize>,
    had_other_module: bool,
}

/// The branches and regions that are open in the function being grouped.
pub struct Position<'a> {
    function: FunctionId,
    /// How to undo what the open branches did to the variables.
    trail: Vec<Undo<'a>>,
    branches: u32,
    regions: Vec<Region<'a>>,
    /// Whether the code here cannot be reached, as after a `return`.
    is_dead: bool,
}

struct Region<'a> {
    start: u32,
    /// Each variable's version, and whether the region assigns it.
    phis: FxHashMap<u32, (Node, bool)>,
    assigned: Vec<Variable<'a>>,
}

struct Undo<'a> {
    variable: Variable<'a>,
    node: Node,
    stamp: u32,
    cause: Cause,
}

/// Why a variable has a new current version.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Cause {
    Test,
    Assignment,
}

pub struct BranchStart {
    trail: usize,
    stamp: u32,
    was_dead: bool,
}

/// What a branch left in the variables around it.
#[derive(Default)]
pub struct BranchEnd<'a> {
    changes: SmallVec<[(Variable<'a>, Node, Cause); 4]>,
    is_dead: bool,
}

impl BranchEnd<'_> {
    /// Whether the branch never reaches the code after it.
    pub fn is_dead(&self) -> bool {
        self.is_dead
    }
}

impl Position<'_> {
    fn new(function: FunctionId) -> Self {
        Position { function, trail: Vec::new(), branches: 0, regions: Vec::new(), is_dead: false }
    }
}

impl<'a> Versions<'a> {
    pub fn new(clock: Clock<'a>, graph: &mut Graph) -> Self {
        Versions {
            clock,
            unset: graph.constant(kinds::UNSET),
            states: Vec::new(),
            position: Position::new(FunctionId::TOP),
            closures: Default::default(),
            withheld: Vec::new(),
            keepers: Vec::new(),
        }
    }

    /// Starts on the code of another function or file. [`Versions::leave`] takes the result.
    pub fn enter(&mut self, function: FunctionId) -> Position<'a> {
        std::mem::replace(&mut self.position, Position::new(function))
    }

    pub fn leave(&mut self, outer: Position<'a>) {
        self.position = outer;
    }

    /// Adds the next variable, which belongs to `scope`.
    pub fn declare(&mut self, scope: &Scope) {
        let is_in_pass = self.position.regions.first().is_some_and(|region| region.start < scope.stamp);
        self.states.push(State {
            is_timed: scope.function == FunctionId::TOP && !is_in_pass,
            owner: scope.function,
            opened: scope.stamp,
            is_support: scope.kind == ScopeKind::Support,
            current: self.unset,
            stamp: scope.stamp,
            set_at: views::Moment::START,
            live: SmallVec::new(),
            shared: None,
            holder: None,
            module: None,
            had_other_module: false,
        });
    }

    fn state(&self, variable: Variable) -> &State {
        &self.states[variable.id as usize]
    }

    fn state_mut(&mut self, variable: Variable) -> &mut State {
        &mut self.states[variable.id as usize]
    }

    /// Whether the variable belongs to the function being grouped.
    pub fn owns(&self, variable: Variable) -> bool {
        let state = self.state(variable);
        state.owner == self.position.function && !state.is_support
    }

    fn owner(&self, variable: Variable) -> FunctionId {
        self.state(variable).owner
    }

    /// The last version that the variable's own function gave it.
    pub fn latest(&self, variable: Variable) -> Node {
        self.state(variable).current
    }

    /// Whether an assignment of the variable stands on the way here.
    pub fn is_set(&self, variable: Variable) -> bool {
        self.latest(variable) != self.unset
    }

    /// The module that the variable certainly holds.
    pub fn module(&self, variable: Variable) -> Option<usize> {
        self.state(variable).module
    }

    pub fn is_dead(&self) -> bool {
        self.position.is_dead
    }

    /// Notes that the code from here to the end of the branch cannot be reached.
    pub fn mark_dead(&mut self) {
        self.position.is_dead = true;
    }

    /// When each open region began, outermost first.
    pub fn region_starts(&self) -> impl ExactSizeIterator<Item = u32> {
        self.position.regions.iter().map(|region| region.start)
    }

    /// Notes values that last from one pass of a loop to the next.
    pub fn keep(&mut self, values: Node) {
        self.keepers.push(Keeper { values, opened: 0 });
    }

    /// Whether a region is open inside the variable's scope.
    fn is_in_region(&self, variable: Variable) -> bool {
        self.position.regions.last().is_some_and(|region| region.start > self.state(variable).opened)
    }

    /// The value of one of this function's own variables here.
    pub fn current(&mut self, graph: &mut Graph, variable: Variable<'a>) -> Node {
        let node = self.through_regions(graph, variable);
        // Only a version takes what other functions assign.
        if node == self.unset { self.version(graph, variable, node, kinds::ANY) } else { node }
    }

    /// Gives a variable its version in each region that has begun since it last changed.
    fn through_regions(&mut self, graph: &mut Graph, variable: Variable<'a>) -> Node {
        let State { current: mut node, stamp, .. } = *self.state(variable);
        let regions = &self.position.regions;
        for index in regions.partition_point(|region| region.start < stamp)..regions.len() {
            node = match self.position.regions[index].phis.get(&variable.id) {
                Some(&(phi, _)) => phi,
                None => {
                    let phi = graph.node();
                    graph.flow(node, phi);
                    self.publish(graph, variable, phi, self.position.regions[index].start);
                    self.position.regions[index].phis.insert(variable.id, (phi, false));
                    phi
                }
            };
        }
        node
    }

    fn version(&mut self, graph: &mut Graph, variable: Variable<'a>, from: Node, mask: Kinds) -> Node {
        let node = graph.node();
        graph.flow_only(from, node, mask);
        self.publish(graph, variable, node, self.clock.tick());
        node
    }

    fn set_current(&mut self, variable: Variable<'a>, node: Node, cause: Cause) {
        if !self.is_set(variable) && !self.state(variable).is_support {
            self.state_mut(variable).set_at = self.moment(variable);
        }
        let (now, state) = (self.clock.tick(), &mut self.states[variable.id as usize]);
        if self.position.branches > 0 {
            self.position.trail.push(Undo { variable, node: state.current, stamp: state.stamp, cause });
        }
        (state.current, state.stamp) = (node, now);
    }

    pub fn assign(&mut self, graph: &mut Graph, variable: Variable<'a>, value: Node) {
        variable.writes.set(variable.writes.get() + 1);
        self.state_mut(variable).module = None;
        if self.owner(variable) != self.position.function {
            return self.assign_remotely(graph, variable, value);
        }
        let is_repeated = self.is_in_region(variable);
        self.closures.begin_storing(self.position.function, value, self.clock.now());
        self.through_regions(graph, variable);
        // In a region, the version so far also takes every later one, of whatever arity.
        let hides_others = if is_repeated {
            graph.kinds(value).meets(kinds::FUNCTION)
        } else {
            self.position.branches == 0 && self.position.function == FunctionId::TOP
        };
        self.end_era_before(
            graph,
            variable,
            value,
            if hides_others { Ending::Always } else { Ending::IfArityChanges },
        );
        let node = self.version(graph, variable, value, kinds::ANY);
        if is_repeated {
            self.keepers.push(Keeper { values: node, opened: self.state(variable).opened });
        }
        if is_repeated || variable.writes.get() > 1 {
            self.note_reassignment(graph, variable, node);
        }
        let opened = self.state(variable).opened;
        for region in self.position.regions.iter_mut().filter(|region| region.start > opened) {
            if let Some((phi, is_assigned)) = region.phis.get_mut(&variable.id) {
                graph.flow(node, *phi);
                if !std::mem::replace(is_assigned, true) {
                    region.assigned.push(variable);
                }
            }
        }
        self.set_current(variable, node, Cause::Assignment);
        self.closures.end_storing();
    }

    /// Notes which module the assignment just made gave the variable, and which it held before.
    pub fn note_module(&mut self, variable: Variable, module: Option<usize>, earlier: Option<usize>) {
        let state = self.state_mut(variable);
        (state.module, state.had_other_module) = (module, earlier.is_some() && earlier != module);
    }

    /// Gives the variable a version that holds what has passed a test.
    pub fn narrow(&mut self, graph: &mut Graph, variable: Variable<'a>, from: Node, mask: Kinds) {
        let node = self.version(graph, variable, from, mask);
        self.set_current(variable, node, Cause::Test);
    }

    pub fn begin_branch(&mut self) -> BranchStart {
        self.position.branches += 1;
        let was_dead = std::mem::take(&mut self.position.is_dead);
        BranchStart { trail: self.position.trail.len(), stamp: self.clock.tick(), was_dead }
    }

    /// Undoes what a branch did to the variables around it.
    pub fn end_branch(&mut self, graph: &mut Graph, start: BranchStart) -> BranchEnd<'a> {
        self.position.branches -= 1;
        let is_dead = std::mem::replace(&mut self.position.is_dead, start.was_dead);
        let mut end = BranchEnd { changes: SmallVec::new(), is_dead };
        let mut undone = self.position.trail.split_off(start.trail);
        undone.sort_by_key(|undo| undo.variable.id);
        for steps in undone.chunk_by(|a, b| a.variable.id == b.variable.id) {
            let Undo { variable, node, stamp, .. } = steps[0];
            if self.state(variable).opened < start.stamp {
                let cause = steps.iter().map(|undo| undo.cause).max().unwrap_or(Cause::Test);
                end.changes.push((variable, self.latest(variable), cause));
                let state = self.state_mut(variable);
                (state.current, state.stamp) = (node, stamp);
                self.revive(graph, variable, start.stamp);
            }
        }
        end
    }

    /// Continues after exactly one of some branches has run.
    pub fn join(&mut self, graph: &mut Graph, ends: &[BranchEnd<'a>]) {
        let live: SmallVec<[&BranchEnd; 4]> = ends.iter().filter(|end| !end.is_dead).collect();
        self.position.is_dead |= live.is_empty();
        if let [only] = live[..] {
            for &(variable, node, cause) in &only.changes {
                let since = self.state(variable).stamp;
                self.set_current(variable, node, cause);
                self.revive(graph, variable, since);
            }
            return;
        }
        let mut changes: SmallVec<[_; 8]> = live.iter().flat_map(|end| &end.changes).collect();
        changes.sort_by_key(|(variable, ..)| variable.id);
        for versions in changes.chunk_by(|a, b| a.0.id == b.0.id) {
            let variable = versions[0].0;
            if versions.iter().all(|change| change.2 == Cause::Test) {
                continue;
            }
            if self.state(variable).had_other_module {
                self.state_mut(variable).module = None;
            }
            let phi = graph.node();
            let unchanged = (versions.len() < live.len()).then(|| self.current(graph, variable));
            for node in versions.iter().map(|change| change.1).chain(unchanged) {
                graph.flow(node, phi);
            }
            self.end_era_before(graph, variable, phi, Ending::IfArityChanges);
            self.publish(graph, variable, phi, self.clock.tick());
            self.set_current(variable, phi, Cause::Assignment);
        }
    }

    pub fn begin_region(&mut self) {
        let start = self.clock.tick();
        self.position.regions.push(Region { start, phis: FxHashMap::default(), assigned: Vec::new() });
    }

    pub fn end_region(&mut self) {
        if let Some(Region { phis, assigned, .. }) = self.position.regions.pop() {
            for variable in assigned {
                self.set_current(variable, phis[&variable.id].0, Cause::Assignment);
            }
        }
    }
}
