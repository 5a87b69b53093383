//! `make`: an instance of an object or context, a map or a set.
//!
//! ```text
//! make Enemy [hp: 5]    make map! [a: 1]
//! ```
//!
//! becomes
//!
//! ```text
//! Make(Enemy, builder: { hp = 5 })    Map(["a", 1])
//! ```

use crate::base::code::Code;
use crate::base::diagnostic::Diagnostic;
use crate::base::kinds::{self};
use crate::infer::{Key, Node};
use crate::prelude::Piece;
use crate::resolve::Resolver;
use crate::resolve::control::Grouped;
use crate::resolve::cursor::{Cursor, ExprPosition};
use crate::resolve::dispatch::{Block, shown};
use crate::resolve::expression::as_key;
use crate::syntax::{Datum, TextKind, Value, WordKind};
use crate::tree::{Expr, Kind, ListKind};

impl<'a> Resolver<'a, '_> {
    pub(in crate::resolve) fn make(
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
                self.run_guards_of_fields(prototype.node);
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
