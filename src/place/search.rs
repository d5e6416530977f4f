//! The tuned method's search: anneals on all threads, or for the score a descent that knows when to stop.

use super::annealer::Annealer;
use super::regions::RegionParallel;
use super::scheduler::{Anneal, Scheduler};
use super::{Goal, Job, polish};
use crate::anneal::{Best, Budget, Chain, Cooling, Trace, anneal};
use crate::parallel;

/// A first guess at the moves per second of one thread.
pub const PACE: f64 = 5e7;
/// Only gains and ties are accepted at this temperature, since lengths are whole numbers.
const FROZEN: f64 = 1e-3;
/// The share of an anneal that is spent frozen.
const QUENCH: f64 = 0.03;

pub struct Search<'a, 's, 'j, const OFFSETS: bool> {
    job: &'s mut Job<'j>,
    /// The first one holds the best placement.
    walkers: Vec<Annealer<'a, OFFSETS>>,
    threads: usize,
    /// The cells that have nets.
    cells: u64,
    scrambled: bool,
    /// Moves per second, of all threads.
    pace: f64,
}

impl<'a, 's, 'j, const OFFSETS: bool> Search<'a, 's, 'j, OFFSETS> {
    pub fn new(leader: Annealer<'a, OFFSETS>, cells: u64, scrambled: bool, job: &'s mut Job<'j>) -> Self {
        Self { job, walkers: vec![leader], threads: 1, cells, scrambled, pace: PACE }
    }

    /// Returns the walker with the best placement, and whether a prescribed schedule came to its end.
    pub fn run(mut self, initial: i64) -> (Annealer<'a, OFFSETS>, bool) {
        let (gain, mut cooled) = ((self.job.options.min_improvement * initial as f64).ceil() as i64, true);
        match self.job.options.goal {
            Goal::Score => self.aim_at_score(initial - gain.max(1)),
            Goal::Hpwl if self.job.options.schedule.sets_pace() => cooled = self.cool_in_steps(),
            Goal::Hpwl => self.cycles(None),
        }
        (self.walkers.swap_remove(0), cooled)
    }

    fn best(&self) -> i64 {
        self.walkers[0].best.cost
    }

    /// Takes on as many threads as the work left is worth.
    fn choose_thread_count(&mut self) {
        if self.threads == 1 && self.job.budget.expected_moves(PACE) > 1e5 {
            self.threads = self.job.options.limits.thread_count();
            if self.is_team() {
                self.threads = self.threads.min(self.cells as usize / 1000);
            }
            self.pace *= self.threads as f64;
        }
    }

    fn is_team(&self) -> bool {
        self.threads > 1 && self.cells >= Scheduler::LARGE
    }

    /// The threads that each run an anneal of their own.
    fn replicas(&self) -> u64 {
        if self.is_team() { 1 } else { self.threads as u64 }
    }

    fn course(&self) -> Scheduler {
        Scheduler::new(
            self.walkers[0].state.problem,
            self.cells,
            self.replicas(),
            self.scrambled,
            self.job.options.schedule,
        )
    }

    /// Anneals, each from the best placement so far, until the budget is spent, the cost is down to
    /// `target`, or they keep ending at the same cost.
    fn cycles(&mut self, target: Option<i64>) {
        self.choose_thread_count();
        let (mut course, floor) = (self.course(), self.walkers[0].state.problem.constant);
        while !self.job.budget.is_spent() && self.best() > target.unwrap_or(floor) && !course.has_converged()
        {
            let leg = course.next(&self.job.budget, self.pace, target.is_some(), &mut self.walkers[0].random);
            let before = self.best();
            let reached = self.cycle(&leg);
            course.learn(&leg, before, reached, self.best());
        }
    }

