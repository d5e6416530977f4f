//! The `pdlab` command.

#[global_allocator]
static ALLOCATOR: pdlab::cli::Allocator = pdlab::cli::Allocator;

fn main() -> std::process::ExitCode {
    pdlab::cli::main()
}
