//! The layers of `src/`: what each folder may use, and that only `platform` knows the engines.
//!
//! The source is read as tokens, so a path counts wherever it stands, in a macro or an attribute too,
//! and a comment never does. Unit tests are exempt, since they often drive a stage from outside, and help
//! text may name an engine.

use crate::support::repository;
use proc_macro2::{Delimiter, TokenStream, TokenTree};
use std::collections::BTreeSet;

/// Each folder, the folders above it that it may use, and the outside crates that it may use.
#[rustfmt::skip]
const LAYERS: &[(&str, &str, &str)] = &[
    ("base", "", "stacker strsim"),
    ("platform", "base", ""),
    ("lua", "base platform", "full_moon stacker"),
    ("syntax", "base", "pest pest_derive rayon unicode_normalization"),
    ("prelude", "base platform", ""),
    ("language", "base syntax prelude", ""),
    ("infer", "base", ""),
    ("tree", "base platform syntax prelude language infer", ""),
    ("ir", "base lua prelude", ""),
    ("resolve", "base platform lua syntax prelude language infer tree", ""),
    ("lint", "base platform syntax prelude language infer tree resolve", "strsim"),
    ("optimise", "base platform prelude language infer tree ir", ""),
    ("lower", "base platform lua syntax prelude language infer tree ir optimise", ""),
    ("emit", "base platform lua prelude ir", ""),
    ("host", "base platform lua syntax prelude resolve", "cpu_time mlua"),
    ("driver", "base platform lua syntax prelude tree resolve lint optimise lower emit host", "rayon similar tempfile walkdir zip"),
    ("ide", "base platform syntax prelude language infer tree ir resolve driver", "walkdir"),
    ("lsp", "base syntax driver ide", "lsp_server lsp_types percent_encoding serde_json url"),
    ("cli", "base platform syntax host driver ide lsp", "clap clap_complete codespan_reporting ctrlc libc notify rustyline serde_json"),
    ("bin", "", "libc"),
];

/// Containers and arenas, which say nothing about a folder's job.
const COMMON_CRATES: &str = "bumpalo rustc_hash smallvec";

/// What `lib.rs` offers at the root of the crate, and the folder that each is from.
const REEXPORTS: &[(&str, &str)] = &[("Target", "platform"), ("compile_source", "driver")];

/// How the engines are spelt in names and text, in lower case.
const ENGINES: [&str; 4] = ["love", "löve", "love2d", "playdate"];

/// Breaches that have yet to be mended, as the test words them. None may be added.
const TOLERATED: &[&str] = &["lower/units.rs names an engine"];

#[test]
fn each_folder_uses_only_what_its_layer_allows() {
    let (root, crates) = (repository("src"), dependencies());
    let (mut found, mut folders) = (Vec::new(), BTreeSet::new());
    for file in walkdir::WalkDir::new(&root).min_depth(2).sort_by_file_name() {
        let path = file.unwrap().into_path();
        let name = path.strip_prefix(&root).unwrap().to_str().unwrap().replace('\\', "/");
        if name.ends_with(".rs") && !name.ends_with("/tests.rs") && !name.contains("/tests/") {
            folders.insert(name.split('/').next().unwrap().to_string());
            found.extend(breaches(&name, &std::fs::read_to_string(&path).unwrap(), &crates));
        }
    }
    assert_eq!(folders, LAYERS.iter().map(|layer| layer.0.to_string()).collect());
    let new = found.iter().filter(|(breach, _)| !TOLERATED.contains(&breach.as_str()));
    let new: String = new.map(|(breach, line)| format!("\n{breach} (line {line})")).collect();
    assert!(new.is_empty(), "{new}");
    for entry in TOLERATED {
        assert!(
            found.iter().any(|(breach, _)| breach == entry),
            "mended, so remove it from the list: {entry}"
        );
    }
}

#[test]
fn a_layer_draws_only_on_those_above_it() {
    let crates = dependencies();
    for (index, (folder, folders, outside)) in LAYERS.iter().enumerate() {
        for used in folders.split_whitespace() {
            assert!(LAYERS[..index].iter().any(|above| above.0 == used), "{used} is not above {folder}");
        }
        for used in outside.split_whitespace() {
            assert!(crates.contains(used), "{used} is not a dependency");
        }
    }
}

