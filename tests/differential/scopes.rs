//! Finds the variable that each name means, and refuses a tree that is not a valid program.
//!
//! It also refuses the corners of scoping that the evaluator does not model, such as a name that a
//! function mentions before an enclosing scope binds it.

use crate::text::lua;
use crate::tree::{GUARDED_TYPES, Name, Node, Op, Pattern, Rule, Step};

/// Yields the names at the top level.
pub fn resolve(program: &Node) -> Option<Vec<Name>> {
    Resolver::default().file(program)
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Plain,
    /// `scope` or `context`.
    Builder,
    /// `object` or `make`, whose names a function cannot simply share.
    Copied,
}

struct Scope {
    kind: Kind,
    names: Vec<Name>,
    constants: Vec<Name>,
    /// Names used by code in here that runs later than it is written.
    mentioned: Vec<Name>,
    /// Names that are bound further down, which only functions may read so far.
    pending: Vec<Name>,
}

#[derive(Clone, Copy, Default)]
struct Jumps {
    in_function: bool,
    in_loop: bool,
}

#[derive(Default)]
struct Resolver {
    scopes: Vec<Scope>,
    jumps: Jumps,
    /// The number of scopes outside the innermost function or hook.
    deferred_from: usize,
    /// The files that may be imported.
    modules: Vec<Name>,
    in_raw: bool,
}

fn require(condition: bool) -> Option<()> {
    condition.then_some(())
}

impl Resolver {
    fn file(&mut self, body: &Node) -> Option<Vec<Name>> {
        let mut names = Vec::new();
        self.scoped(Kind::Plain, &[], |this| {
            this.node(body)?;
            names = this.top().names.clone();
            Some(())
        })?;
        Some(names)
    }

