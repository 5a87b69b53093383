//! Collections in the flow graph: their parts, and the rules that read and write them.
//!
//! The node of a part is made when something first asks for it. A copy asks its sources in turn, so
//! `make` costs only as much as the program looks at.

use super::functions::Logged;
use super::graph::{Constraint, Graph};
use super::{Allocation, Change, FunctionId, Key, Node, Presence};
use crate::base::kinds::{self, Kinds};
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

/// Lets the mark of a missing field through, as well as every value.
const WITH_MISSING: Kinds = kinds::ANY.or(kinds::MISSING);

pub(super) struct AllocationData {
    pub kind: Kinds,
    /// The object that this is a per-call copy of, or itself. The flags are kept there.
    pub origin: Allocation,
    /// For a summary, the objects it stands for.
    pub members: Option<Node>,
    pub function: Option<FunctionId>,
    /// Whether it is a function with its `self` fixed.
    pub bound: bool,
    /// What it was copied from.
    pub sources: Option<Node>,
    pub parts: SmallVec<[(Key, Node); 2]>,
    /// Every value in it.
    pub all: Option<Node>,
    /// What was stored under a key known only at run time.
    pub rest: Option<Node>,
    /// The resolver's own mark on a literal.
    pub tag: Option<u32>,
    pub changed: bool,
    pub shuffled: bool,
    pub escaped: bool,
}

/// Where a field got values under its own name.
#[derive(Clone, Copy)]
pub(super) enum FieldSource {
    Value(Node),
    /// The field of that name in the objects that this one was copied from.
    Sources(Node),
}

/// An operation that is applied to an object only once.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Shared {
    Read(Key),
    Write(Key),
    Change(Change),
    Receive(Key),
    Sift(u32, Presence),
    Bind,
    Escape,
}

impl<'a> Graph<'a> {
    /// A collection that is built here. Give it its parts before [`Graph::holder`].
    pub fn allocate(&mut self, kind: Kinds, sources: Option<Node>, tag: Option<u32>) -> Allocation {
        let object = self.new_object(kind);
        let data = &mut self.objects[object.0 as usize];
        (data.sources, data.tag) = (sources, tag);
        self.record(Logged::Allocation(object));
        object
    }

    pub fn initialise(&mut self, object: Allocation, key: Key, value: Node) {
        self.record(Logged::Part(object, key, value));
        self.give_part(object, key, value);
        self.solve();
    }

    /// A node that holds just this object.
    pub fn holder(&mut self, object: Allocation) -> Node {
        let node = self.node();
        self.record(Logged::Holds(node, object));
        self.add_object(node, object);
        self.solve();
        node
    }

    /// A new block, paren or set of these elements.
    pub fn collection(&mut self, kind: Kinds, elements: Node) -> Node {
        let object = self.allocate(kind, None, None);
        self.initialise(object, Key::Any, elements);
        self.holder(object)
    }

    pub fn read(&mut self, from: Node, key: Key) -> Node {
        let node = self.node();
        self.constrain(from, Constraint::Read(key, node));
        node
    }

    pub fn write(&mut self, holder: Node, key: Key, value: Node) {
        self.constrain(holder, Constraint::Write(key, value));
    }

    pub fn change(&mut self, holder: Node, change: Change) {
        self.constrain(holder, Constraint::Change(change));
    }

    /// A copy of each collection; that of a paren has the kind given.
    pub fn copy(&mut self, from: Node, of_paren: Kinds) -> Node {
        let node = self.node();
        self.constrain(from, Constraint::Copy(node, of_paren));
        node
    }

    /// The values of `from`, less the contexts and objects that cannot have all of some fields.
    pub fn having(&mut self, from: Node, names: &[u32]) -> Node {
        names.iter().fold(from, |from, &name| self.sift(from, &[name], Presence::Present))
    }

    /// The values of `from`, less the contexts and objects that certainly have all of some fields.
    pub fn lacking(&mut self, from: Node, names: &[u32]) -> Node {
        self.sift(from, names, Presence::Missing)
    }

