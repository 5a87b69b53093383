//! The features that show how values are grouped into calls: signature help and selection ranges.

use super::catalogue::{self, Signature};
use super::declarations::Declarations;
use super::model::{Model, ask, holds};
use super::words::token_at;
use super::{Buffers, Workspace};
use crate::base::source::{SourceFile, Span};
use crate::tree::{Expr, Kind, Passed};

/// The most spans in one selection. They are sent nested, and a long run of operators would nest them too deep.
const DEEPEST_SELECTION: usize = 100;

/// The call around the cursor.
pub struct CallHelp {
    /// The word that makes the call, with the refinements that it uses.
    pub path: String,
    /// The parameters that this path takes, with those of its refinements.
    pub parameters: Vec<String>,
    /// The number of the parameter that the cursor is at.
    pub active: usize,
    pub doc: String,
}

/// `file` is as [`Buffers::file`] gives it.
///
/// An unfinished call would take its arguments from the lines below, or fail. So it is analysed with
/// enough `none`s after the cursor to finish it; or, where a dialect has no room for them, with fewer.
pub fn signature_help(
    file: &SourceFile,
    cursor: u32,
    buffers: &Buffers,
    workspace: &mut Workspace,
) -> Option<CallHelp> {
    let token = token_at(file, cursor);
    let is_between_values = token.start == token.end && !crate::syntax::is_in_text(file, cursor);
    let end = file.bytes(token).end;
    [8, usize::from(is_between_values)].into_iter().find_map(|count| {
        let padded =
            buffers.clone().edited(&file.path, std::iter::once(end..end), &(" none".repeat(count) + " "));
        let offset = cursor - file.base + u32::from(is_between_values && count > 0);
        let padding_end = token.end - file.base + 5 * count as u32;
        ask(&file.path, &padded, workspace, |model| {
            let help = innermost_call(model, model.file.base + offset);
            let is_padding = |expr: &Expr| {
                matches!(expr.kind, Kind::Literal(_)) && expr.span.end == model.file.base + padding_end
            };
            (help.is_some() || model.around(model.file.base + padding_end).iter().any(is_padding))
                .then_some(help)
        })?
    })?
}

fn innermost_call(model: &Model, at: u32) -> Option<CallHelp> {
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

fn help(path: &str, signature: &Signature, active: usize) -> CallHelp {
    let used =
        signature.refinements.iter().filter(|(flag, _)| path.split('/').skip(1).any(|part| part == flag));
    let parameters: Vec<String> =
        signature.parameters.iter().chain(used.flat_map(|(_, own)| own)).cloned().collect();
    let active = active.min(parameters.len().saturating_sub(1));
    CallHelp { path: path.into(), parameters, active, doc: signature.doc.clone() }
}

/// For each offset, the spans that a selection grows through, from the whole file inwards.
pub fn selections(model: &Model, offsets: impl Iterator<Item = u32>) -> Vec<Vec<Span>> {
    let (file, brackets) = (model.file, Declarations::of(model.file).brackets);
    let chain = |at| {
        let token = Some(token_at(file, at)).filter(|token| token.start < token.end);
        let exprs = model.around(at).into_iter().map(|expr| expr.span);
        let mut spans: Vec<Span> =
            exprs.chain(brackets.iter().copied().filter(|&span| holds(span, at))).chain(token).collect();
        spans.sort_by_key(|span| std::cmp::Reverse(span.end - span.start));
        let mut chain = vec![file.span(0..file.text.len())];
        for span in spans {
            let outer = chain[chain.len() - 1];
            if span != outer && outer.start <= span.start && span.end <= outer.end {
                chain.truncate(DEEPEST_SELECTION);
                chain.push(span);
            }
        }
        chain
    };
    offsets.map(chain).collect()
}
