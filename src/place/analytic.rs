//! A start for inputs that have no order yet: quadratic placement, assigned to each class's sites.
//!
//! Two steps alternate. Springs that model HPWL pull the cells together, against anchors at their
//! sites. Then each class's cells are dealt out to its sites again, keeping their order in x and y.
//! The anchors stiffen from round to round, until both steps agree.

use super::packed::PackedProblem;
use super::springs::Springs;
use crate::anneal::Budget;
use crate::parallel;
use crate::random::Random;

/// The work of one round, in annealing moves for each cell.
pub const MOVES_PER_ROUND: u64 = 30;
/// The pull of an anchor in the second and in the last round, as a share of that of a net.
const ANCHORING: [f64; 2] = [0.01, 1.0];

/// Conjugate gradient steps in a round.
const STEPS: usize = 8;

struct Round {
    is_first: bool,
    steps: usize,
    anchoring: f32,
    /// Nets and anchors shorter than these count as this long.
    slack: f32,
    anchor_slack: f32,
}

struct Axis {
    axis: usize,
    /// The coordinate of each cell.
    at: Vec<f32>,
    springs: Springs,
}

impl Axis {
    /// Ties each pin to both ends of its net, with stiffnesses that make the energy equal the net's
    /// length at the present positions.
    fn tie_nets(&mut self, problem: &PackedProblem, slack: f32) {
        let mut pins: Vec<(usize, f32)> = Vec::new();
        for net in 1..problem.nets {
            pins.clear();
            problem.members(net).for_each(|(member, _)| match self.at.get(member) {
                Some(&at) => pins.push((member, at)),
                None => {
                    let (low, high) =
                        (problem.places[member].low()[self.axis], problem.places[member].high()[self.axis]);
                    pins.push((member, low as f32));
                    pins.extend((high > low).then_some((member, high as f32)));
                }
            });
            let (mut low, mut high) = (0, 0);
            for (index, pin) in pins.iter().enumerate().skip(1) {
                low = if pin.1 < pins[low].1 { index } else { low };
                high = if pin.1 >= pins[high].1 { index } else { high };
            }
            let weight = 1.0 / (pins.len() - 1) as f32;
            let mut tie = |(a, here): (usize, f32), (b, there): (usize, f32)| {
                self.springs.tie(a, b, there - here, weight / (there - here).abs().max(slack))
            };
            tie(pins[low], pins[high]);
            for (_, &pin) in pins.iter().enumerate().filter(|&(index, _)| index != low && index != high) {
                tie(pin, pins[low]);
                tie(pin, pins[high]);
            }
        }
    }

    /// One round: build the springs and move towards their rest.
    fn relax(&mut self, problem: &PackedProblem, anchors: &[u32], round: &Round, budget: &Budget) {
        self.springs.reset(anchors.len());
        for (cell, &site) in anchors.iter().enumerate() {
            let distance = problem.places[site as usize].high()[self.axis] as f32 - self.at[cell];
            self.springs.tie(
                cell,
                usize::MAX,
                distance,
                round.anchoring / distance.abs().max(round.anchor_slack),
            );
        }
        self.tie_nets(problem, round.slack);
        let moves = if round.is_first {
            self.springs.settle(round.steps, budget)
        } else {
            self.springs.relax(vec![0.0; anchors.len()], round.steps, budget)
        };
        self.at.iter_mut().zip(moves).for_each(|(at, moved)| *at += moved);
    }
}

/// A cell or a site, with its point.
#[derive(Clone, Copy)]
struct Item {
    id: u32,
    at: [f32; 2],
}

/// Pairs cells with sites by halving both at their medians again and again. Afterwards the i-th
/// cell belongs on the i-th site. The cuts vary, so that no seam builds up over the rounds.
fn legalise(cells: &mut [Item], sites: &mut [Item], random: &mut Random) {
    if cells.len() < 2 {
        return;
    }
    let extent = |axis: usize| {
        let sample = sites.iter().step_by(sites.len().div_ceil(16)).map(|site| site.at[axis]);
        sample.clone().fold(f32::MIN, f32::max) - sample.fold(f32::MAX, f32::min)
    };
    let axis = usize::from(extent(1) * (0.5 + random.unit() as f32) > extent(0));
    let middle =
        ((cells.len() as f64 * (0.35 + 0.3 * random.unit())).round() as usize).clamp(1, cells.len() - 1);
    for items in [&mut *cells, &mut *sites] {
        items.select_nth_unstable_by_key(middle, |item| (item.at[axis].max(0.0).to_bits(), item.id));
    }
    let ((low_cells, high_cells), (low_sites, high_sites)) =
        (cells.split_at_mut(middle), sites.split_at_mut(middle));
    legalise(low_cells, low_sites, random);
    legalise(high_cells, high_sites, random);
}

/// Returns the cell on each site. It takes `rounds` rounds, or fewer and larger ones if time is short.
pub fn place(
    problem: &PackedProblem,
    rounds: usize,
    threads: usize,
    budget: &Budget,
    random: &mut Random,
) -> Vec<u32> {
    let cells = problem.cells();
    let point = |site: usize| problem.places[site].high().map(|v| v as f32);
    let middle =
        |axis: usize| (0..cells).map(|site| f64::from(point(site)[axis])).sum::<f64>() / cells as f64;
    let mut axes =
        [0, 1].map(|axis| Axis { axis, at: vec![middle(axis) as f32; cells], springs: Springs::default() });
    let (spacing, extent) =
        (problem.typical(|raster| raster.spacing) as f32, problem.typical(|raster| raster.extent) as f32);
    let mut anchors: Vec<u32> = (0..cells as u32).collect();
    for index in 0..rounds {
        let progress = (index as f64 / (rounds - 1).max(1) as f64).max(budget.progress());
        let anchoring = (ANCHORING[0] * (ANCHORING[1] / ANCHORING[0]).powf(progress)) as f32;
        let round = match index {
            // The input's lengths mean nothing, so the first round is plain quadratic placement. All
            // its anchors together pull as hard as ten nets: enough to spread a design without fixed pins.
            0 => Round {
                is_first: true,
                steps: (STEPS + 5 * rounds).min(60),
                anchoring: 10.0 / cells as f32,
                slack: 2.0 * extent,
                anchor_slack: 2.0 * extent,
            },
            _ => Round {
                is_first: false,
                steps: STEPS,
                anchoring,
                slack: 5.0 * spacing,
                anchor_slack: spacing,
            },
        };
        parallel::map(threads, &mut axes, |axis| axis.relax(problem, &anchors, &round, budget));

        let mut rest = &mut anchors[..];
        let classes = problem.classes.iter().map(|class| {
            (class.sites.clone(), rest.split_off_mut(..class.sites.len()).unwrap_or_default(), random.fork())
        });
        parallel::map(threads, classes, |(range, anchors, mut random)| {
            let items = |at: &dyn Fn(usize) -> [f32; 2]| {
                range.clone().map(|id| Item { id: id as u32, at: at(id) }).collect::<Vec<_>>()
            };
            let (mut cells, mut sites) = (items(&|cell| [axes[0].at[cell], axes[1].at[cell]]), items(&point));
            legalise(&mut cells, &mut sites, &mut random);
            cells
                .iter()
                .zip(&sites)
                .for_each(|(cell, site)| anchors[cell.id as usize - range.start] = site.id);
        });
        if budget.is_out_of_time() {
            break;
        }
    }
    let mut occupants = vec![0; cells];
    anchors.iter().zip(0..).for_each(|(&site, cell)| occupants[site as usize] = cell);
    occupants
}
