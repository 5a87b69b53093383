//! Whole files: the entry, the modules it imports, and the words of `std` it uses.
//!
//! A module is a function that runs it and yields its exports, wrapped so that it runs only once.

use super::units::{LIBRARY_MODULE, Unit, required_name};
use super::{Dest, Lowerer};
use crate::base::kinds;
use crate::ir::{self, Effect, ExprKind, Nest};
use crate::lua::lua_name;
use crate::optimise::{LibraryWord, library_word, library_words};
use crate::prelude::{Depth, Piece};
use crate::tree::{Binding, Builder, Expr, Kind};

/// What the entry file does once it has run.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Ending {
    Nothing,
    /// Returns its exports, under Lua spellings.
    Exports,
    /// Prints its last value, with this piece of the prelude.
    Print(Piece),
    /// Returns its last value, a function for the sandbox, with these pieces of the prelude.
    Routine(&'static [Piece]),
}

impl<'a> Lowerer<'a, '_> {
    pub fn units(&mut self) -> Vec<Unit<'a>> {
        let modules = &self.program.modules;
        let entry = self.unit(Some(0), |this| {
            if !this.settings.split {
                let inherited = this.support();
                for module in this.program.load_order.iter().copied().filter(|&module| module > 0) {
                    let (loader, value) = (this.loader(module), this.module(module));
                    this.ir.assign(loader, value);
                }
                for definition in inherited {
                    this.lower(definition, Dest::Discard);
                }
            }
            if let Some(builder) = modules[0].builder {
                this.entry(builder);
            }
        });
        let mut units = vec![entry];
        if self.settings.split {
            for module in 1..modules.len() {
                units.push(self.unit(Some(module), |this| {
                    let loader = this.module(module);
                    this.ir.emit_return(&[loader]);
                }));
            }
            if !self.program.support.is_empty() {
                units.push(self.unit(None, |this| {
                    this.support();
                    let library = this.library_table();
                    this.ir.emit_return(&[library]);
                }));
            }
        }

        units
    }

    fn unit(&mut self, module: Option<usize>, inside: impl FnOnce(&mut Self)) -> Unit<'a> {
        let body = self.block(inside);
        self.units.finish(&self.ir, self.program, module, body)
    }

    fn require_module(&self, name: &str) -> ir::Expr<'a> {
        let require = self.ir.leaf(ExprKind::Global("require"));
        self.ir.call_with(require, None, &[self.ir.str(self.ir.keep(name))], Effect::Stable)
    }

    pub fn library_table(&mut self) -> ir::Expr<'a> {
        if self.settings.split && self.units.library().is_none() {
            return self.shared("module", "std", |this| ("std".into(), this.require_module(LIBRARY_MODULE)));
        }
        self.units.library().unwrap_or(self.ir.nil())
    }

    /// Defines the words of `std`, and yields what compile-time code draws in, which may import modules.
    fn support(&mut self) -> Vec<Expr<'a>> {
        let words = library_words(self.program);
        if !words.is_empty() {
            self.units.define_library(&mut self.ir);
        }
        for word in &words {
            self.variables.forget(word.variable);
        }
        for LibraryWord { definition, keeps_checks, .. } in words {
            let was_checked = self.is_checked;
            self.is_checked |= keeps_checks;
            self.lower(definition, Dest::Discard);
            self.is_checked = was_checked;
        }
        self.program.support.iter().copied().filter(|definition| library_word(definition).is_none()).collect()
    }

    fn entry(&mut self, builder: &'a Builder<'a>) {
        self.enter(builder.scope);
        match self.settings.ending {
            Ending::Nothing => self.lower(builder.code, Dest::Discard),
            Ending::Exports => {
                self.lower(builder.code, Dest::Discard);
                let export = |field: &Binding<'a>| {
                    (
                        self.ir.str(self.ir.keep(&lua_name(field.variable.name.text))),
                        self.place(field.variable),
                    )
                };
                let exports: Vec<_> = builder.fields.iter().map(export).collect();
                self.ir.emit_return(&[self.ir.table(&exports)]);
            }
            Ending::Print(piece) => {
                let value = self.value(builder.code);
                if self.is(builder.code, kinds::NIL) {
                    return self.ir.evaluate(value);
                }
                let value = self.ir.simple(value);
                self.when(self.ir.not(self.ir.is_nil(value)), |this| this.run_piece(piece, &[value]));
            }
            Ending::Routine(pieces) => {
                if let Kind::Function(function) = builder.code.kind {
                    self.inspect(function.ports.result, Depth::Deep);
                }
                let function = self.value(builder.code);
                let pieces: Vec<_> =
                    pieces.iter().map(|&piece| (self.ir.str(piece.name()), self.ir.piece(piece))).collect();
                self.ir.emit_return(&[function, self.ir.table(&pieces)]);
            }
        }
    }

    fn module(&mut self, module: usize) -> ir::Expr<'a> {
        let run = self.closure(&[], |this, _| {
            let exports = this.program.modules[module]
                .builder
                .map_or(this.ir.nil(), |builder| this.module_context(builder));
            this.ir.emit_return(&[exports]);
        });
        self.call_piece(Piece::MODULE, &[run])
    }

    fn loader(&mut self, module: usize) -> ir::Expr<'a> {
        if self.settings.split {
            return self.require_module(&required_name(self.program, module).join("."));
        }
        self.units.loader(&mut self.ir, self.program, module)
    }

    pub fn import(&mut self, module: usize, is_fresh: bool) -> ir::Expr<'a> {
        let loader = self.loader(module);
        self.ir.call(loader, &[self.ir.bool(true)][..usize::from(is_fresh)])
    }
}
