//! A grid of bins over the placement area, and Poisson's equation on it: from the charge in each bin to the
//! potential.
//!
//! The equation is solved with the discrete cosine transform. Most meshes have only 8 to 32 bins on a side.
//! At that size, a matrix product is faster than the fast Fourier transform.
//! It also takes any size, and gives the same bits on every processor.

use std::f64::consts::PI;

use pdlab_basics::with_best_instructions;
use wide::f32x4;

use super::die::Place;

/// The number of bins on a side is a multiple of this.
const LANES: usize = 4;
const MAX_BINS_ACROSS: usize = 256;

pub struct Mesh {
    pub columns: usize,
    pub rows: usize,
    /// Bins per unit of length, in x and y.
    pub scale: [f32; 2],
    column_waves: Waves,
    row_waves: Waves,
    /// For each pair of waves, the potential that a unit of charge in that pattern causes.
    response: Vec<f32>,
}

/// The value of each cosine wave in each bin, as a square matrix and its transpose.
struct Waves {
    by_wave: Vec<f32>,
    by_bin: Vec<f32>,
}

/// The four bins around a point, and its share in each.
#[derive(Clone, Copy)]
pub struct Footprint {
    pub lower_left: usize,
    /// Lower left, lower right, upper left and upper right.
    pub shares: f32x4,
}

/// Finds the footprints of points. It is small, so that a loop keeps it in registers.
#[derive(Clone, Copy)]
pub struct Locator {
    scale: f32x4,
    last: f32x4,
    columns: usize,
}

impl Locator {
    /// A point outside the core counts as on its edge.
    #[inline(always)]
    pub fn footprint(&self, at: Place) -> Footprint {
        let in_bins = (at * self.scale - 0.5).fast_max(f32x4::ZERO).fast_min(self.last);
        let whole = in_bins.fast_trunc_int();
        let [right, up, ..] = (in_bins - whole.round_float()).to_array();
        let [column, row, ..] = whole.to_array();
        let by_column = (f32x4::splat(right) - f32x4::new([1.0, 0.0, 1.0, 0.0])).abs();
        let by_row = (f32x4::splat(up) - f32x4::new([1.0, 1.0, 0.0, 0.0])).abs();
        Footprint {
            lower_left: row as u32 as usize * self.columns + column as u32 as usize,
            shares: by_column * by_row,
        }
    }
}

impl Waves {
    fn new(count: usize) -> Self {
        // All values are among those of one wave at quarter steps.
        let period = 4 * count;
        let cosines: Vec<f64> =
            (0..period).map(|step| (2.0 * PI * step as f64 / period as f64).cos()).collect();
        let mut waves = Self { by_wave: vec![0.0; count * count], by_bin: vec![0.0; count * count] };
        for wave in 0..count {
            let height = (if wave == 0 { 1.0 } else { 2.0 } / count as f64).sqrt();
            for bin in 0..count {
                let value = (height * cosines[wave * (2 * bin + 1) % period]) as f32;
                waves.by_wave[wave * count + bin] = value;
                waves.by_bin[bin * count + wave] = value;
            }
        }
        waves
    }
}

/// Minus the second derivative of each wave, over the wave itself.
fn curvatures(count: usize, scale: f32) -> Vec<f32> {
    let slope = |wave: usize| 2.0 * scale * (0.5 * PI * wave as f64 / count as f64).sin() as f32;
    (0..count).map(|wave| slope(wave) * slope(wave)).collect()
}

impl Mesh {
    /// The columns and rows of a mesh with about `bins` square bins.
    pub fn shape(core: [f32; 2], bins: f32) -> [usize; 2] {
        let side = (core[0] * core[1] / bins).sqrt();
        core.map(|length| {
            (LANES * (length / side / LANES as f32).round() as usize).clamp(LANES, MAX_BINS_ACROSS)
        })
    }

    pub fn new(core: [f32; 2], [columns, rows]: [usize; 2]) -> Self {
        let scale = [columns as f32 / core[0], rows as f32 / core[1]];
        let across = curvatures(columns, scale[0]);
        let mut response = Vec::new();
        for upwards in curvatures(rows, scale[1]) {
            response.extend(across.iter().map(|across| 1.0 / (across + upwards)));
        }
        // The total charge is 0.
        response[0] = 0.0;
        Self {
            columns,
            rows,
            scale,
            column_waves: Waves::new(columns),
            row_waves: Waves::new(rows),
            response,
        }
    }

