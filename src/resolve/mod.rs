//! Values to the resolved tree: scopes, grouping into calls, dialect syntax, macros and modules.
//!
//! Grouping needs to know what reaches each word, and that depends on the grouping. So the program
//! is grouped in the order it would run, feeding the flow graph as it goes, and each choice is
//! noted. If the finished graph overturns a choice, the new answer is kept and the whole *round*
//! is done again. Only the last round's diagnostics count.

mod blocks;
mod builders;
mod builtins;
mod calls;
mod control;
mod cursor;
mod decisions;
mod definitions;
mod dialects;
mod dispatch;
mod evaluator;
mod expression;
mod foreign;
mod functions;
mod late_checks;
mod library;
mod literals;
mod macro_arguments;
mod macros;
mod modules;
mod object_words;
mod predefined;
mod ranges;
mod raw;
mod scopes;
mod session;
mod types;
mod versions;
mod words;

pub use calls::arguments;
pub use dialects::parse::class;
pub use evaluator::{Evaluator, Failure, LoadedFunction};
pub use literals::kinds_of;
pub use macros::CompileTimeFunction;
pub use object_words::hyphenated;
pub use session::Session;

use crate::base::diagnostic::Diagnostic;
use crate::base::kinds::{self, Kinds};
use crate::base::source::Span;
use crate::infer::{self, Event, Facts, FunctionId, Graph, Node, Ports, Style, Usage};
use crate::platform::Target;
use crate::syntax::Value;
use crate::tree::{Declared, Expanded, Expr, ExprData, Function, Kind, Program, ScopeId, Tagged, Variable};
use rustc_hash::FxHashMap;
use std::path::Path;

const MOST_ROUNDS: usize = 60;
/// No further round starts once the arena holds this many bytes.
const MOST_MEMORY: usize = 1 << 30;
/// No more than this many diagnostics are kept.
const MOST_DIAGNOSTICS: usize = 1000;

/// What to resolve.
#[derive(Clone, Copy)]
pub enum Input<'a, 'e> {
    File { path: &'e Path, values: &'a [Value<'a>], target: Option<Target>, outcome: EntryUse },
    Routine(&'e CompileTimeFunction<'a>),
}

/// What becomes of the entry file once it has run.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum EntryUse {
    Nothing,
    /// Without a header, Lua gets its exports.
    Exports,
    /// Its last value is printed.
    Value,
}

pub fn resolve<'a>(session: &Session<'a>, entry: Input<'a, '_>) -> (Program<'a>, Vec<Diagnostic>) {
    let mut hints = decisions::Hints::default();
    for round in 1.. {
        let mut resolver = Resolver::new(session, &mut hints);
        resolver.entry(entry);
        resolver.finish_functions();
        let is_last = round == MOST_ROUNDS || session.names.arena.allocated_bytes() > MOST_MEMORY;
        if resolver.review(is_last) {
            return resolver.into_program();
        }
    }
    unreachable!("the last round always stands")
}

struct Resolver<'a, 's> {
    session: &'s Session<'a>,
    hints: &'s mut decisions::Hints<'a>,
    graph: Graph<'a>,
    frame: Frame<'a>,
    clock: u32,
    diagnostics: Vec<Diagnostic>,
    scopes: Vec<scopes::Scope<'a>>,
    variables: Vec<Variable<'a>>,
    states: Vec<versions::State>,
    delayed: Vec<versions::Delayed>,
    forwards: FxHashMap<u32, Vec<scopes::Forward<'a>>>,
    /// By where it starts, each first argument that stands on a later line than its function.
    carried: FxHashMap<u32, &'a Value<'a>>,
    functions: Vec<Option<&'a Function<'a>>>,
    ungrouped: Vec<Option<functions::Ungrouped<'a>>>,
    sites: Vec<infer::CallSite<'a>>,
    events: Vec<Vec<Event>>,
    literals: Vec<Tagged<'a>>,
    expansions: Vec<Expanded<'a>>,
    review: decisions::Review<'a>,
    predefined: predefined::Cache<'a>,
    modules: modules::Modules<'a>,
    foreign: foreign::Uses<'a>,
    support: Vec<Expr<'a>>,
    inlined: Vec<Expr<'a>>,
    /// Present in compile-time code.
    inherited: Option<definitions::Inherited<'a>>,
    late_annotations: Vec<(LexicalContext<'a>, &'a Declared<'a>, &'a Value<'a>)>,
    /// By the id of its name, all that a `make` gives a field.
    overrides: FxHashMap<u32, Node>,
    unset: Node,
    /// The data of every error, and every value tested against a custom type.
    thrown: Node,
    tested: Node,
}

/// Where code stands in the text: all that a function's body needs, to be grouped later.
#[derive(Clone, Copy)]
struct LexicalContext<'a> {
    scope: ScopeId,
    file: &'a modules::File<'a>,
    definitions: Option<&'a definitions::Definition<'a>>,
    expansion: Option<&'a macros::Expansion<'a>>,
    /// Whether an unbound word or a short call is only a warning.
    is_lenient: bool,
}

/// The function, or top level of a file, being grouped.
struct Frame<'a> {
    function: FunctionId,
    context: LexicalContext<'a>,
    /// Where `return` sends its value.
    result: Option<Node>,
    /// The body's address, if it was not expected to use `self`.
    selfless: Option<usize>,
    /// For the innermost loop, whether it has a `break` and whether a `continue`.
    loop_breaks: Option<[bool; 2]>,
    /// The fields declared so far, directly inside an `object`.
    declared: Option<(ScopeId, Vec<&'a Declared<'a>>)>,
    trail: Vec<versions::Undo<'a>>,
    branches: u32,
    regions: Vec<versions::Region<'a>>,
    is_dead: bool,
    /// Whether it is at the rule of an `@type`.
    is_in_type: bool,
}

