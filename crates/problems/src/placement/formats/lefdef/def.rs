//! The DEF reader: header, components and I/O pins. Nets are in `net_list` and `def_nets`.
//!
//! A student's file goes through the same reader as the input.
//! A file with correct syntax is read to its end, even if a name in it is undefined or defined twice.
//! Those errors are returned as a list of *flaws*.

use pdlab_basics::{Result, excerpt, parallel};

use super::def_nets::NetReader;
pub use super::def_parts::{Def, FlawKind};
use super::def_parts::{next_option, section};
use super::lexer::{Integer, Lexer, is};
use super::net_list;
use crate::model::{Orientation, Point, Rect};
use crate::placement::model::design::{Cell, Design, IoPin, Port, Row, Status};
use crate::reading::{Source, foreign};

const NOT_A_DEF: [&str; 5] = ["MACRO", "LAYER", "SITE", "VIA", "MANUFACTURINGGRID"];
const SECTIONS: [&str; 4] = ["COMPONENTS", "PINS", "NETS", "SPECIALNETS"];

pub fn read(source: &Source) -> Result<Def> {
    read_with(source, (parallel::pool_size() > 1).then_some(net_list::BYTES_PER_LIST))
}

fn read_with(source: &Source, bytes_per_list: Option<usize>) -> Result<Def> {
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
    let mut reader = Reader { def: Def::default(), nets: NetReader::new(bytes_per_list) };
    reader.read_to_end(&mut lexer)?;
    if let Some(word) = lexer.next().filter(|&word| word != ";") {
        let cause = format!("`{}` follows `END DESIGN`, which ends a DEF file", excerpt(word));
        return Err(source.error_in(word, cause));
    }
    reader.nets.finish(source, &mut reader.def);
    Ok(reader.def)
}

struct Reader<'a> {
    def: Def,
    nets: NetReader<'a>,
}

impl<'a> Reader<'a> {
    /// Reads the statements and sections, and `END DESIGN`.
    fn read_to_end(&mut self, lexer: &mut Lexer<'a>) -> Result<()> {
        let source = lexer.source;
        let truncated =
            || source.error_at_end("the file ends before `END DESIGN`: it is truncated, or not a DEF file");
        loop {
            let word = lexer.next().ok_or_else(truncated)?;
            if !is(word, "END") {
                self.statement(lexer, word)?;
                continue;
            }
            // Any other END is that of a section that is not known here, whose statements have been skipped.
            let closed = lexer.word()?;
            if is(closed, "DESIGN") {
                return Ok(());
            }
            if SECTIONS.iter().any(|section| is(closed, section)) {
                let cause = format!(
                    "{closed} ends here but has not begun; does the statement before it lack its `;`?"
                );
                return Err(source.error_in(closed, cause));
            }
        }
    }

