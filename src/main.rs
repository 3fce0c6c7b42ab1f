//! The `actdevs` command.

fn main() -> std::process::ExitCode {
    actdevs::cli::main()
}
