//! What each `@const` became.
//!
//! The emitter says only which line to look at. How the constant is held is read from that line,
//! and counts as `<const>` only if Lua 5.4 then refuses an assignment placed after it.

use super::compile::{Compilation, Output};
use crate::base::code::Code;
use crate::base::diagnostic::Diagnostic;
use crate::base::source::Span;
use crate::host::witness::Witness;

/// One `@const` of the user's, and the line of Lua that holds it.
pub struct Constant<'c> {
    pub name: &'c str,
    pub span: Span,
    pub held: Held,
    pub lua_line: usize,
    /// That line, without its indentation.
    pub lua: &'c str,
    /// Why it is not `<const>`.
    pub reason: Option<String>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Held {
    Const,
    /// A plain local, in a Lua that has nothing better.
    Local,
    /// Not in a local of its own.
    GivenUp,
    /// Written `<const>`, though Lua did not refuse an assignment to it.
    Unconfirmed,
}

/// The constants of the entry file's output in source order, and a warning for each that is not
/// `<const>` although its Lua has the attribute.
pub fn constants(compilation: &Compilation) -> (Vec<Constant<'_>>, Vec<Diagnostic>) {
    let (mut constants, mut warnings) = (Vec::new(), Vec::new());
    let Some(Output { emitted, .. }) = compilation.outputs.first() else { return (constants, warnings) };
    let (version, witness) = (compilation.target.lua(), Witness::new(&emitted.lua));
    let lines: Vec<&str> = emitted.lua.lines().collect();
    let mut emitted = Vec::from_iter(&emitted.constants);
    emitted.retain(|constant| compilation.sources.file_of(constant.span).is_some_and(|file| !file.embedded));
    emitted.sort_by_key(|constant| (constant.span, constant.line));
    for constant in emitted {
        let (name, span, lua_name, lua_line) =
            (&constant.name, constant.span, &constant.lua_name, constant.line);
        let lua = lines.get(lua_line.wrapping_sub(1)).map_or("", |line| line.trim());
        let held = match lua.strip_prefix("local ").and_then(|rest| rest.strip_prefix(lua_name)) {
            Some(rest) if rest.starts_with(" <const> =") && witness.confirms(&lines, lua_line, lua_name) => {
                Held::Const
            }
            Some(rest) if rest.starts_with(" <const> =") => Held::Unconfirmed,
            Some(_) if !version.has_const => Held::Local,
            _ => Held::GivenUp,
        };
        let reason = match held {
            Held::Const => None,
            Held::Local => Some(format!("{} has no <const>", version.title)),
            Held::GivenUp => Some("Lua's limit of 200 locals leaves no room".into()),
            Held::Unconfirmed => Some("Lua 5.4 does not find it constant".into()),
        };
        if let Some(reason) = &reason
            && version.has_const
        {
            let message = format!("`{name}` is not <const> in the Lua: {reason}");
            let help = "gather related constants in one context, or move some into a function or module";
            warnings.push(Diagnostic::new(Code::ConstGivenUp, span, message).help(help));
        }
        constants.push(Constant { name, span, held, lua_line, lua, reason });
    }
    (constants, warnings)
}
