//! `match`: each arm becomes a test and a branch.
//!
//! ```text
//! match count [[0] [print "none"] [n] when [n > 9] [print "many"]]
//! ```
//!
//! becomes
//!
//! ```lua
//! if count == 0 then
//!   print("none")
//! elseif count > 9 then
//!   print("many")
//! end
//! ```

use crate::base::kinds;
use crate::base::source::Span;
use crate::infer::Node;
use crate::ir::{self, Effect, ExprKind, Nest, StmtKind};
use crate::lower::general::control::Junction;
use crate::lower::general::types::Subject;
use crate::lower::{Dest, Lowerer};
use crate::prelude::Piece;
use crate::tree::{Arm, Expr, Kind, Pattern, PatternKind, Test};

/// One arm: the statements before its test, the test, and what runs if it passes.
struct Lowered<'a> {
    before: ir::Block<'a>,
    test: ir::Expr<'a>,
    body: ir::Block<'a>,
    span: Span,
}

impl<'a> Lowerer<'a, '_> {
    pub fn match_into(&mut self, subject: Expr<'a>, arms: &'a [Arm<'a>], dest: Dest<'a>) {
        let value = self.value(subject);
        let runs_code = |arm: &Arm| {
            arm.guard.is_some() || arm.pattern.is_some_and(|patterns| !patterns.iter().all(is_inert))
        };
        let value = if value.depth == 0 && (value.effect == Effect::Stable || !arms.iter().any(runs_code)) {
            value
        } else {
            self.ir.hold("subject", value)
        };
        let mut lowered: Vec<Lowered> = Vec::new();
        for arm in arms {
            if lowered.last().is_none_or(|last| !matches!(last.test.kind, ExprKind::Bool(true))) {
                lowered.push(self.at_span(arm.span, |this| this.arm(arm, value, subject.node, dest)));
            }
        }
        let mut rest = self.block(|this| this.deliver(this.ir.nil(), dest));
        // Arms that need statements before their tests would nest; past a few they jump instead.
        let (end, is_flat) =
            (self.ir.label(), lowered.iter().skip(1).filter(|arm| !arm.before.is_empty()).count() > 2);
        let mut flat = Vec::new();
        for Lowered { before, test, body, span } in lowered.into_iter().rev() {
            let jump = [ir::Stmt { kind: StmtKind::Break(end), span }];
            if is_flat {
                flat.push(
                    [
                        before,
                        &[ir::Stmt {
                            kind: StmtKind::If(
                                test,
                                self.ir.arena().alloc_slice_copy(&[body, &jump].concat()),
                                &[],
                            ),
                            span,
                        }],
                    ]
                    .concat(),
                );
                continue;
            }
            let choice = [ir::Stmt { kind: StmtKind::If(test, body, rest), span }];
            rest = self.ir.arena().alloc_slice_copy(
                &[before, if matches!(test.kind, ExprKind::Bool(true)) { body } else { &choice }].concat(),
            );
        }
        if is_flat {
            let all: Vec<ir::Stmt> = flat.into_iter().rev().flatten().chain(rest.iter().copied()).collect();
            return self.ir.emit(StmtKind::Labelled(end, self.ir.arena().alloc_slice_copy(&all)));
        }
        self.ir.splice(rest);
    }

    fn arm(&mut self, arm: &'a Arm<'a>, value: ir::Expr<'a>, node: Node, dest: Dest<'a>) -> Lowered<'a> {
        self.enter(arm.scope);

        let patterns = arm.pattern.unwrap_or_default();
        let mut as_element = None;
        let (before, test) = self.block_with(|this| {
            let test = this.short_circuit(
                Junction::All,
                1 + usize::from(arm.guard.is_some()),
                &mut |this, index| match (index, arm.guard) {
                    (1, Some(guard)) => {
                        this.bind_arm(patterns, value, node, as_element);
                        this.condition(guard)
                    }
                    _ => arm.pattern.map_or(this.ir.bool(true), |patterns| {
                        this.arm_test(patterns, value, node, &mut as_element)
                    }),
                },
            );
            this.ir.note(test.effect);
            test
        });
        let body = self.block(|this| {
            if arm.guard.is_none() {
                this.bind_arm(patterns, value, node, as_element);
            }
            this.lower(arm.body, dest);
        });

        Lowered { before, test, body, span: arm.span }
    }

    /// A lone block pattern that binds words leaves in `as_element` which way it matched.
    fn arm_test(
        &mut self,
        patterns: &'a [Pattern<'a>],
        value: ir::Expr<'a>,
        node: Node,
        as_element: &mut Option<ir::Expr<'a>>,
    ) -> ir::Expr<'a> {
        let whole = self.subject(value, node);
        let [only] = patterns else { return self.block_test(patterns, whole, None) };
        // A paren is evaluated once, although it is tried against an element and then the whole.
        let expected = match only.kind {
            PatternKind::Anything | PatternKind::Bind(_) => return self.ir.bool(true),
            PatternKind::Equal(expr) => {
                let expected = self.value(expr);
                Some(if whole.kinds.meets(kinds::BLOCK | kinds::FOREIGN) {
                    self.ir.simple(expected)
                } else {
                    expected
                })
            }
            _ => None,
        };
        self.short_circuit(Junction::Any, 2, &mut |this, index| match index {
            0 if has_words(patterns) => {
                let fits = this.block_test(patterns, whole, None);
                *as_element.insert(if fits.depth == 0 { fits } else { this.ir.hold("is-element", fits) })
            }
            0 => this.block_test(patterns, whole, expected),
            _ => this.pattern_test(only, whole, expected),
        })
    }

    fn is_of_length(&mut self, length: usize, subject: Subject<'a>) -> ir::Expr<'a> {
        let is_block = self.test(&Test::Builtin("block!", kinds::BLOCK), subject);
        self.ir.and(is_block, self.ir.equal(self.ir.length(subject.value), self.ir.int(length as i64)))
    }

    fn nth(&mut self, block: ir::Expr<'a>, index: usize, node: Node) -> Subject<'a> {
        let element = self.ir.index(block, self.ir.int(index as i64 + 1));
        let may_be_none = self.kinds_at(node).meets(kinds::NIL | kinds::FOREIGN);
        let value = if may_be_none { self.call_piece(Piece::UNBOX, &[element]) } else { element };
        let value = if value.depth > 20 { self.ir.hold("item", value) } else { value };
        self.subject(value, node)
    }

    fn block_test(
        &mut self,
        patterns: &'a [Pattern<'a>],
        subject: Subject<'a>,
        expected: Option<ir::Expr<'a>>,
    ) -> ir::Expr<'a> {
        let fits = self.is_of_length(patterns.len(), subject);
        if matches!(fits.kind, ExprKind::Bool(false)) {
            return fits;
        }
        let tested: Vec<usize> = (0..patterns.len())
            .filter(|&index| !matches!(patterns[index].kind, PatternKind::Anything | PatternKind::Bind(_)))
            .collect();
        self.short_circuit(Junction::All, tested.len() + 1, &mut |this, step| match step
            .checked_sub(1)
            .map(|step| tested[step])
        {
            None => fits,
            Some(index) => {
                let element = this.nth(subject.value, index, patterns[index].element);
                this.pattern_test(&patterns[index], element, expected)
            }
        })
    }

    fn pattern_test(
        &mut self,
        pattern: &Pattern<'a>,
        subject: Subject<'a>,
        expected: Option<ir::Expr<'a>>,
    ) -> ir::Expr<'a> {
        match pattern.kind {
            PatternKind::Anything | PatternKind::Bind(_) => self.ir.bool(true),
            PatternKind::Equal(expr) => {
                let expected = expected.unwrap_or_else(|| self.value(expr));
                self.equality((subject.value, subject.node.unwrap_or(pattern.element)), (expected, expr.node))
            }
            PatternKind::Named(name) => self.is_named(name, subject),
            PatternKind::Type(test) => self.test(test, subject),
            PatternKind::Block(inner) => crate::base::with_stack(|| self.block_test(inner, subject, None)),
        }
    }

    fn bind_arm(
        &mut self,
        patterns: &'a [Pattern<'a>],
        value: ir::Expr<'a>,
        node: Node,
        as_element: Option<ir::Expr<'a>>,
    ) {
        let whole = self.subject(value, node);
        match patterns {
            [Pattern { kind: PatternKind::Bind(variable), element }] => {
                let is_single = self.is_of_length(1, whole);
                if matches!(is_single.kind, ExprKind::Bool(false))
                    && variable.is_only_read()
                    && !variable.is_captured.get()
                    && value.effect == Effect::Stable
                {
                    return self.variables.alias(variable, value);
                }
                let (place, only) = (self.place(variable), self.nth(value, 0, *element).value);
                self.choose(
                    is_single,
                    |this| this.ir.assign(place, only),
                    |this| this.ir.assign(place, value),
                );
            }
            [Pattern { kind: PatternKind::Block(inner), .. }] if let Some(as_element) = as_element => {
                self.choose(
                    as_element,
                    |this| this.bind_elements(patterns, value),
                    |this| this.bind_elements(inner, value),
                );
            }
            _ => self.bind_elements(patterns, value),
        }
    }

    fn bind_elements(&mut self, patterns: &'a [Pattern<'a>], block: ir::Expr<'a>) {
        for (index, pattern) in patterns.iter().enumerate() {
            let element = self.ir.index(block, self.ir.int(index as i64 + 1));
            match pattern.kind {
                PatternKind::Bind(variable) if variable.reads.get() > 0 => {
                    let place = self.place(variable);
                    self.unbox_into(place, element, self.kinds_at(pattern.element));
                }
                PatternKind::Block(inner) if has_words(inner) => {
                    let inner_block = self.ir.hold("inner", element);
                    crate::base::with_stack(|| self.bind_elements(inner, inner_block));
                }
                _ => {}
            }
        }
    }
}

fn has_words(patterns: &[Pattern]) -> bool {
    patterns.iter().any(|pattern| {
        matches!(pattern.kind, PatternKind::Bind(_))
            || matches!(pattern.kind, PatternKind::Block(inner) if has_words(inner))
    })
}

/// Whether testing a pattern runs none of the user's code.
fn is_inert(pattern: &Pattern) -> bool {
    match pattern.kind {
        PatternKind::Equal(expr) => matches!(expr.kind, Kind::Literal(_)),
        PatternKind::Type(test) => matches!(test, Test::Builtin(..) | Test::Fields(_)),
        PatternKind::Block(inner) => inner.iter().all(is_inert),
        _ => true,
    }
}
