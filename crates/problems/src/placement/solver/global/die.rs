//! The cells and sites that global placement works with, in its own unit of length.

use pdlab_basics::Random;
use wide::f32x4;

use crate::placement::solver::packed::PackedProblem;
use crate::placement::solver::packed_box::{MAX_SPAN, PackedBox};

/// The *core* is the area that the density is computed on.
/// It leaves out this share of the sites on each side, and is then widened by `CORE_MARGIN`.
/// So a few cells at the far edge of the die do not make the bins coarse.
const OUTLYING_SHARE: f64 = 0.03;
const CORE_MARGIN: f32 = 0.12;

/// A point or a box, in the lanes of a [`PackedBox`]: right, top, minus left and minus bottom.
pub type Place = f32x4;

#[inline(always)]
pub fn point(x: f32, y: f32) -> Place {
    f32x4::new([x, y, -x, -y])
}

/// The unit of length is the distance between neighbouring sites, of whatever class. The core starts at (0, 0).
pub struct Die {
    /// That unit, in the units of the problem.
    pub unit: f32,
    /// Where (0, 0) is in the problem.
    origin: Place,
    pub core: [f32; 2],
    /// Of all sites.
    pub bounds: Place,
    /// The problem's numbers of the cells that are placed, and of as many sites, class by class.
    pub cells: Vec<u32>,
    pub sites: Vec<u32>,
    /// Where each class lies in those two lists.
    pub classes: Vec<std::ops::Range<usize>>,
    pub site_points: Vec<Place>,
    pub fixed_boxes: Vec<Place>,
}

impl Die {
    /// Of a grid, only the middle is used: `sites_per_cell` for each cell, with the empty ones spread at random.
    pub fn new(problem: &PackedProblem, sites_per_cell: f64, random: &mut Random) -> Self {
        let mut cells = Vec::new();
        let mut sites = Vec::new();
        let mut classes = Vec::new();
        for class in
            problem.classes.iter().filter(|class| class.sites.clone().any(|cell| problem.has_nets(cell)))
        {
            let start = cells.len();
            cells.extend(class.sites.clone().map(|cell| cell as u32));
            sites.extend(class.sites.clone().map(|site| site as u32));
            classes.push(start..cells.len());
        }
        let has_no_fixed_pins = problem.places.len() == problem.cells() + 1;
        if classes.len() == 1 && has_no_fixed_pins {
            cells.retain(|&cell| problem.has_nets(cell as usize));
            keep_the_middle(problem, &mut sites, (sites_per_cell * cells.len() as f64) as usize);
            random.shuffle(&mut sites);
            sites.truncate(cells.len());
            classes[0] = 0..cells.len();
        }

        let bounds = bounds_of(problem, &sites);
        let [across, upwards] = [0, 1].map(|axis| core_along(problem, &sites, bounds, axis));
        let width = across.end - across.start + 1.0;
        let height = upwards.end - upwards.start + 1.0;
        // If the sites lie in a single row, their area is 0. Then the row's length gives their distance.
        let unit = (width * height / sites.len() as f32).sqrt().max(width.max(height) / sites.len() as f32);
        let origin = point(across.start - 0.5 * unit, upwards.start - 0.5 * unit);
        let scaled =
            |place: &PackedBox| (place.corners() * f32x4::new([1.0, 1.0, -1.0, -1.0]) - origin) / unit;
        Self {
            unit,
            origin,
            core: [(width - 1.0) / unit + 1.0, (height - 1.0) / unit + 1.0],
            bounds: scaled(&bounds),
            site_points: sites.iter().map(|&site| scaled(&problem.places[site as usize])).collect(),
            fixed_boxes: problem.places[problem.cells()..].iter().map(scaled).collect(),
            cells,
            sites,
            classes,
        }
    }

    /// The problem's places, with each of the die's cells at its point in `at`.
    pub fn positions(&self, problem: &PackedProblem, at: &[Place]) -> Vec<PackedBox> {
        let mut positions = problem.places.clone();
        for (&cell, &place) in self.cells.iter().zip(at) {
            let [x, y, ..] = (place * self.unit + self.origin).fast_trunc_int().to_array();
            positions[cell as usize] =
                PackedBox::point([x, y].map(|coordinate| coordinate.clamp(0, MAX_SPAN)));
        }
        positions
    }

    /// The side of a square as large as the core.
    pub fn span(&self) -> f32 {
        (self.core[0] * self.core[1]).sqrt()
    }
}

fn bounds_of(problem: &PackedProblem, sites: &[u32]) -> PackedBox {
    sites.iter().fold(PackedBox::EMPTY, |bounds, &site| bounds.max(problem.places[site as usize]))
}

fn core_along(
    problem: &PackedProblem,
    sites: &[u32],
    bounds: PackedBox,
    axis: usize,
) -> std::ops::Range<f32> {
    let mut coordinates: Vec<i32> =
        sites.iter().map(|&site| problem.places[site as usize].high()[axis]).collect();
    let outlying = (OUTLYING_SHARE * sites.len() as f64) as usize;
    let low = *coordinates.select_nth_unstable(outlying).1 as f32;
    let high = *coordinates.select_nth_unstable(sites.len() - 1 - outlying).1 as f32;
    let margin = CORE_MARGIN * (high - low);
    (low - margin).max(bounds.low()[axis] as f32)..(high + margin).min(bounds.high()[axis] as f32)
}

/// Leaves out the sites that are far from the centre.
fn keep_the_middle(problem: &PackedProblem, sites: &mut Vec<u32>, kept: usize) {
    let bounds = bounds_of(problem, sites);
    let from_centre = |site: u32, axis: usize| {
        let at = problem.places[site as usize].high()[axis];
        ((at - bounds.low()[axis]) - (bounds.high()[axis] - at)).abs()
    };
    if kept < sites.len() {
        sites
            .select_nth_unstable_by_key(kept, |&site| (from_centre(site, 0).max(from_centre(site, 1)), site));
        sites.truncate(kept);
        sites.sort_unstable();
    }
}
