//! Keeps each function within Lua's count of constants, and each jump within its range.
//!
//! Runs of statements in a block that is too heavy move into functions called on the spot. A jump
//! or return that leaves such a run is noted in a variable, and made after the call.

use super::limits::Limits;
use super::tree::{Arm, Block, Exit, Expr, Home, Kind, Program, Stmt, VarClass, VarId};
use crate::base::source::Span;
use crate::ir::Binary;

pub fn split_heavy_functions(program: &mut Program, limits: &Limits) {
    for id in 0..program.funcs.len() {
        let func = program.funcs[id];
        if func.weight > limits.jump_weight / 2 {
            let mut splitter = Splitter { program, most: limits.jump_weight, home: func.home };
            program.funcs[id].body = splitter.block(func.body, limits.function_weight).0;
        }
    }
}

struct Splitter<'p, 't> {
    program: &'p mut Program<'t>,
    /// The weight that a jump can cross.
    most: u32,
    home: Home,
}

/// The ways out of a run that is moving into a function.
struct Escapes {
    /// Holds the position in `ways`, from 1, of the one that was taken.
    taken: VarId,
    ways: Vec<Way>,
    results: Vec<VarId>,
    /// The exits of the blocks inside the run that are open.
    inner: Vec<Exit>,
}

#[derive(Clone, Copy, PartialEq)]
enum Way {
    Jump(Exit),
    /// With this many results.
    Return(usize),
}

type Weighed<'t> = (Stmt<'t>, u32);

