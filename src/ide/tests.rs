//! Holds the word lists of the two grammars in `editors/` to the compiler's tables.

use crate::language::{Builtin, FORMS};
use std::collections::BTreeSet;

const TEXTMATE: &str = include_str!("../../editors/vscode/syntaxes/kintsugi.tmLanguage.json");
const VIM: &str = include_str!("../../editors/neovim/syntax/kintsugi.vim");

/// The forms that read as ordinary calls, and so have no colour, as the built-ins have none.
const PLAIN_FORMS: &str = "all? any? apply capture field fields make reduce rejoin set";
/// The keywords that are in no table: the header's word, and those inside `loop`, `match` and `attempt`.
const OTHER_KEYWORDS: &str = "Kintsugi for in from by when do default source then catch fallback retries";

/// The keywords of one grammar, each with whether its pattern lets refinements follow.
type Keywords = Vec<(String, bool)>;

fn textmate() -> Keywords {
    let grammar: serde_json::Value = serde_json::from_str(TEXTMATE).unwrap();
    let mut keywords = Vec::new();
    for rule in grammar["patterns"].as_array().unwrap() {
        let scope = rule["name"].as_str().unwrap_or_default();
        if scope.starts_with("keyword.control.") || scope.starts_with("storage.") {
            let (_, pattern) = rule["match"].as_str().unwrap().split_once("(?:").unwrap();
            let (words, rest) = pattern.split_once(')').unwrap();
            keywords.extend(words.split('|').map(|word| (word.into(), rest.starts_with("(?:/"))));
        }
    }
    keywords
}

fn vim() -> Keywords {
    let mut keywords = Vec::new();
    for pattern in VIM.lines().filter_map(|line| line.strip_prefix("call s:value('kintsugiKeyword', '")) {
        let (words, rest) = pattern.trim_start_matches("%(").split_once([')', '\'']).unwrap();
        keywords.extend(words.split('|').map(|word| (word.into(), rest.starts_with("%(/"))));
    }
    keywords
}

#[test]
fn both_grammars_colour_exactly_the_keywords() {
    // A pattern of its own colours every word that starts with `@`.
    let mut expected: BTreeSet<&str> =
        FORMS.iter().map(|form| form.name).filter(|name| !name.starts_with('@')).collect();
    for plain in PLAIN_FORMS.split(' ') {
        assert!(expected.remove(plain), "`{plain}` is not a form");
    }
    expected.extend(OTHER_KEYWORDS.split(' '));
    for (grammar, keywords) in [("TextMate", textmate()), ("Vim", vim())] {
        assert_eq!(
            BTreeSet::from_iter(keywords.iter().map(|(word, _)| word.as_str())),
            expected,
            "{grammar}"
        );
        for (word, allows_refinements) in keywords {
            assert!(Builtin::named(&word).is_none(), "{grammar} takes the built-in `{word}` for a keyword");
            let has_refinements = FORMS.iter().any(|form| form.name == word && !form.refinements.is_empty());
            assert!(allows_refinements || !has_refinements, "{grammar} misses the refinements of `{word}`");
        }
    }
}
