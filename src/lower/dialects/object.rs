//! `object`, which makes a frozen template.
//!
//! ```text
//! Coin: object [field/optional [worth [integer!] 1] shine: does [print "*"]]
//! ```
//!
//! becomes
//!
//! ```lua
//! local Coin = rt.object("worth shine()", {worth = 1, shine = function() print("*") end})
//! ```
//!
//! Its methods are shared: an instance finds them through the template, which is its metatable.

use super::context::{BuiltFields, Fields, Owner, assignments};
use crate::base::name::Name;
use crate::ir;
use crate::lower::Lowerer;
use crate::prelude::Piece;
use crate::syntax::{Datum, Value};
use crate::tree::{Binding, Builder, Expr, Kind, Template};
use rustc_hash::FxHashMap;

/// How an instance gets one field of its template.
#[derive(Clone, Copy)]
pub struct TemplateField<'a> {
    pub name: Name<'a>,
    pub source: Inherited<'a>,
}

#[derive(Clone, Copy)]
pub enum Inherited<'a> {
    /// A method, found through the metatable.
    Shared,
    Literal(&'a Value<'a>),
    Copied,
}

impl<'a> Lowerer<'a, '_> {
    pub fn template_fields(&mut self, builder: &'a Builder<'a>) -> &'a [TemplateField<'a>] {
        if let Some(inherited) = self.templates.get(&builder.object) {
            return inherited;
        }
        let assigned: FxHashMap<u32, Expr> = assignments(builder.code)
            .into_iter()
            .flatten()
            .map(|(variable, value)| (variable.id, value))
            .collect();
        let inherited = self.ir.arena().alloc_slice_fill_iter(builder.fields.iter().map(
            |&Binding { variable, .. }| {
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
                TemplateField { name: variable.name, source }
            },
        ));
        self.templates.insert(builder.object, inherited);
        inherited
    }

    pub fn object(&mut self, template: &'a Template<'a>) -> ir::Expr<'a> {
        let Some(builder) = template.builder.get() else { return self.ir.nil() };
        let values = match self.build(builder, Owner::Value) {
            BuiltFields::Values(fields) => self.fields_table(&fields),
            BuiltFields::Table(table) => table,
        };
        let spelt = |field: &TemplateField| {
            format!("{}{}", field.name, if matches!(field.source, Inherited::Shared) { "()" } else { "" })
        };
        let names: Vec<String> = self.template_fields(builder).iter().map(spelt).collect();
        let (names, rules) = (self.ir.str(self.ir.keep(&names.join(" "))), self.rules(template));
        let [ruled, plain] =
            [3, 2].map(|count| self.call_piece(Piece::OBJECT, &[names, values, rules][..count]));
        if template.declared.is_empty() { plain } else { self.if_inspected(builder.object, ruled, plain) }
    }

    /// What `make` checks when the compiler has not done it.
    fn rules(&mut self, template: &'a Template<'a>) -> ir::Expr<'a> {
        let mut rules = Fields::new();
        for field in template.declared {
            let mut rule: Fields =
                field.is_required.then(|| ("required", self.ir.bool(true))).into_iter().collect();
            if let Some(annotation) = field.annotation.get() {
                rule.extend([
                    ("expects", self.ir.str(annotation.text)),
                    ("test", self.tester(annotation.test)),
                ]);
            }
            rules.push((field.name.text, self.fields_table(&rule)));
        }
        self.fields_table(&rules)
    }
}
