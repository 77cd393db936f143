//! The `pathmill` command.

fn main() -> std::process::ExitCode {
    pathmill::run_command(std::env::args_os()).into()
}