    pub fn bins(&self) -> usize {
        self.columns * self.rows
    }

    #[inline(always)]
    pub fn locator(&self) -> Locator {
        const INSIDE_LAST: f32 = 1.001;
        Locator {
            scale: f32x4::new([self.scale[0], self.scale[1], 0.0, 0.0]),
            last: f32x4::new([self.columns as f32 - INSIDE_LAST, self.rows as f32 - INSIDE_LAST, 0.0, 0.0]),
            columns: self.columns,
        }
    }

    /// The charge in each bin. `shares` has, for each bin, the sum of the footprints that it is the lower left of.
    #[inline(always)]
    pub fn collect(&self, shares: &[f32x4], density: &mut [f32]) {
        let shares: &[[f32; 4]] = bytemuck::cast_slice(shares);
        // No footprint starts in the last column, so nothing passes from the end of a row to the next row.
        let mut from_left = 0.0;
        for (charge, own) in density.iter_mut().zip(shares) {
            *charge = own[0] + from_left;
            from_left = own[1];
        }
        let mut from_left = 0.0;
        for (charge, below) in density[self.columns..].iter_mut().zip(shares) {
            *charge += below[2] + from_left;
            from_left = below[3];
        }
    }

    /// Turns the charge of each bin into its potential. `spare` is as long.
    #[inline(always)]
    pub fn solve(&self, values: &mut [f32], spare: &mut [f32]) {
        multiply(values, &self.column_waves.by_bin, self.columns, spare);
        multiply(&self.row_waves.by_wave, spare, self.columns, values);
        for (value, response) in values.iter_mut().zip(&self.response) {
            *value *= response;
        }
        multiply(values, &self.column_waves.by_wave, self.columns, spare);
        multiply(&self.row_waves.by_bin, spare, self.columns, values);
    }
}

/// `product = left × right`, where `right` has `width` columns.
#[inline(never)]
fn multiply(left: &[f32], right: &[f32], width: usize, product: &mut [f32]) {
    with_best_instructions(
        #[inline(always)]
        || {
            let depth = right.len() / width;
            for (left, product) in
                left.chunks_exact(LANES * depth).zip(product.chunks_exact_mut(LANES * width))
            {
                let rows = std::array::from_fn(|row| &left[row * depth..][..depth]);
                let mut column = 0;
                while column + 16 <= width {
                    multiply_block::<16>(rows, right, width, column, product);
                    column += 16;
                }
                if column + 8 <= width {
                    multiply_block::<8>(rows, right, width, column, product);
                    column += 8;
                }
                if column < width {
                    multiply_block::<4>(rows, right, width, column, product);
                }
            }
        },
    )
}

/// Four rows of the product, for `COLUMNS` columns from `column` on. The sums stay in registers.
#[inline(always)]
fn multiply_block<const COLUMNS: usize>(
    rows: [&[f32]; LANES],
    right: &[f32],
    width: usize,
    column: usize,
    product: &mut [f32],
) {
    let mut sums = [[0.0; COLUMNS]; LANES];
    for step in 0..rows[0].len() {
        let values = &right[step * width + column..][..COLUMNS];
        for row in 0..LANES {
            let factor = rows[row][step];
            for index in 0..COLUMNS {
                sums[row][index] += factor * values[index];
            }
        }
    }
    for (row, sums) in sums.iter().enumerate() {
        product[row * width + column..][..COLUMNS].copy_from_slice(sums);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_potential_curves_as_the_charges_say() {
        let mesh = Mesh::new([24.0, 4.0], [12, 8]);
        let mut charges = vec![0.0; mesh.bins()];
        charges[15] = 1.0;
        charges[90] = -1.0;
        let mut potential = charges.clone();
        mesh.solve(&mut potential, &mut vec![0.0; mesh.bins()]);
        let at = |column: i32, row: i32| potential[(row.clamp(0, 7) * 12 + column.clamp(0, 11)) as usize];
        for (bin, charge) in charges.into_iter().enumerate() {
            let column = bin as i32 % 12;
            let row = bin as i32 / 12;
            let across = (2.0 * at(column, row) - at(column - 1, row) - at(column + 1, row)) * 0.25;
            let upwards = (2.0 * at(column, row) - at(column, row - 1) - at(column, row + 1)) * 4.0;
            assert!((across + upwards - charge).abs() < 1e-4, "bin {bin}");
        }
    }
}
