//! Netlists whose optimal HPWL is known, made as in PEKO (Chang, Cong and Xie, 2003).
//!
//! The cells fill a square.
//! A net with n cells takes them from the box with the least half perimeter that holds n cells.
//! No placement can make that net shorter, so this placement is optimal.

use pdlab_basics::Random;

/// The number of cells in a net is one of these: mostly few, as in real circuits.
const NET_SIZES: [usize; 20] = [2, 2, 2, 2, 2, 2, 2, 2, 2, 2, 2, 2, 3, 3, 3, 4, 4, 5, 7, 12];
/// Each cell is on a net of its own, and every eighth cell on a second.
const CELLS_PER_SECOND_NET: usize = 8;
/// The grid is wider than the square by its side divided by this.
const ROOM: usize = 20;

pub struct KnownOptimum {
    pub nets: Vec<Vec<u32>>,
    /// Of the grid.
    pub side: usize,
    pub hpwl: u64,
}

/// For at least four cells. Their numbers say nothing about their places.
pub fn generate(cells: usize, random: &mut Random) -> KnownOptimum {
    let square = (cells - 1).isqrt() + 1;
    let numbers = random.permutation(cells);
    let mut nets = Vec::new();
    let mut hpwl = 0;
    for place in (0..cells).chain((0..cells).step_by(CELLS_PER_SECOND_NET)) {
        // Near the last row, which may be short, a box can lack cells.
        let places = std::iter::repeat_with(|| net_around(place, cells, square, random))
            .flatten()
            .next()
            .unwrap_or_default();
        let [width, height] = least_box(places.len());
        hpwl += (width + height - 2) as u64;
        nets.push(places.iter().map(|&place| numbers[place]).collect());
    }
    random.shuffle(&mut nets);
    KnownOptimum { nets, side: square + square.div_ceil(ROOM), hpwl }
}

/// The columns and rows of the box with the least half perimeter that has this many sites.
fn least_box(cells: usize) -> [usize; 2] {
    let width = (cells - 1).isqrt() + 1;
    [width, cells.div_ceil(width)]
}

/// The places of a net that has the cell at `place`, unless the box that is drawn for it has too few.
fn net_around(place: usize, cells: usize, square: usize, random: &mut Random) -> Option<Vec<usize>> {
    let size = NET_SIZES[random.below(NET_SIZES.len())];
    let mut sides = least_box(size);
    random.shuffle(&mut sides);
    let [width, height] = sides;
    let left = (place % square).checked_sub(random.below(width)).filter(|left| left + width <= square)?;
    let bottom = (place / square).checked_sub(random.below(height))?;
    let in_box = (0..width * height).map(|site| (bottom + site / width) * square + left + site % width);
    let mut places: Vec<usize> = in_box.filter(|&other| other != place && other < cells).collect();
    random.shuffle(&mut places);
    let mut net = places.get(..size - 1)?.to_vec();
    net.insert(random.below(size), place);
    Some(net)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_hidden_placement_has_the_stated_length_and_no_net_could_be_shorter() {
        for cells in [4, 5, 7, 16, 17, 250] {
            let known = generate(cells, &mut Random::new(cells as u64));
            // The cells get their numbers first.
            let numbers = Random::new(cells as u64).permutation(cells);
            let square = (cells - 1).isqrt() + 1;
            let place_of = |cell: u32| numbers.iter().position(|&number| number == cell).unwrap();
            let mut total = 0;
            for net in &known.nets {
                let span = |axis: usize| {
                    let coordinates =
                        net.iter().map(|&cell| [place_of(cell) % square, place_of(cell) / square][axis]);
                    coordinates.clone().max().unwrap() - coordinates.min().unwrap()
                };
                let shortest = (1..=net.len()).map(|width| width + net.len().div_ceil(width) - 2).min();
                assert_eq!(Some(span(0) + span(1)), shortest);
                total += (span(0) + span(1)) as u64;
            }
            assert_eq!(total, known.hpwl);
        }
    }
}
