//! The guards of custom types: which values they can be given, and when they first run.
//!
//! ```text
//! even!: @type/where [integer!] [rest: it % 2  rest = 0]
//! print is? even! 2
//! rest: "campfire"
//! ```
//!
//! A guard is a function that a test calls, so it is grouped at the first test that can reach it. Here
//! that is before the outer `rest` is set, and so the guard's `rest` is its own.

use super::{Frame, LexicalContext, Resolver};
use crate::base::kinds::{self, Kinds};
use crate::base::name::Name;
use crate::infer::{FunctionId, Graph, Key, Node, Usage};
use crate::syntax::{Datum, Value};
use crate::tree::{CustomType, Declared, Expr, Kind, Step, Tagged, Test};
use rustc_hash::FxHashMap;

pub struct Guards<'a> {
    /// Every value that is tested against a custom type.
    tested: Node,
    /// By the id of a field's name, all that a `make` gives that field.
    overrides: FxHashMap<u32, Node>,
    /// The guards that no test has reached yet, each with its argument.
    waiting: FxHashMap<Node, Node>,
    /// By the id of the word that they were assigned to, the types that no test has named yet.
    named: FxHashMap<u32, Vec<&'a CustomType<'a>>>,
    /// The type blocks of objects' fields. They are resolved last of all, as they may name later types.
    late: Vec<(LexicalContext<'a>, &'a Declared<'a>, &'a Value<'a>)>,
}

impl<'a> Guards<'a> {
    pub fn new(graph: &mut Graph) -> Self {
        Guards {
            tested: graph.shared_node(),
            overrides: FxHashMap::default(),
            waiting: FxHashMap::default(),
            named: FxHashMap::default(),
            late: Vec::new(),
        }
    }

    pub fn tested(&self) -> Node {
        self.tested
    }

    pub fn overrides_of(&mut self, graph: &mut Graph, field: Name) -> Node {
        *self.overrides.entry(field.id).or_insert_with(|| graph.shared_node())
    }

    pub fn note_named(&mut self, word: Name, custom: &'a CustomType<'a>) {
        self.named.entry(word.id).or_default().push(custom);
    }

    pub fn annotate_later(
        &mut self,
        context: LexicalContext<'a>,
        field: &'a Declared<'a>,
        block: &'a Value<'a>,
    ) {
        self.late.push((context, field, block));
    }
}

impl<'a> Resolver<'a, '_> {
    /// Notes a guard, which the prelude calls with any tested value of the kinds `base`. A rule or
    /// overrides built at run time can bring it others. Gives its call site.
    pub(super) fn guard_site(&mut self, guard: Node, base: Kinds) -> usize {
        let it = self.graph.narrow(self.guards.tested, base);
        let unseen = self.graph.constant(kinds::FOREIGN);
        self.graph.flow_only(unseen, it, base);
        self.graph.guards.push(guard);
        self.guards.waiting.insert(guard, it);
        self.defer_callback(guard, &[it], Usage::Used)
    }

    /// Lets the guards of custom types see the parts of a value that a test can give them.
    pub(super) fn show_to_guards(&mut self, value: Node, test: &Test<'a>) {
        match *test {
            _ if !test.is_custom() => {}
            Test::Union(members) => {
                for member in members {
                    self.show_to_guards(value, member);
                }
            }
            Test::Elements(_, each) => {
                let blocks = self.graph.narrow(value, kinds::ANY_BLOCK);
                let elements = self.graph.read(blocks, Key::Any);
                self.show_to_guards(elements, each);
            }
            Test::Structure(fields) => {
                for (name, test) in fields.iter().filter(|(_, test)| test.is_custom()) {
                    let field = self.graph.read(value, Key::Field(name.id));
                    self.show_to_guards(field, test);
                }
            }
            _ => self.graph.flow(value, self.guards.tested),
        }
    }

    /// Groups the guards that a test, which runs here, can call.
    pub(super) fn run_guards(&mut self, test: &Test<'a>) {
        let mut types = Vec::new();
        test.children(&mut |held| types.push(held));
        for held in types {
            self.run_guards_of(held);
        }
    }

    /// Groups the guards that a test against the value of an expression can call.
    pub(super) fn run_guards_of(&mut self, held: Expr<'a>) {
        if self.guards.waiting.is_empty() {
            return;
        }
        let word = match held.kind {
            Kind::Read(variable) => Some(variable.name),
            Kind::Get(_, Step::Field(name)) => Some(name),
            Kind::Bind(inner, _) | Kind::Sequence(&[inner]) => return self.run_guards_of(inner),
            Kind::CustomType(custom) => return self.run_guard(custom),
            Kind::Type(_) => return,
            _ => None,
        };
        if !word.is_some_and(|word| self.run_guards_named(word))
            && self.graph.kinds(held.node).meets(kinds::TYPE | kinds::BLOCK)
        {
            let mut all: Vec<(Node, Node)> = self.guards.waiting.drain().collect();
            all.sort_unstable();
            for (guard, it) in all {
                self.callback(guard, &[it]);
            }
        }
    }

    /// Groups the guards that `make` can call when it checks the fields of the objects in `prototype`.
    pub(super) fn run_guards_of_fields(&mut self, prototype: Node) {
        if self.guards.waiting.is_empty() {
            return;
        }
        let templates = self.graph.tags(prototype).filter_map(|tag| match self.literals[tag as usize] {
            Tagged::Template(template) => Some(template),
            Tagged::Block(_) => None,
        });
        let mut rest: Vec<&Value> =
            templates.flat_map(|template| template.declared).filter_map(|field| field.written).collect();
        while let Some(value) = rest.pop() {
            match value.datum {
                Datum::Block(inner) => rest.extend(inner),
                Datum::Word(_, word) => _ = self.run_guards_named(word),
                _ => {}
            }
        }
    }

    /// False if no custom type was ever assigned to the word.
    fn run_guards_named(&mut self, word: Name) -> bool {
        let Some(types) = self.guards.named.get_mut(&word.id).map(std::mem::take) else { return false };
        for custom in types {
            self.run_guard(custom);
        }
        true
    }

    fn run_guard(&mut self, custom: &'a CustomType<'a>) {
        crate::base::with_stack(|| self.run_guards(custom.test));
        if let Some((guard, it)) =
            custom.guard.and_then(|(guard, _)| self.guards.waiting.remove_entry(&guard.node))
        {
            self.callback(guard, &[it]);
        }
    }

    /// Resolves the type blocks of the fields declared so far.
    pub(super) fn annotate_fields(&mut self) {
        while let Some((context, field, block)) = self.guards.late.pop() {
            self.in_frame(Frame::new(FunctionId::TOP, context), |this| {
                let annotation = this.annotation(block);
                let given = this.guards.overrides_of(&mut this.graph, field.name);
                this.show_to_guards(given, annotation.test);
                field.annotation.set(Some(annotation));
            });
        }
    }
}