#[test]
fn a_planted_breach_is_found_however_it_is_written() {
    let crates = dependencies();
    for (source, expected) in [
        ("use crate::emit::Emitted;", "uses emit"),
        ("use crate::{base::{kinds, name::*}, tree, host as h};", "uses host"),
        ("use crate::{base, {emit::{self}}};", "uses emit"),
        ("fn f() { super::super::emit::emit() }", "uses emit"),
        ("use super::{cursor, super::emit};", "uses emit"),
        ("mod inner { use self::super::super::super::emit; }", "uses emit"),
        ("fn f() { println!(\"{}\", vec![crate::cli::main()]) }", "uses cli"),
        ("macro_rules! m { () => { $crate::emit::emit() } }", "uses emit"),
        ("use crate::compile_source;", "uses driver"),
        ("use crate::*;", "uses the whole crate"),
        ("use crate as root;", "uses the whole crate"),
        ("use super::super::{self as root};", "uses the whole crate"),
        ("use mlua as vm;", "uses mlua"),
        ("fn f(lua: &::mlua::Lua) {}", "uses mlua"),
        ("#[derive(clap::Args)] struct A;", "uses clap"),
        ("#[cfg(test)] mod tests {} use {std::io, url::Url};", "uses url"),
        ("const A: bool = t == Target::Love2d;", "names an engine"),
        ("fn is_playdate() {}", "names an engine"),
        ("fn f() { format!(\"a\\nlove.{name}\") }", "names an engine"),
        ("const A: &str = \"LÖVE\";", "names an engine"),
        ("// crate::emit, for LÖVE\n/// Or mlua, for Playdate.\nconst A: &str = \"crate::emit glove\";", ""),
        (
            "use super::emit; mod inner { use super::super::emit; } pub(crate) fn f(url: Url) { a::url::b() }",
            "",
        ),
        ("#[cfg(test)] mod tests { use crate::driver; }", ""),
    ] {
        let found = breaches("resolve/planted.rs", source, &crates).into_iter().map(|(breach, _)| breach);
        assert_eq!(found.collect::<String>().trim_start_matches("resolve/planted.rs "), expected, "{source}");
    }
}

/// The crates that the product depends on, as Rust spells them.
fn dependencies() -> BTreeSet<String> {
    let manifest = std::fs::read_to_string(repository("Cargo.toml")).unwrap();
    let is_wanted = |heading: &str| heading == "dependencies]" || heading.ends_with(".dependencies]");
    let tables = manifest.split("\n[").filter(|table| table.lines().next().is_some_and(is_wanted));
    let names = tables.flat_map(|table| table.lines().skip(1)).filter_map(|line| line.split_once(" = "));
    names.map(|(name, _)| name.replace('-', "_")).collect()
}

/// The rules that a file of `src/` breaks, each with its line.
fn breaches(file: &str, source: &str, crates: &BTreeSet<String>) -> Vec<(String, usize)> {
    let module: Vec<&str> = file.trim_end_matches(".rs").trim_end_matches("/mod").split('/').collect();
    let folder = module[0];
    let layer = LAYERS.iter().find(|layer| layer.0 == folder);
    let (_, folders, outside) = layer.unwrap_or_else(|| panic!("src/{folder} needs a row in LAYERS"));
    let allowed = format!("{folder} {folders} {outside} {COMMON_CRATES}");
    let mut reader = Reader { crates, found: Vec::new() };
    reader.read(source.parse().unwrap(), module.len());
    let breach = |(mention, line)| match mention {
        Mention::Used(name) if allowed.split(' ').any(|allowed| allowed == name) => None,
        Mention::Used(name) => Some((format!("{file} uses {name}"), line)),
        Mention::Engine if folder == "platform" => None,
        Mention::Engine => Some((format!("{file} names an engine"), line)),
    };
    reader.found.into_iter().filter_map(breach).collect()
}

enum Mention {
    /// A folder of `src/`, or an outside crate.
    Used(String),
    Engine,
}

struct Reader<'c> {
    crates: &'c BTreeSet<String>,
    found: Vec<(Mention, usize)>,
}

