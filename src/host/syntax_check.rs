//! Checking the user's own Lua before it is written into an output, by having Lua read it.

use crate::base::code::Code;
use crate::base::diagnostic::Diagnostic;
use crate::base::source::Span;
use crate::platform::Target;
use mlua::{Lua, LuaOptions, StdLib};

/// What Playdate's own compiler adds to Lua.
const PLAYDATE_OPERATORS: [&str; 11] = ["+=", "-=", "*=", "/=", "%=", "^=", "&=", "|=", "<<=", ">>=", "..="];

/// A diagnostic for each run of statements that is not Lua. Nothing is run.
pub fn check_statements(fragments: &[(&str, Span)], target: Target) -> Vec<Diagnostic> {
    if fragments.is_empty() {
        return Vec::new();
    }
    let Ok(lua) = Lua::new_with(StdLib::NONE, LuaOptions::new()) else { return Vec::new() };
    let check = |&(text, span): &(&str, Span)| {
        if target == Target::Playdate && PLAYDATE_OPERATORS.iter().any(|operator| text.contains(operator)) {
            return None;
        }
        // It may stand in a loop, and so hold a `break`.
        let read = |text: &str| lua.load(format!(" {text}")).set_name("=raw").into_function();
        let mlua::Error::SyntaxError { message, .. } = read(text).err()? else { return None };
        let is_break =
            message.contains("break outside") && read(&format!("repeat {text}\nuntil true")).is_ok();
        // LuaJIT has numbers of its own, such as `1LL`.
        if is_break
            || (target.lua().grammar == crate::platform::Grammar::LuaJit
                && message.contains("malformed number"))
        {
            return None;
        }
        let cause = message.split_once(": ").map_or(message.as_str(), |(_, cause)| cause);
        let diagnostic = Diagnostic::new(Code::BadLua, span, format!("this is not valid Lua: {cause}"));
        Some(diagnostic.help("`raw` takes whole statements, and a binding's path is a Lua expression such as \"love.graphics.draw\""))
    };
    let mut diagnostics: Vec<Diagnostic> = fragments.iter().filter_map(check).collect();
    diagnostics.dedup();
    diagnostics
}
