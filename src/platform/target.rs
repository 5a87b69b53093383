//! The Luas that the compiler writes for, and what each can do.

/// The Lua that a build is for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Target {
    /// Plain Lua 5.4.
    #[default]
    Lua54,
    /// LuaJIT 2.1.
    LuaJit,
    /// LÖVE 11, on LuaJIT.
    Love2d,
    /// Playdate: Lua 5.4 with 32-bit numbers.
    Playdate,
}

impl Target {
    pub(crate) const ALL: [Target; 4] = [Self::Lua54, Self::LuaJit, Self::Love2d, Self::Playdate];

    /// The spelling used by `--target`, the header and `system/target`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Lua54 => "lua54",
            Self::LuaJit => "luajit",
            Self::Love2d => "love2d",
            Self::Playdate => "playdate",
        }
    }

    /// The target with this spelling.
    pub fn named(name: &str) -> Option<Target> {
        Self::ALL.into_iter().find(|target| target.name() == name)
    }

    /// Whether every number is a double, and `<const>`, `//` and `math.type` are missing.
    pub(crate) fn is_luajit(self) -> bool {
        matches!(self, Self::LuaJit | Self::Love2d)
    }
}
