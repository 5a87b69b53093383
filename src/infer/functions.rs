//! Functions in the flow graph: connecting calls, and analysing small functions once for each call.
//!
//! A generic helper such as `take` would otherwise mix up the blocks of all its callers. So the
//! constraints of a small function are logged as its body is grouped, and replayed on fresh nodes
//! for a call that brings other collections or functions than any before it.

use super::graph::{Computation, Constraint, Graph};
use super::{Allocation, FunctionId, Key, Node};
use crate::base::kinds::{self, Kinds};
use rustc_hash::{FxHashMap, FxHasher};
use smallvec::SmallVec;
use std::hash::{Hash, Hasher};

/// The most constraints in a function that is copied.
const LONGEST_LOG: usize = 220;
/// The most copies of one of the program's functions, and of one of `std`'s.
const COPIES: [usize; 2] = [12, 200];
/// The most nodes that all copies may add.
const COPY_BUDGET: usize = 400_000;

/// The nodes through which a function meets its callers.
pub struct Ports<'a> {
    pub parameters: &'a [Node],
    /// The id of each refinement's name; its flag, then its parameters.
    pub refinements: &'a [(u32, &'a [Node])],
    pub receiver: Node,
    pub result: Node,
}

/// The nodes through which one call meets the functions that it calls.
pub struct Arguments<'a> {
    pub positional: &'a [Node],
    pub refinements: &'a [(u32, &'a [Node])],
    /// Fills every parameter that `positional` does not.
    pub spread: Option<Node>,
    pub has_receiver: bool,
    pub result: Node,
}

pub(super) struct Callable<'a> {
    pub object: Allocation,
    pub bound: Option<Allocation>,
    pub ports: &'a Ports<'a>,
    pub uses_self: bool,
    /// Whether it is written inside a method, whose `self` it then names.
    is_in_method: bool,
    /// Whether something calls it through a path.
    pub received: bool,
    pub is_library: bool,
    pub is_reached: bool,
    pub is_exposed: bool,
    log: Option<&'a [Logged<'a>]>,
    instances: SmallVec<[(u64, &'a Ports<'a>); 1]>,
}

pub struct Log<'a>(Vec<Logged<'a>>);

#[derive(Clone, Copy)]
pub(super) enum Logged<'a> {
    Node(Node),
    Constraint(Node, Constraint<'a>),
    Allocation(Allocation),
    Part(Allocation, Key, Node),
    Holds(Node, Allocation),
}

impl<'a> Graph<'a> {
    /// Adds a function. One that defines another is never copied, as they share variables.
    pub fn function(
        &mut self,
        ports: &'a Ports<'a>,
        uses_self: bool,
        is_library: bool,
    ) -> (FunctionId, Node) {
        self.forbid_copies();
        let id = FunctionId(self.callables.len() as u32);
        let object = self.new_object(Kinds::function(ports.parameters.len()));
        self.objects[object.0 as usize].function = Some(id);
        self.callables.push(Callable {
            object,
            bound: None,
            ports,
            uses_self,
            is_in_method: false,
            received: false,
            is_library,
            is_reached: false,
            is_exposed: false,
            log: None,
            instances: SmallVec::new(),
        });
        (id, self.holder(object))
    }

    pub fn call(&mut self, callee: Node, arguments: Arguments<'a>) {
        self.constrain(callee, Constraint::Call(self.arena.alloc(arguments)));
    }

    pub fn note_in_method(&mut self, function: FunctionId) {
        self.callables[function.index()].is_in_method = true;
    }

    /// Notes values that are stored in a foreign table. A function among them that names `self` is its method.
    pub fn adopt(&mut self, key: Key, values: Node) {
        self.note_adopted(key, values);
        self.solve();
    }

    pub(super) fn note_adopted(&mut self, key: Key, values: Node) {
        let is_new = match key {
            Key::Field(name) => self.adopted.insert((name, values)),
            _ => key == Key::Any,
        };
        if is_new {
            let foreign = self.constant(kinds::FOREIGN);
            self.attach(values, Constraint::Write(Key::ForeignReceiver, foreign));
        }
    }

