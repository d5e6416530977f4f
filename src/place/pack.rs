//! From the model to a packed [`PackedProblem`], and from its solution back.

use super::packed::{Builder, PackedProblem};
use super::packed_box::MAX_SPAN;
use crate::error::{Error, Result};
use crate::model::design::{Layout, Status, Terminal};
use crate::model::geometry::{Dbu, Point, Rect};
use crate::model::grid::{Grid, GridPlacement};
use crate::model::library::{HpwlModel, PinModel};
use crate::model::permutation::Permutation;
use crate::model::{CellId, PinNameId};

/// A corner below and left of every pin, wherever swaps take it.
fn corner(layout: &Layout) -> Result<Point> {
    let design = &layout.design;
    let shapes = layout.masters.iter().flat_map(|master| &master.pins).flat_map(|pin| &pin.shapes);
    let corners = shapes
        .flat_map(|shape| [shape.low, shape.high])
        .chain(layout.masters.iter().map(|master| master.size));
    let reach = 2 * corners.map(|corner| corner.x.abs().max(corner.y.abs())).max().unwrap_or(0);
    let cells =
        design.cells.iter().filter(|cell| cell.status != Status::Unplaced).map(|cell| cell.location());
    let ports = design.io_pins.iter().flat_map(|pin| &pin.ports).map(|port| port.center());
    let Some(bounds) = Rect::around(cells.chain(ports)) else { return Ok(Point::default()) };
    let span = bounds.size().x.max(bounds.size().y) + 2 * reach;
    if span > Dbu::from(MAX_SPAN) {
        return Err(Error::invalid(format!(
            "the design spans {span} database units; the placer's limit is {MAX_SPAN}"
        )));
    }
    Ok(bounds.low - Point::new(reach, reach))
}

fn narrow(point: Point) -> [i32; 2] {
    [point.x as i32, point.y as i32]
}

pub fn design(layout: &Layout, model: HpwlModel) -> Result<PackedProblem> {
    let (design, corner) = (&layout.design, corner(layout)?);
    let offset =
        |cell: CellId, pin, pins| layout.master(cell).pin_offset(pin, design.cell(cell).orientation, pins);
    let center = |cell: CellId| offset(cell, PinNameId(0), PinModel::Center);
    let classes = design.classes();
    let sites = classes.iter().map(|cells| {
        let shift = center(CellId(cells[0])) - corner;
        cells.iter().map(|&cell| (cell, narrow(design.cell(CellId(cell)).location() + shift))).collect()
    });
    let mut builder = Builder::new(sites, model.pins != PinModel::Center);
    let sites = builder.sites_by_origin(design.cells.len());
    let add = |builder: &mut Builder, cell: CellId, pin| match sites[cell.index()] {
        Some(site) if model.pins == PinModel::Center => builder.pin(site, [0, 0]),
        Some(site) => builder.pin(site, narrow(offset(cell, pin, model.pins) - center(cell))),
        None if design.cell(cell).status == Status::Unplaced => (),
        None => {
            builder.fixed_pin(narrow(design.cell(cell).location() + offset(cell, pin, model.pins) - corner))
        }
    };
    for (_, terminals) in
        design.nets.iter().zip(design.terminals.iter()).filter(|(net, _)| net.counts(model.nets))
    {
        for &terminal in terminals {
            match terminal {
                Terminal::Cell(cell, pin) => add(&mut builder, cell, pin),
                Terminal::Every(pin) => {
                    layout.cells_with_pin(pin).for_each(|cell| add(&mut builder, cell, pin))
                }
                Terminal::Io(pin) | Terminal::ImpliedIo(pin) => {
                    let ports = design.io_pins[pin.index()].ports.iter();
                    ports.for_each(|port| builder.fixed_pin(narrow(port.center() - corner)));
                }
            }
        }
        builder.end_net();
    }
    Ok(builder.finish())
}

/// The design's solution, given the cell on each site of the problem.
pub fn permutation(layout: &Layout, problem: &PackedProblem, occupants: &[u32]) -> Permutation {
    let mut permutation = Permutation::identity(layout.design.cells.len());
    for (&cell, &origin) in occupants.iter().zip(&problem.origins) {
        permutation.0[problem.origins[cell as usize] as usize] = CellId(origin);
    }
    if !problem.has_stacked_sites() {
        return permutation;
    }
    Permutation::to_locations(&layout.design, |cell| layout.design.cell(permutation.0[cell.index()]).xy)
}

pub fn grid(grid: &Grid, start: &GridPlacement) -> PackedProblem {
    let sites = (0..grid.sites()).map(|site| (site as u32, narrow(grid.point(site)))).collect();
    let mut builder = Builder::new([sites].into_iter(), false);
    let sites = builder.sites_by_origin(grid.sites());
    for cells in grid.nets.iter() {
        cells
            .iter()
            .filter_map(|&cell| sites[start.0[cell as usize] as usize])
            .for_each(|site| builder.pin(site, [0, 0]));
        builder.end_net();
    }
    builder.finish()
}

/// The grid's solution, given the cell on each site of the problem.
pub fn grid_placement(
    grid: &Grid,
    start: &GridPlacement,
    problem: &PackedProblem,
    occupants: &[u32],
) -> GridPlacement {
    let mut moved_to: Vec<u32> = (0..grid.sites() as u32).collect();
    for (&cell, &origin) in occupants.iter().zip(&problem.origins) {
        moved_to[problem.origins[cell as usize] as usize] = origin;
    }
    GridPlacement(start.0.iter().map(|&site| moved_to[site as usize]).collect())
}
