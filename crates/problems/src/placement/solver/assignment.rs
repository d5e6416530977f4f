//! Moving many cells of a class at once, by optimal assignment.
//!
//! Annealing often leaves a long cycle of cells that each stand on the next one's site. No single swap mends that.
//! While all other classes stay where they are, a cell's cost depends almost only on its own site.
//! So the best sites for a whole class are the solution of a linear assignment problem, which the `auction` finds.
//!
//! It is not exact where two cells of the class share a net. So each cycle is tried, and undone if it costs more.

use pdlab_basics::parallel;

use super::annealer::Annealer;
use super::auction::Auction;
use super::packed::SwapClass;
use super::site_tree::{CostFunction, SiteTree};
use super::state::State;
use crate::anneal::Budget;

/// A class is given up after this much work for each of its cells, in annealing moves.
const MAX_WORK: u64 = 600;
/// The steps of the auctions, in site spacings. Each is smaller than the last by the factor. By trial.
const FIRST_STEP: f32 = 4.0;
const SMALLEST_STEP: f32 = 0.1;
const STEP_FACTOR: f32 = 4.0;
/// The first step when the prices of the round before are known.
const FIRST_STEP_WITH_PRICES: f32 = 1.0;
/// A round that gains less than this share of the cost is the last.
const MIN_GAIN: f64 = 1e-4;

struct ClassAssigner<'a> {
    class: &'a SwapClass,
    /// It keeps the prices from one round to the next.
    tree: Option<SiteTree>,
}

/// The cells of a class, and where they should go.
struct Proposal {
    sites: Vec<usize>,
    /// For each of those sites, the index of the site whose cell is to come there.
    owners: Vec<u32>,
}

/// Reassigns one class after another, in rounds, until that gains little or the budget ends.
pub fn improve<const OFFSETS: bool>(annealer: &mut Annealer<OFFSETS>, threads: usize, budget: &mut Budget) {
    let state = &mut annealer.state;
    let problem = state.problem;
    let has_nets = |class: &&SwapClass| class.sites.clone().any(|cell| problem.has_nets(cell));
    let mut assigners: Vec<ClassAssigner> =
        problem.classes.iter().filter(has_nets).map(|class| ClassAssigner { class, tree: None }).collect();
    // Small classes gain most for their work. And so the threads get classes of about equal size.
    assigners.sort_by_key(|assigner| assigner.class.sites.len());
    loop {
        let cost_before = state.cost;
        for side_by_side in assigners.chunks_mut(threads) {
            if !budget.is_spent() {
                reassign(side_by_side, state, budget);
            }
        }
        if (cost_before - state.cost) as f64 <= MIN_GAIN * cost_before as f64 {
            break;
        }
    }
    annealer.offer_as_best();
}

/// Each of the classes has a thread.
fn reassign<const OFFSETS: bool>(
    assigners: &mut [ClassAssigner],
    state: &mut State<OFFSETS>,
    budget: &mut Budget,
) {
    let for_each_class = budget.per_thread(assigners.len());
    let proposals = parallel::map_in_pool(assigners, |assigner| {
        let mut own_budget = for_each_class.capped(MAX_WORK * assigner.class.sites.len() as u64);
        (assigner.propose(state, &mut own_budget), own_budget.spent())
    });
    for (proposal, work) in proposals {
        budget.spend(work);
        if let Some(proposal) = proposal {
            proposal.take_better_cycles(state);
        }
    }
}

impl ClassAssigner<'_> {
    /// The result of the last auction that ends within the budget.
    fn propose<const OFFSETS: bool>(
        &mut self,
        state: &State<OFFSETS>,
        budget: &mut Budget,
    ) -> Option<Proposal> {
        let class = self.class;
        let mut step = if self.tree.is_some() { FIRST_STEP_WITH_PRICES } else { FIRST_STEP };
        let tree = self.tree.get_or_insert_with(|| SiteTree::new(&state.problem.places[class.sites.clone()]));
        let sites: Vec<usize> = tree.order.iter().map(|&index| class.sites.start + index as usize).collect();
        let costs: Vec<CostFunction> =
            sites.iter().map(|&site| CostFunction::new(state.other_pins(site))).collect();
        let mut auction = Auction::filled(tree, &costs);
        let mut owners = None;
        while step > SMALLEST_STEP && auction.run(step * class.bins.spacing, budget) {
            owners = Some(auction.owners.clone());
            step /= STEP_FACTOR;
        }
        Some(Proposal { sites, owners: owners? })
    }
}

impl Proposal {
    fn take_better_cycles<const OFFSETS: bool>(mut self, state: &mut State<OFFSETS>) {
        let mut cycle = Vec::new();
        for first in 0..self.sites.len() {
            cycle.clear();
            let mut index = first;
            while self.owners[index] as usize != index {
                cycle.push(self.sites[index]);
                index = std::mem::replace(&mut self.owners[index], index as u32) as usize;
            }
            // Each swap brings one site its new cell.
            let before = state.cost;
            for pair in cycle.windows(2) {
                state.swap(pair[0], pair[1]);
            }
            if state.cost >= before {
                for pair in cycle.windows(2).rev() {
                    state.swap(pair[0], pair[1]);
                }
            }
        }
    }
}
