//! A heat map, for inputs with too many cells to draw one by one.

use super::scene::{Color, Scene, Xy};

/// The side of a tile, in pixels.
const TILE: f32 = 8.0;

/// Shades the tiles of an area by the weight of the points in them.
pub fn shade(scene: &mut Scene, at: Xy, size: Xy, color: Color, points: impl Iterator<Item = (Xy, f32)>) {
    let [columns, rows] = size.map(|length| (length / TILE).ceil().max(1.0) as usize);
    let tile = [size[0] / columns as f32, size[1] / rows as f32];
    let mut weights = vec![0.0; columns * rows];
    for (point, weight) in points {
        let [column, row] = [0, 1].map(|axis| ((point[axis] - at[axis]) / tile[axis]) as usize);
        weights[row.min(rows - 1) * columns + column.min(columns - 1)] += weight;
    }
    // A few very full tiles should not wash out the rest.
    let mut used: Vec<f32> = weights.iter().copied().filter(|&weight| weight > 0.0).collect();
    used.sort_by(f32::total_cmp);
    let full = used.get(used.len() * 49 / 50).copied().unwrap_or(1.0);
    for (index, &weight) in weights.iter().enumerate().filter(|&(_, &weight)| weight > 0.0) {
        let corner = [at[0] + (index % columns) as f32 * tile[0], at[1] + (index / columns) as f32 * tile[1]];
        scene.rect(
            corner,
            tile.map(|side| side + 0.3),
            Color::WHITE.mix(color, 0.12 + 0.78 * (weight / full).min(1.0)),
        );
    }
}
