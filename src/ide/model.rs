//! One analysed program, as the features see it.

use super::catalogue::comment_above;
use super::{Buffers, Workspace};
use crate::base::files::identity;
use crate::base::kinds;
use crate::base::name::Names;
use crate::base::source::{SourceFile, Sources, Span};
use crate::driver::compile::{Analysis, Options, analyse};
use crate::driver::profile::{Echo, Linkage, Profile};
use crate::infer::Node;
use crate::tree::{Expr, Function, Kind, Program, Role};
use std::cell::OnceCell;
use std::path::Path;

pub struct Model<'m, 'a> {
    pub(super) program: &'m Program<'a>,
    pub(super) names: &'m Names<'a>,
    pub sources: &'m Sources,
    /// The file that was asked about.
    pub file: &'m SourceFile,
    /// The expressions that build a context or an object, each before those inside it.
    builders: OnceCell<Vec<Expr<'a>>>,
}

/// Analyses the program that `path` is part of, and asks about it.
pub fn ask<T>(
    path: &Path,
    buffers: &Buffers,
    workspace: &mut Workspace,
    question: impl Fn(&Model) -> T,
) -> Option<T> {
    let entry = workspace.entries(path, buffers).into_iter().next().filter(|entry| entry != path);
    // The importer may be too broken to reach the file.
    entry.as_deref().into_iter().chain([path]).find_map(|entry| ask_through(entry, path, buffers, &question))
}

/// Analyses the program that starts at `entry`, and asks about it. Nothing if the program does not include `path`.
pub(super) fn ask_through<T>(
    entry: &Path,
    path: &Path,
    buffers: &Buffers,
    question: impl FnOnce(&Model) -> T,
) -> Option<T> {
    // Building a file with no header hands its words to Lua, after which little is known of them.
    let may_have_header = buffers.file(entry).is_some_and(|file| file.text.contains("Kintsugi"));
    let options = Options {
        profile: Profile {
            linkage: if may_have_header { Linkage::Whole } else { Linkage::Script(Echo::Nothing) },
            ..Profile::default()
        },
        ..Options::default()
    };
    let answer = analyse(buffers, entry, &options, |Analysis { ref program, names, sources, .. }| {
        let file = sources.files().iter().find(|file| !file.embedded && identity(&file.path) == path)?;
        Some(question(&Model { program, names, sources, file, builders: OnceCell::new() }))
    });
    answer.ok()?.1
}

impl<'a> Model<'_, 'a> {
    /// The expressions that hold an offset or end at it, each before those inside it.
    pub(super) fn around(&self, offset: u32) -> Vec<Expr<'a>> {
        let mut found = Vec::new();
        self.program.walk(&mut |expr| {
            if holds(expr.span, offset) {
                found.push(expr);
            }
        });
        found
    }

    /// What the head of a path can be. In a method that nothing calls yet, `self` is taken to be
    /// the context that the method is written in.
    pub(super) fn holder(&self, expr: Expr<'a>) -> Node {
        let Kind::Read(variable) = expr.kind else { return expr.node };
        if variable.role != Role::Receiver || self.program.facts.kinds(expr.node).meets(kinds::RECORD) {
            return expr.node;
        }
        let builders = self.builders.get_or_init(|| {
            let mut builders = Vec::new();
            self.program.walk(&mut |expr| {
                if matches!(expr.kind, Kind::Context(_) | Kind::Object(_) | Kind::Make(..)) {
                    builders.push(expr);
                }
            });
            builders
        });
        builders
            .iter()
            .rfind(|builder| holds(builder.span, expr.span.start))
            .map_or(expr.node, |builder| builder.node)
    }

    /// The functions that can reach a node, in the order they were met.
    pub(super) fn functions(&self, node: Node) -> Vec<&'a Function<'a>> {
        let mut ids: Vec<_> = self.program.facts.graph.functions_of(node).collect();
        ids.sort_unstable();
        ids.dedup();
        ids.into_iter().filter_map(|id| self.program.functions[id.index()]).collect()
    }

    /// The comment lines directly above the line on which a span starts.
    pub(super) fn comment_above(&self, span: Span) -> String {
        self.sources.file_of(span).map(|file| comment_above(file, span)).unwrap_or_default()
    }
}

/// Whether an offset is on a span. A cursor just after a thing is still on it.
pub fn holds(span: Span, offset: u32) -> bool {
    (span.start..=span.end).contains(&offset)
}
