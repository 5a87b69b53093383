//! Control flow, builders and the dialects other than `@parse`.

use super::natives::{elements, text};
use super::tables::set;
use super::value::{Number, Table, Value};
use super::{Env, Flow, Machine, Stop, raise, variables};
use crate::tree::{Gather, Literal, Name, Node, Op, Pattern};

type Bindings<'a> = Vec<(Name, Value<'a>)>;

impl<'a> Machine<'a> {
    pub(super) fn dialect(&mut self, node: &'a Node, env: &Env<'a>) -> Flow<'a> {
        let kids = &node.kids[..];
        match &node.op {
            Op::Body => self.body(kids, env),
            Op::Held(_) => self.guarding(false, |this| this.eval(&kids[0], env)),
            Op::Paren | Op::Inline | Op::Emit | Op::Alone | Op::Wrapped | Op::Later | Op::InlineLibrary => {
                self.sequence(kids, env)
            }
            // The block may be refused as code, or found to be `none`; either way it does not run.
            Op::Untaken(..) if !self.eval(&kids[0], env)?.is_truthy() => Ok(Value::Unknown),
            Op::Guard => kids.first().map_or(Ok(Value::Logic(true)), |test| self.eval(test, env)),
            Op::If(sense) if self.eval(&kids[0], env)?.is_truthy() == *sense => self.branch(&kids[1], env),
            Op::If(_) => Ok(Value::None),
            Op::Either if self.eval(&kids[0], env)?.is_truthy() => self.branch(&kids[1], env),
            Op::Either => self.branch(&kids[2], env),
            Op::Listed("reduce") => self.list(kids, env).map(Value::block),
            Op::Listed("rejoin") => text(self.list(kids, env)?.iter().map(Value::text).collect::<Flow<_>>()?),
            Op::Listed("make set!") => set(self.list(kids, env)?),
            Op::Listed(name) => {
                let decisive = *name == "any?";
                for kid in kids {
                    if self.eval(kid, env)?.is_truthy() == decisive {
                        return Ok(Value::Logic(decisive));
                    }
                }
                Ok(Value::Logic(!decisive))
            }
            Op::Compose(name) => self.compose(kids, !name.ends_with("/only"), env),
            Op::Members => match self.eval(&kids[0], env)? {
                Value::Set(members) => self.native("sort", &[Value::block(members.to_vec())]),
                _ => Err(Stop::Unspecified),
            },
            Op::Map(keys) => {
                let keys = keys.iter().map(|key| Value::string(key));
                Ok(Value::Map(Table::of(keys.zip(self.list(kids, env)?).collect())))
            }
            Op::Scope => self.scoped(&kids[0], env, []),
            Op::Context => self.fields(&kids[0], env).map(Value::Context),
            Op::Template => Ok(Value::Template(self.fields(&kids[0], env)?, node)),
            Op::Make => {
                let prototype = self.eval(&kids[0], env)?;
                let overrides = self.fields(&kids[1], env)?;
                self.make(prototype, &overrides)
            }
            Op::Construct(name) | Op::Conforms(name, _) => self.by_template(node, name, env),
            Op::Try => self.outcome(kids, env),
            Op::Attempt(retries) => {
                self.guarding(true, |this| this.attempt(kids, *retries, Value::None, env))
            }
            Op::Forever => {
                let frame = self.frame(Some(env), []);
                loop {
                    match self.eval(&kids[0], &frame) {
                        Ok(_) | Err(Stop::Continue) => {}
                        Err(Stop::Break) => return Ok(Value::None),
                        stop => return stop,
                    }
                }
            }
            Op::Loop(gather, names) => self.each(*gather, names, kids, env),
            Op::Match => self.choose(kids, env),
            Op::Capture(keywords) => capture(keywords, &self.eval(&kids[0], env)?),
            Op::Parse(only_ok) => self.parse(*only_ok, kids, env),
            _ => Err(Stop::Unspecified),
        }
    }

    pub(super) fn scoped(
        &mut self,
        body: &'a Node,
        env: &Env<'a>,
        bound: impl IntoIterator<Item = (Name, Value<'a>)>,
    ) -> Flow<'a> {
        let frame = self.frame(Some(env), bound);
        self.eval(body, &frame)
    }

    fn body(&mut self, statements: &'a [Node], env: &Env<'a>) -> Flow<'a> {
        self.hooks(statements.iter().filter(|hook| matches!(hook.op, Op::Enter)), env)?;
        let result =
            self.sequence(statements.iter().filter(|kid| !matches!(kid.op, Op::Enter | Op::Exit)), env);
        if !matches!(result, Err(Stop::Blame(_) | Stop::Refused(_))) {
            self.hooks(statements.iter().filter(|hook| matches!(hook.op, Op::Exit)), env)?;
        }
        result
    }

    fn hooks(&mut self, hooks: impl Iterator<Item = &'a Node>, env: &Env<'a>) -> Flow<'a> {
        match self.guarding(false, |this| this.sequence(hooks.map(|hook| &hook.kids[0]), env)) {
            // Which other hooks still run after one fails is left open.
            Err(Stop::Error(_)) => Err(Stop::Unspecified),
            result => result,
        }
    }

    fn fields(&mut self, body: &'a Node, env: &Env<'a>) -> Flow<'a, Table<'a>> {
        let frame = self.frame(Some(env), []);
        self.eval(body, &frame)?;
        Ok(frame.variables.clone())
    }

    fn make(&mut self, prototype: Value<'a>, overrides: &Table<'a>) -> Flow<'a> {
        let (base, declarations) = match prototype {
            Value::Context(fields) => (fields, &[][..]),
            Value::Template(fields, object) => (fields, &object.kids[0].kids[..]),
            _ => return Err(Stop::Unspecified),
        };
        let (mut is_missing, mut is_mistyped) = (false, false);
        for declaration in declarations {
            let Op::Field(name, ty) = declaration.op else { continue };
            match overrides.field(name) {
                // It may count as not given.
                Some(Value::None) if declaration.kids.is_empty() => return Err(Stop::Unspecified),
                Some(value) => is_mistyped |= !value.is_a(ty)?,
                None => is_missing |= declaration.kids.is_empty(),
            }
        }
        match (is_missing, is_mistyped) {
            (true, true) => Err(Stop::Unspecified),
            (true, false) => Err(raise("make")),
            (false, true) => Err(Stop::Fault("type")),
            (false, false) => Ok(Value::Context(base.overlaid(overrides.entries()))),
        }
    }

    /// The constructor or the predicate that comes with a template.
    fn by_template(&mut self, node: &'a Node, name: Name, env: &Env<'a>) -> Flow<'a> {
        let Some(template @ Value::Template(_, object)) = variables(node, env).field(name) else {
            return Err(Stop::Unspecified);
        };
        let arguments = self.list(&node.kids, env)?;
        let declared = object.kids[0].kids.iter().filter_map(|kid| match kid.op {
            Op::Field(name, _) | Op::Set(name) => Some((name, kid)),
            _ => None,
        });
        if let Op::Construct(_) = node.op {
            let required: Vec<_> = declared
                .filter(|(_, kid)| kid.kids.is_empty())
                .map(|(name, _)| Value::string(name))
                .collect();
            if required.len() != arguments.len() {
                return Err(Stop::Unspecified);
            }
            // The constructor's own check is not written inside the caller's `try`.
            return match self.make(template, &Table::of(required.into_iter().zip(arguments).collect())) {
                Err(Stop::Fault(kind)) => Err(self.guarding(false, |this| this.trip(kind, Value::Unknown))),
                result => result,
            };
        }
        let fields = match &arguments[0] {
            Value::Context(fields) => fields,
            Value::Object(_) | Value::Map(_) | Value::Unknown => return Err(Stop::Unspecified),
            _ => return Ok(Value::Logic(false)),
        };
        let missing: Vec<_> = declared.filter(|(name, _)| fields.field(name).is_none()).collect();
        let lacks_field = missing.iter().any(|(_, kid)| matches!(kid.op, Op::Field(..)));
        // Whether methods count as fields is left open.
        if lacks_field || missing.is_empty() {
            Ok(Value::Logic(!lacks_field))
        } else {
            Err(Stop::Unspecified)
        }
    }

    fn compose(&mut self, parts: &'a [Node], splices: bool, env: &Env<'a>) -> Flow<'a> {
        let mut items = Vec::new();
        for part in parts {
            if let Op::Compose("") = part.op {
                items.push(self.compose(&part.kids, splices, env)?);
                continue;
            }
            match self.eval(part, env)? {
                Value::Block(more) if splices && !matches!(part.op, Op::Quoted(_)) => {
                    items.extend(more.borrow().iter().cloned())
                }
                value => items.push(value),
            }
        }
        // A block that is spliced into itself in a loop doubles on each pass.
        if items.len() > 10_000 { Err(Stop::Unspecified) } else { Ok(Value::block(items)) }
    }

    /// A bare expression that yields a block might be taken for the code to run.
    fn branch(&mut self, branch: &'a Node, env: &Env<'a>) -> Flow<'a> {
        let value = self.eval(branch, env)?;
        branch.called.set(true);
        if let Op::Body | Op::Held(_) = branch.op { Ok(value) } else { value.scalar() }
    }

    fn each(&mut self, gather: Gather, names: &[Name], kids: &'a [Node], env: &Env<'a>) -> Flow<'a> {
        let (mut kept, mut others, mut total) = (Vec::new(), Vec::new(), None);
        let item_names = &names[usize::from(gather == Gather::Fold)..];
        for (item, detail) in self.passes(&kids[0], item_names.len(), env)? {
            let frame = self.frame(Some(env), item_names.iter().copied().zip([item.clone(), detail]));
            if !self.eval(&kids[1], &frame)?.is_truthy() {
                continue;
            }
            if gather == Gather::Fold {
                let Some(so_far) = total.clone() else {
                    total = Some(item);
                    continue;
                };
                frame.variables.put(Value::string(names[0]), so_far);
            }
            let value = match self.eval(&kids[2], &frame) {
                Err(Stop::Break) => break,
                Err(Stop::Continue) => continue,
                result => result?,
            };
            let is_empty = kids[2].kids.iter().all(|kid| matches!(kid.op, Op::Enter | Op::Exit));
            match gather {
                Gather::Nothing => {}
                Gather::Collect if kids[2].kids.is_empty() => kept.push(
                    frame
                        .variables
                        .field(item_names[0])
                        .filter(|now| now.is_identical(&item) && names.len() == 1)
                        .ok_or(Stop::Unspecified)?,
                ),
                _ if is_empty => return Err(Stop::Unspecified),
                Gather::Collect => kept.push(value),
                Gather::Partition if value.is_truthy() => kept.push(item),
                Gather::Partition => others.push(item),
                Gather::Fold => total = Some(value),
            }
        }
        Ok(match gather {
            Gather::Collect => Value::block(kept),
            Gather::Partition => Value::block(vec![Value::block(kept), Value::block(others)]),
            Gather::Nothing | Gather::Fold => total.unwrap_or(Value::None),
        })
    }

    /// The values of a loop's first and second variable, for each pass.
    fn passes(
        &mut self,
        header: &'a Node,
        names: usize,
        env: &Env<'a>,
    ) -> Flow<'a, Vec<(Value<'a>, Value<'a>)>> {
        let parts = self.list(&header.kids, env)?;
        let integer = |part: &Value<'a>| match *part {
            Value::Number(Number::Integer(integer)) if integer.abs() < 100 => Ok(integer),
            _ => Err(Stop::Unspecified),
        };
        let items = match &parts[..] {
            [Value::Map(table) | Value::Context(table)] if names == 2 => return Ok(table.entries()),
            [series] => elements(series)?,
            [from, to, by @ ..] => {
                let (from, to) = (integer(from)?, integer(to)?);
                let by = by.first().map_or(Ok(if to < from { -1 } else { 1 }), integer)?;
                if by == 0 {
                    return Err(raise("loop"));
                }
                (0..)
                    .map(|pass| from + pass * by)
                    .take_while(|n| (to - n) * by >= 0)
                    .map(Value::integer)
                    .collect()
            }
            [] => unreachable!("a header has a series or bounds"),
        };
        Ok(items.into_iter().zip((1..).map(Value::integer)).collect())
    }

    fn choose(&mut self, kids: &'a [Node], env: &Env<'a>) -> Flow<'a> {
        let subject = self.eval(&kids[0], env)?;
        for arm in &kids[1..] {
            let (Op::Arm, [pattern, guard, body]) = (&arm.op, &arm.kids[..]) else {
                return self.scoped(arm, env, []);
            };
            let mut bound = Vec::new();
            let steps = self.steps;
            let mut fits = self.fits(pattern, &subject, &mut bound, env)?;
            if let (false, [only]) = (fits, &pattern.kids[..]) {
                // Whether an expression that was tried on the element runs again is left open.
                if self.steps != steps {
                    return Err(Stop::Unspecified);
                }
                fits = self.fits(only, &subject, &mut bound, env)?;
            }
            let frame = self.frame(Some(env), bound);
            if fits && self.eval(guard, &frame)?.is_truthy() {
                return self.eval(body, &frame);
            }
        }
        Ok(Value::None)
    }

    fn fits(
        &mut self,
        node: &'a Node,
        value: &Value<'a>,
        bound: &mut Bindings<'a>,
        env: &Env<'a>,
    ) -> Flow<'a, bool> {
        let Op::Pattern(pattern) = &node.op else { unreachable!("arms hold patterns") };
        match (pattern, value) {
            (Pattern::Literal(Literal::LitWord(name)), Value::Word(word)) => {
                Ok(name.eq_ignore_ascii_case(word))
            }
            (Pattern::Literal(literal), _) => self.literal(literal)?.equals(value),
            (Pattern::Wildcard, _) => Ok(true),
            (Pattern::Bind(name), _) => {
                bound.push((name, value.clone()));
                Ok(true)
            }
            (Pattern::Type(name), _) => self.has_type(value, name, env),
            (Pattern::Equal, _) => self.eval(&node.kids[0], env)?.equals(value),
            (Pattern::Block, Value::Block(items)) if items.borrow().len() == node.kids.len() => {
                let before = value.source()?;
                for (kid, item) in node.kids.iter().zip(elements(value)?) {
                    let fits = self.fits(kid, &item, bound, env)?;
                    if value.source()? != before {
                        return Err(Stop::Unspecified);
                    }
                    if !fits {
                        return Ok(false);
                    }
                }
                Ok(true)
            }
            (Pattern::Block, _) => Ok(false),
        }
    }
}

