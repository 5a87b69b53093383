//! Nests tokens into values, without recursion.
//!
//! The values of all open blocks lie on one stack, and a block moves to the arena when it closes.
//! A malformed literal or word reads as `none`, so that the call around it keeps its arguments.

use super::accents::Accents;
use super::brackets::{Bracket, Evidence, Matcher, Shape, Verdict, opens};
use super::lexer::{self, Rule, Token};
use super::{Datum, MAX_DEPTH, Value, WordKind, literal, mistakes};
use crate::base::code::Code;
use crate::base::diagnostic::Diagnostic;
use crate::base::name::Names;
use crate::base::source::Span;
use std::ops::ControlFlow;

/// Reading stops after this many mistakes.
const MAX_REPORTS: usize = 100;

/// `base` is the offset of `text` among the sources.
pub fn read<'a>(
    text: &str,
    base: u32,
    names: &Names<'a>,
    diagnostics: &mut Vec<Diagnostic>,
) -> &'a [Value<'a>] {
    let (mut values, mut reports, evidence) = Reader::new(text, base, names, Matcher::default()).run();
    if evidence.unbalanced {
        (values, reports, _) = Reader::new(text, base, names, Matcher::knowing(evidence)).run();
    }
    reports.sort_by_key(|report| report.span.start);
    diagnostics.append(&mut reports);
    values
}

struct Open {
    bracket: Bracket,
    /// Where its values start on the stack.
    first: usize,
    /// Commas are reported once for each block.
    has_comma: bool,
}

struct Reader<'t, 'a> {
    text: &'t str,
    base: u32,
    names: &'t Names<'a>,
    values: Vec<Value<'a>>,
    open: Vec<Open>,
    matcher: Matcher,
    reports: Vec<Diagnostic>,
    accents: Accents<'t>,
    /// The end of the last token, in `text`.
    at: usize,
    starts_line: bool,
    indent: u32,
    /// A string that looks as if it lost its closing quote and ran on to the next string's first.
    runaway: Option<u32>,
}

impl<'t, 'a> Reader<'t, 'a> {
    fn new(text: &'t str, base: u32, names: &'t Names<'a>, matcher: Matcher) -> Self {
        let (values, open, reports) = Default::default();
        Self {
            text,
            base,
            names,
            values,
            open,
            matcher,
            reports,
            accents: Accents::default(),
            at: 0,
            starts_line: true,
            indent: 0,
            runaway: None,
        }
    }

