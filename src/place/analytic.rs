//! A start for inputs that have no order yet: quadratic placement, assigned to each class's sites.
//!
//! Two steps alternate. Springs that model HPWL pull the cells together, against anchors at their
//! sites. Then each class's cells are dealt out to its sites again, keeping their order in x and y.
//! The anchors stiffen from round to round, until both steps agree.

use super::problem::Problem;
use crate::anneal::Budget;
use crate::parallel;
use crate::random::Random;

/// The work of one round, in annealing moves for each cell.
pub const MOVES_PER_ROUND: u64 = 30;
/// The pull of an anchor in the second and in the last round, as a share of that of a net.
const ANCHORING: [f64; 2] = [0.01, 1.0];

struct Spring {
    ends: [u32; 2],
    stiffness: f32,
}

/// The linear system of one axis.
struct Axis {
    axis: usize,
    /// The coordinate of each cell.
    at: Vec<f32>,
    springs: Vec<Spring>,
    diagonal: Vec<f32>,
    /// The force on each cell.
    force: Vec<f32>,
}

impl Axis {
    /// Ties each pin to both ends of its net, with stiffnesses that make the energy equal the net's
    /// length at the present positions. Lengths under `slack` count as `slack`.
    fn tie_nets(&mut self, problem: &Problem, slack: f32) {
        let cells = problem.cells();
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
                let stiffness = weight / (there - here).abs().max(slack);
                for (cell, pull) in
                    [(a, there - here), (b, here - there)].into_iter().filter(|&(cell, _)| cell < cells)
                {
                    self.diagonal[cell] += stiffness;
                    self.force[cell] += stiffness * pull;
                }
                if a.max(b) < cells {
                    self.springs.push(Spring { ends: [a as u32, b as u32], stiffness });
                }
            };
            tie(pins[low], pins[high]);
            for (_, &pin) in pins.iter().enumerate().filter(|&(index, _)| index != low && index != high) {
                tie(pin, pins[low]);
                tie(pin, pins[high]);
            }
        }
    }

    /// One round: build the springs and move towards their rest with conjugate gradients.
    fn relax(&mut self, problem: &Problem, anchors: &[u32], round: &Round, budget: &Budget) {
        self.springs.clear();
        for (cell, &site) in anchors.iter().enumerate() {
            let pull = problem.places[site as usize].high()[self.axis] as f32 - self.at[cell];
            self.diagonal[cell] = round.anchoring / pull.abs().max(round.anchor_slack);
            self.force[cell] = self.diagonal[cell] * pull;
        }
        self.tie_nets(problem, round.slack);

        let Self { at, springs, diagonal, force, .. } = self;
        let mut direction: Vec<f32> =
            force.iter().zip(&*diagonal).map(|(force, diagonal)| force / diagonal).collect();
        let (mut response, mut scaled) = (direction.clone(), direction.clone());
        let mut error = dot(force, &direction);
        for _ in 0..round.steps {
            response
                .iter_mut()
                .zip(direction.iter().zip(&*diagonal))
                .for_each(|(out, (d, diagonal))| *out = d * diagonal);
            for &Spring { ends: [a, b], stiffness } in &*springs {
                response[a as usize] -= stiffness * direction[b as usize];
                response[b as usize] -= stiffness * direction[a as usize];
            }
            let step = error / dot(&direction, &response);
            if !(step.is_finite() && step > 0.0) || budget.is_out_of_time() {
                break;
            }
            at.iter_mut().zip(&direction).for_each(|(at, d)| *at += step * d);
            force.iter_mut().zip(&response).for_each(|(force, response)| *force -= step * response);
            scaled
                .iter_mut()
                .zip(force.iter().zip(&*diagonal))
                .for_each(|(out, (force, diagonal))| *out = force / diagonal);
            let previous = std::mem::replace(&mut error, dot(force, &scaled));
            let keep = error / previous;
            direction.iter_mut().zip(&scaled).for_each(|(d, scaled)| *d = scaled + keep * *d);
        }
    }
}

fn dot(a: &[f32], b: &[f32]) -> f32 {
    let ((a8, a_rest), (b8, b_rest)) = (a.as_chunks::<8>(), b.as_chunks::<8>());
    let sums =
        a8.iter().zip(b8).fold([0.0f32; 8], |sums, (a, b)| std::array::from_fn(|i| sums[i] + a[i] * b[i]));
    sums.iter().sum::<f32>() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f32>()
}

struct Round {
    anchoring: f32,
    /// Nets and anchors shorter than these count as this long.
    slack: f32,
    anchor_slack: f32,
    /// Conjugate gradient steps.
    steps: usize,
}

/// A cell or a site, with its point.
#[derive(Clone, Copy)]
struct Item {
    id: u32,
    at: [f32; 2],
}

/// Pairs cells with sites by halving both at their medians again and again. Afterwards the i-th
/// cell belongs on the i-th site. The cuts vary, so that no seam builds up over the rounds.
fn deal(cells: &mut [Item], sites: &mut [Item], random: &mut Random) {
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
    deal(low_cells, low_sites, random);
    deal(high_cells, high_sites, random);
}

/// Returns the cell on each site. It takes `rounds` rounds, or fewer and larger ones if time is short.
pub fn place(
    problem: &Problem,
    rounds: usize,
    threads: usize,
    budget: &Budget,
    random: &mut Random,
) -> Vec<u32> {
    let cells = problem.cells();
    let point = |site: usize| problem.places[site].high().map(|v| v as f32);
    let mut axes = [0, 1].map(|axis| Axis {
        axis,
        at: (0..cells).map(|site| point(site)[axis]).collect(),
        springs: Vec::new(),
        diagonal: vec![0.0; cells],
        force: vec![0.0; cells],
    });
    let (spacing, extent) =
        (problem.typical(|raster| raster.spacing) as f32, problem.typical(|raster| raster.extent) as f32);
    let mut anchors: Vec<u32> = (0..cells as u32).collect();
    for index in 0..rounds {
        let progress = (index as f64 / (rounds - 1).max(1) as f64).max(budget.progress());
        let anchoring = (ANCHORING[0] * (ANCHORING[1] / ANCHORING[0]).powf(progress)) as f32;
        let round = match index {
            // The input's lengths mean nothing, so the first round is plain quadratic placement.
            0 => Round {
                anchoring: 1e-4,
                slack: 2.0 * extent,
                anchor_slack: 2.0 * extent,
                steps: 20 + 2 * rounds,
            },
            _ => Round { anchoring, slack: 5.0 * spacing, anchor_slack: spacing, steps: 8 },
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
            deal(&mut cells, &mut sites, &mut random);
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
