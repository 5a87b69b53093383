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
use crate::ir::{self, Binary, Effect, ExprKind, StmtKind};
use crate::lower::general::protection::Exit;
use crate::lower::variables::is_only_read;
use crate::lower::{Dest, Lowerer, Lua};
use crate::tree::{Binding, Expr, Gather, Loop, Source};

/// Where the passes of a loop put their results.
#[derive(Clone, Copy)]
enum Gathered<'a> {
    Nothing,
    /// A block, with its length; or the position that counts the passes.
    Block(Lua<'a>, Option<Lua<'a>>),
    /// The two blocks, and their lengths.
    Sides([Lua<'a>; 2], [Lua<'a>; 2]),
    /// With whether it has started, unless being nil tells.
    Total(Binding<'a>, Lua<'a>, Option<Lua<'a>>),
}

impl<'a> Lowerer<'a, '_> {
    /// With `own`, the result may be built in the destination itself.
    pub fn loop_into(&mut self, looped: &'a Loop<'a>, dest: Dest<'a>, own: Option<Lua<'a>>) {
        let result = self.loop_value(looped, own);
        if !own.is_some_and(|own| std::ptr::eq(own, result)) {
            self.deliver(result, dest);
        }
    }

    pub fn loop_value(&mut self, looped: &'a Loop<'a>, own: Option<Lua<'a>>) -> Lua<'a> {
        match self.run_loop(looped, own) {
            Gathered::Nothing => self.nil(),
            Gathered::Block(result, _) | Gathered::Total(_, result, _) => result,
            Gathered::Sides(sides, _) => self.list(&sides),
        }
    }

    /// The two blocks of a `loop/partition`.
    pub fn partition(&mut self, looped: &'a Loop<'a>) -> [Lua<'a>; 2] {
        if let Gathered::Sides(sides, _) = self.run_loop(looped, None) { sides } else { [self.nil(); 2] }
    }

    fn run_loop(&mut self, looped: &'a Loop<'a>, own: Option<Lua<'a>>) -> Gathered<'a> {
        self.counting(looped, |this| this.over_source(looped, own))
    }

    fn over_source(&mut self, looped: &'a Loop<'a>, own: Option<Lua<'a>>) -> Gathered<'a> {
        match looped.source {
            Source::Forever => {
                self.enter(looped.scope);
                let label = self.label();
                let body = self.home(|this| this.pass(looped, label, Gathered::Nothing, this.nil(), None));
                self.emit(match *body {
                    [
                        ir::Stmt {
                            kind: StmtKind::If(done, [ir::Stmt { kind: StmtKind::Break(left), .. }], []),
                            ..
                        },
                        ref rest @ ..,
                    ] if *left == label && !has_function(done) => {
                        StmtKind::While(label, self.unless(done), rest)
                    }
                    _ => StmtKind::While(label, self.bool(true), body),
                });
                Gathered::Nothing
            }
            Source::Range { from, to, by } => self.over_range(looped, [from, to], by, own),
            Source::Series(series) => self.over_series(looped, series, own),
        }
    }

    /// `is_counted` says that the passes are numbered from 1 by a position.
    fn start_gathering(&mut self, looped: &Loop<'a>, own: Option<Lua<'a>>, is_counted: bool) -> Gathered<'a> {
        match looped.gather {
            Gather::Nothing => Gathered::Nothing,
            Gather::Collect => {
                let block = own.unwrap_or_else(|| self.temporary("collected"));
                self.assign(block, self.list(&[]));
                let is_dense = is_counted && looped.guard.is_none() && !looped.has_continue;
                Gathered::Block(block, (!is_dense).then(|| self.counter("count", self.int(0))))
            }
            Gather::Partition => Gathered::Sides(
                ["passed", "failed"].map(|hint| self.hold(hint, self.list(&[]))),
                ["passed-count", "failed-count"].map(|hint| self.counter(hint, self.int(0))),
            ),
            Gather::Fold(total) => {
                let place = own.unwrap_or_else(|| self.temporary(total.variable.name.text));
                self.assign(place, self.nil());
                let may_be_none = self.kinds_at(total.node).meets(kinds::NIL | kinds::FOREIGN);
                Gathered::Total(total, place, may_be_none.then(|| self.counter("started", self.bool(false))))
            }
        }
    }

    /// The Lua variable of a `for`, and what is left to do to give the loop's own word its value.
    fn for_variable(&mut self, binding: Binding<'a>) -> (&'a ir::Local<'a>, Lua<'a>) {
        let variable = binding.variable;
        let local = if is_only_read(variable) {
            self.local_of(variable)
        } else {
            self.new_local(variable.name.text, ir::Storage::Temporary, self.depth, Span::NOWHERE)
        };
        let value = self.leaf(ExprKind::Local(local));
        if !is_only_read(variable) {
            self.bind(variable, value);
        }
        (local, value)
    }

    fn over_range(
        &mut self,
        looped: &'a Loop<'a>,
        [from, to]: [Expr<'a>; 2],
        by: Option<Expr<'a>>,
        own: Option<Lua<'a>>,
    ) -> Gathered<'a> {
        let bounds: Vec<Expr> = [from, to].into_iter().chain(by).collect();
        let mut values = self.operands(&bounds);
        let known = |value: Lua| self.known_number(value);
        let is_sure = bounds.iter().all(|bound| self.is(bound, kinds::NUMBER)) || !self.is_checked;
        let step = match (known(values[0]), known(values[1]), values.get(2).map(|by| known(by))) {
            (Some(from), Some(to), None) => self.int(if to < from { -1 } else { 1 }),
            (_, _, Some(Some(by))) if by != 0.0 && is_sure => values[2],
            (.., by) => {
                if values[0].depth > 0
                    && by.is_some()
                    && is_sure
                    && values.iter().all(|value| value.effect <= Effect::ReadsLocals)
                {
                    values[2] = self.simple(values[2]);
                } else {
                    self.all_simple(&mut values);
                }
                match by {
                    _ if !is_sure => self.ask("step", &values),
                    None => self.or(
                        self.and(self.binary(Binary::Less, values[1], values[0]), self.int(-1)),
                        self.int(1),
                    ),
                    Some(_) => {
                        self.when(self.equal(values[2], self.int(0)), |this| {
                            this.evaluate(this.ask("step", &values))
                        });
                        values[2]
                    }
                }
            }
        };
        let step = Some(step).filter(|step| !matches!(step.kind, ExprKind::Integer(1)));
        let gathered = self.start_gathering(
            looped,
            own,
            step.is_none() && matches!(values[0].kind, ExprKind::Integer(1)),
        );
        self.numeric_for(values[0], values[1], step, |this, label| {
            this.enter(looped.scope);
            let (variable, item) = this.for_variable(looped.bindings[0]);
            this.pass(looped, label, gathered, item, Some(item));
            variable
        });
        gathered
    }

    fn over_series(&mut self, looped: &'a Loop<'a>, series: Expr<'a>, own: Option<Lua<'a>>) -> Gathered<'a> {
        let (value, is_block) = (self.value(series), self.is_block(series));
        let is_text = self.is(series, kinds::ASCII);
        if !is_block && !is_text {
            self.facts.observe(series.node, self.kinds(series).meets(kinds::SET));
            if looped.bindings.len() == 2 {
                return if self.is(series, kinds::MAP) {
                    self.over_map(looped, value, own)
                } else {
                    self.over_entries(looped, value, own)
                };
            }
        }
        let items = match is_block {
            true if self.facts.can_disturb(series.node, looped.events.0, looped.events.1.clone()) => {
                let (value, copy) = (self.not_none(value, series), self.hot("copy_block"));
                self.hold("items", self.call_with(copy, None, &[value], Effect::Reads))
            }
            false if !is_text => self.hold("items", self.ask("keys", &[value])),
            _ => {
                let value = self.not_none(value, series);
                if value.depth == 0 && value.effect == Effect::Stable {
                    value
                } else {
                    self.hold("items", value)
                }
            }
        };
        let gathered = self.start_gathering(looped, own, true);
        self.numeric_for(self.int(1), self.length(items), None, |this, label| {
            this.enter(looped.scope);
            let (variable, position) = match looped.bindings.get(1) {
                Some(&binding) => this.for_variable(binding),
                None => this.position("i"),
            };
            let element = if is_text {
                this.pure("string", "sub", &[items, position, position])
            } else {
                this.index(items, position)
            };
            let item = this.bind_item(looped.bindings[0], element);
            this.pass(looped, label, gathered, item, Some(position));
            variable
        });
        gathered
    }

    fn over_map(&mut self, looped: &'a Loop<'a>, map: Lua<'a>, own: Option<Lua<'a>>) -> Gathered<'a> {
        let map = self.simple(map);
        let keys = self.hold("keys", self.ask("map_keys", &[map]));
        let values = self.hold("values", self.ask("map_values", &[map, keys]));
        let gathered = self.start_gathering(looped, own, true);
        self.count("i", self.int(1), self.length(keys), |this, position, label| {
            this.enter(looped.scope);
            let [key, _] = [(keys, looped.bindings[0]), (values, looped.bindings[1])]
                .map(|(list, binding)| this.bind_item(binding, this.index(list, position)));
            this.pass(looped, label, gathered, key, Some(position));
        });
        gathered
    }

    /// Gives a loop's word an element, and yields the item as it was before the body ran.
    fn bind_item(&mut self, Binding { variable, node }: Binding<'a>, element: Lua<'a>) -> Lua<'a> {
        let item = if is_only_read(variable) { self.place(variable) } else { self.temporary("item") };
        self.unbox_into(item, element, self.kinds_at(node));
        if !is_only_read(variable) {
            self.bind(variable, item);
        }
        item
    }

    fn over_entries(
        &mut self,
        looped: &'a Loop<'a>,
        collection: Lua<'a>,
        own: Option<Lua<'a>>,
    ) -> Gathered<'a> {
        let (gathered, label) = (self.start_gathering(looped, own, false), self.label());
        let mut variables = vec![self.new_local("_", ir::Storage::Temporary, self.depth + 1, Span::NOWHERE)];
        let body = self.home(|this| {
            this.enter(looped.scope);
            let [(key, item), (value, _)] = [0, 1].map(|index| this.for_variable(looped.bindings[index]));
            variables.extend([key, value]);
            this.pass(looped, label, gathered, item, None);
        });
        let (variables, iterator) =
            (&*self.arena.alloc_slice_copy(&variables), self.ask("entries", &[collection]));
        self.emit(StmtKind::Each(self.arena.alloc(ir::Each { label, variables, iterator, body })));
        gathered
    }

    fn pass(
        &mut self,
        looped: &'a Loop<'a>,
        label: ir::Label,
        gathered: Gathered<'a>,
        item: Lua<'a>,
        position: Option<Lua<'a>>,
    ) {
        self.frame.loops.push((label, self.frame.protections.len()));
        let guard = looped.guard.map_or(self.bool(true), |guard| self.condition(guard));
        let item_kinds = looped.bindings.first().map_or(kinds::EMPTY, |binding| self.kinds_at(binding.node));
        self.when(guard, |this| match gathered {
            Gathered::Nothing => looped.body.into_iter().for_each(|body| this.lower(body, Dest::Discard)),
            Gathered::Block(block, count) => {
                let (value, found) =
                    looped.body.map_or((item, item_kinds), |body| (this.value(body), this.kinds(body)));
                let element = this.boxed(value, found);
                count.into_iter().for_each(|count| this.assign(count, this.plus(count, 1)));
                this.assign(this.index(block, count.or(position).unwrap_or(item)), element);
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
                    this.assign(total, item);
                    started.into_iter().for_each(|started| this.assign(started, this.bool(true)));
                };
                this.choose(started.map_or(this.is_nil(total), |started| this.not(started)), begin, |this| {
                    // The total changes only when the body ends, so the body may read it in place.
                    if is_only_read(binding.variable)
                        && !binding.variable.is_captured.get()
                        && this.frame.protections.is_empty()
                    {
                        this.alias(binding.variable, total);
                    } else {
                        this.bind(binding.variable, total);
                    }
                    let value = looped.body.map_or(item, |body| this.value(body));
                    this.assign(total, value);
                });
            }
        });
        self.frame.loops.pop();
    }

    pub fn jump(&mut self, is_break: bool) {
        let Some(&(label, protections)) = self.frame.loops.last() else { return };
        if self.frame.protections.len() > protections {
            return self.exit(if is_break { Exit::Break } else { Exit::Continue }, None);
        }
        self.emit(if is_break { StmtKind::Break(label) } else { StmtKind::Continue(label) });
    }
}

/// A function's locals are homed by depth, so it cannot be moved out of the body it was made in.
fn has_function(expr: Lua) -> bool {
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
