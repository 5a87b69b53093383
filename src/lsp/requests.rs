//! Which requests the server answers, and who answers each.

use super::convert;
use super::documents::Documents;
use super::position::{self, offset_in, range};
use super::uri::path_of;
use crate::base::files::{Files, identity};
use crate::base::source::{SourceFile, Sources};
use crate::ide::hover::{self, Definition};
use crate::ide::references::{self, References, Wanted};
use crate::ide::{Buffers, Model, Workspace, ask, completion, grouping, outline};
use crate::syntax;
use lsp_server::{ErrorCode, Request, Response};
use lsp_types::request::{self, Request as _};
use lsp_types::{
    CompletionOptions, CompletionParams, CompletionResponse, DocumentFormattingParams, DocumentHighlight,
    DocumentHighlightParams, DocumentSymbolParams, DocumentSymbolResponse, FormattingOptions,
    GotoDefinitionParams, GotoDefinitionResponse, Hover, HoverParams, Location, OneOf, PositionEncodingKind,
    PrepareRenameResponse, Range, ReferenceContext, ReferenceParams, RenameOptions, RenameParams,
    SelectionRange, SelectionRangeParams, ServerCapabilities, SignatureHelp, SignatureHelpOptions,
    SignatureHelpParams, TextDocumentIdentifier, TextDocumentPositionParams, TextDocumentSyncKind,
    TextDocumentSyncOptions, TextEdit, Uri, WorkspaceEdit,
};
use serde_json::{Value as Json, json};

pub fn capabilities() -> ServerCapabilities {
    let triggers = |characters: &[&str]| Some(characters.iter().map(|text| text.to_string()).collect());
    let sync = TextDocumentSyncOptions {
        open_close: Some(true),
        change: Some(TextDocumentSyncKind::INCREMENTAL),
        save: Some(true.into()),
        ..Default::default()
    };
    let rename =
        RenameOptions { prepare_provider: Some(true), work_done_progress_options: Default::default() };
    ServerCapabilities {
        position_encoding: Some(PositionEncodingKind::UTF16),
        text_document_sync: Some(sync.into()),
        hover_provider: Some(true.into()),
        definition_provider: Some(OneOf::Left(true)),
        references_provider: Some(OneOf::Left(true)),
        document_highlight_provider: Some(OneOf::Left(true)),
        rename_provider: Some(OneOf::Right(rename)),
        completion_provider: Some(CompletionOptions {
            trigger_characters: triggers(&["/", "@"]),
            ..Default::default()
        }),
        signature_help_provider: Some(SignatureHelpOptions {
            trigger_characters: triggers(&[" "]),
            ..Default::default()
        }),
        document_symbol_provider: Some(OneOf::Left(true)),
        document_formatting_provider: Some(OneOf::Left(true)),
        selection_range_provider: Some(true.into()),
        ..Default::default()
    }
}

pub fn answer(
    Request { id, method, params }: Request,
    documents: &Documents,
    workspace: &mut Workspace,
) -> Response {
    let query = &mut Query { documents, buffers: documents.buffers(), workspace };
    let answer = match method.as_str() {
        request::HoverRequest::METHOD => query.serve::<request::HoverRequest>(params, Query::hover),
        request::GotoDefinition::METHOD => query.serve::<request::GotoDefinition>(params, Query::definition),
        request::DocumentHighlightRequest::METHOD => {
            query.serve::<request::DocumentHighlightRequest>(params, Query::highlights)
        }
        request::PrepareRenameRequest::METHOD => {
            query.serve::<request::PrepareRenameRequest>(params, Query::prepare_rename)
        }
        request::SelectionRangeRequest::METHOD => {
            query.serve::<request::SelectionRangeRequest>(params, Query::selections)
        }
        request::References::METHOD => query.serve::<request::References>(params, Query::references),
        request::Rename::METHOD => query.serve::<request::Rename>(params, Query::rename),
        request::Completion::METHOD => query.serve::<request::Completion>(params, Query::completion),
        request::SignatureHelpRequest::METHOD => {
            query.serve::<request::SignatureHelpRequest>(params, Query::signature_help)
        }
        request::DocumentSymbolRequest::METHOD => {
            query.serve::<request::DocumentSymbolRequest>(params, Query::symbols)
        }
        request::Formatting::METHOD => query.serve::<request::Formatting>(params, Query::formatting),
        other => Err((ErrorCode::MethodNotFound, format!("`{other}` is not supported"))),
    };
    match answer {
        Ok(result) => Response::new_ok(id, result),
        Err((code, why)) => Response::new_err(id, code as i32, why),
    }
}

