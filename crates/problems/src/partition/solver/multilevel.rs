//! The search over many multilevel runs: which task each thread does next, until the budget ends.
//!
//! 1. A breadth-first partition and one fast run come first.
//!    So there is a usable result whenever the time ends.
//! 2. *Fresh runs* start from nothing, and find different cuts. A `pool` keeps the best.
//! 3. *V-cycles* combine two partitions from the pool, as in Andre, Schlag and Schulz, "Memetic multilevel
//!    hypergraph partitioning" (2018).
//! 4. If every cut is large, the netlist has no natural clusters.
//!    Then most of the budget goes to `flat_anneal`.
//!
//! With a time limit, each thread takes a new task when it is done.
//! With a number of moves, threads work in rounds, so that the result does not depend on timing.
//! Every constant here was found by trial.

use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use pdlab_basics::{Random, parallel};

use super::flat_anneal::TRIES_PER_MOVE;
use super::graph::{Block, Candidate, Graph};
use super::pool::{Member, Pool};
use super::run::run;
use super::target::Target;
use super::work::Work;
use super::{Job, breadth_first, flat_anneal, kway};

/// The first tasks are fresh runs. Later a share of the tasks are, and a smaller share late in the budget.
const FIRST_FRESH_RUNS: usize = 3;
const FRESH_SHARE: f64 = 0.5;
const LATE_PROGRESS: f64 = 0.7;
const LATE_FRESH_SHARE: f64 = 0.1;
/// The time that must be left for a fresh run, and for a run that is not fast.
/// The unit is the time of the first run.
const TIME_FOR_FRESH_RUN: f64 = 2.0;
const TIME_FOR_SLOW_RUN: f64 = 4.5;

/// A netlist has no clusters if a bisection cuts more than this share of the nets' weight.
const UNCLUSTERED_CUT: f64 = 0.1;
/// Then annealing gets this share of the work.
const ANNEAL_SHARE: f64 = 0.85;
/// The tries for each cell in the first anneal. Each later anneal is twice as long, up to the maximum.
const FIRST_ANNEAL_SWEEPS: u64 = 300;
const MAX_ANNEAL_SWEEPS: u64 = 20_000;
/// An anneal leaves this share of the remaining budget, to refine its result.
const LEFT_BY_ANNEAL: f64 = 0.1;

/// Below this many pins, a run is shorter than starting a thread.
const PARALLEL_PINS: usize = 2000;

enum Step {
    BreadthFirst,
    Fresh,
    VCycle { parents: [Arc<Member>; 2] },
    Anneal { start: Vec<Block>, moves: u64 },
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

struct MultilevelSearch<'a, 'g> {
    job: &'a mut Job<'g>,
    threads: usize,
    patience: usize,
    best: Candidate,
    pool: Pool,
    planned: usize,
    /// `None` until a multilevel run has ended.
    first_run_time: Option<Duration>,
    tasks_without_gain: usize,
    anneal_sweeps: u64,
    anneal_moves: u64,
    net_weight: i64,
}

/// Improves on the legal partition `start`, until `patience` tasks in a row have gained nothing.
pub fn solve(job: &mut Job, start: Candidate, patience: usize) -> Candidate {
    let graph = job.graph;
    let mut search = MultilevelSearch {
        threads: if graph.pins.items().len() < PARALLEL_PINS { 1 } else { job.threads },
        job,
        patience,
        best: start,
        pool: Pool::default(),
        planned: 0,
        first_run_time: None,
        tasks_without_gain: 0,
        anneal_sweeps: FIRST_ANNEAL_SWEEPS,
        anneal_moves: 0,
        net_weight: graph.net_weights.iter().sum(),
    };
    if search.job.budget.is_repeatable() {
        search.work_in_rounds();
    } else {
        search.work_without_rounds();
    }
    search.job.is_cut_short = search.first_run_time.is_none() && search.job.budget.is_spent();
    search.best
}

impl Task {
    fn carry_out(self, graph: &Graph, target: Target) -> Outcome {
        let Self { mut step, mut work } = self;
        let candidate = match &mut step {
            Step::BreadthFirst => breadth_first::partition(graph, target, &mut work),
            Step::Fresh => run(graph, target, None, &mut work),
            Step::VCycle { parents: [better, other] } => {
                run(graph, target, Some([&better.candidate.blocks, &other.candidate.blocks]), &mut work)
            }
            Step::Anneal { start, moves } => {
                let cooling = work.budget.share(1.0 - LEFT_BY_ANNEAL).capped(*moves);
                Some(flat_anneal::anneal(graph, target, std::mem::take(start), cooling, &mut work))
            }
        };
        let member = candidate.map(|candidate| Member::new(graph, candidate));
        Outcome { step, member, moves: work.budget.spent(), time: work.budget.elapsed() }
    }
}

impl MultilevelSearch<'_, '_> {
    fn work_in_rounds(&mut self) {
        let Job { graph, target, .. } = *self.job;
        while !self.is_over() {
            for outcome in parallel::all_at_once(self.plan_round(), |task| task.carry_out(graph, target)) {
                self.record(outcome);
            }
        }
    }

