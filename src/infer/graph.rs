//! The constraint graph and its solver.
//!
//! A node is a set of possible values. A constraint on a node says what follows from each of them:
//!
//! ```text
//! hero: context [hp: 3]     n1 = {context A}, with A.hp = {integer}
//! either c [hero] [none]    Flow(n1 to n2), so n2 = {context A, none}
//! hero/hp                   Read(hp of n1 to n3), so n3 = {integer}
//! ```
//!
//! A node keeps at most [`CAP`] objects of its own. Further ones go into a *summary*, one object that
//! stands for them all, so a value that reaches thousands of places costs each of them little.

use super::functions::{Arguments, Callable, Log, Logged};
use super::objects::{AllocationData, FieldSource, Shared};
use super::{Allocation, Change, Key, Node, Presence};
use crate::base::kinds::{self, Kinds};
use bumpalo::Bump;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;
use std::collections::VecDeque;

/// A node has as much room again for the summaries of others, so that passing one on makes no new one.
const CAP: usize = 10;
/// A smaller summary joins another by its members. Summaries that hold each other multiply the work.
const SMALL_SUMMARY: usize = 200;
/// Reading a part of a summary makes a node, a *port*, which can overflow into a summary in its turn.
/// So that this ends, a port that descends from this many summaries keeps all its objects.
const GENERATIONS: u8 = 2;
/// Many fields read from one pool of many contexts cost their product. The analysis gives up at
/// this many parts, beyond a few for each object.
const MOST_PARTS: usize = 2_500_000;
const END: u32 = u32::MAX;

pub struct Graph<'a> {
    pub(super) arena: &'a Bump,
    pub(super) nodes: Vec<NodeData>,
    links: Vec<Link<'a>>,
    dirty: VecDeque<Node>,
    constants: FxHashMap<Kinds, Node>,
    pub(super) objects: Vec<AllocationData>,
    pub(super) fields: FxHashMap<(Allocation, Key), Node>,
    /// For the node of each field, what was stored there by name.
    pub(super) field_sources: FxHashMap<Node, SmallVec<[FieldSource; 2]>>,
    summaries: FxHashMap<(Node, Kinds), Allocation>,
    members: FxHashSet<(Node, Allocation)>,
    /// The operations already applied to an object, with the node that serves later askers.
    pub(super) shared: FxHashMap<(Allocation, Shared), Node>,
    pub(super) shared_calls: FxHashMap<(Allocation, u64), &'a Arguments<'a>>,
    pub(super) callables: Vec<Callable<'a>>,
    /// Calls wait until all else has settled, so that their arguments are known.
    pub(super) waiting: VecDeque<(Allocation, &'a Arguments<'a>)>,
    pub(super) log: Option<Log<'a>>,
    /// Each copied node with its original.
    pub(super) copies: Vec<(Node, Node)>,
    /// Everything that foreign code can get hold of.
    pub(super) escaped: Node,
    /// Callbacks of the engine and guards of types.
    pub(super) lasting: Vec<Node>,
    /// What the program stores in foreign tables, each with the id of its field's name.
    pub(super) adopted: FxHashSet<(u32, Node)>,
    /// The guards alone, which many operations can run.
    pub guards: Vec<Node>,
    /// Set once a library is handed to Lua, which does not count as changing its blocks of code.
    pub is_exporting: bool,
    /// Whether foreign code may suspend its caller, so that any function can run meanwhile.
    pub has_coroutines: bool,
    has_given_up: bool,
    /// Functions newly found to be called, and newly handed to foreign code.
    pub reached: Vec<super::FunctionId>,
    pub exposed: Vec<super::FunctionId>,
}

pub(super) struct NodeData {
    pub kinds: Kinds,
    pub objects: SmallVec<[Allocation; 4]>,
    first_link: u32,
    /// How many of `objects` the links have seen.
    sent: u32,
    queued: bool,
    new_kinds: bool,
    constant: bool,
    /// Holds the members of a summary, however many.
    uncapped: bool,
    /// How many summaries it descends from.
    generation: u8,
}

#[derive(Clone, Copy)]
struct Link<'a> {
    next: u32,
    rule: Constraint<'a>,
}

