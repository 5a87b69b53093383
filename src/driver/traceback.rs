//! The stack of a Lua error, in the lines and functions of the Kintsugi source.

use super::compile::Compilation;
use super::line_map::source_of;
use super::project::Product;
use crate::base::files;
use crate::base::source::Span;
use crate::host::machine::Uncaught;

/// A call that was under way.
#[derive(Clone, Copy)]
pub struct Call<'c> {
    pub span: Span,
    /// The function that it stands in; none at the top level.
    pub function: Option<&'c str>,
}

/// The calls in the user's own code when a script raised an error, innermost first.
pub fn calls<'c>(uncaught: &Uncaught, compilation: &'c Compilation) -> Vec<Call<'c>> {
    let emitted = &compilation.outputs[0].emitted;
    let mut calls: Vec<Call> = Vec::new();
    let mut is_inside_caller = false;
    for frame in &uncaught.frames {
        let Some(span) = source_of(&compilation.sources, emitted, frame.line) else { continue };
        let around = |(_, lines): &&(String, std::ops::RangeInclusive<usize>)| {
            lines.contains(&frame.line) && *lines.start() <= frame.defined
        };
        let function = emitted.functions.iter().rfind(around);
        let name = function.map(|(name, _)| name.as_str());
        // The body of a `try` is a function in Lua, but no call in Kintsugi.
        if !(is_inside_caller && calls.last().is_some_and(|call| call.function == name)) {
            calls.push(Call { span, function: name });
        }
        is_inside_caller = frame.defined != function.map_or(0, |(_, lines)| *lines.start());
    }
    calls
}

/// Replaces each `NAME.lua:LINE` and `[string "NAME.lua"]:LINE` that lies in one of `products` by its source.
pub fn rewrite(mut text: &str, products: &[Product]) -> String {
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
            Some((start, position)) => {
                result += &format!("{}{position}", &before[..opening.unwrap_or(start)]);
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

/// Where the path that ends `text` starts, and the `file:line` of the source behind that file's line.
fn locate(text: &str, line: usize, products: &[Product]) -> Option<(usize, String)> {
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
    let sources = &product.entry.compilation.sources;
    let span = source_of(sources, &product.output.emitted, line)?;
    let file = sources.file_of(span)?;
    let position = format!("{}:{}", files::with_slashes(&files::tidy(&file.path)), file.line(span.start));
    Some((before.trim_end_matches(|letter| !is_boundary(letter)).len(), position))
}
