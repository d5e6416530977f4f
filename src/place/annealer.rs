//! The tuned annealer's moves, on one thread.
//!
//! Cells take turns in the order of their sites, which keeps memory access local. In its turn a
//! cell tries a few partners from a window around the place where its nets want it.

use super::packed::Class;
use super::packed_box::optimal_region;
use super::state::State;
use crate::anneal::{Batch, Best, Budget, Chain, Thresholds};
use crate::random::Random;

/// Partners tried in one turn.
const TRIES: usize = 16;
/// Sites visited between looks at the clock.
const TURNS_PER_CHECK: usize = 128;

#[derive(Clone, Copy, Default)]
struct Offer {
    site: u32,
    threshold: f32,
    own_part: f32,
}

pub struct Annealer<'a, const OFFSETS: bool> {
    pub state: State<'a, OFFSETS>,
    pub best: Best<u32>,
    pub random: Random,
    thresholds: Thresholds,
    /// The class and the site whose turn is next.
    turn: (usize, usize),
}

impl<'a, const OFFSETS: bool> Annealer<'a, OFFSETS> {
    pub fn new(state: State<'a, OFFSETS>, random: Random) -> Self {
        let best = Best::new(state.cost, state.occupants());
        Self { state, best, random, thresholds: Thresholds::new(), turn: (0, 0) }
    }

    /// Another walker at the same placement, with random numbers of its own.
    pub fn fork(&mut self) -> Self {
        let (state, best, thresholds) = (self.state.clone(), self.best.clone(), self.thresholds.clone());
        Self { state, best, thresholds, random: self.random.fork(), turn: (0, 0) }
    }

    /// Continues from another placement.
    pub fn load(&mut self, occupants: &[u32]) {
        self.state.load(occupants);
        self.best.touch_all();
        self.best.offer(self.state.cost, |site| occupants[site]);
    }

    /// The best placement, and the random numbers to go on with.
    pub fn into_best(self) -> (Best<u32>, Random) {
        debug_assert!(self.state.is_consistent());
        (self.best, self.random)
    }

    pub fn return_to_best(&mut self) {
        self.state.load(&self.best.state);
    }

    /// Lets the cell on site `a` try partners until one is accepted.
    ///
    /// The partners come from its optimal region, widened by half the cell's distance from it, by
    /// what the temperature allows, and by enough to hold a few sites. They go through a sieve
    /// without branches, so that their loads overlap: it keeps those whose site is nearly acceptable
    /// to the cell itself. A swap that only the partner gains from is found in the partner's turn.
    #[inline(always)]
    fn take_turn(
        &mut self,
        a: usize,
        class: &Class,
        tries: usize,
        temperature: f32,
        owns: impl Fn(usize) -> bool,
    ) -> bool {
        let (state, spacing) = (&mut self.state, class.raster.spacing);
        let seeker = state.seeker(a);
        let region = optimal_region(seeker.others);
        let distance = (region.max(state.problem.places[a]) - region).length() as f32;
        let window = class.raster.window(region, 1.5 * spacing + temperature + 0.5 * distance);

        let (mut offers, mut random) = ([Offer::default(); TRIES], self.random.clone());
        for offer in &mut offers[..tries] {
            let bits = random.bits();
            (offer.site, offer.threshold) =
                (window.site(bits) as u32, self.thresholds.draw(temperature, bits));
        }
        self.random = random;
        let mut kept = 0;
        for index in 0..tries {
            let offer = offers[index];
            let own_part = state.own_part(&seeker, a, offer.site as usize);
            offers[kept % TRIES] = Offer { own_part, ..offer };
            kept += usize::from((own_part < offer.threshold + 1.5 * spacing) & (offer.site as usize != a));
        }
        for offer in &offers[..kept] {
            let b = offer.site as usize;
            let estimate = offer.own_part + state.other_part(a, b);
            if estimate < offer.threshold && owns(b) && state.swap_if_below(a, b, estimate, offer.threshold) {
                self.best.touch(a);
                self.best.touch(b);
                self.best.offer(state.cost, |site| state.occupant(site));
                return true;
            }
        }
        false
    }

    /// Tries about `moves` swaps among the sites that `owns` allows, until `halt` says otherwise.
    pub fn sweep(
        &mut self,
        temperature: f64,
        moves: u64,
        halt: impl Fn() -> bool,
        owns: impl Fn(usize) -> bool,
    ) -> Batch {
        let problem = self.state.problem;
        let (mut batch, (mut class, mut a), mut last_turn) = (Batch::default(), self.turn, 0);
        for visit in 1.. {
            if batch.tried >= moves
                || visit - last_turn > problem.cells()
                || (visit % TURNS_PER_CHECK == 0 && halt())
            {
                break;
            }
            if a == problem.classes[class].sites.end {
                class = (class + 1) % problem.classes.len();
                a = problem.classes[class].sites.start;
            }
            if self.state.is_connected(a) && owns(a) {
                let class = &problem.classes[class];
                let tries = class.sites.len().div_ceil(2).min(TRIES);
                batch.tried += tries as u64;
                batch.accepted += u64::from(self.take_turn(a, class, tries, temperature as f32, &owns));
                last_turn = visit;
            }
            a += 1;
        }
        self.turn = (class, a);
        batch
    }

    /// The share of uniformly random swaps that would shorten the nets: about a half for a scrambled
    /// input, and next to none for one that a tool has placed.
    pub fn disorder(&mut self) -> f64 {
        let (problem, mut tried, mut gains) = (self.state.problem, 0, 0);
        for _ in 0..4096 {
            let a = self.random.below(problem.cells());
            let sites = &problem.class_of(a).sites;
            let b = sites.start + self.random.below(sites.len());
            if a != b && self.state.is_connected(a) {
                tried += 1;
                gains += i32::from(self.state.estimate(a, b) < 0.0);
            }
            if tried == 256 {
                break;
            }
        }
        if tried == 0 { 0.5 } else { f64::from(gains) / f64::from(tried) }
    }
}

impl<const OFFSETS: bool> Chain for Annealer<'_, OFFSETS> {
    fn run(&mut self, temperature: f64, moves: u64, budget: &Budget) -> Batch {
        self.sweep(temperature, moves, || budget.is_out_of_time(), |_| true)
    }

    fn cost(&self) -> i64 {
        self.state.cost
    }

    fn frame(&self) -> Vec<u32> {
        self.state.occupants()
    }
}
