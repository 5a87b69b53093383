//! Completion of words, fields, refinements and engine names.
//!
//! A half-typed path does not read, so the program is analysed with a probe in its place. The
//! expression that the probe becomes tells what the path's holder can be.

use super::catalogue::{self, CATALOGUE, Signature, type_block};
use super::declarations::Declarations;
use super::model::{Model, ask, holds};
use super::words::token_at;
use super::{Buffers, Workspace};
use crate::base::source::{SourceFile, Span};
use crate::infer::Node;
use crate::tree::{Expr, Kind, Role, ScopeId, Step};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;

const PROBE: &str = "_probe~";

pub struct Completions {
    /// What has been typed of the name, which an offer replaces.
    pub typed: Span,
    /// In the order of their labels.
    pub offers: Vec<Offer>,
}

pub struct Offer {
    pub label: String,
    pub kind: OfferKind,
    pub rank: Rank,
    /// A signature or a type block.
    pub detail: Option<String>,
    pub doc: Option<String>,
}

#[derive(Clone, Copy)]
pub enum OfferKind {
    Constant,
    Field,
    Function,
    Namespace,
    Refinement,
    Type,
    Variable,
}

/// Which offers are listed first.
#[derive(Clone, Copy)]
pub enum Rank {
    /// One of the program's own names, or a refinement of the word before the cursor.
    Near,
    Predefined,
}

/// Offers by label. The first offer of a label stands.
#[derive(Default)]
struct Offers(BTreeMap<String, Offer>);

impl Offers {
    fn add(&mut self, offer: Offer) {
        self.0.entry(offer.label.clone()).or_insert(offer);
    }

    fn add_plain(&mut self, label: &str, kind: OfferKind, rank: Rank, detail: Option<String>) {
        self.add(Offer { label: label.into(), kind, rank, detail, doc: None });
    }

    fn add_signed(&mut self, label: &str, signature: &Signature, rank: Rank) {
        let kind = if label.ends_with('!') { OfferKind::Type } else { OfferKind::Function };
        let (detail, doc) = (Some(signature.line()), Some(signature.doc.clone()));
        self.add(Offer { label: label.into(), kind, rank, detail, doc });
    }

    /// The refinements of a word that `path` has not used yet.
    fn add_refinements(&mut self, signature: &Signature, path: &str) {
        for (flag, _) in &signature.refinements {
            if !path.split('/').skip(1).any(|used| used == flag) {
                self.add_plain(flag, OfferKind::Refinement, Rank::Near, Some(signature.line()));
            }
        }
    }

    /// The next segment of each predefined path that starts with `prefix`.
    fn add_predefined(&mut self, prefix: &str) {
        for (rest, signature) in
            CATALOGUE.iter().filter_map(|(path, signature)| Some((path.strip_prefix(prefix)?, signature)))
        {
            match rest.split_once('/') {
                Some((namespace, _)) => {
                    self.add_plain(namespace, OfferKind::Namespace, Rank::Predefined, None)
                }
                None if rest.starts_with('@') => {}
                None => self.add_signed(rest, signature, Rank::Predefined),
            }
        }
    }
}

/// What can stand at the cursor. `file` is as [`Buffers::file`] gives it.
pub fn complete(
    file: &SourceFile,
    cursor: u32,
    buffers: &Buffers,
    workspace: &mut Workspace,
) -> Option<Completions> {
    if crate::syntax::is_in_text(file, cursor) {
        return None;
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
        return None;
    }

    let path = front.trim_start_matches(':');
    let probe = if is_word || is_method { format!("{front}{PROBE}") } else { format!(":{path}{PROBE}") };
    let probed = buffers.clone().edited(&file.path, [file.bytes(token)], &probe);
    let own = ask(&file.path, &probed, workspace, |model| {
        let (mut offers, at) = (Offers::default(), token.start - file.base + model.file.base);
        if is_word {
            words(model, at, &mut offers)
        } else {
            members(model, at, path, &mut offers)
        }
        offers
    });
    let mut offers = own.unwrap_or_default();
    if is_word {
        offers.add_predefined("");
    } else if offers.0.is_empty() && !is_method {
        if let Some(word) = catalogue::predefined(path.trim_end_matches('/')) {
            offers.add_refinements(word, path);
        }
        offers.add_predefined(path);
    }
    let typed = Span { start: cursor - name.len() as u32, end: cursor };
    Some(Completions { typed, offers: offers.0.into_values().collect() })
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
            Some(function) => {
                offers.add_signed(name, &Signature::inferred(name, function, model), Rank::Near)
            }
            None => {
                let kind =
                    if variable.role == Role::Constant { OfferKind::Constant } else { OfferKind::Variable };
                let types = node.and_then(|node| type_block(model.program.facts.kinds(node)));
                offers.add_plain(name, kind, Rank::Near, types);
            }
        }
    }
    let declarations = Declarations::of(model.file);
    for (signature, _) in &declarations.words {
        offers.add_signed(&signature.name, signature, Rank::Near);
    }
    for module in &declarations.using {
        offers.add_predefined(&format!("std/{module}/"));
    }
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
        offers.add_plain(field, OfferKind::Field, Rank::Near, None);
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
pub(super) fn field_names<'a>(model: &Model<'_, 'a>, node: Node) -> Vec<&'a str> {
    let ids = model.program.facts.field_names(node);
    let mut names: Vec<&str> =
        model.names.spellings(&ids).into_iter().filter(|name| *name != PROBE).collect();
    names.sort_unstable();
    names
}
