//! Combining two placements: where they differ in separate places, each place takes the better one.
//!
//! Two anneals of a good input agree almost everywhere, and each gets a few spots right that the
//! other misses. Combined with the input, this also takes back swaps that gained nothing.

use super::annealer::Annealer;
use crate::model::lists::Lists;

/// Cells on a larger net seldom affect each other, and would tie all differences together.
const MAX_TYING_NET: usize = 12;

/// Union-find over sites.
struct Groups(Vec<u32>);

impl Groups {
    fn root(&mut self, mut site: u32) -> u32 {
        while self.0[site as usize] != site {
            self.0[site as usize] = self.0[self.0[site as usize] as usize];
            site = self.0[site as usize];
        }
        site
    }

    fn join(&mut self, a: u32, b: u32) {
        let (a, b) = (self.root(a), self.root(b));
        self.0[a.max(b) as usize] = a.min(b);
    }
}

/// Moves `walker` to its best placement, and takes over every part of `other` that is no worse.
/// A part is a cycle of cells that have exchanged sites; with `tied`, all cycles that share a net.
pub fn absorb<const OFFSETS: bool>(walker: &mut Annealer<OFFSETS>, other: &[u32], tied: bool) {
    walker.return_to_best();
    let (problem, state) = (walker.state.problem, &mut walker.state);
    let differing: Vec<u32> = (0..other.len() as u32)
        .filter(|&site| state.occupant(site as usize) != other[site as usize])
        .collect();
    // Placements that differ nearly everywhere are one part.
    if differing.is_empty() || differing.len() > 256.max(other.len() / 3) {
        return;
    }
    let mut home = vec![0; other.len()];
    for &site in &differing {
        home[other[site as usize] as usize] = site;
    }
    let mut groups = Groups((0..other.len() as u32).collect());
    let mut seen_at = vec![None; if tied { problem.nets } else { 0 }];
    for &site in &differing {
        let cell = state.occupant(site as usize) as usize;
        groups.join(site, home[cell]);
        for net in
            problem.nets_of(cell).filter(|&net| tied && problem.members(net).nth(MAX_TYING_NET).is_none())
        {
            groups.join(site, *seen_at[net].get_or_insert(site));
        }
    }
    let part = |site: u32| differing.partition_point(|&first| first < site);
    let parts: Vec<(usize, u32)> = differing.iter().map(|&site| (part(groups.root(site)), site)).collect();

    let mut swaps = Vec::new();
    for sites in Lists::grouped(differing.len(), parts.into_iter()).iter() {
        let before = state.cost;
        swaps.clear();
        for site in sites.iter().map(|&site| site as usize) {
            while state.occupant(site) != other[site] {
                let away = home[state.occupant(site) as usize] as usize;
                state.swap(site, away);
                swaps.push((site, away));
            }
        }
        if state.cost > before {
            swaps.iter().rev().for_each(|&(a, b)| state.swap(a, b));
        }
    }
    walker.best.touch_all();
    walker.best.take(state.cost, |site| state.occupant(site));
}
