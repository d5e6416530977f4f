//! Placement by simulated annealing, as it is taught (Kirkpatrick, Gelatt and Vecchi, 1983).
//!
//! Swap two random cells, and see how the half-perimeter wirelength (HPWL) changes.
//! Keep the swap if the HPWL falls. Sometimes keep it even if the HPWL rises, to get out of a local minimum.
//! The *temperature* says how often. It starts high, and is lowered step by step.

use pdlab_basics::Random;

use super::{Job, Solved};
use crate::anneal::{Batch, Best, Steps, Temperatures};
use crate::model::{CellId, Dbu};
use crate::placement::model::circuit::Circuit;

struct Annealer {
    circuit: Circuit,
    /// The cells that a move may pick first.
    movable_cells: Vec<CellId>,
    hpwl: Dbu,
    /// The best placement so far.
    best: Best<u32>,
    random: Random,
}

impl Annealer {
    /// The whole algorithm. Returns false if the budget ends before the cooling does.
    fn anneal(&mut self, schedule: Steps, job: &mut Job) -> bool {
        let mut temperature = schedule.temperatures.start;
        while temperature >= schedule.temperatures.end && temperature > 0.0 {
            let mut moves = Batch::default();
            while moves.tried < schedule.moves && job.budget.spend_one_move() {
                // Pick two cells of one master and one orientation.
                let a = self.random_cell();
                let b = self.random_partner(a);

                // Swap them, and take the change in HPWL. Only their own nets can change.
                let before = self.hpwl_of_nets_on(a, b);
                self.circuit.swap(a, b);
                let delta = self.hpwl_of_nets_on(a, b) - before;

                // Accept the swap, or undo it.
                if delta < 0 || self.random.unit() < (-delta as f64 / temperature).exp() {
                    self.hpwl += delta;
                    self.remember_if_best(a, b);
                    moves.accepted += 1;
                } else {
                    self.circuit.swap(a, b);
                }
                moves.tried += 1;
            }
            self.record(temperature, moves, job);
            if moves.tried < schedule.moves {
                return false;
            }

            // Cool.
            temperature *= schedule.alpha;
        }
        true
    }

    fn random_cell(&mut self) -> CellId {
        self.movable_cells[self.random.below(self.movable_cells.len())]
    }

    /// Another cell of the same class. On a grid it may be an empty site.
    fn random_partner(&mut self, cell: CellId) -> CellId {
        let Some(class) = self.circuit.cells[cell.index()].class else { return cell };
        let members = &self.circuit.classes[class];
        loop {
            let partner = members[self.random.below(members.len())];
            if partner != cell {
                return partner;
            }
        }
    }

    /// A net that has both cells counts once.
    fn hpwl_of_nets_on(&self, a: CellId, b: CellId) -> Dbu {
        let nets_of_a = &self.circuit.cells[a.index()].nets;
        let nets_of_b = &self.circuit.cells[b.index()].nets;
        let mut hpwl = 0;
        for &net in nets_of_a {
            hpwl += self.circuit.net_hpwl(net);
        }
        for &net in nets_of_b {
            if !nets_of_a.contains(&net) {
                hpwl += self.circuit.net_hpwl(net);
            }
        }
        hpwl
    }

    fn remember_if_best(&mut self, a: CellId, b: CellId) {
        self.best.touch(a.index());
        self.best.touch(b.index());
        self.best.offer(self.hpwl, |cell| self.circuit.site_of[cell]);
    }

    /// For the plot and the animation, if the user has asked for one.
    fn record(&self, temperature: f64, moves: Batch, job: &mut Job) {
        if let Some(trace) = &mut job.trace
            && moves.tried > 0
        {
            trace.record(temperature, self.hpwl, moves, || self.circuit.site_of.clone());
        }
    }
}

/// The schedule that courses set. The first temperature is a multiple of the initial HPWL.
pub const START_FACTOR_FOR_DESIGN: f64 = 0.01;
pub const START_FACTOR_FOR_GRID: f64 = 500.0;
/// The last temperature is a multiple of the initial HPWL of an average net.
const END_FACTOR: f64 = 5e-6;
/// The moves at each temperature, for each movable cell.
const MOVES_PER_CELL: f64 = 10.0;

/// The numbers of the input that the schedule depends on.
pub struct ScheduleInputs {
    pub start_factor: f64,
    pub movable_cells: usize,
    pub nets: usize,
}

/// `real_cells` is the number of the circuit's cells, without those that stand for empty sites.
/// The result has the site of each cell.
pub fn solve(circuit: Circuit, real_cells: usize, inputs: ScheduleInputs, job: &mut Job) -> Solved {
    let initial_hpwl = circuit.hpwl();
    let temperatures = Temperatures {
        start: inputs.start_factor * initial_hpwl as f64,
        end: END_FACTOR * initial_hpwl as f64 / inputs.nets.max(1) as f64,
    };
    let schedule = job.options.schedule.steps(temperatures, inputs.movable_cells, MOVES_PER_CELL);

    let can_move = |cell: &CellId| circuit.cells[cell.index()].class.is_some();
    let mut annealer = Annealer {
        movable_cells: (0..real_cells).map(CellId::from).filter(can_move).collect(),
        hpwl: initial_hpwl,
        best: Best::new(initial_hpwl, circuit.site_of.clone()),
        random: Random::new(job.options.limits.seed),
        circuit,
    };
    let cooled = annealer.movable_cells.is_empty() || annealer.anneal(schedule, job);
    Solved { initial_cost: initial_hpwl, best: annealer.best, cooled, lacked_time: false }
}