    fn sift(&mut self, from: Node, names: &[u32], presence: Presence) -> Node {
        let node = self.node();
        self.flow_only(from, node, kinds::ANY - kinds::RECORD);
        for &name in names {
            self.constrain(from, Constraint::Sift(name, presence, node));
        }
        node
    }

    /// Lets an object through a sift if its field shows any `signs` of the outcome. One that can pass
    /// only once Lua has changed it passes as a foreign value, which says nothing of its other fields.
    pub(super) fn admit(
        &mut self,
        object: Allocation,
        name: u32,
        signs: Kinds,
        presence: Presence,
        to: Node,
    ) {
        let is_by_lua = signs == kinds::FOREIGN
            && self.shared.contains_key(&(object, Shared::Escape))
            && (presence == Presence::Missing || self.named_kinds_in([object], Key::Field(name)).is_empty());
        if is_by_lua {
            self.add_kinds(to, kinds::FOREIGN);
        } else if !signs.is_empty() {
            self.add_object(to, object);
        }
    }

    pub fn receive(&mut self, holder: Node, key: Key) {
        self.constrain(holder, Constraint::Receive(key));
    }

    pub fn bind(&mut self, values: Node) -> Node {
        let node = self.node();
        self.flow_only(values, node, kinds::ANY - kinds::FUNCTION);
        self.constrain(values, Constraint::Bind(node));
        node
    }

    /// The tag of the one literal that a node can hold, if it can hold nothing else.
    pub fn only_literal(&self, node: Node, kind: Kinds) -> Option<(u32, Allocation)> {
        if !self.kinds(node).only(kind | kinds::UNSET | kinds::MISSING) {
            return None;
        }
        let objects = self.objects_of(node);
        let origin = self.origin(*objects.first()?);
        let tag = self.objects[origin.0 as usize].tag?;
        objects.iter().all(|&object| self.origin(object) == origin).then_some((tag, origin))
    }

    /// The tags of the literals that a node can hold.
    pub fn tags(&self, node: Node) -> impl Iterator<Item = u32> {
        self.objects_of(node)
            .into_iter()
            .filter_map(|object| self.objects[self.origin(object).0 as usize].tag)
    }

    /// What a field was given by name, leaving out what a computed key or a data file may have put there.
    pub fn named_kinds(&self, holder: Node, key: Key) -> Kinds {
        self.named_kinds_in(self.objects_of(holder), key)
    }

    fn named_kinds_in(&self, objects: impl IntoIterator<Item = Allocation>, key: Key) -> Kinds {
        let (mut found, mut seen, mut rest) = (kinds::EMPTY, FxHashSet::default(), Vec::from_iter(objects));
        while let Some(object) = rest.pop() {
            let part = self.fields.get(&(object, key)).filter(|_| seen.insert(object));
            for source in part.and_then(|part| self.field_sources.get(part)).into_iter().flatten() {
                match *source {
                    FieldSource::Value(value) => found |= self.kinds(value),
                    FieldSource::Sources(sources) => rest.extend(self.objects_of(sources)),
                }
            }
        }
        found
    }

    fn note_source(&mut self, key: Key, part: Node, source: FieldSource) {
        if let Key::Field(_) = key {
            self.field_sources.entry(part).or_default().push(source);
        }
    }

    pub fn is_changed(&self, object: Allocation) -> bool {
        self.objects[self.origin(object).0 as usize].changed
    }

    /// Whether a literal block, or one inside it, may be changed.
    pub fn is_changed_within(&self, literal: Allocation) -> bool {
        let mut rest = vec![literal];
        while let Some(object) = rest.pop() {
            if self.is_changed(object) {
                return true;
            }
            // While it is unchanged, it holds only the literals that were written in it.
            let inner =
                self.objects[object.0 as usize].all.map(|all| self.objects_of(all)).unwrap_or_default();
            rest.extend(inner.into_iter().filter(|&inner| inner < object));
        }
        false
    }

