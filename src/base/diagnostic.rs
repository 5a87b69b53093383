//! What the compiler says about a program: the place, the cause and what to try.

use super::code::Code;
use super::source::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Severity {
    Error,
    Warning,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    pub severity: Severity,
    pub code: Code,
    pub message: String,
    pub span: Span,
    /// Other places that take part, each with a caption.
    pub related: Vec<(Span, String)>,
    /// What to try.
    pub help: Option<String>,
}

impl Diagnostic {
    pub fn new(code: Code, span: Span, message: impl Into<String>) -> Self {
        let message = message.into();
        Self { severity: code.severity(), code, message, span, related: Vec::new(), help: None }
    }

    /// Makes an error a warning, for code that may be meant to fail when it runs.
    pub fn only_warning_if(mut self, is_lenient: bool) -> Self {
        if is_lenient {
            self.severity = Severity::Warning;
        }
        self
    }

    pub fn related(mut self, span: Span, caption: impl Into<String>) -> Self {
        if !span.is_nowhere() {
            self.related.push((span, caption.into()));
        }
        self
    }

    pub fn help(mut self, help: impl Into<String>) -> Self {
        self.help = Some(help.into());
        self
    }

    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }
}

/// The candidate that `word` is most likely a misspelling of.
pub fn nearest<'c>(word: &str, candidates: impl IntoIterator<Item = &'c str>) -> Option<&'c str> {
    // Comparing two words takes the product of their lengths.
    if word.len() > 100 {
        return None;
    }
    let allowed = (word.chars().count() / 3).clamp(1, 3);
    let lower = word.to_lowercase();
    candidates
        .into_iter()
        .filter(|candidate| *candidate != word && candidate.len().abs_diff(word.len()) <= 2 * allowed)
        .map(|candidate| (strsim::osa_distance(&lower, &candidate.to_lowercase()), candidate))
        .filter(|(distance, _)| *distance <= allowed && *distance < word.chars().count())
        .min()
        .map(|(_, candidate)| candidate)
}
