//! The `loop` dialect, `break` and `continue`.
//!
//! ```text
//! squares: loop/collect [for [n] from 1 to 5 do [n * n]]
//! ```
//!
//! becomes
//!
//! ```lua
//! local squares = {}
//! for n = 1, 5 do
//!   squares[n] = n * n
//! end
//! ```

use crate::base::kinds;
use crate::base::source::Span;
use crate::ir::{self, Binary, Effect, ExprKind, Nest, StmtKind};
use crate::lower::general::protection::Exit;
use crate::lower::pieces::Callee;
use crate::lower::{Dest, Lowerer};
use crate::prelude::{Depth, Piece};
use crate::tree::{Binding, Expr, Gather, Kind, Loop, Source};

/// Whether a loop's own variable counts its passes, and so can serve as the position of each result.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Numbering {
    FromOne,
    None,
}

/// Where the passes of a loop put their results.
#[derive(Clone, Copy)]
enum Gathered<'a> {
    Nothing,
    /// A block, and the local that holds its length, unless the loop's own variable does.
    Block(ir::Expr<'a>, Option<ir::Expr<'a>>),
    /// The two blocks, and their lengths.
    Sides([ir::Expr<'a>; 2], [ir::Expr<'a>; 2]),
    /// The accumulator of a fold and its place. If it can be `none`, a flag says whether it has a value yet.
    Total(Binding<'a>, ir::Expr<'a>, Option<ir::Expr<'a>>),
}

