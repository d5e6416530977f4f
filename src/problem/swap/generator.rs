//! A small cell library, and placed designs that use it.

use std::fmt::{self, Write};

use crate::model::lists::Lists;
use crate::problem::wiring::{reflect, wire_step};
use crate::random::Random;

/// In database units, of which there are 1000 to a micron.
const SITE_WIDTH: usize = 200;
const ROW_HEIGHT: usize = 1600;
const MARGIN: usize = 3200;

/// Name, width in sites, inputs, and how often it is used. The output is `Y`.
type Gate = (&'static str, usize, &'static [&'static str], usize);
const GATES: [Gate; 8] = [
    ("INV", 3, &["A"], 5),
    ("BUF", 4, &["A"], 1),
    ("NAND2", 4, &["A", "B"], 6),
    ("NOR2", 4, &["A", "B"], 4),
    ("XOR2", 7, &["A", "B"], 2),
    ("AOI21", 6, &["A", "B", "C"], 3),
    ("MUX2", 9, &["A", "B", "S"], 1),
    ("DFF", 16, &["D", "CK"], 2),
];
const TAP: Gate = ("TAP", 2, &[], 0);

fn microns(units: usize) -> String {
    format!("{}.{:03}", units / 1000, units % 1000)
}

fn written(write: impl FnOnce(&mut String) -> fmt::Result) -> String {
    let mut text = String::new();
    write(&mut text).expect("writing to a string cannot fail");
    text
}

pub fn library() -> String {
    written(|lef| {
        writeln!(
            lef,
            "VERSION 5.8 ;\nBUSBITCHARS \"[]\" ;\nDIVIDERCHAR \"/\" ;\n\nUNITS\n  DATABASE MICRONS 1000 ;\nEND UNITS\n"
        )?;
        writeln!(
            lef,
            "LAYER m1\n  TYPE ROUTING ;\n  DIRECTION HORIZONTAL ;\n  PITCH 0.2 ;\n  WIDTH 0.1 ;\nEND m1\n"
        )?;
        writeln!(
            lef,
            "SITE core\n  CLASS CORE ;\n  SIZE {} BY {} ;\nEND core\n",
            microns(SITE_WIDTH),
            microns(ROW_HEIGHT)
        )?;
        for (name, sites, inputs, _) in GATES.into_iter().chain([TAP]) {
            let width = sites * SITE_WIDTH;
            writeln!(
                lef,
                "MACRO {name}\n  CLASS CORE ;\n  ORIGIN 0 0 ;\n  SIZE {} BY {} ;",
                microns(width),
                microns(ROW_HEIGHT)
            )?;
            writeln!(lef, "  SYMMETRY X Y ;\n  SITE core ;")?;
            let signals = inputs.iter().enumerate().map(|(index, &pin)| {
                (pin, "INPUT", "SIGNAL", [50 + index * SITE_WIDTH, 500, 150 + index * SITE_WIDTH, 900])
            });
            let output = (!inputs.is_empty()).then_some((
                "Y",
                "OUTPUT",
                "SIGNAL",
                [width - 150, 300, width - 50, 1300],
            ));
            let rails = [
                ("VDD", "INOUT", "POWER", [0, ROW_HEIGHT - 100, width, ROW_HEIGHT]),
                ("VSS", "INOUT", "GROUND", [0, 0, width, 100]),
            ];
            for (pin, direction, usage, rect) in signals.chain(output).chain(rails) {
                writeln!(
                    lef,
                    "  PIN {pin}\n    DIRECTION {direction} ;\n    USE {usage} ;\n    PORT\n      LAYER m1 ;"
                )?;
                writeln!(lef, "      RECT {} ;\n    END\n  END {pin}", rect.map(microns).join(" "))?;
            }
            writeln!(lef, "END {name}\n")?;
        }
        writeln!(lef, "END LIBRARY")
    })
}

struct Cell {
    gate: Gate,
    row: usize,
    site: usize,
}

/// A placed DEF design with this many movable cells, at least two.
pub fn design(name: &str, count: usize, random: &mut Random) -> String {
    let choices: Vec<Gate> = GATES.iter().flat_map(|&gate| std::iter::repeat_n(gate, gate.3)).collect();
    let per_row = (count * 5 / 4).isqrt().max(2);
    let rows = count.div_ceil(per_row);
    let (mut cells, mut site) = (Vec::with_capacity(count), 0);
    for index in 0..count {
        let gate = choices[random.below(choices.len())];
        site = if index % per_row == 0 { TAP.1 } else { site } + random.below(3);
        cells.push(Cell { gate, row: index / per_row, site });
        site += gate.1;
    }
    let sites = cells.iter().map(|cell| cell.site + cell.gate.1).max().unwrap_or(0);
    let (width, height) = (2 * MARGIN + sites * SITE_WIDTH, 2 * MARGIN + rows * ROW_HEIGHT);
    // Names are dealt out at random, so that they do not give the placement away.
    let numbers = random.permutation(count);
    let mut by_number: Vec<usize> = (0..count).collect();
    by_number.sort_unstable_by_key(|&cell| numbers[cell]);

    // Net `count` is the clock. The others are named for the cell that drives them.
    let mut reads = Vec::new();
    for (index, cell) in cells.iter().enumerate() {
        for &pin in cell.gate.2 {
            let mut driver = if pin == "CK" { count } else { index };
            while driver == index || (driver >= count && pin != "CK") {
                let (dx, dy) = wire_step(random);
                driver = reflect(cell.row as i64 + dy, rows) * per_row
                    + reflect((index % per_row) as i64 + dx, per_row);
            }
            reads.push((driver, (numbers[index], pin)));
        }
    }
    let readers = Lists::grouped(count + 1, reads.into_iter());
    let port = |index: usize| {
        let (Cell { row, site, .. }, column) = (&cells[index], index % per_row);
        let (x, y) = (MARGIN + site * SITE_WIDTH, MARGIN + row * ROW_HEIGHT);
        let on_edge = [
            (*row == 0, (x, 0)),
            (*row == rows - 1, (x, height)),
            (column == 0, (0, y)),
            (column == per_row - 1, (width, y)),
        ];
        on_edge
            .into_iter()
            .find(|&(is_there, _)| is_there && numbers[index].is_multiple_of(3))
            .map(|(_, at)| at)
    };
    let orientation = |row: usize| if row.is_multiple_of(2) { "N" } else { "FS" };

    written(|def| {
        writeln!(
            def,
            "VERSION 5.8 ;\nDIVIDERCHAR \"/\" ;\nBUSBITCHARS \"[]\" ;\nDESIGN {name} ;\nUNITS DISTANCE MICRONS 1000 ;"
        )?;
        writeln!(def, "DIEAREA ( 0 0 ) ( {width} {height} ) ;")?;
        for row in 0..rows {
            writeln!(
                def,
                "ROW row{row} core {MARGIN} {} {} DO {sites} BY 1 STEP {SITE_WIDTH} 0 ;",
                MARGIN + row * ROW_HEIGHT,
                orientation(row)
            )?;
        }
        writeln!(def, "COMPONENTS {} ;", count + rows)?;
        for row in 0..rows {
            writeln!(
                def,
                "- tap{row} TAP + FIXED ( {MARGIN} {} ) {} ;",
                MARGIN + row * ROW_HEIGHT,
                orientation(row)
            )?;
        }
        for (number, &Cell { gate, row, site }) in by_number.iter().map(|&cell| &cells[cell]).enumerate() {
            writeln!(
                def,
                "- u{number} {} + PLACED ( {} {} ) {} ;",
                gate.0,
                MARGIN + site * SITE_WIDTH,
                MARGIN + row * ROW_HEIGHT,
                orientation(row)
            )?;
        }
        let ports =
            by_number.iter().filter_map(|&cell| Some((format!("n{}", numbers[cell]), "OUTPUT", port(cell)?)));
        let ports: Vec<_> =
            [("clk".to_owned(), "INPUT", (0, height / 2 + 400))].into_iter().chain(ports).collect();
        writeln!(def, "END COMPONENTS\nPINS {} ;", ports.len())?;
        for (net, direction, (x, y)) in ports {
            writeln!(
                def,
                "- {net} + NET {net} + DIRECTION {direction} + LAYER m1 ( -50 -50 ) ( 50 50 ) + FIXED ( {x} {y} ) N ;"
            )?;
        }
        writeln!(
            def,
            "END PINS\nSPECIALNETS 2 ;\n- VDD ( * VDD ) + USE POWER ;\n- VSS ( * VSS ) + USE GROUND ;\nEND SPECIALNETS"
        )?;
        writeln!(def, "NETS {} ;", count + 1)?;
        for net in [count].into_iter().chain(by_number) {
            match numbers.get(net) {
                None => write!(def, "- clk ( PIN clk )")?,
                Some(number) if port(net).is_some() => {
                    write!(def, "- n{number} ( PIN n{number} ) ( u{number} Y )")?
                }
                Some(number) => write!(def, "- n{number} ( u{number} Y )")?,
            }
            let mut pins = readers[net].to_vec();
            pins.sort_unstable();
            for (index, (number, pin)) in pins.into_iter().enumerate() {
                write!(def, "{} ( u{number} {pin} )", if index % 8 == 7 { "\n " } else { "" })?;
            }
            writeln!(def, " ;")?;
        }
        writeln!(def, "END NETS\nEND DESIGN")
    })
}
