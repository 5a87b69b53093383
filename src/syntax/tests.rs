//! The reader, from bytes to values and diagnostics.

use super::*;
use crate::base::files::MAX_FILE_SIZE;
use bumpalo::Bump;
use std::fmt::Write;

/// What `show` makes of the values, and the diagnostics as text.
fn read<T>(bytes: impl AsRef<[u8]>, show: impl FnOnce(&[Value]) -> T) -> (T, String) {
    let arena = Bump::new();
    let (names, mut sources, mut diagnostics) = (Names::new(&arena), Sources::default(), Vec::new());
    let values = read_file(
        "a.ktg".into(),
        bytes.as_ref().into(),
        Origin::User,
        &mut sources,
        &names,
        &mut diagnostics,
    );
    let file = &sources.files()[0];
    let place = |span: Span| {
        let line = file.line(span.start);
        let before = &file.text[file.line_starts()[line - 1] as usize..(span.start - file.base) as usize];
        format!("{line}:{}", before.chars().count() + 1)
    };
    let mut report = String::new();
    for Diagnostic { code, message, span, related, help, .. } in diagnostics {
        writeln!(report, "{} {code}: {message}", place(span)).unwrap();
        related.iter().for_each(|(span, note)| writeln!(report, "  {} {note}", place(*span)).unwrap());
        writeln!(report, "  help: {}", help.expect("every mistake says what to try")).unwrap();
    }
    (show(values), report)
}

fn clean(bytes: impl AsRef<[u8]>) -> String {
    let (text, report) = read(bytes, source_lines);
    assert_eq!(report, "");
    text
}

fn reports(sources: &[&str]) -> String {
    let one = |source: &&str| {
        let (values, report) = read(source, source_form);
        format!("{source}\n=> {values}\n{report}\n")
    };
    sources.iter().map(one).collect()
}

#[test]
fn source_forms_read_back_unchanged() {
    for source in [
        "42 -7 9223372036854775807 -9223372036854775808 3.14 5.0 1e+21 1e-07 0.0001 1.5e+300",
        "$19.99 -$0.50 -$92233720368547758.08 100x200 -3x-4 1.5x2 1.2.3 255.0.0.128 2024-02-29 09:05:00",
        r#""a\n\t\r\"\\\u{1}é" %a/b.txt %"with space" %"" https://x.org/a?b=1;c first.last@x.org"#,
        "a is-ok? _x a~b a-1 a: :a 'a @a integer! t!: größe 名前 हिन्दी -> | /only and true none",
        "a/b a/b: :a/b 'a/b a/:i a/:i: a/2/c @b/2 @compose/deep",
        "+ - * / % = == <> < > <= >= [%] [a [] (1 + 2)]",
        "f: does [\n  loop [for [x] in y do [\n    print x\n  ]]\n]\nf [1\n  2]",
    ] {
        assert_eq!(clean(source), source);
    }
}

