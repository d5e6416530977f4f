//! The tuned method: an analytical start if the input is scrambled, then the search.

use std::time::{Duration, Instant};

use super::annealer::Annealer;
use super::packed::PackedProblem;
use super::polish::{self, Part};
use super::scheduler::LARGE_DESIGN;
use super::search::{Found, MOVES_PER_SECOND, Search};
use super::state::State;
use super::{Goal, Job, Solved, analytic};
use crate::anneal::Budget;
use crate::random::Random;

/// With more random swaps than this improving it, an input has no order worth keeping. It lies halfway
/// between a scrambled input and a placed one.
const SCRAMBLED: f64 = 0.25;
/// The last steps take about so many times as long as the set-up did.
const FINISHING_PER_SET_UP: u32 = 2;

/// Below this many cells annealing finds the overall arrangement faster than the analytical start. By trial.
const ANALYTIC_CELLS: u64 = 600;
/// That start may take this share of the budget, and plans with this share of that. By trial.
const ANALYTIC_SHARE: f64 = 0.3;
const ANALYTIC_PLANNED_SHARE: f64 = 0.6;
/// The most rounds that it gets for each goal. By trial.
const ANALYTIC_ROUNDS_FOR_HPWL: u64 = 40;
const ANALYTIC_ROUNDS_FOR_SCORE: u64 = 2;

/// From this many cells on, the nets are far too many for the cache, and their order matters.
const UNCACHED_CELLS: u64 = 50_000;
/// Putting them in order pays if so many moves per cell are left, and so many times the set-up. By trial.
const REARRANGING_MOVES_PER_CELL: f64 = 30.0;
const REARRANGING_PER_SET_UP: u32 = 8;

/// What is known of the input.
#[derive(Clone, Copy)]
struct Input {
    cost: i64,
    /// Those that have nets.
    cells: u64,
    is_scrambled: bool,
}

pub fn solve<const OFFSETS: bool>(problem: &PackedProblem, job: &mut Job) -> Solved {
    let started = Instant::now();
    let mut annealer = Annealer::new(State::<OFFSETS>::new(problem), Random::new(job.options.limits.seed));
    let initial_cost = annealer.state.cost;
    let cells = problem.connected_cells() as u64;
    let set_up = started.elapsed();
    if cells == 0 || job.budget.is_spent() {
        return Solved { initial_cost, best: annealer.best, cooled: true };
    }
    let whole_budget = job.budget.clone();
    job.budget = whole_budget.leaving(FINISHING_PER_SET_UP * set_up);

    let input = Input { cost: initial_cost, cells, is_scrambled: annealer.disorder() > SCRAMBLED };
    let mut start = None;
    if input.is_scrambled && cells >= ANALYTIC_CELLS {
        start = start_analytically(problem, cells, job, &mut annealer.random);
    }
    if job.options.goal == Goal::Hpwl && is_worth_rearranging(cells, &job.budget, set_up) {
        return search_rearranged(annealer, start, input, job);
    }
    if let Some(start) = &start {
        annealer.load(start);
    }
    let Found { mut annealer, cooled } =
        Search::new(annealer, cells, input.is_scrambled, job).run(initial_cost);
    if (job.options.goal == Goal::Hpwl || cells < LARGE_DESIGN) && !whole_budget.is_out_of_time() {
        let initial = problem.initial_occupants();
        polish::take_better_parts(&mut annealer, &initial, Part::Cycle);
        polish::take_better_parts(&mut annealer, &initial, Part::ConnectedCycles);
    }
    Solved { initial_cost, best: annealer.into_best(), cooled }
}

/// The cell on each site, if the budget allows a round.
fn start_analytically(
    problem: &PackedProblem,
    cells: u64,
    job: &mut Job,
    random: &mut Random,
) -> Option<Vec<u32>> {
    let threads = if cells >= LARGE_DESIGN { job.options.limits.thread_count() } else { 1 };
    let budget = job.budget.share(ANALYTIC_SHARE);
    let planned_moves = ANALYTIC_PLANNED_SHARE * budget.expected_moves(MOVES_PER_SECOND * threads as f64);
    let moves_per_round = analytic::MOVES_PER_ROUND * problem.cells() as u64;
    let most_rounds = match job.options.goal {
        Goal::Hpwl => ANALYTIC_ROUNDS_FOR_HPWL,
        Goal::Score => ANALYTIC_ROUNDS_FOR_SCORE,
    };
    let rounds = (planned_moves as u64 / moves_per_round).min(most_rounds);
    job.budget.spend(rounds * moves_per_round);
    (rounds > 0).then(|| analytic::place(problem, rounds as usize, threads, &budget, random))
}

fn is_worth_rearranging(cells: u64, budget: &Budget, set_up: Duration) -> bool {
    cells >= UNCACHED_CELLS
        && budget.expected_moves(MOVES_PER_SECOND) > REARRANGING_MOVES_PER_CELL * cells as f64
        && budget.time_left().is_none_or(|left| left > REARRANGING_PER_SET_UP * set_up)
}

/// Searches in a copy of the problem whose cells and nets are numbered as `start` has them on the die.
fn search_rearranged<const OFFSETS: bool>(
    annealer: Annealer<OFFSETS>,
    start: Option<Vec<u32>>,
    input: Input,
    job: &mut Job,
) -> Solved {
    let problem = annealer.state.problem;
    let random = annealer.random.clone();
    let unchanged = annealer.into_best();
    let start = start.unwrap_or_else(|| unchanged.state.clone());
    let rearranged = problem.rearranged(&start);
    let annealer = Annealer::new(State::<OFFSETS>::new(&rearranged), random);
    let found = Search::new(annealer, input.cells, input.is_scrambled, job).run(input.cost);

    let restore_numbers = |occupants: &mut [u32]| {
        for cell in occupants {
            *cell = start[*cell as usize];
        }
    };
    for frame in job.trace.iter_mut().flat_map(|trace| &mut trace.frames) {
        restore_numbers(&mut frame.state);
    }
    let mut best = found.annealer.into_best();
    restore_numbers(&mut best.state);
    if best.cost >= unchanged.cost {
        best = unchanged;
    }
    Solved { initial_cost: input.cost, best, cooled: found.cooled }
}
