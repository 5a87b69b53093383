//! The user's own Lua, and the variables that it names.
//!
//! Each free name that spells one of the text's pinned locals is bound to that variable, and is printed
//! as the variable is, wherever it ends up: `raw {x = x + 1}` may become `vars.x = vars.x + 1`. No
//! generated local takes any other name of the text's.

use super::Translator;
use crate::emit::tree::{Raw, VarClass, VarId};
use crate::ir;
use crate::lua::{Chunk, lua_name};
use rustc_hash::{FxHashMap, FxHashSet};

/// A guess at the registers that the user's own Lua needs.
pub(super) const RAW_REGISTERS: u32 = 24;

impl<'t, 'a> Translator<'t, 'a> {
    pub(super) fn raw_statements(&mut self, text: &'a str, pinned: &[&'a ir::Local<'a>]) -> &'t Raw<'t> {
        let raw = self.raw(Chunk::read(text, self.target.lua().grammar), pinned);
        // Its weight cannot be moved elsewhere, and most of it is usually in functions.
        (self.weight, self.registers) = (self.weight.min(64), RAW_REGISTERS);
        self.program.arena.alloc(raw)
    }

    pub(super) fn raw_value(&mut self, text: &'a str, pinned: &[&'a ir::Local<'a>]) -> &'t Raw<'t> {
        let mut raw = self.raw(Chunk::read_expression(text.trim_ascii(), self.target.lua().grammar), pinned);
        let chunk = &self.program.raw_texts[raw.text];
        let first = chunk.mentions.first().filter(|first| chunk.is_exact && first.range.start == 0);
        if let Some(name) = first.map(|first| first.name)
            && pinned.iter().all(|local| lua_name(local.name) != name)
        {
            let root = self.foreign(name, VarClass::Global);
            raw.root = Some(root);
            raw.mentions = self.program.arena.alloc_slice_copy(&[raw.mentions, &[root]].concat());
        }
        self.program.arena.alloc(raw)
    }

    fn raw(&mut self, chunk: Chunk<'t>, pinned: &[&'a ir::Local<'a>]) -> Raw<'t> {
        let mut mentions: Vec<VarId> = pinned.iter().map(|local| self.read(local)).collect();
        let by_name = self.bind_names(&chunk, &mentions);
        let (mut bound, mut captured) = (Vec::new(), FxHashSet::default());
        for (at, mention) in chunk.mentions.iter().enumerate() {
            match by_name.get(mention.name) {
                Some(&var) => {
                    bound.push((at, var));
                    captured.extend(mention.in_function.then_some(var));
                }
                None => mentions.push(self.foreign(mention.name, VarClass::RawWord)),
            }
        }
        mentions.extend(chunk.bound.iter().map(|name| self.foreign(name, VarClass::RawWord)));
        self.weight += 2 * (chunk.mentions.len() + chunk.bound.len()) as u32;
        self.note_declared(&chunk);
        // The functions in the text have Lua's limit on upvalues too, and a table takes only one.
        if captured.len() > 1 && captured.len() as u32 + self.raw_locals > self.limits.upvalues {
            for var in captured {
                self.program.var_mut(var).needs_table = true;
            }
        }
        let arena = self.program.arena;
        self.program.raw_texts.push(chunk);
        Raw {
            text: self.program.raw_texts.len() - 1,
            mentions: arena.alloc_slice_copy(&mentions),
            bound: arena.alloc_slice_copy(&bound),
            root: None,
        }
    }

    /// The variable that each name in the text means. One whose mentions cannot be found, or told from
    /// those of another, is left out, and has to keep its plain spelling.
    fn bind_names(&mut self, chunk: &Chunk, pinned: &[VarId]) -> FxHashMap<String, VarId> {
        let mut namesakes: FxHashMap<String, Vec<VarId>> = FxHashMap::default();
        for &var in pinned {
            namesakes.entry(lua_name(self.program.var(var).name)).or_default().push(var);
        }
        let mut by_name = FxHashMap::default();
        for (name, vars) in namesakes {
            self.program.runtime_is_hidden |= name == "rt";
            if chunk.is_exact && vars.iter().all(|&var| var == vars[0]) {
                by_name.insert(name, vars[0]);
                continue;
            }
            for var in vars {
                let var = self.program.var_mut(var);
                var.is_in_raw = var.role != VarClass::Carrier;
            }
        }
        by_name
    }

    /// Notes the locals that the text leaves in scope.
    fn note_declared(&mut self, chunk: &Chunk<'t>) {
        self.raw_locals += chunk.declared.len() as u32;
        for &name in &chunk.declared {
            self.program.runtime_is_hidden |= name == "rt";
            if self.homes.len() == 1 {
                for role in [VarClass::RawWord, VarClass::Global] {
                    let var = self.foreign(name, role);
                    self.program.var_mut(var).is_raw_local = true;
                }
            }
        }
    }
}
