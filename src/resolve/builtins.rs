//! Calls of built-in functions, and how values flow through them.

use super::Resolver;
use super::cursor::{Cursor, ExprPosition};
use super::late_checks::unknown_refinement;
use super::words::Path;
use crate::base::kinds::{self, Kinds};
use crate::infer::{Change, Key, Node};
use crate::language::{Builtin, FlowRule};
use crate::prelude::{DATA, Piece};
use crate::syntax::{Datum, TextKind, Value, WordKind};
use crate::tree::{BuiltinCall, Expr, Kind};

impl<'a> Resolver<'a, '_> {
    pub(super) fn builtin_call(
        &mut self,
        builtin: Builtin,
        path: Path<'a>,
        cursor: &mut Cursor<'a>,
        place: ExprPosition,
    ) -> Expr<'a> {
        if let Some(segment) = path.stray(builtin.refinements()) {
            let variants = Builtin::ALL
                .iter()
                .filter_map(|other| other.name().strip_prefix(builtin.name())?.strip_prefix('/'));
            let known = builtin.refinements().iter().map(|(name, _)| *name).chain(variants);
            return self.report_or_defer(
                unknown_refinement(path.token.span, builtin.name(), self.segment_name(segment), known),
                "arity",
            );
        }
        let special = match builtin.flow() {
            FlowRule::TypeTest => self.literal_type_test(path.token, cursor, place),
            FlowRule::Load if path.uses("eval") => self.load_as_import(path.token, cursor),
            _ => None,
        };
        if let Some(special) = special {
            return special;
        }

        let all = match self.arguments(path.token, builtin.arity(|name| path.uses(name)), cursor, place) {
            Ok(all) => all,
            Err(failure) => return failure,
        };
        self.data_files.note_call(builtin, all);
        for argument in all {
            self.note_operand(argument);
        }
        let (arguments, mut rest) = all.split_at(builtin.parameters().len());
        let refinements = self.session.names.arena.alloc_slice_fill_iter(builtin.refinements().iter().map(
            |(name, extra)| {
                path.uses(name).then(|| {
                    let own;
                    (own, rest) = rest.split_at(extra.len());
                    own
                })
            },
        ));
        let mut call = BuiltinCall { builtin, arguments, refinements, callback: None, spliced: None };
        let node = self.builtin_flow(&mut call);
        let span = all.last().map_or(path.token.span, |last| path.token.span.to(last.span));
        self.expr(Kind::Builtin(self.alloc(call)), span, node)
    }

    /// The value of something that does not come back.
    pub(super) fn never(&mut self) -> Node {
        self.versions.mark_dead();
        self.nothing()
    }

    pub(super) fn or_none(&mut self, node: Node) -> Node {
        let none = self.graph.constant(kinds::NONE);
        self.graph.union(&[node, none])
    }

    pub(super) fn block_of(&mut self, elements: Kinds) -> Node {
        let elements = self.graph.constant(elements);
        self.graph.collection(kinds::BLOCK, elements)
    }

    /// The elements of the blocks in a node, and everything else there.
    pub(super) fn spliced(&mut self, value: Node) -> (Node, Node) {
        let blocks = self.graph.narrow(value, kinds::BLOCK);
        let (elements, others) =
            (self.graph.read(blocks, Key::Any), self.graph.narrow(value, kinds::ANY - kinds::BLOCK));
        (elements, self.graph.union(&[elements, others]))
    }

    /// Adds the edges of the built-in's flow rule to the graph, and gives the node of its result.
    fn builtin_flow(&mut self, call: &mut BuiltinCall<'a>) -> Node {
        let argument = |index: usize| call.arguments[index].node;
        match call.builtin.flow() {
            FlowRule::Declared => self.piece_flow(
                call.builtin.piece(),
                call.arguments.iter().chain(call.refinements.iter().flatten().copied().flatten()),
            ),
            FlowRule::Computed(rule) => {
                self.graph.compute(rule, argument(0), argument(call.arguments.len() - 1))
            }
            FlowRule::Element => self.graph.read(argument(0), Key::Element),
            FlowRule::Character if self.is_ascii_code(call.arguments[0]) => self.graph.constant(kinds::ASCII),
            FlowRule::Character => self.graph.constant(kinds::STRING),
            FlowRule::Nothing => self.never(),
            FlowRule::Argument => argument(0),
            FlowRule::Truthy => self.graph.narrow(argument(0), kinds::ANY - kinds::FALSY),
            FlowRule::Raise => {
                self.graph.flow(argument(2), self.thrown);
                self.never()
            }
            FlowRule::Rethrow => {
                let [data, value] = ["data", "value"]
                    .map(|name| self.graph.read(argument(0), Key::Field(self.session.names.intern(name).id)));
                self.graph.flow(data, self.thrown);
                self.or_none(value)
            }
            FlowRule::Append => {
                let (elements, added) = if call.uses("only") {
                    (None, argument(1))
                } else {
                    let (elements, all) = self.spliced(argument(1));
                    (Some(elements), all)
                };
                self.graph.write(argument(0), Key::Any, added);
                self.graph.change(argument(0), Change::Grow);
                call.spliced = elements;
                call.arguments[0].node
            }
            FlowRule::Insert => {
                self.shuffle(call.arguments[0]);
                self.graph.write(argument(0), Key::Any, argument(1));
                self.edited(argument(0), argument(1))
            }
            FlowRule::Remove => {
                self.shuffle(call.arguments[0]);
                argument(0)
            }
            FlowRule::Sort => {
                let series = argument(0);
                self.shuffle(call.arguments[0]);
                if let [Some([key])] = call.refinements {
                    let elements = self.graph.read(series, Key::Element);
                    call.callback = Some(self.callback(key.node, &[elements]).0);
                }
                series
            }
            FlowRule::Copy => self.graph.copy(argument(0), kinds::PAREN),
            FlowRule::Part => self.graph.copy(argument(0), kinds::BLOCK),
            FlowRule::EditedCopy => {
                let copy = self.graph.copy(argument(0), kinds::BLOCK);
                self.graph.write(copy, Key::Any, argument(2));
                self.edited(copy, argument(2))
            }
            FlowRule::Find if call.uses("where") => {
                let elements = self.graph.read(argument(0), Key::Element);
                call.callback = Some(self.callback(argument(1), &[elements]).0);
                self.or_none(elements)
            }
            FlowRule::Find => self.graph.constant(kinds::INTEGER | kinds::NONE),
            FlowRule::Lookup => {
                let key = match call.arguments.get(1).map(|key| key.kind) {
                    Some(Kind::Literal(&Value { datum: Datum::Text(TextKind::String, bytes), .. }))
                        if let Ok(text) = std::str::from_utf8(bytes) =>
                    {
                        Key::Field(self.session.names.intern(text).id)
                    }
                    Some(Kind::Literal(value)) => {
                        value.word(WordKind::Lit).map_or(Key::Any, |name| Key::Field(name.id))
                    }
                    _ => Key::Any,
                };
                let found = self.graph.read(argument(0), key);
                self.or_none(found)
            }
            FlowRule::Split => {
                let pieces = self.graph.narrow(argument(0), kinds::STRING);
                self.graph.collection(kinds::BLOCK, pieces)
            }
            FlowRule::Strings => self.block_of(kinds::STRING),
            FlowRule::Keys => {
                let keys = self.graph.read(argument(0), Key::Keys);
                let words = self.graph.compute(
                    |keys, _| (keys - kinds::STRING) | kinds::WORD | kinds::CASED,
                    keys,
                    keys,
                );
                self.graph.collection(kinds::BLOCK, words)
            }
            FlowRule::Characters => {
                let characters = self.graph.constant(kinds::STRING);
                self.graph.collection(kinds::SET, characters)
            }
            FlowRule::Combine(kind) => self.combined(kind, call.arguments),
            FlowRule::Merge if call.uses("freeze") => self.combined(kinds::OBJECT, call.arguments),
            FlowRule::Merge => self.combined(kinds::CONTEXT, call.arguments),
            FlowRule::TypeTest => {
                self.graph.flow(argument(1), self.guards.tested());
                self.run_guards_of(call.arguments[0]);
                self.group_reached();
                self.graph.constant(kinds::LOGIC)
            }
            FlowRule::Convert => self.converted(call.arguments[0], argument(1)),
            FlowRule::Load => {
                let data = self.any_data();
                let whole = if call.uses("eval") {
                    kinds::ANY
                } else if call.uses("header") {
                    kinds::BLOCK | kinds::NONE
                } else {
                    kinds::BLOCK
                };
                self.graph.narrow(data, whole)
            }
        }
    }

    /// The result of a call of which only the piece's annotation is known. Unless that states values
    /// without parts or new data, the piece may keep its arguments and hand back anything, as Lua may.
    pub(super) fn piece_flow(
        &mut self,
        piece: Piece,
        arguments: impl IntoIterator<Item = &'a Expr<'a>>,
    ) -> Node {
        match piece.yields() {
            yielded if yielded.only(kinds::SIMPLE) => self.graph.constant(yielded),
            DATA => self.any_data(),
            _ => {
                for argument in arguments {
                    self.graph.escape(argument.node);
                }
                self.graph.constant(kinds::FOREIGN)
            }
        }
    }

    /// A series with something put into it, which may make a string wide.
    fn edited(&mut self, series: Node, added: Node) -> Node {
        let widened = self.graph.compute(
            |series, added| {
                if series.meets(kinds::STRING) { crate::language::text_of(added) } else { kinds::EMPTY }
            },
            series,
            added,
        );
        self.graph.union(&[series, widened])
    }

    /// A new collection of one kind that holds whatever `sources` hold.
    fn combined(&mut self, kind: Kinds, sources: &'a [Expr<'a>]) -> Node {
        let sources = self.graph.union(self.nodes_of(sources));
        let object = self.graph.allocate(kind, Some(sources), None);
        self.graph.holder(object)
    }

    fn converted(&mut self, target: Expr<'a>, value: Node) -> Node {
        let wanted = match target.kind {
            Kind::Type(name) => Kinds::of_type(name).unwrap_or(kinds::ANY),
            _ => kinds::ANY,
        };
        if wanted == kinds::STRING {
            return self.graph.compute(|value, _| crate::language::text_of(value), value, value);
        }
        let cased = if wanted.meets(kinds::ANY_WORD) { kinds::CASED } else { kinds::EMPTY };
        let mut results = vec![self.graph.constant((wanted & kinds::SIMPLE) | cased)];
        if wanted.meets(kinds::COLLECTION | kinds::FUNCTION) {
            results.push(self.graph.narrow(value, wanted));
        }
        if wanted.meets(kinds::BLOCK) {
            let single = self.graph.narrow(value, kinds::ANY - kinds::BLOCK - kinds::PAIR - kinds::TUPLE);
            let compound = self.graph.narrow(value, kinds::PAIR | kinds::TUPLE | kinds::PAREN);
            let parts = self.graph.read(compound, Key::Any);
            let elements = self.graph.union(&[single, parts]);
            results.push(self.graph.collection(kinds::BLOCK, elements));
        }
        self.graph.union(&results)
    }

    /// Whether `error` here raises, as it does before a lit-word, although a handler has bound it.
    pub(super) fn raises_anyway(path: Path, cursor: &Cursor) -> bool {
        path.name.text == Builtin::Error.name()
            && cursor.peek().is_some_and(|next| matches!(next.datum, Datum::Word(WordKind::Lit, _)))
    }
}
