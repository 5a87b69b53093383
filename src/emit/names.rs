//! Chooses the Lua name of every variable.
//!
//! Locals are named in the order of their declarations. Each takes its plain spelling unless it
//! would hide something that is mentioned in its scope, or be hidden by a later local with a
//! better claim. So a name depends on nothing outside the scope that it is used in.

use super::layout::{Form, LocalLayout};
use super::limits::beyond_lua;
use super::tree::{Expr, Held, NONE, Program, RUNTIME, VarClass, VarId};
use crate::base::diagnostic::Diagnostic;
use crate::lua::spelling::spell;
use bumpalo::Bump;
use rustc_hash::FxHashMap;
use std::ops::Range;

const WHOLE_FILE: Range<u32> = 0..NONE;

/// The names of all variables, and for those in a table the names of their fields.
pub struct Names<'t> {
    pub locals: Vec<&'t str>,
    pub fields: Vec<&'t str>,
    /// For each global that a local has to hide, the positions where it does, in order.
    hidden: FxHashMap<VarId, Vec<Range<u32>>>,
}

impl Names<'_> {
    /// Whether a local hides the global at any of these positions.
    pub fn is_hidden(&self, global: VarId, positions: &Range<u32>) -> bool {
        self.hidden.get(&global).is_some_and(|ranges| {
            let first = ranges.partition_point(|range| range.end < positions.start);
            ranges.get(first).is_some_and(|range| range.start < positions.end)
        })
    }
}

pub fn choose_names<'t>(program: &Program<'t>, layout: &LocalLayout) -> Result<Names<'t>, Diagnostic> {
    let count = program.vars.len();
    let mut spellings = Spellings::new(program.arena);
    let mut names = Names { locals: vec![""; count], fields: vec![""; count], hidden: FxHashMap::default() };
    let mut locals = Vec::with_capacity(count);
    for (var, known) in (0..).zip(&program.vars) {
        let form = layout.place(var).form;
        if form == Form::Unmentioned {
            continue;
        }
        if let VarClass::Global | VarClass::RawWord = known.role {
            let spelling = spellings.exact(known.name);
            let entry = &mut spellings.all[spelling as usize];
            *(if known.role == VarClass::Global { &mut entry.global } else { &mut entry.raw_word }) = var;
            names.locals[var as usize] = known.name;
            continue;
        }
        let wanted = match known.role {
            VarClass::Runtime if program.runtime_is_hidden => spellings.exact("runtime"),
            VarClass::Carrier => spellings.of_word(program.arena.alloc_str(&format!("{}-value", known.name))),
            _ => spellings.of_word(known.name),
        };
        if let Held::Field(table) = known.held {
            names.fields[var as usize] = spellings.field(table, wanted);
        }
        if known.held == Held::ByName || form == Form::Bound {
            let claim = Claim::of(program, var);
            locals.push(Local {
                var,
                scope: scope(layout, var),
                wanted,
                claim,
                hidden: NONE,
                next_rival: NONE,
            });
        }
    }
    locals.sort_by_key(|local| (local.scope.start, local.var != RUNTIME, std::cmp::Reverse(local.claim)));
    let mentions = Mentions::index(program, layout);
    let mut namer = Namer { program, spellings, locals, mentions, hidden: FxHashMap::default() };
    namer.queue_claims();
    for at in 0..namer.locals.len() {
        names.locals[namer.locals[at].var as usize] = namer.name(at)?;
    }
    if let Some(&spelling) = namer.spellings.by_text.get("rt").filter(|_| !layout.pieces.is_empty()) {
        namer.hidden.insert(namer.spellings.all[spelling as usize].global, Vec::from([WHOLE_FILE]));
    }
    Ok(Names { hidden: namer.hidden, ..names })
}

/// The positions at which the local's name means it.
fn scope(layout: &LocalLayout, var: VarId) -> Range<u32> {
    let place = layout.place(var);
    match place.form {
        Form::Outside | Form::Unmentioned => WHOLE_FILE,
        Form::Bound => layout.scope(place.scope).positions.clone(),
        form => {
            let (first, last) = layout.extent(var);
            let own = &layout.site(first).positions;
            (if form == Form::Merged { own.end } else { own.start })..layout.site(last).positions.end
        }
    }
}

/// How much a local minds losing its plain spelling.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Claim {
    None,
    UsersWord,
    Promised,
    /// Raw Lua would break.
    Absolute,
}

