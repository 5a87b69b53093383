//! `kintsugi check --consts`: what each `@const` became.
//!
//! The emitter says only which line to look at. How the constant is held is read from that line,
//! and counts as `<const>` only if Lua 5.4 then refuses an assignment placed after it.

use crate::base::code::Code;
use crate::base::diagnostic::Diagnostic;
use crate::cli::plan::Unit;
use crate::cli::position::Positions;
use crate::cli::report::{self, Format};
use crate::cli::{Refusal, files, terminal};
use crate::emit::ConstantSite;
use mlua::{Lua, LuaOptions, StdLib};
use serde_json::json;

#[derive(Clone, Copy, PartialEq)]
enum Held {
    Const,
    Local,
    GivenUp,
    Unconfirmed,
}

impl Held {
    /// Its name in JSON, its name for people, and the reason.
    fn words(self) -> (&'static str, &'static str, Option<&'static str>) {
        match self {
            Self::Const => ("const", "<const>", None),
            Self::Local => ("local", "plain local", Some("LuaJIT has no <const>")),
            Self::GivenUp => ("given-up", "given up", Some("Lua's limit of 200 locals leaves no room")),
            Self::Unconfirmed => ("unconfirmed", "unconfirmed", Some("Lua 5.4 does not find it constant")),
        }
    }
}

pub struct Listing {
    format: Format,
    /// For people, the columns of each row; otherwise one finished line each.
    rows: Vec<Vec<String>>,
}

impl Listing {
    pub fn new(format: Format) -> Listing {
        Listing { format, rows: Vec::new() }
    }

    /// Lists a unit's constants, and warns of those that lack the attribute where the target has it.
    pub fn add(&mut self, unit: &Unit) -> Vec<Diagnostic> {
        let (sources, has_const) = (&unit.compilation.sources, unit.compilation.target.lua().has_const);
        let Some(emitted) = unit.compilation.outputs.first().map(|output| &output.emitted) else {
            return Vec::new();
        };
        let lines: Vec<&str> = emitted.lua.lines().collect();
        let lua_file = files::with_slashes(&files::tidy(&unit.output));
        let mut sites: Vec<&ConstantSite> = emitted.constants.iter().collect();
        sites.retain(|site| sources.file_of(site.span).is_some_and(|file| !file.embedded));
        sites.sort_by_key(|site| (site.span, site.line));
        let mut warnings = Vec::new();
        let witness = Witness::new(&emitted.lua);
        let positions = &mut Positions::new(sources);
        for site in sites {
            let Some((position, _)) = positions.ends(site.span) else { continue };
            let text = lines.get(site.line.wrapping_sub(1)).map_or("", |line| line.trim());
            let held = match text.strip_prefix("local ").and_then(|rest| rest.strip_prefix(&site.lua_name)) {
                Some(rest) if rest.starts_with(" <const> =") && witness.confirms(&lines, site) => Held::Const,
                Some(rest) if rest.starts_with(" <const> =") => Held::Unconfirmed,
                Some(_) if !has_const => Held::Local,
                _ => Held::GivenUp,
            };
            let (key, label, reason) = held.words();
            let summary = reason.map_or(label.to_string(), |reason| format!("{label}: {reason}"));
            if has_const && held != Held::Const {
                let message =
                    format!("`{}` is not <const> in the Lua: {}", site.name, reason.unwrap_or(label));
                let help = "gather related constants in one context, or move some into a function or module";
                warnings.push(Diagnostic::new(Code::ConstGivenUp, site.span, message).help(help));
            }
            let lua_place = format!("{lua_file}:{}", site.line);
            self.rows.push(match self.format {
                Format::Human => vec![site.name.clone(), position.to_string(), summary, terminal::one_line(&lua_place), shortened(text)],
                Format::Github => {
                    let message = format!("{} ({summary}) is {lua_place}: {}", site.name, shortened(text));
                    vec![report::annotation("notice", positions, site.span, "@const", &message).trim_end().into()]
                }
                Format::Json => vec![
                    json!({
                        "name": site.name, "file": position.file, "line": position.line, "column": position.column,
                        "held": key, "reason": reason, "lua_file": lua_file, "lua_line": site.line, "lua": text,
                    })
                    .to_string(),
                ],
            });
        }
        warnings
    }

    pub fn print(&self) -> Result<(), Refusal> {
        let width =
            |column: usize| self.rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0);
        let widths: Vec<usize> = (0..self.rows.first().map_or(0, |row| row.len() - 1)).map(width).collect();
        let mut text = String::new();
        for row in &self.rows {
            text.extend(row.iter().zip(&widths).map(|(cell, &width)| format!("{cell:width$}  ")));
            text += &row[widths.len()];
            text.push('\n');
        }
        terminal::print(text)
    }
}

fn shortened(line: &str) -> String {
    line.char_indices().nth(100).map_or(line.to_string(), |(end, _)| format!("{} ...", &line[..end]))
}

/// The embedded Lua 5.4, which only ever compiles here.
struct Witness(Option<Lua>);

impl Witness {
    fn new(output: &str) -> Witness {
        let lua = Lua::new_with(StdLib::NONE, LuaOptions::new()).ok();
        Witness(lua.filter(|lua| lua.load(output).into_function().is_ok()))
    }

    fn confirms(&self, lines: &[&str], site: &ConstantSite) -> bool {
        let Some(lua) = &self.0 else { return false };
        let refusal = format!("attempt to assign to const variable '{}'", site.lua_name);
        let indent = |line: &str| line.len() - line.trim_start().len();
        let depth = indent(lines[site.line - 1]);
        // A declaration ends on its own line, or on a later one that is no deeper.
        let ends = (site.line..=lines.len()).filter(|&end| indent(lines[end - 1]) <= depth);
        // Lua reads from the top-level statement around it, or the time would grow with the square of the file.
        let opens = |line: &&str| {
            line.starts_with(char::is_alphabetic)
                && !["else", "end", "until"].iter().any(|word| line.starts_with(word))
        };
        let start = lines[..site.line].iter().rposition(opens).unwrap_or(0);
        let ends: Vec<usize> = ends.take(8).collect();
        [start, 0].into_iter().flat_map(|start| ends.iter().map(move |&end| start..end)).any(|range| {
            let probe = format!("{}\n;{} = nil", lines[range].join("\n"), site.lua_name);
            lua.load(probe).into_function().is_err_and(|error| error.to_string().contains(&refusal))
        })
    }
}
