//! A hypergraph, whole or in blocks with its cut nets highlighted.

use pdlab_core::check::PartitionReport;
use pdlab_core::formats::netlist::Netlist;
use pdlab_core::formats::text::counted;
use pdlab_core::model::hypergraph::Hypergraph;

use super::color::Color;
use super::density::HeatMap;
use super::scene::{Align, Area, FOOTER, HEADER, Heading, Legend, MARGIN, Scene, Xy};
use super::{layout, verdict};

pub const ROOM: Xy = [760.0, 560.0];
/// The most cells that get their names, and that are drawn one by one.
const MAX_NAMED: usize = 80;
pub const MAX_CELLS: usize = 3000;
/// The most pins of uncut and of cut nets that are drawn.
const MAX_PINS: usize = 8000;
const MAX_CUT_PINS: usize = 1500;
/// The most pins of one net that are drawn, among many cells and among few.
const PINS_PER_NET_IF_DENSE: usize = 12;
const PINS_PER_NET: usize = 200;
/// The room for a band's label.
const LABEL_HEIGHT: f32 = 22.0;
/// Further blocks share the last band.
const MAX_BANDS: usize = 8;

pub fn block_color(block: usize) -> Color {
    Color::SERIES[block % Color::SERIES.len()]
}

/// The netlist, split as in `report` if there is one.
pub fn draw(netlist: &Netlist, report: Option<&PartitionReport>, title: &str) -> Scene {
    let graph = &netlist.graph;
    let report = report.filter(|report| report.cut.is_some());
    let mut figures = format!("{}, {}", counted(graph.cells, "cell"), counted(graph.nets.len(), "net"));
    if let Some(report) = report {
        figures = format!("cut {}; {figures}; {}", report.cut.unwrap_or(0), verdict(report.violations.len()));
    }
    let mut picture = Picture {
        scene: Scene::titled(
            [ROOM[0] + 2.0 * MARGIN, HEADER + ROOM[1] + FOOTER],
            &Heading::new(title, figures),
        ),
        legend: Legend::default(),
        netlist,
        graph,
        report,
        block_bands: report.map_or(1, |report| report.blocks.len()).min(MAX_BANDS),
        points: Vec::new(),
    };
    let band_of: Vec<usize> = (0..graph.cells).map(|cell| picture.band_of(cell)).collect();
    let bands = picture.draw_bands();
    picture.points = layout::arrange(graph, &band_of, &bands);

    let (cut, whole): (Vec<&[u32]>, Vec<&[u32]>) = graph.nets.iter().partition(|net| picture.is_cut(net));
    if graph.cells > MAX_CELLS {
        picture.draw_density(&bands);
        picture.draw_cut_nets(&cut);
    } else {
        picture.draw_whole_nets(&whole);
        picture.draw_cut_nets(&cut);
        picture.draw_cells();
    }
    picture.scene.legend(&picture.legend);
    picture.scene
}

struct Picture<'a> {
    scene: Scene,
    legend: Legend,
    netlist: &'a Netlist,
    graph: &'a Hypergraph,
    report: Option<&'a PartitionReport>,
    /// The bands that stand for blocks. Cells that are in no block get one more.
    block_bands: usize,
    /// Where each cell is drawn.
    points: Vec<Xy>,
}

