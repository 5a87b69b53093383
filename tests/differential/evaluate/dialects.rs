//! Control flow, builders and the dialects other than `@parse`.

use super::natives::{elements, text};
use super::value::{Number, Table, Value};
use super::{Env, Failure, Flow, Machine, Stop};
use crate::tree::{Gather, Literal, Name, Node, Op, Pattern, Step};

type Bindings<'a> = Vec<(Name, Value<'a>)>;

impl<'a> Machine<'a> {
    pub(super) fn dialect(&mut self, node: &'a Node, env: &Env<'a>) -> Flow<'a> {
        let kids = &node.kids[..];
        match &node.op {
            Op::Body => self.body(kids, env),
            Op::Paren | Op::Inline => self.sequence(kids, env),
            Op::Guard => kids.first().map_or(Ok(Value::Logic(true)), |test| self.eval(test, env)),
            Op::If(sense) if self.eval(&kids[0], env)?.is_truthy() == *sense => self.eval(&kids[1], env),
            Op::If(_) => Ok(Value::None),
            Op::Either if self.eval(&kids[0], env)?.is_truthy() => self.eval(&kids[1], env),
            Op::Either => self.eval(&kids[2], env),
            Op::Listed("reduce") => self.list(kids, env).map(Value::block),
            Op::Listed("rejoin") => text(self.list(kids, env)?.iter().map(Value::text).collect::<Flow<_>>()?),
            Op::Listed(name) => {
                let decisive = *name == "any?";
                for kid in kids {
                    if self.eval(kid, env)?.is_truthy() == decisive {
                        return Ok(Value::Logic(decisive));
                    }
                }
                Ok(Value::Logic(!decisive))
            }
            Op::Compose(name) => {
                let mut items = Vec::new();
                for kid in kids {
                    match self.eval(kid, env)? {
                        Value::Block(more) if *name == "@compose" => {
                            items.extend(more.borrow().iter().cloned())
                        }
                        value => items.push(value),
                    }
                }
                Ok(Value::block(items))
            }
            Op::Map(keys) => {
                let keys = keys.iter().map(|key| Value::string(key));
                Ok(Value::Map(Table::of(keys.zip(self.list(kids, env)?).collect())))
            }
            Op::Scope => self.scoped(&kids[0], env, []),
            Op::Context => self.fields(&kids[0], env).map(Value::Context),
            Op::Template => Ok(Value::Template(self.fields(&kids[0], env)?, node)),
            Op::Make => self.make(kids, env),
            Op::Try => self.outcome(kids, env),
            Op::Attempt(retries) => self.guarding(true, |this| this.attempt(kids, *retries, env)),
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

    fn scoped(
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

    fn make(&mut self, kids: &'a [Node], env: &Env<'a>) -> Flow<'a> {
        let prototype = self.eval(&kids[0], env)?;
        let overrides = self.fields(&kids[1], env)?;
        let (base, declarations) = match prototype {
            Value::Context(fields) => (fields, &[][..]),
            Value::Template(fields, object) => (fields, &object.kids[0].kids[..]),
            _ => return Err(Stop::Unspecified),
        };
        for declaration in declarations {
            let Op::Field(name, ty) = declaration.op else { continue };
            if !overrides.field(name).map_or(Ok(!declaration.kids.is_empty()), |value| value.is_a(ty))? {
                return Err(Stop::Unspecified);
            }
        }
        let instance = Table::of(base.entries());
        overrides.entries().into_iter().for_each(|(key, value)| instance.put(key, value));
        Ok(Value::Context(instance))
    }

    fn outcome(&mut self, kids: &'a [Node], env: &Env<'a>) -> Flow<'a> {
        let described = |failure: Failure<'a>| {
            [("kind", Value::LitWord(failure.kind)), ("message", failure.message), ("data", failure.data)]
        };
        let result = match (self.guarding(true, |this| this.eval(&kids[0], env)), kids.get(1)) {
            (Err(Stop::Error(failure)), Some(handler)) => {
                let handler = self.eval(handler, env)?;
                self.call(&handler, None, vec![Value::context(described(failure))], &[])
            }
            (result, _) => result,
        };
        let (ok, value, rest) = match result {
            Ok(value) => (true, value, ["kind", "message", "data"].map(|name| (name, Value::None))),
            Err(Stop::Error(failure)) => (false, Value::None, described(failure)),
            stop => return stop,
        };
        Ok(Value::context([("ok", Value::Logic(ok)), ("value", value)].into_iter().chain(rest)))
    }

    fn attempt(&mut self, steps: &'a [Node], retries: u32, env: &Env<'a>) -> Flow<'a> {
        let mut it = Value::None;
        for node in steps {
            let Op::Step(step @ (Step::Source | Step::Then | Step::When)) = node.op else { continue };
            let result = match step {
                Step::Source => self.eval(&node.kids[0], env),
                _ => self.scoped(&node.kids[0], env, [("it", it.clone())]),
            };
            let failure = match result {
                Err(Stop::Error(failure)) => failure,
                Ok(value) if step == Step::When && !value.is_truthy() => return Ok(Value::None),
                Ok(_) if step == Step::When => continue,
                result => {
                    it = result?;
                    continue;
                }
            };
            let find = |wanted| steps.iter().find(|node| matches!(node.op, Op::Step(step) if step == wanted));
            match find(Step::Catch(failure.kind)).or(find(Step::Fallback)) {
                Some(handler) if step == Step::Then => {
                    it = self.scoped(&handler.kids[0], env, [("error", failure.message)])?;
                }
                _ if retries > 0 => return self.attempt(steps, retries - 1, env),
                Some(handler) => return self.scoped(&handler.kids[0], env, [("error", failure.message)]),
                None => return Err(Stop::Error(failure)),
            }
        }
        Ok(it)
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
                    total = frame.variables.field(item_names[0]);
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
                    return Err(Stop::Fault("loop"));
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
            (Pattern::Type(name), _) => value.is_a(name),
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