    /// Reads the statement or the section that starts with `keyword`.
    fn statement(&mut self, lexer: &mut Lexer<'a>, keyword: &'a str) -> Result<()> {
        let def = &mut self.def;
        if is(keyword, "ROW") {
            def.design.rows.extend(row(lexer.clone()));
            lexer.skip_statement()
        } else if is(keyword, "COMPONENTS") {
            let reserve = |def: &mut Def, count| {
                def.design.cells.reserve(count);
                def.design.cell_names.reserve(count);
            };
            section(lexer, def, keyword, reserve, component)
        } else if is(keyword, "PINS") {
            section(lexer, def, keyword, |_, _| (), io_pin)
        } else if is(keyword, "NETS") || is(keyword, "SPECIALNETS") {
            self.nets.read_section(lexer, keyword, &def.design.cell_names)
        } else {
            header_statement(lexer, &mut def.design, keyword)
        }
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

#[inline(always)]
fn orientation(lexer: &mut Lexer) -> Result<Orientation> {
    let word = lexer.word()?;
    let bytes = word.as_bytes();
    // Orientations come in random order, so this has no branch on them.
    let is_flipped = (bytes.len() == 2) & bytes[0].eq_ignore_ascii_case(&b'F');
    let letter = bytes[bytes.len() - 1].to_ascii_uppercase();
    let is_letter = |wanted: u8| usize::from(letter == wanted);
    let turns = is_letter(b'W') + 2 * is_letter(b'S') + 3 * is_letter(b'E');
    if ((bytes.len() == 1) | is_flipped) & (turns + is_letter(b'N') > 0) {
        Ok(Orientation::ALL[4 * usize::from(is_flipped) + turns])
    } else {
        Err(lexer.unexpected(word, "an orientation (N, S, E, W, FN, FS, FE or FW)"))
    }
}

fn component(lexer: &mut Lexer, def: &mut Def) -> Result<()> {
    let [name, master] = lexer.two_names(["a component's name", "a master's name"])?;
    let mut cell = Cell {
        master: def.design.master_names.insert(master).id,
        status: Status::Unplaced,
        orientation: Orientation::N,
        xy: [0; 2],
        at: lexer.source.offset_of(name),
        xy_at: [0; 2],
    };
    // The usual start is taken in one step.
    if lexer.eat_exactly(b" + PLACED (") {
        place(lexer, &mut cell, Status::Placed)?;
    }
    while let Some(keyword) = next_option(lexer)? {
        let status = status(keyword);
        if cell.status != Status::Unplaced && (status.is_some() || is(keyword, "UNPLACED")) {
            return Err(lexer.source.error_in(keyword, format!("{} has two placements", excerpt(name))));
        }
        let Some(status) = status else { continue };
        lexer.expect(b'(')?;
        place(lexer, &mut cell, status)?;
    }
    if def.design.cell_names.insert(name).is_new {
        def.design.cells.push(cell);
    } else {
        def.flaw(FlawKind::RepeatedCell, lexer.source, name);
    }
    Ok(())
}

/// `x y ) orientation`.
#[inline(always)]
fn place(lexer: &mut Lexer, cell: &mut Cell, status: Status) -> Result<()> {
    let x = lexer.integer()?;
    let y = lexer.integer()?;
    lexer.expect(b')')?;
    cell.status = status;
    cell.xy = [x.value, y.value];
    cell.xy_at = [x.at, y.at];
    cell.orientation = orientation(lexer)?;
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
    let inserted = def.design.io_names.insert(name);
    let pins = &mut def.design.io_pins;
    if inserted.is_new {
        pins.push(pin);
    } else if let Some(first) = pins.get_mut(inserted.id.index()).filter(|first| first.net == pin.net) {
        // Some designs list a power pin once for each stripe. Those are its ports.
        first.ports.extend(pin.ports);
        first.layers.extend(pin.layers);
    } else {
        def.flaw(FlawKind::RepeatedIoPin, lexer.source, name);
    }
    let layers = &mut def.design.io_pins[inserted.id.index()].layers;
    layers.sort_unstable();
    layers.dedup();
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::placement::model::design::Terminal;
    use pdlab_basics::Random;

    /// A comment and a string in it look like the start of a net, or of the section.
    const DESIGN: &str = "DESIGN d ;
COMPONENTS 2 ; - a INV + PLACED ( 0 0 ) N ; - b INV + PLACED ( 9 0 ) N ; END COMPONENTS
PINS 1 ; - in + NET n1 + PLACED ( 1 1 ) N ; END PINS
HISTORY
NETS 9 ;
SPECIALNETS 2 ; - VDD ( * VDD ) + USE POWER ; - n2 ( b Z ) ; END SPECIALNETS
NETS 4 ;
- n1 ( PIN in ) ( a A ) ;
# - old ; - gone ( a Z ) ;
- n2 ( a Z ) + PROPERTY note \" ; - text ( b Q ) ; \" ( b A ) ;
- MUSTJOIN ( a A ) ;
- n3 ( c A ) + ROUTED m1 ( 0 0 ) ( 5 * ) ;
END NETS
END DESIGN
";

    fn content(def: Result<Def>) -> String {
        let Def { design, flaws, warnings } = match def {
            Ok(def) => def,
            Err(error) => return error.to_string(),
        };
        let flaws: Vec<String> = flaws.iter().map(|flaw| flaw.to_string()).collect();
        let names: Vec<&str> = design.net_names.iter().collect();
        let pin = |terminal: &Terminal| match *terminal {
            Terminal::Cell(cell, pin) => format!("{cell:?} {}", design.pin_names.name(pin)),
            Terminal::Every(pin) => design.pin_names.name(pin).to_owned(),
            io_pin => format!("{io_pin:?}"),
        };
        let pins: Vec<Vec<String>> =
            design.terminals.iter().map(|net| net.iter().map(pin).collect()).collect();
        format!("{names:?} {:?} {pins:?} {flaws:?} {warnings:?}", design.nets)
    }

    #[test]
    fn no_guess_at_the_nets_changes_what_is_read() {
        let mut random = Random::new(1);
        for round in 0..2000 {
            // In every second round, one byte is damaged.
            let mut text = DESIGN.as_bytes().to_vec();
            if round % 2 == 1 {
                text[random.below(DESIGN.len())] = b" ;-(#\""[random.below(6)];
            }
            let source = Source::from_bytes("d.def", text).unwrap();
            let expected = content(read_with(&source, None));
            assert!(round % 2 == 1 || expected.starts_with(r#"["VDD", "n2", "n1", "n3"]"#), "{expected}");
            let guess = Some(1 + random.below(100));
            assert_eq!(content(read_with(&source, guess)), expected);
        }
    }
}
