//! The `kintsugi` command.

fn main() -> std::process::ExitCode {
    kintsugi::run_command_line()
}
