//! Links the pieces of `prelude-lua/` that an output needs, from the index that `build.rs` makes.
//!
//! The linked text declares one local, `rt`, and sets no globals. Pieces always come in the same
//! order, so using one more changes an output by insertions only.

use crate::platform::Target;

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

#[cfg(test)]
mod tests {
    use super::*;
    use mlua::Lua;
    use std::process::Command;

    const CHECKS: &str = include_str!("../../tests/prelude/checks.lua");

    fn whole(target: Target, library: bool) -> String {
        link(&all_pieces(target), target, library).unwrap()
    }

    #[test]
    fn each_piece_loads_alone_and_sets_no_global() {
        let lua = Lua::new();
        let set_up = "playdate = { getSecondsSinceEpoch = os.time } unpack = table.unpack
            setmetatable(_G, { __newindex = function(_, name) error('sets ' .. name) end })";
        lua.load(set_up).exec().unwrap();
        let strict = "setmetatable({}, { __index = function(_, name) error(name .. ' comes too late') end })";
        for target in Target::ALL {
            for piece in all_pieces(target) {
                let text = link(&[piece], target, false).unwrap().replacen("{}", strict, 1);
                assert_eq!(text.lines().filter(|line| line.starts_with("local ")).count(), 1, "{piece}");
                lua.load(text).exec().unwrap_or_else(|error| panic!("{piece} for {target:?}: {error}"));
            }
        }
    }

    #[test]
    fn every_target_has_every_built_in() {
        for target in Target::ALL {
            for builtin in crate::language::Builtin::ALL {
                assert_eq!(link(&[builtin.helper()], target, false).err(), None);
            }
        }
    }

    #[test]
    fn playdate_needs_no_missing_library() {
        let built_ins: Vec<&str> =
            crate::language::Builtin::ALL.iter().map(|builtin| builtin.helper()).collect();
        let text = link(&built_ins, Target::Playdate, true).unwrap();
        for word in text.split(|c: char| !c.is_alphanumeric() && !"_.".contains(c)) {
            assert!(!["os.", "io.", "package.", "utf8."].iter().any(|name| word.starts_with(name)), "{word}");
        }
    }

    #[test]
    fn links_only_what_is_asked_for() {
        assert_eq!(link(&[], Target::Lua54, true).unwrap(), "");
        assert_eq!(link(&["write_line"], Target::Lua54, true).unwrap().lines().count(), 4);
        assert_eq!(link(&["box", "absent"], Target::Lua54, false), Err("absent".into()));
    }

    #[test]
    fn the_checks_pass_on_lua54() {
        Lua::new().load(whole(Target::Lua54, false) + CHECKS).exec().unwrap();
    }

    #[test]
    #[ignore = "needs luajit"]
    fn the_checks_pass_on_luajit() {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, whole(Target::LuaJit, false) + CHECKS).unwrap();
        let ran = Command::new("luajit").arg(file.path()).output().unwrap();
        assert!(ran.status.success(), "{}", String::from_utf8_lossy(&ran.stderr));
    }
}
