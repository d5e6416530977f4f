//! The moves of the tuned annealer, on one thread.
//!
//! Most swaps of two random cells are bad, so this annealer does not try them.
//! It finds a cell's *optimal region*: the rectangle in which the cell's nets would be shortest (Goto, 1981).
//! Then it tries a few partners from a window around that region.
//!
//! Cells take turns in the order of their sites, which keeps memory access local.

use pdlab_basics::{Random, with_best_instructions};

use super::packed::SwapClass;
use super::packed_box::optimal_region;
use super::state::State;
use crate::anneal::{Batch, Best, Budget, Chain, Thresholds};

/// The partners that a cell tries in one turn.
/// More tries share the cost of finding the region, but are wasted once one is accepted. By trial.
const TRIES: usize = 16;
/// A window reaches this many site spacings beyond the optimal region, so that it holds a few sites. By trial.
const WINDOW_SPACINGS: f32 = 0.6;
/// It reaches further by this share of the cell's distance from that region. By trial.
const WINDOW_PER_DISTANCE: f32 = 0.3;
/// And by this multiple of the temperature, since a cell may then go further. By trial.
const WINDOW_PER_TEMPERATURE: f32 = 1.5;
/// The most that a partner is expected to gain, in site spacings. By trial.
const PARTNER_GAIN_SPACINGS: f32 = 1.5;
/// The deadline is checked after this many sites.
const TURNS_PER_CHECK: usize = 128;
/// The disorder is measured on this many random swaps.
const DISORDER_SWAPS: u32 = 256;
/// A drawn cell may have no nets. This is the limit on the draws.
const DISORDER_DRAWS: usize = 4096;

/// A swap with the cell on another site.
#[derive(Clone, Copy, Default)]
struct Move {
    site: u32,
    /// It is accepted if it changes the cost by less than this.
    threshold: f32,
    own_delta: f32,
}

/// Whose turn is next.
#[derive(Clone, Copy, Default)]
struct Turn {
    class: usize,
    site: usize,
    /// Passes go forwards and backwards in turn. In one direction alone, cells would drift against it.
    is_backwards: bool,
}

/// For a sweep that may use every site.
pub fn any_site(_site: usize) -> bool {
    true
}

pub struct Annealer<'a, const OFFSETS: bool> {
    pub state: State<'a, OFFSETS>,
    pub best: Best<u32>,
    pub random: Random,
    /// A short search lowers this, so that each cell gets more turns.
    pub max_tries: usize,
    thresholds: Thresholds,
    turn: Turn,
}

impl<'a, const OFFSETS: bool> Annealer<'a, OFFSETS> {
    pub fn new(state: State<'a, OFFSETS>, random: Random) -> Self {
        let best = Best::new(state.cost, state.occupants());
        Self { state, best, random, max_tries: TRIES, thresholds: Thresholds::new(), turn: Turn::default() }
    }

    /// Another annealer at the same placement, with random numbers of its own.
    pub fn fork(&mut self) -> Self {
        Self {
            state: self.state.clone(),
            best: self.best.clone(),
            random: self.random.fork(),
            max_tries: self.max_tries,
            thresholds: self.thresholds.clone(),
            turn: Turn::default(),
        }
    }

    /// Continues from another placement.
    pub fn load(&mut self, occupants: &[u32]) {
        self.state.load(occupants);
        self.offer_as_best();
    }

    /// To be called after `state` has been changed from outside.
    pub fn offer_as_best(&mut self) {
        self.best.touch_all();
        self.best.offer(self.state.cost, |site| self.state.occupant(site));
    }

    pub fn into_best(self) -> Best<u32> {
        debug_assert!(self.state.is_consistent());
        self.best
    }

    pub fn return_to_best(&mut self) {
        self.state.load(&self.best.state);
    }

