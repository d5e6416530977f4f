//! Legalisation: gives each cell one site of its class, near the point where global placement has put it.
//!
//! 1. Recursive bisection divides a class into *blocks*. The cells and the sites are both split at their medians,
//!    and each half of the cells gets one half of the sites.
//! 2. In each block, an `auction` gives the cells their sites. It sends away those cells whose nets suffer least.
//!
//! When the time is up, bisection goes on down to single cells. That is faster, but leaves much longer wires.

use std::ops::Range;

use pdlab_basics::parallel;

use super::auction::Auction;
use super::die::{Die, Place};
use super::power;
use super::site_tree::{CostFunction, SiteTree};
use crate::anneal::Budget;
use crate::placement::solver::packed::PackedProblem;
use crate::placement::solver::packed_box::PackedBox;
use crate::placement::solver::state::State;

/// The most sites in a block, at a detail of 1. Larger blocks give shorter wires, and take longer.
const BLOCK_SITES: f32 = 2000.0;
/// The first step of the auction, in site spacings, at a detail of 1. It falls with the detail, to this power.
const AUCTION_STEP: f32 = 4.0;
const STEP_POWER: f32 = 0.7;
/// The step grows by the factor after this much work for each cell, in annealing moves.
/// So an auction also ends soon where cells are far from free sites, and prices have far to rise.
const WORK_PER_STEP: u64 = 18;
const STEP_GROWTH: f32 = 3.0;
const MAX_RUNS: usize = 12;
/// Fewer sites are not worth handing to another thread.
const MIN_SHARED_SITES: usize = 256;

/// A cell or a site.
#[derive(Clone, Copy)]
struct Item {
    point: [i32; 2],
    id: u32,
}

struct Legaliser<'a> {
    /// With each cell at its point from global placement.
    state: State<'a, false>,
    block_sites: usize,
    detail: f32,
    budget: &'a Budget,
}

/// The cell on each site. `at` has the point of each of the die's cells.
pub fn legalise(problem: &PackedProblem, die: &Die, at: &[Place], detail: f32, budget: &Budget) -> Vec<u32> {
    let positions = die.positions(problem, at);
    // The offsets of pins are left out, as in all of global placement.
    let state = State::with_positions(problem, positions.clone());
    // With one class, sites are so close together that an auction gains nothing.
    let block_sites = if die.classes.len() == 1 { 1 } else { (BLOCK_SITES * detail) as usize };
    let legaliser = Legaliser { state, block_sites, detail, budget };
    let mut classes: Vec<&Range<usize>> = die.classes.iter().collect();
    // The smallest gain most from an auction, so they get theirs first.
    classes.sort_by_key(|class| class.len());
    let paired = parallel::map_in_pool(classes, |class| {
        let items = |ids: &[u32], places: &[PackedBox]| -> Vec<Item> {
            ids.iter().map(|&id| Item { point: places[id as usize].high(), id }).collect()
        };
        let mut cells = items(&die.cells[class.clone()], &positions);
        let mut sites = items(&die.sites[class.clone()], &problem.places);
        legaliser.pair_up(&mut cells, &mut sites);
        cells.into_iter().zip(sites)
    });
    let mut occupants = problem.initial_occupants();
    let mut site_of = problem.initial_occupants();
    // This is done by swaps, so that cells outside `die.cells` end on the remaining sites.
    for (cell, site) in paired.into_iter().flatten() {
        let vacated = site_of[cell.id as usize];
        let displaced = occupants[site.id as usize];
        occupants.swap(vacated as usize, site.id as usize);
        site_of.swap(cell.id as usize, displaced as usize);
    }
    occupants
}

impl Legaliser<'_> {
    /// Orders both lists so that each cell has the index of its site.
    fn pair_up(&self, cells: &mut [Item], sites: &mut [Item]) {
        if cells.len() < 2 || cells.len() <= self.block_sites && self.by_auction(cells, sites).is_some() {
            return;
        }
        let bounds =
            sites.iter().fold(PackedBox::EMPTY, |bounds, site| bounds.max(PackedBox::point(site.point)));
        let [width, height] = [0, 1].map(|axis| bounds.high()[axis] - bounds.low()[axis]);
        let axis = usize::from(height > width);
        let half = sites.len() / 2;
        for items in [&mut *cells, &mut *sites] {
            let key = |item: &Item| (item.point[axis] as u64) << 32 | item.point[1 - axis] as u64;
            items.select_nth_unstable_by_key(half, key);
        }
        let (low_cells, high_cells) = cells.split_at_mut(half);
        let (low_sites, high_sites) = sites.split_at_mut(half);
        let mut low = || self.pair_up(low_cells, low_sites);
        let mut high = || self.pair_up(high_cells, high_sites);
        if half < MIN_SHARED_SITES {
            low();
            high();
        } else {
            parallel::join(low, high);
        }
    }

    /// `None` if the time is up.
    fn by_auction(&self, cells: &mut [Item], sites: &[Item]) -> Option<()> {
        if self.budget.is_out_of_time() {
            return None;
        }
        let points: Vec<PackedBox> = sites.iter().map(|site| PackedBox::point(site.point)).collect();
        let mut tree = SiteTree::new(&points);
        let cost_of = |cell: &Item| CostFunction::new(self.state.other_pins(cell.id as usize));
        let costs: Vec<CostFunction> = cells.iter().map(cost_of).collect();
        let mut auction = Auction::new(&mut tree, &costs);
        let spacing = self.state.problem.class_of(sites[0].id as usize).bins.spacing;
        let first_step = AUCTION_STEP / power(self.detail, STEP_POWER) * spacing;
        let steps = std::iter::successors(Some(first_step), |step| Some(step * STEP_GROWTH));
        let work = WORK_PER_STEP * costs.len() as u64;
        steps.take(MAX_RUNS).find(|&step| auction.run(step, &mut self.budget.capped(work)))?;
        let bidders = cells.to_vec();
        for (owner, &site) in auction.owners.into_iter().zip(&tree.order) {
            cells[site as usize] = bidders[owner as usize];
        }
        Some(())
    }
}
