use super::{Depth, Effect, INDEXES, Piece, Tables, link, whole};
use crate::base::kinds::{self, Kinds};
use crate::platform::Target;
use mlua::{Function, Lua, Table};
use std::process::Command;

const CHECKS: &str = include_str!("../../tests/prelude/checks.lua");
const ANNOTATIONS: &str = include_str!("../../tests/prelude/annotations.lua");

fn pieces_of(target: Target) -> impl Iterator<Item = Piece> {
    INDEXES[target as usize].definitions.iter().map(|definition| definition.piece)
}

#[test]
fn each_piece_loads_alone_and_sets_no_global() {
    let lua = Lua::new();
    let set_up = "playdate = { getSecondsSinceEpoch = os.time } unpack = table.unpack
        setmetatable(_G, { __newindex = function(_, name) error('sets ' .. name) end })";
    lua.load(set_up).exec().unwrap();
    let strict = "setmetatable({}, { __index = function(_, name) error(name .. ' comes too late') end })";
    for target in Target::ALL {
        for piece in pieces_of(target) {
            let text = link(&[piece], target, Tables::Own).unwrap().replacen("{}", strict, 1);
            assert_eq!(text.lines().filter(|line| line.starts_with("local ")).count(), 1, "{piece:?}");
            lua.load(text).exec().unwrap_or_else(|error| panic!("{piece:?} for {target:?}: {error}"));
        }
    }
}

#[test]
fn a_piece_is_found_by_its_name_and_every_target_has_those_of_the_root() {
    for target in Target::ALL {
        for piece in pieces_of(target) {
            assert_eq!(Piece::named(piece.name()), Some(piece));
        }
        let root: Vec<Piece> = pieces_of(Target::EMBEDDED).collect();
        assert_eq!(link(&root, target, Tables::Own).err(), None);
    }
    assert_eq!([Piece::PAIR.name(), Piece::PAIR_META.name()], ["pair", "Pair"]);
    assert_eq!(Piece::named("absent"), None);
}

#[test]
fn what_is_unstated_is_the_safe_answer() {
    let stated = |piece: Piece| (piece.effect(), piece.depth(), piece.yields());
    assert_eq!(stated(Piece::SHARE), (Effect::Acts, Depth::Deep, kinds::ANY));
    assert_eq!(stated(Piece::PICK), (Effect::Raises, Depth::Shallow, kinds::ANY));
    assert_eq!(stated(Piece::GETENV), (Effect::Raises, Depth::Shallow, kinds::STRING | kinds::NONE));
}

#[test]
fn each_target_gets_only_syntax_that_its_lua_has() {
    for target in Target::ALL {
        assert_eq!(
            crate::lua::Chunk::read(&whole(target), target.lua().grammar).unsupported,
            None,
            "{target:?}"
        );
    }
}

#[test]
fn annotations_do_not_reach_the_lua() {
    for target in Target::ALL {
        assert!(!whole(target).contains("--:"));
    }
}

/// Calls each piece that claims not to act on samples of every type.
#[test]
fn annotations_hold_for_sample_arguments() {
    let lua = Lua::new();
    let probe: Function = lua.load(whole(Target::Lua54) + ANNOTATIONS).eval().unwrap();
    let mut faults = Vec::new();
    for piece in pieces_of(Target::Lua54).filter(|piece| piece.effect() < Effect::Acts) {
        let seen: Table = probe.call(piece.name()).unwrap();
        for deed in ["changes", "calls", "raises"] {
            if seen.get(deed).unwrap() && !(deed == "raises" && piece.effect() == Effect::Raises) {
                faults.push(format!("{piece:?} {deed}"));
            }
        }
        for pair in seen.get::<Table>("types").unwrap().pairs::<String, bool>() {
            let name = pair.unwrap().0;
            if !piece.yields().meets(Kinds::of_type(&name).unwrap()) {
                faults.push(format!("{piece:?} yields {name}"));
            }
        }
    }
    assert_eq!(faults, [""; 0]);
}

#[test]
fn playdate_needs_no_missing_library() {
    let built_ins: Vec<Piece> = crate::language::Builtin::ALL.iter().map(|builtin| builtin.piece()).collect();
    let text = link(&built_ins, Target::Playdate, Tables::Shared).unwrap();
    for word in text.split(|c: char| !c.is_alphanumeric() && !"_.".contains(c)) {
        assert!(!["os.", "io.", "package.", "utf8."].iter().any(|name| word.starts_with(name)), "{word}");
    }
}

#[test]
fn links_only_what_is_asked_for() {
    assert_eq!(link(&[], Target::Lua54, Tables::Shared).unwrap(), "");
    assert_eq!(link(&[Piece::WRITE_LINE], Target::Lua54, Tables::Shared).unwrap().lines().count(), 4);
    assert_eq!(link(&[Piece::BOX, Piece::EPOCH], Target::Lua54, Tables::Own), Err(Piece::EPOCH));
}

#[test]
fn the_checks_pass_on_lua54() {
    Lua::new().load(whole(Target::Lua54) + CHECKS).exec().unwrap();
}

#[test]
#[ignore = "needs luajit"]
fn the_checks_pass_on_luajit() {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, whole(Target::LuaJit) + CHECKS).unwrap();
    let ran = Command::new("luajit").arg(file.path()).output().unwrap();
    assert!(ran.status.success(), "{}", String::from_utf8_lossy(&ran.stderr));
}
