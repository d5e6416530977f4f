//! `pdlab completions`

use clap::CommandFactory;
use pdlab_basics::Result;

use super::{Cli, Status, output};

#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  pdlab completions bash > ~/.local/share/bash-completion/completions/pdlab"
)]
pub struct Args {
    /// The shell
    #[arg(value_enum)]
    shell: clap_complete::Shell,
}

pub fn run(args: Args) -> Result<Status> {
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut Cli::command(), "pdlab", &mut script);
    output::raw(&String::from_utf8_lossy(&script)).map(|()| Status::Done)
}
