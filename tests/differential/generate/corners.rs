//! Scenes that need no Lua, in which the meaning of a name or a number is easy to take for granted.

use super::Generator;
use super::build::{
    assign, binary, call, context, float, for_each, function, integer, loose, native, path, quoted, reduced,
    selected, set, shown, string, when, word,
};
use super::names::Variable;
use crate::tree::{Literal, Name, Node, Op};
use crate::types::Ty;

impl Generator {
    /// A condition that is false, though not plainly.
    fn falsehood(&mut self) -> Node {
        let length = native("length", [self.pick(&[reduced([]), string("")])]);
        binary(length, ">", integer(0))
    }

    /// A macro that yields its first argument, and a use of it.
    fn through_macro(&mut self, value: Node, out: &mut Vec<Node>) -> Node {
        let name = self.unique_name();
        out.push(Op::Macro(name).of([Op::Body.of([Op::Hole(0).leaf()])]));
        Op::Expand(name, None).of([value, integer(0), integer(0)])
    }

    /// A constant or a block of code is named only in a branch that is not taken.
    pub fn untaken(&mut self, out: &mut Vec<Node>) -> Option<()> {
        let (name, condition) = (self.fresh_name(&Ty::Lazy)?, self.falsehood());
        if self.chance(50) {
            let user = self.pick(&["if true", "unless false", "either false []"]);
            out.extend([
                Op::Untaken(name, user).of([condition, Op::Body.of([shown(string("ab"))])]),
                shown(integer(1)),
            ]);
            return Some(());
        }
        let ty = self.pick(&[Ty::Integer, Ty::String, Ty::Pair]);
        let constant = Op::Const(name).of([self.constant(&ty)]);
        let expanded = self.through_macro(word(name), out);
        out.push(match self.below(4) {
            0 => Op::Listed("all?").of([condition, constant]),
            1 => Op::Try.of([Op::Body.of([native("assert", [condition]), constant])]),
            2 => Op::Either.of([condition, Op::Body.of([constant]), Op::Body.leaf()]),
            _ => when(condition, [constant]),
        });
        out.extend([shown(word(name)), shown(expanded)]);
        Some(())
    }

    /// A closure means a constant that is declared below it, and not an outer one of that name.
    pub fn shadowing_later(&mut self, out: &mut Vec<Node>) -> Option<()> {
        let (name, reader) = (self.fresh_name(&Ty::Lazy)?, self.unique_name());
        out.push(Op::Const(name).of([integer(5)]));
        let expanded = self.through_macro(word(name), out);
        let definition = Op::Body.of([set(reader, function(&[], [reduced([word(name), expanded])]))]);
        let inner = Op::Const(name).of([self.pick(&[integer(7), float(0.5), string("a")])]);
        let both = function(&[], [Op::Later.of([definition, inner]), call(word(reader), [])]);
        let both = self.bind_privately(both, out)?;
        out.extend([shown(call(word(both), [])), shown(word(name))]);
        Some(())
    }

    /// A closure runs before the word that it reads is set, called by a hook that is added further down.
    pub fn reading_early(&mut self, out: &mut Vec<Node>) -> Option<()> {
        let (late, reader) = (self.later_name(&Ty::Lazy)?, self.unique_name());
        let hooks = self.bind_privately(Literal::Block(Vec::new()).node(), out)?;
        let ty = self.pick(&[Ty::String, Ty::Integer, Ty::Pair]);
        let look = match self.below(3) {
            0 => self.inspection(word(late), &ty),
            1 => loose(native("print", [native("join", [word(late), string("a")])])),
            _ => shown(native("none?", [word(late)])),
        };
        let by_lua = self.may_cross() && self.chance(30);
        let run_hooks = Op::Paren.of([call(word("hook"), [quoted(reader)])]);
        let above = [
            set(reader, function(&[], [look])),
            for_each(vec!["hook"], Op::In.of([word(hooks)]), vec![run_hooks]),
        ];
        let mut body = vec![Op::Later.of([Op::Body.of(above), set(late, self.constant(&ty))])];
        body.extend(self.chance(40).then(|| call(word(reader), [])));
        let start = self.bind_privately(function(&[], body), out)?;
        let hook = if by_lua { self.lua("run", [quoted("given")]) } else { call(word("given"), []) };
        out.extend(self.chance(70).then(|| call(word(start), [])));
        out.extend([native("append", [word(hooks), function(&["given"], [hook])]), call(word(start), [])]);
        Some(())
    }

