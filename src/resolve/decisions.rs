//! The choices that grouping makes from the flow graph, and their review once it is complete.

use super::Resolver;
use super::blocks::Hook;
use super::session::Occurrence;
use crate::base::code::Code;
use crate::base::diagnostic::Diagnostic;
use crate::base::kinds::{self};
use crate::base::name::Segment;
use crate::base::source::Span;
use crate::infer::{Key, Node};
use crate::syntax::Value;
use crate::tree::{Role, Spec, Tagged, Variable};
use rustc_hash::{FxHashMap, FxHashSet};

/// How a word or path is read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reading {
    Value,
    Call(u32),
    /// Called if it turns out to be a function.
    Test,
    /// A call with all that is left of its paren.
    Open,
    /// A path on a foreign value.
    Foreign,
    Clash,
}

/// What stands around one word, or one step of a path.
#[derive(Clone, Copy)]
pub struct Question<'a> {
    pub token: &'a Value<'a>,
    /// How many segments of the path have been followed.
    pub step: u16,
    pub node: Node,
    /// The value that the last segment was read from, and that segment.
    pub holder: Option<(Node, Key)>,
    pub has_more_segments: bool,
    pub has_expression_on_line: bool,
    /// Whether it starts a paren that holds further expressions.
    pub opens_paren: bool,
    /// Whether it is in a macro's argument, which may never become code.
    pub is_skimmed: bool,
}

impl Question<'_> {
    pub fn key(&self, context: u64) -> (Occurrence, u16) {
        ((std::ptr::from_ref(self.token) as usize, context), self.step)
    }
}

/// What earlier rounds learnt.
#[derive(Default)]
pub struct Hints<'a> {
    readings: FxHashMap<(Occurrence, u16), (Reading, Option<&'a Spec<'a>>)>,
    /// The words that have clashed. Code that clashes is left out, which can remove the cause; so a word
    /// that clashes a second time keeps its error.
    pub clashes: FxHashMap<(Occurrence, u16), Option<Diagnostic>>,
    blocks: FxHashMap<Occurrence, Option<&'a [Value<'a>]>>,
    /// By their first value, the blocks of code that compile-time code adds hooks to.
    pub hooks: FxHashMap<Occurrence, Vec<Hook<'a>>>,
    /// Bodies that use `self` only through a macro or a named block.
    pub self_users: FxHashSet<usize>,
    /// Files that the program may write, so that loading one is no import.
    pub data_files: FxHashSet<&'a [u8]>,
    /// Whether a call that was taken to have one callee turned out to have more.
    pub distrusts_ranges: bool,
    /// Whether a key that was taken for a number turned out to name the part of a pair.
    pub distrusts_positions: bool,
}

