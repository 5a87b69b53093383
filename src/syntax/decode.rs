//! The bytes of a file, as editors save them, to UTF-8 with LF line ends and no byte-order mark.

use crate::base::code::Code;
use crate::base::files::MAX_FILE_SIZE;
use std::ops::Range;

/// Why a file cannot be read at all.
pub struct Fault {
    pub code: Code,
    /// In the text that comes with the fault.
    pub at: Range<usize>,
    pub message: String,
    pub help: &'static str,
}

const SAVE_AS_UTF8: &str = "save the file again with the encoding UTF-8";

/// With a fault, the text is only good for showing its place.
pub fn decode(mut bytes: Vec<u8>) -> (String, Option<Fault>) {
    if bytes.len() > MAX_FILE_SIZE {
        let message = format!("this file is larger than the limit of {} MB", MAX_FILE_SIZE >> 20);
        let help = "split it into modules, or keep its data in a file that the program loads";
        return (String::new(), Some(Fault { code: Code::FileTooLarge, at: 0..0, message, help }));
    }
    match bytes[..] {
        [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] => unsupported("UTF-32"),
        [0xFF, 0xFE, ..] => from_utf16(&bytes[2..], u16::from_le_bytes),
        [0xFE, 0xFF, ..] => from_utf16(&bytes[2..], u16::from_be_bytes),
        _ if looks_like_utf16(&bytes) => unsupported("UTF-16 without a byte-order mark"),
        [0xEF, 0xBB, 0xBF, ..] => {
            bytes.drain(..3);
            from_utf8(bytes)
        }
        _ => from_utf8(bytes),
    }
}

pub fn looks_like_utf16(bytes: &[u8]) -> bool {
    matches!(bytes, [1..0x80, 0, _, 0, ..] | [0, 1..0x80, 0, _, ..])
}

fn unsupported(encoding: &str) -> (String, Option<Fault>) {
    let message = format!("this file seems to be saved as {encoding}");
    (String::new(), Some(Fault { code: Code::Encoding, at: 0..0, message, help: SAVE_AS_UTF8 }))
}

fn from_utf8(bytes: Vec<u8>) -> (String, Option<Fault>) {
    let error = match String::from_utf8(bytes) {
        Ok(text) => return (with_lf(text), None),
        Err(error) => error,
    };
    let (valid, rest) = error.as_bytes().split_at(error.utf8_error().valid_up_to());
    let cause = if error.as_bytes().contains(&0) {
        "this seems to be a binary file, not text"
    } else {
        "the file seems to be saved in a legacy code page, such as Windows-1252"
    };
    let message = format!("the byte 0x{:02X} is not UTF-8: {cause}", rest[0]);
    let line = rest[1..].iter().take(80).take_while(|byte| !matches!(byte, b'\n' | b'\r')).count();
    undecodable(String::from_utf8_lossy(valid).into(), &String::from_utf8_lossy(&rest[1..=line]), message)
}

fn from_utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> (String, Option<Fault>) {
    let (units, odd) = bytes.as_chunks();
    let mut text = String::with_capacity(units.len());
    for decoded in char::decode_utf16(units.iter().copied().map(unit)) {
        match decoded {
            Ok(character) => text.push(character),
            Err(_) => return undecodable(text, "", "this UTF-16 file has half a character here".into()),
        }
    }
    if !odd.is_empty() {
        return undecodable(text, "", "this UTF-16 file ends in the middle of a character".into());
    }
    (with_lf(text), None)
}

fn undecodable(before: String, after: &str, message: String) -> (String, Option<Fault>) {
    let mut text = with_lf(before);
    let start = text.len();
    text.push(char::REPLACEMENT_CHARACTER);
    let at = start..text.len();
    (text + after, Some(Fault { code: Code::Encoding, at, message, help: SAVE_AS_UTF8 }))
}

fn with_lf(text: String) -> String {
    if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text }
}
