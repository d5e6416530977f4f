//! The DEF reader: header, components and I/O pins. Nets are in `def_nets`.
//!
//! A student's file goes through the same reader as the input, so a file that is well formed but
//! inconsistent is read to its end, and what is wrong with it is returned as its flaws.

use super::def_nets::NetReader;
pub use super::def_parts::{Def, FlawKind};
use super::def_parts::{next_option, section};
use super::lexer::{Lexer, is};
use crate::error::Result;
use crate::formats::source::Source;
use crate::formats::text::excerpt;
use crate::model::design::{Cell, Design, IoPin, Port, Row, Status};
use crate::model::geometry::{Orientation, Point, Rect};

const NOT_A_DEF: [&str; 5] = ["MACRO", "LAYER", "SITE", "VIA", "MANUFACTURINGGRID"];

pub fn read(source: &Source) -> Result<Def> {
    let mut lexer = Lexer::new(source);
    let mut def = Def::default();
    let mut nets = NetReader::default();
    let (mut has_components, mut has_pins) = (false, false);
    // Nets name components and pins, so a net section that comes before those is read last.
    let mut early_nets = Vec::new();
    if !super::looks_like_lefdef(source) {
        return Err(match lexer.next() {
            Some(word) => {
                source.error_in(word, format!("is not a DEF file: it starts with `{}`", excerpt(word)))
            }
            None => source.error("is empty"),
        });
    }
    loop {
        let Some(word) = lexer.next() else {
            return Err(
                source.error_at_end("the file ends before `END DESIGN`: it is truncated, or not a DEF file")
            );
        };
        if is(word, "ROW") {
            def.design.rows.extend(row(&mut lexer));
            lexer.skip_statement()?;
        } else if is(word, "COMPONENTS") {
            has_components = true;
            let reserve = |def: &mut Def, count| {
                def.design.cells.reserve(count);
                def.design.cell_names.reserve(count);
            };
            section(&mut lexer, &mut def, word, reserve, component)?;
        } else if is(word, "PINS") {
            has_pins = true;
            section(&mut lexer, &mut def, word, |_, _| (), io_pin)?;
        } else if is(word, "NETS") || is(word, "SPECIALNETS") {
            if has_components && has_pins {
                nets.read_section(&mut lexer, &mut def, word)?;
            } else {
                early_nets.push((lexer.clone(), word));
                lexer.skip_block(word)?;
            }
        } else if is(word, "END") {
            // The END of a section that is not known here: its statements have been skipped.
            if is(lexer.word()?, "DESIGN") {
                break;
            }
        } else {
            header_statement(&mut lexer, &mut def.design, word)?;
        }
    }
    if let Some(word) = lexer.next().filter(|&word| word != ";") {
        return Err(
            source.error_in(word, format!("`{}` follows `END DESIGN`, which ends a DEF file", excerpt(word)))
        );
    }
    for (mut lexer, word) in early_nets {
        nets.read_section(&mut lexer, &mut def, word)?;
    }
    nets.finish(&mut def.design);
    Ok(def)
}

fn header_statement(lexer: &mut Lexer, design: &mut Design, word: &str) -> Result<()> {
    let in_lef = is(word, "UNITS") && lexer.clone().next().is_some_and(|next| !is(next, "DISTANCE"));
    if in_lef || NOT_A_DEF.iter().any(|keyword| is(word, keyword)) {
        return Err(lexer.source.error_in(word, "this is a LEF file, not a DEF; are the arguments swapped?"));
    }
    if is(word, "UNITS") {
        lexer.expect_keyword("DISTANCE")?;
        lexer.expect_keyword("MICRONS")?;
        let (units, at) = lexer.integer()?;
        if units <= 0 {
            return Err(lexer
                .source
                .error_at(at, format!("the units per micron must be positive, not {units}")));
        }
        (design.units, design.units_at) = (Some(units.into()), at);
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
    let known = [("PLACED", Status::Placed), ("FIXED", Status::Fixed), ("COVER", Status::Cover)];
    known.into_iter().find(|(name, _)| is(keyword, name)).map(|(_, status)| status)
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
        master: def.design.master_names.insert(master).0,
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
        let (x, y) = (lexer.integer()?, lexer.integer()?);
        lexer.expect(b')')?;
        cell = Cell { status, xy: [x.0, y.0], xy_at: [x.1, y.1], orientation: orientation(lexer)?, ..cell };
    }
    match def.design.cell_names.insert(name) {
        (_, true) => def.design.cells.push(cell),
        (_, false) => def.flaw(FlawKind::RepeatedCell, lexer.source, name),
    }
    Ok(())
}

/// The box around the points that come next. A `*` repeats the coordinate before it.
fn points(lexer: &mut Lexer) -> Result<Option<Rect>> {
    let (mut last, mut bounds) = (Point::default(), None::<Rect>);
    while lexer.eat(b'(') {
        for coordinate in [&mut last.x, &mut last.y] {
            if !lexer.eat(b'*') {
                *coordinate = lexer.integer()?.0.into();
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
            let finished = std::mem::take(&mut port);
            pin.ports.extend((finished.status != Status::Unplaced).then_some(finished));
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
    pin.ports.extend((port.status != Status::Unplaced).then_some(port));
    pin.layers.sort_unstable();
    pin.layers.dedup();
    match def.design.io_names.insert(name) {
        (_, true) => def.design.io_pins.push(pin),
        (_, false) => def.flaw(FlawKind::RepeatedIoPin, lexer.source, name),
    }
    Ok(())
}

/// `name site x y orientation [DO n BY m [STEP dx dy]]`. Rows are only drawn, so an odd one is left out.
fn row(lexer: &mut Lexer) -> Option<Row> {
    let mut ahead = lexer.clone();
    let number = |lexer: &mut Lexer| lexer.integer().ok().map(|(value, _)| i64::from(value));
    let mut after = |words: usize, keyword: &str| {
        let last = (0..words).map_while(|_| ahead.next()).last()?;
        (keyword.is_empty() || is(last, keyword)).then_some(())?;
        let x = number(&mut ahead)?;
        if keyword == "DO" {
            ahead.next();
        }
        Some(Point::new(x, number(&mut ahead)?))
    };
    let origin = after(2, "")?;
    let count = after(2, "DO").unwrap_or(Point::new(1, 1));
    Some(Row { origin, count, step: after(1, "STEP").unwrap_or_default() })
}
