//! Tests of a value's type, decided while compiling wherever its kinds allow.

use super::control::Junction;
use crate::base::kinds::{self, Kinds};
use crate::base::name::Name;
use crate::infer::Node;
use crate::ir::{self, ExprKind, Nest};
use crate::lower::Lowerer;
use crate::lower::pieces::Callee;
use crate::prelude::{Depth, Piece};
use crate::syntax::WordKind;
use crate::tree::{Annotation, CustomType, Expr, Test};

/// What a lit-word could be confused with, were it held as a string.
const LIKE_WORDS: Kinds = kinds::STRING.or(kinds::FOREIGN).or(kinds::CASED);

/// What is known of a value under test: its kinds, and its node if it has one.
#[derive(Clone, Copy)]
pub struct Subject<'a> {
    /// Can be written more than once.
    pub value: ir::Expr<'a>,
    pub kinds: Kinds,
    pub node: Option<Node>,
}

impl<'a> Lowerer<'a, '_> {
    pub fn subject(&self, value: ir::Expr<'a>, node: Node) -> Subject<'a> {
        Subject { value: self.tied(value, node), kinds: self.kinds_at(node), node: Some(node) }
    }

    /// Records that a test looks at everything inside its subject, by functions that it hands to a piece.
    fn look_into(&mut self, subject: Subject) {
        if let Some(node) = subject.node {
            self.inspect(node, Depth::Deep);
        }
    }

    pub fn is_test(&mut self, test: &'a Test<'a>, operand: Expr<'a>) -> ir::Expr<'a> {
        if matches!(test, Test::Builtin("none!", _))
            && let Some(element) = self.boxed_element(operand)
        {
            let none = self.cached_piece(Piece::NONE);
            return self.ir.equal(element, none);
        }
        let value = self.value(operand);
        let is_once = matches!(test, Test::Builtin(..)) && self.decided(test, self.kinds(operand)).is_none();
        let value = if is_once { self.present(value, operand) } else { self.ir.simple(value) };
        self.test(test, self.subject(value, operand.node))
    }

    pub fn always_passes(&self, test: &Test, node: Node) -> bool {
        self.decided(test, self.kinds_at(node)) == Some(true)
    }

    /// Raises unless a value fits an annotation, when `applies` holds.
    pub fn check(
        &mut self,
        value: ir::Expr<'a>,
        node: Node,
        annotation: Annotation<'a>,
        name: &'a str,
        applies: ir::Expr<'a>,
    ) {
        if self.always_passes(annotation.test, node) {
            return;
        }

        let passes = self.test(annotation.test, self.subject(value, node));
        let failure = self.call_piece(
            Callee::from(Piece::MISMATCH).only_testing_types(),
            &[self.ir.str(name), self.ir.str(annotation.text), self.tied(value, node)],
        );
        self.when(self.ir.both(applies, self.ir.not(passes)), |this| this.ir.evaluate(failure));
    }

    /// The outcome of a test, if it is the same for every value of some kinds.
    fn decided(&self, test: &Test, found: Kinds) -> Option<bool> {
        let found = found - kinds::CASED;
        let (surely, possibly) = match *test {
            Test::Builtin("any-type!", _) => return Some(true),
            Test::Builtin("native!", members) => (kinds::EMPTY, members),
            Test::Builtin(_, members) if members.only(kinds::RECORD) => {
                (members & kinds::OBJECT, kinds::RECORD)
            }
            // On a Lua with only doubles, a whole number is both an integer and a float.
            Test::Builtin("integer!", members) if !self.lua().has_integers() => (members, kinds::NUMBER),
            Test::Builtin("float!", _) if !self.lua().has_integers() => (kinds::NUMBER, kinds::NUMBER),
            Test::Builtin(_, members) => (members, members),
            Test::Union(members) => {
                let surely = members.iter().fold(kinds::EMPTY, |all, member| match member {
                    Test::Builtin(_, kinds) if self.decided(member, found & *kinds) == Some(true) => {
                        all | *kinds
                    }
                    _ => all,
                });
                (surely, kinds::ANY)
            }
            _ => return None,
        };
        match found {
            _ if found.is_empty() || found.meets(kinds::FOREIGN) => None,
            _ if found.only(surely) => Some(true),
            _ => (!found.meets(possibly)).then_some(false),
        }
    }

    pub fn test(&mut self, test: &'a Test<'a>, subject: Subject<'a>) -> ir::Expr<'a> {
        if let Some(outcome) = self.decided(test, subject.kinds) {
            return self.ir.bool(outcome);
        }
        let involves_words = subject.kinds.meets(kinds::LIT_WORD) || matches!(test, Test::Word(..));
        self.uses.distinguish_lit_words_if(involves_words && subject.kinds.meets(LIKE_WORDS));
        let value = subject.value;
        match *test {
            Test::Builtin(name, members) => self.builtin_test(name, members, subject),
            Test::Held(held) => {
                let held = self.value(held);
                self.call_piece(Piece::IS, &[held, value])
            }
            Test::Word(name, is_exact)
                if is_exact
                    || !(subject.kinds.meets(kinds::CASED | kinds::FOREIGN) || has_capitals(name)) =>
            {
                let word = self.word(WordKind::Lit, name.text);
                self.ir.equal(value, word)
            }
            Test::Word(name, _) => {
                self.uses.distinguish_lit_words_if(true);
                let word = self.word(WordKind::Lit, name.text);
                self.call_piece(Callee::from(Piece::EQUAL).to_depth(Depth::Opaque), &[value, word])
            }
            Test::Union(members) => self.short_circuit(Junction::Any, members.len(), &mut |this, index| {
                this.test(members[index], subject)
            }),
            Test::Elements(block, each) => {
                self.look_into(subject);
                let (is_block, each) = (self.test(block, subject), self.tester(each));
                let all_pass = self.call_piece(Piece::ALL_ARE, &[value, each]);
                self.ir.and(is_block, all_pass)
            }
            Test::Structure(fields) => {
                self.look_into(subject);
                self.short_circuit(Junction::All, fields.len(), &mut |this, index| {
                    let (name, test) = fields[index];
                    let test = this.tester(test);
                    this.call_piece(Piece::HAS_MEMBER, &[value, this.ir.str(name.text), test])
                })
            }
            Test::Fields(names) => self.call_piece(Piece::HAS_FIELDS, &[value, self.ir.str(names)]),
        }
    }

    fn builtin_test(&mut self, name: &'a str, members: Kinds, subject: Subject<'a>) -> ir::Expr<'a> {
        let Subject { value, kinds: found, .. } = subject;
        let lua_type = match name {
            "none!" => return self.ir.is_nil(value),
            _ if !found.is_empty()
                && self.decided(&Test::Builtin(name, members), found - kinds::NIL) == Some(true) =>
            {
                return self.ir.not(self.ir.is_nil(value));
            }
            "integer!" | "float!" if self.lua().has_integers() => {
                let found = self.ir.pure("math", "type", &[value]);
                return self.ir.equal(found, self.ir.str(name.trim_end_matches('!')));
            }
            "number!" => "number",
            "string!" => "string",
            "logic!" => "boolean",
            "function!" => "function",
            // Nothing else that it can be is a table.
            "block!"
                if found.only(
                    kinds::BLOCK
                        | kinds::NIL
                        | kinds::LOGIC
                        | kinds::NUMBER
                        | kinds::STRING
                        | kinds::FUNCTION,
                ) =>
            {
                "table"
            }
            _ => {
                return match type_piece("is", name) {
                    Some(piece) => self.call_piece(Callee::from(piece).only_testing_types(), &[value]),
                    None => self.call_piece(Piece::IS, &[self.exempt(self.type_value(name)), value]),
                };
            }
        };
        let found = self.ir.pure("", "type", &[value]);
        self.ir.equal(found, self.ir.str(lua_type))
    }

    /// Whether a value is any kind of word with a name, ignoring case.
    pub fn is_named(&mut self, name: Name<'a>, subject: Subject<'a>) -> ir::Expr<'a> {
        let Subject { value, kinds: found, .. } = subject;
        let other_words = kinds::ANY_WORD - kinds::LIT_WORD - kinds::WORD;
        self.uses.distinguish_lit_words_if(found.meets(LIKE_WORDS) || found.meets(other_words));
        let words = found & (kinds::ANY_WORD | kinds::FOREIGN);
        let key = self.ir.keep(&name.text.to_ascii_lowercase());
        if words.meets(other_words | kinds::FOREIGN) {
            return self.call_piece(
                Callee::from(Piece::IS_NAMED).to_depth(Depth::Opaque),
                &[value, self.ir.str(key)],
            );
        }
        let forms = [(WordKind::Lit, words != kinds::WORD), (WordKind::Plain, words.meets(kinds::WORD))];
        forms.into_iter().filter(|(_, may_be)| *may_be).fold(self.ir.bool(false), |any, (kind, _)| {
            let word = self.word(kind, key);
            self.ir.or(any, self.ir.equal(value, word))
        })
    }

    /// A function that tests any value. Whoever hands it a value records the inspection.
    pub fn tester(&mut self, test: &'a Test<'a>) -> ir::Expr<'a> {
        if let Test::Builtin(name, _) = *test
            && let Some(piece) = type_piece("is", name)
        {
            return self.exempt(self.ir.piece(piece));
        }
        self.guarded_tester(test, None)
    }

    fn guarded_tester(&mut self, test: &'a Test<'a>, guard: Option<ir::Expr<'a>>) -> ir::Expr<'a> {
        self.closure(&["value"], |this, parameters| {
            let passes = crate::base::with_stack(|| {
                this.test(test, Subject { value: this.exempt(parameters[0]), kinds: kinds::ANY, node: None })
            });
            let passes = guard.map_or(passes, |guard| this.ir.and(passes, this.ir.call(guard, parameters)));
            this.ir.emit_return(&[passes]);
        })
    }

    pub fn custom_type(&mut self, custom: &'a CustomType<'a>) -> ir::Expr<'a> {
        let guard = custom.guard.map(|(function, site)| {
            let function = self.value(function);
            let function = self.as_callback(function, site);
            self.ir.hold("guard", function)
        });
        let test = self.guarded_tester(custom.test, guard);
        self.call_piece(
            Piece::CUSTOM_TYPE,
            &[self.ir.leaf(ExprKind::String(custom.name.get().as_bytes())), test],
        )
    }
}

/// The piece of the prelude that is named after a type, such as `is_lit_word`.
pub fn type_piece(verb: &str, name: &str) -> Option<Piece> {
    Piece::named(&format!("{verb}_{}", name.trim_end_matches('!').replace('-', "_")))
}

fn has_capitals(name: Name) -> bool {
    name.text.bytes().any(|byte| byte.is_ascii_uppercase())
}