impl<'t> Splitter<'_, 't> {
    fn block(&mut self, block: Block<'t>, most: u32) -> (Block<'t>, u32) {
        let mut weighed = Vec::with_capacity(block.len());
        crate::base::with_stack(|| block.iter().for_each(|stmt| self.statement(stmt, &mut weighed)));
        let total = |weighed: &[Weighed]| weighed.iter().map(|(_, weight)| weight).sum::<u32>();
        while total(&weighed) > most {
            let before = total(&weighed);
            weighed = self.move_runs(weighed, most.max(self.most));
            if total(&weighed) >= before {
                break;
            }
        }
        let weight = total(&weighed);
        (self.program.block(weighed.into_iter().map(|(stmt, _)| stmt)), weight)
    }

    fn statement(&mut self, stmt: &Stmt<'t>, out: &mut Vec<Weighed<'t>>) {
        if let Kind::If(arms, otherwise) = stmt.kind {
            return self.conditional(arms, otherwise, stmt.span, out);
        }
        let outer = self.home;
        if let Kind::Loop(each) = stmt.kind {
            self.home = each.home;
        }
        let mut weight = u32::from(stmt.cost.weight);
        let lighter = Program::map_blocks(self.program.arena, stmt, |body| {
            let (body, within) = self.block(body, self.most);
            weight += within;
            body
        });
        self.home = outer;
        out.push((lighter, weight));
    }

    /// Every arm jumps over all those after it, so a heavy chain becomes several, each tried only
    /// if the one before found no match.
    fn conditional(
        &mut self,
        arms: &[Arm<'t>],
        otherwise: Block<'t>,
        span: Span,
        out: &mut Vec<Weighed<'t>>,
    ) {
        let mut groups: Vec<(Vec<Arm>, u32)> = Vec::new();
        for arm in arms {
            let (body, within) = self.block(arm.body, self.most / 2);
            let weight = within + u32::from(arm.cost.weight);
            match groups.last_mut() {
                Some((group, total)) if *total + weight <= self.most / 2 => {
                    group.push(Arm { body, ..*arm });
                    *total += weight;
                }
                _ => groups.push((vec![Arm { body, ..*arm }], weight)),
            }
        }
        let (otherwise, last_weight) = self.block(otherwise, self.most / 2);
        let count = groups.len();
        let stage = (count > 1).then(|| Expr::Var(self.program.add_temporary("stage", self.home)));
        for (index, (group, weight)) in groups.into_iter().enumerate() {
            let program = &*self.program;
            let (rest, rest_weight) = match stage.filter(|_| index + 1 < count) {
                Some(stage) => {
                    let go_on = Kind::Assign(stage, Expr::Integer(index as i64 + 1));
                    (program.block([Stmt::small(go_on, span)]), 8)
                }
                None => (otherwise, last_weight),
            };
            let mut stmt = Stmt::small(Kind::If(program.arena.alloc_slice_copy(&group), rest), span);
            if let Some(stage) = stage.filter(|_| index > 0) {
                let is_due = program.binary(Binary::Equal, stage, Expr::Integer(index as i64));
                stmt = program.when(is_due, program.block([stmt]), span);
            }
            out.push((stmt, weight + rest_weight));
        }
    }

    fn move_runs(&mut self, weighed: Vec<Weighed<'t>>, most: u32) -> Vec<Weighed<'t>> {
        let (mut out, mut run, mut run_weight) = (Vec::new(), Vec::new(), 0);
        for (stmt, weight) in weighed {
            // What raw Lua and constants declare has to stay in scope for the rest of the block.
            let stays = match stmt.kind {
                Kind::Assign(_, Expr::List([Expr::Varargs])) => true,
                Kind::Assign(Expr::Var(var), _) => self.program.var(var).role == VarClass::Constant,
                kind => matches!(kind, Kind::Raw(_)),
            };
            if stays || run_weight + weight > most {
                self.move_run(&mut run, std::mem::take(&mut run_weight), &mut out);
            }
            if stays {
                out.push((stmt, weight));
            } else {
                run.push((stmt, weight));
                run_weight += weight;
            }
        }
        self.move_run(&mut run, run_weight, &mut out);
        out
    }

    fn move_run(&mut self, run: &mut Vec<Weighed<'t>>, weight: u32, out: &mut Vec<Weighed<'t>>) {
        if weight <= 24 {
            return out.append(run);
        }
        let span = run[0].0.span;
        let taken = self.program.add_temporary("way_out", self.home);
        let mut escapes = Escapes { taken, ways: Vec::new(), results: Vec::new(), inner: Vec::new() };
        let body = self.reroute(self.program.block(run.drain(..).map(|(stmt, _)| stmt)), &mut escapes);
        out.push((Stmt::small(Kind::Evaluate(self.program.run_apart(self.home, body)), span), 3));
        let program = &*self.program;
        for (position, way) in (1..).zip(escapes.ways) {
            let leave = match way {
                Way::Jump(exit) => Stmt::small(Kind::Jump(exit), span),
                Way::Return(count) => {
                    let results = escapes.results[..count].iter().map(|&var| Expr::Var(var));
                    let mut leave =
                        Stmt::small(Kind::Return(program.arena.alloc_slice_fill_iter(results)), span);
                    leave.cost.registers = leave.cost.registers.saturating_add(count as u8);
                    leave
                }
            };
            let was_taken = program.binary(Binary::Equal, Expr::Var(taken), Expr::Integer(position));
            out.push((program.when(was_taken, program.block([leave]), span), 5));
        }
    }

    fn reroute(&mut self, block: Block<'t>, escapes: &mut Escapes) -> Block<'t> {
        let mut out = Vec::with_capacity(block.len());
        for stmt in block {
            let way = match stmt.kind {
                Kind::Jump(exit) if !escapes.inner.contains(&exit) => Way::Jump(exit),
                Kind::Return(values) => {
                    while escapes.results.len() < values.len() {
                        escapes.results.push(self.program.add_temporary("result", self.home));
                    }
                    let stores = escapes.results.iter().zip(values);
                    out.extend(
                        stores.map(|(&result, &value)| stmt.with(Kind::Assign(Expr::Var(result), value))),
                    );
                    Way::Return(values.len())
                }
                kind => {
                    let open = escapes.inner.len();
                    match kind {
                        Kind::Loop(each) => escapes.inner.push(each.exit),
                        Kind::Labelled(exit, ..) => escapes.inner.push(exit),
                        _ => {}
                    }
                    let arena = self.program.arena;
                    let within = |body| crate::base::with_stack(|| self.reroute(body, escapes));
                    out.push(Program::map_blocks(arena, stmt, within));
                    escapes.inner.truncate(open);
                    continue;
                }
            };
            let position = escapes.ways.iter().position(|known| *known == way).unwrap_or_else(|| {
                escapes.ways.push(way);
                escapes.ways.len() - 1
            });
            let note = Kind::Assign(Expr::Var(escapes.taken), Expr::Integer(position as i64 + 1));
            out.extend([note, Kind::Return(&[])].map(|kind| Stmt::small(kind, stmt.span)));
        }
        self.program.block(out)
    }
}
