//! Type blocks, `@type`, and tests of a value's type.

use super::Resolver;
use super::control::Grouped;
use super::cursor::{Cursor, ExprPosition};
use super::dispatch::shown;
use super::function_table::BodySource;
use super::scopes::{Meaning, ScopeKind};
use crate::base::code::Code;
use crate::base::diagnostic::{Diagnostic, nearest};
use crate::base::kinds::{self, Kinds};
use crate::base::name::Name;
use crate::base::source::Span;
use crate::infer::Node;
use crate::syntax::{Datum, MAX_DEPTH, Value, WordKind, source_form};
use crate::tree::{Annotation, CustomType, Expr, Kind, Role, ScopeId, Template, Test};
use std::cell::Cell;

const RULES: &str =
    "write `[integer!]`, `[string! | none!]`, `[block! integer!]`, `['a | 'b]` or `['x [integer!]]`";

impl<'a> Resolver<'a, '_> {
    pub(super) fn annotation(&mut self, block: &'a Value<'a>) -> Annotation<'a> {
        let values = block.block().unwrap_or_default();
        Annotation { test: self.type_rule(values, block.span, false), text: self.text(&source_form(values)) }
    }

    fn type_rule(&mut self, values: &'a [Value<'a>], span: Span, is_exact: bool) -> &'a Test<'a> {
        let members: Vec<&Test> = values
            .split(|value| value.is_word("|"))
            .map(|member| self.type_member(member, span, is_exact))
            .collect();
        if let [only] = members[..] { only } else { self.alloc(Test::Union(self.slice(&members))) }
    }

    fn type_member(&mut self, values: &'a [Value<'a>], span: Span, is_exact: bool) -> &'a Test<'a> {
        let field = |pair: &'a [Value<'a>]| Some((pair[0].word(WordKind::Lit)?, pair.get(1)?.block()?));
        if let Some(fields) =
            values.chunks(2).map(field).collect::<Option<Vec<_>>>().filter(|fields| !fields.is_empty())
        {
            let fields: Vec<_> =
                fields.into_iter().map(|(name, rule)| (name, self.type_rule(rule, span, is_exact))).collect();
            return self.alloc(Test::Structure(self.slice(&fields)));
        }
        let found = match values {
            [Value { datum: Datum::Word(WordKind::Lit, name), .. }] => {
                Some(self.alloc(Test::Word(name, is_exact)))
            }
            [Value { datum: Datum::Block(inner), span, .. }] => Some(self.type_rule(inner, *span, is_exact)),
            [only] => self.named_type(only),
            [_, rest @ ..] if rest.len() > MAX_DEPTH => None,
            [first, rest @ ..] => match self.named_type(first) {
                Some(block @ Test::Builtin(_, members)) if members.only(kinds::ANY_BLOCK) => {
                    let each = self.type_member(rest, span, is_exact);
                    Some(self.alloc(Test::Elements(block, each)))
                }
                _ => None,
            },
            [] => None,
        };
        found.unwrap_or_else(|| {
            let span = values.first().map_or(span, |first| first.span.to(values[values.len() - 1].span));
            self.report(
                Diagnostic::new(Code::BadType, span, format!("`{}` is not a type", source_form(values)))
                    .help(RULES),
            );
            self.alloc(Test::Builtin("any-type!", kinds::ANY))
        })
    }

    /// The test that a word such as `integer!` or `m/enemy!` stands for; none for any other value.
    pub(super) fn named_type(&mut self, value: &'a Value<'a>) -> Option<&'a Test<'a>> {
        let Datum::Word(WordKind::Type | WordKind::Plain, name) = value.datum else { return None };
        if !name.text.ends_with('!') {
            return None;
        }
        let held = match self.meaning(name.head()) {
            Some(Meaning::Template(holder, template)) => {
                return Some(self.template_test(holder, template, value.span));
            }
            Some(Meaning::Variable(variable)) => {
                variable.is_captured.set(true);
                self.read(variable, value.span)
            }
            None if let Some(test) = self.builtin_test(name.text) => return Some(test),
            // A type may name itself or a later one, as its members are looked up only when it is used.
            None if self.frame.is_in_type
                && !name.is_path()
                && self.scopes[self.frame.context.scope].kind != ScopeKind::Builder =>
            {
                let variable = self.declare(name, value.span, Role::Word, self.clock.tick());
                self.check_later(super::late_checks::LateCheck::AwaitedType { variable, word: value });
                variable.is_captured.set(true);
                self.read(variable, value.span)
            }
            _ => self.report_or_defer(self.unknown_type(value, self.frame.context.scope), "undefined"),
        };
        let held =
            name.segments().iter().fold(held, |holder, &segment| self.step(holder, segment, value.span));
        Some(self.alloc(Test::Held(held)))
    }

    pub(super) fn unknown_type(&self, word: &Value, scope: ScopeId) -> Diagnostic {
        let (name, types) =
            (shown(word), self.scopes.visible_names(scope).chain(super::predefined::spellings()));
        let help = nearest(&name, types).map_or("define it first, with `@type` or `object`".into(), |near| {
            format!("did you mean `{near}`?")
        });
        Diagnostic::new(Code::UnknownType, word.span, format!("{name} has no value")).help(help)
    }

    /// The names that a context needs to be of an object's type.
    pub(super) fn field_names(&self, template: &Template<'a>) -> &'a str {
        let mut names: Vec<&str> = template.declared.iter().map(|field| field.name.text).collect();
        if names.is_empty() {
            names.extend(
                template
                    .builder
                    .get()
                    .iter()
                    .flat_map(|builder| builder.fields)
                    .map(|field| field.variable.name.text),
            );
        }
        self.text(&names.join(" "))
    }

    /// The kinds that a value can have once it has passed a test.
    pub(super) fn passing(&self, test: &Test) -> Kinds {
        match *test {
            Test::Builtin("native!", _) => kinds::FUNCTION | kinds::UNSET,
            // `freeze/deep` turns contexts into objects behind the analysis's back.
            Test::Builtin(_, members) if members.only(kinds::RECORD) => kinds::RECORD,
            Test::Builtin(_, members)
                if members.only(kinds::NUMBER)
                    && members != kinds::NUMBER
                    && !self.session.target().lua().has_integers() =>
            {
                kinds::NUMBER
            }
            Test::Builtin(_, members) if members.meets(kinds::ANY_WORD) => members | kinds::CASED,
            Test::Builtin(_, members) => members,
            Test::Word(..) => kinds::LIT_WORD | kinds::CASED,
            Test::Union(members) => {
                members.iter().fold(kinds::EMPTY, |all, member| all | self.passing(member))
            }
            Test::Elements(block, _) => self.passing(block),
            Test::Structure(_) => kinds::KEYED | kinds::ANY_BLOCK,
            Test::Fields(_) => kinds::RECORD,
            Test::Held(_) => kinds::ANY,
        }
    }

    /// Notes that a value is tested, and yields what can pass.
    pub(super) fn checked(&mut self, value: Node, test: &Test<'a>) -> Node {
        self.show_to_guards(value, test);
        self.run_guards(test);
        self.filter(test).apply(&mut self.graph, value)
    }

    pub(super) fn type_test(
        &mut self,
        test: &'a Test<'a>,
        token: &'a Value<'a>,
        cursor: &mut Cursor<'a>,
        place: ExprPosition,
    ) -> Expr<'a> {
        match self.arguments(token, 1, cursor, place) {
            Ok(value) => {
                self.show_to_guards(value[0].node, test);
                self.run_guards(test);
                self.typed(Kind::Is(test, value[0]), token.span.to(value[0].span), kinds::LOGIC)
            }
            Err(failure) => failure,
        }
    }

    /// `is?` with a type that is known while compiling.
    pub(super) fn literal_type_test(
        &mut self,
        token: &'a Value<'a>,
        cursor: &mut Cursor<'a>,
        place: ExprPosition,
    ) -> Option<Expr<'a>> {
        let next = self.next_operand(cursor)?;
        let test = match next.datum {
            Datum::Block(values) => self.type_rule(values, next.span, false),
            Datum::Word(WordKind::Type, name)
                if !matches!(self.meaning(name), Some(Meaning::Variable(_))) =>
            {
                self.named_type(next)?
            }
            _ => return None,
        };
        cursor.take();
        Some(self.type_test(test, token, cursor, place))
    }

    pub(super) fn custom_type(
        &mut self,
        token: &'a Value<'a>,
        is_enum: bool,
        has_guard: bool,
        cursor: &mut Cursor<'a>,
    ) -> Grouped<'a> {
        let block = self.required_block(cursor, token, "a rule block")?;
        self.frame.is_in_type = true;
        let test = self.type_rule(block.values, block.span, is_enum);
        self.frame.is_in_type = false;
        self.show_to_guards(self.guards.tested(), test);
        let (mut guard, mut span) = (None, token.span.to(block.written));
        if has_guard {
            let code = self.required_block(cursor, token, "a guard")?;
            let function = self.within(code, |this| {
                this.function(
                    this.spec_of_it(code.span),
                    BodySource::Block(code.values, code.span),
                    code.span,
                )
            });
            guard = Some((function, self.guard_site(function.node, self.passing(test))));
            span = span.to(code.written);
        }
        Ok(self.typed(
            Kind::CustomType(self.alloc(CustomType { name: Cell::new("type!"), test, guard })),
            span,
            kinds::TYPE,
        ))
    }

    pub(super) fn object_type(&mut self, name: Name<'a>, template: &'a Template<'a>, span: Span) -> Expr<'a> {
        let test = self.alloc(Test::Fields(self.field_names(template)));
        self.typed(
            Kind::CustomType(self.alloc(CustomType { name: Cell::new(name.text), test, guard: None })),
            span,
            kinds::TYPE,
        )
    }
}
