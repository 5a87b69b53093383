//! Scenes in which Lua, a callback or a guard changes a place, or looks at it between two changes.

use super::Generator;
use super::border::{in_lua, standard};
use super::build::{
    assign, call, context, float, for_each, function, integer, loose, native, path, quoted, reduced, set,
    shown, when, word,
};
use super::names::Variable;
use super::places::Place;
use crate::tree::{Literal, Name, Node, Op, Pattern, Spec};
use crate::types::Ty;

impl Generator {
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
    pub fn surrender(&mut self, name: Name, out: &mut Vec<Node>) -> Option<Node> {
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
                out.push(self.refill(place));
            } else if round > 0 || self.chance(30) {
                out.push(assign(&place.node(), self.constant(&place.usual)));
            }
            let (trigger, after) = (trigger.clone(), self.look(place));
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
                3 => out.extend([self.look(place), trigger, after]),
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
}
