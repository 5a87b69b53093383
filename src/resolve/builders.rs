//! `context`, `object` and `make`.

use super::Resolver;
use super::control::Grouped;
use super::cursor::{Cursor, ExprPosition};
use super::dispatch::{Block, shown};
use super::expression::{Exprs, as_key};
use super::scopes::{Meaning, ScopeKind};
use super::words::Path;
use crate::base::code::Code;
use crate::base::diagnostic::Diagnostic;
use crate::base::kinds::{self, Kinds};
use crate::base::name::{Name, Segment};
use crate::infer::{Key, Node, Usage};
use crate::language::Form;
use crate::prelude::Piece;
use crate::syntax::{Datum, TextKind, Value, WordKind};
use crate::tree::*;
use std::cell::Cell;

const FIELDS: &str = "write `field/required [name [type!]]`, `field/optional [name [type!] default]` or `fields [required [..] optional [..]]`";

impl<'a> Resolver<'a, '_> {
    /// The variables of a scope, in the order they were first set.
    pub(super) fn variables_of(&self, scope: ScopeId) -> Vec<Variable<'a>> {
        let own = |meaning| if let Meaning::Variable(variable) = meaning { Some(variable) } else { None };
        let entries = self.scope(scope).entries.iter();
        let latest =
            entries.filter_map(|entry| own(entry.meaning)).filter(|variable| variable.scope == scope);
        latest
            .filter(|variable| {
                self.scope(scope)
                    .meaning(variable.name)
                    .and_then(own)
                    .is_some_and(|last| last.id == variable.id)
            })
            .collect()
    }

    /// Makes a context of some variables as they stand.
    pub(super) fn finish_builder(
        &mut self,
        scope: ScopeId,
        code: Expr<'a>,
        variables: &[Variable<'a>],
        made: (Kinds, Option<Node>, Option<u32>),
    ) -> (&'a Builder<'a>, Node) {
        let object = self.graph.allocate(made.0, made.1, made.2);
        let fields: Vec<Binding> =
            variables.iter().map(|&variable| Binding { variable, node: self.current(variable) }).collect();
        fields
            .iter()
            .for_each(|field| self.graph.initialise(object, Key::Field(field.variable.name.id), field.node));
        let holder = self.graph.holder(object);
        variables.iter().for_each(|variable| self.set_holder(variable, holder));
        (self.alloc(Builder { scope, code, fields: self.slice(&fields), object }), holder)
    }

    pub(super) fn builder(
        &mut self,
        kind: Kinds,
        sources: Option<Node>,
        inside: impl FnOnce(&mut Self) -> Expr<'a>,
    ) -> (&'a Builder<'a>, Node) {
        let (scope, code) = self.in_scope(ScopeKind::Builder, inside);
        self.set_usage(code, Usage::Discarded);
        let (builder, node) =
            self.finish_builder(scope, code, &self.variables_of(scope), (kind, sources, None));
        for field in builder.fields.iter().filter(|_| sources.is_some()) {
            let given = self.overrides_of(field.variable.name);
            self.graph.flow(field.node, given);
        }
        (builder, node)
    }

    fn overrides_of(&mut self, name: Name<'a>) -> Node {
        *self.overrides.entry(name.id).or_insert_with(|| self.graph.shared_node())
    }

    pub(super) fn annotate_field(&mut self, field: &'a Declared<'a>, block: &'a Value<'a>) {
        let (annotation, given) = (self.annotation(block), self.overrides_of(field.name));
        self.show_to_guards(given, annotation.test);
        field.annotation.set(Some(annotation));
    }

    /// A new record of the pairs in a block built at run time, or of the fields of a context.
    fn record_from(&mut self, kind: Kinds, pairs: Expr<'a>) -> Node {
        let contents = self.graph.read(pairs.node, Key::Any);
        self.open_record(kind, contents, kinds::SIMPLE - kinds::ANY_WORD)
    }

    pub(super) fn context(
        &mut self,
        token: &'a Value<'a>,
        cursor: &mut Cursor<'a>,
        place: ExprPosition,
    ) -> Grouped<'a> {
        let Some(block) = self.literal_block(cursor) else {
            let pairs = self.argument(token, cursor, place, false)?;
            let node = self.record_from(kinds::CONTEXT, pairs);
            return Ok(self.expr(
                Kind::Runtime(Piece::CONTEXT_FROM, self.slice(&[pairs])),
                token.span.to(pairs.span),
                node,
            ));
        };
        let (builder, node) = self.builder(kinds::CONTEXT, None, |this| this.block_code(block));
        Ok(self.expr(Kind::Context(builder), token.span.to(block.written), node))
    }

    pub(super) fn object(&mut self, token: &'a Value<'a>, cursor: &mut Cursor<'a>) -> Grouped<'a> {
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
        let (builder, node) = self.finish_builder(scope, code, &self.variables_of(scope), made);
        template.builder.set(Some(builder));
        Ok(self.expr(Kind::Object(template), token.span.to(block.written), node))
    }

    pub(super) fn field_form(&mut self, form: Form, path: Path<'a>, cursor: &mut Cursor<'a>) -> Grouped<'a> {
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
            let stamp = self.tick();
            let default = match self.next_operand(cursor) {
                Some(_) if !is_required => self.expression(cursor, ExprPosition::LIST),
                _ => self.made_literal(Datum::None, word.span),
            };
            let field = self.alloc(Declared { name, annotation: Cell::new(None), is_required });
            self.late_annotations
                .extend(annotation.map(|annotation| (self.frame.context, field, annotation)));
            self.frame.declared.iter_mut().for_each(|(_, fields)| fields.push(field));
            assignments.push(self.store(name, word.span, stamp, default));
        }
        Ok(())
    }

    pub(super) fn make(
        &mut self,
        token: &'a Value<'a>,
        cursor: &mut Cursor<'a>,
        place: ExprPosition,
    ) -> Grouped<'a> {
        let prototype = self.argument(token, cursor, place, true)?;
        let built_in = if let Kind::Type(name) = prototype.kind { name } else { "" };
        if !matches!(built_in, "" | "map!" | "set!") {
            let diagnostic =
                Diagnostic::new(Code::BadType, prototype.span, format!("`make` cannot build {built_in}"));
            return Err(self.report_error(
                diagnostic.help("it takes map!, set!, an object or a context; `to` converts values"),
            ));
        }
        let block = self.literal_block(cursor);
        let given = if block.is_none() { Some(self.argument(token, cursor, place, false)?) } else { None };
        let span = token
            .span
            .to(block.map(|block| block.written).or(given.map(|given| given.span)).unwrap_or(token.span));
        let (kind, node) = match (built_in, block, given) {
            ("map!", Some(block), _) => self.within(block, |this| this.map(block))?,
            ("set!", Some(block), _) => {
                let members = self.listed(block);
                let (all, nothing) = (self.graph.union(self.nodes_of(members)), self.nothing());
                let list = self.expr(Kind::List(ListKind::Reduce, members), span, nothing);
                (Kind::Runtime(Piece::SET, self.slice(&[list])), self.set_of(all))
            }
            ("map!", _, Some(pairs)) => {
                (Kind::Runtime(Piece::MAP_FROM, self.slice(&[pairs])), self.record_from(kinds::MAP, pairs))
            }
            ("set!", _, Some(members)) => {
                let all = self.graph.read(members.node, Key::Any);
                (Kind::Runtime(Piece::SET_FROM, self.slice(&[members])), self.set_of(all))
            }
            (_, Some(block), _) => {
                let (builder, node) =
                    self.builder(kinds::CONTEXT, Some(prototype.node), |this| this.block_code(block));
                (Kind::Make(prototype, builder), node)
            }
            (_, _, overrides) => {
                let overrides = overrides.unwrap_or(prototype);
                let (named, pairs) = (
                    self.graph.narrow(overrides.node, kinds::KEYED),
                    self.graph.narrow(overrides.node, kinds::BLOCK),
                );
                let (sources, contents) =
                    (self.graph.union(&[prototype.node, named]), self.graph.read(pairs, Key::Any));
                let object = self.graph.allocate(kinds::CONTEXT, Some(sources), None);
                let node = self.graph.holder(object);
                self.graph.write(node, Key::Any, contents);
                (Kind::Runtime(Piece::MAKE, self.slice(&[prototype, overrides])), node)
            }
        };
        Ok(self.expr(kind, span, node))
    }

    /// Members go by value, so a whole float may come back as an integer.
    fn set_of(&mut self, members: Node) -> Node {
        let whole = self.graph.compute(|members, _| as_key(members) & kinds::INTEGER, members, members);
        let members = self.graph.union(&[members, whole]);
        self.graph.collection(kinds::SET, members)
    }

    fn map(&mut self, block: Block<'a>) -> Result<(Kind<'a>, Node), Expr<'a>> {
        let (cursor, mut entries) = (&mut Cursor::new(block.values), Vec::new());
        while let Some(key) = self.next_operand(cursor).and_then(|_| cursor.take()) {
            let (name, key_expr) = match key.datum {
                Datum::Word(WordKind::Set | WordKind::Lit | WordKind::Plain, name) if !name.is_path() => (
                    Some(name),
                    self.made_literal(Datum::Text(TextKind::String, name.text.as_bytes()), key.span),
                ),
                Datum::Paren(code) => (None, self.code(code, key.span, ExprPosition::STATEMENT)),
                Datum::Word(..) | Datum::Op(_) | Datum::Block(_) => {
                    return Err(self.bad_dialect(
                        key.span,
                        format!("`{}` cannot be the key of a map", shown(key)),
                        "write `make map! [name: 1 \"two words\" 2]`",
                    ));
                }
                _ => (None, self.literal(key)),
            };
            // A foreign call stops at the next set-word, but could swallow any other key.
            let is_crowded = key.word(WordKind::Set).is_none();
            let place = ExprPosition { is_crowded, ..ExprPosition::LIST };
            entries.push((name, key_expr, self.argument(key, cursor, place, is_crowded)?));
        }
        let object = self.graph.allocate(kinds::MAP, None, None);
        for &(name, key, value) in &entries {
            let keys = self.graph.compute(|key, _| as_key(key), key.node, key.node);
            self.graph.initialise(object, Key::Keys, keys);
            name.into_iter().for_each(|name| self.graph.initialise(object, Key::Field(name.id), value.node));
        }
        let node = self.graph.holder(object);
        entries
            .iter()
            .filter(|(name, ..)| name.is_none())
            .for_each(|(.., value)| self.graph.write(node, Key::Any, value.node));
        let flat: Vec<Expr> = entries.iter().flat_map(|&(_, key, value)| [key, value]).collect();
        Ok((Kind::Map(object, self.slice(&flat)), node))
    }
}
