//! `kintsugi trace`. It compiles the program again, so it needs no map and serves every target.

use super::plan::{BuildFlags, Plan, Product};
use super::position::Position;
use super::{Outcome, Refusal, Status, files, line_map, report, terminal};
use std::io::BufRead;
use std::path::{Path, PathBuf};

const EXAMPLES: &str = "\
Examples:
  lua game.lua 2>&1 | kintsugi trace game.ktg
  kintsugi trace main.ktg --target playdate --release < crash.txt";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Trace {
    /// The .ktg file or folder, as it was given to `build`
    path: PathBuf,
    /// Where `build` wrote, if it was told
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    #[command(flatten)]
    flags: BuildFlags,
}

impl Trace {
    pub fn execute(self) -> Outcome {
        if files::is_standard_stream(&self.path) {
            return Err(Refusal("standard input is for the traceback, so the program must be a file".into()));
        }
        let plan = Plan::new(&self.path, self.output.as_deref(), &self.flags.options())?;
        if plan.compilations().any(|compilation| compilation.outputs.is_empty()) {
            report::has_errors(plan.compilations())?;
            return Ok(Status::Fault);
        }
        let products = plan.products()?;
        for product in &products {
            let on_disk = std::fs::read_to_string(&product.path);
            if on_disk.is_ok_and(|text| text.replace("\r\n", "\n") != product.output.emitted.lua) {
                let path = product.path.display();
                terminal::say(format!(
                    "warning: {path} is from other source or other flags, so lines may be wrong\n"
                ));
            }
        }
        for line in std::io::stdin().lock().split(b'\n') {
            let line = line.map_err(Refusal::io("read", Path::new("standard input")))?;
            terminal::print(rewrite(&String::from_utf8_lossy(&line), &products) + "\n")?;
        }
        Ok(Status::Success)
    }
}

/// Replaces each `NAME.lua:LINE` and `[string "NAME.lua"]:LINE` that is ours.
fn rewrite(mut text: &str, products: &[Product]) -> String {
    let mut result = String::new();
    while let Some(extension) = text.find(".lua") {
        let (before, after) = text.split_at(extension + ".lua".len());
        let (opening, rest) = match (before.rfind("[string \""), after.strip_prefix("\"]")) {
            (Some(opening), Some(rest)) => (Some(opening), rest),
            _ => (None, after),
        };
        let digits = rest.strip_prefix(':').map_or("", |rest| {
            &rest[..rest.find(|letter: char| !letter.is_ascii_digit()).unwrap_or(rest.len())]
        });
        match digits.parse().ok().and_then(|line| locate(before, line, products)) {
            Some((start, Position { file, line, .. })) => {
                result += &format!("{}{file}:{line}", &before[..opening.unwrap_or(start)]);
                text = &rest[1 + digits.len()..];
            }
            None => {
                result += before;
                text = after;
            }
        }
    }
    result + text
}

/// Where the path that ends `text` starts, and the source of that file's line.
fn locate(text: &str, line: usize, products: &[Product]) -> Option<(usize, Position)> {
    let is_boundary = |letter: char| letter.is_whitespace() || "<\"'(".contains(letter);
    let text = text.replace('\\', "/");
    // The engine may know the file by a longer or a shorter path than we do.
    let shared_ending = |product: &Product| {
        let path = files::with_slashes(&product.path);
        let starts = std::iter::once(0).chain(path.match_indices('/').map(|(at, _)| at + 1));
        let mut befores = starts.filter_map(|start| text.strip_suffix(&path[start..]));
        befores.find(|before| before.chars().next_back().is_none_or(|last| last == '/' || is_boundary(last)))
    };
    let matches = products.iter().filter_map(|product| Some((shared_ending(product)?, product)));
    let (before, product) = matches.min_by_key(|(before, _)| before.len())?;
    let sources = &product.unit.compilation.sources;
    let position = Position::of(sources, line_map::source_of(sources, &product.output.emitted, line)?)?;
    Some((before.trim_end_matches(|letter| !is_boundary(letter)).len(), position))
}