#[test]
fn other_spellings_have_the_same_value() {
    for (source, value) in [
        ("010 5. 1.5e-3 1E3 2.0x3. 9:05", "10 5.0 0.0015 1000.0 2x3 09:05:00"),
        ("$5 $1.005 $0.995 $0.0049 -$1.005 -$0.004", "$5.00 $1.01 $1.00 $0.00 -$1.01 $0.00"),
        ("TRUE False nONE", "true false none"),
        (r#"{a {b {c}} \n"} "\q \u{e9} \u{x} \u{""#, r#""a {b {c}} \\n\"" "\\q é \\u{x} \\u{""#),
        ("#!/bin/sh [\nif x[print\"a\"](1)*(2); b\n", "if x [print \"a\"] (1) * (2)"),
        ("[https://x.org/a](a@x.org)", "[https://x.org/a] (a@x.org)"),
    ] {
        assert_eq!(clean(source), value);
    }
}

#[test]
fn words_are_told_apart() {
    let kinds =
        |values: &[Value]| format!("{:?}", values.iter().map(|value| value.datum).collect::<Vec<_>>());
    assert_eq!(
        read("t! a/t! t!: 'none /x - -1", kinds).0,
        "[Word(Type, t!), Word(Plain, a/t!), Word(Set, t!), Word(Lit, none), Word(Plain, /x), Op(Subtract), Integer(-1)]"
    );
}

#[test]
fn a_break_inside_a_value_does_not_start_a_line() {
    let starts = |values: &[Value]| values.iter().map(|value| value.starts_line).collect::<Vec<_>>();
    assert_eq!(read("a [\n] b \"\n\" c ; x\n d", starts).0, [true, false, false, false, false, true]);
}

#[test]
fn files_read_the_same_however_they_were_saved() {
    let source = "é: \"a\nb😀\"\nf [\n  1 2 ; ü\n]\n12abc\n";
    let utf16 =
        |unit: fn(u16) -> [u8; 2]| format!("\u{feff}{source}").encode_utf16().flat_map(unit).collect();
    let variants: [Vec<u8>; 8] = [
        format!("\u{feff}{source}").into(),
        utf16(u16::to_le_bytes),
        utf16(u16::to_be_bytes),
        source.replace('\n', "\r\n").into(),
        source.replace('\n', "\r").into(),
        source.replace(' ', "\t").into(),
        source.replace(' ', "\u{a0}").into(),
        source.trim_end().into(),
    ];
    for variant in variants {
        assert_eq!(read(variant, source_lines), read(source, source_lines));
    }
    assert_eq!(clean(""), "");
}

#[test]
fn other_encodings_are_named() {
    let files: [&[u8]; 6] = [
        b"a\r\nprint \"caf\xe9\"",
        b"\x89PNG\0",
        b"a\0b\0",
        b"\xff\xfe\0\0",
        b"\xff\xfea\0\0\xd8",
        b"\xff\xfea\0b",
    ];
    insta::assert_snapshot!(files.map(|file| read(file, source_form).1).concat());
}

#[test]
fn limits_are_exact() {
    let nest = |depth: usize, open: &str, close: &str| {
        read(open.repeat(depth) + &close.repeat(depth), source_form).1
    };
    assert_eq!(nest(MAX_DEPTH, "[", "]") + &nest(MAX_DEPTH, "{", "}"), "");
    assert!(nest(MAX_DEPTH + 1, "(", ")").starts_with("1:257 too-deep"));
    assert!(nest(100_000, "{", "}").starts_with("1:1 unclosed-string"));
    assert!(read(vec![b' '; MAX_FILE_SIZE + 1], source_form).1.starts_with("1:1 file-too-large"));
    let report = read("1a\n".repeat(10_000), source_form).1;
    assert_eq!(
        (report.matches("malformed-literal").count(), report.matches("too-many-errors").count()),
        (100, 1)
    );
}

#[test]
fn a_file_read_on_several_threads_keeps_its_long_strings() {
    let source = format!("a: [1 2] {{{}}} \"\n\"\n", "b \" ;\n".repeat(3000)).repeat(12);
    assert_eq!(read(source, |values| values.len()), (48, String::new()));
}

#[test]
fn brackets() {
    insta::assert_snapshot!(reports(&[
        "f: does [\n  if a [\n    print 1\n  print 2\n]\ng: 1",
        "f: does [\n  print 1\n; note\ng: does [\n  2\n]",
        "ok: [\n1\n]\nf: does [\n  if a [print 1\n]",
        "either a [\n  1] [\n  2\nb",
        "f: does [print (1 + 2]\ng: 1",
        "f [1 2)",
        "f [1 2)]",
        "f: does [\n  print [1]]\n  print 2\n]",
        "[[ 1",
        "a }",
    ]));
}

#[test]
fn strings() {
    insta::assert_snapshot!(reports(&[
        "f [print \"a]",
        "print \"a\nprint \"b, c\"\nprint \"d\"",
        "print {a {b}",
        "read %\"a",
        "print “hello, you” 1",
        "print ‘a’",
        r#""\u{d800}""#,
    ]));
}

#[test]
fn habits_from_other_languages() {
    insta::assert_snapshot!(reports(&[
        "f(a, b, c)",
        "[1, 2, 3]",
        "-- it's [a\n// b\n# c\n/* d */",
        "a != b && !c",
        "x += 1 x=1 x:1 a+b a.b -x 'a' a/ :a: a$",
        "a\u{200b}b 1 − 2",
    ]));
}

#[test]
fn malformed_literals() {
    insta::assert_snapshot!(reports(&[
        "1.2.300 25:00 1:60 1900-02-29 2026-13-01 9223372036854775808 1e999 $92233720368547758.08",
        "12abc .5 +5 $-5 0xff 1:2 2026-3-5 1_000 1..5 1x2x3 1+2 a/99999999999999999999",
    ]));
}

proptest::proptest! {
    #[test]
    fn any_text_reads_and_what_is_clean_reads_back(text in r#"([\[\]() \n]{1,3}|[-"{}\\;,%:/@'.$ax1é]){0,30}"#) {
        let (printed, report) = read(&text, source_lines);
        if report.is_empty() {
            proptest::prop_assert_eq!(clean(&printed), printed);
        }
    }
}
