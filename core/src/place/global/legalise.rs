//! Legalisation: gives each cell one site of its class, near the point where global placement has put it.
//!
//! It works by recursive bisection.
//! The cells and the sites are both split at their medians, and each half of the cells gets one half of the
//! sites.

use super::die::{Die, Place};
use crate::parallel;
use crate::place::packed::PackedProblem;

/// This many sites are sampled to tell whether an area is wider than high.
const SAMPLE: usize = 16;

/// A cell or a site, with its point.
#[derive(Clone, Copy)]
struct Item {
    id: u32,
    at: [f32; 2],
}

/// The cell on each site. The cells of a class keep their order in x and y.
pub fn legalise(problem: &PackedProblem, die: &Die, at: &[Place], threads: usize) -> Vec<u32> {
    let [.., minus_left, minus_bottom] = die.bounds.to_array();
    let items = |ids: &[u32], places: &[Place]| -> Vec<Item> {
        let item = |(&id, place): (&u32, &Place)| {
            let [x, y, ..] = place.to_array();
            Item { id, at: [x + minus_left, y + minus_bottom] }
        };
        ids.iter().zip(places).map(item).collect()
    };
    let paired = parallel::map(threads, &die.classes, |class| {
        let mut cells = items(&die.cells[class.clone()], &at[class.clone()]);
        let mut sites = items(&die.sites[class.clone()], &die.site_points[class.clone()]);
        pair_up(&mut cells, &mut sites);
        (cells, sites)
    });
    let mut occupants = problem.initial_occupants();
    let mut site_of = problem.initial_occupants();
    for (cells, sites) in paired {
        // This is done by swaps, so that cells outside `die.cells` end on the remaining sites.
        for (cell, site) in cells.iter().zip(&sites) {
            let vacated = site_of[cell.id as usize];
            let displaced = occupants[site.id as usize];
            occupants.swap(vacated as usize, site.id as usize);
            site_of.swap(cell.id as usize, displaced as usize);
        }
    }
    occupants
}

/// Cuts both the cells and the sites at their medians, again and again. Afterwards the i-th cell
/// belongs on the i-th site.
fn pair_up(cells: &mut [Item], sites: &mut [Item]) {
    if cells.len() < 2 {
        return;
    }
    let axis = usize::from(extent(sites, 1) > extent(sites, 0));
    let cut = cells.len() / 2;
    // Floats that are not negative are ordered like their bits.
    let bits = |item: &Item, axis: usize| u64::from(item.at[axis].abs().to_bits());
    let key = |item: &Item| bits(item, axis) << 32 | bits(item, 1 - axis);
    cells.select_nth_unstable_by_key(cut, key);
    sites.select_nth_unstable_by_key(cut, key);
    pair_up(&mut cells[..cut], &mut sites[..cut]);
    pair_up(&mut cells[cut..], &mut sites[cut..]);
}

fn extent(sites: &[Item], axis: usize) -> f32 {
    let mut low = f32::MAX;
    let mut high = f32::MIN;
    for site in sites.iter().step_by(sites.len().div_ceil(SAMPLE)) {
        low = low.min(site.at[axis]);
        high = high.max(site.at[axis]);
    }
    high - low
}
