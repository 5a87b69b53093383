//! Ways to have a function called later, by code that does not name it.
//!
//! Each gives a *trigger*: an expression that calls the function, and can be repeated anywhere below.

use super::Generator;
use super::border::{in_lua, standard};
use super::build::{
    assign, call, context, float, function, integer, loose, native, path, quoted, reduced, set, string, word,
};

use crate::text::lua::FUNCTION_WORDS;
use crate::tree::{GUARDED_TYPES, Name, Node, Op, Pattern, Spec, Spelling};
use crate::types::{Signature, Ty};

impl Generator {
    /// A function of no parameters that runs the statements, sometimes after one of any kind.
    pub fn procedure(&mut self, statements: Vec<Node>) -> Node {
        self.function_with(&Signature::new(Vec::new(), Ty::Any), None, |this, _| {
            let mut body = Vec::new();
            if this.chance(15) {
                this.sealed(|this| this.statement(&mut body));
            }
            Op::Body.of([body, statements].concat())
        })
    }

    /// Gives a value a name that the rest of the program leaves alone.
    pub fn bind_privately(&mut self, value: Node, out: &mut Vec<Node>) -> Option<Name> {
        let name = self.fresh_name(&Ty::Lazy)?;
        out.push(set(name, value));
        Some(name)
    }

    /// Arranges for the statements to run whenever the trigger does.
    pub fn defer(&mut self, statements: Vec<Node>, out: &mut Vec<Node>) -> Option<Node> {
        let trigger = match self.below(10) {
            0 => self.by_guard(statements, out)?,
            roll if roll == 1 || !self.may_cross() => self.by_kintsugi(statements, out)?,
            _ => {
                let procedure = self.procedure(statements);
                self.by_lua(procedure, out)?
            }
        };
        self.behind_helper(trigger, out)
    }

    /// Sometimes puts a function or another construct between the trigger and its users.
    pub fn behind_helper(&mut self, trigger: Node, out: &mut Vec<Node>) -> Option<Node> {
        let trigger = if self.chance(25) { self.disguised(loose(trigger)) } else { trigger };
        if self.chance(80) {
            return Some(loose(trigger));
        }
        let helper = self.bind_privately(function(&[], [loose(trigger)]), out)?;
        Some(loose(call(word(helper), [])))
    }

    /// The compiler can see all of these calls, so it can know when the last of them is over.
    pub fn by_kintsugi(&mut self, statements: Vec<Node>, out: &mut Vec<Node>) -> Option<Node> {
        let name = self.bind_privately(function(&["item"], statements), out)?;
        Some(match self.below(9) {
            0 | 1 => call(word(name), [integer(1)]),
            2 => Op::Apply.of([quoted(name), integer(1)]),
            3 => native("find/where", [reduced([integer(1)]), quoted(name)]),
            _ => {
                let each = |function| native("std/collections/each", [reduced([integer(1)]), function]);
                // The same function of `std` then has other callers.
                if self.chance(80) {
                    out.push(loose(each(function(&["item"], [word("item")]))));
                }
                each(quoted(name))
            }
        })
    }

    /// As the guard of a type, which a test, a pattern or a parameter then names.
    pub fn by_guard(&mut self, mut statements: Vec<Node>, out: &mut Vec<Node>) -> Option<Node> {
        let index = GUARDED_TYPES.iter().position(|name| !self.taken.contains(name))?;
        let (name, test) =
            (GUARDED_TYPES[index], ["is? fit!", "is? sound!", "is? ready!", "is? fair!"][index]);
        self.taken.push(name);
        statements.push(Op::Binary(">").of([word("it"), integer(0)]));
        out.push(Op::Where(name, "integer!").of([Op::Body.of(statements)]));
        Some(match self.below(4) {
            0 => native(test, [integer(2)]),
            1 => {
                let pattern = Op::Pattern(Pattern::Block).of([Op::Pattern(Pattern::Type(name)).leaf()]);
                Op::Match.of([integer(2), Op::Arm.of([pattern, Op::Guard.leaf(), Op::Body.of([integer(1)])])])
            }
            _ => {
                let spec = Spec { parameters: vec![("item", Some(name))], ..Spec::default() };
                let checked =
                    self.bind_privately(Op::Function(spec).of([Op::Body.of([word("item")])]), out)?;
                call(word(checked), [integer(2)])
            }
        })
    }

