//! The editor's open files, laid over the disk, and the translation between URIs and paths.

use super::position;
use crate::base::files::Disk;
use crate::base::files::Files;
use crate::base::source::{Sources, Span};
use lsp_types::{
    DidChangeTextDocumentParams, DidCloseTextDocumentParams, DidOpenTextDocumentParams, Location, Position,
    TextEdit, Uri,
};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};
use std::io;
use std::path::{Path, PathBuf};

#[derive(Clone)]
pub struct Document {
    pub uri: Uri,
    /// As [`Files::identity`] spells it.
    pub path: PathBuf,
    pub version: i32,
    pub text: String,
}

#[derive(Clone, Default)]
pub struct Documents {
    /// The one that was edited last is last.
    open: Vec<Document>,
}

impl Documents {
    pub fn open(&mut self, parameters: DidOpenTextDocumentParams) {
        let item = parameters.text_document;
        self.open.retain(|document| document.uri != item.uri);
        let path = self.identity(&path_of(&item.uri));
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

    /// A file's text as the compiler sees it.
    pub fn text(&self, path: &Path) -> Option<String> {
        crate::syntax::decoded(self.read(path).ok()?)
    }

    /// These documents as they would be after some edits to one file, which are in source order.
    pub fn edited(mut self, path: &Path, edits: &[TextEdit]) -> Documents {
        let Some((old, uri)) = self.text(path).zip(self.uri(path)) else { return self };
        let (mut text, mut at, mut line, mut line_start) = (String::new(), 0, 0, 0);
        for TextEdit { range, new_text } in edits {
            let offset = |from: usize, line, to: Position| {
                from + position::offset(&old[from..], Position { line: to.line - line, ..to })
            };
            (line, line_start) =
                (range.start.line, offset(line_start, line, Position { character: 0, ..range.start }));
            text.extend([&old[at..offset(line_start, line, range.start)], new_text]);
            at = offset(line_start, line, range.end);
        }
        self.open.push(Document { uri, path: path.into(), version: 0, text: text + &old[at..] });
        self
    }

    pub fn latest_first(&self) -> impl Iterator<Item = &Document> {
        self.open.iter().rev()
    }

    /// `path` is an identity.
    pub fn at(&self, path: &Path) -> Option<&Document> {
        self.latest_first().find(|document| document.path == path)
    }

    /// An open file keeps the editor's spelling.
    pub fn uri(&self, path: &Path) -> Option<Uri> {
        let path = self.identity(path);
        self.at(&path).map(|document| document.uri.clone()).or_else(|| uri_of(&path))
    }

    /// Nothing for a place inside the compiler, which no editor can open.
    pub fn location(&self, sources: &Sources, span: Span) -> Option<Location> {
        let file = sources.file_of(span).filter(|file| !file.embedded)?;
        Some(Location { uri: self.uri(&file.path)?, range: position::range(file, span) })
    }
}

impl Files for Documents {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        match self.at(&self.identity(path)) {
            // The reader drops one byte-order mark, but the editor counts its own as a column.
            Some(document) if document.text.starts_with('\u{feff}') => {
                Ok(format!("\u{feff}{}", document.text).into())
            }
            Some(document) => Ok(document.text.clone().into()),
            None => Disk.read(path),
        }
    }
}

/// What is not a `file:` URI, such as an untitled buffer, becomes a name in the current folder.
pub fn path_of(uri: &Uri) -> PathBuf {
    let Some(rest) = uri.as_str().strip_prefix("file:") else {
        let name = utf8_percent_encode(uri.as_str(), NON_ALPHANUMERIC).to_string();
        return std::env::current_dir().unwrap_or_default().join(name);
    };
    let rest = rest.strip_prefix("//").filter(|local| local.starts_with('/')).unwrap_or(rest);
    let path = percent_decode_str(rest).decode_utf8_lossy();
    let has_drive = cfg!(windows) && path.starts_with('/') && path.get(2..3) == Some(":");
    PathBuf::from(&path[usize::from(has_drive)..])
}

fn uri_of(path: &Path) -> Option<Uri> {
    const ESCAPED: &AsciiSet =
        &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_').remove(b'~');
    let mut path = path.to_str()?.to_string();
    if cfg!(windows) {
        path = path.replace('\\', "/").replace("//?/UNC/", "//").replace("//?/", "/");
    }
    let slashes = if path.starts_with("//") { "" } else { "//" };
    format!("file:{slashes}{}", utf8_percent_encode(&path, ESCAPED)).parse().ok()
}
