//! Compiles the open files and works out which diagnostics the editor has yet to hear of.

use super::documents::Documents;
use crate::base::diagnostic::Diagnostic;
use crate::base::files::identity;
use crate::base::source::Sources;
use crate::driver::compile::{Options, compile};
use crate::ide::Workspace;
use lsp_types::{
    DiagnosticRelatedInformation, DiagnosticSeverity, NumberOrString, PublishDiagnosticsParams, Range,
};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

/// The most diagnostics to send for one program, errors first. More would only slow the editor down.
const MOST_SHOWN: usize = 1000;

/// The diagnostics of each file that has been compiled, by its identity.
#[derive(Default)]
pub struct Checked(BTreeMap<PathBuf, Vec<lsp_types::Diagnostic>>);

impl Checked {
    /// Compiles a program that `path` is part of, unless one has been compiled already.
    pub fn cover(&mut self, path: &Path, documents: &Documents, workspace: &mut Workspace) {
        // The importer may be too broken to reach the file.
        for entry in
            workspace.entries(path, &documents.buffers()).iter().take(1).map(PathBuf::as_path).chain([path])
        {
            if !self.0.contains_key(path) {
                self.check(entry, documents);
            }
        }
    }

    fn check(&mut self, entry: &Path, documents: &Documents) {
        let Ok(compilation) = compile(&documents.buffers(), entry, &Options::default()) else { return };
        let sources = &compilation.sources;
        for file in sources.files().iter().filter(|file| !file.embedded) {
            self.0.entry(identity(&file.path)).or_default();
        }
        let mut shown: Vec<&Diagnostic> = compilation.diagnostics.iter().collect();
        if shown.len() > MOST_SHOWN {
            shown.sort_by_key(|diagnostic| diagnostic.severity);
            shown.truncate(MOST_SHOWN);
        }
        for diagnostic in shown {
            // A fault inside `std` is shown where the user's code takes part in it.
            let mut spans =
                [diagnostic.span].into_iter().chain(diagnostic.related.iter().map(|(span, _)| *span));
            let shown_at =
                spans.find_map(|span| Some((sources.file_of(span).filter(|file| !file.embedded)?, span)));
            let (path, range) = shown_at.map_or((entry, Range::default()), |(file, span)| {
                (&file.path, super::position::range(file, span))
            });
            let converted = convert(diagnostic, range, sources, documents);
            let known = self.0.entry(identity(path)).or_default();
            if !known.contains(&converted) {
                known.push(converted);
            }
        }
    }
}

fn convert(
    diagnostic: &Diagnostic,
    range: Range,
    sources: &Sources,
    documents: &Documents,
) -> lsp_types::Diagnostic {
    let related = diagnostic.related.iter().filter_map(|(span, caption)| {
        Some(DiagnosticRelatedInformation {
            location: documents.location(sources, *span)?,
            message: caption.clone(),
        })
    });
    lsp_types::Diagnostic {
        range,
        severity: Some(if diagnostic.is_error() {
            DiagnosticSeverity::ERROR
        } else {
            DiagnosticSeverity::WARNING
        }),
        code: Some(NumberOrString::String(diagnostic.code.to_string())),
        source: Some("kintsugi".into()),
        message: match &diagnostic.help {
            Some(help) => format!("{}\nhelp: {help}", diagnostic.message),
            None => diagnostic.message.clone(),
        },
        related_information: Some(related.collect()),
        ..Default::default()
    }
}

/// What the editor was last told about each file.
#[derive(Default)]
pub struct Published(BTreeMap<PathBuf, PublishDiagnosticsParams>);

impl Published {
    /// The notifications that bring the editor up to date. Each version of an open file gets one.
    pub fn replace(&mut self, checked: Checked, documents: &Documents) -> Vec<PublishDiagnosticsParams> {
        let mut earlier = std::mem::take(&mut self.0);
        let mut news = Vec::new();
        for (path, diagnostics) in checked.0 {
            let version = documents.at(&path).map(|document| document.version);
            let Some(uri) = documents.uri(&path).filter(|_| version.is_some() || !diagnostics.is_empty())
            else {
                continue;
            };
            let now = PublishDiagnosticsParams { uri, diagnostics, version };
            match earlier.remove(&path) {
                Some(then) if then == now => {}
                Some(then) if then.uri != now.uri => news.extend([cleared(then), now.clone()]),
                _ => news.push(now.clone()),
            }
            self.0.insert(path, now);
        }
        news.extend(earlier.into_values().map(cleared));
        news
    }
}

fn cleared(published: PublishDiagnosticsParams) -> PublishDiagnosticsParams {
    PublishDiagnosticsParams { uri: published.uri, diagnostics: Vec::new(), version: None }
}