    fn run(mut self) -> (&'a [Value<'a>], Vec<Diagnostic>, Evidence) {
        let finished = lexer::each_token(self.text, |token| self.take(token)).is_continue();
        while let Some(open) = self.open.last() {
            if finished {
                self.reports.push(self.matcher.unclosed(open.bracket, None));
            }
            self.end_block(self.base + self.text.len() as u32);
        }
        // What was not read may hold the missing brackets.
        self.matcher.found.unbalanced &= finished;
        self.reports.truncate(MAX_REPORTS + 1);
        self.reports.append(&mut self.accents.warnings);
        (self.names.arena.alloc_slice_copy(&self.values), self.reports, self.matcher.found)
    }

    fn take(&mut self, token: Token) -> ControlFlow<()> {
        let text = &self.text[token.range()];
        let span = Span { start: self.base + token.start, end: self.base + token.end };
        if self.reports.len() >= MAX_REPORTS {
            let message = format!("stopped reading after {MAX_REPORTS} mistakes");
            let help = "mend the first ones; many of the others may follow from them";
            self.reports.truncate(MAX_REPORTS);
            self.reports.push(Diagnostic::new(Code::TooManyErrors, span, message).help(help));
            return ControlFlow::Break(());
        }
        self.pass_gap(token, span);
        match token.rule {
            Rule::bracket if opens(text) => return self.open_block(Shape::of(text), span),
            Rule::bracket => self.close_block(Shape::of(text), span),
            Rule::comment | Rule::shebang => {}
            Rule::comma => self.comma(span),
            Rule::foreign_comment | Rule::stray_brace => {
                self.reports.push(mistakes::describe(token.rule, text, span))
            }
            Rule::curly_string | Rule::malformed => {
                self.reports.push(mistakes::describe(token.rule, text, span));
                self.push(Datum::None, span);
            }
            Rule::unclosed_string => {
                let start = self.runaway.filter(|_| !text.starts_with('{')).unwrap_or(span.start);
                self.reports.retain(|report| report.span.start < start);
                self.reports
                    .push(mistakes::unclosed_string(&self.text[(start - self.base) as usize..], start));
                self.push(Datum::None, span);
                return ControlFlow::Break(());
            }
            rule => {
                if rule == Rule::string && self.runaway.is_none() && self.looks_runaway(text) {
                    self.runaway = Some(span.start);
                } else if matches!(rule, Rule::word | Rule::marked_word | Rule::symbol_word) {
                    self.accents.note(text, span);
                }
                let datum = literal::datum(rule, text, self.names).unwrap_or_else(|invalid| {
                    self.reports.push(mistakes::out_of_range(text, span, invalid));
                    Datum::None
                });
                self.push(datum, span);
            }
        }
        ControlFlow::Continue(())
    }

    /// Notes a line break before the token, and ends the unclosed blocks that the new line is outside.
    fn pass_gap(&mut self, token: Token, span: Span) {
        let gap_start = std::mem::replace(&mut self.at, token.end as usize);
        let gap = &self.text.as_bytes()[gap_start..token.start as usize];
        let Some(line_break) = gap.iter().rposition(|&byte| byte == b'\n') else { return };
        let margin = &self.text[gap_start + line_break + 1..token.start as usize];
        self.starts_line = true;
        self.indent = margin.chars().map(|space| if space == '\t' { 4 } else { 1 }).sum();
        while let Some(open) = self.open.last()
            && token.rule != Rule::comment
            && self.matcher.ends_before_line(
                open.bracket,
                self.indent,
                token.rule == Rule::bracket && !opens(&self.text[token.range()]),
            )
        {
            self.reports.push(self.matcher.unclosed(open.bracket, Some(span)));
            self.end_block(span.start - 1 - margin.len() as u32);
        }
    }

    fn looks_runaway(&self, string: &str) -> bool {
        string.contains('\n')
            && self.text[self.at..].starts_with(|next: char| !next.is_whitespace() && !"])".contains(next))
    }

    fn push(&mut self, datum: Datum<'a>, span: Span) {
        self.values.push(Value { datum, span, starts_line: std::mem::take(&mut self.starts_line) });
    }

    fn bracket(&mut self, shape: Shape, span: Span) -> Bracket {
        Bracket { shape, span, indent: self.indent, starts_line: std::mem::take(&mut self.starts_line) }
    }

    fn open_block(&mut self, shape: Shape, span: Span) -> ControlFlow<()> {
        if self.open.len() == MAX_DEPTH {
            let message = format!("brackets are nested more than {MAX_DEPTH} deep");
            let help = "give an inner part a name of its own, or look for missing closing brackets";
            self.reports.push(Diagnostic::new(Code::TooDeep, span, message).help(help));
            self.values.truncate(self.open[0].first);
            self.open.clear();
            return ControlFlow::Break(());
        }
        let bracket = self.bracket(shape, span);
        self.matcher.open(bracket);
        self.open.push(Open { bracket, first: self.values.len(), has_comma: false });
        ControlFlow::Continue(())
    }

    fn close_block(&mut self, shape: Shape, span: Span) {
        let closer = self.bracket(shape, span);
        loop {
            let opener = self.open.last().map(|open| open.bracket);
            match self.matcher.close(opener, closer) {
                Verdict::Closes => {}
                Verdict::Mismatched(report) => self.reports.push(report),
                Verdict::Stray(report) => return self.reports.push(report),
                Verdict::Outer(report) => {
                    self.reports.push(report);
                    self.end_block(span.start);
                    continue;
                }
            }
            // In `a] [`, the second block belongs to the line on which the first began.
            self.indent = opener.map_or(self.indent, |opener| opener.indent.min(self.indent));
            return self.end_block(span.end);
        }
    }

    fn end_block(&mut self, end: u32) {
        let Some(Open { bracket, first, .. }) = self.open.pop() else { return };
        let values = &*self.names.arena.alloc_slice_copy(&self.values[first..]);
        self.values.truncate(first);
        let datum = if bracket.shape == Shape::Square { Datum::Block(values) } else { Datum::Paren(values) };
        let span = Span { start: bracket.span.start, end };
        self.values.push(Value { datum, span, starts_line: bracket.starts_line });
    }

    fn comma(&mut self, span: Span) {
        let mut callee = None;
        if let Some(open) = self.open.last_mut() {
            if std::mem::replace(&mut open.has_comma, true) {
                return;
            }
            let before =
                self.values[..open.first].last().filter(|before| before.span.end == open.bracket.span.start);
            callee = before
                .filter(|_| open.bracket.shape == Shape::Round)
                .and_then(|before| before.word(WordKind::Plain));
        }
        self.reports.push(match callee {
            Some(callee) => mistakes::call_with_commas(callee.text, span),
            None => mistakes::describe(Rule::comma, ",", span),
        });
    }
}
