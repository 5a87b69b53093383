//! Values to the resolved tree: scopes, grouping into calls, dialect syntax, macros and modules.
//!
//! Grouping needs to know what reaches each word, and that depends on the grouping. So the program
//! is grouped in the order it would run, feeding the flow graph as it goes, and each choice is
//! noted. If the finished graph overturns a choice, the new answer is kept and the whole *round*
//! is done again. Only the last round's diagnostics count.

mod blocks;
mod branches;
mod builders;
mod builtins;
mod calls;
mod clock;
mod control;
mod cursor;
mod data_files;
mod decisions;
mod dialects;
mod dispatch;
mod evaluator;
mod evidence;
mod expand;
mod expression;
mod foreign;
mod foreign_state;
mod function_table;
mod functions;
mod guards;
mod late_checks;
mod library;
mod listed_names;
mod literals;
mod module_table;
mod modules;
mod object_words;
mod predefined;
mod ranges;
mod raw;
mod scopes;
mod session;
mod types;
mod unbound;
mod variables;
mod versions;
mod words;

pub use calls::arguments;
pub use dialects::parse::class;
pub use evaluator::{Evaluator, Failure, LoadedFunction};
pub use expand::CompileTimeFunction;
pub use literals::kinds_of;
pub use object_words::hyphenated;
pub use session::Session;

use crate::base::code::Code;
use crate::base::diagnostic::Diagnostic;
use crate::base::kinds::{self, Kinds};
use crate::base::source::Span;
use crate::infer::{Event, Facts, FunctionId, Graph, Node, Ports, Style};
use crate::platform::Target;
use crate::syntax::Value;
use crate::tree::Spec;
use crate::tree::{Declared, Expr, ExprData, Kind, Program, ScopeId, Tagged};
use decisions::Decisions;
use evidence::{Evidence, Question, Reading};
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
    let mut decisions = Decisions::default();
    for round in 1.. {
        decisions.begin_round();
        let mut resolver = Resolver::new(session, &mut decisions);
        resolver.entry(entry);
        resolver.finish_functions();
        let is_last = round == MOST_ROUNDS || session.names.arena.allocated_bytes() > MOST_MEMORY;
        if resolver.review(is_last) {
            let has_header =
                matches!(entry, Input::File { values, .. } if modules::split_header(values).0.is_some());
            return resolver.into_program(has_header);
        }
    }
    unreachable!("the last round always stands")
}

/// One round of grouping. Its methods are the recursive descent; each field keeps its own state.
struct Resolver<'a, 's> {
    session: &'s Session<'a>,
    decisions: &'s mut Decisions<'a>,
    clock: clock::Clock<'a>,
    graph: Graph<'a>,
    frame: Frame<'a>,
    scopes: scopes::Scopes<'a>,
    versions: versions::Versions<'a>,
    functions: function_table::Functions<'a>,
    modules: module_table::Modules<'a>,
    data_files: data_files::DataFiles<'a>,
    foreign: foreign_state::ForeignState<'a>,
    guards: guards::Guards<'a>,
    expander: expand::Expander<'a>,
    predefined: predefined::Cache<'a>,
    late_checks: late_checks::LateChecks<'a>,
    /// The data of every error.
    thrown: Node,
    // These four only grow, and go into the result as they are.
    diagnostics: Vec<Diagnostic>,
    literals: Vec<Tagged<'a>>,
    support: Vec<Expr<'a>>,
    inlined: Vec<Expr<'a>>,
}

/// Where code stands in the text: all that a function's body needs, to be grouped later.
#[derive(Clone, Copy)]
struct LexicalContext<'a> {
    scope: ScopeId,
    file: &'a modules::File<'a>,
    definitions: Option<&'a expand::Definition<'a>>,
    expansion: Option<&'a expand::Expansion<'a>>,
    passed: Option<&'a branches::PassedTest<'a>>,
    /// Whether an unbound word or a short call is only a warning.
    is_lenient: bool,
}

impl<'a> LexicalContext<'a> {
    fn new(scope: ScopeId, file: &'a modules::File<'a>) -> Self {
        LexicalContext { scope, file, definitions: None, expansion: None, passed: None, is_lenient: false }
    }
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
    /// Reads of the words that the open forms take as blocks, where those may be unset.
    unset_blocks: Vec<Expr<'a>>,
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
            unset_blocks: Vec::new(),
            is_in_type: false,
        }
    }
}

impl<'a, 's> Resolver<'a, 's> {
    fn new(session: &'s Session<'a>, decisions: &'s mut Decisions<'a>) -> Self {
        let arena = session.names.arena;
        let (mut graph, clock) = (Graph::new(arena), clock::Clock::new(arena));
        let unset = graph.constant(kinds::UNSET);
        let top_level =
            arena.alloc(Ports { parameters: &[], refinements: &[], receiver: unset, result: unset });
        graph.function(top_level, false, false);
        let context = LexicalContext::new(ScopeId(0), arena.alloc(modules::File::default()));
        Resolver {
            session,
            decisions,
            clock,
            frame: Frame::new(FunctionId::TOP, context),
            scopes: scopes::Scopes::new(clock),
            versions: versions::Versions::new(clock, &mut graph),
            functions: function_table::Functions::new(clock),
            modules: Default::default(),
            data_files: Default::default(),
            foreign: Default::default(),
            guards: guards::Guards::new(&mut graph),
            expander: Default::default(),
            predefined: Default::default(),
            late_checks: Default::default(),
            thrown: graph.shared_node(),
            graph,
            diagnostics: Vec::new(),
            literals: Vec::new(),
            support: Vec::new(),
            inlined: Vec::new(),
        }
    }

