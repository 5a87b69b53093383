//! The formatter. It rewrites only the white space between tokens and never moves a token to
//! another line, so the values that the compiler reads, and their line breaks, stay the same.

use super::brackets::opens;
use super::lexer::{self, Rule, Token};
use crate::base::diagnostic::Diagnostic;
use crate::base::name::Names;
use crate::base::source::{Origin, Sources};
use bumpalo::Bump;
use std::ops::ControlFlow;
use std::path::PathBuf;

/// The file in the one style, as UTF-8 that keeps CRLF line ends; or its syntax errors, which point into `sources`.
pub fn format_file(path: PathBuf, bytes: Vec<u8>, sources: &mut Sources) -> Result<String, Vec<Diagnostic>> {
    // A checkout that turns line ends into CRLF is still formatted.
    let is_crlf =
        bytes.split_inclusive(|&byte| byte == b'\n').next().is_some_and(|line| line.ends_with(b"\r\n"));
    let mut errors = Vec::new();
    super::read_file(path, bytes, Origin::User, sources, &Names::new(&Bump::new()), &mut errors);
    errors.retain(Diagnostic::is_error);
    let Some(file) = sources.files().last().filter(|_| errors.is_empty()) else { return Err(errors) };
    let mut text = if is_crlf { format(&file.text).replace('\n', "\r\n") } else { format(&file.text) };
    // Zero bytes in a string or comment may have come to the start, where only a mark says that this is UTF-8.
    if super::decode::looks_like_utf16(text.as_bytes()) {
        text.insert(0, '\u{feff}');
    }
    Ok(text)
}

fn format(text: &str) -> String {
    let mut layout = Layout { text, ..Layout::default() };
    let _ = lexer::each_token(text, |token| {
        layout.place(token);
        ControlFlow::Continue(())
    });
    if layout.at > 0 {
        layout.out.push('\n');
    }
    align_comments(&layout.out, &layout.trailing)
}

/// The file, or one open bracket.
#[derive(Clone, Copy, Default)]
struct Level {
    /// The indentation of the line that opened it.
    outside: usize,
    inside: usize,
    /// Whether its last value is an operator or set-word, and so needs another.
    awaits_value: bool,
    /// The latest line in it that does not continue another: its first token, and its indentation as written.
    statement: Option<(Rule, usize)>,
}

/// A comment after code.
struct Trailing {
    /// Where the code ends in the output, and the comment follows with no gap as yet.
    offset: usize,
    line: usize,
    column: usize,
}

#[derive(Default)]
struct Layout<'t> {
    text: &'t str,
    out: String,
    /// The end of the last token.
    at: usize,
    /// Counts the line breaks between tokens.
    line: usize,
    /// The indentation of the line on which the current construct began.
    indent: usize,
    after_opener: bool,
    level: Level,
    outer: Vec<Level>,
    trailing: Vec<Trailing>,
}

impl Layout<'_> {
    fn place(&mut self, token: Token) {
        let text = &self.text[token.range()];
        let is_comment = matches!(token.rule, Rule::comment | Rule::shebang);
        let is_opener = opens(text);
        let is_closer = token.rule == Rule::bracket && !is_opener;
        let is_infix = token.rule == Rule::operator || matches!(text, "->" | "and" | "or");
        let gap = &self.text[self.at..token.start as usize];
        let breaks = if self.at == 0 { 0 } else { gap.matches('\n').count() };
        let margin = gap.chars().rev().take_while(|&space| space != '\n').count();

        // Arities are unknown here, so a literal counts as an argument only where its author showed that.
        let is_literal =
            !is_comment && !matches!(token.rule, Rule::word | Rule::marked_word | Rule::symbol_word);
        let continues = self.level.statement.is_some_and(|(first, above)| {
            self.level.awaits_value || is_infix || (first == Rule::word && is_literal && margin > above)
        });
        if breaks > 0 {
            self.line += breaks;
            self.indent =
                if is_closer { self.level.outside } else { self.level.inside + usize::from(continues) };
            self.out.extend(std::iter::repeat_n("\n", breaks).chain(std::iter::repeat_n("  ", self.indent)));
        } else if is_comment && self.at > 0 {
            let column = self.out.chars().rev().take_while(|&character| character != '\n').count();
            self.trailing.push(Trailing { offset: self.out.len(), line: self.line, column });
        } else if self.at > 0 && !self.after_opener && !is_closer {
            self.out.push(' ');
        }
        self.out.push_str(if is_comment { text.trim_end() } else { text });

        if !is_comment {
            if (breaks > 0 || self.at == 0) && !continues {
                self.level.statement = Some((token.rule, margin));
            }
            self.level.awaits_value = is_infix || (token.rule == Rule::word && text.ends_with(':'));
        }
        if is_opener {
            let inner = Level { outside: self.indent, inside: self.indent + 1, ..Level::default() };
            self.outer.push(std::mem::replace(&mut self.level, inner));
        } else if is_closer {
            self.indent = self.level.outside;
            self.level = self.outer.pop().unwrap_or_default();
        }
        self.after_opener = is_opener;
        self.at = token.end as usize;
    }
}

