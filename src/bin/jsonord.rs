//! The `jsonord` command.

fn main() -> std::process::ExitCode {
    jsonord::run_command_line()
}
