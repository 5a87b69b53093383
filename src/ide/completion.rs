//! Completion of words, fields, refinements and engine names.
//!
//! A half-typed path does not read, so the program is analysed with a probe in its place. The
//! expression that the probe becomes tells what the path's holder can be.

use super::declarations::Declarations;
use super::model::{Model, ask, holds};
use super::words::token_at;
use super::workspace::Project;
use crate::base::source::Span;
use crate::ide::catalogue::{self, CATALOGUE, Signature, type_block};
use crate::infer::Node;
use crate::lsp::position;
use crate::lsp::requests::{Answer, Query};
use crate::tree::{Expr, Kind, Role, ScopeId, Step};
use lsp_types::{
    CompletionItem, CompletionItemKind as ItemKind, CompletionTextEdit, Documentation, TextEdit,
};
use rustc_hash::{FxHashMap, FxHashSet};
use serde_json::json;
use std::collections::BTreeMap;

const PROBE: &str = "_probe~";

/// By label. The first offer of a label stands.
#[derive(Default)]
struct Offers(BTreeMap<String, CompletionItem>);

impl Offers {
    /// The program's own names come first.
    fn add(&mut self, label: &str, kind: ItemKind, is_own: bool) -> Option<&mut CompletionItem> {
        let std::collections::btree_map::Entry::Vacant(slot) = self.0.entry(label.into()) else {
            return None;
        };
        let sort_text = Some(format!("{}{label}", u8::from(!is_own)));
        Some(slot.insert(CompletionItem {
            label: label.into(),
            kind: Some(kind),
            sort_text,
            ..Default::default()
        }))
    }

    fn add_signed(&mut self, label: &str, signature: &Signature, is_own: bool) {
        let kind = if label.ends_with('!') { ItemKind::CLASS } else { ItemKind::FUNCTION };
        if let Some(item) = self.add(label, kind, is_own) {
            item.detail = Some(signature.line());
            item.documentation = Some(Documentation::String(signature.doc.clone()));
        }
    }

    fn add_refinements(&mut self, signature: &Signature, used: &str) {
        for (flag, _) in
            signature.refinements.iter().filter(|(flag, _)| !used.split('/').skip(1).any(|part| part == flag))
        {
            self.add(flag, ItemKind::ENUM_MEMBER, true)
                .into_iter()
                .for_each(|item| item.detail = Some(signature.line()));
        }
    }

    /// The next segment of each predefined path that starts with `prefix`.
    fn add_predefined(&mut self, prefix: &str) {
        for (rest, signature) in
            CATALOGUE.iter().filter_map(|(path, signature)| Some((path.strip_prefix(prefix)?, signature)))
        {
            match rest.split_once('/') {
                Some((namespace, _)) => _ = self.add(namespace, ItemKind::MODULE, false),
                None if rest.starts_with('@') => {}
                None => self.add_signed(rest, signature, false),
            }
        }
    }
}

pub fn complete(query: &Query, project: &mut Project) -> Answer {
    let (file, mut offers) = (query.file, Offers::default());
    let cursor = query.offset(file);
    if crate::syntax::is_in_text(file, cursor) {
        return Ok(json!([]));
    }
    let token = token_at(file, cursor);
    let typed = &file.text[(token.start - file.base) as usize..(cursor - file.base) as usize];
    let name = typed.rsplit(['/', ':', '@']).next().unwrap_or_default();
    let front = &typed[..typed.len() - name.len()];
    let is_method = file.text[..(token.start - file.base) as usize].trim_end().ends_with("->");
    let is_word = front.ends_with("/:") || (matches!(front, "" | ":") && !is_method);
    if typed.starts_with(['\'', '%', '/', '$'])
        || typed.starts_with(|c: char| c.is_ascii_digit())
        || (front.ends_with(':') && !is_word)
    {
        return Ok(json!([]));
    }

    let path = front.trim_start_matches(':');
    let probe = if is_word || is_method { format!("{front}{PROBE}") } else { format!(":{path}{PROBE}") };
    let probed = query
        .documents
        .clone()
        .edited(&query.path, &[TextEdit { range: position::range(file, token), new_text: probe }]);
    let own = ask(&query.path, &probed, project, |model| {
        let (mut offers, at) = (Offers::default(), token.start - file.base + model.file.base);
        if is_word {
            words(model, at, &mut offers)
        } else {
            members(model, at, path, &mut offers)
        }
        offers
    });
    offers.0.extend(own.unwrap_or_default().0);
    if is_word {
        offers.add_predefined("");
    } else if offers.0.is_empty() && !is_method {
        catalogue::predefined(path.trim_end_matches('/'))
            .into_iter()
            .for_each(|word| offers.add_refinements(word, path));
        offers.add_predefined(path);
    }

    let range = position::range(file, Span { start: cursor - name.len() as u32, end: cursor });
    let with_edit = |(label, item): (String, CompletionItem)| CompletionItem {
        text_edit: Some(CompletionTextEdit::Edit(TextEdit { range, new_text: label })),
        ..item
    };
    Ok(json!(Vec::from_iter(offers.0.into_iter().map(with_edit))))
}

