//! A compiler from Kintsugi to Lua.
//!
//! `docs/architecture.md` maps the stages. Whatever is public here is kept for good, so the
//! surface is small.

mod base;
mod cli;
mod driver;
mod emit;
mod host;
mod ide;
mod infer;
mod ir;
mod language;
mod lint;
mod lower;
mod lsp;
mod lua;
mod optimise;
mod platform;
mod prelude;
mod resolve;
mod syntax;
mod tree;

pub use driver::compile::compile_source;
#[cfg(fuzzing)]
pub use driver::fuzzing;
pub use platform::Target;

/// Runs the `kintsugi` command with this process's arguments.
pub fn run_command_line() -> std::process::ExitCode {
    cli::main()
}
