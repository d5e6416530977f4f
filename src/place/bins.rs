//! A spatial index of one class's sites: from any point to sites near it, in constant time.

use wide::f32x4;

use super::packed_box::PackedBox;

/// The sites of a bin, or of the nearest bin that has some.
#[derive(Clone, Copy, Debug, Default)]
pub struct Bin {
    pub first: u32,
    pub count: u32,
}

#[derive(Clone, Debug)]
pub struct BinGrid {
    low: f32x4,
    /// Bins per unit of length.
    scale: f32x4,
    /// The last column and row.
    last: f32x4,
    size: [usize; 2],
    bins: Vec<Bin>,
    /// The typical distance between neighbouring sites.
    pub spacing: f32,
    /// The mean of the width and the height that the sites cover.
    pub extent: f32,
}

const BINS_PER_SITE: f32 = 2.0;

impl BinGrid {
    /// Indexes the sites from number `first` on, and reorders them so that each bin's are adjacent.
    pub fn over<T: Copy>(sites: &mut [T], first: usize, point: impl Fn(&T) -> [i32; 2]) -> Self {
        let bounds =
            sites.iter().fold(PackedBox::NOTHING, |bounds, site| bounds.max(PackedBox::point(point(site))));
        let extent = [0, 1].map(|axis| (bounds.high()[axis] - bounds.low()[axis] + 1) as f32);
        let wanted = sites.len() as f32 * BINS_PER_SITE;
        let side = (extent[0] * extent[1] / wanted).sqrt().max(extent[0].max(extent[1]) / wanted).max(1.0);
        let size = extent.map(|extent| (extent / side).round().clamp(1.0, 65536.0) as usize);
        let twice = |[x, y]: [f32; 2]| f32x4::new([x, y, x, y]);
        let mut raster = Self {
            low: twice(bounds.low().map(|low| low as f32 - 0.5)),
            scale: twice([0, 1].map(|axis| size[axis] as f32 / extent[axis])),
            last: twice(size.map(|size| (size - 1) as f32)),
            size,
            bins: vec![Bin::default(); size[0] * size[1]],
            spacing: 0.0,
            extent: (extent[0] + extent[1]) / 2.0,
        };
        let unsorted: Vec<(usize, T)> = sites.iter().map(|site| (raster.index(point(site)), *site)).collect();
        for &(bin, _) in &unsorted {
            raster.bins[bin].count += 1;
        }
        let (mut next, mut used) = (first as u32, 0);
        for bin in &mut raster.bins {
            used += usize::from(bin.count > 0);
            (bin.first, bin.count, next) = (next, 0, next + bin.count);
        }
        for (bin, site) in unsorted {
            let bin = &mut raster.bins[bin];
            sites[(bin.first + bin.count) as usize - first] = site;
            bin.count += 1;
        }
        // Sites that crowd into few bins are closer together than the bounding box suggests.
        raster.spacing = side * (used as f32 / sites.len() as f32).sqrt();
        raster.fill_empty_bins();
        raster
    }

    /// Two sweeps of a city-block distance transform.
    fn fill_empty_bins(&mut self) {
        let [columns, rows] = self.size;
        let mut distance: Vec<u32> =
            self.bins.iter().map(|bin| if bin.count > 0 { 0 } else { u32::MAX / 2 }).collect();
        let mut pull = |to: usize, from: usize| {
            let nearer = if distance[from] + 1 < distance[to] { from } else { to };
            distance[to] = distance[to].min(distance[from] + 1);
            self.bins[to] = self.bins[nearer];
        };
        for row in 0..rows {
            let bins = row * columns..(row + 1) * columns;
            bins.clone().skip(1).for_each(|bin| pull(bin, bin - 1));
            bins.clone().rev().skip(1).for_each(|bin| pull(bin, bin + 1));
            bins.filter(|_| row > 0).for_each(|bin| pull(bin, bin - columns));
        }
        (0..(rows - 1) * columns).rev().for_each(|bin| pull(bin, bin + columns));
    }

    /// The sites of each bin that has several.
    pub fn crowded_bins(&self) -> impl Iterator<Item = std::ops::Range<usize>> + '_ {
        let crowded = self.bins.iter().filter(|bin| bin.count > 1);
        crowded.map(|bin| bin.first as usize..(bin.first + bin.count) as usize)
    }

    /// Column and row of two points.
    #[inline(always)]
    fn locate(&self, points: f32x4) -> [i32; 4] {
        ((points - self.low) * self.scale)
            .fast_max(f32x4::ZERO)
            .fast_min(self.last)
            .fast_trunc_int()
            .to_array()
    }

    fn index(&self, point: [i32; 2]) -> usize {
        let [column, row, ..] = self.locate(PackedBox::point(point).corners());
        row as usize * self.size[0] + column as usize
    }

    /// The bins that a box touches when it is widened by `reach`.
    #[inline(always)]
    pub fn window(&self, around: PackedBox, reach: f32) -> Window<'_> {
        let corners = around.corners() + f32x4::new([1.0, 1.0, -1.0, -1.0]) * reach;
        let [right, top, left, bottom] = self.locate(corners).map(|index| index as u32 as u64);
        let stride = self.size[0] as u64;
        Window {
            bins: &self.bins[(bottom * stride + left) as usize..],
            stride,
            size: [right + 1 - left, top + 1 - bottom],
        }
    }
}

pub struct Window<'a> {
    bins: &'a [Bin],
    stride: u64,
    size: [u64; 2],
}

impl Window<'_> {
    /// A random site in or near the window, from the top 54 of these random bits.
    #[inline(always)]
    pub fn site(&self, bits: u64) -> usize {
        let pick = |shift: u32, count: u64| ((bits >> shift & 0xffff) * count) >> 16;
        let row = (((bits >> 32) * self.size[1]) >> 32) * self.stride;
        let bin = self.bins[(row + pick(26, self.size[0])) as usize];
        bin.first as usize + pick(10, bin.count.into()) as usize
    }
}
