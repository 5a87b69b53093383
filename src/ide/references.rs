//! References and rename, over every program that shares the files concerned.

use super::hover::name_at;
use super::mentions::{group_at, groups};
use super::model::{Model, ask, ask_through};
use super::workspace::Project;
use crate::base::code::Code;
use crate::base::files::Files;
use crate::driver::compile::{Options, compile};
use crate::lsp::documents::Documents;
use crate::lsp::position;
use crate::lsp::requests::{Answer, Query};
use lsp_types::{Location, Range, TextEdit};
use serde_json::{Map, Value as Json, json};
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

/// A file's identity, a line and a column.
type Place = (PathBuf, u32, u32);

/// The mentions of one thing, each with whether it is a definition.
type Group = BTreeMap<Place, bool>;

struct Found {
    name: String,
    places: Group,
    /// The entry files of the programs that were searched.
    entries: BTreeSet<PathBuf>,
}

impl Found {
    fn range(&self, &(_, line, start): &Place) -> Range {
        let at = |character| lsp_types::Position { line, character };
        Range { start: at(start), end: at(start + self.name.encode_utf16().count() as u32) }
    }
}

pub fn references(query: &Query, project: &mut Project) -> Answer {
    let Some(found) = find(query, project) else { return Ok(Json::Null) };
    let with_definitions = query.parameters["context"]["includeDeclaration"] != false;
    let places = found.places.iter().filter(|(_, is_definition)| with_definitions || !**is_definition);
    let location = |(place, _): (&Place, _)| {
        Some(Location { uri: query.documents.uri(&place.0)?, range: found.range(place) })
    };
    Ok(json!(Vec::from_iter(places.filter_map(location))))
}

pub fn highlights(query: &Query, model: &Model) -> Option<Json> {
    let part = name_at(query, model)?;
    let is_here = |span| model.sources.file_of(span).is_some_and(|file| file.base == model.file.base);
    let spans = group_at(model, part.text, part.span)?
        .into_iter()
        .map(|mention| mention.span)
        .filter(|&span| is_here(span));
    Some(spans.map(|span| json!({ "range": position::range(model.file, span) })).collect())
}

pub fn prepare_rename(query: &Query, model: &Model) -> Option<Json> {
    let part = name_at(query, model)?;
    group_at(model, part.text, part.span).map(|_| json!(position::range(model.file, part.span)))
}

/// Tries the edit first, and refuses one that would change what any word means.
pub fn rename(query: &Query, project: &mut Project) -> Answer {
    let new = query.parameters["newName"].as_str().unwrap_or_default();
    if !crate::syntax::is_word(new) {
        return Err(format!("`{new}` is not a word"));
    }
    let found =
        find(query, project).filter(|found| found.places.values().any(|&is_definition| is_definition));
    let found = found.ok_or("only a word or field that the program itself defines can be renamed")?;
    let mut edits: BTreeMap<&Path, Vec<TextEdit>> = BTreeMap::new();
    for place in found.places.keys() {
        edits.entry(&place.0).or_default().push(TextEdit { range: found.range(place), new_text: new.into() });
    }
    let renamed =
        edits.iter().fold(query.documents.clone(), |documents, (path, edits)| documents.edited(path, edits));
    for entry in &found.entries {
        let outline = |documents| errors_and_shape(entry, documents, [&found.name, new]);
        let Some((before, after)) = outline(query.documents).zip(outline(&renamed)) else { continue };
        if after.0 > before.0 || (after.0 == before.0 && after.1 != before.1) {
            let (old, entry) = (&found.name, entry.display());
            return Err(format!("renaming `{old}` to `{new}` would change what a word means in {entry}"));
        }
    }
    let changes = edits
        .into_iter()
        .filter_map(|(path, edits)| Some((query.documents.uri(path)?.to_string(), json!(edits))));
    Ok(json!({ "changes": changes.collect::<Map<_, _>>() }))
}

fn errors_and_shape(
    entry: &Path,
    documents: &Documents,
    names: [&str; 2],
) -> Option<(usize, Vec<Vec<usize>>)> {
    let diagnostics = compile(documents, entry, &Options::default()).ok()?.diagnostics;
    // In a function that nothing calls, an unbound word is only a warning.
    let errors =
        diagnostics.iter().filter(|found| found.is_error() || found.code == Code::UnboundWord).count();
    Some((errors, ask_through(entry, entry, documents, |model| shape(model, names))?))
}

/// For each thing with one of these names, the lines of its mentions. A sound rename keeps it.
fn shape(model: &Model, names: [&str; 2]) -> Vec<Vec<usize>> {
    let line = |span| model.sources.file_of(span).map_or(0, |file| file.line(span.start));
    let groups = names.into_iter().flat_map(|name| groups(model, name));
    let mut shape: Vec<Vec<usize>> =
        groups.map(|group| group.iter().map(|mention| line(mention.span)).collect()).collect();
    shape.sort();
    shape
}

fn find(query: &Query, project: &mut Project) -> Option<Found> {
    let documents = query.documents;
    project.forget_imports();
    let (name, start) = ask(&query.path, documents, project, |model| {
        name_at(query, model)
            .map(|part| (part.text.to_string(), position::range(model.file, part.span).start))
    })??;
    let start = (query.path.clone(), start.line, start.character);
    let mut found = Found { name, places: Group::new(), entries: BTreeSet::new() };
    let (mut others, mut searched, mut files) =
        (Vec::<Group>::new(), BTreeSet::new(), vec![query.path.clone()]);
    while let Some(file) = files.pop() {
        let mut entries = project.entries(&file, documents);
        entries.push(file.clone());
        for entry in entries {
            // A module is analysed alone only if no importer got as far as the mention.
            let is_reached = entry == query.path && others.iter().any(|group| group.contains_key(&start));
            if (entry != file || (entry == query.path && !is_reached)) && found.entries.insert(entry.clone())
            {
                others.extend(
                    ask_through(&entry, &entry, documents, |model| placed(model, &found.name, documents))
                        .unwrap_or_default(),
                );
            }
        }
        searched.insert(file);
        let is_linked = |group: &Group, known: &Group| {
            group.keys().any(|place| *place == start || known.contains_key(place))
        };
        while let Some(linked) = others.iter().position(|group| is_linked(group, &found.places)) {
            others
                .swap_remove(linked)
                .into_iter()
                .for_each(|(place, defines)| *found.places.entry(place).or_default() |= defines);
        }
        files.extend(
            found.places.keys().map(|place| &place.0).find(|file| !searched.contains(*file)).cloned(),
        );
    }
    Some(found).filter(|found| !found.places.is_empty())
}

fn placed(model: &Model, name: &str, documents: &Documents) -> Vec<Group> {
    let own = model.sources.files().iter().filter(|file| !file.embedded);
    let identities: BTreeMap<u32, PathBuf> =
        own.map(|file| (file.base, documents.identity(&file.path))).collect();
    let place = |mention: super::mentions::Mention| {
        let file = model.sources.file_of(mention.span)?;
        let start = position::range(file, mention.span).start;
        Some(((identities.get(&file.base)?.clone(), start.line, start.character), mention.is_definition))
    };
    groups(model, name).into_iter().map(|group| group.into_iter().filter_map(place).collect()).collect()
}
