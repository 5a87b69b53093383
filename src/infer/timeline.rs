//! When each function can run, from the calls that the flow graph has connected so far.
//!
//! Times are ticks of the resolver's clock, which follows the order in which one function's code runs.

use super::calls::direct_functions;
use super::graph::Graph;
use super::{Allocation, Event, FunctionId, Node};
use crate::base::kinds;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;
use std::cell::OnceCell;
use std::collections::hash_map::Entry;
use std::ops::Range;

/// What the resolver noted of the functions. Each list is by [`FunctionId`].
#[derive(Clone, Copy)]
pub struct History<'h> {
    pub events: &'h [Vec<Event>],
    /// The time of each event.
    pub times: &'h [Vec<u32>],
    /// When the top level made the function, or the outermost function around it; in a loop, when that began.
    pub first_made: &'h [u32],
    /// Whether it is made anew by each call of a function or each pass of a loop.
    pub is_closure: &'h [bool],
}

pub struct Timeline<'t, 'a> {
    graph: &'t Graph<'a>,
    history: History<'t>,
    keepers: &'t [Keeper],
    /// For a node of a function that is analysed once for each call, its copies.
    copies: FxHashMap<Node, SmallVec<[Node; 2]>>,
    callees: FxHashMap<Allocation, Vec<Allocation>>,
    callers: FxHashMap<Allocation, Vec<Allocation>>,
    /// The functions that can run foreign code, themselves or through others.
    calls_out: FxHashSet<Allocation>,
    /// The functions that are returned or stored, each with the stamp of the oldest scope that holds it.
    kept: OnceCell<FxHashMap<Allocation, u32>>,
}

/// Values in a variable that outlasts the call or the pass of a loop that assigned them.
#[derive(Clone, Copy)]
pub struct Keeper {
    pub values: Node,
    /// When the variable's scope was opened; 0 if it outlasts every scope that matters.
    pub opened: u32,
}

impl<'t, 'a> Timeline<'t, 'a> {
    pub fn new(graph: &'t Graph<'a>, history: History<'t>, keepers: &'t [Keeper]) -> Self {
        let mut timeline = Timeline {
            graph,
            history,
            keepers,
            copies: FxHashMap::default(),
            callees: FxHashMap::default(),
            callers: FxHashMap::default(),
            calls_out: FxHashSet::default(),
            kept: Default::default(),
        };
        for &(copy, original) in &graph.copies {
            if graph.kinds(copy).meets(kinds::FUNCTION | kinds::FOREIGN) {
                timeline.copies.entry(original).or_default().push(copy);
            }
        }
        let (mut edges, mut rest) = (Vec::new(), Vec::new());
        for (callable, events) in graph.callables.iter().zip(history.events).skip(1) {
            edges.extend(callable.bound.map(|twin| (twin, callable.object)));
            for &event in events {
                edges.extend(timeline.called_by(event).map(|callee| (callable.object, callee)));
            }
            if events.iter().any(|&event| timeline.is_foreign(event)) {
                rest.push(callable.object);
            }
        }
        for (data, index) in graph.objects.iter().zip(0..) {
            if let (Some(members), true) = (data.members, data.kind.meets(kinds::FUNCTION)) {
                edges.extend(direct_functions(graph, members).map(|member| (Allocation(index), member)));
            }
        }
        for (caller, callee) in edges {
            timeline.callees.entry(caller).or_default().push(callee);
            timeline.callers.entry(callee).or_default().push(caller);
        }
        while let Some(object) = rest.pop() {
            if timeline.calls_out.insert(object) {
                rest.extend(timeline.callers.get(&object).into_iter().flatten());
            }
        }
        timeline
    }

    fn with_copies(&self, node: Node) -> impl Iterator<Item = Node> {
        self.copies.get(&node).into_iter().flatten().copied().chain([node])
    }

    fn called_by(&self, event: Event) -> impl Iterator<Item = Allocation> {
        let callee = if let Event::Call(node) = event { Some(node) } else { None };
        let nodes = callee.into_iter().flat_map(|node| self.with_copies(node));
        nodes.flat_map(|node| direct_functions(self.graph, node))
    }

    fn is_foreign(&self, event: Event) -> bool {
        match event {
            Event::Foreign => true,
            Event::Call(node) | Event::Operand(node) => {
                self.with_copies(node).any(|node| self.graph.kinds(node).meets(kinds::FOREIGN))
            }
            Event::Shuffle(_) => false,
        }
    }

    fn function(&self, object: Allocation) -> Option<FunctionId> {
        self.graph.objects[object.0 as usize].function
    }

    /// Gives `time` to each function that `roots` lead to and that is not yet in `seen`.
    fn spread(
        &self,
        mut roots: Vec<Allocation>,
        time: u32,
        seen: &mut FxHashSet<Allocation>,
        times: &mut [u32],
    ) {
        while let Some(object) = roots.pop() {
            if seen.insert(object) {
                roots.extend(self.callees.get(&object).into_iter().flatten());
                if let Some(id) =
                    self.function(object).filter(|id| self.graph.callables[id.index()].object == object)
                {
                    times[id.index()] = time;
                }
            }
        }
    }

    fn top_level(&self) -> impl DoubleEndedIterator<Item = (Event, u32)> {
        let top = FunctionId::TOP.index();
        self.history.events[top].iter().copied().zip(self.history.times[top].iter().copied())
    }

