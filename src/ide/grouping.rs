//! The features that show how values are grouped into calls: signature help and selection ranges.

use super::declarations::Declarations;
use super::model::{Model, ask, holds};
use super::words::token_at;
use super::workspace::Project;
use crate::base::source::Span;
use crate::ide::catalogue::{self, Signature};
use crate::lsp::position;
use crate::lsp::requests::{Answer, Query};
use crate::tree::{Expr, Kind, Passed};
use lsp_types::{Position, SelectionRange, TextEdit};
use serde_json::{Value as Json, json};

/// An unfinished call would take its arguments from the lines below, or fail. So it is analysed with
/// enough `none`s after the cursor to finish it; or, where a dialect has no room for them, with fewer.
pub fn signature_help(query: &Query, project: &mut Project) -> Answer {
    let cursor = query.offset(query.file);
    let token = token_at(query.file, cursor);
    let is_between_values = token.start == token.end && !crate::syntax::is_in_text(query.file, cursor);
    let range = position::range(query.file, Span { start: token.end, end: token.end });
    let help = [8, usize::from(is_between_values)].into_iter().find_map(|count| {
        let padded = query
            .documents
            .clone()
            .edited(&query.path, &[TextEdit { range, new_text: " none".repeat(count) + " " }]);
        let offset = cursor - query.file.base + u32::from(is_between_values && count > 0);
        let padding_end = token.end - query.file.base + 5 * count as u32;
        ask(&query.path, &padded, project, |model| {
            let help = innermost_call(model, model.file.base + offset);
            let is_padding = |expr: &Expr| {
                matches!(expr.kind, Kind::Literal(_)) && expr.span.end == model.file.base + padding_end
            };
            (help.is_some() || model.around(model.file.base + padding_end).iter().any(is_padding))
                .then_some(help)
        })?
    });
    Ok(json!(help))
}

fn innermost_call(model: &Model, at: u32) -> Option<Json> {
    let around = model.around(at);
    let mut outward = around.iter().rev().take_while(|expr| !matches!(expr.kind, Kind::Function(_)));
    outward.find_map(|expr| {
        let (word, arguments) = call(expr)?;
        let word = token_at(model.sources.file_of(expr.span)?, word);
        let path = model.sources.text(word);
        let signature = match expr.kind {
            Kind::Call(call) => Signature::inferred(path, model.functions(call.callee.node).first()?, model),
            _ => catalogue::predefined(path)?.clone(),
        };
        (at > word.end).then(|| {
            help(path, &signature, arguments.iter().filter(|argument| argument.span.end < at).count())
        })
    })
}

/// An offset in the word that makes a call, and the call's arguments.
fn call<'a>(expr: Expr<'a>) -> Option<(u32, Vec<Expr<'a>>)> {
    let mut arguments = Vec::new();
    expr.children(&mut |child| arguments.push(child));
    match expr.kind {
        Kind::Call(call) if matches!(call.arguments, Passed::Listed(_)) => {
            Some((call.callee.span.end, arguments.split_off(1)))
        }
        Kind::ForeignCall(call) if call.method.is_none() => Some((expr.span.start, arguments.split_off(1))),
        Kind::Builtin(_) => Some((expr.span.start, arguments)),
        _ => None,
    }
}

/// Lists the parameters that this path takes, with those of its refinements.
fn help(path: &str, signature: &Signature, active: usize) -> Json {
    let used =
        signature.refinements.iter().filter(|(flag, _)| path.split('/').skip(1).any(|part| part == flag));
    let (mut label, mut parameters) = (path.to_string(), Vec::new());
    for parameter in signature.parameters.iter().chain(used.flat_map(|(_, own)| own)) {
        let start = label.encode_utf16().count() + 1;
        label = format!("{label} {parameter}");
        parameters.push(json!({ "label": [start, label.encode_utf16().count()] }));
    }
    let active = active.min(parameters.len().saturating_sub(1));
    let only = json!({ "label": label, "documentation": signature.doc, "parameters": parameters });
    json!({ "signatures": [only], "activeSignature": 0, "activeParameter": active })
}

pub fn selection_ranges(query: &Query, model: &Model) -> Option<Json> {
    let positions: Vec<Position> = serde_json::from_value(query.parameters["positions"].clone()).ok()?;
    let (file, brackets) = (model.file, Declarations::of(model.file).brackets);
    let whole = Span { start: file.base, end: file.base + file.text.len() as u32 };
    let chain = |position| {
        let at = file.base + position::offset(&file.text, position) as u32;
        let token = Some(token_at(file, at)).filter(|token| token.start < token.end);
        let exprs = model.around(at).into_iter().map(|expr| expr.span);
        let mut spans: Vec<Span> =
            exprs.chain(brackets.iter().copied().filter(|&span| holds(span, at))).chain(token).collect();
        spans.sort_by_key(|span| std::cmp::Reverse(span.end - span.start));
        let mut chain = vec![whole];
        for span in spans {
            let outer = chain[chain.len() - 1];
            // The protocol nests the ranges, and a long run of operators would nest them too deep to send.
            if span != outer && outer.start <= span.start && span.end <= outer.end {
                chain.truncate(100);
                chain.push(span);
            }
        }
        let link = |parent: Option<SelectionRange>, span| {
            Some(SelectionRange { range: position::range(file, span), parent: parent.map(Box::new) })
        };
        chain.into_iter().fold(None, link)
    };
    Some(json!(Vec::from_iter(positions.into_iter().map(chain))))
}
