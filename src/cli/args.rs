//! Groups of arguments that several commands share.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::{Duration, Instant};

use clap::Args;
use pdlab_core::anneal::{Limits, Schedule};
use pdlab_core::error::{AtPath, Result};
use pdlab_core::formats::floorplan::FloorplanInput;
use pdlab_core::formats::netlist::{Netlist, NetlistFormat};
use pdlab_core::formats::placement::PlacementInput;
use pdlab_core::formats::source::Source;
use pdlab_core::formats::text::parse_duration;
use pdlab_core::model::balance::Balance;
use pdlab_core::model::floorplan::{AreaModel, Centers, FloorplanRules};
use pdlab_core::model::library::{HpwlModel, NetSet, PinModel};

#[derive(Args)]
pub struct DesignArgs {
    #[command(flatten)]
    common: CommonDesignArgs,
    /// Which nets count
    #[arg(long, value_enum, default_value_t)]
    nets: NetSet,
}

// All but `--nets`, which has another meaning for a floorplan.
#[derive(Args)]
pub struct CommonDesignArgs {
    /// A LEF file with the design's macros; repeat for several
    #[arg(long, value_name = "FILE")]
    pub lef: Vec<PathBuf>,
    /// Where instance pins are
    #[arg(long, value_enum, default_value_t)]
    pub pins: PinModel,
    /// On a grid, how many columns apart count as much as one row apart
    #[arg(long, value_name = "N", default_value_t = 1)]
    pub vertical_weight: u32,
}

impl DesignArgs {
    pub fn lef(&self) -> &[PathBuf] {
        &self.common.lef
    }

    pub fn read(&self, path: &Path) -> Result<PlacementInput> {
        Ok(self.read_beside(path, |_| ())?.0)
    }

    /// Another thread does some `work` on the file meanwhile.
    pub fn read_beside<R: Send>(
        &self,
        path: &Path,
        work: impl FnOnce(&Source) -> R + Send,
    ) -> Result<(PlacementInput, R)> {
        let source = Source::map(path)?;
        let lefs = self.lef().iter().map(|lef| Source::map(lef)).collect::<Result<Vec<_>>>()?;
        let (mut input, result) = PlacementInput::parse_beside(source, &lefs, work)?;
        input.set_vertical_weight(self.common.vertical_weight)?;
        Ok((input, result))
    }

    pub fn model(&self) -> HpwlModel {
        HpwlModel { pins: self.common.pins, nets: self.nets }
    }
}

#[derive(Args)]
pub struct NetlistArgs {
    /// exact, ub:2, eps:0.03, ratio:0.1, diff:0.1 or range:90..110 [default: that of the netlist's format, else exact]
    #[arg(long, value_name = "RULE")]
    pub balance: Option<Balance>,
    /// The netlist's format [default: told by its content]
    #[arg(long, value_enum)]
    pub format: Option<NetlistFormat>,
}

// What goes with a netlist.
#[derive(Args)]
pub struct NetlistFiles {
    /// The sizes for a netlist in the format braces [default: the .cells file of the same stem]
    #[arg(long, value_name = "FILE")]
    pub cells: Option<PathBuf>,
    /// An hMETIS fix file: for each cell its block, or -1
    #[arg(long, value_name = "FILE")]
    pub fixed: Option<PathBuf>,
}

impl NetlistFiles {
    pub fn read(&self, path: &Path, format: Option<NetlistFormat>) -> Result<Netlist> {
        let mut netlist = match &self.cells {
            Some(cells) => {
                Netlist::parse_with_cells(&Source::read(path)?, Some(&Source::read(cells)?), format)?
            }
            None => Netlist::read(path, format)?,
        };
        if let Some(fix_file) = &self.fixed {
            netlist.fix_cells(&Source::read(fix_file)?)?;
        }
        Ok(netlist)
    }
}

// The rules of a floorplanning problem, but for its files.
#[derive(Args)]
pub struct FloorplanRuleArgs {
    /// A floorplan costs A × area + (1 − A) × HPWL [default: 0.5 for the MCNC form, else 0]
    #[arg(long, value_name = "A")]
    alpha: Option<f64>,
    /// The outline is a square with this share of the blocks' area to spare [default: the file's outline, else 0.15]
    #[arg(long, value_name = "R")]
    dead_space: Option<f64>,
    /// Where a block's pins are [default: exact for the MCNC form, else floor]
    #[arg(long, value_enum)]
    centers: Option<Centers>,
    /// What counts as a floorplan's area [default: box]
    #[arg(long, value_enum)]
    area: Option<AreaModel>,
}

impl FloorplanRuleArgs {
    pub fn rules(&self) -> FloorplanRules {
        let mut rules = FloorplanRules::default();
        rules.alpha = self.alpha;
        rules.dead_space = self.dead_space;
        rules.centers = self.centers;
        rules.area = self.area;
        rules
    }
}

