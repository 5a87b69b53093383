//! Indexes the pieces of `prelude-lua/`, so that the compiler scans no Lua when it starts.
//!
//! A piece is a top-level statement that defines one `rt.` name. Each name becomes a constant of
//! `prelude::Piece`, with a row that holds what its annotation states. For each target the index lists
//! the definitions in an order that is safe to load, with the pieces that each one names. It holds
//! offsets rather than references, which would have to be relocated in every process.

#[allow(dead_code)]
#[path = "src/platform/engines.rs"]
mod engines;
#[allow(dead_code)]
#[path = "src/lua/read/mod.rs"]
mod read;
#[allow(dead_code)]
#[path = "src/platform/versions.rs"]
mod versions;

/// Where the reader of Lua looks for its grammars.
mod platform {
    pub use crate::versions::Grammar;
}

use engines::Target;
use read::{Chunk, Usage};
use std::collections::{BTreeMap, HashMap};
use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::{env, fs};

const ROOT: &str = "prelude-lua";
/// How an annotation's line starts.
const ANNOTATION: &str = "--:";

#[derive(Clone)]
struct Piece {
    name: String,
    text: String,
    /// What follows the mark on the line above its definition.
    annotation: Option<String>,
    /// Whether it is written `rt.name = value`, and so may hold state.
    is_value: bool,
    mentions: Vec<Mention>,
}

#[derive(Clone)]
struct Mention {
    name: String,
    /// Whether it is outside every function, and so evaluated as the piece loads.
    at_load: bool,
    is_call: bool,
}

fn main() {
    println!("cargo::rerun-if-changed={ROOT}");
    let root = pieces_in(Path::new(ROOT));
    let targets = Target::ALL.map(|target| in_load_order(pieces_of_target(&root, target)));
    let annotations: BTreeMap<&str, Option<&str>> =
        targets.iter().flatten().map(|piece| (piece.name.as_str(), piece.annotation.as_deref())).collect();

    let mut text = Pool::default();
    let (mut constants, mut rows) = (String::new(), String::new());
    for (id, (name, annotation)) in annotations.iter().enumerate() {
        writeln!(constants, "/// `rt.{name}`\npub const {}: Piece = Piece({id});", constant_name(name))
            .unwrap();
        writeln!(rows, "Row {{ name: {:?}, {} }},", text.add(name), row_fields(name, *annotation)).unwrap();
    }

    let mut needs = Vec::new();
    let mut indexes = String::new();
    for pieces in &targets {
        let positions = positions(pieces);
        indexes.push_str("Index { definitions: &[\n");
        for piece in pieces {
            let first = needs.len();
            needs.extend(piece.mentions.iter().map(|mention| positions[mention.name.as_str()]));
            let (id, body, last) = (constant_name(&piece.name), text.add(&piece.text), needs.len());
            let is_value = piece.is_value;
            writeln!(
                indexes,
                "Definition {{ piece: Piece::{id}, text: {body:?}, needs: ({first}, {last}), is_value: {is_value} }},"
            )
            .unwrap();
        }
        let by_piece: Vec<Option<&usize>> = annotations.keys().map(|name| positions.get(name)).collect();
        writeln!(indexes, "], positions: &{by_piece:?} }},").unwrap();
    }

    let write = |file: &str, code: String| {
        fs::write(PathBuf::from(env::var_os("OUT_DIR").unwrap()).join(file), code).unwrap();
    };
    write(
        "pieces.rs",
        format!(
            "#[allow(dead_code)]\nimpl Piece {{\n{constants}}}\nstatic ROWS: &[Row] = {{ use crate::base::kinds::*; &[{rows}] }};\n"
        ),
    );
    write(
        "prelude.rs",
        format!(
            "static TEXT: &str = {:?};\nstatic NEEDS: &[u16] = &{needs:?};\nstatic INDEXES: &[Index] = &[{indexes}];\n",
            text.all
        ),
    );
}

/// `is_block` is `IS_BLOCK`, and the metatable `Pair` is `PAIR_META`.
fn constant_name(name: &str) -> String {
    let is_metatable = name.starts_with(char::is_uppercase) && name.contains(char::is_lowercase);
    name.to_uppercase() + if is_metatable { "_META" } else { "" }
}

/// The Rust fields for an annotation such as `raises, shallow -> STRING | NONE`. Whatever it leaves out
/// gets the answer that is true of any piece.
fn row_fields(name: &str, annotation: Option<&str>) -> String {
    let annotation = annotation.unwrap_or("");
    let (claims, kinds) = annotation.split_once("->").unwrap_or((annotation, "ANY"));
    let (mut effect, mut depth) = (None, None);
    for claim in claims.split(',').map(str::trim).filter(|claim| !claim.is_empty()) {
        let (slot, variant) = match claim {
            "stable" => (&mut effect, "Stable"),
            "reads" => (&mut effect, "Reads"),
            "raises" => (&mut effect, "Raises"),
            "acts" => (&mut effect, "Acts"),
            "opaque" => (&mut depth, "Opaque"),
            "shallow" => (&mut depth, "Shallow"),
            "deep" => (&mut depth, "Deep"),
            _ => panic!("the annotation of rt.{name} has the unknown word `{claim}`"),
        };
        assert!(slot.replace(variant).is_none(), "the annotation of rt.{name} contradicts itself");
    }
    let (effect, depth) = (effect.unwrap_or("Acts"), depth.unwrap_or("Deep"));
    let yields: String = kinds.split('|').map(|kind| format!(".or({})", kind.trim())).collect();
    format!("effect: Effect::{effect}, depth: Depth::{depth}, yields: EMPTY{yields}")
}

