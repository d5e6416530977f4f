//! The arguments of the commands that take an input of any kind of problem.

use std::path::PathBuf;

use clap::{Args, ValueEnum};
use pdlab_core::error::{Error, Result};
use pdlab_core::model::library::NetSet;

use super::args::{CommonDesignArgs, FloorplanRuleArgs, NetlistArgs, NetlistFiles};
use crate::problem::{self, CaseFile, Keys, Kind, Problem, ProblemKind, flag_value};

#[derive(Args)]
pub struct ProblemArgs {
    /// A DEF design, a grid netlist, a netlist for partitioning, or the blocks of a floorplan
    pub input: PathBuf,
    /// The kind of problem; a grid netlist can be partitioned too [default: told by the content]
    #[arg(long, value_enum)]
    problem: Option<ProblemKind>,
    /// The number of blocks of a partition
    #[arg(long, value_name = "K", default_value_t = 2)]
    blocks: usize,
    #[command(flatten)]
    design: CommonDesignArgs,
    /// For a design, which nets count: signal or all. For a floorplan, the file of nets
    #[arg(long)]
    nets: Option<PathBuf>,
    #[command(flatten)]
    rules: NetlistArgs,
    #[command(flatten)]
    files: NetlistFiles,
    /// The terminals of a floorplan in the GSRC form [default: the .pl file of the same stem]
    #[arg(long, value_name = "FILE")]
    terminals: Option<PathBuf>,
    #[command(flatten)]
    floorplan_rules: FloorplanRuleArgs,
}

pub struct Opened {
    pub kind: &'static Kind,
    pub problem: Box<dyn Problem>,
}

impl ProblemArgs {
    /// Reads the input as a lab would whose keys say what the flags do.
    pub fn read(&self) -> Result<Opened> {
        let mut files = vec![CaseFile::read("input", &self.input)?];
        for lef in &self.design.lef {
            files.push(CaseFile::read("lef", lef)?);
        }
        let NetlistFiles { cells, fixed } = &self.files;
        let has_partition_rules =
            self.rules.balance.is_some() || self.rules.format.is_some() || cells.is_some() || fixed.is_some();
        let kind = problem::detect(self.problem, &files, has_partition_rules)?.kind();
        let named =
            [("cells", cells), ("fixed", fixed), ("nets", &self.nets), ("terminals", &self.terminals)];
        for (key, path) in named {
            if let Some(path) = path.as_ref().filter(|_| kind.file_keys.contains(&key)) {
                files.push(CaseFile::read(key, path)?);
            }
        }
        for implied in (kind.implied_files)(&files) {
            files.push(CaseFile::read(&implied.key, &implied.path)?);
        }
        let keys = Keys { of_case: &self.keys(kind)?, of_lab: &toml::Table::new() };
        Ok(Opened { kind, problem: (kind.load)(&keys, &files)? })
    }

    fn keys(&self, kind: &Kind) -> Result<toml::Table> {
        let mut keys = toml::Table::new();
        let mut set =
            |key: &str, value: Option<toml::Value>| keys.extend(value.map(|value| (key.to_owned(), value)));
        set("pins", Some(flag_value(self.design.pins).into()));
        set("vertical_weight", Some(self.design.vertical_weight.into()));
        if let Some(nets) = self.nets.as_ref().filter(|_| !kind.file_keys.contains(&"nets")) {
            let nets = NetSet::from_str(&nets.to_string_lossy(), false);
            let nets = nets.map_err(|_| Error::invalid("for this input, --nets is `signal` or `all`"))?;
            set("nets", Some(flag_value(nets).into()));
        }
        set("blocks", Some(i64::try_from(self.blocks).unwrap_or(i64::MAX).into()));
        set("balance", self.rules.balance.map(|balance| balance.to_string().into()));
        set("format", self.rules.format.map(|format| flag_value(format).into()));
        let rules = self.floorplan_rules.rules();
        set("alpha", rules.alpha.map(Into::into));
        set("dead_space", rules.dead_space.map(Into::into));
        set("centers", rules.centers.map(|centers| flag_value(centers).into()));
        set("area", rules.area.map(|area| flag_value(area).into()));
        Ok(keys)
    }
}