/// Puts the comments of neighbouring lines in one column, two spaces after the longest line.
fn align_comments(text: &str, trailing: &[Trailing]) -> String {
    /// A longer line would push its neighbours' comments out of sight.
    const WIDEST: usize = 100;
    let mut out = String::with_capacity(text.len());
    let mut at = 0;
    for run in trailing.chunk_by(|above, below| above.line + 1 == below.line) {
        let column = run.iter().map(|comment| comment.column).filter(|&column| column <= WIDEST).max();
        for comment in run {
            out.push_str(&text[at..comment.offset]);
            out.extend(std::iter::repeat_n(' ', column.unwrap_or(0).saturating_sub(comment.column) + 2));
            at = comment.offset;
        }
    }
    out + &text[at..]
}

#[cfg(test)]
mod tests {
    use super::*;

    fn check(source: &str, expected: &str) {
        assert_eq!(format(source), expected);
        assert_eq!(format(expected), expected);
    }

    #[test]
    fn values_are_one_space_apart() {
        check("\n\n x:\t[ 1   2 ]( a )f\"b  c\"  \n\n\ny\n\n", "x: [1 2] (a) f \"b  c\"\n\n\ny\n");
        check(" \n", "");
    }

    #[test]
    fn a_line_indents_once_however_many_brackets_it_opens() {
        check("loop [for [x] in y do [\nf x\n    ]]\ng", "loop [for [x] in y do [\n  f x\n]]\ng\n");
        check("either a [\n1] [\n2\n] b", "either a [\n  1] [\n  2\n] b\n");
    }

    #[test]
    fn lines_that_plainly_continue_are_indented() {
        check("f 1\n     2\n   g\n3 (a +\nb)", "f 1\n  2\ng\n3 (a +\n  b)\n");
        check("x:\n1 +\n2\n-> m\ny", "x:\n  1 +\n  2\n  -> m\ny\n");
        check(
            "either a\n [1]\n\t\t[2]\nmatch b [\n[1] [c]\n[2] [d]\n]",
            "either a\n  [1]\n  [2]\nmatch b [\n  [1] [c]\n  [2] [d]\n]\n",
        );
    }

    #[test]
    fn comments_and_strings_are_kept() {
        check("#!/bin/k\nf [;a \n;b\n{x \n   y};c\n]", "#!/bin/k\nf [  ;a\n  ;b\n  {x \n   y}  ;c\n]\n");
        check("a ; 1\nlong é   ; 2\n\nb      ; 3", "a       ; 1\nlong é  ; 2\n\nb  ; 3\n");
    }

    #[test]
    fn a_syntax_error_gives_no_text() {
        let errors = format_file("a.ktg".into(), b"f [".into(), &mut Sources::default()).unwrap_err();
        assert_eq!(errors[0].code, crate::base::code::Code::UnclosedBracket);
    }

    #[test]
    fn zero_bytes_that_come_to_the_start_still_read_as_utf_8() {
        let formatted =
            |text: &str| format_file("a.ktg".into(), text.into(), &mut Sources::default()).unwrap();
        for source in ["  \"\0a\0\"", "\u{feff}\"\0a\0\"\n"] {
            assert_eq!(formatted(source), "\u{feff}\"\0a\0\"\n");
        }
    }

    fn values(text: &str) -> String {
        let (arena, mut sources) = (Bump::new(), Sources::default());
        let names = Names::new(&arena);
        let values = crate::syntax::read_file(
            "a".into(),
            text.into(),
            Origin::User,
            &mut sources,
            &names,
            &mut Vec::new(),
        );
        crate::syntax::source_lines(values)
    }

    fn programs() -> impl proptest::strategy::Strategy<Value = String> {
        use proptest::prelude::*;
        let leaf = r#"(a|b:|\+|%|-1|%f|a://b;c|a@b|"\n s"|\{ \n\}|;c \n)[ \t\n]{1,3}"#;
        leaf.prop_recursive(4, 40, 6, |inner| {
            (prop::collection::vec(inner, 0..6), 0..3).prop_map(|(parts, shape)| match shape {
                0 => format!("[{}]", parts.concat()),
                1 => format!("({})\n", parts.concat()),
                _ => parts.concat(),
            })
        })
    }

    proptest::proptest! {
        #[test]
        fn formatting_is_idempotent_and_keeps_values_lines_and_comments(source in programs()) {
            let formatted = format(&source);
            proptest::prop_assert_eq!(&format(&formatted), &formatted);
            proptest::prop_assert_eq!(values(&formatted), values(&source));
            proptest::prop_assert_eq!(formatted.matches(";c").count(), source.matches(";c").count());
        }
    }
}
