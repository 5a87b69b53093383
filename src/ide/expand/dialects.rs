//! The forms and dialects of the resolved tree as Kintsugi.

use super::calls::{Printer, data};
use super::layout::{Text, run};
use crate::syntax::Datum;
use crate::tree::{
    Arm, Attempt, Binding, Composed, Declared, Expr, ExprData, Function, Gather, Keyword, Kind, Loop,
    Parameter, Parse, Pattern, PatternKind, Rule, Source, Stage, StageKind, Template, Test,
};

impl<'a> Printer<'a, '_> {
    pub fn dialect(&self, expr: Expr<'a>) -> Text {
        match expr.kind {
            Kind::Function(function) => self.function(function),
            Kind::Loop(looped) => self.looped(looped),
            Kind::Match(subject, arms) => {
                run![
                    "match",
                    self.operand(subject),
                    Text::code(['[', ']'], arms.iter().map(|arm| self.arm(arm)).collect())
                ]
            }
            Kind::Compose(parts) => {
                let is_deep = parts.iter().any(|part| matches!(part, Composed::Nested(_)));
                let word = format!(
                    "@compose{}{}",
                    if is_deep { "/deep" } else { "" },
                    if keeps_blocks(parts) { "/only" } else { "" }
                );
                run![word, self.template(parts)]
            }
            Kind::Destructure(set) => {
                let rest = set.rest.map(|rest| format!("@{}", rest.name).into());
                run!["set", Text::block(words(set.bindings).chain(rest)), self.operand(set.source)]
            }
            Kind::Capture(source, keywords) => {
                let keyword = |keyword: &Keyword| match keyword.count {
                    Some(count) => format!("@{}/{count}", keyword.name).into(),
                    None => format!("@{}", keyword.name).into(),
                };
                run!["capture", self.operand(source), Text::block(keywords.iter().map(keyword))]
            }
            Kind::Try(code, None) => run!["try", self.code(code)],
            Kind::Try(code, Some((handler, _))) => run!["try/handle", self.code(code), self.operand(handler)],
            Kind::Attempt(attempt) => self.attempt(attempt),
            Kind::Parse(parse) => {
                let word = if parse.object.is_some() { "@parse" } else { "@parse/ok?" };
                let rules = self.rule(parse.rule, parse);
                let is_block = matches!(parse.rule, Rule::Sequence(_) | Rule::Choice(_));
                run![word, self.operand(parse.input), if is_block { rules } else { Text::block([rules]) }]
            }
            Kind::Context(builder) => run!["context", self.code(builder.code)],
            Kind::Object(template) => run!["object", self.object(template)],
            Kind::Make(prototype, builder) => run!["make", self.operand(prototype), self.code(builder.code)],
            Kind::Map(_, entries) => {
                let entry = |pair: &[Expr<'a>]| match pair[0].kind {
                    Kind::Literal(key) => run![data(key), self.operand(pair[1])],
                    _ => run![self.paren(pair[0]), self.operand(pair[1])],
                };
                run!["make map!", Text::block(entries.chunks_exact(2).map(entry))]
            }
            Kind::CustomType(custom) => {
                let guard = custom.guard.and_then(|(guard, _)| match guard.kind {
                    Kind::Function(function) => Some(self.code(function.body.get()?.code)),
                    _ => None,
                });
                let (exact, guarded) = (
                    if is_exact(custom.test) { "/enum" } else { "" },
                    if guard.is_some() { "/where" } else { "" },
                );
                run![format!("@type{exact}{guarded}"), Text::block([self.test(custom.test)])].then(guard)
            }
            _ => self.operand(expr),
        }
    }

    fn function(&self, function: &Function<'a>) -> Text {
        let code = function.body.get().map(|body| body.code);
        if let Some(pipeline @ ExprData { kind: Kind::Attempt(_), .. }) = code {
            return self.dialect(pipeline);
        }
        let parameter = |prefix: &str, parameter: &Parameter| {
            Text::from(format!("{prefix}{}", parameter.name)).then(parameter.annotation.map(data))
        };
        let mut spec: Vec<Text> = function.spec.parameters.iter().map(|plain| parameter("", plain)).collect();
        for group in function.spec.refinements {
            spec.push(
                parameter("/", &group[0]).then(group[1..].iter().map(|optional| parameter("", optional))),
            );
        }
        spec.extend(function.spec.returns.map(|returns| run!["return:", data(returns)]));
        let head = if spec.is_empty() { run!["does"] } else { run!["function", Text::block(spec)] };
        head.then([code.map_or(Text::block([]), |code| self.code(code))])
    }

    fn looped(&self, looped: &Loop<'a>) -> Text {
        let body = looped.body.map_or(Text::block([]), |body| self.code(body));
        let source = match looped.source {
            Source::Forever => return run!["loop", body],
            Source::Series(series) => run!["in", self.operand(series)],
            Source::Range { from, to, by } => run!["from", self.operand(from), "to", self.operand(to)]
                .then(by.map(|by| run!["by", self.operand(by)])),
        };
        let (word, accumulator) = match &looped.gather {
            Gather::Nothing => ("loop", &[][..]),
            Gather::Collect => ("loop/collect", &[][..]),
            Gather::Partition => ("loop/partition", &[][..]),
            Gather::Fold(accumulator) => ("loop/fold", std::slice::from_ref(accumulator)),
        };
        let head = run!["for", Text::block(words(accumulator).chain(words(looped.bindings))), source];
        let guard = looped.guard.map(|guard| run!["when", self.code(guard)]);
        run![word, Text::block([head.then(guard).then([run!["do", body]])])]
    }

    fn arm(&self, arm: &Arm<'a>) -> Text {
        let pattern = arm.pattern.map_or("default".into(), |patterns| self.patterns(patterns));
        pattern.then(arm.guard.map(|guard| run!["when", self.code(guard)])).then([self.code(arm.body)])
    }

    fn patterns(&self, patterns: &[Pattern<'a>]) -> Text {
        Text::block(patterns.iter().map(|pattern| match pattern.kind {
            PatternKind::Anything => "_".into(),
            PatternKind::Bind(variable) => variable.name.text.into(),
            PatternKind::Equal(ExprData { kind: Kind::Literal(value), .. }) => data(value),
            PatternKind::Equal(code) => self.paren(code),
            PatternKind::Named(name) => format!("'{name}").into(),
            PatternKind::Type(test) => self.test(test),
            PatternKind::Block(inner) => crate::base::with_stack(|| self.patterns(inner)),
        }))
    }

    fn template(&self, parts: &[Composed<'a>]) -> Text {
        Text::block(parts.iter().map(|part| match *part {
            Composed::Data(value) => data(value),
            Composed::Code(code, _) => self.paren(code),
            Composed::Nested(inner) => crate::base::with_stack(|| self.template(inner)),
        }))
    }

    fn attempt(&self, attempt: &Attempt<'a>) -> Text {
        let word = |stage: &Stage| match stage.kind {
            StageKind::Source => "source",
            StageKind::Then => "then",
            StageKind::When => "when",
            StageKind::Handler => "fallback",
        };
        // A pipeline without a source is fed by its function's parameter.
        let is_written =
            |stage: &&Stage| stage.kind != StageKind::Source || !matches!(stage.code.kind, Kind::Read(_));
        let mut steps: Vec<Text> = attempt
            .steps
            .iter()
            .filter(is_written)
            .map(|stage| run![word(stage), self.code(stage.code)])
            .collect();
        for (kind, stage) in attempt.handlers {
            steps.push(run![
                kind.map_or(word(stage).into(), |kind| format!("catch '{kind}")),
                self.code(stage.code)
            ]);
        }
        steps.extend(attempt.retries.map(|count| run!["retries", self.operand(count)]));
        run!["attempt", Text::code(['[', ']'], steps)]
    }

    fn object(&self, template: &Template<'a>) -> Text {
        let mut parts = Vec::new();
        if let Some(builder) = template.builder.get() {
            self.members(builder.code, &mut template.declared.iter().peekable(), &mut parts);
        }
        Text::code(['[', ']'], parts)
    }

    /// A declared field is in the tree as the assignment of its default, and they come in order.
    fn members(
        &self,
        code: Expr<'a>,
        declared: &mut std::iter::Peekable<std::slice::Iter<&Declared<'a>>>,
        out: &mut Vec<Text>,
    ) {
        match code.kind {
            Kind::Sequence(statements) => {
                for statement in statements {
                    self.members(statement, declared, out);
                }
            }
            Kind::Assign(variable, default)
                if let Some(field) = declared.next_if(|field| field.name == variable.name) =>
            {
                let annotation =
                    field.annotation.get().map(|annotation| format!("[{}]", annotation.text).into());
                let parts = Text::from(field.name.text)
                    .then(annotation)
                    .then((!field.is_required).then(|| self.operand(default)));
                out.push(run![
                    if field.is_required { "field/required" } else { "field/optional" },
                    Text::block([parts])
                ]);
            }
            _ => out.extend(self.statements(code)),
        }
    }

    pub fn test(&self, test: &Test<'a>) -> Text {
        crate::base::with_stack(|| match *test {
            Test::Builtin(name, _) => name.into(),
            Test::Held(held) => self.operand(held),
            Test::Word(name, _) => format!("'{name}").into(),
            Test::Union(members) => alternatives(members.iter().map(|member| self.test(member))),
            Test::Elements(block, each @ Test::Union(_)) => {
                run![self.test(block), Text::block([self.test(each)])]
            }
            Test::Elements(block, each) => run![self.test(block), self.test(each)],
            Test::Structure(fields) => Text::Run(
                fields
                    .iter()
                    .map(|(name, test)| run![format!("'{name}"), Text::block([self.test(test)])])
                    .collect(),
            ),
            Test::Fields(names) => self.object_types.get(names).map_or("context!", String::as_str).into(),
        })
    }

    fn rule(&self, rule: &Rule<'a>, parse: &Parse<'a>) -> Text {
        let inner = |rule| crate::base::with_stack(|| self.rule(rule, parse));
        match *rule {
            Rule::Sequence(rules) => Text::block(rules.iter().map(inner)),
            Rule::Choice(rules) => Text::block([alternatives(rules.iter().map(inner))]),
            Rule::Literal(ExprData { kind: Kind::Literal(value), .. }) => match value.datum {
                Datum::Integer(_) | Datum::Word(..) | Datum::Block(_) | Datum::Paren(_) => {
                    run!["quote", data(value)]
                }
                _ => data(value),
            },
            Rule::Literal(value) | Rule::Held(value) => self.operand(value),
            Rule::Class(ranges) => {
                let mut names = ["alpha", "digit", "alnum", "upper", "lower", "space", "newline"].into_iter();
                names.find(|name| crate::resolve::class(name) == Some(ranges)).unwrap_or_default().into()
            }
            Rule::Named(name) => format!("'{name}").into(),
            Rule::Type(test) => self.test(test),
            Rule::Call(index) => parse.named[index].0.text.into(),
            Rule::Skip => "skip".into(),
            Rule::End => "end".into(),
            Rule::Fail => "fail".into(),
            Rule::Break => "break".into(),
            Rule::Code(code) => self.paren(code),
            Rule::Repeat { least, most, rule, .. } => {
                let count = match (least, most) {
                    (0, None) => "any".into(),
                    (_, None) => "some".into(),
                    (0, Some(1)) => "opt".into(),
                    (_, Some(most)) if most == least => least.to_string(),
                    (_, Some(most)) => format!("{least} {most}"),
                };
                run![count, inner(rule)]
            }
            Rule::Look(succeeds, rule) => run![if succeeds { "ahead" } else { "not" }, inner(rule)],
            Rule::Scan(consumes, rule) => run![if consumes { "thru" } else { "to" }, inner(rule)],
            Rule::Into(rule) => run!["into", inner(rule)],
            Rule::Capture(index, rule) => run![format!("{}:", parse.captures[index]), inner(rule)],
            Rule::Collect(Some(index), rule) => {
                run![format!("{}: collect", parse.captures[index]), inner(rule)]
            }
            Rule::Collect(None, rule) => run!["collect", inner(rule)],
            Rule::Keep(rule) => run!["keep", inner(rule)],
        }
    }
}

fn words(bindings: &[Binding]) -> impl Iterator<Item = Text> {
    bindings.iter().map(|binding| binding.variable.name.text.into())
}

fn alternatives(parts: impl Iterator<Item = Text>) -> Text {
    Text::Run(parts.flat_map(|part| ["|".into(), part]).skip(1).collect())
}

fn keeps_blocks(parts: &[Composed]) -> bool {
    parts.iter().any(|part| match *part {
        Composed::Data(_) => false,
        Composed::Code(_, splices) => !splices,
        Composed::Nested(inner) => keeps_blocks(inner),
    })
}

fn is_exact(test: &Test) -> bool {
    match *test {
        Test::Word(_, is_exact) => is_exact,
        Test::Union(members) => members.iter().any(|member| is_exact(member)),
        _ => false,
    }
}
