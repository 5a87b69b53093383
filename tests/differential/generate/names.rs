//! The variables in reach while generating, and names chosen to collide once they are Lua.

use super::Generator;
use crate::tree::{Name, Node, Op};
use crate::types::Ty;

/// For data: Lua's keywords and globals, likely temporaries, built-ins, and near twins.
const NAMES: &str = "a b n v a-b a_b a-b? a_b? a--b a__b A-b end end_ _end nil local while until goto else \
    rt math string table pairs ipairs pcall tostring setmetatable _ENV _G arg t t1 t2 _1 _2 tmp i k \
    ok? is-ok is_ok value result größe grösse a~b a_2 a-2 n_2 sin exp byte self_ NONE_ items err \
    hp max-hp alive? has-key?";

/// For whatever holds a function.
const UNIQUE_NAMES: &str = "f g h f-g f_g f-g? f_g? repeat elseif repeat_ next unpack rawget rawset require \
    io os xpcall getmetatable utf8 t3 t4 _3 fn fn_ fn_2 fn-2 F G H go go? is-go is_go go~ cos tan log \
    f1 f2 f3 f4 f5 f6 f7 f8 f9 g1 g2 g3 g4 g5 g6 g7 g8 g9 h1 h2 h3 h4 h5 h6 h7 h8 h9";

#[derive(Clone)]
pub struct Variable {
    pub name: Name,
    /// What may be assigned to it.
    pub declared: Ty,
    /// What it was last given or tested for, which side effects may since have made untrue.
    pub believed: Ty,
    pub readable: bool,
    pub writable: bool,
}

#[derive(Clone, Default)]
pub struct Scope {
    pub variables: Vec<Variable>,
    pub is_builder: bool,
    /// Whether no name may be added from here.
    pub sealed: bool,
}

/// What the enclosing constructs allow.
#[derive(Clone, Default)]
pub struct Surroundings {
    pub result: Option<Ty>,
    pub in_loop: bool,
    pub in_try: bool,
}

impl Variable {
    pub fn new(name: Name, ty: &Ty) -> Self {
        Variable { name, declared: ty.clone(), believed: ty.clone(), readable: true, writable: true }
    }

    pub fn fixed(name: Name, ty: &Ty) -> Self {
        Variable { writable: false, ..Variable::new(name, ty) }
    }

    /// Makes the name unusable while it still shadows.
    pub fn hidden(name: Name) -> Self {
        Variable { readable: false, ..Variable::fixed(name, &Ty::Any) }
    }
}

impl Generator {
    pub fn variable(&mut self, ty: &Ty) -> Option<Node> {
        let Variable { name, believed, .. } = self.find(|variable| variable.believed.fits(ty))?;
        let is_quoted = matches!(ty, Ty::Lazy | Ty::Function(_))
            || believed != Ty::Lazy && !["self", "error"].contains(&name) && self.chance(3);
        Some(if is_quoted { Op::GetWord(name) } else { Op::Word(name) }.leaf())
    }

    /// A variable in reach that passes the test, more likely a recent one.
    pub fn find(&mut self, test: impl Fn(&Variable) -> bool) -> Option<Variable> {
        let mut seen = Vec::new();
        let mut found = Vec::new();
        for variable in self.scopes.iter().rev().flat_map(|scope| scope.variables.iter().rev()) {
            if !seen.contains(&variable.name) && variable.readable && test(variable) {
                found.push(variable.clone());
            }
            seen.push(variable.name);
        }
        if self.chance(30) {
            found.truncate(2);
        }
        self.pick_any(&found)
    }

    pub fn believe(&mut self, name: Name, ty: &Ty) {
        let mut variables = self.scopes.iter_mut().rev().flat_map(|scope| scope.variables.iter_mut().rev());
        if let Some(variable) = variables.find(|variable| variable.name == name) {
            variable.believed = ty.clone();
        }
    }

    pub fn scope(&mut self) -> &mut Scope {
        self.scopes.last_mut().expect("the file is a scope")
    }

    pub fn declare(&mut self, variable: Variable) {
        self.scope().variables.push(variable);
    }

    /// A name that a set-word would bind here rather than write through. It is reserved at once.
    pub fn fresh_name(&mut self, ty: &Ty) -> Option<Name> {
        if self.scope().sealed {
            return None;
        }
        let name = self.any_name(ty);
        let is_used = self.scopes.iter().any(|scope| scope.variables.iter().any(|other| other.name == name));
        (!is_used).then(|| self.declare(Variable::hidden(name))).map(|()| name)
    }

    /// A fresh name for use above its set-word, where a built-in's name would still mean the built-in.
    pub fn later_name(&mut self, ty: &Ty) -> Option<Name> {
        self.fresh_name(ty).filter(|name| !["sin", "exp", "byte", "cos", "tan", "log"].contains(name))
    }

    /// A name for a parameter or the like, often one that shadows.
    pub fn any_name(&mut self, ty: &Ty) -> Name {
        if !ty.is_data() {
            return self.unique_name();
        }
        let names: Vec<Name> = NAMES.split(' ').collect();
        let shadowed = self.find(|variable| names.contains(&variable.name)).filter(|_| self.chance(15));
        shadowed.map_or_else(|| self.pick(&names), |variable| variable.name)
    }

    pub fn distinct(&mut self, least: usize, most: usize) -> Vec<Name> {
        let count = least + self.below(most - least + 1);
        let mut names = Vec::new();
        while names.len() < count {
            let name = self.any_name(&Ty::Any);
            if !names.contains(&name) {
                names.push(name);
            }
        }
        names
    }

    pub fn unique_name(&mut self) -> Name {
        let free: Vec<Name> = UNIQUE_NAMES.split(' ').filter(|name| !self.taken.contains(name)).collect();
        let name = self.pick_any(&free).unwrap_or_else(|| format!("fun{}", self.taken.len()).leak());
        self.taken.push(name);
        name
    }

    pub fn scoped<T>(&mut self, variables: Vec<Variable>, inside: impl FnOnce(&mut Self) -> T) -> T {
        self.scopes.push(Scope { variables, ..Scope::default() });
        let result = inside(self);
        self.scopes.pop();
        result
    }

    pub fn builder<T>(&mut self, inside: impl FnOnce(&mut Self) -> T) -> T {
        self.scoped(Vec::new(), |this| {
            (this.scope().is_builder, this.scope().sealed) = (true, true);
            inside(this)
        })
    }

    pub fn sealed<T>(&mut self, inside: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.scope().sealed, true);
        let result = inside(self);
        self.scope().sealed = outer;
        result
    }

    pub fn within<T>(&mut self, around: Surroundings, inside: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.around, around);
        let result = inside(self);
        self.around = outer;
        result
    }

    pub fn looping<T>(&mut self, in_loop: bool, inside: impl FnOnce(&mut Self) -> T) -> T {
        self.within(Surroundings { in_loop, ..self.around.clone() }, inside)
    }

    /// For code that may be skipped: the names it adds to the current scope may be `none` afterwards.
    pub fn skippable<T>(&mut self, inside: impl FnOnce(&mut Self) -> T) -> T {
        let known = self.scope().variables.len();
        let result = inside(self);
        for variable in &mut self.scope().variables[known..] {
            if variable.declared.is_data() {
                variable.believed = Ty::Maybe(variable.declared.clone().into());
            } else {
                *variable = Variable::hidden(variable.name);
            }
        }
        result
    }
}
