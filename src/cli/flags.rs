//! The flags that several commands share.

use crate::driver::compile::Options;
use crate::driver::profile::{Level, Linkage, Passes, Profile};
use crate::platform::Target;
use clap::builder::{PossibleValuesParser, TypedValueParser};

#[derive(Clone, Copy, clap::Args)]
pub struct Flags {
    /// The Lua to write for [default: the header's, else the engine that the program uses, else lua54]
    #[arg(short, long, value_parser = target_parser())]
    pub target: Option<Target>,
    /// Leave out run-time checks that a correct program always passes
    #[arg(long)]
    pub release: bool,
    /// Use no optimisation at all, to check the other builds against
    #[arg(long, hide = true, conflicts_with = "release")]
    pub reference: bool,
    /// Turn off some optimisations, to find the one at fault
    #[arg(long, hide = true, value_name = "PASS,..", value_parser = Passes::all_but)]
    pub without: Option<Passes>,
}

impl Flags {
    pub fn options(self, linkage: Linkage) -> Options {
        let level = match (self.reference, self.release) {
            (true, _) => Level::Reference,
            (_, true) => Level::Release,
            _ => Level::Default,
        };
        let passes = self.without.unwrap_or(Passes::ALL);
        Options { target: self.target, profile: Profile { passes, ..Profile::new(level, linkage) } }
    }
}

#[derive(Clone, Copy, clap::Args)]
pub struct BuildFlags {
    #[command(flatten)]
    pub flags: Flags,
    /// Write one .lua file for each module, and one for the prelude
    #[arg(long)]
    pub split: bool,
}

impl BuildFlags {
    pub fn options(self) -> Options {
        self.flags.options(if self.split { Linkage::Split } else { Linkage::Whole })
    }
}

pub fn target_parser() -> impl TypedValueParser<Value = Target> {
    PossibleValuesParser::new(Target::ALL.map(Target::name))
        .map(|name| Target::named(&name).unwrap_or_default())
}
