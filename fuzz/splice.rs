//! Mutates a program by whole values, so that many mutants still compile and reach the later stages.
//!
//! New values come from the program itself and from `tests/cases`. The reader here is a loose one of its
//! own: it needs only to keep brackets and strings whole.

use fastrand::Rng;
use std::path::Path;
use std::sync::LazyLock;

#[derive(Clone)]
struct Node {
    starts_line: bool,
    /// A token, or an opening bracket.
    text: String,
    inside: Vec<Node>,
}

/// What may be put around some values, which stand for `_`.
#[rustfmt::skip]
const WRAPPERS: &[&str] = &[
    "(_)", "try [_]", "scope [_]", "if true [_]", "either lua/x [_] [none]", "reduce [_]", "rejoin [_]", "all? [_]",
    "any? [_]", "context [_]", "object [_]", "f: does [_] f", "f: function [x /r y] [_] f/r 1 2", "loop [_ break]",
    "loop/collect [from 1 to 2 do [_]]", "loop/fold [for [a x] in [1 2] when [_] do [_]]", "@exit [_]",
    "@enter [_]", "match lua/x [[x] when [_] [_] default [_]]", "attempt [source [_] then [_] fallback [_]]",
    "@parse \"a\" [some [x: alpha (_)]]", "@compose/deep [[(_)]]", "@inline [_]", "@preprocess [emit [_]]",
    "@macro m: does [[_]] m", "@const K: (_)", "lua/print (_)", "(_) and (_)", "if lua/x [return (_)]",
    "if lua/x [break] _", "if lua/x [continue] _", "x: (_)", "set [x y] reduce [_]", "_ _",
];

#[rustfmt::skip]
const LITERALS: &[&str] = &[
    "0", "-1", "2147483648", "9223372036854775807", "-9223372036854775808", "-0.0", "1e308", "$0.01", "0x0", "1.5x-2",
    "1.2.3", "2024-02-29", "0:00", "\"\"", "\"é]]\\n\\u{0}\"", "%a", "a://b", "a@b", "none", "true", "false", "'a",
    "[]", "()", "integer!", "self", "it", "end", "goto", "rt", "_ENV", "é", ":print", "lua/x", "love/draw",
];

static CASES: LazyLock<Vec<Vec<Node>>> = LazyLock::new(|| {
    let mut cases = Vec::new();
    gather(&Path::new(env!("CARGO_MANIFEST_DIR")).join("../tests/cases"), &mut cases);
    cases
});

pub fn mutate(text: &str, seed: u32) -> String {
    let (rng, mut program) = (&mut Rng::with_seed(seed.into()), read(text));
    let original = program.clone();
    let block = any_block(&mut program, rng);
    let run = any_run(block, rng);
    let old = &block[run.clone()];
    let mut new = match rng.u8(..16) {
        0 => Vec::new(),
        1..4 => fill(&read(WRAPPERS[rng.usize(..WRAPPERS.len())]), old),
        4..6 => read(LITERALS[rng.usize(..LITERALS.len())]),
        6..8 => excerpt(&original, rng),
        8..9 => [old, &excerpt(&original, rng)].concat(),
        9..11 => borrowed(&original, rng),
        11..13 => [old, &borrowed(&original, rng)].concat(),
        _ => {
            let donor = if rng.bool() { &original } else { &CASES[rng.usize(..CASES.len())] };
            let mut new = old.to_vec();
            if let Some(node) = rng.choice(0..new.len()).map(|at| &mut new[at]) {
                let alike: Vec<_> =
                    all(donor).into_iter().filter(|other| class(other) == class(node)).collect();
                if let Some(other) = rng.choice(alike) {
                    *node = Node { starts_line: node.starts_line, ..other.clone() };
                }
            }
            new
        }
    };
    if let Some((new, old)) = new.first_mut().zip(old.first()) {
        new.starts_line = old.starts_line;
    }
    block.splice(run, new);
    let mut out = String::new();
    write(&program, &mut out);
    out
}

/// Values from a case, in which the names that the case defines elsewhere become names of `program`.
fn borrowed(program: &[Node], rng: &mut Rng) -> Vec<Node> {
    fn rename(nodes: &mut [Node], strangers: &[String], names: &[String], rng: &mut Rng) {
        for node in nodes {
            let head = node.text.split('/').next().unwrap_or_default().trim_start_matches(':');
            if strangers.iter().any(|name| name == head) {
                node.text = node.text.replacen(head, rng.choice(names).map_or("lua/x", String::as_str), 1);
            }
            rename(&mut node.inside, strangers, names, rng);
        }
    }
    let case = &CASES[rng.usize(..CASES.len())];
    let mut values = excerpt(case, rng);
    let (mut strangers, own) = (defined(case), defined(&values));
    strangers.retain(|name| !own.contains(name));
    rename(&mut values, &strangers, &defined(program), rng);
    values
}

