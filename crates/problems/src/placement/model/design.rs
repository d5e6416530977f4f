//! A placed design: what a DEF file says, and the masters that it uses.

use std::collections::HashSet;

use super::library::{Master, NetSet};
use crate::model::{
    CellId, Dbu, IoPinId, Lists, MasterId, Names, NetId, Offset, Orientation, PinNameId, Point, Rect,
};
use derive_more::Display;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Display)]
#[display(rename_all = "UPPERCASE")]
pub enum Status {
    #[default]
    Unplaced,
    Placed,
    Fixed,
    Cover,
}

/// A component.
#[derive(Clone, Copy, Debug)]
pub struct Cell {
    pub master: MasterId,
    pub status: Status,
    pub orientation: Orientation,
    pub xy: [i32; 2],
    /// Where its statement starts.
    pub at: Offset,
    /// Where its two coordinates are written, so that a rewrite can touch those alone.
    pub xy_at: [Offset; 2],
}

impl Cell {
    pub fn location(&self) -> Point {
        Point::new(self.xy[0].into(), self.xy[1].into())
    }

    pub fn is_movable(&self) -> bool {
        self.status == Status::Placed
    }

    /// Cells may swap when they are movable and agree in this.
    pub fn class(&self) -> (MasterId, Orientation) {
        (self.master, self.orientation)
    }
}

/// One piece of metal of an I/O pin.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Port {
    pub location: Point,
    pub orientation: Orientation,
    pub status: Status,
    /// The box around its shapes, relative to `location` and before turning.
    pub shape: Option<Rect>,
}

impl Port {
    /// The centre of the placed, turned shape.
    pub fn center(&self) -> Point {
        self.location + self.shape.map_or(Point::default(), |shape| self.orientation.apply_to(shape).center())
    }
}

#[derive(Clone, Debug, Default)]
pub struct IoPin {
    /// The net that its `+ NET` names.
    pub net: String,
    /// In upper case; empty if it is not stated.
    pub direction: String,
    /// The layers and vias of its shapes, sorted.
    pub layers: Vec<String>,
    /// The ports that have a location.
    pub ports: Vec<Port>,
    pub at: Offset,
}

/// One end of a net.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, smart_default::SmartDefault)]
pub enum Terminal {
    Cell(CellId, PinNameId),
    /// `( * VDD )`: this pin of every component that has one.
    #[default]
    Every(#[default(PinNameId(0))] PinNameId),
    /// `( PIN clk )`.
    Io(IoPinId),
    /// An I/O pin that names the net in its `+ NET`, but that the net does not list.
    ImpliedIo(IoPinId),
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Net {
    /// Listed under SPECIALNETS, or marked `USE POWER` or `USE GROUND`.
    pub special: bool,
    /// Marked `USE POWER` or `USE GROUND`.
    pub is_supply: bool,
    pub is_under_nets: bool,
    /// Has wires under NETS.
    pub routed: bool,
    pub at: Offset,
}

impl Net {
    /// Adds what a second statement says of this net.
    pub(crate) fn merge(&mut self, other: Self) {
        self.special |= other.special;
        self.is_supply |= other.is_supply;
        self.is_under_nets |= other.is_under_nets;
        self.routed |= other.routed;
    }

    pub fn counts(&self, nets: NetSet) -> bool {
        nets == NetSet::All || !self.special
    }
}

#[derive(Clone, Debug)]
pub struct Row {
    pub site: String,
    pub origin: Point,
    pub orientation: Orientation,
    /// Sites across and up.
    pub count: Point,
    pub step: Point,
}

/// The content of one DEF file. Each `Names` numbers the list that follows it.
#[derive(Clone, Debug, Default)]
pub struct Design {
    /// Database units per micron.
    pub units: Option<Dbu>,
    pub units_at: Offset,
    pub die: Option<Rect>,
    pub rows: Vec<Row>,
    pub master_names: Names<MasterId>,
    pub pin_names: Names<PinNameId>,
    pub cell_names: Names<CellId>,
    pub cells: Vec<Cell>,
    pub io_names: Names<IoPinId>,
    pub io_pins: Vec<IoPin>,
    pub net_names: Names<NetId>,
    pub nets: Vec<Net>,
    /// The terminals of each net.
    pub terminals: Lists<Terminal>,
    /// Those that a pattern such as `core/*` stands for. They exist only if the cell's master has the pin.
    pub by_pattern: HashSet<Terminal>,
    /// What its names have around the index of a bus, if it says so.
    pub bus_brackets: Option<[char; 2]>,
}

impl Design {
    pub fn cell(&self, id: CellId) -> &Cell {
        &self.cells[id.index()]
    }

    pub fn cell_ids(&self) -> impl Iterator<Item = CellId> + Clone + use<> {
        (0..self.cells.len()).map(CellId::from)
    }

    /// The movable cells of each class, classes in order of first appearance.
    pub fn classes(&self) -> Lists<u32> {
        const NONE: usize = usize::MAX;
        let slot = |cell: &Cell| cell.master.index() * Orientation::ALL.len() + cell.orientation as usize;
        let movable = self.cells.iter().enumerate().filter(|(_, cell)| cell.is_movable());
        let mut class_of = vec![NONE; self.master_names.len() * Orientation::ALL.len()];
        let mut classes = 0;
        for (_, cell) in movable.clone() {
            if class_of[slot(cell)] == NONE {
                class_of[slot(cell)] = classes;
                classes += 1;
            }
        }
        Lists::grouped(classes, movable.map(|(id, cell)| (class_of[slot(cell)], id as u32)))
    }
}

/// A design in which every name resolves, with its masters.
#[derive(Clone, Debug)]
pub struct Layout {
    pub design: Design,
    pub masters: Vec<Master>,
}

impl Layout {
    pub fn master(&self, cell: CellId) -> &Master {
        &self.masters[self.design.cell(cell).master.index()]
    }

    /// Whether a terminal is a pin that its cell does not have.
    pub fn lacks(&self, terminal: Terminal) -> bool {
        matches!(terminal, Terminal::Cell(cell, pin) if self.master(cell).pin(pin).is_none())
    }

    /// The cells that a `( * pin )` stands for.
    pub fn cells_with_pin(&self, pin: PinNameId) -> impl Iterator<Item = CellId> + '_ {
        let has_it: Vec<bool> = self.masters.iter().map(|master| master.pin(pin).is_some()).collect();
        self.design.cell_ids().filter(move |&cell| has_it[self.design.cell(cell).master.index()])
    }
}
