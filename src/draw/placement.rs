//! A LEF/DEF design: die, rows, cells and pins; with a solution, what moved and what is wrong.

use super::density;
use super::scene::{Color, FOOTER, HEADER, MARGIN, Scene, View, Xy};
use crate::check::Violation;
use crate::model::CellId;
use crate::model::design::{Cell, Layout, Status, Terminal};
use crate::model::geometry::{Point, Rect};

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
        let (point, View { at, size, .. }) = (self.view.point([point.x as f64, point.y as f64]), self.view);
        [0, 1].map(|axis| point[axis].clamp(at[axis] - 8.0, at[axis] + size[axis] + 8.0))
    }

    /// The top left corner and the size, never too small to see.
    fn area(&self, rect: Rect) -> (Xy, Xy) {
        let (at, end) = (
            self.point(Point::new(rect.low.x, rect.high.y)),
            self.point(Point::new(rect.high.x, rect.low.y)),
        );
        (at, [0, 1].map(|axis| (end[axis] - at[axis]).max(1.2)))
    }

    pub fn cell_area(&self, id: CellId, cell: &Cell) -> (Xy, Xy) {
        self.area(outline(self.layout, id, cell))
    }

    pub fn center(&self, id: CellId, cell: &Cell) -> Xy {
        self.point(outline(self.layout, id, cell).center())
    }

    /// A cell, with a hairline gap around it where there is room for one.
    fn fill(&self, scene: &mut Scene, id: CellId, cell: &Cell, color: Color) {
        let (at, size) = self.cell_area(id, cell);
        let gap = (size[0].min(size[1]) / 10.0).min(0.5);
        scene.rect(at.map(|at| at + gap), size.map(|side| side - 2.0 * gap), color);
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
    titles: [&str; 2],
) -> Scene {
    let (design, canvas) = (&layout.design, Canvas::new(layout, ROOM));
    let (cells, View { at, size, .. }) = (solution.unwrap_or(&design.cells), canvas.view);
    let mut scene = Scene::titled([ROOM[0] + 2.0 * MARGIN, HEADER + size[1] + FOOTER], titles);
    let placed = || design.cell_ids().zip(cells).filter(|(_, cell)| cell.status != Status::Unplaced);
    let is_large = cells.len() > MAX_CELLS;
    let (plain, filler) = (
        if solution.is_some() { Color::GREY } else { Color::BLUE.mix(Color::WHITE, 0.35) },
        Color::FAINT.mix(Color::GREY, 0.35),
    );
    let mut legend = Vec::new();

    let row_height = design
        .rows
        .windows(2)
        .map(|rows| (rows[1].origin.y - rows[0].origin.y).abs())
        .filter(|&step| step > 0)
        .min()
        .unwrap_or(0);
    for (index, row) in design.rows.iter().enumerate().take(MAX_DETAILS) {
        let extent = Point::new(
            row.count.x.saturating_mul(row.step.x),
            row.count.y.saturating_mul(row.step.y).max(row_height),
        );
        let (at, size) = canvas.area(Rect::new(row.origin, row.origin + extent));
        scene.rect(
            at,
            size,
            Color::FAINT.mix(Color::WHITE, if is_large || index % 2 == 0 { 0.6 } else { 0.2 }),
        );
    }
    if is_large {
        let area = |id, cell: &Cell| {
            layout.master(id).footprint(cell.orientation).x as f32
                * layout.master(id).footprint(cell.orientation).y as f32
        };
        let movable = placed()
            .filter(|(_, cell)| cell.is_movable())
            .map(|(id, cell)| (canvas.center(id, cell), area(id, cell)));
        let color = if solution.is_some() { Color::GREY } else { Color::BLUE };
        density::shade(&mut scene, at, size, color, movable);
        legend.push((color, "density of movable cells"));
    } else {
        let is_wired = wired_cells(layout);
        for (id, cell) in placed().filter(|(_, cell)| cell.is_movable()) {
            canvas.fill(&mut scene, id, cell, if is_wired[id.index()] { plain } else { filler });
        }
        legend.push((plain, "movable"));
        legend.extend(
            placed()
                .any(|(id, cell)| cell.is_movable() && !is_wired[id.index()])
                .then_some((filler, "unconnected")),
        );
    }
    let mut fixed: Vec<_> = placed().filter(|(_, cell)| !cell.is_movable()).collect();
    fixed.sort_by_key(|&(id, _)| -layout.master(id).size.x);
    fixed
        .iter()
        .take(if is_large { MAX_DETAILS } else { MAX_CELLS })
        .for_each(|&(id, cell)| canvas.fill(&mut scene, id, cell, Color::INK.opacity(0.7)));
    legend.extend((!fixed.is_empty()).then_some((Color::INK.opacity(0.7), "fixed")));
    let (die_at, die_size) = design.die.map_or((at, size), |die| canvas.area(die));
    scene.frame(die_at, die_size, 1.2, Color::INK);
    for port in design.io_pins.iter().flat_map(|pin| &pin.ports).take(MAX_DETAILS) {
        scene.dot(canvas.point(port.center()), if is_large { 2.0 } else { 3.5 }, Color::GREEN);
    }
    legend.push((Color::GREEN, "I/O pin"));

    let mut moved: Vec<_> = placed().filter(|&(id, cell)| cell.xy != design.cell(id).xy).collect();
    moved.sort_by_key(|&(id, cell)| -Rect::new(cell.location(), design.cell(id).location()).half_perimeter());
    moved
        .iter()
        .take(if is_large { MAX_DETAILS } else { MAX_CELLS })
        .for_each(|&(id, cell)| canvas.fill(&mut scene, id, cell, Color::ORANGE));
    let opacity = if moved.len() > 50 { 0.45 } else { 0.9 };
    for &(id, cell) in moved.iter().take(MAX_ARROWS) {
        scene.arrow(
            canvas.center(id, design.cell(id)),
            canvas.center(id, cell),
            1.1,
            Color::BLUE.opacity(opacity),
        );
    }
    let (count, longest) = (format!("moved ({})", moved.len()), format!("the {MAX_ARROWS} longest moves"));
    if !moved.is_empty() {
        legend.extend([
            (Color::ORANGE, &*count),
            (Color::BLUE, if moved.len() > MAX_ARROWS { &*longest } else { "from where" }),
        ]);
    }
    for id in violations
        .iter()
        .filter_map(|violation| design.cell_names.find(violation.cell.as_deref()?))
        .take(MAX_MARKS)
    {
        let (at, size) = canvas.cell_area(id, &cells[id.index()]);
        scene.rect(at, size, Color::RED.opacity(0.6));
        scene.frame(at.map(|at| at - 3.0), size.map(|side| side + 6.0), 1.6, Color::RED);
    }
    legend.extend(
        violations.iter().any(|violation| violation.cell.is_some()).then_some((Color::RED, "violation")),
    );
    scene.legend(legend);
    scene
}
