//! The two annealers for bisection that courses teach.
//!
//! - One swaps a pair of cells across the cut, so the balance stays (Kirkpatrick, Gelatt and Vecchi, 1983).
//! - The other moves a single cell, and adds a penalty for imbalance to the cut (Johnson et al., 1989).

use pdlab_basics::Random;

use super::graph::{Block, Candidate};
use super::split::Split;
use super::{Job, PartitionMethod};
use crate::anneal::{Batch, Best, Budget, Chain, Cooling, Schedule, Temperatures, Thresholds, anneal};

/// The schedules as the courses state them.
const CLASSROOM_SWAPS: Schedule =
    Schedule { t0: Some(40_000.0), alpha: Some(0.1), t_min: None, moves_per_cell: Some(1000.0) };
const CLASSROOM_PENALTY: Schedule =
    Schedule { t0: Some(1000.0), alpha: Some(0.95), t_min: Some(0.5), moves_per_cell: Some(100.0) };
const CLASSROOM_ACCEPTS: u64 = 10;
const DEFAULT_MAX_FAILURES: u32 = 3;
const DEFAULT_MOVES_PER_CELL: f64 = 100.0;

/// Cooling ends at this share of the lightest net's weight, where one uphill move in 800 is accepted.
const END_PER_NET_WEIGHT: f64 = 0.15;
/// The first temperature is at least this factor above the last.
const MIN_COOLING_SPAN: f64 = 4.0;
/// The number of moves from which the first temperature is measured.
const SAMPLE: usize = 512;
/// Moves per cell in the first anneal. Each later anneal is twice as long. By trial.
const FIRST_LENGTH: u64 = 500;
/// The number of temperatures that an anneal aims at, and the range of the moves at each.
const STEPS: u64 = 256;
const STEP_MOVES: [u64; 2] = [64, 1 << 16];
/// The search has converged when this many anneals in a row end at the best cut.
const CONFIRMATIONS: usize = 4;
/// A first guess, until the speed has been measured.
const MOVES_PER_SECOND: f64 = 5e6;
const MOVES_PER_CHECK: u64 = 128;

enum Moves {
    /// `members` are the cells of each side.
    Swaps { members: [Vec<u32>; 2] },
    /// The penalty is `lambda` times the square of the imbalance.
    Singles { lambda: f64 },
}

struct Proposal {
    /// The change in cost. For a swap it is a lower bound, since a net that joins the two cells stays cut.
    delta: f64,
    /// For a swap, an index into the members of each side. For a single move, the cell, twice.
    picks: [usize; 2],
}

struct Annealer<'a> {
    split: Split<'a>,
    tolerance: i64,
    moves: Moves,
    /// The best split that is legal.
    best: Best<Block>,
    random: Random,
    thresholds: Thresholds,
    /// A temperature ends after this many accepted moves, and fails if it does not get them.
    accepts: Option<u64>,
    failures: u32,
    failure_limit: u32,
}

impl<'a> Annealer<'a> {
    fn new(job: &mut Job<'a>, start: Candidate) -> Self {
        let graph = job.graph;
        let options = job.options;
        let is_penalty = options.method == PartitionMethod::AnnealPenalty;
        let moves = if is_penalty {
            // Imbalance is counted in cells of average weight.
            let cells_per_weight = graph.cells() as f64 / graph.total_weight() as f64;
            Moves::Singles { lambda: options.lambda * cells_per_weight.powi(2) }
        } else {
            let cells_on = |side: Block| {
                (0..graph.cells() as u32).filter(|&cell| start.blocks[cell as usize] == side).collect()
            };
            Moves::Swaps { members: [cells_on(0), cells_on(1)] }
        };
        let classroom_accepts = (options.classroom && is_penalty).then_some(CLASSROOM_ACCEPTS);
        Self {
            moves,
            split: Split::new(graph, start.blocks.clone()),
            tolerance: job.tolerance,
            best: Best::new(start.cost, start.blocks),
            random: job.random.fork(),
            thresholds: Thresholds::new(),
            accepts: options.accepts_per_temperature.or(classroom_accepts),
            failures: 0,
            failure_limit: options.max_failures.unwrap_or(DEFAULT_MAX_FAILURES),
        }
    }

    fn propose(&mut self) -> Proposal {
        let split = &self.split;
        match &self.moves {
            Moves::Swaps { members } => {
                let picks = [0, 1].map(|side| self.random.below(members[side].len()));
                let gain = |side: usize| split.gains[members[side][picks[side]] as usize];
                Proposal { delta: -(gain(0) + gain(1)) as f64, picks }
            }
            Moves::Singles { lambda } => {
                let cell = self.random.below(split.sides.len());
                let penalty =
                    (split.imbalance_after(cell) as f64).powi(2) - (split.imbalance() as f64).powi(2);
                Proposal { delta: lambda * penalty - split.gains[cell] as f64, picks: [cell; 2] }
            }
        }
    }

