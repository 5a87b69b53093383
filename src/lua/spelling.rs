//! How a Kintsugi name is spelt in Lua, before any clash with another name is settled.

use std::fmt::Write;

/// The plain Lua spelling of a word: `max-hp` is `max_hp`, `ok?` is `is_ok`, `end` is `end_`.
/// Different words may share one.
pub fn lua_name(kintsugi: &str) -> String {
    let mut name = String::with_capacity(kintsugi.len() + 3);
    spell(kintsugi, &mut name);
    name
}

/// Whether Lua reads the text as a name, which a keyword is not.
pub fn is_identifier(text: &str) -> bool {
    is_name(text.as_bytes())
}

pub fn is_name(text: &[u8]) -> bool {
    text.first().is_some_and(|first| !first.is_ascii_digit())
        && text.iter().all(|&byte| is_name_byte(byte))
        && !is_keyword(text)
}

pub fn is_name_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_'
}

#[rustfmt::skip]
pub fn is_keyword(text: &[u8]) -> bool {
    matches!(
        text,
        b"and" | b"break" | b"do" | b"else" | b"elseif" | b"end" | b"false" | b"for" | b"function"
            | b"goto" | b"if" | b"in" | b"local" | b"nil" | b"not" | b"or" | b"repeat" | b"return"
            | b"then" | b"true" | b"until" | b"while"
    )
}

/// Replaces the contents of `name` with [`lua_name`] of the word.
pub fn spell(word: &str, name: &mut String) {
    name.clear();
    let mut stem = word;
    if let Some(asked) = word.strip_suffix('?').filter(|asked| !asked.is_empty()) {
        stem = asked;
        if !["is-", "has-", "can-"].iter().any(|verb| asked.starts_with(verb)) {
            name.push_str("is_");
        }
    }
    let mut after_mark = false;
    for letter in stem.chars() {
        if matches!(letter, '-' | '_' | '/' | '.' | ' ') {
            name.push('_');
            after_mark = false;
            continue;
        }
        let folded = without_accent(letter);
        let is_mark = folded.is_none() && !letter.is_ascii_alphanumeric();
        if (is_mark || after_mark) && !name.is_empty() && !name.ends_with('_') {
            name.push('_');
        }
        after_mark = is_mark;
        match (is_mark, folded, mark_word(letter)) {
            (false, None, _) => name.push(letter),
            (_, Some(plain), _) if letter.is_uppercase() => name.push_str(&plain.to_uppercase()),
            (_, Some(plain), _) | (_, _, Some(plain)) => name.push_str(plain),
            _ => _ = write!(name, "u{:04x}", u32::from(letter)),
        }
    }
    if name.bytes().next().is_none_or(|first| first.is_ascii_digit()) {
        name.insert(0, '_');
    }
    if is_keyword(name.as_bytes()) || name == "_ENV" {
        name.push('_');
    }
}

fn mark_word(mark: char) -> Option<&'static str> {
    Some(match mark {
        '!' => "type",
        '?' => "q",
        '*' => "star",
        '+' => "plus",
        '=' => "eq",
        '<' => "lt",
        '>' => "gt",
        '~' => "tilde",
        '&' => "amp",
        '|' => "bar",
        '%' => "percent",
        '^' => "caret",
        '\'' => "prime",
        'α' => "alpha",
        'β' => "beta",
        'γ' => "gamma",
        'δ' => "delta",
        'Δ' => "Delta",
        'ε' => "epsilon",
        'θ' => "theta",
        'λ' => "lambda",
        'μ' => "mu",
        'π' => "pi",
        'σ' => "sigma",
        'τ' => "tau",
        'φ' => "phi",
        'ω' => "omega",
        _ => return None,
    })
}

/// The lower-case ASCII for an accented Latin letter.
fn without_accent(letter: char) -> Option<&'static str> {
    if letter.is_ascii() {
        return None;
    }
    Some(match letter.to_lowercase().next()? {
        'à'..='å' | 'ā' | 'ă' | 'ą' => "a",
        'æ' => "ae",
        'ç' | 'ć' | 'č' => "c",
        'ð' | 'ď' | 'đ' => "d",
        'è'..='ë' | 'ē' | 'ė' | 'ę' | 'ě' => "e",
        'ğ' => "g",
        'ì'..='ï' | 'ī' | 'ı' => "i",
        'ł' | 'ľ' => "l",
        'ñ' | 'ń' | 'ň' => "n",
        'ò'..='ö' | 'ø' | 'ō' | 'ő' => "o",
        'œ' => "oe",
        'ř' => "r",
        'ß' => "ss",
        'ś' | 'ş' | 'š' => "s",
        'ţ' | 'ť' => "t",
        'þ' => "th",
        'ù'..='ü' | 'ū' | 'ů' | 'ű' => "u",
        'ý' | 'ÿ' => "y",
        'ź' | 'ż' | 'ž' => "z",
        _ => return None,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn words_get_readable_identifiers() {
        for (word, expected) in [
            ("max-hp", "max_hp"),
            ("ok?", "is_ok"),
            ("has-key?", "has_key"),
            ("unit!", "unit_type"),
            ("a*b", "a_star_b"),
            ("end", "end_"),
            ("_ENV", "_ENV_"),
            ("Größe", "Grosse"),
            ("日本", "u65e5_u672c"),
            ("2d", "_2d"),
            ("?", "q"),
            ("", "_"),
        ] {
            assert_eq!(lua_name(word), expected);
            assert!(is_identifier(expected));
        }
        assert!(!is_identifier("goto") && !is_identifier("a-b") && !is_identifier(""));
    }
}
