//! Scenes in which what was true of a word or a table stops being true, out of the compiler's sight.
//!
//! A place starts with a value of its *usual* kind. Then Lua, a callback or a guard gives it a *stranger*,
//! or looks at it at a moment when it holds one.

use super::Generator;
use super::border::{in_lua, standard};
use super::build::{
    assign, binary, call, context, float, for_each, function, integer, loose, native, path, quoted, reduced,
    set, shown, string, when, word,
};
use super::names::Variable;
use crate::text::lua::DATA_WORDS;
use crate::tree::{Gather, Literal, Name, Node, Op, Pattern, Spec, Spelling};
use crate::types::{Signature, Ty};

/// A word, or a part of the table that a word holds.
#[derive(Clone)]
struct Place {
    name: Name,
    /// The steps from the word, as the literals that Lua would index with.
    keys: Vec<Node>,
    usual: Ty,
    stranger: Node,
    /// The template that the innermost table is made from, which declares the field to be of the usual type.
    template: Option<Name>,
}

impl Place {
    fn node(&self) -> Node {
        let step = |key: &Node| match key.op {
            Op::Literal(Literal::String(name)) => Op::Key(name).leaf(),
            _ => key.clone(),
        };
        if self.keys.is_empty() {
            return word(self.name);
        }
        Op::Path.of([vec![word(self.name)], self.keys.iter().map(step).collect()].concat())
    }

    /// Gives the word a new table, or a new value if it is the place itself.
    fn filled(&self, value: Node) -> Node {
        set(self.name, self.holding(value))
    }

    fn holding(&self, value: Node) -> Node {
        let wrap = |inner, (depth, key): (usize, &Node)| match (&key.op, self.template.filter(|_| depth == 0))
        {
            (Op::Literal(Literal::String(name)), Some(template)) => {
                Op::Make.of([word(template), Op::Body.of([set(name, inner)])])
            }
            (Op::Literal(Literal::String(name)), None) => context([set(name, inner)]),
            _ => reduced([inner]),
        };
        self.keys.iter().rev().enumerate().fold(value, wrap)
    }

    /// The arguments for `put` or `assign` that store the stranger here, starting from the target.
    fn stored_through(&self, target: Node) -> Vec<Node> {
        [vec![target, self.stranger.clone()], self.keys.clone()].concat()
    }

    /// Lua that changes the place.
    fn changed_in_lua(&self, adds: bool) -> Node {
        match self.keys[..] {
            [] if adds => set(self.name, in_lua("add", [quoted(self.name), float(0.5)])),
            [] => set(self.name, self.stranger.clone()),
            _ => in_lua("assign", self.stored_through(quoted(self.name))),
        }
    }
}

impl Generator {
    /// A fresh word that `raw` text can name. The rest of the program leaves it alone until it is declared.
    pub fn lua_word(&mut self) -> Option<Name> {
        let is_free = |name: &Name| {
            self.scopes.iter().flat_map(|scope| &scope.variables).all(|used| used.name != *name)
        };
        let free: Vec<Name> = DATA_WORDS.iter().map(|(name, _)| *name).filter(is_free).collect();
        let name = self.pick_any(&free).filter(|_| !self.scope().sealed)?;
        self.declare(Variable::hidden(name));
        Some(name)
    }

    fn place(&mut self) -> Option<Place> {
        let (usual, stranger) = match self.below(14) {
            0..6 | 10.. => (Ty::Integer, float(self.pick(&[0.5, 2.5, -1.5]))),
            6 => (Ty::Integer, self.pick(&[string("12"), Literal::Logic(false).node()])),
            _ => (self.pick(&[Ty::String, Ty::Logic, Ty::Word, Ty::Pair]), self.lua_literal()),
        };
        let keys = match self.below(10) {
            0..5 => Vec::new(),
            5 | 6 => vec![string(self.pick(&["a", "a", "max-hp", "end"]))],
            7 | 8 => vec![integer(1)],
            _ => vec![self.pick(&[string("inner"), integer(1)]), self.pick(&[string("a"), integer(1)])],
        };
        Some(Place { name: self.lua_word()?, keys, usual, stranger, template: None })
    }

