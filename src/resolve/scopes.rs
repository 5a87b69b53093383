//! Scopes, and what a name means in them.
//!
//! A function's body is grouped just before it can first be called, so it sees exactly the outer
//! names that are set by then. Macros and the shadowing of built-ins go by the text instead: each
//! entry has a stamp, and those later than the function's own do not count.

use super::clock::Clock;
use super::dialects::bindings::ForeignBinding;
use super::expand::Macro;
use crate::base::name::Name;
use crate::infer::{FunctionId, Node};
use crate::lua::lua_name;
use crate::tree::{ScopeId, Template, Variable};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

/// Past this many entries a scope is searched by hashing.
const SMALL: usize = 12;

pub struct Scopes<'a> {
    clock: Clock<'a>,
    list: Vec<Scope<'a>>,
    /// By id.
    variables: Vec<Variable<'a>>,
    /// By the id of their name.
    forwards: FxHashMap<u32, Vec<Forward<'a>>>,
    /// The names of the first `spelt` variables, by their spelling in Lua.
    by_lua_name: FxHashMap<String, SmallVec<[Name<'a>; 1]>>,
    spelt: usize,
}

pub struct Scope<'a> {
    pub parent: Option<ScopeId>,
    pub kind: ScopeKind,
    pub function: FunctionId,
    /// When it was opened.
    pub stamp: u32,
    entries: Vec<NameEntry<'a>>,
    latest: FxHashMap<u32, u32>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ScopeKind {
    Plain,
    Builder,
    /// The block of `scope`, where a set-word also never writes through.
    Private,
    /// With the stamp of the function literal.
    Function(u32),
    /// Holds one definition of [`crate::tree::Program::support`].
    Support,
}

#[derive(Clone, Copy)]
struct NameEntry<'a> {
    name: Name<'a>,
    meaning: Meaning<'a>,
    stamp: u32,
    /// The entry of the same name that this one hides.
    hidden: Option<u32>,
}

#[derive(Clone, Copy)]
pub enum Meaning<'a> {
    Variable(Variable<'a>),
    Macro(&'a Macro<'a>),
    Foreign(&'a ForeignBinding<'a>),
    /// The type that an object defines, with the word that holds the object.
    Template(Variable<'a>, &'a Template<'a>),
    /// Hides any outer binding, so that the predefined word shows.
    Hidden,
}

/// Which bindings of the scopes around a function count inside it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Bindings {
    /// All that are set so far.
    All,
    /// Only those above the function in the text. This is the rule for hiding a predefined word.
    Above,
}

/// A read of a word that had no binding yet.
pub struct Forward<'a> {
    pub variable: Variable<'a>,
    pub node: Node,
    pub reader: FunctionId,
    pub if_unbound: IfUnbound,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum IfUnbound {
    Error,
    Warning,
    /// It is in a macro's argument, which may never become code.
    Nothing,
}

impl<'a> Scope<'a> {
    fn position(&self, name: Name<'a>) -> Option<u32> {
        if self.entries.len() <= SMALL {
            self.entries.iter().rposition(|entry| std::ptr::eq(entry.name, name)).map(|index| index as u32)
        } else {
            self.latest.get(&name.id).copied()
        }
    }

    /// The entries of a name, latest first.
    fn named(&self, name: Name<'a>) -> impl Iterator<Item = &NameEntry<'a>> {
        std::iter::successors(self.position(name), |&at| self.entries[at as usize].hidden)
            .map(|at| &self.entries[at as usize])
    }

    pub fn meaning(&self, name: Name<'a>) -> Option<Meaning<'a>> {
        self.named(name).next().map(|entry| entry.meaning)
    }

    /// Each name, in the order in which they were entered.
    pub fn names(&self) -> impl Iterator<Item = Name<'a>> {
        self.entries.iter().map(|entry| entry.name)
    }
}

impl<'a> std::ops::Index<ScopeId> for Scopes<'a> {
    type Output = Scope<'a>;

    fn index(&self, id: ScopeId) -> &Scope<'a> {
        &self.list[id.0 as usize]
    }
}

impl<'a> Scopes<'a> {
    pub fn new(clock: Clock<'a>) -> Self {
        Scopes {
            clock,
            list: Vec::new(),
            variables: Vec::new(),
            forwards: FxHashMap::default(),
            by_lua_name: FxHashMap::default(),
            spelt: 0,
        }
    }

    /// The number of scopes, and the variables by id.
    pub fn finish(self) -> (usize, Vec<Variable<'a>>) {
        (self.list.len(), self.variables)
    }

    pub fn open(&mut self, kind: ScopeKind, parent: Option<ScopeId>, function: FunctionId) -> ScopeId {
        let stamp = self.clock.tick();
        self.list.push(Scope {
            parent,
            kind,
            function,
            stamp,
            entries: Vec::new(),
            latest: FxHashMap::default(),
        });
        ScopeId(self.list.len() as u32 - 1)
    }

