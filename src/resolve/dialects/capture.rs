//! `capture`: reads the keywords of its schema, and types the context that it yields.
//!
//! ```text
//! capture spec [@name @size/2]
//! ```
//!
//! becomes
//!
//! ```text
//! Capture(spec, [Keyword { name }, Keyword { size, count: 2 }])
//! ```

use crate::base::kinds;
use crate::base::name::Segment;
use crate::infer::{Key, Node};
use crate::resolve::Resolver;
use crate::resolve::control::Grouped;
use crate::resolve::cursor::{Cursor, ExprPosition};
use crate::resolve::dispatch::shown;
use crate::syntax::{Value, WordKind};
use crate::tree::{Keyword, Kind};
use rustc_hash::FxHashSet;

impl<'a> Resolver<'a, '_> {
    pub(in crate::resolve) fn capture(
        &mut self,
        token: &'a Value<'a>,
        cursor: &mut Cursor<'a>,
        place: ExprPosition,
    ) -> Grouped<'a> {
        let data = self.argument(token, cursor, place, true)?;
        let schema = self.required_block(cursor, token, "a schema")?;
        let (mut keywords, mut seen) = (Vec::new(), FxHashSet::default());
        for value in schema.values {
            let keyword = value.word(WordKind::Meta).and_then(|name| match *name.segments() {
                [] => Some(Keyword { name, count: None }),
                [Segment::Position(count @ 0..)] => Some(Keyword { name: name.head(), count: Some(count) }),
                _ => None,
            });
            match keyword.filter(|keyword| seen.insert(keyword.name.id)) {
                Some(keyword) => keywords.push(keyword),
                None => {
                    return Err(self.bad_dialect(
                        value.span,
                        format!("`{}` is not a new keyword", shown(value)),
                        "a schema looks like `[@name @size/2]`",
                    ));
                }
            }
        }
        let elements = self.graph.read(data.node, Key::Any);
        let (inner, _) = self.spliced(elements);
        let gathered = self.graph.union(&[elements, inner]);
        let (several, one) = (self.graph.collection(kinds::BLOCK, gathered), self.or_none(elements));
        let value = self.graph.union(&[several, one]);
        let fields: Vec<(&str, Node)> = keywords.iter().map(|keyword| (keyword.name.text, value)).collect();
        let node = self.record(&fields);
        Ok(self.expr(Kind::Capture(data, self.slice(&keywords)), token.span.to(schema.written), node))
    }
}
