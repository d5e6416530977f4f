//! One anneal on several threads.
//!
//! Each round shares out the sites anew: in bands across the die, so that threads seldom touch one
//! net; or while it is hot and cells go far, by class. Every thread anneals its share in its own
//! copy of the placement, with the rest held still, and then the shares are put together.
//! Threads share no placement while they run, so under a move budget their timing does not matter.

use std::sync::atomic::{AtomicBool, Ordering};

use super::annealer::Annealer;
use crate::anneal::{Batch, Best, Budget, Chain};
use crate::parallel;

/// Above this share of the design's extent, the temperature sends cells too far for bands.
const FAR_REACHING: f64 = 0.02;
/// Sites sampled to find bands with equal numbers of cells.
const SAMPLE: usize = 512;

pub struct RegionParallel<'w, 'a, const OFFSETS: bool> {
    leader: &'w mut Annealer<'a, OFFSETS>,
    helpers: &'w mut [Annealer<'a, OFFSETS>],
    occupants: Vec<u32>,
    /// The walkers see only their own band's moves, so the best placement is kept here.
    best: Best<u32>,
    /// The exact cost after the round before the last.
    cost: i64,
}

impl<'w, 'a, const OFFSETS: bool> RegionParallel<'w, 'a, OFFSETS> {
    pub fn new(leader: &'w mut Annealer<'a, OFFSETS>, helpers: &'w mut [Annealer<'a, OFFSETS>]) -> Self {
        let idle = || Best::new(i64::MIN, Vec::new());
        for helper in helpers.iter_mut() {
            helper.best = idle();
        }
        let best = std::mem::replace(&mut leader.best, idle());
        Self { occupants: leader.state.occupants(), cost: leader.state.cost, best, leader, helpers }
    }

    /// Hands the placement and the best one back to the leader.
    pub fn finish(self) {
        self.leader.best = self.best;
        self.leader.load(&self.occupants);
    }
}

impl<const OFFSETS: bool> Chain for RegionParallel<'_, '_, OFFSETS> {
    fn run(&mut self, temperature: f64, moves: u64, budget: &Budget) -> Batch {
        let (problem, random, threads) =
            (self.leader.state.problem, &mut self.leader.random, self.helpers.len() + 1);
        let direction = [0, 1].map(|_| 2 * random.below(256) as i64 - 255);
        let is_hot = temperature > FAR_REACHING * problem.typical(|raster| raster.extent);
        let shift = random.below(problem.cells());
        let height = |site: usize| {
            if is_hot {
                // Sites are numbered class by class.
                return i64::from((site as u32).wrapping_sub(shift as u32));
            }
            let [x, y] = problem.places[site].high();
            i64::from(x) * direction[0] + i64::from(y) * direction[1]
        };
        let sample = std::iter::repeat_with(|| random.below(problem.cells())).take(64 * SAMPLE);
        let connected = sample.filter(|&site| problem.has_nets(self.occupants[site] as usize));
        let mut heights: Vec<i64> = connected.take(SAMPLE).map(height).collect();
        heights.sort_unstable();
        let edge = |band: usize| match band {
            0 => i64::MIN,
            _ => heights.get(heights.len() * band / threads).copied().unwrap_or(i64::MAX),
        };

        let one_is_done = AtomicBool::new(false);
        let walkers = [&mut *self.leader].into_iter().chain(self.helpers.iter_mut()).enumerate();
        let rounds = parallel::each(walkers, |(band, walker)| {
            walker.state.load(&self.occupants);
            let (cost, band) = (walker.state.cost, edge(band)..edge(band + 1));
            let halt = || budget.is_out_of_time() || one_is_done.load(Ordering::Relaxed);
            let batch = walker.sweep(temperature, moves.div_ceil(threads as u64), halt, |site| {
                band.contains(&height(site))
            });
            // Against the clock, nobody waits for a slower thread.
            one_is_done.fetch_or(!budget.is_repeatable() && batch.tried > 0, Ordering::Relaxed);
            let now = self
                .occupants
                .iter()
                .enumerate()
                .map(|(site, &old)| (site as u32, old, walker.state.occupant(site)));
            (
                cost,
                batch,
                now.filter(|(_, old, new)| old != new).map(|(site, _, new)| (site, new)).collect::<Vec<_>>(),
            )
        });

        self.cost = rounds[0].0;
        self.best.touch_all();
        self.best.offer(self.cost, |site| self.occupants[site]);
        let mut total = Batch::default();
        for (_, batch, changes) in rounds {
            total.tried += batch.tried;
            total.accepted += batch.accepted;
            for (site, cell) in changes {
                self.occupants[site as usize] = cell;
            }
        }
        total
    }

    fn cost(&self) -> i64 {
        self.cost
    }

    fn frame(&self) -> Vec<u32> {
        self.occupants.clone()
    }
}
