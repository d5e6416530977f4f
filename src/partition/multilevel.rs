//! The search: which task each thread does next, while the budget lasts.
//!
//! It starts with what is quick, so that there is a sensible result whenever the time ends: a sweep,
//! and a rushed run. After that, fresh runs find new shapes of cut, and V-cycles combine the best.
//!
//! Under a clock each thread takes a new task when it is done. Under a count of moves they work in
//! rounds, so that the result does not depend on timing.
//!
//! Every constant here was found by trial.

use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use super::graph::{Block, Candidate, Graph};
use super::melt::{TRIES_PER_MOVE, melt};
use super::pool::{Member, Pool};
use super::run::{Effort, Work, run};
use super::sweep::sweep;
use super::target::Target;
use super::{Job, kway};
use crate::parallel;
use crate::random::Random;

/// The share of the tasks that are fresh runs: at first, then, and late in the budget.
const FIRST_FRESH_RUNS: usize = 3;
const FRESH_SHARE: f64 = 0.5;
const LATE_PROGRESS: f64 = 0.7;
const LATE_FRESH_SHARE: f64 = 0.1;
/// The share of the V-cycles that keep to communities, as fresh runs do.
const V_CYCLES_IN_COMMUNITIES: f64 = 0.5;
/// The time that must be left, in runs like the first: for a fresh run, and for one that is not hasty.
const TIME_FOR_FRESH_RUN: f64 = 2.0;
const TIME_FOR_CARE: f64 = 4.5;

/// A netlist has no clusters if a bisection cuts more than this share of the nets' weight.
const SHAPELESS_CUT: f64 = 0.1;
/// Then melting gets this share of the work. The first melt tries each cell so many times, and each is twice as long.
const MELT_SHARE: f64 = 0.85;
const FIRST_MELT_SWEEPS: u64 = 300;
const LONGEST_MELT_SWEEPS: u64 = 20_000;
/// A melt leaves this share of what is left of the budget, to refine its result.
const LEFT_BY_MELT: f64 = 0.1;

/// Below this many pins, a run is shorter than starting a thread.
const PARALLEL_PINS: usize = 2000;

enum Step {
    Sweep,
    Fresh,
    VCycle { parents: [Arc<Member>; 2] },
    Melt { start: Vec<Block>, moves: u64 },
}

struct Task {
    step: Step,
    work: Work,
}

struct Outcome {
    step: Step,
    member: Option<Member>,
    moves: u64,
    time: Duration,
}

struct Search<'a, 'g> {
    job: &'a mut Job<'g>,
    threads: usize,
    patience: usize,
    best: Candidate,
    pool: Pool,
    planned: usize,
    /// Nothing until a multilevel run has ended.
    first_run_time: Option<Duration>,
    tasks_without_gain: usize,
    melt_sweeps: u64,
    melt_moves: u64,
    net_weight: i64,
}

/// Improves on the legal partition `start`, until `patience` tasks in a row have gained nothing.
pub fn solve(job: &mut Job, start: Candidate, patience: usize) -> Candidate {
    let graph = job.graph;
    let mut search = Search {
        threads: if graph.pins.items().len() < PARALLEL_PINS { 1 } else { job.threads },
        job,
        patience,
        best: start,
        pool: Pool::default(),
        planned: 0,
        first_run_time: None,
        tasks_without_gain: 0,
        melt_sweeps: FIRST_MELT_SWEEPS,
        melt_moves: 0,
        net_weight: graph.net_weights.iter().sum(),
    };
    if search.job.budget.is_repeatable() {
        search.work_in_rounds();
    } else {
        search.work_freely();
    }
    search.job.is_cut_short = search.first_run_time.is_none() && search.job.budget.is_spent();
    search.best
}

impl Task {
    fn carry_out(self, graph: &Graph, target: Target) -> Outcome {
        let Self { mut step, mut work } = self;
        let candidate = match &mut step {
            Step::Sweep => sweep(graph, target, &mut work),
            Step::Fresh => run(graph, target, None, &mut work),
            Step::VCycle { parents: [better, other] } => {
                run(graph, target, Some([&better.candidate.blocks, &other.candidate.blocks]), &mut work)
            }
            Step::Melt { start, moves } => {
                let cooling = work.budget.share(1.0 - LEFT_BY_MELT).capped(*moves);
                Some(melt(graph, target, std::mem::take(start), cooling, &mut work))
            }
        };
        let member = candidate.map(|candidate| Member::new(graph, candidate));
        Outcome { step, member, moves: work.budget.spent(), time: work.budget.elapsed() }
    }
}

impl Search<'_, '_> {
    fn work_in_rounds(&mut self) {
        let Job { graph, target, .. } = *self.job;
        while !self.is_over() {
            for outcome in parallel::each(self.plan_round(), |task| task.carry_out(graph, target)) {
                self.record(outcome);
            }
        }
    }

