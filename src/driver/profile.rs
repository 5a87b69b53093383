//! The choices that shape a build, other than its target.

pub use crate::optimise::{Level, Passes};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Profile {
    pub checks: Checks,
    pub optimise: Level,
    /// The optimisations that are on, of those that the level has.
    pub passes: Passes,
    pub linkage: Linkage,
    pub debug_info: DebugInfo,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Checks {
    All,
    /// Without those that only a faulty program trips, except inside `try` and `attempt`.
    Essential,
}

/// How the Lua is divided into files, and what loads it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Linkage {
    /// One self-contained file: a program, or without a header a module for `require`.
    Whole,
    /// One file for each module, and one for the prelude.
    Split,
    /// For the embedded Lua, whatever the target.
    Script(Echo),
}

/// What a script does with its last value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Echo {
    Nothing,
    /// Prints its text, unless it is `none`.
    Text,
    /// Prints its source form. The script continues a REPL session that has this many earlier entries.
    Repl(usize),
}

/// What the Lua gives up so that an error can be traced to the source.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DebugInfo {
    None,
    /// On an engine that has a line map, that map and every call's frame.
    LineMap,
    /// Every call's frame, and a Lua line of its own for the calls of each source line.
    Exact,
}

impl Profile {
    /// The checks and debugging information that go with a level and a linkage.
    pub fn new(optimise: Level, linkage: Linkage) -> Self {
        let checks = if optimise == Level::Release { Checks::Essential } else { Checks::All };
        let debug_info = match (linkage, optimise) {
            (Linkage::Script(_), _) => DebugInfo::Exact,
            (_, Level::Release) => DebugInfo::None,
            _ => DebugInfo::LineMap,
        };
        Profile { checks, optimise, passes: Passes::ALL, linkage, debug_info }
    }

    pub fn is_script(self) -> bool {
        matches!(self.linkage, Linkage::Script(_))
    }
}

impl Default for Profile {
    fn default() -> Self {
        Profile::new(Level::Default, Linkage::Whole)
    }
}
