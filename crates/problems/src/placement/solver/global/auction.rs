//! The auction algorithm (Bertsekas, 1988): it gives each cell one site, so that the sum of their costs is least.
//!
//! Each site has a price. A cell without a site takes the one with the lowest cost plus price from its owner.
//! It raises that price until its second choice would be as good, and then by one more *step*.
//! In the end, no cell could gain more than a step on another site.
//! An auction with a large step ends sooner.

use pdlab_basics::with_best_instructions;

use super::site_tree::{CostFunction, SiteTree};
use crate::anneal::Budget;

const NOBODY: u32 = u32::MAX;
/// The work of one bid, in annealing moves. From a profile.
const BID_WORK: u64 = 8;
const BIDS_PER_CHECK: usize = 256;

/// A cell may miss an offer that is better by this share of a step. That shortens its search. By trial.
const TOLERANCE: f32 = 0.8;

/// Cells and sites are numbered from 0, and there are equally many.
pub struct Auction<'a> {
    tree: &'a mut SiteTree,
    costs: &'a [CostFunction],
    /// The cell on each site.
    pub owners: Vec<u32>,
    /// The cells without a site.
    waiting: Vec<u32>,
}

impl<'a> Auction<'a> {
    /// No cell has a site yet.
    pub fn new(tree: &'a mut SiteTree, costs: &'a [CostFunction]) -> Self {
        Self { tree, costs, owners: vec![NOBODY; costs.len()], waiting: (0..costs.len() as u32).collect() }
    }

    /// Returns whether every cell has a site before the budget ends. If not, another run can go on.
    pub fn run(&mut self, step: f32, budget: &mut Budget) -> bool {
        with_best_instructions(
            #[inline(always)]
            || self.bid(step, budget),
        )
    }

    #[inline(always)]
    fn bid(&mut self, step: f32, budget: &mut Budget) -> bool {
        let mut bids = 0usize;
        while let Some(cell) = self.waiting.pop() {
            if budget.moves_left() == 0 || (bids.is_multiple_of(BIDS_PER_CHECK) && budget.is_out_of_time()) {
                self.waiting.push(cell);
                return false;
            }
            bids += 1;
            budget.spend(BID_WORK);
            let offers = self.tree.best_offers(&self.costs[cell as usize], TOLERANCE * step);
            self.tree.raise_price(offers.site, offers.second - offers.best + step);
            let outbid = std::mem::replace(&mut self.owners[offers.site], cell);
            if outbid != NOBODY {
                self.waiting.push(outbid);
            }
        }
        true
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::anneal::Limits;
    use crate::placement::solver::packed_box::PackedBox;
    use crate::placement::solver::state::OtherPins;
    use pdlab_basics::Random;

    /// Cells that each have one net, whose other pin is their target.
    struct Case {
        sites: Vec<[i32; 2]>,
        targets: Vec<[i32; 2]>,
    }

    impl Case {
        /// The site of each cell.
        fn solve(&self, steps: &[f32], max_work: u64) -> Option<Vec<usize>> {
            let points: Vec<PackedBox> = self.sites.iter().map(|&site| PackedBox::point(site)).collect();
            let mut tree = SiteTree::new(&points);
            let cost_of = |&target: &[i32; 2]| {
                let mut boxes = [PackedBox::EVERYTHING; 4];
                boxes[0] = PackedBox::point(target);
                CostFunction::new([OtherPins { boxes, nets: 1 }].into_iter())
            };
            let costs: Vec<CostFunction> = self.targets.iter().map(cost_of).collect();
            let mut budget = Limits { moves: Some(max_work), ..Limits::default() }.start();
            let mut owners = Vec::new();
            // Each auction starts from the prices that the last one has left.
            for &step in steps {
                let mut auction = Auction::new(&mut tree, &costs);
                auction.run(step, &mut budget).then_some(())?;
                owners = auction.owners;
            }
            let mut site_of = vec![usize::MAX; costs.len()];
            for (cell, &site) in owners.into_iter().zip(&tree.order) {
                site_of[cell as usize] = site as usize;
            }
            Some(site_of)
        }

        fn cost(&self, cell: usize, site: usize) -> i32 {
            (0..2).map(|axis| (self.targets[cell][axis] - self.sites[site][axis]).abs()).sum()
        }

        /// An assignment is optimal if no cycle of moves lowers its cost. Floyd and Warshall's algorithm tells.
        fn is_optimal(&self, site_of: &[usize]) -> bool {
            let cells = site_of.len();
            let change =
                |cell: usize, other: usize| self.cost(cell, site_of[other]) - self.cost(cell, site_of[cell]);
            let mut least: Vec<Vec<i32>> =
                (0..cells).map(|a| (0..cells).map(|b| change(a, b)).collect()).collect();
            for via in 0..cells {
                for pair in 0..cells * cells {
                    let from = pair / cells;
                    let to = pair % cells;
                    least[from][to] = least[from][to].min(least[from][via] + least[via][to]);
                    if least[from][from] < 0 {
                        return false;
                    }
                }
            }
            true
        }
    }

    #[test]
    fn small_steps_end_at_the_optimum() {
        let mut random = Random::new(1);
        for cells in [2, 3, 8, 9, 30, 64, 65, 100] {
            // On a small die many sites coincide, and many costs are equal.
            for side in [3, 60] {
                let mut points = || (0..cells).map(|_| [0, 1].map(|_| random.below(side) as i32)).collect();
                let case = Case { sites: points(), targets: points() };
                let site_of = case.solve(&[8.0, 1.0, 0.1, 0.02, 0.003], u64::MAX).unwrap();
                assert!(!site_of.contains(&usize::MAX));
                assert!(case.is_optimal(&site_of), "{cells} cells, side {side}");
            }
        }
    }

    #[test]
    fn an_auction_ends_with_its_budget() {
        let case = Case { sites: (0..500).map(|x| [x, 0]).collect(), targets: vec![[0, 0]; 500] };
        assert_eq!(case.solve(&[0.001], 10_000), None);
    }
}
