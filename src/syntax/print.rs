//! Values as Kintsugi text. What the reader gave prints as text that reads back the same.

use super::{Built, Datum, Number, TextKind, Value, WordKind};

/// The values on one line, with a space between them.
pub fn source_form(values: &[Value]) -> String {
    let mut printer = Printer { out: String::new(), keeps_lines: false };
    printer.values(values, 0);
    printer.out
}

/// The values with their line breaks, indented by two spaces. There is no final line break.
pub fn source_lines(values: &[Value]) -> String {
    let mut printer = Printer { out: String::new(), keeps_lines: true };
    printer.values(values, 0);
    printer.out
}

struct Printer {
    out: String,
    keeps_lines: bool,
}

impl Printer {
    /// `indent` is that of a value that starts a line.
    fn values(&mut self, values: &[Value], indent: usize) {
        let mut line_indent = indent.saturating_sub(1);
        for (index, value) in values.iter().enumerate() {
            if self.keeps_lines && value.starts_line && !self.out.is_empty() {
                self.new_line(indent);
                line_indent = indent;
            } else if index > 0 {
                self.out.push(' ');
            }
            self.value(value, line_indent);
        }
    }

    fn new_line(&mut self, indent: usize) {
        self.out.push('\n');
        self.out.extend(std::iter::repeat_n("  ", indent));
    }

    fn value(&mut self, value: &Value, indent: usize) {
        let text = match value.datum {
            Datum::Block(values) => return self.nested("[", values, ']', indent),
            Datum::Paren(values) => return self.nested("(", values, ')', indent),
            Datum::Built(Built::Context, values) => return self.nested("context [", values, ']', indent),
            Datum::Built(Built::Object, values) => return self.nested("object [", values, ']', indent),
            Datum::Built(Built::Map, values) => return self.nested("make map! [", values, ']', indent),
            Datum::Built(Built::Set, values) => return self.nested("make set! [", values, ']', indent),
            Datum::None => "none".into(),
            Datum::Logic(logic) => logic.to_string(),
            Datum::Integer(integer) => integer.to_string(),
            Datum::Float(number) => float(number),
            Datum::Money(cents) => {
                let (sign, cents) = (if cents < 0 { "-" } else { "" }, cents.unsigned_abs());
                format!("{sign}${}.{:02}", cents / 100, cents % 100)
            }
            Datum::Pair(&[x, y]) => format!("{}x{}", component(x), component(y)),
            Datum::Tuple(parts) => parts.iter().map(u8::to_string).collect::<Vec<_>>().join("."),
            Datum::Date { year, month, day } => format!("{year:04}-{month:02}-{day:02}"),
            Datum::Time(seconds) => {
                format!("{:02}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60)
            }
            Datum::Text(kind, bytes) => text(kind, &String::from_utf8_lossy(bytes)),
            Datum::Word(WordKind::Plain | WordKind::Type, name) => name.text.into(),
            Datum::Word(WordKind::Set, name) => format!("{name}:"),
            Datum::Word(WordKind::Get, name) => format!(":{name}"),
            Datum::Word(WordKind::Lit, name) => format!("'{name}"),
            Datum::Word(WordKind::Meta, name) => format!("@{name}"),
            Datum::Op(op) => op.text().into(),
        };
        self.out.push_str(&text);
    }

    fn nested(&mut self, open: &str, values: &[Value], close: char, indent: usize) {
        self.out.push_str(open);
        crate::base::with_stack(|| self.values(values, indent + 1));
        if self.keeps_lines && values.first().is_some_and(|first| first.starts_line) {
            self.new_line(indent);
        }
        self.out.push(close);
    }
}

fn float(number: f64) -> String {
    // Rust's debug form changes to an exponent at the same sizes; only the spelling differs.
    let text = format!("{number:?}").to_lowercase();
    match text.split_once('e').and_then(|(digits, power)| Some((digits, power.parse::<i32>().ok()?))) {
        Some((digits, power)) => format!("{digits}e{power:+03}"),
        None => text,
    }
}

fn component(number: Number) -> String {
    match number {
        Number::Integer(integer) => integer.to_string(),
        Number::Float(number) => float(number).trim_end_matches(".0").into(),
    }
}

fn text(kind: TextKind, text: &str) -> String {
    let ends_file = |c: char| c.is_whitespace() || c.is_control() || "[]();\"{},\u{feff}".contains(c);
    match kind {
        TextKind::String => quoted(text),
        TextKind::File if text.is_empty() || text.contains(ends_file) => format!("%{}", quoted(text)),
        TextKind::File => format!("%{text}"),
        TextKind::Url | TextKind::Email => text.into(),
    }
}

fn quoted(text: &str) -> String {
    let mut out = String::from('"');
    for character in text.chars() {
        match character {
            '"' | '\\' | '\n' | '\t' | '\r' => out.extend(character.escape_default()),
            _ if character.is_control() => out.extend(character.escape_unicode()),
            _ => out.push(character),
        }
    }
    out + "\""
}
