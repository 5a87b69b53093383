//! A compiler from Kintsugi to Lua.
//!
//! `docs/architecture.md` maps the stages. Whatever is public here is kept for good, so the
//! surface is small.

mod builtins;
mod catalogue;
mod cli;
mod compile;
mod diagnostic;
mod emit;
#[cfg(fuzzing)]
pub mod fuzzing;
mod host;
mod infer;
mod ir;
mod kinds;
mod lint;
mod lower;
mod lsp;
mod name;
mod resolve;
mod source;
mod syntax;
mod target;
mod tree;

pub use compile::compile_source;
pub use target::Target;

/// Runs the `kintsugi` command with this process's arguments.
pub fn run_command_line() -> std::process::ExitCode {
    cli::main()
}

/// Runs one level of a recursive pass, growing the stack when it is nearly used up.
fn with_stack<T>(level: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(128 * 1024, 4 * 1024 * 1024, level)
}
