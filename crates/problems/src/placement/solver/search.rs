//! The search of the tuned method.
//!
//! - For the lowest HPWL, it runs one anneal after another on all threads.
//! - For the lowest HPWL² × runtime, it accepts only improving moves, and stops when they no longer lower that
//!   score.

use pdlab_basics::parallel;

use super::annealer::Annealer;

use super::regions::RegionParallel;
use super::scheduler::{Anneal, LARGE_DESIGN, Order, Outcome, Scheduler};
use super::{Goal, Job};
use crate::anneal::{Budget, Chain, Cooling, Temperatures, Trace, anneal};

/// A first guess at one thread's speed, from `scripts/bench`.
/// A search with a time limit measures the real speed.
pub const MOVES_PER_SECOND: f64 = 5e7;
/// At this temperature no move that raises the HPWL is accepted, since lengths are integers.
pub const FROZEN: f64 = 1e-3;
/// The share of an anneal that runs at `FROZEN`, at its end. By trial.
const FROZEN_SHARE: f64 = 0.03;

/// Less work than this is done before a thread has started.
const MIN_PARALLEL_MOVES: f64 = 1e5;
/// In smaller regions, too many nets reach into another thread's. By trial.
const MIN_CELLS_PER_REGION: usize = 1000;
/// A *replica* is one thread's own copy of the anneal.
/// This is the number of temperatures that it aims at, and the range of the moves at each.
const REPLICA_STEPS: u64 = 128;
const REPLICA_STEP_MOVES: [u64; 2] = [256, 1 << 20];
/// The number of rounds that an anneal in regions aims at, and the range of the moves per cell in each.
/// By trial.
/// Shorter rounds spend their time on copying. In longer ones, threads work with outdated positions.
const REGION_ROUNDS: u64 = 48;
const MIN_ROUND_MOVES_PER_CELL: u64 = 8;
const MAX_ROUND_MOVES_PER_CELL: u64 = 128;
/// The defaults if the user sets the cooling rate: a placed input's relative start temperature, and the moves
/// per cell at each temperature.
const STEPPED_RELATIVE_START: f64 = 0.2;
const STEPPED_MOVES_PER_CELL: f64 = 100.0;

/// Starting, reading and writing take about as long as this many moves, and this many more for each cell.
const SET_UP_MOVES: f64 = 5e4;
const SET_UP_MOVES_PER_CELL: f64 = 30.0;
/// When the goal is the score, global placement is followed by rounds of so many moves for each cell.
/// The temperature falls by the factor from each round to the next. By trial.
const SCORE_ROUND_MOVES_PER_CELL: u64 = 12;
const SCORE_COOLING: f64 = 0.6;
/// Each round gains less than the one before. After one that lowers the score by less, the next would raise it.
const SCORE_LEAST_GAIN: f64 = 0.015;
/// The partners that a cell tries in one turn of those rounds. By trial.
const SCORE_TRIES: usize = 6;
/// The greedy search checks its score after this many moves per cell, or after `MAX_GREEDY_BATCH` moves if that
/// is sooner.
const GREEDY_BATCH_PER_CELL: u64 = 4;
const MAX_GREEDY_BATCH: u64 = 1 << 14;
/// A batch is too slow if this many batches with its gain would not reach the target. By trial.
const BATCHES_TO_TARGET: i64 = 64;
/// After this many moves per cell in slow batches, annealing will reach the target sooner. By trial.
const SLOW_MOVES_PER_CELL: u64 = 64;

pub struct TunedSearch<'a, 's, 'j, const OFFSETS: bool> {
    job: &'s mut Job<'j>,
    /// One for each thread. The first holds the best placement.
    annealers: Vec<Annealer<'a, OFFSETS>>,
    threads: usize,
    /// The cells that have nets.
    cells: u64,
    order: Order,
    /// Of all threads together.
    moves_per_second: f64,
}

pub struct Found<'a, const OFFSETS: bool> {
    /// It holds the best placement.
    pub annealer: Annealer<'a, OFFSETS>,
    /// Whether a prescribed schedule came to its end.
    pub cooled: bool,
}

impl<'a, 's, 'j, const OFFSETS: bool> TunedSearch<'a, 's, 'j, OFFSETS> {
    pub fn new(annealer: Annealer<'a, OFFSETS>, cells: u64, order: Order, job: &'s mut Job<'j>) -> Self {
        Self { job, annealers: vec![annealer], threads: 1, cells, order, moves_per_second: MOVES_PER_SECOND }
    }