fn defined(nodes: &[Node]) -> Vec<String> {
    all(nodes).iter().filter_map(|node| node.text.strip_suffix(':')).map(String::from).collect()
}

fn excerpt(nodes: &[Node], rng: &mut Rng) -> Vec<Node> {
    let mut nodes = nodes.to_vec();
    let block = any_block(&mut nodes, rng);
    block[any_run(block, rng)].to_vec()
}

fn any_block<'n>(nodes: &'n mut Vec<Node>, rng: &mut Rng) -> &'n mut Vec<Node> {
    let inner: Vec<usize> = (0..nodes.len()).filter(|&at| closer(&nodes[at].text).is_some()).collect();
    match rng.choice(inner).filter(|_| rng.u8(..3) > 0) {
        Some(at) => any_block(&mut nodes[at].inside, rng),
        None => nodes,
    }
}

/// One value, the rest of its line, or all of its line, which is most often a whole expression.
fn any_run(nodes: &[Node], rng: &mut Rng) -> std::ops::Range<usize> {
    let Some(at) = rng.choice(0..nodes.len()) else { return 0..0 };
    let end = (at + 1..nodes.len()).find(|&next| nodes[next].starts_line).unwrap_or(nodes.len());
    match rng.u8(..4) {
        0 => at..at + 1,
        1 => at..end,
        _ => nodes[..=at].iter().rposition(|node| node.starts_line).unwrap_or(0)..end,
    }
}

fn fill(wrapper: &[Node], values: &[Node]) -> Vec<Node> {
    let filled = |node: &Node| match &*node.text {
        "_" => values.to_vec(),
        _ => vec![Node { inside: fill(&node.inside, values), ..node.clone() }],
    };
    wrapper.iter().flat_map(filled).collect()
}

fn all(nodes: &[Node]) -> Vec<&Node> {
    nodes.iter().flat_map(|node| std::iter::once(node).chain(all(&node.inside))).collect()
}

/// Values of one class can often stand for each other.
fn class(node: &Node) -> (char, bool) {
    let first = match node.text.chars().next().unwrap_or_default() {
        letter if letter.is_alphabetic() => 'a',
        '0'..='9' | '"' | '{' | '$' => '0',
        '+' | '-' | '*' | '/' | '%' | '=' | '<' | '>' => '+',
        other => other,
    };
    (first, node.text.ends_with([':', '!']))
}

fn closer(text: &str) -> Option<char> {
    [("[", ']'), ("(", ')')].into_iter().find(|pair| pair.0 == text).map(|pair| pair.1)
}

fn read(mut text: &str) -> Vec<Node> {
    block(&mut text)
}

fn block(text: &mut &str) -> Vec<Node> {
    let (mut nodes, mut starts_line) = (Vec::new(), false);
    while let Some(first) = text.chars().next() {
        let (mut escaped, mut depth) = (false, 0);
        let length = match first {
            '[' | ']' | '(' | ')' => Some(1),
            _ if first.is_whitespace() => Some(first.len_utf8()),
            ';' => text.find('\n'),
            '"' => text[1..]
                .find(|next| {
                    let ends = next == '"' && !escaped;
                    escaped = next == '\\' && !escaped;
                    ends
                })
                .map(|at| at + 2),
            '{' => text
                .find(|next| {
                    depth += i32::from(next == '{') - i32::from(next == '}');
                    depth == 0
                })
                .map(|at| at + 1),
            _ => text.find(|next: char| next.is_whitespace() || "[]();".contains(next)),
        };
        let token;
        (token, *text) = text.split_at(length.unwrap_or(text.len()));
        match first {
            ']' | ')' => break,
            _ if first == ';' || first.is_whitespace() => starts_line |= first == '\n',
            _ => {
                let inside = if closer(token).is_some() { block(text) } else { Vec::new() };
                nodes.push(Node {
                    starts_line: std::mem::take(&mut starts_line),
                    text: token.into(),
                    inside,
                });
            }
        }
    }
    nodes
}

fn write(nodes: &[Node], out: &mut String) {
    for (at, node) in nodes.iter().enumerate() {
        out.extend(if node.starts_line { Some('\n') } else { (at > 0).then_some(' ') });
        out.push_str(&node.text);
        write(&node.inside, out);
        out.extend(closer(&node.text));
    }
}

fn gather(path: &Path, cases: &mut Vec<Vec<Node>>) {
    if let Ok(entries) = path.read_dir() {
        let mut paths: Vec<_> = entries.flatten().map(|entry| entry.path()).collect();
        paths.sort();
        paths.iter().for_each(|inner| gather(inner, cases));
    } else if path.extension().is_some_and(|extension| extension == "ktg") {
        cases.extend(std::fs::read_to_string(path).map(|text| read(&text)));
    }
}
