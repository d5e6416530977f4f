//! A floorplan: its outline, its blocks and terminals, and what is wrong with it.

use std::collections::BTreeSet;

use pdlab_core::check::floorplan::FloorplanReport;
use pdlab_core::formats::text::counted;
use pdlab_core::model::floorplan::{BlockNetlist, Size};
use pdlab_core::model::geometry::{Point, Rect};

use super::brief;
use super::color::Color;
use super::scene::{Area, FOOTER, HEADER, Heading, Legend, MARGIN, Scene, View, Xy};

const ROOM: Xy = [760.0, 720.0];
/// What is further from the outline than this share of its size is not shown. It would make the rest tiny.
const MAX_DISTANCE: f64 = 1.0;
/// Of more blocks than this, an even sample is drawn.
const MAX_BLOCKS: usize = 20_000;
const MAX_MARKS: usize = 2000;
/// With more pins than this, nets would hide the blocks.
const MAX_PINS: usize = 600;
/// In pixels.
const MIN_TEXT_SIZE: f32 = 7.0;
const MAX_TEXT_SIZE: f32 = 14.0;
/// The width of a letter, as a share of the text's size.
const LETTER_WIDTH: f32 = 0.66;

pub fn outline_of(size: Size) -> Rect {
    Rect::new(Point::default(), Point::new(size.width, size.height))
}

pub fn area_of(view: &View, Rect { low, high }: Rect) -> Area {
    let at = view.point([low.x as f64, high.y as f64]);
    let end = view.point([high.x as f64, low.y as f64]);
    Area { at, size: [end[0] - at[0], end[1] - at[1]] }
}

struct Picture<'a> {
    scene: Scene,
    legend: Legend,
    view: View,
    netlist: &'a BlockNetlist,
}

/// Without a report, it shows the outline and the terminals.
pub fn draw(netlist: &BlockNetlist, outline: Size, report: Option<&FloorplanReport>, title: &str) -> Scene {
    let blocks = report.map_or(&[][..], |report| &report.blocks);
    let [low, high] = shown_corners(outline, blocks, &netlist.terminals);
    let view = View::fit(low, high, [MARGIN, HEADER], ROOM);
    let heading = Heading::new(title, figures(netlist, outline, report));
    let scene = Scene::titled([ROOM[0] + 2.0 * MARGIN, HEADER + view.area.size[1] + FOOTER], &heading);
    let mut picture = Picture { scene, legend: Legend::default(), view, netlist };
    picture.legend.add(Color::FAINT, "inside the outline");
    picture.legend.add(block_color(), "block");
    picture.draw_outline_and_blocks(outline, report);
    picture.draw_nets(blocks);
    picture.draw_names(blocks);
    picture.draw_terminals();
    picture.scene.legend(&picture.legend);
    picture.scene
}

/// For feedback: small, and without nets and terminals.
pub fn draw_brief(netlist: &BlockNetlist, outline: Size, report: &FloorplanReport) -> Scene {
    let [low, high] = shown_corners(outline, &report.blocks, &[]);
    let (scene, view) = brief::frame(low, high);
    let mut picture = Picture { scene, legend: Legend::default(), view, netlist };
    picture.legend.add(Color::FAINT, "free");
    picture.draw_outline_and_blocks(outline, Some(report));
    picture.draw_names(&report.blocks);
    picture.scene.legend(&picture.legend);
    picture.scene
}

fn block_color() -> Color {
    Color::BLUE.mix(Color::WHITE, 0.55)
}

fn inside_border(area: Area) -> Area {
    const BORDER: f32 = 0.7;
    area.widened(-BORDER.min(area.size[0].min(area.size[1]) / 8.0))
}

fn figures(netlist: &BlockNetlist, outline: Size, report: Option<&FloorplanReport>) -> String {
    let Some(report) = report else {
        let blocks = counted(netlist.blocks.len(), "block");
        return format!("{blocks}, {}; outline {outline}", counted(netlist.nets.len(), "net"));
    };
    let verdict = super::verdict(report.violations.len());
    match (report.cost, report.area, report.hpwl) {
        (Some(cost), Some(area), Some(hpwl)) => format!("cost {cost}, area {area}, HPWL {hpwl}; {verdict}"),
        _ => {
            let missing = report.blocks.iter().filter(|block| block.is_none()).count();
            format!("{} without a position; {verdict}", counted(missing, "block"))
        }
    }
}

