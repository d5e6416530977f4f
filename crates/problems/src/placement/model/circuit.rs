//! A placement in its simplest form: cells on sites, and nets between pins.
//!
//! Both a LEF/DEF design and a grid can be turned into this. The textbook annealer works on it.

use std::collections::BTreeMap;

use super::design::{Layout, Status, Terminal};
use super::grid::{Grid, GridPlacement};
use super::library::HpwlModel;
use crate::model::{CellId, Dbu, PinNameId, Point, Rect};

pub struct Circuit {
    /// The location of each site.
    pub sites: Vec<Point>,
    /// The site of each cell. This is the placement, and all that a swap changes.
    pub site_of: Vec<u32>,
    pub cells: Vec<Cell>,
    /// The cells of each *class*. Only two cells of one class may swap.
    pub classes: Vec<Vec<CellId>>,
    pub nets: Vec<Net>,
}

#[derive(Clone, Default)]
pub struct Cell {
    /// `None` if the cell is fixed.
    pub class: Option<usize>,
    /// The nets whose length can change when this cell moves.
    pub nets: Vec<usize>,
}

pub struct Net {
    /// The pins that can move.
    pins: Vec<Pin>,
    /// The bounding box of the other pins.
    fixed_box: Option<Rect>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Pin {
    cell: CellId,
    /// From the cell's site to the pin.
    offset: Point,
}

impl Circuit {
    /// Cell `i` starts on site `i`. A class is the movable cells of one master and one orientation.
    pub fn of_design(layout: &Layout, model: HpwlModel) -> Self {
        let design = &layout.design;
        let sites = design.cells.iter().map(|cell| cell.location()).collect();
        let site_of = (0..design.cells.len() as u32).collect();
        let mut circuit = Self::without_nets(sites, site_of);
        for class in design.classes().iter() {
            circuit.add_class(class.iter().map(|&cell| CellId(cell)).collect());
        }

        let pin_of = |cell: CellId, name: PinNameId| {
            let offset = layout.master(cell).pin_offset(name, design.cell(cell).orientation, model.pins);
            Pin { cell, offset }
        };
        for (net, terminals) in design.nets.iter().zip(design.terminals.iter()) {
            if !net.counts(model.nets) {
                continue;
            }
            let mut pins = Vec::new();
            let mut io_points = Vec::new();
            for &terminal in terminals {
                match terminal {
                    Terminal::Cell(cell, name) => pins.push(pin_of(cell, name)),
                    Terminal::Every(name) => {
                        pins.extend(layout.cells_with_pin(name).map(|cell| pin_of(cell, name)));
                    }
                    Terminal::Io(pin) | Terminal::ImpliedIo(pin) => {
                        io_points.extend(design.io_pins[pin.index()].ports.iter().map(|port| port.center()));
                    }
                }
            }
            pins.retain(|pin| design.cell(pin.cell).status != Status::Unplaced);
            circuit.add_net(pins, io_points);
        }
        circuit
    }

    /// Each empty site gets a cell without nets, after the grid's own cells. All cells form one class.
    pub fn of_grid(grid: &Grid, start: &GridPlacement) -> Self {
        let sites = (0..grid.sites()).map(|site| grid.point(site)).collect();
        let mut site_of = start.0.clone();
        for (site, occupant) in start.occupants(grid).into_iter().enumerate() {
            if occupant.is_none() {
                site_of.push(site as u32);
            }
        }
        let mut circuit = Self::without_nets(sites, site_of);
        circuit.add_class((0..grid.sites()).map(CellId::from).collect());
        for cells in grid.nets.iter() {
            let pins = cells.iter().map(|&cell| Pin { cell: CellId(cell), offset: Point::default() });
            circuit.add_net(pins.collect(), Vec::new());
        }
        circuit
    }

    fn without_nets(sites: Vec<Point>, site_of: Vec<u32>) -> Self {
        let cells = vec![Cell::default(); site_of.len()];
        Self { sites, site_of, cells, classes: Vec::new(), nets: Vec::new() }
    }

    /// A cell that is alone in its class has no partner, and so stays fixed.
    fn add_class(&mut self, members: Vec<CellId>) {
        if members.len() < 2 {
            return;
        }
        for cell in &members {
            self.cells[cell.index()].class = Some(self.classes.len());
        }
        self.classes.push(members);
    }

    /// If all cells of a class have the same pin on the net, a swap only exchanges two of those pins.
    /// So they count as fixed. Otherwise every swap would have to measure the power nets, with all their pins.
    fn add_net(&mut self, mut pins: Vec<Pin>, mut fixed_points: Vec<Point>) {
        pins.sort_unstable();
        pins.dedup();
        let kind_of = |pin: &Pin| (self.cells[pin.cell.index()].class, pin.offset);
        let mut pins_of_kind = BTreeMap::new();
        for pin in &pins {
            *pins_of_kind.entry(kind_of(pin)).or_insert(0) += 1;
        }

        let mut movable_pins = Vec::new();
        for pin in pins {
            let class = self.cells[pin.cell.index()].class;
            if class.is_some_and(|class| pins_of_kind[&kind_of(&pin)] < self.classes[class].len()) {
                movable_pins.push(pin);
            } else {
                fixed_points.push(self.location(pin));
            }
        }
        for pins_of_one_cell in movable_pins.chunk_by(|a, b| a.cell == b.cell) {
            self.cells[pins_of_one_cell[0].cell.index()].nets.push(self.nets.len());
        }
        self.nets.push(Net { pins: movable_pins, fixed_box: Rect::around(fixed_points) });
    }

    #[inline]
    fn location(&self, pin: Pin) -> Point {
        self.sites[self.site_of[pin.cell.index()] as usize] + pin.offset
    }

    pub fn swap(&mut self, a: CellId, b: CellId) {
        self.site_of.swap(a.index(), b.index());
    }

    /// The half-perimeter wirelength of one net: the width plus the height of the box around its pins.
    #[inline]
    pub fn net_hpwl(&self, net: usize) -> Dbu {
        let Net { pins, fixed_box } = &self.nets[net];
        let locations = pins.iter().map(|&pin| self.location(pin));
        let bounding_box = match *fixed_box {
            Some(fixed_box) => Some(locations.fold(fixed_box, Rect::including)),
            None => Rect::around(locations),
        };
        bounding_box.map_or(0, Rect::half_perimeter)
    }

    pub fn hpwl(&self) -> Dbu {
        (0..self.nets.len()).map(|net| self.net_hpwl(net)).sum()
    }
}
