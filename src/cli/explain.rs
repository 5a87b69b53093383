//! `kintsugi explain`: the page on diagnostics, one code at a time.
//!
//! In the page, `## ` heads a group and `### ` a code, whose first line sums it up.

use super::{CommandResult, Refusal, Status, terminal};
use crate::base::diagnostic::nearest;

const PAGE: &str = include_str!("../../docs/diagnostics.md");

const EXAMPLES: &str = "\
Examples:
  kintsugi explain swallowed-operator
  kintsugi explain                      List every code";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Explain {
    /// The name in brackets after `error` or `warning`
    code: Option<String>,
}

impl Explain {
    pub fn execute(self) -> CommandResult {
        terminal::print(match &self.code {
            Some(code) => describe(code)?,
            None => list(),
        })?;
        Ok(Status::Success)
    }
}

/// Each heading of a level, with the text under it.
fn sections<'t>(text: &'t str, marker: &'static str) -> impl Iterator<Item = (&'t str, &'t str)> {
    let sections = text.split(marker).skip(1).filter_map(|section| section.split_once('\n'));
    sections.map(|(heading, text)| (heading.trim(), text))
}

fn codes_in(group: &str) -> impl Iterator<Item = (&str, &str)> {
    sections(group, "\n### ").map(|(code, text)| (code, text.trim()))
}

fn list() -> String {
    let mut out = String::new();
    for (title, group) in sections(PAGE, "\n## ") {
        out += &format!("{title}\n");
        out.extend(
            codes_in(group)
                .map(|(code, text)| format!("  {code:<22}{}\n", text.lines().next().unwrap_or(""))),
        );
        out += "\n";
    }
    out + "`kintsugi explain CODE` tells more, with examples.\n"
}

fn describe(written: &str) -> Result<String, Refusal> {
    // It may have been copied whole, as `error[comma]:`.
    let code = written.split(['[', ']']).nth(1).unwrap_or(written).to_lowercase().replace('_', "-");
    let all = || sections(PAGE, "\n## ").flat_map(|(_, group)| codes_in(group));
    let Some((_, text)) = all().find(|(known, _)| *known == code) else {
        let codes = || all().map(|(known, _)| known);
        let near =
            nearest(&code, codes()).or_else(|| codes().find(|known| code.len() > 2 && known.contains(&code)));
        let help =
            near.map_or("`kintsugi explain` lists them".into(), |near| format!("did you mean `{near}`?"));
        return Err(Refusal(format!("there is no code `{written}`; {help}")));
    };
    let (mut out, mut is_code) = (format!("{code}: "), false);
    for line in text.lines() {
        match line.starts_with("```") {
            true => is_code = !is_code,
            false => out += &format!("{}{line}\n", if is_code && !line.is_empty() { "    " } else { "" }),
        }
    }
    Ok(out)
}

#[cfg(test)]
mod tests {
    use super::{PAGE, codes_in, sections};
    use crate::base::code::Code;

    #[test]
    fn the_page_has_exactly_the_codes_of_the_compiler() {
        let documented = sections(PAGE, "\n## ").flat_map(|(_, group)| codes_in(group)).map(|(code, _)| code);
        let known = Code::ALL.iter().filter(|&&code| code != Code::Uncaught).map(|code| code.name());
        assert_eq!(documented.collect::<Vec<_>>(), known.collect::<Vec<_>>());
    }
}
