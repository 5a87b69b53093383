//! Calls of built-ins, each by its piece of the prelude.

use crate::ir::{self, Effect, Operands};
use crate::lower::{Exprs, Lowerer};
use crate::tree::{BuiltinCall, Expr, Kind};

impl<'a> Lowerer<'a, '_> {
    pub fn builtin(&mut self, call: &'a BuiltinCall<'a>, whole: Expr<'a>) -> ir::Expr<'a> {
        if !self.optimises() {
            return self.helper_call(call);
        }
        self.fused_pair(whole)
            .or_else(|| self.numeric_builtin(call))
            .or_else(|| self.series_builtin(call, whole))
            .or_else(|| self.text_builtin(call, whole))
            .or_else(|| self.other_builtin(call))
            .unwrap_or_else(|| self.helper_call(call))
    }

    /// The call of a built-in's own piece of the prelude.
    fn helper_call(&mut self, call: &'a BuiltinCall<'a>) -> ir::Expr<'a> {
        let helper = call.builtin.piece().name();
        let given: Exprs = call
            .arguments
            .iter()
            .chain(call.refinements.iter().flatten().copied().flatten())
            .copied()
            .collect();
        let is_shallow = call.builtin.depth(|name| call.uses(name)) < crate::prelude::Depth::Deep;
        // Lit-words have no order, as their names would.
        self.facts.distinguish_lit_words_if(helper == "sort" && self.is_checked);
        let mut values = self.observed(&given, !is_shallow);
        if let (Some(site), Some(function)) = (call.callback, values.last_mut()) {
            *function = self.as_callback(function, site);
        }
        let mut optional = values.drain(call.arguments.len()..).collect::<Vec<_>>().into_iter();
        let mut needed = values.len();
        for ((_, extra), used) in call.builtin.refinements().iter().zip(call.refinements) {
            values.push(self.ir.bool(used.is_some()));
            values.extend(extra.iter().map(|_| used.and_then(|_| optional.next()).unwrap_or(self.ir.nil())));
            needed = if used.is_some() { values.len() } else { needed };
        }
        let is_inert = call.callback.is_none()
            && matches!(
                call.builtin.effects(),
                crate::language::Effects::Pure | crate::language::Effects::Checks
            );
        self.ir.call_with(
            self.rt(helper),
            None,
            &values[..needed],
            if is_inert { Effect::Raises } else { Effect::Writes },
        )
    }

    /// The values of some arguments that the prelude may look into.
    pub fn observed(&mut self, arguments: &[Expr<'a>], deeply: bool) -> Operands<'a> {
        arguments.iter().for_each(|argument| self.facts.observe(argument.node, deeply));
        self.operands(arguments)
    }

    pub fn runtime_call(&mut self, piece: &'a str, arguments: &[Expr<'a>]) -> ir::Expr<'a> {
        if let Some(joined) = self.rejoin_block(piece, arguments) {
            return joined;
        }
        if let (Kind::List(_, members), "set") =
            (arguments.first().map_or(Kind::Break, |first| first.kind), piece)
        {
            members.iter().for_each(|member| self.facts.observe(member.node, true));
        }
        let values = self.observed(arguments, true);
        if matches!(piece, "setenv" | "make") {
            self.ir.call(self.rt(piece), &values)
        } else {
            self.call_piece(piece, &values)
        }
    }
}
