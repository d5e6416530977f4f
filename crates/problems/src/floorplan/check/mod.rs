//! A floorplan is legal when it has each block once, in its own size or turned, inside the outline, without overlap.

mod overlaps;

use pdlab_basics::{Error, Result, excerpt, unit_of_last_digit};
use serde::Serialize;

use super::formats::solution::{Entry, Figure, Position, Stated};
use super::formats::{FloorplanInput, solution};
use super::model::{
    AppliedRules, AreaModel, BILLION, BlockNetlist, Centers, FloorplanRules, Size, in_billionths,
};
use crate::model::{Offset, Point, Rect};
use crate::reading::Source;
use crate::violation::{Code, Findings, Violation};

/// A thousand blocks on one spot make half a million pairs, and a longer list helps nobody.
const MAX_OVERLAPS: usize = 100_000;

/// The verdict on a floorplan.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct FloorplanReport {
    /// Whether there are no violations.
    pub legal: bool,
    /// α × area + (1 − α) × HPWL. Like the next four, it is `None` unless every block has a position.
    pub cost: Option<f64>,
    /// It ends in .5 if centres do.
    pub hpwl: Option<f64>,
    /// Width × height.
    pub area: Option<u64>,
    /// Of the box that counts as the area.
    pub width: Option<i64>,
    /// Of the same box.
    pub height: Option<i64>,
    /// The width and the height of the outline.
    pub outline: [i64; 2],
    /// Every rule that is broken.
    pub violations: Vec<Violation>,
    /// The figures that the solution states. A false one does not make it illegal.
    pub claims: Vec<StatedFigure>,
    /// Unusual things that break no rule.
    pub warnings: Vec<String>,
    /// Where the solution puts each block, for pictures.
    #[serde(skip)]
    pub blocks: Vec<Option<Rect>>,
    /// The areas that two blocks share, for pictures.
    #[serde(skip)]
    pub overlaps: Vec<Rect>,
}

/// A figure that a solution states, beside the true one.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct StatedFigure {
    /// Such as `HPWL`.
    pub what: &'static str,
    /// What the solution says.
    pub claimed: f64,
    /// What the checker finds.
    pub measured: f64,
    /// Whether the two differ by more than rounding up or down to the digits that are written.
    pub mismatch: bool,
    /// The line of the solution.
    pub line: usize,
}

/// Checks a floorplan and computes its cost. An error says that the rules make no sense.
pub fn check_floorplan(
    input: &FloorplanInput,
    solution: &Source,
    rules: FloorplanRules,
) -> Result<FloorplanReport> {
    let applied = input.apply(rules)?;
    let read = match solution::read(solution, input) {
        Ok(read) => read,
        Err(cause) => return FloorplanReport::unreadable(input, rules, cause),
    };
    let mut report = FloorplanReport::blank(input, rules)?;
    let mut findings = Findings { solution, list: &mut report.violations };
    let placed = check_each_block(&input.netlist, &read.entries, applied.outline, &mut findings);
    report.overlaps = check_overlaps(&input.netlist, &placed, &mut findings);
    if report.overlaps.len() == MAX_OVERLAPS {
        report.warnings.push(format!("only {MAX_OVERLAPS} overlaps are listed"));
    }
    for block in &placed {
        report.blocks[block.index] = Some(block.rect);
    }
    if let Some(blocks) = report.blocks.iter().copied().collect::<Option<Vec<Rect>>>() {
        report.measure(&input.netlist, &blocks, &applied);
        report.compare_claims(&read.stated, solution);
    }
    if read.has_unclear_header {
        let expected = "the cost, the HPWL, the area, width and height, and the runtime";
        report
            .warnings
            .push(format!("{} does not start with {expected}; its figures are ignored", solution.name()));
    }
    report.legal = report.violations.is_empty();
    Ok(report)
}

/// A block where the solution first lists it.
struct PlacedBlock {
    index: usize,
    rect: Rect,
    at: Offset,
}

/// Returns the blocks in the order of the file.
fn check_each_block(
    netlist: &BlockNetlist,
    entries: &[Entry],
    outline: Size,
    findings: &mut Findings,
) -> Vec<PlacedBlock> {
    let solution = findings.solution;
    let mut first_at: Vec<Option<Offset>> = vec![None; netlist.blocks.len()];
    let mut placed = Vec::new();
    for entry in entries {
        let name = excerpt(entry.name);
        let mut add = |code, message| findings.add(code, Some(entry.at), Some(entry.name), message);
        let Some(index) = netlist.find_block(entry.name) else {
            let hint = if netlist.names.find(entry.name).is_some() { "; it is a terminal" } else { "" };
            add(Code::BlockAdded, format!("the input has no block {name}{hint}"));
            continue;
        };
        if let Some(first) = first_at[index] {
            add(Code::BlockRepeated, format!("{name} is listed again, after line {}", solution.line(first)));
            continue;
        }
        first_at[index] = Some(entry.at);
        let own_size = netlist.blocks[index];
        let rect = rect_at(entry.position, own_size);
        let size = Size { width: rect.size().x, height: rect.size().y };
        if size != own_size && size != own_size.turned() {
            add(Code::WrongSize, format!("{name} is {size} here, but {own_size} in the input"));
        }
        let Rect { low, high } = rect;
        if low.x < 0 || low.y < 0 || high.x > outline.width || high.y > outline.height {
            let corner = Point::new(outline.width, outline.height);
            let message =
                format!("{name} reaches from {low} to {high}; the outline is from (0, 0) to {corner}");
            add(Code::OutsideOutline, message);
        }
        placed.push(PlacedBlock { index, rect, at: entry.at });
    }
    for index in (0..first_at.len()).filter(|&index| first_at[index].is_none()) {
        let name = netlist.names.name(index);
        findings.add(Code::BlockMissing, None, Some(name), format!("{} is missing", excerpt(name)));
    }
    placed
}