/// What follows from the values in a node.
#[derive(Clone, Copy)]
pub(super) enum Constraint<'a> {
    Flow(Node, Kinds),
    Compute(&'a Computation),
    Read(Key, Node),
    Write(Key, Node),
    Change(Change),
    /// The node gets a copy of each collection, and every other value as it is. With the kind that
    /// the copy of a paren has.
    Copy(Node, Kinds),
    Call(&'a Arguments<'a>),
    /// Each context is `self` to the functions under its key.
    Receive(Key),
    /// The node gets each function with its `self` fixed.
    Bind(Node),
    /// The node gets `none` if this is a part that may be missing.
    Absent(Node),
    /// The node gets each context or object that may have, or may lack, the field with this name id.
    Sift(u32, Presence, Node),
    /// The node gets the object once this part of it shows that it may be there, or may be missing.
    Admit(Allocation, u32, Presence, Node),
    /// The first node flows to the second if this one may be truthy.
    Gate(Node, Node),
    Escape,
}

#[derive(Clone, Copy)]
pub(super) struct Computation {
    pub rule: fn(Kinds, Kinds) -> Kinds,
    pub operands: [Node; 2],
    pub result: Node,
}

impl<'a> Graph<'a> {
    pub fn new(arena: &'a Bump) -> Self {
        let mut graph = Graph {
            arena,
            nodes: Vec::new(),
            links: Vec::new(),
            dirty: VecDeque::new(),
            constants: FxHashMap::default(),
            objects: Vec::new(),
            fields: FxHashMap::default(),
            field_sources: FxHashMap::default(),
            summaries: FxHashMap::default(),
            members: FxHashSet::default(),
            shared: FxHashMap::default(),
            shared_calls: FxHashMap::default(),
            callables: Vec::new(),
            waiting: VecDeque::new(),
            log: None,
            copies: Vec::new(),
            escaped: Node(0),
            lasting: Vec::new(),
            adopted: FxHashSet::default(),
            guards: Vec::new(),
            is_exporting: false,
            has_coroutines: false,
            has_given_up: false,
            reached: Vec::new(),
            exposed: Vec::new(),
        };
        graph.escaped = graph.shared_node();
        graph.nodes[0].uncapped = true;
        graph.attach(graph.escaped, Constraint::Escape);
        graph
    }

    /// Whether it has stopped following collections, so that its facts cannot be trusted.
    pub fn is_exhausted(&self) -> bool {
        self.has_given_up
    }

    pub fn kinds(&self, node: Node) -> Kinds {
        self.nodes[node.0 as usize].kinds
    }

    /// A node of the function being grouped.
    pub fn node(&mut self) -> Node {
        let node = self.shared_node();
        self.record(Logged::Node(node));
        node
    }

    /// A node that all copies of a function share.
    pub fn shared_node(&mut self) -> Node {
        self.nodes.push(NodeData {
            kinds: kinds::EMPTY,
            objects: SmallVec::new(),
            first_link: END,
            sent: 0,
            queued: false,
            new_kinds: false,
            constant: false,
            uncapped: false,
            generation: 0,
        });
        Node(self.nodes.len() as u32 - 1)
    }

    /// A node that nothing may flow into.
    pub fn constant(&mut self, kinds: Kinds) -> Node {
        if let Some(&node) = self.constants.get(&kinds) {
            return node;
        }
        let node = self.shared_node();
        let data = &mut self.nodes[node.0 as usize];
        (data.kinds, data.constant) = (kinds, true);
        self.constants.insert(kinds, node);
        node
    }

    pub fn flow(&mut self, from: Node, to: Node) {
        if from != to {
            self.constrain(from, Constraint::Flow(to, kinds::ANY));
        }
    }

    /// A flow that all copies of a function share.
    pub fn shared_flow(&mut self, from: Node, to: Node) {
        self.attach(from, Constraint::Flow(to, kinds::ANY));
        self.solve();
    }

    pub fn flow_only(&mut self, from: Node, to: Node, mask: Kinds) {
        self.constrain(from, Constraint::Flow(to, mask));
    }

    pub fn seed(&mut self, node: Node, kinds: Kinds) {
        let constant = self.constant(kinds);
        self.flow(constant, node);
    }

    /// The values of `from` that have one of the kinds in `mask`.
    pub fn narrow(&mut self, from: Node, mask: Kinds) -> Node {
        if self.is_constant(from) {
            return self.constant(filter(self.kinds(from), mask));
        }
        let node = self.node();
        self.flow_only(from, node, mask);
        node
    }

    pub fn union(&mut self, parts: &[Node]) -> Node {
        if let [first, rest @ ..] = parts
            && rest.iter().all(|part| part == first)
        {
            return *first;
        }
        if parts.iter().all(|&part| self.is_constant(part)) {
            return self.constant(parts.iter().fold(kinds::EMPTY, |all, &part| all | self.kinds(part)));
        }
        let node = self.node();
        parts.iter().for_each(|&part| self.flow(part, node));
        node
    }

