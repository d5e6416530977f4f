//! A LEF/DEF design: die, rows, cells and pins; with a solution, what moved and what is wrong.

use std::cmp::Reverse;

use pdlab_core::check::Violation;
use pdlab_core::model::CellId;
use pdlab_core::model::design::{Cell, Layout, Status, Terminal};
use pdlab_core::model::geometry::{Point, Rect};

use super::color::Color;
use super::density::HeatMap;
use super::scene::{Area, FOOTER, HEADER, Heading, Legend, MARGIN, Scene, View, Xy};

const ROOM: Xy = [820.0, 820.0];
/// With more cells than this, their density is drawn.
const MAX_CELLS: usize = 10_000;
/// The most arrows, the most marks for violations, and the most of each kind of small thing.
const MAX_ARROWS: usize = 300;
const MAX_MARKS: usize = 300;
const MAX_DETAILS: usize = 3000;

/// A design fitted into a part of a scene.
pub struct Canvas<'a> {
    layout: &'a Layout,
    pub view: View,
}

impl<'a> Canvas<'a> {
    /// A cell that a solution has put far outside the die does not widen the view.
    pub fn new(layout: &'a Layout, room: Xy) -> Self {
        let design = &layout.design;
        let placed = design.cell_ids().filter(|&id| design.cell(id).status != Status::Unplaced);
        let corners = placed
            .map(|id| outline(layout, id, design.cell(id)))
            .chain(design.die)
            .flat_map(|rect| [rect.low, rect.high]);
        let bounds = Rect::around(corners).unwrap_or(Rect::new(Point::default(), Point::new(1, 1)));
        let [low, high] = [bounds.low, bounds.high].map(|corner| [corner.x as f64, corner.y as f64]);
        Self { layout, view: View::fit(low, high, [MARGIN, HEADER], room) }
    }

    fn point(&self, point: Point) -> Xy {
        let point = self.view.point([point.x as f64, point.y as f64]);
        let Area { at, size } = self.view.area;
        [0, 1].map(|axis| point[axis].clamp(at[axis] - 8.0, at[axis] + size[axis] + 8.0))
    }

    /// Never too small to see.
    fn area(&self, rect: Rect) -> Area {
        let at = self.point(Point::new(rect.low.x, rect.high.y));
        let end = self.point(Point::new(rect.high.x, rect.low.y));
        Area { at, size: [0, 1].map(|axis| (end[axis] - at[axis]).max(1.2)) }
    }

    pub fn cell_area(&self, id: CellId, cell: &Cell) -> Area {
        self.area(outline(self.layout, id, cell))
    }

    pub fn center(&self, id: CellId, cell: &Cell) -> Xy {
        self.point(outline(self.layout, id, cell).center())
    }

    /// A cell, with a hairline gap around it where there is room for one.
    fn fill(&self, scene: &mut Scene, id: CellId, cell: &Cell, color: Color) {
        let area = self.cell_area(id, cell);
        let gap = (area.size[0].min(area.size[1]) / 10.0).min(0.5);
        scene.rect(area.widened(-gap), color);
    }
}

fn outline(layout: &Layout, id: CellId, cell: &Cell) -> Rect {
    Rect::new(cell.location(), cell.location() + layout.master(id).footprint(cell.orientation))
}

/// Whether each cell is on a signal net. The others are fillers and taps.
pub fn wired_cells(layout: &Layout) -> Vec<bool> {
    let mut is_wired = vec![false; layout.design.cells.len()];
    let signals =
        layout.design.nets.iter().zip(layout.design.terminals.iter()).filter(|(net, _)| !net.special);
    for terminal in signals.flat_map(|(_, terminals)| terminals) {
        if let Terminal::Cell(cell, _) = terminal {
            is_wired[cell.index()] = true;
        }
    }
    is_wired
}

pub fn draw(
    layout: &Layout,
    solution: Option<&[Cell]>,
    violations: &[Violation],
    heading: &Heading,
) -> Scene {
    let canvas = Canvas::new(layout, ROOM);
    let cells = solution.unwrap_or(&layout.design.cells);
    let mut picture = Picture {
        scene: Scene::titled([ROOM[0] + 2.0 * MARGIN, HEADER + canvas.view.area.size[1] + FOOTER], heading),
        legend: Legend::default(),
        layout,
        canvas,
        cells,
        is_solution: solution.is_some(),
        is_large: cells.len() > MAX_CELLS,
    };
    picture.draw_rows();
    if picture.is_large {
        picture.draw_density();
    } else {
        picture.draw_movable_cells();
    }
    picture.draw_fixed_cells();
    picture.draw_die();
    picture.draw_moves();
    picture.draw_violations(violations);
    picture.scene.legend(&picture.legend);
    picture.scene
}

struct Picture<'a> {
    scene: Scene,
    legend: Legend,
    layout: &'a Layout,
    canvas: Canvas<'a>,
    /// The input's or the solution's.
    cells: &'a [Cell],
    is_solution: bool,
    is_large: bool,
}