    /// A function or guard has run before a name that it sets is bound outside it, so the two are different words.
    pub fn binding_late(&mut self, out: &mut Vec<Node>) -> Option<()> {
        let name = self.later_name(&Ty::Lazy)?;
        let body = vec![set(name, integer(1)), word(name)];
        let trigger = if self.chance(65) { self.by_guard(body, out)? } else { self.by_kintsugi(body, out)? };
        out.extend([
            shown(trigger.clone()),
            Op::Behind(name).of([string("ab")]),
            shown(trigger),
            shown(word(name)),
        ]);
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

    /// Each of two closures can meet only what the test around it lets through.
    pub fn lifting(&mut self, out: &mut Vec<Node>) -> Option<()> {
        let other = self
            .pick(&[native("max", [word("given"), word("item")]), reduced([word("given"), word("item")])]);
        let mut closures = [call(word("given"), [word("item")]), other]
            .map(|body| Op::Body.of([function(&["item"], [body])]));
        let test = match self.below(3) {
            0 => {
                closures.reverse();
                native("number?", [quoted("given")])
            }
            _ => native("function?", [quoted("given")]),
        };
        let [yes, no] = closures;
        let lift = self.bind_privately(function(&["given"], [Op::Either.of([test, yes, no])]), out)?;
        for given in [integer(3), function(&["item"], [binary(word("item"), "+", integer(1))])] {
            let lifted = self.bind_privately(call(word(lift), [given]), out)?;
            out.push(shown(call(word(lifted), [integer(1)])));
        }
        Some(())
    }

    /// A context has a field stored under a computed name, and its methods are called as before.
    pub fn storing_by_key(&mut self, out: &mut Vec<Node>) -> Option<()> {
        let (method, sibling, has_sibling) = (self.unique_name(), self.unique_name(), self.chance(50));
        let total = if has_sibling { word("total") } else { path("self", &["total"]) };
        let add = assign(&total, binary(binary(total.clone(), "+", word("p")), "*", word("q")));
        let mut fields = vec![
            set("total", integer(1)),
            set("level", integer(1)),
            set(method, function(&["p", "q"], [add])),
        ];
        fields.extend(
            has_sibling.then(|| set(sibling, function(&[], [call(word(method), [integer(2), integer(3)])]))),
        );
        let holder = self.bind_privately(context(fields), out)?;
        let field = self.pick(&["total", "level"]);
        let key = self.pick(&[Literal::LitWord(field), Literal::String(field)]).node();
        let step = self.pick(&[integer(1), float(0.5)]);
        let store = |key: Name| {
            let place = Op::Path.of([word(holder), quoted(key)]);
            assign(&place, binary(place.clone(), "+", step.clone()))
        };
        if self.chance(50) {
            let key = self.bind_privately(key, out)?;
            out.push(store(key));
        } else {
            let helper = self.bind_privately(function(&["key"], [store("key")]), out)?;
            out.push(call(word(helper), [key]));
        }
        out.push(match has_sibling {
            true => call(path(holder, &[sibling]), []),
            false => Op::Wrapped.of([call(path(holder, &[method]), [integer(2), integer(3)])]),
        });
        out.push(self.numeric_inspection(path(holder, &["total"])));
        Some(())
    }

    /// Two templates use one name for data and for a method, and a type test tells them apart.
    pub fn telling_apart(&mut self, out: &mut Vec<Node>) -> Option<()> {
        let (plain, rich) = [("Door", "Chest"), ("Gate", "ToolBox")]
            .into_iter()
            .find(|(name, _)| !self.taken.contains(name))?;
        self.taken.push(plain);
        let shared = self.unique_name();
        let template = |name, members: Vec<Node>| set(name, Op::Template.of([Op::Body.of(members)]));
        out.push(template(plain, vec![Op::Field(shared, "logic!").of([Literal::Logic(false).node()])]));
        let method = set(shared, function(&["who"], [shown(word("who"))]));
        out.push(template(rich, vec![Op::Field("loot", "string!").of([string("a")]), method]));
        let things = [plain, rich].map(|name| Op::Make.of([word(name), Op::Body.leaf()]));
        let test = Op::Conforms(rich, self.chance(60)).of([word("thing")]);
        let open = call(path("thing", &[shared]), [string("b")]);
        let body = match self.below(4) {
            0 => vec![Op::If(false).of([test, Op::Body.of([Op::Continue.leaf()])]), open],
            1 => vec![Op::Either.of([test, Op::Body.of([open]), Op::Body.of([shown(integer(0))])])],
            _ => vec![when(test, [open])],
        };
        out.push(for_each(vec!["thing"], Op::In.of([reduced(things)]), body));
        Some(())
    }

    /// Numbers for which the obvious Lua is not quite right, often by way of a function.
    pub fn straining(&mut self, out: &mut Vec<Node>) -> Option<()> {
        let nan = || native("sqrt", [integer(-1)]);
        for _ in 0..2 {
            let (operation, arguments) = match self.below(4) {
                0 => {
                    let mut operands = vec![self.pick(&[integer(1), float(0.5)]), nan()];
                    operands.rotate_left(usize::from(self.chance(30)));
                    (native(self.pick(&["min", "max"]), [word("p"), word("q")]), operands)
                }
                1 => (
                    native(self.pick(&["floor", "floor", "ceil", "round"]), [word("p")]),
                    vec![nan(), integer(0)],
                ),
                2 => {
                    // Each quotient rounds up to a whole number.
                    let (a, b) = self.pick(&[(1.7, 0.1), (3.4, 0.2), (-1.7, -0.1), (1.0, 0.1), (3.9, 0.1)]);
                    (binary(word("p"), "%", word("q")), vec![float(a), float(b)])
                }
                _ => {
                    let divisor = self.pick(&[3, 3, 5, 7]);
                    let share =
                        binary(integer(3_002_399_751_580_331 + 2 * self.below(4) as i64), "*", integer(3));
                    let quotient = || binary(word("p"), "/", word("q"));
                    let as_float = |number| Op::Paren.of([binary(number, "+", float(0.0))]);
                    let same = binary(as_float(word("share")), "=", as_float(Op::Paren.of([quotient()])));
                    let operands = vec![binary(share, "*", integer(divisor)), integer(divisor)];
                    (Op::Paren.of([set("share", quotient()), same]), operands)
                }
            };
            let rounds = matches!(operation.op, Op::Native("floor" | "ceil" | "round"));
            let result = call(word(self.bind_privately(function(&["p", "q"], [operation]), out)?), arguments);
            out.push(shown(if rounds {
                selected(Op::Try.of([Op::Body.of([result])]), "ok")
            } else {
                result
            }));
        }
        Some(())
    }

    /// Gives a module a word, a function that reads it and one that assigns it, for importers to play with.
    pub fn dial(&mut self, out: &mut Vec<Node>) -> Option<()> {
        let name = self.lua_word()?;
        let was_function = self.chance(50);
        out.push(set(name, if was_function { function(&[], [integer(1)]) } else { integer(1) }));
        let ty = Ty::function(Vec::new(), Ty::Any);
        let reader =
            function(&[], [self.numeric_inspection(word(name)), self.numeric_inspection(word(name))]);
        let reader = self.bind(reader, &ty, out)?;
        out.extend([call(word(reader), []), set(name, integer(2))]);
        let bump = self.bind(function(&[], [set(name, binary(word(name), "+", integer(1)))]), &ty, out)?;
        if self.may_cross() && self.chance(70) {
            out.push(self.raw(name, []));
        }
        self.declare(Variable::fixed(name, &Ty::Integer));
        self.dials.push([name, reader, bump]);
        Some(())
    }

    /// Changes a module's word from each side, and looks at it from the other.
    pub fn turn_dials(&mut self, module: Name, file: Name, ty: &Ty, out: &mut Vec<Node>) {
        // Lua could change whatever a module exports, such as a block that it uses as code.
        let may_go_to_lua =
            self.exporting.contains(&file) && ty.fields().iter().all(|(_, part)| part.can_cross());
        for [name, reader, bump] in self.dials.clone() {
            if [name, reader, bump].iter().all(|wanted| ty.fields().iter().any(|(field, _)| field == wanted))
            {
                let run = |function| loose(call(path(module, &[function]), []));
                out.extend([run(bump), shown(path(module, &[name]))]);
                out.push(match self.may_cross() && may_go_to_lua && self.chance(60) {
                    true => self.lua_statement("put", [word(module), float(2.5), string(name)]),
                    false => assign(&path(module, &[name]), float(2.5)),
                });
                out.push(match self.may_cross() && self.chance(30) {
                    true => self.lua_statement("run", [Op::GetPath.of([path(module, &[reader])])]),
                    false => run(reader),
                });
            }
        }
    }
}
