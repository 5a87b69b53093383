//! The `kintsugi` command.

/// The compiler makes many small allocations, and the system allocator gives its pages back too eagerly.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    kintsugi::run_command_line()
}