    /// Gives a name a meaning in a scope, which has had the name since `stamp`.
    pub fn enter(&mut self, scope: ScopeId, name: Name<'a>, meaning: Meaning<'a>, stamp: u32) {
        let scope = &mut self.list[scope.0 as usize];
        let hidden = scope.position(name);
        scope.entries.push(NameEntry { name, meaning, stamp, hidden });
        if scope.entries.len() > SMALL {
            let from = if scope.latest.is_empty() { 0 } else { scope.entries.len() - 1 };
            scope
                .latest
                .extend(scope.entries.iter().zip(0..).skip(from).map(|(entry, at)| (entry.name.id, at)));
        }
    }

    fn outward(&self, from: ScopeId) -> impl Iterator<Item = ScopeId> {
        std::iter::successors(Some(from), |&id| self[id].parent)
    }

    pub fn lookup(&self, from: ScopeId, name: Name<'a>, bindings: Bindings) -> Option<Meaning<'a>> {
        let mut limit = u32::MAX;
        for scope in self.outward(from).map(|id| &self[id]) {
            let counts = |entry: &&NameEntry| {
                entry.stamp <= limit
                    || (bindings == Bindings::All && !matches!(entry.meaning, Meaning::Macro(_)))
            };
            if let Some(entry) = scope.named(name).find(counts) {
                return Some(entry.meaning).filter(|meaning| !matches!(meaning, Meaning::Hidden));
            }
            if let ScopeKind::Function(stamp) = scope.kind {
                limit = stamp;
            }
        }
        None
    }

    /// The variable in sight of a scope that Lua text means by an identifier. Of two words with that
    /// spelling, such as `max-hp` and `max_hp`, it is the innermost, and then the one written as it is.
    pub fn lookup_lua(&mut self, from: ScopeId, identifier: &str) -> Option<Variable<'a>> {
        for variable in &self.variables[std::mem::replace(&mut self.spelt, self.variables.len())..] {
            let names = self.by_lua_name.entry(lua_name(variable.name.text)).or_default();
            if !names.contains(&variable.name) {
                names.push(variable.name);
            }
        }
        let names = self.by_lua_name.get(identifier)?.iter();
        let variables = names.filter_map(|name| match self.lookup(from, name, Bindings::All) {
            Some(Meaning::Variable(variable)) => Some(variable),
            _ => None,
        });
        variables.max_by_key(|variable| (variable.scope.0, variable.name.text == identifier))
    }

    /// Every name in sight of a scope.
    pub fn visible_names(&self, from: ScopeId) -> impl Iterator<Item = &'a str> {
        self.outward(from).flat_map(|id| self[id].names()).map(|name| name.text)
    }

    /// The variables of a scope, in the order they were first set.
    pub fn variables_of(&self, scope: ScopeId) -> Vec<Variable<'a>> {
        let own = |meaning| if let Meaning::Variable(variable) = meaning { Some(variable) } else { None };
        let is_latest = |variable: &Variable<'a>| {
            self[scope].meaning(variable.name).and_then(own).is_some_and(|last| last.id == variable.id)
        };
        let entered = self[scope].entries.iter().filter_map(|entry| own(entry.meaning));
        entered.filter(|variable| variable.scope == scope).filter(is_latest).collect()
    }

    /// Keeps the variable that `make` builds around the next id.
    pub fn add_variable(&mut self, make: impl FnOnce(u32) -> Variable<'a>) -> Variable<'a> {
        let variable = make(self.variables.len() as u32);
        self.variables.push(variable);
        variable
    }

    pub fn await_binding(&mut self, forward: Forward<'a>) {
        self.forwards.entry(forward.variable.name.id).or_default().push(forward);
    }

    /// Takes the reads that were waiting for a variable: those in the functions that it lies around.
    pub fn take_waiting(&mut self, variable: Variable<'a>) -> Vec<Forward<'a>> {
        let Some(waiting) = self.forwards.remove(&variable.name.id) else { return Vec::new() };
        let (met, waiting): (Vec<_>, Vec<_>) = waiting.into_iter().partition(|forward| {
            self[variable.scope].function != forward.reader
                && self.outward(forward.variable.scope).any(|id| id == variable.scope)
        });
        if !waiting.is_empty() {
            self.forwards.insert(variable.name.id, waiting);
        }
        met
    }

    /// Takes the reads that no binding came for, in the order in which they were met.
    pub fn take_unbound(&mut self) -> Vec<Forward<'a>> {
        let mut unbound: Vec<_> = std::mem::take(&mut self.forwards).into_values().flatten().collect();
        unbound.sort_by_key(|forward| forward.variable.id);
        unbound
    }
}
