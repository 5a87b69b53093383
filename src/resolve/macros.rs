//! Compile-time code: `@macro`, `@preprocess` and `@inline`.
//!
//! Each piece is compiled as a program of its own, a [`CompileTimeFunction`], which draws in the earlier
//! definitions that it names. Results are kept in the session, so later rounds see the same values.

use super::cursor::{Cursor, ExprPosition, Start};
use super::definitions::{Definition, Inherited};
use super::evaluator::Failure;
use super::functions::BodySource;
use super::modules::File;
use super::scopes::Meaning;
use super::session::Occurrence;
use super::words::Path;
use super::{LexicalContext, Resolver};
use crate::base::code::Code;
use crate::base::diagnostic::Diagnostic;
use crate::base::kinds::{self};
use crate::base::name::{Name, Segment};
use crate::base::source::Span;
use crate::infer::{Arguments, Style};
use crate::syntax::{Datum, Value, WordKind};
use crate::tree::{Annotation, Expanded, Expr, Kind, Parameter, ScopeId, Spec, Variable};
use rustc_hash::FxHasher;
use std::hash::{Hash, Hasher};

const DEEPEST_EXPANSION: u32 = 200;
const DEEPEST_NESTING: u32 = 16;
/// The most values that expansions may add to one round of a program.
const MOST_EXPANDED: usize = 4_000_000;

/// A function to compile and run now.
#[derive(Clone, Copy)]
pub struct CompileTimeFunction<'a> {
    spec: &'a Spec<'a>,
    body: &'a [Value<'a>],
    span: Span,
    /// Whether its result is what it passes to `emit`.
    emits: bool,
    file: &'a File<'a>,
    definitions: Option<&'a Definition<'a>>,
}

pub struct Macro<'a> {
    name: Name<'a>,
    pub spec: &'a Spec<'a>,
    routine: CompileTimeFunction<'a>,
    occurrence: Occurrence,
}

/// A macro call or a named block being grouped, and those around it.
pub struct Expansion<'a> {
    pub context: u64,
    depth: u32,
    call: Span,
    definition: Option<Span>,
    outer: Option<&'a Expansion<'a>>,
}

