//! Diagnostics as people, tools and GitHub read them.

use super::Refusal;
use super::position::{Position, Positions, locate};
use super::terminal::{self, Screened, counted, printable};
use crate::base::diagnostic::Diagnostic;
use crate::base::files;
use crate::base::source::{Sources, Span};
use crate::driver::compile::Compilation;
use codespan_reporting::diagnostic::{Diagnostic as Shown, Label};
use codespan_reporting::files::{Error, Files};
use codespan_reporting::term::{self, Config, DisplayStyle};
use rustc_hash::FxHashSet;
use serde_json::json;
use std::ops::Range;

/// The most diagnostics to show to a person. Later mistakes are mostly echoes of earlier ones.
const MOST_SHOWN: usize = 50;
/// The longest source line to quote. A longer one is data, and quoting it would bury the message.
const LONGEST_QUOTED_LINE: usize = 400;

#[derive(Clone, Copy, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    /// With the source quoted, on standard error
    #[default]
    Human,
    /// One JSON object a line, on standard output
    Json,
    /// GitHub Actions annotations, on standard output
    Github,
}

/// Reports each diagnostic once, however many entry files import the module that has it.
#[derive(Default)]
pub struct Reporter {
    format: Format,
    seen: FxHashSet<(std::path::PathBuf, u32, String)>,
    pub errors: usize,
    pub warnings: usize,
    shown: usize,
}

/// Shows the diagnostics of some compilations, and says whether any was an error.
pub fn has_errors<'c>(compilations: impl IntoIterator<Item = &'c Compilation>) -> Result<bool, Refusal> {
    let mut reporter = Reporter::default();
    for compilation in compilations {
        reporter.report(&compilation.sources, &compilation.diagnostics)?;
    }
    reporter.finish();
    Ok(reporter.errors > 0)
}

impl Reporter {
    pub fn new(format: Format) -> Reporter {
        Reporter { format, ..Reporter::default() }
    }

    pub fn report(&mut self, sources: &Sources, diagnostics: &[Diagnostic]) -> Result<(), Refusal> {
        let identities: Vec<_> = match diagnostics {
            [] => return Ok(()),
            _ => sources.files().iter().map(|file| files::identity(&file.path)).collect(),
        };
        let mut fresh: Vec<&Diagnostic> = diagnostics.iter().collect();
        fresh.retain(|diagnostic| {
            let Some((file, range)) = locate(sources, diagnostic.span) else { return true };
            self.seen.insert((identities[file].clone(), range.start as u32, diagnostic.message.clone()))
        });
        // The cap must never hide the error behind warnings.
        if self.shown + fresh.len() > MOST_SHOWN && self.format == Format::Human {
            fresh.sort_by_key(|diagnostic| diagnostic.severity);
        }
        let positions = &mut Positions::new(sources);
        for diagnostic in fresh {
            let is_first_error = diagnostic.is_error() && self.errors == 0;
            *if diagnostic.is_error() { &mut self.errors } else { &mut self.warnings } += 1;
            match self.format {
                Format::Human if self.shown >= MOST_SHOWN && !is_first_error => continue,
                Format::Human => show(sources, diagnostic, Vec::new()),
                Format::Json => terminal::print(format!("{}\n", as_json(positions, diagnostic)))?,
                Format::Github => terminal::print(as_annotation(positions, diagnostic))?,
            }
            self.shown += 1;
        }
        Ok(())
    }

    pub fn finish(&self) {
        let hidden = self.errors + self.warnings - self.shown;
        if hidden > 0 {
            let (errors, warnings) = (counted(self.errors, "error"), counted(self.warnings, "warning"));
            terminal::say(format!("{hidden} more not shown: {errors} and {warnings} in all\n"));
        }
    }
}

pub fn refusal(refusal: &Refusal) {
    render(&Sources::default(), &Config::default(), &Shown::error().with_message(&refusal.0));
}

