//! Checks the user's own Lua before it is written into an output.

use super::Chunk;
use crate::base::code::Code;
use crate::base::diagnostic::Diagnostic;
use crate::base::source::Span;
use crate::platform::LuaVersion;

/// What is wrong with a run of statements on one version of Lua. `fault_in` gives Lua 5.4's own complaint
/// about some text, which covers what a grammar does not: labels, attributes, escapes and limits.
pub fn check_statements(
    text: &str,
    span: Span,
    lua: &LuaVersion,
    fault_in: impl Fn(&str) -> Option<String>,
) -> Option<Diagnostic> {
    let chunk = Chunk::read(text, lua.grammar);
    // It may stand in a loop, and so hold a `break`.
    let fits_a_loop =
        || chunk.jumps_out && fault_in(&format!("repeat {}\nuntil true", chunk.as_lua54)).is_none();
    if let Some(cause) = fault_in(&chunk.as_lua54).filter(|_| !fits_a_loop()) {
        let help = "`raw` takes whole statements, and a binding's path is a Lua expression such as \"love.graphics.draw\"";
        return Some(
            Diagnostic::new(Code::BadLua, span, format!("this is not valid Lua: {cause}")).help(help),
        );
    }
    let message = format!("{} does not allow {}", lua.title, chunk.unsupported?);
    let help = "rewrite the text without it, or write this part in Kintsugi, which suits each target";
    Some(Diagnostic::new(Code::BadLua, span, message).help(help))
}
