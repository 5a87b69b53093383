//! The listing of `kintsugi check --consts`.

use super::position::Positions;
use super::report::{self, Format};
use super::{Refusal, terminal};
use crate::base::files;
use crate::driver::constants::{Constant, Held};
use crate::driver::project::EntryFile;
use serde_json::json;

pub struct Listing {
    format: Format,
    /// For people, the columns of each row; otherwise one finished line each.
    rows: Vec<Vec<String>>,
}

impl Listing {
    pub fn new(format: Format) -> Listing {
        Listing { format, rows: Vec::new() }
    }

    pub fn add(&mut self, entry: &EntryFile, constants: &[Constant]) {
        let lua_file = files::with_slashes(&files::tidy(&entry.output));
        let positions = &mut Positions::new(&entry.compilation.sources);
        for &Constant { name, span, held, lua_line, lua, ref reason } in constants {
            let Some((position, _)) = positions.ends(span) else { continue };
            let (key, label) = match held {
                Held::Const => ("const", "<const>"),
                Held::Local => ("local", "plain local"),
                Held::GivenUp => ("given-up", "given up"),
                Held::Unconfirmed => ("unconfirmed", "unconfirmed"),
            };
            let summary = reason.as_ref().map_or(label.to_string(), |reason| format!("{label}: {reason}"));
            let lua_position = format!("{lua_file}:{lua_line}");
            self.rows.push(match self.format {
                Format::Human => vec![
                    name.into(),
                    position.to_string(),
                    summary,
                    files::shown(lua_position),
                    shortened(lua),
                ],
                Format::Github => {
                    let message = format!("{name} ({summary}) is {lua_position}: {}", shortened(lua));
                    vec![report::annotation("notice", positions, span, "@const", &message).trim_end().into()]
                }
                Format::Json => {
                    let row = json!({
                        "name": name, "file": position.file, "line": position.line, "column": position.column,
                        "held": key, "reason": reason, "lua_file": lua_file, "lua_line": lua_line, "lua": lua,
                    });
                    vec![row.to_string()]
                }
            });
        }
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