impl<'a> Resolver<'a, '_> {
    /// The value at which the next operand starts, once compile-time code there has been run.
    pub(super) fn next_operand(&mut self, cursor: &mut Cursor<'a>) -> Option<&'a Value<'a>> {
        loop {
            let token = cursor.peek()?;
            let Some(name @ ("preprocess" | "inline")) = token.word(WordKind::Meta).map(|name| name.text)
            else {
                return Some(token);
            };
            let depth = cursor.depth() + 1;
            cursor.take();
            let mark = cursor.mark();
            let Some(block) = self.block_argument(cursor, token, "a block") else { continue };
            let routine = self.routine_here(
                self.alloc(Spec::default()),
                block.values,
                token.span.to(block.written),
                name == "preprocess",
            );
            let occurrence = self.occurrence(token);
            let inserted =
                match self.run(&routine, occurrence, occurrence, token.span, &[], &format!("@{name}")) {
                    Some(Value { datum: Datum::Block(values), .. }) => values,
                    Some(Value { datum: Datum::None, .. }) => &[],
                    // Stands in for what failed, so that a call around it reports nothing more.
                    None => self.slice(&[Value { datum: Datum::None, ..*token }]),
                    Some(value) => self.slice(&[Value { starts_line: token.starts_line, ..value }]),
                };
            if depth > DEEPEST_EXPANSION {
                self.report(runaway(token.span, &format!("@{name}")));
            } else if self.may_expand(token.span, inserted.len(), "this code") {
                self.note_expansion(token, cursor.since(mark), inserted, routine.span, &routine);
                cursor.insert(inserted, depth);
            }
        }
    }

    fn note_expansion(
        &mut self,
        word: &'a Value<'a>,
        taken: &'a [Value<'a>],
        result: &'a [Value<'a>],
        call: Span,
        routine: &CompileTimeFunction<'a>,
    ) {
        let ends = routine.body.first().zip(routine.body.last());
        let maker = ends.map_or(Span::NOWHERE, |(first, last)| first.span.to(last.span));
        self.expansions.push(Expanded { word, taken, result, call, maker });
    }

    fn routine_here(
        &self,
        spec: &'a Spec<'a>,
        body: &'a [Value<'a>],
        span: Span,
        emits: bool,
    ) -> CompileTimeFunction<'a> {
        CompileTimeFunction {
            spec,
            body,
            span,
            emits,
            file: self.frame.context.file,
            definitions: self.frame.context.definitions,
        }
    }

    /// The code of a routine's program, which yields the function.
    pub(super) fn routine(&mut self, routine: &CompileTimeFunction<'a>, scope: ScopeId) -> Expr<'a> {
        self.inherited = Some(Inherited::default());
        self.frame.context = LexicalContext {
            scope,
            file: routine.file,
            definitions: routine.definitions,
            expansion: None,
            is_lenient: false,
        };
        let mut body = routine.body;
        if routine.emits {
            let frame = self.session.embedded("emit", || {
                "emitted~: [] emit: function [value] [append emitted~ :value none] scope [] emitted~".into()
            });
            let filled = |value: &Value<'a>| {
                if value.span == frame[7].span {
                    Value { datum: Datum::Block(body), ..*value }
                } else {
                    *value
                }
            };
            body = self.slice(&frame.iter().map(filled).collect::<Vec<_>>());
        }
        let function = self.function(routine.spec, BodySource::Block(body, routine.span), routine.span);
        let data = self.any_data();
        let optional: Vec<_> = routine
            .spec
            .refinements
            .iter()
            .map(|group| (group[0].name.id, self.slice(&vec![data; group.len()])))
            .collect();
        let result = self.graph.node();
        for refinements in [&[], self.slice(&optional)] {
            self.graph.call(
                function.node,
                Arguments { positional: &[], refinements, spread: Some(data), has_receiver: false, result },
            );
        }
        self.call_site(function.node, Style::Callback);
        self.group_reached();
        function
    }

    pub(super) fn define_macro(&mut self, token: &'a Value<'a>, cursor: &mut Cursor<'a>) -> Expr<'a> {
        let word = cursor
            .take()
            .and_then(|word| Some((word, word.word(WordKind::Set).filter(|name| !name.is_path())?)));
        let has_spec = cursor.take_word("function").is_some();
        let Some((word, name)) = word.filter(|_| has_spec || cursor.take_word("does").is_some()) else {
            return self.bad_dialect(
                token.span,
                "@macro needs a set-word and a function",
                "write `@macro name: function [a] [..]`",
            );
        };
        let spec = if has_spec { self.block_argument(cursor, token, "a spec") } else { None };
        let spec = self.spec(spec.map_or(&[], |spec| spec.values));
        let Some(body) = self.block_argument(cursor, token, "a body") else {
            return self.sequence(&[], token.span);
        };
        // An argument may arrive as code, so the function itself checks nothing.
        let bare = |group: &[Parameter<'a>]| {
            self.slice(
                &group
                    .iter()
                    .map(|parameter| Parameter { annotation: None, ..*parameter })
                    .collect::<Vec<_>>(),
            )
        };
        let refinements = self.slice(&spec.refinements.iter().map(|group| bare(group)).collect::<Vec<_>>());
        let unchecked =
            self.alloc(Spec { parameters: bare(spec.parameters), refinements, returns: spec.returns });
        let routine = self.routine_here(unchecked, body.values, word.span, false);
        let found = self.alloc(Macro { name, spec, routine, occurrence: self.occurrence(token) });
        let stamp = self.tick();
        self.enter(name, Meaning::Macro(found), stamp);
        self.note_macro(word, found);
        self.sequence(&[], token.span.to(body.written))
    }

    /// The macro that a path leads to through modules, and the segments after it.
    pub(super) fn imported_macro(
        &mut self,
        variable: Variable<'a>,
        mut rest: &'a [Segment<'a>],
    ) -> Option<(&'a Macro<'a>, &'a [Segment<'a>])> {
        let mut holder = variable;
        while let (Some(module), [Segment::Field(name), later @ ..]) = (self.state(holder).module, rest) {
            match self.offered(module, name)? {
                Meaning::Variable(inner) => (holder, rest) = (inner, later),
                Meaning::Macro(found) => {
                    variable.reads.set(variable.reads.get() + 1);
                    return Some((found, later));
                }
                _ => break,
            }
        }
        None
    }

    pub(super) fn expand_macro(
        &mut self,
        found: &'a Macro<'a>,
        path: Path<'a>,
        cursor: &mut Cursor<'a>,
        place: ExprPosition,
    ) -> Expr<'a> {
        let mark = cursor.mark();
        let (arguments, span) = match self.macro_arguments(found, path, cursor, place) {
            Ok(arguments) => arguments,
            Err(failure) => return failure,
        };
        let what = format!("the macro `{}`", found.name);
        // A later round may divide the arguments differently, and then needs another result.
        let ((address, context), mut division) = (self.occurrence(path.token), FxHasher::default());
        (context, arguments.iter().map(|argument| argument.span.end).collect::<Vec<_>>()).hash(&mut division);
        let result =
            self.run(&found.routine, found.occurrence, (address, division.finish()), span, &arguments, &what);
        if let Some(value) = result {
            let made = self.made_value(value.block().map_or(value.datum, Datum::Paren), span);
            self.note_expansion(
                path.token,
                cursor.since(mark),
                std::slice::from_ref(made),
                span,
                &found.routine,
            );
        }
        match result.map(|value| value.datum) {
            Some(Datum::Block(code)) if self.may_expand(span, code.len(), &what) => {
                // A foreign call at the start would otherwise take the statements under it as arguments.
                let has_lines = code.iter().skip(1).any(|value| value.starts_line);
                let start = if has_lines { ExprPosition::STATEMENT.start } else { Start::Paren };
                self.expanding(path.token, Some(found.routine.span), |this| {
                    this.code(code, span, ExprPosition { start, ..ExprPosition::STATEMENT })
                })
            }
            Some(Datum::Block(_)) | None => self.typed(Kind::Sequence(&[]), span, kinds::EMPTY),
            Some(datum) => self.made_literal(datum, span),
        }
    }

    fn macro_arguments(
        &mut self,
        found: &'a Macro<'a>,
        path: Path<'a>,
        cursor: &mut Cursor<'a>,
        place: ExprPosition,
    ) -> Result<(Vec<Value<'a>>, Span), Expr<'a>> {
        let (token, declared) = (path.token, found.spec.refinements.iter().map(|group| group[0].name));
        if let Some(&segment) =
            path.rest.iter().find(|segment| declared.clone().all(|name| **segment != Segment::Field(name)))
        {
            return Err(self.report_error(super::late_checks::unknown_refinement(
                token.span,
                found.name.text,
                self.segment_name(segment),
                declared.map(|name| name.text),
            )));
        }
        let (mut arguments, mut span) = (Vec::new(), token.span);
        let optional = found
            .spec
            .refinements
            .iter()
            .map(|group| (Some(path.rest.contains(&Segment::Field(group[0].name))), &group[1..]));
        for (flag, parameters) in [(None, found.spec.parameters)].into_iter().chain(optional) {
            arguments.extend(flag.map(|flag| *self.made_value(Datum::Logic(flag), token.span)));
            for parameter in parameters {
                if flag == Some(false) {
                    arguments.push(*self.made_value(Datum::None, token.span));
                    continue;
                }
                let code = self.skim(cursor, place.ends_at_arrow);
                let Some(last) = code.last() else {
                    return Err(self.lacks(token, &format!("its argument `{}`", parameter.name)));
                };
                span = span.to(last.span);
                arguments.push(self.macro_argument(code, parameter, token)?);
            }
        }
        Ok((arguments, span))
    }

    fn macro_argument(
        &mut self,
        code: &'a [Value<'a>],
        parameter: &Parameter<'a>,
        call: &'a Value<'a>,
    ) -> Result<Value<'a>, Expr<'a>> {
        let span = code[0].span.to(code[code.len() - 1].span);
        let as_code = Value { datum: Datum::Paren(code), span, starts_line: code[0].starts_line };
        let value = match code {
            [only]
                if !matches!(only.datum, Datum::Paren(_) | Datum::Word(..))
                    || only.word(WordKind::Lit).is_some() =>
            {
                *only
            }
            _ if self.is_known(code) => {
                let routine = self.routine_here(self.alloc(Spec::default()), code, span, false);
                let (address, context) = self.occurrence(call);
                let occurrence = (
                    address,
                    context ^ (u64::from(span.start) << 32 | u64::from(parameter.name.id) | 1 << 31),
                );
                let reported = self.diagnostics.len();
                match self.run(&routine, occurrence, occurrence, span, &[], "this argument") {
                    Some(value) => value,
                    // Where code may be meant to fail, it fails when it runs.
                    None if self.frame.context.is_lenient && !self.session.has_run_away.get() => {
                        self.diagnostics.truncate(reported);
                        return Ok(as_code);
                    }
                    None => return Err(self.typed(Kind::Sequence(&[]), span, kinds::EMPTY)),
                }
            }
            [only @ Value { datum: Datum::Paren(_), .. }] => return Ok(*only),
            _ => return Ok(as_code),
        };
        let (annotation, found) =
            (parameter.annotation.map(|block| self.annotation(block)), super::literals::kinds_of(&value));
        match annotation.filter(|annotation| !self.passing(annotation.test).meets(found - kinds::CASED)) {
            Some(Annotation { text, .. }) => {
                let diagnostic = Diagnostic::new(
                    Code::CompileTime,
                    span,
                    format!("{} expects {text}, got {}", parameter.name, found.describe()),
                );
                Err(self.report_error(
                    diagnostic
                        .related(parameter.span, "the macro's parameter")
                        .help("pass a value of that type"),
                ))
            }
            None => Ok(value),
        }
    }

    /// Runs a routine, or recalls what it gave at this place. Failures are reported.
    fn run(
        &mut self,
        routine: &CompileTimeFunction<'a>,
        defined: Occurrence,
        called: Occurrence,
        at: Span,
        arguments: &[Value<'a>],
        what: &str,
    ) -> Option<Value<'a>> {
        let session = self.session;
        if session.has_run_away.get() && !session.expansions.borrow().contains_key(&called) {
            return None;
        }
        let known = session.expansions.borrow().get(&called).cloned();
        let result = known.unwrap_or_else(|| {
            let failed = |failure: Failure| {
                session.has_run_away.set(session.has_run_away.get() || failure.is_limit);
                let help = if failure.is_limit {
                    "look for a loop or recursion that never ends"
                } else {
                    "this ran while compiling; fix it, or move it to run time"
                };
                let diagnostic = Diagnostic::new(
                    Code::CompileTime,
                    at,
                    format!("{what} failed while compiling: {}", failure.message),
                )
                .help(help);
                vec![if routine.span.start == at.start {
                    diagnostic
                } else {
                    diagnostic.related(routine.span, "defined here")
                }]
            };
            let loaded = session.routines.borrow().get(&defined).cloned();
            let loaded = loaded.unwrap_or_else(|| {
                let depth = session.nesting.replace(session.nesting.get() + 1);
                let lua = if depth < DEEPEST_NESTING {
                    (session.backend)(session, routine)
                } else {
                    Err(vec![runaway(at, what)])
                };
                session.nesting.set(depth);
                let loaded = lua.and_then(|lua| session.evaluator.borrow_mut().load(&lua).map_err(failed));
                session.routines.borrow_mut().insert(defined, loaded.clone());
                loaded
            });
            let result = loaded.and_then(|loaded| {
                session
                    .evaluator
                    .borrow_mut()
                    .call(loaded, arguments, routine.body, at, session.names)
                    .map_err(failed)
            });
            session.expansions.borrow_mut().insert(called, result.clone());
            result
        });
        result
            .map_err(|diagnostics| diagnostics.into_iter().for_each(|diagnostic| self.report(diagnostic)))
            .ok()
    }

    /// Whether there is room for one more expansion of this size; if not, that is reported.
    pub(super) fn may_expand(&mut self, span: Span, size: usize, what: &str) -> bool {
        let is_too_deep =
            self.frame.context.expansion.is_some_and(|expansion| expansion.depth >= DEEPEST_EXPANSION);
        // Unlike a macro, a named block cannot decide to stop.
        let chain = std::iter::successors(self.frame.context.expansion, |expansion| expansion.outer);
        let is_endless = chain
            .take(DEEPEST_EXPANSION as usize)
            .filter(|outer| outer.definition.is_none() && outer.call == span)
            .count()
            > 2;
        self.may_add(span, if is_too_deep || is_endless { MOST_EXPANDED } else { size }, what)
    }

    /// The same at any depth.
    pub(super) fn may_add(&mut self, span: Span, size: usize, what: &str) -> bool {
        let was_over = self.review.expanded > MOST_EXPANDED;
        self.review.expanded += size + 20;
        if self.review.expanded > MOST_EXPANDED && !was_over {
            self.report(runaway(span, what));
        }
        self.review.expanded <= MOST_EXPANDED
    }

    pub(super) fn expanding<T>(
        &mut self,
        call: &'a Value<'a>,
        definition: Option<Span>,
        inside: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let (outer, mut context) = (self.frame.context.expansion, FxHasher::default());
        self.occurrence(call).hash(&mut context);
        let depth = outer.map_or(1, |outer| outer.depth + 1);
        self.frame.context.expansion = Some(self.alloc(Expansion {
            context: context.finish(),
            depth,
            call: call.span,
            definition,
            outer,
        }));
        let result = inside(self);
        self.frame.context.expansion = outer;
        result
    }
}

/// Adds to a diagnostic the outermost call that it lies in, and the macro that made the code.
pub fn trace(expansion: Option<&Expansion>, mut diagnostic: Diagnostic) -> Diagnostic {
    let chain = || std::iter::successors(expansion, |expansion| expansion.outer);
    if let Some(outermost) = chain().last().filter(|outermost| outermost.call.start != diagnostic.span.start)
    {
        diagnostic = diagnostic.related(outermost.call, "in the code that this stands for");
    }
    chain()
        .find_map(|expansion| expansion.definition)
        .into_iter()
        .fold(diagnostic, |diagnostic, span| diagnostic.related(span, "made by this macro"))
}

fn runaway(span: Span, what: &str) -> Diagnostic {
    Diagnostic::new(Code::RunawayExpansion, span, format!("{what} keeps expanding, too deep or too far"))
        .help("give it a case that expands to code without itself in it, or use a function")
}

pub fn not_literal(span: Span, what: &str) -> Diagnostic {
    Diagnostic::new(
        Code::BlockAsCode,
        span,
        format!(
            "{what} must be a literal block, or a word that holds one unchanged; use a function or a @macro"
        ),
    )
    .help("compiled programs cannot run a block that is built, changed or passed in at run time")
}
