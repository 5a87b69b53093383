//! Values that cannot pass the type written for a parameter or a field.

use super::Linter;
use crate::base::code::Code;
use crate::base::diagnostic::{Diagnostic, nearest};
use crate::base::kinds::{self, Kinds};
use crate::base::name::Name;
use crate::syntax::{Datum, Value, WordKind};
use crate::tree::{Annotation, Builder, Call, CustomType, Expr, Kind, Step, Tagged, Test};

/// How many parts of a type are looked at; types can name each other without end.
const MOST_STEPS: u32 = 256;

/// The lit-words of a type that has no other members, each with whether its case counts.
pub type Members<'a> = Vec<(Name<'a>, bool)>;

impl<'a> Linter<'a, '_> {
    pub(super) fn check_parameters(&mut self, call: &'a Call<'a>, listed: &'a [Expr<'a>]) {
        let function =
            self.facts.only_function(call.callee.node).and_then(|id| self.program.functions[id.index()]);
        let Some((function, body)) = function.and_then(|function| Some((function, function.body.get()?)))
        else {
            return;
        };
        for check in body.checks {
            let optional = call.refinements.iter().flat_map(|(name, arguments)| {
                let group = function.spec.refinements.iter().find(|group| group[0].name == *name);
                group.map_or(&[][..], |group| &group[1..]).iter().zip(*arguments)
            });
            let mut given = function.spec.parameters.iter().zip(listed).chain(optional);
            if let Some((parameter, argument)) =
                given.find(|(parameter, _)| parameter.span == check.argument.span)
                && let Some(warning) = self.mismatch(argument, "parameter", parameter.name, check.annotation)
            {
                let is_own = self.sources.file_of(parameter.span).is_some_and(|file| !file.embedded);
                self.warn(if is_own { warning.related(parameter.span, "declared here") } else { warning });
            }
        }
    }

    pub(super) fn check_make(&mut self, expr: Expr<'a>, prototype: Expr<'a>, builder: &'a Builder<'a>) {
        let tag = self.facts.graph.only_literal(prototype.node, kinds::OBJECT);
        let Some(Tagged::Template(template)) = tag.map(|(tag, _)| self.program.literals[tag as usize]) else {
            return;
        };
        let is_given = |name: Name<'a>| builder.fields.iter().any(|field| field.variable.name == name);
        let missing = template.declared.iter().filter(|field| field.is_required && !is_given(field.name));
        let missing: Vec<&str> = missing.map(|field| field.name.text).collect();
        if let Some(&first) = missing.first() {
            let unknown = builder.fields.iter().map(|field| field.variable.name);
            let unknown = unknown.filter(|name| template.declared.iter().all(|field| field.name != *name));
            let help = match nearest(first, unknown.map(|name| name.text)) {
                Some(near) => format!("did you mean `{first}:` where it says `{near}:`?"),
                None => format!(
                    "add `{first}: value` to the block, or declare it with `field/optional` and a default"
                ),
            };
            let message = format!(
                "`{}` requires `{}`, which this does not set",
                self.quote(prototype.span),
                missing.join("` and `")
            );
            self.warn(Diagnostic::new(Code::MissingField, expr.span, message).help(help));
        }
        let Kind::Sequence(statements) = builder.code.kind else { return };
        for statement in statements {
            let Kind::Assign(variable, value) = statement.kind else { continue };
            match template.declared.iter().find(|field| field.name == variable.name) {
                Some(field) if variable.writes.get() == 1 => {
                    let annotation = field.annotation.get();
                    let warning = annotation
                        .and_then(|annotation| self.mismatch(value, "field", field.name, annotation));
                    if let Some(warning) = warning {
                        self.warn(warning);
                    }
                }
                None if missing.is_empty() && variable.reads.get() == 0 => {
                    self.note_addition(prototype, variable.name, variable.span)
                }
                _ => {}
            }
        }
    }

    fn mismatch(
        &self,
        value: Expr<'a>,
        what: &str,
        name: Name<'a>,
        annotation: Annotation<'a>,
    ) -> Option<Diagnostic> {
        let literal = if let Kind::Literal(literal) = value.kind { Some(literal) } else { None };
        // `known` leaves out a `none` that may pass.
        let found = self.certain(value)?;
        if self.admits(annotation.test, self.facts.kinds(value.node), literal, &mut { MOST_STEPS }) {
            return None;
        }
        let word = literal.and_then(|literal| literal.word(WordKind::Lit));
        let (shown, help) = match word.zip(self.members(annotation.test)) {
            Some((word, members)) => (format!("'{word}"), suggest_member(word, &members)),
            None if found == kinds::INTEGER && annotation.text == "float!" => {
                (found.describe(), "write it with a point, as in `1.0`, or declare `number!`".into())
            }
            None if self.admits(annotation.test, found, None, &mut { MOST_STEPS }) => (
                format!("a {} that holds something else", found.describe()),
                "check each of its elements".into(),
            ),
            None => (found.describe(), "give it a value of that type, or widen the type with `|`".into()),
        };
        let message = format!("the {what} `{name}` expects {}, but this is {shown}", annotation.text);
        Some(Diagnostic::new(Code::WrongType, value.span, message).help(help))
    }

    /// Whether a value may pass a test.
    fn admits(&self, test: &Test<'a>, found: Kinds, literal: Option<&Value<'a>>, steps: &mut u32) -> bool {
        let Some(left) = steps.checked_sub(1) else { return true };
        *steps = left;
        match *test {
            Test::Builtin("native!", _) => found.meets(kinds::FUNCTION),
            Test::Builtin(_, members) if members.only(kinds::RECORD) => found.meets(kinds::RECORD),
            Test::Builtin(_, members)
                if members.only(kinds::NUMBER) && !self.program.target.lua().has_integers() =>
            {
                found.meets(kinds::NUMBER)
            }
            Test::Builtin(_, members) => found.meets(members),
            Test::Word(member, is_exact) => match literal.map(|literal| literal.datum) {
                Some(Datum::Word(_, word)) => is_member(word, (member, is_exact)),
                _ => found.meets(kinds::ANY_WORD),
            },
            Test::Union(members) => members.iter().any(|member| self.admits(member, found, literal, steps)),
            Test::Elements(block, each) => {
                let elements = literal.and_then(Value::block).unwrap_or_default();
                self.admits(block, found, None, steps)
                    && elements.iter().all(|element| {
                        self.admits(each, crate::resolve::kinds_of(element), Some(element), steps)
                    })
            }
            Test::Structure(_) => found.meets(kinds::KEYED | kinds::ANY_BLOCK),
            Test::Fields(_) => found.meets(kinds::KEYED),
            Test::Held(held) => {
                self.custom_type(held).is_none_or(|custom| self.admits(custom.test, found, literal, steps))
            }
        }
    }

    fn custom_type(&self, held: Expr<'a>) -> Option<&'a CustomType<'a>> {
        let variable = match held.kind {
            Kind::Read(variable) => variable.resolved(),
            Kind::Get(holder, Step::Field(name)) => {
                let [object] = self.facts.graph.objects_of(holder.node)[..] else { return None };
                let mut modules = self.program.modules.iter().filter_map(|module| module.builder);
                let fields = modules.find(|builder| builder.object == object)?.fields;
                fields.iter().find(|field| field.variable.name == name)?.variable
            }
            _ => return None,
        };
        self.types.get(&variable.id).copied()
    }

    pub(super) fn members(&self, test: &'a Test<'a>) -> Option<Members<'a>> {
        let (mut members, mut rest) = (Members::new(), vec![test]);
        for _ in 0..MOST_STEPS {
            let Some(test) = rest.pop() else { return Some(members) };
            match *test {
                Test::Word(name, is_exact) => members.push((name, is_exact)),
                Test::Union(parts) => rest.extend(parts.iter().rev()),
                Test::Held(held) => {
                    rest.push(self.custom_type(held).filter(|custom| custom.guard.is_none())?.test)
                }
                _ => return None,
            }
        }
        None
    }
}

fn is_member(word: Name, (member, is_exact): (Name, bool)) -> bool {
    word.text == member.text || !is_exact && word.text.eq_ignore_ascii_case(member.text)
}

pub fn suggest_member(word: Name, members: &Members) -> String {
    let names = members.iter().map(|(name, _)| name.text);
    match nearest(word.text, names.clone()) {
        Some(near) => format!("did you mean '{near}?"),
        None => format!("the members are '{}", names.collect::<Vec<_>>().join(" '")),
    }
}
