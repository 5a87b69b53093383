//! Scenes in which a value goes to Lua or to a file and comes back, and must still be what it was.

use super::Generator;
use super::border::{EVENTS, in_lua};
use super::build::{
    assign, binary, call, context, float, for_each, function, integer, loose, native, path, quoted, reduced,
    set, shown, string, word,
};
use super::names::Variable;
use crate::evaluate::FILES;
use crate::text::lua::spelling;
use crate::tree::{Literal, Name, Node, Op};
use crate::types::{Signature, Ty};

impl Generator {
    /// The same value, after a visit to Lua.
    fn round_trip(&mut self, value: Node, out: &mut Vec<Node>) -> Option<Node> {
        Some(match self.below(4) {
            0 => self.lua("same", [value]),
            1 => self.lua("get", [reduced([value]), integer(1)]),
            2 => self.lua("run", [function(&[], [value])]),
            _ => {
                let slot = self.private_slot()?;
                out.push(self.lua_statement("keep", [slot.clone(), value]));
                self.lua("give", [slot])
            }
        })
    }

    /// A helper makes the method of one context after another the engine's callback.
    pub fn switching(&mut self, out: &mut Vec<Node>) -> Option<()> {
        let (event, method) = (self.pick(&["update", "update", "mousepressed"]), self.unique_name());
        let mut screens = Vec::new();
        for index in 0..2 {
            let total = if self.chance(70) { word("total") } else { path("self", &["total"]) };
            let body = match index == 0 && self.chance(70) {
                true => vec![shown(string("a"))],
                false => vec![
                    assign(&total, binary(total.clone(), "+", word("dt"))),
                    self.numeric_inspection(total),
                ],
            };
            screens.push(self.bind_privately(
                context([set("total", integer(0)), set(method, function(&["dt"], body))]),
                out,
            )?);
        }
        let install = assign(&path("love", &[event]), Op::GetPath.of([path("screen", &[method])]));
        let helper = self.bind_privately(function(&["screen"], [install]), out)?;
        screens.extend(self.chance(30).then_some(screens[0]));
        for screen in screens {
            let arguments = if event == "update" { vec![float(0.25)] } else { vec![float(1.5), integer(2)] };
            out.extend([call(word(helper), [word(screen)]), self.lua_statement(event, arguments)]);
        }
        Some(())
    }

    /// The program calls a function with integers only, and Lua reaches it too and passes something else.
    pub fn sharing(&mut self, out: &mut Vec<Node>) -> Option<()> {
        let name = self.lua_function_word().unwrap_or_else(|| self.unique_name());
        let last = self.bind_privately(integer(1), out)?;
        let mut body = vec![self.numeric_inspection(word("given"))];
        body.extend(self.chance(50).then(|| set(last, word("given"))));
        out.extend([set(name, function(&["given"], body)), call(word(name), [integer(2)])]);
        let (odd, slot, shared) = (self.pick(&[float(0.5), float(2.5)]), self.private_slot()?, quoted(name));
        let holder = context([set("react", shared.clone())]);
        let caller = match self.below(7) {
            0 if spelling(name).is_some() => self.raw(name, [in_lua("call", [shared, odd])]),
            0 | 1 => self.lua("run", [shared, odd]),
            2 => self.lua("invoke", [holder, string("react"), odd]),
            3 => self.lua("each", [reduced([odd]), shared]),
            4 => {
                // Lua finds the function in what another one yields.
                out.push(self.lua_statement("keep", [slot.clone(), function(&[], [holder])]));
                self.raw(name, [in_lua("invoke", [in_lua("run", [slot]), string("react"), odd])])
            }
            5 => {
                // The function is put into a block after Lua was given the block.
                let block = self.bind_privately(Literal::Block(Vec::new()).node(), out)?;
                out.extend([
                    self.lua_statement("keep", [slot.clone(), word(block)]),
                    native("append", [word(block), shared]),
                ]);
                self.lua("invoke", [slot, integer(1), odd])
            }
            _ => {
                out.push(assign(&path("love", &["update"]), shared));
                self.lua("update", [odd])
            }
        };
        out.extend([loose(caller), self.numeric_inspection(word(last))]);
        Some(())
    }