    /// One anneal on every thread. Returns the lowest cost that one ended at.
    fn cycle(&mut self, leg: &Anneal) -> i64 {
        let Anneal { start, end, moves, .. } = *leg;
        let mut budget = if leg.is_last { self.job.budget.share(1.0) } else { self.job.budget.capped(moves) };
        let (is_team, cells, replicas) = (self.is_team(), self.cells, self.replicas());
        self.walkers[0].return_to_best();
        while self.walkers.len() < self.threads {
            let helper = self.walkers[0].fork();
            self.walkers.push(helper);
        }
        let (trace, before) = (self.job.trace.as_deref_mut(), self.walkers[0].best.clone());
        let ends = if let [leader, helpers @ ..] = &mut self.walkers[..]
            && is_team
        {
            let mut team = RegionParallel::new(leader, helpers);
            cool(&mut team, start, end, (moves / 48).clamp(8 * cells, 32 * cells), &mut budget, trace);
            team.finish();
            vec![(leader.state.cost, leader.state.occupants())]
        } else {
            let traces = [trace].into_iter().chain(std::iter::repeat_with(|| None));
            let runs = parallel::each(self.walkers.iter_mut().zip(traces), |(walker, trace)| {
                let mut budget = budget.per_thread(replicas as usize);
                walker.load(&before.state);
                cool(walker, start, end, (moves / replicas / 128).clamp(256, 1 << 20), &mut budget, trace);
                (budget.spent(), (walker.state.cost, walker.state.occupants()))
            });
            runs.into_iter().map(|(spent, end)| (budget.spend(spent), end).1).collect()
        };
        self.pace = budget.pace(self.pace);
        self.job.budget.spend(budget.spent().max(1));

        let bests = self.walkers.iter().take(replicas as usize).map(|walker| &walker.best);
        let Best { state: winner, .. } =
            bests.min_by_key(|best| best.cost).cloned().unwrap_or(before.clone());
        self.walkers[0].load(&winner);
        if !(self.scrambled && is_team) {
            for other in ends.iter().map(|(_, occupants)| occupants).chain([&before.state]) {
                polish::absorb(&mut self.walkers[0], other, true);
            }
        }
        ends.iter().map(|&(cost, _)| cost).min().unwrap_or(before.cost)
    }

    /// One anneal at the rate that the user asked for. Returns whether it came to its end.
    fn cool_in_steps(&mut self) -> bool {
        let (start, end) = self.course().temperatures(u64::MAX, 0.2);
        let cooling = self.job.options.schedule.stepped(start, end, self.cells as usize, 100.0);
        anneal(&mut self.walkers[0], cooling, &mut self.job.budget, self.job.trace.as_deref_mut())
    }

    /// Descends until the cost is at most `target` and more search would raise cost² × runtime: that
    /// is when twice the relative gain of a batch is less than the relative time that it took.
    fn aim_at_score(&mut self, target: i64) {
        let overhead = self.job.options.overhead.as_secs_f64();
        // Under a move budget the clock must have no say, so time is told by the work done.
        let set_up = 5e4 + 30.0 * self.cells as f64;
        let runtime = |budget: &Budget| {
            if budget.is_repeatable() {
                (set_up + budget.spent() as f64) / PACE
            } else {
                overhead + budget.elapsed().as_secs_f64()
            }
        };
        let (mut fruitless, batch) = (0, (4 * self.cells).min(1 << 14));
        while !self.job.budget.is_spent() && fruitless < 64 * self.cells {
            let (cost, time) = (self.best(), runtime(&self.job.budget));
            let tried = self.walkers[0]
                .run(FROZEN, batch.min(self.job.budget.moves_left()), &self.job.budget)
                .tried
                .max(1);
            self.job.budget.spend(tried);
            let gain = (cost - self.best()) as f64 / cost.max(1) as f64;
            if self.best() <= target && 2.0 * gain <= runtime(&self.job.budget) / time - 1.0 {
                return;
            }
            // The gap that is left has to close at a useful rate, or annealing will be quicker.
            fruitless = if 64 * (cost - self.best()) > self.best() - target { 0 } else { fruitless + tried };
        }
        self.scrambled = false;
        self.cycles(Some(target));
    }
}

/// Cools from `start` to `end` over the budget, and quenches.
fn cool(
    chain: &mut impl Chain,
    start: f64,
    end: f64,
    moves: u64,
    budget: &mut Budget,
    trace: Option<&mut Trace>,
) {
    let mut warm = budget.share(1.0 - QUENCH);
    anneal(chain, Cooling::Fitted { start, end, moves }, &mut warm, trace);
    budget.spend(warm.spent());
    anneal(chain, Cooling::Fitted { start: FROZEN, end: FROZEN, moves }, budget, None);
}
