//! The `kintsugi` command.

#[cfg(target_os = "linux")]
mod huge_pages;

fn main() -> std::process::ExitCode {
    kintsugi::run_command_line()
}
