//! Scenes in which a loop or a function is interrupted, and what it is using changes meanwhile.

use super::Generator;
use super::border::{in_lua, standard};
use super::build::{assign, float, for_each, function, integer, loose, native, quoted, set, shown, word};
use super::names::Variable;
use crate::tree::{Gather, Literal, Name, Node, Op, Spelling};
use crate::types::{Signature, Ty};

impl Generator {
    /// A fresh block of three elements, and something that changes its length or an element when triggered.
    fn restless_block(&mut self, out: &mut Vec<Node>) -> Option<(Name, Node)> {
        let name = self.lua_word()?;
        out.push(set(name, Literal::Block([1, 2, 3].map(Literal::Integer).to_vec()).node()));
        let kinds = if self.may_cross() && self.chance(60) { 10 } else { 4 };
        let change = match self.below(kinds) {
            0 | 1 => native("remove", [word(name), integer(1)]),
            2 => native("insert", [word(name), float(0.5), integer(1)]),
            3 => assign(&Op::Path.of([word(name), integer(3)]), float(0.5)),
            4 => standard("table/remove", [word(name), integer(1)]),
            5 => standard("table/insert", [word(name), float(0.5)]),
            6 => self.raw(name, [in_lua("shift", [quoted(name)])]),
            roll => {
                let slot = self.surrender(name, out)?;
                if roll == 7 { self.lua("push", [slot, float(0.5)]) } else { self.lua("shift", [slot]) }
            }
        };
        Some((name, loose(change)))
    }

    fn walk(&mut self, block: Name, interruption: Node) -> Node {
        let body = vec![self.numeric_inspection(word("item")), shown(word("item")), interruption];
        let each = Op::In.of([word(block)]);
        if self.chance(75) {
            return for_each(vec!["item"], each, body);
        }
        let body = Op::Body.of([body, vec![word("item")]].concat());
        shown(Op::Loop(Gather::Collect, vec!["item"]).of([each, Op::Guard.leaf(), body]))
    }

    /// A block changes while a loop walks it, or between two appends.
    pub fn shifting(&mut self, out: &mut Vec<Node>) -> Option<()> {
        let (name, change) = self.restless_block(out)?;
        let trigger = if self.chance(60) { self.defer(vec![change], out)? } else { change };
        if self.chance(65) {
            out.push(self.walk(name, trigger));
        } else {
            let append = loose(native("append", [word(name), word("it")]));
            out.push(for_each(vec!["it"], Op::Range.of([integer(1), integer(2)]), vec![append, trigger]));
        }
        out.extend([shown(native("length", [word(name)])), shown(word(name))]);
        self.declare(Variable::new(name, &Ty::Integer.block()));
        Some(())
    }

    /// A function runs as a coroutine, and what it is using changes while it is paused.
    pub fn suspending(&mut self, out: &mut Vec<Node>) -> Option<()> {
        let pause = match self.below(6) {
            0 | 1 => loose(Op::Lua("call", Spelling::Value).of([word("wait"), integer(1)])),
            2 => {
                let raw = self.raw("hp", [in_lua("pause", [])]);
                self.behind_helper(raw, out)?
            }
            3 => {
                let pause = self.lua_statement("pause", []);
                self.defer(vec![pause], out)?
            }
            _ => {
                let pause = self.lua("pause", []);
                self.behind_helper(pause, out)?
            }
        };
        let (mut body, change) = if self.chance(60) {
            let (block, change) = self.restless_block(out)?;
            (vec![self.walk(block, pause)], change)
        } else {
            let place = self.place()?;
            out.push(self.refill(&place));
            let settle = assign(&place.node(), self.constant(&place.usual));
            (vec![settle, pause, self.look(&place)], assign(&place.node(), place.stranger.clone()))
        };
        if self.chance(20) {
            body = vec![Op::Try.of([Op::Body.of(body)])];
        }
        let mut kids = vec![function(&["wait"], [body, vec![integer(0)]].concat()), Op::Body.of([change])];
        for _ in 0..self.below(3) {
            let mut stretch = Vec::new();
            self.within(Default::default(), |this| this.sealed(|this| this.statement(&mut stretch)));
            kids.push(Op::Body.of(stretch));
        }
        out.push(loose(Op::Script.of(kids)));
        Some(())
    }

    /// A function of any kind runs as a coroutine, pausing wherever it happens to.
    pub fn interleaving(&mut self, out: &mut Vec<Node>) -> Option<()> {
        self.depth += 1;
        let mut kids = vec![self.function_with(&Signature::new(Vec::new(), Ty::Any), None, |this, _| {
            let mut body = Vec::new();
            for _ in 0..2 {
                this.statement(&mut body);
                body.push(this.lua_statement("pause", []));
            }
            body.extend([loose(this.report()), integer(0)]);
            Op::Body.of(body)
        })];
        self.depth -= 1;
        for _ in 0..2 {
            let mut stretch = Vec::new();
            self.within(Default::default(), |this| this.sealed(|this| this.statement(&mut stretch)));
            kids.push(Op::Body.of(stretch));
        }
        out.push(loose(Op::Script.of(kids)));
        Some(())
    }
}
