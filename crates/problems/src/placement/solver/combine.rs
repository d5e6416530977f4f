//! Combining two placements: in each area where they differ, take the one with the lower HPWL.
//!
//! Two anneals of a good input agree almost everywhere, and each is better in a few places.
//! Combining a result with the input also undoes swaps that gained nothing.

use super::annealer::Annealer;
use super::state::State;
use crate::model::Lists;

/// Larger nets do not connect two cycles.
/// Their cells seldom affect each other, and they would connect all cycles. By trial.
const MAX_CONNECTING_NET: usize = 12;
/// Placements that differ in over a third of their sites are not combined, unless those are at most
/// `FEW_SITES`.
const SITES_PER_DIFFERENCE: usize = 3;
const FEW_SITES: usize = 256;

/// What is taken over, or left, as a whole.
#[derive(Clone, Copy, PartialEq)]
pub enum Part {
    /// A cycle of cells that have exchanged sites.
    Cycle,
    /// All cycles that share a net.
    ConnectedCycles,
}

/// Union-find over sites. A set's root is its lowest site.
struct DisjointSets {
    parents: Vec<u32>,
}

impl DisjointSets {
    fn root(&mut self, mut site: u32) -> u32 {
        while self.parents[site as usize] != site {
            let grandparent = self.parents[self.parents[site as usize] as usize];
            self.parents[site as usize] = grandparent;
            site = grandparent;
        }
        site
    }

    fn join(&mut self, a: u32, b: u32) {
        let a = self.root(a);
        let b = self.root(b);
        self.parents[a.max(b) as usize] = a.min(b);
    }
}

/// Where another placement differs from the present one.
struct Difference<'a> {
    other: &'a [u32],
    /// In rising order.
    sites: Vec<u32>,
    /// For each cell on those, its site in the other placement.
    target_of: Vec<u32>,
}

/// Moves `annealer` to its best placement, and takes over every part of `other` that is no worse.
pub fn take_better_parts<const OFFSETS: bool>(annealer: &mut Annealer<OFFSETS>, other: &[u32], part: Part) {
    annealer.return_to_best();
    let state = &mut annealer.state;
    let differs = |&site: &u32| state.occupant(site as usize) != other[site as usize];
    let sites: Vec<u32> = (0..other.len() as u32).filter(differs).collect();
    if sites.is_empty() || sites.len() > FEW_SITES.max(other.len() / SITES_PER_DIFFERENCE) {
        return;
    }
    let mut target_of = vec![0; other.len()];
    for &site in &sites {
        target_of[other[site as usize] as usize] = site;
    }
    let difference = Difference { other, sites, target_of };
    for sites in difference.parts(state, part).iter() {
        difference.take_unless_worse(state, sites);
    }
    annealer.best.touch_all();
    annealer.best.take(state.cost, |site| state.occupant(site));
}

impl Difference<'_> {
    /// The sites of each part. Some of the lists are empty.
    fn parts<const OFFSETS: bool>(&self, state: &State<OFFSETS>, part: Part) -> Lists<u32> {
        let problem = state.problem;
        let joins_nets = part == Part::ConnectedCycles;
        let mut sets = DisjointSets { parents: problem.initial_occupants() };
        let mut first_site_on = vec![None; if joins_nets { problem.nets } else { 0 }];
        let is_small = |&net: &usize| problem.net_size(net, MAX_CONNECTING_NET + 1) <= MAX_CONNECTING_NET;
        for &site in &self.sites {
            let cell = state.occupant(site as usize) as usize;
            sets.join(site, self.target_of[cell]);
            if joins_nets {
                for net in problem.nets_of(cell).filter(is_small) {
                    sets.join(site, *first_site_on[net].get_or_insert(site));
                }
            }
        }
        let mut by_part = Vec::with_capacity(self.sites.len());
        for &site in &self.sites {
            let root = sets.root(site);
            by_part.push((self.sites.partition_point(|&other| other < root), site));
        }
        Lists::grouped(self.sites.len(), by_part.into_iter())
    }

    fn take_unless_worse<const OFFSETS: bool>(&self, state: &mut State<OFFSETS>, sites: &[u32]) {
        let before = state.cost;
        let mut swaps = Vec::new();
        for &site in sites {
            let site = site as usize;
            while state.occupant(site) != self.other[site] {
                let target = self.target_of[state.occupant(site) as usize] as usize;
                state.swap(site, target);
                swaps.push([site, target]);
            }
        }
        if state.cost > before {
            for [site, target] in swaps.into_iter().rev() {
                state.swap(site, target);
            }
        }
    }
}
