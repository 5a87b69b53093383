//! `kintsugi diff`: the patch that would bring the Lua on disk up to date.

use super::flags::BuildFlags;
use super::terminal::{self, counted};
use super::{CommandResult, Refusal, Status, report};
use crate::base::files::{self, has_extension, with_slashes};
use crate::driver::changes::{Change, FileStatus, Hunk, against_disk, between};
use crate::driver::project::Project;
use serde_json::json;
use std::path::{Path, PathBuf};

const EXAMPLES: &str = "\
Examples:
  kintsugi diff src                         Compare with the Lua beside the sources
  kintsugi diff src --against lua --stat
  kintsugi diff src | git apply             Bring the Lua up to date
  kintsugi diff old.ktg --against new.ktg   Compare the Lua of two sources

Exit status: 0 for the same, 1 for different, 2 if it could not compile.";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Diff {
    /// A .ktg file or a folder
    #[arg(default_value = ".")]
    path: PathBuf,
    /// The Lua file or folder to compare with, or a second .ktg file [default: where `build` writes]
    #[arg(long, short = 'o', visible_alias = "output", value_name = "FILE_OR_DIR")]
    against: Option<PathBuf>,
    #[command(flatten)]
    flags: BuildFlags,
    /// Count the changed lines of each file instead of showing them
    #[arg(long)]
    stat: bool,
    /// How to report
    #[arg(long, value_enum, default_value_t)]
    format: Format,
}

#[derive(Clone, Copy, Default, PartialEq, clap::ValueEnum)]
enum Format {
    /// A unified diff
    #[default]
    Human,
    /// One JSON object for each file that differs
    Json,
}

impl Diff {
    pub fn execute(self) -> CommandResult {
        let options = self.flags.options();
        let second = self.against.as_deref().filter(|path| has_extension(path, "ktg") && !path.is_dir());
        let project =
            Project::new(&self.path, self.against.as_deref().filter(|_| second.is_none()), &options)?;
        if second.is_some() && self.path.is_dir() {
            return Err(Refusal("a folder cannot be compared with one .ktg file".into()));
        }
        let newer =
            second.map(|path| Project::new(path, Some(&project.entries[0].output), &options)).transpose()?;
        if report::has_errors(project.compilations().chain(newer.iter().flat_map(Project::compilations)))? {
            return Ok(Status::Trouble);
        }
        let folder = self.against.as_deref().unwrap_or(&self.path);
        let changes = match &newer {
            Some(newer) => between(&project, newer)?,
            None => against_disk(&project, (self.path.is_dir() && folder.is_dir()).then_some(folder))?,
        };
        terminal::print(match self.format {
            Format::Json => changes.iter().map(|change| format!("{}\n", self.as_json(change))).collect(),
            Format::Human if self.stat => statistics(&changes),
            Format::Human => changes.iter().map(as_patch).collect(),
        })?;
        Ok(Status::fault_if(!changes.is_empty()))
    }

    fn as_json(&self, change: &Change) -> serde_json::Value {
        let hunks = change.hunks();
        let (added, removed) = (count(&hunks, '+'), count(&hunks, '-'));
        let mut object =
            json!({ "file": name(change), "status": status(change), "added": added, "removed": removed });
        if !self.stat {
            let as_json = |hunk: &Hunk| {
                let lines: Vec<&str> =
                    hunk.lines.iter().map(|line| line.trim_end_matches(['\r', '\n'])).collect();
                json!({ "header": hunk.ranges, "function": hunk.function, "lines": lines })
            };
            object["hunks"] = hunks.iter().map(as_json).collect();
        }
        object
    }
}

/// `git apply` wants a path from the current folder.
fn name(change: &Change) -> String {
    with_slashes(&files::relative(&change.path, Path::new(".")))
}

fn as_patch(change: &Change) -> String {
    let side = |prefix, exists| {
        if exists { quoted(&format!("{prefix}/{}", name(change))) } else { "/dev/null".into() }
    };
    let has_colour = terminal::wants_colour(&std::io::stdout());
    let mut patch = format!(
        "--- {}\n+++ {}\n",
        side("a", change.status() != FileStatus::Missing),
        side("b", change.status() != FileStatus::Orphaned)
    );
    for hunk in change.hunks() {
        let heading = format!("{} {}\n", hunk.ranges, hunk.function.as_deref().unwrap_or("(top level)"));
        for line in std::iter::once(&heading).chain(&hunk.lines) {
            let colour =
                [('+', 32), ('-', 31), ('@', 36)].into_iter().find(|(sign, _)| line.starts_with(*sign));
            match colour.filter(|_| has_colour) {
                Some((_, colour)) => patch += &format!("\x1b[{colour}m{line}\x1b[0m"),
                None => patch += line,
            }
            if !line.ends_with('\n') {
                patch += "\n\\ No newline at end of file\n";
            }
        }
    }
    patch
}

fn status(change: &Change) -> &'static str {
    match change.status() {
        FileStatus::Missing => "missing",
        FileStatus::Orphaned => "orphaned",
        FileStatus::Changed => "changed",
    }
}

fn count(hunks: &[Hunk], sign: char) -> usize {
    hunks.iter().flat_map(|hunk| &hunk.lines).filter(|line| line.starts_with(sign)).count()
}

/// A file name as git spells one in a patch.
fn quoted(name: &str) -> String {
    let is_special = |letter: char| letter.is_ascii_control() || matches!(letter, '"' | '\\');
    if name.contains(is_special) {
        let spelt =
            |letter| if is_special(letter) { format!("\\{:03o}", letter as u8) } else { letter.to_string() };
        return format!("\"{}\"", name.chars().map(spelt).collect::<String>());
    }
    if name.contains(' ') { format!("{name}\t") } else { name.to_string() }
}

fn statistics(changes: &[Change]) -> String {
    let Some(width) = changes.iter().map(|change| name(change).chars().count()).max() else {
        return String::new();
    };
    let (mut text, mut all_added, mut all_removed) = (String::new(), 0, 0);
    for change in changes {
        let hunks = change.hunks();
        let (added, removed) = (count(&hunks, '+'), count(&hunks, '-'));
        text += &format!("{:width$} | +{added} -{removed} {}\n", files::shown(name(change)), status(change));
        (all_added, all_removed) = (all_added + added, all_removed + removed);
    }
    let (files, added) = (counted(changes.len(), "file"), counted(all_added, "line"));
    text + &format!("{files} changed, {added} added, {all_removed} removed\n")
}