impl<'a> Frame<'a> {
    fn new(function: FunctionId, context: LexicalContext<'a>) -> Self {
        Frame {
            function,
            context,
            result: None,
            selfless: None,
            loop_breaks: None,
            declared: None,
            trail: Vec::new(),
            branches: 0,
            regions: Vec::new(),
            is_dead: false,
            is_in_type: false,
        }
    }
}

impl<'a, 's> Resolver<'a, 's> {
    fn new(session: &'s Session<'a>, hints: &'s mut decisions::Hints<'a>) -> Self {
        let arena = session.names.arena;
        let mut graph = Graph::new(arena);
        let (unset, thrown, tested) =
            (graph.constant(kinds::UNSET), graph.shared_node(), graph.shared_node());
        graph.function(
            arena.alloc(Ports { parameters: &[], refinements: &[], receiver: unset, result: unset }),
            false,
            false,
        );
        let file = arena.alloc(modules::File::default());
        let site =
            LexicalContext { scope: ScopeId(0), file, definitions: None, expansion: None, is_lenient: false };
        Resolver {
            session,
            hints,
            graph,
            frame: Frame::new(FunctionId::TOP, site),
            clock: 0,
            diagnostics: Vec::new(),
            scopes: Vec::new(),
            variables: Vec::new(),
            states: Vec::new(),
            delayed: Vec::new(),
            forwards: FxHashMap::default(),
            carried: FxHashMap::default(),
            functions: vec![None],
            ungrouped: vec![None],
            sites: Vec::new(),
            events: vec![Vec::new()],
            literals: Vec::new(),
            expansions: Vec::new(),
            review: Default::default(),
            predefined: Default::default(),
            modules: Default::default(),
            foreign: Default::default(),
            support: Vec::new(),
            inlined: Vec::new(),
            inherited: None,
            late_annotations: Vec::new(),
            overrides: FxHashMap::default(),
            unset,
            thrown,
            tested,
        }
    }

    fn into_program(self) -> (Program<'a>, Vec<Diagnostic>) {
        let program = Program {
            has_header: self.modules.has_header,
            load_order: self.modules.load_order.clone(),
            modules: self.modules.into_list(),
            support: self.support,
            inlined: self.inlined,
            functions: self.functions,
            literals: self.literals,
            expansions: self.expansions,
            variables: self.variables,
            scopes: self.scopes.len(),
            target: self.session.target.get(),
            facts: Facts::new(self.graph, &self.sites, self.events),
        };
        (program, self.diagnostics)
    }

    /// Groups code that belongs to another function or file than the present one.
    fn in_frame<T>(&mut self, frame: Frame<'a>, inside: impl FnOnce(&mut Self) -> T) -> T {
        let function = frame.function;
        let outer = std::mem::replace(&mut self.frame, frame);
        let log = self.graph.suspend_log(function != FunctionId::TOP);
        let result = crate::base::with_stack(|| inside(self));
        self.graph.resume_log(log, Some(function));
        self.frame = outer;
        result
    }

    fn alloc<T>(&self, value: T) -> &'a T {
        self.session.names.arena.alloc(value)
    }

    fn slice<T: Copy>(&self, items: &[T]) -> &'a [T] {
        self.session.names.arena.alloc_slice_copy(items)
    }

    fn text(&self, text: &str) -> &'a str {
        self.session.names.arena.alloc_str(text)
    }

    fn expr(&self, kind: Kind<'a>, span: Span, node: Node) -> Expr<'a> {
        self.alloc(ExprData { kind, span, node })
    }

    fn typed(&mut self, kind: Kind<'a>, span: Span, kinds: Kinds) -> Expr<'a> {
        let node = self.graph.constant(kinds);
        self.expr(kind, span, node)
    }

    fn nodes_of(&self, exprs: &[Expr<'a>]) -> &'a [Node] {
        self.session.names.arena.alloc_slice_fill_iter(exprs.iter().map(|expr| expr.node))
    }

    fn call_site(&mut self, callee: Node, style: Style) -> usize {
        let caller = self.frame.function;
        self.sites.push(infer::CallSite {
            callee,
            arguments: &[],
            caller,
            style,
            usage: Usage::Used,
            is_arrow: false,
        });
        self.event(Event::Call(callee));
        self.sites.len() - 1
    }

    fn event(&mut self, event: Event) {
        self.events[self.frame.function.index()].push(event);
    }

    fn report(&mut self, diagnostic: Diagnostic) {
        if self.diagnostics.len() < MOST_DIAGNOSTICS
            || (diagnostic.is_error() && !self.diagnostics.iter().any(Diagnostic::is_error))
        {
            self.diagnostics.push(macros::trace(self.frame.context.expansion, diagnostic));
        }
    }

    /// Reports a mistake, and yields an expression to stand in its place.
    fn report_error(&mut self, diagnostic: Diagnostic) -> Expr<'a> {
        let span = diagnostic.span;
        self.report(diagnostic);
        self.typed(Kind::Sequence(&[]), span, kinds::EMPTY)
    }

    /// The same for a mistake that is left to run time where the code may be meant to fail.
    fn report_or_defer(&mut self, mut diagnostic: Diagnostic, kind: &'static str) -> Expr<'a> {
        let (span, message) = (diagnostic.span, self.text(&diagnostic.message));
        if self.frame.context.is_lenient {
            diagnostic.severity = crate::base::diagnostic::Severity::Warning;
        }
        self.report(diagnostic);
        self.typed(Kind::Fail(kind, message), span, kinds::EMPTY)
    }
}
