//! Decides which opening bracket each closing bracket belongs to, and reports those left over.
//!
//! A missing `]` takes the `]` of the block around it, and so on outward, so plain counting blames
//! the outermost block. The first reading of a file therefore only gathers [`Evidence`]. If the
//! brackets did not balance, a second reading uses it to end a block where the indentation does.

use crate::base::code::Code;
use crate::base::diagnostic::Diagnostic;
use crate::base::source::Span;
use rustc_hash::FxHashSet;

pub fn opens(bracket: &str) -> bool {
    matches!(bracket.as_bytes(), b"[" | b"(")
}

#[derive(Clone, Copy, PartialEq)]
pub enum Shape {
    Square,
    Round,
}

impl Shape {
    pub fn of(bracket: &str) -> Shape {
        if matches!(bracket.as_bytes(), b"[" | b"]") { Shape::Square } else { Shape::Round }
    }

    fn ends(self) -> (char, char) {
        if self == Shape::Square { ('[', ']') } else { ('(', ')') }
    }
}

#[derive(Clone, Copy)]
pub struct Bracket {
    pub shape: Shape,
    pub span: Span,
    /// The indentation of the line on which its construct starts.
    pub indent: u32,
    pub starts_line: bool,
}

#[derive(Default)]
pub struct Evidence {
    pub unbalanced: bool,
    /// For each shape, how many more open than close.
    surplus: [i32; 2],
    /// Opening brackets that were never closed, or by a bracket that is not in line with them.
    suspects: FxHashSet<u32>,
    /// The latest block that was closed on a line indented more than its first.
    closed_early: Option<(Span, Span)>,
}

/// What a closing bracket does.
pub enum Verdict {
    Closes,
    /// It closes the innermost block, though it has the wrong shape.
    Mismatched(Diagnostic),
    /// The innermost block ends before it; it must be judged again.
    Outer(Diagnostic),
    Stray(Diagnostic),
}

#[derive(Default)]
pub struct Matcher {
    /// From the first reading, less what has been reported since.
    known: Evidence,
    pub found: Evidence,
}

impl Matcher {
    pub fn knowing(known: Evidence) -> Self {
        Self { known, found: Evidence::default() }
    }

    pub fn open(&mut self, opener: Bracket) {
        self.found.surplus[opener.shape as usize] += 1;
    }

    pub fn close(&mut self, opener: Option<Bracket>, closer: Bracket) -> Verdict {
        self.found.surplus[closer.shape as usize] -= 1;
        let Some(opener) = opener else { return self.stray(closer) };
        if opener.shape == closer.shape {
            if closer.indent < opener.indent {
                self.found.suspects.insert(opener.span.start);
            } else if closer.indent > opener.indent {
                self.found.closed_early = Some((opener.span, closer.span));
            }
            return Verdict::Closes;
        }
        self.found.unbalanced = true;
        match (self.known.surplus[opener.shape as usize] > 0, self.known.surplus[closer.shape as usize] < 0) {
            (true, false) => Verdict::Outer(self.unclosed(opener, Some(closer.span))),
            (false, true) => self.stray(closer),
            _ => {
                self.found.suspects.insert(opener.span.start);
                self.known.surplus[opener.shape as usize] -= 1;
                self.known.surplus[closer.shape as usize] += 1;
                let ((open, wanted), (_, found)) = (opener.shape.ends(), closer.shape.ends());
                Verdict::Mismatched(
                    Diagnostic::new(
                        Code::MismatchedBracket,
                        closer.span,
                        format!("expected `{wanted}`, found `{found}`"),
                    )
                    .related(opener.span, format!("this `{open}` is still open"))
                    .help(format!("close it with `{wanted}`")),
                )
            }
        }
    }

    /// Whether the block is one that lacks its closing bracket, and a line this shallow is outside it.
    pub fn ends_before_line(&self, opener: Bracket, indent: u32, line_closes: bool) -> bool {
        self.known.surplus[opener.shape as usize] > 0
            && indent + u32::from(line_closes) <= opener.indent
            && self.known.suspects.contains(&opener.span.start)
    }

    /// `next` is the first token that is taken to be outside the block.
    pub fn unclosed(&mut self, opener: Bracket, next: Option<Span>) -> Diagnostic {
        self.found.unbalanced = true;
        self.found.suspects.insert(opener.span.start);
        self.known.surplus[opener.shape as usize] -= 1;
        let (open, close) = opener.shape.ends();
        Diagnostic::new(Code::UnclosedBracket, opener.span, format!("this `{open}` is never closed"))
            .related(next.unwrap_or_default(), format!("the `{close}` seems to be missing before this"))
            .help(format!("add a `{close}` where it should end"))
    }

    fn stray(&mut self, closer: Bracket) -> Verdict {
        self.found.unbalanced = true;
        self.known.surplus[closer.shape as usize] += 1;
        let (open, close) = closer.shape.ends();
        let mut diagnostic =
            Diagnostic::new(Code::UnexpectedBracket, closer.span, format!("this `{close}` closes nothing"))
                .help(format!("remove it, or add the `{open}` that it belongs to"));
        if let Some((opener, early)) = self.found.closed_early.take().filter(|_| closer.starts_line) {
            diagnostic = diagnostic
                .related(opener, "this bracket")
                .related(early, "was closed here, perhaps too early");
        }
        Verdict::Stray(diagnostic)
    }
}
