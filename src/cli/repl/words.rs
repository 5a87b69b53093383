//! The words that the REPL can complete and describe.

use crate::builtins::{FORMS, LIBRARY, NATIVES};
use crate::diagnostic::nearest;
use crate::name::Names;
use crate::source::Sources;
use crate::syntax::{Datum, WordKind, read_file, source_form};
use std::collections::BTreeMap;

/// Each word's use, as `clamp v lo hi`, and what it does.
pub struct Words(BTreeMap<String, (String, String)>);

impl Words {
    pub fn new<'e>(entries: impl Iterator<Item = &'e str>) -> Words {
        let mut words = Words(BTreeMap::new());
        for native in NATIVES.iter() {
            let refinements = native
                .refinements
                .iter()
                .map(|(name, taken)| [&[&*format!("/{name}")], *taken].concat().join(" "));
            let parameters = native.parameters.iter().map(|(name, _)| name.to_string());
            words.add(native.name, parameters.chain(refinements), native.doc);
        }
        for form in FORMS {
            let refinements = form.refinements.iter().map(|(name, _)| format!("/{name}"));
            words.add(
                form.name,
                form.parameters.iter().map(|name| name.to_string()).chain(refinements),
                form.doc,
            );
        }
        LIBRARY.iter().for_each(|(module, source)| words.add_definitions(&format!("std/{module}/"), source));
        entries.for_each(|entry| words.add_definitions("", entry));
        words
    }

    fn add(&mut self, name: &str, taken: impl Iterator<Item = String>, doc: &str) {
        let taken: Vec<String> = taken.collect();
        for refinement in
            taken.iter().filter_map(|part| part.split(' ').next()).filter(|part| part.starts_with('/'))
        {
            self.0.insert(format!("{name}{refinement}"), (format!("{name} {}", taken.join(" ")), doc.into()));
        }
        self.0.insert(name.into(), (format!("{name} {}", taken.join(" ")), doc.into()));
    }

    /// Adds the top-level set-words of some source, each with the comment above it.
    fn add_definitions(&mut self, prefix: &str, source: &str) {
        let (arena, mut sources) = (bumpalo::Bump::new(), Sources::default());
        let names = Names::new(&arena);
        let values = read_file("".into(), source.into(), false, &mut sources, &names, &mut Vec::new());
        let file = &sources.files()[0];
        for (index, value) in values.iter().enumerate() {
            let Some(name) = value.word(WordKind::Set) else { continue };
            let above =
                file.text[..file.line_starts()[file.line(value.span.start) - 1] as usize].lines().rev();
            let mut comment: Vec<&str> = above.map_while(|line| line.strip_prefix("; ")).collect();
            comment.reverse();
            let (spec, what) = match &values[index + 1..] {
                [word, spec, ..] if word.is_word("function") => {
                    (spec.block().unwrap_or_default(), "A function.")
                }
                [word, ..] if word.is_word("does") => (&[][..], "A function."),
                _ => (&[][..], "A word that you set."),
            };
            let taken = spec.iter().filter(|value| !matches!(value.datum, Datum::Text(..)));
            let doc = if comment.is_empty() { what.to_string() } else { comment.join(" ") };
            self.add(&format!("{prefix}{name}"), taken.map(|value| source_form(&[*value])), &doc);
        }
    }

    pub fn describe(&self, word: &str) -> String {
        let in_std = || {
            self.0.iter().find(|(name, _)| name.starts_with("std/") && name.ends_with(&format!("/{word}")))
        };
        match self.0.get_key_value(word).or_else(in_std) {
            Some((_, (usage, doc))) => format!("{}\n  {doc}\n", usage.trim_end()),
            None => match nearest(word, self.0.keys().map(String::as_str)) {
                Some(near) => format!("Nothing is known of `{word}`. Did you mean `{near}`?\n"),
                None => format!("Nothing is known of `{word}`.\n"),
            },
        }
    }
}

impl rustyline::completion::Completer for Words {
    type Candidate = String;

    fn complete(
        &self,
        line: &str,
        end: usize,
        _: &rustyline::Context,
    ) -> rustyline::Result<(usize, Vec<String>)> {
        let start = line[..end]
            .trim_end_matches(|letter: char| letter.is_alphanumeric() || "-_?!~/@".contains(letter))
            .len();
        let typed = &line[start..end];
        // A path completes one segment at a time.
        let segment = |name: &String| {
            let rest = name.strip_prefix(typed)?;
            let end = rest.find('/').filter(|&slash| slash > 0).unwrap_or(rest.len());
            Some(format!("{typed}{}", &rest[..end]))
        };
        let found: std::collections::BTreeSet<String> = self.0.keys().filter_map(segment).collect();
        Ok((start, if typed.is_empty() { Vec::new() } else { found.into_iter().collect() }))
    }
}

impl rustyline::hint::Hinter for Words {
    type Hint = String;
}

impl rustyline::highlight::Highlighter for Words {}

impl rustyline::validate::Validator for Words {}

impl rustyline::Helper for Words {}