    pub(super) fn origin(&self, object: Allocation) -> Allocation {
        self.objects[object.0 as usize].origin
    }

    pub(super) fn new_object(&mut self, kind: Kinds) -> Allocation {
        let object = Allocation(self.objects.len() as u32);
        self.objects.push(AllocationData {
            kind,
            origin: object,
            members: None,
            function: None,
            bound: false,
            sources: None,
            parts: SmallVec::new(),
            all: None,
            rest: None,
            tag: None,
            changed: false,
            shuffled: false,
            escaped: false,
        });
        object
    }

    pub(super) fn give_part(&mut self, object: Allocation, key: Key, value: Node) {
        let part = match (key, self.fields.get(&(object, key))) {
            (Key::Any, _) => self.all(object),
            (_, Some(&part)) => part,
            (_, None) => self.new_part(object, key),
        };
        self.note_source(key, part, FieldSource::Value(value));
        self.attach(value, Constraint::Flow(part, kinds::ANY));
    }

    fn new_part(&mut self, object: Allocation, key: Key) -> Node {
        let part = self.shared_node();
        self.fields.insert((object, key), part);
        let data = &mut self.objects[object.0 as usize];
        data.parts.push((key, part));
        let (all, rest) = (data.all, data.rest);
        if key != Key::Keys {
            rest.into_iter().for_each(|rest| self.attach(rest, Constraint::Flow(part, WITH_MISSING)));
            all.into_iter().for_each(|all| self.attach(part, Constraint::Flow(all, kinds::ANY)));
        }
        part
    }

    /// The node of a part that the object may or may not have been built with.
    fn part(&mut self, object: Allocation, key: Key) -> Node {
        if let Some(&part) = self.fields.get(&(object, key)) {
            return part;
        }
        let part = self.new_part(object, key);
        let data = &self.objects[object.0 as usize];
        match data.sources {
            Some(sources) if data.kind.meets(kinds::KEYED) => {
                self.note_source(key, part, FieldSource::Sources(sources));
                self.attach(sources, Constraint::Read(key, part));
            }
            _ if key == Key::Keys => {}
            _ => {
                if !data.kind.meets(kinds::KEYED) {
                    let all = self.all(object);
                    self.attach(all, Constraint::Flow(part, kinds::ANY));
                }
                self.add_kinds(part, kinds::MISSING);
            }
        }
        part
    }

    fn all(&mut self, object: Allocation) -> Node {
        if let Some(all) = self.objects[object.0 as usize].all {
            return all;
        }
        let all = self.shared_node();
        let data = &mut self.objects[object.0 as usize];
        data.all = Some(all);
        let (parts, rest, sources) = (data.parts.clone(), data.rest, data.sources);
        let values = parts.into_iter().filter(|(key, _)| *key != Key::Keys).map(|(_, part)| part);
        values.chain(rest).for_each(|part| self.attach(part, Constraint::Flow(all, kinds::ANY)));
        sources.into_iter().for_each(|sources| self.attach(sources, Constraint::Read(Key::Any, all)));
        all
    }

    fn rest(&mut self, object: Allocation) -> Node {
        if let Some(rest) = self.objects[object.0 as usize].rest {
            return rest;
        }
        let rest = self.shared_node();
        let data = &mut self.objects[object.0 as usize];
        data.rest = Some(rest);
        let (parts, all) = (data.parts.clone(), data.all);
        for (_, part) in parts.into_iter().filter(|(key, _)| *key != Key::Keys) {
            self.attach(rest, Constraint::Flow(part, WITH_MISSING));
        }
        all.into_iter().for_each(|all| self.attach(rest, Constraint::Flow(all, kinds::ANY)));
        rest
    }

