//! Hover and go to definition.

use super::catalogue::{self, Signature, type_block};
use super::declarations::Declarations;
use super::mentions::{Mention, group_at};
use super::model::Model;
use super::words::{Part, part_at, token_at};
use crate::base::kinds;
use crate::base::source::Span;
use crate::tree::Kind;
use std::path::Path;

/// The most signatures or fields to list. More would not fit in a pop-up.
const MOST_SHOWN: usize = 12;

pub struct Hover {
    /// The name that is described.
    pub span: Span,
    /// Its signatures or kinds, written as Kintsugi.
    pub code: String,
    pub doc: String,
}

pub enum Definition<'m> {
    /// The file that an `import` names.
    Module(&'m Path),
    Names(Vec<Span>),
}

pub fn hover(model: &Model, at: u32) -> Option<Hover> {
    let part = name_at(model, at)?;
    let (code, doc) = match group_at(model, part.text, part.span) {
        Some(group) => inferred(model, part, &group),
        None => {
            let path =
                model.sources.text(Span { start: token_at(model.file, part.span.start).start, ..part.span });
            let declared = declared(model, part).map(|(signature, _)| signature);
            let signature =
                declared.or_else(|| catalogue::predefined(path.trim_start_matches(':')).cloned())?;
            (signature.line(), signature.doc)
        }
    };
    Some(Hover { span: part.span, code, doc })
}

pub fn definition<'m>(model: &Model<'m, '_>, at: u32) -> Option<Definition<'m>> {
    for expr in model.around(at) {
        if let Kind::Import(module, _) = expr.kind {
            return Some(Definition::Module(&model.program.modules[module].path));
        }
    }
    let part = name_at(model, at)?;
    Some(Definition::Names(match group_at(model, part.text, part.span) {
        Some(group) => definitions(&group).map(|mention| mention.span).collect(),
        None => vec![declared(model, part)?.1],
    }))
}

/// The name under the cursor, unless it is in a string or comment.
pub(super) fn name_at<'m>(model: &Model<'m, '_>, at: u32) -> Option<Part<'m>> {
    part_at(model.sources, at).filter(|part| !crate::syntax::is_in_text(model.file, part.span.end))
}

/// A field that only set-paths make has its first mention in place of a definition.
fn definitions(group: &[Mention]) -> impl Iterator<Item = &Mention> {
    let has_none = !group.iter().any(|mention| mention.is_definition) && group.len() > 1;
    group.iter().filter(|mention| mention.is_definition).chain(group.first().filter(|_| has_none))
}

/// The macro or binding that a name stands for. A name after a slash may be one of any module.
fn declared(model: &Model, part: Part) -> Option<(Signature, Span)> {
    let files = model.sources.files().iter().filter(|file| !file.embedded && file.text.contains(part.text));
    let mut words = files
        .filter(|file| !part.is_word || file.base == model.file.base)
        .flat_map(|file| Declarations::of(file).words);
    words.find(|(signature, _)| signature.name == part.text)
}

/// The code and documentation of a [`Hover`] on one of the program's own names.
fn inferred(model: &Model, part: Part, group: &[Mention]) -> (String, String) {
    let here = group.iter().filter(|mention| mention.span == part.span);
    let Some(node) = here.chain(group).find_map(|mention| mention.node) else {
        return (part.text.into(), String::new());
    };
    let signatures: Vec<_> = model
        .functions(node)
        .iter()
        .take(MOST_SHOWN)
        .map(|function| Signature::inferred(part.text, function, model))
        .collect();
    let mut lines: Vec<String> = signatures.iter().map(Signature::line).collect();
    let mut doc = signatures.into_iter().map(|signature| signature.doc).find(|doc| !doc.is_empty());
    let kinds = model.program.facts.kinds(node);
    if lines.is_empty() || type_block(kinds - kinds::FUNCTION - kinds::UNSET).is_some() {
        let types = type_block(kinds - kinds::FUNCTION).unwrap_or("[any-type!]".into());
        let origin = if kinds.meets(kinds::FOREIGN) { "  ; may come from Lua" } else { "" };
        lines.push(format!("{} {types}{origin}", part.text));
        let fields = super::completion::field_names(model, node);
        if !fields.is_empty() {
            let more = if fields.len() > MOST_SHOWN { " …" } else { "" };
            lines.push(format!("; fields: {}{more}", fields[..fields.len().min(MOST_SHOWN)].join(" ")));
        }
        let starts_line = |span: Span| {
            model.sources.file_of(span).is_some_and(|file| {
                let before = &file.text[file.line_starts()[file.line(span.start) - 1] as usize
                    ..(span.start - file.base) as usize];
                !before.contains(':')
            })
        };
        doc = doc.or(definitions(group)
            .find(|mention| starts_line(mention.span))
            .map(|mention| model.comment_above(mention.span)));
    }
    lines.dedup();
    (lines.join("\n"), doc.unwrap_or_default())
}
