//! The two annealers that courses teach: swapping pairs across the cut, and moving single cells
//! under a penalty on imbalance.

use super::graph::Candidate;
use super::split::Split;
use super::{Job, PartitionMethod};
use crate::anneal::{Batch, Best, Budget, Chain, Cooling, Schedule, Thresholds, anneal};
use crate::random::Random;

/// Moves per cell in the first of the ever longer anneals.
const FIRST_LENGTH: u64 = 500;
/// The search has converged when this many anneals in a row end at the best cut.
const CONFIRMATIONS: usize = 4;

enum Moves {
    /// The cells of each side.
    Swaps([Vec<u32>; 2]),
    /// The penalty is this times the square of the imbalance.
    Singles(f64),
}

struct Annealer<'a> {
    split: Split<'a>,
    tolerance: i64,
    moves: Moves,
    /// The best split that is legal.
    best: Best<u8>,
    random: Random,
    thresholds: Thresholds,
    /// A temperature ends after this many accepted moves, and fails if it does not get them.
    accepts: Option<u64>,
    failures: u32,
    most_failures: u32,
}

impl Annealer<'_> {
    /// The change in cost of a random move, and the move. For a swap it is a lower bound: a net that
    /// joins the two cells stays cut.
    #[inline]
    fn propose(&mut self) -> (f64, [usize; 2]) {
        let split = &self.split;
        match &self.moves {
            Moves::Swaps(members) => {
                let slots = [0, 1].map(|side| self.random.below(members[side].len()));
                (
                    -(split.gains[members[0][slots[0]] as usize] + split.gains[members[1][slots[1]] as usize])
                        as f64,
                    slots,
                )
            }
            Moves::Singles(lambda) => {
                let cell = self.random.below(split.sides.len());
                let penalty =
                    (split.imbalance_after(cell) as f64).powi(2) - (split.imbalance() as f64).powi(2);
                (lambda * penalty - split.gains[cell] as f64, [cell; 2])
            }
        }
    }

    /// Makes a move that has passed on its bound, unless it fails on a closer look.
    fn make(&mut self, slots: [usize; 2], threshold: f64) -> bool {
        let split = &mut self.split;
        let cells = match &mut self.moves {
            Moves::Singles(_) => slots,
            Moves::Swaps(members) => {
                let [a, b] = [0, 1].map(|side| members[side][slots[side]] as usize);
                if (split.imbalance_after(a) + 2 * split.graph.cell_weights[b]).abs() > self.tolerance {
                    return false;
                }
                let before = split.cut;
                split.flip(a);
                if (split.cut - split.gains[b] - before) as f64 >= threshold {
                    split.flip(a);
                    return false;
                }
                (members[0][slots[0]], members[1][slots[1]]) = (b as u32, a as u32);
                [a, b]
            }
        };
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
        let deltas: Vec<f64> = (0..512).map(|_| self.propose().0.abs()).collect();
        deltas.iter().sum::<f64>() / deltas.len() as f64
    }
}

impl Chain for Annealer<'_> {
    fn run(&mut self, temperature: f64, moves: u64, budget: &Budget) -> Batch {
        let (mut batch, wanted) = (Batch::default(), self.accepts.unwrap_or(u64::MAX));
        while batch.tried < moves
            && batch.accepted < wanted
            && !(batch.tried.is_multiple_of(128) && budget.is_out_of_time())
        {
            batch.tried += 1;
            let (delta, slots) = self.propose();
            let threshold = f64::from(self.thresholds.draw(temperature as f32, self.random.bits()));
            batch.accepted += u64::from(delta < threshold && self.make(slots, threshold));
        }
        self.failures = if batch.accepted < self.accepts.unwrap_or(0) { self.failures + 1 } else { 0 };
        Batch { frozen: self.failures >= self.most_failures, ..batch }
    }

    fn cost(&self) -> i64 {
        match self.moves {
            Moves::Swaps(_) => self.split.cut,
            Moves::Singles(lambda) => {
                self.split.cut + (lambda * (self.split.imbalance() as f64).powi(2)).round() as i64
            }
        }
    }

    fn frame(&self) -> Vec<u32> {
        self.split.sides.iter().map(|&side| side.into()).collect()
    }
}

/// The schedule as the course states it, under any settings that were given.
fn classroom(method: PartitionMethod, given: Schedule) -> Schedule {
    let (t0, alpha, t_min, moves_per_cell) = match method {
        PartitionMethod::Anneal => (40_000.0, 0.1, None, 1000.0),
        _ => (1000.0, 0.95, Some(0.5), 100.0),
    };
    Schedule {
        t0: given.t0.or(Some(t0)),
        alpha: given.alpha.or(Some(alpha)),
        t_min: given.t_min.or(t_min),
        moves_per_cell: given.moves_per_cell.or(Some(moves_per_cell)),
    }
}

pub fn solve(job: &mut Job, start: Candidate) -> Candidate {
    let (graph, options) = (job.graph, job.options);
    let members =
        |side: u8| (0..graph.cells() as u32).filter(|&cell| start.sides[cell as usize] == side).collect();
    let is_penalty = options.method == PartitionMethod::AnnealPenalty;
    // Imbalance is counted in cells of average weight.
    let lambda = options.lambda * (graph.cells() as f64 / graph.total_weight() as f64).powi(2);
    let mut chain = Annealer {
        moves: if is_penalty { Moves::Singles(lambda) } else { Moves::Swaps([members(0), members(1)]) },
        split: Split::new(graph, start.sides.clone()),
        tolerance: job.tolerance,
        best: Best::new(start.cut, start.sides),
        random: job.random.fork(),
        thresholds: Thresholds::new(),
        accepts: options.accepts_per_temperature.or((options.classroom && is_penalty).then_some(10)),
        failures: 0,
        most_failures: options.max_failures.unwrap_or(3),
    };
    let schedule =
        if options.classroom { classroom(options.method, options.schedule) } else { options.schedule };
    let lightest = graph.net_weights.iter().min().map_or(1.0, |&weight| weight as f64);
    let end = schedule.t_min.unwrap_or(0.15 * lightest);
    let start = schedule.t0.unwrap_or_else(|| chain.measure_temperature().max(4.0 * end));

    if schedule.sets_pace() || chain.accepts.is_some() {
        let cooling = schedule.stepped(start, end, graph.cells(), 100.0);
        job.cooled = anneal(&mut chain, cooling, &mut job.budget, job.trace.as_deref_mut());
    } else {
        let (mut length, mut confirmed) = (FIRST_LENGTH * graph.cells() as u64, 0);
        let mut pace = job.budget.pace(5e6);
        while !job.budget.is_spent() && confirmed < CONFIRMATIONS && chain.best.cost > 0 {
            let before = chain.best.cost;
            let (mut cycle, moves) = job.budget.cycle(length, pace);
            let cooling = Cooling::Fitted { start, end, moves: (moves / 256).clamp(64, 1 << 16) };
            anneal(&mut chain, cooling, &mut cycle, job.trace.as_deref_mut());
            pace = cycle.pace(pace);
            job.budget.spend(cycle.spent());
            confirmed =
                if chain.best.cost == before && chain.split.cut == before { confirmed + 1 } else { 0 };
            length = length.saturating_mul(2);
        }
    }
    debug_assert!(chain.split.is_consistent());
    Candidate { cut: chain.best.cost, sides: chain.best.state }
}
