//! The same design with other names, in another order and mirrored, so that no stored answer fits it.
//!
//! It is written anew from what the reader has kept.
//! All else is left out, since properties, groups, scan chains and wires could reveal the old names and places.

use std::fmt;
use std::fmt::Write;

use pdlab_basics::Random;
use pdlab_problems::model::{Dbu, IoPinId, NetId, Orientation, Point, Rect};
use pdlab_problems::placement::{IoPin, Layout, Status, Terminal};

pub struct Disguised<'a> {
    layout: &'a Layout,
    /// Twice the x of the mirror.
    mirror: Dbu,
    cells: Renaming,
    io_pins: Renaming,
    nets: Renaming,
    /// Seeds the order of each net's terminals.
    seed: u64,
}

struct Renaming {
    /// The old numbers, in their new order.
    order: Vec<u32>,
    new_numbers: Vec<usize>,
}

impl Renaming {
    fn new(count: usize, random: &mut Random) -> Self {
        let order = random.permutation(count);
        let mut new_numbers = vec![0; count];
        for (new, &old) in order.iter().enumerate() {
            new_numbers[old as usize] = new;
        }
        Self { order, new_numbers }
    }

    fn old_numbers(&self) -> impl Iterator<Item = usize> {
        self.order.iter().map(|&old| old as usize)
    }
}

fn mirrored(orientation: Orientation) -> Orientation {
    // The flipped ones follow the four others, in the same order.
    Orientation::ALL[(orientation as usize + 4) % Orientation::ALL.len()]
}

fn point(Point { x, y }: Point) -> String {
    format!("( {x} {y} )")
}

impl<'a> Disguised<'a> {
    pub fn new(layout: &'a Layout, random: &mut Random) -> Self {
        let design = &layout.design;
        let bounds = design.die.or_else(|| Rect::around(design.cells.iter().map(|cell| cell.location())));
        Self {
            layout,
            mirror: bounds.map_or(0, |bounds| bounds.low.x + bounds.high.x),
            cells: Renaming::new(design.cells.len(), random),
            io_pins: Renaming::new(design.io_pins.len(), random),
            nets: Renaming::new(design.nets.len(), random),
            seed: random.bits(),
        }
    }

    /// The lower left corner that something of this width has in the mirror.
    fn across(&self, corner: Point, width: Dbu) -> Point {
        Point::new(self.mirror - corner.x - width, corner.y)
    }

    /// Programs tell power nets by their names, which give nothing away.
    fn net_name(&self, net: usize) -> String {
        let design = &self.layout.design;
        if design.nets[net].special {
            design.net_names.name(NetId::from(net)).to_owned()
        } else {
            format!("wire_{}", self.nets.new_numbers[net])
        }
    }

    fn write_header(&self, out: &mut impl Write) -> fmt::Result {
        let design = &self.layout.design;
        writeln!(out, "VERSION 5.8 ;\nDIVIDERCHAR \"/\" ;\nBUSBITCHARS \"[]\" ;\nDESIGN hidden ;")?;
        writeln!(out, "UNITS DISTANCE MICRONS {} ;", design.units.unwrap_or_default())?;
        if let Some(die) = design.die {
            writeln!(out, "DIEAREA {} {} ;", point(die.low), point(die.high))?;
        }
        for (number, row) in design.rows.iter().enumerate() {
            let Point { x, y } = self.across(row.origin, row.count.x * row.step.x);
            write!(out, "ROW row_{number} {} {x} {y} {}", row.site, row.orientation)?;
            writeln!(out, " DO {} BY {} STEP {} {} ;", row.count.x, row.count.y, row.step.x, row.step.y)?;
        }
        Ok(())
    }

    fn write_components(&self, out: &mut impl Write) -> fmt::Result {
        let design = &self.layout.design;
        writeln!(out, "COMPONENTS {} ;", design.cells.len())?;
        for (new, old) in self.cells.old_numbers().enumerate() {
            let cell = &design.cells[old];
            write!(out, "- inst_{new} {} + {}", design.master_names.name(cell.master), cell.status)?;
            if cell.status != Status::Unplaced {
                let width = self.layout.masters[cell.master.index()].footprint(cell.orientation).x;
                write!(
                    out,
                    " {} {}",
                    point(self.across(cell.location(), width)),
                    mirrored(cell.orientation)
                )?;
            }
            writeln!(out, " ;")?;
        }
        writeln!(out, "END COMPONENTS")
    }

    fn write_io_pins(&self, out: &mut impl Write) -> fmt::Result {
        let design = &self.layout.design;
        writeln!(out, "PINS {} ;", design.io_pins.len())?;
        for (new, old) in self.io_pins.old_numbers().enumerate() {
            let pin = &design.io_pins[old];
            let net = design.net_names.find(&pin.net).map(|net| self.net_name(net.index()));
            write!(out, "- port_{new} + NET {}", net.unwrap_or(format!("port_{new}")))?;
            if !pin.direction.is_empty() {
                write!(out, " + DIRECTION {}", pin.direction)?;
            }
            self.write_ports(pin, out)?;
            writeln!(out, " ;")?;
        }
        writeln!(out, "END PINS")
    }

    fn write_ports(&self, pin: &IoPin, out: &mut impl Write) -> fmt::Result {
        for port in &pin.ports {
            if pin.ports.len() > 1 {
                write!(out, "\n  + PORT")?;
            }
            if let Some((shape, layer)) = port.shape.zip(pin.layers.first()) {
                write!(out, "\n  + LAYER {layer} {} {}", point(shape.low), point(shape.high))?;
            }
            write!(
                out,
                "\n  + {} {} {}",
                port.status,
                point(self.across(port.location, 0)),
                mirrored(port.orientation)
            )?;
        }
        Ok(())
    }

    fn write_nets(&self, is_special: bool, out: &mut impl Write) -> fmt::Result {
        let design = &self.layout.design;
        let section = if is_special { "SPECIALNETS" } else { "NETS" };
        let nets: Vec<usize> =
            self.nets.old_numbers().filter(|&net| design.nets[net].special == is_special).collect();
        if is_special && nets.is_empty() {
            return Ok(());
        }
        let mut random = Random::new(self.seed);
        writeln!(out, "{section} {} ;", nets.len())?;
        for net in nets {
            let terminals = &design.terminals.items()[design.terminals.range(net)];
            let mut terminals: Vec<String> =
                terminals.iter().filter_map(|&terminal| self.terminal(terminal)).collect();
            random.shuffle(&mut terminals);
            writeln!(out, "- {}{} ;", self.net_name(net), terminals.concat())?;
        }
        writeln!(out, "END {section}")
    }

    /// `None` for one that the net does not list.
    fn terminal(&self, terminal: Terminal) -> Option<String> {
        let pin_names = &self.layout.design.pin_names;
        let io_number = |pin: IoPinId| self.io_pins.new_numbers[pin.index()];
        Some(match terminal {
            Terminal::Cell(cell, pin) => {
                format!(" ( inst_{} {} )", self.cells.new_numbers[cell.index()], pin_names.name(pin))
            }
            Terminal::Every(pin) => format!(" ( * {} )", pin_names.name(pin)),
            Terminal::Io(pin) => format!(" ( PIN port_{} )", io_number(pin)),
            Terminal::ImpliedIo(_) => return None,
        })
    }
}

/// As a DEF file.
impl fmt::Display for Disguised<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write_header(f)?;
        self.write_components(f)?;
        self.write_io_pins(f)?;
        self.write_nets(true, f)?;
        self.write_nets(false, f)?;
        writeln!(f, "END DESIGN")
    }
}