impl Claim {
    fn of(program: &Program, var: VarId) -> Self {
        let known = program.var(var);
        match known.role {
            _ if known.is_in_raw => Claim::Absolute,
            VarClass::Runtime if !program.runtime_is_hidden => Claim::Absolute,
            // Hidden globals are reached through it.
            _ if known.name == "_G" => Claim::None,
            VarClass::Pinned | VarClass::Constant => Claim::Promised,
            VarClass::Variable | VarClass::Shared(_) => Claim::UsersWord,
            _ => Claim::None,
        }
    }

    /// Which of a spelling's two queues it waits in. The strong claims are few, and are the only
    /// ones that most locals need to look through.
    fn queue(self) -> usize {
        usize::from(self > Claim::UsersWord)
    }
}

/// Its links are indexes into [`Namer::locals`].
struct Local {
    var: VarId,
    scope: Range<u32>,
    wanted: SpellingId,
    claim: Claim,
    /// The local of the same name that it hides.
    hidden: u32,
    /// The next local in the queue for its wanted spelling.
    next_rival: u32,
}

struct Namer<'p, 't> {
    program: &'p Program<'t>,
    spellings: Spellings<'t>,
    locals: Vec<Local>,
    mentions: Mentions,
    hidden: FxHashMap<VarId, Vec<Range<u32>>>,
}

impl<'t> Namer<'_, 't> {
    fn queue_claims(&mut self) {
        for (at, local) in
            self.locals.iter_mut().enumerate().rev().filter(|(_, local)| local.claim > Claim::None)
        {
            let head = &mut self.spellings.all[local.wanted as usize].rivals[local.claim.queue()];
            local.next_rival = std::mem::replace(head, at as u32);
        }
    }

    fn name(&mut self, at: usize) -> Result<&'t str, Diagnostic> {
        let Local { var, wanted, mut claim, next_rival, .. } = self.locals[at];
        if claim > Claim::None {
            self.spellings.all[wanted as usize].rivals[claim.queue()] = next_rival;
        }
        let (mut spelling, mut number) = (wanted, 1);
        while !self.is_free(spelling, at, claim) {
            if claim == Claim::Absolute {
                let known = self.program.var(var);
                let message =
                    format!("`raw` code cannot tell this `{}` from another word of its Lua name", known.name);
                return Err(beyond_lua(known.span, message).help("rename one of the two"));
            }
            (claim, number) = (Claim::None, number + 1);
            spelling = self.spellings.numbered(wanted, number);
        }
        let entry = &mut self.spellings.all[spelling as usize];
        self.locals[at].hidden = std::mem::replace(&mut entry.holder, at as u32);
        let (text, global) = (entry.text, entry.global);
        let scope = &self.locals[at].scope;
        if claim > Claim::UsersWord && self.mentions.any(global, scope) {
            let ranges = self.hidden.entry(global).or_default();
            if ranges.last().is_none_or(|outer| outer.end < scope.end) {
                ranges.push(scope.clone());
            }
        }
        Ok(text)
    }

    fn is_free(&mut self, spelling: SpellingId, at: usize, claim: Claim) -> bool {
        let Local { var, ref scope, .. } = self.locals[at];
        let entry = &mut self.spellings.all[spelling as usize];
        while let Some(holder) = self.locals.get(entry.holder as usize) {
            if holder.scope.start == scope.start || self.mentions.any(holder.var, scope) {
                return false;
            }
            if holder.scope.end > scope.start {
                break;
            }
            entry.holder = holder.hidden;
        }
        let Spelling { text, global, raw_word, rivals, .. } = *entry;
        // Raw Lua uses the word for a global, or for a local of its own.
        if claim < Claim::Absolute && self.mentions.any(raw_word, scope) {
            return false;
        }
        if claim <= Claim::UsersWord {
            let hides_global = self.mentions.any(global, scope) && !self.is_alias(var, global);
            // Hidden globals are reached through `_G`.
            if hides_global || text == "_G" {
                return false;
            }
        }
        let last_mention = self.mentions.of(var).last().copied().unwrap_or(0);
        rivals[usize::from(claim > Claim::None)..].iter().all(|&first| {
            let queue = std::iter::successors(self.locals.get(first as usize), |rival| {
                self.locals.get(rival.next_rival as usize)
            });
            let mut near = queue.take_while(|rival| rival.scope.start <= last_mention);
            !near.any(|rival| rival.claim > claim && self.mentions.any(var, &rival.scope))
        })
    }

    /// Whether this is `local print = print`, which hides nothing that matters.
    fn is_alias(&self, var: VarId, global: VarId) -> bool {
        let VarClass::Shared(index) = self.program.var(var).role else { return false };
        matches!(self.program.shared[index as usize], Expr::Var(value) if value == global)
            && !self.program.var(global).is_assigned
    }
}

