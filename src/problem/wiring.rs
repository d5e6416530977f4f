//! Made-up designs and netlists for labs, and scrambling of real ones.
//!
//! Cells are laid out first and wired afterwards, mostly to near neighbours, so each problem has a
//! good solution hidden in it, as a real circuit has.

use crate::random::Random;

/// A step to another cell: one in two is shorter than two cells, one in twenty longer than ten.
pub fn wire_step(random: &mut Random) -> (i64, i64) {
    // Only + × ÷ and square roots, which give the same bits on every machine.
    let u = 1.0 - random.unit();
    let length = 1.2 / (u.sqrt() * u.sqrt().sqrt());
    let [dx, dy] = [0, 1].map(|_| (length * (2.0 * random.unit() - 1.0)).round() as i64);
    (dx, dy)
}

/// `value` folded back into `0..size` at the edges.
pub fn reflect(value: i64, size: usize) -> usize {
    let folded = value.rem_euclid(2 * size as i64) as usize;
    folded.min(2 * size - 1 - folded)
}
