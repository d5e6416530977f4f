//! Legalising one class by recursive bisection. The cells keep their order in x and y.
//!
//! The cells and the sites are both split at their medians, and each half of the cells gets one half of the
//! sites. Both are sorted once by x and once by y, so a median is simply the middle of a list.

use std::ops::Range;

use super::die::{Die, Place};

const COORDINATE_BITS: u32 = 19;
const ID_BITS: u32 = u64::BITS - 2 * COORDINATE_BITS;
const MAX_COORDINATE: u64 = (1 << COORDINATE_BITS) - 1;

/// A cell or a site in one number: its coordinate along one axis, its other coordinate, and its id.
/// So items are in the order of that axis, and no two are equal.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Item(u64);

impl Item {
    fn new(first: u64, second: u64, id: u32) -> Self {
        Self((first << COORDINATE_BITS | second) << ID_BITS | u64::from(id))
    }

    fn coordinate(self) -> u64 {
        self.0 >> (COORDINATE_BITS + ID_BITS)
    }

    fn id(self) -> u32 {
        self.0 as u32 & ((1 << ID_BITS) - 1)
    }

    /// The same item, for the other axis.
    fn turned(self) -> Self {
        Self::new(self.0 >> ID_BITS & MAX_COORDINATE, self.coordinate(), self.id())
    }
}

/// The cells or the sites of one class.
struct Sorted {
    /// In each range that bisection has made, both lists hold the same items.
    by_axis: [Vec<Item>; 2],
    spare: Vec<Item>,
}

impl Sorted {
    fn new(die: &Die, ids: &[u32], places: &[Place]) -> Self {
        let [right, top, minus_left, minus_bottom] = die.bounds.to_array();
        let scale = MAX_COORDINATE as f32 / (right + minus_left).max(top + minus_bottom).max(1.0);
        let scaled = |coordinate: f32| u64::from((coordinate * scale) as u32).min(MAX_COORDINATE);
        let item = |(&id, place): (&u32, &Place)| {
            let [x, y, ..] = place.to_array();
            Item::new(scaled(x + minus_left), scaled(y + minus_bottom), id)
        };
        let mut by_x: Vec<Item> = ids.iter().zip(places).map(item).collect();
        let mut by_y: Vec<Item> = by_x.iter().map(|item| item.turned()).collect();
        by_x.sort_unstable();
        by_y.sort_unstable();
        Self { by_axis: [by_x, by_y], spare: vec![Item::default(); ids.len()] }
    }

    fn extent(&self, range: &Range<usize>, axis: usize) -> u64 {
        let items = &self.by_axis[axis];
        items[range.end - 1].coordinate() - items[range.start].coordinate()
    }

    /// Splits a range at `cut` along an axis. The list of the other axis keeps its order within each half.
    #[inline(always)]
    fn split(&mut self, range: &Range<usize>, cut: usize, axis: usize) {
        let median = self.by_axis[axis][cut];
        let items = &mut self.by_axis[1 - axis][range.clone()];
        let mut low = 0;
        // Each item is written to both halves and counted in one, which needs no branch.
        for index in 0..items.len() {
            let item = items[index];
            items[low] = item;
            self.spare[index - low] = item;
            low += usize::from(item.turned() < median);
        }
        let high = &mut items[low..];
        high.copy_from_slice(&self.spare[..high.len()]);
    }
}

pub struct Pair {
    pub cell: u32,
    pub site: u32,
}

/// The site of each cell in a range of the die's cells.
pub fn pairs(die: &Die, class: &Range<usize>, at: &[Place]) -> Vec<Pair> {
    let mut cells = Sorted::new(die, &die.cells[class.clone()], &at[class.clone()]);
    let mut sites = Sorted::new(die, &die.sites[class.clone()], &die.site_points[class.clone()]);
    let mut pairs = Vec::with_capacity(class.len());
    pair_up(&mut cells, &mut sites, 0..class.len(), &mut pairs);
    pairs
}

fn pair_up(cells: &mut Sorted, sites: &mut Sorted, range: Range<usize>, pairs: &mut Vec<Pair>) {
    let axis = usize::from(sites.extent(&range, 1) > sites.extent(&range, 0));
    if range.len() <= 2 {
        for index in range {
            pairs.push(Pair { cell: cells.by_axis[axis][index].id(), site: sites.by_axis[axis][index].id() });
        }
        return;
    }
    let cut = range.start + range.len() / 2;
    cells.split(&range, cut, axis);
    sites.split(&range, cut, axis);
    pair_up(cells, sites, range.start..cut, pairs);
    pair_up(cells, sites, cut..range.end, pairs);
}
