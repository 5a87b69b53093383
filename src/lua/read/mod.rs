//! Reads the Lua that users write, and the prelude, with Lua's own scopes. `build.rs` uses this folder
//! too, so it names nothing of the compiler's but [`Grammar`].
//!
//! ```lua
//! local speed = 2            -- declares `speed`
//! function love.draw(dt)     -- reads `love`, and assigns the path `love.draw`
//!   x = t.x + speed * dt     -- assigns `x` and reads `t`, inside a function
//! end
//! ```
//!
//! Any text is accepted. Whether it is valid Lua is for Lua to say: see [`Chunk::as_lua54`].

mod scopes;
#[cfg(test)]
mod tests;
mod tokens;

use crate::platform::Grammar;
use std::ops::Range;
use tokens::Scan;

/// Lua itself stops at 200 levels, though not in a run of operators that group to the left.
const DEEPEST: usize = 1000;
/// The parser has no guard of its own, and its frames are large in a build without optimisation.
const STACK_PER_LEVEL: usize = 128 * 1024;

/// What some Lua text does with names, and what the code around it has to allow for.
#[derive(Debug, Default)]
pub struct Chunk<'s> {
    pub text: &'s str,
    /// Whether the parser understood it. If not, every word counts as a free name that is read and
    /// assigned inside a function, and cannot be renamed.
    pub is_exact: bool,
    /// Each use of a name that the text does not itself declare, in order.
    pub mentions: Vec<Mention<'s>>,
    /// The locals of its top level, which outlive it.
    pub declared: Vec<&'s str>,
    /// Every name that it declares, at any depth.
    pub bound: Vec<&'s str>,
    /// The most locals that it has in scope at once, outside its functions.
    pub peak_locals: u32,
    /// Whether it has a `return` outside its own functions.
    pub returns: bool,
    /// Whether it has a `break` or `goto` that leaves it.
    pub jumps_out: bool,
    /// Whether it has a `return` or `break` in no block of its own, after which Lua allows no statement.
    pub ends_block: bool,
    /// Its first token, if that is `(` or `;`, whose meaning depends on the statement before.
    pub opener: Option<char>,
    pub ends_in_comment: bool,
    /// For an expression: whether it is a name followed only by fields, indexes and calls.
    pub is_prefix: bool,
    /// The first thing in it that Lua 5.4 has and its own grammar lacks, in words.
    pub unsupported: Option<String>,
    /// The text with its grammar's additions spelt as plain Lua 5.4, for that Lua to check.
    pub as_lua54: String,
    /// Where its string literals are.
    strings: Vec<Range<usize>>,
}

/// One use of a free name.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Mention<'s> {
    pub name: &'s str,
    /// The bytes of the name in the text.
    pub range: Range<usize>,
    /// The constant keys that follow it: `graphics` and `draw` in `love.graphics["draw"][k].x`.
    pub fields: Vec<&'s str>,
    pub usage: Usage,
    /// Whether it is inside a Lua function, and so may run at any later time.
    pub in_function: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Usage {
    Read,
    /// The name and its fields are called: `a.b(..)`.
    Call,
    /// Something at or under its fields is assigned: `a.b = ..`, `a.b[k] = ..`, `function a.b()`.
    Store,
    /// `a = ..`, `function a()`
    Assign,
    /// Both read and assigned, as by `a += 1`.
    Update,
}

impl Mention<'_> {
    pub fn is_read(&self) -> bool {
        self.usage != Usage::Assign
    }

    /// Whether the variable itself gets a new value.
    pub fn is_assigned(&self) -> bool {
        matches!(self.usage, Usage::Assign | Usage::Update)
    }
}

impl<'s> Chunk<'s> {
    /// Reads a run of statements.
    pub fn read(text: &'s str, grammar: Grammar) -> Self {
        Self::read_after("", text, grammar)
    }

    /// Reads one expression.
    pub fn read_expression(text: &'s str, grammar: Grammar) -> Self {
        let chunk = Self::read_after("return ", text, grammar);
        Chunk { returns: false, ..chunk }
    }

