//! The tuned method's plan: which anneals to run, how hot, and for how long.
//!
//! Temperatures are lengths, so they are set from the design's own: the distance between
//! neighbouring sites of a class, and the size of the area that a class covers.
//!
//! A placed input is annealed cold first. While that pays, the next anneal is hotter; when it does
//! not, the next is cooler and longer. A scrambled input gets an analytical start, and is annealed
//! from as hot as the budget can cool.

use std::time::Instant;

use super::problem::Problem;
use super::state::State;
use super::team::Team;
use super::walker::{Walker, knob};
use super::{Goal, Job, Solved, analytic, polish};
use crate::anneal::{Best, Budget, Chain, Cooling, Trace, anneal};
use crate::parallel;
use crate::random::Random;

/// With more random swaps than this improving it, an input has no order worth keeping.
const SCRAMBLED: f64 = 0.25;
/// From this many cells on, threads share one anneal. Below, each runs its own.
const TEAM_CELLS: usize = 3000;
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
    spacing: f64,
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
        spacing: problem.typical(|raster| raster.spacing),
        pace: PACE,
        job,
    };
    let mut cooled = true;
    let gain = (search.job.options.min_improvement * initial as f64).ceil() as i64;
    match search.job.options.goal {
        Goal::Score => search.aim_at_score(initial - gain.max(1)),
        Goal::Hpwl if search.job.options.schedule.sets_pace() => cooled = search.cool_in_steps(),
        Goal::Hpwl => search.cycles(i64::MIN),
    }
    let mut leader = search.walkers.swap_remove(0);
    if search.job.options.goal == Goal::Hpwl && !whole.is_out_of_time() {
        polish::absorb(&mut leader, &(0..problem.cells() as u32).collect::<Vec<_>>(), false);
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
        self.threads > 1 && self.cells >= TEAM_CELLS as u64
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
            let threads = if self.cells >= TEAM_CELLS as u64 { self.threads } else { 1 };
            let occupants = analytic::place(problem, rounds as usize, threads, &budget, &mut leader.random);
            leader.load(&occupants);
            self.job.budget.spend(rounds * work);
        }
    }

    /// The first and last temperature for an anneal of this many moves. `heat` is in site spacings.
    fn temperatures(&self, moves: u64, heat: f64) -> (f64, f64) {
        let extent = self.walkers[0].state.problem.typical(|raster| raster.extent);
        let melting = (knob("ME", 0.11) * extent).max(1.5 * self.spacing);
        let affordable =
            self.spacing * ((moves / self.replicas()) as f64 / self.cells as f64).sqrt() / knob("AF", 12.0);
        let start = if self.scrambled { affordable.max(0.3 * self.spacing) } else { heat * self.spacing }
            .min(melting);
        let start = self.job.options.schedule.t0.unwrap_or(start);
        // Below a seventh of one unit of length, hardly a move is accepted that a quench would not accept.
        let end =
            (start / knob("ER", 50.0)).clamp(0.015 * self.spacing, knob("EM", 0.15) * self.spacing).max(0.15);
        (start, self.job.options.schedule.t_min.unwrap_or(end).min(start))
    }

    /// Anneals of growing length, each from the best placement so far, until the budget is spent, the
    /// cost is down to `target`, or they keep ending at the same cost.
    fn cycles(&mut self, target: i64) {
        self.hire();
        self.start_analytically(40);
        let large = self.cells >= TEAM_CELLS as u64;
        let mut length = self.replicas()
            * self.cells
            * if self.scrambled { if large { knob("LL", 12000.0) as u64 } else { 2000 } } else { 150 };
        let (mut heat, mut paying_heat, mut confirmed) = (knob("H0", 0.1), 0.07f64, 0);
        while !self.job.budget.is_spent()
            && self.best() > target.max(self.walkers[0].state.problem.constant)
            && confirmed < 3
        {
            // On a large design one long anneal beats several, so the trials get a fifth of the budget.
            let trials_are_over = large
                && !self.scrambled
                && target == i64::MIN
                && self.job.budget.progress()
                    + 2.0 * length as f64 / self.job.budget.expected_moves(self.pace)
                    > 0.2;
            let (budget, moves) =
                self.job.budget.cycle(if trials_are_over { u64::MAX } else { length }, self.pace);
            let is_last = moves != length;
            let (start, end) =
                self.temperatures(moves, if is_last { heat.min(2.0 * paying_heat) } else { heat });
            let before = self.best();
            let reached = self.cycle(budget, start, end, moves);
            if knob("V", 0.0) > 0.0 {
                eprintln!(
                    "T {:.3}..{:.3} len {} reached {reached} best {}",
                    start / self.spacing,
                    end / self.spacing,
                    moves / self.cells,
                    self.best()
                );
            }
            let is_thorough = length / self.replicas() >= 10_000 * self.cells;
            confirmed = if self.best() < before {
                0
            } else {
                confirmed + i32::from(is_thorough && reached == before)
            };
            if self.scrambled {
                length += (length as f64 * if large { knob("GL", 0.2) } else { 1.0 }) as u64;
            } else if reached <= before && start >= heat * self.spacing {
                (paying_heat, heat) = (heat, heat * 2.5);
            } else {
                (heat, length) = ((start / self.spacing / 1.5).max(0.1), length.saturating_mul(3));
            }
        }
    }

    /// One anneal on every thread. Returns the lowest cost that one ended at.
    fn cycle(&mut self, mut budget: Budget, start: f64, end: f64, moves: u64) -> i64 {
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
        let (start, end) = self.temperatures(u64::MAX, 0.2);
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
        self.start_analytically(knob("SR", 3.0) as u64);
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
        self.cycles(target);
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