    /// Applies a rule to one object that has reached its node.
    pub(super) fn operate(&mut self, rule: Constraint<'a>, object: Allocation) {
        let data = &self.objects[object.0 as usize];
        if let Some(members) = data.members {
            return self.operate_on_summary(rule, object, members);
        }
        if data.function.is_some() {
            return self.operate_on_function(rule, object);
        }
        let kind = data.kind;
        match rule {
            Constraint::Read(key, to) => self.read_part(object, key, to),
            Constraint::Write(Key::Receiver | Key::ForeignReceiver, _) => {}
            Constraint::Write(Key::Field(_), _) if !kind.meets(kinds::KEYED) => {}
            Constraint::Write(key, from) => {
                let part = if key == Key::Any { self.rest(object) } else { self.part(object, key) };
                self.note_source(key, part, FieldSource::Value(from));
                self.attach(from, Constraint::Flow(part, kinds::ANY));
                self.shared.insert((self.origin(object), Shared::Write(key)), part);
            }
            Constraint::Change(change) if self.first_time(object, Shared::Change(change)) => {
                self.mark_changed(object, change)
            }
            Constraint::Receive(key) if self.first_time(object, Shared::Receive(key)) => {
                self.give_self(object, key)
            }
            Constraint::Sift(name, presence, to) if kind.meets(kinds::RECORD) => {
                let part = self.part(object, Key::Field(name));
                self.attach(part, Constraint::Admit(object, name, presence, to));
            }
            Constraint::Escape => self.escape_collection(object),
            _ => {}
        }
    }

    fn first_time(&mut self, object: Allocation, operation: Shared) -> bool {
        self.shared.insert((object, operation), self.escaped).is_none()
    }

    fn read_part(&mut self, object: Allocation, key: Key, to: Node) {
        let kind = self.objects[object.0 as usize].kind;
        let keyed = kind.meets(kinds::KEYED);
        let part = match key {
            Key::First | Key::Keys if kind.meets(kinds::MAP) => self.part(object, Key::Keys),
            Key::First | Key::Keys if keyed => return self.add_kinds(to, kinds::STRING),
            Key::Second if !keyed => return self.add_kinds(to, kinds::INTEGER),
            Key::Position(_) | Key::Element if keyed => return,
            Key::Any | Key::Element | Key::First | Key::Second => self.all(object),
            _ => self.part(object, key),
        };
        self.attach(part, Constraint::Flow(to, WITH_MISSING));
    }

    fn mark_changed(&mut self, object: Allocation, change: Change) {
        let origin = self.origin(object);
        let data = &mut self.objects[origin.0 as usize];
        data.changed = true;
        data.shuffled |= change == Change::Shuffle;
        if change == Change::Shuffle && data.kind.meets(kinds::ANY_BLOCK) {
            let (all, rest) = (self.all(object), self.rest(object));
            self.attach(all, Constraint::Flow(rest, kinds::ANY));
            self.add_kinds(rest, kinds::MISSING);
        } else if change == Change::Shuffle && data.kind.meets(kinds::MAP) {
            let rest = self.rest(object);
            self.add_kinds(rest, kinds::MISSING);
        }
    }

    fn give_self(&mut self, object: Allocation, key: Key) {
        let receiver = self.shared_node();
        if self.objects[object.0 as usize].kind.meets(kinds::KEYED) {
            self.add_object(receiver, object);
        } else {
            self.add_kinds(receiver, kinds::UNSET);
        }
        let methods = if key == Key::Any { self.all(object) } else { self.part(object, key) };
        self.attach(methods, Constraint::Write(Key::Receiver, receiver));
    }

