//! Blocks, terminals and the outline.
//!
//! | Form | A block | A terminal |
//! |---|---|---|
//! | MCNC | `bk1 336 133` | `VSS terminal 1410 1610` |
//! | GSRC | `sb0 hardrectilinear 4 (0, 0) (0, 33) (43, 33) (43, 0)` | `p1 terminal`, and `p1 4 0` in the `.pl` |
//! | NTHU | `HardBlock hb0 43 33` | `Pad p0 4 0` |

use std::iter::Peekable;

use pdlab_basics::{Result, excerpt};

use super::line::{Line, Promise};
use super::{Form, line};
use crate::floorplan::model::{BlockNetlist, MAX_BLOCKS, MAX_LENGTH, Size};
use crate::model::{Names, Point, Rect};
use crate::reading::Source;

const BLOCK_COUNTS: [&str; 3] = ["NumBlocks", "NumHardRectilinearBlocks", "NumHardBlocks"];
const TERMINAL_COUNTS: [&str; 2] = ["NumTerminals", "NumPads"];

pub struct BlockFile {
    /// Without nets.
    pub netlist: BlockNetlist,
    pub outline: Option<Size>,
}

struct Block<'a> {
    line: Line<'a>,
    size: Size,
}

struct Terminal<'a> {
    line: Line<'a>,
    position: Option<Point>,
}

/// What has been read so far.
#[derive(Default)]
struct Found<'a> {
    outline: Option<Size>,
    block_count: Option<Promise<'a>>,
    terminal_count: Option<Promise<'a>>,
    blocks: Vec<Block<'a>>,
    terminals: Vec<Terminal<'a>>,
}

/// Takes all `lines`, or in the NTHU form those before the nets.
pub fn read<'a>(
    source: &'a Source,
    lines: &mut Peekable<impl Iterator<Item = Line<'a>>>,
    form: Form,
    positions: Option<&Source>,
) -> Result<BlockFile> {
    let starts_nets = |line: &Line| form == Form::Nthu && line.values_after(&["NumNets"]).is_some();
    let mut found = Found::default();
    while let Some(line) = lines.next_if(|line| !starts_nets(line)) {
        if !found.add_header(line)? {
            found.add_item(line, form)?;
        }
    }
    found.check_counts(source)?;
    let names = found.names()?;
    if let Some(positions) = positions {
        found.add_positions(positions, &names)?;
    }
    let netlist = BlockNetlist {
        names,
        blocks: found.blocks.iter().map(|block| block.size).collect(),
        terminals: found.terminals.iter().map(Terminal::known_position).collect::<Result<_>>()?,
        ..BlockNetlist::default()
    };
    Ok(BlockFile { netlist, outline: found.outline })
}

impl<'a> Found<'a> {
    /// Returns whether the line belongs to the header.
    fn add_header(&mut self, line: Line<'a>) -> Result<bool> {
        if let Some(values) = line.values_after(&["Outline"]) {
            let [width, height] = values[..] else { return Err(line.unexpected("`Outline: width height`")) };
            self.outline = Some(line.size(width, height)?);
        } else if let Some(promise) = line.promise(&BLOCK_COUNTS)? {
            self.block_count = Some(promise);
        } else if let Some(promise) = line.promise(&TERMINAL_COUNTS)? {
            self.terminal_count = Some(promise);
        } else if let Some(promise) = line.promise(&["NumSoftRectangularBlocks"])? {
            if promise.count > 0 {
                return Err(line.error("the file has soft blocks, and pdlab reads only hard ones"));
            }
        } else {
            return Ok(false);
        }
        Ok(true)
    }

    fn add_item(&mut self, line: Line<'a>, form: Form) -> Result<()> {
        let is_terminal = |word: &str| word.eq_ignore_ascii_case("terminal");
        match (form, &line.values()[..]) {
            (Form::Nthu, _) => self.add_nthu_item(line)?,
            (_, [word]) if is_terminal(word) => self.terminals.push(Terminal { line, position: None }),
            (_, [word, x, y]) if is_terminal(word) => {
                self.terminals.push(Terminal { line, position: Some(line.point(x, y)?) });
            }
            (Form::Mcnc, [width, height]) => {
                self.blocks.push(Block { line, size: line.size(width, height)? })
            }
            (Form::Mcnc, _) => return Err(line.unexpected("`name width height` or `name terminal x y`")),
            (Form::Gsrc, [word, "4", corners @ ..]) if word.eq_ignore_ascii_case("hardrectilinear") => {
                self.blocks.push(Block { line, size: size_from_corners(line, corners)? });
            }
            (Form::Gsrc, _) => {
                return Err(line.unexpected("`name hardrectilinear 4` with four corners, or `name terminal`"));
            }
        }
        Ok(())
    }