    /// Lua replaces a function of the program's with one of the same arity, which the program then calls.
    pub fn replacing(&mut self, out: &mut Vec<Node>) -> Option<()> {
        let old = function(&[], [integer(1)]);
        let in_raw = function(&[], [Op::Return.of([float(0.5)])]);
        let (callee, change) = if self.chance(40) {
            let name = self.lua_function_word()?;
            out.push(set(name, old));
            (word(name), self.raw(name, [set(name, in_raw)]))
        } else {
            let (holder, method, sibling) = (self.lua_word()?, self.unique_name(), self.unique_name());
            out.push(set(
                holder,
                context([set(method, old), set(sibling, function(&[], [call(word(method), [])]))]),
            ));
            let change = match self.chance(50) {
                true => self.raw(holder, [in_lua("assign", [quoted(holder), in_raw, string(method)])]),
                false => {
                    self.lua_statement("put", [word(holder), function(&[], [float(0.5)]), string(method)])
                }
            };
            (path(holder, &[self.pick(&[method, method, sibling])]), change)
        };
        let result = call(callee, []);
        out.extend([self.numeric_inspection(result.clone()), change, self.numeric_inspection(result)]);
        Some(())
    }

    /// A field of Lua's is read on each side of code that changes it.
    pub fn rereading(&mut self, out: &mut Vec<Node>) -> Option<()> {
        let object = self.lua("object", [integer(1)]);
        let (object, field) = if self.chance(50) {
            out.push(assign(&path("lua", &["Hero"]), object));
            (path("lua", &["Hero"]), path("lua", &["Hero", "a"]))
        } else {
            let name = self.bind_privately(object, out)?;
            (word(name), path(name, &["a"]))
        };
        let next = binary(field.clone(), "+", float(0.5));
        let change = if self.chance(50) { assign(&field, next) } else { Op::Send("swap").of([object, next]) };
        let trigger = if self.chance(60) { self.defer(vec![loose(change)], out)? } else { loose(change) };
        let both = reduced([field.clone(), Op::Paren.of([trigger, integer(0)]), field]);
        out.push(for_each(vec!["it"], Op::Range.of([integer(1), integer(2)]), vec![shown(both)]));
        Some(())
    }

    /// Lua uses what one of the engine's callbacks yields.
    pub fn answering(&mut self, out: &mut Vec<Node>) -> Option<()> {
        let (event, parameters) = self.pick(EVENTS);
        let result = self.pick(&[Ty::Logic, Ty::Integer, Ty::String, Ty::Pair, Ty::Integer.block()]);
        let callback = self.function(&Signature::new(parameters.to_vec(), result), None);
        out.push(assign(&path("love", &[event]), callback));
        let arguments: Vec<_> = parameters.iter().map(|ty| self.constant(ty)).collect();
        out.push(shown(self.lua(event, arguments)));
        Some(())
    }

    /// A method is called on its context as Lua gave it back.
    pub fn returning(&mut self, out: &mut Vec<Node>) -> Option<()> {
        let method = self.unique_name();
        let state = if self.chance(70) { path("self", &["state"]) } else { word("state") };
        let fields = [
            set("state", Literal::LitWord("red").node()),
            set(method, function(&["new"], [assign(&state, word("new"))])),
        ];
        let own = self.bind_privately(context(fields), out)?;
        let back = self.round_trip(word(own), out)?;
        let back = self.bind_privately(back, out)?;
        let ty = self.pick(&[Ty::Word, Ty::Word, Ty::Word, Ty::Number, Ty::Pair, Ty::Spelled("file!")]);
        let value = self.constant(&ty);
        out.push(match self.below(3) {
            0 => Op::Paren.of([call(path(back, &[method]), [value.clone()])]),
            1 => Op::Alone.of([call(path(back, &[method]), [value.clone()])]),
            _ => Op::Alone.of([Op::Send(method).of([word(back), value.clone()])]),
        });
        out.extend([shown(binary(path(own, &["state"]), "=", value)), shown(path(back, &["state"]))]);
        Some(())
    }

    /// A pair is given a new part through a table that Lua can reach, and its other holder keeps the old one.
    pub fn moving(&mut self, out: &mut Vec<Node>) -> Option<()> {
        let pair = self.constant(&Ty::Pair);
        let start = self.bind(pair, &Ty::Pair, out)?;
        let hero = context([set("pos", word(start))]);
        let steps = match self.below(4) {
            0 | 1 => {
                out.push(assign(&path("lua", &["Hero"]), hero));
                vec!["lua", "Hero", "pos"]
            }
            2 => {
                let back = self.round_trip(hero, out)?;
                vec![self.bind_privately(back, out)?, "pos"]
            }
            _ => {
                let object = self.lua("object", [hero]);
                vec![self.bind_privately(object, out)?, "a", "pos"]
            }
        };
        let part = path(steps[0], &[&steps[1..], &[self.pick(&["x", "y"])]].concat());
        out.extend([assign(&part, integer(9)), shown(word(start)), shown(path(steps[0], &steps[1..]))]);
        Some(())
    }

