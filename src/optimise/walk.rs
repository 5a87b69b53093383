//! One walk of the program, which shows every analysis what happens in the order that it is lowered.

use super::{Knowledge, Plan, library_word, library_words};
use crate::tree::{Builder, Call, Destructure, Expr, Function, Kind, Loop, Program, Variable};

pub trait Analysis<'a> {
    fn see(&mut self, event: Event<'a>, site: Site, plan: &mut Plan<'a>);
}

/// Each comes before the events of the code inside it, unless it says otherwise.
#[derive(Clone, Copy)]
pub enum Event<'a> {
    /// It comes after the events of the value.
    Assigned(Variable<'a>, Expr<'a>),
    Destructure(&'a Destructure<'a>),
    Read(Variable<'a>),
    Call(&'a Call<'a>),
    Function(&'a Function<'a>),
    Loop(&'a Loop<'a>),
    /// The block of a `context`, `object` or `make`, or an imported module.
    Builder(&'a Builder<'a>),
    /// The last statement of a sequence has been seen.
    EndOfSequence,
}

/// Where in the program an event is.
#[derive(Clone, Copy)]
pub struct Site<'p, 'a> {
    pub known: Knowledge<'p, 'a>,
    /// How many constructs around it can run their code again, or later: functions and loops, for the most part.
    pub repeats: u32,
    /// How many sequences are around it.
    pub sequences: u32,
    pub is_in_function: bool,
    /// Whether it is directly in a sequence and not the last there, so that its value is not used.
    pub is_statement: bool,
}

/// When the words of `std` are lowered.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum LibraryOrder {
    First,
    /// They have a file of their own, which the others see nothing of.
    Last,
}

struct Walker<'w, 'a> {
    analyses: Vec<Box<dyn Analysis<'a> + 'a>>,
    plan: &'w mut Plan<'a>,
}

pub fn walk<'a>(
    program: &Program<'a>,
    known: Knowledge,
    order: LibraryOrder,
    analyses: Vec<Box<dyn Analysis<'a> + 'a>>,
    plan: &mut Plan<'a>,
) {
    let mut walker = Walker { analyses, plan };
    let top = Site { known, repeats: 0, sequences: 0, is_in_function: false, is_statement: false };
    if order == LibraryOrder::First {
        walker.library(program, top);
    }
    // A module is the body of a function that runs it.
    let in_module = Site { repeats: 1, ..top };
    let imported = program.load_order.iter().filter(|&&module| module > 0);
    for builder in imported.filter_map(|&module| program.modules[module].builder) {
        walker.tell(Event::Builder(builder), in_module);
        walker.visit(builder.code, in_module);
    }
    for definition in program.support.iter().filter(|definition| library_word(definition).is_none()) {
        walker.visit(definition, top);
    }
    if let Some(entry) = program.modules[0].builder {
        walker.visit(entry.code, top);
    }
    if order == LibraryOrder::Last {
        walker.library(program, top);
    }
}

impl<'a> Walker<'_, 'a> {
    fn tell(&mut self, event: Event<'a>, site: Site) {
        for analysis in &mut self.analyses {
            analysis.see(event, site, self.plan);
        }
    }

    fn library(&mut self, program: &Program<'a>, top: Site) {
        for word in library_words(program) {
            let known = if word.keeps_checks { top.known.checked() } else { top.known };
            self.visit(word.definition, Site { known, ..top });
        }
    }

    fn visit(&mut self, expr: Expr<'a>, site: Site) {
        let inner = Site { is_statement: false, ..site };
        let repeated = Site { repeats: site.repeats + 1, ..inner };
        let (event, inner) = match expr.kind {
            Kind::Literal(_) => return,
            Kind::Read(variable) => return self.tell(Event::Read(variable.resolved()), site),
            Kind::Sequence(statements) => return crate::base::with_stack(|| self.sequence(statements, site)),
            Kind::Destructure(set) => (Some(Event::Destructure(set)), inner),
            Kind::Call(call) => (Some(Event::Call(call)), inner),
            Kind::Function(function) => {
                (Some(Event::Function(function)), Site { is_in_function: true, ..repeated })
            }
            Kind::Loop(looped) => (Some(Event::Loop(looped)), inner),
            Kind::Context(builder) | Kind::Make(_, builder) => (Some(Event::Builder(builder)), inner),
            Kind::Object(template) => (template.builder.get().map(Event::Builder), inner),
            Kind::Try(..) | Kind::Attempt(_) => (None, Site { known: site.known.checked(), ..repeated }),
            Kind::Finally(..) | Kind::Parse(_) => (None, repeated),
            _ => (None, inner),
        };
        if let Some(event) = event {
            self.tell(event, site);
        }
        crate::base::with_stack(|| {
            expr.children(&mut |child| {
                self.visit(child, if is_repeated_by_loop(expr, child) { repeated } else { inner })
            })
        });
        if let Kind::Assign(variable, value) = expr.kind {
            self.tell(Event::Assigned(variable, value), site);
        }
    }

    fn sequence(&mut self, statements: &[Expr<'a>], site: Site) {
        let site = Site { sequences: site.sequences + 1, ..site };
        for (statement, number) in statements.iter().zip(1..) {
            self.visit(statement, Site { is_statement: number < statements.len(), ..site });
        }
        if statements.len() > 1 {
            self.tell(Event::EndOfSequence, site);
        }
    }
}

/// Whether `child` is the guard or body of a loop. Its series and bounds are evaluated once.
fn is_repeated_by_loop<'a>(parent: Expr<'a>, child: Expr<'a>) -> bool {
    matches!(parent.kind, Kind::Loop(looped) if looped.guard.into_iter().chain(looped.body).any(|part| std::ptr::eq(part, child)))
}
