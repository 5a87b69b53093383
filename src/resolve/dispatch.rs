//! The words that take code or a dialect: finding their blocks, and sending each to its own pass.

use super::Resolver;
use super::cursor::{Cursor, ExprPosition};
use super::decisions::{Assumption, Lesson};
use super::evidence::Evidence;
use super::expand::not_literal;
use super::late_checks::unknown_refinement;
use super::predefined::Predefined;
use super::scopes::{Meaning, ScopeKind};
use super::words::Path;
use crate::base::code::Code;
use crate::base::diagnostic::Diagnostic;
use crate::base::kinds;
use crate::base::name::Name;
use crate::base::source::Span;
use crate::language::{Form, FormInfo};
use crate::syntax::{Datum, Value, WordKind, source_form};
use crate::tree::{Expr, Kind, ListKind, Role, Variable};

/// A literal block, written in place or held by a word.
#[derive(Clone, Copy)]
pub struct Block<'a> {
    pub values: &'a [Value<'a>],
    pub span: Span,
    /// The block, or the word that holds it.
    pub written: Span,
    pub word: Option<&'a Value<'a>>,
}

impl<'a> Resolver<'a, '_> {
    pub(super) fn meta_word(
        &mut self,
        token: &'a Value<'a>,
        name: Name<'a>,
        cursor: &mut Cursor<'a>,
        place: ExprPosition,
    ) -> Expr<'a> {
        let word = self.session.names.intern(&format!("@{}", name.head()));
        match self.predefined(word) {
            Some(Predefined::Form(form)) => {
                self.form(form, Path { token, name, rest: name.segments() }, cursor, place)
            }
            _ => {
                let near = crate::base::diagnostic::nearest(word.text, super::predefined::spellings());
                let help = near
                    .map_or("outside a dialect, only the built-in @words mean anything".into(), |near| {
                        format!("did you mean `{near}`?")
                    });
                self.report_or_defer(
                    Diagnostic::new(Code::UnboundWord, token.span, format!("{word} has no value")).help(help),
                    "undefined",
                )
            }
        }
    }

    pub(super) fn form(
        &mut self,
        info: &'static FormInfo,
        path: Path<'a>,
        cursor: &mut Cursor<'a>,
        place: ExprPosition,
    ) -> Expr<'a> {
        let token = path.token;
        if let Some(segment) = path.stray(info.refinements) {
            let known = info.refinements.iter().map(|(name, _)| *name);
            return self.report_or_defer(
                unknown_refinement(token.span, info.name, self.segment_name(segment), known),
                "arity",
            );
        }
        let unset_blocks = self.frame.unset_blocks.len();
        let result = match info.form {
            Form::If | Form::Unless | Form::Either => self.conditional(info.form, token, cursor, place),
            Form::Function | Form::Does => self.function_form(token, info.form == Form::Function, cursor),
            Form::Return => Ok(self.return_form(token, cursor, place)),
            Form::Break | Form::Continue => Ok(self.jump(token, info.form == Form::Break)),
            Form::Apply => self.apply(token, cursor, place),
            Form::All => self.list(ListKind::All, token, cursor, place),
            Form::Any => self.list(ListKind::Any, token, cursor, place),
            Form::Reduce => self.list(ListKind::Reduce, token, cursor, place),
            Form::Rejoin if path.uses("with") => self.joined(token, cursor, place),
            Form::Rejoin => self.list(ListKind::Rejoin, token, cursor, place),
            Form::Scope => {
                let (scope, code) =
                    self.in_scope(ScopeKind::Private, |this| this.code_argument(cursor, token, "a body"));
                Ok(self.expr(Kind::Scope(scope, code), token.span.to(code.span), code.node))
            }
            Form::Set => self.destructure(token, cursor, place),
            Form::Loop => self.loop_form(path, cursor),
            Form::Match => self.match_form(token, cursor, place),
            Form::Capture => self.capture(token, cursor, place),
            Form::Try => self.try_form(token, path.uses("handle"), cursor, place),
            Form::Attempt => self.attempt(token, cursor),
            Form::Context => self.context(token, cursor, place),
            Form::Object => self.object(token, cursor),
            Form::Field | Form::Fields => self.field_form(info.form, path, cursor),
            Form::Make => self.make(token, cursor, place),
            Form::Import => Ok(self.import_form(token, path.uses("fresh"), cursor)),
            Form::Exports => self.exports(token, cursor),
            Form::Raw => Ok(self.raw(token, cursor)),
            Form::Bindings => self.bindings(token, cursor),
            Form::Const => Ok(self.const_form(token, cursor, place)),
            Form::Type => self.custom_type(token, path.uses("enum"), path.uses("where"), cursor),
            Form::Parse => self.parse(token, path.uses("ok?"), cursor, place),
            Form::Compose => self.compose(token, !path.uses("only"), path.uses("deep"), cursor),
            Form::Macro => Ok(self.define_macro(token, cursor)),
            Form::Preprocess | Form::Inline | Form::Enter | Form::Exit => {
                let diagnostic =
                    Diagnostic::new(Code::Misplaced, token.span, format!("{} cannot stand here", info.name));
                Err(self.report_error(
                    diagnostic.help("write it, with its block, as a statement of its own in the source"),
                ))
            }
        };
        let result = result.unwrap_or_else(|failure| failure);
        if self.frame.unset_blocks.len() == unset_blocks {
            return result;
        }
        let words = self.frame.unset_blocks.split_off(unset_blocks);
        let mut statements: Vec<Expr> = words.into_iter().map(|word| self.check_is_set(word)).collect();
        statements.push(result);
        self.sequence(&statements, result.span)
    }

    /// Code that raises if a word, whose block is compiled in its place, was never set.
    fn check_is_set(&mut self, word: Expr<'a>) -> Expr<'a> {
        let name = if let Kind::Read(variable) = word.kind { variable.name.text } else { "this word" };
        let message = self.text(&format!("{name} is none, where a block was expected"));
        let failure = self.typed(Kind::Fail("type", message), word.span, kinds::EMPTY);
        self.typed(Kind::If(word, None, Some(failure)), word.span, kinds::NONE)
    }

    /// The literal block that a word holds here, if it can hold nothing else and that never changes.
    pub(super) fn named_block(
        &mut self,
        word: &'a Value<'a>,
        variable: Variable<'a>,
    ) -> Option<&'a [Value<'a>]> {
        if matches!(variable.role, Role::Parameter | Role::Flag | Role::Receiver) {
            return None;
        }
        let (read, at) = (self.read(variable, word.span), self.occurrence(word));
        let evidence = Evidence {
            graph: &self.graph,
            functions: &self.functions,
            versions: &self.versions,
            literals: &self.literals,
        };
        let values = self.decisions.block(word, at, read.node, &evidence)?;
        if self.graph.kinds(read.node).meets(kinds::UNSET) || self.decisions.knows(Lesson::MayBeUnset(at)) {
            self.frame.unset_blocks.push(read);
        } else {
            self.decisions.assume(Assumption::IsSet { at, node: read.node });
            self.inlined.push(read);
        }
        Some(values)
    }

    fn const_form(&mut self, token: &'a Value<'a>, cursor: &mut Cursor<'a>, place: ExprPosition) -> Expr<'a> {
        match self.next_operand(cursor).and_then(|word| Some((word, word.word(WordKind::Set)?))) {
            Some((word, name)) => {
                cursor.take();
                self.constant(word, name, cursor, place)
            }
            None => {
                let diagnostic =
                    Diagnostic::new(Code::BadConstant, token.span, "@const needs a set-word next to it");
                self.report_error(diagnostic.help("write `@const SPEED: 100`"))
            }
        }
    }

    /// One argument of a form, given whether the form can take more after it.
    pub(super) fn argument(
        &mut self,
        token: &'a Value<'a>,
        cursor: &mut Cursor<'a>,
        place: ExprPosition,
        more: bool,
    ) -> Result<Expr<'a>, Expr<'a>> {
        if self.next_operand(cursor).is_none() || !cursor.at_expression() {
            return Err(self.lacks(token, "a value"));
        }
        Ok(self.expression(cursor, place.argument(more)))
    }

    pub(super) fn lacks(&mut self, token: &Value, what: &str) -> Expr<'a> {
        let message = format!("`{}` needs {what} after it", source_form(std::slice::from_ref(token)));
        self.report_or_defer(
            Diagnostic::new(Code::TooFewArguments, token.span, message).help("add what is missing"),
            "arity",
        )
    }

    /// Takes a literal block, or a word that can only hold one, if that is next.
    pub(super) fn literal_block(&mut self, cursor: &mut Cursor<'a>) -> Option<Block<'a>> {
        let next = self.next_operand(cursor)?;
        let block = match next.datum {
            Datum::Block(values) => Block { values, span: next.span, written: next.span, word: None },
            Datum::Word(WordKind::Plain | WordKind::Get, name) if !name.is_path() => {
                let Some(Meaning::Variable(variable)) = self.meaning(name) else { return None };
                let values = self.named_block(next, variable)?;
                let values =
                    if self.may_expand(next.span, values.len(), "this block") { values } else { &[] };
                Block { values, span: next.span, written: next.span, word: Some(next) }
            }
            _ => return None,
        };
        cursor.take();
        Some(block)
    }

    /// Takes a literal block where nothing else will do; a mistake is reported.
    pub(super) fn block_argument(
        &mut self,
        cursor: &mut Cursor<'a>,
        token: &'a Value<'a>,
        what: &str,
    ) -> Option<Block<'a>> {
        self.required_block(cursor, token, what).ok()
    }

    pub(super) fn required_block(
        &mut self,
        cursor: &mut Cursor<'a>,
        token: &'a Value<'a>,
        what: &str,
    ) -> Result<Block<'a>, Expr<'a>> {
        if let Some(block) = self.literal_block(cursor) {
            return Ok(block);
        }
        if !cursor.at_expression() {
            return Err(self.lacks(token, what));
        }
        let found = self.expression(cursor, ExprPosition::default());
        Err(self.report_error(not_literal(found.span, if what == "a block" { "this code" } else { what })))
    }

    /// Groups the contents of a block as standing where it is used.
    pub(super) fn within<T>(&mut self, block: Block<'a>, inside: impl FnOnce(&mut Self) -> T) -> T {
        match block.word {
            Some(word) => self.expanding(word, None, inside),
            None => inside(self),
        }
    }

    pub(super) fn block_code(&mut self, block: Block<'a>) -> Expr<'a> {
        self.within(block, |this| this.code(block.values, block.span, ExprPosition::STATEMENT))
    }

    pub(super) fn code_argument(
        &mut self,
        cursor: &mut Cursor<'a>,
        token: &'a Value<'a>,
        what: &str,
    ) -> Expr<'a> {
        self.required_block(cursor, token, what)
            .map_or_else(|failure| failure, |block| self.block_code(block))
    }

    pub(super) fn bad_dialect(&mut self, span: Span, message: impl Into<String>, help: &str) -> Expr<'a> {
        self.report_error(Diagnostic::new(Code::BadDialect, span, message).help(help))
    }
}

pub fn shown(value: &Value) -> String {
    source_form(std::slice::from_ref(value)).chars().take(40).collect()
}
