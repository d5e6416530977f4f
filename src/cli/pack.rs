//! `pdlab pack`: makes the students' copy of a lab.

use std::path::PathBuf;

use pdlab_basics::{Result, atomic};
use pdlab_sandbox::Workspace;

use super::output_file::OutputFile;
use super::{Status, output};
use crate::grade::tools::pack::pack;
use crate::lab::Lab;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  pdlab pack lab3 -o lab3.zip
  pdlab pack lab3 -o lab3.zip --binary pdlab --binary pdlab.exe")]
pub struct Args {
    /// A folder with a lab.toml
    lab: PathBuf,
    /// Where to write the zip
    #[arg(short, long, value_name = "ZIP")]
    output: OutputFile,
    /// A pdlab that students can run without installing it; repeat for several systems
    #[arg(long, value_name = "FILE")]
    binary: Vec<PathBuf>,
    /// Run the staff's program and the checker without confining their files
    #[arg(long)]
    no_sandbox: bool,
}

pub fn run(args: Args) -> Result<Status> {
    let lab = Lab::read(&args.lab)?;
    let scratch = Workspace::new()?;
    let options = super::grade::options(scratch.path.join("results"), args.no_sandbox)?;
    let pack = pack(&lab, &args.binary, &options)?;
    drop(options);
    atomic::write(&args.output, pack.zip.to_bytes()?)?;
    for name in pack.zip.files().keys() {
        output::print(name)?;
    }
    output::warnings(&pack.warnings);
    output::note(format_args!("{} holds these files, and no others", args.output.display()));
    Ok(Status::Done)
}
