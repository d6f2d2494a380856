//! The `premistore` command.

fn main() -> std::process::ExitCode {
    premistore::run_command_line()
}