    fn work_without_rounds(&mut self) {
        let Job { graph, target, .. } = *self.job;
        if self.is_over() {
            return;
        }
        let first_tasks = self.plan_round();
        let shared = Mutex::new(self);
        parallel::all_at_once(first_tasks, |mut task| {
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

    /// Which task is the breadth-first partition: the first, or the second if there are two threads.
    /// A new thread may take milliseconds to start, and the first multilevel run should not wait for that.
    fn turn_of_breadth_first(&self) -> usize {
        usize::from(self.threads > 1)
    }

    fn is_over(&self) -> bool {
        self.job.budget.is_spent() || self.best.cost == 0 || self.tasks_without_gain >= self.patience
    }

    fn plan(&mut self) -> Task {
        let mut random = self.job.random.fork();
        let step = self.next_step(&mut random);
        let is_fast = !self.has_time_for(TIME_FOR_SLOW_RUN);
        self.planned += 1;
        Task { step, work: Work { is_fast, random, budget: self.job.budget.per_thread(self.threads) } }
    }

    fn next_step(&mut self, random: &mut Random) -> Step {
        if self.planned == self.turn_of_breadth_first() {
            return Step::BreadthFirst;
        }
        if self.has_no_clusters() && self.anneal_moves as f64 <= ANNEAL_SHARE * self.job.budget.spent() as f64
        {
            let moves = self.anneal_sweeps * self.job.graph.cells() as u64 / TRIES_PER_MOVE;
            self.anneal_sweeps = (2 * self.anneal_sweeps).min(MAX_ANNEAL_SWEEPS);
            return Step::Anneal { start: self.best.blocks.clone(), moves };
        }
        let progress = self.job.budget.progress();
        let fresh_share = match self.planned {
            _ if self.pool.is_empty() || self.job.target.count() > kway::MAX_BLOCKS => 1.0,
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

    /// Whether the time left is `first_runs` times that of the first run. False until that run has ended.
    fn has_time_for(&self, first_runs: f64) -> bool {
        let time_left = self.job.budget.time_left();
        self.first_run_time.is_some_and(|time| time_left.is_none_or(|left| left > time.mul_f64(first_runs)))
    }

    /// Whether the best cut is large. Each doubling of the blocks adds about the cut of a bisection.
    fn has_no_clusters(&self) -> bool {
        let count = self.job.target.count();
        let max_cost = UNCLUSTERED_CUT * (count as f64).log2() * self.net_weight as f64;
        self.first_run_time.is_some() && count <= kway::MAX_BLOCKS && self.best.cost as f64 > max_cost
    }

    fn record(&mut self, outcome: Outcome) {
        self.job.budget.spend(outcome.moves);
        let is_breadth_first = matches!(outcome.step, Step::BreadthFirst);
        self.tasks_without_gain += usize::from(!is_breadth_first);
        if matches!(outcome.step, Step::Anneal { .. }) {
            self.anneal_moves += outcome.moves;
        }
        let Some(member) = outcome.member else { return };
        if !is_breadth_first {
            self.first_run_time.get_or_insert(outcome.time);
        }
        if member.candidate.rank_key() < self.best.rank_key() {
            self.best = member.candidate.clone();
            self.tasks_without_gain = 0;
        }
        if member.candidate.excess > 0 {
            // Where runs miss the balance, V-cycles can still improve on what meets it.
            self.pool.add(Member::new(self.job.graph, self.best.clone()));
        } else if !is_breadth_first {
            self.pool.add(member);
        }
    }
}
