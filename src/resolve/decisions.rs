//! What a round takes for granted before the flow graph is complete, and the review of that afterwards.
//!
//! An assumption that fails becomes a *lesson*, which the next round starts from.

use super::blocks::Hook;
use super::evidence::{Evidence, Question, Reading};
use super::session::Occurrence;
use crate::base::diagnostic::Diagnostic;
use crate::base::kinds;
use crate::base::source::Span;
use crate::infer::Node;
use crate::syntax::Value;
use crate::tree::Spec;
use rustc_hash::{FxHashMap, FxHashSet};

#[derive(Default)]
pub struct Decisions<'a> {
    /// Those of this round.
    assumptions: Vec<Assumption<'a>>,
    has_learnt: bool,
    lessons: FxHashSet<Lesson<'a>>,
    /// By word and step, how to read it, with the spec of a function there.
    readings: FxHashMap<(Occurrence, u16), (Reading, Option<&'a Spec<'a>>)>,
    /// The words that have clashed. Code that clashes is left out, which can remove the cause; so a word
    /// that clashes a second time keeps its error.
    clashes: FxHashMap<(Occurrence, u16), Option<Diagnostic>>,
    /// By word, the literal block that it names, if any.
    blocks: FxHashMap<Occurrence, Option<&'a [Value<'a>]>>,
    /// By their first value, the blocks of code that compile-time code adds hooks to.
    hooks: FxHashMap<Occurrence, Vec<Hook<'a>>>,
}

/// Something that grouping relied on.
pub enum Assumption<'a> {
    /// A word is read in this way.
    Reading { question: Question<'a>, at: Occurrence, reading: Reading },
    /// A word names this literal block, or none.
    Block { word: &'a Value<'a>, at: Occurrence, node: Node, values: Option<&'a [Value<'a>]> },
    /// A word that names a block has been set.
    IsSet { at: Occurrence, node: Node },
    /// A call has only the one callee from which the bounds of its result were taken.
    SoleCallee(Node),
    /// A value that `is?` takes as its type is always the object with this tag.
    SoleTemplate { node: Node, tag: u32 },
    /// The key of a set-path is a number, and so names no part of a pair in `holder`.
    Position { key: Node, holder: Node },
}

