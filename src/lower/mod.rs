//! The resolved tree to the IR: dialects become plain control flow, and each operation
//! becomes the cheapest Lua that the flow analysis shows to be right.
//!
//! Every expression is lowered towards a [`Dest`], so that no closure is needed except for `pcall`.
//! What is not known selects the Lua of `general/`, and the reference build knows next to nothing.
//! `fast/` holds the cheaper forms, which are chosen from the kinds of the operands and from the [`Plan`].

mod dialects;
mod expression;
mod fast;
mod foreign;
mod general;
mod knowledge;
mod modules;
mod pieces;
mod units;
mod uses;
mod variables;

pub use modules::Ending;
pub use units::{PRELUDE_MODULE, Unit};

use crate::base::diagnostic::Diagnostic;
use crate::infer::{Allocation, Facts};
use crate::ir::{self, Nest};
use crate::optimise::{Knowledge, Level, LibraryOrder, Passes, Plan};
use crate::platform::{LuaVersion, Target};
use crate::tree::{Expr, Program};
use bumpalo::Bump;
use dialects::object::TemplateField;
use general::functions::FunctionState;
use rustc_hash::FxHashMap;
use units::Units;
use uses::Uses;
use variables::Variables;

type Exprs<'a> = smallvec::SmallVec<[Expr<'a>; 6]>;

#[derive(Clone, Copy)]
pub struct Settings {
    pub target: Target,
    pub level: Level,
    pub passes: Passes,
    /// Whether the checks that only a faulty program trips are left out.
    pub release: bool,
    /// Whether every call stays on Lua's stack, for the sake of error reports.
    pub keeps_frames: bool,
    pub split: bool,
    pub ending: Ending,
}

/// One Lua file for the program, or under `split` one for each module.
pub fn lower<'a>(
    program: &Program<'a>,
    arena: &'a Bump,
    settings: Settings,
) -> (Vec<Unit<'a>>, Vec<Diagnostic>) {
    let (facts, level) = (&program.facts, settings.level);
    let is_checked = !settings.release || level == Level::Reference;
    let known = Knowledge { facts, lua: settings.target.lua(), level, is_checked };
    let order = if settings.split { LibraryOrder::Last } else { LibraryOrder::First };
    let plan = Plan::new(program, known, settings.passes, order);
    let mut lowerer = Lowerer {
        ir: ir::Builder::new(arena),
        program,
        facts,
        plan: &plan,
        settings,
        is_checked,
        frame: FunctionState::default(),
        variables: Variables::new(program),
        uses: Uses::default(),
        templates: FxHashMap::default(),
        units: Units::default(),
        diagnostics: Vec::new(),
    };
    let mut units = lowerer.units();
    let needs = lowerer.uses.needs(facts, arena);
    for unit in &mut units {
        unit.chunk.needs = needs;
    }
    (units, lowerer.diagnostics)
}

struct Lowerer<'a, 'p> {
    ir: ir::Builder<'a>,
    program: &'p Program<'a>,
    facts: &'p Facts<'a>,
    plan: &'p Plan<'a>,
    settings: Settings,
    /// Whether the checks that `--release` may drop are wanted here.
    is_checked: bool,
    /// The function in hand.
    frame: FunctionState<'a>,
    variables: Variables<'a>,
    uses: Uses,
    /// The fields of each template, which every `make` of it asks for.
    templates: FxHashMap<Allocation, &'a [TemplateField<'a>]>,
    units: Units<'a>,
    diagnostics: Vec<Diagnostic>,
}

/// Where the value of an expression goes.
#[derive(Clone, Copy)]
enum Dest<'a> {
    Discard,
    Assign(ir::Expr<'a>),
    Return(Tail),
}

/// Where in its function a result is returned.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Tail {
    /// The function ends here anyway, so `none` needs no `return`.
    Last,
    Early,
}

/// What becomes of the value of an assignment.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Usage {
    Used,
    Discarded,
}

impl<'a> Nest<'a> for Lowerer<'a, '_> {
    fn builder(&mut self) -> &mut ir::Builder<'a> {
        &mut self.ir
    }
}

impl<'a> Lowerer<'a, '_> {
    fn lua(&self) -> &'static LuaVersion {
        self.settings.target.lua()
    }
}
