//! Walks the parser's tree with Lua's scopes, and finds the mentions of free names.

use super::tokens::Scan;
use super::{Chunk, Mention, Usage};
use crate::platform::Grammar;
use full_moon::ast::{
    Block, Call, Expression, Field, FunctionArgs, FunctionBody, FunctionDeclaration, Index,
};
use full_moon::ast::{LastStmt, LocalAssignment, Parameter, Prefix, Stmt, Suffix, TableConstructor, Var};
use full_moon::tokenizer::TokenReference;
use std::collections::HashMap;
use std::ops::Range;

/// The locals that Lua spends on the state of a `for`, at most.
const LOOP_STATE: u32 = 4;

/// Fills in the chunk from its tree, whose positions are `lead` bytes past those of the text. Leaves it
/// inexact if the tree has a node that is not known here.
pub fn walk(block: &Block, lead: usize, scan: &Scan, grammar: Grammar, chunk: &mut Chunk) {
    let mut walker = Walker {
        found: Chunk { text: chunk.text, is_exact: true, ..Chunk::default() },
        lead,
        scan,
        grammar,
        locals: Vec::new(),
        visible: HashMap::new(),
        labels: Vec::new(),
        functions: 0,
        loops: 0,
        loop_slots: 0,
    };
    walker.statements(block);
    let Walker { mut found, locals, .. } = walker;
    if !found.is_exact {
        return;
    }
    found.mentions.sort_by_key(|mention| mention.range.start);
    chunk.is_exact = true;
    (chunk.mentions, chunk.declared, chunk.bound) = (found.mentions, locals, found.bound);
    (chunk.peak_locals, chunk.returns, chunk.jumps_out) = (found.peak_locals, found.returns, found.jumps_out);
    chunk.unsupported = chunk.unsupported.take().or(found.unsupported);
    chunk.is_prefix = lead > 0 && is_prefix(block);
}

/// Whether the block returns one expression: a name followed only by fields, indexes and calls.
fn is_prefix(block: &Block) -> bool {
    let Some(LastStmt::Return(returned)) = block.last_stmt() else { return false };
    match returned.returns().iter().collect::<Vec<_>>()[..] {
        [Expression::Var(Var::Name(_))] => true,
        [Expression::Var(Var::Expression(path))] => matches!(path.prefix(), Prefix::Name(_)),
        [Expression::FunctionCall(call)] => matches!(call.prefix(), Prefix::Name(_)),
        _ => false,
    }
}

struct Walker<'s, 'w> {
    found: Chunk<'s>,
    lead: usize,
    scan: &'w Scan,
    grammar: Grammar,
    /// The locals in scope, outermost first.
    locals: Vec<&'s str>,
    /// How many of those have each name.
    visible: HashMap<&'s str, u32>,
    /// The labels of the open blocks.
    labels: Vec<&'s str>,
    /// The functions and loops around this point.
    functions: u32,
    loops: u32,
    /// The hidden locals of the `for` loops around this point.
    loop_slots: u32,
}

