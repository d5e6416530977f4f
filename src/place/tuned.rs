//! The tuned method: an analytical start if the input is scrambled, then anneals on all threads.

use std::time::Instant;

use super::course::{Course, Leg};
use super::problem::Problem;
use super::state::State;
use super::team::Team;
use super::walker::Walker;
use super::{Goal, Job, Solved, analytic, polish};
use crate::anneal::{Best, Budget, Chain, Cooling, Trace, anneal};
use crate::parallel;
use crate::random::Random;

/// With more random swaps than this improving it, an input has no order worth keeping.
const SCRAMBLED: f64 = 0.25;
/// Below this many cells annealing finds the overall arrangement faster than the analytical start.
const ANALYTIC_CELLS: usize = 600;
/// A first guess at the moves per second of one thread.
const PACE: f64 = 5e7;
/// Only gains and ties are accepted at this temperature, since lengths are whole numbers.
const FROZEN: f64 = 1e-3;
/// The share of an anneal that is spent frozen.
const QUENCH: f64 = 0.03;

struct Search<'a, 'j, const OFFSETS: bool> {
    job: &'a mut Job<'j>,
    /// The first one holds the best placement.
    walkers: Vec<Walker<'a, OFFSETS>>,
    threads: usize,
    /// The cells that have nets.
    cells: u64,
    scrambled: bool,
    /// Moves per second, of all threads.
    pace: f64,
}

pub fn solve<const OFFSETS: bool>(problem: &Problem, job: &mut Job) -> Solved {
    let started = Instant::now();
    let mut leader = Walker::new(State::<OFFSETS>::new(problem), Random::new(job.options.limits.seed));
    let (initial, cells) = (leader.state.cost, problem.connected_cells());
    if cells == 0 || job.budget.is_spent() {
        return Solved { initial, best: leader.best, cooled: true };
    }
    // The last steps take about twice what the set-up did.
    let whole = job.budget.clone();
    job.budget = whole.leaving(2 * started.elapsed());
    let mut search = Search {
        scrambled: leader.disorder() > SCRAMBLED,
        walkers: vec![leader],
        threads: 1,
        cells: cells as u64,
        pace: PACE,
        job,
    };
    let mut cooled = true;
    let gain = (search.job.options.min_improvement * initial as f64).ceil() as i64;
    match search.job.options.goal {
        Goal::Score => search.aim_at_score(initial - gain.max(1)),
        Goal::Hpwl if search.job.options.schedule.sets_pace() => cooled = search.cool_in_steps(),
        Goal::Hpwl => search.cycles(None),
    }
    let mut leader = search.walkers.swap_remove(0);
    if search.job.options.goal == Goal::Hpwl && !whole.is_out_of_time() {
        let input: Vec<u32> = (0..problem.cells() as u32).collect();
        [false, true].into_iter().for_each(|tied| polish::absorb(&mut leader, &input, tied));
    }
    debug_assert!(leader.state.is_consistent());
    Solved { initial, best: leader.best, cooled }
}

impl<const OFFSETS: bool> Search<'_, '_, OFFSETS> {
    fn best(&self) -> i64 {
        self.walkers[0].best.cost
    }

    /// Takes on as many threads as the work left is worth.
    fn hire(&mut self) {
        if self.threads == 1 && self.job.budget.expected_moves(PACE) > 1e5 {
            self.threads = self.job.options.limits.thread_count();
            if self.is_team() {
                self.threads = self.threads.min(self.cells as usize / 1000);
            }
            self.pace *= self.threads as f64;
        }
    }

    fn is_team(&self) -> bool {
        self.threads > 1 && self.cells >= Course::LARGE
    }

    /// The threads that each run an anneal of their own.
    fn replicas(&self) -> u64 {
        if self.is_team() { 1 } else { self.threads as u64 }
    }

    fn start_analytically(&mut self, most_rounds: u64) {
        let leader = &mut self.walkers[0];
        let (problem, budget) = (leader.state.problem, self.job.budget.share(0.3));
        let work = analytic::MOVES_PER_ROUND * problem.cells() as u64;
        let rounds = ((budget.expected_moves(self.pace) / 2.0) as u64 / work).min(most_rounds);
        if self.scrambled && self.cells >= ANALYTIC_CELLS as u64 && rounds > 0 {
            let threads = if self.cells >= Course::LARGE { self.threads } else { 1 };
            let occupants = analytic::place(problem, rounds as usize, threads, &budget, &mut leader.random);
            leader.load(&occupants);
            self.job.budget.spend(rounds * work);
        }
    }

    fn course(&self) -> Course {
        Course::new(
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
        self.hire();
        self.start_analytically(40);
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
    fn cycle(&mut self, leg: &Leg) -> i64 {
        let Leg { start, end, moves, .. } = *leg;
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
            let mut team = Team::new(leader, helpers);
            cool(&mut team, start, end, (moves / 48).clamp(8 * cells, 48 * cells), &mut budget, trace);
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
        let (started, overhead) = (Instant::now(), self.job.options.overhead.as_secs_f64());
        // Under a move budget the clock must have no say, so time is told by the work done.
        let set_up = 5e4 + 30.0 * self.cells as f64;
        let runtime = |budget: &Budget| match budget.is_repeatable() {
            true => (set_up + budget.spent() as f64) / PACE,
            false => overhead + started.elapsed().as_secs_f64(),
        };
        self.start_analytically(3);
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
