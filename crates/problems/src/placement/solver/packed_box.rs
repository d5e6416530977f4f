//! A bounding box in one SIMD register, which holds four numbers, called *lanes*.
//!
//! The lanes hold right, top, minus left and minus bottom.
//! So the union of two boxes is the maximum of each lane, and the half perimeter is the sum of the lanes.
//!
//! A constant, the *bias*, is added to keep the lanes positive.
//! Positive integers have the same order as the floats with the same bits.
//! So the float maximum, which every x86-64 and ARM processor has, gives exact integer results.

use bytemuck::cast;
use derive_more::{Add, Sub};
use wide::{CmpEq, CmpGt, f32x4, i32x4};

/// Coordinates lie between 0 and this.
pub const MAX_SPAN: i32 = (1 << 29) - 1;
const BIAS: i32 = 1 << 30;

#[derive(Clone, Copy, Debug, Default, PartialEq, Add, Sub)]
pub struct PackedBox(i32x4);

impl PackedBox {
    /// The empty box.
    pub const EMPTY: Self = Self(i32x4::ZERO);
    /// The box that no union changes.
    pub const EVERYTHING: Self = Self(i32x4::new([BIAS + MAX_SPAN, BIAS + MAX_SPAN, BIAS, BIAS]));

    #[inline(always)]
    pub fn point([x, y]: [i32; 2]) -> Self {
        Self(i32x4::new([BIAS + x, BIAS + y, BIAS - x, BIAS - y]))
    }

    /// What turns a point into the box between these two offsets from it.
    pub fn offset(low: [i32; 2], high: [i32; 2]) -> Self {
        Self(i32x4::new([high[0], high[1], -low[0], -low[1]]))
    }

    #[inline(always)]
    pub fn high(self) -> [i32; 2] {
        let [x, y, ..] = self.0.to_array();
        [x - BIAS, y - BIAS]
    }

    #[inline(always)]
    pub fn low(self) -> [i32; 2] {
        let [.., x, y] = self.0.to_array();
        [BIAS - x, BIAS - y]
    }

    /// Right, top, left and bottom.
    #[inline(always)]
    pub fn corners(self) -> f32x4 {
        (self.0 - i32x4::splat(BIAS)).round_float() * f32x4::new([1.0, 1.0, -1.0, -1.0])
    }

    #[inline(always)]
    pub fn max(self, other: Self) -> Self {
        Self(cast(cast::<_, f32x4>(self.0).fast_max(cast(other.0))))
    }

    #[inline(always)]
    pub fn min(self, other: Self) -> Self {
        Self(cast(cast::<_, f32x4>(self.0).fast_min(cast(other.0))))
    }

    /// The lanes that differ from those of `other`. The other lanes become empty.
    #[inline(always)]
    pub fn unless(self, other: Self) -> Self {
        Self(self.0 & !self.0.cmp_eq(other.0))
    }

    #[inline(always)]
    pub fn is_strictly_inside(self, other: Self) -> bool {
        other.0.cmp_gt(self.0).all()
    }

    /// The box turned inside out: left and right change places, as do top and bottom.
    #[inline(always)]
    pub fn inverted(self) -> Self {
        let [right, top, left, bottom] = self.0.to_array();
        Self(i32x4::splat(BIAS.wrapping_mul(2)) - i32x4::new([left, bottom, right, top]))
    }

    /// The half perimeter of a box. For a difference of two boxes, it is the change in the half perimeter.
    /// The four biases add up to 2³², which wraps to 0.
    #[inline(always)]
    pub fn length(self) -> i64 {
        self.0.to_array().into_iter().fold(0, i32::wrapping_add).into()
    }

    /// A sum of up to four differences as floats, which can be added up without overflow.
    #[inline(always)]
    pub fn to_floats(self) -> f32x4 {
        self.0.round_float()
    }
}

/// Where a cell adds least to four nets whose other pins have these boxes: between the medians of
/// their edges.
#[inline(always)]
pub fn optimal_region(mut boxes: [PackedBox; 4]) -> PackedBox {
    // A sorting network for four, in every lane at once.
    for [low, high] in [[0, 1], [2, 3], [0, 2], [1, 3], [1, 2]] {
        let smaller = boxes[low].min(boxes[high]);
        boxes[high] = boxes[low].max(boxes[high]);
        boxes[low] = smaller;
    }
    // Rising right edges now face falling left edges, which is the last step of a bitonic merge.
    let [a, b, c, d] = boxes.map(|edges| edges.max(edges.inverted()));
    a.min(b).min(c.min(d))
}

#[cfg(test)]
mod tests {
    use super::*;
    use pdlab_basics::Random;

    #[test]
    fn the_largest_box_has_its_exact_length() {
        let span = PackedBox::point([0, 0]).max(PackedBox::point([MAX_SPAN, MAX_SPAN]));
        assert_eq!(span, PackedBox::EVERYTHING);
        assert_eq!(span.length(), 2 * i64::from(MAX_SPAN));
    }

    #[test]
    fn the_optimal_region_lies_between_the_medians() {
        let mut random = Random::new(3);
        for _ in 0..200 {
            let mut xs: [i32; 8] = std::array::from_fn(|_| random.below(50) as i32);
            let region = optimal_region(std::array::from_fn(|i| {
                PackedBox::point([xs[i], 0]).max(PackedBox::point([xs[i + 4], 0]))
            }));
            xs.sort_unstable();
            assert_eq!([region.low()[0], region.high()[0]], [xs[3], xs[4]]);
        }
    }
}
