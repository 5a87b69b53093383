//! Calls of the program's own functions.

use crate::base::kinds::{self, Kinds};
use crate::infer::Dispatch;
use crate::ir::{self, Effect, ExprKind, Nest, Operands};
use crate::lower::{Exprs, Lowerer};
use crate::lua::is_identifier;
use crate::prelude::Piece;
use crate::tree::{Call, Expr, Kind, Passed, Step};

impl<'a> Lowerer<'a, '_> {
    pub fn user_call(&mut self, call: &'a Call<'a>) -> ir::Expr<'a> {
        let (dispatch, found) = (self.facts.dispatch(call.site), self.convention_kinds(call.callee.node));
        let mut given: Exprs = match call.arguments {
            Passed::Listed(listed) => Exprs::from_slice(listed),
            Passed::Spread(block) => Exprs::from_slice(&[block]),
            Passed::Test => Exprs::new(),
        };
        let count = given.len();
        given.extend(call.refinements.iter().flat_map(|(_, arguments)| *arguments).copied());
        let is_foreign = found.meets(kinds::FOREIGN);
        let has_methods = is_foreign && self.facts.has_exposed_methods();
        let dispatch = if has_methods && matches!(call.callee.kind, Kind::Get(..)) {
            Dispatch::Dynamic
        } else {
            dispatch
        };
        let mut receiver = None;
        let mut values = self.in_order(given.len() + 1, |this, index| match index.checked_sub(1) {
            None => this.callee(call.callee, dispatch, &mut receiver),
            Some(index)
                if is_foreign
                    && !found.meets(kinds::FUNCTION)
                    && this.facts.dispatch(call.site) != Dispatch::Dynamic =>
            {
                this.exported(given[index], None)
            }
            Some(index) => this.value(given[index]),
        });
        let (mut function, receiver) = (values.remove(0), receiver.unwrap_or(self.ir.nil()));
        match (call.arguments, dispatch) {
            (Passed::Spread(_), _) => {
                let block = self.call_piece(Piece::INERT, &values);
                return self.call_piece(
                    if is_foreign { Piece::APPLY_ANY } else { Piece::APPLY },
                    &[function, self.exempt(block)],
                );
            }
            (Passed::Test, _) if found.meets(Kinds::function(0)) => {
                return self.call_piece(Piece::FORCE, &[function, receiver]);
            }
            (Passed::Test, _) => {
                return if self.is_checked { self.call_piece(Piece::PLAIN, &[function]) } else { function };
            }
            (_, Dispatch::Dynamic) if call.refinements.is_empty() => {
                values.insert_many(0, [function, receiver, self.ir.int(count as i64)]);
                let is_converted = |argument: &Expr| self.facts.graph.may_pass_as_string(argument.node);
                let piece = match is_foreign && self.facts.dispatch(call.site) == Dispatch::Dynamic {
                    true if self.facts.is_arrow(call.site) && matches!(call.callee.kind, Kind::Get(..)) => {
                        Piece::SEND_ANY
                    }
                    true if given.iter().any(is_converted) => Piece::CALL_ANY,
                    _ => Piece::CALL,
                };
                // The arguments are only passed on, and so is the receiver unless it may be a foreign one.
                for value in &mut values[if piece == Piece::SEND_ANY { 2 } else { 1 }..] {
                    *value = self.exempt(value);
                }
                return self.call_piece(piece, &values);
            }
            (_, Dispatch::Dynamic) => function = self.call_piece(Piece::BOUND, &[receiver, function]),
            _ => {}
        }
        if self.is_checked && !self.is(call.callee, kinds::FUNCTION | kinds::FOREIGN) {
            function = self.require(function, call.callee, kinds::FUNCTION, "function!", Piece::A_FUNCTION);
        }
        let mut arguments = self.laid_out(call, values, count);
        let result = match (dispatch, function.kind) {
            (Dispatch::Method, ExprKind::Index(holder, key))
                if std::ptr::eq(holder, receiver)
                    && let Some(name) = method_name(key) =>
            {
                self.ir.call_with(holder, Some(name), &arguments, Effect::Writes)
            }
            (Dispatch::Method, _) => {
                arguments.insert(0, receiver);
                self.ir.call(function, &arguments)
            }
            _ => self.ir.call(function, &arguments),
        };
        if is_foreign { self.ir.first(result) } else { result }
    }

    /// The function that a call names, and the context that it is read from if `self` is wanted.
    fn callee(
        &mut self,
        callee: Expr<'a>,
        dispatch: Dispatch,
        receiver: &mut Option<ir::Expr<'a>>,
    ) -> ir::Expr<'a> {
        let (Kind::Get(holder, step), true) = (callee.kind, dispatch != Dispatch::Plain) else {
            return self.value(callee);
        };
        let [table, key] = self.holder_and_key(holder, step);
        let table = if matches!(step, Step::Field(_)) && table.effect == Effect::Stable && table.depth == 0 {
            table
        } else {
            self.ir.stable(table)
        };
        *receiver = self.convention_kinds(holder.node).meets(kinds::KEYED | kinds::FOREIGN).then_some(table);
        self.fetch([table, key], holder, step, callee)
    }

    /// Puts the arguments of refinements, each after its flag, where the callees expect them.
    fn laid_out(&mut self, call: &Call<'a>, mut values: Operands<'a>, count: usize) -> Operands<'a> {
        if call.refinements.is_empty() {
            return values;
        }
        let layout = self.facts.layout_at(call.callee.node);
        let slots = call
            .refinements
            .iter()
            .map(|(name, given)| layout.iter().position(|&slot| slot == (name.id, given.len())));
        if !slots.is_sorted() {
            self.ir.all_simple(&mut values);
        }
        let (mut arguments, mut needed) = (Operands::from_slice(&values[..count]), count);
        for &(name, width) in layout {
            let position =
                call.refinements.iter().position(|(used, given)| (used.id, given.len()) == (name, width));
            arguments.push(self.ir.bool(position.is_some()));
            match position {
                Some(position) => {
                    let start = count
                        + call.refinements[..position].iter().map(|(_, given)| given.len()).sum::<usize>();
                    arguments.extend_from_slice(&values[start..start + width]);
                    needed = arguments.len();
                }
                None => arguments.extend((0..width).map(|_| self.ir.nil())),
            }
        }
        arguments.truncate(needed);
        arguments
    }

    /// `:holder/method`
    pub fn bound_path(&mut self, path: Expr<'a>, site: usize) -> ir::Expr<'a> {
        let (dispatch, mut receiver) = (self.facts.dispatch(site), None);
        let may_be_exposed = self.kinds(path).meets(kinds::FOREIGN) && self.facts.has_exposed_methods();
        let dispatch = if may_be_exposed { Dispatch::Dynamic } else { dispatch };
        let function = self.callee(path, dispatch, &mut receiver);
        match dispatch {
            Dispatch::Plain => function,
            _ => self.call_piece(
                if dispatch == Dispatch::Method { Piece::BIND } else { Piece::BOUND },
                &[receiver.unwrap_or(self.ir.nil()), function],
            ),
        }
    }

    /// A function for the prelude or foreign code, which passes no `self`.
    pub fn as_callback(&mut self, function: ir::Expr<'a>, site: usize) -> ir::Expr<'a> {
        if self.facts.dispatch(site) == Dispatch::Plain {
            return function;
        }
        let bound = self.call_piece(Piece::BOUND, &[self.ir.nil(), function]);
        self.ir.with_origin(bound, function.origin)
    }
}

fn method_name<'a>(key: ir::Expr<'a>) -> Option<&'a str> {
    let ExprKind::String(bytes) = key.kind else { return None };
    std::str::from_utf8(bytes).ok().filter(|name| is_identifier(name))
}
