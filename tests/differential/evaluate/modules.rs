//! `import`.

use super::value::Value;
use super::{Flow, Machine, Stop};
use crate::tree::{Name, Node, Op};

pub struct Module<'a> {
    name: Name,
    body: &'a Node,
    has_run: bool,
    /// What its first plain import gave.
    shared: Option<Value<'a>>,
}

impl<'a> Machine<'a> {
    pub(super) fn module(&mut self, node: &'a Node) -> Flow<'a> {
        let (name, is_fresh) = match node.op {
            Op::Module(name, _) => {
                self.modules.push(Module { name, body: &node.kids[0], has_run: false, shared: None });
                return Ok(Value::None);
            }
            Op::Import(name, is_fresh) => (name, is_fresh),
            _ => unreachable!("only these two concern modules"),
        };
        let index = self.modules.iter().position(|module| module.name == name).ok_or(Stop::Unspecified)?;
        let module = &mut self.modules[index];
        if module.has_run && !is_fresh {
            // After a failed or fresh run, what a plain import gives is left open.
            return module.shared.clone().ok_or(Stop::Unspecified);
        }
        (module.has_run, module.shared) = (true, None);
        let (body, frame) = (module.body, self.frame(None, []));
        self.pinned(|this| this.guarding(false, |this| this.eval(body, &frame)))?;
        let exports = Value::Module(frame.variables.clone());
        self.modules[index].shared = (!is_fresh).then(|| exports.clone());
        Ok(exports)
    }
}
