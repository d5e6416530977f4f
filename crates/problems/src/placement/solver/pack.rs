//! From the model to a packed [`PackedProblem`], and from its solution back.

use pdlab_basics::{Error, Result};

use super::bins::Site;
use super::builder::Builder;
use super::packed::{PackedProblem, SwapClass, inverse};
use super::packed_box::MAX_SPAN;
use crate::model::{CellId, Dbu, Orientation, PinNameId, Point, Rect};
use crate::placement::model::design::{Cell, Layout, Status, Terminal};
use crate::placement::model::grid::{Grid, GridPlacement};
use crate::placement::model::library::{HpwlModel, Master, PinModel};
use crate::placement::model::permutation::Permutation;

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

/// Where a design's cells and pins are, from its corner. A cell's site is its centre.
struct Geometry<'a> {
    layout: &'a Layout,
    corner: Point,
    pins: PinModel,
    /// For each master and orientation, from a cell's location to its centre.
    centers: Vec<[Point; Orientation::ALL.len()]>,
}

/// What a cell is to its nets.
#[derive(Clone, Copy)]
enum Role {
    OnSite(u32),
    /// With its centre.
    Fixed([i32; 2]),
    Unplaced,
}

impl<'a> Geometry<'a> {
    fn new(layout: &'a Layout, pins: PinModel) -> Result<Self> {
        let centers_of = |master: &Master| {
            Orientation::ALL.map(|orientation| master.pin_offset(PinNameId(0), orientation, PinModel::Center))
        };
        Ok(Self {
            layout,
            corner: corner(layout)?,
            pins,
            centers: layout.masters.iter().map(centers_of).collect(),
        })
    }

    fn to_center(&self, cell: &Cell) -> Point {
        self.centers[cell.master.index()][cell.orientation as usize]
    }

    fn center(&self, cell: &Cell) -> [i32; 2] {
        narrow(cell.location() + self.to_center(cell) - self.corner)
    }

    fn sites_of(&self, class: &[u32]) -> Vec<Site> {
        let site =
            |&cell: &u32| Site { origin: cell, point: self.center(self.layout.design.cell(CellId(cell))) };
        class.iter().map(site).collect()
    }

    /// As if no cell could move.
    fn roles(&self) -> Vec<Role> {
        let role = |cell: &Cell| match cell.status {
            Status::Unplaced => Role::Unplaced,
            _ => Role::Fixed(self.center(cell)),
        };
        self.layout.design.cells.iter().map(role).collect()
    }

    #[inline(always)]
    fn add_pin(&self, builder: &mut Builder, id: CellId, role: Role, pin: PinNameId) {
        let mut offset = [0, 0];
        if self.pins != PinModel::Center {
            let cell = self.layout.design.cell(id);
            offset = narrow(
                self.layout.master(id).pin_offset(pin, cell.orientation, self.pins) - self.to_center(cell),
            );
        }
        match role {
            Role::OnSite(site) => builder.pin(site, offset),
            Role::Fixed([x, y]) => builder.fixed_pin([x + offset[0], y + offset[1]]),
            Role::Unplaced => (),
        }
    }
}

/// With a `sample`, only some small classes are swapped, which have about so many cells together.
pub fn design(layout: &Layout, model: HpwlModel, sample: Option<usize>) -> Result<PackedProblem> {
    let design = &layout.design;
    let geometry = Geometry::new(layout, model.pins)?;
    let classes = design.classes();
    let mut room = sample.unwrap_or(usize::MAX);
    let is_taken = |class: &&[u32]| {
        let fits = class.len() <= room / 2;
        room -= if fits { class.len() } else { 0 };
        fits
    };
    let sites = classes.iter().filter(is_taken).map(|class| geometry.sites_of(class));
    let mut builder = Builder::new(sites, design.terminals.items().len(), model.pins != PinModel::Center);
    let mut roles = geometry.roles();
    for (site, &cell) in builder.origins().iter().enumerate() {
        roles[cell as usize] = Role::OnSite(site as u32);
    }
    for (net, terminals) in design.nets.iter().zip(design.terminals.iter()) {
        if !net.counts(model.nets) {
            continue;
        }
        for &terminal in terminals {
            match terminal {
                Terminal::Cell(cell, pin) => geometry.add_pin(&mut builder, cell, roles[cell.index()], pin),
                Terminal::Every(pin) => {
                    for cell in layout.cells_with_pin(pin) {
                        geometry.add_pin(&mut builder, cell, roles[cell.index()], pin);
                    }
                }
                Terminal::Io(pin) | Terminal::ImpliedIo(pin) => {
                    for port in &design.io_pins[pin.index()].ports {
                        builder.fixed_pin(narrow(port.center() - geometry.corner));
                    }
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
    let has_moves = |class: &&SwapClass| class.sites.clone().any(|site| occupants[site] as usize != site);
    if !problem.classes.iter().filter(has_moves).any(|class| problem.has_stacked_sites(class)) {
        return permutation;
    }
    Permutation::to_locations(&layout.design, |cell| layout.design.cell(permutation.0[cell.index()]).xy)
}

pub fn grid(grid: &Grid, start: &GridPlacement) -> PackedProblem {
    let site = |site: usize| Site { origin: site as u32, point: narrow(grid.point(site)) };
    let only_class = (0..grid.sites()).map(site).collect();
    let mut builder = Builder::new(std::iter::once(only_class), grid.nets.items().len(), false);
    let packed_sites = inverse(builder.origins());
    for cells in grid.nets.iter() {
        for &cell in cells {
            if let Some(&site) = packed_sites.get(start.0[cell as usize] as usize) {
                builder.pin(site, [0, 0]);
            }
        }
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
