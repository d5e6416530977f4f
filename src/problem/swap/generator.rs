//! Generating placed designs for new labs.

use std::fmt;

use pdlab_basics::Random;
use pdlab_problems::model::Lists;

use super::gates::{CLOCK_PIN, GATES, Gate, ROW_HEIGHT, SITE_WIDTH, TAP};
use crate::problem::wiring::Rows;

/// Between the rows and the edge of the die, in database units.
const MARGIN: usize = 3200;
/// One in this many cells along the edge drives an output.
const CELLS_PER_OUTPUT: u32 = 3;
const PINS_PER_LINE: usize = 8;

struct Cell {
    gate: Gate,
    row: usize,
    site: usize,
}

/// An input of a cell.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Reader {
    cell_number: u32,
    pin: &'static str,
}

struct Port {
    net: String,
    direction: &'static str,
    x: usize,
    y: usize,
}

/// It prints as a DEF file.
pub struct Design {
    name: String,
    rows: Rows,
    sites_per_row: usize,
    /// Along the rows.
    cells: Vec<Cell>,
    /// The number in each cell's name. They are given at random, so that they do not give the placement away.
    numbers: Vec<u32>,
    /// For each cell, the inputs that it drives; then those on the clock.
    readers: Lists<Reader>,
}

impl Design {
    /// A design with this many movable cells, at least two.
    pub fn new(name: &str, count: usize, random: &mut Random) -> Self {
        let length = (count * 5 / 4).isqrt().max(2);
        let rows = Rows { count: count.div_ceil(length), length };
        let cells = lay_out(count, rows, random);
        let numbers = random.permutation(count);
        let readers = wire(&cells, &numbers, rows, random);
        let sites_per_row = cells.iter().map(|cell| cell.site + cell.gate.sites).max().unwrap_or(0);
        Self { name: name.to_owned(), rows, sites_per_row, cells, numbers, readers }
    }

    fn width(&self) -> usize {
        2 * MARGIN + self.sites_per_row * SITE_WIDTH
    }

    fn height(&self) -> usize {
        2 * MARGIN + self.rows.count * ROW_HEIGHT
    }

    /// The output that a cell drives, on the nearest edge.
    fn port_of(&self, index: usize) -> Option<Port> {
        if !self.numbers[index].is_multiple_of(CELLS_PER_OUTPUT) {
            return None;
        }
        let cell = &self.cells[index];
        let column = index % self.rows.length;
        let mut x = x_of(cell.site);
        let mut y = y_of(cell.row);
        if cell.row == 0 {
            y = 0;
        } else if cell.row == self.rows.count - 1 {
            y = self.height();
        } else if column == 0 {
            x = 0;
        } else if column == self.rows.length - 1 {
            x = self.width();
        } else {
            return None;
        }
        Some(Port { net: format!("n{}", self.numbers[index]), direction: "OUTPUT", x, y })
    }

    fn write_floor(&self, def: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(def, "VERSION 5.8 ;\nDIVIDERCHAR \"/\" ;\nBUSBITCHARS \"[]\" ;")?;
        writeln!(def, "DESIGN {} ;\nUNITS DISTANCE MICRONS 1000 ;", self.name)?;
        writeln!(def, "DIEAREA ( 0 0 ) ( {} {} ) ;", self.width(), self.height())?;
        for row in 0..self.rows.count {
            write!(def, "ROW row{row} core {MARGIN} {} {} ", y_of(row), orientation_of(row))?;
            writeln!(def, "DO {} BY 1 STEP {SITE_WIDTH} 0 ;", self.sites_per_row)?;
        }
        Ok(())
    }

    fn write_components(&self, def: &mut fmt::Formatter<'_>, by_number: &[usize]) -> fmt::Result {
        writeln!(def, "COMPONENTS {} ;", self.cells.len() + self.rows.count)?;
        for row in 0..self.rows.count {
            writeln!(def, "- tap{row} TAP + FIXED ( {MARGIN} {} ) {} ;", y_of(row), orientation_of(row))?;
        }
        for (number, &index) in by_number.iter().enumerate() {
            let Cell { gate, row, site } = self.cells[index];
            write!(def, "- u{number} {} + PLACED ", gate.name)?;
            writeln!(def, "( {} {} ) {} ;", x_of(site), y_of(row), orientation_of(row))?;
        }
        writeln!(def, "END COMPONENTS")
    }

