//! Where a placement has its long wires.
//!
//! A small design shows its nets. A large one shows, at each spot, how long the nets of the cells there are.
//! The colours mean the same lengths in every picture of a case.

use pdlab_core::check::{PlacementReport, Positions};
use pdlab_core::formats::placement::{Kind, PlacementInput};
use pdlab_core::model::design::{Cell, Layout, Status, Terminal};
use pdlab_core::model::geometry::{Point, Rect};
use pdlab_core::model::grid::Grid;

use super::frame::{add_net, frame, tile_counts};
use crate::draw::color::Color;
use crate::draw::scene::{Area, Legend, Scene, Shape, Tiles, View, Xy};

/// With more cells than this, nets are not drawn one by one.
const MAX_CELLS_WITH_NETS: usize = 700;
const MAX_SEGMENTS: usize = 3000;
/// A larger net, such as a clock, is long in every placement.
const MAX_PINS_OF_NET: usize = 40;
const SHADES: usize = 8;
const MAX_MARKS: usize = 100;

struct Picture {
    scene: Scene,
    area: Area,
    /// Where each cell is, if it has a place.
    cells: Vec<Option<Xy>>,
    /// The distance between neighbouring cells.
    pitch: f32,
    /// For each shade, the lines of its nets. They are only kept for a small design.
    segments: [Vec<[Xy; 2]>; SHADES],
    /// For each cell, the sum of its nets' lengths and their number.
    lengths: Vec<Sum>,
}

#[derive(Clone, Copy, Default)]
struct Sum {
    length: f32,
    nets: f32,
}

/// `None` if the solution could not be read.
pub fn draw(input: &PlacementInput, report: &PlacementReport) -> Option<Scene> {
    let named = report.violations.iter().filter_map(|violation| violation.cell.as_deref());
    match (&input.kind, &report.positions) {
        (Kind::Swap(layout), Positions::Cells(cells)) => {
            let wrong = named.filter_map(|name| Some(layout.design.cell_names.find(name)?.index()));
            Some(of_design(layout, cells).finish(wrong))
        }
        (Kind::Grid(grid), Positions::Sites(sites)) => {
            Some(of_grid(grid, sites).finish(named.flat_map(str::parse)))
        }
        _ => None,
    }
}

fn of_design(layout: &Layout, cells: &[Cell]) -> Picture {
    let design = &layout.design;
    let around_cells = || Rect::around(design.cells.iter().map(Cell::location));
    let die = design.die.or_else(around_cells).unwrap_or(Rect::new(Point::default(), Point::default()));
    let exact = |point: Point| [point.x as f64, point.y as f64];
    let (scene, view) = frame(exact(die.low), exact(die.high));
    let place =
        |cell: &Cell| (cell.status != Status::Unplaced).then(|| inside(&view, exact(cell.location())));
    let mut picture = Picture::new(scene, view.area, cells.iter().map(place).collect());
    let mut members = Vec::new();
    let mut pins = Vec::new();
    for (net, terminals) in design.nets.iter().zip(design.terminals.iter()) {
        if net.special || terminals.len() > MAX_PINS_OF_NET {
            continue;
        }
        members.clear();
        pins.clear();
        for terminal in terminals {
            match *terminal {
                Terminal::Cell(cell, _) => members.push(cell.index() as u32),
                Terminal::Io(pin) | Terminal::ImpliedIo(pin) => {
                    let port = design.io_pins[pin.index()].ports.first();
                    pins.extend(port.map(|port| inside(&view, exact(port.center()))));
                }
                Terminal::Every(_) => (),
            }
        }
        picture.add_net(&members, &mut pins);
    }
    picture
}

/// A cell that a solution has put far outside is drawn at the edge.
fn inside(view: &View, point: [f64; 2]) -> Xy {
    let [x, y] = view.point(point);
    let Area { at, size } = view.area;
    [x.clamp(at[0], at[0] + size[0]), y.clamp(at[1], at[1] + size[1])]
}

fn of_grid(grid: &Grid, sites: &[Option<i64>]) -> Picture {
    let (scene, view) = frame([0.0; 2], [grid.columns as f64, grid.rows as f64]);
    let mut cells = vec![None; grid.cells];
    for (site, number) in sites.iter().enumerate() {
        if let Some(cell) = number.and_then(|number| cells.get_mut(usize::try_from(number).ok()?)) {
            // Row 0 is at the top, as in the file.
            let from_bottom = grid.rows as f64 - (site / grid.columns) as f64;
            *cell = Some(inside(&view, [(site % grid.columns) as f64 + 0.5, from_bottom - 0.5]));
        }
    }
    let mut picture = Picture::new(scene, view.area, cells);
    let mut pins = Vec::new();
    for net in grid.nets.iter().filter(|net| net.len() <= MAX_PINS_OF_NET) {
        pins.clear();
        picture.add_net(net, &mut pins);
    }
    picture
}

