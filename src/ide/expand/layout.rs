//! Bracketed text, laid out on one line where it fits and indented where it does not.

const WIDTH: usize = 100;
/// Calls nest without brackets and so without limit, and indenting them all would take the square of their size.
pub const DEEPEST_INDENT: usize = crate::syntax::MAX_DEPTH;

pub enum Text {
    Atom(String),
    /// With a space between the parts.
    Run(Vec<Text>),
    /// Between two brackets; when broken, each part has its own line.
    Nest {
        brackets: [char; 2],
        parts: Vec<Text>,
        is_always_broken: bool,
    },
    /// In parens that stay close to what they hold.
    Call(Box<Text>),
}

impl<T: Into<String>> From<T> for Text {
    fn from(text: T) -> Text {
        Text::Atom(text.into())
    }
}

/// A [`Text::Run`] of anything that converts to text.
macro_rules! run {
    ($($part:expr),* $(,)?) => { Text::Run(vec![$(Text::from($part)),*]) };
}
pub(super) use run;

impl Text {
    pub fn block(parts: impl IntoIterator<Item = Text>) -> Text {
        Text::Nest { brackets: ['[', ']'], parts: parts.into_iter().collect(), is_always_broken: false }
    }

    /// Several statements never share a line.
    pub fn code(brackets: [char; 2], parts: Vec<Text>) -> Text {
        Text::Nest { brackets, is_always_broken: parts.len() > 1, parts }
    }

    pub fn in_parens(self) -> Text {
        Text::Call(Box::new(self))
    }

    pub fn then(self, more: impl IntoIterator<Item = Text>) -> Text {
        Text::Run(std::iter::once(self).chain(more).collect())
    }

    pub fn write(&self, indent: usize, out: &mut String) {
        crate::base::with_stack(|| match self {
            Text::Atom(text) => out.push_str(text),
            Text::Run(parts) => write_spaced(parts, indent, out),
            Text::Call(inner) => {
                out.push('(');
                inner.write(indent, out);
                out.push(')');
            }
            Text::Nest { brackets: [open, close], parts, .. } => {
                let column = out.bytes().rev().take(WIDTH).take_while(|byte| *byte != b'\n').count();
                out.push(*open);
                if parts.is_empty() || self.room_after(WIDTH - column).is_some() {
                    write_spaced(parts, indent, out);
                } else {
                    for part in parts {
                        new_line(indent + 1, out);
                        part.write(indent + 1, out);
                    }
                    new_line(indent, out);
                }
                out.push(*close);
            }
        })
    }

    /// What is left of some columns once this is written on one line.
    fn room_after(&self, room: usize) -> Option<usize> {
        let all = |parts: &[Text], room| {
            parts.iter().try_fold(room, |room: usize, part| part.room_after(room.checked_sub(1)?))
        };
        match self {
            Text::Atom(text) => room.checked_sub(text.len()),
            Text::Run(parts) => all(parts, room + 1),
            Text::Call(inner) => inner.room_after(room.checked_sub(2)?),
            Text::Nest { is_always_broken: true, .. } => None,
            Text::Nest { parts, .. } => all(parts, room.checked_sub(1)?),
        }
    }
}

/// A chain of operators nests as deeply as it is long, which would overflow the stack here too.
impl Drop for Text {
    fn drop(&mut self) {
        if let Text::Run(parts) | Text::Nest { parts, .. } = self {
            crate::base::with_stack(|| parts.clear());
        }
    }
}

fn write_spaced(parts: &[Text], indent: usize, out: &mut String) {
    for (index, part) in parts.iter().enumerate() {
        out.extend((index > 0).then_some(' '));
        part.write(indent, out);
    }
}

fn new_line(indent: usize, out: &mut String) {
    out.push('\n');
    out.extend(std::iter::repeat_n("  ", indent.min(DEEPEST_INDENT)));
}