/// The words in scope at an offset.
fn words(model: &Model, at: u32, offers: &mut Offers) {
    let is_here = |span: Span| model.sources.file_of(span).is_some_and(|file| file.base == model.file.base);
    let mut scopes: FxHashSet<ScopeId> =
        model.around(at).into_iter().flat_map(|expr| scopes_at(expr, at)).collect();
    let top = model.program.modules.iter().filter(|module| module.path == model.file.path);
    scopes.extend(top.filter_map(|module| Some(module.builder?.scope)));
    let mut nodes = FxHashMap::default();
    model.program.walk(&mut |expr| {
        if let Kind::Read(variable) | Kind::Assign(variable, _) = expr.kind
            && scopes.contains(&variable.scope)
        {
            nodes.entry(variable.id).or_insert(expr.node);
        }
    });
    // An inner scope's variables were made later.
    for variable in model.program.variables.iter().rev().filter(|variable| scopes.contains(&variable.scope)) {
        let (name, node) = (variable.name.text, nodes.get(&variable.id).copied());
        if variable.role == Role::Forward || !is_here(variable.span) {
            continue;
        }
        match node.and_then(|node| model.functions(node).pop()) {
            Some(function) => offers.add_signed(name, &Signature::inferred(name, function, model), true),
            None => {
                let kind =
                    if variable.role == Role::Constant { ItemKind::CONSTANT } else { ItemKind::VARIABLE };
                let types = node.and_then(|node| type_block(model.program.facts.kinds(node)));
                offers.add(name, kind, true).into_iter().for_each(|item| item.detail = types.clone());
            }
        }
    }
    let declarations = Declarations::of(model.file);
    declarations.words.iter().for_each(|(signature, _)| offers.add_signed(&signature.name, signature, true));
    declarations.using.iter().for_each(|module| offers.add_predefined(&format!("std/{module}/")));
}

/// The scopes that an expression opens around an offset.
fn scopes_at(expr: Expr, at: u32) -> Vec<ScopeId> {
    match expr.kind {
        Kind::Scope(scope, _) => vec![scope],
        Kind::Function(function) => function.body.get().map(|body| body.scope).into_iter().collect(),
        Kind::Loop(looped) => vec![looped.scope],
        Kind::Match(_, arms) => {
            arms.iter().filter(|arm| holds(arm.span.to(arm.body.span), at)).map(|arm| arm.scope).collect()
        }
        Kind::Context(builder) | Kind::Make(_, builder) => vec![builder.scope],
        Kind::Object(template) => template.builder.get().map(|builder| builder.scope).into_iter().collect(),
        Kind::Attempt(attempt) => {
            let stages = attempt.steps.iter().chain(attempt.handlers.iter().map(|(_, stage)| stage));
            stages
                .filter(|stage| holds(stage.code.span, at))
                .filter_map(|stage| Some(stage.input?.0))
                .collect()
        }
        _ => Vec::new(),
    }
}

/// The fields or refinements that can stand where the probe does.
fn members(model: &Model, at: u32, path: &str, offers: &mut Offers) {
    let holder = model.around(at + 1).into_iter().find_map(|expr| match expr.kind {
        Kind::Get(holder, Step::Field(name)) if name.text == PROBE => Some(holder),
        _ => None,
    });
    let Some(holder) = holder else { return };
    let is_pair = model.program.facts.kinds(holder.node).meets(crate::base::kinds::PAIR);
    for field in
        field_names(model, model.holder(holder)).into_iter().chain(["x", "y"].into_iter().filter(|_| is_pair))
    {
        offers.add(field, ItemKind::FIELD, true);
    }
    let steps = std::iter::successors(Some(holder), |step| {
        if let Kind::Get(inner, _) = step.kind { Some(inner) } else { None }
    });
    for function in steps.flat_map(|step| model.functions(step.node)) {
        offers.add_refinements(
            &Signature::inferred(function.name.get().unwrap_or("function"), function, model),
            path,
        );
    }
}

/// The fields that the values of a node are known to have, sorted.
pub fn field_names<'a>(model: &Model<'_, 'a>, node: Node) -> Vec<&'a str> {
    let ids = model.program.facts.field_names(node);
    let mut names: Vec<&str> =
        model.names.spellings(&ids).into_iter().filter(|name| *name != PROBE).collect();
    names.sort_unstable();
    names
}
