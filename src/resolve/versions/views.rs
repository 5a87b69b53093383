//! What a variable holds as seen from the functions that capture it.
//!
//! They share a *view*, a node that takes each version. Taking them all would refuse this program, as
//! `f` would have two arities in `show`:
//!
//! ```text
//! f: function [a] [..]      first era
//! show: does [f 1]
//! show
//! f: function [a b] [..]    second era
//! ```
//!
//! So a variable's life is cut into *eras*, and a function sees at first only the era in which it is
//! grouped. The versions of other eras are *withheld* from it, until the calls of the whole program show
//! that it can run in those too.

use super::{State, Versions};
use crate::base::kinds::{self, Kinds};
use crate::infer::{FunctionId, Graph, History, Keeper, Key, Node, Timeline};
use crate::tree::Variable;
use rustc_hash::FxHashMap;
use std::cell::LazyCell;

#[derive(Default)]
pub struct Sharing {
    view: Option<View>,
    /// The views of eras in which the word had another arity.
    retired: Vec<View>,
    /// The eras that have ended, oldest first.
    past: Vec<Era>,
    /// The view of each function that was made before the end of one of those.
    own_views: FxHashMap<FunctionId, Node>,
    /// What other functions assign, and the last function that did.
    remote: Option<(Node, FunctionId)>,
    /// What set-paths leave in the field that the variable is.
    field: Option<Node>,
    /// The versions from the second assignment on, until `changes` is made of them.
    reassigned: Vec<Node>,
    changes: Option<Node>,
}

struct View {
    node: Node,
    readers: Vec<FunctionId>,
}

struct Era {
    versions: Vec<Node>,
    end: Moment,
}

/// A point in the life of a variable, and what is known of the closures that can have run before it.
#[derive(Clone, Copy)]
pub struct Moment {
    stamp: u32,
    earlier_runs: Runs,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Runs {
    None,
    Any,
    /// Those that the top level can have called by then.
    ByTimeline,
    /// Those that the calls of the variable's function before this point lead to, and those that are stored.
    ByCalls,
}

/// When an assignment ends an era.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Ending {
    Always,
    IfArityChanges,
}

impl Moment {
    pub const START: Moment = Moment { stamp: 0, earlier_runs: Runs::None };
}

/// A function that names a variable of another.
#[derive(Clone, Copy)]
pub struct Reader {
    pub id: FunctionId,
    /// The earliest time in the variable's life at which it can exist.
    pub made: u32,
}

/// A flow that is added only if a function can run at some time.
pub enum Withheld {
    /// If the function can run before `stamp`.
    Before { function: FunctionId, stamp: u32, from: Node, to: Node },
    /// For each of a variable's first `eras`, if the function can run before its end.
    Past { variable: u32, eras: usize, function: Reader, access: Access },
    /// If a reader of one of a variable's retired views can run from `time` on.
    After { variable: u32, view: usize, time: u32, from: Node },
    /// For one era of a variable that the top level's timeline does not cover.
    During { variable: u32, era: usize, function: FunctionId, access: Access },
}

#[derive(Clone, Copy)]
pub enum Access {
    ReadInto(Node),
    WriteFrom(Node),
}

impl Access {
    fn connect(self, graph: &mut Graph, era: &Era) {
        for &version in &era.versions {
            match self {
                Access::ReadInto(view) => graph.shared_flow(version, view),
                Access::WriteFrom(remote) => graph.shared_flow(remote, version),
            }
        }
    }
}

impl State {
    fn sharing(&mut self) -> &mut Sharing {
        self.shared.get_or_insert_default()
    }
}

impl<'a> Versions<'a> {
    pub(super) fn moment(&self, variable: Variable) -> Moment {
        let state = self.state(variable);
        let earlier_runs = if state.is_timed {
            Runs::ByTimeline
        } else if self.is_in_region(variable) {
            Runs::ByCalls
        } else if self.closures.is_any_in_use(state.owner, state.opened) {
            Runs::Any
        } else {
            Runs::None
        };
        // Nothing runs between the making of a closure and its assignment.
        let stamp = self.closures.stored_since(state.owner).unwrap_or_else(|| self.clock.tick());
        Moment { stamp, earlier_runs }
    }

