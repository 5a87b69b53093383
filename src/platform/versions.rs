//! The table of Lua versions. `build.rs` reads this file too, so it names nothing outside itself.

/// What one Lua can do.
#[derive(Debug)]
pub struct LuaVersion {
    /// As messages name it.
    pub title: &'static str,
    /// The width of its integers and floats; none if every number is a double. A Lua with integers also
    /// has `//`, `math.type` and `math.tointeger`, and its `%` is exact for floats.
    pub integer_bits: Option<u32>,
    pub has_goto: bool,
    /// `local name <const>`
    pub has_const: bool,
    /// Whether `_ENV` names the table of globals.
    pub has_env: bool,
    /// Whether `unpack` is a global, and `math.atan2` apart from `math.atan`, as in Lua 5.1.
    pub has_old_library: bool,
    /// Whether it compiles hot code, so that a call of a small function costs nothing.
    pub has_jit: bool,
    /// Whether a table constructor takes a register for each pending item and an instruction to store them.
    pub batches_list_items: bool,
    /// Whether a line may end between a called expression and its bracket. Lua 5.1 refuses that as ambiguous.
    pub breaks_before_bracket: bool,
    /// The most variables of enclosing functions that one function may name.
    pub upvalues: u32,
    /// The most code that a jump can cross, in the emitter's measure of weight.
    pub jump_weight: u32,
    pub grammar: Grammar,
    /// The folders of `prelude-lua/` whose pieces replace the root's, in order.
    #[allow(dead_code, reason = "only `build.rs` reads it")]
    pub prelude_folders: &'static [&'static str],
}

/// The syntax that the user's own Lua must have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Grammar {
    Lua54,
    /// Lua 5.4 with `+=` and its kin.
    Lua54Compound,
    LuaJit,
}

pub const LUA_54: LuaVersion = LuaVersion {
    title: "Lua 5.4",
    integer_bits: Some(64),
    has_goto: true,
    has_const: true,
    has_env: true,
    has_old_library: false,
    has_jit: false,
    batches_list_items: true,
    breaks_before_bracket: true,
    // One of the 255 is spent on `_ENV`.
    upvalues: 254,
    jump_weight: 40_000,
    grammar: Grammar::Lua54,
    prelude_folders: &[],
};

pub const LUAJIT: LuaVersion = LuaVersion {
    title: "LuaJIT",
    integer_bits: None,
    has_goto: true,
    has_const: false,
    has_env: false,
    has_old_library: true,
    has_jit: true,
    batches_list_items: false,
    breaks_before_bracket: false,
    upvalues: 60,
    jump_weight: 10_000,
    grammar: Grammar::LuaJit,
    prelude_folders: &["luajit"],
};

/// LÖVE also runs in browsers, on a Lua 5.1 that has no `goto`.
pub const LOVE_LUA: LuaVersion = LuaVersion { has_goto: false, ..LUAJIT };

pub const PLAYDATE_LUA: LuaVersion =
    LuaVersion { title: "Playdate's Lua", integer_bits: Some(32), grammar: Grammar::Lua54Compound, ..LUA_54 };

impl LuaVersion {
    /// Whether `5` and `5.0` are different values.
    pub fn has_integers(&self) -> bool {
        self.integer_bits.is_some()
    }

    /// The least integer, if there are integers.
    pub fn least_integer(&self) -> Option<i64> {
        self.integer_bits.map(|bits| i64::MIN >> (64 - bits))
    }

    /// The size up to which a float holds every whole number.
    pub fn exact_floats(&self) -> i64 {
        if self.integer_bits == Some(32) { 1 << 24 } else { 1 << 53 }
    }
}
