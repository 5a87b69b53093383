//! The list of analyses, and the switches that turn them off.

use super::walk::Analysis;
use super::{
    append_counts, boxed_locals, fixed_fields, inlining, loop_copies, numbers, split_pairs, unused_results,
};

macro_rules! passes {
    ($($pass:ident $name:literal => $analysis:ty;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Pass {
            $($pass),*
        }

        impl Pass {
            pub const ALL: [Pass; [$($name),*].len()] = [$(Pass::$pass),*];

            /// As the hidden flag `--without` spells it.
            pub fn name(self) -> &'static str {
                match self {
                    $(Pass::$pass => $name),*
                }
            }

            pub(super) fn analysis<'a>(self) -> Box<dyn Analysis<'a> + 'a> {
                match self {
                    $(Pass::$pass => Box::<$analysis>::default()),*
                }
            }
        }
    };
}

passes! {
    Inlining "inlining" => inlining::Inlining;
    FixedFields "fixed-fields" => fixed_fields::FixedFields;
    Numbers "numbers" => numbers::Numbers;
    BoxedLocals "boxed-locals" => boxed_locals::BoxedLocals;
    SplitPairs "split-pairs" => split_pairs::SplitPairs;
    AppendCounts "append-counts" => append_counts::AppendCounts;
    LoopCopies "loop-copies" => loop_copies::LoopCopies;
    UnusedResults "unused-results" => unused_results::UnusedResults;
}

/// A set of passes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Passes(u32);

impl Passes {
    pub const ALL: Passes = Passes(u32::MAX);

    pub fn has(self, pass: Pass) -> bool {
        self.0 & 1 << pass as u32 != 0
    }

    pub fn without(self, pass: Pass) -> Passes {
        Passes(self.0 & !(1 << pass as u32))
    }

    /// Every pass but those in a list of their names, which commas separate.
    pub fn all_but(names: &str) -> Result<Passes, String> {
        names.split(',').try_fold(Passes::ALL, |passes, name| {
            let pass = Pass::ALL.into_iter().find(|pass| pass.name() == name);
            let unknown = || format!("the passes are {}", Pass::ALL.map(Pass::name).join(", "));
            pass.map(|pass| passes.without(pass)).ok_or_else(unknown)
        })
    }
}
