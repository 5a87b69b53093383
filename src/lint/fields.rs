//! Misspelt fields: one that is read but that nothing can have, or set but never read.
//!
//! Suspects are gathered during the walk and judged after it, when every read has been seen.

use super::{Guard, Linter};
use crate::base::code::Code;
use crate::base::diagnostic::{Diagnostic, nearest};
use crate::base::kinds;
use crate::base::name::{Name, Names};
use crate::base::source::Span;
use crate::infer::Node;
use crate::tree::{Expr, Kind, Step};

/// Listing the fields of a value can take a walk over many objects, so it is done only this often.
const MOST_SUSPECTS: usize = 200;
/// Shorter names lie near each other by chance.
const SHORTEST_MISSPELT: usize = 4;
const MOST_LISTED: usize = 12;

#[derive(Default)]
pub struct Uses<'a> {
    /// The names that some path reads as a field.
    pub read: NameSet,
    /// The names that some set-word or set-path sets.
    pub written: NameSet,
    absent: Vec<Suspect<'a>>,
    /// Absent unless Lua, which can reach the holder, has added it.
    exposed: Vec<Suspect<'a>>,
    added: Vec<Suspect<'a>>,
}

struct Suspect<'a> {
    holder: Node,
    name: Name<'a>,
    span: Span,
    guard: Guard,
}

#[derive(Default)]
pub struct NameSet(Vec<bool>);

impl NameSet {
    pub fn insert(&mut self, name: Name) {
        let id = name.id as usize;
        if self.0.len() <= id {
            self.0.resize(id + 1, false);
        }
        self.0[id] = true;
    }

    fn contains(&self, name: Name) -> bool {
        self.0.get(name.id as usize) == Some(&true)
    }
}

impl<'a> Linter<'a, '_> {
    pub(super) fn note_read(&mut self, expr: Expr<'a>, holder: Expr<'a>, name: Name<'a>) {
        self.fields.read.insert(name);
        let Some(found) = self.known(holder).filter(|_| self.place.guard < Guard::Test) else { return };
        if found.only(kinds::KEYED)
            && (self.facts.kinds(expr.node) - kinds::FOREIGN).is_empty()
            && self.facts.may_be_missing(expr.node)
        {
            let suspect = self.suspect(holder, name, expr.span);
            let is_absent = self.facts.kinds(expr.node).is_empty();
            if is_absent { &mut self.fields.absent } else { &mut self.fields.exposed }.extend(suspect);
        } else if found == kinds::PAIR && !matches!(name.text, "x" | "y") && self.certain(holder).is_some() {
            let warning =
                Diagnostic::new(Code::UnknownField, expr.span, format!("a pair! has no field `{name}`"));
            self.warn(warning.help("its fields are `x` and `y`"));
        }
    }

    pub(super) fn note_store(&mut self, target: Expr<'a>) {
        let Kind::Get(holder, Step::Field(name)) = target.kind else { return };
        self.fields.written.insert(name);
        if self.facts.may_be_missing(target.node)
            && self.known(holder).is_some_and(|found| found.only(kinds::RECORD))
        {
            self.note_addition(holder, name, target.span);
        }
    }

    /// Notes that a field is given to something that was built without it.
    pub(super) fn note_addition(&mut self, holder: Expr<'a>, name: Name<'a>, span: Span) {
        if name.text.len() >= SHORTEST_MISSPELT && !self.fields.read.contains(name) {
            let suspect = self.suspect(holder, name, span);
            self.fields.added.extend(suspect);
        }
    }

    fn suspect(&self, holder: Expr<'a>, name: Name<'a>, span: Span) -> Option<Suspect<'a>> {
        (!self.is_silent(span)).then_some(Suspect {
            holder: holder.node,
            name,
            span,
            guard: self.place.guard,
        })
    }

    pub(super) fn report_fields(&mut self, names: &Names<'a>) {
        let Uses { read, written, absent, mut exposed, mut added } = std::mem::take(&mut self.fields);
        exposed.retain(|suspect| {
            !written.contains(suspect.name) && suspect.name.text.len() >= SHORTEST_MISSPELT
        });
        added.retain(|suspect| !read.contains(suspect.name));
        if absent.is_empty() && exposed.is_empty() && added.is_empty() {
            return;
        }
        let all = names.all();
        let fields_of = |holder| self.facts.field_names(holder).into_iter().map(|id| all[id as usize]);
        let mut warnings = Vec::new();
        for Suspect { holder, name, span, guard } in absent.into_iter().take(MOST_SUSPECTS) {
            let objects = self.facts.graph.objects_of(holder);
            let fields: Vec<&str> = fields_of(holder).map(|field| field.text).collect();
            if fields.contains(&name.text)
                || objects.iter().any(|&object| self.facts.is_written(object, name.id))
            {
                continue;
            }
            // Under a condition, the field may belong to a kind of object that is not made yet.
            let help = match nearest(name.text, fields.iter().copied()) {
                Some(near) if guard == Guard::None || name.text.len() > 2 => {
                    format!("did you mean `{near}`?")
                }
                _ if guard != Guard::None || fields.is_empty() => continue,
                _ if fields.len() <= MOST_LISTED => format!("the fields here are `{}`", fields.join("`, `")),
                _ => "give it the field where it is built".into(),
            };
            warnings.push(no_field(name, span).help(help));
        }
        for Suspect { holder, name, span, .. } in exposed.into_iter().take(MOST_SUSPECTS) {
            let near = nearest(
                name.text,
                fields_of(holder).filter(|field| written.contains(field)).map(|field| field.text),
            );
            warnings.extend(near.map(|near| no_field(name, span).help(format!("did you mean `{near}`?"))));
        }
        for Suspect { holder, name, span, .. } in added.into_iter().take(MOST_SUSPECTS) {
            let known = fields_of(holder).filter(|field| read.contains(field)).map(|field| field.text);
            // `slot2` beside `slot1` is no slip.
            let stem = |text: &'a str| text.trim_end_matches(|letter: char| letter.is_ascii_digit());
            if let Some(near) = nearest(name.text, known).filter(|near| is_slip(stem(name.text), stem(near)))
            {
                let message = format!("this adds a new field `{name}`, which nothing reads");
                warnings.push(
                    Diagnostic::new(Code::UnknownField, span, message)
                        .help(format!("did you mean `{near}`?")),
                );
            }
        }
        for warning in warnings {
            self.warn(warning);
        }
    }
}

fn no_field(name: Name, span: Span) -> Diagnostic {
    Diagnostic::new(Code::UnknownField, span, format!("nothing that reaches this path has a field `{name}`"))
}

/// One letter dropped, added or swapped. A changed one is as likely a sibling: `vel-x` and `vel-y`.
fn is_slip(written: &str, meant: &str) -> bool {
    strsim::osa_distance(written, meant) == 1
        && (written.len() != meant.len() || strsim::levenshtein(written, meant) == 2)
}
