//! The words that the REPL can complete and describe.

use crate::base::diagnostic::nearest;
use crate::ide::catalogue::{CATALOGUE, Signature, definitions, predefined};
use std::collections::{BTreeMap, BTreeSet};

/// The words that the entries have set, in front of the predefined ones.
pub struct Words(BTreeMap<String, Signature>);

impl Words {
    pub fn new<'e>(entries: impl Iterator<Item = &'e str>) -> Words {
        Words(entries.flat_map(definitions).map(|word| (word.name.clone(), word)).collect())
    }

    fn all(&self) -> impl Iterator<Item = &Signature> {
        self.0.values().chain(CATALOGUE.values())
    }

    pub fn describe(&self, word: &str) -> String {
        let head = word.split('/').next().unwrap_or(word);
        let in_std = || {
            self.all()
                .find(|known| known.name.starts_with("std/") && known.name.ends_with(&format!("/{head}")))
        };
        match self.0.get(head).or_else(|| predefined(word)).or_else(in_std) {
            Some(known) if known.doc.is_empty() => format!("{}\n  A word that you set.\n", known.line()),
            Some(known) => format!("{}\n  {}\n", known.line(), known.doc.replace('\n', "\n  ")),
            None => match nearest(word, self.all().map(|known| known.name.as_str())) {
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
        let segment = |name: String| {
            let rest = name.strip_prefix(typed)?;
            let end = rest.find('/').filter(|&slash| slash > 0).unwrap_or(rest.len());
            Some(format!("{typed}{}", &rest[..end]))
        };
        let paths = self.all().flat_map(|word| {
            let refined = word.refinements.iter().map(|(flag, _)| format!("{}/{flag}", word.name));
            refined.chain([word.name.clone()])
        });
        let found: BTreeSet<String> = paths.filter_map(segment).collect();
        Ok((start, if typed.is_empty() { Vec::new() } else { found.into_iter().collect() }))
    }
}

impl rustyline::hint::Hinter for Words {
    type Hint = String;
}

impl rustyline::highlight::Highlighter for Words {}

impl rustyline::validate::Validator for Words {}

impl rustyline::Helper for Words {}
