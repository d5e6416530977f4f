//! The size of a brief picture, and of its tiles.

use crate::draw::scene::{Area, FOOTER, MARGIN, Scene, View, Xy};

const WIDTH: f32 = 400.0;
const TOP: f32 = 6.0;
/// The most tiles across. A tile then is about four pixels wide.
const MAX_TILES: usize = 96;

/// An empty scene, and where a region with these corners is in it.
pub fn frame(low: [f64; 2], high: [f64; 2]) -> (Scene, View) {
    let side = WIDTH - 2.0 * MARGIN;
    let view = View::fit(low, high, [MARGIN, TOP], [side, side]);
    (Scene::new([WIDTH, TOP + view.area.size[1] + FOOTER]), view)
}

/// The columns and rows of square tiles that hold a few of this many cells each.
pub fn tile_counts(area: Area, cells: usize) -> [usize; 2] {
    const CELLS_PER_TILE: f32 = 3.0;
    let side = (area.size[0] * area.size[1] * CELLS_PER_TILE / cells as f32).sqrt();
    area.size.map(|length| ((length / side) as usize).clamp(1, MAX_TILES))
}

/// One line for two pins, else lines from their middle.
pub fn add_net(segments: &mut Vec<[Xy; 2]>, pins: &[Xy]) {
    if let [from, to] = *pins {
        return segments.push([from, to]);
    }
    let middle = [0, 1].map(|axis| pins.iter().map(|pin| pin[axis]).sum::<f32>() / pins.len() as f32);
    segments.extend(pins.iter().map(|&pin| [middle, pin]));
}