/// The positions at which each name is printed, in order. The shared values are at position 0.
struct Mentions {
    starts: Vec<u32>,
    positions: Vec<u32>,
}

impl Mentions {
    fn index(program: &Program, layout: &LocalLayout) -> Self {
        let mut starts = vec![0; program.vars.len() + 2];
        Self::each(program, layout, |var, _| starts[var as usize + 2] += 1);
        for at in 1..starts.len() {
            starts[at] += starts[at - 1];
        }
        let mut positions = vec![0; starts[starts.len() - 1] as usize];
        Self::each(program, layout, |var, position| {
            let next = &mut starts[var as usize + 1];
            positions[*next as usize] = position;
            *next += 1;
        });
        Self { starts, positions }
    }

    fn each(program: &Program, layout: &LocalLayout, mut visit: impl FnMut(VarId, u32)) {
        for &value in &program.shared {
            layout.each_name_in(program, value, &mut |name| visit(name, 0));
        }
        for (position, &var) in (0..).zip(&layout.mentions) {
            layout.each_name(program, var, &mut |name| visit(name, position));
        }
    }

    fn of(&self, var: VarId) -> &[u32] {
        &self.positions[self.starts[var as usize] as usize..self.starts[var as usize + 1] as usize]
    }

    fn any(&self, var: VarId, range: &Range<u32>) -> bool {
        let positions = if var == NONE { &[] } else { self.of(var) };
        let first = positions.partition_point(|&position| position < range.start);
        positions.get(first).is_some_and(|&position| position < range.end)
    }
}

type SpellingId = u32;

struct Spelling<'t> {
    text: &'t str,
    global: VarId,
    raw_word: VarId,
    /// The latest local to take it.
    holder: u32,
    /// The first locals still to be named that want it, by [`Claim::queue`].
    rivals: [u32; 2],
    /// It with `_2`, `_3` and so on.
    numbered: Vec<SpellingId>,
}

struct Spellings<'t> {
    arena: &'t Bump,
    all: Vec<Spelling<'t>>,
    by_text: FxHashMap<&'t str, SpellingId>,
    /// For each field of each table, the last number tried after it.
    fields: FxHashMap<(VarId, SpellingId), usize>,
    buffer: String,
}

impl<'t> Spellings<'t> {
    fn new(arena: &'t Bump) -> Self {
        let (by_text, fields) = Default::default();
        Self { arena, all: Vec::new(), by_text, fields, buffer: String::new() }
    }

    fn exact(&mut self, text: &'t str) -> SpellingId {
        *self.by_text.entry(text).or_insert_with(|| {
            let (rivals, numbered) = ([NONE; 2], Vec::new());
            self.all.push(Spelling { text, global: NONE, raw_word: NONE, holder: NONE, rivals, numbered });
            self.all.len() as SpellingId - 1
        })
    }

    fn of_word(&mut self, word: &'t str) -> SpellingId {
        spell(word, &mut self.buffer);
        match self.by_text.get(self.buffer.as_str()) {
            Some(&known) => known,
            None => self.exact(self.arena.alloc_str(&self.buffer)),
        }
    }

    fn numbered(&mut self, plain: SpellingId, number: usize) -> SpellingId {
        while self.all[plain as usize].numbered.len() + 2 <= number {
            let Spelling { text, ref numbered, .. } = self.all[plain as usize];
            let text = format!("{}_{}", text.strip_suffix('_').unwrap_or(text), numbered.len() + 2);
            let next = self.exact(self.arena.alloc_str(&text));
            self.all[plain as usize].numbered.push(next);
        }
        self.all[plain as usize].numbered[number - 2]
    }

    fn field(&mut self, table: VarId, wanted: SpellingId) -> &'t str {
        let mut spelling = wanted;
        while self.fields.contains_key(&(table, spelling)) {
            let number = self.fields.entry((table, wanted)).or_default();
            *number += 1;
            let number = *number;
            spelling = self.numbered(wanted, number);
        }
        self.fields.insert((table, spelling), 1);
        self.all[spelling as usize].text
    }
}
