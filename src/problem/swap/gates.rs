//! The small cell library of generated designs.

use std::fmt;

/// In database units, of which there are 1000 to a micron.
pub const SITE_WIDTH: usize = 200;
pub const ROW_HEIGHT: usize = 1600;
const RAIL_HEIGHT: usize = 100;

/// A gate with inputs has one output, `Y`.
#[derive(Clone, Copy)]
pub struct Gate {
    pub name: &'static str,
    pub sites: usize,
    pub inputs: &'static [&'static str],
    /// How often it is used, relative to the others.
    pub frequency: usize,
}

pub const CLOCK_PIN: &str = "CK";
pub const GATES: [Gate; 8] = [
    Gate { name: "INV", sites: 3, inputs: &["A"], frequency: 5 },
    Gate { name: "BUF", sites: 4, inputs: &["A"], frequency: 1 },
    Gate { name: "NAND2", sites: 4, inputs: &["A", "B"], frequency: 6 },
    Gate { name: "NOR2", sites: 4, inputs: &["A", "B"], frequency: 4 },
    Gate { name: "XOR2", sites: 7, inputs: &["A", "B"], frequency: 2 },
    Gate { name: "AOI21", sites: 6, inputs: &["A", "B", "C"], frequency: 3 },
    Gate { name: "MUX2", sites: 9, inputs: &["A", "B", "S"], frequency: 1 },
    Gate { name: "DFF", sites: 16, inputs: &["D", CLOCK_PIN], frequency: 2 },
];
pub const TAP: Gate = Gate { name: "TAP", sites: 2, inputs: &[], frequency: 0 };

struct Pin {
    name: &'static str,
    direction: &'static str,
    usage: &'static str,
    /// Left, bottom, right and top, as LEF has them.
    rect: [usize; 4],
}

impl Gate {
    fn pins(self) -> Vec<Pin> {
        let width = self.sites * SITE_WIDTH;
        let mut pins = Vec::new();
        for (index, &name) in self.inputs.iter().enumerate() {
            let left = 50 + index * SITE_WIDTH;
            pins.push(Pin { name, direction: "INPUT", usage: "SIGNAL", rect: [left, 500, left + 100, 900] });
        }
        if !self.inputs.is_empty() {
            let rect = [width - 150, 300, width - 50, 1300];
            pins.push(Pin { name: "Y", direction: "OUTPUT", usage: "SIGNAL", rect });
        }
        let top_rail = [0, ROW_HEIGHT - RAIL_HEIGHT, width, ROW_HEIGHT];
        pins.push(Pin { name: "VDD", direction: "INOUT", usage: "POWER", rect: top_rail });
        pins.push(Pin { name: "VSS", direction: "INOUT", usage: "GROUND", rect: [0, 0, width, RAIL_HEIGHT] });
        pins
    }
}

fn microns(units: usize) -> String {
    format!("{}.{:03}", units / 1000, units % 1000)
}

/// It prints as a LEF file.
pub struct Library;

impl fmt::Display for Library {
    fn fmt(&self, lef: &mut fmt::Formatter<'_>) -> fmt::Result {
        let height = microns(ROW_HEIGHT);
        writeln!(lef, "VERSION 5.8 ;\nBUSBITCHARS \"[]\" ;\nDIVIDERCHAR \"/\" ;\n")?;
        writeln!(lef, "UNITS\n  DATABASE MICRONS 1000 ;\nEND UNITS\n")?;
        writeln!(lef, "LAYER m1\n  TYPE ROUTING ;\n  DIRECTION HORIZONTAL ;")?;
        writeln!(lef, "  PITCH 0.2 ;\n  WIDTH 0.1 ;\nEND m1\n")?;
        writeln!(lef, "SITE core\n  CLASS CORE ;\n  SIZE {} BY {height} ;\nEND core\n", microns(SITE_WIDTH))?;
        for gate in GATES.into_iter().chain([TAP]) {
            writeln!(lef, "MACRO {}\n  CLASS CORE ;\n  ORIGIN 0 0 ;", gate.name)?;
            writeln!(lef, "  SIZE {} BY {height} ;", microns(gate.sites * SITE_WIDTH))?;
            writeln!(lef, "  SYMMETRY X Y ;\n  SITE core ;")?;
            for Pin { name, direction, usage, rect } in gate.pins() {
                writeln!(lef, "  PIN {name}\n    DIRECTION {direction} ;\n    USE {usage} ;")?;
                writeln!(lef, "    PORT\n      LAYER m1 ;\n      RECT {} ;", rect.map(microns).join(" "))?;
                writeln!(lef, "    END\n  END {name}")?;
            }
            writeln!(lef, "END {}\n", gate.name)?;
        }
        writeln!(lef, "END LIBRARY")
    }
}
