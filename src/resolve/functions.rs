//! Function literals, and the grouping of their bodies when a call first reaches them.

use super::control::Grouped;
use super::cursor::{Cursor, ExprPosition};
use super::decisions::Lesson;
use super::function_table::{BodySource, Maker, Ungrouped};
use super::scopes::{Meaning, ScopeKind};
use super::{Frame, Resolver};
use crate::base::code::Code;
use crate::base::diagnostic::Diagnostic;
use crate::base::kinds;
use crate::base::source::Span;
use crate::infer::{FunctionId, Node, Ports, Usage};
use crate::syntax::{Datum, Value, WordKind};
use crate::tree::{Body, Check, Expr, Function, Kind, Parameter, Role, Spec, Test, Variable};
use rustc_hash::FxHashMap;
use std::cell::Cell;

impl<'a> Resolver<'a, '_> {
    pub(super) fn function_form(
        &mut self,
        token: &'a Value<'a>,
        has_spec: bool,
        cursor: &mut Cursor<'a>,
    ) -> Grouped<'a> {
        let spec = if has_spec {
            self.required_block(cursor, token, "a spec").map(|spec| spec.values)
        } else {
            Ok(&[][..])
        };
        let (spec, body) = (spec.map(|spec| self.spec(spec)), self.required_block(cursor, token, "a body"));
        let (spec, body) = (spec?, body?);
        Ok(self.within(body, |this| {
            this.function(spec, BodySource::Block(body.values, body.span), token.span.to(body.written))
        }))
    }

    pub(super) fn spec(&mut self, values: &'a [Value<'a>]) -> &'a Spec<'a> {
        let (mut groups, mut returns): (Vec<Vec<Parameter>>, _) = (vec![Vec::new()], None);
        let (mut cursor, mut seen) = (Cursor::new(values), FxHashMap::default());
        while let Some(value) = cursor.take() {
            let annotation = cursor.peek().filter(|next| next.block().is_some()).and_then(|_| cursor.take());
            let name = match value.datum {
                Datum::Word(WordKind::Set, name) if name.text == "return" && annotation.is_some() => {
                    returns = annotation;
                    continue;
                }
                Datum::Word(WordKind::Plain, name) if name.text.len() > 1 && name.text.starts_with('/') => {
                    groups.push(Vec::new());
                    self.session.names.intern(&name.text[1..])
                }
                Datum::Word(WordKind::Plain | WordKind::Type, name)
                    if !name.is_path() && name.text != "self" =>
                {
                    name
                }
                _ => {
                    let diagnostic =
                        Diagnostic::new(Code::BadSpec, value.span, "this cannot stand in a function's spec");
                    self.report(diagnostic.help("a spec looks like `[name [string!] /loud /times n return: [string!]]`; `self` is never listed"));
                    continue;
                }
            };
            if let Some(earlier) = seen.insert(name.id, value.span).filter(|_| name.text != "_") {
                let diagnostic =
                    Diagnostic::new(Code::BadSpec, value.span, format!("`{name}` is in this spec twice"));
                self.report(
                    diagnostic.related(earlier, "first here").help("give each parameter its own name"),
                );
            }
            if let Some(group) = groups.last_mut() {
                group.push(Parameter { name, span: value.span, annotation });
            }
        }
        let groups: Vec<&[Parameter]> = groups.iter().map(|group| self.slice(group)).collect();
        self.alloc(Spec { parameters: groups[0], refinements: self.slice(&groups[1..]), returns })
    }

    /// The spec of a function of `it`.
    pub(super) fn spec_of_it(&self, span: Span) -> &'a Spec<'a> {
        let parameter = Parameter { name: self.session.names.intern("it"), span, annotation: None };
        self.alloc(Spec { parameters: self.slice(&[parameter]), ..Spec::default() })
    }

    pub(super) fn function(&mut self, spec: &'a Spec<'a>, code: BodySource<'a>, span: Span) -> Expr<'a> {
        let arena = self.session.names.arena;
        let graph = &mut self.graph;
        let (receiver, result) = (graph.shared_node(), graph.shared_node());
        let mut nodes = |count: usize| &*arena.alloc_slice_fill_with(count, |_| graph.shared_node());
        let parameters = nodes(spec.parameters.len());
        let refinements = arena.alloc_slice_fill_iter(
            spec.refinements.iter().map(|group| (group[0].name.id, nodes(group.len()))),
        );
        let ports = self.alloc(Ports { parameters, refinements, receiver, result });
        let (BodySource::Block(values, _) | BodySource::Pipeline(values, _)) = code;
        let uses_self =
            mentions_self(values, false) || self.decisions.knows(Lesson::UsesSelf(values.as_ptr() as usize));
        let (id, node) = self.graph.function(ports, uses_self, self.frame.context.file.is_library);
        if uses_self && self.lookup(self.session.names.intern("self")).is_some() {
            self.graph.note_in_method(id);
        }
        let function = self.alloc(Function {
            id,
            name: Cell::new(None),
            span,
            spec,
            ports,
            is_builtin: Cell::new(false),
            body: Cell::new(None),
        });
        let stamp = self.clock.tick();
        let ungrouped = Ungrouped { context: self.frame.context, code, stamp, uses_self, holder: None };
        let maker = Maker {
            function: self.frame.function,
            stamp,
            regions: arena.alloc_slice_fill_iter(self.versions.region_starts()),
        };
        self.functions.add(function, ungrouped, maker);
        self.versions.note_closure(node, stamp);
        self.expr(Kind::Function(function), span, node)
    }

    /// Groups the functions that calls have reached.
    pub(super) fn group_reached(&mut self) {
        // A word of `std` is finished first, so that its callbacks can have copies of it.
        if self.frame.context.file.is_library {
            return;
        }
        while let Some(id) = self.graph.reached.pop() {
            self.group(id, false);
        }
    }

    /// Groups the functions that foreign code may now call.
    pub(super) fn group_exposed(&mut self) {
        while let Some(id) = self.graph.exposed.pop().or_else(|| self.graph.reached.pop()) {
            self.group(id, false);
        }
    }

    /// Groups all that is left once the entry file has run.
    pub(super) fn finish_functions(&mut self) {
        let mut next = 0;
        loop {
            self.release_callbacks();
            self.annotate_fields();
            if self.graph.reached.is_empty() && next < self.functions.count() {
                if !self.expander.is_compile_time() {
                    self.group(FunctionId(next as u32), true);
                }
                next += 1;
            } else if self.graph.reached.is_empty()
                && !self.release_to_lua()
                && !self.versions.release(&mut self.graph, self.functions.history())
            {
                return;
            }
        }
    }

    fn group(&mut self, id: FunctionId, is_uncalled: bool) {
        let Some((function, ungrouped)) = self.functions.take_ungrouped(id) else { return };
        let Ungrouped { context: mut site, code, stamp, uses_self, holder } = ungrouped;
        site.is_lenient |= is_uncalled && holder.is_some_and(|holder| holder.reads.get() == 0);
        let is_field = holder.is_some_and(|holder| holder.role == Role::Field);
        site.scope = self.scopes.open(ScopeKind::Function(stamp), Some(site.scope), id);
        let (BodySource::Block(values, _) | BodySource::Pipeline(values, _)) = code;
        let frame =
            Frame { selfless: (!uses_self).then_some(values.as_ptr() as usize), ..Frame::new(id, site) };
        let body = self.in_frame(frame, |this| {
            let receiver = uses_self.then(|| this.receiver(function, is_field));
            let (parameters, checks) = this.parameters(function);
            let returns = function.spec.returns.map(|block| this.annotation(block));
            let result = if returns.is_some() { this.graph.node() } else { function.ports.result };
            this.frame.result = Some(result);
            let code = match code {
                BodySource::Block(values, span) => this.code(values, span, ExprPosition::STATEMENT),
                BodySource::Pipeline(values, span) => this.pipeline(values, span, Some(parameters[0])),
            };
            if !this.versions.is_dead() {
                this.graph.flow(code.node, result);
            }
            match returns {
                Some(annotation) => {
                    let checked = this.checked(result, annotation.test);
                    this.graph.flow(checked, function.ports.result);
                }
                None => this.set_usage(code, Usage::Returned),
            }
            Body { scope: site.scope, receiver, parameters, checks, returns, results: result, code }
        });
        function.body.set(Some(self.alloc(body)));
    }

    fn receiver(&mut self, function: &Function<'a>, is_field: bool) -> (Variable<'a>, Option<Expr<'a>>) {
        let name = self.session.names.intern("self");
        let outer = match self.lookup(name) {
            Some(Meaning::Variable(outer)) if !is_field => Some(self.read(outer, function.span)),
            _ => None,
        };
        let node = match outer {
            Some(outer) => {
                let given = self.graph.narrow(function.ports.receiver, kinds::ANY - kinds::UNSET);
                self.graph.union(&[given, outer.node])
            }
            None => {
                // One that nothing calls through a path must still fail properly.
                let receiver = function.ports.receiver;
                let unset = self.graph.compute(|given, _| given & kinds::UNSET, receiver, receiver);
                self.graph.union(&[function.ports.receiver, unset])
            }
        };
        (self.bind(name, function.span, Role::Receiver, node), outer)
    }

    fn parameters(&mut self, function: &Function<'a>) -> (&'a [Variable<'a>], &'a [Check<'a>]) {
        let (mut variables, mut checks) = (Vec::new(), Vec::new());
        let optional = function
            .spec
            .refinements
            .iter()
            .zip(function.ports.refinements)
            .map(|(group, (_, nodes))| (*group, *nodes, true));
        for (group, nodes, is_optional) in
            [(function.spec.parameters, function.ports.parameters, false)].into_iter().chain(optional)
        {
            let mut flag = None;
            for (parameter, &node) in group.iter().zip(nodes) {
                let role = if is_optional && flag.is_none() { Role::Flag } else { Role::Parameter };
                let annotation =
                    parameter.annotation.filter(|_| role != Role::Flag).map(|block| self.annotation(block));
                let value = annotation
                    .map_or(node, |annotation| self.checked_argument(node, annotation.test, is_optional));
                let variable = self.bind(parameter.name, parameter.span, role, value);
                let argument = self.expr(Kind::Read(variable), parameter.span, node);
                checks.extend(annotation.map(|annotation| Check {
                    argument,
                    name: parameter.name,
                    annotation,
                    flag,
                }));
                flag = flag.or((role == Role::Flag).then_some(variable));
                variables.push(variable);
            }
        }
        (self.slice(&variables), self.slice(&checks))
    }

    fn checked_argument(&mut self, node: Node, test: &'a Test<'a>, is_optional: bool) -> Node {
        let checked = self.checked(node, test);
        let absent = self.graph.narrow(node, if is_optional { kinds::NONE } else { kinds::EMPTY });
        if is_optional { self.graph.union(&[checked, absent]) } else { checked }
    }
}

/// Whether code names `self`, other than in the methods of a builder inside it.
fn mentions_self(values: &[Value], in_builder: bool) -> bool {
    let mut skipped = 0;
    values.iter().enumerate().any(|(index, value)| match value.datum {
        Datum::Word(_, name) => {
            let is_method = in_builder && index > 0 && values[index - 1].word(WordKind::Set).is_some();
            skipped = match name.text {
                "function" if is_method => 2,
                "does" if is_method => 1,
                _ => 0,
            };
            name.head().text == "self"
        }
        Datum::Block(_) if skipped > 0 => {
            skipped -= 1;
            false
        }
        Datum::Block(inner) | Datum::Paren(inner) => {
            let before = index.checked_sub(1).map(|index| &values[index]);
            mentions_self(inner, before.is_some_and(|word| word.is_word("context") || word.is_word("object")))
        }
        _ => false,
    })
}
