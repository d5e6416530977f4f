//! The cells of a placement, each in the colour of the length of its nets.
//!
//! The colours mean the same lengths in every picture of a case. Many cells are drawn as tiles.

use super::canvas::Canvas;
use super::color::Color;
use super::scene::{Area, Shape, Xy};

/// With more cells than this, the nets themselves would hide them.
const MAX_CELLS_WITH_NETS: usize = 64;
/// A larger net, such as a clock, is long in every placement.
pub const MAX_PINS_OF_NET: usize = 40;
const SHADES: usize = 8;

#[derive(Clone, Copy)]
pub struct Cell {
    pub area: Area,
    /// It is of no interest, for example because it has not moved.
    pub is_grey: bool,
}

pub struct Wires {
    /// `None` for a cell that has no place.
    cells: Vec<Option<Cell>>,
    lengths: Vec<Lengths>,
    /// The pins of each net, if the design is small.
    nets: Vec<Vec<Xy>>,
}

/// Of the nets of one cell, or of one tile.
#[derive(Clone, Copy, Default)]
struct Lengths {
    sum: f32,
    count: f32,
}

/// From blue for 0, over orange, to red for the last shade. The one after that is grey.
fn color_of(shade: usize) -> Color {
    let share = 2.0 * shade as f32 / (SHADES - 1) as f32;
    match shade {
        SHADES => Color::GREY,
        _ if share < 1.0 => Color::BLUE.mix(Color::WHITE, 0.45).mix(Color::ORANGE, share),
        _ => Color::ORANGE.mix(Color::RED, share - 1.0),
    }
}

impl Wires {
    pub fn new(cells: Vec<Option<Cell>>) -> Self {
        Self { lengths: vec![Lengths::default(); cells.len()], cells, nets: Vec::new() }
    }

    /// `pins` has the net's pins that are on no cell. It is left empty.
    pub fn add_net(&mut self, members: &[u32], pins: &mut Vec<Xy>) {
        pins.extend(members.iter().filter_map(|&cell| Some(self.cells[cell as usize]?.area.center())));
        let span = |axis: usize| {
            let along = || pins.iter().map(|pin| pin[axis]);
            (along().fold(f32::MIN, f32::max) - along().fold(f32::MAX, f32::min)).max(0.0)
        };
        let length = span(0) + span(1);
        for &cell in members {
            self.lengths[cell as usize].sum += length;
            self.lengths[cell as usize].count += 1.0;
        }
        if self.cells.len() <= MAX_CELLS_WITH_NETS {
            self.nets.push(pins.clone());
        }
        pins.clear();
    }

    /// On a logarithmic scale, from a net between neighbours to one that crosses most of the picture.
    fn shade_of(&self, lengths: Lengths, Area { size, .. }: Area) -> usize {
        let shortest = 1.5 * (size[0] * size[1] / self.cells.len() as f32).sqrt();
        let longest = (0.4 * (size[0] + size[1])).max(2.0 * shortest);
        let share = (lengths.sum / lengths.count.max(1.0) / shortest).ln() / (longest / shortest).ln();
        ((share * SHADES as f32) as usize).min(SHADES - 1)
    }

    fn placed(&self) -> impl Iterator<Item = (Cell, Lengths)> {
        self.cells.iter().zip(&self.lengths).filter_map(|(&cell, &lengths)| Some((cell?, lengths)))
    }

    /// `grey` says in the legend what the grey cells are.
    pub fn draw(self, canvas: &mut Canvas, grey: &str) {
        if self.cells.len() > canvas.max_cells {
            self.draw_tiles(canvas);
        } else {
            self.draw_cells(canvas);
        }
        canvas.legend.add(color_of(0), "short nets");
        canvas.legend.add(Color::ORANGE, "longer");
        canvas.legend.add(color_of(SHADES - 1), "longest");
        if self.placed().any(|(cell, _)| cell.is_grey) {
            canvas.legend.add(Color::GREY, grey);
        }
        canvas.nets(self.nets.into_iter(), 1.0, Color::INK.opacity(0.3));
    }

    /// One colour after the other, since that takes fewer bytes.
    fn draw_cells(&self, canvas: &mut Canvas) {
        let mut by_shade = vec![Vec::new(); SHADES + 1];
        for (cell, lengths) in self.placed() {
            by_shade[if cell.is_grey { SHADES } else { self.shade_of(lengths, canvas.area) }].push(cell.area);
        }
        for (shade, areas) in by_shade.into_iter().enumerate() {
            for area in areas {
                canvas.fill(area, color_of(shade));
            }
        }
    }

    /// A tile is grey only if all of its cells are.
    fn draw_tiles(&self, canvas: &mut Canvas) {
        let mut tiles = canvas.tiles(self.cells.len(), &(0..=SHADES).map(color_of).collect::<Vec<_>>());
        let mut sums: Vec<Option<Lengths>> = vec![None; tiles.colors.len()];
        for (cell, lengths) in self.placed() {
            let tile = tiles.index_of(cell.area.center());
            tiles.colors[tile] = 1 + SHADES as u8;
            if !cell.is_grey {
                let of_tile = sums[tile].get_or_insert_default();
                of_tile.sum += lengths.sum;
                of_tile.count += lengths.count;
            }
        }
        for (color, lengths) in tiles.colors.iter_mut().zip(sums) {
            *color = lengths.map_or(*color, |lengths| 1 + self.shade_of(lengths, canvas.area) as u8);
        }
        canvas.scene.shapes.push(Shape::Tiles(tiles));
    }
}
