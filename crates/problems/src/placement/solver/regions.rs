//! One anneal on several threads.
//!
//! It works in rounds. Each round divides the sites into one *region* for each thread.
//! Every thread anneals its region in its own copy of the placement, and treats all other cells as fixed.
//! Then the regions are put together.
//!
//! Regions are usually parallel bands across the die, so that two threads seldom change the same net.
//! At high temperatures cells move far, so then each region is a set of classes.
//!
//! Threads share no placement while they run. So with a budget of moves, the result does not depend on timing.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering};

use pdlab_basics::{Random, parallel};

use super::annealer::Annealer;
use super::packed::PackedProblem;
use crate::anneal::{Batch, Best, Budget, Chain};

/// Above this temperature, as a share of the design's extent, cells move too far for bands. By trial.
const MAX_TEMPERATURE_FOR_BANDS: f64 = 0.02;
/// The borders of the regions are chosen from a sample of this many cells with nets.
const SAMPLE: usize = 512;
/// The limit on the draws for that sample.
const SAMPLE_DRAWS: usize = 64 * SAMPLE;

pub struct RegionParallel<'w, 'a, const OFFSETS: bool> {
    /// One for each thread.
    annealers: &'w mut [Annealer<'a, OFFSETS>],
    occupants: Vec<u32>,
    /// The annealers see only their own region's moves, so the best placement is kept here.
    best: Best<u32>,
    /// After the last round. It is an estimate, since two threads may have changed one net.
    cost: i64,
}

/// A random order of the sites. Each region is one range of it.
struct SiteOrder<'a> {
    problem: &'a PackedProblem,
    is_by_class: bool,
    /// By class, the site that comes first.
    first_site: u32,
    /// In bands, the direction across them.
    direction: [i64; 2],
}

/// What one thread did in a round.
struct Round {
    cost_before: i64,
    cost_after: i64,
    batch: Batch,
    changes: Vec<Change>,
}

struct Change {
    site: u32,
    cell: u32,
}

impl<'a> SiteOrder<'a> {
    fn random(problem: &'a PackedProblem, temperature: f64, random: &mut Random) -> Self {
        // Odd numbers from -255 to 255, so that the direction is never (0, 0).
        let direction = [0, 1].map(|_| 2 * random.below(256) as i64 - 255);
        let first_site = random.below(problem.cells()) as u32;
        Self {
            problem,
            is_by_class: temperature > MAX_TEMPERATURE_FOR_BANDS * problem.extent(),
            first_site,
            direction,
        }
    }

    #[inline(always)]
    fn key(&self, site: usize) -> i64 {
        if self.is_by_class {
            // Sites are numbered class by class.
            return i64::from((site as u32).wrapping_sub(self.first_site));
        }
        let [x, y] = self.problem.places[site].high();
        i64::from(x) * self.direction[0] + i64::from(y) * self.direction[1]
    }

    /// Ranges of keys with about equally many cells that have nets.
    fn regions(&self, count: usize, occupants: &[u32], random: &mut Random) -> Vec<Range<i64>> {
        let draws = std::iter::repeat_with(|| random.below(occupants.len())).take(SAMPLE_DRAWS);
        let connected = draws.filter(|&site| self.problem.has_nets(occupants[site] as usize));
        let mut keys: Vec<i64> = connected.take(SAMPLE).map(|site| self.key(site)).collect();
        keys.sort_unstable();
        let start_of = |region: usize| match region {
            0 => i64::MIN,
            _ => keys.get(keys.len() * region / count).copied().unwrap_or(i64::MAX),
        };
        (0..count).map(|region| start_of(region)..start_of(region + 1)).collect()
    }
}

impl<'w, 'a, const OFFSETS: bool> RegionParallel<'w, 'a, OFFSETS> {
    /// Goes on from the placement of the first annealer.
    pub fn new(annealers: &'w mut [Annealer<'a, OFFSETS>]) -> Self {
        // No cost is below this one, so the annealers spend no time on keeping a best of their own.
        let unbeatable = || Best::new(i64::MIN, Vec::new());
        let best = std::mem::replace(&mut annealers[0].best, unbeatable());
        for other in &mut annealers[1..] {
            other.best = unbeatable();
        }
        Self { occupants: annealers[0].state.occupants(), cost: annealers[0].state.cost, best, annealers }
    }

    /// Hands the placement and the best one back to the first annealer.
    pub fn finish(self) {
        self.annealers[0].best = self.best;
        self.annealers[0].load(&self.occupants);
    }

    fn put_together(&mut self, rounds: Vec<Round>) -> Batch {
        self.cost = rounds[0].cost_before;
        self.best.touch_all();
        self.best.offer(self.cost, |site| self.occupants[site]);
        let mut total = Batch::default();
        for round in rounds {
            self.cost += round.cost_after - round.cost_before;
            total.tried += round.batch.tried;
            total.accepted += round.batch.accepted;
            for Change { site, cell } in round.changes {
                self.occupants[site as usize] = cell;
            }
        }
        total
    }
}

impl<const OFFSETS: bool> Chain for RegionParallel<'_, '_, OFFSETS> {
    fn run(&mut self, temperature: f64, moves: u64, budget: &Budget) -> Batch {
        let threads = self.annealers.len();
        let first = &mut self.annealers[0];
        let order = SiteOrder::random(first.state.problem, temperature, &mut first.random);
        let regions = order.regions(threads, &self.occupants, &mut first.random);
        let moves_per_thread = moves.div_ceil(threads as u64);

        let one_is_done = AtomicBool::new(false);
        let halt = || budget.is_out_of_time() || one_is_done.load(Ordering::Relaxed);
        let rounds = parallel::all_at_once(self.annealers.iter_mut().zip(regions), |(annealer, region)| {
            annealer.state.load(&self.occupants);
            let cost_before = annealer.state.cost;
            let owns = |site: usize| region.contains(&order.key(site));
            let batch = annealer.sweep(temperature, moves_per_thread, &halt, owns);
            // With a time limit, no thread waits for a slower one.
            one_is_done.fetch_or(!budget.is_repeatable() && batch.tried > 0, Ordering::Relaxed);
            let mut changes = Vec::new();
            for (site, &cell_before) in self.occupants.iter().enumerate() {
                let cell = annealer.state.occupant(site);
                if cell != cell_before {
                    changes.push(Change { site: site as u32, cell });
                }
            }
            Round { cost_before, cost_after: annealer.state.cost, batch, changes }
        });
        self.put_together(rounds)
    }

    fn cost(&self) -> i64 {
        self.cost
    }

    fn frame(&self) -> Vec<u32> {
        self.occupants.clone()
    }
}
