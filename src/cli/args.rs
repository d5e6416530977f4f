//! Groups of arguments that several commands share.

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::{Duration, Instant};

use clap::Args;
use pdlab_basics::{AtPath, Result, parse_duration};
use pdlab_problems::anneal::Limits;
use pdlab_problems::placement::{HpwlModel, PlacementInput};
use pdlab_problems::reading::Source;

use crate::problem::{grid, swap};

// The flags of both kinds of placement.
#[derive(Args)]
pub struct DesignArgs {
    #[command(flatten)]
    pub files: swap::Files,
    #[command(flatten)]
    pub model: HpwlModel,
    #[command(flatten)]
    of_grid: grid::Rules,
}

impl DesignArgs {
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
        let lefs = self.files.lef.iter().map(|lef| Source::map(lef)).collect::<Result<Vec<_>>>()?;
        let (mut input, result) = PlacementInput::parse_beside(source, &lefs, work)?;
        input.set_vertical_weight(self.of_grid.vertical_weight.unwrap_or(1))?;
        Ok((input, result))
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

/// Prepares the heap and the threads of this process for the problem in this file.
pub fn prepare_for(input: &Path, threads: impl FnOnce() -> usize) {
    /// A smaller file is read before a second thread has started.
    const MIN_BYTES_FOR_THREADS: u64 = 400 << 10;
    let bytes = input.metadata().map_or(0, |file| file.len());
    super::memory::prepare_heap(bytes.saturating_mul(12));
    if bytes >= MIN_BYTES_FOR_THREADS {
        pdlab_basics::parallel::start_pool_here(threads());
    }
}

/// From now on, Ctrl-C and SIGTERM set this flag, so that the command can save its work before it ends.
pub fn stop_on_signal(stop: &Arc<AtomicBool>) -> Result<()> {
    for signal in [signal_hook::consts::SIGINT, signal_hook::consts::SIGTERM] {
        signal_hook::flag::register(signal, Arc::clone(stop)).at("signal handler")?;
    }
    Ok(())
}
