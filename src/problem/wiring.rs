//! Random nets for generated cases.
//!
//! Cells are first laid out in rows, and then connected mostly to near neighbours.
//! So each case has a good solution, as a real circuit has.

use pdlab_basics::Random;

/// The number of cells in a net is one of these, so most nets are small.
const NET_SIZES: [usize; 10] = [2, 2, 2, 2, 3, 3, 3, 4, 5, 7];

/// Cells in rows, numbered along the rows.
#[derive(Clone, Copy)]
pub struct Rows {
    pub count: usize,
    pub length: usize,
}

impl Rows {
    /// A cell for `cell` to be wired to. One step in two is shorter than two cells, one in twenty longer than ten.
    pub fn neighbour(self, cell: usize, random: &mut Random) -> usize {
        // Only + × ÷ and square roots, which give the same bits on every machine.
        let share = 1.0 - random.unit();
        let reach = 1.2 / (share.sqrt() * share.sqrt().sqrt());
        let mut step = || (reach * (2.0 * random.unit() - 1.0)).round() as i64;
        let column = (cell % self.length) as i64 + step();
        let row = (cell / self.length) as i64 + step();
        reflect(row, self.count) * self.length + reflect(column, self.length)
    }
}

/// `value` folded back into `0..size` at the edges.
fn reflect(value: i64, size: usize) -> usize {
    let folded = value.rem_euclid(2 * size as i64) as usize;
    folded.min(2 * size - 1 - folded)
}

/// Each of at least two cells drives one net. Cell numbers say nothing about where cells belong.
pub fn nets(cells: usize, random: &mut Random) -> Vec<Vec<u32>> {
    let side = cells.isqrt() + 1;
    let rows = Rows { count: side, length: side };
    let numbers = random.permutation(cells);
    let mut nets = Vec::new();
    for driver in 0..cells {
        let size = NET_SIZES[random.below(NET_SIZES.len())].min(cells);
        let mut net = vec![numbers[driver]];
        while net.len() < size {
            if let Some(reader) = numbers.get(rows.neighbour(driver, random))
                && !net.contains(reader)
            {
                net.push(*reader);
            }
        }
        nets.push(net);
    }
    random.shuffle(&mut nets);
    nets
}
