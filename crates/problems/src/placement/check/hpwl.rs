//! Half-perimeter wirelength: for each net, width plus height of the box around its pins.

use crate::model::{CellId, PinNameId, Point, Rect};
use crate::placement::model::design::{Cell, Layout, Status, Terminal};
use crate::placement::model::grid::Grid;
use crate::placement::model::library::{HpwlModel, PinModel};

fn half_perimeter(pins: impl IntoIterator<Item = Point>) -> u64 {
    Rect::around(pins).map_or(0, |bounds| bounds.half_perimeter() as u64)
}

/// The HPWL of `layout`'s nets with its cells placed as in `cells`. What has no location is left out.
pub fn of_design(layout: &Layout, cells: &[Cell], model: HpwlModel) -> u64 {
    let design = &layout.design;
    let locate = |id: CellId, pin: PinNameId| {
        let cell = &cells[id.index()];
        let offset = layout.master(id).pin_offset(pin, cell.orientation, model.pins);
        (cell.status != Status::Unplaced).then_some(cell.location() + offset)
    };
    // Under this model all pins of a cell are at one point, which is found only once.
    let centers: Option<Vec<Option<Point>>> = (model.pins == PinModel::Center)
        .then(|| design.cell_ids().map(|id| locate(id, PinNameId(0))).collect());
    let pin_location =
        |id: CellId, pin: PinNameId| centers.as_ref().map_or_else(|| locate(id, pin), |all| all[id.index()]);
    let mut pins = Vec::new();
    let mut total = 0;
    for (net, terminals) in design.nets.iter().zip(design.terminals.iter()) {
        if !net.counts(model.nets) {
            continue;
        }
        for &terminal in terminals {
            match terminal {
                Terminal::Cell(cell, pin) => pins.extend(pin_location(cell, pin)),
                Terminal::Every(pin) => {
                    pins.extend(layout.cells_with_pin(pin).filter_map(|cell| pin_location(cell, pin)));
                }
                Terminal::Io(pin) | Terminal::ImpliedIo(pin) => {
                    pins.extend(design.io_pins[pin.index()].ports.iter().map(|port| port.center()));
                }
            }
        }
        total += half_perimeter(pins.drain(..));
    }
    total
}

/// The HPWL of a grid placement, in sites.
pub fn of_grid(grid: &Grid, site_of: impl Fn(usize) -> Option<usize>) -> u64 {
    let point = |&cell: &u32| site_of(cell as usize).map(|site| grid.point(site));
    grid.nets.iter().map(|cells| half_perimeter(cells.iter().filter_map(point))).sum()
}