    fn escape_collection(&mut self, object: Allocation) {
        if !self.first_time(object, Shared::Escape) {
            return;
        }
        let origin = self.origin(object);
        self.objects[origin.0 as usize].escaped = true;
        let was_changed = self.is_changed(object);
        self.mark_changed(object, Change::Shuffle);
        self.objects[origin.0 as usize].changed = was_changed || !self.is_exporting;
        let (all, rest) = (self.all(object), self.rest(object));
        self.attach(all, Constraint::Flow(self.escaped, kinds::ANY));
        let kind = self.objects[object.0 as usize].kind;
        if kind != kinds::OBJECT {
            self.add_kinds(rest, kinds::FOREIGN);
        }
        if kind == kinds::MAP {
            let keys = self.part(object, Key::Keys);
            self.add_kinds(keys, kinds::FOREIGN);
        }
        if kind.meets(kinds::RECORD) {
            self.give_self(object, Key::Any);
            let foreign = self.constant(kinds::FOREIGN);
            self.attach(all, Constraint::Write(Key::Receiver, foreign));
        }
    }

    fn operate_on_summary(&mut self, rule: Constraint<'a>, summary: Allocation, members: Node) {
        let operation = match rule {
            Constraint::Call(arguments) => return self.call_summary(summary, members, arguments),
            Constraint::Read(key, _) => Shared::Read(key),
            Constraint::Write(key, _) => Shared::Write(key),
            Constraint::Change(change) => Shared::Change(change),
            Constraint::Receive(key) => Shared::Receive(key),
            Constraint::Bind(_) => Shared::Bind,
            Constraint::Sift(name, presence, _) => Shared::Sift(name, presence),
            _ => Shared::Escape,
        };
        let port = match self.shared.get(&(summary, operation)) {
            Some(&port) => port,
            None => {
                let port = self.port(members);
                self.shared.insert((summary, operation), port);
                let for_all = match rule {
                    Constraint::Read(key, _) => Constraint::Read(key, port),
                    Constraint::Write(key, _) => Constraint::Write(key, port),
                    Constraint::Bind(_) => Constraint::Bind(port),
                    Constraint::Sift(name, presence, _) => Constraint::Sift(name, presence, port),
                    other => other,
                };
                crate::base::with_stack(|| self.attach(members, for_all));
                port
            }
        };
        match rule {
            Constraint::Read(_, to) | Constraint::Bind(to) | Constraint::Sift(.., to) => {
                self.attach(port, Constraint::Flow(to, WITH_MISSING))
            }
            Constraint::Write(_, from) => self.attach(from, Constraint::Flow(port, kinds::ANY)),
            _ => {}
        }
    }

    pub(super) fn copy_kinds(&mut self, from: Node, to: Node, found: Kinds, of_paren: Kinds) {
        for kind in [kinds::BLOCK, kinds::PAREN, kinds::CONTEXT, kinds::OBJECT, kinds::MAP, kinds::SET] {
            let originals =
                (kind - kinds::PAREN) | if kind == of_paren { kinds::PAREN } else { kinds::EMPTY };
            if found.meets(originals) && !self.kinds(to).meets(kind) {
                let (sources, copy) = (self.shared_node(), self.new_object(kind));
                self.objects[copy.0 as usize].sources = Some(sources);
                self.add_object(to, copy);
                self.attach(from, Constraint::Flow(sources, originals));
            }
        }
        self.add_kinds(to, found & (kinds::SIMPLE | kinds::UNSET | kinds::FOREIGN));
    }
}

/// The parts of the values that have no objects.
pub(super) fn parts_of(holders: Kinds, key: Key) -> Kinds {
    let mut parts = kinds::EMPTY;
    if holders.meets(kinds::FOREIGN) {
        parts |= kinds::FOREIGN | kinds::MISSING;
    }
    if holders.meets(kinds::PAIR) && matches!(key, Key::Any | Key::Field(_)) {
        parts |= kinds::NUMBER;
    }
    if holders.meets(kinds::TUPLE) {
        parts |= kinds::INTEGER;
    }
    match key {
        Key::Any | Key::Element | Key::First if holders.meets(kinds::WIDE) => parts | kinds::STRING,
        Key::Any | Key::Element | Key::First => parts | (holders & kinds::ASCII),
        Key::Second if holders.meets(kinds::STRING) => parts | kinds::INTEGER,
        _ => parts,
    }
}