impl<'s> Walker<'s, '_> {
    fn range(&self, token: &TokenReference) -> Range<usize> {
        token.token().start_position().bytes() - self.lead..token.token().end_position().bytes() - self.lead
    }

    fn spelling(&self, token: &TokenReference) -> &'s str {
        &self.found.text[self.range(token)]
    }

    fn declare(&mut self, name: &'s str) {
        self.locals.push(name);
        self.found.bound.push(name);
        *self.visible.entry(name).or_default() += 1;
        if self.functions == 0 {
            self.found.peak_locals = self.found.peak_locals.max(self.locals.len() as u32 + self.loop_slots);
        }
    }

    fn scope(&mut self, inside: impl FnOnce(&mut Self)) {
        let (locals, labels) = (self.locals.len(), self.labels.len());
        inside(self);
        self.labels.truncate(labels);
        for name in self.locals.drain(locals..) {
            self.visible.entry(name).and_modify(|count| *count -= 1);
        }
    }

    fn mention(&mut self, token: &TokenReference, fields: Vec<&'s str>, usage: Usage) {
        let (name, range) = (self.spelling(token), self.range(token));
        if self.scan.breaks.binary_search(&range.start).is_ok() {
            self.found.jumps_out |= self.loops == 0 && self.functions == 0;
        } else if self.visible.get(name).is_none_or(|&count| count == 0) {
            self.found.mentions.push(Mention { name, range, fields, usage, in_function: self.functions > 0 });
        }
    }

    fn lacks(&mut self, what: impl FnOnce() -> String) {
        if self.grammar == Grammar::LuaJit {
            self.found.unsupported.get_or_insert_with(what);
        }
    }

    fn block(&mut self, block: &Block) {
        self.scope(|this| this.statements(block));
    }

    fn statements(&mut self, block: &Block) {
        for statement in block.stmts() {
            if let Stmt::Label(label) = statement {
                self.labels.push(self.spelling(label.name()));
            }
        }
        for statement in block.stmts() {
            self.statement(statement);
        }
        match block.last_stmt() {
            Some(LastStmt::Return(returned)) => {
                self.found.returns |= self.functions == 0;
                self.expressions(returned.returns());
            }
            Some(_) => self.found.is_exact = false,
            None => {}
        }
    }

    fn statement(&mut self, statement: &Stmt) {
        match statement {
            Stmt::Assignment(assignment) => {
                let is_update = self.scan.updates.binary_search(&self.range(assignment.equal_token()).start);
                for target in assignment.variables() {
                    self.variable(target, if is_update.is_ok() { Usage::Update } else { Usage::Assign });
                }
                self.expressions(assignment.expressions());
            }
            Stmt::LocalAssignment(local) => self.local(local),
            Stmt::LocalFunction(function) => {
                self.declare(self.spelling(function.name()));
                self.function(function.body(), None);
            }
            Stmt::FunctionDeclaration(function) => self.function_statement(function),
            Stmt::FunctionCall(call) => self.path(call.prefix(), call.suffixes(), Usage::Read),
            Stmt::Do(inner) => self.block(inner.block()),
            Stmt::If(choice) => {
                self.expression(choice.condition());
                self.block(choice.block());
                for arm in choice.else_if().into_iter().flatten() {
                    self.expression(arm.condition());
                    self.block(arm.block());
                }
                if let Some(otherwise) = choice.else_block() {
                    self.block(otherwise);
                }
            }
            Stmt::While(each) => {
                self.expression(each.condition());
                self.in_loop(0, |this| this.statements(each.block()));
            }
            // The condition sees the locals of the body.
            Stmt::Repeat(each) => self.in_loop(0, |this| {
                this.statements(each.block());
                this.expression(each.until());
            }),
            Stmt::NumericFor(each) => {
                self.expressions([each.start(), each.end()].into_iter().chain(each.step()));
                self.for_body([each.index_variable()], each.block());
            }
            Stmt::GenericFor(each) => {
                self.expressions(each.expressions());
                self.for_body(each.names(), each.block());
            }
            Stmt::Goto(jump) => {
                self.found.jumps_out |=
                    self.functions == 0 && !self.labels.contains(&self.spelling(jump.label_name()));
            }
            Stmt::Label(_) => {}
            _ => self.found.is_exact = false,
        }
    }

    fn local(&mut self, local: &LocalAssignment) {
        self.expressions(local.expressions());
        for name in local.names() {
            self.declare(self.spelling(name));
        }
        if let Some(attribute) = local.attributes().flatten().next() {
            let name = self.spelling(attribute.name());
            self.lacks(|| format!("the attribute `<{name}>`"));
        }
    }

    fn in_loop(&mut self, slots: u32, inside: impl FnOnce(&mut Self)) {
        (self.loops, self.loop_slots) = (self.loops + 1, self.loop_slots + slots);
        self.scope(inside);
        (self.loops, self.loop_slots) = (self.loops - 1, self.loop_slots - slots);
    }

    fn for_body<'t>(&mut self, variables: impl IntoIterator<Item = &'t TokenReference>, body: &Block) {
        self.in_loop(LOOP_STATE, |this| {
            for variable in variables {
                this.declare(this.spelling(variable));
            }
            this.statements(body);
        });
    }

    /// `function a.b:c() .. end`
    fn function_statement(&mut self, function: &FunctionDeclaration) {
        let method = function.name().method_name();
        let mut names = function.name().names().iter().chain(method);
        if let Some(root) = names.next() {
            let fields: Vec<&str> = names.map(|name| self.spelling(name)).collect();
            let usage = if fields.is_empty() { Usage::Assign } else { Usage::Store };
            self.mention(root, fields, usage);
        }
        self.function(function.body(), method.map(|_| "self"));
    }

    fn function(&mut self, function: &FunctionBody, receiver: Option<&'static str>) {
        self.functions += 1;
        self.scope(|this| {
            if let Some(receiver) = receiver {
                this.declare(receiver);
            }
            for parameter in function.parameters() {
                if let Parameter::Name(name) = parameter {
                    this.declare(this.spelling(name));
                }
            }
            this.statements(function.block());
        });
        self.functions -= 1;
    }

    fn expressions<'t>(&mut self, expressions: impl IntoIterator<Item = &'t Expression>) {
        for expression in expressions {
            self.expression(expression);
        }
    }

    fn expression(&mut self, expression: &Expression) {
        match expression {
            Expression::BinaryOperator { lhs, rhs, .. } => self.expressions([&**lhs, rhs]),
            Expression::Parentheses { expression, .. } | Expression::UnaryOperator { expression, .. } => {
                self.expression(expression)
            }
            Expression::Function(function) => self.function(function.body(), None),
            Expression::FunctionCall(call) => self.path(call.prefix(), call.suffixes(), Usage::Read),
            Expression::TableConstructor(table) => self.table(table),
            Expression::Var(variable) => self.variable(variable, Usage::Read),
            Expression::Number(_) | Expression::String(_) | Expression::Symbol(_) => {}
            _ => self.found.is_exact = false,
        }
    }

    fn table(&mut self, table: &TableConstructor) {
        for field in table.fields() {
            match field {
                Field::ExpressionKey { key, value, .. } => self.expressions([&**key, value]),
                Field::NameKey { value, .. } => self.expression(value),
                Field::NoKey(value) => self.expression(value),
                _ => self.found.is_exact = false,
            }
        }
    }

    fn variable(&mut self, variable: &Var, usage: Usage) {
        match variable {
            Var::Name(name) => self.mention(name, Vec::new(), usage),
            Var::Expression(path) => {
                let usage = if usage == Usage::Read { Usage::Read } else { Usage::Store };
                self.path(path.prefix(), path.suffixes(), usage);
            }
            _ => self.found.is_exact = false,
        }
    }

    /// A name or a bracket, followed by indexes and calls.
    fn path<'t>(&mut self, prefix: &Prefix, suffixes: impl Iterator<Item = &'t Suffix>, usage: Usage) {
        let suffixes: Vec<&Suffix> = suffixes.collect();
        match prefix {
            Prefix::Name(name) => {
                let fields: Vec<&str> =
                    suffixes.iter().map_while(|suffix| self.constant_key(suffix)).collect();
                let is_called =
                    matches!(suffixes.get(fields.len()), Some(Suffix::Call(Call::AnonymousCall(_))));
                self.mention(name, fields, if is_called { Usage::Call } else { usage });
            }
            Prefix::Expression(inner) => self.expression(inner),
            _ => self.found.is_exact = false,
        }
        for suffix in suffixes {
            match suffix {
                Suffix::Index(Index::Dot { .. }) => {}
                Suffix::Index(Index::Brackets { expression, .. }) => self.expression(expression),
                Suffix::Call(Call::AnonymousCall(arguments)) => self.arguments(arguments),
                Suffix::Call(Call::MethodCall(call)) => self.arguments(call.args()),
                _ => self.found.is_exact = false,
            }
        }
    }

    /// The name in `.name` or `["name"]`.
    fn constant_key(&self, suffix: &Suffix) -> Option<&'s str> {
        match suffix {
            Suffix::Index(Index::Dot { name, .. }) => Some(self.spelling(name)),
            Suffix::Index(Index::Brackets { expression, .. }) => {
                let Expression::String(key) = &**expression else { return None };
                let key = self.spelling(key).strip_prefix(['"', '\''])?.strip_suffix(['"', '\''])?;
                key.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_').then_some(key)
            }
            _ => None,
        }
    }

    fn arguments(&mut self, arguments: &FunctionArgs) {
        match arguments {
            FunctionArgs::Parentheses { parentheses, arguments } => {
                let before = &self.found.text[..self.range(parentheses.tokens().0).start];
                let before = before.trim_end_matches([' ', '\t']);
                if before.ends_with('\n') {
                    self.lacks(|| "a call whose `(` starts a line".into());
                }
                self.expressions(arguments);
            }
            FunctionArgs::TableConstructor(table) => self.table(table),
            FunctionArgs::String(_) => {}
            _ => self.found.is_exact = false,
        }
    }
}