impl Picture<'_> {
    /// The cells that have a place and pass a test.
    fn placed(&self, test: impl Fn(CellId, &Cell) -> bool) -> Vec<CellId> {
        let passes = |&id: &CellId| self.cell(id).status != Status::Unplaced && test(id, self.cell(id));
        self.layout.design.cell_ids().filter(passes).collect()
    }

    fn cell(&self, id: CellId) -> &Cell {
        &self.cells[id.index()]
    }

    /// Fills the first of these cells, as many as the picture can take.
    fn fill(&mut self, ids: &[CellId], color: Color) {
        for &id in ids.iter().take(if self.is_large { MAX_DETAILS } else { MAX_CELLS }) {
            self.canvas.fill(&mut self.scene, id, &self.cells[id.index()], color);
        }
    }

    fn draw_rows(&mut self) {
        let rows = &self.layout.design.rows;
        let steps = rows.windows(2).map(|pair| (pair[1].origin.y - pair[0].origin.y).abs());
        let row_height = steps.filter(|&step| step > 0).min().unwrap_or(0);
        for (index, row) in rows.iter().enumerate().take(MAX_DETAILS) {
            let width = row.count.x.saturating_mul(row.step.x);
            let height = row.count.y.saturating_mul(row.step.y).max(row_height);
            let area = self.canvas.area(Rect::new(row.origin, row.origin + Point::new(width, height)));
            let whiteness = if self.is_large || index % 2 == 0 { 0.6 } else { 0.2 };
            self.scene.rect(area, Color::FAINT.mix(Color::WHITE, whiteness));
        }
    }

    fn draw_density(&mut self) {
        let mut density = HeatMap::over(self.canvas.view.area);
        for id in self.placed(|_, cell| cell.is_movable()) {
            let size = self.layout.master(id).footprint(self.cell(id).orientation);
            density.add(self.canvas.center(id, self.cell(id)), size.x as f32 * size.y as f32);
        }
        let color = if self.is_solution { Color::GREY } else { Color::BLUE };
        density.draw(&mut self.scene, color);
        self.legend.add(color, "density of movable cells");
    }

    fn draw_movable_cells(&mut self) {
        let wired = if self.is_solution { Color::GREY } else { Color::BLUE.mix(Color::WHITE, 0.35) };
        let unconnected = Color::FAINT.mix(Color::GREY, 0.35);
        let is_wired = wired_cells(self.layout);
        let movable = self.placed(|_, cell| cell.is_movable());
        for &id in &movable {
            self.fill(&[id], if is_wired[id.index()] { wired } else { unconnected });
        }
        self.legend.add(wired, "movable");
        if movable.iter().any(|id| !is_wired[id.index()]) {
            self.legend.add(unconnected, "unconnected");
        }
    }

    fn draw_fixed_cells(&mut self) {
        let color = Color::INK.opacity(0.7);
        let mut fixed = self.placed(|_, cell| !cell.is_movable());
        fixed.sort_by_key(|&id| Reverse(self.layout.master(id).size.x));
        self.fill(&fixed, color);
        if !fixed.is_empty() {
            self.legend.add(color, "fixed");
        }
    }

    fn draw_die(&mut self) {
        let design = &self.layout.design;
        let die = design.die.map_or(self.canvas.view.area, |die| self.canvas.area(die));
        self.scene.frame(die, 1.2, Color::INK);
        let radius = if self.is_large { 2.0 } else { 3.5 };
        for port in design.io_pins.iter().flat_map(|pin| &pin.ports).take(MAX_DETAILS) {
            self.scene.dot(self.canvas.point(port.center()), radius, Color::GREEN);
        }
        self.legend.add(Color::GREEN, "I/O pin");
    }

    fn draw_moves(&mut self) {
        let design = &self.layout.design;
        let mut moved = self.placed(|id, cell| cell.xy != design.cell(id).xy);
        if moved.is_empty() {
            return;
        }
        let distance =
            |id: CellId| Rect::new(self.cell(id).location(), design.cell(id).location()).half_perimeter();
        moved.sort_by_key(|&id| Reverse(distance(id)));
        self.fill(&moved, Color::ORANGE);
        let opacity = if moved.len() > 50 { 0.45 } else { 0.9 };
        for &id in moved.iter().take(MAX_ARROWS) {
            let from = self.canvas.center(id, design.cell(id));
            let to = self.canvas.center(id, self.cell(id));
            self.scene.arrow(from, to, 1.1, Color::BLUE.opacity(opacity));
        }
        self.legend.add(Color::ORANGE, format!("moved ({})", moved.len()));
        if moved.len() > MAX_ARROWS {
            self.legend.add(Color::BLUE, format!("the {MAX_ARROWS} longest moves"));
        } else {
            self.legend.add(Color::BLUE, "from where");
        }
    }

    fn draw_violations(&mut self, violations: &[Violation]) {
        let names = violations.iter().filter_map(|violation| violation.cell.as_deref());
        for id in names.clone().filter_map(|name| self.layout.design.cell_names.find(name)).take(MAX_MARKS) {
            let area = self.canvas.cell_area(id, self.cell(id));
            self.scene.rect(area, Color::RED.opacity(0.6));
            self.scene.frame(area.widened(3.0), 1.6, Color::RED);
        }
        if names.count() > 0 {
            self.legend.add(Color::RED, "violation");
        }
    }
}