    fn node(&mut self, node: &Node) -> Option<()> {
        let kids = &node.kids[..];
        node.called.set(false);
        node.blamed.set(false);
        match &node.op {
            Op::Word("self") => require(self.jumps.in_function),
            Op::Word("lua" | "love") => Some(()),
            Op::Word(name) | Op::GetWord(name) => self.refer(node, name, false),
            Op::Later => {
                let (Op::Set(name) | Op::Const(name)) = kids[1].op else { return None };
                let is_constant = matches!(kids[1].op, Op::Const(_));
                require(self.top().kind == Kind::Plain && !self.top().names.contains(&name))?;
                require(is_constant || self.find(name).is_none())?;
                self.declare(name)?;
                self.top().pending.push(name);
                self.all(&kids[0].kids)?;
                self.all(&kids[1].kids)?;
                self.top().pending.retain(|other| *other != name);
                self.top().constants.extend(is_constant.then_some(name));
                kids[1].hops.set(0);
                self.mention(name, 0);
                Some(())
            }
            Op::Behind(name) => {
                self.all(kids)?;
                require(self.find(name).is_none() && self.top().kind == Kind::Plain)?;
                self.top().names.push(name);
                Some(())
            }
            Op::Where(name, _) => {
                self.deferred(Jumps::default(), |this| {
                    this.scoped(Kind::Plain, &["it"], |this| this.all(kids))
                })?;
                self.declare(name)
            }
            Op::Native(test) if test.starts_with("is? ") => {
                self.has_type(&test[4..]).and_then(|()| self.all(kids))
            }
            Op::Pattern(Pattern::Type(name)) => self.has_type(name),
            Op::Untaken(..) => kids.iter().try_for_each(|kid| self.binding_nothing(kid)),
            Op::Raw(..) => {
                self.in_raw = true;
                self.binding_nothing(&kids[0])?;
                self.in_raw = false;
                Some(())
            }
            Op::Script => {
                self.node(&kids[0])?;
                let jumps = std::mem::take(&mut self.jumps);
                kids[1..].iter().try_for_each(|stretch| self.all(&stretch.kids))?;
                self.jumps = jumps;
                Some(())
            }
            Op::Expand(name, _) => {
                self.refer(node, name, false)?;
                // The macro may drop or repeat an argument.
                kids.iter().try_for_each(|kid| self.binding_nothing(kid))
            }
            Op::Construct(name) | Op::Conforms(name, _) | Op::Rule(Rule::Named(name)) => {
                self.refer(node, name, false).and_then(|()| self.all(kids))
            }
            Op::Macro(name) | Op::Grammar(name) => self.declare(name).and_then(|()| self.all(kids)),
            Op::Folded => Resolver::default().file(&kids[0]).map(drop),
            Op::Module(name, exports) => {
                let names =
                    Resolver { modules: self.modules.clone(), ..Resolver::default() }.file(&kids[0])?;
                self.modules.push(name);
                require(exports.iter().flatten().all(|name| names.contains(name)))
            }
            Op::Import(name, _) => require(self.modules.contains(name)),
            Op::Pipeline => self.deferred(Jumps::default(), |this| this.all(kids)),
            Op::Set(name) => self.set(node, name, false),
            Op::Const(name) => {
                self.all(kids)?;
                require(!self.top().names.contains(name) && self.top().kind == Kind::Plain)?;
                self.top().constants.push(name);
                self.declare(name)
            }
            Op::Ahead(name) => {
                require(self.find(name).is_none() && self.top().kind == Kind::Plain)?;
                self.declare(name)?;
                self.all(kids)?;
                self.mention(name, 0);
                Some(())
            }
            Op::Unpack(names, _) => {
                self.all(kids)?;
                require(self.top().kind == Kind::Plain)?;
                require(!names.iter().any(|name| self.top().constants.contains(name)))?;
                names.iter().try_for_each(|name| self.declare(name))
            }
            Op::Put => {
                // Assigning an axis replaces the pair in its variable.
                if let [
                    head @ Node { op: Op::Word(name), .. },
                    Node { op: Op::Key("x" | "y") | Op::GetWord(_), .. },
                ] = &kids[1].kids[..]
                {
                    self.refer(head, name, true)?;
                }
                self.all(kids)
            }
            Op::Body => in_running_order(node).try_for_each(|statement| self.node(statement)),
            Op::Enter | Op::Exit => {
                let known = self.top().names.len();
                self.deferred(Jumps::default(), |this| this.all(kids))?;
                require(self.top().names.len() == known)
            }
            Op::Map(_) => kids.iter().try_for_each(|kid| self.binding_nothing(kid)),
            Op::Scope | Op::Context => self.builder(Kind::Builder, &kids[0]),
            Op::Template => self.builder(Kind::Copied, &kids[0]),
            Op::Make => self.node(&kids[0]).and_then(|()| self.builder(Kind::Copied, &kids[1])),
            Op::Function(spec) => {
                spec.parameters
                    .iter()
                    .filter_map(|parameter| parameter.1)
                    .try_for_each(|ty| self.has_type(ty))?;
                let mut names: Vec<Name> = spec.parameters.iter().map(|parameter| parameter.0).collect();
                names
                    .extend(spec.refinements.iter().flat_map(|&(name, extra)| [Some(name), extra]).flatten());
                let jumps = Jumps { in_function: true, in_loop: false };
                self.deferred(jumps, |this| this.scoped(Kind::Plain, &names, |this| this.all(kids)))
            }
            Op::Return => require(self.jumps.in_function).and_then(|()| self.all(kids)),
            Op::Break | Op::Continue => require(self.jumps.in_loop),
            Op::Step(Step::Then | Step::When) => self.scoped(Kind::Plain, &["it"], |this| this.all(kids)),
            Op::Step(Step::Catch(_) | Step::Fallback) => {
                self.scoped(Kind::Plain, &["error"], |this| this.all(kids))
            }
            Op::Forever => self.scoped(Kind::Plain, &[], |this| this.looping(true, &kids[0])),
            Op::Loop(_, names) => {
                self.looping(false, &kids[0])?;
                self.scoped(Kind::Plain, names, |this| {
                    this.looping(false, &kids[1])?;
                    this.looping(true, &kids[2])
                })
            }
            Op::Rule(Rule::Code) | Op::Members => self.looping(false, &kids[0]),
            Op::Match => kids.iter().enumerate().try_for_each(|(index, kid)| match kid.op {
                Op::Body if index > 0 => self.scoped(Kind::Plain, &[], |this| this.node(kid)),
                _ => self.node(kid),
            }),
            Op::Try if kids.len() > 1 => self.binding_nothing(&kids[0]).and_then(|()| self.node(&kids[1])),
            Op::Arm => {
                self.binding_nothing(&kids[0])?;
                let mut names = Vec::new();
                bound_by(&kids[0], &mut names);
                self.scoped(Kind::Plain, &names, |this| this.all(&kids[1..]))
            }
            _ => self.all(kids),
        }
    }

    fn has_type(&self, name: Name) -> Option<()> {
        require(!GUARDED_TYPES.contains(&name) || self.find(name).is_some())
    }

