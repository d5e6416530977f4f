//! Netlists for grid placement and partitioning.

use std::fmt::Write;

use super::wiring::{reflect, wire_step};
use crate::random::Random;

/// Each of at least two cells drives one net. Cell numbers say nothing about where cells belong.
fn nets(cells: usize, random: &mut Random) -> Vec<Vec<u32>> {
    let (side, numbers) = (cells.isqrt() + 1, random.permutation(cells));
    let net = |driver: usize| {
        let size = [2, 2, 2, 2, 3, 3, 3, 4, 5, 7][random.below(10)].min(cells);
        let mut net = vec![numbers[driver]];
        while net.len() < size {
            let (dx, dy) = wire_step(random);
            let other = reflect((driver / side) as i64 + dy, side) * side
                + reflect((driver % side) as i64 + dx, side);
            net.extend(numbers.get(other).filter(|cell| !net.contains(cell)).copied());
        }
        net
    };
    let mut nets: Vec<Vec<u32>> = (0..cells).map(net).collect();
    random.shuffle(&mut nets);
    nets
}

fn table(header: String, rows: impl Iterator<Item = Vec<u32>>) -> String {
    rows.fold(header + "\n", |mut text, row| {
        let _ = writeln!(text, "{}", row.iter().map(u32::to_string).collect::<Vec<_>>().join(" "));
        text
    })
}

/// A grid netlist with about a fifth of its sites empty.
pub fn grid(cells: usize, random: &mut Random) -> String {
    let rows = cells.isqrt();
    let nets = nets(cells, random).into_iter().map(|net| [vec![net.len() as u32], net].concat());
    table(format!("{cells} {cells} {rows} {}", (cells * 5 / 4).div_ceil(rows)), nets)
}

pub fn hmetis(cells: usize, random: &mut Random) -> String {
    table(
        format!("{cells} {cells}"),
        nets(cells, random).into_iter().map(|net| net.iter().map(|cell| cell + 1).collect()),
    )
}
