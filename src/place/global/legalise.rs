//! Legalisation: from cells at any points to one cell on each site of its class, by recursive bisection.

use super::packed::PackedProblem;
use crate::parallel;
use crate::random::Random;

/// A cut leaves a random share of the cells on its low side, from the least over the range. Cuts that
/// vary let no seam build up over the rounds. By trial.
const LEAST_LOW_SHARE: f64 = 0.35;
const LOW_SHARE_RANGE: f64 = 0.3;
/// The sites that are looked at to tell which way an area is longer.
const SAMPLE: usize = 16;

/// A cell or a site, with its point.
#[derive(Clone, Copy)]
struct Item {
    id: u32,
    at: [f32; 2],
}

/// Gives each cell a site in `site_of`, keeping the cells of a class in their order in x and y.
pub fn legalise(
    problem: &PackedProblem,
    point_of: impl Fn(usize) -> [f32; 2] + Sync,
    site_of: &mut [u32],
    threads: usize,
    random: &mut Random,
) {
    let mut rest = site_of;
    let work = problem.classes.iter().map(|class| {
        let site_of = rest.split_off_mut(..class.sites.len()).unwrap_or_default();
        (class, site_of, random.fork())
    });
    parallel::map(threads, work, |(class, site_of, mut random)| {
        let cell = |id: usize| Item { id: id as u32, at: point_of(id) };
        let site = |id: usize| Item { id: id as u32, at: problem.places[id].high().map(|at| at as f32) };
        let mut cells: Vec<Item> = class.sites.clone().map(cell).collect();
        let mut sites: Vec<Item> = class.sites.clone().map(site).collect();
        pair_up(&mut cells, &mut sites, &mut random);
        for (cell, site) in cells.iter().zip(&sites) {
            site_of[cell.id as usize - class.sites.start] = site.id;
        }
    });
}

/// Cuts both the cells and the sites near their medians, again and again. Afterwards the i-th cell
/// belongs on the i-th site.
fn pair_up(cells: &mut [Item], sites: &mut [Item], random: &mut Random) {
    if cells.len() < 2 {
        return;
    }
    let width = extent(sites, 0);
    let height = extent(sites, 1);
    let axis = usize::from(height * (0.5 + random.unit() as f32) > width);
    let low_share = LEAST_LOW_SHARE + LOW_SHARE_RANGE * random.unit();
    let cut = ((cells.len() as f64 * low_share).round() as usize).clamp(1, cells.len() - 1);
    // Floats that are not negative are ordered like their bits.
    let key = |item: &Item| (item.at[axis].max(0.0).to_bits(), item.id);
    cells.select_nth_unstable_by_key(cut, key);
    sites.select_nth_unstable_by_key(cut, key);
    pair_up(&mut cells[..cut], &mut sites[..cut], random);
    pair_up(&mut cells[cut..], &mut sites[cut..], random);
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
