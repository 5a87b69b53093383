//! The names that Lua and LÖVE define, and what the compiler may assume of each.
//!
//! | Column | Holds |
//! |---|---|
//! | 1, 2 | the path, and `function`, `callback` or `constant` |
//! | 3, 4, 5 | the fewest and most arguments, and the most results; `*` for any number |
//! | 6 | the names of the parameters |
//! | 7 | the [`ApiEffect`] |
//! | 8 | the kinds of a function's first result, or of each argument that a callback gets |
//!
//! The first six follow the manuals (LÖVE 11.5's as listed by the love2d-community/love-api project), which
//! have mistakes. They settle grouping, warnings and completion, and drop no check. The generated Lua
//! relies on the last two, so they may state only what is true of the function's source, on every Lua and
//! for any arguments. An empty column claims nothing: `math.max` calls `__lt` and hands back an argument,
//! and LuaJIT's `tostring` yields whatever `__tostring` does.

use crate::base::kinds::{self, Kinds};
use std::sync::OnceLock;

#[derive(Debug)]
pub struct ApiEntry {
    /// As Lua spells it: `love.graphics.print`.
    pub path: &'static str,
    pub kind: ApiKind,
    pub least: usize,
    /// None for any number.
    pub most: Option<usize>,
    /// Whether the manual lists no result. That is no proof of one: see [`ApiEntry::result`].
    pub returns_nothing: bool,
    pub parameters: &'static str,
    pub effect: ApiEffect,
    kinds: &'static str,
}

/// What a call can do. The table spells each in lower case.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ApiEffect {
    /// Keep and change whatever it can reach, and call any function or metamethod there. An empty column.
    Anything,
    /// Only read its arguments, past any metamethods. It keeps no table or function, and hands none back.
    Reads,
    /// Store plain values in a table that it is given, through any metamethods, and hand that table back.
    Fills,
    /// Anything, and also make or suspend a coroutine.
    Yields,
    /// Anything, and also bring in code or reach globals that the compiler has not seen.
    Loads,
    /// For a callback: the engine calls it once the top level has run, and ignores its result.
    Event,
    /// For a callback: as an event, but the engine uses its result.
    Question,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ApiKind {
    Function,
    Callback,
    Constant,
}

/// Every name, sorted by path.
pub fn listed() -> &'static [ApiEntry] {
    static ALL: OnceLock<Vec<ApiEntry>> = OnceLock::new();
    ALL.get_or_init(|| {
        let mut all: Vec<ApiEntry> = rows().map(parse_row).collect();
        all.sort_by_key(|entry| entry.path);
        all
    })
}

fn rows() -> impl Iterator<Item = &'static str> {
    include_str!("api/love.tsv").lines().chain(include_str!("api/lua.tsv").lines())
}

fn parse_row(row: &'static str) -> ApiEntry {
    let mut columns = row.split('\t');
    let mut next = || columns.next().unwrap_or("");
    ApiEntry {
        path: next(),
        kind: match next() {
            "function" => ApiKind::Function,
            "callback" => ApiKind::Callback,
            _ => ApiKind::Constant,
        },
        least: next().parse().unwrap_or(0),
        most: next().parse().ok(),
        returns_nothing: next() == "0",
        parameters: next(),
        effect: match next() {
            "reads" => ApiEffect::Reads,
            "fills" => ApiEffect::Fills,
            "yields" => ApiEffect::Yields,
            "loads" => ApiEffect::Loads,
            "event" => ApiEffect::Event,
            "question" => ApiEffect::Question,
            _ => ApiEffect::Anything,
        },
        kinds: next(),
    }
}

pub fn find_entry(path: &str) -> Option<&'static ApiEntry> {
    listed().binary_search_by_key(&path, |entry| entry.path).ok().map(|index| &listed()[index])
}

/// Whether a path names a table of listed names, such as `love.graphics`.
pub fn is_namespace(path: &str) -> bool {
    let prefix = format!("{path}.");
    let after = listed().partition_point(|entry| entry.path < prefix.as_str());
    listed().get(after).is_some_and(|entry| entry.path.starts_with(&prefix))
}

/// `number|none` as kinds; foreign where nothing is stated.
fn kinds_named(names: &str) -> Kinds {
    let kinds = names.split('|').map(|name| match name {
        "none" => kinds::NONE,
        "logic" => kinds::LOGIC,
        "number" => kinds::NUMBER,
        "string" => kinds::STRING,
        _ => kinds::FOREIGN,
    });
    kinds.fold(kinds::EMPTY, Kinds::or)
}

impl ApiEntry {
    /// For a function, the kinds of its first result.
    pub fn result(&self) -> Kinds {
        kinds_named(if self.kind == ApiKind::Function { self.kinds } else { "" })
    }

    /// For a callback, the kinds of each argument that the engine passes.
    pub fn argument_kinds(&self) -> impl Iterator<Item = Kinds> {
        let mut stated = self.kinds.split(' ');
        self.parameters.split_whitespace().map(move |_| kinds_named(stated.next().unwrap_or("")))
    }

    /// Whether it only reads its arguments, and keeps nothing of them.
    pub fn only_reads(&self) -> bool {
        self.effect == ApiEffect::Reads
    }

    /// Whether it can load Lua code, or reach any global.
    pub fn runs_unknown_code(&self) -> bool {
        self.effect == ApiEffect::Loads
    }

    /// Whether it can itself suspend its caller, or start code that may be suspended.
    pub fn may_yield(&self) -> bool {
        self.effect == ApiEffect::Yields
    }

    /// For a callback, whether the engine calls it with the listed arguments, after the top level has run.
    pub fn is_event(&self) -> bool {
        matches!(self.effect, ApiEffect::Event | ApiEffect::Question)
    }

    /// For a callback, whether the engine may look at what it yields.
    pub fn is_result_used(&self) -> bool {
        self.effect != ApiEffect::Event
    }
}

#[cfg(test)]
mod tests;
