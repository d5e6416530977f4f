//! A floorplan: its outline, its blocks and terminals, and what is wrong with it.

use pdlab_basics::{Result, counted};
use pdlab_problems::anneal::Trace;
use pdlab_problems::floorplan::{BlockNetlist, Floorplan, FloorplanReport, Size, from_frame};
use pdlab_problems::model::{Point, Rect};

use crate::draw::animation::Film;
use crate::draw::{Canvas, Color, Scene, View, verdict};

/// Of more blocks than this, an even sample is drawn.
const MAX_BLOCKS: usize = 20_000;
const MAX_MARKS: usize = 1000;
/// With more pins than this, nets would hide the blocks.
const MAX_PINS: usize = 300;

fn from_origin(size: Size) -> Rect {
    Rect::new(Point::default(), Point::new(size.width, size.height))
}

/// Without a report, it shows the outline and the terminals.
pub fn draw(netlist: &BlockNetlist, outline: Size, report: Option<&FloorplanReport>, view: View) -> Scene {
    let blocks = report.map_or(&[][..], |report| &report.blocks);
    let mut canvas =
        Canvas::new(view, &figures(netlist, outline, report), shown(outline, blocks, &netlist.terminals));
    let outline = canvas.area_of(from_origin(outline));
    canvas.scene.rect(outline, Color::FAINT);
    canvas.legend.add(Color::FAINT, "free");
    for &block in blocks.iter().step_by(blocks.len().div_ceil(MAX_BLOCKS).max(1)).flatten() {
        canvas.fill(canvas.area_of(block), Color::BLUE.mix(Color::WHITE, 0.55));
    }
    canvas.scene.frame(outline, 1.5, Color::MUTED);
    if let Some(report) = report {
        draw_faults(&mut canvas, netlist, report);
        draw_nets(&mut canvas, netlist, blocks);
    }
    for (index, block) in blocks.iter().enumerate().filter_map(|(index, &block)| Some((index, block?))) {
        canvas.label(canvas.area_of(block), netlist.names.name(index));
    }
    let terminals: Vec<_> =
        netlist.terminals.iter().take(MAX_MARKS).map(|&terminal| canvas.point(terminal)).collect();
    if !terminals.is_empty() {
        canvas.legend.add(Color::GREEN, "terminal");
    }
    canvas.dots(terminals.into_iter(), 5.0, Color::GREEN);
    canvas.finish()
}

fn figures(netlist: &BlockNetlist, outline: Size, report: Option<&FloorplanReport>) -> String {
    let Some(report) = report else {
        let blocks = counted(netlist.blocks.len(), "block");
        return format!("{blocks}, {}; outline {outline}", counted(netlist.nets.len(), "net"));
    };
    let verdict = verdict(report.violations.len());
    match (report.cost, report.area, report.hpwl) {
        (Some(cost), Some(area), Some(hpwl)) => format!("cost {cost}, area {area}, HPWL {hpwl}; {verdict}"),
        _ => {
            let missing = report.blocks.iter().filter(|block| block.is_none()).count();
            format!("{} without a position; {verdict}", counted(missing, "block"))
        }
    }
}

/// What is further from the outline than the outline is wide or high would make the rest tiny, and is cut off.
fn shown(outline: Size, blocks: &[Option<Rect>], terminals: &[Point]) -> Rect {
    let Size { width, height } = outline;
    let corners =
        blocks.iter().flatten().flat_map(|block| [block.low, block.high]).chain(terminals.iter().copied());
    let near =
        corners.map(|Point { x, y }| Point::new(x.clamp(-width, 2 * width), y.clamp(-height, 2 * height)));
    near.fold(from_origin(outline), Rect::including)
}

fn draw_faults(canvas: &mut Canvas, netlist: &BlockNetlist, report: &FloorplanReport) {
    for &overlap in report.overlaps.iter().take(MAX_MARKS) {
        canvas.scene.rect(canvas.area_of(overlap), Color::RED);
    }
    if !report.overlaps.is_empty() {
        canvas.legend.add(Color::RED, "overlap");
    }
    let wrong = report
        .violations
        .iter()
        .filter_map(|violation| report.blocks[netlist.find_block(violation.cell.as_deref()?)?]);
    canvas.mark_violations(wrong.map(|block| canvas.area_of(block)).collect());
}

fn draw_nets(canvas: &mut Canvas, netlist: &BlockNetlist, blocks: &[Option<Rect>]) {
    if netlist.nets.items().len() > MAX_PINS || blocks.is_empty() {
        return;
    }
    let pin = |&member: &u32| {
        Some(canvas.point(netlist.terminal(member).or_else(|| Some(blocks[member as usize]?.center()))?))
    };
    let nets: Vec<Vec<_>> = netlist.nets.iter().map(|net| net.iter().filter_map(pin).collect()).collect();
    canvas.nets(nets.into_iter(), 0.8, Color::ORANGE.opacity(0.5));
    canvas.legend.add(Color::ORANGE, "net");
}

pub fn animation(result: &Floorplan, outline: Size, trace: &Trace) -> Result<Vec<u8>> {
    // A packing may be larger than the outline at first, so there is room around it.
    let shown = from_origin(Size { width: outline.width * 13 / 10, height: outline.height * 13 / 10 });
    let film = Film { trace, cost_name: "cost", last_cost: result.cost.round() as u64, shown };
    let frames = trace.frames.iter().map(|frame| from_frame(&frame.state));
    film.of_rectangles(frames, result.blocks.clone(), from_origin(outline))
}