/// A fact that an earlier round found too late.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Lesson<'a> {
    /// This word, which names a block, may be unset.
    MayBeUnset(Occurrence),
    /// Bounds cannot be taken from a callee.
    CalleesVary,
    /// What `is?` shows cannot be taken from its type.
    TemplatesVary,
    /// A computed key may name the part of a pair.
    KeysNameParts,
    /// The body at this address uses `self`, though only through a macro or a named block.
    UsesSelf(usize),
    /// The result of this call of a macro is refused as a paren, and is grouped as statements.
    HasStatements(Occurrence),
    /// The program may write this file, so loading it is no import.
    IsWritten(&'a [u8]),
    /// The program assigns this Lua place, so what the tables say of it and of all under it is void.
    IsReplaced(&'a str),
}

impl<'a> Decisions<'a> {
    pub fn begin_round(&mut self) {
        self.assumptions.clear();
        self.has_learnt = false;
    }

    pub fn assume(&mut self, assumption: Assumption<'a>) {
        self.assumptions.push(assumption);
    }

    pub fn knows(&self, lesson: Lesson<'a>) -> bool {
        !self.lessons.is_empty() && self.lessons.contains(&lesson)
    }

    /// Notes a fact. If it is new, the round is done again.
    pub fn learn(&mut self, lesson: Lesson<'a>) {
        self.has_learnt |= self.lessons.insert(lesson);
    }

    /// All the hooks of the block that starts `at`, if an earlier round found more than are written there.
    pub fn hooks(&self, at: Occurrence) -> Option<Vec<Hook<'a>>> {
        self.hooks.get(&at).cloned()
    }

    pub fn learn_hooks(&mut self, at: Occurrence, hooks: Vec<Hook<'a>>) {
        self.hooks.insert(at, hooks);
        self.has_learnt = true;
    }

    /// Chooses how to read a word, with the spec of a function there if an earlier round found one.
    pub fn read(
        &mut self,
        question: Question<'a>,
        at: Occurrence,
        evidence: &Evidence<'_, 'a>,
    ) -> (Reading, Option<&'a Spec<'a>>) {
        let known =
            if self.readings.is_empty() { None } else { self.readings.get(&(at, question.step)).copied() };
        let answer = known.unwrap_or_else(|| (evidence.reading(&question), None));
        self.assume(Assumption::Reading { question, at, reading: answer.0 });
        answer
    }

    /// Chooses the literal block that a word with the value `node` names, if any.
    pub fn block(
        &mut self,
        word: &'a Value<'a>,
        at: Occurrence,
        node: Node,
        evidence: &Evidence<'_, 'a>,
    ) -> Option<&'a [Value<'a>]> {
        let values = self.blocks.get(&at).copied().unwrap_or_else(|| evidence.fixed_block(node));
        self.assume(Assumption::Block { word, at, node, values });
        values
    }

    /// Checks every assumption against the finished graph, and gives the words that are to be read otherwise.
    pub fn review(&mut self, evidence: &Evidence<'_, 'a>) -> Vec<Span> {
        let (assumptions, mut overturned) = (std::mem::take(&mut self.assumptions), Vec::new());
        for assumption in &assumptions {
            match *assumption {
                Assumption::Reading { ref question, at, reading } => {
                    if self.corrects_reading(question, at, reading, evidence) {
                        overturned.push(question.token.span);
                    }
                }
                Assumption::Block { word, at, node, values } => {
                    if self.corrects_block(at, node, values, evidence) {
                        overturned.push(word.span);
                    }
                }
                Assumption::IsSet { at, node } if evidence.kinds(node).meets(kinds::UNSET) => {
                    self.learn(Lesson::MayBeUnset(at))
                }
                Assumption::SoleCallee(callee) if evidence.sole_function(callee).is_none() => {
                    self.learn(Lesson::CalleesVary)
                }
                Assumption::Position { key, holder }
                    if !evidence.graph.kinds(key).only(kinds::NUMBER | kinds::MISSING)
                        && evidence.kinds(holder).meets(kinds::PAIR | kinds::FOREIGN) =>
                {
                    self.learn(Lesson::KeysNameParts)
                }
                Assumption::SoleTemplate { node, tag }
                    if evidence.sole_template(node).is_none_or(|(now, _)| now != tag) =>
                {
                    self.learn(Lesson::TemplatesVary)
                }
                Assumption::SoleTemplate { .. }
                | Assumption::IsSet { .. }
                | Assumption::SoleCallee(_)
                | Assumption::Position { .. } => {}
            }
        }
        self.has_learnt |= !overturned.is_empty();
        self.assumptions = assumptions;
        overturned
    }

    fn corrects_reading(
        &mut self,
        question: &Question<'a>,
        at: Occurrence,
        reading: Reading,
        evidence: &Evidence<'_, 'a>,
    ) -> bool {
        let (now, key) = (evidence.reading(question), (at, question.step));
        if now == reading || evidence.kinds(question.node).is_empty() {
            return false;
        }
        match self.clashes.get(&key) {
            Some(Some(_)) => return false,
            known if now == Reading::Clash => {
                let lasting = known.map(|_| evidence.clash(question));
                self.clashes.insert(key, lasting);
            }
            _ => {}
        }
        let spec =
            evidence.specs(question.node).map(|(spec, _)| spec).max_by_key(|spec| spec.refinements.len());
        self.readings.insert(key, (now, spec));
        true
    }

    fn corrects_block(
        &mut self,
        at: Occurrence,
        node: Node,
        used: Option<&'a [Value<'a>]>,
        evidence: &Evidence<'_, 'a>,
    ) -> bool {
        let now = evidence.fixed_block(node);
        if now.map(<[_]>::as_ptr) == used.map(<[_]>::as_ptr) || evidence.graph.kinds(node).is_empty() {
            return false;
        }
        // Once refused, a block stays refused: using it as code may be what changes it.
        let known = self.blocks.entry(at).or_insert(now);
        let changes = used.is_some() || known.is_some();
        *known = if changes && used.is_none() { now } else { None };
        changes
    }

    /// Whether this round has found something that the next must start from.
    pub fn has_learnt(&self) -> bool {
        self.has_learnt
    }

    /// The place of the last word that was read.
    pub fn last_word(&self) -> Span {
        let span = |assumption: &Assumption| match assumption {
            Assumption::Reading { question, .. } => Some(question.token.span),
            _ => None,
        };
        self.assumptions.iter().rev().find_map(span).unwrap_or(Span::NOWHERE)
    }

    /// The error for each word whose arguments could not be counted.
    pub fn clashes(&self, evidence: &Evidence<'_, 'a>) -> Vec<Diagnostic> {
        let error = |assumption: &Assumption| match assumption {
            Assumption::Reading { question, at, reading: Reading::Clash } if !question.is_skimmed => {
                let lasting = self.clashes.get(&(*at, question.step)).cloned().flatten();
                Some(lasting.unwrap_or_else(|| evidence.clash(question)))
            }
            _ => None,
        };
        self.assumptions.iter().filter_map(error).collect()
    }
}
