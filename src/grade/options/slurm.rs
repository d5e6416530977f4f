//! The flags for grading on a Slurm cluster.

// What is passed on to `sbatch`. A doc comment here would replace the command's own in its help.
#[derive(Clone, Debug, Default, PartialEq, clap::Args)]
#[command(next_help_heading = "Slurm")]
pub struct SlurmSettings {
    /// The partition to submit to
    #[arg(long = "slurm-partition", value_name = "NAME")]
    pub partition: Option<String>,
    /// The account to charge
    #[arg(long = "slurm-account", value_name = "NAME")]
    pub account: Option<String>,
    /// The node features to ask for; use it to keep to one CPU model
    #[arg(long = "slurm-constraint", value_name = "FEATURES")]
    pub constraint: Option<String>,
    /// The most tasks that run at once
    #[arg(long = "slurm-concurrency", value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    pub concurrency: Option<u32>,
    /// The most tasks in the array [default: one for each submission, within the cluster's limit]
    #[arg(long = "slurm-tasks", value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    pub tasks: Option<u32>,
    /// Another argument for sbatch, such as --slurm-arg=--time=2:00:00
    #[arg(long = "slurm-arg", value_name = "ARG", allow_hyphen_values = true)]
    pub arguments: Vec<String>,
}
