//! Sorts the places where one name is written into groups that mean the same thing.
//!
//! Words go by the resolver's scopes. Fields go by the flow analysis: two mentions are one field
//! when they can meet the same context, or contexts made from the same template.

use super::declarations::Declarations;
use super::model::Model;
use super::words::{Part, parts_at};
use crate::base::kinds;
use crate::base::source::Span;
use crate::infer::{Allocation, Node};
use crate::tree::{Builder, Call, Destructure, Expr, Kind, Role, Step, Variable};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

#[derive(Clone, Copy)]
pub struct Mention {
    /// The span of the name alone, not of its token.
    pub span: Span,
    /// What it holds there.
    pub node: Option<Node>,
    pub is_definition: bool,
}

/// The mentions of each thing with a name, in source order.
pub fn groups(model: &Model, name: &str) -> Vec<Vec<Mention>> {
    let mut finder = Finder {
        model,
        name,
        mentions: BTreeMap::new(),
        parents: FxHashMap::default(),
        fields: Vec::new(),
        unreached: Vec::new(),
    };
    for variable in model.program.variables.iter().filter(|variable| variable.role != Role::Forward) {
        finder.definition(variable);
    }
    model.program.walk(&mut |expr| finder.visit(expr));
    for read in model.program.inlined.iter() {
        finder.visit(read);
    }
    finder.modules();
    finder.finish()
}

/// The group of the name that is written at `span`.
pub fn group_at(model: &Model, name: &str, span: Span) -> Option<Vec<Mention>> {
    groups(model, name).into_iter().find(|group| group.iter().any(|mention| mention.span == span))
}

/// Something that can be found to be the same as another, and so join its group.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Thing {
    /// One spelling of the name in the source.
    Written(Span),
    Variable(u32),
    /// The field with this name, of the contexts that one expression builds.
    Field(Allocation),
}

struct Finder<'f, 'a> {
    model: &'f Model<'f, 'a>,
    name: &'f str,
    mentions: BTreeMap<Span, Mention>,
    /// A union-find forest, whose roots have no entry.
    parents: FxHashMap<Thing, Thing>,
    /// The fields that builders define.
    fields: Vec<Thing>,
    /// Fields of values of which nothing is known, as in a function that is not called yet.
    unreached: Vec<Span>,
}

impl<'f, 'a> Finder<'f, 'a> {
    fn visit(&mut self, expr: Expr<'a>) {
        match expr.kind {
            Kind::Read(variable) | Kind::Assign(variable, _) => {
                self.variable(variable.resolved(), expr.span.start, Some(expr.node))
            }
            Kind::Get(holder, Step::Field(name)) if name.text == self.name => self.field(expr, holder),
            Kind::Call(call) => self.refinement(call),
            Kind::Destructure(set) => self.destructure(set, expr.span),
            Kind::Context(builder) | Kind::Make(_, builder) => self.builder(builder, Some(expr.node)),
            Kind::Object(template) => {
                if let Some(builder) = template.builder.get() {
                    self.builder(builder, None);
                }
            }
            _ => {}
        }
    }