    /// Shows the functions that share the variable a version that it holds from `time` on.
    pub(super) fn publish(&mut self, graph: &mut Graph, variable: Variable<'a>, version: Node, time: u32) {
        let state = self.state_mut(variable);
        state.live.push(version);
        let Some(shared) = &state.shared else { return };
        if let Some(view) = &shared.view {
            graph.shared_flow(version, view.node);
        }
        if let Some((remote, _)) = shared.remote {
            graph.shared_flow(remote, version);
        }
        self.withhold_from_retired(variable, version, time);
    }

    fn withhold_from_retired(&mut self, variable: Variable<'a>, from: Node, time: u32) {
        let retired = self.state(variable).shared.as_ref().map_or(0, |shared| shared.retired.len());
        self.withheld.extend((0..retired).map(|view| Withheld::After {
            variable: variable.id,
            view,
            time,
            from,
        }));
    }

    /// Ends the era, if the variable is about to hold a `value` of another arity than its last version.
    pub(super) fn end_era_before(
        &mut self,
        graph: &Graph,
        variable: Variable<'a>,
        value: Node,
        ending: Ending,
    ) {
        let state = self.state(variable);
        let Some(&last) = state.live.last().filter(|_| !state.is_support) else { return };
        let differs = |old: Node| has_other_arity(graph.kinds(old), graph.kinds(value));
        let view = state.shared.as_ref().and_then(|shared| shared.view.as_ref());
        let retires = view.is_some_and(|view| differs(view.node));
        if retires || differs(last) || ending == Ending::Always {
            let (end, state) = (self.moment(variable), self.state_mut(variable));
            let versions = std::mem::take(&mut state.live).into_vec();
            let shared = state.sharing();
            shared.past.push(Era { versions, end });
            shared.retired.extend(shared.view.take_if(|_| retires));
        }
    }

    /// Follows a return to an earlier version, which an era that ended after `since` may have taken along.
    pub(super) fn revive(&mut self, graph: &mut Graph, variable: Variable<'a>, since: u32) {
        let Some(shared) = &self.state(variable).shared else { return };
        // A function that was grouped inside a branch can also be called outside it.
        if let (Some(view), false) = (&shared.view, self.is_set(variable)) {
            graph.shared_flow(self.unset, view.node);
        }
        if shared.past.last().is_some_and(|era| era.end.stamp > since) {
            let version = self.current(graph, variable);
            self.end_era_before(graph, variable, version, Ending::IfArityChanges);
            self.publish(graph, variable, version, self.clock.tick());
        }
    }

    /// A variable as another function sees it.
    pub fn view(&mut self, graph: &mut Graph, variable: Variable<'a>, reader: Reader) -> Node {
        variable.is_captured.set(true);
        let (unset, state) = (self.unset, &mut self.states[variable.id as usize]);
        let shared = state.shared.get_or_insert_default();
        let is_new = shared.view.is_none();
        let view = shared.view.get_or_insert_with(|| View { node: graph.shared_node(), readers: Vec::new() });
        let (node, is_new_reader) = (view.node, view.readers.last() != Some(&reader.id));
        view.readers.extend(is_new_reader.then_some(reader.id));
        if is_new {
            for from in state.live.iter().copied().chain(shared.remote.map(|(remote, _)| remote)) {
                graph.shared_flow(from, node);
            }
        }
        let set_at = Some(state.set_at).filter(|moment| moment.stamp > reader.made && is_new_reader);
        match set_at.map(|moment| (moment.earlier_runs, moment.stamp)) {
            _ if state.current == unset => graph.shared_flow(unset, node),
            Some((Runs::Any, _)) => graph.shared_flow(unset, node),
            Some((Runs::ByTimeline, stamp)) => {
                self.withheld.push(Withheld::Before { function: reader.id, stamp, from: unset, to: node })
            }
            // In a region, the version that it began with is unset.
            Some((Runs::None | Runs::ByCalls, _)) | None => {}
        }
        let (has_seen_an_end, own) = (
            shared.past.last().is_some_and(|era| era.end.stamp > reader.made),
            shared.own_views.get(&reader.id).copied(),
        );
        if is_new && let Some(field) = self.field(graph, variable) {
            graph.shared_flow(field, node);
        }
        if !has_seen_an_end {
            return node;
        }
        own.unwrap_or_else(|| {
            let own = graph.shared_node();
            graph.shared_flow(node, own);
            self.state_mut(variable).sharing().own_views.insert(reader.id, own);
            self.reach_back(graph, variable, reader, Access::ReadInto(own));
            own
        })
    }

