//! `make`, which copies a template or context with some fields changed.
//!
//! ```text
//! gold: make Coin [worth: 5]
//! ```
//!
//! becomes
//!
//! ```lua
//! local gold = setmetatable({worth = 5}, Coin)
//! ```
//!
//! When the template is not known while compiling, the prelude does the work: `rt.make(Coin, {worth = 5})`.

use super::context::{BuiltFields, Fields, Owner};
use super::object::Inherited;
use crate::base::kinds;
use crate::base::name::Name;
use crate::ir;
use crate::lower::Lowerer;
use crate::lower::pieces::Callee;
use crate::prelude::{Depth, Piece};
use crate::tree::{Binding, Builder, Declared, Expr, Tagged, Template};

impl<'a> Lowerer<'a, '_> {
    /// The template of a `make`, if it is known and its checks can be made here.
    fn known_template(
        &self,
        prototype: Expr<'a>,
        overrides: &Builder<'a>,
    ) -> Option<(&'a Template<'a>, &'a Builder<'a>)> {
        let (tag, _) = self.facts.graph.only_literal(prototype.node, kinds::OBJECT)?;
        let Tagged::Template(template) = self.program.literals[tag as usize] else { return None };
        let is_given = |name| overrides.fields.iter().any(|field| field.variable.name == name);
        let names_a_type = |field: &Declared| {
            self.is_checked && field.annotation.get().is_some_and(|annotation| annotation.test.is_custom())
        };
        let is_simple = template
            .declared
            .iter()
            .all(|field| if is_given(field.name) { !names_a_type(field) } else { !field.is_required });
        let builder = template.builder.get()?;
        let is_odd = builder.fields.iter().any(|field| field.variable.name.text.starts_with("__"));
        let is_housed = overrides.fields.iter().any(|field| self.lives_in_table(field.variable));
        let is_surely_set = !(self.is_checked && self.kinds(prototype).meets(kinds::UNSET));
        (self.optimises() && is_simple && !is_odd && !is_housed && is_surely_set)
            .then_some((template, builder))
    }

    pub fn make(&mut self, prototype: Expr<'a>, overrides: &'a Builder<'a>) -> ir::Expr<'a> {
        let original = self.value(prototype);
        let original = self.ir.stable(original);
        let built = self.build(overrides, Owner::Value);
        match (self.known_template(prototype, overrides), built) {
            (Some((template, builder)), BuiltFields::Values(given)) => {
                self.instance(original, template, builder, overrides, given)
            }
            (_, built) => {
                // A template tests the new values against the annotations of its fields.
                if self.kinds_at(prototype.node).meets(kinds::OBJECT | kinds::FOREIGN) {
                    for field in overrides.fields {
                        self.inspect(field.node, Depth::Deep);
                    }
                }
                let table = if let BuiltFields::Table(table) = built { Some(table) } else { None };
                let given = self.as_context(built, overrides, None);
                let made = self.call_piece(
                    Callee::from(Piece::MAKE).to_depth(Depth::Shallow),
                    &[original, self.exempt(given)],
                );
                // The functions that name its fields must find them in the finished context.
                if let Some(table) = table {
                    self.ir.assign(table, made);
                }
                table.unwrap_or(made)
            }
        }
    }

    fn instance(
        &mut self,
        original: ir::Expr<'a>,
        template: &'a Template<'a>,
        builder: &'a Builder<'a>,
        overrides: &Builder<'a>,
        given: Fields<'a>,
    ) -> ir::Expr<'a> {
        let inherited = self.template_fields(builder);
        let annotation = |name: Name| {
            template.declared.iter().find(|field| field.name == name).and_then(|field| field.annotation.get())
        };
        let doubted = |this: &Self, field: &Binding| {
            annotation(field.variable.name)
                .filter(|wanted| this.is_checked && !this.always_passes(wanted.test, field.node))
        };
        let is_stored = |name: &str| {
            inherited
                .iter()
                .any(|field| field.name.text == name && !matches!(field.source, Inherited::Shared))
        };
        let mut values: Vec<ir::Expr> = given.iter().map(|(_, value)| *value).collect();
        let has_extras = given.iter().any(|(name, _)| !is_stored(name));
        if has_extras || overrides.fields.iter().any(|field| doubted(self, field).is_some()) {
            self.ir.all_simple(&mut values);
        }
        for (field, &value) in overrides.fields.iter().zip(&values) {
            if let Some(wanted) = doubted(self, field) {
                self.check(value, field.node, wanted, field.variable.name.text, self.ir.bool(true));
            }
        }
        let (mut fields, extras): (Fields, Fields) =
            given.iter().map(|(name, _)| *name).zip(values).partition(|(name, _)| is_stored(name));
        for field in inherited.iter().filter(|field| given.iter().all(|(name, _)| *name != field.name.text)) {
            match field.source {
                Inherited::Shared => {}
                Inherited::Literal(value) => fields.push((field.name.text, self.literal(value))),
                Inherited::Copied => fields.push((field.name.text, self.ir.field(original, field.name.text))),
            }
        }
        let table = self.fields_table(&fields);
        let linked = self.ir.with_metatable(table, original);
        let has_methods = inherited.iter().any(|field| matches!(field.source, Inherited::Shared));
        let instance = if has_methods { linked } else { self.if_inspected(overrides.object, linked, table) };
        if extras.is_empty() {
            return instance;
        }
        let instance = self.ir.hold("instance", instance);
        for (name, value) in extras {
            self.ir.assign(self.ir.field(instance, name), value);
        }
        instance
    }
}