    /// Shows the place in a way that goes wrong if it is taken to be of its usual kind.
    fn look(&mut self, place: &Place) -> Node {
        self.look_at(place.node(), place)
    }

    fn look_at(&mut self, value: Node, place: &Place) -> Node {
        if place.usual == Ty::Integer && matches!(place.stranger.op, Op::Literal(Literal::Float(_))) {
            self.numeric_inspection(value)
        } else {
            self.inspection(value, &place.usual)
        }
    }

    /// Shows a number that may not be the integer that it seems.
    pub fn numeric_inspection(&mut self, value: Node) -> Node {
        match self.below(12) {
            0..7 => shown(native(
                self.pick(&["floor", "floor", "round", "ceil", "to integer!", "integer?"]),
                [value],
            )),
            7 => shown(binary(binary(value, "*", integer(4)), "/", integer(2))),
            8 => shown(native("floor", [binary(value, "+", integer(1))])),
            9 => loose(native("print", [binary(value, "/", integer(5))])),
            _ => self.inspection(value, &Ty::Integer),
        }
    }

    fn refill(&mut self, place: &Place) -> Node {
        place.filled(self.constant(&place.usual))
    }

    /// Lets the rest of the program use the word, in the belief that nothing has changed.
    fn release(&mut self, place: &Place) {
        let holder = |inner: Ty, key: &Node| match key.op {
            Op::Literal(Literal::String(name)) => Ty::Context(vec![(name, inner)].into()),
            _ => inner.block(),
        };
        self.declare(Variable::new(place.name, &place.keys.iter().rev().fold(place.usual.clone(), holder)));
    }

    /// A Lua function written in `raw`, and its trigger.
    fn raw_function(&mut self, word: Name, statement: Node, out: &mut Vec<Node>) -> Option<Node> {
        let later = function(&[], [statement, Literal::None.node()]);
        let trigger = if self.chance(50) {
            out.push(self.raw(word, [in_lua("define", [later])]));
            standard("Later", [])
        } else {
            let slot = self.slot(&Ty::function(Vec::new(), Ty::Any))?;
            out.push(self.raw(word, [in_lua("keep", [slot.clone(), later])]));
            self.lua("run", [slot])
        };
        self.behind_helper(trigger, out)
    }

    /// Hands Lua the table that the word holds now, and gives the slot where it is kept.
    fn surrender(&mut self, name: Name, out: &mut Vec<Node>) -> Option<Node> {
        let slot = self.private_slot()?;
        let Op::Literal(Literal::String(key)) = slot.op else { return None };
        out.push(match self.below(5) {
            0 => self.raw(name, [in_lua("keep", [slot.clone(), quoted(name)])]),
            1 => assign(&path("lua", &["Host", "kept", key]), word(name)),
            2 => {
                // Lua gets the table only as the result of a callback.
                let giver = self.slot(&Ty::function(Vec::new(), Ty::Any))?;
                let statement = self.lua_statement("keep", [giver.clone(), function(&[], [word(name)])]);
                let fetch = self.raw("hp", [in_lua("keep", [slot.clone(), in_lua("run", [giver])])]);
                Op::Paren.of([statement, fetch])
            }
            _ => self.lua_statement("keep", [slot.clone(), word(name)]),
        });
        Some(slot)
    }

