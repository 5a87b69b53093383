//! Which requests the server answers, and who answers each.

use super::documents::{Documents, path_of};
use super::project::Project;
use super::{outline, position};
use crate::name::Names;
use crate::source::{Files, Sources, Span};
use crate::syntax;
use bumpalo::Bump;
use lsp_server::{ErrorCode, Request, Response};
use lsp_types::TextEdit;
use serde_json::{Value as Json, json};
use std::path::PathBuf;

pub fn capabilities() -> Json {
    json!({
        "positionEncoding": "utf-16",
        "textDocumentSync": { "openClose": true, "change": 2, "save": true },
        "documentFormattingProvider": true,
        "documentSymbolProvider": true,
    })
}

pub fn answer(request: Request, documents: &Documents, _project: &mut Project) -> Response {
    let refuse = |code: ErrorCode, why: String| Response::new_err(request.id.clone(), code as i32, why);
    let feature = match request.method.as_str() {
        "textDocument/formatting" => formatting,
        "textDocument/documentSymbol" => symbols,
        other => return refuse(ErrorCode::MethodNotFound, format!("`{other}` is not supported")),
    };
    let Some(uri) = request.params["textDocument"]["uri"].as_str().and_then(|uri| uri.parse().ok()) else {
        return refuse(ErrorCode::InvalidParams, "the request names no document".into());
    };
    let path = documents.identity(&path_of(&uri));
    match documents.read(&path) {
        Ok(bytes) => Response::new_ok(request.id, feature(path, bytes)),
        Err(error) => refuse(ErrorCode::RequestFailed, format!("cannot read {}: {error}", path.display())),
    }
}

fn formatting(path: PathBuf, bytes: Vec<u8>) -> Json {
    let mut sources = Sources::default();
    let Ok(new_text) = syntax::format_file(path, bytes.clone(), &mut sources) else { return Json::Null };
    let file = &sources.files()[0];
    let range = position::range(file, Span { start: file.base, end: file.base + file.text.len() as u32 });
    json!(Vec::from_iter((new_text.as_bytes() != bytes).then_some(TextEdit { range, new_text })))
}

fn symbols(path: PathBuf, bytes: Vec<u8>) -> Json {
    let (arena, mut sources) = (Bump::new(), Sources::default());
    let names = Names::new(&arena);
    let values = syntax::read_file(path, bytes, false, &mut sources, &names, &mut Vec::new());
    json!(outline::outline(values, &sources.files()[0]))
}
