//! Where to draw the cells of a hypergraph so that its structure shows: the placer puts them on a grid.

use pdlab_basics::Random;
use pdlab_problems::anneal::Limits;
use pdlab_problems::model::{Point, Rect};
use pdlab_problems::partition::Hypergraph;
use pdlab_problems::placement::{Grid, place_grid};

/// The cells lie in a square with this side. A border around it leaves room for their dots.
const SIDE: f64 = 940.0;
pub const SQUARE: Rect = Rect { low: Point::new(-30, -30), high: Point::new(970, 970) };
/// The placer gets this many moves, and this many more for each cell.
const MOVES: u64 = 500_000;
const MOVES_PER_CELL: u64 = 100;
/// A cell lies off the middle of its site by up to this share, so that a net along a row hides no other net.
const SCATTER: f64 = 0.4;

/// A place for each cell, inside [`SQUARE`].
pub fn arrange(graph: &Hypergraph) -> Vec<Point> {
    let columns = graph.cells.isqrt() + 1;
    let rows = graph.cells.div_ceil(columns).max(1);
    let grid = Grid { cells: graph.cells, rows, columns, vertical_weight: 1, nets: graph.nets.clone() };
    let mut limits = Limits::default();
    limits.moves = Some(MOVES + MOVES_PER_CELL * graph.cells as u64);
    let sites = place_grid(&grid, &mut limits.start(), 1).0;

    let mut random = Random::new(1);
    let mut along = |index: usize, count: usize| {
        let middle = index as f64 + 0.5 + SCATTER * (random.unit() - 0.5);
        (SIDE * middle / count as f64) as i64
    };
    let point =
        |site: u32| Point::new(along(site as usize % columns, columns), along(site as usize / columns, rows));
    sites.into_iter().map(point).collect()
}
