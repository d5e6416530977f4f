//! FM for more than two blocks, after Sanchis (1989).
//!
//! A cell has a gain for each other block.
//! A pass makes the move with the highest gain, locks the cell, and repeats.
//! Then it goes back to the best partition that it has seen. `partition/fm.rs` explains gains and passes.

use crate::partition::solver::buckets::Buckets;
use crate::partition::solver::graph::{CHECK_TIME_EVERY, HUGE_NET};
use crate::partition::solver::kway_state::State;
use crate::partition::solver::target::Target;
use crate::partition::solver::work::Work;

/// By trial, like the two below.
const MAX_PASSES: usize = 4;
/// A pass ends after `cells / CELLS_PER_PATIENCE` moves without a new best cost, within the range below.
const CELLS_PER_PATIENCE: usize = 8;
const MIN_PATIENCE: usize = 25;
const MAX_PATIENCE: usize = 250;
/// All cells share one side of the buckets.
const SIDE: usize = 0;

struct Move {
    to: usize,
    gain: i64,
}

struct DoneMove {
    cell: usize,
    from: usize,
}

struct Refiner<'s, 'g> {
    state: &'s mut State<'g>,
    target: Target,
    buckets: Buckets,
    locked: Vec<bool>,
    done_moves: Vec<DoneMove>,
    /// The cells whose gains the last move has changed.
    changed: Vec<usize>,
}

/// Runs passes until one gains nothing. No move raises the excess.
pub fn refine(state: &mut State, target: Target, work: &mut Work) {
    if work.budget.is_out_of_time() {
        return;
    }
    let graph = state.graph;
    let mut refiner = Refiner {
        state,
        target,
        buckets: Buckets::new(graph.cells(), graph.max_gain()),
        locked: graph.fixed_cells(),
        done_moves: Vec::new(),
        changed: Vec::new(),
    };
    for _ in 0..MAX_PASSES {
        let before = refiner.state.cost;
        refiner.pass(work);
        if refiner.state.cost == before || work.budget.is_out_of_time() {
            break;
        }
    }
}

impl Refiner<'_, '_> {
    /// Of the moves that the balance allows, the one with most gain; to the lighter block if gains tie.
    fn best_move(&self, cell: usize) -> Option<Move> {
        let state = &*self.state;
        let from = state.block(cell);
        let benefits = state.benefits(cell);
        let preference = |block: usize| (benefits[block], -state.weights[block]);
        let mut best = None;
        for to in (0..benefits.len()).filter(|&to| to != from) {
            if best.is_none_or(|best| preference(to) > preference(best))
                && state.excess_change(&self.target, cell, to) <= 0
            {
                best = Some(to);
            }
        }
        best.map(|to| Move { to, gain: benefits[to] - benefits[from] })
    }

    /// Puts a cell in the bucket of its highest gain, whether the balance allows that move or not.
    fn update_bucket(&mut self, cell: usize) {
        if self.locked[cell] {
            return;
        }
        let from = self.state.block(cell);
        let benefits = self.state.benefits(cell);
        let others = benefits[..from].iter().chain(&benefits[from + 1..]);
        self.buckets.set(cell, SIDE, others.max().unwrap_or(&0) - benefits[from]);
    }

    fn fill_buckets(&mut self, work: &mut Work) {
        let graph = self.state.graph;
        let mut cells = Vec::new();
        for (net, pins) in graph.pins.iter().enumerate() {
            let with_first = self.state.counts(net)[self.state.block(pins[0] as usize)];
            if (with_first as usize) < pins.len() && pins.len() <= HUGE_NET {
                cells.extend_from_slice(pins);
            }
        }
        work.random.shuffle(&mut cells);
        for cell in cells.into_iter().map(|cell| cell as usize) {
            if !self.buckets.contains(cell) {
                self.update_bucket(cell);
            }
        }
    }

    /// The best cell, and the block that it moves to.
    /// If a cell's best block is full, it gets the gain of its best legal move.
    fn choose(&mut self) -> Option<(usize, usize)> {
        loop {
            let cell = self.buckets.best(SIDE)?;
            let Some(Move { to, gain }) = self.best_move(cell) else {
                self.buckets.remove(cell);
                continue;
            };
            self.buckets.set(cell, SIDE, gain);
            if self.buckets.best(SIDE) == Some(cell) {
                return Some((cell, to));
            }
        }
    }

    fn pass(&mut self, work: &mut Work) {
        self.fill_buckets(work);
        let patience = (self.locked.len() / CELLS_PER_PATIENCE).clamp(MIN_PATIENCE, MAX_PATIENCE);
        let mut best_cost = self.state.cost;
        let mut moves_to_best = 0;
        while self.done_moves.len() - moves_to_best < patience
            && let Some((cell, to)) = self.choose()
        {
            self.move_cell(cell, to);
            if self.state.cost <= best_cost {
                best_cost = self.state.cost;
                moves_to_best = self.done_moves.len();
            }
            if self.done_moves.len().is_multiple_of(CHECK_TIME_EVERY) && work.budget.is_out_of_time() {
                break;
            }
        }
        for done_moves in self.done_moves[moves_to_best..].iter().rev() {
            self.state.move_cell(done_moves.cell, done_moves.from);
        }
        work.budget.spend(self.done_moves.len() as u64);
        for done_moves in self.done_moves.drain(..) {
            self.locked[done_moves.cell] = false;
        }
        self.buckets.clear();
    }

    fn move_cell(&mut self, cell: usize, to: usize) {
        self.buckets.remove(cell);
        self.locked[cell] = true;
        self.done_moves.push(DoneMove { cell, from: self.state.block(cell) });
        self.state.move_and_report(cell, to, |other| self.changed.push(other));
        while let Some(other) = self.changed.pop() {
            self.update_bucket(other);
        }
    }
}