    /// Connects a function to the past eras in which it can have run.
    fn reach_back(&mut self, graph: &mut Graph, variable: Variable<'a>, function: Reader, access: Access) {
        let past = &self.states[variable.id as usize].sharing().past;
        for (index, era) in past.iter().enumerate().rev().take_while(|(_, era)| era.end.stamp > function.made)
        {
            match era.end.earlier_runs {
                Runs::None => {}
                Runs::Any => access.connect(graph, era),
                Runs::ByCalls => self.withheld.push(Withheld::During {
                    variable: variable.id,
                    era: index,
                    function: function.id,
                    access,
                }),
                Runs::ByTimeline => {
                    return self.withheld.push(Withheld::Past {
                        variable: variable.id,
                        eras: past.len(),
                        function,
                        access,
                    });
                }
            }
        }
    }

    /// Notes an assignment that another function, or `raw` text, may make at any time that it runs.
    pub fn assign_remotely(&mut self, graph: &mut Graph, variable: Variable<'a>, value: Node) {
        variable.is_captured.set(true);
        variable.is_written_remotely.set(true);
        let state = &mut self.states[variable.id as usize];
        let shared = state.shared.get_or_insert_default();
        let (remote, _) = *shared.remote.get_or_insert_with(|| {
            let remote = graph.shared_node();
            let views = shared.view.iter().chain(&shared.retired).map(|view| view.node);
            for to in state.live.iter().copied().chain(views).chain(shared.changes) {
                graph.shared_flow(remote, to);
            }
            self.keepers.push(Keeper { values: remote, opened: 0 });
            (remote, FunctionId::TOP)
        });
        graph.flow(value, remote);
    }

    /// Lets what a function has just assigned to a variable of another reach the past eras too.
    pub fn note_writer(&mut self, graph: &mut Graph, variable: Variable<'a>, writer: Reader) {
        if let Some((remote, last)) = &mut self.state_mut(variable).sharing().remote
            && std::mem::replace(last, writer.id) != writer.id
        {
            let access = Access::WriteFrom(*remote);
            self.reach_back(graph, variable, writer, access);
        }
    }

    /// The context that the variable is a field of.
    pub fn holder(&self, variable: Variable) -> Option<Node> {
        self.state(variable).holder
    }

    /// Makes the variable a field, so that the functions that name it see what set-paths store there.
    pub fn set_holder(&mut self, graph: &mut Graph, variable: Variable<'a>, holder: Node) {
        self.state_mut(variable).holder = Some(holder);
        let Some(shared) = &self.state(variable).shared else { return };
        let takers: Vec<Node> = shared.view.iter().map(|view| view.node).chain(shared.changes).collect();
        if (!takers.is_empty() || !shared.retired.is_empty())
            && let Some(field) = self.field(graph, variable)
        {
            for taker in takers {
                graph.shared_flow(field, taker);
            }
            self.withhold_from_retired(variable, field, self.clock.tick());
        }
    }

    fn field(&mut self, graph: &mut Graph, variable: Variable<'a>) -> Option<Node> {
        let holder = self.holder(variable)?;
        let field = &mut self.state_mut(variable).sharing().field;
        Some(
            *field.get_or_insert_with(|| {
                graph.shared(|graph| graph.read(holder, Key::Field(variable.name.id)))
            }),
        )
    }

    pub(super) fn note_reassignment(&mut self, graph: &mut Graph, variable: Variable<'a>, version: Node) {
        let shared = self.state_mut(variable).sharing();
        match shared.changes {
            Some(changes) => graph.shared_flow(version, changes),
            None => shared.reassigned.push(version),
        }
    }

