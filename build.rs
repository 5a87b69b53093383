//! Indexes the pieces of `prelude-lua/`, so that the compiler scans no Lua when it starts.
//!
//! A piece is a top-level statement that defines one `rt.` name. For each target the index lists the
//! pieces in an order that is safe to load, with the pieces that each one names. It holds offsets
//! rather than references, which would have to be relocated in every process.

use std::collections::HashMap;
use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::{env, fs};

const ROOT: &str = "prelude-lua";
/// The folders that each target reads after the root, in the order of `Target::ALL`.
const VARIANTS: [&[&str]; 4] = [&[], &["luajit"], &["luajit", "love2d"], &["playdate"]];

#[derive(Clone)]
struct Piece {
    name: String,
    text: String,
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
    let mut text = Pool::default();
    let mut needs = Vec::new();
    let mut tables = String::new();
    for folders in VARIANTS {
        let pieces = in_load_order(pieces_of_target(folders));
        let positions = positions(&pieces);
        tables.push_str("Index { pieces: &[\n");
        for piece in &pieces {
            let first = needs.len();
            needs.extend(piece.mentions.iter().map(|mention| positions[mention.name.as_str()]));
            let (name, body, last) = (text.add(&piece.name), text.add(&piece.text), needs.len());
            let is_value = piece.is_value;
            writeln!(
                tables,
                "Piece {{ name: {name:?}, text: {body:?}, needs: ({first}, {last}), is_value: {is_value} }},"
            )
            .unwrap();
        }
        let mut by_name: Vec<usize> = (0..pieces.len()).collect();
        by_name.sort_by_key(|&at| &pieces[at].name);
        writeln!(tables, "], by_name: &{by_name:?} }},").unwrap();
    }
    let code = format!(
        "static TEXT: &str = {:?};\nstatic NEEDS: &[u16] = &{needs:?};\nstatic INDEXES: [Index; 4] = [{tables}];\n",
        text.all
    );
    fs::write(PathBuf::from(env::var_os("OUT_DIR").unwrap()).join("prelude.rs"), code).unwrap();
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

fn pieces_of_target(folders: &[&str]) -> Vec<Piece> {
    let mut pieces = pieces_in(Path::new(ROOT));
    for piece in folders.iter().flat_map(|folder| pieces_in(&Path::new(ROOT).join(folder))) {
        match pieces.iter_mut().find(|old| old.name == piece.name) {
            Some(old) => *old = piece,
            None => pieces.push(piece),
        }
    }
    pieces
}

fn pieces_in(folder: &Path) -> Vec<Piece> {
    let entries = fs::read_dir(folder).into_iter().flatten();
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
    let mut texts: Vec<String> = Vec::new();
    for line in source.lines().filter(|line| !line.trim().is_empty() && !line.trim_start().starts_with("--"))
    {
        if !line.starts_with([' ', '}', ')']) && !line.starts_with("end") {
            texts.push(String::new());
        }
        writeln!(texts.last_mut().expect("a file starts with a piece"), "{line}").unwrap();
    }
    texts.into_iter().map(piece).collect()
}

fn piece(text: String) -> Piece {
    let defined = |line: &str| {
        let line = line.strip_prefix("  ").unwrap_or(line);
        let function = line.strip_prefix("function rt.").and_then(|rest| rest.split_once('('));
        let value = line.strip_prefix("rt.").and_then(|rest| rest.split_once(" = "));
        function.or(value).map(|(name, _)| (name.to_owned(), function.is_none()))
    };
    let (name, is_value) = text.lines().find_map(defined).unwrap_or_else(|| panic!("not a piece:\n{text}"));
    let mut mentions = mentions(&text);
    mentions.retain(|mention| mention.name != name);
    Piece { name, text, is_value, mentions }
}

/// Every `rt.name` outside a string. The prelude has no long strings and no comments after code.
fn mentions(text: &str) -> Vec<Mention> {
    let is_word = |c: char| c.is_ascii_alphanumeric() || c == '_' || c == '.';
    let mut found = Vec::new();
    // For each open block, whether it is a function.
    let mut blocks = Vec::new();
    let mut rest = text;
    while let Some(first) = rest.chars().next() {
        let length = match first {
            '"' | '\'' => string_length(rest),
            _ if is_word(first) => rest.find(|c| !is_word(c)).unwrap_or(rest.len()),
            _ => first.len_utf8(),
        };
        let token;
        (token, rest) = rest.split_at(length);
        match token {
            "function" | "do" | "if" | "repeat" => blocks.push(token == "function"),
            "end" | "until" => drop(blocks.pop()),
            _ => found.extend(token.strip_prefix("rt.").map(|path| Mention {
                name: path.split('.').next().unwrap().to_owned(),
                at_load: !blocks.contains(&true),
                is_call: rest.starts_with('('),
            })),
        }
    }
    found
}

fn string_length(text: &str) -> usize {
    let bytes = text.as_bytes();
    let mut at = 1;
    while bytes[at] != bytes[0] {
        at += if bytes[at] == b'\\' { 2 } else { 1 };
    }
    at + 1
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
