//! How functions are called, settled once the flow is known.
//!
//! Functions that can meet at a call must agree on whether `self` comes first and on where each
//! refinement goes. They form one *class*, and a class is given one convention unless foreign code
//! or the prelude fixes that of a member. Then the calls that mix conventions look at run time.

use super::abroad::Abroad;
use super::graph::Graph;
use super::{Allocation, FunctionId, Node};
use crate::base::kinds;
use rustc_hash::FxHashMap;

/// One place that calls, or hands a function to something that will.
#[derive(Clone, Copy, Debug)]
pub struct CallSite<'a> {
    pub callee: Node,
    pub arguments: &'a [Node],
    pub caller: FunctionId,
    pub style: Style,
    pub usage: Usage,
    /// Whether it is written with `->`, which gives a foreign function its receiver.
    pub is_arrow: bool,
    /// The id of the field name that the callee is read under, if it is.
    pub field: Option<u32>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Style {
    /// Grouped by the callee's arity.
    Fixed,
    /// Grouped by the callee's arity, with refinements.
    Refined,
    /// With this many arguments, whatever the callee takes.
    Open(usize),
    /// With the elements of a block.
    Spread,
    /// Called only if it is a function.
    Test,
    /// A get-path, which fixes `self`.
    Bind,
    /// Called by the prelude or by foreign code.
    Callback,
    /// A call of a Lua name, or of a member of a foreign value.
    Foreign,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Usage {
    Used,
    Discarded,
    /// The caller's own result.
    Returned,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dispatch {
    Plain,
    /// `self` comes first.
    Method,
    /// By the record that each function leaves at run time.
    Dynamic,
}

/// Something a function does that can run other code, or disturb a loop around it.
#[derive(Clone, Copy, Debug)]
pub enum Event {
    Call(Node),
    /// Moves or replaces the elements of a block.
    Shuffle(Node),
    Foreign,
    /// Indexes a value or computes with it, which runs a metamethod if the value is foreign.
    Operand(Node),
}

#[derive(Clone, Copy, Default)]
pub struct FunctionFacts {
    pub takes_self: bool,
    /// Whether it must leave a record for dynamic calls.
    pub is_recorded: bool,
    pub is_result_used: bool,
    pub is_recursive: bool,

    pub is_exposed: bool,
}

pub(super) struct Calls {
    pub traits: Vec<FunctionFacts>,
    pub dispatch: Vec<Dispatch>,
    /// By object, its class.
    class: Vec<u32>,
    /// For a class, the id and parameter count of each refinement, in order.
    layouts: FxHashMap<u32, Vec<(u32, usize)>>,
    /// By object, the functions and summaries that lead to it.
    pub callers: Vec<Vec<Allocation>>,
}

#[derive(Clone, Copy, Default)]
struct Class {
    has_method: bool,
    is_pinned: bool,
    is_refined: bool,
}

impl Calls {
    pub fn settle(graph: &Graph, sites: &[CallSite]) -> Calls {
        let traits = graph.callables.iter().map(|callable| FunctionFacts {
            takes_self: callable.received,
            is_recorded: callable.is_exposed && callable.received,
            is_result_used: callable.is_exposed || !callable.is_reached,
            is_recursive: false,

            is_exposed: callable.is_exposed,
        });
        let mut calls = Calls {
            traits: traits.collect(),
            dispatch: Vec::with_capacity(sites.len()),
            class: (0..graph.objects.len() as u32).collect(),
            layouts: FxHashMap::default(),
            callers: vec![Vec::new(); graph.objects.len()],
        };
        let callees = calls.link(graph, sites);
        let classes = calls.conventions(graph, sites);
        let mut abroad = Abroad::new(graph);
        for site in sites {
            let dispatch = calls.dispatch_of(graph, site, &classes);
            let may_be_own = abroad.needs_test(site, &mut calls.traits);
            calls.dispatch.push(if may_be_own { Dispatch::Dynamic } else { dispatch });
        }
        calls.mark_used(graph, sites);
        calls.mark_recursive(graph, &callees);
        calls
    }

    pub fn layout(&self, object: Allocation) -> Option<&[(u32, usize)]> {
        self.layouts.get(&self.class[object.0 as usize]).map(Vec::as_slice)
    }

    fn find(&mut self, object: Allocation) -> usize {
        let mut at = object.0 as usize;
        while self.class[at] as usize != at {
            self.class[at] = self.class[self.class[at] as usize];
            at = self.class[at] as usize;
        }
        at
    }

    fn unite(&mut self, a: Allocation, b: Allocation) {
        let (a, b) = (self.find(a), self.find(b));
        self.class[a.max(b)] = a.min(b) as u32;
    }

    /// Builds the classes and the call graph, and yields each object's callees.
    fn link(&mut self, graph: &Graph, sites: &[CallSite]) -> Vec<Vec<Allocation>> {
        let mut edges: Vec<(Allocation, Allocation)> = Vec::new();
        for site in sites {
            let caller = graph.callables[site.caller.index()].object;
            let mut first = None;
            for callee in direct_functions(graph, site.callee) {
                self.unite(*first.get_or_insert(callee), callee);
                edges.push((caller, callee));
            }
        }
        for (index, data) in
            graph.objects.iter().enumerate().filter(|(_, data)| data.kind.meets(kinds::FUNCTION))
        {
            let object = Allocation(index as u32);
            for member in data.members.into_iter().flat_map(|members| direct_functions(graph, members)) {
                self.unite(object, member);
                edges.push((object, member));
            }
            if let (true, Some(id)) = (data.bound, data.function) {
                edges.push((object, graph.callables[id.index()].object));
            }
        }
        let mut callees = vec![Vec::new(); graph.objects.len()];
        for (caller, callee) in edges {
            callees[caller.0 as usize].push(callee);
            self.callers[callee.0 as usize].push(caller);
        }
        callees
    }

    fn conventions(&mut self, graph: &Graph, sites: &[CallSite]) -> Vec<Class> {
        // A bound function passes its arguments on, so it must lay them out as its original does.
        for callable in graph.callables.iter().filter(|callable| !callable.ports.refinements.is_empty()) {
            callable.bound.into_iter().for_each(|twin| self.unite(callable.object, twin));
        }
        for index in 0..self.class.len() {
            self.class[index] = self.find(Allocation(index as u32)) as u32;
        }
        let mut classes = vec![Class::default(); self.class.len()];
        for site in sites {
            if let Some(callee) = direct_functions(graph, site.callee).next() {
                let class = &mut classes[self.class[callee.0 as usize] as usize];
                class.is_refined |= site.style == Style::Refined;
                class.is_pinned |= matches!(site.style, Style::Callback | Style::Bind);
            }
        }
        for callable in &graph.callables {
            let class = &mut classes[self.class[callable.object.0 as usize] as usize];
            class.has_method |= callable.received;
            class.is_pinned |= callable.is_exposed && !callable.received;
            callable
                .bound
                .into_iter()
                .for_each(|twin| classes[self.class[twin.0 as usize] as usize].is_pinned = true);
        }
        for (callable, traits) in graph.callables.iter().zip(&mut self.traits) {
            let id = self.class[callable.object.0 as usize];
            let class = classes[id as usize];
            traits.takes_self |= class.has_method && !class.is_pinned;
            for &(name, nodes) in callable.ports.refinements.iter().filter(|_| class.is_refined) {
                let layout = self.layouts.entry(id).or_default();
                if !layout.contains(&(name, nodes.len() - 1)) {
                    layout.push((name, nodes.len() - 1));
                }
            }
        }
        classes
    }

    fn dispatch_of(&mut self, graph: &Graph, site: &CallSite, classes: &[Class]) -> Dispatch {
        let found = graph.kinds(site.callee);
        let Some(first) = direct_functions(graph, site.callee).next() else {
            return if site.style == Style::Spread { Dispatch::Dynamic } else { Dispatch::Plain };
        };
        let class = classes[self.class[first.0 as usize] as usize];
        let takes_self = |object: &Allocation| {
            let data = &graph.objects[object.0 as usize];
            data.function.map(|id| !data.bound && self.traits[id.index()].takes_self)
        };
        let by_self = if !class.has_method {
            Dispatch::Plain
        } else if !class.is_pinned {
            Dispatch::Method
        } else {
            let objects = graph.objects_of(site.callee);
            let any = |wanted: bool| objects.iter().any(|object| takes_self(object) == Some(wanted));
            match (any(true), any(false)) {
                (true, true) => Dispatch::Dynamic,
                (true, false) => Dispatch::Method,
                (false, _) => Dispatch::Plain,
            }
        };
        let is_dynamic = match site.style {
            _ if by_self == Dispatch::Dynamic => true,
            Style::Fixed | Style::Refined => {
                let is_converted = |&argument: &Node| graph.may_pass_as_string(argument);
                found.meets(kinds::FOREIGN)
                    && (by_self == Dispatch::Method
                        || site.is_arrow
                        || site.arguments.iter().any(is_converted))
            }
            Style::Open(count) => {
                found.arity() != Some(count)
                    || count >= kinds::MANY_PARAMETERS
                    || !(found - kinds::MISSING).only(kinds::FUNCTION | kinds::NIL)
            }
            Style::Spread => true,
            Style::Test => {
                found.meets(kinds::Kinds::function(0))
                    && (found.arity().is_none() || by_self != Dispatch::Plain)
            }
            Style::Bind => by_self == Dispatch::Method && !found.only(kinds::FUNCTION),
            Style::Callback | Style::Foreign => by_self == Dispatch::Method,
        };
        if !is_dynamic {
            return by_self;
        }
        graph.functions_of(site.callee).for_each(|id| self.traits[id.index()].is_recorded = true);
        Dispatch::Dynamic
    }

    fn mark_used(&mut self, graph: &Graph, sites: &[CallSite]) {
        let mut returned: FxHashMap<FunctionId, Vec<Node>> = FxHashMap::default();
        let mut rest = Vec::new();
        for site in sites {
            match site.usage {
                Usage::Returned if !self.traits[site.caller.index()].is_result_used => {
                    returned.entry(site.caller).or_default().push(site.callee);
                }
                Usage::Used | Usage::Returned => rest.push(site.callee),
                Usage::Discarded => {}
            }
        }
        let mut seen = vec![false; graph.objects.len()];
        while let Some(node) = rest.pop() {
            for object in direct_functions(graph, node)
                .filter(|object| !std::mem::replace(&mut seen[object.0 as usize], true))
            {
                let data = &graph.objects[object.0 as usize];
                rest.extend(data.members);
                if let Some(id) = data.function {
                    self.traits[id.index()].is_result_used = true;
                    rest.extend(returned.remove(&id).unwrap_or_default());
                }
            }
        }
    }

    /// Marks what lies on or between cycles: what is left when the ends have been peeled away.
    fn mark_recursive(&mut self, graph: &Graph, callees: &[Vec<Allocation>]) {
        let survivors = |ahead: &[Vec<Allocation>], behind: &[Vec<Allocation>]| {
            let mut left: Vec<usize> = ahead.iter().map(Vec::len).collect();
            let mut ends: Vec<usize> = (0..left.len()).filter(|&at| left[at] == 0).collect();
            while let Some(end) = ends.pop() {
                for before in &behind[end] {
                    left[before.0 as usize] -= 1;
                    if left[before.0 as usize] == 0 {
                        ends.push(before.0 as usize);
                    }
                }
            }
            left
        };
        let (reaches, reached) = (survivors(callees, &self.callers), survivors(&self.callers, callees));
        for (callable, traits) in graph.callables.iter().zip(&mut self.traits) {
            let at = callable.object.0 as usize;
            traits.is_recursive = reaches[at] > 0 && reached[at] > 0;
        }
    }
}

/// The functions and summaries of functions in a node.
pub(super) fn direct_functions<'g>(graph: &'g Graph, node: Node) -> impl Iterator<Item = Allocation> + 'g {
    let objects = graph.nodes[node.0 as usize].objects.iter().copied();
    objects.filter(|object| graph.objects[object.0 as usize].kind.meets(kinds::FUNCTION))
}
