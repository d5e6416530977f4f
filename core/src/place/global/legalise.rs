//! Legalisation: gives each cell one site of its class, near the point where global placement has put it.
//!
//! Some areas have more cells of a class than sites. An `auction` sends away those cells whose nets suffer least.
//! `bisection` is faster, but does not look at nets. It is used for large classes, whose sites are close together,
//! and when the time is up.

use std::ops::Range;

use super::bisection::{self, Pair};
use super::die::{Die, Place};
use super::field::FieldOptions;
use crate::anneal::Budget;
use crate::parallel;
use crate::place::auction::Auction;
use crate::place::packed::PackedProblem;
use crate::place::site_tree::{CostFunction, SiteTree};
use crate::place::state::State;

/// The first step of the auction, in site spacings.
const AUCTION_STEP: f32 = 3.0;
/// The step grows by the factor after this much work for each cell, in annealing moves.
/// So an auction also ends soon where cells are far from free sites, and prices have far to rise.
const WORK_PER_STEP: u64 = 16;
const STEP_GROWTH: f32 = 3.0;
const MAX_RUNS: usize = 12;

/// The cell on each site.
pub fn legalise(
    problem: &PackedProblem,
    die: &Die,
    at: &[Place],
    options: FieldOptions,
    budget: &Budget,
) -> Vec<u32> {
    let is_small = |class: &Range<usize>| options.is_small(class, die);
    // The offsets of pins are left out, as in all of global placement.
    let state = die
        .classes
        .iter()
        .any(is_small)
        .then(|| State::<false>::with_positions(problem, die.positions(problem, at)));
    let mut classes: Vec<&Range<usize>> = die.classes.iter().collect();
    // The smallest gain most from an auction, so they get theirs first.
    classes.sort_by_key(|class| (is_small(class), class.len()));
    let paired = parallel::in_pool(classes, |class| {
        let state = state.as_ref().filter(|_| is_small(class) && !budget.is_out_of_time());
        let by_auction = state.and_then(|state| pairs_by_auction(state, die.sites[class.start], budget));
        by_auction.unwrap_or_else(|| bisection::pairs(die, class, at))
    });
    let mut occupants = problem.initial_occupants();
    let mut site_of = problem.initial_occupants();
    // This is done by swaps, so that cells outside `die.cells` end on the remaining sites.
    for Pair { cell, site } in paired.into_iter().flatten() {
        let vacated = site_of[cell as usize];
        let displaced = occupants[site as usize];
        occupants.swap(vacated as usize, site as usize);
        site_of.swap(cell as usize, displaced as usize);
    }
    occupants
}

/// For the class that has `site`.
fn pairs_by_auction(state: &State<false>, site: u32, budget: &Budget) -> Option<Vec<Pair>> {
    let class = state.problem.class_of(site as usize);
    let first = class.sites.start as u32;
    let mut tree = SiteTree::new(&state.problem.places[class.sites.clone()]);
    let costs: Vec<CostFunction> =
        class.sites.clone().map(|cell| CostFunction::new(state.other_pins(cell))).collect();
    let mut auction = Auction::empty(&mut tree, &costs);
    let steps =
        std::iter::successors(Some(AUCTION_STEP * class.bins.spacing), |step| Some(step * STEP_GROWTH));
    let work = WORK_PER_STEP * costs.len() as u64;
    steps.take(MAX_RUNS).find(|&step| auction.run(step, &mut budget.capped(work)))?;
    let owners = auction.owners;
    Some(
        owners
            .iter()
            .zip(&tree.order)
            .map(|(cell, site)| Pair { cell: first + cell, site: first + site })
            .collect(),
    )
}
