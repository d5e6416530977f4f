//! Finding any split that meets the balance rule. With weights this is subset sum, and may be impossible.

use std::cmp::Reverse;

use foldhash::{HashMap, HashMapExt};

use crate::random::Random;

/// The most sums that the exact search keeps, and the most steps that it takes.
const MAX_SUMS: usize = 4 << 20;
const MAX_STEPS: usize = 200 << 20;

pub enum NoSplit {
    Impossible,
    /// There may be one, but the weights are too many and too odd to tell.
    NotFound,
}

/// A random split whose sides differ in weight by at most `tolerance`.
pub fn random_split(weights: &[i64], tolerance: i64, random: &mut Random) -> Result<Vec<u8>, NoSplit> {
    let total: i64 = weights.iter().sum();
    let unit = weights.iter().fold(0, |unit, &weight| gcd(unit, weight)).max(1);
    // An odd number of units cannot be halved.
    let least_imbalance = total / unit % 2 * unit;
    if tolerance < least_imbalance {
        return Err(NoSplit::Impossible);
    }
    // Each cell goes to the lighter side. Those no heavier than the tolerance cannot break a
    // balance that holds, so they come last, in any order.
    let mut order = random.permutation(weights.len());
    let small_weight = tolerance.max(unit);
    order.sort_by_key(|&cell| Reverse(weights[cell as usize].max(small_weight)));
    let (large, small) = order.split_at(order.partition_point(|&cell| weights[cell as usize] > small_weight));
    let fill = |sides: &mut [u8], cells: &[u32], mut imbalance: i64| {
        for &cell in cells {
            sides[cell as usize] = u8::from(imbalance > 0);
            imbalance += if imbalance > 0 { -weights[cell as usize] } else { weights[cell as usize] };
        }
        imbalance
    };
    let mut sides = vec![0; weights.len()];
    let room = tolerance + small.iter().map(|&cell| weights[cell as usize]).sum::<i64>();
    let mut imbalance = fill(&mut sides, large, 0);
    if imbalance.abs() > room {
        imbalance = flip_some(weights, large, &mut sides, imbalance, room, random)?;
    }
    if fill(&mut sides, small, imbalance).abs() <= tolerance { Ok(sides) } else { Err(NoSplit::Impossible) }
}

/// Flips a subset of `cells` that brings the imbalance within `room`, by listing every imbalance
/// that subsets can reach. Returns the new imbalance.
fn flip_some(
    weights: &[i64],
    cells: &[u32],
    sides: &mut [u8],
    start: i64,
    room: i64,
    random: &mut Random,
) -> Result<i64, NoSplit> {
    let mut cells = cells.to_vec();
    random.shuffle(&mut cells);
    let change = |sides: &[u8], cell: u32| (4 * i64::from(sides[cell as usize]) - 2) * weights[cell as usize];
    let mut reached = vec![start];
    let mut reached_by = HashMap::new();
    let mut steps = 0;
    reached_by.insert(start, u32::MAX);
    for cell in cells {
        steps += reached.len();
        if reached.len() > MAX_SUMS || steps > MAX_STEPS {
            return Err(NoSplit::NotFound);
        }
        for index in 0..reached.len() {
            let imbalance = reached[index] + change(sides, cell);
            reached_by.entry(imbalance).or_insert_with(|| {
                reached.push(imbalance);
                cell
            });
            if imbalance.abs() <= room {
                let mut at = imbalance;
                while at != start {
                    let cell = reached_by[&at];
                    at -= change(sides, cell);
                    sides[cell as usize] ^= 1;
                }
                return Ok(imbalance);
            }
        }
    }
    Err(NoSplit::Impossible)
}

fn gcd(a: i64, b: i64) -> i64 {
    if b == 0 { a } else { gcd(b, a % b) }
}
