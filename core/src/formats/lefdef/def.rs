//! The DEF reader: header, components and I/O pins. Nets are in `def_nets`.
//!
//! A student's file goes through the same reader as the input.
//! A file with correct syntax is read to its end, even if a name in it is undefined or defined twice.
//! Those errors are returned as a list of *flaws*.

use super::def_nets::NetReader;
pub use super::def_parts::{Def, FlawKind};
use super::def_parts::{next_option, section};
use super::lexer::{Integer, Lexer, is};
use crate::error::Result;
use crate::formats::foreign;
use crate::formats::source::Source;
use crate::formats::text::excerpt;
use crate::model::design::{Cell, Design, IoPin, Port, Row, Status};
use crate::model::geometry::{Orientation, Point, Rect};

const NOT_A_DEF: [&str; 5] = ["MACRO", "LAYER", "SITE", "VIA", "MANUFACTURINGGRID"];
const SECTIONS: [&str; 4] = ["COMPONENTS", "PINS", "NETS", "SPECIALNETS"];

pub fn read(source: &Source) -> Result<Def> {
    foreign::refuse(source)?;
    let mut lexer = Lexer::new(source);
    if !super::looks_like_lefdef(source) {
        return Err(match lexer.next() {
            Some(word) => {
                source.error_in(word, format!("is not a DEF file: it starts with `{}`", excerpt(word)))
            }
            None => source.error("is empty"),
        });
    }
    let mut reader = Reader::default();
    let truncated =
        || source.error_at_end("the file ends before `END DESIGN`: it is truncated, or not a DEF file");
    loop {
        let word = lexer.next().ok_or_else(truncated)?;
        // Any other END is that of a section that is not known here, whose statements have been skipped.
        if !is(word, "END") {
            reader.statement(&mut lexer, word)?;
            continue;
        }
        let closed = lexer.word()?;
        if is(closed, "DESIGN") {
            break;
        } else if SECTIONS.iter().any(|section| is(closed, section)) {
            let cause =
                format!("{closed} ends here but has not begun; does the statement before it lack its `;`?");
            return Err(source.error_in(closed, cause));
        }
    }
    if let Some(word) = lexer.next().filter(|&word| word != ";") {
        let cause = format!("`{}` follows `END DESIGN`, which ends a DEF file", excerpt(word));
        return Err(source.error_in(word, cause));
    }
    reader.finish()
}

#[derive(Default)]
struct Reader<'a> {
    def: Def,
    nets: NetReader<'a>,
    has_components: bool,
    has_pins: bool,
    /// Nets name components and pins, so a net section that comes before those is read last.
    early_nets: Vec<Section<'a>>,
}

struct Section<'a> {
    keyword: &'a str,
    /// Just past the keyword.
    lexer: Lexer<'a>,
}

impl<'a> Reader<'a> {
    /// Reads the statement or the section that starts with `keyword`.
    fn statement(&mut self, lexer: &mut Lexer<'a>, keyword: &'a str) -> Result<()> {
        let def = &mut self.def;
        let is_nets = is(keyword, "NETS") || is(keyword, "SPECIALNETS");
        if is(keyword, "ROW") {
            def.design.rows.extend(row(lexer.clone()));
            lexer.skip_statement()
        } else if is(keyword, "COMPONENTS") {
            self.has_components = true;
            let reserve = |def: &mut Def, count| {
                def.design.cells.reserve(count);
                def.design.cell_names.reserve(count);
            };
            section(lexer, def, keyword, reserve, component)
        } else if is(keyword, "PINS") {
            self.has_pins = true;
            section(lexer, def, keyword, |_, _| (), io_pin)
        } else if is_nets && self.has_components && self.has_pins {
            self.nets.read_section(lexer, def, keyword)
        } else if is_nets {
            self.early_nets.push(Section { keyword, lexer: lexer.clone() });
            lexer.skip_block(keyword)
        } else {
            header_statement(lexer, &mut def.design, keyword)
        }
    }

    fn finish(mut self) -> Result<Def> {
        for Section { keyword, mut lexer } in self.early_nets {
            self.nets.read_section(&mut lexer, &mut self.def, keyword)?;
        }
        self.nets.finish(&mut self.def.design);
        Ok(self.def)
    }
}

fn header_statement(lexer: &mut Lexer, design: &mut Design, word: &str) -> Result<()> {
    let in_lef = is(word, "UNITS") && lexer.clone().next().is_some_and(|next| !is(next, "DISTANCE"));
    if in_lef || NOT_A_DEF.iter().any(|keyword| is(word, keyword)) {
        return Err(lexer.source.error_in(word, "this is a LEF file, not a DEF; are the arguments swapped?"));
    }
    if is(word, "UNITS") {
        lexer.expect_keyword("DISTANCE")?;
        lexer.expect_keyword("MICRONS")?;
        let Integer { value: units, at } = lexer.integer()?;
        if units <= 0 {
            return Err(lexer
                .source
                .error_at(at, format!("the units per micron must be positive, not {units}")));
        }
        design.units = Some(units.into());
        design.units_at = at;
    } else if is(word, "BUSBITCHARS") {
        design.bus_brackets = lexer.bus_brackets();
    } else if is(word, "DIEAREA") {
        design.die = points(lexer)?;
    } else if is(word, "PROPERTYDEFINITIONS") {
        return lexer.skip_block(word);
    } else if is(word, "BEGINEXT") {
        return lexer.skip_extension();
    } else if is(word, "HISTORY") {
        // Free text, in which quotes and `#` mean nothing.
        lexer.position +=
            lexer.source.text()[lexer.position..].find(';').ok_or_else(|| lexer.truncated())? + 1;
        return Ok(());
    } else if word == ";" {
        return Ok(());
    }
    if word == "-" || is(word, "DESIGN") { lexer.skip_statement() } else { lexer.skip_unknown() }
}