    /// All that the variable can be given once it has a value, and so after any test of it. Of a
    /// field, that is all that it ever holds.
    pub fn changes(&mut self, graph: &mut Graph, variable: Variable<'a>) -> Node {
        if let Some(changes) = self.state_mut(variable).sharing().changes {
            return changes;
        }
        let field = self.field(graph, variable);
        let (changes, shared) = (graph.shared_node(), self.state_mut(variable).sharing());
        shared.changes = Some(changes);
        let remote = shared.remote.map(|(remote, _)| remote);
        for from in shared.reassigned.drain(..).chain(remote).chain(field) {
            graph.shared_flow(from, changes);
        }
        changes
    }

    /// Every value that the variable holds at any time.
    pub fn all(&mut self, graph: &mut Graph, variable: Variable<'a>) -> Vec<Node> {
        let field = self.field(graph, variable);
        let state = &mut self.states[variable.id as usize];
        let shared = state.shared.get_or_insert_default();
        let past = shared.past.iter().flat_map(|era| &era.versions);
        past.chain(&state.live).copied().chain(shared.remote.map(|(remote, _)| remote)).chain(field).collect()
    }

    /// Adds the withheld flows whose functions can run at the time in question. True if there were any.
    pub fn release(&mut self, graph: &mut Graph, history: History) -> bool {
        let mut flows: Vec<(Node, Node)> = Vec::new();
        let mut eras: Vec<(Access, &Era)> = Vec::new();
        {
            let timeline = LazyCell::new(|| Timeline::new(graph, history, &self.keepers));
            let (first, last) =
                (LazyCell::new(|| timeline.first_runs()), LazyCell::new(|| timeline.last_runs()));
            let sharing = |variable: u32| self.states[variable as usize].shared.as_deref();
            self.withheld.retain_mut(|withheld| match *withheld {
                Withheld::Before { function, stamp, from, to } => {
                    let is_settled = graph.kinds(to).meets(kinds::UNSET);
                    let is_due = !is_settled && first[function.index()] < stamp;
                    flows.extend(is_due.then_some((from, to)));
                    !is_settled && !is_due
                }
                Withheld::Past { variable, eras: ref mut left, function, access } => {
                    let past = sharing(variable).map_or(&[][..], |shared| &shared.past[..*left]);
                    let since = first[function.id.index()].max(function.made);
                    *left = past.partition_point(|era| era.end.stamp <= since);
                    eras.extend(past[*left..].iter().map(|era| (access, era)));
                    *left > 0
                }
                Withheld::After { variable, view, time, from } => {
                    let Some(view) = sharing(variable).map(|shared| &shared.retired[view]) else {
                        return false;
                    };
                    let state = &self.states[variable as usize];
                    let is_due = view.readers.iter().any(|&reader| match state.is_timed {
                        true => last[reader.index()] >= time,
                        false => timeline.can_run(reader, state.owner, state.opened, time..u32::MAX),
                    });
                    flows.extend(is_due.then_some((from, view.node)));
                    !is_due
                }
                Withheld::During { variable, era, function, access } => {
                    let Some(era) = sharing(variable).map(|shared| &shared.past[era]) else { return false };
                    let state = &self.states[variable as usize];
                    let is_due = timeline.can_run(function, state.owner, state.opened, 0..era.end.stamp);
                    eras.extend(is_due.then_some((access, era)));
                    !is_due
                }
            });
        }
        for &(from, to) in &flows {
            graph.shared_flow(from, to);
        }
        for &(access, era) in &eras {
            access.connect(graph, era);
        }
        !flows.is_empty() || !eras.is_empty()
    }
}

/// Whether two sets of values, neither of them just `none`, differ in the functions that they hold.
fn has_other_arity(old: Kinds, new: Kinds) -> bool {
    let has_values = |found: Kinds| !(found - kinds::NIL).is_empty();
    has_values(old) && has_values(new) && old & kinds::FUNCTION != new & kinds::FUNCTION
}