    /// The parts with our name in the token at an offset.
    fn named(&self, offset: u32) -> Vec<Part<'f>> {
        let mut parts = parts_at(self.model.sources, offset);
        parts.retain(|part| part.text == self.name);
        parts
    }

    fn definition(&mut self, variable: Variable) {
        if variable.name.text == self.name && !variable.span.is_nowhere() {
            for part in self.named(variable.span.start) {
                self.note(part.span, None, Thing::Variable(variable.id)).is_definition = true;
            }
        }
    }

    fn variable(&mut self, variable: Variable, offset: u32, node: Option<Node>) {
        if variable.name.text == self.name && variable.role != Role::Forward {
            for part in
                self.named(offset).into_iter().filter(|part| part.is_word || variable.role == Role::Library)
            {
                self.note(part.span, node, Thing::Variable(variable.id));
            }
        }
    }

    fn field(&mut self, get: Expr<'a>, holder: Expr<'a>) {
        // Every step of one path ends where its token does. After `->`, the first name is a step too.
        let (mut root, mut steps) = (get, 0);
        while let Kind::Get(inner, _) = root.kind
            && root.span.end == get.span.end
        {
            (root, steps) = (inner, steps + 1);
        }
        let parts = parts_at(self.model.sources, get.span.end);
        let Some(part) = parts.get(steps - usize::from(root.span.end != get.span.end)) else { return };
        if part.text == self.name {
            self.note(part.span, Some(get.node), Thing::Written(part.span));
            let holder = self.model.holder(holder);
            self.unite_with_fields(Thing::Written(part.span), holder);
            if (self.model.program.facts.kinds(holder) - kinds::NIL).is_empty() {
                self.unreached.push(part.span);
            }
        }
    }

    fn refinement(&mut self, call: &Call<'a>) {
        if !call.refinements.iter().any(|(name, _)| name.text == self.name) {
            return;
        }
        let Some(used) = self.named(call.callee.span.end).pop() else { return };
        for function in self.model.functions(call.callee.node) {
            let flags = function.spec.refinements.iter().map(|group| group[0]);
            for flag in flags.flat_map(|flag| self.named(flag.span.start)).collect::<Vec<_>>() {
                self.note(used.span, None, Thing::Written(flag.span));
            }
        }
    }

    /// `set [a b] source`, whose words may be bound already and may name fields.
    fn destructure(&mut self, set: &Destructure<'a>, span: Span) {
        let name = self.name;
        let bound = set.bindings.iter().map(|binding| (binding.variable, Some(binding.node)));
        for (variable, node) in
            bound.chain(set.rest.map(|rest| (rest, None))).filter(|(variable, _)| variable.name.text == name)
        {
            let words = self.model.sources.text(Span { start: span.start, end: set.source.span.start });
            for (at, _) in words.match_indices(self.name).filter(|&(at, _)| at > 0) {
                self.variable(variable, span.start + at as u32, node);
            }
            if self.model.program.facts.kinds(set.source.node).meets(kinds::KEYED) {
                self.unite_with_fields(Thing::Variable(variable.id), set.source.node);
            }
        }
    }

    fn builder(&mut self, builder: &Builder<'a>, value: Option<Node>) {
        let name = self.name;
        for field in builder.fields.iter().filter(|field| field.variable.name.text == name) {
            let variable = Thing::Variable(field.variable.id);
            self.variable(field.variable, field.variable.span.start, Some(field.node));
            self.unite(variable, Thing::Field(builder.object));
            if let Some(value) = value {
                self.unite_with_fields(variable, value);
            }
            self.fields.push(variable);
        }
    }

    fn modules(&mut self) {
        for module in &self.model.program.modules {
            let Some(builder) = module.builder else { continue };
            self.builder(builder, None);
            let field = builder.fields.iter().find(|field| field.variable.name.text == self.name);
            let Some((field, file)) =
                field.and_then(|field| Some((field, self.model.sources.file_of(field.variable.span)?)))
            else {
                continue;
            };
            if file.text.contains("exports") {
                for word in Declarations::of(file).exports {
                    self.variable(field.variable, word.start, Some(field.node));
                }
            }
        }
    }

    fn note(&mut self, span: Span, node: Option<Node>, thing: Thing) -> &mut Mention {
        self.unite(Thing::Written(span), thing);
        let mention = self.mentions.entry(span).or_insert(Mention { span, node, is_definition: false });
        mention.node = mention.node.or(node);
        mention
    }

    fn unite_with_fields(&mut self, thing: Thing, holder: Node) {
        for object in self.model.program.facts.lineage(holder) {
            self.unite(thing, Thing::Field(object));
        }
    }

    fn unite(&mut self, a: Thing, b: Thing) {
        let (a, b) = (self.root(a), self.root(b));
        if a != b {
            self.parents.insert(a, b);
        }
    }

    fn root(&mut self, mut thing: Thing) -> Thing {
        while let Some(&parent) = self.parents.get(&thing) {
            if let Some(&grandparent) = self.parents.get(&parent) {
                self.parents.insert(thing, grandparent);
            }
            thing = parent;
        }
        thing
    }

    fn finish(mut self) -> Vec<Vec<Mention>> {
        // With a single field of this name in the program, there is no doubt which one is meant.
        let fields: Vec<Thing> =
            std::mem::take(&mut self.fields).into_iter().map(|field| self.root(field)).collect();
        if let Some(&only) = fields.first().filter(|first| fields.iter().all(|field| field == *first)) {
            for span in std::mem::take(&mut self.unreached) {
                self.unite(Thing::Written(span), only);
            }
        }
        let (mut groups, mut numbers) = (Vec::<Vec<Mention>>::new(), FxHashMap::default());
        for (span, mention) in std::mem::take(&mut self.mentions) {
            let number = *numbers.entry(self.root(Thing::Written(span))).or_insert(groups.len());
            groups.resize_with(groups.len().max(number + 1), Vec::new);
            groups[number].push(mention);
        }
        groups
    }
}