fn rect_at(position: Position, size: Size) -> Rect {
    match position {
        Position::Corners(rect) => rect,
        Position::LowerLeft { corner, is_turned } => {
            let Size { width, height } = if is_turned { size.turned() } else { size };
            Rect::new(corner, corner + Point::new(width, height))
        }
    }
}

/// Returns the areas that are shared.
fn check_overlaps(netlist: &BlockNetlist, placed: &[PlacedBlock], findings: &mut Findings) -> Vec<Rect> {
    let rects: Vec<Rect> = placed.iter().map(|block| block.rect).collect();
    let mut shared = Vec::new();
    for pair in overlaps::find(&rects, MAX_OVERLAPS) {
        let block = &placed[pair.later];
        let other = &placed[pair.earlier];
        let low = Point::new(block.rect.low.x.max(other.rect.low.x), block.rect.low.y.max(other.rect.low.y));
        let high =
            Point::new(block.rect.high.x.min(other.rect.high.x), block.rect.high.y.min(other.rect.high.y));
        let name = netlist.names.name(block.index);
        let message = format!(
            "{} overlaps {} of line {}, from {low} to {high}",
            excerpt(name),
            excerpt(netlist.names.name(other.index)),
            findings.solution.line(other.at)
        );
        findings.add(Code::Overlap, Some(block.at), Some(name), message);
        shared.push(Rect { low, high });
    }
    shared
}

/// Twice the HPWL, which is a whole number.
fn doubled_hpwl(netlist: &BlockNetlist, blocks: &[Rect], centers: Centers) -> u128 {
    let doubled_pin = |&number: &u32| {
        if let Some(terminal) = netlist.terminal(number) {
            return terminal + terminal;
        }
        let block = blocks[number as usize];
        match centers {
            Centers::Exact => block.low + block.high,
            Centers::Floor => block.center() + block.center(),
        }
    };
    let boxes = netlist.nets.iter().filter_map(|net| Rect::around(net.iter().map(doubled_pin)));
    boxes.map(|around| around.half_perimeter() as u128).sum()
}

/// The cost has at most ten decimals. It is computed in whole numbers, and then becomes the nearest float.
fn cost(alpha: f64, area: u64, doubled_hpwl: u128) -> f64 {
    let alpha = in_billionths(alpha);
    let ten_billionths = 10 * alpha * u128::from(area) + 5 * (BILLION - alpha) * doubled_hpwl;
    format!("{ten_billionths}e-10").parse().unwrap_or(f64::MAX)
}

impl FloorplanReport {
    fn blank(input: &FloorplanInput, rules: FloorplanRules) -> Result<Self> {
        let Size { width, height } = input.apply(rules)?.outline;
        Ok(Self {
            outline: [width, height],
            warnings: input.warnings_under(rules),
            blocks: vec![None; input.blocks()],
            ..Self::default()
        })
    }

    /// The verdict on a solution that could not be opened, decoded or read.
    pub fn unreadable(input: &FloorplanInput, rules: FloorplanRules, cause: Error) -> Result<Self> {
        Ok(Self { violations: vec![Violation::unreadable(cause)], ..Self::blank(input, rules)? })
    }

    fn measure(&mut self, netlist: &BlockNetlist, blocks: &[Rect], rules: &AppliedRules) {
        let origin = (rules.area == AreaModel::Origin).then(Point::default);
        let corners = blocks.iter().flat_map(|block| [block.low, block.high]).chain(origin);
        let extent = Rect::around(corners).map(Rect::size).unwrap_or_default();
        let area = extent.x as u64 * extent.y as u64;
        let doubled_hpwl = doubled_hpwl(netlist, blocks, rules.centers);
        self.cost = Some(cost(rules.alpha, area, doubled_hpwl));
        self.hpwl = Some(doubled_hpwl as f64 / 2.0);
        self.area = Some(area);
        self.width = Some(extent.x);
        self.height = Some(extent.y);
    }

    fn compare_claims(&mut self, stated: &[Stated], solution: &Source) {
        for &Stated { figure, text, at } in stated {
            let (what, measured) = match figure {
                Figure::Cost => ("cost", self.cost),
                Figure::Hpwl => ("HPWL", self.hpwl),
                Figure::Area => ("area", self.area.map(|area| area as f64)),
                Figure::Width => ("width", self.width.map(|width| width as f64)),
                Figure::Height => ("height", self.height.map(|height| height as f64)),
                Figure::BlockCount => ("number of blocks", Some(self.blocks.len() as f64)),
            };
            let Some(measured) = measured else { continue };
            let line = solution.line(at);
            let claimed = text.parse().ok().filter(|claimed: &f64| claimed.is_finite());
            let Some(claimed) = claimed else {
                self.warnings.push(format!(
                    "{}:{line}: the {what} is stated as {}",
                    solution.name(),
                    excerpt(text)
                ));
                continue;
            };
            // Programs compute in 32-bit floats, and then print more digits than those have.
            let allowed = unit_of_last_digit(text).max(measured * f64::from(f32::EPSILON));
            let mismatch = (claimed - measured).abs() >= allowed;
            self.claims.push(StatedFigure { what, claimed, measured, mismatch, line });
        }
    }
}
