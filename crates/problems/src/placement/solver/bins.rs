//! A grid of bins over the sites of one class. It finds sites near any point in constant time.

use std::ops::Range;

use wide::f32x4;

use super::packed_box::PackedBox;

/// By trial. With fewer bins, windows are too coarse. With more, the bins do not fit in the cache.
const BINS_PER_SITE: f32 = 2.0;
/// A column is picked with 16 random bits.
const MAX_BINS_ACROSS: f32 = 65536.0;

#[derive(Clone, Copy)]
pub struct Site {
    /// Its number in the model.
    pub origin: u32,
    pub point: [i32; 2],
}

/// The sites of a bin, or of the nearest bin that has some.
#[derive(Clone, Copy, Debug, Default)]
struct Bin {
    first: u32,
    count: u32,
}

/// The three vectors hold their x and y twice, to work on two corners at once.
#[derive(Clone, Debug)]
pub struct BinGrid {
    low: f32x4,
    /// Bins per unit of length.
    scale: f32x4,
    /// The last column and row.
    last: f32x4,
    columns: usize,
    rows: usize,
    bins: Vec<Bin>,
    /// The typical distance between neighbouring sites.
    pub spacing: f32,
    /// The mean of the width and the height that the sites cover.
    pub extent: f32,
}

impl BinGrid {
    /// Indexes the sites from number `first` on, and reorders them so that each bin's are adjacent.
    pub fn over(sites: &mut [Site], first: usize) -> Self {
        let mut bounds = PackedBox::EMPTY;
        for site in sites.iter() {
            bounds = bounds.max(PackedBox::point(site.point));
        }
        let [left, bottom] = bounds.low();
        let [right, top] = bounds.high();
        let width = (right - left + 1) as f32;
        let height = (top - bottom + 1) as f32;
        let wanted = sites.len() as f32 * BINS_PER_SITE;
        // Bins are square, unless the sites lie in a strip that is narrower than one.
        let side = (width * height / wanted).sqrt().max(width.max(height) / wanted).max(1.0);
        let bins_across = |length: f32| (length / side).round().clamp(1.0, MAX_BINS_ACROSS) as usize;
        let columns = bins_across(width);
        let rows = bins_across(height);
        let twice = |x: f32, y: f32| f32x4::new([x, y, x, y]);
        let mut grid = Self {
            low: twice(left as f32 - 0.5, bottom as f32 - 0.5),
            scale: twice(columns as f32 / width, rows as f32 / height),
            last: twice((columns - 1) as f32, (rows - 1) as f32),
            columns,
            rows,
            bins: vec![Bin::default(); columns * rows],
            spacing: 0.0,
            extent: (width + height) / 2.0,
        };
        let used_bins = grid.sort_into_bins(sites, first);
        // Sites that crowd into few bins are closer together than the bounding box suggests.
        grid.spacing = side * (used_bins as f32 / sites.len() as f32).sqrt();
        grid.fill_empty_bins();
        grid
    }

    /// A counting sort. Returns the number of bins that have a site.
    fn sort_into_bins(&mut self, sites: &mut [Site], first: usize) -> usize {
        let unsorted: Vec<(usize, Site)> =
            sites.iter().map(|&site| (self.bin_at(site.point), site)).collect();
        for &(bin, _) in &unsorted {
            self.bins[bin].count += 1;
        }
        let mut next_site = first as u32;
        let mut used_bins = 0;
        for bin in &mut self.bins {
            used_bins += usize::from(bin.count > 0);
            bin.first = next_site;
            next_site += bin.count;
            bin.count = 0;
        }
        for (bin, site) in unsorted {
            let bin = &mut self.bins[bin];
            sites[(bin.first + bin.count) as usize - first] = site;
            bin.count += 1;
        }
        used_bins
    }

    /// Gives each empty bin the sites of the nearest bin that has some, in two passes of a Manhattan distance
    /// transform.
    fn fill_empty_bins(&mut self) {
        const FAR: u32 = u32::MAX / 2;
        let columns = self.columns;
        let mut distance: Vec<u32> =
            self.bins.iter().map(|bin| if bin.count > 0 { 0 } else { FAR }).collect();
        let mut copy_if_nearer = |to: usize, from: usize| {
            let nearer = if distance[from] + 1 < distance[to] { from } else { to };
            distance[to] = distance[to].min(distance[from] + 1);
            self.bins[to] = self.bins[nearer];
        };
        for row in 0..self.rows {
            let start = row * columns;
            let end = start + columns;
            for bin in start + 1..end {
                copy_if_nearer(bin, bin - 1);
            }
            for bin in (start..end - 1).rev() {
                copy_if_nearer(bin, bin + 1);
            }
            if row > 0 {
                for bin in start..end {
                    copy_if_nearer(bin, bin - columns);
                }
            }
        }
        for bin in (0..(self.rows - 1) * columns).rev() {
            copy_if_nearer(bin, bin + columns);
        }
    }

    /// The sites of each bin that has several.
    pub fn crowded_bins(&self) -> impl Iterator<Item = Range<usize>> + '_ {
        let crowded = self.bins.iter().filter(|bin| bin.count > 1);
        crowded.map(|bin| bin.first as usize..(bin.first + bin.count) as usize)
    }

    /// Column and row of two points.
    #[inline(always)]
    fn locate(&self, points: f32x4) -> [i32; 4] {
        let in_bins = (points - self.low) * self.scale;
        in_bins.fast_max(f32x4::ZERO).fast_min(self.last).fast_trunc_int().to_array()
    }

    fn bin_at(&self, point: [i32; 2]) -> usize {
        let [column, row, ..] = self.locate(PackedBox::point(point).corners());
        row as usize * self.columns + column as usize
    }

    /// The bins that a box touches when it is widened by `reach`.
    #[inline(always)]
    pub fn window(&self, around: PackedBox, reach: f32) -> Window<'_> {
        let corners = around.corners() + f32x4::new([1.0, 1.0, -1.0, -1.0]) * reach;
        let [right, top, left, bottom] = self.locate(corners).map(|index| index as u32 as u64);
        let stride = self.columns as u64;
        Window {
            bins: &self.bins[(bottom * stride + left) as usize..],
            stride,
            columns: right + 1 - left,
            rows: top + 1 - bottom,
        }
    }
}

pub struct Window<'a> {
    /// From its lower left corner on.
    bins: &'a [Bin],
    /// From one row to the next.
    stride: u64,
    columns: u64,
    rows: u64,
}

impl Window<'_> {
    /// A random site in or near the window. The lowest ten of the random bits are left for the acceptance test.
    #[inline(always)]
    pub fn site(&self, bits: u64) -> usize {
        let pick = |lowest_bit: u32, count: u64| ((bits >> lowest_bit & 0xffff) * count) >> 16;
        let row = ((bits >> 32) * self.rows) >> 32;
        let column = pick(26, self.columns);
        let bin = self.bins[(row * self.stride + column) as usize];
        bin.first as usize + pick(10, bin.count.into()) as usize
    }
}