/// What a round has left to confirm.
#[derive(Default)]
pub struct Review<'a> {
    pub readings: Vec<(Question<'a>, u64, Reading)>,
    blocks: Vec<(&'a Value<'a>, u64, Node, Option<&'a [Value<'a>]>)>,
    /// Whether some other assumption has already failed.
    pub is_overturned: bool,
    /// How much macros and named blocks have added.
    pub expanded: usize,
    /// The calls whose bounds were taken from their one callee.
    pub sole_callees: Vec<Node>,
    /// The keys of set-paths that were taken for numbers, each with its holder.
    pub positions: Vec<(Node, Node)>,
    /// Calls with refinements: the callee, the path and whether a mistake is only a warning.
    pub refined: Vec<(Node, &'a Value<'a>, &'a [Segment<'a>], bool)>,
    /// Branches that are single expressions.
    pub branches: Vec<(Node, Span)>,
    /// Words in parse rules that name no literal block.
    pub rule_words: Vec<(Node, &'a Value<'a>)>,
    /// Types that an `@type` named before they were set, and whether a mistake is only a warning.
    pub awaited_types: Vec<(Variable<'a>, &'a Value<'a>, bool)>,
    /// Set-paths that store a new pair in a variable, if it holds a pair.
    pub pair_stores: Vec<(Variable<'a>, Node, Span, bool)>,
}

impl<'a> Resolver<'a, '_> {
    pub(super) fn occurrence<T>(&self, token: &T) -> Occurrence {
        (
            std::ptr::from_ref(token) as usize,
            self.frame.context.expansion.map_or(0, |expansion| expansion.context),
        )
    }

    /// Chooses how to read a word, with the spec of a function there if an earlier round found one.
    pub(super) fn decide(&mut self, question: Question<'a>) -> (Reading, Option<&'a Spec<'a>>) {
        let occurrence = self.occurrence(question.token);
        let hint = if self.hints.readings.is_empty() {
            None
        } else {
            self.hints.readings.get(&(occurrence, question.step)).copied()
        };
        let answer = hint.unwrap_or_else(|| (self.reading(&question), None));
        self.review.readings.push((question, occurrence.1, answer.0));
        answer
    }

    /// How a word is read, given what has reached it so far.
    pub(super) fn reading(&self, question: &Question) -> Reading {
        let found = self.graph.kinds(question.node) & kinds::ANY;
        let (functions, others) =
            (found & kinds::FUNCTION, found - kinds::FUNCTION - kinds::UNSET - kinds::FOREIGN);
        if functions.is_empty() {
            let may_be_foreign = found.meets(kinds::FOREIGN) && !question.has_more_segments;
            let is_foreign = may_be_foreign && (others - kinds::NONE).is_empty();
            return match question.holder {
                Some((holder, _)) if is_foreign && self.graph.kinds(holder).meets(kinds::FOREIGN) => {
                    Reading::Foreign
                }
                _ if may_be_foreign && question.opens_paren => Reading::Open,
                _ => Reading::Value,
            };
        }
        let arity = self.arity(question.node);
        if question.has_more_segments {
            return match arity {
                _ if others.meets(kinds::COLLECTION | kinds::PAIR | kinds::TUPLE | kinds::STRING) => {
                    match self.reading_by_name(question, arity) {
                        call @ Reading::Call(_) => call,
                        _ => Reading::Value,
                    }
                }
                Some(arity) => Reading::Call(arity),
                None => Reading::Clash,
            };
        }
        match arity {
            // A word whose assignment did not run reads as `none`.
            Some(0) if found.meets(kinds::UNSET) => Reading::Test,
            Some(arity) if others.is_empty() => Reading::Call(arity),
            Some(0) => Reading::Test,
            _ if !others.is_empty() && !question.has_expression_on_line => Reading::Test,
            Some(arity) if others == kinds::NONE => Reading::Call(arity),
            _ if question.opens_paren => Reading::Open,
            _ => self.reading_by_name(question, arity),
        }
    }

    /// A store under a computed key, or a loaded file, might fill any field. Where only that makes a field
    /// a mixture, it is read as what it was given by name, and the run-time checks catch the rest.
    fn reading_by_name(&self, question: &Question, arity: Option<u32>) -> Reading {
        let Some((holder, key @ Key::Field(_))) = question.holder else { return Reading::Clash };
        let named = (self.graph.named_kinds(holder, key) & kinds::ANY) - kinds::NIL - kinds::FOREIGN;
        match arity {
            _ if named.is_empty() => Reading::Clash,
            _ if !named.meets(kinds::FUNCTION) => Reading::Test,
            Some(arity) if named.only(kinds::FUNCTION) => Reading::Call(arity),
            _ => Reading::Clash,
        }
    }

    /// The number of parameters of the functions in a node, if they agree.
    pub(super) fn arity(&self, node: Node) -> Option<u32> {
        let arity = self.graph.kinds(node).arity()?;
        if arity < kinds::MANY_PARAMETERS {
            return Some(arity as u32);
        }
        let mut counts = self.specs(node).map(|(spec, _)| spec.parameters.len() as u32);
        counts.next().filter(|&first| counts.all(|count| count == first))
    }

    pub(super) fn specs(&self, node: Node) -> impl Iterator<Item = (&'a Spec<'a>, Span)> {
        self.graph
            .functions_of(node)
            .filter_map(|id| self.functions[id.index()])
            .map(|function| (function.spec, function.span))
    }

    /// The literal block that a word holds here, if it can hold nothing else and that never changes.
    pub(super) fn named_block(
        &mut self,
        token: &'a Value<'a>,
        variable: Variable<'a>,
    ) -> Option<&'a [Value<'a>]> {
        if matches!(variable.role, Role::Parameter | Role::Flag | Role::Receiver) {
            return None;
        }
        let read = self.read(variable, token.span);
        let (node, occurrence) = (read.node, self.occurrence(token));
        let answer = self.hints.blocks.get(&occurrence).copied().unwrap_or_else(|| self.fixed_block(node));
        self.review.blocks.push((token, occurrence.1, node, answer));
        self.inlined.extend(answer.map(|_| read));
        answer
    }

    fn fixed_block(&self, node: Node) -> Option<&'a [Value<'a>]> {
        let (tag, object) = self.graph.only_literal(node, kinds::BLOCK)?;
        match self.literals[tag as usize] {
            Tagged::Block(values) if !self.graph.is_changed_within(object) => Some(values),
            _ => None,
        }
    }

    /// Checks every choice against the finished graph. True if this round stands.
    pub(super) fn review(&mut self, is_last: bool) -> bool {
        if self.graph.is_exhausted() {
            let span =
                self.review.readings.last().map_or(Span::NOWHERE, |(question, ..)| question.token.span);
            let message = "too many different fields are read from one pool of too many contexts";
            self.diagnostics = vec![
                Diagnostic::new(Code::TooComplex, span, message)
                    .help("keep contexts of different shapes in different blocks, or hold the data in maps"),
            ];
            return true;
        }
        self.graph.merge_copies();
        let mut review = std::mem::take(&mut self.review);
        if review.sole_callees.iter().any(|&callee| self.sole_function(callee).is_none()) {
            (self.hints.distrusts_ranges, review.is_overturned) = (true, true);
        }
        let names_part = |&(key, holder): &(Node, Node)| {
            !self.graph.kinds(key).only(kinds::NUMBER | kinds::MISSING)
                && self.graph.kinds(holder).meets(kinds::PAIR | kinds::FOREIGN)
        };
        if review.positions.iter().any(names_part) {
            (self.hints.distrusts_positions, review.is_overturned) = (true, true);
        }
        let mut overturned = Vec::new();
        for &(question, context, reading) in &review.readings {
            let now = self.reading(&question);
            if now != reading && !(self.graph.kinds(question.node) & kinds::ANY).is_empty() {
                let key = question.key(context);
                match self.hints.clashes.get(&key) {
                    Some(Some(_)) => continue,
                    known if now == Reading::Clash => {
                        let lasting = known.map(|_| self.clash(&question));
                        self.hints.clashes.insert(key, lasting);
                    }
                    _ => {}
                }
                let spec =
                    self.specs(question.node).map(|(spec, _)| spec).max_by_key(|spec| spec.refinements.len());
                self.hints.readings.insert(key, (now, spec));
                overturned.push(question.token.span);
            }
        }
        for &(token, context, node, block) in &review.blocks {
            let now = self.fixed_block(node);
            if now.map(<[_]>::as_ptr) != block.map(<[_]>::as_ptr) && !self.graph.kinds(node).is_empty() {
                let known =
                    self.hints.blocks.entry((std::ptr::from_ref(token) as usize, context)).or_insert(now);
                // Once refused, a block stays refused: using it as code may be what changes it.
                if block.is_some() || known.is_some() {
                    *known = if block.is_some() { None } else { now };
                    overturned.push(token.span);
                }
            }
        }
        if !is_last && (review.is_overturned || !overturned.is_empty() || self.retarget()) {
            return false;
        }
        self.frame.context.expansion = None;
        for span in overturned.into_iter().take(3) {
            let message = "what this word holds depends on how it is grouped, so its arity cannot be settled";
            self.report(
                Diagnostic::new(Code::UnsettledArity, span, message)
                    .help("write `:word` for the value, or call it with `apply`"),
            );
        }
        self.report_findings(&review);
        true
    }
}
