//! The `polycave` command.

fn main() -> std::process::ExitCode {
    polycave::command_line()
}