impl Reader<'_> {
    /// `depth` is the number of modules between the crate's root and the tokens.
    fn read(&mut self, tokens: TokenStream, depth: usize) {
        let tokens = Vec::from_iter(tokens);
        let words: Vec<String> = tokens.iter().map(spelling).collect();
        let words: Vec<&str> = words.iter().map(String::as_str).collect();
        let mut at = 0;
        while let Some(token) = tokens.get(at) {
            if let Some(length) = exempt_length(&words[at..]) {
                at += length;
                continue;
            }
            let (before, word, after) = (&words[..at], words[at], &words[at + 1..]);
            let is_path = matches!(after, [":", ":", ..] | ["as", ..]) || before.ends_with(&["use"]);
            let continues_path = matches!(before, [.., name, ":", ":"] if name.starts_with(char::is_alphabetic) && *name != "use");
            match token {
                TokenTree::Group(group) => {
                    self.read(group.stream(), depth + usize::from(matches!(before, [.., "mod", _])));
                }
                _ if names_an_engine(word) => self.note(Mention::Engine, token),
                _ if !is_path || continues_path => {}
                _ if matches!(word, "crate" | "super" | "self") => self.follow(&tokens[at..], depth),
                _ if self.crates.contains(word) => {
                    self.note(Mention::Used(word.into()), token);
                }
                _ => {}
            }
            at += 1;
        }
    }

    /// Follows a path from a module at `depth`, and notes the folders that it enters from the crate's root.
    fn follow(&mut self, path: &[TokenTree], depth: usize) {
        let Some(first) = path.first() else { return };
        if let TokenTree::Group(group) = first {
            for branch in Vec::from_iter(group.stream()).split(|token| spelling(token) == ",") {
                self.follow(branch, depth);
            }
            return;
        }
        let word = spelling(first);
        let depth = match word.as_str() {
            "crate" => 0,
            "super" => depth.saturating_sub(1),
            "self" | "*" => depth,
            _ if depth > 0 => return,
            name => {
                let folder = REEXPORTS.iter().find(|item| item.0 == name).map_or(name, |item| item.1);
                return self.note(Mention::Used(folder.into()), first);
            }
        };
        match path.get(1..3) {
            Some(separator) if separator.iter().all(|token| spelling(token) == ":") => {
                self.follow(&path[3..], depth)
            }
            // A glob or another name for the root would hide what is used through it.
            _ if depth == 0 => self.note(Mention::Used("the whole crate".into()), first),
            _ => {}
        }
    }

    fn note(&mut self, mention: Mention, token: &TokenTree) {
        self.found.push((mention, token.span().start().line));
    }
}

/// A token's text, without spaces if it is a group. Of a group in braces, only the braces.
fn spelling(token: &TokenTree) -> String {
    match token {
        TokenTree::Group(group) if group.delimiter() == Delimiter::Brace => "{}".into(),
        TokenTree::Group(group) => group.to_string().replace(' ', ""),
        other => other.to_string(),
    }
}

/// The length in tokens of the documentation, help text or test code that some tokens start with.
fn exempt_length(words: &[&str]) -> Option<usize> {
    let item = || words.iter().position(|word| matches!(*word, ";" | "{}")).map(|end| end + 1);
    match words {
        [attribute, ..]
            if attribute.starts_with("[doc=") || attribute.starts_with("[command(after_help=") =>
        {
            Some(1)
        }
        ["const", "EXAMPLES", ..] => item(),
        ["let", "help", "=", text, ";", ..] if text.starts_with('"') => item(),
        ["#", condition, ..] if *condition == "[cfg(test)]" || condition.starts_with("[cfg(all(test,") => {
            item()
        }
        _ => None,
    }
}

/// Whether a name or a literal has an engine among its words.
fn names_an_engine(text: &str) -> bool {
    let mut spaced = String::new();
    let mut previous = ' ';
    for letter in text.replace("\\n", " ").chars() {
        spaced.extend((previous.is_lowercase() && letter.is_uppercase()).then_some(' '));
        spaced.extend(letter.to_lowercase());
        previous = letter;
    }
    spaced.split(|letter: char| !letter.is_alphanumeric()).any(|word| ENGINES.contains(&word))
}
