//! The words of `std` that a program uses, as both the analyses and lowering take them.

use crate::tree::{Expr, Kind, Program, Role, Variable};
use rustc_hash::FxHashSet;

pub struct LibraryWord<'a> {
    pub variable: Variable<'a>,
    pub definition: Expr<'a>,
    /// Whether a `try` or `attempt` names it, directly or through other words, so that no build drops its checks.
    pub keeps_checks: bool,
}

/// The word of `std` that one of [`Program::support`] defines, if it defines one.
pub fn library_word<'a>(definition: Expr<'a>) -> Option<Variable<'a>> {
    match definition.kind {
        Kind::Assign(variable, _) if variable.role == Role::Library => Some(variable),
        _ => None,
    }
}

/// In the order of their names.
pub fn library_words<'a>(program: &Program<'a>) -> Vec<LibraryWord<'a>> {
    let word = |&definition: &Expr<'a>| {
        Some(LibraryWord { variable: library_word(definition)?, definition, keeps_checks: false })
    };
    let mut words: Vec<LibraryWord> = program.support.iter().filter_map(word).collect();
    words.sort_by_key(|word| word.variable.name.text);
    let mut named = FxHashSet::default();
    while let Some(word) = words.iter_mut().find(|word| {
        !word.keeps_checks && (word.variable.is_guarded.get() || named.contains(&word.variable.id))
    }) {
        word.keeps_checks = true;
        word.definition.walk(&mut |inner| {
            if let Kind::Read(variable) = inner.kind {
                named.insert(variable.id);
            }
        });
    }
    words
}
