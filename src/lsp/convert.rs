//! The answers of `ide` as the protocol's types.

use super::position::range;
use crate::base::source::{SourceFile, Span};
use crate::ide::completion::{Completions, Offer, OfferKind};
use crate::ide::grouping::CallHelp;
use crate::ide::hover::Hover;
use crate::ide::outline::{Symbol, SymbolKind};
use lsp_types::{
    CompletionItem, CompletionItemKind, CompletionTextEdit, DocumentSymbol, Documentation, HoverContents,
    MarkupContent, MarkupKind, ParameterInformation, ParameterLabel, SelectionRange, SignatureHelp,
    SignatureInformation, TextEdit,
};

pub fn hover(file: &SourceFile, Hover { span, code, doc }: Hover) -> lsp_types::Hover {
    let value = format!("```kintsugi\n{code}\n```\n{doc}").trim_end().into();
    let contents = HoverContents::Markup(MarkupContent { kind: MarkupKind::Markdown, value });
    lsp_types::Hover { contents, range: Some(range(file, span)) }
}

pub fn completions(file: &SourceFile, Completions { typed, offers }: Completions) -> Vec<CompletionItem> {
    let range = range(file, typed);
    let item = |Offer { label, kind, rank, detail, doc }| CompletionItem {
        kind: Some(match kind {
            OfferKind::Constant => CompletionItemKind::CONSTANT,
            OfferKind::Field => CompletionItemKind::FIELD,
            OfferKind::Function => CompletionItemKind::FUNCTION,
            OfferKind::Namespace => CompletionItemKind::MODULE,
            OfferKind::Refinement => CompletionItemKind::ENUM_MEMBER,
            OfferKind::Type => CompletionItemKind::CLASS,
            OfferKind::Variable => CompletionItemKind::VARIABLE,
        }),
        sort_text: Some(format!("{}{label}", rank as u8)),
        text_edit: Some(CompletionTextEdit::Edit(TextEdit { range, new_text: label.clone() })),
        documentation: doc.map(Documentation::String),
        label,
        detail,
        ..CompletionItem::default()
    };
    offers.into_iter().map(item).collect()
}

pub fn signature_help(help: CallHelp) -> SignatureHelp {
    let units = |text: &str| text.encode_utf16().count() as u32;
    let (mut label, mut parameters) = (help.path, Vec::new());
    for parameter in help.parameters {
        let start = units(&label) + 1;
        label = format!("{label} {parameter}");
        let offsets = ParameterLabel::LabelOffsets([start, units(&label)]);
        parameters.push(ParameterInformation { label: offsets, documentation: None });
    }
    let documentation = Some(Documentation::String(help.doc));
    let only =
        SignatureInformation { label, documentation, parameters: Some(parameters), active_parameter: None };
    SignatureHelp {
        signatures: vec![only],
        active_signature: Some(0),
        active_parameter: Some(help.active as u32),
    }
}

/// The innermost of some spans, each of which lies in the one before it.
pub fn selection(file: &SourceFile, spans: Vec<Span>) -> Option<SelectionRange> {
    spans.into_iter().fold(None, |parent, span| {
        Some(SelectionRange { range: range(file, span), parent: parent.map(Box::new) })
    })
}

pub fn symbols(file: &SourceFile, outline: Vec<Symbol>) -> Vec<DocumentSymbol> {
    #[allow(deprecated, reason = "the protocol's type still has the field")]
    let convert = |symbol: Symbol| DocumentSymbol {
        name: symbol.name,
        kind: match symbol.kind {
            SymbolKind::Constant => lsp_types::SymbolKind::CONSTANT,
            SymbolKind::Context => lsp_types::SymbolKind::OBJECT,
            SymbolKind::Enum => lsp_types::SymbolKind::ENUM,
            SymbolKind::Field => lsp_types::SymbolKind::FIELD,
            SymbolKind::Function => lsp_types::SymbolKind::FUNCTION,
            SymbolKind::Method => lsp_types::SymbolKind::METHOD,
            SymbolKind::Module => lsp_types::SymbolKind::MODULE,
            SymbolKind::Template => lsp_types::SymbolKind::CLASS,
            SymbolKind::Variable => lsp_types::SymbolKind::VARIABLE,
        },
        range: range(file, symbol.whole),
        selection_range: range(file, symbol.name_span),
        detail: symbol.spec,
        tags: None,
        deprecated: None,
        children: symbol.children.map(|children| crate::base::with_stack(|| symbols(file, children))),
    };
    outline.into_iter().map(convert).collect()
}
