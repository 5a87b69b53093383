//! The program's functions: which are still to be grouped, and the calls that each makes.

use super::LexicalContext;
use super::clock::Clock;
use super::scopes::Scope;
use super::versions::Reader;
use crate::base::source::Span;
use crate::infer::{CallSite, Event, FunctionId, History, Node, Style, Usage};
use crate::syntax::Value;
use crate::tree::{Function, Variable};

/// Every list but `sites` is by [`FunctionId`], and so starts with the top level.
pub struct Functions<'a> {
    clock: Clock<'a>,
    list: Vec<Option<&'a Function<'a>>>,
    ungrouped: Vec<Option<Ungrouped<'a>>>,
    made: Vec<Maker<'a>>,
    first_made: Vec<u32>,
    is_closure: Vec<bool>,
    events: Vec<Vec<Event>>,
    times: Vec<Vec<u32>>,
    sites: Vec<CallSite<'a>>,
}

/// A function literal whose body waits for the first call that can reach it.
pub struct Ungrouped<'a> {
    pub context: LexicalContext<'a>,
    pub code: BodySource<'a>,
    pub stamp: u32,
    pub uses_self: bool,
    /// The word that it was assigned to.
    pub holder: Option<Variable<'a>>,
}

#[derive(Clone, Copy)]
pub enum BodySource<'a> {
    Block(&'a [Value<'a>], Span),
    /// The steps of an `attempt` that has no source.
    Pipeline(&'a [Value<'a>], Span),
}

/// Where and when a function literal is met.
#[derive(Clone, Copy)]
pub struct Maker<'a> {
    pub function: FunctionId,
    pub stamp: u32,
    /// When each region around it began, outermost first.
    pub regions: &'a [u32],
}

impl Maker<'_> {
    /// The earliest time at which the function can exist during the life of a scope opened at `opened`.
    /// One from an earlier pass of a loop exists from the start of the loop.
    fn earliest(self, opened: u32) -> u32 {
        self.regions.iter().copied().find(|&start| start > opened).unwrap_or(self.stamp)
    }
}

impl<'a> Functions<'a> {
    pub fn new(clock: Clock<'a>) -> Self {
        Functions {
            clock,
            list: vec![None],
            ungrouped: vec![None],
            made: vec![Maker { function: FunctionId::TOP, stamp: 0, regions: &[] }],
            first_made: vec![0],
            is_closure: vec![false],
            events: vec![Vec::new()],
            times: vec![Vec::new()],
            sites: Vec::new(),
        }
    }

    pub fn add(&mut self, function: &'a Function<'a>, ungrouped: Ungrouped<'a>, maker: Maker<'a>) {
        let is_at_top = maker.function == FunctionId::TOP;
        self.list.push(Some(function));
        self.made.push(maker);
        self.first_made.push(if is_at_top {
            maker.earliest(0)
        } else {
            self.first_made[maker.function.index()]
        });
        self.is_closure.push(!is_at_top || !maker.regions.is_empty());
        self.ungrouped.push(Some(ungrouped));
        self.events.push(Vec::new());
        self.times.push(Vec::new());
    }

    /// None for the top level.
    pub fn get(&self, id: FunctionId) -> Option<&'a Function<'a>> {
        self.list[id.index()]
    }

    pub fn all(&self) -> impl Iterator<Item = &'a Function<'a>> {
        self.list.iter().flatten().copied()
    }

    /// How many ids are in use.
    pub fn count(&self) -> usize {
        self.list.len()
    }

    pub fn note_holder(&mut self, id: FunctionId, holder: Variable<'a>) {
        if let Some(ungrouped) = &mut self.ungrouped[id.index()] {
            ungrouped.holder = Some(holder);
        }
    }

    /// Hands out a function to be grouped, once.
    pub fn take_ungrouped(&mut self, id: FunctionId) -> Option<(&'a Function<'a>, Ungrouped<'a>)> {
        self.get(id).zip(self.ungrouped[id.index()].take())
    }

    /// A function as one that names a variable of `scope`.
    pub fn reader(&self, id: FunctionId, scope: &Scope) -> Reader {
        let mut maker = self.made[id.index()];
        while maker.function != scope.function && maker.function != FunctionId::TOP {
            maker = self.made[maker.function.index()];
        }
        Reader { id, made: maker.earliest(scope.stamp) }
    }

    pub fn note(&mut self, function: FunctionId, event: Event) {
        self.events[function.index()].push(event);
        self.times[function.index()].push(self.clock.now());
    }

    pub fn event_count(&self, function: FunctionId) -> usize {
        self.events[function.index()].len()
    }

    /// Notes a place that calls `callee` or hands it to something that will, and gives its index.
    pub fn add_site(&mut self, caller: FunctionId, callee: Node, style: Style) -> usize {
        self.sites.push(CallSite {
            callee,
            arguments: &[],
            caller,
            style,
            usage: Usage::Used,
            is_arrow: false,
            field: None,
        });
        self.sites.len() - 1
    }

    pub fn site(&mut self, index: usize) -> &mut CallSite<'a> {
        &mut self.sites[index]
    }

    pub fn history(&self) -> History<'_> {
        History {
            events: &self.events,
            times: &self.times,
            first_made: &self.first_made,
            is_closure: &self.is_closure,
        }
    }

    /// The functions, the call sites, and each function's events.
    pub fn finish(self) -> (Vec<Option<&'a Function<'a>>>, Vec<CallSite<'a>>, Vec<Vec<Event>>) {
        (self.list, self.sites, self.events)
    }
}
