//! Seeded random numbers.
//!
//! Ranges and shuffles are computed here from the generator's raw bits.
//! `rand` may change how it computes them, and a lab's seed must give the same case in every release.

use rand::rngs::{SysRng, Xoshiro256PlusPlus};
use rand::{Rng, SeedableRng};

#[derive(Clone, Debug)]
pub struct Random(Xoshiro256PlusPlus);

impl Random {
    pub fn new(seed: u64) -> Self {
        Self(Xoshiro256PlusPlus::seed_from_u64(seed))
    }

    /// A generator that nobody can predict.
    pub fn secret() -> Self {
        Self(Xoshiro256PlusPlus::try_from_rng(&mut SysRng).expect("the system has random numbers"))
    }

    /// An independent generator, for another thread or stage.
    pub fn fork(&mut self) -> Self {
        Self::new(self.bits())
    }

    #[inline(always)]
    pub fn bits(&mut self) -> u64 {
        self.0.next_u64()
    }

    /// Uniform in `0..bound`; 0 if the bound is 0.
    #[inline(always)]
    pub fn below(&mut self, bound: usize) -> usize {
        ((u128::from(self.bits()) * bound as u128) >> 64) as usize
    }

    /// Uniform in `[0, 1)`.
    #[inline(always)]
    pub fn unit(&mut self) -> f64 {
        (self.bits() >> 11) as f64 / (1u64 << 53) as f64
    }

    pub fn shuffle<T>(&mut self, items: &mut [T]) {
        for last in (1..items.len()).rev() {
            items.swap(last, self.below(last + 1));
        }
    }

    /// The numbers below `count` in random order.
    pub fn permutation(&mut self, count: usize) -> Vec<u32> {
        let mut order: Vec<u32> = (0..count as u32).collect();
        self.shuffle(&mut order);
        order
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The values follow from the definitions of SplitMix64 and xoshiro256++.
    #[test]
    fn a_seed_gives_the_same_numbers_in_every_release() {
        let mut random = Random::new(1);
        assert_eq!(random.bits(), 14_971_601_782_005_023_387);
        assert_eq!(random.below(1000), 747);
        assert_eq!(random.permutation(6), [4, 2, 1, 5, 3, 0]);
    }
}