    /// Something that changes the place when triggered. With `true`, it follows the word to a new table.
    fn meddler(&mut self, place: &Place, out: &mut Vec<Node>) -> Option<(Node, bool)> {
        let adds = place.usual == Ty::Integer && self.chance(30);
        let (name, is_part) = (place.name, !place.keys.is_empty());
        Some(match if self.may_cross() { self.below(if is_part { 14 } else { 8 }) } else { 0 } {
            0..3 => (self.defer(vec![assign(&place.node(), place.stranger.clone())], out)?, true),
            3..6 => {
                let raw = self.raw(name, [place.changed_in_lua(adds)]);
                (self.behind_helper(raw, out)?, true)
            }
            6 | 7 | 12.. => (self.raw_function(name, place.changed_in_lua(adds), out)?, true),
            8 if place.keys.len() == 1 && self.chance(40) => {
                (loose(standard("rawset", [word(name), place.keys[0].clone(), place.stranger.clone()])), true)
            }
            8 => (loose(self.lua("put", place.stored_through(word(name)))), true),
            _ => {
                let slot = self.surrender(name, out)?;
                let put = self.lua("put", place.stored_through(slot));
                (self.behind_helper(put, out)?, false)
            }
        })
    }

    /// A place is changed between two looks at it.
    pub fn meddling(&mut self, out: &mut Vec<Node>) -> Option<()> {
        let mut place = self.place()?;
        if let Some(Op::Literal(Literal::String(field))) = place.keys.last().map(|key| key.op.clone())
            && self.chance(35)
        {
            let declaration = Op::Field(field, place.usual.annotation()).of([self.constant(&place.usual)]);
            place.template = Some(self.bind_privately(Op::Template.of([Op::Body.of([declaration])]), out)?);
        }
        let (name, first) = (place.name, place.holding(self.constant(&place.usual)));
        let mut body = Vec::new();
        match self.below(12) {
            // The word is bound by something other than a set-word.
            roll @ 0..4 => {
                let own = vec![Variable::hidden(name), Variable::hidden("self")];
                self.within(Default::default(), |this| {
                    this.scoped(own, |this| this.meddle(&place, true, &mut body))
                })?;
                let patterns = Op::Pattern(Pattern::Block).of([Op::Pattern(Pattern::Bind(name)).leaf()]);
                let binder = match roll {
                    0 => for_each(vec![name], Op::In.of([reduced([first])]), body),
                    1 => Op::Match
                        .of([reduced([first]), Op::Arm.of([patterns, Op::Guard.leaf(), Op::Body.of(body)])]),
                    _ => {
                        let annotation =
                            (roll == 2 && place.keys.is_empty()).then(|| place.usual.annotation());
                        let spec = Spec { parameters: vec![(name, annotation)], ..Spec::default() };
                        call(
                            word(self.bind_privately(Op::Function(spec).of([Op::Body.of(body)]), out)?),
                            [first],
                        )
                    }
                };
                out.push(binder);
                return Some(());
            }
            4 if !place.keys.is_empty() => {
                out.push(Op::Const(name).of([first]));
                return self.meddle(&place, false, out);
            }
            5 | 6 => {
                out.push(set(name, Literal::None.node()));
                let (trigger, follows) = self.meddler(&place, out)?;
                out.push(set(name, first));
                self.trigger_and_look(&place, trigger, follows, out);
            }
            _ => {
                out.push(set(name, first));
                self.meddle(&place, true, out)?;
            }
        }
        self.release(&place);
        Some(())
    }

    fn meddle(&mut self, place: &Place, is_writable: bool, out: &mut Vec<Node>) -> Option<()> {
        let (trigger, follows) = self.meddler(place, out)?;
        self.trigger_and_look(place, trigger, follows && is_writable, out);
        Some(())
    }

    fn trigger_and_look(&mut self, place: &Place, trigger: Node, may_refill: bool, out: &mut Vec<Node>) {
        for round in 0..1 + self.below(2) {
            if may_refill && self.chance(if round == 0 { 55 } else { 80 }) {
                out.push(self.refill(&place));
            } else if round > 0 || self.chance(30) {
                out.push(assign(&place.node(), self.constant(&place.usual)));
            }
            let (trigger, after) = (trigger.clone(), self.look(&place));
            match self.below(8) {
                0 => out.extend([
                    shown(reduced([place.node(), Op::Paren.of([trigger, integer(0)]), place.node()])),
                    after,
                ]),
                1 => out.push(when(
                    native(self.pick(&["integer?", "string?"]), [place.node()]),
                    [trigger, after],
                )),
                2 => out.push(for_each(
                    vec!["it"],
                    Op::Range.of([integer(1), integer(2)]),
                    vec![after, trigger],
                )),
                3 => out.extend([self.look(&place), trigger, after]),
                _ => out.extend([trigger, after]),
            }
        }
    }

