//! `context`, and the builder blocks that `object`, `make` and modules share with it.
//!
//! ```text
//! size: context [width: 4 area: width * width]
//! ```
//!
//! becomes
//!
//! ```lua
//! local width = 4
//! local area = width * width
//! local size = setmetatable({width = width, area = area}, shape_width_area)
//! ```
//!
//! A field is an ordinary local while its builder runs, and is copied into the table at the end.
//! Only one that a function names, and that can still change, has to live in the table itself.

use crate::infer::Allocation;
use crate::ir::{self, Effect, ExprKind, Nest};
use crate::lower::{Dest, Lowerer};
use crate::lua::lua_name;
use crate::prelude::Piece;
use crate::tree::{Binding, Builder, Expr, Kind, Role, Variable};

pub type Fields<'a> = Vec<(&'a str, ir::Expr<'a>)>;

/// What a builder is the block of.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Owner {
    /// A `context`, `object` or `make`.
    Value,
    /// An imported file, whose words always keep their own statements and names.
    Module,
}

/// The fields of a builder that has run.
pub enum BuiltFields<'a> {
    /// To be evaluated in order.
    Values(Fields<'a>),
    Table(ir::Expr<'a>),
}

impl<'a> Lowerer<'a, '_> {
    fn shape_of(&mut self, names: &[&'a str]) -> ir::Expr<'a> {
        let key = self.ir.keep(&names.join(" "));
        self.shared("shape", key, |this| {
            let words: Vec<String> = names.iter().take(2).map(|name| lua_name(name)).collect();
            (
                ["shape".to_string()].into_iter().chain(words).collect::<Vec<_>>().join("_"),
                this.ir.interned(Piece::SHAPES, key),
            )
        })
    }

    pub fn fields_table(&self, fields: &[(&'a str, ir::Expr<'a>)]) -> ir::Expr<'a> {
        let present = fields.iter().filter(|(_, value)| !matches!(value.kind, ExprKind::Nil));
        self.ir.table(&present.map(|&(name, value)| (self.ir.str(name), value)).collect::<Vec<_>>())
    }

    /// A new context, whose shape is left off if nothing looks at `object`.
    pub fn record(&mut self, fields: &[(&'a str, ir::Expr<'a>)], object: Option<Allocation>) -> ir::Expr<'a> {
        let names: Vec<&str> = fields.iter().map(|(name, _)| *name).collect();
        self.shaped(self.fields_table(fields), &names, object)
    }

    fn shaped(&mut self, table: ir::Expr<'a>, names: &[&'a str], object: Option<Allocation>) -> ir::Expr<'a> {
        let shape = self.shape_of(names);
        let shaped = self.ir.with_metatable(table, shape);
        object.map_or(shaped, |object| self.if_inspected(object, shaped, table))
    }

    pub fn lives_in_table(&self, variable: Variable) -> bool {
        variable.is_captured.get()
            && !self.plan.is_fixed(variable)
            && !matches!(variable.role, Role::Constant | Role::Alias)
    }

    pub fn build(&mut self, builder: &'a Builder<'a>, owner: Owner) -> BuiltFields<'a> {
        self.enter(builder.scope);
        let name = |field: &Binding<'a>| field.variable.name.text;
        let assigned = assignments(builder.code);
        let is_listed = |(field, step): (&Binding, &Option<(Variable, Expr)>)| {
            step.is_some_and(|(variable, _)| variable.id == field.variable.id && is_unseen(variable))
        };
        if self.optimises()
            && assigned.len() == builder.fields.len()
            && builder.fields.iter().zip(&assigned).all(is_listed)
            && owner == Owner::Value
        {
            let values: Vec<Expr> = assigned.into_iter().flatten().map(|(_, value)| value).collect();
            return BuiltFields::Values(
                builder.fields.iter().map(name).zip(self.operands(&values)).collect(),
            );
        }
        let (housed, free): (Vec<&Binding>, Vec<&Binding>) =
            builder.fields.iter().partition(|field| self.lives_in_table(field.variable));
        if housed.is_empty() {
            self.lower(builder.code, Dest::Discard);
            return BuiltFields::Values(
                free.into_iter().map(|field| (name(field), self.place(field.variable))).collect(),
            );
        }
        let table =
            self.ir.counter(if owner == Owner::Module { "exports" } else { "fields" }, self.ir.list(&[]));
        for field in &housed {
            self.variables.alias(field.variable, self.ir.field(table, name(field)));
        }
        self.lower(builder.code, Dest::Discard);
        for field in free {
            let value = self.place(field.variable);
            self.ir.assign(self.ir.field(table, name(field)), value);
        }
        BuiltFields::Table(self.ir.with_effect(table, Effect::Stable))
    }

    pub fn as_context(
        &mut self,
        built: BuiltFields<'a>,
        builder: &Builder<'a>,
        object: Option<Allocation>,
    ) -> ir::Expr<'a> {
        match built {
            BuiltFields::Values(fields) => self.record(&fields, object),
            BuiltFields::Table(table) => self.shaped(
                table,
                &builder.fields.iter().map(|field| field.variable.name.text).collect::<Vec<_>>(),
                object,
            ),
        }
    }

    pub fn context(&mut self, builder: &'a Builder<'a>) -> ir::Expr<'a> {
        let built = self.build(builder, Owner::Value);
        self.as_context(built, builder, Some(builder.object))
    }

    pub fn module_context(&mut self, builder: &'a Builder<'a>) -> ir::Expr<'a> {
        let built = self.build(builder, Owner::Module);
        self.as_context(built, builder, Some(builder.object))
    }
}

/// Whether a field is set once and never named again, so that it needs no variable.
fn is_unseen(variable: Variable) -> bool {
    variable.writes.get() == 1 && variable.reads.get() == 0 && variable.role != Role::Constant
}

/// The statements of a builder, each as the assignment that it is.
pub fn assignments<'a>(code: Expr<'a>) -> Vec<Option<(Variable<'a>, Expr<'a>)>> {
    match code.kind {
        Kind::Sequence(statements) => statements
            .iter()
            .flat_map(|statement| crate::base::with_stack(|| assignments(statement)))
            .collect(),
        Kind::Assign(variable, value) => vec![Some((variable, value))],
        _ => vec![None],
    }
}
