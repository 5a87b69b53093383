//! How a word is called, and the words that no program has to define, for the editor and the REPL.

use crate::base::kinds::{self, Kinds};
use crate::base::name::Names;
use crate::base::source::{Origin, SourceFile, Span};
use crate::language::{Builtin, FORMS, FlowRule, LIBRARY};
use crate::platform::Target;
use crate::platform::api::{self, ApiKind};
use crate::syntax::{self, Value, WordKind};
use bumpalo::Bump;
use std::collections::BTreeMap;
use std::sync::LazyLock;

#[derive(Clone, Default)]
pub struct Signature {
    pub name: String,
    /// Each is a name, perhaps with a type block.
    pub parameters: Vec<String>,
    pub refinements: Vec<(String, Vec<String>)>,
    pub returns: Option<String>,
    pub doc: String,
}

impl Signature {
    /// The signature of a spec that has not been resolved. Only the names are kept.
    pub fn written(name: &str, spec: &[Value], doc: String) -> Self {
        let mut signature = Signature { name: name.into(), doc, ..Signature::default() };
        for word in spec.iter().filter_map(|value| value.word(WordKind::Plain)) {
            match (word.text.strip_prefix('/'), signature.refinements.last_mut()) {
                (Some(flag), _) => signature.refinements.push((flag.into(), Vec::new())),
                (None, Some((_, parameters))) => parameters.push(word.text.into()),
                (None, None) => signature.parameters.push(word.text.into()),
            }
        }
        signature
    }

    /// The signature written as a spec is: `clamp v [integer!] lo hi /wrap return: [integer!]`.
    pub fn line(&self) -> String {
        let optional = self
            .refinements
            .iter()
            .flat_map(|(flag, own)| [format!("/{flag}")].into_iter().chain(own.clone()));
        let returns = self.returns.iter().map(|kinds| format!("return: {kinds}"));
        let parts =
            [self.name.clone()].into_iter().chain(self.parameters.clone()).chain(optional).chain(returns);
        parts.collect::<Vec<_>>().join(" ")
    }
}

/// Kinds written as an annotation, such as `[integer! | none!]`; nothing if they rule out no type.
pub fn type_block(kinds: Kinds) -> Option<String> {
    let types = kinds.describe();
    (!kinds.is_empty() && !kinds.meets(kinds::FOREIGN) && types != "any-type!")
        .then(|| format!("[{}]", types.replace(" or ", " | ")))
}

pub fn labelled(name: &str, types: Option<String>) -> String {
    types.map_or(name.into(), |types| format!("{name} {types}"))
}

/// Every predefined word, by the path that reaches it.
pub static CATALOGUE: LazyLock<BTreeMap<String, Signature>> = LazyLock::new(|| {
    let all = types().chain(builtins()).chain(forms()).chain(library()).chain(engines());
    all.map(|signature| (signature.name.clone(), signature)).collect()
});

fn owned(names: &[&str]) -> Vec<String> {
    names.iter().map(|name| name.to_string()).collect()
}

fn described(name: &str, doc: &str) -> Signature {
    Signature { name: name.into(), doc: doc.into(), ..Signature::default() }
}

fn builtins() -> impl Iterator<Item = Signature> {
    Builtin::ALL.iter().map(|builtin| Signature {
        parameters: builtin
            .parameters()
            .iter()
            .map(|&(name, kinds)| labelled(name, type_block(kinds)))
            .collect(),
        refinements: builtin.refinements().iter().map(|(flag, own)| (flag.to_string(), owned(own))).collect(),
        returns: match builtin.flow() {
            FlowRule::Declared | FlowRule::Character => type_block(builtin.piece().yields()),
            _ => None,
        },
        ..described(builtin.name(), builtin.doc())
    })
}

fn forms() -> impl Iterator<Item = Signature> {
    FORMS.iter().map(|form| Signature {
        parameters: owned(form.parameters),
        refinements: form
            .refinements
            .iter()
            .map(|&(flag, count)| (flag.into(), vec!["argument".into(); count]))
            .collect(),
        ..described(form.name, form.doc)
    })
}

