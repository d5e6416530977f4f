//! The files and the rules of a partitioning problem.

use std::path::{Path, PathBuf};

use pdlab_basics::Result;
use pdlab_problems::partition::{Balance, Netlist, NetlistFormat, Objective, PartitionRules};
use pdlab_problems::reading::Source;

#[derive(clap::Args)]
pub struct Files {
    /// The sizes for a netlist in the format braces [default: the .cells file of the same stem]
    #[arg(long, value_name = "FILE")]
    cells: Option<PathBuf>,
    /// An hMETIS fix file: for each cell its block, or -1
    #[arg(long, value_name = "FILE")]
    fixed: Option<PathBuf>,
}

#[derive(Clone, Copy, clap::Args, serde::Deserialize)]
pub struct Rules {
    /// exact, ub:2, eps:0.03, ratio:0.1, diff:0.1 or range:90..110 [default: that of the netlist's format, else exact]
    #[arg(long, value_name = "RULE")]
    pub balance: Option<Balance>,
    /// The number of blocks of a partition [default: 2]
    #[arg(long, value_name = "K")]
    blocks: Option<usize>,
    /// The netlist's format [default: told by its content]
    #[arg(long, value_enum)]
    pub format: Option<NetlistFormat>,
    /// What is made as low as possible. A solution may state it in place of its cut
    #[arg(long, value_enum, default_value_t)]
    #[serde(default)]
    pub objective: Objective,
}

impl Files {
    pub fn read(&self, path: &Path, rules: Rules) -> Result<Netlist> {
        let mut netlist = match &self.cells {
            Some(cells) => {
                Netlist::parse_with_cells(&Source::read(path)?, Some(&Source::read(cells)?), rules.format)?
            }
            None => Netlist::read(path, rules.format)?,
        };
        if let Some(fix_file) = &self.fixed {
            netlist.fix_cells(&Source::read(fix_file)?)?;
        }
        Ok(netlist)
    }
}

impl Rules {
    pub fn for_checker(self) -> PartitionRules {
        let mut rules = PartitionRules::default();
        rules.blocks = self.blocks.unwrap_or(rules.blocks);
        rules.balance = self.balance;
        rules.objective = self.objective;
        rules
    }
}
