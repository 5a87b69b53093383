//! Calls of Lua and `raw` text, as expressions and statements that can stand anywhere.

use super::Generator;
use super::build::{assign, float, integer, loose, path, quoted, set, shown, string};
use crate::text::lua::{DATA_WORDS, DECOYS, spelling};
use crate::tree::{Literal, Name, Node, Op, Spelling};
use crate::types::{Signature, Ty};

const SLOTS: &[Name] = &["s1", "s2", "s3", "s4", "s5", "s6", "s7", "s8", "s9", "s10", "s11", "s12"];

/// LÖVE's callbacks, and the arguments that the library takes to call each.
pub const EVENTS: &[(Name, &[Ty])] = &[
    ("update", &[Ty::Number]),
    ("draw", &[]),
    ("keypressed", &[Ty::String]),
    ("mousepressed", &[Ty::Number, Ty::Number]),
];

/// A call inside `raw`.
pub fn in_lua(name: Name, arguments: impl Into<Vec<Node>>) -> Node {
    Op::Lua(name, Spelling::Raw).of(arguments)
}

/// A call of one of Lua's own functions, or of a global that the program defines.
pub fn standard(name: Name, arguments: impl Into<Vec<Node>>) -> Node {
    Op::Lua(name, Spelling::Standard).of(arguments)
}

impl Generator {
    pub fn may_cross(&self) -> bool {
        self.crosses && !self.is_folded
    }

    /// A call of the library.
    pub fn lua(&mut self, name: Name, arguments: impl Into<Vec<Node>>) -> Node {
        let spelling = match self.below(10) {
            // A macro makes the compiler start its sandbox, which is slow.
            0..4 if self.diet % 17 < 2 => Spelling::Spliced,
            4 => Spelling::Declared,
            5..8 => Spelling::Global,
            _ => Spelling::Field,
        };
        Op::Lua(name, spelling).of(arguments)
    }

    /// A call as a statement, often without parentheses.
    pub fn on_a_line(&mut self, call: Node) -> Node {
        loose(if self.chance(50) { Op::Alone.of([call]) } else { call })
    }

    pub fn lua_statement(&mut self, name: Name, arguments: impl Into<Vec<Node>>) -> Node {
        let call = self.lua(name, arguments);
        self.on_a_line(call)
    }

    /// Lua statements, among text that only seems to use the word.
    pub fn raw(&mut self, word: Name, statements: impl Into<Vec<Node>>) -> Node {
        let word = spelling(word).map_or(DATA_WORDS[0].0, |_| word);
        loose(Op::Raw(self.below(DECOYS.len()), word).of([Op::Body.of(statements)]))
    }

    /// A literal that Lua spells too.
    pub fn lua_literal(&mut self) -> Node {
        self.pick(&[
            float(0.5),
            float(2.5),
            float(-1.5),
            integer(3),
            string("ab"),
            Literal::Logic(false).node(),
        ])
    }

    /// A new slot in the library, which later code may fill and use as holding the type.
    pub fn slot(&mut self, ty: &Ty) -> Option<Node> {
        let name = *SLOTS.get(self.slots.len())?;
        self.slots.push((name, ty.clone()));
        Some(string(name))
    }

    /// A new slot that only one scene uses.
    pub fn private_slot(&mut self) -> Option<Node> {
        // No other code looks for a slot of a type that cannot cross.
        self.slot(&Ty::Outcome)
    }

    /// A slot or a variable whose type passes the test.
    fn target(&mut self, test: impl Fn(&Ty) -> bool) -> Option<(Node, Ty)> {
        let slots: Vec<_> = self.slots.iter().filter(|(_, ty)| test(ty)).cloned().collect();
        match self.pick_any(&slots).filter(|_| self.chance(60)) {
            Some((slot, ty)) => Some((string(slot), ty)),
            None => {
                let found =
                    self.find(|variable| test(&variable.believed) && variable.believed.can_cross())?;
                Some((self.variable(&found.believed)?, found.believed))
            }
        }
    }

    /// The key of a part of such a value that holds data, and that part's type.
    fn part(&mut self, holder: &Ty) -> Option<(Node, Ty)> {
        let part = match holder {
            Ty::Block(item) => Some((integer(self.pick(&[1, 1, 2])), (**item).clone())),
            _ => self.pick_any(&holder.fields()).map(|(name, ty)| (string(name), ty)),
        };
        part.filter(|(_, ty)| ty.is_data())
    }

    /// A call in which Lua calls a function that it has kept, or is given.
    fn called_back(&mut self, name: Name, wanted: &Ty) -> Option<Node> {
        let suits = |ty: &Ty| matches!(ty, Ty::Function(signature) if signature.result.fits(wanted));
        let (function, ty) = self.target(suits).filter(|_| self.chance(70)).unwrap_or_else(|| {
            let ty = Ty::function((0..self.below(3)).map(|_| self.data_type()).collect(), wanted.clone());
            (self.expression(&ty), ty)
        });
        let Ty::Function(signature) = ty else { return None };
        let mut arguments = vec![function];
        arguments.extend(signature.parameters.iter().map(|ty| self.expression(ty)));
        Some(self.lua(name, arguments))
    }

