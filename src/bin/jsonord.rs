//! The `jsonord` command.

/// The system's allocator hands large blocks back to the kernel, and faults them in again.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    jsonord::run_command_line()
}
