//! The LEF reader: the size and pin shapes of the macros that a design uses.

use pdlab_basics::{Result, excerpt};

use super::lexer::{Integer, Lexer, is};
use crate::model::{Dbu, PinNameId, Point, Rect};
use crate::placement::model::design::Design;
use crate::placement::model::library::{Master, MasterPin};
use crate::reading::Source;

/// Blocks that close with `END` and their own name, and blocks that close with `END` and their keyword.
const NAMED_BLOCKS: [&str; 6] = ["LAYER", "VIA", "VIARULE", "SITE", "NONDEFAULTRULE", "ARRAY"];
const PLAIN_BLOCKS: [&str; 6] =
    ["UNITS", "PROPERTYDEFINITIONS", "SPACING", "IRDROP", "NOISETABLE", "CORRECTIONTABLE"];
/// Inside a macro, a line that starts with one of these words starts a statement that affects a cost.
const GEOMETRY_KEYWORDS: [&str; 10] =
    ["RECT", "POLYGON", "PATH", "VIA", "PORT", "PIN", "OBS", "SIZE", "ORIGIN", "END"];
const DEFAULT_BUS_BRACKETS: [char; 2] = ['[', ']'];
/// The most copies that one `ITERATE` may stand for.
const MAX_COPIES: i32 = 4096;

/// Fills in the masters of `design` that this file defines, in `units` per micron.
/// Where a macro is defined twice, the first definition holds.
pub fn read(source: &Source, design: &Design, units: Dbu, masters: &mut [Option<Master>]) -> Result<()> {
    let mut reader =
        Reader { lexer: Lexer::new(source), design, units: units as f64, bus_brackets: DEFAULT_BUS_BRACKETS };
    let mut macros = memchr::memmem::find_iter(source.text().as_bytes(), b"MACRO").peekable();
    while let Some(word) = reader.lexer.next() {
        let lexer = &mut reader.lexer;
        if is(word, "MACRO") {
            let name = lexer.name("a macro's name")?;
            match design.master_names.find(name).filter(|id| masters[id.index()].is_none()) {
                Some(id) => masters[id.index()] = Some(reader.master(name)?),
                None => {
                    while macros.next_if(|&at| at < lexer.position).is_some() {}
                    match macros.peek() {
                        Some(&next) if closes_macro(&source.text()[lexer.position..next], name) => {
                            lexer.position = next
                        }
                        _ => drop(reader.master(name)?),
                    }
                }
            }
        } else if NAMED_BLOCKS.iter().any(|block| is(word, block)) {
            let name = lexer.word()?;
            lexer.skip_block(name)?;
        } else if is(word, "DESIGN") || is(word, "COMPONENTS") {
            return Err(source.error_in(word, "this is a DEF file, not a LEF; are the arguments swapped?"));
        } else if PLAIN_BLOCKS.iter().any(|block| is(word, block)) {
            lexer.skip_block(word)?;
        } else if is(word, "BEGINEXT") {
            lexer.skip_extension()?;
        } else if is(word, "END") {
            // Reading goes on after END LIBRARY, because people join LEF files with `cat`.
            if !lexer.is_at_line_end() {
                lexer.next();
            }
        } else if is(word, "BUSBITCHARS") {
            reader.bus_brackets = lexer.bus_brackets().unwrap_or(DEFAULT_BUS_BRACKETS);
            lexer.skip_unknown()?;
        } else if word != ";" {
            lexer.skip_unknown()?;
        }
    }
    Ok(())
}

/// Whether `text`, which runs up to the next `MACRO`, ends with a line `END name`. Most of a library
/// is unused, and this lets the reader jump over a macro without reading its words.
fn closes_macro(text: &str, name: &str) -> bool {
    let before_name = text.trim_ascii_end().strip_suffix(name).filter(|rest| rest.ends_with([' ', '\t']));
    let before_end = before_name.and_then(|rest| rest.trim_ascii_end().strip_suffix("END"));
    text.ends_with(['\n', '\r']) && before_end.is_some_and(|rest| rest.ends_with(['\n', '\r']))
}

struct Reader<'a> {
    lexer: Lexer<'a>,
    design: &'a Design,
    units: f64,
    bus_brackets: [char; 2],
}

