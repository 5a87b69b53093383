//! Replaces jumps with `break`, for a Lua that may lack `goto`.
//!
//! A labelled block becomes `repeat .. until true`. A jump out of several loops sets a flag, and
//! each loop that it crosses is followed by a test of that flag.

use super::tree::{Block, Exit, Expr, Home, Kind, Label, NONE, Program, Stmt, VarId};
use crate::ir::Binary;

pub fn replace_jumps(program: &mut Program) {
    let mut replacer = Replacer { program, open: Vec::new(), home: NONE };
    for id in 0..replacer.program.funcs.len() {
        let func = replacer.program.funcs[id];
        replacer.home = func.home;
        replacer.program.funcs[id].body = replacer.block(func.body);
    }
}

struct Replacer<'p, 't> {
    program: &'p mut Program<'t>,
    open: Vec<OpenLoop>,
    home: Home,
}

struct OpenLoop {
    exit: Exit,
    /// Where its flag is new each time the loop starts.
    home: Home,
    flag: Option<VarId>,
    flag_name: &'static str,
    /// The flags of the outer loops that jumps from inside this one leave.
    crossing: Vec<VarId>,
}

impl<'t> Replacer<'_, 't> {
    fn block(&mut self, block: Block<'t>) -> Block<'t> {
        let may_jump = |stmt: &Stmt| {
            matches!(stmt.kind, Kind::If(..) | Kind::Loop(_) | Kind::Labelled(..) | Kind::Jump(_))
        };
        if !block.iter().any(may_jump) {
            return block;
        }
        let mut out = Vec::with_capacity(block.len());
        crate::base::with_stack(|| block.iter().for_each(|stmt| self.statement(stmt, &mut out)));
        self.program.block(out)
    }

    fn statement(&mut self, stmt: &Stmt<'t>, out: &mut Vec<Stmt<'t>>) {
        match stmt.kind {
            Kind::Jump(exit) => {
                let set = |flag| Stmt::small(Kind::Assign(Expr::Var(flag), Expr::Bool(true)), stmt.span);
                out.extend(self.flag_for(exit).map(set));
                out.push(stmt.with(Kind::Break));
            }
            Kind::Loop(each) => self.breakable(stmt, each.exit, each.home, "stop", out),
            Kind::Labelled(exit, label, body) => {
                let flag_name = if label == Label::Continue { "skip" } else { "done" };
                let once = stmt.with(Kind::Labelled(exit, Label::Repeat, body));
                self.breakable(&once, exit, self.home, flag_name, out);
            }
            _ => out.push(Program::map_blocks(self.program.arena, stmt, |body| self.block(body))),
        }
    }

    fn breakable(
        &mut self,
        stmt: &Stmt<'t>,
        exit: Exit,
        home: Home,
        flag_name: &'static str,
        out: &mut Vec<Stmt<'t>>,
    ) {
        let outer = std::mem::replace(&mut self.home, home);
        self.open.push(OpenLoop { exit, home, flag: None, flag_name, crossing: Vec::new() });
        out.push(Program::map_blocks(self.program.arena, stmt, |body| self.block(body)));
        self.home = outer;
        let program = &*self.program;
        let flags = self.open.pop().into_iter().flat_map(|closed| closed.crossing).map(Expr::Var);
        if let Some(test) = flags.reduce(|left, right| program.binary(Binary::Or, left, right)) {
            out.push(program.when(test, program.block([Stmt::small(Kind::Break, stmt.span)]), stmt.span));
        }
    }

    /// The flag that a jump must set, unless `break` alone makes it.
    fn flag_for(&mut self, exit: Exit) -> Option<VarId> {
        let at = self.open.iter().rposition(|open| open.exit == exit)?;
        let (target, crossed) =
            self.open[at..].split_first_mut().filter(|(_, crossed)| !crossed.is_empty())?;
        let flag =
            *target.flag.get_or_insert_with(|| self.program.add_temporary(target.flag_name, target.home));
        for open in crossed.iter_mut().filter(|open| !open.crossing.contains(&flag)) {
            open.crossing.push(flag);
        }
        Some(flag)
    }
}