    fn all(&mut self, nodes: &[Node]) -> Option<()> {
        nodes.iter().try_for_each(|node| self.node(node))
    }

    fn binding_nothing(&mut self, node: &Node) -> Option<()> {
        let known = self.top().names.len();
        self.node(node)?;
        require(self.top().names.len() == known)
    }

    fn set(&mut self, node: &Node, name: Name, is_field: bool) -> Option<()> {
        let is_function = matches!(node.kids[0].op, Op::Function(_));
        if !is_function {
            self.all(&node.kids)?;
        }
        if is_field {
            self.declare(name)?;
        } else if self.top().kind != Kind::Plain {
            require(self.top().names.contains(&name))?;
        } else if self.find(name).is_none() {
            require(!self.in_raw)?;
            self.declare(name)?;
            self.mention(name, 0);
        }
        self.refer(node, name, true)?;
        if is_function { self.all(&node.kids) } else { Some(()) }
    }

    fn builder(&mut self, kind: Kind, body: &Node) -> Option<()> {
        self.scoped(kind, &[], |this| {
            in_running_order(body).try_for_each(|statement| match statement.op {
                Op::Set(name) => this.set(statement, name, true),
                Op::Field(name, _) => this.all(&statement.kids).and_then(|()| this.declare(name)),
                _ => this.node(statement),
            })
        })
    }

    fn refer(&mut self, node: &Node, name: Name, writes: bool) -> Option<()> {
        let depth = self.find(name)?;
        let scope = &self.scopes[depth];
        require(!(writes && scope.constants.contains(&name)))?;
        require(scope.kind != Kind::Copied || depth >= self.deferred_from)?;
        require(!scope.pending.contains(&name) || !writes && !self.in_raw && depth < self.deferred_from)?;
        // A field is not a variable that Lua could name.
        require(!self.in_raw || scope.kind == Kind::Plain && lua::spelling(name).is_some())?;
        node.hops.set(self.scopes.len() - 1 - depth);
        self.mention(name, depth + 1);
        Some(())
    }

    fn mention(&mut self, name: Name, from: usize) {
        self.scopes
            .iter_mut()
            .take(self.deferred_from)
            .skip(from)
            .for_each(|scope| scope.mentioned.push(name));
    }

    fn declare(&mut self, name: Name) -> Option<()> {
        let scope = self.top();
        if !scope.names.contains(&name) {
            require(!scope.mentioned.contains(&name))?;
            scope.names.push(name);
        }
        Some(())
    }

    fn find(&self, name: Name) -> Option<usize> {
        self.scopes.iter().rposition(|scope| scope.names.contains(&name))
    }

    fn top(&mut self) -> &mut Scope {
        self.scopes.last_mut().expect("the file is a scope")
    }

    fn scoped(
        &mut self,
        kind: Kind,
        names: &[Name],
        inside: impl FnOnce(&mut Self) -> Option<()>,
    ) -> Option<()> {
        require(names.iter().enumerate().all(|(index, name)| !names[..index].contains(name)))?;
        let (constants, mentioned, pending) = Default::default();
        self.scopes.push(Scope { kind, names: names.to_vec(), constants, mentioned, pending });
        inside(self)?;
        self.scopes.pop().map(drop)
    }

    fn deferred(&mut self, jumps: Jumps, inside: impl FnOnce(&mut Self) -> Option<()>) -> Option<()> {
        let outer = (self.jumps, self.deferred_from);
        (self.jumps, self.deferred_from) = (jumps, self.scopes.len());
        inside(self)?;
        (self.jumps, self.deferred_from) = outer;
        Some(())
    }

    fn looping(&mut self, in_loop: bool, node: &Node) -> Option<()> {
        let outer = std::mem::replace(&mut self.jumps.in_loop, in_loop);
        self.node(node)?;
        self.jumps.in_loop = outer;
        Some(())
    }
}

/// An `@enter` runs before the set-words above it, so it does not have their names.
fn in_running_order(body: &Node) -> impl Iterator<Item = &Node> {
    let (first, rest): (Vec<_>, Vec<_>) = body.kids.iter().partition(|kid| matches!(kid.op, Op::Enter));
    first.into_iter().chain(rest)
}

fn bound_by(pattern: &Node, names: &mut Vec<Name>) {
    match pattern.op {
        Op::Pattern(Pattern::Bind(name)) if !names.contains(&name) => names.push(name),
        Op::Pattern(Pattern::Block) => pattern.kids.iter().for_each(|kid| bound_by(kid, names)),
        _ => {}
    }
}