impl Picture<'_> {
    fn block_of(&self, cell: usize) -> Option<u32> {
        self.report.map_or(Some(0), |report| report.block_of[cell])
    }

    fn band_of(&self, cell: usize) -> usize {
        self.block_of(cell).map_or(self.block_bands, |block| (block as usize).min(self.block_bands - 1))
    }

    fn color_of(&self, band: usize) -> Color {
        if band == self.block_bands { Color::RED } else { block_color(band) }
    }

    fn is_cut(&self, net: &[u32]) -> bool {
        let mut blocks = net.iter().filter_map(|&cell| self.block_of(cell as usize));
        blocks.next().is_some_and(|first| blocks.any(|block| block != first))
    }

    fn radius(&self) -> f32 {
        let across = (self.graph.cells as f32).sqrt();
        if self.graph.cells <= MAX_NAMED {
            (70.0 / across).clamp(11.0, 19.0)
        } else {
            (60.0 / across).max(1.6)
        }
    }

    /// Returns the room for the cells of each.
    fn draw_bands(&mut self) -> Vec<Area> {
        let has_strays = (0..self.graph.cells).any(|cell| self.block_of(cell).is_none());
        let bands = self.block_bands + usize::from(has_strays);
        let gap = 90.0 / bands as f32;
        let width = (ROOM[0] - gap * (bands - 1) as f32) / bands as f32;
        let inset = (self.radius() + 8.0).min(width / 3.0);
        let mut rooms = Vec::new();
        for band in 0..bands {
            let x = MARGIN + band as f32 * (width + gap);
            let tint = self.color_of(band).mix(Color::WHITE, 0.95);
            self.scene.rect(Area { at: [x, HEADER], size: [width, ROOM[1]] }, tint);
            self.draw_label(band, bands, x + width / 2.0);
            rooms.push(
                Area { at: [x, HEADER + LABEL_HEIGHT], size: [width, ROOM[1] - LABEL_HEIGHT] }
                    .widened(-inset),
            );
        }
        rooms
    }

    fn draw_label(&mut self, band: usize, bands: usize, x: f32) {
        let Some(report) = self.report else { return };
        let weight = report.blocks.get(band);
        let name = self.netlist.block_name(band);
        let label = match weight.filter(|_| band < self.block_bands) {
            Some(_) if band + 1 == MAX_BANDS && report.blocks.len() > MAX_BANDS => format!("{name} and up"),
            Some(weight) if bands > 4 => format!("{name}: {weight}"),
            Some(weight) => format!("block {name}: {weight}"),
            None => "in no block".to_owned(),
        };
        let [least, most] = report.allowed_by_block.get(band).copied().unwrap_or(report.allowed);
        let is_balanced = weight.is_some_and(|weight| (least..=most).contains(weight));
        let color = if is_balanced { Color::INK } else { Color::RED };
        self.scene.text([x, HEADER + 19.0], 13.0, Align::Middle, color, &label);
    }

    fn draw_density(&mut self, bands: &[Area]) {
        let mut densities: Vec<HeatMap> = bands.iter().map(|&band| HeatMap::over(band)).collect();
        for (cell, &point) in self.points.iter().enumerate() {
            densities[self.band_of(cell)].add(point, 1.0);
        }
        for (band, density) in densities.iter().enumerate() {
            let color = self.color_of(band);
            density.draw(&mut self.scene, color);
        }
        self.legend.add(self.color_of(0), "density of cells");
    }

    fn draw_whole_nets(&mut self, nets: &[&[u32]]) {
        let opacity = if nets.len() > 300 { 0.22 } else { 0.5 };
        let shows_all = self.draw_sample(nets, MAX_PINS, 1.0, Color::MUTED.opacity(opacity));
        self.legend.add(Color::GREY, if shows_all { "net" } else { "a sample of the nets" });
    }

    fn draw_cut_nets(&mut self, nets: &[&[u32]]) {
        if nets.is_empty() {
            return;
        }
        let are_many = nets.len() > 40;
        let width = if are_many { 0.8 } else { 2.0 };
        let opacity = if are_many { 0.3 } else { 0.85 };
        let shows_all = self.draw_sample(nets, MAX_CUT_PINS, width, Color::RED.opacity(opacity));
        self.legend.add(Color::RED, if shows_all { "cut net" } else { "a sample of the cut nets" });
    }

    /// Draws an even sample of the nets, and returns whether that is all of them.
    fn draw_sample(&mut self, nets: &[&[u32]], max_pins: usize, width: f32, color: Color) -> bool {
        let pins: usize = nets.iter().map(|net| net.len().min(PINS_PER_NET_IF_DENSE)).sum();
        let step = pins.div_ceil(max_pins).max(1);
        let pins_per_net = if self.graph.cells > MAX_CELLS { PINS_PER_NET_IF_DENSE } else { PINS_PER_NET };
        for net in nets.iter().step_by(step) {
            let shown = net.iter().step_by(net.len().div_ceil(pins_per_net).max(1));
            let pins: Vec<Xy> = shown.map(|&cell| self.points[cell as usize]).collect();
            match pins[..] {
                [from, to] if self.graph.cells <= MAX_NAMED => self.scene.arc(from, to, width, color),
                _ => self.scene.star(&pins, width, color),
            }
        }
        step == 1
    }

    fn draw_cells(&mut self) {
        let radius = self.radius();
        for (cell, &point) in self.points.iter().enumerate() {
            let color = self.color_of(self.band_of(cell));
            self.scene.dot(point, radius, color);
            if self.graph.cells <= MAX_NAMED {
                let name = self.graph.cell_name(cell);
                let size = (2.5 * radius / name.chars().count() as f32).clamp(6.0, 13.0);
                self.scene.dot(point, radius - 1.5, color.mix(Color::WHITE, 0.8));
                self.scene.centred_text(point, size, &name);
            }
        }
    }
}
