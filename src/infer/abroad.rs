//! The program's own functions that Lua holds, and so can hand back as foreign values.
//!
//! ```text
//! bat: context [become: function [state] [self/state: state]]
//! target: (lua/nearest reduce [bat])
//! target/become 'dead
//! ```
//!
//! A foreign function would get a string and no `self`, and `become` needs a lit-word and `target`, so
//! this call looks at run time. A call under a field name that no such function has does not.

use super::calls::FunctionFacts;
use super::graph::Graph;
use super::{CallSite, FunctionId, Key, Style};
use crate::base::kinds;
use rustc_hash::{FxHashMap, FxHashSet};

pub(super) struct Abroad<'g, 'a> {
    graph: &'g Graph<'a>,
    /// By the id of a field name, the functions under it in the contexts that Lua can reach, and the
    /// methods under it in foreign tables.
    by_field: FxHashMap<u32, Vec<FunctionId>>,
    /// The field names whose functions leave a record already; none stands for all the functions.
    recorded: FxHashSet<Option<u32>>,
}

impl<'g, 'a> Abroad<'g, 'a> {
    pub fn new(graph: &'g Graph<'a>) -> Self {
        let mut by_field: FxHashMap<u32, Vec<FunctionId>> = FxHashMap::default();
        let (mut seen, mut rest) = (FxHashSet::default(), vec![graph.escaped]);
        while let Some(node) = rest.pop() {
            for object in graph.objects_of(node).into_iter().filter(|&object| seen.insert(object)) {
                let data = &graph.objects[object.0 as usize];
                rest.extend(data.sources);
                for &(key, part) in &data.parts {
                    if let (Key::Field(name), true) = (key, graph.kinds(part).meets(kinds::FUNCTION)) {
                        by_field.entry(name).or_default().extend(graph.functions_of(part));
                    }
                }
            }
        }
        for &(name, values) in &graph.adopted {
            for method in graph.functions_of(values).filter(|id| graph.callables[id.index()].received) {
                by_field.entry(name).or_default().push(method);
            }
        }
        for functions in by_field.values_mut() {
            functions.sort_unstable();
            functions.dedup();
        }
        Abroad { graph, by_field, recorded: FxHashSet::default() }
    }

    /// Whether a call of a foreign value must look at run time whether that is one of these functions.
    /// If so, they are marked to leave a record.
    pub fn needs_test(&mut self, site: &CallSite, functions: &mut [FunctionFacts]) -> bool {
        let graph = self.graph;
        let is_call = matches!(site.style, Style::Fixed | Style::Open(_) | Style::Foreign);
        if !is_call || !graph.kinds(site.callee).meets(kinds::FOREIGN) {
            return false;
        }
        let converts = site.arguments.iter().any(|&argument| graph.may_pass_as_string(argument));
        let Some(name) = site.field else {
            let needs_test =
                converts && site.style != Style::Foreign && graph.kinds(graph.escaped).meets(kinds::FUNCTION);
            if needs_test && self.recorded.insert(None) {
                for function in functions.iter_mut().filter(|function| function.is_exposed) {
                    function.is_recorded = true;
                }
            }
            return needs_test;
        };
        let Some(own) = self.by_field.get(&name) else { return false };
        // Lua passes the receiver exactly when the call has an arrow.
        let mistakes_self = site.style == Style::Foreign
            && own.iter().any(|id| functions[id.index()].takes_self != site.is_arrow);
        let needs_test = converts || mistakes_self;
        if needs_test && self.recorded.insert(site.field) {
            for id in own {
                functions[id.index()].is_recorded = true;
            }
        }
        needs_test
    }
}
