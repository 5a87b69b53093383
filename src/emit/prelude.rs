//! Links the pieces of `prelude-lua/` that an output needs, from the index that `build.rs` makes.
//!
//! The linked text declares one local, `rt`, and sets no globals. Pieces always come in the same
//! order, so using one more changes an output by insertions only.

use crate::target::Target;

/// The Lua that defines `pieces` and everything they name; empty for none. Fails with the name of an
/// unknown piece. A `library` shares its tables with the other libraries in its Lua state.
pub fn link(pieces: &[&str], target: Target, library: bool) -> Result<String, String> {
    if pieces.is_empty() {
        return Ok(String::new());
    }
    let index = &INDEXES[target as usize];
    let mut pending = pieces.iter().map(|name| index.find(name)).collect::<Result<Vec<_>, _>>()?;
    let mut wanted = vec![false; index.pieces.len()];
    while let Some(at) = pending.pop() {
        if !std::mem::replace(&mut wanted[at], true) {
            let (first, last) = index.pieces[at].needs;
            pending.extend(NEEDS[first as usize..last as usize].iter().map(|&need| usize::from(need)));
        }
    }
    let linked = || index.pieces.iter().zip(&wanted).filter_map(|(piece, &wanted)| wanted.then_some(piece));
    // Playdate has no `package` to share through.
    let shares = library && target != Target::Playdate && linked().any(|piece| piece.is_value);
    let mut lua = String::from("local rt = {}\n");
    if shares {
        lua.push_str(text(index.pieces[index.find("share")?].text));
    }
    for piece in linked() {
        lua.push_str(text(piece.text));
        if shares && piece.is_value {
            lua.extend(["rt.share(\"", text(piece.name), "\")\n"]);
        }
    }
    Ok(lua)
}

/// The name of every piece that `target` has.
pub fn all_pieces(target: Target) -> Vec<&'static str> {
    INDEXES[target as usize].pieces.iter().map(|piece| text(piece.name)).collect()
}

/// One target's pieces, in load order.
struct Index {
    pieces: &'static [Piece],
    by_name: &'static [u16],
}

impl Index {
    fn find(&self, name: &str) -> Result<usize, String> {
        let found = self.by_name.binary_search_by_key(&name, |&at| text(self.pieces[usize::from(at)].name));
        found.map(|at| self.by_name[at].into()).map_err(|_| name.to_owned())
    }
}

/// `name` and `text` are ranges of `TEXT`, and `needs` of `NEEDS`.
struct Piece {
    name: (u32, u32),
    text: (u32, u32),
    needs: (u32, u32),
    is_value: bool,
}

fn text((start, end): (u32, u32)) -> &'static str {
    &TEXT[start as usize..end as usize]
}

include!(concat!(env!("OUT_DIR"), "/prelude.rs"));
