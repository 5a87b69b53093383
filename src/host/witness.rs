//! Asks Lua itself whether a local of an output is `<const>`.

use mlua::{Lua, LuaOptions, StdLib};

/// The embedded Lua 5.4, which only ever compiles here.
pub struct Witness(Option<Lua>);

impl Witness {
    /// It confirms nothing about an output that Lua 5.4 cannot read.
    pub fn new(output: &str) -> Witness {
        let lua = Lua::new_with(StdLib::NONE, LuaOptions::new()).ok();
        Witness(lua.filter(|lua| lua.load(output).into_function().is_ok()))
    }

    /// Whether Lua refuses an assignment to `name` placed after its declaration, which starts on `line`.
    pub fn confirms(&self, lines: &[&str], line: usize, name: &str) -> bool {
        let Some(lua) = &self.0 else { return false };
        let refusal = format!("attempt to assign to const variable '{name}'");
        let indent = |line: &str| line.len() - line.trim_start().len();
        let depth = indent(lines[line - 1]);
        // A declaration ends on its own line, or on a later one that is no deeper.
        let ends = (line..=lines.len()).filter(|&end| indent(lines[end - 1]) <= depth);
        // Lua reads from the top-level statement around it, or the time would grow with the square of the file.
        let opens = |line: &&str| {
            line.starts_with(char::is_alphabetic)
                && !["else", "end", "until"].iter().any(|word| line.starts_with(word))
        };
        let start = lines[..line].iter().rposition(opens).unwrap_or(0);
        let ends: Vec<usize> = ends.take(8).collect();
        [start, 0].into_iter().flat_map(|start| ends.iter().map(move |&end| start..end)).any(|range| {
            let probe = format!("{}\n;{name} = nil", lines[range].join("\n"));
            lua.load(probe).into_function().is_err_and(|error| error.to_string().contains(&refusal))
        })
    }
}
