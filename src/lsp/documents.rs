//! The editor's open files, and their URIs.

use super::position;
use super::uri::{path_of, uri_of};
use crate::base::files::identity;
use crate::base::source::{Sources, Span};
use crate::ide::Buffers;
use lsp_types::{
    DidChangeTextDocumentParams, DidCloseTextDocumentParams, DidOpenTextDocumentParams, Location, Uri,
};
use std::path::{Path, PathBuf};

pub struct Document {
    pub uri: Uri,
    /// As [`identity`] spells it.
    pub path: PathBuf,
    pub version: i32,
    pub text: String,
}

#[derive(Default)]
pub struct Documents {
    /// The one that was edited last is last.
    open: Vec<Document>,
}

impl Documents {
    pub fn open(&mut self, parameters: DidOpenTextDocumentParams) {
        let item = parameters.text_document;
        self.open.retain(|document| document.uri != item.uri);
        let path = identity(&path_of(&item.uri));
        self.open.push(Document { uri: item.uri, path, version: item.version, text: item.text });
    }

    pub fn change(&mut self, parameters: DidChangeTextDocumentParams) {
        let edited = parameters.text_document;
        let Some(index) = self.open.iter().position(|document| document.uri == edited.uri) else { return };
        let mut document = self.open.remove(index);
        for change in parameters.content_changes {
            let range = change.range.map_or(0..document.text.len(), |range| {
                let start = position::offset(&document.text, range.start);
                start..position::offset(&document.text, range.end).max(start)
            });
            document.text.replace_range(range, &change.text);
        }
        document.version = edited.version;
        self.open.push(document);
    }

    pub fn close(&mut self, parameters: DidCloseTextDocumentParams) {
        self.open.retain(|document| document.uri != parameters.text_document.uri);
    }

    pub fn buffers(&self) -> Buffers<'_> {
        Buffers::new(self.open.iter().map(|document| (&*document.path, &*document.text)))
    }

    pub fn latest_first(&self) -> impl Iterator<Item = &Document> {
        self.open.iter().rev()
    }

    /// The open file with an identity.
    pub fn at(&self, path: &Path) -> Option<&Document> {
        self.latest_first().find(|document| document.path == path)
    }

    /// The URI of a file. An open file keeps the editor's spelling.
    pub fn uri(&self, path: &Path) -> Option<Uri> {
        let path = identity(path);
        self.at(&path).map(|document| document.uri.clone()).or_else(|| uri_of(&path))
    }

    /// Nothing for a place inside the compiler, which no editor can open.
    pub fn location(&self, sources: &Sources, span: Span) -> Option<Location> {
        let file = sources.file_of(span).filter(|file| !file.embedded)?;
        Some(Location { uri: self.uri(&file.path)?, range: position::range(file, span) })
    }
}
