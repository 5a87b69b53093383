//! Links the pieces of `prelude-lua/` that an output needs, from the index that `build.rs` makes.
//!
//! The linked text declares one local, `rt`, and sets no globals. Pieces always come in the same
//! order, so using one more changes an output by insertions only.

mod piece;
#[cfg(test)]
mod tests;

pub use piece::{DATA, Depth, Effect, Piece};

use crate::platform::Target;

/// Whose the runtime's tables are: its interned words, `none` and its metatables.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tables {
    Own,
    /// The first library to load in a Lua state lends its tables to the others.
    Shared,
}

/// The Lua that defines `pieces` and everything they name; empty for none. Fails with a piece that only
/// other targets have.
pub fn link(pieces: &[Piece], target: Target, tables: Tables) -> Result<String, Piece> {
    if pieces.is_empty() {
        return Ok(String::new());
    }
    let index = &INDEXES[target as usize];
    let mut pending = pieces.iter().map(|&piece| index.position(piece)).collect::<Result<Vec<_>, _>>()?;
    let mut wanted = vec![false; index.definitions.len()];
    while let Some(at) = pending.pop() {
        if !std::mem::replace(&mut wanted[at], true) {
            let (first, last) = index.definitions[at].needs;
            pending.extend(NEEDS[first as usize..last as usize].iter().map(|&need| usize::from(need)));
        }
    }
    let linked =
        || index.definitions.iter().zip(&wanted).filter_map(|(found, &wanted)| wanted.then_some(found));
    // Libraries meet in `package.loaded`, which comes with `require`.
    let shares =
        tables == Tables::Shared && target.engine().has_require && linked().any(|found| found.is_value);
    let mut lua = String::from(DECLARATION);
    if shares {
        lua.push_str(text(index.definitions[index.position(Piece::SHARE)?].text));
    }
    for definition in linked() {
        lua.push_str(text(definition.text));
        if shares && definition.is_value {
            lua.extend(["rt.share(\"", definition.piece.name(), "\")\n"]);
        }
    }
    Ok(lua)
}

/// The Lua that defines every piece that `target` has.
pub fn whole(target: Target) -> String {
    let definitions = INDEXES[target as usize].definitions.iter().map(|definition| text(definition.text));
    [DECLARATION].into_iter().chain(definitions).collect()
}

const DECLARATION: &str = "local rt = {}\n";

/// One target's definitions, in load order.
struct Index {
    definitions: &'static [Definition],
    /// Where each piece is among the definitions, by its number.
    positions: &'static [Option<u16>],
}

impl Index {
    fn position(&self, piece: Piece) -> Result<usize, Piece> {
        self.positions[piece.number()].map(usize::from).ok_or(piece)
    }
}

/// The Lua of a piece on one target. `text` is a range of `TEXT`, and `needs` of `NEEDS`.
struct Definition {
    piece: Piece,
    text: (u32, u32),
    needs: (u32, u32),
    /// Whether it is written `rt.name = value`, and so may hold state.
    is_value: bool,
}

fn text((start, end): (u32, u32)) -> &'static str {
    &TEXT[start as usize..end as usize]
}

include!(concat!(env!("OUT_DIR"), "/prelude.rs"));