    /// Makes a move whose lower bound was under the threshold, unless its exact change is not.
    fn make(&mut self, picks: [usize; 2], threshold: f64) -> bool {
        let split = &mut self.split;
        let cells = match &mut self.moves {
            Moves::Singles { .. } => picks,
            Moves::Swaps { members } => {
                let [a, b] = [0, 1].map(|side| members[side][picks[side]] as usize);
                let imbalance = split.imbalance_after(a) + 2 * split.graph.cell_weights[b];
                if imbalance.abs() > self.tolerance {
                    return false;
                }
                let cut_before = split.cut;
                split.flip(a);
                let delta = split.cut - split.gains[b] - cut_before;
                if delta as f64 >= threshold {
                    split.flip(a);
                    return false;
                }
                members[0][picks[0]] = b as u32;
                members[1][picks[1]] = a as u32;
                [a, b]
            }
        };
        // The first cell of a swap has been flipped.
        split.flip(cells[1]);
        for cell in cells {
            self.best.touch(cell);
        }
        if split.imbalance().abs() <= self.tolerance {
            self.best.offer(split.cut, |cell| split.sides[cell]);
        }
        true
    }

    /// A first temperature at which a typical uphill move is accepted one time in three.
    fn measure_temperature(&mut self) -> f64 {
        let total: f64 = (0..SAMPLE).map(|_| self.propose().delta.abs()).sum();
        total / SAMPLE as f64
    }
}

impl Chain for Annealer<'_> {
    fn run(&mut self, temperature: f64, moves: u64, budget: &Budget) -> Batch {
        let mut batch = Batch::default();
        let enough_accepted = self.accepts.unwrap_or(u64::MAX);
        while batch.tried < moves
            && batch.accepted < enough_accepted
            && !(batch.tried.is_multiple_of(MOVES_PER_CHECK) && budget.is_out_of_time())
        {
            batch.tried += 1;
            let Proposal { delta, picks } = self.propose();
            let threshold = f64::from(self.thresholds.draw(temperature as f32, self.random.bits()));
            batch.accepted += u64::from(delta < threshold && self.make(picks, threshold));
        }
        let has_failed = batch.accepted < self.accepts.unwrap_or(0);
        self.failures = if has_failed { self.failures + 1 } else { 0 };
        Batch { frozen: self.failures >= self.failure_limit, ..batch }
    }

    fn cost(&self) -> i64 {
        match self.moves {
            Moves::Swaps { .. } => self.split.cut,
            Moves::Singles { lambda } => {
                self.split.cut + (lambda * (self.split.imbalance() as f64).powi(2)).round() as i64
            }
        }
    }

    fn frame(&self) -> Vec<u32> {
        self.split.sides.iter().map(|&side| side.into()).collect()
    }
}

/// The schedule as the course states it. The user's settings replace its parts.
fn classroom(method: PartitionMethod, given: Schedule) -> Schedule {
    let taught = if method == PartitionMethod::Anneal { CLASSROOM_SWAPS } else { CLASSROOM_PENALTY };
    Schedule {
        t0: given.t0.or(taught.t0),
        alpha: given.alpha.or(taught.alpha),
        t_min: given.t_min.or(taught.t_min),
        moves_per_cell: given.moves_per_cell.or(taught.moves_per_cell),
    }
}

pub fn solve(job: &mut Job, start: Candidate) -> Candidate {
    let options = job.options;
    let mut annealer = Annealer::new(job, start);
    let schedule =
        if options.classroom { classroom(options.method, options.schedule) } else { options.schedule };
    let lightest_net = job.graph.net_weights.iter().min().map_or(1.0, |&weight| weight as f64);
    let end = schedule.t_min.unwrap_or(END_PER_NET_WEIGHT * lightest_net);
    let start = schedule.t0.unwrap_or_else(|| annealer.measure_temperature().max(MIN_COOLING_SPAN * end));
    let temperatures = Temperatures { start, end };

    if schedule.sets_cooling_rate() || annealer.accepts.is_some() {
        let cooling =
            Cooling::Stepped(schedule.steps(temperatures, job.graph.cells(), DEFAULT_MOVES_PER_CELL));
        job.cooled = anneal(&mut annealer, cooling, &mut job.budget, job.trace.as_deref_mut());
    } else {
        anneal_with_doubling_length(&mut annealer, temperatures, job);
    }
    debug_assert!(annealer.split.is_consistent());
    Candidate { excess: 0, cost: annealer.best.cost, blocks: annealer.best.state }
}

/// Each anneal is twice as long as the last, until the budget is spent or they keep ending at the best cut.
fn anneal_with_doubling_length(annealer: &mut Annealer, temperatures: Temperatures, job: &mut Job) {
    let mut planned = FIRST_LENGTH * job.graph.cells() as u64;
    let mut confirmations = 0;
    let mut moves_per_second = job.budget.moves_per_second(MOVES_PER_SECOND);
    while !job.budget.is_spent() && confirmations < CONFIRMATIONS && annealer.best.cost > 0 {
        let best_before = annealer.best.cost;
        let left = job.budget.expected_moves(moves_per_second);
        let is_last = !Budget::has_room_after(planned, left);
        let moves = if is_last { left as u64 } else { planned };
        let mut budget = if is_last { job.budget.share(1.0) } else { job.budget.capped(planned) };
        let [least, most] = STEP_MOVES;
        let cooling = Cooling::Fitted { temperatures, moves: (moves / STEPS).clamp(least, most) };
        anneal(annealer, cooling, &mut budget, job.trace.as_deref_mut());

        moves_per_second = budget.moves_per_second(moves_per_second);
        job.budget.spend(budget.spent());
        let confirms = annealer.best.cost == best_before && annealer.split.cut == best_before;
        confirmations = if confirms { confirmations + 1 } else { 0 };
        planned = planned.saturating_mul(2);
    }
}
