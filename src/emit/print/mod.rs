//! Writes the Lua text, and the map from its lines to the source.
//!
//! Everything about the program is settled by now; this chooses only layout and punctuation.

mod expression;

mod statement;

use super::layout::LocalLayout;
use super::limits::{Limits, too_deep};
use super::names::Names;
use super::tree::{CHUNK, Exit, Held, Program, RUNTIME, Raw, VarClass, VarId};
use super::{Emitted, Settings};
use crate::base::diagnostic::Diagnostic;
use crate::base::source::Span;
use std::ops::Range;

/// The column that long lists are broken at.
const WIDTH: usize = 100;

pub struct Printer<'p, 't> {
    program: &'p Program<'t>,
    layout: &'p LocalLayout<'t>,
    names: &'p Names<'t>,
    settings: &'p Settings,
    out: Emitted,
    /// Where the current line starts in the text. It has no line break yet.
    line_start: usize,
    indent: usize,
    /// The source of the statement in hand.
    span: Span,
    /// Its positions among the layout's mentions.
    positions: Range<u32>,
    /// Whether a call has already given the current line its source.
    line_has_call: bool,
    /// What keeps a statement that starts with a bracket from continuing the one before.
    separator: &'static str,
    wants_blank_line: bool,
    /// The open labels, each with its name and number.
    labels: Vec<(Exit, &'static str, u32)>,
    /// How many `done` labels the function has so far.
    done_labels: u32,
    /// The nesting as Lua's parser counts it, and the most it allows.
    level: u32,
    most_levels: u32,
    too_deep: Option<Span>,
}

impl<'p, 't> Printer<'p, 't> {
    pub fn new(
        program: &'p Program<'t>,
        layout: &'p LocalLayout<'t>,
        names: &'p Names<'t>,
        settings: &'p Settings,
        limits: &Limits,
    ) -> Self {
        let mut out = Emitted::default();
        out.lua.reserve(12 * layout.mentions.len());
        out.lines.reserve(2 * layout.sites.len());
        Self {
            program,
            layout,
            names,
            settings,
            out,
            line_start: 0,
            indent: 0,
            span: Span::NOWHERE,
            positions: 0..1,
            line_has_call: false,
            separator: "do end ",
            wants_blank_line: true,
            labels: Vec::new(),
            done_labels: 0,
            level: 0,
            most_levels: limits.levels,
            too_deep: None,
        }
    }

    /// `head` is all the text before the shared values, with no line break at its end.
    pub fn file(mut self, head: &str) -> Result<Emitted, Diagnostic> {
        self.put(head);
        self.out.lines.resize(head.split('\n').count(), Span::NOWHERE);
        if self.program.runtime_is_hidden && !self.layout.pieces.is_empty() {
            self.start_statement(Span::NOWHERE);
            self.put_all(["local ", self.name(RUNTIME), " = rt"]);
        }
        let mut shared = self.layout.shared.clone();
        shared.sort_by_key(|&var| self.name(var));
        let mut is_written = vec![false; self.program.shared.len()];
        for var in shared {
            self.shared(var, &mut is_written);
        }
        self.wants_blank_line = true;
        self.body(self.program.funcs[CHUNK as usize].body, &[], true);
        self.out.lua.push('\n');
        self.too_deep.map_or(Ok(self.out), |span| Err(too_deep(span)))
    }

    /// Declares a shared value, after those that it names.
    fn shared(&mut self, var: VarId, is_written: &mut [bool]) {
        let (program, known) = (self.program, self.program.var(var));
        let (VarClass::Shared(index), Held::ByName) = (known.role, known.held) else { return };
        if !std::mem::replace(&mut is_written[index as usize], true) {
            let value = program.shared[index as usize];
            let mut named = Vec::new();
            self.layout.each_name_in(program, value, &mut |name| named.push(name));
            for name in named {
                self.shared(name, is_written);
            }
            self.start_statement(Span::NOWHERE);
            self.put_all(["local ", self.name(var), " = "]);
            self.expr(value);
            self.separator = ";";
        }
    }

    fn name(&self, var: VarId) -> &'t str {
        self.names.locals[var as usize]
    }

    fn put(&mut self, text: &str) {
        self.out.lua.push_str(text);
    }

    fn put_all<const N: usize>(&mut self, parts: [&str; N]) {
        for part in parts {
            self.put(part);
        }
    }

    fn column(&self) -> usize {
        self.out.lua.len() - self.line_start
    }

    /// The number of the current line.
    fn line(&self) -> usize {
        self.out.lines.len()
    }

    fn start_statement(&mut self, span: Span) {
        if std::mem::take(&mut self.wants_blank_line) {
            self.new_line_at(0);
            self.set_line_span(Span::NOWHERE);
        }
        if !span.is_nowhere() {
            self.span = span;
        }
        self.new_line();
    }

    fn new_line(&mut self) {
        self.new_line_at(self.indent);
    }

    fn new_line_at(&mut self, indent: usize) {
        self.out.lua.push('\n');
        self.line_start = self.out.lua.len();
        (0..indent).for_each(|_| self.put("  "));
        self.out.lines.push(self.span);
        self.line_has_call = false;
    }

    /// Goes on with the statement on the next line.
    fn continue_line(&mut self) {
        self.out.lua.truncate(self.out.lua.trim_end_matches(' ').len());
        self.new_line_at(self.indent + 1);
    }

    fn set_line_span(&mut self, span: Span) {
        if let Some(line) = self.out.lines.last_mut() {
            *line = span;
        }
    }

    /// Writes the user's own Lua from the current column on.
    fn raw_text(&mut self, raw: &Raw) {
        let text = self.program.raw_text(raw);
        let place = |var: VarId| match self.program.var(var).held {
            Held::Field(table) => format!("{}.{}", self.name(table), self.names.fields[var as usize]),
            Held::ByName | Held::Inline => self.name(var).to_owned(),
        };
        let names: Vec<_> =
            raw.bound.iter().map(|&(at, var)| (text.mentions[at].range.clone(), place(var))).collect();
        for (at, (line, is_free)) in text.renamed_lines(&names).into_iter().enumerate() {
            if at > 0 {
                self.new_line_at(if is_free && !line.is_empty() { self.indent } else { 0 });
            }
            self.put(&line);
        }
    }

    /// Writes one level further in, unless Lua could not read it.
    fn nested(&mut self, write: impl FnOnce(&mut Self)) {
        if self.level >= self.most_levels {
            self.too_deep.get_or_insert(self.span);
            return;
        }
        self.level += 1;
        super::tree::descend(self.level, || write(self));
        self.level -= 1;
    }
}
