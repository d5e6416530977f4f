//! `pdlab unpack`: writes a plain folder for each submission.

use std::path::PathBuf;

use pdlab_basics::{Result, counted};

use super::{Status, output};
use crate::files::code_page::CodePage;
use crate::grade::options::GradeOptions;
use crate::grade::tools::unpack::Unpacking;
use crate::lab::Lab;
use crate::report;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  pdlab unpack lab3 submissions.zip -o code --sources")]
pub struct Args {
    /// A folder with a lab.toml
    lab: PathBuf,
    /// A folder or an archive with the class's submissions
    submissions: PathBuf,
    /// A new folder
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    /// Only source code, without the unchanged starter: for a similarity check
    #[arg(long)]
    sources: bool,
    /// The encoding of file names in archives, if they are not UTF-8
    #[arg(long, value_name = "NAME")]
    encoding: Option<CodePage>,
}

pub fn run(args: Args) -> Result<Status> {
    let lab = Lab::read(&args.lab)?;
    let options = GradeOptions { code_page: args.encoding, ..GradeOptions::new(&args.output) };
    let unpacking = Unpacking {
        lab: &lab,
        into: &args.output,
        sources_only: args.sources,
        folder_name: report::file_name,
    };
    let unpacked = unpacking.run(&args.submissions, &options)?;
    output::warnings(&unpacked.warnings);
    output::print(format_args!("{} in {}", counted(unpacked.folders, "folder"), args.output.display()))?;
    Ok(Status::Done)
}
