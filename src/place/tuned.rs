//! The tuned method: an analytical start if the input is scrambled, then the search.

use std::time::Instant;

use super::annealer::Annealer;
use super::packed::PackedProblem;
use super::scheduler::Scheduler;
use super::search::{PACE, Search};
use super::state::State;
use super::{Goal, Job, Solved, analytic, polish};
use crate::anneal::Best;
use crate::random::Random;

/// With more random swaps than this improving it, an input has no order worth keeping.
const SCRAMBLED: f64 = 0.25;
/// Below this many cells annealing finds the overall arrangement faster than the analytical start.
const ANALYTIC_CELLS: u64 = 600;
/// From this many cells on, the nets are far too many for the cache, and their order matters.
const UNCACHED_CELLS: u64 = 50_000;

pub fn solve<const OFFSETS: bool>(problem: &PackedProblem, job: &mut Job) -> Solved {
    let started = Instant::now();
    let mut leader = Annealer::new(State::<OFFSETS>::new(problem), Random::new(job.options.limits.seed));
    let (initial, cells) = (leader.state.cost, problem.connected_cells() as u64);
    let (set_up, whole) = (started.elapsed(), job.budget.clone());
    if cells == 0 || job.budget.is_spent() {
        return Solved { initial, best: leader.best, cooled: true };
    }
    // The last steps take about twice what the set-up did.
    job.budget = whole.leaving(2 * set_up);
    let scrambled = leader.disorder() > SCRAMBLED;
    let start = (scrambled && cells >= ANALYTIC_CELLS)
        .then(|| start_analytically(problem, cells, job, &mut leader.random))
        .flatten();

    let can_rearrange = job.budget.expected_moves(PACE) > 30.0 * cells as f64
        && job.budget.time_left().is_none_or(|left| left > 8 * set_up);
    if cells >= UNCACHED_CELLS && job.options.goal == Goal::Hpwl && can_rearrange {
        let (input, random) = leader.into_best();
        let start = start.unwrap_or_else(|| input.state.clone());
        let rearranged = problem.rearranged(&start);
        let (leader, cooled) =
            Search::new(Annealer::new(State::<OFFSETS>::new(&rearranged), random), cells, scrambled, job)
                .run(initial);
        let restore =
            |occupants: &mut Vec<u32>| occupants.iter_mut().for_each(|cell| *cell = start[*cell as usize]);
        job.trace.iter_mut().flat_map(|trace| &mut trace.frames).for_each(|(_, frame)| restore(frame));
        let (mut found, _) = leader.into_best();
        restore(&mut found.state);
        return Solved {
            initial,
            best: std::cmp::min_by_key(input, found, |best: &Best<u32>| best.cost),
            cooled,
        };
    }

    if let Some(start) = &start {
        leader.load(start);
    }
    let (mut leader, cooled) = Search::new(leader, cells, scrambled, job).run(initial);
    if (job.options.goal == Goal::Hpwl || cells < Scheduler::LARGE) && !whole.is_out_of_time() {
        let input: Vec<u32> = (0..problem.cells() as u32).collect();
        for tied in [false, true] {
            polish::absorb(&mut leader, &input, tied);
        }
    }
    Solved { initial, best: leader.into_best().0, cooled }
}

/// The cell on each site, if the budget allows a round.
fn start_analytically(
    problem: &PackedProblem,
    cells: u64,
    job: &mut Job,
    random: &mut Random,
) -> Option<Vec<u32>> {
    let threads = if cells >= Scheduler::LARGE { job.options.limits.thread_count() } else { 1 };
    let (budget, work) = (job.budget.share(0.3), analytic::MOVES_PER_ROUND * problem.cells() as u64);
    let most_rounds = if job.options.goal == Goal::Score { 2 } else { 40 };
    let rounds = ((0.6 * budget.expected_moves(PACE * threads as f64)) as u64 / work).min(most_rounds);
    job.budget.spend(rounds * work);
    (rounds > 0).then(|| analytic::place(problem, rounds as usize, threads, &budget, random))
}