    /// Notes that the functions in a node can be called at any later time.
    pub fn outlive(&mut self, functions: Node) {
        self.lasting.push(functions);
    }

    pub fn functions_of(&self, node: Node) -> impl Iterator<Item = FunctionId> {
        self.objects_of(node).into_iter().filter_map(|object| self.objects[object.0 as usize].function)
    }

    /// Sets aside the log of the function being grouped, and starts another if asked.
    pub fn suspend_log(&mut self, start_another: bool) -> Option<Log<'a>> {
        std::mem::replace(&mut self.log, start_another.then(|| Log(Vec::with_capacity(64))))
    }

    /// Takes up an earlier log again, keeping the present one as the body of `finished`.
    pub fn resume_log(&mut self, earlier: Option<Log<'a>>, finished: Option<FunctionId>) {
        if let (Some(Log(entries)), Some(id)) = (std::mem::replace(&mut self.log, earlier), finished) {
            self.callables[id.index()].log = Some(self.arena.alloc_slice_copy(&entries));
        }
    }

    /// Adds constraints that all the copies of the function being grouped share.
    pub fn shared<T>(&mut self, add: impl FnOnce(&mut Self) -> T) -> T {
        let log = self.log.take();
        let result = add(self);
        self.log = log;
        result
    }

    /// A node that takes the values of `node` in every copy of the function being grouped.
    pub fn gather(&mut self, node: Node) -> Node {
        let all = self.shared_node();
        self.flow(node, all);
        all
    }

    /// Has one analysis of the function being grouped serve all its calls.
    pub fn forbid_copies(&mut self) {
        self.log = None;
    }

    pub(super) fn record(&mut self, entry: Logged<'a>) {
        match &mut self.log {
            Some(Log(entries)) if entries.len() < LONGEST_LOG => entries.push(entry),
            Some(_) => self.log = None,
            None => {}
        }
    }

    pub(super) fn operate_on_function(&mut self, rule: Constraint<'a>, object: Allocation) {
        let data = &self.objects[object.0 as usize];
        let Some(id) = data.function else { return };
        let callable = &mut self.callables[id.index()];
        let (ports, wants_self) = (callable.ports, callable.uses_self && !data.bound);
        match rule {
            Constraint::Call(arguments) => self.waiting.push_back((object, arguments)),
            Constraint::Write(key, from)
                if wants_self
                    && (key == Key::Receiver || (key == Key::ForeignReceiver && !callable.is_in_method)) =>
            {
                callable.received = true;
                self.attach(from, Constraint::Flow(ports.receiver, kinds::ANY));
            }
            Constraint::Bind(to) => {
                let function = if wants_self { self.bound_twin(id) } else { object };
                self.add_object(to, function);
            }
            Constraint::Escape if !callable.is_exposed => {
                callable.is_exposed = true;
                self.exposed.push(id);
                let optional = ports.refinements.iter().flat_map(|(_, nodes)| *nodes);
                ports
                    .parameters
                    .iter()
                    .chain(optional)
                    .for_each(|&node| self.add_kinds(node, kinds::FOREIGN));
                self.attach(ports.result, Constraint::Flow(self.escaped, kinds::ANY));
            }
            _ => {}
        }
    }

    fn bound_twin(&mut self, id: FunctionId) -> Allocation {
        let Callable { object, bound, .. } = self.callables[id.index()];
        bound.unwrap_or_else(|| {
            let twin = self.new_object(self.objects[object.0 as usize].kind);
            let data = &mut self.objects[twin.0 as usize];
            (data.function, data.bound) = (Some(id), true);
            self.callables[id.index()].bound = Some(twin);
            twin
        })
    }

    pub(super) fn call_foreign(&mut self, arguments: &Arguments) {
        for &argument in arguments.positional.iter().chain(&arguments.spread) {
            self.attach(argument, Constraint::Flow(self.escaped, kinds::ANY));
        }
        self.add_kinds(arguments.result, kinds::FOREIGN);
    }

    pub(super) fn call_summary(&mut self, summary: Allocation, members: Node, arguments: &'a Arguments<'a>) {
        let mut form = FxHasher::default();
        (arguments.positional.len(), arguments.spread.is_some(), arguments.has_receiver).hash(&mut form);
        arguments.refinements.iter().for_each(|(name, nodes)| (name, nodes.len()).hash(&mut form));
        let key = (summary, form.finish());
        let ports = match self.shared_calls.get(&key) {
            Some(&ports) => ports,
            None => {
                let ports = self.map_arguments(arguments, &mut |graph, _| graph.port(members));
                self.shared_calls.insert(key, ports);
                crate::base::with_stack(|| self.attach(members, Constraint::Call(ports)));
                ports
            }
        };
        if !std::ptr::eq(ports, arguments) {
            inputs(arguments)
                .zip(inputs(ports))
                .for_each(|(from, to)| self.attach(from, Constraint::Flow(to, kinds::ANY)));
            self.attach(ports.result, Constraint::Flow(arguments.result, kinds::ANY));
        }
    }

    pub(super) fn connect(&mut self, object: Allocation, arguments: &'a Arguments<'a>) {
        let data = &self.objects[object.0 as usize];
        let (Some(id), bound) = (data.function, data.bound) else { return };
        let callable = &mut self.callables[id.index()];
        if arguments.spread.is_none() && arguments.positional.len() < callable.ports.parameters.len() {
            return;
        }
        if !callable.is_reached {
            callable.is_reached = true;
            self.reached.push(id);
        }
        let lacks_self = callable.uses_self && !bound && !arguments.has_receiver;
        let ports = self.instance(id, arguments);
        if lacks_self {
            self.add_kinds(ports.receiver, kinds::UNSET);
        }
        let given = arguments.positional.iter().chain(arguments.spread.iter().cycle());
        given
            .zip(ports.parameters)
            .for_each(|(&from, &to)| self.attach(from, Constraint::Flow(to, kinds::ANY)));
        for &(name, nodes) in ports.refinements {
            let used = arguments.refinements.iter().find(|(used, _)| *used == name);
            self.add_kinds(nodes[0], if used.is_some() { kinds::TRUE } else { kinds::FALSE });
            for (index, &parameter) in nodes[1..].iter().enumerate() {
                match used.and_then(|(_, given)| given.get(index)) {
                    Some(&from) => self.attach(from, Constraint::Flow(parameter, kinds::ANY)),
                    None => self.add_kinds(parameter, kinds::NONE),
                }
            }
        }
        self.attach(ports.result, Constraint::Flow(arguments.result, kinds::ANY));
    }

    /// The copy of a function that serves a call.
    fn instance(&mut self, id: FunctionId, arguments: &Arguments) -> &'a Ports<'a> {
        let mut signature = FxHasher::default();
        inputs(arguments).for_each(|node| self.nodes[node.0 as usize].objects.hash(&mut signature));
        let signature = signature.finish();
        let callable = &self.callables[id.index()];
        if let Some(&(_, ports)) = callable.instances.iter().find(|(known, _)| *known == signature) {
            return ports;
        }
        let has_room = callable.instances.len() < COPIES[callable.is_library as usize]
            && self.copies.len() < COPY_BUDGET;
        let ports = match (callable.instances.last(), callable.log) {
            (None, _) => callable.ports,
            (Some(_), Some(log)) if has_room && !callable.uses_self => self.replay(callable.ports, log),
            (Some(&(_, last)), _) => return last,
        };
        self.callables[id.index()].instances.push((signature, ports));
        ports
    }

    fn replay(&mut self, ports: &Ports<'a>, log: &[Logged<'a>]) -> &'a Ports<'a> {
        let mut nodes: FxHashMap<Node, Node> = FxHashMap::default();
        let mut fresh = |graph: &mut Self, original: Node| {
            let copy = graph.shared_node();
            graph.copies.push((copy, original));
            nodes.insert(original, copy);
            copy
        };
        let copied = Ports {
            parameters: self.map_nodes(ports.parameters, &mut fresh),
            refinements: self.map_refinements(ports.refinements, &mut fresh),
            receiver: ports.receiver,
            result: fresh(self, ports.result),
        };
        for entry in log {
            if let Logged::Node(node) = *entry {
                fresh(self, node);
            }
        }
        let node = |original: Node| nodes.get(&original).copied().unwrap_or(original);
        let mut objects: FxHashMap<Allocation, Allocation> = FxHashMap::default();
        for &entry in log {
            match entry {
                Logged::Node(_) => {}
                Logged::Constraint(on, rule) => {
                    let rule = self.map_rule(rule, &node);
                    self.attach(node(on), rule);
                }
                Logged::Allocation(original) => {
                    let data = &self.objects[original.0 as usize];
                    let sources = data.sources.map(node);
                    let copy = self.new_object(data.kind);
                    let data = &mut self.objects[copy.0 as usize];
                    (data.origin, data.sources) = (original, sources);
                    objects.insert(original, copy);
                }
                Logged::Part(object, key, value) => {
                    self.give_part(*objects.get(&object).unwrap_or(&object), key, node(value))
                }
                Logged::Holds(holder, object) => {
                    self.add_object(node(holder), *objects.get(&object).unwrap_or(&object))
                }
            }
        }
        self.arena.alloc(copied)
    }

    fn map_rule(&mut self, rule: Constraint<'a>, node: &dyn Fn(Node) -> Node) -> Constraint<'a> {
        match rule {
            Constraint::Flow(to, mask) => Constraint::Flow(node(to), mask),
            Constraint::Compute(&Computation { rule, operands, result }) => {
                Constraint::Compute(self.arena.alloc(Computation {
                    rule,
                    operands: operands.map(node),
                    result: node(result),
                }))
            }
            Constraint::Read(key, to) => Constraint::Read(key, node(to)),
            Constraint::Write(key, from) => Constraint::Write(key, node(from)),
            Constraint::Copy(to, of_paren) => Constraint::Copy(node(to), of_paren),
            Constraint::Absent(to) => Constraint::Absent(node(to)),
            Constraint::Sift(name, presence, to) => Constraint::Sift(name, presence, node(to)),
            Constraint::Admit(object, name, presence, to) => {
                Constraint::Admit(object, name, presence, node(to))
            }
            Constraint::Bind(to) => Constraint::Bind(node(to)),
            Constraint::Gate(from, to) => Constraint::Gate(node(from), node(to)),
            Constraint::Call(arguments) => {
                Constraint::Call(self.map_arguments(arguments, &mut |_, original| node(original)))
            }
            Constraint::Change(_) | Constraint::Receive(_) | Constraint::Escape => rule,
        }
    }

    fn map_arguments(&mut self, arguments: &Arguments<'a>, map: Mapping<'_, 'a>) -> &'a Arguments<'a> {
        self.arena.alloc(Arguments {
            positional: self.map_nodes(arguments.positional, map),
            refinements: self.map_refinements(arguments.refinements, map),
            spread: arguments.spread.map(|node| map(self, node)),
            has_receiver: arguments.has_receiver,
            result: map(self, arguments.result),
        })
    }

    fn map_nodes(&mut self, nodes: &[Node], map: Mapping<'_, 'a>) -> &'a [Node] {
        self.arena.alloc_slice_fill_iter(nodes.iter().map(|&node| map(self, node)))
    }

    fn map_refinements(
        &mut self,
        refinements: &[(u32, &[Node])],
        map: Mapping<'_, 'a>,
    ) -> &'a [(u32, &'a [Node])] {
        self.arena.alloc_slice_fill_iter(
            refinements.iter().map(|&(name, nodes)| (name, self.map_nodes(nodes, map))),
        )
    }
}

type Mapping<'m, 'a> = &'m mut dyn FnMut(&mut Graph<'a>, Node) -> Node;

fn inputs<'s>(arguments: &'s Arguments) -> impl Iterator<Item = Node> + 's {
    let optional = arguments.refinements.iter().flat_map(|(_, nodes)| *nodes);
    arguments.positional.iter().chain(optional).chain(&arguments.spread).copied()
}