    pub fn run(mut self, initial_cost: i64) -> Found<'a, OFFSETS> {
        let options = self.job.options;
        let required_gain = (options.min_improvement * initial_cost as f64).ceil() as i64;
        let mut cooled = true;
        match options.goal {
            Goal::Score => self.aim_at_score(initial_cost - required_gain.max(1)),
            Goal::Hpwl if options.schedule.sets_cooling_rate() => cooled = self.cool_in_steps(),
            Goal::Hpwl => self.anneal_repeatedly(None),
        }
        Found { annealer: self.annealers.swap_remove(0), cooled }
    }

    fn best_cost(&self) -> i64 {
        self.annealers[0].best.cost
    }

    /// Starts more threads if `moves` is enough work for them.
    fn choose_thread_count(&mut self, moves: f64) {
        if self.threads == 1 && moves > MIN_PARALLEL_MOVES {
            self.threads = self.job.options.limits.thread_count();
            if self.uses_regions() {
                self.threads = self.threads.min(self.cells as usize / MIN_CELLS_PER_REGION);
            }
            self.moves_per_second *= self.threads as f64;
        }
    }

    fn uses_regions(&self) -> bool {
        self.threads > 1 && self.cells >= LARGE_DESIGN
    }

    /// The threads that each run an anneal of their own.
    fn replicas(&self) -> usize {
        if self.uses_regions() { 1 } else { self.threads }
    }

    fn scheduler(&self) -> Scheduler {
        let problem = self.annealers[0].state.problem;
        Scheduler::new(problem, self.cells, self.replicas() as u64, self.order, self.job.options.schedule)
    }

    /// Anneals, each time from the best placement so far, until the budget is spent, the cost is down to
    /// `target`, or they keep ending at the same cost.
    fn anneal_repeatedly(&mut self, target: Option<i64>) {
        self.choose_thread_count(self.job.budget.expected_moves(MOVES_PER_SECOND));
        let mut scheduler = self.scheduler();
        let good_enough = target.unwrap_or(self.annealers[0].state.problem.fixed_length);
        while !self.job.budget.is_spent() && self.best_cost() > good_enough && !scheduler.has_converged() {
            let next = scheduler.next(&self.job.budget, self.moves_per_second, target.is_some());
            let best_before = self.best_cost();
            let ended_at = self.anneal_once(&next);
            scheduler.learn(&next, Outcome { best_before, ended_at, best_after: self.best_cost() });
        }
    }

    /// Gives each thread an annealer.
    fn fork_annealers(&mut self) {
        while self.annealers.len() < self.threads {
            let another = self.annealers[0].fork();
            self.annealers.push(another);
        }
    }

    /// One anneal on every thread. Returns the lowest cost that one ended at.
    fn anneal_once(&mut self, plan: &Anneal) -> i64 {
        let whole = &self.job.budget;
        let mut budget = if plan.is_last { whole.share(1.0) } else { whole.capped(plan.moves) };
        self.annealers[0].return_to_best();
        self.fork_annealers();
        if self.uses_regions() {
            self.anneal_in_regions(plan, &mut budget);
        } else {
            self.anneal_replicas(plan, &mut budget);
        }
        self.moves_per_second = budget.moves_per_second(self.moves_per_second);
        self.job.budget.spend(budget.spent().max(1));
        let replicas = &self.annealers[..self.replicas()];
        let ended_at = replicas.iter().map(|annealer| annealer.state.cost).min();
        if let Some(winner) =
            replicas.iter().map(|annealer| &annealer.best).min_by_key(|best| best.cost).cloned()
        {
            self.annealers[0].load(&winner.state);
        }
        ended_at.unwrap_or(self.best_cost())
    }

    fn anneal_in_regions(&mut self, plan: &Anneal, budget: &mut Budget) {
        let [least, most] =
            [MIN_ROUND_MOVES_PER_CELL, MAX_ROUND_MOVES_PER_CELL].map(|moves| moves * self.cells);
        let moves_per_round = (plan.moves / REGION_ROUNDS).clamp(least, most);
        let mut regions = RegionParallel::new(&mut self.annealers);
        cool(&mut regions, plan.temperatures, moves_per_round, budget, self.job.trace.as_deref_mut());
        regions.finish();
    }

    fn anneal_replicas(&mut self, plan: &Anneal, budget: &mut Budget) {
        let start = self.annealers[0].best.state.clone();
        let replicas = self.replicas();
        let [least, most] = REPLICA_STEP_MOVES;
        let moves_per_step = (plan.moves / replicas as u64 / REPLICA_STEPS).clamp(least, most);

        // Only the first replica is traced.
        let mut trace = self.job.trace.as_deref_mut();
        let work = self.annealers.iter_mut().map(|annealer| (annealer, trace.take()));
        let spent_by_each = parallel::all_at_once(work, |(annealer, trace)| {
            let mut own_budget = budget.per_thread(replicas);
            annealer.load(&start);
            cool(annealer, plan.temperatures, moves_per_step, &mut own_budget, trace);
            own_budget.spent()
        });
        budget.spend(spent_by_each.into_iter().sum());
    }

    /// One anneal at the rate that the user asked for. Returns whether it came to its end.
    fn cool_in_steps(&mut self) -> bool {
        let temperatures = self.scheduler().temperatures(u64::MAX, STEPPED_RELATIVE_START);
        let cooling = Cooling::Stepped(self.job.options.schedule.steps(
            temperatures,
            self.cells as usize,
            STEPPED_MOVES_PER_CELL,
        ));
        anneal(&mut self.annealers[0], cooling, &mut self.job.budget, self.job.trace.as_deref_mut())
    }

    /// Anneals after global placement, for as long as the score falls.
    fn anneal_for_score(&mut self) {
        let moves = SCORE_ROUND_MOVES_PER_CELL * self.cells;
        self.annealers[0].max_tries = SCORE_TRIES;
        self.choose_thread_count(4.0 * moves as f64);
        let temperature = self.scheduler().temperatures(moves, 0.0).start;
        if self.uses_regions() {
            self.fork_annealers();
            let mut regions = RegionParallel::new(&mut self.annealers);
            cool_for_score(&mut regions, temperature, moves, self.cells, self.job);
            regions.finish();
        } else {
            cool_for_score(&mut self.annealers[0], temperature, moves, self.cells, self.job);
        }
        self.annealers[0].return_to_best();
    }

    /// Accepts only improving moves, until the cost is at most `target` and more search would raise cost² ×
    /// runtime.
    fn aim_at_score(&mut self, target: i64) {
        if matches!(self.order, Order::Rough { .. }) && !self.job.budget.is_spent() {
            self.anneal_for_score();
        }
        let batch = (GREEDY_BATCH_PER_CELL * self.cells).min(MAX_GREEDY_BATCH);
        let mut slow_moves = 0;
        while !self.job.budget.is_spent() && slow_moves < SLOW_MOVES_PER_CELL * self.cells {
            let cost_before = self.best_cost();
            let score_before = score(cost_before, self.cells, self.job);
            let moves = batch.min(self.job.budget.moves_left());
            let tried = self.annealers[0].run(FROZEN, moves, &self.job.budget).tried.max(1);
            self.job.budget.spend(tried);

            let gain = cost_before - self.best_cost();
            if self.best_cost() <= target && score(self.best_cost(), self.cells, self.job) >= score_before {
                return;
            }
            if BATCHES_TO_TARGET * gain > self.best_cost() - target {
                slow_moves = 0;
            } else {
                slow_moves += tried;
            }
        }
        self.order = Order::Placed;
        self.anneal_repeatedly(Some(target));
    }
}

