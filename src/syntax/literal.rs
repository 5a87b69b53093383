//! The value of a literal whose shape the grammar has accepted, or why it is out of range.

use super::lexer::Rule;
use super::{Datum, Number, Op, TextKind, WordKind};
use crate::base::name::Names;
use bumpalo::Bump;

/// The end of a sentence that starts with the literal, and what to try.
pub struct Invalid(pub String, pub &'static str);

/// `rule` is any token that is a value.
pub fn datum<'a>(rule: Rule, text: &str, names: &Names<'a>) -> Result<Datum<'a>, Invalid> {
    let arena = names.arena;
    let verbatim = |kind, text: &str| Datum::Text(kind, arena.alloc_slice_copy(text.as_bytes()));
    Ok(match rule {
        Rule::word | Rule::marked_word => word(text, names)?,
        Rule::integer => Datum::Integer(integer(text)?),
        Rule::operator => Datum::Op(operator(text)),
        Rule::string => Datum::Text(TextKind::String, unquote(text, arena)?),
        Rule::float => Datum::Float(float(text)?),
        Rule::pair => {
            let (x, y) = text.split_once('x').unwrap_or_default();
            Datum::Pair(arena.alloc([number(x)?, number(y)?]))
        }
        Rule::money => Datum::Money(cents(text).ok_or_else(|| {
            Invalid("is too much money for 64 bits of cents".into(), "use a float for larger amounts")
        })?),
        Rule::tuple => {
            let parts: Result<Vec<u8>, _> = text.split('.').map(str::parse).collect();
            let help = "each part of a tuple is from 0 to 255; a block holds any numbers";
            let parts = parts.map_err(|_| Invalid("is a tuple with a part above 255".into(), help))?;
            Datum::Tuple(arena.alloc_slice_copy(&parts))
        }
        Rule::date => date(text)?,
        Rule::time => time(text)?,
        Rule::braced => verbatim(TextKind::String, &text[1..text.len() - 1]),
        Rule::quoted_file => Datum::Text(TextKind::File, unquote(&text[1..], arena)?),
        Rule::file => verbatim(TextKind::File, &text[1..]),
        Rule::url => verbatim(TextKind::Url, text),
        Rule::email => verbatim(TextKind::Email, text),
        _ => Datum::Word(WordKind::Plain, names.intern(text)),
    })
}

fn word<'a>(text: &str, names: &Names<'a>) -> Result<Datum<'a>, Invalid> {
    let (kind, spelling) = match text.as_bytes() {
        [.., b':'] => (WordKind::Set, &text[..text.len() - 1]),
        [b':', ..] => (WordKind::Get, &text[1..]),
        [b'\'', ..] => (WordKind::Lit, &text[1..]),
        [b'@', ..] => (WordKind::Meta, &text[1..]),
        [.., b'!'] if !text.contains('/') => (WordKind::Type, text),
        _ if text.eq_ignore_ascii_case("none") => return Ok(Datum::None),
        _ if text.eq_ignore_ascii_case("true") => return Ok(Datum::Logic(true)),
        _ if text.eq_ignore_ascii_case("false") => return Ok(Datum::Logic(false)),
        _ => (WordKind::Plain, text),
    };
    // No shorter path has room for a position that overflows.
    if spelling.len() > 20 {
        let mut positions =
            spelling.split('/').filter(|part| part.starts_with(|c| matches!(c, '0'..='9' | '-')));
        if positions.any(|position| position.parse::<i64>().is_err()) {
            return Err(Invalid("has a position that does not fit in 64 bits".into(), "use a smaller one"));
        }
    }
    Ok(Datum::Word(kind, names.intern(spelling)))
}

fn operator(text: &str) -> Op {
    match text {
        "+" => Op::Add,
        "-" => Op::Subtract,
        "*" => Op::Multiply,
        "/" => Op::Divide,
        "%" => Op::Modulo,
        "=" => Op::Equal,
        "==" => Op::Same,
        "<>" => Op::NotEqual,
        "<" => Op::Less,
        ">" => Op::Greater,
        "<=" => Op::AtMost,
        _ => Op::AtLeast,
    }
}

fn integer(text: &str) -> Result<i64, Invalid> {
    text.parse()
        .map_err(|_| Invalid("does not fit in a 64-bit integer".into(), "add `.0` to make it a float"))
}