impl Reader<'_> {
    fn master(&mut self, name: &str) -> Result<Master> {
        let mut size = None;
        let mut origin = Point::default();
        let mut pins = Vec::<MasterPin>::new();
        loop {
            let word = self.lexer.word()?;
            if is(word, "END") {
                self.close(name)?;
                break;
            } else if is(word, "PIN") {
                let name = self.lexer.name("a pin's name")?;
                let id = self.pin_called(name);
                let shapes = self.pin(name, id.is_some())?;
                // Some libraries describe one pin in two parts.
                match pins.iter_mut().find(|pin| Some(pin.name) == id) {
                    Some(pin) => pin.shapes.extend(shapes),
                    None => pins.extend(id.map(|name| MasterPin { name, shapes })),
                }
                continue;
            } else if is(word, "OBS") || is(word, "DENSITY") {
                self.shapes(None)?;
                continue;
            } else if is(word, "TIMING") {
                self.lexer.skip_block(word)?;
                continue;
            } else if is(word, "SIZE") {
                let width = self.length()?;
                self.lexer.expect_keyword("BY")?;
                size = Some(Point::new(width, self.length()?));
            } else if is(word, "ORIGIN") {
                origin = self.point()?;
            }
            self.finish_statement(word)?;
        }
        for shape in pins.iter_mut().flat_map(|pin| &mut pin.shapes) {
            *shape = Rect::new(shape.low + origin, shape.high + origin);
        }
        let no_size = || self.lexer.source.error_in(name, format!("macro {} has no SIZE", excerpt(name)));
        Ok(Master { size: size.ok_or_else(no_size)?, pins })
    }

    fn pin(&mut self, name: &str, wanted: bool) -> Result<Vec<Rect>> {
        let mut shapes = Vec::new();
        loop {
            let word = self.lexer.word()?;
            if is(word, "END") {
                self.close(name)?;
                return Ok(shapes);
            } else if is(word, "PORT") {
                self.shapes(wanted.then_some(&mut shapes))?;
            } else {
                self.finish_statement(word)?;
            }
        }
    }

    /// Geometry statements up to a bare `END`.
    fn shapes(&mut self, mut shapes: Option<&mut Vec<Rect>>) -> Result<()> {
        loop {
            let word = self.lexer.word()?;
            if is(word, "END") {
                return Ok(());
            }
            let is_shape = ["RECT", "POLYGON", "PATH", "VIA"].iter().any(|shape| is(word, shape));
            if let Some(shapes) = shapes.as_deref_mut().filter(|_| is_shape) {
                let first_new = shapes.len();
                self.shape(word, shapes)?;
                self.copies(shapes, first_new)?;
            }
            self.finish_statement(word)?;
        }
    }

    /// `[MASK n] [ITERATE] point...`, and for a via its name. A path is one shape for each stretch, and a via is its origin.
    fn shape(&mut self, keyword: &str, shapes: &mut Vec<Rect>) -> Result<()> {
        while self.lexer.peek().is_some_and(|byte| byte.is_ascii_alphabetic()) {
            if is(self.lexer.word()?, "MASK") {
                self.lexer.word()?;
            }
        }
        let mut points = vec![self.point()?];
        if is(keyword, "VIA") {
            self.lexer.name("a via's name")?;
        } else if !is(keyword, "PATH") {
            points.push(self.point()?);
        }
        while !matches!(self.lexer.peek(), Some(b';' | b'D' | b'd')) {
            points.push(self.point()?);
        }
        if is(keyword, "PATH") && points.len() > 1 {
            shapes.extend(points.windows(2).map(|ends| Rect::new(ends[0], ends[1])));
        } else {
            shapes.extend(Rect::around(points));
        }
        Ok(())
    }

    /// `[DO nx BY ny STEP dx dy]`, which repeats the shapes from `first` on.
    fn copies(&mut self, shapes: &mut Vec<Rect>, first: usize) -> Result<()> {
        if self.lexer.peek() == Some(b';') {
            return Ok(());
        }
        self.lexer.expect_keyword("DO")?;
        let Integer { value: across, at } = self.lexer.integer()?;
        self.lexer.expect_keyword("BY")?;
        let up = self.lexer.integer()?.value;
        self.lexer.expect_keyword("STEP")?;
        let step = self.point()?;
        if across < 1 || up < 1 || across.saturating_mul(up) > MAX_COPIES {
            return Err(self.lexer.source.error_at(at, format!("ITERATE makes 1 to {MAX_COPIES} copies")));
        }
        let originals = shapes.split_off(first);
        for column in 0..across {
            for row in 0..up {
                let shift = Point::new(step.x * Dbu::from(column), step.y * Dbu::from(row));
                shapes.extend(originals.iter().map(|shape| Rect::new(shape.low + shift, shape.high + shift)));
            }
        }
        Ok(())
    }

    /// Moves past the rest of the statement that starts with `first`.
    fn finish_statement(&mut self, first: &str) -> Result<()> {
        if first == ";" {
            return Ok(());
        }
        loop {
            let starts_line = self.lexer.is_at_line_end();
            let word = self.lexer.word()?;
            if word == ";" {
                return Ok(());
            } else if starts_line && GEOMETRY_KEYWORDS.iter().any(|keyword| is(word, keyword)) {
                return Err(self.lexer.source.error_in(first, "this statement lacks its `;`"));
            }
        }
    }

    /// Reads what follows the `END` of a macro or a pin.
    fn close(&mut self, name: &str) -> Result<()> {
        if self.lexer.closes(name) { Ok(()) } else { self.lexer.expect_keyword(name) }
    }

    /// The design may write the index of a bus with other characters than the library.
    fn pin_called(&self, name: &str) -> Option<PinNameId> {
        let theirs = self.design.bus_brackets.unwrap_or(DEFAULT_BUS_BRACKETS);
        let translated =
            |c: char| self.bus_brackets.iter().position(|&ours| ours == c).map_or(c, |side| theirs[side]);
        let names = &self.design.pin_names;
        names.find(name).or_else(|| names.find(&name.chars().map(translated).collect::<String>()))
    }

    fn point(&mut self) -> Result<Point> {
        let bracketed = self.lexer.eat(b'(');
        let point = Point::new(self.length()?, self.length()?);
        if bracketed {
            self.lexer.expect(b')')?;
        }
        Ok(point)
    }

    /// Microns, to the nearest database unit.
    fn length(&mut self) -> Result<Dbu> {
        let word = self.lexer.word()?;
        match word.parse::<f64>().map(|microns| (microns * self.units).round()) {
            Ok(length) if length.abs() <= f64::from(i32::MAX) => Ok(length as Dbu),
            _ => {
                Err(self.lexer.unexpected(word, "a length in microns that fits in 32 bits of database units"))
            }
        }
    }
}