    fn add_nthu_item(&mut self, whole: Line<'a>) -> Result<()> {
        if let Some(line) = whole.after("HardBlock")
            && let [width, height] = line.values()[..]
        {
            self.blocks.push(Block { line, size: line.size(width, height)? });
        } else if let Some(line) = whole.after("Pad")
            && let [x, y] = line.values()[..]
        {
            self.terminals.push(Terminal { line, position: Some(line.point(x, y)?) });
        } else {
            return Err(whole.unexpected("`HardBlock name width height`, `Pad name x y` or `NumNets`"));
        }
        Ok(())
    }

    fn check_counts(&self, source: &Source) -> Result<()> {
        if let Some(promise) = self.block_count {
            promise.check(self.blocks.len(), "blocks")?;
        }
        if let Some(promise) = self.terminal_count {
            promise.check(self.terminals.len(), "terminals")?;
        }
        if !(1..=MAX_BLOCKS).contains(&self.blocks.len()) {
            return Err(
                source.error(format!("has {} blocks; the limit is 1 to {MAX_BLOCKS}", self.blocks.len()))
            );
        }
        Ok(())
    }

    fn names(&self) -> Result<Names<usize>> {
        let mut names = Names::default();
        let of_blocks = self.blocks.iter().map(|block| block.line);
        for line in of_blocks.chain(self.terminals.iter().map(|terminal| terminal.line)) {
            if !names.insert(line.name()).is_new {
                return Err(line.error(format!("`{}` is defined twice", excerpt(line.name()))));
            }
        }
        Ok(names)
    }

    /// A `.pl` file may place the blocks too. Those lines are a start for a solver, and no part of the problem.
    fn add_positions(&mut self, source: &Source, names: &Names<usize>) -> Result<()> {
        for line in line::all(source) {
            let [x, y, ..] = line.values()[..] else { return Err(line.unexpected("`name x y`")) };
            let name = excerpt(line.name());
            let Some(number) = names.find(line.name()) else {
                return Err(line.error(format!("there is no terminal `{name}`")));
            };
            let Some(index) = number.checked_sub(self.blocks.len()) else { continue };
            let position = line.point(x, y)?;
            let earlier = self.terminals[index].position.replace(position);
            if let Some(earlier) = earlier.filter(|&earlier| earlier != position) {
                return Err(line.error(format!("`{name}` is already at {earlier}")));
            }
        }
        Ok(())
    }
}

impl Terminal<'_> {
    fn known_position(&self) -> Result<Point> {
        let name = excerpt(self.line.name());
        let missing =
            || self.line.error(format!("the terminal `{name}` has no position; a `.pl` file gives it"));
        self.position.ok_or_else(missing)
    }
}

fn size_from_corners(line: Line, values: &[&str]) -> Result<Size> {
    let (pairs @ [_, _, _, _], []) = values.as_chunks::<2>() else {
        return Err(line.unexpected("four corners, each as `(x, y)`"));
    };
    let mut corners: Vec<Point> = pairs.iter().map(|[x, y]| line.point(x, y)).collect::<Result<_>>()?;
    corners.sort();
    let Rect { low, high } = Rect::new(corners[0], corners[3]);
    let size = Size { width: high.x - low.x, height: high.y - low.y };
    if corners != [low, Point::new(low.x, high.y), Point::new(high.x, low.y), high] || size.area() == 0 {
        return Err(line.error("the four corners are not those of a rectangle"));
    }
    if size.width.max(size.height) > MAX_LENGTH {
        return Err(line.error(format!("a block of {size} is over the limit of {MAX_LENGTH} for a side")));
    }
    Ok(size)
}
