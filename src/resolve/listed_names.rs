//! The warning for a name that Lua's library or an engine does not have.

use super::Resolver;
use super::foreign_state::prefixes;
use crate::base::code::Code;
use crate::base::diagnostic::{Diagnostic, nearest};
use crate::base::source::Span;
use crate::platform::Target;
use crate::platform::api::{find_entry, is_namespace, listed};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum NameUse {
    Read,
    Assigned,
}

impl Resolver<'_, '_> {
    pub(super) fn check_listed(&mut self, spelling: &str, span: Span, name_use: NameUse) {
        let is_known = |path: &str| is_namespace(path) || self.foreign.is_assigned(path);
        let mut unlisted = prefixes(spelling).take_while(|path| find_entry(path).is_none());
        let Some(unknown) = unlisted.find(|path| !is_known(path)) else { return };
        let (parent, name) = unknown.rsplit_once('.').unwrap_or(("", unknown));
        let prefix = if parent.is_empty() { String::new() } else { format!("{parent}.") };
        let siblings =
            listed().iter().filter_map(|entry| entry.path.strip_prefix(prefix.as_str())?.split('.').next());
        let near = nearest(name, siblings).filter(|_| name.len() > 3 || !parent.is_empty());
        // A global, or something new stored in a library, is suspect only when it looks like a slip.
        let is_open = parent.is_empty()
            || name_use == NameUse::Assigned
            || !is_namespace(parent)
            || name.starts_with([':', '_']);
        let engine = Target::with_root(spelling.split('.').next().unwrap_or("")).map(Target::engine);
        let is_undocumented = engine.is_some_and(|engine| {
            parent.is_empty() || (engine.root == Some(parent) && engine.undocumented.contains(&name))
        });
        if (is_open && near.is_none()) || is_undocumented {
            return;
        }
        let library = engine.map_or("Lua", |engine| engine.title);
        let help = near.map_or("if you define it yourself, declare it with `bindings`".into(), |near| {
            format!("did you mean `{near}`?")
        });
        self.report(
            Diagnostic::new(Code::UnknownForeign, span, format!("{library} has no `{unknown}`")).help(help),
        );
    }
}