    /// A node whose kinds follow from those of two others. The rule must be monotone.
    pub fn compute(&mut self, rule: fn(Kinds, Kinds) -> Kinds, a: Node, b: Node) -> Node {
        if self.is_constant(a) && self.is_constant(b) {
            return self.constant(rule(self.kinds(a), self.kinds(b)));
        }
        let result = self.node();
        let computation = self.arena.alloc(Computation { rule, operands: [a, b], result });
        self.constrain(a, Constraint::Compute(computation));
        if a != b {
            self.constrain(b, Constraint::Compute(computation));
        }
        result
    }

    /// A node that holds `none` if one of some parts may be missing.
    pub fn absent(&mut self, parts: &[Node]) -> Node {
        let node = self.node();
        parts.iter().for_each(|&part| self.constrain(part, Constraint::Absent(node)));
        node
    }

    pub fn flow_if(&mut self, condition: Node, from: Node, to: Node) {
        self.constrain(condition, Constraint::Gate(from, to));
    }

    pub fn escape(&mut self, node: Node) {
        self.flow(node, self.escaped);
    }

    /// Whether an argument can be a lit-word or a file, which foreign code gets as a string. One that
    /// has been in Lua's hands comes back as a foreign value.
    pub fn may_pass_as_string(&self, argument: Node) -> bool {
        let found = self.kinds(argument);
        found.meets(kinds::PASSED_AS_STRING)
            || (found.meets(kinds::FOREIGN) && self.kinds(self.escaped).meets(kinds::PASSED_AS_STRING))
    }

    pub fn is_constant(&self, node: Node) -> bool {
        self.nodes[node.0 as usize].constant
    }

    pub(super) fn constrain(&mut self, node: Node, rule: Constraint<'a>) {
        self.record(Logged::Constraint(node, rule));
        self.attach(node, rule);
        self.solve();
    }

    pub(super) fn attach(&mut self, node: Node, rule: Constraint<'a>) {
        let data = &mut self.nodes[node.0 as usize];
        let (kinds, sent) = (data.kinds, data.sent);
        if !data.constant {
            self.links.push(Link { next: data.first_link, rule });
            data.first_link = self.links.len() as u32 - 1;
        }
        if !kinds.is_empty() {
            self.apply_to_kinds(node, rule, kinds);
        }
        for index in 0..sent as usize {
            self.apply_to_object(rule, self.nodes[node.0 as usize].objects[index]);
        }
    }

    pub(super) fn solve(&mut self) {
        loop {
            while let Some(node) = self.dirty.pop_front() {
                self.propagate(node);
            }
            match self.waiting.pop_front() {
                Some((function, arguments)) => self.connect(function, arguments),
                None => return,
            }
        }
    }

    fn propagate(&mut self, node: Node) {
        let data = &mut self.nodes[node.0 as usize];
        let fresh = data.sent as usize..data.objects.len();
        let (kinds, new_kinds, mut at) = (data.kinds, data.new_kinds, data.first_link);
        (data.sent, data.queued, data.new_kinds) = (fresh.end as u32, false, false);
        while at != END {
            let Link { next, rule } = self.links[at as usize];
            if new_kinds {
                self.apply_to_kinds(node, rule, kinds);
            }
            for index in fresh.clone() {
                self.apply_to_object(rule, self.nodes[node.0 as usize].objects[index]);
            }
            at = next;
        }
    }

    fn apply_to_kinds(&mut self, node: Node, rule: Constraint<'a>, kinds: Kinds) {
        match rule {
            Constraint::Flow(to, mask) => self.add_kinds(to, filter(kinds, mask)),
            Constraint::Compute(&Computation { rule, operands: [a, b], result }) => {
                self.add_kinds(result, rule(self.kinds(a) & kinds::ANY, self.kinds(b) & kinds::ANY));
            }
            Constraint::Absent(to) if kinds.meets(kinds::MISSING) => {
                self.add_kinds(to, kinds::NONE);
            }
            Constraint::Gate(from, to) if kinds.meets(kinds::ANY - kinds::FALSY) => {
                self.attach(from, Constraint::Flow(to, kinds::ANY))
            }
            Constraint::Admit(object, name, presence, to) => {
                self.admit(object, name, kinds & presence.signs(), presence, to)
            }
            Constraint::Read(key, to) => self.add_kinds(to, super::objects::parts_of(kinds, key)),
            Constraint::Write(key, from)
                if kinds.meets(kinds::FOREIGN) && !matches!(key, Key::Receiver | Key::ForeignReceiver) =>
            {
                self.attach(from, Constraint::Flow(self.escaped, kinds::ANY));
                self.note_adopted(key, from);
            }
            Constraint::Copy(to, of_paren) => self.copy_kinds(node, to, kinds, of_paren),
            Constraint::Call(arguments) if kinds.meets(kinds::FOREIGN) => self.call_foreign(arguments),
            _ => {}
        }
    }