fn capture<'a>(keywords: &[(Name, Option<usize>)], data: &Value<'a>) -> Flow<'a> {
    let Value::Block(items) = data else { return Err(Stop::Unspecified) };
    let keyword = |item: &Value| {
        keywords.iter().position(|(name, _)| matches!(item, Value::Word(word) if **word == **name))
    };
    let gathered =
        |mut values: Vec<Value<'a>>| if values.len() > 1 { Some(Value::block(values)) } else { values.pop() };
    let mut found: Vec<Option<Value>> = vec![None; keywords.len()];
    let mut items = items.borrow().clone().into_iter().peekable();
    while let Some(item) = items.next() {
        let Some(index) = keyword(&item) else { continue };
        let Some(count) = keywords[index].1 else {
            let run =
                std::iter::from_fn(|| items.next_if(|next| keyword(next).is_none_or(|other| other == index)));
            found[index] = gathered(run.filter(|value| keyword(value).is_none()).collect());
            continue;
        };
        let values: Vec<_> = items.by_ref().take(count).collect();
        found[index] = match found[index].take() {
            _ if values.len() < count => return Err(Stop::Unspecified),
            None => gathered(values),
            Some(Value::Block(earlier)) => Some(Value::block([earlier.borrow().clone(), values].concat())),
            Some(earlier) => Some(Value::block([vec![earlier], values].concat())),
        };
    }
    Ok(Value::context(
        keywords.iter().zip(found).map(|((name, _), value)| (*name, value.unwrap_or(Value::None))),
    ))
}