    /// Checks every assumption against the finished graph. True if this round stands.
    fn review(&mut self, is_last: bool) -> bool {
        if self.graph.is_exhausted() {
            let message = "too many different fields are read from one pool of too many contexts";
            let diagnostic = Diagnostic::new(Code::TooComplex, self.decisions.last_word(), message)
                .help("keep contexts of different shapes in different blocks, or hold the data in maps");
            self.diagnostics = vec![diagnostic];
            return true;
        }
        self.graph.merge_copies();
        self.review_trusted_entries();
        for file in self.data_files.wrongly_imported() {
            self.decisions.learn(decisions::Lesson::IsWritten(file));
        }
        let evidence = Evidence {
            graph: &self.graph,
            functions: &self.functions,
            versions: &self.versions,
            literals: &self.literals,
        };
        let overturned = self.decisions.review(&evidence);
        if !is_last && (self.decisions.has_learnt() || self.retarget()) {
            return false;
        }
        self.frame.context.expansion = None;
        for span in overturned.into_iter().take(3) {
            let message = "what this word holds depends on how it is grouped, so its arity cannot be settled";
            self.report(
                Diagnostic::new(Code::UnsettledArity, span, message)
                    .help("write `:word` for the value, or call it with `apply`"),
            );
        }
        self.run_late_checks();
        true
    }

    fn into_program(self, has_header: bool) -> (Program<'a>, Vec<Diagnostic>) {
        let (modules, load_order) = self.modules.finish();
        let (functions, sites, events) = self.functions.finish();
        let (scopes, variables) = self.scopes.finish();
        let program = Program {
            has_header,
            load_order,
            modules,
            support: self.support,
            inlined: self.inlined,
            functions,
            literals: self.literals,
            expansions: self.expander.finish(),
            variables,
            scopes,
            target: self.session.target.get(),
            facts: Facts::new(self.graph, &sites, events),
        };
        (program, self.diagnostics)
    }

    fn evidence(&self) -> Evidence<'_, 'a> {
        Evidence {
            graph: &self.graph,
            functions: &self.functions,
            versions: &self.versions,
            literals: &self.literals,
        }
    }

    /// Chooses how to read a word, with the spec of a function there if an earlier round found one.
    fn decide(&mut self, question: Question<'a>) -> (Reading, Option<&'a Spec<'a>>) {
        let evidence = Evidence {
            graph: &self.graph,
            functions: &self.functions,
            versions: &self.versions,
            literals: &self.literals,
        };
        self.decisions.read(question, self.occurrence(question.token), &evidence)
    }

    fn occurrence<T>(&self, token: &T) -> session::Occurrence {
        (
            std::ptr::from_ref(token) as usize,
            self.frame.context.expansion.map_or(0, |expansion| expansion.context),
        )
    }

    /// Groups code that belongs to another function or file than the present one.
    fn in_frame<T>(&mut self, frame: Frame<'a>, inside: impl FnOnce(&mut Self) -> T) -> T {
        let function = frame.function;
        let outer = std::mem::replace(&mut self.frame, frame);
        let log = self.graph.suspend_log(function != FunctionId::TOP);
        let position = self.versions.enter(function);
        let result = crate::base::with_stack(|| inside(self));
        self.versions.leave(position);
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
        self.event(Event::Call(callee));
        self.functions.add_site(self.frame.function, callee, style)
    }

    fn event(&mut self, event: Event) {
        self.functions.note(self.frame.function, event);
    }

    fn report(&mut self, diagnostic: Diagnostic) {
        if self.diagnostics.len() < MOST_DIAGNOSTICS
            || (diagnostic.is_error() && !self.diagnostics.iter().any(Diagnostic::is_error))
        {
            self.diagnostics.push(expand::trace(self.frame.context.expansion, diagnostic));
        }
    }

    /// Reports a mistake, and yields an expression to stand in its place.
    fn report_error(&mut self, diagnostic: Diagnostic) -> Expr<'a> {
        let span = diagnostic.span;
        self.report(diagnostic);
        self.typed(Kind::Sequence(&[]), span, kinds::EMPTY)
    }

    /// Reports a mistake, and yields an expression that raises an error of `kind`. Where the code may be
    /// meant to fail, the report is only a warning.
    fn report_or_defer(&mut self, diagnostic: Diagnostic, kind: &'static str) -> Expr<'a> {
        let (span, message) = (diagnostic.span, self.text(&diagnostic.message));
        self.report(diagnostic.only_warning_if(self.frame.context.is_lenient));
        self.typed(Kind::Fail(kind, message), span, kinds::EMPTY)
    }
}
