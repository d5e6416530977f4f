//! The tuned method: global placement if the input is scrambled, and then annealing.

use std::time::{Duration, Instant};

use pdlab_basics::Random;

use super::annealer::{Annealer, any_site};

use super::packed::PackedProblem;
use super::scheduler::{LARGE_DESIGN, Order};
use super::search::{FROZEN, Found, TunedSearch};
use super::state::State;
use super::{Goal, Job, Solved, idle_swaps, start};
use crate::anneal::Chain;

/// An input counts as scrambled if more than this share of random swaps improve it.
/// That is halfway between a scrambled input and a placed one.
const SCRAMBLED: f64 = 0.25;
/// This many moves are made even if the time is up. They take far less time than a budget keeps in reserve.
const FIRST_MOVES: u64 = 512;
/// The time of the last steps, as a multiple of the set-up time.
const FINISHING_PER_SET_UP: u32 = 2;
/// The same if cells share a location, where finding the shortest list of swaps takes longer.
const STACKED_FINISHING_PER_SET_UP: u32 = 16;

/// When the goal is the score, the start is planned for this many moves, and this many more for each cell.
/// By trial.
const SCORE_MOVES: u64 = 50_000;
const SCORE_MOVES_PER_CELL: u64 = 100;

/// The partners that a cell tries in a single sweep.
const SWEEP_TRIES: usize = 4;

pub fn solve(problem: &PackedProblem, job: &mut Job) -> Solved {
    if problem.has_offsets() { solve_with::<true>(problem, job) } else { solve_with::<false>(problem, job) }
}

/// Each cell has one turn, and only improving swaps are made.
pub fn sweep_once(problem: &PackedProblem, job: &mut Job) -> Solved {
    fn sweep<const OFFSETS: bool>(problem: &PackedProblem, job: &mut Job) -> Solved {
        let mut annealer =
            Annealer::new(State::<OFFSETS>::new(problem), Random::new(job.options.limits.seed));
        let initial_cost = annealer.state.cost;
        annealer.max_tries = SWEEP_TRIES;
        let moves = ((SWEEP_TRIES * problem.cells()) as u64).min(job.budget.moves_left());
        if !job.budget.is_spent() {
            let tried = annealer.run(FROZEN, moves, &job.budget).tried;
            job.budget.spend(tried);
        }
        Solved { initial_cost, best: annealer.into_best(), cooled: true, lacked_time: false }
    }
    if problem.has_offsets() { sweep::<true>(problem, job) } else { sweep::<false>(problem, job) }
}

fn solve_with<const OFFSETS: bool>(problem: &PackedProblem, job: &mut Job) -> Solved {
    let started = Instant::now();
    let mut annealer = Annealer::new(State::<OFFSETS>::new(problem), Random::new(job.options.limits.seed));
    let initial_cost = annealer.state.cost;
    let cells = problem.connected_cells() as u64;
    let set_up = started.elapsed();
    let has_time = !job.budget.is_repeatable() && job.options.limits.time != Some(Duration::ZERO);
    if cells > 0 && job.options.goal == Goal::Hpwl && has_time {
        let moves = FIRST_MOVES.min(job.budget.moves_left());
        job.budget.spend(annealer.sweep(FROZEN, moves, &|| false, any_site).tried);
    }
    if cells == 0 || job.budget.is_spent() {
        return Solved { initial_cost, best: annealer.best, cooled: true, lacked_time: cells > 0 };
    }
    let whole_budget = job.budget.clone();

    let mut order = if annealer.disorder() > SCRAMBLED { Order::Scrambled } else { Order::Placed };
    let is_stacked =
        order == Order::Scrambled && problem.classes.iter().any(|class| problem.has_stacked_sites(class));
    let finishing = if is_stacked { STACKED_FINISHING_PER_SET_UP } else { FINISHING_PER_SET_UP };
    job.budget = whole_budget.leaving(finishing * set_up);

    if order == Order::Scrambled
        && cells >= start::MIN_CELLS
        && let Some(found) = find_start::<OFFSETS>(problem, cells, job, &mut annealer.random)
    {
        order = Order::Rough { site_distance: found.site_distance };
        annealer.load(&found.occupants);
    }
    let Found { mut annealer, cooled } = TunedSearch::new(annealer, cells, order, job).run(initial_cost);
    if (job.options.goal == Goal::Hpwl || cells < LARGE_DESIGN) && !whole_budget.is_out_of_time() {
        idle_swaps::undo(&mut annealer);
    }
    let lacked_time = order == Order::Scrambled && cells >= LARGE_DESIGN;
    Solved { initial_cost, best: annealer.into_best(), cooled, lacked_time }
}

fn find_start<const OFFSETS: bool>(
    problem: &PackedProblem,
    cells: u64,
    job: &mut Job,
    random: &mut Random,
) -> Option<start::Start> {
    let threads = job.options.limits.thread_count();
    let mut budget = match job.options.goal {
        Goal::Hpwl => job.budget.share(1.0),
        Goal::Score => job.budget.capped(SCORE_MOVES + SCORE_MOVES_PER_CELL * cells),
    };
    let found = start::find::<OFFSETS>(problem, cells, threads, &mut budget, random);
    job.budget.spend(budget.spent());
    found
}