    /// `set` binds the results of a call of Lua, or the parts of a field of Lua's.
    pub fn unpacking(&mut self, out: &mut Vec<Node>) -> Option<()> {
        let names = [self.unique_name(), self.unique_name()];
        let parts = [self.constant(&Ty::Number), self.pick(&[float(0.5), string("a"), integer(4)])];
        let source = match self.below(5) {
            0 => self.lua("both", parts),
            roll => {
                let [first, second] = parts.clone();
                let table = match roll {
                    1 => reduced(parts),
                    2 => context([set(names[1], second), set(names[0], first)]),
                    _ => self.lua("list", parts),
                };
                let object = self.lua("object", [table]);
                path(self.bind_privately(object, out)?, &["a"])
            }
        };
        out.extend([Op::Unpack(names.to_vec(), false).of([source]), self.numeric_inspection(word(names[0]))]);
        out.push(shown(word(names[1])));
        for name in names {
            self.declare(Variable::new(name, &Ty::Any));
        }
        Some(())
    }

    /// An object of Lua's is kept in a table of the program's, and has its method called from there.
    pub fn adopting(&mut self, out: &mut Vec<Node>) -> Option<()> {
        let data = context([set("track", self.constant(&Ty::String))]);
        let holder = match self.below(5) {
            0 => data,
            1 => self.round_trip(data, out)?,
            2 => Op::Map(vec!["track"]).of([string("a")]),
            _ => self.through_file(data, out)?,
        };
        let holder = self.bind_privately(holder, out)?;
        let field = path(holder, &[self.pick(&["music", "track"])]);
        let object = self.lua("object", [path(holder, &["track"])]);
        let swap = |value| Op::Send("swap").of([field.clone(), value]);
        out.extend([assign(&field, object), self.on_a_line(swap(float(0.5)))]);
        let other = self.pick(&[Literal::LitWord("red").node(), integer(2), reduced([integer(1)])]);
        out.extend([self.numeric_inspection(swap(other)), shown(swap(integer(1)))]);
        Some(())
    }

    /// Saves a context, under a name that is often computed, and gives the expression that loads it.
    fn through_file(&mut self, value: Node, out: &mut Vec<Node>) -> Option<Node> {
        let file: Name = self.pick(FILES);
        let literal = Literal::Spelled("file!", file).node();
        let (stem, extension) = file[1..].split_at(file.len() - 5);
        let computed = |stem| native("to file!", [Op::Listed("rejoin").of([stem, string(extension)])]);
        match self.below(4) {
            0 => out.push(native("save", [literal.clone(), value])),
            1 => out.push(native("save", [computed(string(stem)), value])),
            2 => {
                let name = self.bind_privately(literal.clone(), out)?;
                out.push(native("save", [quoted(name), value]));
            }
            _ => {
                let save = native("save", [computed(word("stem")), word("data")]);
                let helper = self.bind_privately(function(&["stem", "data"], [save]), out)?;
                out.push(call(word(helper), [string(stem), value]));
            }
        }
        Some(native("load/eval", [literal]))
    }

    /// Data goes through a file, and the rest of the program uses what was loaded.
    pub fn saving(&mut self, out: &mut Vec<Node>) -> Option<()> {
        if self.chance(15) {
            let file = Literal::Spelled("file!", FILES[1]).node();
            let text = self.sealed(|this| this.expression(&Ty::String));
            out.extend([
                loose(Op::Paren.of([native("write", [file.clone(), text]), integer(0)])),
                shown(native("read", [file])),
            ]);
            return Some(());
        }
        let ty = Ty::Context(vec![("a", Ty::Number), ("b", self.data_type())].into());
        let value = self.sealed(|this| this.simple(&ty)).hinted(&ty);
        let loaded = self.through_file(value, out)?;
        let name = self.bind(loaded, &ty, out)?;
        out.extend([shown(word(name)), self.numeric_inspection(path(name, &["a"]))]);
        Some(())
    }
}
