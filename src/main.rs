//! The `pdlab` command.

fn main() -> std::process::ExitCode {
    pdlab::cli::main()
}
