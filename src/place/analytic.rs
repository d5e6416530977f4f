//! A start for inputs that have no order yet: quadratic placement with anchors, as in SimPL.
//!
//! Two steps alternate. Springs that model HPWL pull the cells together, against anchors at their
//! sites. Then the cells are legalised onto sites again. The anchors stiffen from round to round,
//! until both steps agree.
//!
//! Every constant here was found by trial.

use super::legalise::legalise;
use super::packed::{PackedProblem, inverse};
use super::springs::{FIXED_POINT, Springs};
use crate::anneal::Budget;
use crate::parallel;
use crate::random::Random;

/// The work of one round, in annealing moves for each cell.
pub const MOVES_PER_ROUND: u64 = 30;
/// The pull of an anchor in the second and in the last round, as a share of that of a net.
const EARLY_ANCHORING: f64 = 0.01;
const FINAL_ANCHORING: f64 = 1.0;
/// In the first round all anchors together pull as hard as this many nets: enough to spread a design
/// without fixed pins.
const FIRST_ANCHORING_NETS: f32 = 10.0;
/// A shorter net counts as this many site spacings long, so that its spring is not too stiff.
const SHORTEST_NET_SPACINGS: f32 = 5.0;
/// Conjugate gradient steps in a round. The first gets more for each round that follows, up to a limit.
const STEPS: usize = 8;
const FIRST_STEPS_PER_ROUND: usize = 5;
const MOST_FIRST_STEPS: usize = 60;

struct Round {
    is_first: bool,
    steps: usize,
    anchoring: f32,
    /// Nets and anchors shorter than these count as this long.
    shortest_net: f32,
    shortest_anchor: f32,
}

impl Round {
    /// The input's lengths mean nothing, so this is plain quadratic placement: all count as equally long.
    fn first(problem: &PackedProblem, rounds: usize) -> Self {
        let across_the_die = 2.0 * problem.extent() as f32;
        Self {
            is_first: true,
            steps: (STEPS + FIRST_STEPS_PER_ROUND * rounds).min(MOST_FIRST_STEPS),
            anchoring: FIRST_ANCHORING_NETS / problem.cells() as f32,
            shortest_net: across_the_die,
            shortest_anchor: across_the_die,
        }
    }

    /// `progress` goes from 0 to 1.
    fn later(problem: &PackedProblem, progress: f64) -> Self {
        let spacing = problem.spacing() as f32;
        Self {
            is_first: false,
            steps: STEPS,
            anchoring: (EARLY_ANCHORING * (FINAL_ANCHORING / EARLY_ANCHORING).powf(progress)) as f32,
            shortest_net: SHORTEST_NET_SPACINGS * spacing,
            shortest_anchor: spacing,
        }
    }
}

/// The placement in x or in y. The two are independent.
struct Axis {
    axis: usize,
    /// The coordinate of each cell.
    at: Vec<f32>,
    springs: Springs,
}

#[derive(Clone, Copy)]
struct Pin {
    member: usize,
    at: f32,
}

impl Axis {
    /// All cells in the middle of the die.
    fn new(problem: &PackedProblem, axis: usize) -> Self {
        let cells = problem.cells();
        let sum: f64 = problem.places[..cells].iter().map(|site| f64::from(site.high()[axis] as f32)).sum();
        Self { axis, at: vec![(sum / cells as f64) as f32; cells], springs: Springs::default() }
    }

    /// The box of a net's fixed pins counts as a pin at each of its edges.
    fn list_pins(&self, problem: &PackedProblem, net: usize, pins: &mut Vec<Pin>) {
        pins.clear();
        for chunk in problem.members.from(&problem.members.chunks[net]) {
            for member in chunk.items.map(|member| member as usize) {
                if let Some(&at) = self.at.get(member) {
                    pins.push(Pin { member, at });
                } else if member != problem.no_member() as usize {
                    let low = problem.places[member].low()[self.axis];
                    let high = problem.places[member].high()[self.axis];
                    pins.push(Pin { member, at: low as f32 });
                    if high > low {
                        pins.push(Pin { member, at: high as f32 });
                    }
                }
            }
        }
    }

    /// The bound-to-bound net model: each pin is tied to both ends of its net, with stiffnesses that
    /// make the energy equal the net's length at the present positions.
    fn tie_nets(&mut self, problem: &PackedProblem, shortest_net: f32) {
        let mut pins = Vec::new();
        for net in 1..problem.nets {
            self.list_pins(problem, net, &mut pins);
            let mut low = 0;
            let mut high = 0;
            for (index, pin) in pins.iter().enumerate().skip(1) {
                low = if pin.at < pins[low].at { index } else { low };
                high = if pin.at >= pins[high].at { index } else { high };
            }
            let weight = 1.0 / (pins.len() - 1) as f32;
            let mut tie = |from: Pin, to: Pin| {
                let distance = to.at - from.at;
                self.springs.tie(from.member, to.member, distance, weight / distance.abs().max(shortest_net));
            };
            tie(pins[low], pins[high]);
            for (index, &pin) in pins.iter().enumerate() {
                if index != low && index != high {
                    tie(pin, pins[low]);
                    tie(pin, pins[high]);
                }
            }
        }
    }

    /// One round: build the springs and move towards their rest.
    fn relax(&mut self, problem: &PackedProblem, site_of: &[u32], round: &Round, budget: &Budget) {
        self.springs.reset(site_of.len());
        for (cell, &site) in site_of.iter().enumerate() {
            let distance = problem.places[site as usize].high()[self.axis] as f32 - self.at[cell];
            let stiffness = round.anchoring / distance.abs().max(round.shortest_anchor);
            self.springs.tie(cell, FIXED_POINT, distance, stiffness);
        }
        self.tie_nets(problem, round.shortest_net);
        let shifts = if round.is_first {
            self.springs.settle(round.steps, budget)
        } else {
            self.springs.relax(vec![0.0; site_of.len()], round.steps, budget)
        };
        for (at, shift) in self.at.iter_mut().zip(shifts) {
            *at += shift;
        }
    }
}

/// Returns the cell on each site. It takes `rounds` rounds, or fewer and larger ones if time is short.
pub fn place(
    problem: &PackedProblem,
    rounds: usize,
    threads: usize,
    budget: &Budget,
    random: &mut Random,
) -> Vec<u32> {
    let mut axes = [Axis::new(problem, 0), Axis::new(problem, 1)];
    let mut site_of = problem.initial_occupants();
    for index in 0..rounds {
        let progress = (index as f64 / (rounds - 1).max(1) as f64).max(budget.progress());
        let round = if index == 0 { Round::first(problem, rounds) } else { Round::later(problem, progress) };
        parallel::map(threads, &mut axes, |axis| axis.relax(problem, &site_of, &round, budget));
        let [x, y] = &axes;
        legalise(problem, |cell| [x.at[cell], y.at[cell]], &mut site_of, threads, random);
        if budget.is_out_of_time() {
            break;
        }
    }
    inverse(&site_of)
}