    /// `lead` goes before the text to make statements of it.
    fn read_after(lead: &str, text: &'s str, grammar: Grammar) -> Self {
        let mut chunk = Chunk { text, ..Chunk::default() };
        let scan = Scan::of(&mut chunk, grammar);
        if scan.is_whole && scan.depth <= DEEPEST {
            let room = (scan.depth + 2) * STACK_PER_LEVEL;
            stacker::maybe_grow(room, room, || {
                let parsed = full_moon::parse_fallible(&[lead, &scan.for_parser].concat(), tokens::any_lua());
                if parsed.errors().is_empty() {
                    scopes::walk(parsed.ast().nodes(), lead.len(), &scan, grammar, &mut chunk);
                }
            });
        }
        if !chunk.is_exact {
            chunk.assume_the_worst();
        }
        chunk
    }

    fn assume_the_worst(&mut self) {
        let mut start = 0;
        for name in self.text.split(|letter: char| !letter.is_ascii_alphanumeric() && letter != '_') {
            let range = start..start + name.len();
            start = range.end + self.text[range.end..].chars().next().map_or(0, char::len_utf8);
            self.returns |= name == "return";
            self.jumps_out |= name == "break" || name == "goto";
            self.peak_locals += u32::from(name == "local");
            if tokens::is_name(name) {
                let (fields, usage) = (Vec::new(), Usage::Update);
                self.mentions.push(Mention { name, range, fields, usage, in_function: true });
            }
        }
    }

    /// For an expression: whether it is `a.b.c`.
    pub fn is_dotted(&self) -> bool {
        self.is_prefix && self.text.split('.').all(tokens::is_name)
    }

    /// The global paths at or under which it assigns something: `math.floor` for `math.floor = f` and
    /// for `_G.math.floor = f`, and `math` for `math[k] = f`. A path's first name may be the program's.
    pub fn assigned_paths(&self) -> impl Iterator<Item = String> {
        let assigning =
            self.mentions.iter().filter(|found| found.is_assigned() || found.usage == Usage::Store);
        assigning.map(|Mention { name, fields, .. }| match *name {
            "_G" | "_ENV" if !fields.is_empty() => fields.join("."),
            _ => [&[*name][..], fields].concat().join("."),
        })
    }

    /// The lines of the text without the margin they share, and with the mentions at some ranges, which
    /// are in order, renamed. With each line is whether it may be indented, which one that starts inside
    /// a string may not.
    pub fn renamed_lines(&self, names: &[(Range<usize>, String)]) -> Vec<(String, bool)> {
        let in_string = |at: usize| {
            let next = self.strings.partition_point(|string| string.end <= at);
            self.strings.get(next).is_some_and(|string| string.start < at)
        };
        let (renamed, mut start) = (rename(self.text, names), 0);
        let mut lines = Vec::new();
        for (old, line) in self.text.split('\n').zip(renamed.split('\n')) {
            let ends_in_string = in_string(start + old.len());
            lines.push((if ends_in_string { line } else { line.trim_ascii_end() }, !in_string(start)));
            start += old.len() + 1;
        }
        // The first line follows the opening quote, so its own margin says nothing.
        lines[0].0 = lines[0].0.trim_ascii_start();
        let margins = lines[1..].iter().filter(|(line, is_free)| *is_free && !line.is_empty());
        let margin = margins.map(|(line, _)| line.len() - line.trim_ascii_start().len()).min().unwrap_or(0);
        for (line, _) in lines[1..].iter_mut().filter(|(line, is_free)| *is_free && !line.is_empty()) {
            *line = &line[margin..];
        }
        while lines.pop_if(|(line, _)| line.is_empty()).is_some() {}
        let kept = lines.into_iter().skip_while(|(line, _)| line.is_empty());
        kept.map(|(line, is_free)| (line.to_owned(), is_free)).collect()
    }
}

/// The text with the mentions at some ranges, which are in order, replaced. A new name may be dotted.
pub fn rename(text: &str, names: &[(Range<usize>, String)]) -> String {
    let (mut renamed, mut copied) = (String::with_capacity(text.len()), 0);
    for (range, name) in names {
        renamed.extend([&text[copied..range.start], name]);
        copied = range.end;
    }
    renamed + &text[copied..]
}
