//! `@macro`, `@preprocess` and `@inline`: putting what compile-time code yields in the place of its call.
//!
//! ```text
//! @macro twice: function [code] [@compose [(code) (code)]]
//! twice [print 1]
//! ```
//!
//! is grouped as `(print 1  print 1)`.

use super::{CompileTimeFunction, DEEPEST_EXPANSION, runaway};
use crate::base::code::Code;
use crate::base::diagnostic::Diagnostic;
use crate::base::kinds::{self};
use crate::base::name::{Name, Segment};
use crate::base::source::Span;
use crate::resolve::Resolver;
use crate::resolve::cursor::{Cursor, ExprPosition};
use crate::resolve::decisions::Lesson;
use crate::resolve::scopes::Meaning;
use crate::resolve::session::Occurrence;
use crate::resolve::words::Path;
use crate::syntax::{Datum, Value, WordKind};
use crate::tree::ExprData;
use crate::tree::ForeignCall;
use crate::tree::{Annotation, Expanded, Expr, Kind, Parameter, Spec, Variable};
use rustc_hash::FxHasher;
use std::hash::{Hash, Hasher};

pub struct Macro<'a> {
    name: Name<'a>,
    pub spec: &'a Spec<'a>,
    routine: CompileTimeFunction<'a>,
    occurrence: Occurrence,
}

impl<'a> Resolver<'a, '_> {
    /// The value at which the next operand starts, once compile-time code there has been run.
    pub(in crate::resolve) fn next_operand(&mut self, cursor: &mut Cursor<'a>) -> Option<&'a Value<'a>> {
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
        self.expander.expansions.push(Expanded { word, taken, result, call, maker: routine.body_span() });
    }

    pub(in crate::resolve) fn define_macro(
        &mut self,
        token: &'a Value<'a>,
        cursor: &mut Cursor<'a>,
    ) -> Expr<'a> {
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
        let stamp = self.clock.tick();
        self.enter(name, Meaning::Macro(found), stamp);
        self.note_macro(word, found);
        self.sequence(&[], token.span.to(body.written))
    }

    /// The macro that a path leads to through modules, and the segments after it.
    pub(in crate::resolve) fn imported_macro(
        &mut self,
        variable: Variable<'a>,
        mut rest: &'a [Segment<'a>],
    ) -> Option<(&'a Macro<'a>, &'a [Segment<'a>])> {
        let mut holder = variable;
        while let (Some(module), [Segment::Field(name), later @ ..]) = (self.versions.module(holder), rest) {
            let offered = self.scopes[self.modules.scope(module)]
                .meaning(name)
                .filter(|_| self.modules.offers(module, name));
            match offered? {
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

    pub(in crate::resolve) fn expand_macro(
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
                self.macro_result(found, path.token, code, span)
            }
            Some(Datum::Block(_)) | None => self.typed(Kind::Sequence(&[]), span, kinds::EMPTY),
            Some(datum) => self.made_literal(datum, span),
        }
    }

    /// Groups a macro's result as one paren, so that a foreign call at its start takes all the rest. Lines
    /// of foreign calls could not be the arguments of the first, so those are grouped as statements.
    fn macro_result(
        &mut self,
        found: &Macro<'a>,
        call: &'a Value<'a>,
        code: &'a [Value<'a>],
        span: Span,
    ) -> Expr<'a> {
        let (lesson, reported) = (Lesson::HasStatements(self.occurrence(call)), self.diagnostics.len());
        let position =
            if self.decisions.knows(lesson) { ExprPosition::STATEMENT } else { ExprPosition::PAREN };
        let expansion =
            self.expanding(call, Some(found.routine.span), |this| this.code(code, span, position));
        let Kind::Sequence([ExprData { kind: Kind::ForeignCall(first), .. }]) = expansion.kind else {
            return expansion;
        };
        let is_refused =
            |diagnostic: &Diagnostic| diagnostic.code == Code::ForeignArguments && diagnostic.is_error();
        if code.iter().skip(1).any(|value| value.starts_line)
            && self.diagnostics[reported..].iter().any(is_refused)
        {
            self.decisions.learn(lesson);
        }
        self.warn_of_swallowed_line(first, code, found, span);
        expansion
    }

    /// Warns where the macro itself wrote a statement on a line of its own, and `call` takes it as an argument.
    fn warn_of_swallowed_line(
        &mut self,
        call: &ForeignCall<'a>,
        code: &'a [Value<'a>],
        found: &Macro<'a>,
        span: Span,
    ) {
        let is_statement = |argument: Expr| match argument.kind {
            Kind::Assign(..) | Kind::Put(..) | Kind::ForeignAssign(..) | Kind::ForeignCall(_) => true,
            Kind::Builtin(call) => !call.builtin.effects().is_only_for_value(),
            Kind::If(_, then, otherwise) => then.is_none() || otherwise.is_none(),
            _ => false,
        };
        let maker = found.routine.body_span();
        let starts_own_line = |span: Span| {
            (maker.start..maker.end).contains(&span.start)
                && code.iter().any(|value| value.starts_line && value.span.start == span.start)
        };
        if let Some((swallowed, _)) = call
            .arguments
            .iter()
            .find(|(argument, _)| is_statement(argument) && starts_own_line(argument.span))
        {
            let message = "a macro's result is one paren, so the foreign call at its start takes this line as an argument";
            self.report(
                Diagnostic::new(Code::ForeignArguments, swallowed.span, message)
                    .only_warning_if(true)
                    .related(span, "in the code that this stands for")
                    .help("put the call in parens of its own, or this line if it is meant as an argument"),
            );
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
            return Err(self.report_error(crate::resolve::late_checks::unknown_refinement(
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
        let (annotation, found) = (
            parameter.annotation.map(|block| self.annotation(block)),
            crate::resolve::literals::kinds_of(&value),
        );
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