    pub fn by_lua(&mut self, procedure: Node, out: &mut Vec<Node>) -> Option<Node> {
        let ty = Ty::function(Vec::new(), Ty::Any);
        let way = self.below(14);
        if way == 0 {
            return self.by_raw_name(procedure, out);
        }
        let given =
            if way < 3 || self.chance(40) { quoted(self.bind(procedure, &ty, out)?) } else { procedure };
        Some(match way {
            1 => self.lua("run", [given]),
            2 if self.chance(50) => standard("pcall", [given]),
            2 => standard(
                "string/gsub",
                [string("a"), string("a"), function(&[], [Op::Apply.of([given]), string("b")])],
            ),
            3..6 => {
                let slot = self.slot(&ty)?;
                out.push(self.lua_statement("keep", [slot.clone(), given]));
                match self.below(4) {
                    0 => self.raw("hp", [in_lua("run", [slot])]),
                    1 => self.lua("survives", [slot]),
                    _ => self.lua("run", [slot]),
                }
            }
            6..10 => self.by_engine(given, out)?,
            10 => {
                let (holder, key) = match self.below(2) {
                    0 => (reduced([given]), integer(1)),
                    _ => (context([set("react", given)]), string("react")),
                };
                let slot = self.private_slot()?;
                out.push(self.lua_statement("keep", [slot.clone(), holder]));
                self.lua("invoke", [slot, key])
            }
            11 => {
                out.push(assign(&path("lua", &["Later"]), given));
                standard("Later", [])
            }
            _ => {
                let proxy = self.lua("proxy", [given]);
                let proxy = self.bind_privately(proxy, out)?;
                match self.below(5) {
                    0 => assign(&path(proxy, &["size"]), integer(1)),
                    1 => standard("tostring", [word(proxy)]),
                    2 => Op::Lua("call", Spelling::Value).of([word(proxy), integer(1)]),
                    _ => path(proxy, &["size"]),
                }
            }
        })
    }

    /// A word for a function that `raw` text can name.
    pub fn lua_function_word(&mut self) -> Option<Name> {
        let (name, _) = *FUNCTION_WORDS.iter().find(|(name, _)| !self.taken.contains(name))?;
        self.taken.push(name);
        Some(name)
    }

    /// Lua text that calls the function by its name.
    fn by_raw_name(&mut self, procedure: Node, out: &mut Vec<Node>) -> Option<Node> {
        let name = self.lua_function_word()?;
        out.push(set(name, procedure));
        Some(self.raw(name, [in_lua("call", [quoted(name)])]))
    }

    /// As one of LÖVE's callbacks, set directly or by a helper that has set another before.
    pub fn by_engine(&mut self, given: Node, out: &mut Vec<Node>) -> Option<Node> {
        let (event, arguments) = self.pick(&[
            ("update", vec![float(0.25)]),
            ("draw", Vec::new()),
            ("keypressed", vec![string("a")]),
            ("mousepressed", vec![integer(9), float(1.5)]),
        ]);
        let callback = path("love", &[event]);
        if self.chance(75) {
            out.push(assign(&callback, given));
        } else {
            let helper =
                self.bind_privately(function(&["handler"], [assign(&callback, quoted("handler"))]), out)?;
            for handler in [function(&[], [integer(1)]), given] {
                out.push(call(word(helper), [handler]));
            }
        }
        Some(self.lua(event, arguments))
    }
}
