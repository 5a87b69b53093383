//! The names that Lua and LÖVE define, with their argument counts.
//!
//! `love.tsv` follows the LÖVE 11.5 documentation as listed by the love2d-community/love-api
//! project. The columns are path, kind, fewest and most arguments, most results, parameter names.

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
    pub returns_nothing: bool,
    pub parameters: &'static str,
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
        let rows = include_str!("api/love.tsv").lines().chain(include_str!("api/lua.tsv").lines());
        let mut all: Vec<ApiEntry> = rows.map(parse_row).collect();
        all.sort_by_key(|entry| entry.path);
        all
    })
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

impl ApiEntry {
    /// The kinds of its first result, where they are certain.
    pub fn result(&self) -> Kinds {
        let (library, name) = self.path.rsplit_once('.').unwrap_or(("", self.path));
        match (library, name) {
            _ if self.returns_nothing => kinds::NONE,
            ("math", "type" | "tointeger" | "ult" | "randomseed") => kinds::FOREIGN,
            ("math", _)
            | ("os", "clock" | "time")
            | ("love.graphics", "getWidth" | "getHeight")
            | ("love.timer", "getTime" | "getDelta" | "getFPS")
            | ("love.math", "random" | "noise" | "randomNormal")
            | ("love.mouse", "getX" | "getY") => kinds::NUMBER,
            ("love.keyboard" | "love.mouse", "isDown") => kinds::LOGIC,
            ("string", "format" | "rep" | "sub" | "upper" | "lower" | "reverse") | ("", "tostring") => {
                kinds::STRING
            }
            _ => kinds::FOREIGN,
        }
    }

    /// Whether it only reads the tables that it is given.
    pub fn only_reads(&self) -> bool {
        let is_drawing = self.path.starts_with("love.graphics.") && !self.path.contains(".get");
        is_drawing || self.path.starts_with("math.") || self.path == "love.keyboard.isDown"
    }

    /// Whether it can load Lua code, or reach any global.
    pub fn runs_unknown_code(&self) -> bool {
        matches!(
            self.path,
            "require"
                | "load"
                | "loadstring"
                | "loadfile"
                | "dofile"
                | "_G"
                | "getfenv"
                | "love.filesystem.load"
        ) || self.path.starts_with("package.")
            || self.path.starts_with("debug.")
    }

    /// Whether it can suspend its caller.
    pub fn may_yield(&self) -> bool {
        self.path.starts_with("coroutine.")
    }

    /// For a callback, whether the engine calls it with the listed arguments, after the top level has run.
    pub fn is_event(&self) -> bool {
        !matches!(self.path, "love.run" | "love.errorhandler")
    }

    /// For a callback, whether the engine looks at what it yields.
    pub fn is_result_used(&self) -> bool {
        self.path == "love.quit"
    }

    /// For a callback, the kinds of each argument that LÖVE passes.
    pub fn argument_kinds(&self) -> impl Iterator<Item = Kinds> {
        self.parameters.split_whitespace().map(|name| match name {
            "dt" | "x" | "y" | "w" | "h" => kinds::NUMBER,
            "key" | "text" => kinds::STRING,
            _ => kinds::FOREIGN,
        })
    }
}
