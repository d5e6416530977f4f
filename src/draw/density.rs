//! A heat map, for inputs with too many cells to draw one by one.

use super::color::Color;
use super::scene::{Area, Scene, Xy};

/// The side of a tile, in pixels.
const TILE: f32 = 8.0;
/// Tiles overlap by this much, so that no seam shows.
const OVERLAP: f32 = 0.3;
/// The share of the colour in an almost empty tile, and what a full one has more.
const LIGHTEST: f32 = 0.12;
const SHADE_RANGE: f32 = 0.78;

pub struct HeatMap {
    area: Area,
    columns: usize,
    rows: usize,
    tile: Xy,
    weights: Vec<f32>,
}

impl HeatMap {
    pub fn over(area: Area) -> Self {
        let [columns, rows] = area.size.map(|length| (length / TILE).ceil().max(1.0) as usize);
        let tile = [area.size[0] / columns as f32, area.size[1] / rows as f32];
        Self { area, columns, rows, tile, weights: vec![0.0; columns * rows] }
    }

    pub fn add(&mut self, point: Xy, weight: f32) {
        let [column, row] =
            [0, 1].map(|axis| ((point[axis] - self.area.at[axis]) / self.tile[axis]) as usize);
        self.weights[row.min(self.rows - 1) * self.columns + column.min(self.columns - 1)] += weight;
    }

    pub fn draw(&self, scene: &mut Scene, color: Color) {
        // The scale ends below the fullest 2% of the tiles. Otherwise all other tiles would look pale.
        let mut used: Vec<f32> = self.weights.iter().copied().filter(|&weight| weight > 0.0).collect();
        used.sort_by(f32::total_cmp);
        let full = used.get(used.len() * 49 / 50).copied().unwrap_or(1.0);
        for (index, &weight) in self.weights.iter().enumerate().filter(|&(_, &weight)| weight > 0.0) {
            let x = self.area.at[0] + (index % self.columns) as f32 * self.tile[0];
            let y = self.area.at[1] + (index / self.columns) as f32 * self.tile[1];
            let shade = LIGHTEST + SHADE_RANGE * (weight / full).min(1.0);
            scene.rect(
                Area { at: [x, y], size: self.tile.map(|side| side + OVERLAP) },
                Color::WHITE.mix(color, shade),
            );
        }
    }
}
