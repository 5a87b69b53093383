//! `set`: binds words to the parts of a block or context.
//!
//! ```text
//! set [x y @more] point
//! ```
//!
//! becomes
//!
//! ```text
//! Destructure { source: point, bindings: [x, y], rest: more }
//! ```

use crate::base::kinds;
use crate::base::name::Name;
use crate::base::source::Span;
use crate::infer::{Key, Node};
use crate::resolve::Resolver;
use crate::resolve::control::Grouped;
use crate::resolve::cursor::{Cursor, ExprPosition, Start};
use crate::resolve::dispatch::shown;
use crate::resolve::expression::constant_assigned;
use crate::resolve::scopes::ScopeKind;
use crate::syntax::{Datum, Value, WordKind};
use crate::tree::{Binding, Destructure, Expr, ExprData, Kind, Role, Variable};

impl<'a> Resolver<'a, '_> {
    pub(in crate::resolve) fn destructure(
        &mut self,
        token: &'a Value<'a>,
        cursor: &mut Cursor<'a>,
        place: ExprPosition,
    ) -> Grouped<'a> {
        let words = self.required_block(cursor, token, "a block of words")?.values;
        let stamp = self.clock.tick();
        if self.next_operand(cursor).is_none() {
            return Err(self.lacks(token, "a value"));
        }
        let source = self.expression(cursor, ExprPosition { start: Start::Statement, ..place });
        let is_spread = matches!(
            source.kind,
            Kind::ForeignCall(_) | Kind::Sequence([ExprData { kind: Kind::ForeignCall(_), .. }])
        );
        let from = if is_spread { self.block_of(kinds::FOREIGN) } else { source.node };
        let (blocks, keyed) =
            (self.graph.narrow(from, kinds::ANY_BLOCK), self.graph.narrow(from, kinds::KEYED));
        let (mut bindings, mut rest) = (Vec::new(), None);
        for (value, position) in words.iter().zip(0..) {
            match value.datum {
                Datum::Word(WordKind::Plain | WordKind::Type, name)
                    if !name.is_path() && name.text != "self" =>
                {
                    let parts = [
                        self.graph.read(blocks, Key::Position(position)),
                        self.graph.read(keyed, Key::Field(name.id)),
                    ];
                    let absent = self.graph.absent(&parts);
                    let node = self.graph.union(&[parts[0], parts[1], absent]);
                    bindings.push(Binding { variable: self.bind_here(name, value.span, stamp, node)?, node });
                }
                Datum::Word(WordKind::Meta, name) if position as usize + 1 == words.len() => {
                    let elements = self.graph.read(from, Key::Any);
                    let node = self.graph.collection(kinds::BLOCK, elements);
                    rest = Some(self.bind_here(name, value.span, stamp, node)?);
                }
                _ => {
                    return Err(self.bad_dialect(
                        value.span,
                        format!("`set` cannot bind `{}`", shown(value)),
                        "write `set [a b @rest] block`",
                    ));
                }
            }
        }
        let set = self.alloc(Destructure { source, bindings: self.slice(&bindings), rest });
        Ok(self.expr(Kind::Destructure(set), token.span.to(source.span), from))
    }

    fn bind_here(
        &mut self,
        name: Name<'a>,
        span: Span,
        stamp: u32,
        value: Node,
    ) -> Result<Variable<'a>, Expr<'a>> {
        let role = if self.scopes[self.frame.context.scope].kind == ScopeKind::Builder {
            Role::Field
        } else {
            Role::Word
        };
        let variable = self.assignable(name, false).unwrap_or_else(|| self.declare(name, span, role, stamp));
        if variable.role == Role::Constant {
            return Err(self.report_error(constant_assigned(variable, span)));
        }
        self.assign(variable, value);
        Ok(variable)
    }
}