    /// A function yields a place of its own that was changed, and each of several calls must allow for that.
    pub fn yielding(&mut self, out: &mut Vec<Node>) -> Option<()> {
        let (mut body, own) = (Vec::new(), vec![Variable::hidden("self")]);
        let place = self.within(Default::default(), |this| {
            this.scoped(own, |this| {
                let place = this.place()?;
                body.push(this.refill(&place));
                let trigger = match this.may_cross() && this.chance(40) {
                    true => this.raw(place.name, [place.changed_in_lua(place.usual == Ty::Integer)]),
                    false => this.meddler(&place, &mut body)?.0,
                };
                body.extend([trigger, place.node()]);
                Some(place)
            })
        })?;
        let name = self.bind_privately(function(&["given"], body), out)?;
        for _ in 0..2 + self.below(2) {
            let given = self.pick(&[reduced([integer(1)]), reduced([float(0.5)]), context([]), integer(1)]);
            out.push(self.look_at(call(word(name), [given]), &place));
        }
        Some(())
    }

    /// Code that runs later looks at a place, while it holds first one kind of value and then another.
    pub fn watching(&mut self, out: &mut Vec<Node>) -> Option<()> {
        let place = self.place()?;
        let mut values = [place.stranger.clone(), self.constant(&place.usual)];
        values.rotate_left(usize::from(self.chance(25)));
        let [first, second] = values;
        out.push(place.filled(first));
        let trigger = if self.may_cross() && self.chance(20) {
            let slot = self.private_slot()?;
            let report = in_lua("keep", [slot.clone(), quoted(place.name)]);
            let trigger = if self.chance(50) {
                self.raw(place.name, [report])
            } else {
                self.raw_function(place.name, report, out)?
            };
            loose(Op::Paren.of([trigger, shown(self.lua("give", [slot]))]))
        } else {
            let looks = vec![self.look(&place), self.look(&place)];
            let trigger = if self.may_cross() && self.chance(40) {
                let callback = self.procedure(looks);
                loose(self.by_engine(callback, out)?)
            } else {
                self.defer(looks, out)?
            };
            if self.chance(30) { shown(trigger) } else { trigger }
        };
        let change = if self.chance(50) { place.filled(second) } else { assign(&place.node(), second) };
        out.extend([trigger.clone(), change, trigger]);
        self.release(&place);
        Some(())
    }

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

    /// A word that functions have read is bound again, to another arity or to data.
    pub fn outliving(&mut self, out: &mut Vec<Node>) -> Option<()> {
        let name = self.fresh_name(&Ty::Lazy)?;
        let of_arity = |count: usize| {
            let names = &["p", "q"][..count];
            function(names, [names.iter().fold(integer(2), |sum, name| binary(sum, "+", word(name)))])
        };
        let used =
            |count: usize| shown(call(word(name), (1..=count as i64).map(integer).collect::<Vec<_>>()));
        if self.chance(50) {
            // A reader can test for a function of no parameters, so it may run at any time.
            let mut values = [of_arity(0), self.pick(&[integer(3), float(0.5)])];
            values.rotate_left(usize::from(self.chance(30)));
            let [first, second] = values;
            out.push(set(name, first));
            let look = vec![shown(binary(integer(2), "*", word(name)))];
            let trigger =
                if self.chance(60) { loose(self.by_kintsugi(look, out)?) } else { self.defer(look, out)? };
            out.extend([trigger.clone(), set(name, second), trigger]);
        } else {
            let (before, after) = self.pick(&[(1, 2), (2, 1), (0, 1), (1, 0)]);
            out.push(set(name, of_arity(before)));
            let reader = self.bind_privately(function(&[], [used(before)]), out)?;
            out.extend([call(word(reader), []), set(name, of_arity(after)), used(after)]);
        }
        Some(())
    }
}