fn shown_corners(outline: Size, blocks: &[Option<Rect>], terminals: &[Point]) -> [[f64; 2]; 2] {
    let corners = blocks.iter().flatten().flat_map(|block| [block.low, block.high]);
    let all = corners.chain(terminals.iter().copied()).fold(outline_of(outline), Rect::including);
    let limited = |position: i64, length: i64| {
        let length = length as f64;
        (position as f64).clamp(-MAX_DISTANCE * length, (1.0 + MAX_DISTANCE) * length)
    };
    let corner = |point: Point| [limited(point.x, outline.width), limited(point.y, outline.height)];
    [corner(all.low), corner(all.high)]
}

impl Picture<'_> {
    fn shown_part(&self, rect: Rect) -> Option<Area> {
        area_of(&self.view, rect).part_in(self.view.area)
    }

    fn draw_outline_and_blocks(&mut self, outline: Size, report: Option<&FloorplanReport>) {
        let outline = area_of(&self.view, outline_of(outline));
        self.scene.rect(outline, Color::FAINT);
        if let Some(report) = report {
            self.draw_blocks(report);
            self.draw_overlaps(&report.overlaps);
        }
        self.scene.frame(outline, 1.5, Color::INK);
    }

    fn draw_blocks(&mut self, report: &FloorplanReport) {
        let wrong_color = Color::RED.mix(Color::WHITE, 0.55);
        let named = report.violations.iter().filter_map(|violation| violation.cell.as_deref());
        let wrong: BTreeSet<usize> =
            named.filter_map(|name| self.netlist.find_block(name)).take(MAX_MARKS).collect();
        let step = report.blocks.len().div_ceil(MAX_BLOCKS).max(1);
        let area = |index: usize| report.blocks[index].and_then(|block| self.shown_part(block));
        let others = (0..report.blocks.len()).step_by(step).filter(|index| !wrong.contains(index));
        let others: Vec<Area> = others.filter_map(area).collect();
        let marked: Vec<Area> = wrong.iter().copied().filter_map(area).collect();
        // The gaps between the blocks show as their borders.
        for inner in others.into_iter().map(inside_border) {
            self.scene.rect(inner, block_color());
        }
        for area in marked {
            self.scene.rect(area, wrong_color);
            self.scene.frame(area, 0.7, Color::RED);
        }
        if !wrong.is_empty() {
            self.legend.add(wrong_color, "breaks a rule");
        }
    }

    fn draw_overlaps(&mut self, overlaps: &[Rect]) {
        for &overlap in overlaps.iter().take(MAX_MARKS) {
            if let Some(Area { at, size }) = self.shown_part(overlap) {
                self.scene.rect(Area { at, size: size.map(|length| length.max(2.0)) }, Color::RED);
            }
        }
        if !overlaps.is_empty() {
            self.legend.add(Color::RED, "overlap");
        }
    }

    fn draw_nets(&mut self, blocks: &[Option<Rect>]) {
        let nets = &self.netlist.nets;
        if blocks.is_empty() || nets.is_empty() || nets.items().len() > MAX_PINS {
            return;
        }
        for net in nets.iter() {
            let pin = |&member: &u32| {
                let point =
                    self.netlist.terminal(member).or_else(|| Some(blocks[member as usize]?.center()))?;
                Some(self.shown_part(Rect::new(point, point))?.at)
            };
            let pins: Vec<Xy> = net.iter().filter_map(pin).collect();
            self.scene.star(&pins, 0.8, Color::ORANGE.opacity(0.4));
        }
        self.legend.add(Color::ORANGE, "net");
    }

    fn draw_names(&mut self, blocks: &[Option<Rect>]) {
        for (index, block) in blocks.iter().enumerate() {
            let Some(area) = block.and_then(|block| self.shown_part(block)) else { continue };
            let name = self.netlist.names.name(index);
            let fitting = area.size[0] / (LETTER_WIDTH * name.chars().count() as f32);
            let size = fitting.min(0.8 * area.size[1]).min(MAX_TEXT_SIZE);
            if size >= MIN_TEXT_SIZE {
                self.scene.centred_text(area.center(), size, name);
            }
        }
    }

    fn draw_terminals(&mut self) {
        for &terminal in self.netlist.terminals.iter().take(MAX_MARKS) {
            if let Some(area) = self.shown_part(Rect::new(terminal, terminal)) {
                self.scene.dot(area.at, 2.5, Color::GREEN);
            }
        }
        if !self.netlist.terminals.is_empty() {
            self.legend.add(Color::GREEN, "terminal");
        }
    }
}
