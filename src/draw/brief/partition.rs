//! Which cells a partition puts into which block, and which nets it cuts.
//!
//! Connected cells are near each other, and each cell is at the same place in every picture of a case.
//! So a good partition shows as a few large patches, with few lines between them.

use pdlab_core::check::PartitionReport;
use pdlab_core::formats::netlist::Netlist;
use pdlab_core::model::hypergraph::Hypergraph;

use super::frame::{add_net, frame, tile_counts};
use crate::draw::color::Color;
use crate::draw::layout;
use crate::draw::partition::block_color;
use crate::draw::scene::{Area, Legend, Scene, Shape, Tiles, View, Xy};

/// With more cells than this, they are not drawn one by one.
const MAX_DOTS: usize = 1500;
/// Cut nets are looked for among about this many, evenly spread. So more lines always mean a larger cut.
const MAX_NETS: usize = 1500;
const MAX_SEGMENTS: usize = 600;
const MAX_PINS_OF_NET: usize = 12;
const MAX_BLOCKS_IN_LEGEND: usize = 2;
const COLORS: usize = Color::SERIES.len();

fn square() -> (Scene, View) {
    frame([0.0; 2], [1.0; 2])
}

/// Where each cell is drawn. This is slow, so it is done once for a case.
pub struct CellPoints(Vec<Xy>);

impl CellPoints {
    pub fn of(graph: &Hypergraph) -> Self {
        let (_, view) = square();
        Self(layout::arrange(graph, &vec![0; graph.cells], &[view.area.widened(-4.0)]))
    }
}

/// `None` if the solution could not be read.
pub fn draw(netlist: &Netlist, points: &CellPoints, report: &PartitionReport) -> Option<Scene> {
    report.cut?;
    let (mut scene, view) = square();
    let points = &points.0;
    // A cell that is in no block has the last colour.
    let palette: Vec<Color> = (0..COLORS).map(block_color).chain([Color::INK]).collect();
    let colors: Vec<usize> =
        report.block_of.iter().map(|block| block.map_or(COLORS, |block| block as usize % COLORS)).collect();
    if points.len() > MAX_DOTS {
        scene.shapes.push(tiles(view.area, points, &colors, &palette));
    }
    scene.shapes.push(cut_nets(&netlist.graph, points, report));
    if points.len() <= MAX_DOTS {
        scene.shapes.extend(dots(points, &colors, &palette));
    }
    let mut legend = Legend::default();
    if report.blocks.len() <= MAX_BLOCKS_IN_LEGEND {
        for block in 0..report.blocks.len() {
            legend.add(block_color(block), format!("block {}", netlist.block_name(block)));
        }
    }
    legend.add(Color::RED, "cut net");
    if colors.contains(&COLORS) {
        legend.add(Color::INK, "no block");
    }
    scene.legend(&legend);
    Some(scene)
}

fn tiles(area: Area, points: &[Xy], colors: &[usize], palette: &[Color]) -> Shape {
    let lighter = palette.iter().map(|color| color.mix(Color::WHITE, 0.3));
    let mut tiles =
        Tiles::new(area, tile_counts(area, points.len()), [Color::NONE].into_iter().chain(lighter).collect());
    for (&point, &color) in points.iter().zip(colors) {
        let index = tiles.index_of(point);
        tiles.colors[index] = 1 + color as u8;
    }
    Shape::Tiles(tiles)
}

/// A line without length is a dot, and takes fewer bytes.
fn dots(points: &[Xy], colors: &[usize], palette: &[Color]) -> Vec<Shape> {
    let width = (130.0 / (points.len() as f32).sqrt()).clamp(3.5, 14.0);
    let mut ends = vec![Vec::new(); palette.len()];
    for (&point, &color) in points.iter().zip(colors) {
        ends[color].push([point, point]);
    }
    ends.into_iter().zip(palette).map(|(ends, &color)| Shape::Segments { ends, width, color }).collect()
}

fn cut_nets(graph: &Hypergraph, points: &[Xy], report: &PartitionReport) -> Shape {
    let mut ends = Vec::new();
    for index in (0..graph.nets.len()).step_by(graph.nets.len().div_ceil(MAX_NETS).max(1)) {
        let net = &graph.nets[index];
        let block_of = |cell: &u32| report.block_of[*cell as usize];
        if net.len() <= MAX_PINS_OF_NET && net.iter().any(|cell| block_of(cell) != block_of(&net[0])) {
            add_net(&mut ends, &net.iter().map(|&cell| points[cell as usize]).collect::<Vec<Xy>>());
        }
        if ends.len() >= MAX_SEGMENTS {
            break;
        }
    }
    Shape::Segments { ends, width: 0.8, color: Color::RED.opacity(0.6) }
}
