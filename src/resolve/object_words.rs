//! The words that an object brings with it: for `Enemy`, `enemy!`, `enemy?` and `make-enemy`.

use super::Resolver;
use super::cursor::{Cursor, ExprPosition};
use super::expression::Exprs;
use super::function_table::BodySource;
use super::scopes::Meaning;
use super::words::Path;
use crate::base::code::Code;
use crate::base::diagnostic::Diagnostic;
use crate::base::kinds::{self};
use crate::base::name::Name;
use crate::base::source::Span;
use crate::syntax::Value;
use crate::tree::{Expr, Kind, Tagged, Template, Test, Variable};

impl<'a> Resolver<'a, '_> {
    /// Gives `CardReader` the type `card-reader!`, from which its other words follow.
    pub(super) fn define_object_type(
        &mut self,
        variable: Variable<'a>,
        template: &'a Template<'a>,
        stamp: u32,
    ) {
        // `make-ready?` would read as the test for another template.
        if variable.name.text.ends_with(['?', '!']) {
            return;
        }
        let name = self.session.names.intern(&format!("{}!", hyphenated(variable.name.text)));
        if !matches!(self.scopes[self.frame.context.scope].meaning(name), Some(Meaning::Variable(_))) {
            self.enter(name, Meaning::Template(variable, template), stamp);
        }
    }

    /// The objects that a word may hold here, if it is set more than once.
    fn rival_templates(&self, holder: Variable<'a>) -> impl Iterator<Item = &'a Template<'a>> {
        let tags = (holder.writes.get() > 1).then(|| self.graph.tags(self.versions.latest(holder)));
        tags.into_iter().flatten().filter_map(|tag| match self.literals[tag as usize] {
            Tagged::Template(template) => Some(template),
            Tagged::Block(_) => None,
        })
    }

    /// The test for an object's type, which is left to run time if a branch chose the object.
    pub(super) fn template_test(
        &mut self,
        holder: Variable<'a>,
        template: &Template<'a>,
        span: Span,
    ) -> &'a Test<'a> {
        let names = self.field_names(template);
        let is_certain = self.rival_templates(holder).all(|rival| self.field_names(rival) == names);
        let test = if is_certain { Test::Fields(names) } else { Test::Held(self.read(holder, span)) };
        self.alloc(test)
    }

    /// A call of `card-reader?` or `make-card-reader`.
    pub(super) fn derived_call(
        &mut self,
        holder: Variable<'a>,
        template: &'a Template<'a>,
        path: Path<'a>,
        cursor: &mut Cursor<'a>,
        place: ExprPosition,
    ) -> Expr<'a> {
        let token = path.token;
        if path.name.text.ends_with('?') {
            let test = self.template_test(holder, template, token.span);
            return self.type_test(test, token, cursor, place);
        }
        let required = required_names(template);
        if self.rival_templates(holder).any(|rival| required_names(rival) != required) {
            let message = format!("`{}` can hold objects with different required fields", holder.name);
            self.report(
                Diagnostic::new(Code::ArityClash, token.span, message)
                    .help(format!("write `make {} [..]`", holder.name)),
            );
        }
        let prototype = self.read(holder, token.span);
        let values = match self.arguments(token, required.len(), cursor, place) {
            Ok(values) => values,
            Err(failure) => return failure,
        };
        let span = values.last().map_or(token.span, |last| token.span.to(last.span));
        let (builder, node) = self.builder(kinds::CONTEXT, Some(prototype.node), |this| {
            let stamp = this.clock.tick();
            let assignments: Exprs = required
                .iter()
                .zip(values)
                .map(|(name, value)| this.store(name, Span::NOWHERE, stamp, value))
                .collect();
            this.sequence(&assignments, span)
        });
        self.expr(Kind::Make(prototype, builder), span, node)
    }

    /// `card-reader?` or `make-card-reader` as a value.
    pub(super) fn derived_function(
        &mut self,
        template: &'a Template<'a>,
        name: Name<'a>,
        span: Span,
    ) -> Expr<'a> {
        let required = required_names(template).into_iter().map(|name| name.text);
        let parameters: Vec<&str> = if name.text.ends_with('?') { vec!["value"] } else { required.collect() };
        let arguments: String = parameters.iter().map(|parameter| format!(" :{parameter}")).collect();
        let text = format!("[{}] [{name}{arguments}]", parameters.join(" "));
        let part = |index: usize| {
            self.session
                .embedded(&text, || text.clone())
                .get(index)
                .and_then(Value::block)
                .unwrap_or_default()
        };
        let (spec, body) = (part(0), part(1));
        let spec = self.spec(spec);
        self.function(spec, BodySource::Block(body, span), span)
    }
}

fn required_names<'a>(template: &Template<'a>) -> Vec<Name<'a>> {
    template.declared.iter().filter(|field| field.is_required).map(|field| field.name).collect()
}

/// `CardReader` as `card-reader`, and `NPCGuard` as `npc-guard`.
pub fn hyphenated(name: &str) -> String {
    let letters: Vec<char> = name.chars().collect();
    let mut result = String::new();
    for (index, letter) in letters.iter().enumerate() {
        let before =
            index.checked_sub(1).map(|index| letters[index]).filter(|before| before.is_alphanumeric());
        let ends_capitals = letters.get(index + 1).is_some_and(|next| next.is_lowercase());
        if letter.is_uppercase() && before.is_some_and(|before| !before.is_uppercase() || ends_capitals) {
            result.push('-');
        }
        result.extend(letter.to_lowercase());
    }
    result
}
