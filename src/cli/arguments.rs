//! The commands, and the short spellings that work without one.

use super::flags::Flags;
use super::{CommandResult, Refusal, build, check, diff, expand, explain, fmt, new, package, run, trace};
use crate::driver::deliver::Overwrite;
use clap::{Args, Parser, Subcommand};
use std::ffi::OsString;
use std::path::PathBuf;

const EXAMPLES: &str = "\
Examples:
  kintsugi run hello.ktg               Compile a program and run it
  kintsugi -e 'print 1 + 2'            Run one expression
  kintsugi build hello.ktg             Write hello.lua
  kintsugi new pong --target love2d    Start a game
  kintsugi diff src                    Fail if the committed Lua is stale

Exit status: 0 for success, 1 for a fault in the program, 2 for bad usage or an unusable file.";

/// A compiler from Kintsugi to Lua
#[derive(Parser)]
#[command(name = "kintsugi", version, args_conflicts_with_subcommands = true, after_help = EXAMPLES)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Option<Command>,
    #[command(flatten)]
    pub short: Short,
}

#[derive(Subcommand)]
pub enum Command {
    /// Compile a program and run it on the built-in Lua 5.4
    Run(run::Run),
    /// Compile a file, a tree of files or a game to Lua
    Build(build::Build),
    /// Report errors and warnings, and write nothing
    Check(check::Check),
    /// Compare freshly compiled Lua with the Lua on disk
    Diff(diff::Diff),
    /// Describe an error or warning by its code, with examples
    Explain(explain::Explain),
    /// Print a program as one stage of the compiler sees it
    Expand(expand::Expand),
    /// Lay out source files in the one style
    Fmt(fmt::Fmt),
    /// Serve an editor over the Language Server Protocol, on standard input and output
    Lsp {
        /// Accepted because some editors always pass it
        #[arg(long, hide = true)]
        stdio: bool,
    },
    /// Start a project that runs as it stands
    New(new::New),
    /// Pack a LÖVE game into a .love file
    Package(package::Package),
    /// Turn the Lua lines of a traceback into Kintsugi lines
    Trace(trace::Trace),
    /// Try code line by line; `kintsugi` alone does the same
    Repl,
    /// Print a completion script for a shell
    #[command(
        after_help = "Example:\n  kintsugi completions bash > ~/.local/share/bash-completion/completions/kintsugi"
    )]
    Completions { shell: clap_complete::Shell },
}

#[derive(Args)]
pub struct Short {
    /// A program to run, or a folder of them
    file: Option<PathBuf>,
    /// The program's own arguments
    #[arg(trailing_var_arg = true, allow_hyphen_values = true)]
    args: Vec<OsString>,
    /// Run an expression, and print its value unless it is none
    #[arg(short, long, value_name = "EXPR", allow_hyphen_values = true)]
    #[arg(conflicts_with_all = ["compile", "output", "dry_run"])]
    eval: Option<String>,
    /// Compile FILE, or each .ktg file directly in it, instead of running it
    #[arg(short, long, requires = "file")]
    compile: bool,
    /// Where --compile writes
    #[arg(short, long, value_name = "OUT", requires = "compile")]
    output: Option<PathBuf>,
    /// Print the Lua and write nothing
    #[arg(long, requires = "file")]
    dry_run: bool,
    /// Let --compile replace a file that kintsugi did not generate
    #[arg(long, requires = "compile")]
    force: bool,
    #[command(flatten)]
    flags: Flags,
}

impl Short {
    pub fn dispatch(self) -> CommandResult {
        if let Some(expression) = self.eval {
            let arguments: Vec<OsString> =
                self.file.map(OsString::from).into_iter().chain(self.args).collect();
            return run::evaluate(expression, &arguments, self.flags);
        }
        let Some(path) = self.file else { return super::repl::start() };
        if !self.compile && !self.dry_run {
            return run::path(&path, &self.args, self.flags)
                .map_err(|refusal| as_command(&path).unwrap_or(refusal));
        }
        if let Some(extra) = self.args.first() {
            return Err(Refusal(format!(
                "unexpected argument `{}`: --compile takes one path",
                extra.display()
            )));
        }
        let output = if self.dry_run { Some("-".into()) } else { self.output };
        let overwrite = if self.force { Overwrite::Anything } else { Overwrite::OnlyGenerated };
        build::Build::shallow(path, output, self.flags, overwrite).execute()
    }
}

/// A word that names no file may be a misspelt command.
fn as_command(path: &std::path::Path) -> Option<Refusal> {
    let word = path.to_str().filter(|_| !path.exists())?;
    let all = <Arguments as clap::CommandFactory>::command();
    if all.find_subcommand(word).is_some() {
        return Some(Refusal(format!("the command comes first: write `kintsugi {word}`, then the options")));
    }
    let nearest = crate::base::diagnostic::nearest(word, all.get_subcommands().map(clap::Command::get_name))?;
    Some(Refusal(format!("there is no file or command `{word}`; did you mean `kintsugi {nearest}`?")))
}