fn types() -> impl Iterator<Item = Signature> {
    const VALUES: [(&str, &str); 12] = [
        ("true", "A logic value."),
        ("false", "A logic value. Only it and none are falsy."),
        ("none", "The absence of a value."),
        ("on", "The same as true."),
        ("yes", "The same as true."),
        ("off", "The same as false."),
        ("no", "The same as false."),
        ("pi", "Half a turn, in radians."),
        ("system/args", "The program's arguments, as a block of strings."),
        ("system/env", "The environment: `system/env/HOME` is a string, or none."),
        ("system/platform", "'script under `kintsugi run`; a built file has 'lua."),
        ("system/target", "The Lua that the program is built for."),
    ];
    let types = kinds::TYPES.iter().flat_map(|(name, _)| {
        let test = described(&name.replace('!', "?"), &format!("Whether a value is of the type {name}."));
        [described(name, "A built-in type."), Signature { parameters: owned(&["value"]), ..test }]
    });
    types.chain(VALUES.map(|(name, doc)| described(name, doc)))
}

fn library() -> impl Iterator<Item = Signature> {
    LIBRARY.into_iter().flat_map(|(module, text)| {
        let in_module =
            move |word: Signature| Signature { name: format!("std/{module}/{}", word.name), ..word };
        definitions(text).into_iter().map(in_module)
    })
}

fn engines() -> impl Iterator<Item = Signature> {
    api::listed().iter().filter(|entry| !entry.path.contains(':')).map(|entry| {
        let (root, engine) =
            engine_of(entry.path, '.').map_or(("lua/", "Lua"), |target| ("", target.engine().title));
        let doc = match (entry.kind, entry.most) {
            (ApiKind::Constant, _) => format!("A value of {engine}."),
            (ApiKind::Callback, _) => format!("Set this to a function, and {engine} calls it."),
            (_, Some(most)) if most == entry.least => format!("A function of {engine}. Arguments: {most}."),
            (_, Some(most)) => format!("A function of {engine}. Arguments: {} to {most}.", entry.least),
            (_, None) => format!("A function of {engine}. Arguments: {} or more.", entry.least),
        };
        let parameters = entry.parameters.split_whitespace().map(String::from).collect();
        Signature { parameters, ..described(&format!("{root}{}", entry.path.replace('.', "/")), &doc) }
    })
}

/// The target whose API a path leads into.
fn engine_of(path: &str, separator: char) -> Option<Target> {
    Target::with_root(path.split_once(separator)?.0)
}

/// The predefined word that a path starts with; the rest may be refinements.
pub fn predefined(path: &str) -> Option<&'static Signature> {
    let mut shorter = std::iter::successors(Some(path), |path| path.rsplit_once('/').map(|(front, _)| front));
    shorter.find_map(|path| {
        CATALOGUE.get(path.strip_prefix("lua/").filter(|rest| engine_of(rest, '/').is_some()).unwrap_or(path))
    })
}

/// The words that some source sets at its top level.
pub fn definitions(text: &str) -> Vec<Signature> {
    let arena = Bump::new();
    let names = Names::new(&arena);
    let file = &SourceFile::new("".into(), text.replace('\r', ""), Origin::Embedded);
    let values = syntax::values_of(file, &names);
    (0..values.len()).filter_map(|at| Some(definition(&values[at..], file)?.0)).collect()
}

/// The `name: function [spec]` that some values start with, and the place of its name.
pub fn definition(values: &[Value], file: &SourceFile) -> Option<(Signature, Span)> {
    let (name, span) = (values.first()?.word(WordKind::Set)?, values[0].span);
    let spec = values.get(2).and_then(Value::block).filter(|_| values[1].is_word("function"));
    let signature = Signature::written(name.text, spec.unwrap_or_default(), comment_above(file, span));
    Some((signature, Span { end: span.end - 1, ..span }))
}

/// The comment lines directly above the line on which a span starts.
pub fn comment_above(file: &SourceFile, span: Span) -> String {
    let line_start = file.line_starts()[file.line(span.start) - 1] as usize;
    let above = file.text[..line_start].lines().rev().map_while(|line| line.trim_start().strip_prefix(';'));
    let mut lines: Vec<&str> = above.map(|line| line.trim_start_matches(';').trim()).collect();
    lines.reverse();
    lines.join("\n")
}