    fn apply_to_object(&mut self, rule: Constraint<'a>, object: Allocation) {
        match rule {
            Constraint::Flow(to, mask) if mask.meets(self.objects[object.0 as usize].kind) => {
                self.add_object(to, object)
            }
            Constraint::Flow(..)
            | Constraint::Compute(_)
            | Constraint::Copy(..)
            | Constraint::Absent(_)
            | Constraint::Admit(..)
            | Constraint::Gate(..) => {}
            _ if self.has_given_up => {}
            _ => {
                self.has_given_up = self.fields.len() > MOST_PARTS + 16 * self.objects.len();
                self.operate(rule, object)
            }
        }
    }

    pub(super) fn add_kinds(&mut self, node: Node, kinds: Kinds) {
        let data = &mut self.nodes[node.0 as usize];
        if !(kinds - data.kinds).is_empty() {
            debug_assert!(!data.constant);
            data.kinds |= kinds;
            data.new_kinds = true;
            self.enqueue(node);
        }
    }

    pub(super) fn add_object(&mut self, node: Node, object: Allocation) {
        let AllocationData { kind, members: inner, .. } = self.objects[object.0 as usize];
        let data = &self.nodes[node.0 as usize];
        let mut object = object;
        if data.uncapped {
            if !self.members.insert((node, object)) {
                return;
            }
            if let Some(inner) =
                inner.filter(|inner| self.nodes[inner.0 as usize].objects.len() < SMALL_SUMMARY)
            {
                return crate::base::with_stack(|| self.attach(inner, Constraint::Flow(node, kinds::ANY)));
            }
        } else if data.objects.contains(&object) {
            return;
        } else if data.objects.len() >= if inner.is_some() { 2 * CAP } else { CAP } {
            let known = self.summaries.get(&(node, kind)).copied();
            let summary = known.unwrap_or_else(|| self.new_summary(node, kind));
            if let Some(members) = self.objects[summary.0 as usize].members {
                self.add_object(members, object);
            }
            if known.is_some() {
                return;
            }
            object = summary;
        }
        self.nodes[node.0 as usize].objects.push(object);
        self.add_kinds(node, kind);
        self.enqueue(node);
    }

    fn new_summary(&mut self, node: Node, kind: Kinds) -> Allocation {
        let members = self.shared_node();
        self.nodes[members.0 as usize].uncapped = true;
        self.nodes[members.0 as usize].generation = self.nodes[node.0 as usize].generation;
        let summary = self.new_object(kind);
        self.objects[summary.0 as usize].members = Some(members);
        self.summaries.insert((node, kind), summary);
        summary
    }

    /// A node through which all the members of a summary are reached at once.
    pub(super) fn port(&mut self, members: Node) -> Node {
        let (port, generation) = (self.shared_node(), self.nodes[members.0 as usize].generation + 1);
        let data = &mut self.nodes[port.0 as usize];
        (data.generation, data.uncapped) = (generation, generation >= GENERATIONS);
        port
    }

    fn enqueue(&mut self, node: Node) {
        let data = &mut self.nodes[node.0 as usize];
        if !data.queued {
            data.queued = true;
            self.dirty.push_back(node);
        }
    }

    /// The objects of a node, with each summary replaced by its members.
    pub fn objects_of(&self, node: Node) -> SmallVec<[Allocation; 8]> {
        let direct = &self.nodes[node.0 as usize].objects;
        if direct.iter().all(|object| self.objects[object.0 as usize].members.is_none()) {
            return SmallVec::from_slice(direct);
        }
        let (mut found, mut seen, mut rest) = (SmallVec::new(), FxHashSet::default(), vec![node]);
        while let Some(node) = rest.pop() {
            for &object in self.nodes[node.0 as usize].objects.iter().filter(|&&object| seen.insert(object)) {
                match self.objects[object.0 as usize].members {
                    Some(members) => rest.push(members),
                    None => found.push(object),
                }
            }
        }
        found
    }
}

/// The kinds that pass a mask. A foreign value may turn out to be any of the mask's kinds.
fn filter(kinds: Kinds, mask: Kinds) -> Kinds {
    let mut passed = kinds & mask;
    if kinds.meets(kinds::FOREIGN) && !mask.meets(kinds::FOREIGN) {
        passed |= mask & kinds::SIMPLE;
        if mask.meets(kinds::COLLECTION | kinds::FUNCTION) {
            passed |= kinds::FOREIGN;
        }
    }
    passed
}