#[inline]
fn status(keyword: &str) -> Option<Status> {
    if is(keyword, "PLACED") {
        Some(Status::Placed)
    } else if is(keyword, "FIXED") {
        Some(Status::Fixed)
    } else {
        is(keyword, "COVER").then_some(Status::Cover)
    }
}

#[inline]
fn orientation(lexer: &mut Lexer) -> Result<Orientation> {
    let word = lexer.word()?;
    let (flipped, letter) = match *word.as_bytes() {
        [letter] => (0, letter),
        [b'F' | b'f', letter] => (4, letter),
        _ => (0, b'?'),
    };
    match b"NWSE".iter().position(|&turn| turn == letter.to_ascii_uppercase()) {
        Some(turns) => Ok(Orientation::ALL[flipped + turns]),
        None => Err(lexer.unexpected(word, "an orientation (N, S, E, W, FN, FS, FE or FW)")),
    }
}

fn component(lexer: &mut Lexer, def: &mut Def) -> Result<()> {
    let name = lexer.name("a component's name")?;
    let master = lexer.name("a master's name")?;
    let mut cell = Cell {
        master: def.design.master_names.insert(master).id,
        status: Status::Unplaced,
        orientation: Orientation::N,
        xy: [0; 2],
        at: lexer.source.offset_of(name),
        xy_at: [0; 2],
    };
    while let Some(keyword) = next_option(lexer)? {
        let status = status(keyword);
        if cell.status != Status::Unplaced && (status.is_some() || is(keyword, "UNPLACED")) {
            return Err(lexer.source.error_in(keyword, format!("{} has two placements", excerpt(name))));
        }
        let Some(status) = status else { continue };
        lexer.expect(b'(')?;
        let x = lexer.integer()?;
        let y = lexer.integer()?;
        lexer.expect(b')')?;
        cell = Cell {
            status,
            xy: [x.value, y.value],
            xy_at: [x.at, y.at],
            orientation: orientation(lexer)?,
            ..cell
        };
    }
    if def.design.cell_names.insert(name).is_new {
        def.design.cells.push(cell);
    } else {
        def.flaw(FlawKind::RepeatedCell, lexer.source, name);
    }
    Ok(())
}

/// The box around the points that come next. A `*` repeats the coordinate before it.
fn points(lexer: &mut Lexer) -> Result<Option<Rect>> {
    let mut last = Point::default();
    let mut bounds = None::<Rect>;
    while lexer.eat(b'(') {
        for coordinate in [&mut last.x, &mut last.y] {
            if !lexer.eat(b'*') {
                *coordinate = lexer.integer()?.value.into();
            }
        }
        lexer.expect(b')')?;
        bounds = Some(bounds.unwrap_or(Rect::new(last, last)).including(last));
    }
    Ok(bounds)
}

fn io_pin(lexer: &mut Lexer, def: &mut Def) -> Result<()> {
    let name = lexer.name("a pin's name")?;
    let mut pin = IoPin { at: lexer.source.offset_of(name), ..IoPin::default() };
    let mut port = Port::default();
    while let Some(keyword) = next_option(lexer)? {
        if is(keyword, "NET") {
            pin.net = lexer.name("a net's name")?.to_owned();
        } else if is(keyword, "DIRECTION") {
            pin.direction = lexer.name("a direction")?.to_ascii_uppercase();
        } else if is(keyword, "PORT") {
            pin.ports.push(std::mem::take(&mut port));
        } else if ["LAYER", "POLYGON", "VIA"].iter().any(|shape| is(keyword, shape)) {
            pin.layers.push(lexer.name("a layer's name")?.to_owned());
            // A mask or a spacing may follow.
            while !matches!(lexer.peek(), Some(b'(' | b'+' | b';')) {
                lexer.word()?;
            }
            if let Some(shape) = points(lexer)? {
                port.shape = Some(port.shape.unwrap_or(shape).including(shape.low).including(shape.high));
            }
        } else if let Some(status) = status(keyword) {
            port.status = status;
            port.location = points(lexer)?.ok_or_else(|| lexer.missing("`(`"))?.low;
            port.orientation = orientation(lexer)?;
        }
    }
    pin.ports.push(port);
    pin.ports.retain(|port| port.status != Status::Unplaced);
    pin.layers.sort_unstable();
    pin.layers.dedup();
    if def.design.io_names.insert(name).is_new {
        def.design.io_pins.push(pin);
    } else {
        def.flaw(FlawKind::RepeatedIoPin, lexer.source, name);
    }
    Ok(())
}

/// `name site x y orientation [DO n BY m [STEP dx dy]]`. Rows are only drawn, so an odd one is left out.
fn row(mut lexer: Lexer) -> Option<Row> {
    let _name = lexer.next()?;
    let site = lexer.next()?.to_owned();
    let origin = pair(&mut lexer, false)?;
    let orientation = orientation(&mut lexer).unwrap_or_default();
    let mut row = Row { site, origin, orientation, count: Point::new(1, 1), step: Point::default() };
    if lexer.next().is_some_and(|word| is(word, "DO")) {
        row.count = pair(&mut lexer, true).unwrap_or(row.count);
    }
    if lexer.next().is_some_and(|word| is(word, "STEP")) {
        row.step = pair(&mut lexer, false).unwrap_or(row.step);
    }
    Some(row)
}

fn pair(lexer: &mut Lexer, has_word_between: bool) -> Option<Point> {
    let x = lexer.integer().ok()?.value;
    if has_word_between {
        lexer.next();
    }
    let y = lexer.integer().ok()?.value;
    Some(Point::new(x.into(), y.into()))
}