fn float(text: &str) -> Result<f64, Invalid> {
    let finite = text.parse().ok().filter(|float: &f64| float.is_finite());
    finite.ok_or_else(|| Invalid("is too large for a float".into(), "the largest is about 1.8e308"))
}

fn number(text: &str) -> Result<Number, Invalid> {
    if text.contains(['.', 'e', 'E']) {
        float(text).map(Number::Float)
    } else {
        integer(text).map(Number::Integer)
    }
}

/// Works on the digits, because a float would round `$1.005` down.
fn cents(text: &str) -> Option<i64> {
    let (sign, amount) = text.split_once('$')?;
    let (dollars, fraction) = amount.split_once('.').unwrap_or((amount, ""));
    let digit = |place: usize| fraction.as_bytes().get(place).map_or(0, |digit| i128::from(digit - b'0'));
    let dollars = i128::from(dollars.parse::<u64>().ok()?);
    let cents = dollars * 100 + digit(0) * 10 + digit(1) + i128::from(digit(2) >= 5);
    i64::try_from(if sign.is_empty() { cents } else { -cents }).ok()
}

/// Up to three short runs of digits; a missing one is 0.
fn fields(text: &str, separator: char) -> [u32; 3] {
    let mut parts = text.split(separator);
    [(); 3].map(|()| parts.next().and_then(|part| part.parse().ok()).unwrap_or(0))
}

fn date(text: &str) -> Result<Datum<'static>, Invalid> {
    const HELP: &str = "a date is year-month-day, as in `2026-03-15`";
    let [year, month, day] = fields(text, '-');
    let days = match month {
        2 if year % 4 == 0 && (year % 100 != 0 || year % 400 == 0) => 29,
        2 => 28,
        4 | 6 | 9 | 11 => 30,
        1..=12 => 31,
        _ => return Err(Invalid(format!("is not a date: there is no month {month}"), HELP)),
    };
    if !(1..=days).contains(&day) {
        return Err(Invalid(format!("is not a date: that month has days 1 to {days}"), HELP));
    }
    Ok(Datum::Date { year: year as u16, month: month as u8, day: day as u8 })
}

fn time(text: &str) -> Result<Datum<'static>, Invalid> {
    match fields(text, ':') {
        [hours @ ..24, minutes @ ..60, seconds @ ..60] => {
            Ok(Datum::Time(hours * 3600 + minutes * 60 + seconds))
        }
        _ => Err(Invalid("is not a time of day".into(), "times run from 00:00:00 to 23:59:59")),
    }
}

fn unquote<'a>(quoted: &str, arena: &'a Bump) -> Result<&'a [u8], Invalid> {
    let mut rest = &quoted[1..quoted.len() - 1];
    if !rest.contains('\\') {
        return Ok(arena.alloc_slice_copy(rest.as_bytes()));
    }
    let mut text = String::with_capacity(rest.len());
    while let Some((before, escape)) = rest.split_once('\\') {
        let (character, length) = match escape.as_bytes() {
            [b'n', ..] => ('\n', 1),
            [b't', ..] => ('\t', 1),
            [b'r', ..] => ('\r', 1),
            [b'"', ..] => ('"', 1),
            [b'\\', ..] => ('\\', 1),
            [b'u', b'{', ..] => code_point(&escape[2..])?,
            _ => ('\\', 0),
        };
        text.push_str(before);
        text.push(character);
        rest = &escape[length..];
    }
    text.push_str(rest);
    Ok(arena.alloc_slice_copy(text.as_bytes()))
}

/// The character for what follows `\u{`, and the length of the escape after its backslash.
fn code_point(text: &str) -> Result<(char, usize), Invalid> {
    let (digits, after) = text.split_at(text.bytes().take_while(u8::is_ascii_hexdigit).count());
    if digits.is_empty() || !after.starts_with('}') {
        return Ok(('\\', 0));
    }
    let character = u32::from_str_radix(digits, 16).ok().and_then(char::from_u32);
    let help = "code points run from 0 to 10FFFF, without D800 to DFFF";
    let invalid = || Invalid("has a `\\u{..}` escape that is not a Unicode character".into(), help);
    Ok((character.ok_or_else(invalid)?, digits.len() + 3))
}
