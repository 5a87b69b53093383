//! Any bytes give values or diagnostics. Values survive being printed, and being formatted.
#![no_main]

use kintsugi::fuzzing::{format, read};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some(values) = read(bytes) else { return };
    assert_eq!(read(values.as_bytes()).as_ref(), Some(&values), "printing changed the values");
    let formatted = format(bytes).expect("a file that reads can be formatted");
    assert_eq!(read(formatted.as_bytes()), Some(values), "formatting changed the values");
    assert_eq!(format(formatted.as_bytes()), Some(formatted), "formatting again changed the text");
});
