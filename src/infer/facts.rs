//! The finished analysis, as the questions that lowering and the editor ask of it.

use super::calls::{Calls, FunctionFacts, direct_functions};
use super::graph::Graph;
use super::objects::Shared;
use super::{Allocation, CallSite, Dispatch, Event, FunctionId, Key, Node};
use crate::base::kinds::{self, Kinds};
use rustc_hash::{FxHashMap, FxHashSet};
use std::cell::{OnceCell, RefCell};

/// Past this many functions that can change a block, every loop is taken to.
const MOST_MUTATORS: usize = 500;

pub struct Facts<'a> {
    pub graph: Graph<'a>,
    calls: Calls,
    /// By function, in source order.
    events: Vec<Vec<Event>>,
    /// For each block, the functions that shuffle it themselves.
    shufflers: FxHashMap<Allocation, Vec<Allocation>>,
    guards: FxHashSet<Allocation>,
    /// By call site.
    arrows: Vec<bool>,
    mutators: RefCell<FxHashMap<Allocation, Option<FxHashSet<Allocation>>>>,
    /// By allocation: whether a foreign value may be inside it. Worked out when it is first asked.
    foreign_holders: OnceCell<Vec<bool>>,
}

/// What can be seen from some values.
pub struct Seen {
    /// By allocation.
    allocations: Vec<bool>,
    /// Whether a lit-word is inside one of them, or has been given to foreign code.
    pub has_lit_words: bool,
}

impl Seen {
    pub fn includes(&self, allocation: Allocation) -> bool {
        self.allocations[allocation.0 as usize]
    }
}

impl Node {
    /// A number that no other node of its graph has.
    pub fn number(self) -> u32 {
        self.0
    }

    pub fn numbered(number: u32) -> Node {
        Node(number)
    }
}

impl<'a> Graph<'a> {
    /// Adds what each per-call copy found to its original, which is what gets compiled.
    /// No constraint may be added afterwards.
    pub fn merge_copies(&mut self) {
        for (copy, original) in std::mem::take(&mut self.copies) {
            let data = &mut self.nodes[copy.0 as usize];
            let (kinds, objects) = (data.kinds, data.objects.clone());
            let data = &mut self.nodes[original.0 as usize];
            data.kinds |= kinds;
            for object in objects {
                if !data.objects.contains(&object) {
                    data.objects.push(object);
                }
            }
        }
    }
}

impl<'a> Facts<'a> {
    pub fn new(graph: Graph<'a>, sites: &[CallSite], events: Vec<Vec<Event>>) -> Self {
        let mut shufflers: FxHashMap<Allocation, Vec<Allocation>> = FxHashMap::default();
        for (callable, events) in graph.callables.iter().zip(&events) {
            for event in events {
                if let Event::Shuffle(node) = *event {
                    for block in graph.objects_of(node) {
                        shufflers.entry(graph.origin(block)).or_default().push(callable.object);
                    }
                }
            }
        }
        Facts {
            calls: Calls::settle(&graph, sites),
            arrows: sites.iter().map(|site| site.is_arrow).collect(),
            guards: graph.guards.iter().flat_map(|&guard| direct_functions(&graph, guard)).collect(),
            graph,
            events,
            shufflers,
            mutators: RefCell::default(),
            foreign_holders: OnceCell::new(),
        }
    }

    /// Without the mark of a missing field.
    pub fn kinds(&self, node: Node) -> Kinds {
        self.graph.kinds(node) & kinds::ANY
    }

    pub fn may_be_missing(&self, node: Node) -> bool {
        self.graph.kinds(node).meets(kinds::MISSING)
    }

    /// The kinds of value in the collections of a node, or more.
    pub fn contents(&self, node: Node) -> Kinds {
        self.graph.objects_of(node).iter().fold(kinds::EMPTY, |found, object| {
            found | self.graph.objects[object.0 as usize].all.map_or(kinds::ANY, |all| self.kinds(all))
        })
    }

    pub fn traits(&self, function: FunctionId) -> FunctionFacts {
        self.calls.traits[function.index()]
    }

    pub fn is_arrow(&self, site: usize) -> bool {
        self.arrows[site]
    }

    pub fn dispatch(&self, site: usize) -> Dispatch {
        self.calls.dispatch[site]
    }

    /// Whether foreign code can hand back a function that wants `self`.
    pub fn has_exposed_methods(&self) -> bool {
        self.calls.traits.iter().any(|traits| traits.is_exposed && traits.takes_self)
    }

    /// Whether Lua can hold a value of the program's that has one of some kinds.
    pub fn has_exposed(&self, wanted: Kinds) -> bool {
        self.kinds(self.graph.escaped).meets(wanted)
    }