/// From blue for 0, over orange, to red for the last shade.
fn color_of(shade: usize) -> Color {
    let share = shade as f32 / (SHADES - 1) as f32;
    let light_blue = Color::BLUE.mix(Color::WHITE, 0.45);
    let light_orange = Color::ORANGE.mix(Color::WHITE, 0.35);
    if share < 0.5 {
        light_blue.mix(light_orange, 2.0 * share)
    } else {
        light_orange.mix(Color::RED, 2.0 * share - 1.0)
    }
}

impl Picture {
    fn new(scene: Scene, area: Area, cells: Vec<Option<Xy>>) -> Self {
        Self {
            scene,
            area,
            pitch: (area.size[0] * area.size[1] / cells.len().max(1) as f32).sqrt(),
            segments: Default::default(),
            lengths: vec![Sum::default(); cells.len()],
            cells,
        }
    }

    fn shows_nets(&self) -> bool {
        self.cells.len() <= MAX_CELLS_WITH_NETS
    }

    /// On a logarithmic scale, from a net between neighbours to one that crosses most of the picture.
    fn shade_of(&self, length: f32) -> usize {
        let shortest = 1.5 * self.pitch;
        let longest = (0.4 * (self.area.size[0] + self.area.size[1])).max(2.0 * shortest);
        let share = (length / shortest).ln() / (longest / shortest).ln();
        ((share * SHADES as f32) as usize).min(SHADES - 1)
    }

    /// `pins` has those that are on no cell, and gets the others.
    fn add_net(&mut self, members: &[u32], pins: &mut Vec<Xy>) {
        for &cell in members {
            if let Some(point) = self.cells[cell as usize] {
                pins.push(point);
            }
        }
        if pins.len() < 2 {
            return;
        }
        let [mut left, mut top] = pins[0];
        let [mut right, mut bottom] = pins[0];
        for &[x, y] in pins.iter() {
            left = left.min(x);
            right = right.max(x);
            top = top.min(y);
            bottom = bottom.max(y);
        }
        let length = (right - left) + (bottom - top);
        if self.shows_nets() {
            return add_net(&mut self.segments[self.shade_of(length)], pins);
        }
        for &cell in members {
            self.lengths[cell as usize].length += length;
            self.lengths[cell as usize].nets += 1.0;
        }
    }

    /// `wrong` are the cells that break a rule.
    fn finish(mut self, wrong: impl Iterator<Item = usize>) -> Scene {
        if self.shows_nets() {
            self.draw_nets();
        } else {
            self.draw_tiles();
        }
        self.scene.frame(self.area, 1.0, Color::GREY);
        let mut legend = Legend::default();
        legend.add(color_of(0), "short nets");
        legend.add(color_of(SHADES - 1), "long nets");
        let marks: Vec<Xy> = wrong.filter_map(|cell| *self.cells.get(cell)?).take(MAX_MARKS).collect();
        for &point in &marks {
            self.scene.dot(point, 4.0, Color::INK);
        }
        if !marks.is_empty() {
            legend.add(Color::INK, "violation");
        }
        self.scene.legend(&legend);
        self.scene
    }

    fn draw_nets(&mut self) {
        let step = self.segments.iter().map(Vec::len).sum::<usize>().div_ceil(MAX_SEGMENTS).max(1);
        for (shade, segments) in self.segments.iter().enumerate().filter(|(_, segments)| !segments.is_empty())
        {
            let ends = segments.iter().copied().step_by(step).collect();
            self.scene.shapes.push(Shape::Segments { ends, width: 1.0, color: color_of(shade) });
        }
        // A line without length is a dot, and takes fewer bytes.
        let ends = self.cells.iter().flatten().map(|&point| [point, point]).collect();
        let width = (self.pitch / 4.0).clamp(2.5, 8.0);
        self.scene.shapes.push(Shape::Segments { ends, width, color: Color::MUTED });
    }

    fn draw_tiles(&mut self) {
        let palette = [Color::NONE].into_iter().chain((0..SHADES).map(color_of)).collect();
        let mut tiles = Tiles::new(self.area, tile_counts(self.area, self.cells.len()), palette);
        let mut sums = vec![Sum::default(); tiles.colors.len()];
        for (point, of_cell) in self.cells.iter().zip(&self.lengths) {
            if let Some(point) = point.filter(|_| of_cell.nets > 0.0) {
                let sum = &mut sums[tiles.index_of(point)];
                sum.length += of_cell.length;
                sum.nets += of_cell.nets;
            }
        }
        for (color, sum) in tiles.colors.iter_mut().zip(sums).filter(|(_, sum)| sum.nets > 0.0) {
            *color = 1 + self.shade_of(sum.length / sum.nets) as u8;
        }
        self.scene.shapes.push(Shape::Tiles(tiles));
    }
}
