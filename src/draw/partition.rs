//! A hypergraph, whole or in blocks with its cut nets highlighted.

use super::scene::{Align, Color, FOOTER, HEADER, MARGIN, Scene, Xy};
use super::{density, layout, verdict};
use crate::check::PartitionReport;
use crate::formats::text::counted;
use crate::model::hypergraph::Hypergraph;

pub const ROOM: Xy = [760.0, 560.0];
/// The most cells that get their names, and that are drawn one by one.
const MAX_NAMED: usize = 80;
pub const MAX_CELLS: usize = 3000;
/// The most pins of uncut and of cut nets that are drawn.
const MAX_PINS: usize = 8000;
const MAX_CUT_PINS: usize = 1500;
/// Further blocks share the last band.
const MAX_BANDS: usize = 8;

pub fn block_color(block: usize) -> Color {
    Color::SERIES[block % Color::SERIES.len()]
}

/// The netlist, split as in `report` if there is one.
pub fn draw(graph: &Hypergraph, report: Option<&PartitionReport>, title: &str) -> Scene {
    let figures = format!("{}, {}", counted(graph.cells, "cell"), counted(graph.nets.len(), "net"));
    let report = report.filter(|report| report.cut.is_some());
    let figures = report.map_or(figures.clone(), |report| {
        format!("cut {}; {figures}; {}", report.cut.unwrap_or(0), verdict(report.violations.len()))
    });
    let mut scene = Scene::titled([ROOM[0] + 2.0 * MARGIN, HEADER + ROOM[1] + FOOTER], [title, &figures]);
    let block_of =
        |cell: usize| report.map_or(Some(0), |report| report.block_of[cell].map(|block| block as usize));
    let blocks = report.map_or(1, |report| report.blocks.len()).min(MAX_BANDS);
    let bands = blocks + usize::from((0..graph.cells).any(|cell| block_of(cell).is_none()));
    let band_of: Vec<usize> =
        (0..graph.cells).map(|cell| block_of(cell).map_or(blocks, |block| block.min(blocks - 1))).collect();
    let color = |band: usize| if band == blocks { Color::RED } else { block_color(band) };

    let gap = 90.0 / bands as f32;
    let width = (ROOM[0] - gap * (bands - 1) as f32) / bands as f32;
    let radius = if graph.cells <= MAX_NAMED {
        (70.0 / (graph.cells as f32).sqrt()).clamp(11.0, 19.0)
    } else {
        (60.0 / (graph.cells as f32).sqrt()).max(1.6)
    };
    let inset = (radius + 8.0).min(width / 3.0);
    let mut boxes = Vec::new();
    for band in 0..bands {
        let x = MARGIN + band as f32 * (width + gap);
        scene.rect([x, HEADER], [width, ROOM[1]], color(band).mix(Color::WHITE, 0.95));
        if let Some(report) = report {
            let label = match report.blocks.get(band).filter(|_| band < blocks) {
                Some(_) if band + 1 == MAX_BANDS && report.blocks.len() > MAX_BANDS => {
                    format!("{band} and up")
                }
                Some(weight) if bands > 4 => format!("{band}: {weight}"),
                Some(weight) => format!("block {band}: {weight}"),
                None => "in no block".to_owned(),
            };
            let is_wrong = report
                .blocks
                .get(band)
                .is_none_or(|weight| !(report.allowed[0]..=report.allowed[1]).contains(weight));
            scene.text(
                [x + width / 2.0, HEADER + 19.0],
                13.0,
                Align::Middle,
                if is_wrong { Color::RED } else { Color::INK },
                &label,
            );
        }
        boxes.push(([x + inset, HEADER + 22.0 + inset], [width - 2.0 * inset, ROOM[1] - 22.0 - 2.0 * inset]));
    }
    let points = layout::arrange(graph, &band_of, &boxes);

    let is_cut = |net: &&[u32]| {
        let mut blocks = net.iter().filter_map(|&cell| block_of(cell as usize));
        blocks.next().is_some_and(|first| blocks.any(|block| block != first))
    };
    let (cut, whole): (Vec<&[u32]>, Vec<&[u32]>) = graph.nets.iter().partition(is_cut);
    // Draws an even sample of the nets, and returns whether that is all of them.
    let sample = |scene: &mut Scene, nets: &[&[u32]], most: usize, width: f32, color: Color| {
        let step = nets.iter().map(|net| net.len().min(12)).sum::<usize>().div_ceil(most).max(1);
        for net in nets.iter().step_by(step) {
            let shown =
                net.iter().step_by(net.len().div_ceil(if graph.cells > MAX_CELLS { 12 } else { 200 }).max(1));
            match &shown.map(|&cell| points[cell as usize]).collect::<Vec<_>>()[..] {
                &[from, to] if graph.cells <= MAX_NAMED => scene.arc(from, to, width, color),
                pins => scene.star(pins, width, color),
            }
        }
        step == 1
    };
    let mut legend = Vec::new();
    if graph.cells > MAX_CELLS {
        for (band, &(at, size)) in boxes.iter().enumerate() {
            density::shade(
                &mut scene,
                at,
                size,
                color(band),
                (0..graph.cells).filter(|&cell| band_of[cell] == band).map(|cell| (points[cell], 1.0)),
            );
        }
        legend.push((color(0), "density of cells"));
    } else {
        let all = sample(
            &mut scene,
            &whole,
            MAX_PINS,
            1.0,
            Color::MUTED.opacity(if whole.len() > 300 { 0.22 } else { 0.5 }),
        );
        legend.push((Color::GREY, if all { "net" } else { "a sample of the nets" }));
    }
    if !cut.is_empty() {
        let (width, opacity) = if cut.len() > 40 { (0.8, 0.3) } else { (2.0, 0.85) };
        let all = sample(&mut scene, &cut, MAX_CUT_PINS, width, Color::RED.opacity(opacity));
        legend.push((Color::RED, if all { "cut net" } else { "a sample of the cut nets" }));
    }
    for (cell, &point) in points.iter().enumerate().filter(|_| graph.cells <= MAX_CELLS) {
        scene.dot(point, radius, color(band_of[cell]));
        if graph.cells <= MAX_NAMED {
            let name = graph.cell_name(cell);
            let size = (2.5 * radius / name.chars().count() as f32).clamp(6.0, 13.0);
            scene.dot(point, radius - 1.5, color(band_of[cell]).mix(Color::WHITE, 0.8));
            scene.text([point[0], point[1] + 0.36 * size], size, Align::Middle, Color::INK, &name);
        }
    }
    scene.legend(legend);
    scene
}
