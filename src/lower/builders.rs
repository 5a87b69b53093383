//! `context`, `object` and `make`.
//!
//! A field is an ordinary local while its builder runs, and is copied into the table at the end.
//! Only one that a function names, and that can still change, has to live in the table itself.

use super::{Dest, Lowerer, Lua};
use crate::base::kinds;
use crate::base::name::Name;
use crate::infer::Allocation;
use crate::ir::Effect;
use crate::syntax::{Datum, Value};
use crate::tree::*;

pub type Fields<'a> = Vec<(&'a str, Lua<'a>)>;

/// How an instance gets one field of its template.
#[derive(Clone, Copy)]
pub struct Planned<'a> {
    name: Name<'a>,
    source: Inherited<'a>,
}

#[derive(Clone, Copy)]
enum Inherited<'a> {
    /// A method, found through the metatable.
    Shared,
    Literal(&'a Value<'a>),
    Copied,
}

/// The fields of a builder that has run.
enum Built<'a> {
    /// To be evaluated in order.
    Values(Fields<'a>),
    Table(Lua<'a>),
}

impl<'a> Lowerer<'a, '_> {
    fn shape_of(&mut self, names: &[&'a str]) -> Lua<'a> {
        let key = self.keep(&names.join(" "));
        self.shared("shape", key, |this| {
            let words: Vec<String> = names.iter().take(2).map(|name| crate::lua::lua_name(name)).collect();
            (
                ["shape".to_string()].into_iter().chain(words).collect::<Vec<_>>().join("_"),
                this.interned("shapes", key),
            )
        })
    }

    fn fields_table(&self, fields: &[(&'a str, Lua<'a>)]) -> Lua<'a> {
        let present = fields.iter().filter(|(_, value)| !matches!(value.kind, crate::ir::ExprKind::Nil));
        self.table(&present.map(|&(name, value)| (self.str(name), value)).collect::<Vec<_>>())
    }

    /// A new context, whose shape is left off if nothing looks at `object`.
    pub(super) fn record(&mut self, fields: &[(&'a str, Lua<'a>)], object: Option<Allocation>) -> Lua<'a> {
        let names: Vec<&str> = fields.iter().map(|(name, _)| *name).collect();
        self.shaped(self.fields_table(fields), &names, object)
    }

    fn shaped(&mut self, table: Lua<'a>, names: &[&'a str], object: Option<Allocation>) -> Lua<'a> {
        let shape = self.shape_of(names);
        let shaped = self.with_metatable(table, shape);
        object.map_or(shaped, |object| self.if_observed(object, shaped, table))
    }

    fn lives_in_table(&self, variable: Variable, object: Allocation) -> bool {
        let can_change = !self.optimises()
            || variable.is_written_remotely.get()
            || self.facts.is_written(object, variable.name.id);
        variable.is_captured.get()
            && can_change
            && variable.role != Role::Constant
            && !variable.is_pinned.get()
    }

    fn build(&mut self, builder: &'a Builder<'a>, hint: &'a str) -> Built<'a> {
        self.enter(builder.scope);
        let name = |field: &Binding<'a>| field.variable.name.text;
        let assigned = assignments(builder.code);
        let is_listed = |(field, step): (&Binding, &Option<(Variable, Expr)>)| {
            step.is_some_and(|(variable, _)| variable.id == field.variable.id && is_unseen(variable))
        };
        if self.optimises()
            && assigned.len() == builder.fields.len()
            && builder.fields.iter().zip(&assigned).all(is_listed)
            && hint != "exports"
        {
            let values: Vec<Expr> = assigned.into_iter().flatten().map(|(_, value)| value).collect();
            return Built::Values(builder.fields.iter().map(name).zip(self.operands(&values)).collect());
        }
        let (housed, free): (Vec<&Binding>, Vec<&Binding>) =
            builder.fields.iter().partition(|field| self.lives_in_table(field.variable, builder.object));
        if housed.is_empty() {
            self.lower(builder.code, Dest::Discard);
            return Built::Values(
                free.into_iter().map(|field| (name(field), self.place(field.variable))).collect(),
            );
        }
        let table = self.counter(hint, self.list(&[]));
        housed.iter().for_each(|field| self.alias(field.variable, self.field(table, name(field))));
        self.lower(builder.code, Dest::Discard);
        for field in free {
            let value = self.place(field.variable);
            self.assign(self.field(table, name(field)), value);
        }
        Built::Table(self.with_effect(table, Effect::Stable))
    }

    fn as_context(&mut self, built: Built<'a>, builder: &Builder<'a>, object: Option<Allocation>) -> Lua<'a> {
        match built {
            Built::Values(fields) => self.record(&fields, object),
            Built::Table(table) => self.shaped(
                table,
                &builder.fields.iter().map(|field| field.variable.name.text).collect::<Vec<_>>(),
                object,
            ),
        }
    }

    pub(super) fn context(&mut self, builder: &'a Builder<'a>) -> Lua<'a> {
        let built = self.build(builder, "fields");
        self.as_context(built, builder, Some(builder.object))
    }

    pub(super) fn module_context(&mut self, builder: &'a Builder<'a>) -> Lua<'a> {
        let built = self.build(builder, "exports");
        self.as_context(built, builder, Some(builder.object))
    }

    fn plan(&mut self, builder: &'a Builder<'a>) -> &'a [Planned<'a>] {
        if let Some(plan) = self.plans.get(&builder.object) {
            return plan;
        }
        let assigned: rustc_hash::FxHashMap<u32, Expr> = assignments(builder.code)
            .into_iter()
            .flatten()
            .map(|(variable, value)| (variable.id, value))
            .collect();
        let plan =
            self.arena.alloc_slice_fill_iter(builder.fields.iter().map(|&Binding { variable, .. }| {
                let source = match assigned
                    .get(&variable.id)
                    .filter(|_| variable.writes.get() == 1)
                    .map(|value| value.kind)
                {
                    _ if variable.name.text.starts_with("__") => Inherited::Copied,
                    Some(Kind::Function(_)) => Inherited::Shared,
                    Some(Kind::Literal(value))
                        if !matches!(
                            value.datum,
                            Datum::Block(_)
                                | Datum::Paren(_)
                                | Datum::Built(..)
                                | Datum::Pair(_)
                                | Datum::Tuple(_)
                        ) =>
                    {
                        Inherited::Literal(value)
                    }
                    _ => Inherited::Copied,
                };
                Planned { name: variable.name, source }
            }));
        self.plans.insert(builder.object, plan);
        plan
    }

    pub(super) fn object(&mut self, template: &'a Template<'a>) -> Lua<'a> {
        let Some(builder) = template.builder.get() else { return self.nil() };
        let values = match self.build(builder, "fields") {
            Built::Values(fields) => self.fields_table(&fields),
            Built::Table(table) => table,
        };
        let spelt = |field: &Planned| {
            format!("{}{}", field.name, if matches!(field.source, Inherited::Shared) { "()" } else { "" })
        };
        let names: Vec<String> = self.plan(builder).iter().map(spelt).collect();
        let (names, rules) = (self.str(self.keep(&names.join(" "))), self.rules(template));
        let [ruled, plain] = [3, 2].map(|count| {
            self.call_with(self.rt("object"), None, &[names, values, rules][..count], Effect::Reads)
        });
        if template.declared.is_empty() { plain } else { self.if_observed(builder.object, ruled, plain) }
    }

    /// What `make` checks when the compiler has not done it.
    fn rules(&mut self, template: &'a Template<'a>) -> Lua<'a> {
        let mut rules = Fields::new();
        for field in template.declared {
            let mut rule: Fields =
                field.is_required.then(|| ("required", self.bool(true))).into_iter().collect();
            if let Some(annotation) = field.annotation.get() {
                rule.extend([("expects", self.str(annotation.text)), ("test", self.tester(annotation.test))]);
            }
            rules.push((field.name.text, self.fields_table(&rule)));
        }
        self.fields_table(&rules)
    }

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
        let is_housed =
            overrides.fields.iter().any(|field| self.lives_in_table(field.variable, overrides.object));
        let is_surely_set = !(self.is_checked && self.kinds(prototype).meets(kinds::UNSET));
        (self.optimises() && is_simple && !is_odd && !is_housed && is_surely_set)
            .then_some((template, builder))
    }

    pub(super) fn make(&mut self, prototype: Expr<'a>, overrides: &'a Builder<'a>) -> Lua<'a> {
        let original = self.value(prototype);
        let original = self.stable(original);
        let built = self.build(overrides, "fields");
        match (self.known_template(prototype, overrides), built) {
            (Some((template, builder)), Built::Values(given)) => {
                self.instance(original, template, builder, overrides, given)
            }
            (_, built) => {
                self.facts.observe(prototype.node, false);
                if self.kinds_at(prototype.node).meets(kinds::OBJECT | kinds::FOREIGN) {
                    overrides.fields.iter().for_each(|field| self.facts.observe(field.node, true));
                }
                let table = if let Built::Table(table) = built { Some(table) } else { None };
                let given = self.as_context(built, overrides, None);
                let made = self.call(self.rt("make"), &[original, given]);
                // The functions that name its fields must find them in the finished context.
                table.into_iter().for_each(|table| self.assign(table, made));
                table.unwrap_or(made)
            }
        }
    }

    fn instance(
        &mut self,
        original: Lua<'a>,
        template: &'a Template<'a>,
        builder: &'a Builder<'a>,
        overrides: &Builder<'a>,
        given: Fields<'a>,
    ) -> Lua<'a> {
        let plan = self.plan(builder);
        let annotation = |name: Name| {
            template.declared.iter().find(|field| field.name == name).and_then(|field| field.annotation.get())
        };
        let doubted = |this: &Self, field: &Binding| {
            annotation(field.variable.name)
                .filter(|wanted| this.is_checked && !this.always_passes(wanted.test, field.node))
        };
        let is_stored = |name: &str| {
            plan.iter().any(|field| field.name.text == name && !matches!(field.source, Inherited::Shared))
        };
        let mut values: Vec<Lua> = given.iter().map(|(_, value)| *value).collect();
        let has_extras = given.iter().any(|(name, _)| !is_stored(name));
        if has_extras || overrides.fields.iter().any(|field| doubted(self, field).is_some()) {
            self.all_simple(&mut values);
        }
        for (field, &value) in overrides.fields.iter().zip(&values) {
            doubted(self, field).into_iter().for_each(|wanted| {
                self.check(value, field.node, wanted, field.variable.name.text, self.bool(true))
            });
        }
        let (mut fields, extras): (Fields, Fields) =
            given.iter().map(|(name, _)| *name).zip(values).partition(|(name, _)| is_stored(name));
        for field in plan.iter().filter(|field| given.iter().all(|(name, _)| *name != field.name.text)) {
            match field.source {
                Inherited::Shared => {}
                Inherited::Literal(value) => fields.push((field.name.text, self.literal(value))),
                Inherited::Copied => fields.push((field.name.text, self.field(original, field.name.text))),
            }
        }
        let table = self.fields_table(&fields);
        let linked = self.with_metatable(table, original);
        let has_methods = plan.iter().any(|field| matches!(field.source, Inherited::Shared));
        let instance = if has_methods { linked } else { self.if_observed(overrides.object, linked, table) };
        if extras.is_empty() {
            return instance;
        }
        let instance = self.hold("instance", instance);
        extras.into_iter().for_each(|(name, value)| self.assign(self.field(instance, name), value));
        instance
    }
}

/// Whether a field is set once and never named again, so that it needs no variable.
fn is_unseen(variable: Variable) -> bool {
    variable.writes.get() == 1 && variable.reads.get() == 0 && variable.role != Role::Constant
}

/// The statements of a builder, each as the assignment that it is.
fn assignments<'a>(code: Expr<'a>) -> Vec<Option<(Variable<'a>, Expr<'a>)>> {
    match code.kind {
        Kind::Sequence(statements) => statements
            .iter()
            .flat_map(|statement| crate::base::with_stack(|| assignments(statement)))
            .collect(),
        Kind::Assign(variable, value) => vec![Some((variable, value))],
        _ => vec![None],
    }
}
