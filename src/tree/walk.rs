//! Visiting the expressions of the tree.

use super::*;

type Visit<'v, 'a> = &'v mut dyn FnMut(Expr<'a>);

impl<'a> Program<'a> {
    /// Visits every expression of the user's files, each before those inside it.
    pub fn walk(&self, visit: Visit<'_, 'a>) {
        self.modules.iter().filter_map(|module| module.builder).for_each(|builder| builder.code.walk(visit));
    }
}

impl<'a> ExprData<'a> {
    /// Visits this expression and then all inside it, function bodies included.
    pub fn walk(&'a self, visit: Visit<'_, 'a>) {
        visit(self);
        crate::base::with_stack(|| self.children(&mut |child| child.walk(visit)));
    }

    /// Visits the expressions directly inside this one, in source order.
    pub fn children(&self, visit: Visit<'_, 'a>) {
        let mut all = |exprs: &[Expr<'a>]| exprs.iter().for_each(|expr| visit(expr));
        match self.kind {
            Kind::Literal(_)
            | Kind::Type(_)
            | Kind::Read(_)
            | Kind::Break
            | Kind::Continue
            | Kind::Fail(..) => {}
            Kind::Import(..) | Kind::Raw(..) | Kind::Foreign(Foreign::Global(_) | Foreign::Text(..)) => {}
            Kind::Assign(_, inner)
            | Kind::Get(inner, Step::Field(_))
            | Kind::Bind(inner, _)
            | Kind::Scope(_, inner)
            | Kind::Return(inner)
            | Kind::Capture(inner, _)
            | Kind::Try(inner, None)
            | Kind::Foreign(Foreign::Field(inner, _)) => visit(inner),
            Kind::Get(a, Step::Computed(b))
            | Kind::Put(a, b)
            | Kind::Binary(_, a, b)
            | Kind::Finally(a, b)
            | Kind::Try(a, Some((b, _)))
            | Kind::ForeignAssign(a, b, _) => all(&[a, b]),
            Kind::Sequence(exprs) | Kind::Runtime(_, exprs) | Kind::List(_, exprs) | Kind::Map(_, exprs) => {
                all(exprs)
            }
            Kind::Joined(exprs, separator) => [exprs, &[separator]].into_iter().for_each(all),
            Kind::Function(function) => {
                if let Some(body) = function.body.get() {
                    let annotations = body.checks.iter().map(|check| check.annotation).chain(body.returns);
                    annotations.for_each(|annotation| annotation.test.children(visit));
                    visit(body.code);
                }
            }
            Kind::Call(call) => {
                all(&[call.callee]);
                match call.arguments {
                    Passed::Listed(arguments) => all(arguments),
                    Passed::Spread(block) => all(&[block]),
                    Passed::Test => {}
                }
                call.refinements.iter().for_each(|(_, arguments)| all(arguments));
            }
            Kind::Builtin(call) => {
                [Some(call.arguments)].iter().chain(call.refinements).flatten().for_each(|exprs| all(exprs))
            }
            Kind::If(condition, then, otherwise) => {
                [Some(condition), then, otherwise].into_iter().flatten().for_each(visit)
            }
            Kind::Compose(pieces) => visit_pieces(pieces, visit),
            Kind::Destructure(set) => visit(set.source),
            Kind::Loop(looped) => looped.children(visit),
            Kind::Match(subject, arms) => {
                visit(subject);
                for arm in arms {
                    visit_patterns(arm.pattern.unwrap_or_default(), visit);
                    arm.guard.into_iter().chain([arm.body]).for_each(&mut *visit);
                }
            }
            Kind::Attempt(attempt) => {
                let stages = attempt.steps.iter().chain(attempt.handlers.iter().map(|(_, stage)| stage));
                stages.map(|stage| stage.code).chain(attempt.retries).for_each(visit);
            }
            Kind::Parse(parse) => {
                visit(parse.input);
                [parse.rule]
                    .into_iter()
                    .chain(parse.named.iter().map(|(_, rule)| *rule))
                    .for_each(|rule| visit_rule(rule, visit));
            }
            Kind::Context(builder) => visit(builder.code),
            Kind::Object(template) => {
                template
                    .declared
                    .iter()
                    .filter_map(|field| field.annotation.get())
                    .for_each(|annotation| annotation.test.children(visit));
                template.builder.get().into_iter().for_each(|builder| visit(builder.code));
            }
            Kind::Make(prototype, builder) => all(&[prototype, builder.code]),
            Kind::Is(test, value) => {
                test.children(visit);
                visit(value);
            }
            Kind::CustomType(custom) => {
                custom.test.children(visit);
                custom.guard.into_iter().for_each(|(guard, _)| visit(guard));
            }
            Kind::ForeignCall(call) => {
                visit(call.callee);
                call.arguments.iter().for_each(|(argument, _)| visit(argument));
            }
        }
    }
}

impl<'a> Loop<'a> {
    /// Visits the source, guard and body.
    pub fn children(&self, visit: Visit<'_, 'a>) {
        match self.source {
            Source::Forever => {}
            Source::Series(series) => visit(series),
            Source::Range { from, to, by } => [from, to].into_iter().chain(by).for_each(&mut *visit),
        }
        self.guard.into_iter().chain(self.body).for_each(visit);
    }
}

impl<'a> Test<'a> {
    /// Whether it names a custom type.
    pub fn is_custom(&self) -> bool {
        let mut found = false;
        self.children(&mut |_| found = true);
        found
    }

    /// Visits the reads of custom types.
    pub fn children(&self, visit: Visit<'_, 'a>) {
        match *self {
            Test::Held(expr) => visit(expr),
            Test::Union(members) => members.iter().for_each(|member| member.children(visit)),
            Test::Elements(block, each) => [block, each].iter().for_each(|part| part.children(visit)),
            Test::Structure(fields) => fields.iter().for_each(|(_, test)| test.children(visit)),
            Test::Builtin(..) | Test::Word(..) | Test::Fields(_) => {}
        }
    }
}

fn visit_pieces<'a>(pieces: &[Composed<'a>], visit: Visit<'_, 'a>) {
    for piece in pieces {
        match *piece {
            Composed::Data(_) => {}
            Composed::Code(code, _) => visit(code),
            Composed::Nested(inner) => visit_pieces(inner, visit),
        }
    }
}

fn visit_patterns<'a>(patterns: &[Pattern<'a>], visit: Visit<'_, 'a>) {
    for pattern in patterns {
        match pattern.kind {
            PatternKind::Equal(expr) => visit(expr),
            PatternKind::Type(test) => test.children(visit),
            PatternKind::Block(inner) => visit_patterns(inner, visit),
            PatternKind::Anything | PatternKind::Bind(_) | PatternKind::Named(_) => {}
        }
    }
}

fn visit_rule<'a>(rule: &Rule<'a>, visit: Visit<'_, 'a>) {
    match *rule {
        Rule::Literal(expr) | Rule::Held(expr) | Rule::Code(expr) => visit(expr),
        Rule::Type(test) => test.children(visit),
        _ => crate::base::with_stack(|| rule.children().iter().for_each(|inner| visit_rule(inner, visit))),
    }
}