    /// The refinements, as name ids and parameter counts, that a function's Lua must make room for.
    pub fn layout_of(&self, function: FunctionId) -> Option<&[(u32, usize)]> {
        self.calls.layout(self.graph.callables[function.index()].object)
    }

    pub fn layout_at(&self, callee: Node) -> &[(u32, usize)] {
        direct_functions(&self.graph, callee)
            .next()
            .and_then(|object| self.calls.layout(object))
            .unwrap_or(&[])
    }

    /// The function that a node holds, if it can hold no other.
    pub fn only_function(&self, node: Node) -> Option<FunctionId> {
        let mut functions = direct_functions(&self.graph, node);
        let only = functions.next().filter(|_| functions.next().is_none())?;
        self.graph.objects[only.0 as usize].function.filter(|_| !self.runs_foreign_code(node))
    }

    /// The tag of the one literal that all the objects of a node are, or are made directly from.
    pub fn only_template(&self, node: Node) -> Option<u32> {
        let mut tags = self.graph.nodes[node.0 as usize].objects.iter().map(|&object| {
            let data = &self.graph.objects[self.graph.origin(object).0 as usize];
            data.tag.or_else(|| Some(self.graph.only_literal(data.sources?, kinds::OBJECT)?.0))
        });
        tags.next()?.filter(|&first| tags.all(|tag| tag == Some(first)))
    }

    /// Whether a field of a context can be changed by anything but the code of its builder.
    pub fn is_written(&self, object: Allocation, name: u32) -> bool {
        let wrote = |key| self.graph.shared.contains_key(&(object, Shared::Write(key)));
        wrote(Key::Field(name)) || wrote(Key::Any) || self.graph.objects[object.0 as usize].escaped
    }

    /// The ids of the field names that the values of a node are known to have.
    pub fn field_names(&self, node: Node) -> Vec<u32> {
        let (mut names, mut seen, mut rest) = (Vec::new(), FxHashSet::default(), vec![node]);
        while let Some(node) = rest.pop() {
            for object in self.graph.objects_of(node).into_iter().filter(|&object| seen.insert(object)) {
                let data = &self.graph.objects[object.0 as usize];
                rest.extend(data.sources);
                names.extend(data.parts.iter().filter_map(|&(key, part)| match key {
                    Key::Field(name) if !self.kinds(part).is_empty() || !self.may_be_missing(part) => {
                        Some(name)
                    }
                    _ => None,
                }));
            }
        }
        names.sort_unstable();
        names.dedup();
        names
    }

    /// The places that built the values of a node, and those that built what they were made from.
    pub fn lineage(&self, node: Node) -> FxHashSet<Allocation> {
        let (mut seen, mut rest) = (FxHashSet::default(), vec![node]);
        while let Some(node) = rest.pop() {
            let fresh = self.graph.objects_of(node).into_iter().filter(|&object| seen.insert(object));
            rest.extend(fresh.filter_map(|object| self.graph.objects[object.0 as usize].sources));
        }
        seen.into_iter().map(|object| self.graph.origin(object)).collect()
    }

    /// Whether a foreign value may be inside the collections of a node, at any depth.
    pub fn may_contain_foreign(&self, node: Node) -> bool {
        let holds = |object: &Allocation| {
            self.foreign_holders.get_or_init(|| self.find_foreign_holders())[object.0 as usize]
        };
        self.kinds(node).meets(kinds::COLLECTION)
            && self.graph.nodes[node.0 as usize].objects.iter().any(holds)
    }

    fn find_foreign_holders(&self) -> Vec<bool> {
        let graph = &self.graph;
        let (mut holds, mut rest) = (vec![false; graph.objects.len()], Vec::new());
        // Each allocation with one that it may be inside.
        let mut edges: Vec<(usize, usize)> = Vec::new();
        for (outer, data) in
            graph.objects.iter().enumerate().filter(|(_, data)| data.kind.meets(kinds::COLLECTION))
        {
            let parts = data.parts.iter().map(|&(_, part)| part);
            for part in parts.chain(data.all).chain(data.rest).chain(data.sources).chain(data.members) {
                rest.extend(self.kinds(part).meets(kinds::FOREIGN).then_some(outer));
                edges.extend(
                    graph.nodes[part.0 as usize].objects.iter().map(|inner| (inner.0 as usize, outer)),
                );
            }
            rest.extend(data.escaped.then_some(outer));
        }
        if !rest.is_empty() {
            edges.sort_unstable();
        }
        while let Some(inner) = rest.pop() {
            if !std::mem::replace(&mut holds[inner], true) {
                let from = edges.partition_point(|&(other, _)| other < inner);
                rest.extend(
                    edges[from..].iter().take_while(|&&(other, _)| other == inner).map(|&(_, outer)| outer),
                );
            }
        }
        holds
    }