    fn work_freely(&mut self) {
        let Job { graph, target, .. } = *self.job;
        if self.is_over() {
            return;
        }
        let first_tasks = self.plan_round();
        let shared = Mutex::new(self);
        parallel::each(first_tasks, |mut task| {
            loop {
                let outcome = task.carry_out(graph, target);
                let mut search = shared.lock().unwrap_or_else(PoisonError::into_inner);
                search.record(outcome);
                if search.is_over() {
                    return;
                }
                task = search.plan();
            }
        });
    }

    fn plan_round(&mut self) -> Vec<Task> {
        (0..self.threads).map(|_| self.plan()).collect()
    }

    /// The sweep is the first task, unless there is another thread for it. A new thread may take
    /// milliseconds to start, and the first run cannot wait for that.
    fn turn_of_sweep(&self) -> usize {
        usize::from(self.threads > 1)
    }

    fn is_over(&self) -> bool {
        self.job.budget.is_spent() || self.best.cost == 0 || self.tasks_without_gain >= self.patience
    }

    fn plan(&mut self) -> Task {
        let mut random = self.job.random.fork();
        let step = self.next_step(&mut random);
        let effort = self.effort_for(&step, &mut random);
        self.planned += 1;
        Task { step, work: Work { effort, random, budget: self.job.budget.per_thread(self.threads) } }
    }

    fn next_step(&mut self, random: &mut Random) -> Step {
        if self.planned == self.turn_of_sweep() {
            return Step::Sweep;
        }
        if self.is_shapeless() && self.melt_moves as f64 <= MELT_SHARE * self.job.budget.spent() as f64 {
            let moves = self.melt_sweeps * self.job.graph.cells() as u64 / TRIES_PER_MOVE;
            self.melt_sweeps = (2 * self.melt_sweeps).min(LONGEST_MELT_SWEEPS);
            return Step::Melt { start: self.best.blocks.clone(), moves };
        }
        let progress = self.job.budget.progress();
        let fresh_share = match self.planned {
            _ if self.pool.is_empty() || self.job.target.count() > kway::MOST_BLOCKS => 1.0,
            _ if !self.has_time_for(TIME_FOR_FRESH_RUN) => 0.0,
            planned if planned <= FIRST_FRESH_RUNS => 1.0,
            _ if progress > LATE_PROGRESS => LATE_FRESH_SHARE,
            _ => FRESH_SHARE,
        };
        if random.unit() < fresh_share {
            Step::Fresh
        } else {
            Step::VCycle { parents: self.pool.parents(progress, random) }
        }
    }

    fn effort_for(&self, step: &Step, random: &mut Random) -> Effort {
        let is_first_run = self.planned == 1 - self.turn_of_sweep();
        let is_hasty = !self.has_time_for(TIME_FOR_CARE);
        let is_v_cycle = matches!(step, Step::VCycle { .. });
        Effort {
            is_hasty,
            rushes: is_first_run || (is_hasty && is_v_cycle),
            finds_communities: !is_hasty && (!is_v_cycle || random.unit() < V_CYCLES_IN_COMMUNITIES),
            uses_flows: is_v_cycle && !self.is_shapeless(),
        }
    }

    /// Whether there is time left for so many runs like the first. Until that has ended, nobody knows.
    fn has_time_for(&self, first_runs: f64) -> bool {
        let time_left = self.job.budget.time_left();
        self.first_run_time.is_some_and(|time| time_left.is_none_or(|left| left > time.mul_f64(first_runs)))
    }

    /// Each doubling of the blocks cuts about as much again.
    fn is_shapeless(&self) -> bool {
        let count = self.job.target.count();
        let most_cost = SHAPELESS_CUT * (count as f64).log2() * self.net_weight as f64;
        self.first_run_time.is_some() && count <= kway::MOST_BLOCKS && self.best.cost as f64 > most_cost
    }

    fn record(&mut self, outcome: Outcome) {
        self.job.budget.spend(outcome.moves);
        let is_sweep = matches!(outcome.step, Step::Sweep);
        self.tasks_without_gain += usize::from(!is_sweep);
        if matches!(outcome.step, Step::Melt { .. }) {
            self.melt_moves += outcome.moves;
        }
        let Some(member) = outcome.member else { return };
        if !is_sweep {
            self.first_run_time.get_or_insert(outcome.time);
        }
        if member.candidate.standing() < self.best.standing() {
            self.best = member.candidate.clone();
            self.tasks_without_gain = 0;
        }
        if member.candidate.excess > 0 {
            // Where runs miss the balance, V-cycles can still improve on what meets it.
            self.pool.add(Member::new(self.job.graph, self.best.clone()));
        } else if !is_sweep {
            self.pool.add(member);
        }
    }
}