    fn write_ports(&self, def: &mut fmt::Formatter<'_>, by_number: &[usize]) -> fmt::Result {
        let clock = Port { net: "clk".to_owned(), direction: "INPUT", x: 0, y: self.height() / 2 + 400 };
        let mut ports = vec![clock];
        ports.extend(by_number.iter().filter_map(|&index| self.port_of(index)));
        writeln!(def, "PINS {} ;", ports.len())?;
        for Port { net, direction, x, y } in ports {
            write!(def, "- {net} + NET {net} + DIRECTION {direction} ")?;
            writeln!(def, "+ LAYER m1 ( -50 -50 ) ( 50 50 ) + FIXED ( {x} {y} ) N ;")?;
        }
        writeln!(def, "END PINS")
    }

    fn write_nets(&self, def: &mut fmt::Formatter<'_>, by_number: &[usize]) -> fmt::Result {
        writeln!(def, "SPECIALNETS 2 ;\n- VDD ( * VDD ) + USE POWER ;\n- VSS ( * VSS ) + USE GROUND ;")?;
        writeln!(def, "END SPECIALNETS\nNETS {} ;", self.cells.len() + 1)?;
        write!(def, "- clk ( PIN clk )")?;
        self.write_readers(def, self.cells.len())?;
        for (number, &index) in by_number.iter().enumerate() {
            write!(def, "- n{number}")?;
            if self.port_of(index).is_some() {
                write!(def, " ( PIN n{number} )")?;
            }
            write!(def, " ( u{number} Y )")?;
            self.write_readers(def, index)?;
        }
        writeln!(def, "END NETS")
    }

    fn write_readers(&self, def: &mut fmt::Formatter<'_>, net: usize) -> fmt::Result {
        let mut readers = self.readers[net].to_vec();
        readers.sort_unstable();
        for (index, Reader { cell_number, pin }) in readers.into_iter().enumerate() {
            if (index + 1).is_multiple_of(PINS_PER_LINE) {
                write!(def, "\n ")?;
            }
            write!(def, " ( u{cell_number} {pin} )")?;
        }
        writeln!(def, " ;")
    }
}

impl fmt::Display for Design {
    fn fmt(&self, def: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut by_number: Vec<usize> = (0..self.cells.len()).collect();
        by_number.sort_unstable_by_key(|&index| self.numbers[index]);
        self.write_floor(def)?;
        self.write_components(def, &by_number)?;
        self.write_ports(def, &by_number)?;
        self.write_nets(def, &by_number)?;
        writeln!(def, "END DESIGN")
    }
}

fn x_of(site: usize) -> usize {
    MARGIN + site * SITE_WIDTH
}

fn y_of(row: usize) -> usize {
    MARGIN + row * ROW_HEIGHT
}

fn orientation_of(row: usize) -> &'static str {
    if row.is_multiple_of(2) { "N" } else { "FS" }
}

/// Each row starts with a tap, and up to two sites stay empty before each cell.
fn lay_out(count: usize, rows: Rows, random: &mut Random) -> Vec<Cell> {
    let choices: Vec<Gate> =
        GATES.iter().flat_map(|&gate| std::iter::repeat_n(gate, gate.frequency)).collect();
    let mut cells = Vec::with_capacity(count);
    let mut site = 0;
    for index in 0..count {
        let gate = choices[random.below(choices.len())];
        if index.is_multiple_of(rows.length) {
            site = TAP.sites;
        }
        site += random.below(3);
        cells.push(Cell { gate, row: index / rows.length, site });
        site += gate.sites;
    }
    cells
}

/// Gives each input a driver.
fn wire(cells: &[Cell], numbers: &[u32], rows: Rows, random: &mut Random) -> Lists<Reader> {
    let clock = cells.len();
    let mut other_cell = |cell: usize| loop {
        let other = rows.neighbour(cell, random);
        if other != cell && other < cells.len() {
            return other;
        }
    };
    let mut by_driver = Vec::new();
    for (index, cell) in cells.iter().enumerate() {
        for &pin in cell.gate.inputs {
            let driver = if pin == CLOCK_PIN { clock } else { other_cell(index) };
            by_driver.push((driver, Reader { cell_number: numbers[index], pin }));
        }
    }
    Lists::grouped(cells.len() + 1, by_driver.into_iter())
}