#[derive(Args)]
pub struct FloorplanArgs {
    /// The nets [default: the .nets file of the same stem]
    #[arg(long, value_name = "FILE")]
    nets: Option<PathBuf>,
    /// The terminals' positions, in the GSRC form [default: the .pl file of the same stem]
    #[arg(long, value_name = "FILE")]
    terminals: Option<PathBuf>,
    #[command(flatten)]
    rules: FloorplanRuleArgs,
}

impl FloorplanArgs {
    pub fn read(&self, blocks: &Path) -> Result<FloorplanInput> {
        FloorplanInput::read(blocks, self.nets.as_deref(), self.terminals.as_deref())
    }

    pub fn rules(&self) -> FloorplanRules {
        self.rules.rules()
    }
}

#[derive(Args)]
#[command(next_help_heading = "Budget")]
pub struct BudgetArgs {
    /// Time for the whole process, reading and writing included [default: 1s, or none with --moves]
    #[arg(long, value_parser = parse_duration)]
    time: Option<Duration>,
    /// Work instead of time; a seed and a thread count then always give the same bytes
    #[arg(long, value_name = "N")]
    moves: Option<u64>,
    /// Seeds all random choices
    #[arg(long, value_name = "N", default_value_t = 1)]
    pub seed: u64,
    /// [default: the cores, up to 8; 1 with --moves]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(1..))]
    threads: Option<u8>,
}

impl BudgetArgs {
    /// Whether the time is no longer than the default.
    pub fn is_short(&self) -> bool {
        self.time.map_or(self.moves.is_none(), |time| time <= Limits::DEFAULT_TIME)
    }

    /// The limits of the search in a process that began at `started`, has read its input, and will
    /// need `finishing` for its output.
    pub fn limits(&self, started: Instant, finishing: Duration) -> Limits {
        let whole = self.time.or(self.moves.is_none().then_some(Limits::DEFAULT_TIME));
        let left_of = |whole: Duration| whole.saturating_sub(started.elapsed() + finishing + margin(whole));
        // A used-up budget becomes 1 ns, since a budget of 0 asks for no search at all.
        let time = whole.map(|whole| left_of(whole).max(whole.min(Duration::from_nanos(1))));
        let mut limits = Limits::default();
        limits.time = time;
        limits.moves = self.moves;
        limits.seed = self.seed;
        limits.threads = self.threads.map(usize::from);
        limits
    }
}

/// The part of a budget that is kept for loading the program, ending it, and delays of the operating system.
/// With these figures `scripts/bench` stays within its budgets.
fn margin(budget: Duration) -> Duration {
    const MIN_FIXED: Duration = Duration::from_micros(400);
    const MAX_FIXED: Duration = Duration::from_millis(8);
    const SHORT_FIXED: Duration = Duration::from_millis(3);
    const MAX_PROPORTIONAL: Duration = Duration::from_millis(100);
    // A budget of a few milliseconds can only spare a little.
    let fixed =
        (budget.saturating_sub(MAX_FIXED) * 2 / 5).clamp(MIN_FIXED, MAX_FIXED.min(SHORT_FIXED + budget / 50));
    fixed + (budget / 25).min(MAX_PROPORTIONAL)
}

#[derive(Args)]
#[command(next_help_heading = "Cooling schedule (the manual's page on the solvers has the defaults)")]
pub struct ScheduleArgs {
    /// The first temperature
    #[arg(long, value_name = "T")]
    t0: Option<f64>,
    /// The factor from one temperature to the next
    #[arg(long, value_name = "RATE")]
    alpha: Option<f64>,
    /// Stop below this temperature
    #[arg(long, value_name = "T")]
    t_min: Option<f64>,
    /// Moves at each temperature, as a multiple of the number of cells
    #[arg(long, value_name = "N")]
    moves_per_cell: Option<f64>,
}

impl ScheduleArgs {
    pub fn schedule(&self) -> Schedule {
        let mut schedule = Schedule::default();
        schedule.t0 = self.t0;
        schedule.alpha = self.alpha;
        schedule.t_min = self.t_min;
        schedule.moves_per_cell = self.moves_per_cell;
        schedule
    }
}

/// Prepares the heap and the threads of this process for the problem in this file.
pub fn prepare_for(input: &Path, threads: impl FnOnce() -> usize) {
    /// A smaller file is read before a second thread has started.
    const MIN_BYTES_FOR_THREADS: u64 = 400 << 10;
    let bytes = input.metadata().map_or(0, |file| file.len());
    crate::memory::prepare_heap(bytes.saturating_mul(12));
    if bytes >= MIN_BYTES_FOR_THREADS {
        pdlab_core::parallel::start_pool_here(threads());
    }
}

/// From now on, Ctrl-C and SIGTERM set this flag, so that the command can save its work before it ends.
pub fn stop_on_signal(stop: &Arc<AtomicBool>) -> Result<()> {
    for signal in [signal_hook::consts::SIGINT, signal_hook::consts::SIGTERM] {
        signal_hook::flag::register(signal, Arc::clone(stop)).at("signal handler")?;
    }
    Ok(())
}
