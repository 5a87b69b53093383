//! Which requests the server answers, and who answers each.

use super::documents::{Documents, path_of};
use super::position;
use crate::base::files::Files;
use crate::base::name::Names;
use crate::base::source::{SourceFile, Sources, Span};
use crate::ide::model::{Model, ask};
use crate::ide::workspace::Project;
use crate::ide::{completion, grouping, hover, outline, references};
use crate::syntax;
use bumpalo::Bump;
use lsp_server::{ErrorCode, Request, Response};
use lsp_types::{Position, TextEdit};
use serde_json::{Value as Json, json};
use std::path::PathBuf;

/// A result, or why the request is refused.
pub type Answer = Result<Json, String>;

pub struct Query<'q> {
    pub parameters: &'q Json,
    pub documents: &'q Documents,
    /// The identity of the document.
    pub path: PathBuf,
    /// Its text, apart from any analysis.
    pub file: &'q SourceFile,
    position: Position,
}

impl Query<'_> {
    /// The cursor, in one reading of the document.
    pub fn offset(&self, file: &SourceFile) -> u32 {
        file.base + position::offset(&file.text, self.position) as u32
    }

    fn analysed(&self, project: &mut Project, feature: fn(&Query, &Model) -> Option<Json>) -> Answer {
        Ok(json!(ask(&self.path, self.documents, project, |model| feature(self, model)).flatten()))
    }
}

pub fn capabilities() -> Json {
    json!({
        "positionEncoding": "utf-16",
        "textDocumentSync": { "openClose": true, "change": 2, "save": true },
        "hoverProvider": true,
        "definitionProvider": true,
        "referencesProvider": true,
        "documentHighlightProvider": true,
        "renameProvider": { "prepareProvider": true },
        "completionProvider": { "triggerCharacters": ["/", "@"] },
        "signatureHelpProvider": { "triggerCharacters": [" "] },
        "documentSymbolProvider": true,
        "documentFormattingProvider": true,
        "selectionRangeProvider": true,
    })
}

pub fn answer(request: Request, documents: &Documents, project: &mut Project) -> Response {
    let refuse = |code: ErrorCode, why: String| Response::new_err(request.id.clone(), code as i32, why);
    let feature: fn(&Query, &mut Project) -> Answer = match request.method.as_str() {
        "textDocument/hover" => |query, project| query.analysed(project, hover::hover),
        "textDocument/definition" => |query, project| query.analysed(project, hover::definition),
        "textDocument/documentHighlight" => |query, project| query.analysed(project, references::highlights),
        "textDocument/prepareRename" => |query, project| query.analysed(project, references::prepare_rename),
        "textDocument/selectionRange" => |query, project| query.analysed(project, grouping::selection_ranges),
        "textDocument/references" => references::references,
        "textDocument/rename" => references::rename,
        "textDocument/completion" => completion::complete,
        "textDocument/signatureHelp" => grouping::signature_help,
        "textDocument/documentSymbol" => symbols,
        "textDocument/formatting" => formatting,
        other => return refuse(ErrorCode::MethodNotFound, format!("`{other}` is not supported")),
    };
    let parameters = &request.params;
    let uri = parameters["textDocument"]["uri"].as_str().and_then(|uri| uri.parse().ok());
    let (Some(uri), Ok(position)) =
        (uri, serde_json::from_value::<Option<Position>>(parameters["position"].clone()))
    else {
        return refuse(ErrorCode::InvalidParams, "the document or position is malformed".into());
    };
    let (path, mut sources) = (documents.identity(&path_of(&uri)), Sources::default());
    let Some(text) = documents.text(&path) else {
        return refuse(ErrorCode::RequestFailed, format!("cannot read {}", path.display()));
    };
    let file = sources.add(path.clone(), text, false);
    match feature(
        &Query { parameters, documents, path, file, position: position.unwrap_or_default() },
        project,
    ) {
        Ok(result) => Response::new_ok(request.id, result),
        Err(why) => refuse(ErrorCode::RequestFailed, why),
    }
}

fn formatting(query: &Query, _: &mut Project) -> Answer {
    let (file, saved) = (query.file, query.documents.read(&query.path).map_err(|error| error.to_string())?);
    let Ok(new_text) = syntax::format_file(query.path.clone(), saved.clone(), &mut Sources::default()) else {
        return Ok(Json::Null);
    };
    let range = position::range(file, Span { start: file.base, end: file.base + file.text.len() as u32 });
    Ok(json!(Vec::from_iter((new_text.as_bytes() != saved).then_some(TextEdit { range, new_text }))))
}

fn symbols(query: &Query, _: &mut Project) -> Answer {
    let arena = Bump::new();
    Ok(json!(outline::outline(syntax::values_of(query.file, &Names::new(&arena)), query.file)))
}
