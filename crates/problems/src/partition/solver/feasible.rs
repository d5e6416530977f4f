//! Finding any partition that meets the balance rule, whatever its cut.
//!
//! With cell weights this is the subset sum problem, and there may be no solution.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use foldhash::{HashMap, HashMapExt};
use pdlab_basics::Random;

use super::graph::{Block, Graph};
use super::repair;
use super::target::{SideBounds, Target};

/// The most sums that the exact search keeps, and the most steps that it takes.
const MAX_SUMS: usize = 4 << 20;
const MAX_STEPS: usize = 200 << 20;
/// Without the exact search, there are `GREEDY_CELLS / cells` greedy attempts, and at least `MIN_ATTEMPTS`.
const GREEDY_CELLS: usize = 10_000;
const MIN_ATTEMPTS: usize = 8;

pub enum NoSplit {
    Impossible,
    /// There may be one, but the search for it would take too long.
    NotFound,
}

/// A legal partition that ignores the nets.
pub fn random_partition(graph: &Graph, target: Target, random: &mut Random) -> Result<Vec<Block>, NoSplit> {
    let mut blocks: Vec<Block> =
        (0..graph.cells()).map(|cell| graph.fixed_block(cell).unwrap_or(0)).collect();
    let mut free: Vec<usize> = (0..graph.cells()).filter(|&cell| graph.fixed_block(cell).is_none()).collect();
    if let Target::Two(side_bounds) = target
        && graph.second_weights.is_empty()
    {
        split_exactly(graph, side_bounds, &free, &mut blocks, random)?;
        return Ok(blocks);
    }
    for attempt in 0..MIN_ATTEMPTS.max(GREEDY_CELLS / graph.cells()) {
        random.shuffle(&mut free);
        match target {
            Target::Two(side_bounds) if attempt == 0 => {
                assign_by_weight_ratio(graph, side_bounds, &mut free, &mut blocks)
            }
            _ => {
                // Heaviest first is the best order, but always ends the same way.
                if attempt <= 1 {
                    free.sort_by_key(|&cell| Reverse(graph.cell_weights[cell]));
                }
                assign_to_lightest(graph, target.count(), &free, &mut blocks);
            }
        }
        if repair::by_random_moves(graph, target, &mut blocks, random) {
            return Ok(blocks);
        }
    }
    Err(NoSplit::NotFound)
}

/// What the fixed cells weigh in each block.
fn fixed_weights(graph: &Graph, count: usize) -> Vec<i64> {
    let mut weights = vec![0; count];
    for (cell, block) in graph.fixed.iter().enumerate() {
        if let Some(block) = block.map(usize::from) {
            weights[block] += graph.weight_in(cell, block);
        }
    }
    weights
}

/// Each cell in turn goes to the block that is lightest then.
fn assign_to_lightest(graph: &Graph, count: usize, free: &[usize], blocks: &mut [Block]) {
    let mut lightest: BinaryHeap<_> =
        fixed_weights(graph, count).into_iter().zip(0..count).map(Reverse).collect();
    for &cell in free {
        let Some(mut top) = lightest.peek_mut() else { return };
        let Reverse((weight, block)) = &mut *top;
        *weight += graph.weight_in(cell, *block);
        blocks[cell] = *block as Block;
    }
}

/// For weights that depend on the side.
/// The second side gets the cells that shrink most there, so that the total weight is least.
fn assign_by_weight_ratio(graph: &Graph, side_bounds: SideBounds, free: &mut [usize], sides: &mut [Block]) {
    let growth = |cell: usize| graph.weight_in(cell, 1) as f64 / graph.weight_in(cell, 0).max(1) as f64;
    free.sort_by(|&a, &b| growth(a).total_cmp(&growth(b)));
    let mut weights = graph.block_weights(sides, 2);
    for &cell in free.iter() {
        let [first, second] = side_bounds.overloads([weights[0], weights[1]]);
        if first <= second {
            return;
        }
        sides[cell] = 1;
        weights[0] -= graph.weight_in(cell, 0);
        weights[1] += graph.weight_in(cell, 1);
    }
}

/// Gives the free cells sides that meet the bounds, unless there are none.
fn split_exactly(
    graph: &Graph,
    side_bounds: SideBounds,
    free: &[usize],
    sides: &mut [Block],
    random: &mut Random,
) -> Result<(), NoSplit> {
    let total = graph.total_weight();
    let least = side_bounds.least[0].max(total - side_bounds.most[1]);
    let most = side_bounds.most[0].min(total - side_bounds.least[1]);
    let fixed = fixed_weights(graph, 2);
    // The imbalance is counted from the middle of what is allowed.
    let start = fixed[0] - fixed[1] - (least + most - total);
    let weights: Vec<i64> = free.iter().map(|&cell| graph.cell_weights[cell]).collect();
    for (&cell, side) in free.iter().zip(random_split(&weights, start, most - least, random)?) {
        sides[cell] = side;
    }
    Ok(())
}

/// A random split that takes an imbalance from `start` to at most `tolerance`, either way.
fn random_split(
    weights: &[i64],
    start: i64,
    tolerance: i64,
    random: &mut Random,
) -> Result<Vec<Block>, NoSplit> {
    let total: i64 = weights.iter().sum();
    let unit = weights.iter().fold(0, |unit, &weight| if unit == 1 { 1 } else { gcd(unit, weight) }).max(1);
    // A cell that changes sides changes the imbalance by an even number of units.
    let remainder = (start + total).rem_euclid(2 * unit);
    if tolerance < remainder.min(2 * unit - remainder) {
        return Err(NoSplit::Impossible);
    }
    // Each cell goes to the lighter side. Those no heavier than the tolerance cannot break a
    // balance that holds, so they come last, in any order.
    let small_weight = tolerance.max(unit);
    let order = random.permutation(weights.len());
    let (mut large, small): (Vec<u32>, Vec<u32>) =
        order.iter().partition(|&&cell| weights[cell as usize] > small_weight);
    large.sort_by_key(|&cell| Reverse(weights[cell as usize]));
    let fill = |sides: &mut [Block], cells: &[u32], mut imbalance: i64| {
        for &cell in cells {
            sides[cell as usize] = Block::from(imbalance > 0);
            imbalance += if imbalance > 0 { -weights[cell as usize] } else { weights[cell as usize] };
        }
        imbalance
    };
    let mut sides = vec![0; weights.len()];
    let room = tolerance + small.iter().map(|&cell| weights[cell as usize]).sum::<i64>();
    let mut imbalance = fill(&mut sides, &large, start);
    if imbalance.abs() > room {
        imbalance = flip_some(weights, &large, &mut sides, imbalance, room, random)?;
    }
    if fill(&mut sides, &small, imbalance).abs() <= tolerance { Ok(sides) } else { Err(NoSplit::Impossible) }
}

/// Flips a subset of `cells` that brings the imbalance within `room`, by listing every imbalance
/// that subsets can reach. Returns the new imbalance.
fn flip_some(
    weights: &[i64],
    cells: &[u32],
    sides: &mut [Block],
    start: i64,
    room: i64,
    random: &mut Random,
) -> Result<i64, NoSplit> {
    let mut cells = cells.to_vec();
    random.shuffle(&mut cells);
    let change =
        |sides: &[Block], cell: u32| (4 * i64::from(sides[cell as usize]) - 2) * weights[cell as usize];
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
