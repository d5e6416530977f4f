//! A LEF/DEF design. With a solution, only the cells that have moved are in colour.

use std::cmp::Reverse;

use pdlab_basics::{Result, counted};
use pdlab_problems::anneal::Trace;
use pdlab_problems::model::{CellId, Rect};
use pdlab_problems::placement::{
    Cell, Layout, Placement, PlacementReport, Positions, Solution, Status, Terminal,
};

use crate::draw::animation::Film;
use crate::draw::wires::{MAX_PINS_OF_NET, Wires};
use crate::draw::{Canvas, Color, Scene, View, wires};
use crate::problem::placement::figures;

/// More moves than this get no arrows.
const MAX_ARROWS: usize = 60;

fn outline(layout: &Layout, id: CellId, cell: &Cell) -> Rect {
    Rect::new(cell.location(), cell.location() + layout.master(id).footprint(cell.orientation))
}

/// The die and the input's cells. A cell that a solution has put far outside does not widen the picture.
fn shown(layout: &Layout) -> Rect {
    let design = &layout.design;
    let placed = design.cell_ids().filter(|&id| design.cell(id).status != Status::Unplaced);
    let outlines = placed.map(|id| outline(layout, id, design.cell(id))).chain(design.die);
    Rect::around(outlines.flat_map(|rect| [rect.low, rect.high])).unwrap_or_default()
}

/// Whether each cell is on a signal net. The others are fillers and taps.
fn wired_cells(layout: &Layout) -> Vec<bool> {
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

pub fn draw(layout: &Layout, report: &PlacementReport, view: View) -> Scene {
    let design = &layout.design;
    let solution = if let Positions::Cells(cells) = &report.positions { Some(cells) } else { None };
    let cells = solution.unwrap_or(&design.cells);
    let has_moved = |id: CellId| cells[id.index()].xy != design.cell(id).xy;
    let moved: Vec<CellId> = design.cell_ids().filter(|&id| has_moved(id)).collect();
    let mut subtitle = figures(report, cells.len(), design.nets.len());
    if solution.is_some() {
        subtitle += &format!("; {} moved", counted(moved.len(), "cell"));
    }
    let mut canvas = Canvas::new(view, &subtitle, shown(layout));
    let area_of = |canvas: &Canvas, id: CellId| canvas.area_of(outline(layout, id, &cells[id.index()]));

    let is_wired = if solution.is_none() { wired_cells(layout) } else { Vec::new() };
    let drawn = |id: CellId| {
        let is_grey = if solution.is_some() { !has_moved(id) } else { !is_wired[id.index()] };
        (cells[id.index()].status != Status::Unplaced)
            .then(|| wires::Cell { area: area_of(&canvas, id), is_grey })
    };
    let mut wires = Wires::new(design.cell_ids().map(drawn).collect());
    add_nets(layout, &canvas, &mut wires);
    wires.draw(&mut canvas, if solution.is_some() { "stayed" } else { "no nets" });
    draw_fixed_parts(layout, &mut canvas);
    for &id in moved.iter().filter(|_| moved.len() <= MAX_ARROWS) {
        let from = canvas.point(outline(layout, id, design.cell(id)).center());
        canvas.scene.arrow(from, area_of(&canvas, id).center(), 1.1, Color::BLUE);
    }
    let wrong =
        report.violations.iter().filter_map(|violation| design.cell_names.find(violation.cell.as_deref()?));
    canvas.mark_violations(wrong.map(|id| area_of(&canvas, id)).collect());
    canvas.finish()
}

fn add_nets(layout: &Layout, canvas: &Canvas, wires: &mut Wires) {
    let design = &layout.design;
    let mut members = Vec::new();
    let mut pins = Vec::new();
    for (net, terminals) in design.nets.iter().zip(design.terminals.iter()) {
        if net.special || terminals.len() > MAX_PINS_OF_NET {
            continue;
        }
        members.clear();
        for terminal in terminals {
            match *terminal {
                Terminal::Cell(cell, _) => members.push(cell.0),
                Terminal::Io(pin) | Terminal::ImpliedIo(pin) => {
                    pins.extend(
                        design.io_pins[pin.index()].ports.first().map(|port| canvas.point(port.center())),
                    );
                }
                Terminal::Every(_) => (),
            }
        }
        wires.add_net(&members, &mut pins);
    }
}

/// The largest of the fixed cells, the die, and the I/O pins.
fn draw_fixed_parts(layout: &Layout, canvas: &mut Canvas) {
    let design = &layout.design;
    let most = canvas.max_cells / 4;
    let is_fixed = |&id: &CellId| matches!(design.cell(id).status, Status::Fixed | Status::Cover);
    let mut fixed: Vec<Rect> =
        design.cell_ids().filter(is_fixed).map(|id| outline(layout, id, design.cell(id))).collect();
    fixed.sort_by_key(|rect| Reverse(rect.half_perimeter()));
    for &rect in fixed.iter().take(most) {
        canvas.fill(canvas.area_of(rect), Color::MUTED);
    }
    canvas.scene.frame(design.die.map_or(canvas.area, |die| canvas.area_of(die)), 1.0, Color::MUTED);
    let ports: Vec<_> =
        design.io_pins.iter().flat_map(|pin| &pin.ports).map(|port| canvas.point(port.center())).collect();
    canvas.dots(ports.iter().copied().step_by(ports.len().div_ceil(most).max(1)), 5.0, Color::GREEN);
    // A small picture has room for no more in its legend.
    if canvas.scene.size[0] > 2.0 * View::SMALL.side {
        canvas.legend.add(Color::MUTED, "fixed");
        canvas.legend.add(Color::GREEN, "I/O pin");
    }
}

pub fn animation(layout: &Layout, placement: &Placement, trace: &Trace) -> Result<Vec<u8>> {
    let design = &layout.design;
    let is_wired = wired_cells(layout);
    let is_drawn = |id: &CellId| is_wired[id.index()] && design.cell(*id).status != Status::Unplaced;
    let rectangles = |solution: &Solution| {
        let Solution::Swap(_, sites) = solution else { return Vec::new() };
        design
            .cell_ids()
            .filter(is_drawn)
            .map(|id| outline(layout, id, design.cell(sites.0[id.index()])))
            .collect()
    };
    let film = Film { trace, cost_name: "HPWL", last_cost: placement.hpwl, shown: shown(layout) };
    film.of_rectangles(placement.frames.iter().map(rectangles), rectangles(&placement.solution), film.shown)
}
