//! The start for a scrambled input.
//! It plans how much of the budget global placement gets, and picks its best attempt.
//!
//! Work is counted in annealing moves for each cell. Every constant here was found by trial.

use pdlab_basics::{Random, parallel};

use super::annealer::Annealer;
use super::global;
use super::global::{Attempt, Die};
use super::packed::PackedProblem;
use super::search::{MOVES_PER_SECOND, cool};
use super::state::State;
use crate::anneal::{Best, Budget, Temperatures};

/// With fewer cells, annealing finds the overall arrangement just as fast.
pub const MIN_CELLS: u64 = 100;
/// One attempt may take this share of the budget, and several together are planned with this share.
const SHARE_FOR_ONE: f64 = 0.5;
const SHARE_FOR_SEVERAL: f64 = 0.35;
/// The first steps gain far more than annealing. So up to this much work, they may take a larger share.
const URGENT_WORK: f64 = 35.0;
const MAX_SHARE_FOR_ONE: f64 = 0.7;
const MAX_SHARE_OF_TIME: f64 = 0.33;
const MAX_ATTEMPTS: usize = 16;
/// With less work than this for its steps, an attempt ends no lower than annealing does in its time.
const MIN_WORK: f64 = 2.0;
/// From this many cells on, the threads share one attempt: several would not fit the cache.
const SHARED_CELLS: f64 = 100_000.0;
/// Full attempts are compared after an anneal with this much work.
const TRIAL_WORK: f64 = 20.0;
/// The first and the last temperature of that anneal, in site spacings.
const TRIAL_RELATIVE_TEMPERATURES: [f64; 2] = [0.4, 0.05];

/// The factor on the fields of the classes. Designs differ in what suits them, so several attempts go from 1 to
/// the largest.
const MAX_CLASS_STRENGTH: f32 = 20.0;

/// In an anneal with this much work, empty sites between the cells of a grid help the cells to move.
/// A shorter one has no time to push those out again.
const LONG_ANNEAL_WORK: f64 = 4000.0;
const SITES_PER_CELL_IF_LONG: f64 = 1.1;

const FIXED_WORK: f64 = global::SET_UP_WORK + global::LEGALISING_WORK;

pub struct Start {
    /// The cell on each site.
    pub occupants: Vec<u32>,
    /// The distance between neighbouring sites, of whatever class.
    pub site_distance: f64,
}

/// `None` if the budget is too small.
pub fn find<const OFFSETS: bool>(
    problem: &PackedProblem,
    cells: u64,
    threads: usize,
    budget: &mut Budget,
    random: &mut Random,
) -> Option<Start> {
    let cells = cells as f64;
    let plan = Plan::new(cells, threads, budget)?;
    let is_long = budget.expected_moves(MOVES_PER_SECOND * threads as f64) > LONG_ANNEAL_WORK * cells;
    let die = Die::new(problem, if is_long { SITES_PER_CELL_IF_LONG } else { 1.0 }, random);
    let attempt = Attempt {
        problem,
        die: &die,
        threads,
        work: plan.step_work * cells,
        share_of_time: plan.share_of_time,
        class_strength: 1.0,
    };
    let time = budget.share_of_time(1.0);
    let work_of_each = FIXED_WORK + plan.step_work + plan.trial_work;
    budget.spend((plan.attempts as f64 * work_of_each * cells) as u64);
    let occupants = match plan.attempts {
        1 => attempt.place(&time, random)?,
        _ => best_of::<OFFSETS>(&plan, &attempt, &time, random)?,
    };
    Some(Start { occupants, site_distance: die.unit.into() })
}

struct Plan {
    attempts: usize,
    /// Of each attempt.
    share_of_time: f64,
    step_work: f64,
    trial_work: f64,
}

impl Plan {
    fn new(cells: f64, threads: usize, budget: &Budget) -> Option<Self> {
        // With a time limit, more threads get more work done. With a budget of moves, they share the work.
        let work_on = |threads: usize| budget.expected_moves(MOVES_PER_SECOND * threads as f64) / cells;
        let side_by_side = if cells < SHARED_CELLS { threads } else { 1 };
        let full_work = FIXED_WORK + global::FULL_WORK + TRIAL_WORK;
        let affordable = (SHARE_FOR_SEVERAL * work_on(side_by_side) / full_work) as usize;
        let attempts = affordable.min(MAX_ATTEMPTS.max(threads)) / side_by_side * side_by_side;
        if attempts > 1 {
            return Some(Self {
                attempts,
                share_of_time: SHARE_FOR_ONE,
                step_work: global::FULL_WORK,
                trial_work: TRIAL_WORK,
            });
        }
        let work = work_on(threads) - FIXED_WORK;
        let share = (URGENT_WORK / work).clamp(SHARE_FOR_ONE, MAX_SHARE_FOR_ONE);
        let step_work = share * work;
        (step_work >= MIN_WORK).then(|| Self {
            attempts: 1,
            share_of_time: share,
            step_work: step_work.min(global::FULL_WORK),
            trial_work: 0.0,
        })
    }
}

/// Each thread makes attempts of its own, and keeps only its best.
fn best_of<const OFFSETS: bool>(
    plan: &Plan,
    all: &Attempt,
    time: &Budget,
    random: &mut Random,
) -> Option<Vec<u32>> {
    let attempt = Attempt { threads: 1, ..*all };
    let problem = attempt.problem;
    let [start, end] = TRIAL_RELATIVE_TEMPERATURES.map(|relative| relative * problem.spacing());
    let sweep = attempt.die.cells.len() as u64;
    let threads = all.threads.min(plan.attempts);
    let randoms: Vec<Random> = (0..threads).map(|_| random.fork()).collect();
    let bests = parallel::all_at_once(randoms.into_iter().enumerate(), |(thread, mut random)| {
        let mut best: Option<Best<u32>> = None;
        for index in (thread..plan.attempts).step_by(threads) {
            // Multiples of the golden ratio are spread evenly, however soon the time ends.
            let share = (0.618 * index as f32).fract();
            let attempt = Attempt { class_strength: global::power(MAX_CLASS_STRENGTH, share), ..attempt };
            let Some(occupants) = attempt.place(time, &mut random) else { break };
            let mut annealer = Annealer::new(State::<OFFSETS>::new(problem), random.fork());
            annealer.load(&occupants);
            let mut budget = time.capped((TRIAL_WORK * sweep as f64) as u64);
            cool(&mut annealer, Temperatures { start, end }, 4 * sweep, &mut budget, None);
            best = best.into_iter().chain([annealer.into_best()]).min_by_key(|best| best.cost);
            // On a slow machine the annealing must still get its time.
            if !time.is_repeatable() && time.progress() > MAX_SHARE_OF_TIME {
                break;
            }
        }
        best
    });
    bests.into_iter().flatten().min_by_key(|best| best.cost).map(|best| best.state)
}