/// Strings laid end to end, each once.
#[derive(Default)]
struct Pool {
    all: String,
    ranges: HashMap<String, (usize, usize)>,
}

impl Pool {
    fn add(&mut self, text: &str) -> (usize, usize) {
        *self.ranges.entry(text.to_owned()).or_insert_with(|| {
            self.all.push_str(text);
            (self.all.len() - text.len(), self.all.len())
        })
    }
}

fn positions(pieces: &[Piece]) -> HashMap<&str, usize> {
    pieces.iter().enumerate().map(|(at, piece)| (piece.name.as_str(), at)).collect()
}

/// The root's pieces, with those of the target's folders in their places. One annotation, the root's,
/// holds for every definition of a piece.
fn pieces_of_target(root: &[Piece], target: Target) -> Vec<Piece> {
    let mut pieces = root.to_vec();
    let folders = target.lua().prelude_folders.iter().chain(target.engine().prelude_folders);
    for piece in folders.flat_map(|folder| pieces_in(&Path::new(ROOT).join(folder))) {
        assert!(piece.annotation.is_none(), "rt.{} may be annotated only in {ROOT} itself", piece.name);
        match pieces.iter_mut().find(|old| old.name == piece.name) {
            Some(old) => *old = Piece { annotation: old.annotation.take(), ..piece },
            None => pieces.push(piece),
        }
    }
    pieces
}

fn pieces_in(folder: &Path) -> Vec<Piece> {
    let entries = fs::read_dir(folder).unwrap_or_else(|error| panic!("{}: {error}", folder.display()));
    let mut files: Vec<PathBuf> = entries.map(|entry| entry.unwrap().path()).collect();
    files.retain(|file| file.extension().is_some_and(|extension| extension == "lua"));
    files.sort();
    let pieces: Vec<Piece> =
        files.iter().flat_map(|file| split(&fs::read_to_string(file).unwrap())).collect();
    for (at, piece) in pieces.iter().enumerate() {
        assert!(
            pieces[..at].iter().all(|other| other.name != piece.name),
            "rt.{} is defined twice",
            piece.name
        );
    }
    pieces
}

/// Cuts a file at each unindented line that starts a statement, dropping comments and blank lines.
fn split(source: &str) -> Vec<Piece> {
    let mut parts: Vec<(String, Option<String>)> = Vec::new();
    let mut annotation = None;
    for line in source.lines() {
        let content = line.trim();
        assert!(annotation.is_none() || defined(line).is_some(), "an annotation stands above `{line}`");
        if let Some(claims) = content.strip_prefix(ANNOTATION) {
            annotation = Some(claims.to_owned());
        } else if !content.is_empty() && !content.starts_with("--") {
            if !line.starts_with([' ', '}', ')']) && !line.starts_with("end") {
                parts.push(Default::default());
            }
            let (text, claims) = parts.last_mut().expect("a file starts with a piece");
            writeln!(text, "{line}").unwrap();
            *claims = annotation.take().or(claims.take());
        }
    }
    parts.into_iter().map(|(text, annotation)| piece(text, annotation)).collect()
}

/// The name that a line defines, and whether it does so as a value.
fn defined(line: &str) -> Option<(String, bool)> {
    let line = line.strip_prefix("  ").unwrap_or(line);
    let function = line.strip_prefix("function rt.").and_then(|rest| rest.split_once('('));
    let value = line.strip_prefix("rt.").and_then(|rest| rest.split_once(" = "));
    function.or(value).map(|(name, _)| (name.to_owned(), function.is_none()))
}

fn piece(text: String, annotation: Option<String>) -> Piece {
    let (name, is_value) = text.lines().find_map(defined).unwrap_or_else(|| panic!("not a piece:\n{text}"));
    let mut mentions = mentions(&text);
    mentions.retain(|mention| mention.name != name);
    Piece { name, text, annotation, is_value, mentions }
}

/// Every `rt.name` in a piece.
fn mentions(text: &str) -> Vec<Mention> {
    let chunk = Chunk::read(text, versions::Grammar::Lua54);
    assert!(chunk.is_exact && chunk.declared.is_empty(), "not a piece:\n{text}");
    let of_runtime = chunk.mentions.iter().filter(|found| found.name == "rt");
    of_runtime
        .filter_map(|found| {
            let name = (*found.fields.first()?).to_owned();
            Some(Mention { name, at_load: !found.in_function, is_call: found.usage == Usage::Call })
        })
        .collect()
}

/// Source order, except that a piece follows what it reads as it loads, and whatever the functions
/// that it calls then name directly.
fn in_load_order(pieces: Vec<Piece>) -> Vec<Piece> {
    let positions = positions(&pieces);
    for mention in pieces.iter().flat_map(|piece| &piece.mentions) {
        assert!(positions.contains_key(mention.name.as_str()), "rt.{} is not defined", mention.name);
    }
    let mut seen = vec![false; pieces.len()];
    let mut order = Vec::new();
    for at in 0..pieces.len() {
        place(at, &pieces, &positions, &mut seen, &mut order);
    }
    order
}

fn place(
    at: usize,
    pieces: &[Piece],
    positions: &HashMap<&str, usize>,
    seen: &mut [bool],
    order: &mut Vec<Piece>,
) {
    if std::mem::replace(&mut seen[at], true) {
        return;
    }
    for mention in pieces[at].mentions.iter().filter(|mention| mention.at_load) {
        let needed = positions[mention.name.as_str()];
        place(needed, pieces, positions, seen, order);
        for inner in pieces[needed].mentions.iter().filter(|_| mention.is_call) {
            place(positions[inner.name.as_str()], pieces, positions, seen, order);
        }
    }
    order.push(pieces[at].clone());
}
