//! Lends the embedded Lua to the check of the user's own Lua. Nothing is run.

use crate::base::diagnostic::Diagnostic;
use crate::base::source::Span;
use crate::platform::Target;
use mlua::{Lua, LuaOptions, StdLib};

/// A diagnostic for each run of statements that the target's Lua would not load.
pub fn check_statements(fragments: &[(&str, Span)], target: Target) -> Vec<Diagnostic> {
    if fragments.is_empty() {
        return Vec::new();
    }
    let Ok(lua) = Lua::new_with(StdLib::NONE, LuaOptions::new()) else { return Vec::new() };
    let fault_in = |text: &str| {
        // The space keeps Lua from taking the text for a compiled chunk.
        let loaded = lua.load(format!(" {text}")).set_name("=raw").into_function();
        let mlua::Error::SyntaxError { message, .. } = loaded.err()? else { return None };
        Some(message.split_once(": ").map_or(message.as_str(), |(_, cause)| cause).to_owned())
    };
    let check =
        |&(text, span): &(&str, Span)| crate::lua::check_statements(text, span, target.lua(), fault_in);
    let mut diagnostics: Vec<Diagnostic> = fragments.iter().filter_map(check).collect();
    diagnostics.dedup();
    diagnostics
}