    /// Data that comes from Lua.
    pub fn foreign(&mut self, ty: &Ty) -> Option<Node> {
        if !(self.may_cross() && ty.is_data() && ty.can_cross()) {
            return None;
        }
        self.one_of(&[
            (4, &|this| {
                let value = this.expression(ty);
                Some(this.lua("same", [value]))
            }),
            (4, &|this| this.called_back("run", ty)),
            (3, &|this| {
                let slots: Vec<_> = this.slots.iter().filter(|(_, held)| held == ty).cloned().collect();
                let (slot, _) = this.pick_any(&slots)?;
                Some(this.lua("give", [string(slot)]))
            }),
            (3, &|this| {
                let (holder, held) =
                    this.target(|ty| matches!(ty, Ty::Block(_) | Ty::Context(_) | Ty::Pair))?;
                let (key, _) = this.part(&held).filter(|(_, part)| part.fits(ty))?;
                Some(this.lua("get", [holder, key]))
            }),
            (1, &|this| {
                let test = this.expression(&Ty::function(Vec::new(), Ty::Any));
                let arguments = [test, this.expression(ty), this.expression(ty)];
                Some(this.lua("choose", arguments))
            }),
            (1, &|this| {
                let arguments = [this.expression(ty), this.expression(&Ty::Integer)];
                Some(this.lua("both", arguments))
            }),
            (4, &|this| match ty {
                Ty::Logic => this.called_back("survives", &Ty::Any),
                Ty::Integer => {
                    let arguments = this.expressions(&Ty::Any, 3);
                    Some(this.lua("count", arguments))
                }
                Ty::String => {
                    let value = this.expression(&Ty::Any);
                    Some(if this.chance(50) { this.lua("kind", [value]) } else { standard("type", [value]) })
                }
                Ty::Block(item) => {
                    let items = this.expressions(item, 3);
                    Some(this.lua("list", items))
                }
                _ => None,
            }),
        ])
    }

    /// A statement in which Lua keeps, changes or calls something.
    pub fn border_statement(&mut self) -> Option<Node> {
        let is_block = |ty: &Ty| matches!(ty, Ty::Block(item) if item.is_data());
        if !self.may_cross() {
            return None;
        }
        self.one_of(&[
            (5, &|this| {
                let (slot, ty) = this.pick_any(&this.slots.clone()).filter(|(_, ty)| ty.can_cross())?;
                let value = this.variable(&ty).unwrap_or_else(|| this.expression(&ty));
                Some(this.lua_statement("keep", [string(slot), value]))
            }),
            (5, &|this| {
                let (holder, ty) = this.target(|ty| matches!(ty, Ty::Block(_) | Ty::Context(_)))?;
                let (key, part) = this.part(&ty)?;
                let value = if this.chance(50) { this.lua_literal() } else { this.expression(&part) };
                Some(this.lua_statement("put", [holder, value, key]))
            }),
            (2, &|this| {
                let (block, ty) = this.target(is_block)?;
                let (_, item) = this.part(&ty)?;
                let value = if this.chance(30) { this.lua_literal() } else { this.expression(&item) };
                Some(this.lua_statement("push", [block, value]))
            }),
            (2, &|this| {
                let (block, _) = this.target(is_block)?;
                Some(this.lua_statement("shift", [block]))
            }),
            (4, &|this| this.called_back("run", &Ty::Any).map(|call| this.on_a_line(call))),
            (1, &|this| {
                let item = this.data_type();
                let visit = Ty::function(vec![item.clone(), Ty::Integer], Ty::Any);
                let arguments = [this.expression(&item.block()), this.expression(&visit)];
                Some(this.lua_statement("each", arguments))
            }),
            (2, &|this| {
                let (event, parameters) = this.pick(EVENTS);
                let signature = Signature::new(parameters.to_vec(), this.data_type());
                let callback = this.function(&signature, None);
                Some(assign(&path("love", &[event]), callback))
            }),
            (3, &|this| {
                let (event, parameters) = this.pick(EVENTS);
                let arguments: Vec<_> = parameters.iter().map(|ty| this.expression(ty)).collect();
                Some(if this.chance(50) {
                    shown(this.lua(event, arguments))
                } else {
                    this.lua_statement(event, arguments)
                })
            }),
            (2, &|this| Some(this.lua_statement("pause", []))),
            (1, &|this| this.around.in_try.then(|| this.lua_statement("fail", []))),
            (5, &|this| this.raw_statement()),
        ])
    }

    /// `raw` text that reads or assigns a word that happens to be in reach.
    fn raw_statement(&mut self) -> Option<Node> {
        let found = self.find(|variable| variable.believed.is_data() && spelling(variable.name).is_some())?;
        let name = found.name;
        let statements = match (self.below(6), &found.believed) {
            (0, _) => Vec::new(),
            (1 | 2, Ty::Integer | Ty::Number) if found.writable => {
                vec![set(name, in_lua("add", [quoted(name), self.pick(&[integer(1), float(0.5)])]))]
            }
            (3, _) if found.writable => vec![set(name, self.lua_literal())],
            (1 | 2, Ty::Block(_) | Ty::Context(_)) => {
                let (key, _) = self.part(&found.believed)?;
                vec![in_lua("assign", [quoted(name), self.lua_literal(), key])]
            }
            (4, Ty::Integer | Ty::String | Ty::Logic) => vec![in_lua("print", [quoted(name)])],
            (roll, ty) => {
                let slots: Vec<_> = self.slots.iter().filter(|(_, held)| held == ty).cloned().collect();
                let slot = string(self.pick_any(&slots)?.0);
                if roll == 4 && found.writable {
                    vec![set(name, in_lua("give", [slot]))]
                } else {
                    vec![in_lua("keep", [slot, quoted(name)])]
                }
            }
        };
        Some(self.raw(name, statements))
    }
}