/// Shows one diagnostic on standard error, with further notes under it.
pub fn show(sources: &Sources, diagnostic: &Diagnostic, mut notes: Vec<String>) {
    let mut shown = if diagnostic.is_error() { Shown::error() } else { Shown::warning() };
    shown.code = Some(diagnostic.code.to_string()).filter(|code| !code.is_empty());
    shown.message = diagnostic.message.clone();
    shown.labels.extend(locate(sources, diagnostic.span).map(|(file, range)| Label::primary(file, range)));
    let mut config = Config::default();
    let is_long = |label: &Label<usize>| {
        let text = &sources.files()[label.file_id].text;
        let start = text[..label.range.start].rfind('\n').map_or(0, |at| at + 1);
        let end = text[label.range.end..].find('\n').map_or(text.len(), |at| label.range.end + at);
        text[start..end].lines().any(|line| line.len() > LONGEST_QUOTED_LINE)
    };
    if shown.labels.iter().any(is_long) {
        config.display_style = DisplayStyle::Medium;
    }
    for (span, caption) in &diagnostic.related {
        let Some((file, range)) = locate(sources, *span) else { continue };
        let label = Label::secondary(file, range).with_message(caption);
        if is_long(&label) || matches!(config.display_style, DisplayStyle::Medium) {
            notes.extend(
                Position::of(sources, *span).map(|position| format!("{position}: {}", label.message)),
            );
        } else {
            shown.labels.push(label);
        }
    }
    shown.notes = diagnostic.help.iter().map(|help| format!("help: {help}")).chain(notes).collect();
    render(sources, &config, &shown);
}

fn render(sources: &Sources, config: &Config, shown: &Shown<usize>) {
    let mut buffer = Screened(terminal::error_buffer());
    match term::emit_to_write_style(&mut buffer, config, &Quoted(sources), shown) {
        Ok(()) => terminal::say(buffer.0.as_slice()),
        Err(_) => terminal::say(format!("error: {}\n", printable(&shown.message))),
    }
}

fn severity(diagnostic: &Diagnostic) -> &'static str {
    if diagnostic.is_error() { "error" } else { "warning" }
}

fn as_json(positions: &mut Positions, diagnostic: &Diagnostic) -> serde_json::Value {
    let mut placed = |mut object: serde_json::Value, span| {
        if let Some((start, end)) = positions.ends(span) {
            object["file"] = start.file.into();
            object["line"] = start.line.into();
            object["column"] = start.column.into();
            object["end_line"] = end.line.into();
            object["end_column"] = end.column.into();
        }
        object
    };
    let related =
        diagnostic.related.iter().map(|(span, caption)| placed(json!({ "message": caption }), *span));
    let object = json!({
        "severity": severity(diagnostic),
        "code": diagnostic.code.name(),
        "message": diagnostic.message,
        "help": diagnostic.help,
        "related": related.collect::<Vec<_>>(),
    });
    placed(object, diagnostic.span)
}

fn as_annotation(positions: &mut Positions, diagnostic: &Diagnostic) -> String {
    let mut message = diagnostic.message.clone();
    for (span, caption) in &diagnostic.related {
        message.extend(positions.ends(*span).map(|(start, _)| format!("\n{start}: {caption}")));
    }
    message.extend(diagnostic.help.iter().map(|help| format!("\nhelp: {help}")));
    annotation(severity(diagnostic), positions, diagnostic.span, diagnostic.code.name(), &message)
}

/// One line of GitHub's workflow commands.
pub fn annotation(level: &str, positions: &mut Positions, span: Span, title: &str, message: &str) -> String {
    let data = |text: &str| text.replace('%', "%25").replace('\r', "%0D").replace('\n', "%0A");
    let property = |text: &str| data(text).replace(':', "%3A").replace(',', "%2C");
    let mut place = String::new();
    if let Some((start, end)) = positions.ends(span) {
        place = format!(
            "file={},line={},col={},endLine={},",
            property(&start.file),
            start.line,
            start.column,
            end.line
        );
        if start.line == end.line {
            place += &format!("endColumn={},", end.column);
        }
    }
    format!("::{level} {place}title={}::{}\n", property(title), data(message))
}

struct Quoted<'s>(&'s Sources);

impl<'s> Files<'s> for Quoted<'s> {
    type FileId = usize;
    type Name = String;
    type Source = &'s str;

    fn name(&self, file: usize) -> Result<String, Error> {
        Ok(files::shown(files::tidy(&self.0.files()[file].path)))
    }

    fn source(&self, file: usize) -> Result<&'s str, Error> {
        Ok(&self.0.files()[file].text)
    }

    fn line_index(&self, file: usize, offset: usize) -> Result<usize, Error> {
        let file = &self.0.files()[file];
        Ok(file.line(file.base + offset as u32) - 1)
    }

    fn line_range(&self, file: usize, line: usize) -> Result<Range<usize>, Error> {
        let file = &self.0.files()[file];
        let start =
            |line| file.line_starts().get(line).map_or(file.text.len(), |&start: &u32| start as usize);
        Ok(start(line)..start(line + 1))
    }
}