    /// The values of the `shallow` nodes, those of the `deep` ones with everything inside them, and
    /// whatever foreign code can reach.
    pub fn seen_from(&self, shallow: Vec<Node>, deep: Vec<Node>) -> Seen {
        let graph = &self.graph;
        let mut seen = Seen {
            allocations: graph.objects.iter().map(|data| data.escaped).collect(),
            has_lit_words: graph.kinds(graph.escaped).meets(kinds::LIT_WORD),
        };
        let mut visited = vec![false; graph.objects.len()];
        // The deep nodes go first, so that an allocation is visited once, as deeply as it ever is.
        for (mut rest, is_deep) in [(deep, true), (shallow, false)] {
            while let Some(node) = rest.pop() {
                for &object in &graph.nodes[node.0 as usize].objects {
                    if std::mem::replace(&mut visited[object.0 as usize], true) {
                        continue;
                    }
                    let data = &graph.objects[object.0 as usize];
                    seen.allocations[object.0 as usize] = true;
                    seen.allocations[data.origin.0 as usize] = true;
                    rest.extend(data.members);
                    if is_deep {
                        let parts = data.parts.iter().map(|&(_, part)| part);
                        for part in parts.chain(data.all).chain(data.rest).chain(data.sources) {
                            seen.has_lit_words |= self.kinds(part).meets(kinds::LIT_WORD);
                            rest.push(part);
                        }
                    }
                }
            }
        }
        seen
    }

    /// Whether some events of a function can move or replace the elements of a series.
    pub fn can_disturb(&self, series: Node, function: FunctionId, events: std::ops::Range<usize>) -> bool {
        let events = &self.events[function.index()][events];
        let mut blocks: Vec<Allocation> =
            self.graph.objects_of(series).iter().map(|&object| self.graph.origin(object)).collect();
        blocks.sort_unstable();
        blocks.dedup();
        blocks.into_iter().any(|block| {
            let data = &self.graph.objects[block.0 as usize];
            data.shuffled && (data.escaped || self.disturbs(block, events))
        })
    }

    fn disturbs(&self, block: Allocation, events: &[Event]) -> bool {
        let mut known = self.mutators.borrow_mut();
        let Some(mutators) = known.entry(block).or_insert_with(|| self.find_mutators(block)) else {
            return true;
        };
        let is_exposed = |object: &Allocation| {
            self.graph.objects[object.0 as usize].function.is_some_and(|id| self.traits(id).is_exposed)
        };
        let by_foreign = || self.graph.has_coroutines || mutators.iter().any(is_exposed);
        events.iter().any(|event| match *event {
            Event::Shuffle(node) => {
                self.graph.objects_of(node).iter().any(|&other| self.graph.origin(other) == block)
            }
            Event::Foreign => by_foreign(),
            Event::Operand(node) => self.runs_foreign_code(node) && by_foreign(),
            Event::Call(node) => {
                direct_functions(&self.graph, node).any(|callee| mutators.contains(&callee))
                    || (self.runs_foreign_code(node) && by_foreign())
            }
        })
    }

    fn runs_foreign_code(&self, callee: Node) -> bool {
        self.kinds(callee).meets(kinds::FOREIGN)
    }

    /// The functions from which a change to a block can be reached; none if anything may change it.
    fn find_mutators(&self, block: Allocation) -> Option<FxHashSet<Allocation>> {
        let mut rest = self.shufflers.get(&block).cloned().unwrap_or_default();
        let (mut mutators, mut through_foreign) = (FxHashSet::default(), false);
        while let Some(object) = rest.pop() {
            if !mutators.insert(object) {
                continue;
            }
            if mutators.len() > MOST_MUTATORS || self.guards.contains(&object) {
                return None;
            }
            rest.extend(&self.calls.callers[object.0 as usize]);
            let function = self.graph.objects[object.0 as usize].function;
            if (self.graph.has_coroutines || function.is_some_and(|id| self.traits(id).is_exposed))
                && !std::mem::replace(&mut through_foreign, true)
            {
                let calls_out = |event: &Event| match *event {
                    Event::Call(node) | Event::Operand(node) => self.runs_foreign_code(node),
                    Event::Foreign => true,
                    Event::Shuffle(_) => false,
                };
                let callers = self.graph.callables.iter().zip(&self.events);
                rest.extend(
                    callers
                        .filter(|(_, events)| events.iter().any(calls_out))
                        .map(|(callable, _)| callable.object),
                );
            }
        }
        Some(mutators)
    }
}