impl<'a> Lowerer<'a, '_> {
    /// `own` is the place that `dest` assigns, if the result may be built right there.
    pub fn loop_into(&mut self, looped: &'a Loop<'a>, dest: Dest<'a>, own: Option<ir::Expr<'a>>) {
        let result = self.loop_value(looped, own);
        if !own.is_some_and(|own| std::ptr::eq(own, result)) {
            self.deliver(result, dest);
        }
    }

    pub fn loop_value(&mut self, looped: &'a Loop<'a>, own: Option<ir::Expr<'a>>) -> ir::Expr<'a> {
        match self.run_loop(looped, own) {
            Gathered::Nothing => self.ir.nil(),
            Gathered::Block(result, _) | Gathered::Total(_, result, _) => result,
            Gathered::Sides(sides, _) => self.ir.list(&sides),
        }
    }

    /// The two blocks of a `loop/partition`.
    pub fn partition(&mut self, looped: &'a Loop<'a>) -> [ir::Expr<'a>; 2] {
        if let Gathered::Sides(sides, _) = self.run_loop(looped, None) { sides } else { [self.ir.nil(); 2] }
    }

    fn run_loop(&mut self, looped: &'a Loop<'a>, own: Option<ir::Expr<'a>>) -> Gathered<'a> {
        let counted = self.plan.counted(looped);
        for &(block, length) in counted {
            self.variables.start_counting(&mut self.ir, block, length);
        }
        let gathered = self.over_source(looped, own);
        for &(block, _) in counted {
            self.variables.stop_counting(block);
        }
        gathered
    }

    fn over_source(&mut self, looped: &'a Loop<'a>, own: Option<ir::Expr<'a>>) -> Gathered<'a> {
        match looped.source {
            Source::Forever => {
                self.enter(looped.scope);
                let label = self.ir.label();
                let body = self.home(|this| this.pass(looped, label, Gathered::Nothing, this.ir.nil(), None));
                self.ir.emit(match *body {
                    [
                        ir::Stmt {
                            kind: StmtKind::If(done, [ir::Stmt { kind: StmtKind::Break(left), .. }], []),
                            ..
                        },
                        ref rest @ ..,
                    ] if *left == label && !has_function(done) => {
                        StmtKind::While(label, self.ir.unless(done), rest)
                    }
                    _ => StmtKind::While(label, self.ir.bool(true), body),
                });
                Gathered::Nothing
            }
            Source::Range { from, to, by } => self.over_range(looped, [from, to], by, own),
            Source::Series(series) if self.is_foreign(series) || looped.bindings.len() > 2 => {
                let results = match series.unwrapped().kind {
                    Kind::ForeignCall(call) => self.foreign_call(call),
                    _ => self.value(series),
                };
                self.over_iterator(looped, (Piece::ITERATE, self.tied(results, series.node)), own)
            }
            Source::Series(series) => self.over_series(looped, series, own),
        }
    }

    fn start_gathering(
        &mut self,
        looped: &Loop<'a>,
        own: Option<ir::Expr<'a>>,
        numbering: Numbering,
    ) -> Gathered<'a> {
        match looped.gather {
            Gather::Nothing => Gathered::Nothing,
            Gather::Collect => {
                let block = own.unwrap_or_else(|| self.ir.temporary("collected"));
                self.ir.assign(block, self.ir.list(&[]));
                let is_dense =
                    numbering == Numbering::FromOne && looped.guard.is_none() && !looped.has_continue;
                Gathered::Block(block, (!is_dense).then(|| self.ir.counter("count", self.ir.int(0))))
            }
            Gather::Partition => Gathered::Sides(
                ["passed", "failed"].map(|hint| self.ir.hold(hint, self.ir.list(&[]))),
                ["passed-count", "failed-count"].map(|hint| self.ir.counter(hint, self.ir.int(0))),
            ),
            Gather::Fold(total) => {
                let place = own.unwrap_or_else(|| self.ir.temporary(total.variable.name.text));
                self.ir.assign(place, self.ir.nil());
                let may_be_none = self.kinds_at(total.node).meets(kinds::NIL | kinds::FOREIGN);
                Gathered::Total(
                    total,
                    place,
                    may_be_none.then(|| self.ir.counter("started", self.ir.bool(false))),
                )
            }
        }
    }

    /// The Lua variable of a `for`, and a read of it. A word that the body assigns gets a copy of its own.
    fn for_variable(&mut self, binding: Binding<'a>) -> (&'a ir::Local<'a>, ir::Expr<'a>) {
        let variable = binding.variable;
        let local = if variable.is_only_read() {
            self.local_of(variable)
        } else {
            self.ir.new_local(variable.name.text, ir::Storage::Temporary, self.ir.depth(), Span::NOWHERE)
        };
        let value = self.ir.leaf(ExprKind::Local(local));
        if !variable.is_only_read() {
            self.bind(variable, value);
        }
        (local, value)
    }

    fn over_range(
        &mut self,
        looped: &'a Loop<'a>,
        [from, to]: [Expr<'a>; 2],
        by: Option<Expr<'a>>,
        own: Option<ir::Expr<'a>>,
    ) -> Gathered<'a> {
        let bounds: Vec<Expr> = [from, to].into_iter().chain(by).collect();
        let mut values = self.operands(&bounds);
        let known = |value: ir::Expr| self.known_number(value);
        let is_sure = bounds.iter().all(|bound| self.is(bound, kinds::NUMBER)) || !self.is_checked;
        let step = match (known(values[0]), known(values[1]), values.get(2).map(|by| known(by))) {
            (Some(from), Some(to), None) if self.is_exact(from) && self.is_exact(to) => {
                self.ir.int(if to < from { -1 } else { 1 })
            }
            (_, _, Some(Some(by))) if by != 0.0 && is_sure => values[2],
            (.., by) => {
                if values[0].depth > 0
                    && by.is_some()
                    && is_sure
                    && values.iter().all(|value| value.effect <= Effect::ReadsLocals)
                {
                    values[2] = self.ir.simple(values[2]);
                } else {
                    self.ir.all_simple(&mut values);
                }
                match by {
                    _ if !is_sure => self.call_piece(Callee::from(Piece::STEP).only_testing_types(), &values),
                    None => self.ir.or(
                        self.ir.and(self.ir.binary(Binary::Less, values[1], values[0]), self.ir.int(-1)),
                        self.ir.int(1),
                    ),
                    Some(_) => {
                        self.when(self.ir.equal(values[2], self.ir.int(0)), |this| {
                            this.run_piece(Callee::from(Piece::STEP).only_testing_types(), &values)
                        });
                        values[2]
                    }
                }
            }
        };
        let step = Some(step).filter(|step| !matches!(step.kind, ExprKind::Integer(1)));
        let is_from_one = step.is_none() && matches!(values[0].kind, ExprKind::Integer(1));
        let gathered =
            self.start_gathering(looped, own, if is_from_one { Numbering::FromOne } else { Numbering::None });
        self.numeric_for(values[0], values[1], step, |this, label| {
            this.enter(looped.scope);
            let (variable, item) = this.for_variable(looped.bindings[0]);
            this.pass(looped, label, gathered, item, Some(item));
            variable
        });
        gathered
    }

    fn over_series(
        &mut self,
        looped: &'a Loop<'a>,
        series: Expr<'a>,
        own: Option<ir::Expr<'a>>,
    ) -> Gathered<'a> {
        let (value, is_block) = (self.value(series), self.known().is_block(series));
        let is_text = self.is(series, kinds::ASCII);
        if !is_block && !is_text {
            // A set is walked in the order of its members' source forms.
            if self.kinds(series).meets(kinds::SET) {
                self.inspect(series.node, Depth::Deep);
            }
            if looped.bindings.len() == 2 {
                return if self.is(series, kinds::MAP) {
                    self.over_map(looped, value, own)
                } else {
                    self.over_iterator(looped, (Piece::ENTRIES, value), own)
                };
            }
        }
        let items = match is_block {
            true if !self.plan.needs_no_copy(looped) => {
                let value = self.not_none(value, series);
                let copy = self.call_piece(Callee::cached(Piece::COPY_BLOCK), &[value]);
                self.ir.hold("items", copy)
            }
            false if !is_text => {
                let keys = self.call_piece(Piece::KEYS, &[value]);
                self.ir.hold("items", keys)
            }
            _ => {
                let value = self.not_none(value, series);
                if value.depth == 0 && value.effect == Effect::Stable {
                    value
                } else {
                    self.ir.hold("items", value)
                }
            }
        };
        let gathered = self.start_gathering(looped, own, Numbering::FromOne);
        self.numeric_for(self.ir.int(1), self.ir.length(items), None, |this, label| {
            this.enter(looped.scope);
            let (variable, position) = match looped.bindings.get(1) {
                Some(&binding) => this.for_variable(binding),
                None => this.ir.position("i"),
            };
            let element = if is_text {
                this.ir.pure("string", "sub", &[items, position, position])
            } else {
                this.ir.index(items, position)
            };
            let item = this.bind_item(looped.bindings[0], element);
            this.pass(looped, label, gathered, item, Some(position));
            variable
        });
        gathered
    }

    fn over_map(
        &mut self,
        looped: &'a Loop<'a>,
        map: ir::Expr<'a>,
        own: Option<ir::Expr<'a>>,
    ) -> Gathered<'a> {
        let map = self.ir.simple(map);
        let keys = self.call_piece(Piece::MAP_KEYS, &[map]);
        let keys = self.ir.hold("keys", keys);
        let values = self.call_piece(Piece::MAP_VALUES, &[map, self.exempt(keys)]);
        let values = self.ir.hold("values", values);
        let gathered = self.start_gathering(looped, own, Numbering::FromOne);
        self.count("i", self.ir.int(1), self.ir.length(keys), |this, position, label| {
            this.enter(looped.scope);
            let [key, _] = [(keys, looped.bindings[0]), (values, looped.bindings[1])]
                .map(|(list, binding)| this.bind_item(binding, this.ir.index(list, position)));
            this.pass(looped, label, gathered, key, Some(position));
        });
        gathered
    }

    /// Gives a loop's word an element, and yields the item as it was before the body ran.
    fn bind_item(&mut self, Binding { variable, node }: Binding<'a>, element: ir::Expr<'a>) -> ir::Expr<'a> {
        let item = if variable.is_only_read() { self.place(variable) } else { self.ir.temporary("item") };
        self.unbox_into(item, element, self.kinds_at(node));
        if !variable.is_only_read() {
            self.bind(variable, item);
        }
        item
    }

    /// A loop over the iterator that a piece makes of a collection. Its first result only counts the passes.
    fn over_iterator(
        &mut self,
        looped: &'a Loop<'a>,
        (piece, collection): (Piece, ir::Expr<'a>),
        own: Option<ir::Expr<'a>>,
    ) -> Gathered<'a> {
        let (gathered, label) = (self.start_gathering(looped, own, Numbering::None), self.ir.label());
        let mut variables =
            vec![self.ir.new_local("_", ir::Storage::Temporary, self.ir.depth() + 1, Span::NOWHERE)];
        let body = self.home(|this| {
            this.enter(looped.scope);
            let bound: Vec<_> = looped.bindings.iter().map(|&binding| this.for_variable(binding)).collect();
            variables.extend(bound.iter().map(|&(local, _)| local));
            this.pass(looped, label, gathered, bound[0].1, None);
        });
        let (variables, iterator) =
            (&*self.ir.arena().alloc_slice_copy(&variables), self.call_piece(piece, &[collection]));
        self.ir.emit(StmtKind::Each(self.ir.arena().alloc(ir::Each { label, variables, iterator, body })));
        gathered
    }

    fn pass(
        &mut self,
        looped: &'a Loop<'a>,
        label: ir::Label,
        gathered: Gathered<'a>,
        item: ir::Expr<'a>,
        position: Option<ir::Expr<'a>>,
    ) {
        self.frame.loops.push((label, self.frame.protections.len()));
        let guard = looped.guard.map_or(self.ir.bool(true), |guard| self.condition(guard));
        let item_kinds = looped.bindings.first().map_or(kinds::EMPTY, |binding| self.kinds_at(binding.node));
        self.when(guard, |this| match gathered {
            Gathered::Nothing => {
                if let Some(body) = looped.body {
                    this.lower(body, Dest::Discard);
                }
            }
            Gathered::Block(block, count) => {
                let (value, found) =
                    looped.body.map_or((item, item_kinds), |body| (this.value(body), this.kinds(body)));
                let element = this.boxed(value, found);
                if let Some(count) = count {
                    this.ir.assign(count, this.ir.plus(count, 1));
                }
                this.ir.assign(this.ir.index(block, count.or(position).unwrap_or(item)), element);
            }
            Gathered::Sides([passed, failed], counts) => {
                let (test, element) =
                    (looped.body.map_or(item, |body| this.condition(body)), this.boxed(item, item_kinds));
                this.choose(
                    test,
                    |this| this.push_counted(passed, counts[0], element),
                    |this| this.push_counted(failed, counts[1], element),
                );
            }
            Gathered::Total(binding, total, started) => {
                let begin = |this: &mut Self| {
                    this.ir.assign(total, item);
                    if let Some(started) = started {
                        this.ir.assign(started, this.ir.bool(true));
                    }
                };
                this.choose(
                    started.map_or(this.ir.is_nil(total), |started| this.ir.not(started)),
                    begin,
                    |this| {
                        // The total changes only when the body ends, so the body may read it in place.
                        if binding.variable.is_only_read()
                            && !binding.variable.is_captured.get()
                            && this.frame.protections.is_empty()
                        {
                            this.variables.alias(binding.variable, total);
                        } else {
                            this.bind(binding.variable, total);
                        }
                        let value = looped.body.map_or(item, |body| this.value(body));
                        this.ir.assign(total, value);
                    },
                );
            }
        });
        self.frame.loops.pop();
    }

    /// `break` or `continue`.
    pub fn jump(&mut self, exit: Exit) {
        let Some(&(label, protections)) = self.frame.loops.last() else { return };
        if self.frame.protections.len() > protections {
            return self.exit(exit, None);
        }
        self.ir.emit(if exit == Exit::Break { StmtKind::Break(label) } else { StmtKind::Continue(label) });
    }
}

/// A function's locals are homed by depth, so it cannot be moved out of the body it was made in.
fn has_function(expr: ir::Expr) -> bool {
    match expr.kind {
        ExprKind::Index(a, b) | ExprKind::Binary(_, a, b) => has_function(a) || has_function(b),
        ExprKind::First(inner) | ExprKind::Unary(_, inner) => has_function(inner),
        ExprKind::Call(call) => {
            has_function(call.callee) || call.arguments.iter().any(|argument| has_function(argument))
        }
        ExprKind::Function(_) | ExprKind::List(_) | ExprKind::Table(_) | ExprKind::Late(_) => true,
        _ => false,
    }
}
