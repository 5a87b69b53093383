//! `object`, and the `field` and `fields` declarations inside it.
//!
//! ```text
//! object [field/optional [hp [integer!] 10]  hit: does [..]]
//! ```
//!
//! becomes
//!
//! ```text
//! Object(Template { declared: [hp], builder: { hp = 10; hit = function } })
//! ```

use crate::base::kinds::{self};
use crate::base::name::Segment;
use crate::infer::Usage;
use crate::language::Form;
use crate::resolve::Resolver;
use crate::resolve::control::Grouped;
use crate::resolve::cursor::{Cursor, ExprPosition};
use crate::resolve::dispatch::{Block, shown};
use crate::resolve::expression::Exprs;
use crate::resolve::scopes::ScopeKind;
use crate::resolve::words::Path;
use crate::syntax::{Datum, Value, WordKind};
use crate::tree::{Declared, Expr, Kind, Tagged, Template};
use std::cell::Cell;

const FIELDS: &str = "write `field/required [name [type!]]`, `field/optional [name [type!] default]` or `fields [required [..] optional [..]]`";

impl<'a> Resolver<'a, '_> {
    pub(in crate::resolve) fn object(
        &mut self,
        token: &'a Value<'a>,
        cursor: &mut Cursor<'a>,
    ) -> Grouped<'a> {
        let block = self.required_block(cursor, token, "a block")?;
        let (scope, (code, declared)) = self.in_scope(ScopeKind::Builder, |this| {
            let outer = this.frame.declared.replace((this.frame.context.scope, Vec::new()));
            (this.block_code(block), std::mem::replace(&mut this.frame.declared, outer))
        });
        self.set_usage(code, Usage::Discarded);
        let template = self.alloc(Template {
            builder: Cell::new(None),
            declared: self.slice(&declared.map(|(_, fields)| fields).unwrap_or_default()),
        });
        self.literals.push(Tagged::Template(template));
        let made = (kinds::OBJECT, None, Some(self.literals.len() as u32 - 1));
        let (builder, node) = self.finish_builder(scope, code, &self.scopes.variables_of(scope), made);
        template.builder.set(Some(builder));
        Ok(self.expr(Kind::Object(template), token.span.to(block.written), node))
    }

    pub(in crate::resolve) fn field_form(
        &mut self,
        form: Form,
        path: Path<'a>,
        cursor: &mut Cursor<'a>,
    ) -> Grouped<'a> {
        let token = path.token;
        if self.frame.declared.as_ref().is_none_or(|(scope, _)| *scope != self.frame.context.scope) {
            let diagnostic = self.unbound(path.name.head(), token.span, self.frame.context.scope);
            return Err(self.report_or_defer(
                diagnostic.help("fields are declared directly inside `object [..]`"),
                "undefined",
            ));
        }
        let block = self.required_block(cursor, token, "a block")?;
        let mut assignments = Exprs::new();
        match (form, path.rest) {
            (Form::Field, [Segment::Field(kind)]) => self.within(block, |this| {
                this.declare_fields(block, kind.text == "required", &mut assignments)
            })?,
            (Form::Field, _) => {
                return Err(self.bad_dialect(token.span, "`field` needs /required or /optional", FIELDS));
            }
            _ => {
                let inner = &mut Cursor::new(block.values);
                while let Some(keyword) = inner.take() {
                    if !keyword.is_word("required") && !keyword.is_word("optional") {
                        return Err(self.bad_dialect(
                            keyword.span,
                            format!("expected `required` or `optional`, found `{}`", shown(keyword)),
                            FIELDS,
                        ));
                    }
                    let list = self.required_block(inner, keyword, "a block")?;
                    let is_required = keyword.is_word("required");
                    self.within(block, |this| {
                        this.within(list, |this| this.declare_fields(list, is_required, &mut assignments))
                    })?;
                }
            }
        }
        Ok(self.sequence(&assignments, token.span.to(block.written)))
    }

    fn declare_fields(
        &mut self,
        block: Block<'a>,
        is_required: bool,
        assignments: &mut Exprs<'a>,
    ) -> Result<(), Expr<'a>> {
        let cursor = &mut Cursor::new(block.values);
        while let Some(word) = cursor.take() {
            let Some(name) = word.word(WordKind::Plain).filter(|name| !name.is_path()) else {
                return Err(self.bad_dialect(
                    word.span,
                    format!("expected the name of a field, found `{}`", shown(word)),
                    FIELDS,
                ));
            };
            let is_type = |values: &[Value]| {
                values.first().is_some_and(|first| {
                    matches!(first.datum, Datum::Word(WordKind::Type | WordKind::Lit | WordKind::Plain, _))
                })
            };
            let annotation =
                cursor.peek().filter(|next| next.block().is_some_and(is_type)).and_then(|_| cursor.take());
            let stamp = self.clock.tick();
            let default = match self.next_operand(cursor) {
                Some(_) if !is_required => self.expression(cursor, ExprPosition::LIST),
                _ => self.made_literal(Datum::None, word.span),
            };
            let field =
                self.alloc(Declared { name, written: annotation, annotation: Cell::new(None), is_required });
            if let Some(block) = annotation {
                self.guards.annotate_later(self.frame.context, field, block);
            }
            if let Some((_, fields)) = &mut self.frame.declared {
                fields.push(field);
            }
            assignments.push(self.store(name, word.span, stamp, default));
        }
        Ok(())
    }
}