    /// By function, the earliest time at which the top level can make it run; `u32::MAX` if only after its end.
    pub fn first_runs(&self) -> Vec<u32> {
        let (mut first, mut seen) = (vec![u32::MAX; self.graph.callables.len()], FxHashSet::default());
        let made =
            |object: &Allocation| self.function(*object).map_or(0, |id| self.history.first_made[id.index()]);
        let exposed = self.graph.callables.iter().filter(|callable| callable.is_exposed);
        let mut exposed: Vec<Allocation> = exposed.map(|callable| callable.object).collect();
        exposed.sort_by_key(|object| std::cmp::Reverse(made(object)));

        // A test of a type leaves no event, so a guard counts from the moment that it exists.
        let mut guards: Vec<Allocation> =
            self.graph.guards.iter().flat_map(|&guard| direct_functions(self.graph, guard)).collect();
        guards.sort_by_key(made);
        let mut by_guards = first.clone();
        for &guard in &guards {
            self.spread(vec![guard], made(&guard), &mut seen, &mut by_guards);
        }
        let guards_call_out = guards.iter().filter(|guard| self.calls_out.contains(guard)).map(made).min();

        seen.clear();
        let mut calls = Vec::new();
        for (event, time) in self.top_level() {
            let mut roots: Vec<Allocation> = self.called_by(event).collect();
            let is_foreign = self.is_foreign(event)
                || roots.iter().any(|callee| self.calls_out.contains(callee))
                || guards_call_out.is_some_and(|since| since <= time);
            if is_foreign || !roots.is_empty() {
                calls.push(time);
            }
            while let Some(function) = exposed.pop_if(|function| is_foreign && made(function) <= time) {
                roots.push(function);
            }
            self.spread(roots, time, &mut seen, &mut first);
        }
        // The graph can connect a call to a function that is made later. That one runs at a later call.
        for ((first, &made), by_guard) in first.iter_mut().zip(self.history.first_made).zip(by_guards) {
            let from = made.max(*first);
            *first = calls
                .get(calls.partition_point(|&time| time < from))
                .map_or(by_guard, |&time| time.min(by_guard));
        }
        first
    }

    /// By function, the latest time at which the top level can make it run: 0 for never, and
    /// `u32::MAX` if foreign code or a test of a type can run it.
    pub fn last_runs(&self) -> Vec<u32> {
        let (mut last, mut seen) = (vec![0; self.graph.callables.len()], FxHashSet::default());
        let exposed = self.graph.callables.iter().filter(|callable| callable.is_exposed);
        let lasting = self.graph.lasting.iter().flat_map(|&node| direct_functions(self.graph, node));
        self.spread(
            exposed.map(|callable| callable.object).chain(lasting).collect(),
            u32::MAX,
            &mut seen,
            &mut last,
        );
        for (event, time) in self.top_level().rev() {
            self.spread(self.called_by(event).collect(), time, &mut seen, &mut last);
        }
        last
    }

    /// Whether a closure can run while `owner`, in the scope that it `opened` then, is within some `times`;
    /// or at a time that cannot be told, as it outlasts that scope.
    pub fn can_run(&self, closure: FunctionId, owner: FunctionId, opened: u32, times: Range<u32>) -> bool {
        let object_of = |id: FunctionId| self.graph.callables[id.index()].object;
        let (mut leading, mut rest) = (FxHashSet::default(), vec![object_of(closure)]);
        let mut is_owner_reached = false;
        while let Some(object) = rest.pop() {
            // Whoever calls the owner again gets new closures, unless it was handed this one.
            if object == object_of(owner) {
                is_owner_reached = true;
            } else if leading.insert(object) {
                let is_closure = self.function(object).is_some_and(|id| self.history.is_closure[id.index()]);
                if is_closure && self.kept().get(&object).is_some_and(|&keeper| keeper < opened) {
                    return true;
                }
                rest.extend(self.callers.get(&object).into_iter().flatten());
            }
        }
        let ports = self.graph.callables[owner.index()].ports;
        let inputs = ports.parameters.iter().chain(ports.refinements.iter().flat_map(|(_, nodes)| *nodes));
        let is_handed = inputs
            .flat_map(|&input| direct_functions(self.graph, input))
            .any(|given| leading.contains(&given));
        rest.extend((is_owner_reached && is_handed).then(|| object_of(owner)));
        while let Some(object) = rest.pop() {
            if leading.insert(object) {
                rest.extend(self.callers.get(&object).into_iter().flatten());
            }
        }
        let [from, to] = [times.start, times.end]
            .map(|time| self.history.times[owner.index()].partition_point(|&at| at < time));
        self.history.events[owner.index()][from..to]
            .iter()
            .any(|&event| self.called_by(event).any(|callee| leading.contains(&callee)))
    }

    fn kept(&self) -> &FxHashMap<Allocation, u32> {
        self.kept.get_or_init(|| {
            let graph = self.graph;
            let parts = graph
                .objects
                .iter()
                .flat_map(|data| data.parts.iter().map(|&(_, part)| part).chain(data.all).chain(data.rest));
            let results = graph.callables.iter().map(|callable| callable.ports.result);
            let lasting = parts.chain(results).chain(graph.lasting.iter().copied()).chain([graph.escaped]);
            let mut rest: Vec<Keeper> = lasting
                .map(|values| Keeper { values, opened: 0 })
                .chain(self.keepers.iter().copied())
                .collect();
            rest.retain(|keeper| graph.kinds(keeper.values).meets(kinds::FUNCTION));
            rest.sort_by_key(|keeper| std::cmp::Reverse(keeper.opened));
            let mut kept = FxHashMap::default();
            while let Some(Keeper { values, opened }) = rest.pop() {
                for object in direct_functions(graph, values) {
                    if let Entry::Vacant(entry) = kept.entry(object) {
                        entry.insert(opened);
                        rest.extend(
                            graph.objects[object.0 as usize].members.map(|values| Keeper { values, opened }),
                        );
                    }
                }
            }
            kept
        })
    }
}