    /// Lets the cell on site `a` try partners until one is accepted.
    #[inline(always)]
    fn take_turn(
        &mut self,
        a: usize,
        class: &SwapClass,
        tries: usize,
        temperature: f32,
        owns: impl Fn(usize) -> bool,
    ) -> bool {
        let state = &mut self.state;
        let spacing = class.bins.spacing;
        let cell = state.moving_cell(a);
        let region = optimal_region(cell.other_pins);
        let distance = (region.max(state.problem.places[a]) - region).length() as f32;
        let reach =
            WINDOW_SPACINGS * spacing + WINDOW_PER_TEMPERATURE * temperature + WINDOW_PER_DISTANCE * distance;
        let window = class.bins.window(region, reach);

        // A copy of the generator can stay in registers.
        let mut random = self.random.clone();
        let mut moves = [Move::default(); TRIES];
        for candidate in &mut moves[..tries] {
            let bits = random.bits();
            candidate.site = window.site(bits) as u32;
            candidate.threshold = self.thresholds.draw(temperature, bits);
        }
        self.random = random;

        // A first filter, without branches, so that the processor can overlap its memory reads.
        // It keeps the moves that cost the cell itself little.
        // A swap that only helps the partner is found in the partner's turn.
        let mut kept = 0;
        for index in 0..tries {
            let candidate = moves[index];
            let own_delta = state.own_delta(&cell, a, candidate.site as usize);
            let is_promising = own_delta < candidate.threshold + PARTNER_GAIN_SPACINGS * spacing;
            moves[kept % TRIES] = Move { own_delta, ..candidate };
            kept += usize::from(is_promising & (candidate.site as usize != a));
        }

        for &Move { site, threshold, own_delta } in &moves[..kept] {
            let b = site as usize;
            let estimate = own_delta + state.remaining_delta(a, b);
            if estimate < threshold && owns(b) && state.swap_if_below(a, b, estimate, threshold) {
                self.best.touch(a);
                self.best.touch(b);
                self.best.offer(state.cost, |site| state.occupant(site));
                return true;
            }
        }
        false
    }

    /// Tries about `moves` swaps among the sites that `owns` allows. It ends early when `halt` returns true.
    pub fn sweep(
        &mut self,
        temperature: f64,
        moves: u64,
        halt: &dyn Fn() -> bool,
        owns: impl Fn(usize) -> bool,
    ) -> Batch {
        with_best_instructions(
            #[inline(always)]
            || self.take_turns(temperature, moves, halt, owns),
        )
    }

    #[inline(always)]
    fn take_turns(
        &mut self,
        temperature: f64,
        moves: u64,
        halt: &dyn Fn() -> bool,
        owns: impl Fn(usize) -> bool,
    ) -> Batch {
        let problem = self.state.problem;
        let mut batch = Batch::default();
        let mut turn = self.turn;
        let mut last_useful_visit = 0;
        for visit in 1.. {
            let owns_nothing = visit - last_useful_visit > problem.cells();
            if batch.tried >= moves || owns_nothing || (visit % TURNS_PER_CHECK == 0 && halt()) {
                break;
            }
            if turn.site == problem.classes[turn.class].sites.end {
                turn.class = (turn.class + 1) % problem.classes.len();
                turn.site = problem.classes[turn.class].sites.start;
                turn.is_backwards ^= turn.class == 0;
            }
            let class = &problem.classes[turn.class];
            let site = if turn.is_backwards {
                class.sites.start + class.sites.end - 1 - turn.site
            } else {
                turn.site
            };
            if self.state.is_connected(site) && owns(site) {
                let tries = class.sites.len().div_ceil(2).min(self.max_tries).min(TRIES);
                let accepted = self.take_turn(site, class, tries, temperature as f32, &owns);
                batch.tried += tries as u64;
                batch.accepted += u64::from(accepted);
                last_useful_visit = visit;
            }
            turn.site += 1;
        }
        self.turn = turn;
        batch
    }

    /// The share of random swaps that would lower the HPWL. It is about 0.5 for a scrambled input, and near 0
    /// for a placed one.
    pub fn disorder(&mut self) -> f64 {
        let problem = self.state.problem;
        let mut tried = 0;
        let mut gains = 0;
        for _ in 0..DISORDER_DRAWS {
            let a = self.random.below(problem.cells());
            let sites = &problem.class_of(a).sites;
            let b = sites.start + self.random.below(sites.len());
            if a != b && self.state.is_connected(a) {
                tried += 1;
                gains += u32::from(self.state.estimate(a, b) < 0.0);
            }
            if tried == DISORDER_SWAPS {
                break;
            }
        }
        if tried == 0 { 0.5 } else { f64::from(gains) / f64::from(tried) }
    }
}

impl<const OFFSETS: bool> Chain for Annealer<'_, OFFSETS> {
    fn run(&mut self, temperature: f64, moves: u64, budget: &Budget) -> Batch {
        self.sweep(temperature, moves, &|| budget.is_out_of_time(), any_site)
    }

    fn cost(&self) -> i64 {
        self.state.cost
    }

    fn frame(&self) -> Vec<u32> {
        self.state.occupants()
    }
}
