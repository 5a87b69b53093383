//! Writes numbers and strings so that every Lua reads them back exactly.

use std::fmt::Write;

pub fn integer(number: i64, out: &mut String) {
    match u8::try_from(number) {
        Ok(digit @ 0..=9) => out.push(char::from(b'0' + digit)),
        _ => _ = write!(out, "{number}"),
    }
}

/// The shortest digits that read back as the same number, always with a point or an exponent.
pub fn float(number: f64, out: &mut String) {
    _ = write!(out, "{number:?}");
}

pub fn float_width(number: f64) -> usize {
    struct Width(usize);
    impl Write for Width {
        fn write_str(&mut self, text: &str) -> std::fmt::Result {
            self.0 += text.len();
            Ok(())
        }
    }
    let mut width = Width(0);
    _ = write!(width, "{number:?}");
    width.0
}

/// Escapes whatever is not valid UTF-8 or would not show, with only the escapes of Lua 5.1.
pub fn string(bytes: &[u8], out: &mut String) {
    let quote = if bytes.contains(&b'"') && !bytes.contains(&b'\'') { '\'' } else { '"' };
    out.push(quote);
    for chunk in bytes.utf8_chunks() {
        for letter in chunk.valid().chars() {
            match letter {
                '\n' => out.push_str("\\n"),
                '\r' => out.push_str("\\r"),
                '\t' => out.push_str("\\t"),
                _ if letter == '\\' || letter == quote => out.extend(['\\', letter]),
                _ if is_invisible(letter) => escape(letter.encode_utf8(&mut [0; 4]).as_bytes(), out),
                _ => out.push(letter),
            }
        }
        escape(chunk.invalid(), out);
    }
    out.push(quote);
}

/// Control characters, and those that break lines or reorder text in an editor.
fn is_invisible(letter: char) -> bool {
    letter.is_control() || matches!(letter, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{feff}')
}

/// Always three digits, so that a digit may follow.
fn escape(bytes: &[u8], out: &mut String) {
    bytes.iter().for_each(|byte| _ = write!(out, "\\{byte:03}"));
}
