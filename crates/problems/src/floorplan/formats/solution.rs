//! A floorplan as a file: a header with figures, and then a line for each block.
//!
//! | Form | Header | A block |
//! |---|---|---|
//! | MCNC | lines for the cost, the HPWL, the area, width and height, and the runtime | `name x1 y1 x2 y2` |
//! | GSRC | `Wirelength N`, `Blocks` | `name x y turned` |
//! | NTHU | `Wirelength N`, `NumHardBlocks n` | `name x y turned` |
//!
//! The header only makes claims, so it may be missing. The first block says which form the others have.

use pdlab_basics::Result;

use super::line::Line;
use super::{FloorplanInput, Form, line};
use crate::floorplan::model::BlockNetlist;
use crate::model::{Offset, Point, Rect};
use crate::reading::{Source, foreign};

const BY_CORNERS: &str = "`name x1 y1 x2 y2`";
const BY_TURN: &str = "`name x y turned`";
/// The numbers of an MCNC header. The runtime follows them, and nobody can check it here.
const MCNC_HEADER: [Figure; 5] = [Figure::Cost, Figure::Hpwl, Figure::Area, Figure::Width, Figure::Height];

/// What a header can state.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Figure {
    Cost,
    Hpwl,
    Area,
    Width,
    Height,
    BlockCount,
}

pub struct Stated<'a> {
    pub figure: Figure,
    /// A number, as it was written.
    pub text: &'a str,
    pub at: Offset,
}

#[derive(Clone, Copy)]
pub enum Position {
    Corners(Rect),
    LowerLeft { corner: Point, is_turned: bool },
}

pub struct Entry<'a> {
    pub name: &'a str,
    pub position: Position,
    pub at: Offset,
}

#[derive(Default)]
pub struct Solution<'a> {
    pub stated: Vec<Stated<'a>>,
    pub entries: Vec<Entry<'a>>,
    /// It starts with numbers, but too few or too many to tell which is which.
    pub has_unclear_header: bool,
}

pub fn read<'a>(source: &'a Source, input: &FloorplanInput) -> Result<Solution<'a>> {
    foreign::refuse(source)?;
    let mut lines = line::all(source).peekable();
    if lines.peek().is_none() {
        return Err(source.error("is empty"));
    }
    let mut header = Header::default();
    while lines.next_if(|&line| header.add(line)).is_some() {}
    let mut solution = header.finish();
    let Some(&first) = lines.peek() else { return Ok(solution) };
    let has_corners = match first.values().len() {
        3 => false,
        4 => true,
        _ => input.form == Form::Mcnc,
    };
    for line in lines {
        let position = position(line, has_corners)?;
        solution.entries.push(Entry { name: line.name(), position, at: line.offset() });
    }
    Ok(solution)
}

#[derive(Default)]
struct Header<'a> {
    /// Those that follow a keyword.
    named: Vec<Stated<'a>>,
    /// Those that stand alone.
    numbers: Vec<(&'a str, Offset)>,
}

impl<'a> Header<'a> {
    /// Returns whether the line belongs to the header. No such line has as many values as a block.
    fn add(&mut self, line: Line<'a>) -> bool {
        let is_number = |text: &str| text.parse::<f64>().is_ok();
        let at = line.offset();
        let values = line.values();
        if is_number(line.name()) && values.len() <= 1 && values.iter().copied().all(is_number) {
            self.numbers.extend([line.name()].into_iter().chain(values).map(|text| (text, at)));
            return true;
        }
        let keywords =
            [(Figure::Hpwl, ["Wirelength", "HPWL"]), (Figure::BlockCount, ["Blocks", "NumHardBlocks"])];
        for (figure, keywords) in keywords {
            match line.values_after(&keywords).as_deref() {
                Some([]) => return true,
                Some(&[text]) if is_number(text) => {
                    self.named.push(Stated { figure, text, at });
                    return true;
                }
                _ => (),
            }
        }
        false
    }

    fn finish(self) -> Solution<'a> {
        let mut solution = Solution { stated: self.named, ..Solution::default() };
        if (MCNC_HEADER.len()..=MCNC_HEADER.len() + 1).contains(&self.numbers.len()) {
            let numbers = MCNC_HEADER.into_iter().zip(self.numbers);
            solution.stated.extend(numbers.map(|(figure, (text, at))| Stated { figure, text, at }));
        } else {
            solution.has_unclear_header = !self.numbers.is_empty();
        }
        solution
    }
}

fn position(line: Line, has_corners: bool) -> Result<Position> {
    match line.values()[..] {
        [x1, y1, x2, y2] if has_corners => {
            Ok(Position::Corners(Rect::new(line.point(x1, y1)?, line.point(x2, y2)?)))
        }
        [x, y, turned @ ("0" | "1")] if !has_corners => {
            Ok(Position::LowerLeft { corner: line.point(x, y)?, is_turned: turned == "1" })
        }
        _ if has_corners => Err(line.unexpected(BY_CORNERS)),
        _ => Err(line.unexpected(&format!("{BY_TURN}, where the last is 0 or 1"))),
    }
}

/// What a header states.
pub struct Figures {
    pub cost: f64,
    pub hpwl: f64,
    pub area: u64,
    /// The width and the height that the area is made of.
    pub extent: Point,
    pub runtime_s: f64,
}

/// In the form that goes with the input.
pub fn write(input: &FloorplanInput, blocks: &[Rect], figures: &Figures) -> String {
    let Figures { cost, hpwl, area, extent, runtime_s } = figures;
    let header = match input.form {
        Form::Mcnc => format!("{cost}\n{hpwl}\n{area}\n{} {}\n{runtime_s:.3}\n", extent.x, extent.y),
        Form::Gsrc => format!("Wirelength {hpwl}\nBlocks\n"),
        Form::Nthu => format!("Wirelength {hpwl}\nNumHardBlocks {}\n", blocks.len()),
    };
    header + &block_lines(input, blocks)
}

/// A solution without a header.
pub fn block_lines(input: &FloorplanInput, blocks: &[Rect]) -> String {
    let blocks = blocks.iter().enumerate();
    blocks.map(|(index, &block)| block_line(&input.netlist, index, block, input.form)).collect()
}

fn block_line(netlist: &BlockNetlist, index: usize, block: Rect, form: Form) -> String {
    let name = netlist.names.name(index);
    let Rect { low, high } = block;
    if form == Form::Mcnc {
        return format!("{name} {} {} {} {}\n", low.x, low.y, high.x, high.y);
    }
    let is_turned = block.size().x != netlist.blocks[index].width;
    format!("{name} {} {} {}\n", low.x, low.y, u8::from(is_turned))
}
