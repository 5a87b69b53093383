//! Analyses that let lowering write cheaper Lua.

/// How hard the compiler tries.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Level {
    /// Uses only the facts that fix a program's meaning, so that it can check the other two.
    Reference,
    Default,
    /// May also trade the looks of the Lua for speed.
    Release,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Passes(u32);

impl Passes {
    pub const ALL: Passes = Passes(u32::MAX);
}
