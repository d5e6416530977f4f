//! The Metropolis rule: whether an annealer accepts a move (Metropolis et al., 1953).
//!
//! A move that lowers the cost is always accepted.
//! One that raises it by `delta` is accepted with the probability `exp(-delta / T)`, where `T` is the
//! temperature.

/// The rule in a fast form. `rand < exp(-delta / T)` is the same as `delta < -T ln(rand)`.
/// The right side is the *threshold*. It is drawn from a table, so that a move needs only one comparison.
#[derive(Clone)]
pub struct Thresholds([f32; 1 << Self::BITS]);

impl Thresholds {
    /// The number of random bits that one draw uses.
    pub const BITS: u32 = 10;

    pub(crate) fn new() -> Self {
        Self(std::array::from_fn(|index| -((index as f32 + 0.5) / (1 << Self::BITS) as f32).ln()))
    }

    /// The move is accepted if its delta is below this.
    #[inline(always)]
    pub fn draw(&self, temperature: f32, bits: u64) -> f32 {
        temperature * self.0[bits as usize & ((1 << Self::BITS) - 1)]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn moves_are_accepted_with_the_metropolis_probability() {
        let thresholds = Thresholds::new();
        for delta in [-1.0f64, 0.0, 1.0, 5.0, 20.0] {
            let expected = (-delta / 5.0).exp().min(1.0);
            let by_table = (0..1024).filter(|&bits| (delta as f32) < thresholds.draw(5.0, bits)).count();
            assert!((by_table as f64 / 1024.0 - expected).abs() < 0.001, "{delta}");
        }
    }
}