/// Cost² × the whole runtime so far. With a budget of moves, the result must not depend on the clock.
/// Then the time is estimated from the moves.
fn score(cost: i64, cells: u64, job: &Job) -> f64 {
    let runtime = if job.budget.is_repeatable() {
        (SET_UP_MOVES + SET_UP_MOVES_PER_CELL * cells as f64 + job.budget.spent() as f64) / MOVES_PER_SECOND
    } else {
        job.options.overhead.as_secs_f64() + job.budget.elapsed().as_secs_f64()
    };
    (cost as f64).powi(2) * runtime
}

/// Cools in batches of `moves`, until the next one would hardly lower the score.
fn cool_for_score(chain: &mut impl Chain, mut temperature: f64, moves: u64, cells: u64, job: &mut Job) {
    while !job.budget.is_spent() {
        let before = score(chain.cost(), cells, job);
        let tried = chain.run(temperature, moves.min(job.budget.moves_left()), &job.budget).tried;
        job.budget.spend(tried.max(1));
        if score(chain.cost(), cells, job) >= (1.0 - SCORE_LEAST_GAIN) * before {
            return;
        }
        temperature *= SCORE_COOLING;
    }
}

/// Cools over the budget in batches of `moves`, and ends at the temperature `FROZEN`.
pub fn cool(
    chain: &mut impl Chain,
    temperatures: Temperatures,
    moves: u64,
    budget: &mut Budget,
    trace: Option<&mut Trace>,
) {
    let mut warm_budget = budget.share(1.0 - FROZEN_SHARE);
    anneal(chain, Cooling::Fitted { temperatures, moves }, &mut warm_budget, trace);
    budget.spend(warm_budget.spent());
    let frozen = Temperatures { start: FROZEN, end: FROZEN };
    anneal(chain, Cooling::Fitted { temperatures: frozen, moves }, budget, None);
}