/// A result, which is null where there is nothing to say, or why the request failed.
type Answer<T> = Result<Option<T>, String>;

/// Replaces the parameters that no answer depends on, so that a client is not refused for getting them wrong.
fn without_unused(method: &str, mut parameters: Json) -> Json {
    if let Some(fields) = parameters.as_object_mut() {
        let context = fields.remove("context").unwrap_or_default();
        if method == request::References::METHOD {
            let include_declaration = context["includeDeclaration"] != false;
            fields.insert("context".into(), json!(ReferenceContext { include_declaration }));
        }
        fields.insert("options".into(), json!(FormattingOptions::default()));
    }
    parameters
}

/// What one request is answered from.
struct Query<'q> {
    documents: &'q Documents,
    buffers: Buffers<'q>,
    workspace: &'q mut Workspace,
}

impl Query<'_> {
    fn serve<R: request::Request>(
        &mut self,
        parameters: Json,
        feature: fn(&mut Self, R::Params) -> Result<R::Result, String>,
    ) -> Result<Json, (ErrorCode, String)> {
        let parameters = serde_json::from_value(without_unused(R::METHOD, parameters))
            .map_err(|_| (ErrorCode::InvalidParams, "the document or position is malformed".into()))?;
        let mut result = json!(feature(self, parameters).map_err(|why| (ErrorCode::RequestFailed, why))?);
        // A rename's files would otherwise come in the order of a hash.
        result.sort_all_objects();
        Ok(result)
    }

    /// A document's text apart from any analysis. Its path is its identity.
    fn file(&self, document: &TextDocumentIdentifier) -> Result<SourceFile, String> {
        let path = identity(&path_of(&document.uri));
        self.buffers.file(&path).ok_or_else(|| format!("cannot read {}", path.display()))
    }

    /// Analyses a document's program, and asks about the offset of the cursor in it.
    fn at_cursor<T>(
        &mut self,
        cursor: &TextDocumentPositionParams,
        question: impl Fn(&Model, u32) -> Option<T>,
    ) -> Answer<T> {
        let path = self.file(&cursor.text_document)?.path;
        let question = |model: &Model| question(model, offset_in(model.file, cursor.position));
        Ok(ask(&path, &self.buffers, self.workspace, question).flatten())
    }

    fn hover(&mut self, parameters: HoverParams) -> Answer<Hover> {
        self.at_cursor(&parameters.text_document_position_params, |model, at| {
            Some(convert::hover(model.file, hover::hover(model, at)?))
        })
    }

    fn definition(&mut self, parameters: GotoDefinitionParams) -> Answer<GotoDefinitionResponse> {
        let documents = self.documents;
        self.at_cursor(&parameters.text_document_position_params, |model, at| {
            Some(GotoDefinitionResponse::Array(match hover::definition(model, at)? {
                Definition::Module(path) => {
                    vec![Location { uri: documents.uri(path)?, range: Range::default() }]
                }
                Definition::Names(spans) => {
                    spans.into_iter().filter_map(|span| documents.location(model.sources, span)).collect()
                }
            }))
        })
    }

    fn highlights(&mut self, parameters: DocumentHighlightParams) -> Answer<Vec<DocumentHighlight>> {
        self.at_cursor(&parameters.text_document_position_params, |model, at| {
            let highlight = |span| DocumentHighlight { range: range(model.file, span), kind: None };
            Some(references::highlights(model, at)?.into_iter().map(highlight).collect())
        })
    }

    fn prepare_rename(&mut self, cursor: TextDocumentPositionParams) -> Answer<PrepareRenameResponse> {
        self.at_cursor(&cursor, |model, at| {
            Some(PrepareRenameResponse::Range(range(model.file, references::name_to_rename(model, at)?)))
        })
    }

    fn selections(&mut self, parameters: SelectionRangeParams) -> Answer<Vec<SelectionRange>> {
        let path = self.file(&parameters.text_document)?.path;
        Ok(ask(&path, &self.buffers, self.workspace, |model| {
            let offsets = parameters.positions.iter().map(|&position| offset_in(model.file, position));
            let selections = grouping::selections(model, offsets).into_iter();
            selections.filter_map(|spans| convert::selection(model.file, spans)).collect()
        }))
    }

    fn references(&mut self, parameters: ReferenceParams) -> Answer<Vec<Location>> {
        let cursor = parameters.text_document_position;
        let file = self.file(&cursor.text_document)?;
        let byte = position::offset(&file.text, cursor.position);
        let Some(found) = references::references(&file.path, byte, &self.buffers, self.workspace) else {
            return Ok(None);
        };
        let wanted =
            if parameters.context.include_declaration { Wanted::All } else { Wanted::WithoutDefinitions };
        let locations = self.ranges(&found, wanted).flat_map(|(uri, ranges)| {
            ranges.into_iter().map(move |range| Location { uri: uri.clone(), range })
        });
        Ok(Some(locations.collect()))
    }

    fn rename(&mut self, parameters: RenameParams) -> Answer<WorkspaceEdit> {
        let (cursor, new) = (parameters.text_document_position, parameters.new_name);
        let file = self.file(&cursor.text_document)?;
        let byte = position::offset(&file.text, cursor.position);
        let found = references::rename(&file.path, byte, &new, &self.buffers, self.workspace)?;
        let edit = |range| TextEdit { range, new_text: new.clone() };
        let changes = self
            .ranges(&found, Wanted::All)
            .map(|(uri, ranges)| (uri, ranges.into_iter().map(edit).collect()));
        Ok(Some(WorkspaceEdit::new(changes.collect())))
    }

    /// The mentions in each file.
    fn ranges(&self, found: &References, wanted: Wanted) -> impl Iterator<Item = (Uri, Vec<Range>)> {
        found.by_file(wanted).into_iter().filter_map(|(path, mentions)| {
            let file = self.buffers.file(path)?;
            let ranges = mentions.into_iter().map(|bytes| range(&file, file.span(bytes)));
            Some((self.documents.uri(path)?, ranges.collect()))
        })
    }

    fn completion(&mut self, parameters: CompletionParams) -> Answer<CompletionResponse> {
        let cursor = parameters.text_document_position;
        let file = &self.file(&cursor.text_document)?;
        let found =
            completion::complete(file, offset_in(file, cursor.position), &self.buffers, self.workspace);
        Ok(Some(found.map(|found| convert::completions(file, found)).unwrap_or_default().into()))
    }

    fn signature_help(&mut self, parameters: SignatureHelpParams) -> Answer<SignatureHelp> {
        let cursor = parameters.text_document_position_params;
        let file = &self.file(&cursor.text_document)?;
        let help =
            grouping::signature_help(file, offset_in(file, cursor.position), &self.buffers, self.workspace);
        Ok(help.map(convert::signature_help))
    }

    fn symbols(&mut self, parameters: DocumentSymbolParams) -> Answer<DocumentSymbolResponse> {
        let file = &self.file(&parameters.text_document)?;
        Ok(Some(convert::symbols(file, outline::outline(file)).into()))
    }

    fn formatting(&mut self, parameters: DocumentFormattingParams) -> Answer<Vec<TextEdit>> {
        let file = &self.file(&parameters.text_document)?;
        let saved = self.buffers.read(&file.path).map_err(|error| error.to_string())?;
        let Ok(new_text) = syntax::format_file(file.path.clone(), saved.clone(), &mut Sources::default())
        else {
            return Ok(None);
        };
        let range = range(file, file.span(0..file.text.len()));
        Ok(Some(Vec::from_iter((new_text.as_bytes() != saved).then_some(TextEdit { range, new_text }))))
    }
}
